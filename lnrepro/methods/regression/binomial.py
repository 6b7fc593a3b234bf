"""The checked arrays of a logistic regression."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.numbers import Floats, Mask, real_array
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.identifiability import StandardizedDesign, standardize

INTERCEPT = "intercept"


@dataclass(frozen=True, eq=False)
class BinomialData(ComparedByValue):
    """Checked arrays with a row for each group. `matrix` has no intercept column."""

    matrix: DesignMatrix
    successes: Floats
    trials: Floats
    terms: tuple[str, ...]  # one for each column of `matrix`
    offset: Floats | None = None  # a known part of each logit
    weights: Floats | None = None  # how often each row occurs; the counts are totals over these
    has_intercept: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the coefficients."""
        return (INTERCEPT, *self.terms) if self.has_intercept else self.terms

    @property
    def predictors(self) -> Floats:
        """The matrix with every entry written out."""
        return self.matrix.toarray()

    @property
    def fixed_logits(self) -> Floats | float:
        return 0.0 if self.offset is None else self.offset

    @property
    def frequencies(self) -> Floats:
        return np.broadcast_to(1.0, len(self.trials)) if self.weights is None else self.weights

    def standardized(self) -> StandardizedDesign:
        return standardize(self.matrix, self.has_intercept)

    def log_binomial_coefficients(self) -> float:
        """Return the log-likelihood's constant, which R and statsmodels include too."""
        has_both = (self.successes > 0) & (self.successes < self.trials)
        if not has_both.any():  # which saves a small fit to 0/1 rows 2% of its time
            return 0.0
        weights = self.frequencies[has_both]
        y, n = self.successes[has_both] / weights, self.trials[has_both] / weights
        return float(np.sum(weights * (gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1))))

    def take(self, rows: Any) -> "BinomialData":
        """Return the rows that an index or a mask picks."""
        x, y, n = self.matrix.take(rows), self.successes[rows], self.trials[rows]
        offset, weights = (None if a is None else a[rows] for a in (self.offset, self.weights))
        return BinomialData(x, y, n, self.terms, offset, weights, self.has_intercept)

    def unweighted(self) -> "BinomialData":
        """Repeat each row as often as it occurs."""
        if self.weights is None:
            return self
        stored = 1 + len(self.matrix.dense_columns) + len(self.matrix.coded)
        if self.weights.sum() > min(limits.DATA_ROWS, limits.MODEL_CELLS / stored):
            raise InputError(f"the weights make {self.weights.sum():,.0f} groups, beyond the limit")
        y, n = self.successes / self.weights, self.trials / self.weights
        once = replace(self, successes=y, trials=n, weights=None)
        return once.take(np.repeat(np.arange(len(y)), self.weights.astype(np.intp)))


def binomial_data(
    predictors: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    terms: Sequence[str] | None = None,
) -> BinomialData:
    """Check a caller's arrays. One predictor may be a vector, and `trials` one number."""
    x, y = real_array("predictors", predictors), real_array("successes", successes)
    n = real_array("trials", trials)
    x = x[:, None] if x.ndim == 1 else x
    if y.ndim != 1 or x.ndim != 2 or len(x) != len(y) or n.shape not in ((), y.shape):
        raise InputError(
            "predictors, successes and trials need one row for each group, "
            f"not the shapes {x.shape}, {y.shape} and {n.shape}"
        )
    if not len(y):
        raise InputError("there are no rows to fit")
    if x.shape[1] > limits.MODEL_TERMS:
        raise InputError(f"{x.shape[1]:,} predictors; the limit is {limits.MODEL_TERMS:,}")
    terms = [terms] if isinstance(terms, str) else terms
    names = tuple(f"x{j + 1}" for j in range(x.shape[1])) if terms is None else tuple(terms)
    if len(names) != x.shape[1]:
        raise InputError(f"{len(names)} terms for {x.shape[1]} columns of predictors")
    for name, counts in (("trials", n.ravel()), ("successes", y)):
        _refuse(counts < 0, counts, f"{name} cannot be negative")
        _refuse(counts != np.floor(counts), counts, f"{name} must be a whole number")
        _refuse(counts > limits.TRIALS, counts, f"{name} must be at most 2^53")
    _refuse(y > n, y, "successes cannot be above their trials")
    matrix = DesignMatrix.of(np.asfortranarray(x))
    check_predictors(matrix, names)
    return BinomialData(matrix, y, np.full(y.shape, n), names)


def check_predictors(matrix: DesignMatrix, names: Sequence[str]) -> None:
    """Refuse a predictor that is not finite, is on an extreme scale or has the intercept's name."""
    if INTERCEPT in names:
        raise InputError(f"a predictor cannot be named '{INTERCEPT}': the fit adds its own")
    lows, highs = (ends.tolist() for ends in matrix.column_ranges())
    for j, (name, low, high) in enumerate(zip(names, lows, highs, strict=True)):
        is_bounded = low >= -limits.PREDICTOR_SIZE and high <= limits.PREDICTOR_SIZE
        if not is_bounded or 0 < high - low < 1 / limits.PREDICTOR_SIZE:
            column = matrix.select([j]).toarray()[:, 0]
            _refuse(~np.isfinite(column), column, f"'{name}' must be finite")
            raise InputError(f"'{name}' is on too extreme a scale; change its unit")


def _refuse(is_wrong: Mask, values: Floats, rule: str) -> None:
    if is_wrong.any():
        row = int(is_wrong.argmax())
        value = str(values[row]).removesuffix(".0")  # every digit: 7.000000000000001 is not 7
        raise InputError(f"row {row + 1}: {rule}, but is {value}")
