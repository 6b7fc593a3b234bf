"""The plain logistic regression of successes out of trials, by maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import ConvergenceError, InputError
from lnrepro.methods.numbers import Floats, real_array
from lnrepro.methods.regression.identifiability import (
    Standardized,
    check_collinearity,
    check_separation,
    qr_triangle,
    standardize,
)

INTERCEPT = "intercept"
LARGEST_LOGIT = 600  # its odds, times any count, are still a double

# Newton's method squares its error, so a step this small leaves only rounding.
_SETTLED = 1e-8
# Under separation each step moves some logit by 1 or more, and by now no weight is lost in
# rounding. So a fit that has settled before this many steps proves that the maximum exists.
_STEPS_BEFORE_DOUBT = 15
_MAX_STEPS = 200


@dataclass(frozen=True)
class BinomialData:
    """Checked arrays with a row for each group. `predictors` has no intercept column."""

    predictors: Floats
    successes: Floats
    trials: Floats
    terms: tuple[str, ...]  # one for each column of `predictors`


@dataclass(frozen=True)
class LogisticFit:
    terms: tuple[str, ...]  # the intercept first, as in all that follows
    coefficients: Floats
    covariance: Floats  # the inverse of the information
    logits: Floats  # fitted, one for each row
    log_likelihood: float  # without the binomial coefficients
    iterations: int
    standardized: Standardized  # the well-conditioned design in which the fit was made
    standardized_coefficients: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def binomial_data(
    predictors: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    terms: Sequence[str] | None = None,
) -> BinomialData:
    """A caller's arrays, checked. One predictor may be a vector, and `trials` one number."""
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
    if INTERCEPT in names:
        raise InputError(f"a predictor cannot be named '{INTERCEPT}': the fit adds its own")
    n = np.broadcast_to(n, y.shape)
    for name, counts in (("trials", n), ("successes", y)):
        _refuse(counts < 0, counts, f"{name} cannot be negative")
        _refuse(counts != np.floor(counts), counts, f"{name} must be a whole number")
        _refuse(counts > limits.TRIALS, counts, f"{name} must be at most 2^53")
    _refuse(y > n, y, "successes cannot be above their trials")
    for name, column in zip(names, x.T, strict=True):
        _refuse(~np.isfinite(column), column, f"'{name}' must be finite")
        if (
            abs(column).max() > limits.PREDICTOR_SIZE
            or 0 < np.ptp(column) < 1 / limits.PREDICTOR_SIZE
        ):
            raise InputError(f"'{name}' is on too extreme a scale; change its unit")
    return BinomialData(x, y, n, names)


def fit_logistic(data: BinomialData) -> LogisticFit:
    """Newton's method with step halving, by QR on centred predictors, in linear time and memory.

    Raises CollinearityError or SeparationError where there is no estimate.
    """
    y, n = data.successes, data.trials
    if not n.any():
        raise InputError("there are no trials to fit")
    standardized = standardize(data.predictors)
    design = standardized.design
    check_collinearity(standardized if n.all() else standardize(data.predictors[n > 0]), data.terms)
    beta = np.zeros(design.shape[1])
    beta[0] = np.log((y.sum() + 0.5) / ((n - y).sum() + 0.5))
    logits = np.full(len(y), beta[0])
    is_checked = False
    for iteration in range(1, _MAX_STEPS + 1):
        p, q = probabilities(logits)
        root = inverse_root(design, n * p * q)
        step = root @ (root.T @ (design.T @ (y * q - (n - y) * p)))
        if not is_checked and (iteration > _STEPS_BEFORE_DOUBT or not np.isfinite(step).all()):
            check_separation(standardized, y, n, data.terms)
            is_checked = True
        if not np.isfinite(step).all():
            break
        change = design @ step
        length = _step_length(logits, change, y, n)
        beta, logits = beta + length * step, logits + length * change
        if (abs(change) <= _SETTLED * np.maximum(1, abs(logits))).all():
            p, q = probabilities(logits)
            root = standardized.original(inverse_root(design, n * p * q))
            return LogisticFit(
                (INTERCEPT, *data.terms),
                standardized.original(beta),
                root @ root.T,
                logits,
                log_likelihood(logits, y, n),
                iteration,
                standardized,
                beta,
            )
    if not is_checked:
        check_separation(standardized, y, n, data.terms)
    raise ConvergenceError(
        "the logistic fit did not converge; the data are nearly separated or nearly collinear"
    )


def probabilities(logits: Floats) -> tuple[Floats, Floats]:
    """P and Q = 1 - P from one exponential, each accurate in its own tail down to 1e-260."""
    odds = np.exp(np.clip(logits, -LARGEST_LOGIT, LARGEST_LOGIT))
    q = 1 / (1 + odds)
    return odds * q, q


def log_likelihood(logits: Floats, successes: Floats, trials: Floats) -> float:
    """The sum of y log P + (n - y) log Q."""
    unlikely = np.where(logits > 0, trials - successes, successes)
    return -float(trials @ np.log1p(np.exp(-abs(logits))) + unlikely @ abs(logits))


def inverse_root(design: Floats, weights: Floats) -> Floats:
    """S with S S' = (X' W X)^-1, found without squaring X's condition; NaN if that is singular."""
    triangle = qr_triangle(design * np.sqrt(weights)[:, None])
    if (abs(np.diag(triangle)) <= 1e-14 * abs(triangle).max(axis=0) + 1e-100).any():
        return np.full_like(triangle, np.nan)
    return np.asarray(np.linalg.inv(triangle))


def _step_length(logits: Floats, change: Floats, successes: Floats, trials: Floats) -> float:
    """A Newton step that moves no logit by more than 1 is sure to raise the likelihood."""
    length, reach = 1.0, abs(change).max()
    start = log_likelihood(logits, successes, trials) if reach > 1 else 0
    while length * reach > 1:
        if log_likelihood(logits + length * change, successes, trials) >= start:
            break
        length /= 2
    return length


def _refuse(is_wrong: np.typing.NDArray[np.bool_], values: Floats, rule: str) -> None:
    if is_wrong.any():
        row = int(is_wrong.argmax())
        value = str(values[row]).removesuffix(".0")  # every digit: 7.000000000000001 is not 7
        raise InputError(f"row {row + 1}: {rule}, but is {value}")
