"""A sheet as Markdown, or as LaTeX with booktabs."""

import re
from collections.abc import Iterator

from lnrepro.render.grid import Column, Grid, Sheet
from lnrepro.render.terminal import printable
from lnrepro.reproduce.verdicts import as_number

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_HTML_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After a line break these would be read as its arguments.
        "[": "{[}",
        "*": "{*}",
    }
)
_LONG_TEXT = 30


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text)).translate(_HTML_ENTITIES)


def markdown_table(grid: Grid) -> Iterator[str]:
    def line(cells: Iterator[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    yield line(markdown_text(", ".join(filter(None, c.header))) for c in grid.columns)
    yield line("--:" if column.numeric else ":--" for column in grid.columns)
    for row in range(len(grid)):
        yield line(markdown_text(f"{c.cells[row]} {c.mark(row)}".strip()) for c in grid.columns)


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


def to_latex(sheet: Sheet) -> Iterator[str]:
    yield "% Needs \\usepackage{booktabs}\n"
    for index, grid in enumerate(sheet.grids):
        yield "\\begin{table}[htbp]\n\\centering\\small\n"
        if caption := ". ".join(filter(None, [sheet.title.rstrip("."), grid.caption])):
            yield f"\\caption{{{_latex(caption)}}}\n"
        yield from _tabular(grid)
        yield "\\end{table}\n" + "\n" * (index < len(sheet.grids) - 1)
    for paragraph in filter(None, [sheet.tally, *sheet.notes]):
        yield f"\n\\noindent{{\\footnotesize {_latex(paragraph)}\\par}}\n"


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX_ESCAPES)


def _tabular(grid: Grid) -> Iterator[str]:
    yield f"\\begin{{tabular}}{{{''.join(map(_alignment, grid.columns))}}}\n\\toprule\n"
    levels = grid.header_rows()
    for level in levels[:-1]:
        start, rules = 1, ""
        for label, span in level:
            rules += f"\\cmidrule(lr){{{start}-{start + span - 1}}}" if label else ""
            start += span
        labels = (f"\\multicolumn{{{span}}}{{c}}{{{_latex(label)}}}" for label, span in level)
        yield f"{' & '.join(labels)} \\\\ {rules}\n"
    if levels:
        yield " & ".join(_latex(label) for label, _ in levels[-1]) + " \\\\\n\\midrule\n"
    for row in range(len(grid)):
        yield " & ".join(_latex_cell(column, row) for column in grid.columns) + " \\\\\n"
    yield "\\bottomrule\n\\end{tabular}\n"


def _alignment(column: Column) -> str:
    if column.numeric:
        return "r"
    return r"p{0.35\linewidth}" if max(map(len, column.cells), default=0) > _LONG_TEXT else "l"


def _latex_cell(column: Column, row: int) -> str:
    text, mark = column.cells[row], column.mark(row)
    is_negative = text.startswith("-") and as_number(text) is not None
    cell = "$-$" + text[1:] if is_negative else _latex(text)
    return f"{cell}\\rlap{{\\,{_latex(mark)}}}" if mark else cell
