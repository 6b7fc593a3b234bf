"""Judging computed tails: the notes that say where a method is not to be trusted."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.both_tails import (
    NOT_MONOTONE_IN_THETA,
    ONE_BRANCH,
    PARTED,
    SEVERAL_MAXIMA,
    Tails,
    has_turned,
    joined,
)
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.differences import precisely
from lnrepro.methods.tails.domain import MASS_FUNCTION
from lnrepro.methods.tails.evaluation import FROM_DEPARTURE, Observe
from lnrepro.methods.tails.likelihood import Likelihood
from lnrepro.methods.tails.local import groups

_WEIGHINGS = 32  # values of theta at which the mass beyond a turn is found, and not interpolated
_MATTERS = 0.01  # that mass, as a share of the tail that should hold it
_APART = 1.25  # the ratio of an expansion's tail to that of r*, either way up
_COMPARISONS = 1000
_STEPS = 40
_SUSPECTS = 3
_HALVINGS = 30


def note_likelihood(
    tails: Tails, observe: Observe, method: str, theta: Floats, centres: Floats
) -> None:
    """Note the rows where the tail has turned in theta, or the likelihood has several maxima."""
    for centre, rows in groups(centres, where=~np.isnan(tails.lower)):
        likelihood = observe(centre)
        for row in rows.tolist() if method in FROM_DEPARTURE else ():
            if _has_turned(likelihood, method, theta.item(row)):
                _add(tails, [row], NOT_MONOTONE_IN_THETA)
        if likelihood.rivals:
            _add(tails, rows.tolist(), SEVERAL_MAXIMA)


def note_parted(tails: Tails, observe: Observe, y: Floats, theta: Floats, where: Any) -> None:
    """Note the rows of a local expansion whose smaller tail is far from that of r*."""
    is_sound = ~np.isnan(tails.lower) & np.array([not has_turned(note) for note in tails.note])
    for value, rows in groups(y, where=is_sound & where):
        try:
            rstar = _sampled(partial(_rstar, observe(value)), theta[rows], _COMPARISONS)
        except ComputationError:
            continue
        ours, theirs = np.where(rstar < 0, tails.lower[rows], tails.upper[rows]), ndtr(-abs(rstar))
        _add(tails, rows[(ours > theirs * _APART) | (ours < theirs / _APART)].tolist(), PARTED)


def _rstar(likelihood: Likelihood, theta: float) -> float:
    try:
        return likelihood.departure(theta).rstar
    except ComputationError:
        return math.nan


def _sampled(f: Callable[[float], float], theta: Floats, most: int) -> Any:
    """f at each theta, interpolated if there are more of them than is worth the time."""
    nodes = np.unique(theta)
    nodes = nodes[np.linspace(0, len(nodes) - 1, min(most, len(nodes))).round().astype(int)]
    return np.interp(theta, nodes, [f(node) for node in nodes.tolist()])


def note_mass_function(tails: Tails) -> None:
    _add(tails, np.flatnonzero(~np.isnan(tails.lower)).tolist(), MASS_FUNCTION)


def _has_turned(likelihood: Likelihood, method: str, theta: float) -> bool:
    """One step back toward the maximum, the smaller tail should be the larger for it."""
    here = likelihood.departure(theta)
    if abs(here.r) <= 0.1:
        return False
    tails, side = FROM_DEPARTURE[method], int(here.r > 0)
    try:
        nearer = tails(likelihood.departure(theta + 1e-4 * (float(likelihood.mle) - theta)))
    except ComputationError:
        return True
    return bool(nearer[side] < tails(here)[side])


def _add(tails: Tails, rows: list[int], remark: str) -> None:
    for row in rows:
        tails.note[row] = joined(tails.note[row], remark)


class Branches:
    """Where the estimate of theta turns back as y moves. The likelihood sees nothing beyond."""

    def __init__(self, model: Definition, observe: Observe) -> None:
        self.model, self.observe = model, observe
        self._turns: list[float] = []  # they belong to the model, so every y can use them
        # Every method asks about the same turns.
        self._end = lru_cache(8192)(self._find_end)
        self._about_turn = lru_cache(4096)(self._tails_at_turn)

    def note(self, tails: Tails, theta: Floats, centres: Floats) -> None:
        """Note the rows where mass that matters lies beyond a turn."""
        for side, way in enumerate((-1, 1) if self.model.may_turn else ()):
            turns = np.full_like(theta, np.nan)
            for centre, rows in groups(centres, where=~np.isnan(tails.lower)):
                turns[rows] = self._end(centre, way)
            for turn, rows in groups(turns, where=~np.isnan(turns)):
                unseen = self._mass_beyond(turn, side, theta[rows])
                _add(
                    tails, rows[unseen > _MATTERS * np.abs(tails[side][rows])].tolist(), ONE_BRANCH
                )

    def _mass_beyond(self, turn: float, side: int, theta: Floats) -> Any:
        return _sampled(lambda t: self._about_turn(turn, t)[side], theta, _WEIGHINGS)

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
