"""A printed table from a file: LaTeX, Markdown, delimited text or a workbook."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lnrepro.errors import InputError
from lnrepro.inputs.delimited import read_ragged
from lnrepro.inputs.header import HEADER_SEARCH_ROWS, find_header, trim
from lnrepro.inputs.numerals import is_numeral
from lnrepro.inputs.printed.latex_table import BEGIN_TABULAR, read_latex
from lnrepro.inputs.printed.markdown_table import HEADER_RULE, read_markdown
from lnrepro.inputs.printed.number_formats import displayed
from lnrepro.inputs.printed.text_table import GridCell, GridRow, TextTable, check_size
from lnrepro.inputs.reader import GARBLED, OLE_SIGNATURE, ZIP_SIGNATURE
from lnrepro.inputs.text import decode
from lnrepro.wording import counted

_TEXT_FORMULA = re.compile(r'="(.*)"')  # with which esttab keeps a spreadsheet from reading (0.1)


def parse_printed_table(
    content: bytes,
    source: str,
    suffix: str,
    names: Sequence[str],
    choice: str | None,
    decimal: str | None,
) -> TextTable:
    """Read the table that `choice` names, of several tables or sheets, or else the only one.

    `names` are those of the results' columns, which help to find the header of a data file.
    """
    is_office = content.startswith((b"%PDF", OLE_SIGNATURE))
    if is_office or suffix.lower() in (".html", ".htm", ".docx", ".rtf"):
        raise InputError(f"{source}: give the table as LaTeX, Markdown, CSV or an unlocked .xlsx")
    if content.startswith(ZIP_SIGNATURE):
        return _read_sheet(content, source, names, choice, decimal or ".")
    text, is_tex = decode(content, source), suffix.lower() == ".tex"
    if not is_tex and HEADER_RULE.search(text):
        return read_markdown(text, source, choice)
    if is_tex or BEGIN_TABULAR.search(text):
        return read_latex(text, source, choice)
    if choice is not None:
        raise InputError(f"{source} is one table", key="printed_table")
    return _read_delimited(text, source, names)


def _read_delimited(text: str, source: str, names: Sequence[str]) -> TextTable:
    records, delimiter = read_ragged(text, source, names)
    check_size(source, sum(len(texts) for _, texts in records), 1)
    rows = []
    for line, texts in records:
        plain = (" ".join(trim(cell).split()) for cell in texts)
        plain = (found[1] if (found := _TEXT_FORMULA.fullmatch(cell)) else cell for cell in plain)
        rows.append(GridRow(line, [GridCell(cell, column) for column, cell in enumerate(plain)]))
    garbled = GARBLED.search(text, 0, 100_000)
    return replace(
        _table_below_titles(source, rows, names),
        suggests_decimal_comma=delimiter == ";",
        warnings=[f"If '{garbled[0]}' is garbled, save the table as UTF-8."] if garbled else [],
    )


def _read_sheet(
    content: bytes, source: str, names: Sequence[str], choice: str | None, mark: str
) -> TextTable:
    """Read a sheet as it is displayed, without its hidden and its empty rows and columns."""
    from lnrepro.inputs.workbook import XlsxFile  # openpyxl is slow to import

    book = XlsxFile(content, source)
    sheet, _ = book.choose_sheet(choice, names, mark, "printed_table")
    filled = [row for row in sheet.rows() if row.cells]
    visible = [row for row in filled if not row.is_hidden]
    used = sorted({column for row in visible for column in row.cells})
    columns = [c for c in used if not any(c in hidden for hidden in sheet.hidden_columns)]
    check_size(source, len(visible), len(columns))

    numbers = [row.number for row in visible]
    spans = {
        (down.start, across.start): (_count_within(columns, across), _count_within(numbers, down))
        for down, across in sheet.merged
    }
    rows = []
    for row in visible:
        cells: list[GridCell] = []
        for place, column in enumerate(columns):
            if not cells or place >= cells[-1].end:
                text = _displayed_text(*row.cells.get(column, ("", "")), mark)
                cells.append(GridCell(text, place, *spans.get((row.number, column), (1, 1))))
        rows.append(GridRow(row.number, cells))

    hidden = {"hidden row": len(filled) - len(visible), "hidden column": len(used) - len(columns)}
    warnings = [f"Left out {counted(count, what)}." for what, count in hidden.items() if count]
    if choice is None and len(book.sheets) > 1:
        warnings.append(f"Of the sheets of {Path(source).name}, '{sheet.title}' is read.")
    return replace(_table_below_titles(source, rows, names), warnings=book.warnings + warnings)


def _count_within(ordered: Sequence[int], span: range) -> int:
    return bisect_left(ordered, span.stop) - bisect_left(ordered, span.start)


def _displayed_text(value: object, code: str, mark: str) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return displayed(value, code, mark)
    return " ".join(trim(str(value)).split())


def _table_below_titles(source: str, rows: list[GridRow], names: Sequence[str]) -> TextTable:
    """Set apart the titles and remarks above a data file's header, which has no rule to show it."""
    rows = [row for row in rows if any(cell.text for cell in row.cells)]
    if not rows:
        raise InputError(f"{source}: the table is empty")
    first_rows = [(row.line, [c.text for c in row.cells]) for row in rows[:HEADER_SEARCH_ROWS]]
    (names_found, *_), header = find_header(first_rows, names)
    # With rows of numbers above it, a row is no header, whatever names it has.
    above = (cell.text for row in rows[:header] for cell in row.cells[1:])
    if not names_found or sum(map(is_numeral, above)) > len(rows[header].cells):
        header = next((index for index, row in enumerate(rows) if _is_row(row)), 0)
    top = header
    while top and _is_row(rows[top - 1]) and rows[top - 1].line + 1 == rows[top].line:
        top -= 1
    while header + 2 < len(rows) and _is_more_header(rows[header + 1]):
        header += 1
    titles = [" ".join(cell.text for cell in row.cells if cell.text) for row in rows[:top]]
    grid = [row._replace(rule_above=index == header + 1) for index, row in enumerate(rows)]
    return TextTable(source, grid[top:], caption=" ".join(titles[:1]), notes=titles[1:])


def _is_row(row: GridRow) -> bool:
    """Say whether a row has text beyond its first cell, unlike a title."""
    return any(cell.text for cell in row.cells[1:])


def _is_more_header(row: GridRow) -> bool:
    """Say whether a row is a further line of labels, as pandas writes for a MultiIndex."""
    texts = [cell.text for cell in row.cells]
    return not texts[0] and all(
        any(map(str.isalpha, text)) and not is_numeral(text) for text in texts if text
    )
