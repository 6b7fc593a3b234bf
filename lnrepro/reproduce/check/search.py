"""The keys and quantities that the values suggest for labels that name nothing.

A guess says that all the entries with certain labels, such as a row or a panel, share one value of
a key. The search is a forward selection. Each step adds the guesses that most raise the likelihood
of the printed digits, less a penalty for the values that there were to choose from. A later guess
overrides an earlier one, as a row for N does a table of estimates. What is found here is only
proposed: see `evidence`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from typing import NamedTuple

from lnrepro.reproduce.check.by_names import Names
from lnrepro.reproduce.check.candidates import Candidates, ResultIndex, chance_of_digits
from lnrepro.reproduce.check.result_cells import Address, Position, ResultCell, without
from lnrepro.reproduce.check.spellings import resemblance, statistic_in, words
from lnrepro.reproduce.check.table_cells import ERROR, FIRST, LOWER, UPPER, Axes
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.studies.result import Value

_MISPRINTED = 0.2  # the prior probability that a number is not the result that its labels name
_RARE = math.log(10)  # the penalty for each way in which a guess is unusual
_NEARLY = 0.25  # of the best gain
_TIE = 1e-9  # between two gains, which the simpler guess wins
_MOST_STEPS = 40
_ALL_CANDIDATES = 200_000  # shared among the entries, which keeps the time linear
# The statistics that cannot stand at a place, so that two swapped numbers are not explained away.
_NEVER_AT = {
    FIRST: {"se", "sd", "lower", "upper"},
    ERROR: {"estimate"},
    LOWER: {"upper", "estimate"},
    UPPER: {"lower", "estimate"},
}


@dataclass(eq=False)
class Guess:
    """The value of a key, or the quantity, of the entries with the same labels on some axes."""

    key: str
    value: Value
    axes: Axes
    group: tuple[int, ...]  # by their index among the table's entries
    members: list[int] = field(default_factory=list)  # those that no later guess has overridden


class _Vote(NamedTuple):
    """How one entry's log-likelihood changes with a guess at one key."""

    values: set[Value]  # under which it agrees with a result
    gain: float  # if the guess is one of them
    loss: float  # if it is not
    choices: int


_Votes = Callable[[int, str], _Vote | None]


class _Offer(NamedTuple):
    guess: Guess
    gain: float
    is_tied: bool  # with another value, which may turn out to have the same results


class Search:
    """Completes the addresses that names have left open. `named` has the other entries' results."""

    def __init__(
        self,
        names: Names,
        results: ResultIndex,
        given: Mapping[int, Address],
        named: Mapping[int, ResultCell],
    ) -> None:
        self.names, self.table, self.data, self.results = names, names.table, names.data, results
        self.entries, self.given, self.named = names.table.entries, given, named
        self._most = max(8, _ALL_CANDIDATES // len(given))
        self._never = {index: self._ruled_out(index) for index in given}
        varying = (key for key, levels in self.data.levels.items() if len(levels) > 1)
        self._keys = [k for k in (QUANTITY, *varying) if any(k not in a for a in given.values())]
        self._groups = self._groupings()
        self._rejected: set[tuple[int, str, Value]] = set()
        self.addresses: dict[int, Address] = {}
        self.guesses: list[Guess] = []

    def run(self, start: Sequence[Guess] = (), rejected: Iterable[Guess] = ()) -> None:
        """Start from some guesses, and add others for as long as any gains."""
        self._rejected.update((i, g.key, g.value) for g in rejected for i in g.members)
        self.addresses = {i: self.names.namings[i].presumed | own for i, own in self.given.items()}
        self.guesses, self._tried = [], set[tuple[str, Value, tuple[int, ...]]]()
        self._accept(start)
        for _ in range(_MOST_STEPS):
            if len(self.agreeing) == len(self.given) or not (guesses := self._next_guesses()):
                break
            self._accept(guesses)

    def _next_guesses(self) -> list[Guess]:
        """Return the guess that gains most, with those of the same kind that gain nearly as much.

        The weaker guesses wait, since the stronger will thin out their candidates. One that is tied
        with another value waits longest, and is then taken alone.
        """
        vote, most = cache(self._vote), 0.0
        best: list[_Offer] = []
        tied: list[_Offer] = []
        for (axes, groups), key in product(self._groups.items(), self._keys):
            offers = [o for g in groups if (o := self._offer(key, axes, g, vote, _NEARLY * most))]
            tied += [offer for offer in offers if offer.is_tied]
            clear = [offer for offer in offers if not offer.is_tied]
            if (gain := max((offer.gain for offer in clear), default=0)) > most + _TIE:
                best, most = clear, gain
        if tied and not best:
            return [max(tied, key=lambda offer: offer.gain).guess]
        return [offer.guess for offer in best if offer.gain >= _NEARLY * most]

    def look_up(self) -> None:
        """Find the result at each address, whether it agrees, and which labels claim it."""
        found = ((index, self.data.cell_at(own)) for index, own in self.addresses.items())
        self.cells = {index: cell for index, cell in found if cell}
        self.agreeing = {
            index
            for index, cell in self.cells.items()
            if self.results.agrees(self.entries[index], cell.position)
        }
        self._claims: dict[Position, set[tuple[str, ...]]] = defaultdict(set)
        for index, cell in (*self.named.items(), *self.cells.items()):
            for row in () if self.entries[index].may_recur else cell.rows:
                self._claims[row, cell.quantity].add(self.table.own_labels(index))

    def is_claimed(self, position: Position) -> bool:
        return position in self._claims

    def is_one_cell(self, guess: Guess) -> bool:
        return len({(self.entries[i].row, self.entries[i].column) for i in guess.group}) == 1

    def candidates(
        self, index: int, key: str, disputed: Container[Position] = ()
    ) -> tuple[Candidates, set[Value]]:
        """Return an entry's possible results if a key is left open, and the values that agree.

        A result that entries with other labels claim is no candidate, unless it is `disputed`.
        """
        pool = self.results.at(without(self.addresses[index], key))
        own = self.table.own_labels(index)
        return pool, {
            self.data.label(position, key)
            for position in pool.agreeing(self.entries[index], self._most)
            if own in self._claims.get(position, [own]) or position in disputed
            if statistic_in(position[1]) not in self._never[index]
        }

    def most_alike(self, members: Sequence[int], key: str, values: list[Value]) -> list[Value]:
        """Break a tie between values by their names, as far as those can."""
        labels = self.table.shared_labels(members)
        usual = self.names.namings[members[0]].usual if key == QUANTITY else ()
        scores = [(resemblance(labels, value), value in usual) for value in values]
        best = max(scores)
        values = [value for value, score in zip(values, scores, strict=True) if score == best]
        if key != QUANTITY:
            return values
        # Beside b, such as b_rounded or paper_b is only a copy.
        shortest = words(min(map(str, values), key=len))
        values = [name for name in values if not words(str(name)) > shortest]
        return [name for name in values if statistic_in(str(name)) == "estimate"] or values

    def _ruled_out(self, index: int) -> set[str]:
        """Return the statistics that an entry cannot be, by its place beside other numbers."""
        entry, stated = self.entries[index], self.names.namings[index].stated
        if QUANTITY in self.given[index] or self.table.in_cell[entry.row, entry.column] == 1:
            return set()
        never = _NEVER_AT.get(entry.place, set())
        if LOWER not in self.names.labels[self.table.place]:  # so a / b may be an interval
            never = never - {"lower", "upper"}
        if entry.labels[-1] == ERROR and stated and stated in map(statistic_in, self.data.columns):
            return never | {"se", "sd", "t", "p"} - {stated}
        return never

    def _groupings(self) -> dict[Axes, list[list[int]]]:
        """Group the entries in each way that a key may lie, each way under its fewest axes."""
        table = self.table
        rows, columns, panels = table.row_axes, table.column_axes, table.headings
        downs = [(), *((a,) for a in (*panels, *rows)), panels, rows, (*panels, *rows)]
        acrosses = [(), *((axis,) for axis in columns), columns]
        ways = {
            tuple(axis for part in parts for axis in part if axis in table.varying_axes)
            for parts in product(downs, acrosses, [(), (table.place,)])
        }
        found: dict[tuple[int, ...], tuple[Axes, list[list[int]]]] = {}
        for axes in sorted(ways, key=lambda axes: (len(axes), axes)):
            groups = table.grouped(range(len(self.entries)), axes)
            found.setdefault(tuple(map(hash, map(tuple, groups))), (axes, groups))
        return dict(found.values())

    def _vote(self, index: int, key: str) -> _Vote | None:
        pool, values = self.candidates(index, key)
        values = {value for value in values if (index, key, value) not in self._rejected}
        if not values or None in values:  # its file may have no such key
            return None
        choices = pool.count_values(key)
        # The likelihood ratio, against digits that have nothing to do with these results.
        ratio = choices / pool.size / chance_of_digits(self.entries[index])
        address = self.addresses[index]
        share = float(address[key] in values) if key in address else len(values) / choices
        now = math.log(_MISPRINTED + ratio * share)
        loss = math.log(_MISPRINTED) - now
        if key not in address:  # a later guess may still make an exception of it
            loss = max(loss, -2 * math.log(choices))
        return _Vote(values, math.log(_MISPRINTED + ratio) - now, loss, choices)

    def _offer(
        self, key: str, axes: Axes, group: list[int], vote: _Votes, least: float
    ) -> _Offer | None:
        """Return a group's best guess at a key, if it gains more than `least`."""
        members = [index for index in group if key not in self.given.get(index, [key])]
        if not any(vote(index, key) for index in members if index not in self.agreeing):
            return None
        if key == QUANTITY and len({self.entries[index].place for index in members}) > 1:
            return None
        votes = [own for index in members if (own := vote(index, key))]
        support: dict[Value, float] = defaultdict(float)
        for own in votes:
            for value in own.values:
                support[value] += own.gain - own.loss
        most = max(support.values())
        if (gain := most + sum(own.loss for own in votes)) <= least:
            return None
        best = [value for value in support if support[value] > most - _TIE]
        best = sorted(self.most_alike(members, key, best), key=str) if len(best) > 1 else best
        if 2 * sum(best[0] in own.values for own in votes) <= len(votes):
            return None
        # Each entry that names give another value will need an exception.
        others = (self._named_value(index, key) for index in set(group) - set(members))
        exceptions = sum(value not in (None, best[0]) for value in others)
        # One number gains just the log of its choices, so the penalty is a little less.
        penalty = (1 + exceptions) * math.log(max(own.choices for own in votes)) - 0.5
        guess = Guess(key, best[0], axes, tuple(members))
        gain -= max(penalty, 0.1)
        if gain <= least:
            return None
        earlier = {self._latest[i, key].axes for i in members if (i, key) in self._latest}
        gain -= _RARE * ((self._count_directions(axes) > 1) + bool(earlier))
        # Only a quantity may have its exceptions along another axis, as in a row for N.
        if key != QUANTITY and not all(
            {*axes, self.table.place}.issuperset(own) for own in earlier
        ):
            return None
        is_new = (key, guess.value, guess.group) not in self._tried  # so no two take turns
        if gain <= least or not is_new or self._explains_away(guess) or self._splits_cells(guess):
            return None
        return _Offer(guess, gain, len(best) > 1)

    def _splits_cells(self, guess: Guess) -> bool:
        """Say whether a guess would take an estimate and its error from two models, say.

        Only a whole table may be so, with each validation score beside a test score.
        """
        is_statistic = guess.key == QUANTITY or statistic_in(str(guess.value))
        return self.table.place in guess.axes and len(guess.axes) > 1 and not is_statistic

    def _count_directions(self, axes: Axes) -> int:
        """Count how many of the rows, the columns and the panels these axes distinguish."""
        directions = self.table.row_axes, self.table.column_axes, self.table.headings
        return sum(not set(axes).isdisjoint(own) for own in directions)

    def _named_value(self, index: int, key: str) -> Value:
        """Return the value that names give an entry's key, if they give one."""
        if index in self.named:
            return self.data.label(self.named[index].position, key)
        return self.given.get(index, {}).get(key)

    def _explains_away(self, guess: Guess) -> bool:
        """Say whether a guess would only explain one cell, as it could any misplaced number.

        That is allowed for a row or column that has no more, unless it had a result of its own, or
        its label already names something.
        """
        if not self.is_one_cell(guess):
            return False
        naming = self.names.namings[guess.group[0]]
        if any(map(self._has_own_result, guess.group)):
            return guess.value not in naming.usual
        of_keys = {axis for axis, keys in self.names.keys_of.items() if keys}
        if guess.axes and of_keys.difference(*naming.unmatched).issuperset(guess.axes):
            return True
        return self._count_directions(guess.axes) > 1

    def _has_own_result(self, index: int) -> bool:
        return index in self.cells and len(self._claims.get(self.cells[index].position, ())) == 1

    def _accept(self, guesses: Sequence[Guess]) -> None:
        self.guesses += guesses
        self._tried.update((guess.key, guess.value, guess.group) for guess in guesses)
        self._latest = {(i, guess.key): guess for guess in self.guesses for i in guess.group}
        for guess in self.guesses:
            guess.members = [i for i in guess.group if self._latest[i, guess.key] is guess]
            for index in guess.members:
                self.addresses[index][guess.key] = guess.value
        self.look_up()
