"""Which results agree with a printed number, and how likely that is by chance."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from lnrepro.reproduce.check.result_cells import Position, ResultCells, multiplied
from lnrepro.reproduce.check.spellings import normalized
from lnrepro.reproduce.check.table_cells import PERCENT, Entry
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.reproduce.verdicts import holds, last_place
from lnrepro.studies.result import Value

_PADDED = re.compile(r"(?=.*\.\d{6}$)(-?\d+\.\d{2,}?)00+")  # pandas prints 1.11 as 1.110000
_TRUTHS = dict.fromkeys(("yes", "\N{CHECK MARK}"), "true")
_TRUTHS |= dict.fromkeys(("no", "\N{BALLOT X}", "\N{MULTIPLICATION SIGN}"), "false")
_NEIGHBOURS = 5  # from which the density of results around a number is estimated


class Rounded(NamedTuple):
    """A printed number, as the range of values that round to it."""

    centre: float
    unit: float
    chance: float  # that a number of its size has its digits: 1 in 735 for 73.4


@lru_cache(maxsize=200_000)
def _rounded(text: str) -> Rounded | None:
    if text[0] in "<>" or not (number := Decimal(text)).is_finite():
        return None
    centre, unit = float(number), float(last_place(number))
    if not (0 < unit < math.inf and math.isfinite(centre)):
        return None
    # Results are often round, so 0.8000 is no rarer than 0.8.
    digits = Decimal(text.rstrip("0")) if "." in text and "e" not in text else number
    return Rounded(centre, unit, 1 / (1 + max(1, abs(centre) / float(last_place(digits)))))


def rounded(entry: Entry) -> Rounded | None:
    """Return the range of a number. A word or a bound has none, and so is no evidence."""
    return _rounded(entry.number.text) if entry.number else None


def chance_of_digits(entry: Entry, value: float | None = None) -> float:
    """Return the chance that an unrelated result has an entry's digits, or is its word.

    Zeros at the end count only if the `value` that agrees with them has further digits.
    """
    if entry.number is None:
        return 1 / (1 + len(entry.cell)) ** 2
    if not (own := rounded(entry)):
        return 1
    is_round = value is None or any(math.isclose(value * s, own.centre) for s in entry.scales)
    return own.chance if is_round else 1 / (1 + max(3, abs(own.centre) / own.unit))


def _word(value: Value) -> str:
    """Spell a word so that `Yes`, a check mark and TRUE are the same."""
    return _TRUTHS.get(word := normalized(str(value)), word)


def agrees(entry: Entry, value: Value, scale: float = 1) -> bool:
    if isinstance(value, str | bool):
        return _word(value) == _word(entry.cell)
    value = multiplied(value, scale)
    if holds(value, entry.text):
        return True
    padded = _PADDED.fullmatch(entry.text)  # enough to pair by, though its verdict is `differs`
    return padded is not None and holds(value, padded[1])


class Candidates:
    """Some of the results: the numbers in the order of their values, and the words by spelling."""

    def __init__(self, results: "ResultIndex", rows: Sequence[int], names: Sequence[str]) -> None:
        self.data = results.data
        numbers = []
        self.words: dict[str, list[Position]] = defaultdict(list)
        for name in names:
            for row in rows if name in self.data.printable else ():
                if (number := results.number((row, name))) is not None:
                    numbers.append((number, (row, name)))
                elif isinstance(word := self.data.printable[name][row], str | bool):
                    self.words[_word(word)].append((row, name))
        numbers.sort()
        self.values = [value for value, _ in numbers]
        self.positions = [position for _, position in numbers]
        self.distinct = list(dict.fromkeys(self.values))
        self.size = len(numbers) + sum(map(len, self.words.values()))
        self.count_values = cache(self._count_values)

    def _count_values(self, key: str) -> int:
        """Count the values that a key, or the quantity, has among these results."""
        positions = (position for own in (self.positions, *self.words.values()) for position in own)
        return len({self.data.label(position, key) for position in positions})

    def agreeing(self, entry: Entry, most: int) -> list[Position]:
        """Return the results that round to the entry, or none if there are more than `most`."""
        if entry.number is None:
            return own if len(own := self.words.get(_word(entry.cell), [])) <= most else []
        found: list[Position] = []
        for centre, unit, _ in _ranges(entry):
            half = unit * (0.5 + 1e-9)
            start = bisect_left(self.values, centre - half)
            stop = bisect_right(self.values, centre + half)
            if stop - start > most:
                return []
            found += self.positions[start:stop]
        return list(dict.fromkeys(found))

    def of_similar_size(self, entry: Entry) -> Iterator[Position]:
        """Yield the results that are within a factor of about 3 of an entry."""
        for centre, unit, _ in _ranges(entry):
            low, high = sorted((centre / 3, centre * 3))
            start = bisect_left(self.values, low - unit)
            yield from self.positions[start : bisect_right(self.values, high + unit)]

    def chance(self, entry: Entry, value: float) -> float:
        """Estimate the chance that another of these results would agree as this value does."""
        others = len(self.distinct) - 1
        ranges = list(_ranges(entry))
        if others < 1 or not ranges:
            return 0
        unit = min(ranges, key=lambda own: abs(own.centre - value)).unit
        at, count = bisect_left(self.distinct, value), min(others, _NEIGHBOURS)
        near = self.distinct[max(0, at - count) : at + count + 1]
        reach = sorted(abs(other - value) for other in near)[count]
        return min(1, count / others * unit / (2 * reach)) if reach else 1


def _ranges(entry: Entry) -> Iterator[Rounded]:
    if own := rounded(entry):
        for scale in entry.scales:
            # A small count is no percent, unless it says so.
            is_count = own.unit == 1 and abs(own.centre) < 10 and "%" not in entry.cell
            may_be_percent = abs(own.centre) <= PERCENT and not is_count
            if scale != PERCENT or may_be_percent or scale in entry.factors:
                yield Rounded(own.centre / scale, own.unit / scale, own.chance)


class ResultIndex:
    """The pool of results that each partial address leaves open."""

    def __init__(self, data: ResultCells) -> None:
        self.data = data
        self._pools: dict[frozenset[tuple[str, Value]], Candidates] = {}

    def at(self, address: Mapping[str, Value]) -> Candidates:
        if (key := frozenset(address.items())) not in self._pools:
            names = [str(address[QUANTITY])] if QUANTITY in address else list(self.data.printable)
            self._pools[key] = Candidates(self, self.data.rows_at(address), names)
        return self._pools[key]

    def number(self, position: Position) -> float | None:
        """Return a result in the units that the user has stated, if it is a finite number."""
        row, name = position
        value = self.data.printable[name][row]
        if value is None or isinstance(value, str | bool) or not abs(float(value)) < 1e300:
            return None
        return float(value) * self.data.spec.scale.get(name, 1)

    def agrees(self, entry: Entry, position: Position) -> bool:
        """Say whether an entry agrees with a result, in any of the units that it may have."""
        row, name = position
        stated = self.data.spec.scale.get(name)
        value = self.data.printable[name][row]
        return any(agrees(entry, value, scale) for scale in ([stated] if stated else entry.scales))
