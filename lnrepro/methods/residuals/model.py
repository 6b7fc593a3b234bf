"""A logistic model with known probabilities: fits near it, and samples drawn from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.decomposition import (
    Design,
    change_basis,
    inverse_information_root,
    squared_row_lengths,
)
from lnrepro.methods.regression.identifiability import StandardizedDesign
from lnrepro.methods.regression.logistic import probabilities

_INVERSION_MAX_MEAN = 30.0  # up to here NumPy walks up the cdf, from one uniform for each count
_MIN_DRAWS_FOR_TABLE = 1_500  # fewer do not repay the cost of a guide table
_GUIDE_SIZE = 2_048

# A sample with under this fraction of the model's information in some direction has no estimate.
SINGULAR = 1e-10
# A leverage nearer than this to 1 leaves too few digits in 1 - c_ii.
FULL_LEVERAGE = 1 - 1e-10


@dataclass(frozen=True)
class BinomialModel:
    """The model (1.1), in the basis that makes its information (2.8) the identity.

    In that basis the normal equations of any likely sample are well conditioned, however the
    predictors were scaled. An estimate is held as a shift from the model's own coefficients.
    """

    design: Design  # groups by coefficients
    logits: Floats  # one column
    trials: Floats  # one column
    to_coefficients: Floats  # turns a shift into the units of the predictors as given

    @classmethod
    def of(cls, standardized: StandardizedDesign, logits: Floats, trials: Floats) -> Self:
        """Build the model that has this design matrix, these logits and these group sizes."""
        p, q = probabilities(logits)
        root = inverse_information_root(standardized.design, trials * p * q)
        if np.isnan(root).any():
            raise InputError("too many of the probabilities are all but 0 or 1 to estimate from")
        design = change_basis(standardized.design, root)
        return cls(design, logits[:, None], trials[:, None], standardized.original(root))

    @cached_property
    def basis(self) -> Floats:
        """The design written out, in which many samples are fitted at once."""
        return np.asfortranarray(self.design.toarray())

    @property
    def n_groups(self) -> int:
        return len(self.design)

    @property
    def n_coefficients(self) -> int:
        """The paper's k + 1."""
        return self.design.width

    @property
    def cost(self) -> float:
        """The rough time to fit one sample, in units of one group of a small model.

        It sets the size of a simulation's blocks, so a change would alter seeded results.
        """
        return self.n_groups * (1 + self.n_coefficients**2 / 100) + self.n_coefficients**3 / 15

    @cached_property
    def true_fit(self) -> "FittedSamples":
        """The model itself, as the fit of one sample."""
        p, q = probabilities(self.logits)
        weights = self.trials * p * q
        # This is the identity but for rounding, which a leverage near 1 would show.
        root = inverse_information_root(self.design, weights[:, 0])
        variance = squared_row_lengths(change_basis(self.design, root))
        return FittedSamples(self, p, q, weights, (root @ root.T)[..., None], variance[:, None])

    def at(self, shift: Floats) -> "FittedSamples":
        """Return the fits whose coefficients are the model's plus each column of `shift`."""
        p, q = probabilities(self.logits + self.basis @ shift)
        weights = self.trials * p * q
        inverse = self.inverse_information(weights)
        logit_variance = (self.basis * self.basis[:, :1]) @ inverse[0]
        for r in range(1, self.n_coefficients):
            logit_variance += (self.basis * self.basis[:, r, None]) @ inverse[r]
        return FittedSamples(self, p, q, weights, inverse, logit_variance)

    def inverse_information(self, weights: Floats) -> Floats:
        """Invert X'WX for each column of weights, along the last axis; NaN where singular.

        Gauss-Jordan sweeps over all samples at once: LAPACK, called for each tiny matrix, would
        take longer than the rest of the fit.
        """
        matrix = np.empty((self.n_coefficients, self.n_coefficients, weights.shape[1]))
        for r, column in enumerate(self.basis.T):
            np.matmul(self.basis.T * column, weights, out=matrix[r])
        floors = [SINGULAR * matrix[r, r].clip(1, np.inf) for r in range(self.n_coefficients)]
        for r, row in enumerate(matrix):
            pivot = row[r].copy()
            pivot[pivot <= floors[r]] = np.nan
            row[r] = 1
            row /= pivot
            for others in filter(len, (matrix[:r], matrix[r + 1 :])):
                change = others[:, r, None] * row
                others[:, r] = 0
                others -= change
        return matrix

    def solve(self, inverse: Floats, terms: Floats) -> Floats:
        """Return I^-1 times the sum over the groups of x_i terms_i, for each sample."""
        return np.asarray(np.einsum("rc...,c...->r...", inverse, (terms.T @ self.design).T))

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        """Draw the successes of `size` samples from the model."""
        return binomial_counts(generator, self.trials.astype(np.int64), self.true_fit.p, size)


@dataclass(frozen=True)
class FittedSamples:
    """The fits of many samples, with a column for each. It is NaN if there is no estimate."""

    model: BinomialModel
    p: Floats
    q: Floats
    weights: Floats  # n P Q
    inverse: Floats  # of the information (2.8)
    logit_variance: Floats  # x' I^-1 x

    @cached_property
    def leverage(self) -> Floats:
        """The diagonal of the hat matrix, c_ii of (2.19) and (2.23)."""
        return self.weights * self.logit_variance


def binomial_counts(
    generator: np.random.Generator, n: NDArray[np.int64], p: Floats, size: int
) -> Floats:
    """Draw `size` counts for each group, as NumPy would but faster. `n` and `p` are columns."""
    if size < _MIN_DRAWS_FOR_TABLE:
        return generator.binomial(n, p, (len(n), size)).astype(float)
    counts = np.empty((len(n), size))
    for row, trials, probability in zip(counts, n[:, 0].tolist(), p[:, 0].tolist(), strict=True):
        row[:] = _group_counts(generator, trials, probability, size)
    return counts


def _group_counts(generator: np.random.Generator, n: int, p: float, size: int) -> NDArray[np.int64]:
    """Draw by inversion, with a guide table that gives most uniforms their count at once."""
    rarer = min(p, 1 - p)
    if not 0 < n * rarer <= _INVERSION_MAX_MEAN or n > 100_000:
        return generator.binomial(n, p, size)
    k = np.arange(int(min(n, n * rarer + 10 * (n * rarer * (1 - rarer) + 1) ** 0.5)))
    ratios = (n - k) * rarer / ((k + 1) * (1 - rarer))
    cdf = np.cumprod(np.append(np.exp(n * np.log1p(-rarer)), ratios)).cumsum()[:-1]
    edges = cdf.searchsorted(np.arange(_GUIDE_SIZE + 1) / _GUIDE_SIZE)
    guide = np.where(edges[:-1] == edges[1:], edges[:-1], -1)
    uniform = generator.random(size)
    counts = guide.take((uniform * _GUIDE_SIZE).astype(np.intp))
    (ambiguous,) = (counts < 0).nonzero()
    counts[ambiguous] = cdf.searchsorted(uniform[ambiguous])
    return np.asarray(counts if p <= 0.5 else n - counts)
