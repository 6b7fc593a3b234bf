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
from lnrepro.methods.tails.quadrature import Quadrature

_NO_DENSITY = 0.05  # in the log of the total mass, for a formula that integrates to 1 elsewhere


class ExactPValue:
    """P(Y <= y0; theta), at the values of theta for which the model is a density."""

    @precisely
    def __init__(self, model: Definition, y0: float, start: float | None) -> None:
        self._model, self._y0, self._log_total = model, y0, 0.0
        is_integrated = model.density.on_arrays and not model.known_tails
        self._probes = probes(model.density.support, y0) if is_integrated else []
        curve = partial(model.density, y=gmpy2.mpfr(y0))
        self._centre = self._plausible(
            Search(curve, model.density.arithmetic, "the likelihood", "theta"), start
        )
        self._scale = float(natural_scale(curve, gmpy2.mpfr(self._centre)))
        self._is_normed = self._total_varies = False
        self._is_normed = RESCALED not in self._tails(self._centre).note
        self._total_varies = False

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

    def _plausible(self, search: Search, start: float | None) -> float:
        """The peak of the likelihood, smooth or not, and failing that the most ordinary theta."""
        bounds = self._model.density.theta_bounds
        peak = search.highest(bounds, self._y0, start)
        search.check_few(peak)  # or the p-value function may well be periodic
        if not isinstance(peak.failure, NoMaximumError) and self._is_density(float(peak.x)):
            return float(peak.x)
        points = sorted(trial_points(bounds, self._y0), key=lambda t: abs(math.log(abs(t) or 1e-9)))
        inner = [t for t in points if all(self._is_density(t * k) for k in (1, 0.999, 1.001))]
        if not inner:
            raise InputError("the log density is undefined or infinite on part of the support")
        top = max(map(search.curve, map(gmpy2.mpfr, inner)))
        return next((t for t in inner if search.curve(gmpy2.mpfr(t)) > top - 10), inner[0])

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
            raise ComputationError(f"{RESCALED.partition(':')[0]} at theta = {theta:.4g}")
        self._total_varies |= (
            not self._is_normed and abs(quadrature.log_total - self._log_total) > 1e-7
        )
        self._log_total = float(quadrature.log_total)
        return quadrature.tails(self._y0)

    def _in_doubles(self, theta: float) -> Tails | None:
        """Many times quicker, and trusted only if it finds the total that is known."""
        density = self._model.density
        if (on_arrays := density.on_arrays) is None:
            return None

        def curve(y: Floats) -> Floats:
            return on_arrays(y, np.float64(theta)) - self._log_total

        with np.errstate(all="ignore"):
            below, above = (tail_knots(curve, self._y0, end) for end in density.support)
            knots = np.append(below[::-1], above[1:])
            (masses,) = between_knots(lambda y, _: np.exp(curve(y))[None], knots, 1e-12)
        total = masses.sum()
        if self._total_varies:  # then nothing is known of it, and every row has its note
            is_trusted = max(masses[0], masses[-1]) < 1e-14 * total < 1e100 and total > 1e-100
        else:
            is_trusted = abs(total - 1) < 1e-10
        if not is_trusted:
            return None
        lower, upper = (float(side.sum() / total) for side in np.split(masses, [len(below) - 1]))
        return Tails(lower, upper, RESCALED * (abs(self._log_total + math.log(total)) >= 1e-7))
