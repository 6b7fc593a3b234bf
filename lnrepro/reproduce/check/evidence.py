"""Whether the values bear out a proposed pairing: far beyond chance, and with no rival."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from lnrepro.reproduce.check.candidates import Candidates, chance_of_digits, rounded
from lnrepro.reproduce.check.result_cells import ResultCell, is_same, without
from lnrepro.reproduce.check.search import Guess, Search
from lnrepro.reproduce.check.spellings import (
    UNMISTAKABLE,
    found_in,
    resemblance,
    statistic_of,
    words,
)
from lnrepro.reproduce.check.table_cells import Axes
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.studies.check import ROW
from lnrepro.studies.result import Value

# The largest chance that unrelated results would agree as well:
CHANCE_OF_ALL = 0.001  # with the table as a whole
CHANCE_OF_EACH = 0.05  # and with each guess, given the others
CHANCE_IF_ALIKE = 0.25  # or with one whose label is more like its name than like any other
_CHANCE_OF_ALL_IF_ALIKE = 0.05  # and with the whole, if every label is so

_ALIKE = 0.5  # the resemblance from which a name outweighs the values
_NEIGHBOURS = 50  # entries of a row or column, which keeps the time linear
_MOST_NAMES = 200  # that are compared with a label
_MOST_ROUNDS = 3
_ENOUGH_NAMED = 200  # entries, to show that the results are the table's


def best_supported(search: Search) -> "Evidence":
    """Search and test in turn, since a guess that fails may have kept out a right one."""
    search.run()
    best = last = Evidence(search)
    for _ in range(_MOST_ROUNDS):
        if not last.rejected:
            break
        search.run(last.guesses, last.rejected)
        last = Evidence(search)
        best = max(best, last, key=lambda evidence: len(evidence.agreeing))
    return best


class Evidence:
    """The test of a search's guesses. `cells` and `guesses` end up with those that pass."""

    def __init__(self, search: Search) -> None:
        self.search, self.results, self.data = search, search.results, search.data
        self.table, self.entries, self.named = search.table, search.entries, search.named
        self.namings, self.addresses = search.names.namings, search.addresses
        self.guesses = [guess for guess in search.guesses if self._is_needed(guess)]
        search.look_up()
        self.cells = dict(search.cells)
        agreed = {self.cells[index].position for index in search.agreeing}
        self._disputed = {cell.position for cell in self.cells.values()} - agreed
        self._agrees, self._chance = cache(self._is_agreeing), cache(self._log_chance)
        self._free = cache(self._free_values)
        self.alike: set[Guess] = set()  # those that a resemblance supports
        self._as_alike: dict[Guess, int] = {}  # of the others, the names that resemble as much
        self.rejected: list[Guess] = []
        self._test()
        self.agreeing = search.agreeing & self.cells.keys()

    def _is_needed(self, guess: Guess) -> bool:
        """Say whether any entry needs a guess, as a model's N does not need a term."""
        if guess.key == QUANTITY:
            return bool(guess.members)
        others = {index: without(self.addresses[index], guess.key) for index in guess.members}
        guess.members = [index for index, own in others.items() if not self.data.cell_at(own)]
        if not guess.members:
            self.addresses.update(others)
        return bool(guess.members)

    def _test(self) -> None:
        lines = sorted([*self._unexplained(), *self._rival_lines()], key=self._share_agreeing)
        # A row that is not in the data at all must not count against the columns that cross it.
        groups = [*(guess.members for guess in self.guesses), *lines]
        self._drop(group for group in groups if not self._share_agreeing(group))
        for group in (*lines, *self._presumed()):
            if self._share_agreeing(group) < 0.5:
                self._drop([group])
        self._reject([*self._against_names(), *self._inconsistent(), *self._misplaced()])
        choices = {guess: self._choices(guess) for guess in self.guesses}
        for_labels: dict[tuple[int, ...], float] = defaultdict(float)  # which may have two keys
        for guess, count in choices.items():
            for_labels[*guess.members] += math.log(count)
        count = -1
        while count != len(self.cells):
            count = len(self.cells)
            self._reject([g for g in self.guesses if not self._holds(g, for_labels[*g.members])])
            self._drop(g for g in lines if self._log_agreement(g) > math.log(CHANCE_IF_ALIKE))
            self._drop(self._copies())
        self.guesses = [guess for guess in self.guesses if self._paired(guess.members)]
        limit = _CHANCE_OF_ALL_IF_ALIKE if self.alike.issuperset(self.guesses) else CHANCE_OF_ALL
        if self.cells and self._log_chance_of_all(choices) > math.log(limit):
            self.cells, self.guesses = {}, []

    def _unexplained(self) -> Iterator[list[int]]:
        """Yield the entries under each label that names nothing and has no guess of its own."""
        guessed: dict[int, set[int]] = defaultdict(set)
        for guess in self.guesses:
            for index in guess.members:
                guessed[index].update(guess.axes)
        return self._lines(
            (axes, index)
            for index in self.cells
            for axes in self.namings[index].unmatched
            if guessed[index].isdisjoint(axes)
        )

    def _rival_lines(self) -> Iterator[list[int]]:
        """Yield the entries under the labels in which two claims on one result differ."""
        return self._lines(
            (self.table.differing_axes(rivals), index)
            for rivals in self._claims().values()
            if len(rivals) > 1 and not all(map(self._agrees, rivals))
            for index in rivals
        )

    def _lines(self, starts: Iterable[tuple[Axes, int]]) -> Iterator[list[int]]:
        """Yield, for some axes and an entry, all the paired entries with its labels there."""
        by_axes: dict[Axes, set[int]] = defaultdict(set)
        for axes, index in starts:
            by_axes[axes].add(index)
        for axes, indices in by_axes.items():
            groups = self.table.grouped([*self.cells, *self.named], axes)
            yield from (group for group in groups if not indices.isdisjoint(group))

    def _presumed(self) -> Iterable[list[int]]:
        """Group by their quantity the entries for which that is only the usual one.

        Each group must agree by itself, or right errors would vouch for any estimates beside them.
        """
        lines = defaultdict(list)
        for index, cell in (*self.cells.items(), *self.named.items()):
            if self.namings[index].usual[:1] == (cell.quantity,):
                lines[cell.quantity].append(index)
        return lines.values()

    def _claims(self) -> dict[ResultCell, list[int]]:
        claims = defaultdict(list)
        for index, cell in (*self.cells.items(), *self.named.items()):
            claims[cell].append(index)
        return claims

    def _copies(self) -> Iterator[Sequence[int]]:
        """Yield the entries that have one result under other labels, or with other digits."""
        for cell, claims in self._claims().items():
            own = [index for index in claims if not self.entries[index].may_recur]
            kinds = {(self.table.own_labels(index), self._agrees(index)) for index in own}
            if len(cell.rows) == 1 and len(kinds) > 1:
                yield own

    def _reject(self, guesses: Sequence[Guess]) -> None:
        self.rejected += [guess for guess in guesses if self._paired(guess.members)]
        self._drop(guess.members for guess in guesses)

    def _drop(self, groups: Iterable[Iterable[int]]) -> None:
        for group in list(groups):
            for index in group:
                self.cells.pop(index, None)

    def _paired(self, members: Iterable[int]) -> list[int]:
        return [index for index in members if index in self.cells or index in self.named]

    def _is_agreeing(self, index: int) -> bool:
        if cell := self.named.get(index):
            return self.results.agrees(self.entries[index], cell.position)
        return index in self.search.agreeing

    def _share_agreeing(self, members: Iterable[int]) -> float:
        paired = self._paired(members)
        return sum(map(self._agrees, paired)) / max(len(paired), 1)

    def _against_names(self) -> Iterator[Guess]:
        """Yield the guesses whose label is more like another name, as when two are swapped."""
        for key in dict.fromkeys(guess.key for guess in self.guesses):
            guesses = [g for g in self.guesses if g.key == key and self._paired(g.members)]
            names = self.data.columns if key == QUANTITY else self.data.levels[key]
            values = {*names, *(guess.value for guess in guesses)}
            are_row_numbers = key == ROW and 1 in values
            if len(values) > _MOST_NAMES or are_row_numbers:
                continue
            labels = [self.table.shared_labels(self._paired(guess.members)) for guess in guesses]
            held: dict[Value, float] = defaultdict(float)
            guessed = {index for guess in guesses for index in guess.members}
            for index, cell in (*self.named.items(), *self.cells.items()):
                if index not in guessed and self._agrees(index):
                    held[self.data.label(cell.position, key)] = 1
            for guess, own in zip(guesses, labels, strict=True):
                held[guess.value] = max(held[guess.value], resemblance(own, guess.value))
            for guess, own in zip(guesses, labels, strict=True):
                score = resemblance(own, guess.value)
                scores = {value: resemblance(own, value) for value in values - {guess.value}}
                rivals = {value: s for value, s in scores.items() if s > held[value]}
                closest = [value for value, s in rivals.items() if s >= _ALIKE and s > score]
                is_swapped = any(
                    rivals.get(other.value, 0) > score
                    and resemblance(theirs, guess.value)
                    > (0 if other.value in closest else resemblance(theirs, other.value))
                    for other, theirs in zip(guesses, labels, strict=True)
                )
                best = max(rivals.values(), default=0)
                is_usual = guess.value in self.namings[guess.members[0]].usual
                if is_swapped or _names_another(own, guess.value, closest):
                    yield guess
                elif score > best or (key == QUANTITY and (is_usual or score == best > 0)):
                    self.alike.add(guess)
                elif score:
                    self._as_alike[guess] = 1 + sum(s >= score for s in rivals.values())

    def _inconsistent(self) -> Iterator[Guess]:
        """Yield the guesses that give one value to Old in one panel, and to New in the next."""
        claims = defaultdict(list)
        for guess in self.guesses:
            if len(set(guess.axes) - {self.table.place}) > 1 and self._paired(guess.members):
                claims[guess.key, guess.value, guess.axes].append(guess)
        for (_, _, axes), guesses in claims.items():
            differing = self.table.differing_axes(guess.members[0] for guess in guesses)
            if set(axes) <= {*differing, self.table.place}:
                yield from guesses

    def _misplaced(self) -> Iterator[Guess]:
        """Yield the guesses for one cell that pass over a result like those of its neighbours.

        Such a guess would explain away a number that was put in the wrong place.
        """
        if not (guesses := list(filter(self.search.is_one_cell, self.guesses))):
            return
        cells = {**self.named, **self.cells}
        lines = defaultdict(list)
        for index in cells:
            entry = self.entries[index]
            lines["row", entry.row, entry.place].append(index)
            lines["column", entry.column, entry.place].append(index)
        for guess in guesses:
            index, entry = guess.group[0], self.entries[guess.group[0]]
            if guess.value in self.namings[index].usual:
                continue
            for line in (("row", entry.row, entry.place), ("column", entry.column, entry.place)):
                others = [cells[i].position for i in lines[line][:_NEIGHBOURS] if i != index]
                values = Counter(self.data.label(position, guess.key) for position in others)
                for value in (v for v, count in values.items() if 2 * count >= len(others)):
                    cell = self.data.cell_at(self.addresses[index] | {guess.key: value})
                    if cell and not self.search.is_claimed(cell.position):
                        yield guess

    def _choices(self, guess: Guess) -> int:
        """Count the values that were open to a guess. A resemblance leaves only its own."""
        if guess in self.alike:
            return 1
        results = {i: self.results.at(without(self.addresses[i], guess.key)) for i in guess.members}
        values = set.union(*(self._free(pool, guess.key) for pool in set(results.values())))
        if guess.key == QUANTITY:  # the chance of its digits is that for a number of its size
            sizes = [
                pool.of_similar_size(self.entries[i]) for i, pool in islice(results.items(), 9)
            ]
            counts = Counter(name for places in sizes for name in {name for _, name in places})
            values = {name for name in values if 2 * counts[str(name)] >= len(sizes)}
        return min(count := len(values | {guess.value}), self._as_alike.get(guess, count))

    def _free_values(self, pool: Candidates, key: str) -> set[Value]:
        return {self.data.label(p, key) for p in pool.positions if not self.search.is_claimed(p)}

    def _holds(self, guess: Guess, log_choices: float) -> bool:
        """Say whether a guess agrees beyond chance, and better than any other would."""
        members = self._paired(guess.members)
        found = (self.search.candidates(index, guess.key, self._disputed) for index in members)
        counts = Counter(value for _, values in found for value in values)
        own = counts.pop(guess.value, 0)
        equals = [value for value, count in counts.items() if count == own and value is not None]
        closest = self.search.most_alike(guess.members, guess.key, [guess.value, *equals])
        if any(count > own for value, count in counts.items() if value is not None):
            return False
        if not all(self._has_same_results(guess, value) for value in closest):
            return False
        is_alike = guess in self.alike
        score = resemblance(self.table.shared_labels(guess.members), guess.value)
        if is_alike and score >= _ALIKE and all(map(self._agrees, members)):
            return True  # by its name, which the values confirm even if they are all 0
        chance = self._log_agreement(members, guess.key, is_alike) + log_choices
        return chance <= math.log(CHANCE_IF_ALIKE if is_alike else CHANCE_OF_EACH)

    def _has_same_results(self, guess: Guess, value: Value) -> bool:
        """Say whether another value would give the very same results, and so is no rival."""
        for index in self.cells.keys() & guess.members if value != guess.value else ():
            other = self.data.cell_at(self.addresses[index] | {guess.key: value})
            if not (other and is_same(self.data.value(other), self.data.value(self.cells[index]))):
                return False
        return True

    def _log_agreement(
        self, group: Iterable[int], key: str | None = None, is_alike: bool = False
    ) -> float:
        """Return the log of the chance that as many of a group's numbers would agree.

        A number that is repeated counts again only by its share of the group, so that a constant
        counts once. Fewer than half are no evidence at all.
        """
        members = self._paired(group)
        agreeing = list(filter(self._agrees, members))
        if 2 * len(agreeing) < len(members):
            return 0
        chances = {
            self.entries[index].text: self._chance(index, key, is_alike) for index in agreeing
        }
        wrong = len(members) - len(agreeing)
        counts = Counter(self.entries[index].text for index in agreeing).values()
        repeats = sum((count - 1) * math.log(count / len(agreeing)) for count in counts)
        return sum(chances.values()) + repeats + _log_choose(len(chances) + wrong, wrong)

    def _log_chance(self, index: int, key: str | None, is_alike: bool) -> float:
        """Judge by a number's digits, and by how closely its candidates are packed."""
        entry, cell = self.entries[index], self.cells.get(index) or self.named[index]
        own, value = rounded(entry), self.results.number(cell.position)
        chance = chance_of_digits(entry, value)
        if is_alike or own is None or value is None:  # a name has told it from its neighbours
            return math.log(chance)
        is_count = key == QUANTITY and own.centre == value and own.unit == 1  # exact, so not near
        results = [] if is_count else [self.results.at({QUANTITY: cell.quantity})]
        if key:
            results.append(self.results.at(without(self.addresses[index], key)))
        return math.log(max(chance, *(pool.chance(entry, value) for pool in results)))

    def _log_chance_of_all(self, choices: dict[Guess, int]) -> float:
        """Allow for every choice that was made: of the values, and of the rows and columns kept."""
        rivals = Counter((guess.key, guess.axes) for guess in self.guesses)
        cost = sum(
            math.log(choices[guess] + rivals[guess.key, guess.axes] - 1)
            for guess in self.guesses
            if guess not in self.alike
        )
        for line in ("row", "column"):
            cost += _log_choose(self._count(self.addresses, line), self._count(self.cells, line))
        by_names = min(0, self._log_agreement(islice(self.named, _ENOUGH_NAMED)))
        return cost + self._log_agreement(self.cells) + by_names

    def _count(self, indices: Collection[int], line: str) -> int:
        return len({getattr(self.entries[index], line) for index in indices})


def _log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def _names_another(labels: Sequence[str], name: Value, rivals: Iterable[Value]) -> bool:
    """Say whether labels are plainly not of this name.

    They are not if a rival has all the words that they share with it and more, or if they are of
    another statistic, as `Adj. R2` is beside `r.squared`.
    """
    printed = {word for label in labels for word in words(label)}
    shared = found_in(printed, words(str(name)))
    if any(found_in(printed, words(str(rival))) > shared for rival in rivals):
        return True
    statistics, own = set(map(statistic_of, labels)), statistic_of(str(name))
    return own in UNMISTAKABLE and own not in statistics and not statistics.isdisjoint(UNMISTAKABLE)
