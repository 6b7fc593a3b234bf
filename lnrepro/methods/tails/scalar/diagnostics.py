"""Checks that say where an approximation to a tail probability is not to be trusted."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.caching import Cached
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.probabilities import NOT_MONOTONE, Caveat, Tails
from lnrepro.methods.tails.scalar.definition import Definition
from lnrepro.methods.tails.scalar.expansion import positions_by_value
from lnrepro.methods.tails.scalar.likelihood import Likelihood

_MAX_RSTAR_RATIO = 1.25  # of an expansion's tail to that of r*, either way up
_MAX_MISSED_SHARE = 0.01  # the mass beyond a turning point, over the tail that should hold it
# Beyond this many values of theta, each of these is interpolated.
_RSTAR_NODES = 1000
_MISSED_MASS_NODES = 32
# The search for a turning point.
_MAX_STEPS = 40
_MAX_CANDIDATES = 3
_BISECTIONS = 30


class Diagnostics:
    """Each `check` method adds its caveats to the rows of `tails`, in place.

    `centres` has, for each row, the y whose likelihood it used.
    """

    def __init__(self, model: Definition, likelihood_at: Callable[[float], Likelihood]) -> None:
        self._model, self._likelihood_at = model, likelihood_at
        self._turning_points: list[float] = []  # they belong to the model, so every y can use them
        # Every method asks about the same turning points.
        self._branch_end = Cached(self._find_branch_end, 8192)
        self._mass_beyond = Cached(self._find_mass_beyond, 4096)

    def check_against_rstar(self, tails: Tails, y: Floats, theta: Floats, where: Any) -> None:
        """Flag the rows of a local expansion whose smaller tail is far from that of r*."""
        is_sound = ~np.isnan(tails.lower) & (tails.caveats & NOT_MONOTONE == 0)
        for value, rows in positions_by_value(y, where=is_sound & where):
            if (likelihood := self._regular_likelihood(value)) is None:
                continue
            rstar = _interpolated(partial(_rstar, likelihood), theta[rows], _RSTAR_NODES)
            tail = np.where(rstar < 0, tails.lower[rows], tails.upper[rows])
            reference = ndtr(-abs(rstar))
            is_far = (tail > reference * _MAX_RSTAR_RATIO) | (tail < reference / _MAX_RSTAR_RATIO)
            tails.caveats[rows[is_far]] |= Caveat.DISAGREES_WITH_RSTAR

    def check_branches(self, tails: Tails, theta: Floats, centres: Floats) -> None:
        """Flag the rows that miss mass beyond a turning point of the estimate, as y moves.

        The likelihood sees only the branch of the sample space on which the estimate is monotone.
        """
        for direction, tail in ((-1, tails.lower), (1, tails.upper)):
            ends = np.full_like(theta, np.nan)
            for centre, rows in positions_by_value(centres, where=~np.isnan(tails.lower)):
                ends[rows] = self._branch_end(centre, direction)
            for end, rows in positions_by_value(ends, where=~np.isnan(ends)):
                beyond = partial(self._mass_beyond, end, direction)
                missed = _interpolated(beyond, theta[rows], _MISSED_MASS_NODES)
                matters = missed > _MAX_MISSED_SHARE * np.abs(tail[rows])
                tails.caveats[rows[matters]] |= Caveat.ONE_BRANCH

    def _find_mass_beyond(self, y: float, direction: int, theta: float) -> float:
        try:
            tails = self._model.exact_tails(theta, strict=False)(y)
        except (ComputationError, InputError):
            return 1.0  # a mass that cannot be computed may matter
        return float(tails.upper if direction > 0 else tails.lower)

    def _find_branch_end(self, y: float, direction: int) -> float | None:
        """Find the turning point below y (direction -1) or above it (1), if there is one.

        It is found only if the estimate comes back past its value at y.
        """
        here = self._likelihood_at(y)
        for candidate in islice(_reversed_scores(here, direction), _MAX_CANDIDATES):
            low, high = sorted((y, candidate))
            if known := [point for point in self._turning_points if low < point < high]:
                return min(known, key=lambda point: abs(point - y))
            there = self._regular_likelihood(candidate)
            if there and not _is_monotone(here, there):
                self._turning_points.append(self._bisect(here, candidate))
                return self._turning_points[-1]
        return None

    def _bisect(self, inside: Likelihood, outside: float) -> float:
        """Locate the end of a branch, between a point on it and one beyond it."""
        for _ in range(_BISECTIONS):
            middle = float(inside.y + outside) / 2
            there = self._regular_likelihood(middle)
            if there and there.sign == inside.sign and _is_monotone(inside, there):
                inside = there
            else:
                outside = middle
        return outside

    def _regular_likelihood(self, y: float) -> Likelihood | None:
        try:
            return self._likelihood_at(y)
        except ComputationError:
            return None


def _rstar(likelihood: Likelihood, theta: float) -> float:
    try:
        return likelihood.roots(theta).rstar
    except ComputationError:
        return math.nan


def _interpolated(f: Callable[[float], float], theta: Floats, max_nodes: int) -> Any:
    """Evaluate f at each theta, interpolating if they have more than `max_nodes` values."""
    nodes = np.unique(theta)
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(max_nodes, len(nodes))).round().astype(int)]
    return np.interp(theta, nodes, [f(node) for node in nodes.tolist()])


def _is_monotone(here: Likelihood, there: Likelihood) -> bool:
    """Tell whether, from here to there, the estimate has moved the way that it was going."""
    return bool(here.sign * (there.mle - here.mle) * (there.y - here.y) > 0)


def _reversed_scores(here: Likelihood, direction: int) -> Iterator[float]:
    """Yield values of y whose score at this estimate has the wrong sign for a monotone one.

    Finding them needs no maximization.
    """
    density, h = here.density, here.scales[0] / 1000
    y, step, growth = here.y, direction * here.scales[1] / 2, 2.0
    for _ in range(_MAX_STEPS):
        below, above = (density(here.mle + side * h, y + step) for side in (-1, 1))
        if math.isfinite(above - below):
            y += step
            noise = 1e3 * density.arithmetic.epsilon * (1 + abs(above))
            if direction * here.sign * (above - below) < -noise:
                yield float(y)
        else:
            growth = 0.5  # from here on, close in on the edge of the model
        step *= growth
