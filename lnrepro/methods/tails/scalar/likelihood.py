"""The likelihood of one observation: r, Q and the tails from them, and its tangent models."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from lnrepro.errors import ComputationError
from lnrepro.methods.likelihood_root import LikelihoodRootFunction, LikelihoodRoots
from lnrepro.methods.numbers import real_array
from lnrepro.methods.tails.integration import integrate
from lnrepro.methods.tails.precision import Mpfr, natural_scale, with_mpfr_precision
from lnrepro.methods.tails.probabilities import Caveat, Tails, normal_tails
from lnrepro.methods.tails.scalar.density import LogDensity
from lnrepro.methods.tails.scalar.maximum import Maximizer

# The formulas of Barndorff-Nielsen (1986) and Lugannani and Rice (1980), and the first-order one.
_ROOT_METHODS: dict[str, Callable[[LikelihoodRoots], Tails]] = {
    "rstar": lambda roots: normal_tails(roots.rstar),
    "lugannani-rice": lambda roots: normal_tails(roots.r, roots.lugannani_rice_term),
    "likelihood-root": lambda roots: normal_tails(roots.r),
}
LIKELIHOOD_METHODS = (*_ROOT_METHODS, "wald")


class Likelihood:
    """l(theta; y) at a fixed y, with its maximum. r, Q and Wald's statistic all grow with y."""

    @with_mpfr_precision
    def __init__(self, density: LogDensity, y: float, start: float | None = None) -> None:
        self.density, self.y = density, gmpy2.mpfr(y)
        maximizer = Maximizer(self.log_likelihood, density.arithmetic, "the likelihood", "theta")
        self.maximum = maximizer.maximize(density.theta_bounds, y, start)
        self.mle = self.maximum.x
        # The natural scales of theta and of y, which set the steps of numerical derivatives.
        self.scales = self.maximum.scale, natural_scale(partial(density, self.mle), self.y)
        a = self.partials(self.mle, (2, 1))
        self.root_information = gmpy2.sqrt(-a[2, 0])
        self.mixed_derivative = a[1, 1]  # in theta and y: a11 of (2.1)
        if abs(a[1, 1]) * self.scales[1] / self.root_information < density.arithmetic.negligible:
            raise ComputationError(
                "a11 is zero: the estimate of theta does not move with y at this point, "
                "so the likelihood cannot tell one tail from the other"
            )
        self.sign = 1 if self.mixed_derivative > 0 else -1  # of the estimate's slope in y
        self._gradient_at_mle = self.partials(self.mle, (0, 1))[0, 1]  # in y

    def log_likelihood(self, theta: Mpfr) -> Mpfr:
        return self.density(theta, self.y)

    def partials(self, theta: Mpfr, orders: tuple[int, int]) -> Any:
        return self.density.partials(theta, self.y, self.scales, orders)

    def tails(self, method: str, theta: float) -> Tails:
        """Return the tails at y by one of the LIKELIHOOD_METHODS."""
        if method == "wald":
            return normal_tails(-self.standardized(theta))
        formula, roots = _ROOT_METHODS[method], self.roots(theta)
        tails, side = formula(roots), int(roots.r > 0)
        if abs(roots.r) <= 0.1:
            return tails
        # The smaller tail must not shrink on a step toward the estimate.
        with suppress(ComputationError):
            nearer = formula(self.roots(theta + 1e-4 * (float(self.mle) - theta)))
            if not nearer[side] < tails[side]:
                return tails
        return tails._replace(caveats=Caveat.NOT_MONOTONE_IN_THETA)

    @with_mpfr_precision
    def standardized(self, theta: float) -> float:
        """Standardize theta by (2.2), with its sign changed if a11 < 0: minus Wald's statistic."""
        return float(self.sign * (theta - self.mle) * self.root_information)

    def phi(self, theta: Mpfr) -> Mpfr:
        """Return the canonical parameter of (2.7), standardized. Its negative is Q."""
        gradient = self.partials(theta, (0, 1))[0, 1] - self._gradient_at_mle
        return gradient * self.root_information / abs(self.mixed_derivative)

    @with_mpfr_precision
    def roots(self, theta: float) -> LikelihoodRoots:
        """Return the likelihood root at theta, with its corrections."""
        return self._root_function(theta - self.mle)

    @cached_property
    def _root_function(self) -> LikelihoodRootFunction:
        arithmetic = self.density.arithmetic
        stencil = arithmetic.stencil(self.log_likelihood, self.mle, self.scales[0], 2)
        radius = stencil.radius * arithmetic.interpolation_radius
        return LikelihoodRootFunction(self._drop_and_q, self.sign * radius)

    def _drop_and_q(self, offset: Mpfr) -> tuple[Mpfr, Mpfr]:
        theta = self.mle + offset
        return self.maximum.value - self.log_likelihood(theta), -self.phi(theta)


@dataclass(frozen=True)
class TangentModels:
    """The tangent exponential and location models, from the likelihood and its gradient in y.

    They are in the standardized units of the expansion. A value that does not exist is NaN.
    """

    _likelihood: Likelihood

    def phi(self, theta: ArrayLike) -> Any:
        """Return the canonical parameter of the tangent exponential model (2.7)."""
        return _elementwise(self._likelihood.phi, theta)

    def x(self, y: ArrayLike) -> Any:
        """Return the canonical variable of (2.7): the score at the estimate from y0."""
        return _elementwise(self._score, y)

    def density(self, x: ArrayLike, theta: ArrayLike) -> Any:
        """Return the density (2.7) of x, with 1 / sqrt(2 pi) for its norming constant."""
        return _elementwise(self._density, x, theta)

    def beta(self, theta: ArrayLike) -> Any:
        """Return the parameter of the tangent location model (2.9)."""
        return _elementwise(self._beta, theta)

    def _score(self, y: Mpfr) -> Mpfr:
        fit = self._likelihood
        # The score at y0 is 0 but for rounding, which the difference removes.
        at_y, at_y0 = (fit.density.partials(fit.mle, v, fit.scales, (1, 0)) for v in (y, fit.y))
        return fit.sign * (at_y[1, 0] - at_y0[1, 0]) / fit.root_information

    def _density(self, x: Mpfr, theta: Mpfr) -> Mpfr:
        log_likelihood, phi = self._likelihood.log_likelihood, self._likelihood.phi
        estimate, information = self._maximum(x)
        log_ratio = log_likelihood(theta) - log_likelihood(estimate)
        exponent = log_ratio + (phi(theta) - phi(estimate)) * x
        return gmpy2.exp(exponent) / gmpy2.sqrt(2 * math.pi * information)

    def _maximum(self, x: Mpfr) -> tuple[Mpfr, Mpfr]:
        """Maximize l(theta) + phi(theta) x. Return theta and the information on phi there."""
        fit = self._likelihood
        theta, y_unit = fit.mle, fit.root_information / abs(fit.mixed_derivative)
        has_converged = False
        for _ in range(100):
            a = fit.partials(theta, (2, 1))
            _, slope, curvature = a[:, 0] + x * y_unit * a[:, 1]
            if not (curvature < 0 and a[1, 1] * fit.sign > 0):
                break
            step = -slope / curvature
            if has_converged:
                return theta, -curvature / (y_unit * a[1, 1]) ** 2
            has_converged = abs(step) < fit.density.arithmetic.negligible * fit.scales[0]
            longest = fit.scales[0] + abs(theta - fit.mle)
            while abs(step) > longest or fit.log_likelihood(theta + step) == -math.inf:
                step /= 2
            theta += step
        raise ComputationError("the tangent exponential model does not reach this x")

    def _beta(self, theta: Mpfr) -> Mpfr:
        fit = self._likelihood
        span, negligible = theta - fit.mle, fit.density.arithmetic.negligible
        if abs(span) < negligible * fit.scales[0]:
            return fit.standardized(theta)

        def integrand(fraction: Mpfr) -> Mpfr:
            point = fit.mle + fraction * span
            return -fit.partials(point, (1, 0))[1, 0] / fit.phi(point)

        return span * integrate(integrand, 0.0, 1.0, tolerance=negligible)


@with_mpfr_precision
def _elementwise(function: Callable[..., Mpfr], *arguments: ArrayLike) -> Any:
    def one(*numbers: float) -> float:
        try:
            return float(function(*map(gmpy2.mpfr, numbers))) + 0.0
        except ComputationError:
            return math.nan

    arrays = [real_array("the argument", argument) for argument in arguments]
    return np.vectorize(one, otypes=[float])(*arrays)[()]
