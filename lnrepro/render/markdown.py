"""A sheet as Markdown."""

import re
from collections.abc import Iterator

from lnrepro.render.grid import Grid, Sheet
from lnrepro.render.terminal import printable
from lnrepro.render.typeset import is_plain_formula

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_HTML_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def markdown_text(text: str) -> str:
    if is_plain_formula(text):  # in the form that GitHub typesets, where no | may end a cell
        return markdown_text(text.lead.lstrip()) + "$`" + text.latex.replace("|", r"\vert ") + "`$"
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text)).translate(_HTML_ENTITIES)


def markdown_table(grid: Grid) -> Iterator[str]:
    def line(cells: Iterator[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    yield line(markdown_text(", ".join(filter(None, c.header))) for c in grid.columns)
    yield line("--:" if column.numeric else ":--" for column in grid.columns)
    for row in range(len(grid)):
        yield line(
            f"{markdown_text(c.cells[row])} {markdown_text(c.mark(row))}".strip()
            for c in grid.columns
        )


def to_markdown(sheet: Sheet) -> Iterator[str]:
    if sheet.title:
        yield f"# {markdown_text(sheet.title)}\n\n"
    for index, grid in enumerate(sheet.grids):
        yield "\n" * bool(index)
        if grid.caption:
            yield f"{markdown_text(grid.caption)}:\n\n"
        yield from markdown_table(grid)
    if sheet.tally:
        yield f"\n{markdown_text(sheet.tally)}\n"
    if sheet.notes:
        yield "\n" + "".join(f"- {markdown_text(note)}\n" for note in sheet.notes)
