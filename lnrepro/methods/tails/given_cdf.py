"""A d.f. that the user gave, and the check that it belongs to the density."""

import math
from collections.abc import Callable
from functools import partial

import gmpy2
import numpy as np

from lnrepro.errors import InputError
from lnrepro.methods.tails.both_tails import MISMATCHED, PROPORTIONAL, Tails
from lnrepro.methods.tails.density import LogDensity
from lnrepro.methods.tails.differences import Big, Curve, natural_scale, precisely

COMPLEMENT_BITS = 1200  # 1 - F then keeps all its digits down to the smallest double

_STEP = 1e-4  # of the density's own scale, for the slope of a d.f.
_TOLERANCE = 1e-3


def given_tails(
    lower: Callable[..., Big], upper: Callable[..., Big] | None, y: float, theta: float
) -> Tails:
    with gmpy2.context(precision=COMPLEMENT_BITS):
        point = gmpy2.mpfr(y), gmpy2.mpfr(theta)
        below = lower(*point)
        both = float(below), float(upper(*point) if upper else 1 - below)
    if not (min(both) >= 0 and np.isclose(sum(both), 1)):
        raise InputError(f"the d.f. gives no probability at y = {y:g}, theta = {theta:g}")
    return Tails(*both)


@precisely
def checked_tails(
    tails: Callable[..., Tails], density: LogDensity, y: float, theta: float
) -> Tails:
    """The slope of the d.f. must be the density, at y and at a point nearer the median."""
    both, curve = tails(y, theta), partial(density, gmpy2.mpfr(theta))
    if not gmpy2.is_finite(curve(gmpy2.mpfr(y))):
        return both
    inward = float(natural_scale(curve, gmpy2.mpfr(y))) * (1 if both.lower < both.upper else -1)
    spans = [(start, start + _STEP * inward) for start in (y, y + inward / 4)]
    found = (_slope_over_density(partial(tails, theta=theta), curve, *span) for span in spans)
    ratios = [ratio for ratio in found if ratio is not None]
    if ratios and max(ratios) < 0:
        raise InputError(
            f"the d.f. falls as y grows, at y = {y:g}, theta = {theta:g}; it must be P(Y <= y)"
        )
    if all(abs(ratio - 1) < _TOLERANCE for ratio in ratios):
        return both
    is_constant = abs(ratios[0] - ratios[-1]) < _TOLERANCE * ratios[0]
    return both._replace(note=PROPORTIONAL if is_constant else MISMATCHED)


def _slope_over_density(
    tails: Callable[[float], Tails], curve: Curve, a: float, b: float
) -> Big | None:
    """None where doubles cannot tell, or beyond a support that was not given."""
    try:
        first, second = tails(a), tails(b)
    except InputError:
        return None
    side = int(first.upper < first.lower)
    rise = (second[side] - first[side]) * (-1 if side else 1)
    mass = gmpy2.exp(curve((gmpy2.mpfr(a) + b) / 2)) * (b - a)
    is_resolved = max(abs(rise), abs(mass)) > 1e-9 * first[side] + 1e-290
    return rise / mass if is_resolved and 0 < abs(mass) < math.inf else None
