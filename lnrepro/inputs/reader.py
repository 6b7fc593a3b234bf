"""From a file of any kind, or a Python table, to a Frame. Every command reads its data here."""

import re
from collections.abc import Collection, Sequence
from itertools import compress
from operator import itemgetter
from pathlib import Path

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs.column import Column
from lnrepro.inputs.delimited import read_delimited
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.header import Dialect, RawTable, column_index, is_blank, names_found
from lnrepro.inputs.python_table import PythonTable
from lnrepro.inputs.stray_rows import StrayRows
from lnrepro.inputs.text import decode, read_bytes, source_name
from lnrepro.wording import option

ZIP_SIGNATURE = b"PK\x03\x04"  # of xlsx
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # of xls, and of an encrypted xlsx
_UPPER_HALF = bytes(range(0x80, 0x100)).decode("windows-1252", errors="ignore").replace("\xa0", "")
# How other scripts look in Windows-1252. In Shift JIS, every kana starts with one of two bytes.
GARBLED = re.compile(f"[{_UPPER_HALF}]{{4,12}}|(?:[\u0192\u201a].){{2,6}}")


def read_frame(
    data: Path | PythonTable,
    columns: Sequence[str],
    dialect: Dialect,
    drop_missing: bool,
    keep_missing: Collection[str] = (),
    if_present: Collection[str] = (),
    labels: Collection[str] = (),
) -> Frame:
    """Read these columns of the data, and those of `if_present` that it has.

    Only the columns in `keep_missing` may have missing values. Those in `labels` hold names,
    however much like numbers they look.
    """
    names = list(dict.fromkeys(columns))
    optional = [name for name in if_present if name not in names]
    if isinstance(data, PythonTable):
        frame = data.frame(names, dialect, optional)
    else:
        table = parse_table(read_bytes(data, limits.DATA_BYTES), source_name(data), names, dialect)
        names += [name for name in optional if names_found(table.header, [name])]
        frame = _build_frame(table, names, dialect, labels)
    frame.has_missing_words = dialect.missing_words is not None
    needed = [name for name in frame.columns if name not in keep_missing]
    return frame.complete_cases(needed, drop_missing)


def parse_table(content: bytes, source: str, names: Sequence[str], dialect: Dialect) -> RawTable:
    """Read a workbook or delimited text, whose header is found by these column names."""
    if content.startswith(ZIP_SIGNATURE):
        from lnrepro.inputs.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(content, source, names, dialect)
    if content.startswith(OLE_SIGNATURE):
        raise InputError(f"{source}: an old .xls or a locked workbook; save it as .xlsx or CSV")
    if dialect.sheet is not None:
        raise InputError(f"{source} is not a workbook", key="sheet")
    try:
        text = decode(content, source, dialect.encoding)
    except InputError as error:
        if dialect.encoding:
            raise
        raise InputError(f"{error}, or give its {option('encoding')}") from None
    table = read_delimited(text, source, names, dialect)
    if not dialect.encoding and (garbled := GARBLED.search(text, 0, 100_000)):
        advice = f"give the file's {option('encoding')}"
        table.warnings.append(f"If '{garbled[0]}' is garbled, {advice}.")
    return table


def _build_frame(
    table: RawTable, names: list[str], dialect: Dialect, labels: Collection[str]
) -> Frame:
    """Gather the named columns block by block, and leave out the rows that are not data."""
    indices = [column_index(table, name) for name in names]
    parts: list[list[Column]] = [[] for _ in names]
    row_numbers, blank_lines, stray_rows = [], [], StrayRows()
    is_one_column = len(table.header) == 1
    for numbers, rows in table.blocks:
        may_have_blank_rows = not (all(rows) and all(map(str.strip, map(itemgetter(0), rows))))
        if may_have_blank_rows:
            if is_one_column:  # a blank line may then be a missing value, and "" surely is one
                is_kept = [bool(cells) for cells in rows]
                blank_lines += [n for n, cells in zip(numbers, rows, strict=True) if not cells]
            else:
                is_kept = [not is_blank(cells) for cells in rows]
            numbers, rows = list(compress(numbers, is_kept)), list(compress(rows, is_kept))
        if not rows:
            continue
        row_numbers.append(np.array(numbers))
        cells = {index: list(map(itemgetter(index), rows)) for index in {0, *indices}}
        for part, index in zip(parts, indices, strict=True):
            part.append(Column.of_texts(cells[index], dialect.missing_words))
        stray_rows.scan(rows, cells)
        if stray_rows.row_count > limits.DATA_ROWS:
            raise InputError(f"{table.source}: more than the limit of {limits.DATA_ROWS:,} rows")
    if not row_numbers:
        raise InputError(f"{table.source}: no rows below the header")
    columns = {name: Column.concatenate(parts.pop(0)) for name in names}  # frees the parts
    if dialect.missing_words is None:
        columns = {name: column.with_proper_names() for name, column in columns.items()}
    frame = Frame(
        source=table.source,
        columns=columns,
        lines=np.hstack(row_numbers),
        decimal=dialect.decimal,
        suggests_decimal_comma=table.suggests_decimal_comma,
        warnings=table.warnings,
        label_columns=labels,
        header=table.header,
    )
    if inner := [number for number in blank_lines if frame.lines[0] < number < frame.lines[-1]]:
        frame.warn(f"Skipped blank lines among the values, first at row {inner[0]}.")
    return frame if dialect.keep_rows else stray_rows.remove_from(frame)
