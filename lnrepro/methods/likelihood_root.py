"""The likelihood root r and Barndorff-Nielsen's r*, for any model that can give its Q.

Q is the standardized maximum likelihood departure. With r it also gives Lugannani and Rice's
saddlepoint formula.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError
from lnrepro.methods.caching import Cached
from lnrepro.methods.numbers import Floats

INTERPOLATION_RADIUS = 0.25  # standard errors: beyond this, doubles hold r* accurately

_NODES = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_TOLERANCE = 1e-9
_MAX_HALVINGS = 16
_LARGEST_CORRECTION = 1.4  # of |r* - r|


def rstar_warning(rstar: float, r: float) -> str:
    """Return a warning if r* corrects r by too much for its expansion to hold, or else ""."""
    return "r* is too far from r to be trusted" if abs(rstar - r) > _LARGEST_CORRECTION else ""


class LikelihoodRoots(NamedTuple):
    """The signed likelihood root r, and the two third-order corrections to it."""

    r: float
    rstar_shift: float  # log(Q / r) / r, which like the next is NaN if r and Q differ in sign
    reciprocal_gap: float  # 1 / r - 1 / Q

    @property
    def rstar(self) -> float:
        """Return the modified likelihood root, r*."""
        return self.r + _defined(self.rstar_shift)

    @property
    def lugannani_rice_term(self) -> float:
        """Return the term that multiplies the normal density in Lugannani and Rice's formula."""
        return _defined(self.reciprocal_gap)


def _defined(correction: float) -> float:
    if math.isnan(correction):
        raise ComputationError("undefined: r and Q have opposite signs")
    return correction


class LikelihoodRootFunction:
    """Computes r and r* at any offset of the parameter from its estimate, in doubles or MPFR.

    `drop_and_q` gives, at an offset, how far the log-likelihood is below its maximum, and Q. Both
    corrections are 0 / 0 at the estimate, so within `radius` of it they may be interpolated. r has
    the sign of -offset * radius.
    """

    def __init__(self, drop_and_q: Callable[[Any], tuple[Any, Any]], radius: Any) -> None:
        self._drop_and_q, self._radius = drop_and_q, radius
        self._direct = Cached(self._compute, 65_536)

    def __call__(self, offset: Any) -> LikelihoodRoots:
        if abs(offset) < abs(self._radius) and abs(offset) < abs(self._interpolant[0]):
            step, coefficients = self._interpolant
            powers = float(offset / step) ** np.arange(len(_NODES))
            slope, shift, term = (powers @ coefficients).tolist()
        else:
            slope, shift, term = self._direct(offset)
        return LikelihoodRoots(float(slope * offset / self._radius), shift, term)

    def _compute(self, offset: Any) -> tuple[float, float, float]:
        """Return r per unit of offset and both corrections, all smooth through the maximum."""
        drop, q = self._drop_and_q(offset)
        if not drop > 0:
            raise ComputationError("the likelihood is as high here as at the maximum found")
        r = gmpy2.copy_sign(gmpy2.sqrt(2 * drop), gmpy2.mpfr(-offset / self._radius))
        slope = float(r / offset * self._radius)
        if not q / r > 0:
            return slope, math.nan, math.nan
        return slope, float(gmpy2.log(q / r) / r), float(1 / r - 1 / q)

    @cached_property
    def _interpolant(self) -> tuple[Any, Floats]:
        """Return a step, and polynomials in its units that interpolate `_compute` about 0.

        The step is halved until rounding error would outweigh the error of interpolation.
        """
        candidates: list[tuple[float, Any, Floats]] = []
        for step in (self._radius / 2**k for k in range(_MAX_HALVINGS)):
            try:
                values = np.array([self._direct(node * step) for node in _NODES.tolist()])
            except ComputationError:
                continue
            coefficients = _TO_POWERS @ values
            # What the outer pair of nodes adds to the polynomial through the inner six.
            if not math.isnan(error := 36 * abs(coefficients[-2:, 1]).sum()):
                candidates.append((error, step, coefficients))
                least_error = min(candidate[0] for candidate in candidates)
                if error < _TOLERANCE or least_error < min(error, 1e-5):
                    break
        if not candidates:
            raise ComputationError("the likelihood is not smooth beside its maximum")
        return min(candidates, key=lambda candidate: candidate[0])[1:]
