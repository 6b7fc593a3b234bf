"""The factor by which a table has multiplied each result, as when it prints percentages."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lnrepro.reproduce.check.by_names import Names
from lnrepro.reproduce.check.candidates import agrees, rounded
from lnrepro.reproduce.check.evidence import CHANCE_OF_ALL
from lnrepro.reproduce.check.result_cells import ResultCell
from lnrepro.reproduce.check.table_cells import FIRST, PERCENT, Entry

_NAMES_A_MEASURE = re.compile(r"metric|measure|stat|quantity|variable|outcome", re.IGNORECASE)
_IN_PERCENT = re.compile(r"(?<![\d\s])\s*%|^%")  # and not 95% CI


class Scales:
    """The scale of each entry: the user's, or else 100 for a percentage of a proportion, or 1.

    `cells` has each entry's result, and `stated` the scales that `pairs` give.
    """

    def __init__(
        self, names: Names, cells: Sequence[ResultCell | None], stated: Sequence[float | None]
    ) -> None:
        self.table, self.data, self.entries = names.table, names.data, names.table.entries
        self.cells = {index: cell for index, cell in enumerate(cells) if cell}
        self.values = {index: self.data.value(cell) for index, cell in self.cells.items()}
        in_percent = {
            label
            for axis in (*self.table.levels, *self.table.stubs)
            for label in names.labels[axis]
            if _IN_PERCENT.search(label) and not self.data.is_key_value(label)
        }
        self.factors: list[float] = [1] * len(cells)
        self._unstated: dict[tuple[str, bool, tuple[float, ...]], list[int]] = defaultdict(list)
        for index, cell in self.cells.items():
            entry = self.entries[index]
            if scale := stated[index] or self.data.spec.scale.get(cell.quantity):
                self.factors[index] = scale
            elif entry.number:
                is_percent = entry.number.is_percent or not in_percent.isdisjoint(entry.labels)
                self._unstated[cell.quantity, is_percent, entry.factors].append(index)
        for (quantity, is_percent, _), group in self._unstated.items():
            if is_percent and quantity not in self.data.in_percent and self._are_proportions(group):
                for index in group:
                    self.factors[index] = PERCENT
        self.disagreeing = self._disagreeing(list(self.cells))

    def infer(self) -> dict[int, float]:
        """Let the values choose the scales that the user has not. Return those that change."""
        before = list(self.factors)
        scaled = {(e.row, e.column) for e, s in zip(self.entries, before, strict=True) if s != 1}
        # An error follows its estimate, which has more digits to go by.
        groups = sorted(self._unstated.items(), key=lambda g: self.entries[g[1][0]].place != FIRST)
        for (_, is_percent, _), group in groups:
            for part in () if self.disagreeing.isdisjoint(group) else self._parts(group):
                first = self.entries[part[0]]
                scale = self._best(part, is_percent or (first.row, first.column) in scaled)
                for index in part:
                    self.factors[index] = scale
                    if scale != 1:
                        scaled.add((self.entries[index].row, self.entries[index].column))
        changed = {i: scale for i, scale in enumerate(self.factors) if scale != before[i]}
        self.disagreeing = self.disagreeing - changed.keys() | self._disagreeing(list(changed))
        return changed

    def _disagreeing(self, indices: Sequence[int]) -> set[int]:
        """Return those of these entries that are numbers, and do not round to their results."""
        numbers = (index for index in indices if self.entries[index].number)
        return {i for i in numbers if not agrees(self.entries[i], self.values[i], self.factors[i])}

    def _are_proportions(self, group: Sequence[int]) -> bool:
        numbers = (v for index in group if not isinstance(v := self.values[index], str | None))
        return all(-1 <= number <= 1 for number in numbers if number == number)

    def _parts(self, group: list[int]) -> Iterator[list[int]]:
        """Yield a quantity's entries, then those of each column, and of each of its measures."""
        yield group
        if len(columns := self.table.grouped(group, self.table.column_axes)) > 1:
            yield from columns
        for key in filter(_NAMES_A_MEASURE.match, self.data.keys):  # as in long results
            measures = defaultdict(list)
            for index in group:
                measures[self.data.label(self.cells[index].position, key)].append(index)
            yield from measures.values()

    def _best(self, group: Sequence[int], expects_percent: bool) -> float:
        """Return the scale under which most of a group agree, or else the one that it has.

        A scale that the table does not mention must agree beyond chance.
        """

        def agreeing(scale: float) -> list[Entry]:
            return [
                self.entries[i] for i in group if agrees(self.entries[i], self.values[i], scale)
            ]

        present, mentioned = self.factors[group[0]], [1, *self.entries[group[0]].factors]
        if 2 * (count := len(agreeing(present))) > len(group):
            return present
        if expects_percent:
            mentioned.append(PERCENT)
        others = [PERCENT] if self._are_proportions(group) else []
        for scale in (*mentioned, *others, 1 / PERCENT):
            found = agreeing(scale)
            ranges = {own for own in map(rounded, found) if own}
            is_rare = len(ranges) > 1 and math.prod(own.chance for own in ranges) <= CHANCE_OF_ALL
            is_proportion = scale == PERCENT or all(abs(own.centre) <= 1 for own in ranges)
            is_supported = scale in mentioned or (is_rare and is_proportion)
            if is_supported and len(found) > count and 2 * len(found) >= len(group):
                return scale
        return present
