"""Judging computed tails: the notes that say where a method is not to be trusted."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError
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
from lnrepro.methods.tails.branches import Branches
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.evaluation import FROM_DEPARTURE, Observe, evaluate
from lnrepro.methods.tails.likelihood import Likelihood
from lnrepro.methods.tails.local import EXPANSIONS, PARAMETER_FREE, groups
from lnrepro.methods.tails.mass_function import MASS_FUNCTION

_WITHOUT_LIKELIHOOD = (*PARAMETER_FREE, "exact")

_WEIGHINGS = 32  # values of theta at which the mass beyond a turn is found, and not interpolated
_MATTERS = 0.01  # that mass, as a share of the tail that should hold it
_APART = 1.25  # the ratio of an expansion's tail to that of r*, either way up
_COMPARISONS = 1000


class Judge:
    def __init__(self, model: Definition, observe: Observe) -> None:
        self._model, self._observe, self._branches = model, observe, Branches(model, observe)

    def tails(self, method: str, y: Floats, theta: Floats, centres: Floats) -> Tails:
        """With the notes that a search for a limit must heed."""
        tails = evaluate(self._model, self._observe, method, y, theta, centres)
        if method not in _WITHOUT_LIKELIHOOD:
            self._note_likelihood(tails, method, theta, centres)
        return tails

    def judged(
        self, method: str, y: Floats, theta: Floats, y0: float | None = None, compared: Any = True
    ) -> Tails:
        """With the slower notes too. The rows `compared` are held against r*."""
        centres = np.full_like(y, y0) if method in EXPANSIONS and y0 is not None else y
        tails = self.tails(method, y, theta, centres)
        if self._model.has_parameter and method in (*EXPANSIONS, *PARAMETER_FREE):
            self._note_parted(tails, y, theta, compared)
        if self._model.is_discrete:
            _add(tails, np.flatnonzero(~np.isnan(tails.lower)), MASS_FUNCTION)
        elif self._model.may_turn and method not in _WITHOUT_LIKELIHOOD:
            self._note_branches(tails, theta, centres)
        return tails

    def _note_likelihood(self, tails: Tails, method: str, theta: Floats, centres: Floats) -> None:
        """The rows where the tail has turned in theta, or the likelihood has several maxima."""
        for centre, rows in groups(centres, where=~np.isnan(tails.lower)):
            likelihood = self._observe(centre)
            if method in FROM_DEPARTURE:
                is_turned = [_has_turned(likelihood, method, t) for t in theta[rows].tolist()]
                _add(tails, rows[is_turned], NOT_MONOTONE_IN_THETA)
            if likelihood.rivals:
                _add(tails, rows, SEVERAL_MAXIMA)

    def _note_parted(self, tails: Tails, y: Floats, theta: Floats, where: Any) -> None:
        """The rows of a local expansion whose smaller tail is far from that of r*."""
        is_sound = ~np.isnan(tails.lower) & np.array([not has_turned(note) for note in tails.note])
        for value, rows in groups(y, where=is_sound & where):
            try:
                rstar = _sampled(partial(_rstar, self._observe(value)), theta[rows], _COMPARISONS)
            except ComputationError:
                continue
            ours = np.where(rstar < 0, tails.lower[rows], tails.upper[rows])
            theirs = ndtr(-abs(rstar))
            _add(tails, rows[(ours > theirs * _APART) | (ours < theirs / _APART)], PARTED)

    def _note_branches(self, tails: Tails, theta: Floats, centres: Floats) -> None:
        """The rows where mass that matters lies beyond a turn of the estimate."""
        for side, way in enumerate((-1, 1)):
            turns = np.full_like(theta, np.nan)
            for centre, rows in groups(centres, where=~np.isnan(tails.lower)):
                turns[rows] = self._branches.end(centre, way)
            for turn, rows in groups(turns, where=~np.isnan(turns)):
                beyond = partial(self._branches.mass_beyond, turn, side)
                unseen = _sampled(beyond, theta[rows], _WEIGHINGS)
                _add(tails, rows[unseen > _MATTERS * np.abs(tails[side][rows])], ONE_BRANCH)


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


def _add(tails: Tails, rows: Any, remark: str) -> None:
    for row in rows.tolist():
        tails.note[row] = joined(tails.note[row], remark)
