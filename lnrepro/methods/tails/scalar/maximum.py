"""The maximum of a log density along one axis, or the reason why it has none."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import gmpy2

from lnrepro.errors import ComputationError, NoMaximumError
from lnrepro.methods.intervals import Range
from lnrepro.methods.tails.precision import (
    Arithmetic,
    Curve,
    Mpfr,
    NotSmoothError,
    derivatives,
    natural_scale,
)

_OFFSETS = (1e-6, 1e-3, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1e4, 1e7)
_FINE_OFFSETS = tuple(10 ** (k / 16) for k in range(-160, 161))
_MAX_CANDIDATES = 3  # the highest local maxima of a scan that are refined
_GOLDEN = (3 - math.sqrt(5)) / 2


@dataclass(frozen=True)
class LocalMaximum:
    """The highest point that a search reached."""

    x: Mpfr
    value: Mpfr
    scale: Mpfr = None  # the natural scale of the curve there
    failure: ComputationError | None = None  # why it is no regular maximum
    other_maxima: tuple[float, ...] = ()  # none of them higher


@dataclass(frozen=True)
class Maximizer:
    """Maximizes a curve by a scan, then golden-section search, then Newton's method."""

    curve: Curve
    arithmetic: Arithmetic
    subject: str  # for messages: "the likelihood"
    variable: str

    def maximize(self, bounds: Range, hint: float, start: float | None = None) -> LocalMaximum:
        """Find the highest maximum, which must be regular: interior, smooth and not flat.

        The scan looks about 0, the hint and the bounds. With a `start`, there is no scan.
        """
        found = self.supremum(bounds, hint, start)
        if found.failure:
            raise found.failure
        self.refuse_many_maxima(found)
        return found

    def refuse_many_maxima(self, found: LocalMaximum) -> None:
        if len(found.other_maxima) == _MAX_CANDIDATES - 1:  # there may well be more, and higher
            raise NoMaximumError(f"{self.subject} has many maxima; give bounds or a start")

    def supremum(self, bounds: Range, hint: float, start: float | None = None) -> LocalMaximum:
        """Search as `maximize` does, but accept a kink, an edge or a slope without end."""
        if start is not None:
            x = gmpy2.mpfr(start)
            if self.curve(x) == -math.inf:
                raise NoMaximumError(f"the log density is undefined at the start, {start:g}")
            step = natural_scale(self.curve, x) / 4
            return self._maximize_near(x - step, x, x + step)
        brackets = self._scan(trial_points(bounds, hint))
        if not brackets:
            brackets = self._scan(trial_points(bounds, hint, _FINE_OFFSETS))
        if not brackets:
            raise NoMaximumError(
                f"{self.subject} is undefined at every {self.variable} tried; check the log "
                "density and the point, or give bounds or a start"
            )
        candidates = [self._maximize_near(*bracket) for bracket in brackets]
        best = max(candidates, key=lambda c: (round(float(c.value), 9), not c.failure, c.x))
        if best.failure:
            return best
        others = [c.x for c in candidates if not c.failure and abs(c.x - best.x) > best.scale / 100]
        return replace(best, other_maxima=tuple(map(float, others)))

    def _scan(self, points: list[float]) -> list[list[Mpfr]]:
        """Bracket the highest points that exceed both their neighbours."""
        extent = max(map(abs, points))
        x = [gmpy2.mpfr(point) for point in (-2 * extent, *points, 2 * extent)]
        values = [-math.inf, *map(self.curve, x[1:-1]), -math.inf]
        maxima = [i for i in range(1, len(x) - 1) if values[i - 1] < values[i] >= values[i + 1]]
        maxima.sort(key=lambda i: -values[i])
        return [x[i - 1 : i + 2] for i in maxima[:_MAX_CANDIDATES]]

    def _maximize_near(self, left: Mpfr, x: Mpfr, right: Mpfr) -> LocalMaximum:
        """Move three points uphill until they bracket a maximum, and then locate it."""
        f, farthest = self.curve, 1e40 * (right - left + abs(x))
        while max(f(left), f(right)) > f(x):
            if f(right) > f(left):
                left, x, right = x, right, right + 4 * (right - x)
            else:
                left, x, right = left - 4 * (x - left), left, x
            if abs(x) > min(farthest, 1e300):
                return LocalMaximum(x, f(x), failure=self._keeps_rising(x))
        width = right - left
        for drop in (1e-2, 0.0):  # Newton's method seldom needs the second, closer, start
            left, x, right = golden_section(f, left, x, right, drop)
            if found := self._newton(x):
                return found
        return LocalMaximum(x, f(x), failure=self._why_irregular(x, width))

    def _newton(self, x: Mpfr) -> LocalMaximum | None:
        """Run Newton's method. Return None unless it converges where the curve is quadratic."""
        negligible, scale = self.arithmetic.negligible, natural_scale(self.curve, x)
        for _ in range(8):
            try:
                _, slope, curvature = derivatives(self.curve, x, scale, 2, self.arithmetic)
            except NotSmoothError:
                return None
            if not (curvature < 0 and abs(slope / curvature) < scale):
                return None
            x -= slope / curvature
            if abs(slope / curvature) <= negligible * scale + self.arithmetic.epsilon * abs(x):
                step = scale * negligible**0.25
                is_quadratic = abs(self._concavity(x, step) / (curvature * step**2) + 1) < 0.1
                return LocalMaximum(x, self.curve(x), scale) if is_quadratic else None
        return None

    def _concavity(self, x: Mpfr, step: Mpfr) -> Mpfr:
        """Return the second difference at x, negated."""
        return 2 * self.curve(x) - self.curve(x - step) - self.curve(x + step)

    def _why_irregular(self, x: Mpfr, width: Mpfr) -> ComputationError:
        """Return an error that says why Newton's method failed at the highest point, x."""
        f, highest = self.curve, self.curve(x)
        where = f"{self.variable} = {float(x) if abs(x) > 1e-9 * width else 0:.6g}"
        resolution = 1e-9 * width + 4 * math.sqrt(self.arithmetic.epsilon) * abs(x)
        if min(f(x - resolution), f(x + resolution)) == -math.inf:
            return NoMaximumError(f"{self.subject} has its maximum on the boundary, at {where}")
        if highest == math.inf or highest - f(x + 1e-12 * width) > 1:
            return NoMaximumError(f"{self.subject} has no maximum: it is unbounded near {where}")
        far = 1e3 * (width + abs(x))
        flat_sides = [side for side in (-far, far) if f(x + side) >= highest - 1e-12]
        if len(flat_sides) == 1:
            return self._keeps_rising(flat_sides[0])
        step = natural_scale(f, x) / 100
        # Doubling the step multiplies this by 4 for a parabola, and by 2 for a kink.
        if self._concavity(x, 2 * step) >= 5 * self._concavity(x, step):
            return ComputationError(f"zero information: {self.subject} is flat at its maximum")
        return NotSmoothError(
            f"{self.subject} is not smooth at its maximum, {where}; if that lies outside the "
            "model, give bounds"
        )

    def _keeps_rising(self, direction: Mpfr) -> NoMaximumError:
        verb = "grows" if direction > 0 else "falls"
        return NoMaximumError(
            f"{self.subject} has no maximum: it keeps rising as {self.variable} {verb}"
        )


def golden_section(
    curve: Curve, left: Mpfr, x: Mpfr, right: Mpfr, drop: float
) -> tuple[Mpfr, Mpfr, Mpfr]:
    """Narrow a bracket until neither end is more than `drop` below the middle."""
    ends, values, highest = [left, right], [curve(left), curve(right)], curve(x)
    for _ in range(300):
        if highest - min(values) <= drop or highest == math.inf:
            break
        wide = int(ends[1] - x > x - ends[0])
        trial = x + _GOLDEN * (ends[wide] - x)
        value = curve(trial)
        if value > highest:
            ends[1 - wide], values[1 - wide], x, highest = x, highest, trial, value
        else:
            ends[wide], values[wide] = trial, value
    return ends[0], x, ends[1]


def trial_points(bounds: Range, hint: float, offsets: Iterable[float] = _OFFSETS) -> list[float]:
    """Return points to scan, at many distances from 0, from the hint and from the bounds."""
    lower, upper = bounds
    points = {0.0, hint, -hint, hint / 2, hint * 2, 1 / hint if abs(hint) > 1e-300 else 0.0}
    for offset in offsets:
        points |= {offset, -offset, hint + offset, hint - offset, lower + offset, upper - offset}
    points |= {lower + (upper - lower) * k / 16 for k in range(1, 16)}
    points |= {2 * lower, 2 * upper, lower / 2, upper / 2}
    return sorted(point for point in points if lower < point < upper) or [lower]
