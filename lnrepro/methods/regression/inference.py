"""Tests and limits for the coefficients of any likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.intervals import invert
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.estimates import Estimates
from lnrepro.methods.regression.likelihood import Maximum

# For coefficient j, the normal deviate that tests each value. It falls as the value grows.
Deviates = Callable[[int], Callable[[float], float]]

_TOLERANCE = 1e-8  # on the deviate; a log-likelihood of 1e6 rows has no more digits


@dataclass(frozen=True)
class Inference:
    z: Floats  # tests that the coefficient is 0
    lower: Floats
    upper: Floats
    notes: Sequence[str] = ()

    @property
    def p_values(self) -> Floats:
        return np.asarray(2 * ndtr(-abs(self.z)))


def wald(estimates: Estimates, chosen: Sequence[int], level: float) -> Inference:
    (lower, upper), rows = estimates.intervals(level), list(chosen)
    return Inference(estimates.z[rows], lower[rows], upper[rows])


def likelihood_roots(maximum: Maximum) -> Deviates:
    """The signed root of twice the fall of the profile likelihood."""
    profile, top = maximum.profile, maximum.log_likelihood
    if profile is None or top is None:
        raise InputError("a quasi-likelihood has no profile; its limits are Wald's")

    def deviate(j: int) -> Callable[[float], float]:
        height, estimate = profile(j), maximum.estimates.coefficients[j]
        return lambda value: math.copysign(
            math.sqrt(2 * max(top - height(value), 0)), estimate - value
        )

    return deviate


def inverted(
    estimates: Estimates,
    deviates: Deviates,
    chosen: Sequence[int],
    level: float,
    progress: Callable[[int, int], None],
) -> Inference:
    """The values that the deviates do not reject. What cannot be found is NaN, with a note."""
    rows, notes = [], []
    for done, j in enumerate(chosen):
        progress(done, len(chosen))
        deviate, term = deviates(j), estimates.terms[j]
        estimate, se = float(estimates.coefficients[j]), float(estimates.se[j])
        limits = invert(deviate, estimate, se, level, tolerance=_TOLERANCE)
        notes += [f"The interval of {term}, {limits.note}."] * bool(limits.note)
        try:
            z = deviate(0.0)
        except ComputationError as error:
            z = math.nan
            notes.append(f"No p-value for {term}: {error}.")
        rows.append((z, limits.lower, limits.upper))
    z_values, lower, upper = np.transpose(rows)
    return Inference(z_values, lower, upper, notes)
