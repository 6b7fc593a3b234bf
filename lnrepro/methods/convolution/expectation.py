"""Integrals over the density of Z: its moments, its entropy, and the mean of a function."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from lnrepro.errors import ComputationError
from lnrepro.methods.convolution.sums import Sums
from lnrepro.methods.numbers import Floats

# In standard deviations. The density is analytic, so the trapezoid rule is exact to rounding.
_STEP = 1 / 8
_NODES = np.arange(0, 26, _STEP)
_LOG_RANGE = 690  # the density is followed until it has fallen by so much
_BREAKS = np.array([1, 3, 9, 27, 81])


def moment(sums: Sums, loc: Floats, scale: Floats, order: int) -> Floats:
    """E((loc + scale Z)^order), from the cumulants."""
    cumulants = {1: loc}
    for k in range(2, order + 1, 2):
        of_one = 2.0 * math.factorial(k - 1) * special.zeta(k)
        cumulants[k] = of_one * sums.contours.power_sum(k)[sums.which] * scale**k
    moments = [np.ones_like(loc)]
    for m in range(1, order + 1):
        terms = (
            math.comb(m - 1, k - 1) * cumulants[k] * moments[m - k] for k in cumulants if k <= m
        )
        moments.append(np.asarray(sum(terms)))
    return moments[order]


def entropy(sums: Sums) -> Floats:
    every = Sums(sums.contours, np.arange(len(sums.contours.sd))[:, None])
    log_pdf = every.upper_tail(every.sd * _NODES).log_pdf
    terms = -np.exp(log_pdf) * log_pdf * every.sd * np.where(_NODES, 2 * _STEP, _STEP)
    return np.asarray(terms.sum(axis=1)[sums.which])


def expectation(
    single: Sums,
    function: Callable[[float], Any],
    bounds: tuple[float, float],
    conditional: bool,
    **options: Any,
) -> Any:
    """The integral of the function times the density; `options` are for SciPy's quad.

    It runs outward from the highest density within the bounds, and in units of that density, so
    that quad can miss neither a narrow peak nor a far tail.
    """
    from scipy.integrate import quad

    @cache
    def log_pdf(distance: float) -> float:
        return float(single.upper_tail(distance).log_pdf)

    top = min(max(0.0, bounds[0]), bounds[1])
    log_top = log_pdf(abs(top))
    reach = float(single.upper_quantile(log_top - _LOG_RANGE))
    ends = max(bounds[0], -reach), min(bounds[1], reach)
    if ends[0] >= ends[1]:
        return math.nan if conditional else 0.0
    breaks = [*(top + single.sd * np.r_[-_BREAKS, _BREAKS]), *options.pop("points", ())]
    options = {"epsabs": 1e-13, "epsrel": 1e-11, "limit": 200, "points": breaks} | options

    def integral(factor: Callable[[float], Any]) -> Any:
        def integrand(z: float) -> Any:
            return factor(z) * math.exp(log_pdf(abs(z)) - log_top)

        sides = [quad(integrand, *side, **options)[0] for side in ((ends[0], top), (top, ends[1]))]
        size = abs(sides[0]) + abs(sides[1])
        if np.isinf(size):
            raise ComputationError("the expectation may not exist: the function overflows")
        if any(abs(integrand(end)) > 1e-12 * size + 1e-100 for end in ends if abs(end) == reach):
            raise ComputationError("the expectation may not exist: the function outgrows the tail")
        return sum(sides)

    return integral(function) * (1 / integral(lambda _: 1) if conditional else math.exp(log_top))
