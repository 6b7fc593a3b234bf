"""Whether the stars beside the estimates are those that the data's p-values call for."""

import re
from collections import defaultdict
from collections.abc import Mapping

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.check.pairing import Pairing
from lnrepro.reproduce.check.result_cells import ResultCell
from lnrepro.reproduce.check.spellings import statistic_in, statistic_of, words
from lnrepro.reproduce.check.table_cells import FIRST
from lnrepro.wording import listed, option

NEVER_STARRED = 0.2  # no custom gives a star to a larger p-value

_MARKS = re.compile(r"\*+|.")


class Stars:
    """The stars of each cell, by the index of its first entry, and what is wrong with any."""

    def __init__(self, pairing: Pairing) -> None:
        self.data, entries = pairing.data, pairing.entries
        self.thresholds = self.data.spec.stars or pairing.table.table.star_thresholds
        firsts = {(e.row, e.column): i for i, e in enumerate(entries) if e.place == FIRST}
        self.printed: dict[int, str] = {}
        for index, entry in enumerate(entries):
            if entry.number and entry.number.stars:  # they may stand on the error
                self.printed[firsts.get((entry.row, entry.column), index)] = entry.number.stars
        self.wrong: dict[int, str] = {}
        self.notes: list[str] = []
        if not (self.printed or self.thresholds):
            return
        cells: dict[str, dict[int, ResultCell]] = defaultdict(dict)
        for index in firsts.values():
            if (cell := pairing.paired[index].cell) and entries[index].number:
                cells[cell.quantity][index] = cell
        starred = [name for name in cells if not self.printed.keys().isdisjoint(cells[name])]
        estimates = [name for name in cells if statistic_of(name) == "estimate"]
        checked = {
            name: column
            for name in sorted(starred or estimates)
            if (column := self._check(name, cells[name], starred))
        }
        if lacking := sorted(set(starred) - set(checked)):
            self.notes.append(
                f"Stars are not checked: the data have no p-values for {listed(lacking)}."
            )
        if checked and self.thresholds:
            levels = ", ".join(f"{mark} p < {p:g}" for mark, p in sorted(self.thresholds.items()))
            columns = listed(sorted(set(checked.values())))
            self.notes.append(f"Stars are checked against {columns}: {levels}.")
        elif checked:
            self.notes.append(
                f"Stars are not checked, except that p must be at most {NEVER_STARRED}: no note "
                f"gives their thresholds (see {option('stars')})."
            )

    def _check(
        self, quantity: str, cells: Mapping[int, ResultCell], starred: list[str]
    ) -> str | None:
        """Judge a quantity's stars by the column of p-values that fits best, and name it."""
        columns = [
            name
            for name, values in self.data.columns.items()
            if statistic_in(name) == "p" or "p" in words(name)
            if any(values[cell.rows[0]] is not None for cell in cells.values())
            if all(0 <= (as_number(value) or 0) <= 1 for value in values)
        ]
        stem = words(quantity) - {"estimate"}
        own = [name for name in columns if stem and stem <= words(name)]
        # A p-value with no owner in its name is the estimate's, or that of the only starred column.
        rivals = [name for name in starred if name != quantity and self._shares_rows(name, cells)]
        is_owner = not rivals or statistic_of(quantity) == "estimate" or quantity in columns
        faults = {
            name: {i: fault for i in cells if (fault := self._fault(i, cells[i], name))}
            for name in own or (columns if is_owner else ())
        }
        # A column such as p_any may be no p-value, which shows in its fitting few of the stars.
        faults = {n: f for n, f in faults.items() if statistic_of(n) or 2 * len(f) <= len(cells)}
        best = min(faults, key=lambda name: len(faults[name]), default=None)
        self.wrong |= faults[best] if best else {}
        return best

    def _shares_rows(self, name: str, cells: Mapping[int, ResultCell]) -> bool:
        return any(self.data.printable[name][cell.rows[0]] is not None for cell in cells.values())

    def _fault(self, index: int, cell: ResultCell, column: str) -> str | None:
        number = as_number(self.data.columns[column][cell.rows[0]])
        if number is None or len(cell.rows) > 1:
            return None
        p, printed = float(number), self.printed.get(index, "")
        if not self.thresholds:
            is_wrong = "*" in printed and p > NEVER_STARRED
            return f"the stars differ: {printed} beside p = {p:.3g}" if is_wrong else None
        marks = [m for m in _MARKS.findall(printed) if m in self.thresholds or "*" in m]
        # A p-value that was rounded to a threshold may have been on either side of it.
        allowed = [self._mark(p * (1 + 1e-12)), self._mark(p * (1 - 1e-12))]
        if "".join(marks) in allowed:
            return None
        due = allowed[0] or "none"
        return f"the stars differ: printed {printed or 'none'}, but p = {p:.3g} gives {due}"

    def _mark(self, p: float) -> str:
        below = [mark for mark, threshold in self.thresholds.items() if p < threshold]
        return min(below, key=self.thresholds.__getitem__, default="")
