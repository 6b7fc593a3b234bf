"""A formatted result as aligned text.

Rich's tables have no spanning headers and take minutes over a million rows, so the layout is
done here. Colour is only ever added to a mark, which a pipe or NO_COLOR leaves in place.
"""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

import click
from rich.cells import cell_len

from lnrepro.render.formatted import (
    FormattedColumn,
    FormattedResult,
    FormattedTable,
    HeaderLabel,
    header_rows,
)
from lnrepro.reproduce.verdicts import Verdict

WIDTH = 100
GAP = "  "
NARROWEST_PROSE = 14

_COLOURS = {Verdict.ERRATUM: "yellow", Verdict.UNCHECKABLE: "blue", Verdict.DIFFERS: "red"}
_CONTROL = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029"  # control characters and line breaks
    r"\u202a-\u202e\u2066-\u2069"  # which reverse the text that follows, numbers included
    r"\ud800-\udfff\ufffe\uffff]"  # not characters, and forbidden in XML
)


def printable(text: str) -> str:
    """Blank out the characters that a terminal would obey, or that would spoil an SVG file."""
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def fits_width(table: FormattedTable, width: int = WIDTH) -> bool:
    """Say whether a table fits this width with no wrapping."""
    if _total([_width("".join(column.header[-1:])) for column in table.columns]) > width:
        return False  # by its header alone, which saves measuring a long table
    return _total(_natural_widths(list(map(_MeasuredColumn, table.columns)))) <= width


def split_to_width(table: FormattedTable) -> Iterator[tuple[FormattedTable, list[float | None]]]:
    """Split a table to fit the width, and give each column that wraps its share of that."""
    for part in _split(table):
        widths = zip(part, _squeezed_widths(part), strict=True)
        shares = [width / WIDTH if measured.longest > width else None for measured, width in widths]
        yield FormattedTable([measured.column for measured in part], table.caption), shares


def to_terminal(formatted: FormattedResult, colour: bool = False) -> Iterator[str]:
    """Yield the lines of each part of a result, with a blank line between the parts."""

    def heading(text: str) -> list[str]:
        lines = _wrap(text, WIDTH) if text else []
        return [click.style(line, bold=True) for line in lines] if colour else lines

    blocks: list[Iterable[str]] = [
        heading(formatted.title),
        _hanging(formatted.asked),
        heading(formatted.finding),
        *(
            _table_lines(part, table.caption, colour)
            for table in filter(len, formatted.tables)
            for part in _split(table)
        ),
        _hanging(formatted.statistics),
        _hanging([formatted.tally, *formatted.notes]),
    ]
    for index, block in enumerate(filter(None, blocks)):
        if index > 0:
            yield "\n"
        yield from (line.rstrip() + "\n" for line in block)


def _hanging(paragraphs: Iterable[str]) -> list[str]:
    lines = (line for paragraph in paragraphs for line in paragraph.splitlines())
    return [part for line in lines for part in _wrap(line, WIDTH, 2)]


class _MeasuredColumn:
    """A column with its cells ready to print."""

    def __init__(self, column: FormattedColumn) -> None:
        cells = list(map(printable, column.cells))
        self.column = column
        self.cells = _aligned_on_points(cells) if column.numeric and not column.verdicts else cells
        self.longest = max(map(_width, self.cells), default=0)
        self.mark_width = 1 if set(column.verdicts or ()) - {None, Verdict.MATCH} else 0
        self.is_prose = not column.numeric and any(" " in cell for cell in cells)

    def lines(self, text: str, width: int, mark: str = "") -> list[str]:
        """Wrap and pad the text to this width, with the mark on its first line."""
        room = width - self.mark_width
        lines: list[str] = []
        for line in [text] if _width(text) <= room else _wrap(text, room):
            space = " " * (room - _width(line))
            padded = space + line if self.column.numeric else line + space
            lines.append(padded + ("" if lines else mark).ljust(self.mark_width))
        return lines

    def each_cell(self, width: int, colour: bool) -> Iterator[list[str]]:
        """Yield the lines of each cell."""
        if self.column.numeric and not self.mark_width and self.longest <= width:
            yield from ([cell.rjust(width)] for cell in self.cells)  # the bulk of a long table
            return
        for row, cell in enumerate(self.cells):
            lines = self.lines(cell, width, self.column.mark(row))
            if colour and (verdict := self.column.verdict(row)) in _COLOURS:
                lines[0] = click.style(lines[0], fg=_COLOURS[verdict], bold=True)
            yield lines


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(GAP) * (len(widths) - 1)


def _wrap(text: str, width: int, indent: int = 0) -> list[str]:
    if len(text) <= width and text.isprintable():
        return [text.rstrip()]
    wrapper = textwrap.TextWrapper(width, subsequent_indent=" " * indent, break_on_hyphens=False)
    return wrapper.wrap(printable(text)) or [""]


def _aligned_on_points(cells: list[str]) -> list[str]:
    """Align numbers on their decimal points, unless the column would be much wider."""
    tails = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
    longest = max(tails, default=0)
    if min(tails, default=0) == longest or longest > 24:
        return cells
    padded = [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
    return padded if max(map(len, padded)) <= max(map(len, cells)) + 3 else cells


def _natural_widths(columns: Sequence[_MeasuredColumn]) -> list[int]:
    """Return the widths at which no cell and no label of the header has to wrap."""
    widths = [max(1, c.longest, *map(_width, c.column.header[-1:])) + c.mark_width for c in columns]
    for level in reversed(header_rows([c.column for c in columns])[:-1]):
        for label, start, stop in level:
            widths[start] += max(0, _width(label) - _total(widths[start:stop]))
    return widths


def _squeezed_widths(columns: Sequence[_MeasuredColumn], prose_only: bool = True) -> list[int]:
    """Take from the widest columns that may wrap, until the table fits or they are too narrow."""
    widths = _natural_widths(columns)
    for cap in range(WIDTH, NARROWEST_PROSE - 1, -1):
        if _total(widths) <= WIDTH:
            break
        for index, column in enumerate(columns):
            if column.is_prose or not prose_only:
                widths[index] = min(widths[index], cap)
    return widths


def _split(table: FormattedTable) -> list[list[_MeasuredColumn]]:
    """Split the columns into as few tables as fit the width, each with the row labels."""
    columns = list(map(_MeasuredColumn, table.columns))
    if _total(_squeezed_widths(columns)) <= WIDTH:
        return [columns]
    stubs = [measured for measured in columns if measured.column.is_stub]
    parts = [[*stubs]]
    for measured in (measured for measured in columns if not measured.column.is_stub):
        if len(parts[-1]) > len(stubs) and _total(_squeezed_widths([*parts[-1], measured])) > WIDTH:
            parts.append([*stubs])
        parts[-1].append(measured)
    return parts


def _table_lines(columns: list[_MeasuredColumn], caption: str, colour: bool) -> Iterator[str]:
    widths = _squeezed_widths(columns)
    if _total(widths) > WIDTH:
        widths = _squeezed_widths(columns, prose_only=False)
    sized = list(zip(columns, widths, strict=True))
    if caption:
        yield from _wrap(caption, WIDTH)
    if levels := header_rows([measured.column for measured in columns]):
        yield from (_spanning_line(level, widths) for level in levels[:-1])
        labels = [column.lines(printable(column.column.header[-1]), w) for column, w in sized]
        yield from _side_by_side(labels, widths)
        yield GAP.join("-" * width for width in widths)
    for cells in zip(*(column.each_cell(width, colour) for column, width in sized), strict=True):
        yield from _side_by_side(cells, widths)


def _spanning_line(level: list[HeaderLabel], widths: list[int]) -> str:
    sized = ((label, _total(widths[start:stop])) for label, start, stop in level)
    return GAP.join(printable(label)[:width].center(width) for label, width in sized)


def _side_by_side(cells: Sequence[list[str]], widths: list[int]) -> Iterator[str]:
    for texts in zip_longest(*cells):
        yield GAP.join([text or " " * width for text, width in zip(texts, widths, strict=True)])
