"""Exact tails of any density, by Gauss-Legendre quadrature between its modes and antimodes."""

import math
from bisect import bisect
from collections.abc import Iterable
from functools import cache, partial
from itertools import pairwise

import gmpy2

from lnrepro import limits
from lnrepro.errors import ConvergenceError, InputError
from lnrepro.methods.tails.integration import NOT_CONVERGED, integrate
from lnrepro.methods.tails.precision import Curve, Mpfr, natural_scale, with_mpfr_precision
from lnrepro.methods.tails.probabilities import Caveat, Tails
from lnrepro.methods.tails.scalar.density import LogDensity
from lnrepro.methods.tails.scalar.maximum import Maximizer, golden_section

NORMALIZATION_TOLERANCE = 1e-7  # a total this near to 1 is 1

_UNDERFLOW = 3000  # a log density this far below its maximum leaves no tail that a double can hold
_NEGLIGIBLE = 1e-17
_MIN_DEPTH = 0.1  # a dip in the log density that is shallower than this separates no modes
_MAX_DEPTH = 600  # further below the highest mode, a double has only the noise of underflow
_MAX_RESCANS = 5
_REMEDY = "give the distribution function"


class Quadrature:
    """The distribution of y at one theta. Every integral runs downhill, from a mode or from y.

    Unless `strict`, the support is only where the log density is defined.
    """

    @with_mpfr_precision
    def __init__(self, density: LogDensity, theta: float, *, strict: bool = True) -> None:
        self.density, self.theta, self.strict = density, theta, strict
        self.log_density = partial(density, theta)
        ends = [end for end in density.support if math.isfinite(end)]

        def tapered(y: Mpfr) -> Mpfr:
            """Taper the density to 0 at finite ends, so that its mode lies inside the support."""
            return self.log_density(y) + gmpy2.log(math.prod(abs(y - end) for end in ends))

        maximizer = Maximizer(tapered, density.arithmetic, "the density", "y")
        centre = maximizer.supremum(density.support, theta).x
        # A density that rises for ever has no integral.
        if abs(centre) > 1e40 and self.log_density(2 * centre) > self.log_density(centre):
            raise ConvergenceError(NOT_CONVERGED)
        self.scale = natural_scale(self.log_density, centre)
        points = [centre, *_log_grid(centre, self.scale / 10, 9, 16)]
        for origin in {0.0, theta, -theta, *ends}:
            points += [gmpy2.mpfr(origin), *_log_grid(origin, self.scale / 1e4, 8, 4)]
        # If mass is missing, scan more finely before putting it down to a constant.
        if self._integrate_all(tapered, points) < -NORMALIZATION_TOLERANCE:
            self._integrate_all(tapered, points + _log_grid(centre, self.scale / 10, 5, 256))

    def _integrate_all(self, tapered: Curve, points: list[Mpfr]) -> Mpfr:
        """Integrate down both sides of each mode among the points, and return the log total."""
        low, high = self.density.support
        # The knots are the ends, with the modes at odd places and the antimodes between them.
        self.knots = [low, *_modes_and_antimodes(cache(tapered), points), high]
        self.log_peak = max(map(self.log_density, self.knots[1::2]))
        self.masses = [
            self._mass(*(pair if index % 2 else pair[::-1]))
            for index, pair in enumerate(pairwise(self.knots))
        ]
        self.total = sum(self.masses)
        self.log_total = gmpy2.log(self.total) + self.log_peak
        return self.log_total

    @with_mpfr_precision
    def tails(self, y: float) -> Tails:
        index = bisect(self.knots[1:-1], y)
        side = index % 2  # 1 if the density falls as y grows
        far, near = gmpy2.mpfr(0), self.masses[index]
        if not -math.inf < self.log_density(y) < self.log_peak - _UNDERFLOW:
            far = self._mass(gmpy2.mpfr(y), self.knots[index + side])
            near = self._mass(self.knots[index + 1 - side], y)
        lower = sum(self.masses[:index]) + (near if side else far)
        upper = sum(self.masses[index + 1 :]) + (far if side else near)
        if not abs((lower + upper) / self.total - 1) < 1e-8:
            raise ConvergenceError("the quadrature misses part of the density", _REMEDY)
        caveats = Caveat.NONE if is_normalized(self.log_total) else Caveat.NOT_NORMALIZED
        return Tails(float(lower / self.total), float(upper / self.total), caveats)

    def _mass(self, start: Mpfr, end: Mpfr) -> Mpfr:
        """Integrate from start to end, in a variable u > 0 that makes any tail decay fast."""
        arithmetic = self.density.arithmetic
        if abs(start - end) <= 100 * arithmetic.epsilon * abs(start):
            return gmpy2.mpfr(0)
        scale = natural_scale(self.log_density, start)
        if math.isinf(end):
            width, last, span = 1.0, 600.0, gmpy2.copy_sign(scale, gmpy2.mpfr(end))
            origin, rate = start - span, 1
        else:
            origin, span, rate = end, start - end, -1
            width = min(1.0, float(2 * scale / abs(span)))
            last = max(0.0, float(gmpy2.log(abs(span) / self._closest(end, span))))

        def integrand(u: Mpfr) -> Mpfr:
            offset = span * gmpy2.exp(rate * u)
            value = self.log_density(origin + offset)
            if value == -math.inf and self._is_undefined(origin + offset):
                self._check_no_mass_left(origin, span, rate * u)
            return gmpy2.exp(value - self.log_peak) * abs(offset)

        # Beside a finite end, the rounding of y itself limits the accuracy.
        rounding = 1e4 * arithmetic.epsilon * abs(origin / span) if rate < 0 else 0
        tolerance = min(1e-5, max(arithmetic.negligible**1.5, rounding))
        total, u = gmpy2.mpfr(0), 0.0
        while u < last:
            low, u, width = u, min(u + width, last), 2 * width
            total += integrate(integrand, low, u, tolerance, total)
            if integrand(gmpy2.mpfr(u)) * width <= _NEGLIGIBLE * total:
                return total
        return total + _remainder(integrand, gmpy2.mpfr(u), total)

    def _closest(self, end: Mpfr, span: Mpfr) -> Mpfr:
        """Return how near to a finite end the density can be told from its value there."""
        epsilon = self.density.arithmetic.epsilon
        if end == 0:
            return gmpy2.mpfr(1e-290)
        return max(4 * epsilon * abs(end), min(math.sqrt(epsilon) * abs(end), 1e-7 * abs(span)))

    def _is_undefined(self, y: Mpfr) -> bool:
        return self.strict and self.density.function(y, self.theta) != -math.inf

    def _check_no_mass_left(self, origin: Mpfr, span: Mpfr, u: Mpfr) -> None:
        """Raise unless the mass ran out before the density overflowed or underflowed."""
        for back in range(1, 200):
            offset = span * gmpy2.exp(u * 0.95**back)
            if (value := self.log_density(origin + offset)) > -math.inf:
                if gmpy2.exp(value - self.log_peak) * abs(offset) < _NEGLIGIBLE * self.scale:
                    return
                break
        raise InputError("the log density is undefined or infinite on part of the support")


def is_normalized(log_total: Mpfr) -> bool:
    return bool(abs(log_total) < NORMALIZATION_TOLERANCE)


def _remainder(integrand: Curve, u: Mpfr, total: Mpfr) -> Mpfr:
    """Extrapolate the integral beyond u, where the density must be a power of the distance."""
    values = [integrand(u - back) for back in (0, 1, 2)]
    first, second = (values[0] / gmpy2.log(values[k] / values[0]) * k for k in (1, 2))
    if not (0 <= first < math.inf and abs(first - second) <= 1e-6 * (total + first)):
        raise ConvergenceError(NOT_CONVERGED)
    return first


def _modes_and_antimodes(curve: Curve, points: Iterable[Mpfr]) -> list[Mpfr]:
    """Find, in order along the axis, a mode and then an antimode and a mode for each other.

    What looks like one mode from afar may be several, so the scan is repeated about each.
    """
    scanned = set(points)
    found = _scan(curve, sorted(scanned))
    if len(found) == 1:
        return found
    for _ in range(_MAX_RESCANS):
        for mode in found[::2]:
            scanned.update(_log_grid(mode, natural_scale(curve, mode), 4, 16))
        before, found = found, _scan(curve, sorted(scanned))
        if len(found) == len(before):
            break
    return found


def _scan(curve: Curve, x: list[Mpfr]) -> list[Mpfr]:
    """Find the modes and antimodes that show among the sorted points x, and refine them."""
    values = list(map(curve, x))
    turns = _turning_points(values)
    if len(turns) > 2 * limits.DENSITY_PEAKS:
        raise ConvergenceError("the density has too many peaks to integrate", _REMEDY)

    def refined(along: Curve, i: int) -> Mpfr:
        left, right = x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)]
        return golden_section(along, left, x[i], right, _MIN_DEPTH)[1]

    modes = {i: refined(curve, i) for i in turns[::2]}
    floor = max(map(curve, modes.values())) - _MAX_DEPTH
    first, *others = (i for i, mode in modes.items() if curve(mode) >= floor)
    found = [modes[first]]
    for left, right in zip([first, *others], others, strict=False):
        lowest = min(range(left, right), key=values.__getitem__)
        found += [refined(lambda point: -curve(point), lowest), modes[right]]
    return sorted(found)


def _turning_points(values: list[Mpfr]) -> list[int]:
    """Find where the values reverse by over _MIN_DEPTH, from the first maximum to the last."""
    turns, sign = [0], 1
    for i, value in enumerate(values):
        rise = sign * (value - values[turns[-1]])
        if rise > 0:
            turns[-1] = i
        elif rise < -_MIN_DEPTH:
            turns, sign = [*turns, i], -sign
    return turns if sign > 0 else turns[:-1]


def _log_grid(origin: Mpfr, unit: Mpfr, decades: int, per_decade: int) -> list[Mpfr]:
    """Return points on both sides of the origin, at distances evenly spaced in the logarithm."""
    distances = (unit * 10 ** (k / per_decade) for k in range(decades * per_decade + 1))
    return [gmpy2.mpfr(origin) + side * distance for distance in distances for side in (-1, 1)]
