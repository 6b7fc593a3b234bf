"""A data frame or a dict of columns in place of a file, read by the types that it declares."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.inputs.column import TEXT, Column, DeclaredType, MissingWords, look_numeric
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.header import Dialect, RawTable, blocks_of, column_index, names_found, trim
from lnrepro.inputs.numerals import PLAIN_NUMBER
from lnrepro.methods.numbers import DATES, DURATIONS, Mask

_Integers = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class PythonTable:
    """A pandas, polars or Arrow table, or a dict of columns, and its name in messages."""

    table: Any
    name: str = "the data"

    def __repr__(self) -> str:
        return self.name

    def as_text(self, dialect: Dialect) -> RawTable:
        """Give every column as text, as a CSV file of the table would have it."""
        frame = self.frame(None, dialect)
        columns = (np.where(frame.missing(name), "", frame.texts(name)) for name in frame.header)
        rows = map(list, zip(*(column.tolist() for column in columns), strict=True))
        return RawTable(self.name, list(frame.header), blocks_of(enumerate(rows, start=1)))

    def frame(
        self, names: Sequence[str] | None, dialect: Dialect, if_present: Sequence[str] = ()
    ) -> Frame:
        """Make a frame of these columns, or of all if None. A scalar serves every row."""
        available = self._columns()
        header = RawTable(self.name, [name for name, _ in available], iter(()))
        present = [name for name in if_present if names_found(header.header, [name])]
        names = header.header if names is None else [*names, *present]
        given = {name: available[column_index(header, name)][1] for name in names}
        scalars = {name for name, values in given.items() if np.isscalar(values)}
        columns = {
            name: _column_of(name, [x] if name in scalars else x, dialect.missing_words)
            for name, x in given.items()
        }
        lengths = {name: len(column) for name, column in columns.items() if name not in scalars}
        if len(set(lengths.values())) > 1:
            found = ", ".join(f"'{name}' {length:,}" for name, length in lengths.items())
            raise InputError(f"the columns differ in length: {found}")
        if not names:  # a model with only an intercept still needs the number of rows
            lengths = {name: len(x) for name, x in available if not np.isscalar(x)}
        rows = max(lengths.values(), default=1) if available else 0
        if rows == 0:
            raise InputError(f"{self.name}: there are no rows")
        columns |= {name: columns[name].take(np.zeros(rows, dtype=np.intp)) for name in scalars}
        lines = np.arange(1, rows + 1)
        return Frame(self.name, columns, lines, dialect.decimal, header=header.header)

    def _columns(self) -> list[tuple[str, Any]]:
        """List the columns with their names. A pandas index counts, if it has names or labels."""
        table = self.table
        if hasattr(table, "keys") and not hasattr(table, "columns"):
            return [(str(key), table[key]) for key in table.keys()]  # noqa: SIM118
        import narwhals.stable.v2 as nw  # slow to import, and files have no need of it

        if nw.dependencies.is_pandas_like_dataframe(table):  # its names need not be text
            columns = [(str(name), values) for name, values in table.items()]
            return [*_index_columns(table.index, dict(columns)), *columns]
        frame = nw.from_native(table, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        if not isinstance(frame, nw.DataFrame):
            kind = type(table).__name__
            raise InputError(f"data must be a dict of columns, a data frame or a path, not {kind}")
        return [(series.name, series.to_native()) for series in frame.iter_columns()]


def _index_columns(index: Any, columns: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """List the named levels of a pandas index. Row labels have no name, as in a CSV file."""
    if list(index.names) == [None]:
        return [] if index.dtype.kind in "iu" else [("", index)]
    named = [name for name in index.names if name is not None and str(name) not in columns]
    return [(str(name), index.get_level_values(name)) for name in named]


def _column_of(name: str, given: Any, missing_words: MissingWords) -> Column:
    """Make a column of any sequence. Numbers are not copied, and categories stay codes."""
    series = _as_series(given)
    if series is None:
        column = _of_array(name, given, missing_words)
    else:
        column = _of_series(name, series, missing_words)
    if np.ma.isMaskedArray(given):
        column = replace(column, missing=column.missing | np.ma.getmaskarray(given))
    return column


def _as_series(given: Any) -> Any:
    """Wrap a data frame's column for narwhals. Return None for a list or a NumPy array."""
    if isinstance(given, Sequence | np.ndarray):
        return None
    import narwhals.stable.v2 as nw  # slow to import, and files have no need of it

    pandas, arrow = nw.dependencies.get_pandas(), nw.dependencies.get_pyarrow()
    if pandas and isinstance(given, pandas.Index | pandas.api.extensions.ExtensionArray):
        given = pandas.Series(given)
    elif arrow and isinstance(given, arrow.Array):
        given = arrow.chunked_array([given])
    series = nw.from_native(given, series_only=True, pass_through=True)
    return None if series is given else series


def _of_series(name: str, series: Any, missing_words: MissingWords) -> Column:
    import narwhals.stable.v2 as nw

    if series.dtype in (nw.Categorical, nw.Enum):
        # A polars Categorical keeps no order of its own.
        is_sorted = series.implementation.is_polars() and series.dtype != nw.Enum
        declared = DeclaredType.CATEGORY if is_sorted else DeclaredType.ORDERED_CATEGORY
        return _of_categories(*_categories(series), declared, missing_words)
    if series.dtype in (nw.Int128, nw.UInt128):  # which NumPy does not have
        return _of_objects(series.to_list(), missing_words)
    if series.dtype.is_integer() and series.null_count():  # NumPy would round them to doubles
        column = _of_array(name, series.fill_null(0).to_numpy(), missing_words)
        return replace(column, missing=column.missing | series.is_null().to_numpy())
    has_zone = series.dtype == nw.Datetime and series.dtype.time_zone
    local = series.dt.replace_time_zone(None) if has_zone else series
    return _of_array(name, local.to_native(), missing_words)


def _categories(series: Any) -> tuple[list[Any], _Integers]:
    """Return the categories, and each row's code or -1. Narwhals has no way to ask for codes."""
    native = series.to_native()
    if series.implementation.is_polars():
        occurring = native.unique().drop_nulls()
        label_of = dict(zip(occurring.to_physical(), occurring, strict=True))
        labels = [label_of.get(code) for code in range(max(label_of, default=0) + 1)]
        return labels, native.to_physical().cast(int).fill_null(-1).to_numpy()
    if series.implementation.is_pandas_like() and hasattr(native.dtype, "categories"):
        return list(native.cat.categories), native.array.codes
    array = series.to_arrow()
    array = array.combine_chunks() if hasattr(array, "chunks") else array
    return array.dictionary.to_pylist(), array.indices.cast("int64").fill_null(-1).to_numpy()


def _of_categories(
    categories: Sequence[Any], codes: _Integers, declared: DeclaredType, words: MissingWords
) -> Column:
    """Make a column from labels and codes. A category such as 'NA' is a value like any other."""
    texts = [_text(category) for category in categories]
    if len(set(map(trim, texts))) == len(set(texts)):
        texts = list(map(trim, texts))
    is_missing = Column.of_texts(texts, words or ()).missing
    return _coded(texts, is_missing, codes, declared)


def _of_array(name: str, given: Any, missing_words: MissingWords) -> Column:
    try:
        values = np.asarray(given)
    except ValueError:  # ragged
        values = np.empty(())
    if values.ndim != 1:
        raise InputError(f"the column '{name}' must be a sequence, with one value for each row")
    kind = values.dtype.kind
    # In a list with a NaN, NumPy would round long ids, or make the NaN a label.
    if isinstance(given, list | tuple) and (kind == "U" or _has_long_numbers(values)):
        return _of_objects(list(given), missing_words)
    if kind in "fiu":
        missing = np.isnan(values)
        for word in filter(PLAIN_NUMBER.fullmatch, missing_words or ()):
            missing |= values == float(word)
        return Column(values, missing)
    if kind == "b":
        return Column.of_truths(values)
    if kind in "mM":
        times, codes = np.unique(values, return_inverse=True)
        declared = DeclaredType.DATE if kind == "M" else DeclaredType.DURATION
        return _of_categories(list(times), codes, declared, missing_words)
    return _of_objects(values.tolist(), missing_words)


def _has_long_numbers(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "f" and bool((abs(values) >= 2**53).any())


def _of_objects(cells: list[Any], missing_words: MissingWords) -> Column:
    try:
        code_of = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    except TypeError:
        raise InputError("a column's values must be numbers or labels") from None
    codes = np.fromiter(map(code_of.__getitem__, cells), np.intp, len(cells))
    distinct = Column.of_texts([_text(cell) for cell in code_of], missing_words)
    if missing_words is None:
        distinct = distinct.with_proper_names()
    present = list(compress(code_of, ~distinct.missing))
    declared = None
    if any(isinstance(cell, DURATIONS) for cell in present):
        declared = DeclaredType.DURATION
    elif any(isinstance(cell, DATES) for cell in present):
        declared = DeclaredType.DATE
    elif all(isinstance(cell, str) for cell in present):
        declared = DeclaredType.TEXT
    return _coded(distinct.texts(), distinct.missing, codes, declared)


def _coded(
    texts: list[str], is_missing: Mask, codes: _Integers, declared: DeclaredType | None
) -> Column:
    """Make a column from texts, which of them mean a missing value, and each row's code or -1."""
    present = list(compress(texts, ~is_missing))
    missing = np.append(is_missing, True).take(codes)  # the code -1 picks the last
    code_of = {text: code for code, text in enumerate(dict.fromkeys([*texts, ""]))}
    if len(code_of) <= len(texts):  # some texts are the same
        codes = np.array([code_of[text] for text in [*texts, ""]]).take(codes)
    return Column(np.array(list(code_of), TEXT), missing, look_numeric(present), codes, declared)


def _text(cell: Any) -> str:
    """Write a value as a file would have it. Each library's own missing value is an empty cell."""
    if isinstance(cell, str):
        return cell
    if cell is None or str(cell) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    if isinstance(cell, np.timedelta64):
        return str(cell.astype("timedelta64[us]").item())
    if isinstance(cell, np.datetime64):
        return str(np.datetime_as_string(cell, unit="auto"))  # the same in any resolution
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime.date) else str(cell)
