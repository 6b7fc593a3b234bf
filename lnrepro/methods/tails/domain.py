"""Where a formula is a density: the range on which it is defined, and whether it is discrete."""

import math
from collections.abc import Callable
from typing import Any

import gmpy2
import numpy as np

from lnrepro.methods.intervals import Range
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.precision import BITS

# Parameter values at which some mass function is narrow. No two are mirror images.
TRIAL_VALUES = np.concatenate(
    [np.geomspace(1.3e-8, 130, 21), [0.57, 0.71, 0.83, 0.93], -np.geomspace(0.23, 19, 7)]
)

_SUMMED_TERMS = 64


def is_undefined(function: Callable[..., Any], *point: float) -> bool:
    """Tell whether a point is outside a function's domain, as a negative number is for log.

    A zero, a pole or an overflow does not count.
    """
    with gmpy2.context(precision=BITS) as context:
        is_nan = gmpy2.is_nan(function(*point))
        return is_nan and not (context.overflow or context.underflow or context.divzero)


def support_probes(support: Range, centre: float) -> list[float]:
    """Return some values of y from all over the support."""
    unit = abs(centre) or 1
    points = [centre + sign * unit * 10.0**k for k in (0, 1, 2, 4, 30) for sign in (-1, 1)]
    points += [end + (centre - end) * share for end in support for share in (0.3, 1e-15)]
    return [y for y in points if support[0] < y < support[1]]


def parameter_range(inside: Callable[[float], bool], start: float, unit: float) -> Range:
    """Find the interval about `start` on which `inside` holds, searching in steps of `unit`."""
    return _edge(inside, start, -abs(unit)), _edge(inside, start, abs(unit))


def _edge(inside: Callable[[float], bool], theta: float, step: float) -> float:
    """Find where `inside` stops holding in the direction of `step`: by steps, then bisection."""
    unit = abs(step)
    while True:
        beyond = theta + step
        # Formulas are often singular at 0, and mean something else on its other side.
        if theta * beyond < 0 and not inside(0.0):
            beyond = 0.0
        if not inside(beyond):
            break
        if abs(step) > 1e60 * unit:
            return math.copysign(math.inf, step)
        theta, step = beyond, step * (3 if abs(step) < 1e3 * unit else 1e3)
    near, far = (math.copysign(1e-20 * unit, direction) for direction in (-step, step))
    if theta * beyond <= 0 and inside(near) and not (beyond and inside(far)):
        return 0.0
    _, beyond = bisect_edge(inside, theta, beyond)
    rounded = float(f"{beyond:.8g}")  # the probes stop just short of the ends of the support
    return rounded if abs(rounded - beyond) < 1e-12 * unit else beyond


def bisect_edge(inside: Callable[[float], bool], near: float, far: float) -> tuple[float, float]:
    """Narrow a point inside and one outside to two neighbouring doubles."""
    while (middle := (near + far) / 2) not in (near, far):
        near, far = (middle, far) if inside(middle) else (near, middle)
    return near, far


def is_mass_function(log_density: Callable[[Floats], Floats], support: Range) -> bool:
    """Tell whether a formula is a mass function on the whole numbers, and not a density.

    Its sum over the whole numbers is then free of the parameters, though the sum between them is
    not. `log_density` gives a row for each trial value. Where it is wide a density passes the first
    test too, and so the verdict comes from the values at which it is narrow.
    """
    low, high = support
    firsts = (
        {math.ceil(low), math.floor(low) + 1} if math.isfinite(low) else {-_SUMMED_TERMS // 2, 0, 1}
    )

    def terms(y: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.exp(log_density(y[y <= high])), posinf=1e300)

    for y in (
        first + np.arange(_SUMMED_TERMS, dtype=float) for first in firsts if first + 1 <= high
    ):
        whole = terms(y)
        sums = whole.sum(axis=1)
        has_ended = (whole[:, -1] < 1e-11 * sums) | (y[-1] >= high)
        is_informative = has_ended & (whole.max(axis=1) < 0.9999 * sums)
        agree = is_informative & np.isclose(sums, sums[:, None], rtol=1e-9, atol=0)
        rows = agree[agree.sum(axis=1).argmax()]
        if rows.sum() >= max(3, 0.6 * is_informative.sum()):
            between = terms(y + 0.5).sum(axis=1)[rows]
            if not between.any() or np.ptp(between) > 1e-3 * sums[rows][0]:
                return True
    return False
