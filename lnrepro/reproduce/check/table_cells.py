"""A printed table as entries: each number or word, with the labels that stand around it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain, compress
from operator import itemgetter
from typing import NamedTuple

from lnrepro.errors import InputError
from lnrepro.inputs.printed.numbers import (
    Number,
    Unreadable,
    all_numbers,
    decimal_mark,
    is_placeholder,
)
from lnrepro.inputs.printed.text_table import GridCell, GridRow, TextTable
from lnrepro.reproduce.check.result_cells import ResultCells
from lnrepro.reproduce.check.spellings import factors_in, statistic_of
from lnrepro.studies.result import Value

Axes = tuple[int, ...]

# The places of numbers within a cell. A third number is "(#3)", unless a word names it.
FIRST, ERROR, LOWER, UPPER = "(value)", "(error)", "(lower)", "(upper)"
PANEL = re.compile(r"(?:Panel (\w+) ?[:.\N{EN DASH}\N{EM DASH}-]?|\((\w)\)|([A-H])\.(?= )) ?")
NUMBERED = re.compile(r"[(\[](?:\d{1,2}|[ivxIVX]{1,4}|[a-zA-Z])[)\]]")  # a column, as in (1)
PERCENT = 100

_PLACES = {"": FIRST, "se": ERROR, "lower": LOWER, "upper": UPPER}
_OTHER_ERROR = "[error]"  # in square brackets, in a table that has round ones too
_NO_NUMBER: Sequence[Number | None] = (None,)  # a word, or a cell that cannot be read
_HEADER_LINES = 6  # the most that a header is taken to have
_DECIMAL = re.compile(r"\W{0,2}\d*\.\d")
_LONG_DECIMAL = re.compile(r"\.\d*[1-9]\d[1-9]")  # a result, more likely than a label
_OPENINGS = ("(", "[", "±")  # of an error or an interval
_INPUT = re.compile(r"\\(?:csname ?)?[@a-zA-Z]*(?:input|include)\b")
_FOOTNOTE = re.compile(r"(?:notes?|sources?)(?:[:.].*)?", re.IGNORECASE)


class Entry(NamedTuple):
    """One printed number or word."""

    labels: tuple[str, ...]  # one for each axis of the table
    cell: str  # the whole text of its cell
    number: Number | None  # None for a word
    row: int  # counted without the rows that only continue the one above
    column: int
    line: int
    problem: str = ""  # why it cannot be read
    factors: tuple[float, ...] = ()  # that its unit, its labels or the caption mention

    @property
    def scales(self) -> tuple[float, ...]:
        """The factors by which the table may have multiplied its result."""
        return 1, PERCENT, *self.factors

    @property
    def text(self) -> str:
        return self.number.text if self.number else self.cell

    @property
    def place(self) -> str:
        return ERROR if self.labels[-1] == _OTHER_ERROR else self.labels[-1]

    @property
    def may_recur(self) -> bool:
        """Whether it is a further number in its cell, such as the degrees of freedom."""
        return self.place not in (FIRST, ERROR, LOWER, UPPER)


class TableCells:
    """The entries of a table, and its axes, along each of which an entry has one label.

    The axes are two levels of headings, the stub columns, the lines of the header, and the place
    within a cell. Rows or columns with the same labels are numbered, on one more axis each.
    A column whose title a config calls `uncheckable` holds entries, and not labels.
    """

    def __init__(
        self, table: TextTable, data: ResultCells, mark: str | None, uncheckable: Collection[Value]
    ) -> None:
        self.table, self.data, self.uncheckable = table, data, uncheckable
        self.mark = mark or decimal_mark(cell for _, cells in table.rows for cell in cells)
        self._contents = cache(self._read_cell)
        self.table = table = self._with_a_header(table)
        self.rows = [cells for _, cells in table.rows]
        self.remarks: list[str] = []  # across the whole table, with no row below that they head
        header = self._header()
        self.body = [i for i in range(header[-1] + 1, len(self.rows)) if len(self.rows[i]) > 1]
        self.paths = table.header_paths(header)
        stubs = self._stub_columns()
        self.value_columns = [column for column in range(table.width) if column not in stubs]
        if not self.value_columns:
            raise InputError(f"{table.source}: every column is a key, so nothing is left to check")
        self.stub_columns, self.is_check_marks = stubs, list(map(self._has_check_marks, stubs))
        paths = self._split_at_slashes(self.paths)
        depth = len(paths[0])

        self.headings = (0, 1)
        self.stubs = tuple(range(2, 2 + len(stubs)))
        self.check_mark_axes = set(compress(self.stubs, self.is_check_marks))
        self.row_number = 2 + len(stubs)
        self.levels = tuple(range(self.row_number + 1, self.row_number + 1 + depth))
        self.column_number = self.row_number + 1 + depth
        self.place = self.column_number + 1
        # An axis's name stands above a stub column or, as pandas writes it, beside a header line.
        self.titles = {
            axis: [paths[column][i] for column in stubs] for i, axis in enumerate(self.levels)
        } | {
            axis: [label for label in paths[column] if label][-1:]
            for axis, column in zip(self.stubs, stubs, strict=True)
        }
        entries = self._with_factors(list(self._read(header, paths)))
        entries += self._hidden_rows(header[-1], entries)
        self.entries = _with_rows_numbered(_with_brackets_apart(entries), self.row_number)

    @property
    def row_axes(self) -> tuple[int, ...]:
        return (*self.stubs, self.row_number)

    @property
    def column_axes(self) -> tuple[int, ...]:
        return (*self.levels, self.column_number)

    @cached_property
    def varying_axes(self) -> Axes:
        return self.differing_axes(range(len(self.entries)))

    @cached_property
    def in_cell(self) -> Counter[tuple[int, int]]:
        """The number of entries in the cell at each row and column."""
        return Counter((entry.row, entry.column) for entry in self.entries)

    def differing_axes(self, indices: Iterable[int]) -> Axes:
        """Return the axes on which some entries, given by their indices, differ."""
        by_axis = zip(*(self.entries[index].labels for index in indices), strict=True)
        return tuple(axis for axis, labels in enumerate(by_axis) if len(set(labels)) > 1)

    def grouped(self, indices: Iterable[int], axes: Axes) -> list[list[int]]:
        """Group some entries by their labels on some axes."""
        if not axes:
            return [list(indices)]
        groups, labels_of = defaultdict(list), itemgetter(*axes)
        for index in indices:
            groups[labels_of(self.entries[index].labels)].append(index)
        return list(groups.values())

    def shared_labels(self, indices: Sequence[int]) -> list[str]:
        """Return the words around all of these entries, without column numbers such as (1)."""
        labels, differing = self.entries[indices[0]].labels, self.differing_axes(indices)
        axes = (*self.headings, *self.stubs, *self.levels)
        shared = (labels[axis] for axis in axes if axis not in differing)
        return [label for label in shared if label and not NUMBERED.fullmatch(label)]

    def own_labels(self, index: int) -> tuple[str, ...]:
        """Return the labels that a result keeps if the table prints it again, in another panel."""
        labels = self.entries[index].labels
        return *labels[2 : self.row_number], *labels[self.row_number + 1 : -2], labels[-1]

    def readings(self, label: str) -> list[float]:
        """Return the numbers that a label may mean: 5% may be 5 or 0.05 in the data."""
        numbers, _ = self._contents(label)
        if len(numbers) != 1 or not self._is_measurement(label) or numbers[0].text[0] in "<>":
            return []
        number = float(numbers[0].text)
        return [number, number / 100] if numbers[0].is_percent else [number]

    def _read_cell(self, text: str) -> tuple[list[Number], str]:
        """Return a cell's numbers, or else none, with the reason if they are unreadable."""
        try:
            return all_numbers(text, self.mark, self.table.suggests_decimal_comma), ""
        except Unreadable as error:
            return [], str(error)

    def _is_measurement(self, text: str) -> bool:
        """Say whether a cell starts with a bare number, as a result does and a name does not."""
        first = next(iter(self._contents(text)[0]), None)
        return (
            first is not None
            and not any(map(str.isalpha, first.before))
            and not first.after.strip("kKMB")
        )

    def _has_results(self, cells: Sequence[str]) -> bool:
        return any(self._is_measurement(cell) and not NUMBERED.fullmatch(cell) for cell in cells)

    def _header(self) -> list[int]:
        """Find the rows of the header. Rules differ between writers, so the text has a say too."""
        full = [index for index, cells in enumerate(self.rows) if len(cells) > 1]
        depth, key_columns = 1, {0}
        named = set()
        for count, index in enumerate(full[: min(_HEADER_LINES, len(full) - 1)], start=1):
            cells = self.rows[index]
            is_below_rule = 0 < self.table.header_rows <= index
            is_after_results = count > depth + 1 and self._has_results(self.rows[full[count - 2]])
            if is_after_results or (is_below_rule and self._has_results(cells)):
                break
            for column, cell in enumerate(cells):
                if (key := self.data.key_named(cell)) and key not in named:
                    named.add(key)
                    key_columns.add(column)
                    depth = count
        ruled = sum(index < self.table.header_rows for index in full)
        is_rule_further_down = depth < ruled < min(len(full), _HEADER_LINES)
        if is_rule_further_down and not self._is_of_the_body(full[depth - 1], full[ruled - 1]):
            depth = ruled
        while depth < len(full) - 1:
            cells = self.rows[full[depth]]
            is_labelled = any(cells[column] for column in key_columns)
            is_heading = self.table.grid[full[depth]].rule_above and not any(cells[1:])
            is_numbering = all(map(NUMBERED.fullmatch, filter(None, cells[1:])))
            if is_labelled and (is_heading or not is_numbering):
                break
            if self._has_results(cells) and not self._heads_by_numbers(full[depth]):
                break
            depth += 1
        if depth >= len(full):
            raise InputError(f"{self.table.source}: no rows of keys and values below a header")
        return full[:depth]

    def _is_of_the_body(self, header: int, index: int) -> bool:
        """Say whether a row above the first rule is one of results, and no line of the header.

        Its numbers are no labels if the header already tells all the columns apart.
        """
        label, *cells = self.rows[index]
        titles = self.rows[header][1:]
        is_complete = all(titles) and len(set(titles)) == len(titles)
        has_results = any(_DECIMAL.match(cell) and not self._is_key(cell) for cell in cells)
        return self._is_key(label) or bool(label and is_complete and has_results)

    def _heads_by_numbers(self, index: int) -> bool:
        """Say whether a row's numbers are labels: they are a key's values, or a rule follows."""
        cells = [cell for cell in self.rows[index] if cell]
        is_ruled = self.table.grid[index + 1].rule_above and not self.table.grid[index].rule_above
        return is_ruled or any(map(self._is_key, cells[-1:]))

    def _stub_columns(self) -> list[int]:
        """Find the columns that label the rows: those named as keys, and leading ones of words."""
        stubs: list[int] = []
        for column, path in enumerate(self.paths):
            title = next(filter(None, reversed(path)), "")
            is_leading = len(stubs) == column < len(self.paths) - 1
            if self.data.key_named(title) or (is_leading and self._holds_labels(column, title)):
                stubs.append(column)
        return stubs

    def _holds_labels(self, column: int, title: str) -> bool:
        """Say whether a leading column, which has no key's name, labels the rows."""
        cells = [cell for i in self.body if not is_placeholder(cell := self.rows[i][column])]
        is_row_numbers = cells == [str(number) for number in range(len(cells))] != ["0"]
        if column == 0 and (is_row_numbers or not title):
            return True
        decimals = [cell for cell in cells if _DECIMAL.match(cell) and not self._is_key(cell)]
        has_results = column and 4 * len(decimals) > len(cells)  # with units, or above many a Yes
        if not has_results and sum(map(self._is_measurement, cells)) * 2 <= len(cells):
            return not (title in self.uncheckable or (column and self.data.is_quantity(title)))
        is_first = column == 0 and not any(map(_LONG_DECIMAL.search, cells))
        is_label = all(map(self._is_key, cells)) or (is_first and not self._is_key(title))
        return is_label and not self.data.is_quantity(title)

    def _is_key(self, label: str) -> bool:
        return self.data.is_key_value(label, self.readings(label))

    def _with_a_header(self, table: TextTable) -> TextTable:
        """Put an empty header above bare rows, so that the first of them is not taken for one."""
        cells = next((cells for _, cells in table.rows if len(cells) > 1), [""])
        values = [cell for cell in cells[1:] if not is_placeholder(cell)]
        has_result = any("." in cell and not self._is_key(cell) for cell in values)
        is_body = has_result and 2 * sum(map(self._is_measurement, values)) >= len(values)
        if table.header_rows or not (cells[0] and is_body):
            return table
        header = GridRow(1, [GridCell("", column) for column in range(table.width)])
        return replace(table, grid=[header, *table.grid])

    def _split_at_slashes(self, paths: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
        """Read Wald/bias, in a header of one line, as Wald above bias."""
        titles = [paths[column][0] for column in self.value_columns]
        slashes = {0 if "(" in title.partition("/")[0] else title.count("/") for title in titles}
        if len(paths[0]) > 1 or len(slashes) > 1 or any(map(self.data.is_quantity, titles)):
            return paths
        if not (padding := [""] * slashes.pop()):
            return paths
        return [
            (*padding, title) if i in self.stub_columns else (*map(str.strip, title.split("/")),)
            for i, (title,) in enumerate(paths)
        ]

    def _column_labels(self, paths: Sequence[tuple[str, ...]]) -> dict[int, tuple[str, ...]]:
        """Label the columns of values. One with no header belongs to the one on its left."""
        labels: dict[int, tuple[str, ...]] = {}
        for column in self.value_columns:
            path = tuple("" if label == "printed" else label for label in paths[column])
            path = ("",) * len(self.levels) + path
            is_nameless = column - 1 in labels and not any(paths[column])
            labels[column] = labels[column - 1] if is_nameless else path[-len(self.levels) :]
        counts = Counter(labels[c] for c in labels if not self._holds_only_errors(c))
        return {
            column: (*path, f"column {column + 1}" if counts[path] > 1 else "")
            for column, path in labels.items()
        }

    def _holds_only_errors(self, column: int) -> bool:
        cells = (self.rows[index][column] for index in self.body)
        return all(is_placeholder(cell) or cell.startswith(_OPENINGS) for cell in cells)

    def _read(self, header: list[int], paths: list[tuple[str, ...]]) -> Iterator[Entry]:
        """Go down the table, and keep the headings, labels and header that hold for each row."""
        columns = self._column_labels(paths)
        titles = [cells[0] for cells in self.rows[: header[-1]] if len(cells) == 1]
        corner = self.rows[header[-1]][0]
        if self.data.is_key_value(corner) and not self.data.key_named(corner):
            titles.append(corner)  # the first panel's heading, in the line of the header
        headings, stubs = ("", ""), [""] * len(self.stub_columns)
        inner_header: list[int] = []
        above: dict[int, tuple[tuple[str, ...], list[str]]] = {}  # each cell's labels and places
        may_be_blank = [self._may_be_blank(column) for column in self.stub_columns]
        row = 0
        for index in range(header[-1] + 1, len(self.rows)):
            cells = self.rows[index]
            if _FOOTNOTE.fullmatch(cells[0]) and not self._has_results(cells[1:]):
                self.remarks += dict.fromkeys(filter(None, cells))
                continue
            if len(cells) == 1 and cells[0].startswith("\\"):  # see _hidden_rows
                continue
            if len(cells) == 1 or self._is_heading(index):
                titles.append(next(filter(None, cells), ""))
                continue
            line, _, is_ruled, _ = self.table.grid[index]
            if (titles or inner_header or is_ruled) and self._is_header(index):
                inner_header.append(index)
                continue
            if inner_header:
                columns = self._column_labels(self.table.header_paths(inner_header))
                inner_header = []
            if titles:
                headings, titles, above = _headings(headings, titles), [], {}
            texts = {c: cells[c] for c in columns if not is_placeholder(cells[c])}
            is_single = all(len(places) == 1 for _, places in above.values())
            if not (above and self._continues(index, stubs, texts.values(), is_single)):
                row, above = row + 1, {}
                own = [cells[column] for column in self.stub_columns]
                for i, label in enumerate(own):
                    if label or self.is_check_marks[i] or (may_be_blank[i] and any(own[:i])):
                        stubs[i] = label
            spanned = self._spanned(index, columns)
            for column, text in texts.items():
                if column in spanned:
                    continue
                is_error = text.startswith(_OPENINGS) and column not in above
                is_beside = is_error and column - 1 in above
                is_owned = is_beside and columns[column - 1][:-1] == columns[column][:-1]
                owner = column - 1 if is_owned else column
                labels, places = above.setdefault(
                    owner, ((*headings, *stubs, "", *columns[owner]), [])
                )
                numbers, problem = self._contents(text)
                is_phrase = any(n.after or (i and not n.role) for i, n in enumerate(numbers))
                if is_phrase and text in self.data.words:
                    numbers = []  # a result such as 16/65 is compared as it is written
                for number in numbers or _NO_NUMBER:
                    places.append(_place(number, places))
                    yield Entry((*labels, places[-1]), text, number, row, owner, line, problem)
        self.remarks += titles

    def _with_factors(self, entries: list[Entry]) -> list[Entry]:
        """Give each number the factors that the text around it mentions."""
        notes = factors_in(" ".join([self.table.caption, *self.table.notes, *self.remarks]))
        texts = {text for e in entries if e.number for text in (*e.labels, e.number.after)}
        if not (notes or any(map(factors_in, texts))):
            return entries
        for index, entry in enumerate(entries):
            own = (entry.number.after if entry.number else "", *entry.labels)
            factors = dict.fromkeys(chain(*map(factors_in, own), notes))
            entries[index] = entry._replace(factors=tuple(factors))
        return entries

    def _hidden_rows(self, header: int, entries: Sequence[Entry]) -> list[Entry]:
        """Make an unreadable entry of each \\input or lone macro, which may stand for many rows."""
        reported = {entry.cell for entry in entries if entry.problem}
        labels, hidden = (*[""] * self.place, FIRST), []
        for index, (line, cells) in enumerate(self.table.rows):
            is_alone = len(cells) == 1 and index > header
            for text in dict.fromkeys(text for text in cells if "\\" in text):
                if (is_alone and text[0] == "\\") or (_INPUT.search(text) and text not in reported):
                    problem = f"what '{text[:60]}' adds to the table is not read"
                    hidden.append(Entry(labels, text, None, -line, 0, line, problem))
        return hidden

    def _may_be_blank(self, column: int) -> bool:
        """Say whether the column is that of a key which has a blank value."""
        key = next(filter(None, map(self.data.key_named, self.paths[column])), None)
        return key is not None and "" in self.data.levels[key]

    def _has_check_marks(self, column: int) -> bool:
        """Say whether a column has only one symbol, so that a blank there means no."""
        marks = {self.rows[index][column] for index in self.body} - {""}
        return len(marks) == 1 and len(mark := marks.pop()) == 1 and not mark.isalnum()

    def _is_heading(self, index: int) -> bool:
        """Say whether a row of several cells has only one text, which heads the rows below."""
        cells = self.rows[index]
        texts = set(cells) - {""}
        if len(texts) != 1:
            return False
        if not any(cells[column] for column in self.value_columns):
            return bool(cells[0])
        is_wide = sum(bool(cell.text) for cell in self.table.grid[index].cells) == 1
        return is_wide and sum(map(bool, cells)) > 1 and not self._has_results(cells)

    def _is_header(self, index: int) -> bool:
        """Say whether a row within the body is a panel's own header."""
        cells = self.rows[index]
        texts = [cells[column] for column in self.value_columns if cells[column]]
        if index == self.body[-1]:
            return False
        is_ruled_off = len(self.rows[index - 1]) == 1 and self.table.grid[index + 1].rule_above
        if is_ruled_off and 2 * sum(map(self._is_measurement, texts)) < len(texts):
            return True
        if self._has_results(texts):
            return False
        is_same_stub = all(cells[c] in ("", *self.paths[c]) for c in self.stub_columns)
        return is_same_stub and not any(self._contents(text)[1] for text in texts)

    def _continues(
        self, index: int, stubs: Sequence[str], texts: Iterable[str], is_single: bool
    ) -> bool:
        """Say whether a row holds further numbers of the row above, such as its errors.

        `stubs` are that row's labels, and `is_single` says that it has one number in each cell.
        """
        own = [self.rows[index][column] for column in self.stub_columns]
        is_bracketed = all(text.startswith(_OPENINGS) for text in texts)
        if not is_bracketed:
            return not any(own) and not all(self.is_check_marks)
        labels = [new for new, old in zip(own, stubs, strict=True) if new not in ("", old)]
        if all(statistic_of(label) in ("se", "sd", "t", "p") for label in labels):
            return True
        is_named = any(self._is_key(n) or self.data.is_quantity(n) for n in labels)
        is_below_errors = any(cell.startswith(_OPENINGS) for cell in self.rows[index - 1])
        return is_single and not (is_below_errors or is_named)

    def _spanned(self, index: int, columns: dict[int, tuple[str, ...]]) -> set[int]:
        """Return the columns into which a cell only extends, as N does below Coef. and SE.

        A number that spans the columns of several models is one of each.
        """
        spanned = set()
        for cell in (cell for cell in self.table.grid[index].cells if cell.columns > 1):
            for column in columns.keys() & range(cell.column + 1, cell.end):
                path, first = columns[column][:-1], columns.get(cell.column)
                if first is None or path == first[:-1] or statistic_of(path[-1]):
                    spanned.add(column)
        return spanned


def _headings(before: tuple[str, str], titles: Sequence[str]) -> tuple[str, str]:
    """Return the outer and the inner heading that hold after these rows of titles."""
    panels = [title for title in titles if PANEL.match(title)]
    outer = panels[-1] if panels else titles[-2] if len(titles) > 1 else before[0]
    return outer, "" if titles[-1] == outer else titles[-1]


def _place(number: Number | None, taken: Sequence[str]) -> str:
    """Name a number's place in its cell. A lone (0.12) is an error only after an estimate."""
    place = _PLACES[number.role] if number else FIRST
    if place == ERROR and not taken:
        place = FIRST
    if number and taken and number.before.isalpha():
        place = f"({number.before})"
    return f"(#{len(taken) + 1})" if place in taken else place


def _with_brackets_apart(entries: list[Entry]) -> list[Entry]:
    """Give errors in square brackets a place of their own, if others are in round ones."""
    if not any(entry.place == ERROR and "(" in entry.cell for entry in entries):
        return entries
    return [
        entry._replace(labels=(*entry.labels[:-1], _OTHER_ERROR))
        if entry.place == ERROR and "[" in entry.cell and "(" not in entry.cell
        else entry
        for entry in entries
    ]


def _with_rows_numbered(entries: list[Entry], axis: int) -> list[Entry]:
    """Number the rows that have the same labels, where their entries could not be told apart."""
    first_rows: dict[tuple[str, ...], int] = {}
    repeated = {
        entry.labels[:axis]
        for entry in entries
        if first_rows.setdefault(entry.labels, entry.row) != entry.row
    }
    return [
        entry._replace(labels=(*labels[:axis], f"row {abs(entry.row)}", *labels[axis + 1 :]))
        if (labels := entry.labels)[:axis] in repeated
        else entry
        for entry in entries
    ]
