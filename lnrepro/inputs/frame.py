"""A table in memory: the columns in use, and the reading of their cells as numbers."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from itertools import chain, zip_longest
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.inputs import numerals
from lnrepro.inputs.column import SPREADSHEET_ERROR, TEXT, Column, DeclaredType
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.wording import listed, option


@dataclass
class Frame:
    """The columns in use, by the names that the user gave, and where their rows came from."""

    source: str
    columns: dict[str, Column]
    lines: NDArray[np.int64]  # each row's number in the file
    decimal: str | None = None  # the decimal mark, if the user gave it
    suggests_decimal_comma: bool = False
    warnings: list[str] = field(default_factory=list)
    label_columns: Collection[str] = ()  # such as ids, whose 1.10 shows no decimal mark
    header: Sequence[str] = ()  # the names of all the columns, in use or not
    evident_mark: str | None = None  # the decimal mark that the cells show
    has_exact_levels: bool = False  # whether labels that look alike are kept apart
    has_missing_words: bool = False  # whether the user said which words mean a missing value
    can_subset: bool = True  # whether a message may suggest `subset`
    units: dict[str, str] = field(default_factory=dict)  # of the columns read as numbers so far

    def __post_init__(self) -> None:
        if not (self.decimal or self.evident_mark):
            self.evident_mark = numerals.evident_mark(self._cells_with_marks())

    def __len__(self) -> int:
        return len(self.lines)

    def decimal_mark(self, name: str) -> str:
        """Return a column's decimal mark, which is a point unless something shows otherwise."""
        return self._known_mark(name) or "."

    def place(self, row: int) -> str:
        """Name a row for a message, by its number in the file."""
        return f"{self.source}, row {self.lines[row]}"

    def error(self, row: int, name: str, problem: str) -> InputError:
        """Make an error that names and quotes one cell."""
        (cell,) = self.columns[name].texts([row])
        return InputError(f"{self.place(row)}, column '{name}': '{cell[:60]}' {problem}")

    def error_at_code(self, code: int, name: str, problem: str) -> InputError:
        """Make the error for the first row that has this one of the column's distinct cells."""
        return self.error(int((self.columns[name].distinct[1] == code).argmax()), name, problem)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def take(self, rows: Any) -> Self:
        """Select rows by an index or a mask. The new frame shares the list of warnings."""
        frame = copy(self)  # `replace` would search the cells for a decimal mark again
        frame.columns = {name: column.take(rows) for name, column in self.columns.items()}
        frame.lines = self.lines[rows]
        return frame

    def complete_cases(self, names: Sequence[str], drop_missing: bool) -> Self:
        """Return the rows with a value in each of these columns. Drop the others, or refuse."""
        is_incomplete = np.zeros(len(self), dtype=bool)
        for name in names:
            is_incomplete |= self.missing(name)
        if not is_incomplete.any():
            return self
        if not drop_missing:
            row = int(is_incomplete.argmax())
            raise self.missing_value_error(row, next(n for n in names if self.missing(n)[row]))
        if is_incomplete.all():
            raise InputError(f"{self.source}: no complete rows below the header")
        self.warn(f"Dropped {is_incomplete.sum():,} of {len(self):,} rows for missing values.")
        for name in names:
            if words := self._doubtful_missing_words(name):
                quoted = listed([f"'{word}'" for word in words])
                self.warn(f"In '{name}', {quoted} meant a missing value; {_missing_advice()}.")
        return self.take(~is_incomplete)

    def missing_value_error(
        self, row: int, name: str, if_dropped: str = "leaves such rows out"
    ) -> InputError:
        """Make the error for a missing value, which says what `drop_missing` would do."""
        column = self.columns[name]
        (cell,) = column.texts([row])
        advice = f"{option('drop_missing', True)} {if_dropped}"
        if SPREADSHEET_ERROR.fullmatch(cell):
            return self.error(row, name, f"is a spreadsheet's error, not a value ({advice})")
        problem = "the value is missing"
        if cell and not column.is_stored_as_numbers:
            problem += f", as the cell is '{cell}'"
            advice += f"; {_missing_advice()}"
        return InputError(f"{self.place(row)}, column '{name}': {problem} ({advice})")

    def missing(self, name: str) -> Mask:
        return self.columns[name].missing

    def texts(self, name: str) -> list[str]:
        return self.columns[name].texts()

    def numbers(self, name: str, finite: bool = True) -> Floats:
        """Read a column as numbers, with NaN where a cell is missing."""
        column = self.columns[name]
        if column.is_stored_as_numbers:
            values = column.values.astype(float, copy=False)
            if column.missing.any():
                values = np.where(column.missing, np.nan, values)
        else:
            values = self._parse(name)[1]
        if finite and (infinite := np.isinf(values)).any():
            raise self.error(int(infinite.argmax()), name, "is not finite")
        return values

    def numerals(self, name: str) -> NDArray[Any]:
        """Return a column's numbers as text in Python's notation, with the digits as written."""
        column = self.columns[name]
        if column.is_stored_as_numbers:
            return np.where(column.missing, "nan", column.values.astype(TEXT))
        return self._parse(name)[0]

    def refuse_times(self, name: str, advice: str = "") -> None:
        """Refuse a data frame's dates or durations, whose numbers would be in an arbitrary unit."""
        column = self.columns[name]
        if column.declared is DeclaredType.DURATION:
            problem = "is a duration; for numbers,"
        elif column.declared is DeclaredType.DATE:
            problem = "is a date or a time; for numbers, subtract a start and"
        else:
            return
        remedy = "divide by a unit, such as datetime.timedelta(days=1)"
        raise self.error(int(column.missing.argmin()), name, f"{problem} {remedy}{advice}")

    def exact(self, name: str) -> list[Decimal]:
        """Read a column as decimal numbers, with no rounding."""
        try:
            return [Decimal(numeral) for numeral in self.numerals(name).tolist()]
        except InvalidOperation:
            raise InputError(f"{self.source}, column '{name}': an exponent is too large") from None

    def without_unit(self, name: str, advice: str = "") -> Self:
        """Strip the unit from a column such as '10 mg', '20 mg', and record it in `units`.

        The frame returned is for reading this column only. `advice` ends the warning.
        """
        self.refuse_times(name)
        column = self.columns[name]
        if column.looks_numeric:
            return self
        cells, codes = column.distinct
        if (split := numerals.split_units(cells)) is None:
            return self
        numbers, units = split
        unit = next(filter(None, units))
        for code, other in enumerate(units):
            if other not in ("", unit):
                problem = f"is not in {unit}, as earlier rows are; give the column one unit"
                raise self.error_at_code(code, name, problem)
        if name not in self.units:
            self.warn(f"'{name}' is read as numbers, in {unit}{advice}.")
        self.units[name] = unit
        bare = Column.of_texts([*numbers, ""]).take(codes)  # the code -1 picks the last
        # A program that writes decimal commas leaves text, such as 17.5%, as it was typed.
        own_mark = numerals.evident_mark(numbers)
        decimal = self.decimal if own_mark in (None, self.decimal) else None
        mark = own_mark or self.evident_mark
        return replace(self, columns={name: bare}, decimal=decimal, evident_mark=mark)

    def _doubtful_missing_words(self, name: str) -> list[str]:
        """List the words for a missing value that could be labels, as their column has others."""
        column = self.columns[name]
        if self.has_missing_words or column.looks_numeric or not column.missing.any():
            return []
        words = sorted(word for word in set(column.texts(column.missing)) if word.isalpha())
        return words if words and not all(map(numerals.is_numeral, column.distinct[0])) else []

    def _known_mark(self, name: str) -> str | None:
        if name not in self.columns or not self.columns[name].is_as_written:
            return "."
        if self.decimal or name not in self.label_columns:
            return self.decimal or self.evident_mark
        return numerals.evident_mark(self.columns[name].distinct[0]) or self.evident_mark

    def _cells_with_marks(self) -> Iterator[str]:
        """Yield, row by row, the blocks of cells in which a point or a comma occurs."""
        written = [
            column.values
            for name, column in self.columns.items()
            if name not in self.label_columns and column.is_as_written
        ]
        for start in range(0, max(map(len, written), default=0), 5000):
            blocks = [values[start : start + 5000] for values in written]
            marked = [b for b in blocks if any((np.strings.find(b, m) >= 0).any() for m in ".,")]
            rows = zip_longest(*(block.tolist() for block in marked), fillvalue="")
            yield from chain.from_iterable(rows)

    def _parse(self, name: str) -> tuple[NDArray[Any], Floats]:
        """Return a column's numbers twice: as text in Python's notation, and as doubles."""
        self.refuse_times(name)
        column, mark = self.columns[name], self._known_mark(name)
        has_decimal_point = mark == "." or (mark is None and not self.suggests_decimal_comma)
        if column.looks_numeric and has_decimal_point:
            texts = column.cells()
            if column.missing.any():
                texts = np.where(column.missing, "nan", texts)
            with suppress(ValueError):
                return texts, texts.astype(float)
        cells, codes = column.distinct
        if self.decimal is None:
            code = numerals.first_ambiguous(cells, mark, self.suggests_decimal_comma)
            if code is not None:
                raise self.error_at_code(code, name, numerals.ambiguity())
            if mark and (warning := numerals.separator_warning(name, cells, mark)):
                self.warn(warning)
        standard = [numerals.standard_form(cell, mark or ".") for cell in cells]
        if None in standard:
            code = standard.index(None)
            problem = "is not a number"
            if numerals.is_numeral(cells[code]):
                problem += f" with the decimal mark '{mark or '.'}' (see {option('decimal')})"
            raise self.error_at_code(code, name, problem)
        distinct = np.array([*standard, "nan"], dtype=TEXT)
        return distinct[codes], distinct.astype(float)[codes]


def _missing_advice() -> str:
    return f"{option('missing')} sets the words for a missing value"
