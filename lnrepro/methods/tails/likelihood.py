"""The likelihood of one observation, and the departures r, Q and r* that it gives."""

import math
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError
from lnrepro.methods.tails.density import LogDensity
from lnrepro.methods.tails.differences import Big, Curve, first_derivative, natural_scale, precisely
from lnrepro.methods.tails.maximum import Search

_BRIDGE_NODES = (-3, -2, -1, 1, 2, 3)


class Departure(NamedTuple):
    """The likelihood root, and the two third-order corrections to it."""

    r: float
    rstar_shift: float  # log(Q / r) / r
    lugannani_rice_term: float  # 1 / r - 1 / Q


class Likelihood:
    """l(theta; y) at a fixed y. Every departure is signed to grow with y."""

    @precisely
    def __init__(self, density: LogDensity, y: float, start: float | None = None) -> None:
        self.density, self.y = density, gmpy2.mpfr(y)
        self.curve: Curve = lambda theta: density(theta, self.y)
        search = Search(self.curve, density.arithmetic, "the likelihood", "theta")
        peak = search.maximum(density.theta_bounds, y, start)
        self.mle, self.height, self.rivals = peak.x, peak.height, peak.rivals
        self.scales = peak.scale, natural_scale(lambda y: density(self.mle, y), self.y)
        a = self.partials(self.mle, (2, 1))
        self.root_information, self.a11 = gmpy2.sqrt(-a[2, 0]), a[1, 1]
        if abs(self.a11) * self.scales[1] / self.root_information < density.arithmetic.negligible:
            raise ComputationError(
                "a11 is zero: the estimate of theta does not move with y at this point, "
                "so the likelihood cannot tell one tail from the other"
            )
        self.sign = 1 if self.a11 > 0 else -1
        self._gradient_at_mle = self._gradient(self.mle)
        self.departure = lru_cache(65_536)(self._departure)  # three methods and their notes use it

    def partials(self, theta: Big, orders: tuple[int, int]) -> Any:
        return self.density.partials(theta, self.y, self.scales, orders)

    def _gradient(self, theta: Big) -> Big:
        along_y = partial(self.density, theta)
        return first_derivative(along_y, self.y, self.scales[1], self.density.arithmetic)

    @precisely
    def standardized(self, theta: float) -> float:
        """(2.2), turned round if a11 < 0. Its negative is the Wald statistic."""
        return float(self.sign * (theta - self.mle) * self.root_information)

    def phi(self, theta: Big) -> Big:
        """The canonical parameter of (2.7), from the gradient in y. Its negative is Q."""
        gradient = self._gradient(theta) - self._gradient_at_mle
        return gradient * self.root_information / abs(self.a11)

    @precisely
    def _departure(self, theta: float) -> Departure:
        """Both corrections are 0 / 0 at the maximum, so beside it they are interpolated."""
        offset = theta - self.mle
        if abs(offset) >= self._bridge_step:
            slope, *corrections = self._direct(offset)
        else:
            powers = float(offset / self._bridge_step) ** np.arange(len(_BRIDGE_NODES))
            slope, *corrections = (powers @ self._bridge).tolist()
        return Departure(float(slope * offset), *corrections)

    def _direct(self, offset: Big) -> tuple[float, float, float]:
        """r / (theta - mle) and the corrections, which are all smooth through the maximum."""
        fall = self.height - self.curve(self.mle + offset)
        if not fall > 0:
            raise ComputationError("the likelihood is as high here as at the maximum found")
        r = -self.sign * gmpy2.copy_sign(gmpy2.sqrt(2 * fall), offset)
        q = -self.phi(self.mle + offset)
        if not q / r > 0:
            return float(r / offset), math.nan, math.nan
        return float(r / offset), float(gmpy2.log(q / r) / r), float(1 / r - 1 / q)

    @cached_property
    def _bridge_step(self) -> Big:
        arithmetic = self.density.arithmetic
        stencil = arithmetic.stencil(self.curve, self.mle, self.scales[0], 2)
        return stencil.radius * arithmetic.bridge

    @cached_property
    def _bridge(self) -> Any:
        values = [self._direct(node * self._bridge_step) for node in _BRIDGE_NODES]
        return np.linalg.solve(np.vander(_BRIDGE_NODES, increasing=True), values)
