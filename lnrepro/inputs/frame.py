"""A data file's columns, as numbers, counts or a design matrix."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs import numerals
from lnrepro.methods.numbers import Floats

ANSWERS = dict.fromkeys(("1", "yes", "y", "true", "t"), 1.0) | dict.fromkeys(
    ("0", "no", "n", "false", "f"), 0.0
)

_NUMBER_WITH_UNIT = re.compile(r"[^\w\s]?\s?\d[\d.,]*\s?\D{0,4}")


@dataclass
class Frame:
    """The columns in use, by the names that the user gave, with no value missing."""

    source: str
    cells: dict[str, list[str]]
    lines: NDArray[np.int64]  # each row's number in the file
    decimal: str | None = None
    suggests_decimal_comma: bool = False
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.source}, row {self.lines[row]}"

    def texts(self, name: str) -> list[str]:
        return self.cells[name]

    def numbers(self, name: str, finite: bool = True) -> Floats:
        values = np.array(self._numerals(name), dtype=float)
        if finite:
            self._require(np.isfinite(values), name, "is not finite")
        return values

    def exact(self, name: str) -> list[Decimal]:
        try:
            return [Decimal(numeral) for numeral in self._numerals(name)]
        except InvalidOperation:
            raise InputError(f"{self.source}, column '{name}': an exponent is too large") from None

    def counts(
        self, successes: str, trials: str | None = None, failures: str | None = None
    ) -> tuple[Floats, Floats]:
        """Successes and trials. Alone, the first column is a response: 0/1, yes/no, TRUE/FALSE."""
        y = self._responses(successes)
        if trials or failures:
            self._check_not_a_frequency_table(y, successes, trials or failures or "")
        if trials is not None:
            n = self._whole(self.numbers(trials), trials)
            self._require(y <= n, successes, f"is above the number of trials in '{trials}'")
            return y, n
        if failures is not None:
            return y, y + self._whole(self.numbers(failures), failures)
        self._require(y <= 1, successes, "is not 0 or 1; for counts, name the column of --trials")
        return y, np.ones_like(y)

    def design(
        self, predictors: Sequence[str], factors: Sequence[str] = ()
    ) -> tuple[list[str], Floats]:
        """Terms and their columns, without an intercept. A factor's first level is its baseline."""
        for name in factors:
            if name not in predictors:
                raise InputError(f"--factors: '{name}' is not one of the predictors")
        terms: list[str] = []
        blocks = [np.empty((len(self), 0))]
        for name in predictors:
            levels = self._levels(name) if name in factors or self._is_text(name) else None
            terms += [f"{name}[{level}]" for level in levels[1:]] if levels else [name]
            if len(terms) > limits.MODEL_TERMS or len(terms) * len(self) > limits.MODEL_CELLS:
                raise InputError(
                    f"with '{name}' the model has {len(terms):,} terms; the limits are "
                    f"{limits.MODEL_TERMS} terms and {limits.MODEL_CELLS:,} rows times terms"
                )
            if levels:
                codes = {level: code for code, level in enumerate(levels)}
                blocks.append(np.eye(len(levels))[:, 1:][[codes[c] for c in self.cells[name]]])
            else:
                blocks.append(self.numbers(name)[:, None])
        return terms, np.hstack(blocks)

    @cached_property
    def _evident_mark(self) -> str | None:
        return numerals.evident_mark(chain.from_iterable(zip(*self.cells.values(), strict=True)))

    def _numerals(self, name: str) -> list[str]:
        cells, mark = self.cells[name], self.decimal or self._evident_mark
        if self.decimal is None:
            row = numerals.first_ambiguous(cells, mark, self.suggests_decimal_comma)
            if row is not None:
                problem = "could have a decimal mark or a thousands separator"
                raise self._error(row, name, f"{problem}; give --decimal point or --decimal comma")
        if mark != "," and re.fullmatch(r"[-+\d.eE]*", "".join(cells), re.ASCII):
            with suppress(ValueError):
                np.array(cells, dtype=float)
                return cells
        forms = [numerals.standard_form(cell, mark or ".") for cell in cells]
        if None in forms:
            row = forms.index(None)
            other_mark = f" with the decimal mark '{mark or '.'}' (see --decimal)"
            raise self._error(
                row, name, "is not a number" + other_mark * numerals.is_numeral(cells[row])
            )
        return [form for form in forms if form is not None]

    def _responses(self, name: str) -> Floats:
        answers = [ANSWERS.get(cell.lower()) for cell in self.cells[name]]
        if None not in answers:
            return np.array(answers)
        if not numerals.is_numeral(self.cells[name][row := answers.index(None)]):
            raise self._error(row, name, "is neither a number nor yes/no or TRUE/FALSE")
        return self._whole(self.numbers(name), name)

    def _check_not_a_frequency_table(self, y: Floats, name: str, counts: str) -> None:
        """A row `yes, 344` means 344 successes, and not one success in 344."""
        if y.max() > 1 or self.numbers(counts).max() <= 1:
            return
        advice = "give each group one row, with its successes and its trials"
        if not numerals.is_numeral(self.cells[name][0]):
            raise self._error(0, name, f"is an answer, not a count out of '{counts}'; {advice}")
        self.warnings.append(
            f"'{name}' is only 0 or 1, and is read as a count. "
            f"If '{counts}' is a frequency, {advice}."
        )

    def _whole(self, values: Floats, name: str) -> Floats:
        self._require(values >= 0, name, "is negative, and so not a count")
        self._require(values == np.floor(values), name, "is fractional, and so not a count")
        self._require(values <= 2**53, name, "is too large a count")
        return values

    def _is_text(self, name: str) -> bool:
        """Only a column with no number at all: a slip among numbers must not make a factor."""
        cells = self.cells[name]
        if numerals.is_numeral(cells[0]) and all(map(numerals.is_numeral, cells[:50])):
            return False
        distinct = {cell: numerals.is_numeral(cell) for cell in set(cells)}
        if any(distinct.values()):
            row = next(row for row, cell in enumerate(cells) if not distinct[cell])
            problem = f"is not a number, but other rows are (for a factor, give --factors {name})"
            raise self._error(row, name, problem)
        if all(
            numerals.is_numeral(cell.strip("%$\N{EURO SIGN}\N{POUND SIGN} ")) for cell in distinct
        ):
            problem = f"is not a plain number; remove the sign, or give --factors {name}"
            raise self._error(0, name, problem)
        if all(map(_NUMBER_WITH_UNIT.fullmatch, distinct)):
            self.warnings.append(f"'{name}' holds text such as '{cells[0]}', so it is a factor.")
        return True

    def _levels(self, name: str) -> list[str]:
        def order(level: str) -> tuple[float, str, str]:
            form = numerals.standard_form(level, self.decimal or self._evident_mark or ".")
            return float(form or "inf"), level.casefold(), level

        levels = sorted(set(self.cells[name]), key=order)
        if len(levels) == 1:
            raise InputError(f"{self.source}: the factor '{name}' has one level, '{levels[0]}'")
        if len({level.casefold() for level in levels}) < len(levels):
            self.warnings.append(f"Some levels of '{name}' differ only in letter case.")
        return levels

    def _require(self, is_fine: NDArray[np.bool_], name: str, problem: str) -> None:
        if not is_fine.all():
            raise self._error(int(np.argmin(is_fine)), name, problem)

    def _error(self, row: int, name: str, problem: str) -> InputError:
        cell = self.cells[name][row][:60]
        return InputError(f"{self.place(row)}, column '{name}': '{cell}' {problem}")
