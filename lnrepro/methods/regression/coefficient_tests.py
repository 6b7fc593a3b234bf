"""The tests and confidence limits of a logistic regression's coefficients: Wald's, r or r*."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError, ConvergenceError, InputError
from lnrepro.methods.intervals import WHOLE_LINE, ConfidenceLimits, confidence_limit, invert
from lnrepro.methods.likelihood_root import (
    INTERPOLATION_RADIUS,
    LikelihoodRootFunction,
    rstar_warning,
)
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.inference import FittedModel, LikelihoodFit, orthogonal_complement
from lnrepro.methods.regression.logistic import LogisticFit
from lnrepro.methods.regression.profile import DEVIATE_TOLERANCE, ProfileLikelihood
from lnrepro.wording import listed, option

IntervalKind = Literal["wald", "profile", "likelihood-root", "rstar"]

_MAX_RESTARTS = 10


class Pivot(ABC):
    """The normal deviate that tests a value of coefficient j. It falls as that value grows."""

    def __init__(self, fit: FittedModel, j: int) -> None:
        self._estimate, self._se = float(fit.coefficients[j]), float(fit.se[j])

    @abstractmethod
    def __call__(self, value: float) -> float: ...

    def interval(self, level: float) -> ConfidenceLimits:
        """Find the least and the greatest value that the test does not reject."""
        return invert(self, self._estimate, self._se, level, tolerance=DEVIATE_TOLERANCE)

    def warning_at(self, value: float) -> str:
        """Say why the deviate is not to be trusted at this value, if it is not."""
        return ""


class LikelihoodRoot(Pivot):
    """The likelihood root r of a coefficient."""

    def __init__(self, fit: FittedModel, j: int) -> None:
        if not isinstance(fit, LikelihoodFit):
            raise InputError("a quasi-likelihood has no profile; its limits are Wald's")
        super().__init__(fit, j)
        self._fit, self._origin = fit, float(fit.origin[j])
        self._profile = ProfileLikelihood(fit, fit.to_coefficients[j], fit.local_maxima)

    def __call__(self, value: float) -> float:
        self._profile.search(value - self._origin)
        return self._on_branches(value)

    def interval(self, level: float) -> ConfidenceLimits:
        return invert(
            self._on_branches,
            self._estimate,
            self._se,
            level,
            tolerance=DEVIATE_TOLERANCE,
            verify=self._outermost_limit,
        )

    def _on_branches(self, value: float) -> float:
        """Return r from the local maxima met so far, which is quick, and never too near 0."""
        return self._profile.likelihood_root(value - self._origin)

    def _outermost_limit(self, limit: float, z: float) -> float:
        """Move a limit out, past each local maximum that the critical value z accepts."""
        profile = self._profile
        for maximum in self._fit.lower_maxima:
            value = float(profile.contrast @ maximum.parameters)
            is_accepted = 2 * (profile.highest.log_likelihood - maximum.log_likelihood) < z**2
            if is_accepted and (self._origin + value - limit) * z > 0:
                limit = self._origin + value
        for _ in range(_MAX_RESTARTS):
            if math.isinf(limit):
                return limit
            if profile.search(limit - self._origin).is_supremum:
                return math.copysign(math.inf, z)
            if abs(self._on_branches(limit)) > abs(z) - 1e-5:
                return limit
            limit = self._limit_beyond(limit, z)
        raise ConvergenceError("the profile likelihood has too many peaks")

    def _limit_beyond(self, start: float, z: float) -> float:
        """Follow the highest branch outwards from a value that the test accepts."""
        self._profile.add_branch(start - self._origin, self._profile.solve(start - self._origin))

        def deviate(value: float) -> float:
            return self._on_branches(max(value, start) if z > 0 else min(value, start))

        unit = max(self._se, abs(start - self._estimate)) / 8
        return confidence_limit(deviate, start, unit, z, WHOLE_LINE, DEVIATE_TOLERANCE)


class RStar(Pivot):
    """The modified likelihood root r* of a coefficient, with no continuity correction.

    The coefficients are canonical parameters, so Q is the Wald statistic times the root of the
    ratio of the nuisance information at the estimate to that at the constrained estimate.
    """

    def __init__(self, fit: FittedModel, j: int) -> None:
        if not isinstance(fit, LogisticFit):
            raise InputError("r* is for the plain fit; use the profile likelihood")
        super().__init__(fit, j)
        contrast = fit.to_coefficients[j]
        self._origin, self._unit = float(fit.origin[j]), math.hypot(*contrast)
        self._profile = ProfileLikelihood(fit, contrast / self._unit, fit.local_maxima)
        self._nuisance = orthogonal_complement(contrast[None])
        self._departures = LikelihoodRootFunction(self._drop_and_q, INTERPOLATION_RADIUS)

    def __call__(self, value: float) -> float:
        return self._departures((value - self._origin) / self._unit).rstar

    def warning_at(self, value: float) -> str:
        departure = self._departures((value - self._origin) / self._unit)
        warning = rstar_warning(departure.rstar, departure.r)
        return f"{warning}; use {option('interval', 'profile')}" if warning else ""

    def _drop_and_q(self, offset: float) -> tuple[float, float]:
        """Return the drop in the log-likelihood, and Q, this many standard errors away."""
        solution = self._profile.solve(offset)
        # In the fit's working parameters, the information at the estimate is the identity.
        information = self._nuisance.T @ solution.information @ self._nuisance
        return -solution.log_likelihood, -offset * np.exp(-np.linalg.slogdet(information)[1] / 2)


@dataclass(frozen=True, eq=False)
class CoefficientTests:
    """The test that each of some coefficients is 0, and its confidence limits."""

    z: Floats
    lower: Floats
    upper: Floats
    notes: Sequence[str] = ()  # on what is infinite or NaN
    warnings: Sequence[str] = ()  # on numbers that are not to be trusted

    @property
    def pvalue(self) -> Floats:
        return np.asarray(2 * ndtr(-abs(self.z)))


def coefficient_tests(
    fit: FittedModel,
    kind: IntervalKind,
    level: float,
    chosen: list[int],
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> CoefficientTests:
    """Test the chosen coefficients, and find the values that the test does not reject.

    What cannot be found is NaN, with a note.
    """
    if kind == "wald":
        lower, upper = fit.intervals(level)
        return CoefficientTests(fit.z[chosen], lower[chosen], upper[chosen])
    rows, notes, terms_by_warning = [], [], dict[str, list[str]]()
    for done, j in enumerate(chosen):
        progress(done, len(chosen))
        pivot, term = (RStar if kind == "rstar" else LikelihoodRoot)(fit, j), fit.terms[j]
        limits = pivot.interval(level)
        if limits.note:
            notes.append(f"The interval of {term}, {limits.note}.")
        reported = [limit for limit in (limits.lower, limits.upper) if math.isfinite(limit)]
        try:
            z = pivot(0.0)
            reported.append(0.0)
        except ComputationError as error:
            z = math.nan
            notes.append(f"No p-value for {term}: {error}.")
        for reason in {pivot.warning_at(value) for value in reported} - {""}:
            terms_by_warning.setdefault(reason, []).append(term)
        rows.append((z, limits.lower, limits.upper))
    z_values, lower, upper = np.transpose(rows)
    warnings = [f"For {listed(terms)}, {reason}." for reason, terms in terms_by_warning.items()]
    return CoefficientTests(z_values, lower, upper, notes, warnings)
