"""A sheet as LaTeX tables with booktabs rules."""

from collections.abc import Iterator

from lnrepro.render.grid import Column, Grid, Sheet
from lnrepro.render.latex_text import UNKNOWN, UNKNOWN_DEFINITION, latex_text
from lnrepro.render.terminal import fits, fitted_parts
from lnrepro.render.typeset import is_plain_formula
from lnrepro.reproduce.verdicts import as_number

ROWS_ON_A_PAGE = 40
NARROW = 65  # characters that fit an article's line at the normal table size


def to_latex(sheet: Sheet) -> Iterator[str]:
    needs, *pieces = _pieces(sheet)
    yield needs
    if any(UNKNOWN in piece for piece in pieces):
        yield "% pdflatex shows some characters here as [U+code]; lualatex can set them.\n"
        yield UNKNOWN_DEFINITION + "\n"
    yield from pieces


def _pieces(sheet: Sheet) -> Iterator[str]:
    parts = [part for grid in filter(len, sheet.grids) for part in fitted_parts(grid)]
    is_long = [len(grid) > ROWS_ON_A_PAGE or any(shares) for grid, shares in parts]
    texts = [*sheet.notes, *(cell for grid, _ in parts for c in grid.columns for cell in c.cells)]
    more = ",longtable" * any(is_long) + ",amsmath" * any(map(is_plain_formula, texts))
    yield f"% Needs \\usepackage{{booktabs{more}}}\n"
    for (grid, shares), breaks_across_pages in zip(parts, is_long, strict=True):
        title = latex_text(". ".join(filter(None, [sheet.title.rstrip("."), grid.caption])))
        size = r"\small" if fits(grid, NARROW) else r"\scriptsize\setlength{\tabcolsep}{2.5pt}"
        columns = "".join(map(_alignment, grid.columns, shares))
        if breaks_across_pages:
            yield f"{{{size}\n\\begin{{longtable}}{{{columns}}}\n"
            yield f"\\caption{{{title}}}\\\\\n" if title else ""
            yield from _head(grid)
            yield "\\endfirsthead\n"
            yield from _head(grid)
            yield "\\endhead\n"
            yield from _body(grid)
            yield "\\end{longtable}}\n"
        else:
            yield f"\\begin{{table}}[htbp]\n\\centering{size}\n"
            yield f"\\caption{{{title}}}\\smallskip\n" if title else ""
            yield f"\\begin{{tabular}}{{{columns}}}\n"
            yield from _head(grid)
            yield from _body(grid)
            yield "\\end{tabular}\n\\end{table}\n"
    for paragraph in filter(None, [sheet.tally, *sheet.notes]):
        yield f"\n\\noindent{{\\footnotesize {_text(paragraph)}\\par}}\n"


def _text(text: str) -> str:
    if is_plain_formula(text):
        return f"{latex_text(text.lead)}${text.latex}$"
    return "\\newline\n".join(map(latex_text, text.strip().split("\n")))


def _alignment(column: Column, share: float | None) -> str:
    return f"p{{{0.95 * share:.2f}\\linewidth}}" if share else "r" if column.numeric else "l"


def _head(grid: Grid) -> Iterator[str]:
    yield "\\toprule\n"
    levels = grid.header_rows()
    for level in levels[:-1]:
        start, rules = 1, ""
        for label, span in level:
            rules += f"\\cmidrule(lr){{{start}-{start + span - 1}}}" if label else ""
            start += span
        labels = (f"\\multicolumn{{{span}}}{{c}}{{{latex_text(label)}}}" for label, span in level)
        yield f"{' & '.join(labels)} \\\\ {rules}\n"
    if levels:
        yield " & ".join(latex_text(label) for label, _ in levels[-1]) + " \\\\\n\\midrule\n"


def _body(grid: Grid) -> Iterator[str]:
    for row in range(len(grid)):
        yield " & ".join(_cell(column, row) for column in grid.columns) + " \\\\\n"
    yield "\\bottomrule\n"


def _cell(column: Column, row: int) -> str:
    text, mark = column.cells[row], column.mark(row)
    if is_plain_formula(text):
        return _text(text)
    is_negative = text.startswith("-") and as_number(text) is not None
    cell = "$-$" + text[1:] if is_negative else latex_text(text)
    return f"{cell}\\rlap{{{latex_text(mark)}}}" if mark else cell
