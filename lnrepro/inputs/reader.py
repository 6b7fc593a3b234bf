"""The one reader behind every --data."""

from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs.delimited import read_delimited
from lnrepro.inputs.dialect import Dialect
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.header import RawTable, column_index, is_blank, tidy
from lnrepro.inputs.text import decode, read_bytes, source_name

TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
MISSING = {"", ".", "na", "nan", "n/a", "#n/a", "<na>", "null"}


def read_frame(path: Path, columns: Sequence[str], dialect: Dialect, drop_missing: bool) -> Frame:
    names = list(dict.fromkeys(columns))
    table = _read_table(path, names, dialect)
    indices = [column_index(table, name) for name in names]
    cells: list[list[str]] = [[] for _ in names]
    lines, dropped, gaps = array("q"), 0, []
    label = ""  # of the last row in use
    is_one_column = len(table.header) == 1
    for number, record in table.records:
        row = [tidy(record[index]) for index in indices] if record else [""]
        if MISSING.isdisjoint(map(str.lower, row)):
            lines.append(number)
            label = record[0]
            for column, cell in zip(cells, row, strict=True):
                column.append(cell)
        elif not record or (is_blank(record) and not is_one_column):
            gaps += [number] * (is_one_column and bool(lines))
        elif drop_missing:
            dropped += 1
        else:
            name = next(n for n, cell in zip(names, row, strict=True) if cell.lower() in MISSING)
            message = "the value is missing (--drop-missing leaves such rows out)"
            raise InputError(f"{table.source}, row {number}, column '{name}': {message}")
        if len(lines) > limits.DATA_ROWS:
            raise InputError(f"{table.source}: more than the limit of {limits.DATA_ROWS:,} rows")
    if not lines:
        raise InputError(f"{table.source}: no {'complete ' * bool(dropped)}rows below the header")
    frame = Frame(
        table.source,
        dict(zip(names, cells, strict=True)),
        np.array(lines),
        dialect.decimal,
        table.suggests_decimal_comma,
        table.warnings,
    )
    if dropped:
        total = dropped + len(lines)
        frame.warnings.append(f"Dropped {dropped:,} of {total:,} rows for missing values.")
    if tidy(label).lower().rstrip(":") in TOTALS:
        frame.warnings.append(f"Row {lines[-1]} is labelled '{tidy(label)}', and is read as data.")
    if gaps and gaps[0] < lines[-1]:  # in one column, a blank line may be a missing value
        frame.warnings.append(f"Skipped blank lines among the values, first at row {gaps[0]}.")
    return frame


def _read_table(path: Path, names: Sequence[str], dialect: Dialect) -> RawTable:
    content, source = read_bytes(path, limits.DATA_BYTES), source_name(path)
    if content.startswith(b"PK\x03\x04"):
        from lnrepro.inputs.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(content, source, names, dialect)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an old .xls or a locked workbook; save it as .xlsx or CSV")
    if dialect.sheet is not None:
        raise InputError(f"--sheet: {source} is not a workbook")
    text = decode(content, source, dialect.encoding)
    return read_delimited(text, source, names, dialect.delimiter)
