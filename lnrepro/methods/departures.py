"""The likelihood root r and Barndorff-Nielsen's r*, for any model that can give its Q."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError
from lnrepro.methods.numbers import Floats

REACH = 0.25  # standard errors: beyond this, doubles hold r* with no need of a bridge

_NODES = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_TOLERANCE = 1e-9
_HALVINGS = 16


class Departure(NamedTuple):
    """The likelihood root, and the two third-order corrections to it."""

    r: float
    corrections: tuple[float, float]  # NaN where there are none

    @property
    def rstar(self) -> float:
        """r + log(Q / r) / r."""
        return self.r + self._correction(0)

    @property
    def lugannani_rice_term(self) -> float:
        """1 / r - 1 / Q."""
        return self._correction(1)

    def _correction(self, index: int) -> float:
        if math.isnan(self.corrections[index]):
            raise ComputationError("undefined: r and Q have opposite signs")
        return self.corrections[index]


class Departures:
    """The departure at each offset of the parameter from its estimate, in doubles or in MPFR.

    `fall_and_q` gives, at an offset, how far the log likelihood is below its maximum, and Q.
    Both corrections are 0 / 0 at the estimate, so within `reach` of it they may be interpolated.
    r has the sign of -offset * reach.
    """

    def __init__(self, fall_and_q: Callable[[Any], tuple[Any, Any]], reach: Any) -> None:
        self._fall_and_q, self._reach = fall_and_q, reach
        self._direct = lru_cache(65_536)(self._compute)

    def __call__(self, offset: Any) -> Departure:
        if abs(offset) < abs(self._reach) and abs(offset) < abs(self._bridge[0]):
            step, coefficients = self._bridge
            powers = float(offset / step) ** np.arange(len(_NODES))
            slope, shift, term = (powers @ coefficients).tolist()
        else:
            slope, shift, term = self._direct(offset)
        return Departure(float(slope * offset / self._reach), (shift, term))

    def _compute(self, offset: Any) -> tuple[float, float, float]:
        """r per unit of offset, and the corrections, which are all smooth through the maximum."""
        fall, q = self._fall_and_q(offset)
        if not fall > 0:
            raise ComputationError("the likelihood is as high here as at the maximum found")
        r = gmpy2.copy_sign(gmpy2.sqrt(2 * fall), gmpy2.mpfr(-offset / self._reach))
        slope = float(r / offset * self._reach)
        if not q / r > 0:
            return slope, math.nan, math.nan
        return slope, float(gmpy2.log(q / r) / r), float(1 / r - 1 / q)

    @cached_property
    def _bridge(self) -> tuple[Any, Floats]:
        """A step, and polynomials in its units. It shrinks until rounding would gain on it."""
        bridges: list[tuple[float, Any, Floats]] = []
        for step in (self._reach / 2**k for k in range(_HALVINGS)):
            try:
                values = np.array([self._direct(node * step) for node in _NODES.tolist()])
            except ComputationError:
                continue
            coefficients = _TO_POWERS @ values
            # What the outer pair of nodes adds to the polynomial through the inner six.
            if not math.isnan(error := 36 * abs(coefficients[-2:, 1]).sum()):
                bridges.append((error, step, coefficients))
                if error < _TOLERANCE or min(bridge[0] for bridge in bridges) < min(error, 1e-5):
                    break
        if not bridges:
            raise ComputationError("the likelihood is not smooth beside its maximum")
        return min(bridges, key=lambda bridge: bridge[0])[1:]
