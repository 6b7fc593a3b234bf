"""The exact interval from one observation, which needs no regular estimate."""

import math
from functools import cache, partial
from itertools import compress, pairwise

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError, ConvergenceError, InputError, NoMaximumError
from lnrepro.methods.intervals import ConfidenceLimits, Range, critical_value, find_root, invert
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.domain import is_undefined, parameter_range, support_probes
from lnrepro.methods.tails.integration import integrate_between_knots, tail_knots
from lnrepro.methods.tails.precision import Curve, natural_scale
from lnrepro.methods.tails.probabilities import Caveat, Tails, normal_deviate
from lnrepro.methods.tails.scalar.definition import Definition
from lnrepro.methods.tails.scalar.maximum import Maximizer, golden_section, trial_points
from lnrepro.methods.tails.scalar.quadrature import (
    NORMALIZATION_TOLERANCE,
    Quadrature,
    is_normalized,
)

_TOLERANCE = 1e-12
_NOISE = 1e-6  # in a normal deviate
_EMPTY = "empty: every theta is rejected at this level"
_SEVERAL_INTERVALS = (
    "the p-value function turns back, so the confidence set may not be one interval"
)
_MAX_LOG_TOTAL = 0.05  # beyond this, a formula that integrated to 1 elsewhere is no density


class _ExactPValue:
    """The exact tails at y0, as a function of theta."""

    def __init__(self, model: Definition, y0: float) -> None:
        self._model, self._y0 = model, y0
        self._log_totals: list[float] = []  # of the mass, at each theta so far

    def __call__(self, theta: float) -> Tails:
        if self._model.known_tails or self._model.is_discrete:
            return self._model.exact_tails(theta)(self._y0)
        if quick := self._in_doubles(theta):
            return quick
        quadrature = Quadrature(self._model.density, theta)
        if self._is_normalized and abs(quadrature.log_total) > _MAX_LOG_TOTAL:
            raise ComputationError(f"the density does not integrate to 1 at theta = {theta:.4g}")
        self._log_totals.append(float(quadrature.log_total))
        return quadrature.tails(self._y0)

    @property
    def _is_normalized(self) -> bool:
        """Tell whether the total was 1 at the first two values of theta; one might be chance."""
        return len(self._log_totals) >= 2 and all(map(is_normalized, self._log_totals[:2]))

    def _in_doubles(self, theta: float) -> Tails | None:
        """Integrate in doubles, which is many times quicker, or return None if the total is off."""
        density = self._model.density
        if (on_arrays := density.on_arrays) is None:
            return None
        known = [0.0] if self._is_normalized else self._log_totals or [0.0]

        def curve(y: Floats) -> Floats:
            return on_arrays(y, theta) - known[-1]

        with np.errstate(all="ignore"):
            below, above = (tail_knots(curve, self._y0, end) for end in density.support)
            knots = np.append(below[::-1], above[1:])
            (masses,) = integrate_between_knots(lambda y, _: np.exp(curve(y))[None], knots, 1e-12)
            # A formula that overflows at the last knot may have as much mass there as before it.
            last, before = curve(knots[[0, -1]]), curve(knots[[1, -2]])
            ends = np.exp(np.where(np.isfinite(last), last, before)) * np.diff(knots)[[0, -1]]
        total = masses.sum()
        if np.ptp(known) > NORMALIZATION_TOLERANCE:
            # The total varies with theta, and so the interval has a caveat anyway.
            is_trusted = ends.max() < 1e-14 * total and 1e-100 < total < 1e100
        else:
            is_trusted = abs(total - 1) < 1e-10
        if not is_trusted:
            return None
        lower, upper = (float(side.sum() / total) for side in np.split(masses, [len(below) - 1]))
        self._log_totals.append(log_total := known[-1] + math.log(total))
        return Tails(
            lower, upper, Caveat.NONE if is_normalized(log_total) else Caveat.NOT_NORMALIZED
        )


class ExactInversion:
    """Inverts the exact p-value function, over the values of theta that give a density."""

    def __init__(self, model: Definition, y0: float, start: float | None) -> None:
        self._model, self._y0 = model, y0
        self._probes = support_probes(model.density.support, y0)
        curve = partial(model.density, y=y0)
        maximizer = Maximizer(curve, model.density.arithmetic, "the likelihood", "theta")
        likely, ordinary = self._starting_values(maximizer, start)
        centre = likely if likely == ordinary or self._is_normalized_at(likely) else ordinary
        self._p_value = _ExactPValue(model, y0)
        self._p_value(centre)  # a failure here is the model's, and is not a limit's
        self._scale = float(natural_scale(curve, gmpy2.mpfr(centre)))
        self._centre, self._bounds = self._parameter_range(centre)
        self._tails = cache(self._checked_tails)
        self._tried: set[float] = set()  # the values of theta that have a deviate so far

    def limits(self, level: float) -> tuple[ConfidenceLimits, list[int]]:
        """Return the equal-tailed limits, and the caveats beside the centre and at each limit."""
        centre, bounds, tails = self._centre, self._bounds, self._tails
        step = min(self._scale, *(abs(bound - centre) for bound in bounds)) / 16
        below, above = tails(centre - step), tails(centre + step)
        decrease = below.lower - above.lower if above.lower < 0.5 else above.upper - below.upper
        unit = math.copysign(self._scale, decrease)
        found = invert(self._deviate, centre, unit, level, bounds, "theta", _TOLERANCE)
        # This tries the turning points too, so that none is stepped over.
        theta = sorted(self._tried)
        turns = _maxima(self._deviate, theta) + _maxima(lambda t: -self._deviate(t), theta)
        if turns:
            found = self._accepted_interval(level, found).with_remarks(_SEVERAL_INTERVALS)
        reached = [t for t in (found.lower, found.upper) if bounds[0] < t < bounds[1]]
        if found.lower == found.upper and not reached:
            found = ConfidenceLimits(found.lower, found.upper, (_EMPTY,))
        return found, [both.caveats for both in (below, *map(tails, reached))]

    def _deviate(self, theta: float) -> float:
        deviate = normal_deviate(self._tails(theta))
        self._tried.add(theta)
        return deviate

    def _accepted_interval(self, level: float, first: ConfidenceLimits) -> ConfidenceLimits:
        """Find the accepted interval nearest the centre. `first` assumed monotonicity."""

        def excess(t: float) -> float:
            return min(abs(self._deviate(t)), 40) - critical_value(level)

        def limit(outward: list[float], bound: float, earlier: float) -> float:
            for near, far in pairwise(outward):
                if excess(far) >= 0:
                    return find_root(excess, (near, excess(near)), (far, excess(far)), _TOLERANCE)
            return earlier if math.isnan(earlier) else bound

        theta, (low, high) = sorted(self._tried), self._bounds
        accepted = [i for i, t in enumerate(theta) if excess(t) < -_NOISE]
        if not accepted:
            return first
        start = min(accepted, key=lambda i: abs(theta[i] - self._centre))
        return ConfidenceLimits(
            limit(theta[start::-1], low, first.lower), limit(theta[start:], high, first.upper)
        )

    def _parameter_range(self, centre: float) -> tuple[float, Range]:
        """Return a centre, and the range about it. That ends at 0 if -theta is the same model."""
        scale = self._scale
        low, high = parameter_range(self._is_density, centre, scale)
        inner = min(max(abs(centre), scale / 2), 0.9 * high)
        if low < 0 < high and self._model.density.is_even(inner, [self._y0, *self._probes]):
            return (-inner, (low, 0.0)) if centre < -scale / 2 else (inner, (0.0, high))
        return centre, (low, high)

    def _starting_values(self, maximizer: Maximizer, start: float | None) -> tuple[float, float]:
        """Return a likely theta, and one near 1. Both are the estimate, smooth or not, if any."""
        bounds = self._model.density.theta_bounds
        supremum = maximizer.supremum(bounds, self._y0, start)
        maximizer.refuse_many_maxima(supremum)  # the p-value function may be periodic
        if not isinstance(supremum.failure, NoMaximumError) and self._is_density(float(supremum.x)):
            return float(supremum.x), float(supremum.x)
        points = trial_points(bounds, self._y0)
        points.sort(key=lambda theta: (theta <= 0, abs(math.log(abs(theta) or 1e-9))))
        inner = [t for t in points if all(self._is_density(t * k) for k in (1, 0.999, 1.001))]
        if not inner:
            raise InputError("the log density is undefined or infinite on part of the support")
        values = np.array([float(maximizer.curve(theta)) for theta in inner])
        return inner[np.argmax(values > values.max() - 10)], inner[0]

    def _is_normalized_at(self, theta: float) -> bool:
        """Tell whether the total is 1. If not, a high value of the formula need not be likely."""
        try:
            return Caveat.NOT_NORMALIZED not in _ExactPValue(self._model, self._y0)(theta).caveats
        except ConvergenceError:
            return False

    def _is_density(self, theta: float) -> bool:
        density = self._model.density
        if not density.admits(self._y0, theta):
            return False
        if self._model.known_tails or not density.on_arrays or theta == 0:
            return True
        # Doubles are quicker, but they cannot tell an overflow from a point outside the domain.
        is_nan = np.isnan(density.on_arrays(np.array(self._probes), theta))
        suspects = compress(self._probes, is_nan)
        return not any(is_undefined(density.function, y, theta) for y in suspects)

    def _checked_tails(self, theta: float) -> Tails:
        try:
            return self._p_value(theta)
        except (InputError, NoMaximumError) as error:  # all is well at the centre
            raise ConvergenceError(*error.args) from None


def _maxima(curve: Curve, theta: list[float]) -> list[float]:
    """Locate the local maxima of a normal deviate that show among these sorted theta."""
    values = np.clip([curve(t) for t in theta], -8, 8)
    before, after = np.minimum.accumulate(values), np.minimum.accumulate(values[::-1])[::-1]
    return [
        golden_section(curve, theta[i - 1], theta[i], theta[i + 1], 1e-3)[1]
        for i in np.flatnonzero(values > np.maximum(before, after) + _NOISE).tolist()
        if values[i - 1] < values[i] >= values[i + 1]
    ]
