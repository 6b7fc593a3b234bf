"""A dict of columns, or a pandas or polars data frame, read without importing either library."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lnrepro.errors import InputError
from lnrepro.inputs.column import Column
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.header import RawTable, column_index

SOURCE = "the data"


def frame_of(table: Any, names: Sequence[str]) -> Frame:
    """These columns, with their gaps. A single value serves every row. Rows count from 1."""
    table = table.collect() if type(table).__name__ == "LazyFrame" else table
    if not (hasattr(table, "keys") or hasattr(table, "columns")):
        kind = type(table).__name__
        raise InputError(f"data must be a dict of columns, a data frame or a path, not {kind}")
    keys = list(table.keys() if hasattr(table, "keys") else table.columns)
    header = RawTable(SOURCE, [str(key) for key in keys], iter(()))
    given = {name: table[keys[column_index(header, name)]] for name in names}
    single = {name for name, values in given.items() if np.isscalar(values)}
    columns = {name: _column(name, [x] if name in single else x) for name, x in given.items()}
    lengths = {name: len(column.cells) for name, column in columns.items() if name not in single}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"'{name}' {length:,}" for name, length in lengths.items())
        raise InputError(f"the columns differ in length: {found}")
    if not (
        rows := max(lengths.values(), default=1) if names else len(table[keys[0]]) if keys else 0
    ):
        raise InputError(f"{SOURCE}: there are no rows")
    columns |= {name: columns[name].take(np.zeros(rows, dtype=np.intp)) for name in single}
    return Frame(SOURCE, columns, np.arange(1, rows + 1), decimal=".", header=header.header)


def _column(name: str, given: Any) -> Column:
    try:
        values = np.asarray(given)
    except ValueError:  # ragged
        values = np.empty(())
    if values.ndim != 1:
        raise InputError(f"the column '{name}' must be a sequence, with one value for each row")
    is_exact = values.dtype.kind == "f" or (
        values.dtype.kind in "iu" and np.abs(values).max(initial=0) <= 2**53
    )
    if is_exact:
        column = Column.of_numbers(values)
    else:
        cells = values.astype(str) if values.dtype.kind == "M" else values
        column = _of_objects(cells.tolist())
    if np.ma.is_masked(given):
        column = replace(column, missing=column.missing | np.ma.getmaskarray(given))
    categories = getattr(getattr(given, "dtype", None), "categories", None)
    if categories is None or not hasattr(categories, "__len__"):
        return column
    return replace(column, order=tuple(_text(level) for level in categories))


def _of_objects(cells: list[Any]) -> Column:
    try:
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    except TypeError:
        raise InputError("a column's values must be numbers or labels") from None
    codes = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    return Column.of_texts([_text(cell) for cell in places]).take(codes)


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return "" if cell is None or str(cell) == "NaT" else str(cell)
