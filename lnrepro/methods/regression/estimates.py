"""Coefficients with their large-sample inference."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr

from lnrepro.methods.intervals import critical_value
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData


@dataclass(frozen=True)
class Estimates:
    terms: tuple[str, ...]  # the intercept first, as in all that follows
    coefficients: Floats
    covariance: Floats  # the inverse of the expected information

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def z(self) -> Floats:
        return self.coefficients / self.se

    @property
    def p_values(self) -> Floats:
        """Of the two-sided Wald tests that a coefficient is 0."""
        return np.asarray(2 * ndtr(-np.abs(self.z)))

    def variances_of(self, rows: Floats) -> Floats:
        """Of each row's product with the coefficients."""
        return np.asarray(np.einsum("ij,ij->i", rows @ self.covariance, rows))

    def intervals(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper Wald limits."""
        margin = critical_value(level) * self.se
        return self.coefficients - margin, self.coefficients + margin


@dataclass(frozen=True)
class LikelihoodEstimates(Estimates):
    log_likelihood: float  # with the binomial coefficients, as in R and statsmodels


def log_binomial_coefficients(data: BinomialData) -> float:
    mixed = (data.successes > 0) & (data.successes < data.trials)
    if not mixed.any():
        return 0.0
    weights = data.frequencies[mixed]
    y, n = data.successes[mixed] / weights, data.trials[mixed] / weights
    return float(np.sum(weights * (gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1))))
