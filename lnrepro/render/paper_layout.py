"""Compared cells, arranged as the paper arranges them; and its claims, in a table for each kind."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from lnrepro.inputs.numerals import as_number
from lnrepro.render.cell_text import (
    SHORT,
    bracket_wrong_digits,
    format_like_printed,
    format_measured,
    format_unprinted,
    format_value,
)
from lnrepro.render.formatted import FormattedColumn, FormattedTable
from lnrepro.render.records import as_text
from lnrepro.render.scorecard import verdict_word
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import UNCHECKED, CellStatus, added_column, cell_statuses
from lnrepro.reproduce.verdicts import DISAGREEING, Verdict
from lnrepro.studies.result import VALUE, Result, Row, plain

WidthTest = Callable[[FormattedTable], bool]

# The fields of a cell, each with the caption that it has as a table of its own.
_CAPTIONS = {
    "computed": "Computed",
    "printed": "As printed",
    "z": "z-scores: (printed - computed) / combined standard error",
}
_BOTH = "both"  # computed and printed, in one column wherever they have the same digits

_KIND_CAPTIONS = {
    Kind.NUMBER: "Numbers",
    Kind.FORMULA: "Formulas, each tried at a point of ours",
    Kind.STATEMENT: "Statements, under our reading of their words",
}


def paper_tables(outcome: Outcome, is_narrow: WidthTest) -> list[FormattedTable]:
    """Put printed beside computed where there is room, and otherwise in a table below."""
    pivot = _PivotTable(outcome)
    if not pivot.cells:  # all are unchecked, and the notes list them
        return []
    extras = ["z"] if "z" in outcome.result.columns else []
    if not outcome.layout.columns:
        return [pivot.table(["printed", "computed", *extras])]
    # Each plan is a list of tables, and each table a list of fields. The widest plan is first.
    apart = [[name] for name in extras]
    plans = [[["computed", "printed", *extras]], [["computed", "printed"], *apart]]
    if outcome.layout.decimals and not extras:
        plans.append([[_BOTH]])
    plans += [[["computed", *extras], ["printed"]], [["computed"], ["printed"], *apart]]
    for plan in plans:
        tables = [pivot.table(fields) for fields in plan]
        for index, fields in enumerate(plan):
            if len(plan) > 1 and "printed" not in fields[1:]:
                tables[index] = replace(tables[index], caption=_CAPTIONS[fields[0]])
        if is_narrow(tables[0]):
            break
    return tables


class _PivotTable:
    """The cells by row and column label. Each has the fields computed, printed and z."""

    def __init__(self, outcome: Outcome) -> None:
        result, self.layout, self.keys = outcome.result, outcome.layout, outcome.result.keys
        across, down = self.layout.columns, self.layout.rows
        self.down = (*(key for key in self.keys if key not in (*across, *down)), *down)
        places = zip(_labels(result, self.down), _labels(result, across), strict=True)
        self.cells = dict(zip(places, _cells(result), strict=True))
        if UNCHECKED in result.summary:  # the notes list the cells that are on one side only
            self.cells = {
                place: cell
                for place, cell in self.cells.items()
                if cell["verdict"]
                and (cell[VALUE] is not None or cell["verdict"] != Verdict.DIFFERS)
            }
        self.row_labels = list(dict.fromkeys(label for label, _ in self.cells))
        self.column_labels = list(dict.fromkeys(label for _, label in self.cells))
        marked = {label for (label, _), c in self.cells.items() if c["verdict"] in DISAGREEING}
        self.disagreeing = {row for row, label in enumerate(self.row_labels) if label in marked}
        self._column = cache(self._new_column)  # each plan that is tried has the same columns

    def table(self, fields: Sequence[str]) -> FormattedTable:
        body = [column for labels in self.column_labels for column in self._columns(labels, fields)]
        filled = [column for column in body if any(column.cells)]
        return FormattedTable([*self._stubs(), *filled], disagreeing=self.disagreeing)

    def _columns(self, labels: tuple[str, ...], fields: Sequence[str]) -> list[FormattedColumn]:
        """Make the columns that show these fields under one column label."""
        if _BOTH in fields:
            ours, printed = self._column(labels, "computed"), self._column(labels, "printed")
            if ours.cells != printed.cells:
                return [ours, printed]
            return [replace(ours, header=(*ours.header[:-1], _BOTH))]
        columns = [self._column(labels, field) for field in fields]
        return columns if len(fields) > 1 else [replace(c, header=c.header[:-1]) for c in columns]

    def _stubs(self) -> list[FormattedColumn]:
        """Make the columns of row labels. A repeated label is left blank, as papers do."""
        stubs = []
        for level, name in enumerate(self.down):
            texts = [
                "" if above[: level + 1] == label[: level + 1] else self._label(label[level])
                for above, label in pairwise([(), *self.row_labels])
            ]
            numeric = all(as_number(text) is not None for text in texts if text)
            header = (self._label(name),)
            stubs.append(FormattedColumn(header, texts, numeric, is_stub=name in self.keys))
        return stubs

    def _new_column(self, labels: tuple[str, ...], field: str) -> FormattedColumn:
        rows = [self.cells.get((label, labels), {}) for label in self.row_labels]
        header = tuple(
            f"{self._label(key)} = {text}" if as_number(text) is not None else self._label(text)
            for key, text in zip(self.layout.columns, labels, strict=True)
        )
        if field == "computed":
            longest = max((row.get("printed") or "" for row in rows), key=len, default="")
            texts = [self._computed_text(row, longest) for row in rows]
            verdicts = [row.get("verdict") for row in rows]
            return FormattedColumn((*header, field), texts, numeric=True, verdicts=verdicts)
        texts = [
            bracket_wrong_digits(row[VALUE], row[field], row["verdict"], self.layout.decimals)
            if field == "printed" and row.get(field)
            else format_value(row.get(field), "+z.1f")
            for row in rows
        ]
        return FormattedColumn((*header, field), texts, numeric=True)

    def _computed_text(self, row: Row, longest_printed: str) -> str:
        """Format a value like its printed number or, if none, like its column's long ones."""
        value, printed = row.get(VALUE), row.get("printed")
        if not printed:
            return format_unprinted(value, longest_printed if self.layout.columns else "")
        if value is None:
            return "-"
        extra_digits = 0 if self.layout.columns or len(printed) > SHORT else 1
        return format_like_printed(value, printed, extra_digits)

    def _label(self, text: str) -> str:
        return self.layout.labels.get(text, text)


def _labels(result: Result, names: Sequence[str]) -> Iterable[tuple[str, ...]]:
    columns = (map(as_text, plain(result.columns[name])) for name in names)
    return zip(*columns, strict=True) if names else [()] * len(result)


def _cells(result: Result) -> Iterator[Row]:
    columns = (plain(added_column(result, name)) for name in (VALUE, "printed", "z"))
    for value, printed, z, status in zip(*columns, cell_statuses(result), strict=True):
        yield {VALUE: value, "printed": printed, "z": z, "verdict": status and status.verdict}


def is_claims(result: Result) -> bool:
    return result.keys == ("claim",) and {"place", "statement"} <= result.columns.keys()


def claims_tables(result: Result) -> Iterator[FormattedTable]:
    """Yield a table for each kind of claim that has been judged."""
    judged = [(row, s) for row, s in zip(result.rows(), cell_statuses(result), strict=True) if s]
    for kind, caption in _KIND_CAPTIONS.items():
        if of_kind := [(row, s) for row, s in judged if (row.get("kind") or Kind.NUMBER) == kind]:
            marked = {i for i, (_, s) in enumerate(of_kind) if s.verdict in DISAGREEING}
            yield FormattedTable(list(_claim_columns(kind, of_kind)), caption, marked)


def _claim_columns(kind: Kind, judged: list[tuple[Row, CellStatus]]) -> Iterator[FormattedColumn]:
    """Yield the columns of the table for one kind of claim."""
    rows, verdicts = [row for row, _ in judged], [status.verdict for _, status in judged]
    yield FormattedColumn(("claim",), [format_value(row["claim"]) for row in rows], is_stub=True)
    yield FormattedColumn(("place",), [format_value(row["place"]) for row in rows])
    texts = [f"{row['statement']} {row.get('reading') or ''}".strip() for row in rows]
    yield FormattedColumn(("statement",), texts)
    measured = list(map(format_measured, rows))
    if kind is Kind.NUMBER:
        texts = [bracket_wrong_digits(r[VALUE], r["printed"] or "", s.verdict) for r, s in judged]
        yield FormattedColumn(("printed",), texts, numeric=True)
        yield FormattedColumn(("computed",), measured, numeric=True, verdicts=verdicts)
        return
    if kind is Kind.STATEMENT:
        bounds = [format_value(row.get("holds_if") or row["printed"]) for row in rows]
        yield FormattedColumn(("holds if",), bounds, numeric=True)
        yield FormattedColumn(("measured",), measured, numeric=True)
    words = [f"{verdict_word(status)} " for _, status in judged]
    yield FormattedColumn(("verdict",), words, verdicts=verdicts)
