"""Telling a mass function on the whole numbers from a density."""

import math
from collections.abc import Callable

import numpy as np

from lnrepro.methods.intervals import Bounds
from lnrepro.methods.numbers import Floats

MASS_FUNCTION = "a mass function on the whole numbers, not a density"
# Parameter values at which some mass function is narrow. No two are mirror images.
TRIAL_VALUES = np.concatenate(
    [np.geomspace(1.3e-8, 130, 21), [0.57, 0.71, 0.83, 0.93], -np.geomspace(0.23, 19, 7)]
)

_TERMS = 64


def is_mass_function(log_density: Callable[[Floats], Floats], support: Bounds) -> bool:
    """Is the sum over whole numbers free of the parameters, though the sum between them is not?

    `log_density` gives a row for each trial value. Where it is wide a density passes the first
    test too, and so the verdict comes from the values at which it is narrow.
    """
    low, high = support
    firsts = {math.ceil(low), math.floor(low) + 1} if math.isfinite(low) else {-_TERMS // 2, 0, 1}

    def terms(y: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.exp(log_density(y[y <= high])), posinf=1e300)

    for y in (first + np.arange(_TERMS, dtype=float) for first in firsts if first + 1 <= high):
        whole = terms(y)
        sums = whole.sum(axis=1)
        has_ended = (whole[:, -1] < 1e-11 * sums) | (y[-1] >= high)
        is_telling = has_ended & (whole.max(axis=1) < 0.9999 * sums)
        agree = is_telling & np.isclose(sums, sums[:, None], rtol=1e-9, atol=0)
        rows = agree[agree.sum(axis=1).argmax()]
        if rows.sum() >= max(3, 0.6 * is_telling.sum()):
            between = terms(y + 0.5).sum(axis=1)[rows]
            if not between.any() or np.ptp(between) > 1e-3 * sums[rows][0]:
                return True
    return False
