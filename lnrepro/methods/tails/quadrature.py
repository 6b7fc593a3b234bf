"""Exact tails of any density, by mpmath's Gauss-Legendre quadrature."""

import math
from functools import partial

import gmpy2
import mpmath

from lnrepro.errors import ConvergenceError, InputError
from lnrepro.methods.tails.both_tails import RESCALED, Tails
from lnrepro.methods.tails.density import LogDensity
from lnrepro.methods.tails.differences import Big, Curve, natural_scale, precisely
from lnrepro.methods.tails.maximum import Search

_TOLERANCE = 1e-13
_UNDERFLOW = 3000  # a log density this far below its peak leaves no tail that a double can hold
_MAX_PIECES = 400
_NOT_CONVERGED = (
    "the integral of the density does not converge; check the support, or give the d.f."
)


def integrate(f: Curve, low: float, high: float, tolerance: float, beside: Big = 0) -> Big:
    """Halve the range until each piece is right, relative to the sum so far and `beside`."""
    total, pending = gmpy2.mpfr(0), [(low, high)]
    for _ in range(_MAX_PIECES):
        a, b = pending.pop()
        value, error = _piece(f, a, b, beside + abs(total))
        if error <= max(tolerance, _TOLERANCE) * (abs(value) + abs(total) + beside):
            total += value
        else:
            pending += [((a + b) / 2, b), (a, (a + b) / 2)]
        if not pending:
            return total
    raise ConvergenceError(_NOT_CONVERGED)


def _piece(f: Curve, a: float, b: float, beside: Big) -> tuple[Big, Big]:
    # mpmath's tolerance is absolute, so the integrand is brought to a size near 1.
    size = max(abs(f(gmpy2.mpfr(a + (b - a) * share))) for share in (0.02, 0.5, 0.98))
    size = size + beside / (b - a) or gmpy2.mpfr(1)

    def scaled(t: float) -> float:
        value = float(f(a + (b - a) * gmpy2.mpfr(float(t))) / size)
        if not math.isfinite(value):
            raise ConvergenceError(_NOT_CONVERGED)
        return value

    with mpmath.workprec(50):
        value, error = mpmath.quad(scaled, [0, 1], method="gauss-legendre", maxdegree=4, error=True)
    return float(value) * size * (b - a), float(error) * size * (b - a)


class Quadrature:
    """The distribution of y at one theta. Every integral starts where the mass is, or at y."""

    @precisely
    def __init__(self, density: LogDensity, theta: float, hint: float) -> None:
        self.density, self.theta = density, gmpy2.mpfr(theta)
        self.curve: Curve = partial(density, self.theta)
        ends = [end for end in density.support if math.isfinite(end)]

        def tapered(y: Big) -> Big:
            """Peaks inside the support, even for a density that peaks on its edge."""
            return self.curve(y) + sum(gmpy2.log(abs(y - end)) for end in ends)

        search = Search(tapered, density.arithmetic, "the density", "y")
        peak = search.highest(density.support, hint)
        self.centre, self.level = peak.x, self.curve(peak.x)
        self.halves = [self._mass(self.centre, end) for end in density.support]
        self.total = sum(self.halves)
        self.is_normed = abs(gmpy2.log(self.total) + self.level) < 1e-7

    @precisely
    def tails(self, y: float) -> Tails:
        side, note = int(y > self.centre), "" if self.is_normed else RESCALED
        if -math.inf < self.curve(gmpy2.mpfr(y)) < self.level - _UNDERFLOW:
            return Tails(float(side), float(1 - side), note)
        far = self._mass(gmpy2.mpfr(y), self.density.support[side])
        near = self.halves[1 - side] + self._mass(self.centre, y)
        lower, upper = (near, far) if side else (far, near)
        if not abs((near + far) / self.total - 1) < 1e-8:
            raise ConvergenceError("the quadrature misses part of the density; give the d.f.")
        return Tails(float(lower / self.total), float(upper / self.total), note)

    def _mass(self, start: Big, end: float) -> Big:
        """The integral from start to end, in a variable u > 0 that makes any tail decay fast."""
        arithmetic = self.density.arithmetic
        if abs(start - end) <= 100 * arithmetic.epsilon * abs(start):
            return gmpy2.mpfr(0)
        scale = natural_scale(self.curve, start)
        if math.isinf(end):
            width, last, reach = 1.0, 600.0, gmpy2.copy_sign(scale, gmpy2.mpfr(end))
            origin, rate = start - reach, 1
        else:
            origin, reach, rate = end, start - end, -1
            width = min(1.0, float(2 * scale / abs(reach)))
            last = max(0.0, float(gmpy2.log(abs(reach) / self._closest(end, reach))))

        def integrand(u: Big) -> Big:
            offset = reach * gmpy2.exp(rate * u)
            return gmpy2.exp(self._log_density(origin + offset) - self.level) * abs(offset)

        # Beside a finite end, the rounding of y itself limits the accuracy.
        blur = 1e4 * arithmetic.epsilon * abs(origin / reach) if rate < 0 else 0
        tolerance = min(1e-5, max(arithmetic.negligible**1.5, blur))
        total, u = gmpy2.mpfr(0), 0.0
        while u < last:
            low, u, width = u, min(u + width, last), 2 * width
            total += integrate(integrand, low, u, tolerance, total)
            if integrand(gmpy2.mpfr(u)) * width <= 1e-17 * total:
                return total
        return total + _remainder(integrand, gmpy2.mpfr(u), total)

    def _closest(self, end: float, reach: Big) -> Big:
        """How near to a finite end the density can be told from its value there."""
        epsilon = self.density.arithmetic.epsilon
        if end == 0:
            return gmpy2.mpfr(1e-290)
        return max(4 * epsilon * abs(end), min(math.sqrt(epsilon) * abs(end), 1e-7 * abs(reach)))

    def _log_density(self, y: Big) -> Big:
        value = self.curve(y)
        if value == -math.inf and gmpy2.is_nan(self.density.function(y, self.theta)):
            raise InputError("the log density is undefined on part of the support")
        return value


def _remainder(integrand: Curve, u: Big, total: Big) -> Big:
    """The integral beyond u, where the density must by now be a power of the distance."""
    values = [integrand(u - back) for back in (0, 1, 2)]
    first, second = (values[0] / gmpy2.log(values[k] / values[0]) * k for k in (1, 2))
    if not (0 <= first < math.inf and abs(first - second) <= 1e-6 * (total + first)):
        raise ConvergenceError(_NOT_CONVERGED)
    return first
