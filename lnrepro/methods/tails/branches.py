"""Where the estimate of theta turns back as y moves. The likelihood sees nothing beyond."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.tails.both_tails import Tails
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.differences import precisely
from lnrepro.methods.tails.evaluation import Observe
from lnrepro.methods.tails.likelihood import Likelihood

_STEPS = 40
_SUSPECTS = 3
_HALVINGS = 30


class Branches:
    def __init__(self, model: Definition, observe: Observe) -> None:
        self.model, self.observe = model, observe
        self._turns: list[float] = []  # they belong to the model, so every y can use them
        # Every method asks about the same turns.
        self.end = lru_cache(8192)(self._find_end)
        self._about_turn = lru_cache(4096)(self._tails_at_turn)

    def mass_beyond(self, turn: float, side: int, theta: float) -> float:
        return float(self._about_turn(turn, theta)[side])

    def _tails_at_turn(self, turn: float, theta: float) -> Tails:
        try:
            return self.model.exact_tails(theta, strict=False)(turn)
        except (ComputationError, InputError):
            return Tails(1.0, 1.0)  # what cannot be weighed may matter

    @precisely
    def _find_end(self, y: float, way: int) -> float | None:
        """The turn below y (way = -1) or above it (1), if the estimate comes back past its own."""
        here = self.observe(y)
        for suspect in islice(_wrong_scores(here, way), _SUSPECTS):
            if known := [t for t in self._turns if min(y, suspect) < t < max(y, suspect)]:
                return min(known, key=lambda turn: abs(turn - y))
            there = self._regular(suspect)
            if there and not _is_onward(here, there):
                self._turns.append(self._turn(here, suspect))
                return self._turns[-1]
        return None

    def _turn(self, inside: Likelihood, outside: float) -> float:
        for _ in range(_HALVINGS):
            middle = float(inside.y + outside) / 2
            there = self._regular(middle)
            if there and there.sign == inside.sign and _is_onward(inside, there):
                inside = there
            else:
                outside = middle
        return outside

    def _regular(self, y: float) -> Likelihood | None:
        try:
            return self.observe(y)
        except ComputationError:
            return None


def _is_onward(here: Likelihood, there: Likelihood) -> bool:
    """Has the estimate moved the way that it was going?"""
    return bool(here.sign * (there.mle - here.mle) * (there.y - here.y) > 0)


def _wrong_scores(here: Likelihood, way: int) -> Iterator[float]:
    """Values of y whose score pulls this estimate the wrong way. Finding them needs no maximum."""
    density, nudge = here.density, here.scales[0] / 1000
    y, step, growth = here.y, way * here.scales[1] / 2, 2.0
    for _ in range(_STEPS):
        below, above = (density(here.mle + side * nudge, y + step) for side in (-1, 1))
        if math.isfinite(above - below):
            y += step
            noise = 1e3 * density.arithmetic.epsilon * (1 + abs(above))
            if way * here.sign * (above - below) < -noise:
                yield float(y)
        else:
            growth = 0.5  # from here on, close in on the edge of the model
        step *= growth
