"""What every fitted model offers, and what a likelihood must provide to be profiled.

A new likelihood is a subclass of `LikelihoodFit`. It says how to maximize itself under linear
constraints, and gets profile limits and likelihood-ratio tests from profile.py.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.intervals import critical_value
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.design_matrix import DesignMatrix


@dataclass(frozen=True, eq=False)
class TauEstimate:
    """The s.d. of a random effect or of Berkson error, on the logit scale."""

    tau: float
    variance: float  # of this estimate
    covariances: Floats  # of this estimate with each coefficient


@dataclass(frozen=True, eq=False)
class FittedModel(ComparedByValue):
    """A logistic model fitted to data, with Wald inference for its coefficients."""

    information_kind: ClassVar[str] = "expected"
    extra_parameters: ClassVar[int] = 0  # how many are estimated beside the coefficients

    data: BinomialData = field(repr=False)
    terms: tuple[str, ...]  # the intercept first, as in all that follows
    coefficients: Floats
    covariance: Floats  # the inverse of the information
    log_likelihood: float | None  # with the binomial coefficients; a quasi-likelihood has none

    def __hash__(self) -> int:
        return hash(self.terms)

    @property
    def se(self) -> Floats:
        """The coefficients' standard errors."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def z(self) -> Floats:
        """The Wald statistics: each coefficient over its standard error."""
        return self.coefficients / self.se

    @property
    def pvalue(self) -> Floats:
        """The p-values of the two-sided Wald tests that a coefficient is 0."""
        return np.asarray(2 * ndtr(-np.abs(self.z)))

    p_values = pvalue

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion, or None for a quasi-likelihood."""
        if self.log_likelihood is None:
            return None
        return 2 * (len(self.terms) + self.extra_parameters - self.log_likelihood)

    @property
    def tau_estimate(self) -> TauEstimate | None:
        """The estimate of tau, if the model has one tau for all rows."""
        return None

    @property
    def overall_tau(self) -> float:
        """The s.d. of the random effect or the Berkson error on the logit scale, or else 0."""
        return estimate.tau if (estimate := self.tau_estimate) else 0.0

    def variances_of(self, rows: DesignMatrix) -> Floats:
        """Return the variance of each row's product with the coefficients.

        Parameters
        ----------
        rows : DesignMatrix
            Rows with a column for each of `terms`.
        """
        return rows.quadratic_forms(self.covariance)

    def intervals(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Compute the coefficients' Wald limits.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower, upper : ndarray
            The limits, in the order of `terms`.

        Raises
        ------
        InputError
            If `level` is not between 0 and 1.
        """
        margin = critical_value(level) * self.se
        return self.coefficients - margin, self.coefficients + margin


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the maximization of a likelihood ended, in its working parameters."""

    parameters: Floats
    log_likelihood: float  # up to a constant
    information: Floats
    converged: bool
    # Past the largest tau, the likelihood is taken to have reached its supremum at infinity.
    is_supremum: bool = field(default=False, kw_only=True)

    def tangents(self, contrasts: Floats) -> Floats:
        """Return how the parameters would move with each contrast if the likelihood were normal."""
        free, across = orthogonal_complement(contrasts), np.linalg.pinv(contrasts)
        free_rows = free.T @ self.information
        return np.asarray(across - free @ np.linalg.lstsq(free_rows @ free, free_rows @ across)[0])


@dataclass(frozen=True, eq=False)
class LikelihoodFit(FittedModel, ABC):
    """A model fitted by maximum likelihood.

    Each likelihood is maximized in well-conditioned working parameters of its own choice. The
    coefficients are `origin + to_coefficients @ parameters`.
    """

    log_likelihood: float

    @property
    def origin(self) -> Floats:
        return np.zeros(len(self.terms))

    @property
    @abstractmethod
    def to_coefficients(self) -> Floats: ...

    @property
    @abstractmethod
    def local_maxima(self) -> Sequence[Solution]:
        """The maxima from which a profile likelihood starts, the highest first."""

    @property
    def lower_maxima(self) -> Sequence[Solution]:
        """The local maxima below the highest, with any that is approached only at infinity."""
        return ()

    @abstractmethod
    def constrained_maximum(self, contrasts: Floats, near: Solution, step: Floats) -> Solution:
        """Maximize from a step beyond `near`, with `contrasts @ parameters` held as it is there.

        Parameters
        ----------
        contrasts : ndarray
            A row for each constraint.
        near : Solution
            The maximum under neighbouring constraints.
        step : ndarray
            The change in the parameters from there.
        """

    def search_for_maxima(self, contrasts: Floats, found: Solution) -> Sequence[Solution]:
        """Search widely for maxima with `contrasts @ parameters` as it is at `found`.

        A concave likelihood has no other, and need not search.

        Parameters
        ----------
        contrasts : ndarray
            A row for each constraint.
        found : Solution
            Where a maximization under those constraints ended.
        """
        return ()


def orthogonal_complement(rows: Floats) -> Floats:
    """Return orthonormal columns that span the directions at right angles to independent rows."""
    return np.linalg.qr(rows.T, mode="complete").Q[:, len(rows) :]
