"""A sheet as aligned text.

Rich's tables have no spanning headers and take minutes over a million rows, so the layout is
done here. Colour is only ever added to a mark, which a pipe or NO_COLOR leaves in place.
"""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import click
from rich.cells import cell_len

from lnrepro.render.grid import Column, Grid, Sheet
from lnrepro.reproduce.verdicts import Verdict

WIDTH = 100
GAP = 2
NARROWEST_PROSE = 14

_COLOURS = {Verdict.ERRATUM: "yellow", Verdict.UNCHECKABLE: "blue", Verdict.DIFFERS: "red"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return text if text.isprintable() else _CONTROL.sub(" ", text)


def fits(grid: Grid) -> bool:
    return _total(_natural_widths(grid)) <= WIDTH


def to_terminal(sheet: Sheet, colour: bool = False) -> Iterator[str]:
    blocks = 0
    if sheet.title:
        for line in _wrap(sheet.title, WIDTH):
            yield (click.style(line, bold=True) if colour else line) + "\n"
        blocks += 1
    for grid in filter(len, sheet.grids):
        for part in _split(grid):
            yield "\n" * bool(blocks)
            yield from (line.rstrip() + "\n" for line in _lines(part, colour))
            blocks += 1
    if sheet.tally or sheet.notes:
        yield "\n" * bool(blocks)
    for paragraph in filter(None, [sheet.tally, *sheet.notes]):
        yield from (line + "\n" for line in _wrap(paragraph, WIDTH, indent="  "))


@dataclass(frozen=True)
class _Placed:
    """A column with its cells ready to print."""

    column: Column
    cells: list[str]
    width: int
    mark_width: int

    def pad(self, text: str) -> str:
        space = " " * (self.width - self.mark_width - _width(text))
        return space + text if self.column.numeric else text + space


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def _wrap(text: str, width: int, indent: str = "") -> list[str]:
    lines = textwrap.wrap(printable(text), width, subsequent_indent=indent, break_on_hyphens=False)
    return lines or [""]


def _mark_width(column: Column) -> int:
    return int(any(verdict not in (None, Verdict.MATCH) for verdict in column.verdicts or ()))


def _aligned(column: Column) -> list[str]:
    """Numbers line up on their decimal points, unless that would make the column much wider."""
    if not column.numeric:
        return [printable(cell) for cell in column.cells]
    cells = list(column.cells)
    tails = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
    longest = max(tails, default=0)
    if column.verdicts or longest == 0 or min(tails) == longest or longest > 24:
        return cells
    padded = [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]
    return padded if max(map(len, padded)) <= max(map(len, cells)) + 3 else cells


def _natural_widths(grid: Grid) -> list[int]:
    widths = [
        max(map(_width, [*column.header[-1:], *_aligned(column)]), default=0) + _mark_width(column)
        for column in grid.columns
    ]
    for level in reversed(grid.header_rows()[:-1]):
        start = 0
        for label, span in level:
            widths[start] += max(0, _width(label) - _total(widths[start : start + span]))
            start += span
    return widths


def _is_prose(column: Column) -> bool:
    return not column.numeric and any(" " in cell for cell in column.cells)


def _squeezed_widths(grid: Grid, prose_only: bool) -> list[int]:
    """Take from the widest columns that may wrap, until the table fits or they are too narrow."""
    widths = _natural_widths(grid)
    wrapping = [i for i, column in enumerate(grid.columns) if _is_prose(column) or not prose_only]
    for cap in range(WIDTH, NARROWEST_PROSE - 1, -1):
        if _total(widths) <= WIDTH:
            break
        for i in wrapping:
            widths[i] = min(widths[i], cap)
    return widths


def _split(grid: Grid) -> Iterator[Grid]:
    """The grid in as few parts as fit the width, each with the row labels."""
    stubs = [column for column in grid.columns if column.is_stub]
    parts: list[list[Column]] = [list(grid.columns)]
    if _total(_squeezed_widths(grid, prose_only=True)) > WIDTH:
        parts = [[*stubs]]
        for column in (column for column in grid.columns if not column.is_stub):
            widened = _squeezed_widths(Grid([*parts[-1], column]), prose_only=True)
            if _total(widened) > WIDTH and len(parts[-1]) > len(stubs):
                parts.append([*stubs])
            parts[-1].append(column)
    for part in parts:
        yield Grid(part, grid.caption)


def _lines(grid: Grid, colour: bool) -> Iterator[str]:
    widths = _squeezed_widths(grid, prose_only=True)
    if _total(widths) > WIDTH:
        widths = _squeezed_widths(grid, prose_only=False)
    placed = [
        _Placed(column, _aligned(column), width, _mark_width(column))
        for column, width in zip(grid.columns, widths, strict=True)
    ]
    if grid.caption:
        yield from _wrap(grid.caption, WIDTH)
    yield from _header_lines(grid, placed)
    for row in range(len(grid)):
        yield from _row_lines(placed, row, colour)


def _header_lines(grid: Grid, placed: list[_Placed]) -> Iterator[str]:
    if not (levels := grid.header_rows()):
        return
    for level in levels[:-1]:
        start, parts = 0, []
        for label, span in level:
            width = _total([column.width for column in placed[start : start + span]])
            parts.append(printable(label)[:width].center(width))
            start += span
        yield (" " * GAP).join(parts)
    labels = [_wrap(c.column.header[-1], c.width - c.mark_width) for c in placed]
    for texts in zip_longest(*labels, fillvalue=""):
        yield (" " * GAP).join(
            c.pad(text) + " " * c.mark_width for c, text in zip(placed, texts, strict=True)
        )
    yield (" " * GAP).join("-" * column.width for column in placed)


def _row_lines(placed: list[_Placed], row: int, colour: bool) -> Iterator[str]:
    pieces = []
    for column in placed:
        text, room = column.cells[row], column.width - column.mark_width
        lines = [column.pad(t) for t in ([text] if len(text) <= room else _wrap(text, room))]
        if column.mark_width:
            lines = [lines[0] + column.column.mark(row).ljust(1), *(t + " " for t in lines[1:])]
            if colour and (verdict := column.column.verdict(row)) in _COLOURS:
                lines[0] = click.style(lines[0], fg=_COLOURS[verdict], bold=True)
        pieces.append(lines)
    for texts in zip_longest(*pieces):
        yield (" " * GAP).join(
            text or " " * column.width for column, text in zip(placed, texts, strict=True)
        )
