"""Every method's tails at given points, sharing the work that depends on y or theta alone."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import gmpy2
import numpy as np

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails import local
from lnrepro.methods.tails.both_tails import (
    NOT_MONOTONE_IN_THETA,
    ONE_BRANCH,
    SEVERAL_MAXIMA,
    Tails,
    joined,
    normal_tails,
)
from lnrepro.methods.tails.branches import Branches
from lnrepro.methods.tails.definition import Definition
from lnrepro.methods.tails.differences import precisely
from lnrepro.methods.tails.expansion import expand
from lnrepro.methods.tails.likelihood import Departure, Likelihood
from lnrepro.methods.tails.quadrature import Quadrature

LIKELIHOOD_METHODS = ("rstar", "lugannani-rice", "likelihood-root", "wald")
METHODS = (*local.EXPANSIONS, *LIKELIHOOD_METHODS, *local.PARAMETER_FREE, "exact")


_KEPT = 4096  # likelihoods, so that several methods need one search for the maximum
_WEIGHINGS = 32  # values of theta at which the mass beyond a turn is found, and not interpolated
_MATTERS = 0.01  # that mass, as a share of the tail that should hold it


class Evaluator:
    def __init__(self, definition: Definition, start: float | None) -> None:
        self.definition, self.density = definition, definition.density
        self.likelihood = lru_cache(_KEPT)(partial(Likelihood, self.density, start=start))
        self.expansion = lru_cache(_KEPT)(lambda y0: expand(self.likelihood(y0)))
        self._local = lru_cache(_KEPT)(
            lambda y0, method: local.about_observation(self.expansion(y0), method)
        )
        self._departure = lru_cache(16 * _KEPT)(
            lambda y, theta: self.likelihood(y).departure(theta)
        )
        self._branch_end = lru_cache(2 * _KEPT)(Branches(self.likelihood).end)
        self._about_turn = lru_cache(_KEPT)(self._tails_at_turn)

    @precisely
    def is_defined(self, y: float, theta: float) -> bool:
        return bool(self.density(gmpy2.mpfr(theta), gmpy2.mpfr(y)) > -math.inf)

    def tails(self, method: str, y: Floats, theta: Floats, y0: float | None) -> Tails:
        """A point that fails is NaN, with the reason as its note, unless all of them fail."""
        if (searches := self._searches(method, y, theta, y0)) > limits.TAIL_SEARCHES:
            raise InputError(
                f"'{method}' would need {searches:,} maximisations or integrals; "
                f"the limit is {limits.TAIL_SEARCHES:,}"
            )
        lower, upper = np.full((2, len(y)), np.nan)
        note, failures = np.full(len(y), "", dtype=object), []
        for rows, compute in self._tasks(method, y, theta, y0):
            try:
                lower[rows], upper[rows], note[rows] = compute()
            except ComputationError as error:
                note[rows] = str(error)
                failures.append(error)
        if failures and np.isnan(lower).all():
            raise failures[0]
        return Tails(lower, upper, note)

    def noted(self, method: str, y: Floats, theta: Floats, y0: float | None) -> Tails:
        """As `tails`, with a note where mass that matters lies beyond a turn of the estimate."""
        tails = self.tails(method, y, theta, y0)
        if method in (*local.PARAMETER_FREE, "exact") or not self.definition.may_turn:
            return tails
        centres = np.full_like(y, y0) if method in local.EXPANSIONS and y0 is not None else y
        for side, way in enumerate((-1, 1)):
            turns = np.full_like(y, np.nan)
            for centre, rows in local.groups(centres, where=~np.isnan(tails.lower)):
                turns[rows] = self._branch_end(centre, way)
            for turn, rows in local.groups(turns, where=~np.isnan(turns)):
                unseen = self._mass_beyond(turn, side, theta[rows])
                for row in rows[unseen > _MATTERS * np.abs(tails[side][rows])].tolist():
                    tails.note[row] = joined(tails.note[row], ONE_BRANCH)
        return tails

    def _mass_beyond(self, turn: float, side: int, theta: Floats) -> Any:
        nodes = np.unique(np.quantile(theta, np.linspace(0, 1, _WEIGHINGS), method="nearest"))
        return np.interp(theta, nodes, [self._about_turn(turn, t)[side] for t in nodes.tolist()])

    def _tails_at_turn(self, turn: float, theta: float) -> Tails:
        try:
            if self.definition.known_tails:
                return self.definition.known_tails(turn, theta=theta)
            return Quadrature(self.density, theta, strict=False).tails(turn)
        except (ComputationError, InputError):
            return Tails(1.0, 1.0)  # what cannot be weighed may matter

    def _searches(self, method: str, y: Floats, theta: Floats, y0: float | None) -> int:
        if method == "exact":
            return 0 if self.definition.known_tails else len(y)
        if method in local.EXPANSIONS and y0 is not None:
            return 1
        return len(np.unique(theta if method in local.PARAMETER_FREE else y))

    def _tasks(
        self, method: str, y: Floats, theta: Floats, y0: float | None
    ) -> Iterator[tuple[Any, Callable[[], Tails]]]:
        """The rows that succeed or fail together, each with the function that computes them."""
        if method in local.EXPANSIONS:
            for centre, rows in local.groups(y if y0 is None else np.full_like(y, y0)):
                yield rows, partial(self._expanded, method, centre, y[rows], theta[rows])
        elif method in local.PARAMETER_FREE:
            for value, rows in local.groups(theta):
                yield rows, partial(self._parameter_free, method, y[rows], value)
        elif method == "exact":
            for value, rows in local.groups(theta):
                yield rows, partial(self._exact, y[rows].tolist(), value)
        else:
            for row in np.argsort(y, kind="stable").tolist():
                yield row, partial(self._from_likelihood, method, y.item(row), theta.item(row))

    def _expanded(self, method: str, y0: float, y: Floats, theta: Floats) -> Tails:
        return self._with_rivals(y0, self._local(y0, method).tails(y, theta))

    def _with_rivals(self, y: float, tails: Tails) -> Tails:
        if not self.likelihood(y).rivals:
            return tails
        return tails._replace(note=np.frompyfunc(joined, 2, 1)(tails.note, SEVERAL_MAXIMA))

    def _parameter_free(self, method: str, y: Floats, theta: float) -> Tails:
        return local.about_mode(self.density, theta, theta, method).tails(y, np.full_like(y, theta))

    def _exact(self, y: list[float], theta: float) -> Tails:
        if self.definition.known_tails:
            one = partial(self.definition.known_tails, theta=theta)
        else:
            one = partial(Quadrature(self.density, theta).tails)
        return Tails(*zip(*map(one, y), strict=True))

    def _from_likelihood(self, method: str, y: float, theta: float) -> Tails:
        return self._with_rivals(y, self._likelihood_tails(method, y, theta))

    def _likelihood_tails(self, method: str, y: float, theta: float) -> Tails:
        likelihood = self.likelihood(y)
        if method == "wald":
            return normal_tails(-likelihood.standardized(theta))
        tails = _FROM_DEPARTURE[method](departure := self._departure(y, theta))
        if math.isnan(tails.lower):
            raise ComputationError("undefined: r and Q have opposite signs")
        if abs(departure.r) > 0.1:
            # One step back toward the maximum, the smaller tail should be the larger for it.
            nearer = self._departure(y, theta + 1e-4 * (float(likelihood.mle) - theta))
            side = int(departure.r > 0)
            if _FROM_DEPARTURE[method](nearer)[side] < tails[side]:
                return tails._replace(note=NOT_MONOTONE_IN_THETA)
        return tails


def _rstar(departure: Departure) -> Tails:
    """Barndorff-Nielsen (1986): Phi(r + log(Q / r) / r)."""
    return normal_tails(departure.r + departure.rstar_shift)


def _lugannani_rice(departure: Departure) -> Tails:
    """Lugannani and Rice (1980): Phi(r) + phi(r) (1 / r - 1 / Q)."""
    return normal_tails(departure.r, departure.lugannani_rice_term)


_FROM_DEPARTURE: dict[str, Callable[[Departure], Tails]] = {
    "rstar": _rstar,
    "lugannani-rice": _lugannani_rice,
    "likelihood-root": lambda departure: normal_tails(departure.r),
}
