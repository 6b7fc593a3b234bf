"""P(Y <= y0; theta) at one theta after another, each integral checked against the earlier ones."""

import math

import numpy as np

from lnrepro.errors import ComputationError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.both_tails import RESCALED, Tails
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.panels import between_knots, tail_knots
from lnrepro.methods.tails.quadrature import NORMED, Quadrature

_NO_DENSITY = 0.05  # in the log of the total mass, for a formula that integrates to 1 elsewhere


class ExactPValue:
    def __init__(self, model: Definition, y0: float) -> None:
        self._model, self._y0 = model, y0
        self._log_totals: list[float] = []  # of the mass, at each theta so far

    def __call__(self, theta: float) -> Tails:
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
            return on_arrays(y, theta) - known[-1]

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
