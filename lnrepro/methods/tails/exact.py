"""The exact p-value function of one observation, which needs no regular estimate."""

import math
from dataclasses import replace
from functools import cache, partial

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError, ConvergenceError, InputError, NoMaximumError
from lnrepro.methods.intervals import Interval, invert
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.both_tails import RESCALED, Tails, joined, normal_deviate
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.differences import natural_scale, precisely
from lnrepro.methods.tails.domain import is_undefined, parameter_range, probes
from lnrepro.methods.tails.maximum import Search, trial_points
from lnrepro.methods.tails.panels import between_knots, tail_knots
from lnrepro.methods.tails.quadrature import NORMED, Quadrature

_NO_DENSITY = 0.05  # in the log of the total mass, for a formula that integrates to 1 elsewhere


class ExactPValue:
    """P(Y <= y0; theta), at the values of theta for which the model is a density."""

    @precisely
    def __init__(self, model: Definition, y0: float, start: float | None) -> None:
        self._model, self._y0 = model, y0
        is_integrated = model.density.on_arrays and not model.known_tails
        self._probes = probes(model.density.support, y0) if is_integrated else []
        self._log_totals: list[float] = []  # of the mass, from the centre on
        curve = partial(model.density, y=gmpy2.mpfr(y0))
        search = Search(curve, model.density.arithmetic, "the likelihood", "theta")
        likely, ordinary = self._plausible(search, start)
        try:
            self._tails(centre := likely)
        except ConvergenceError:
            self._log_totals.clear()
            self._tails(centre := ordinary)
        self._centre, self._scale = centre, float(natural_scale(curve, gmpy2.mpfr(centre)))

    def interval(self, level: float) -> Interval:
        centre, tails = self._centre, cache(self._checked_tails)
        bounds = parameter_range(self._is_density, centre, self._scale)
        step = min(self._scale, *(abs(bound - centre) for bound in bounds)) / 16
        below, above = tails(centre - step), tails(centre + step)
        fall = below.lower - above.lower if above.lower < 0.5 else above.upper - below.upper
        unit = math.copysign(self._scale, fall)
        found = invert(
            lambda t: normal_deviate(tails(t)), centre, unit, level, bounds, "theta", 1e-12
        )
        reached = [t for t in (found.lower, found.upper) if bounds[0] < t < bounds[1]]
        notes = (both.note for both in (below, *map(tails, reached)))
        return replace(found, note=joined(found.note, *notes))

    def _plausible(self, search: Search, start: float | None) -> tuple[float, float]:
        """A likely theta, which is the peak if there is one, smooth or not; and one near 1."""
        bounds = self._model.density.theta_bounds
        peak = search.highest(bounds, self._y0, start)
        search.check_few(peak)  # or the p-value function may well be periodic
        if not isinstance(peak.failure, NoMaximumError) and self._is_density(float(peak.x)):
            return float(peak.x), float(peak.x)
        points = trial_points(bounds, self._y0)
        points.sort(key=lambda theta: (theta <= 0, abs(math.log(abs(theta) or 1e-9))))
        inner = [t for t in points if all(self._is_density(t * k) for k in (1, 0.999, 1.001))]
        if not inner:
            raise InputError("the log density is undefined or infinite on part of the support")
        heights = np.array([float(search.curve(gmpy2.mpfr(theta))) for theta in inner])
        return inner[np.argmax(heights > heights.max() - 10)], inner[0]

    def _is_density(self, theta: float) -> bool:
        density = self._model.density
        return density.admits(self._y0, theta) and not any(
            is_undefined(density.function, y, theta) for y in self._probes
        )

    def _checked_tails(self, theta: float) -> Tails:
        try:
            return self._tails(theta)
        except (InputError, NoMaximumError) as error:  # all is well at the centre
            raise ConvergenceError(str(error)) from None

    def _tails(self, theta: float) -> Tails:
        if self._model.known_tails or self._model.is_discrete:
            return self._model.exact_tails(theta)(self._y0)
        if quick := self._in_doubles(theta):
            return quick
        quadrature = Quadrature(self._model.density, theta)
        if self._is_normed and abs(quadrature.log_total) > _NO_DENSITY:
            raise ComputationError(f"the density does not integrate to 1 at theta = {theta:.4g}")
        self._log_totals.append(float(quadrature.log_total))
        return quadrature.tails(self._y0)

    @property
    def _is_normed(self) -> bool:
        """At the first two values of theta, for one might be a coincidence."""
        return sum(abs(log_total) < NORMED for log_total in self._log_totals[:2]) == 2

    def _in_doubles(self, theta: float) -> Tails | None:
        """Many times quicker, and trusted only if it finds the total that is known."""
        density = self._model.density
        if (on_arrays := density.on_arrays) is None:
            return None

        known = [0.0] if self._is_normed else self._log_totals or [0.0]

        def curve(y: Floats) -> Floats:
            return on_arrays(y, np.float64(theta)) - known[-1]

        with np.errstate(all="ignore"):
            below, above = (tail_knots(curve, self._y0, end) for end in density.support)
            knots = np.append(below[::-1], above[1:])
            (masses,) = between_knots(lambda y, _: np.exp(curve(y))[None], knots, 1e-12)
            ends = np.exp(curve(knots[[0, -1]])) * np.diff(knots)[[0, -1]]
        total = masses.sum()
        if np.ptp(known) > NORMED:  # it varies with theta, and so the interval has a note anyway
            is_trusted = ends.max() < 1e-14 * total and 1e-100 < total < 1e100
        else:
            is_trusted = abs(total - 1) < 1e-10
        if not is_trusted:
            return None
        lower, upper = (float(side.sum() / total) for side in np.split(masses, [len(below) - 1]))
        self._log_totals.append(log_total := known[-1] + math.log(total))
        return Tails(lower, upper, RESCALED * (abs(log_total) >= NORMED))
