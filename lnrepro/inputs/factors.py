"""Categorical variables: which columns are factors, and what their levels are."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Self

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.tree import written_name
from lnrepro.inputs.column import Column, DeclaredType
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.numerals import are_measurements, is_numeral, standard_form
from lnrepro.methods.numbers import Codes
from lnrepro.wording import listed, option

_NUMBER_WITH_TEXT = re.compile(r"[^\w\s]?\s?\d[\d.,]*\s?\D{0,4}")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"(\d{{4}}[-/]\d\d?[-/]\d\d?|\d\d?([-/.])\d\d?\2\d\d(\d\d)?)([ T]\d\d?:.*)?"
    rf"|\d\d?[-. ]+{_MONTH}([- ]\d{{2,4}})?|{_MONTH}-\d\d|\d\d?:\d\d:\d\d",
    re.IGNORECASE,
)
_DOTTED_ID = re.compile(r"[1-9]\d*\.[1-9]\d*")  # as in plot 10 of block 1
_GENOTYPE = re.compile(r"(?i:([a-z])\1)+")


@dataclass(frozen=True)
class Factor:
    """A categorical variable: its levels, and the level of each row."""

    name: str
    labels: Sequence[str]  # the baseline first
    codes: Codes  # each row's index among them, or -1 where it is missing
    mark: str = "."  # the decimal mark of labels that are numbers

    def code_of(self, label: str) -> int:
        """Find a level by its label, or by a variant spelling that fits no other level."""
        if label in self.labels:
            return self.labels.index(label)
        keys = {_level_key(label, self.mark), _level_key(label, ".")}
        alike = [
            code for code, other in enumerate(self.labels) if _level_key(other, self.mark) in keys
        ]
        if len(alike) != 1:
            advice = suggestion(label, self.labels) if len(self.labels) <= 40 else "check it"
            raise InputError(f"'{self.name}' has no level '{label}'; {advice}")
        return alike[0]

    def with_baseline(self, code: int) -> Self:
        """Move one level to the front, as R's relevel does."""
        order = [code, *(other for other in range(len(self.labels)) if other != code)]
        return replace(
            self, labels=[self.labels[i] for i in order], codes=np.argsort(order)[self.codes]
        )


def factor_of(frame: Frame, name: str, column: Column | None = None) -> Factor:
    """Make a factor of the frame's column of this name, or of `column` if that is given.

    Levels are in the order of any declared categories; otherwise numbers come first, by value,
    and then labels, alphabetically. Variant spellings are merged into the commonest one.
    """
    column = frame.columns[name] if column is None else column
    cells, codes = column.distinct
    has_own_order = column.declared in (DeclaredType.ORDERED_CATEGORY, DeclaredType.DURATION)
    if column.is_stored_as_numbers or has_own_order:
        return Factor(name, cells, codes)
    mark = frame.decimal_mark(name)
    keys = [_level_key(cell, mark) for cell in cells]
    is_exact = frame.has_exact_levels or column.is_declared_factor or _are_genotypes(cells)
    if not is_exact and len(set(keys)) < len(keys) and all(map(_DOTTED_ID.fullmatch, cells)):
        is_exact, repeated = True, Counter(keys).most_common(1)[0][0]
        alike = [f"'{x}'" for x, key in zip(cells, keys, strict=True) if key == repeated]
        advice = f"to take them as one number, write I({written_name(name)})"
        frame.warn(f"In '{name}', {listed(alike)} are different levels; {advice}.")
    counts = np.bincount(codes + 1)[1:]  # without the missing cells, whose code is -1
    spellings = defaultdict(list)
    for code in np.argsort(-counts, kind="stable").tolist():
        spellings[keys[code], cells[code] if is_exact else ""].append(code)
    # Each level is the list of its spellings' codes, the commonest first.
    levels = [spellings[key] for key in sorted(spellings)]
    merged = [f"'{cells[rare]}' as '{cells[usual]}'" for usual, *rest in levels for rare in rest]
    if merged:
        advice = f"{option('exact_levels', True)} keeps them apart"
        frame.warn(f"In '{name}', read {listed(merged)}; {advice}.")
    level_of = np.full(len(cells) + 1, -1)  # the code -1 picks the last, and so stays -1
    for index, level in enumerate(levels):
        for code in level:
            level_of[code] = index
    return Factor(name, [cells[level[0]] for level in levels], level_of[codes], mark)


def lost_levels(before: Frame, after: Frame, name: str) -> list[str]:
    """List the levels of a column that are in none of the rows that a second frame has kept."""
    factor = factor_of(replace(before, warnings=[]), name)  # the rows kept make their own warnings
    kept = factor.codes[np.isin(before.lines, after.lines)]
    counts = np.bincount(kept, minlength=len(factor.labels))
    return [label for label, count in zip(factor.labels, counts, strict=True) if not count]


def interaction(name: str, factors: Sequence[Factor]) -> Factor:
    """Make a factor with a level for each combination of these factors that occurs."""
    cells, codes = np.unique([factor.codes for factor in factors], axis=1, return_inverse=True)
    parts = ([factor.labels[i] for i in row] for factor, row in zip(factors, cells, strict=True))
    return Factor(name, [":".join(labels) for labels in zip(*parts, strict=True)], codes.ravel())


def is_categorical(frame: Frame, name: str) -> bool:
    """Tell whether a column is a factor: it has declared categories, or holds no number.

    A mixture of numbers and text is refused, so that a typing error cannot make a factor.
    """
    column = frame.columns[name]
    if column.is_declared_factor or column.is_stored_as_numbers:
        return column.is_declared_factor
    for_a_factor = f"for a factor, give {option('factors', name)}"
    frame.refuse_times(name, f" ({for_a_factor})")
    if all(map(is_numeral, column.texts(np.flatnonzero(~column.missing)[:50]))):
        return False
    cells = column.distinct[0]
    if are_measurements(cells):
        return False

    def error(code: int, problem: str, advice: str = "") -> InputError:
        return frame.error_at_code(code, name, f"{problem} ({for_a_factor}{advice})")

    dates = [bool(_DATE.fullmatch(cell)) for cell in cells]
    if any(dates):
        cause = "" if all(dates) else ", as a spreadsheet makes of 1-2 or 1/10"
        raise error(dates.index(True), f"is a date or a time{cause}")
    numbers = [is_numeral(cell) for cell in cells]
    if any(numbers):
        advice = f"; for a missing value, {option('missing')}"
        raise error(numbers.index(False), "is not a number, but other rows are", advice)
    if all(is_numeral(cell.strip("%$\N{EURO SIGN}\N{POUND SIGN} ")) for cell in cells):
        raise error(0, "is not a plain number; remove the sign")
    if all(map(_NUMBER_WITH_TEXT.fullmatch, cells)):
        frame.warn(f"'{name}' holds text such as '{cells[0]}', so it is a factor.")
    return True


def _level_key(label: str, mark: str) -> tuple[Decimal, str]:
    """Make a sort key that ignores case, width, spacing and a final full stop."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".。")
    number = standard_form(text, mark) if len(text) < 18 else None
    # A code such as 007 or 1e3 is more likely a name than another way to write a number.
    is_name = number is None or "e" in text or re.match(r"0\d", text)
    return Decimal(number or "inf"), text if is_name else ""


def _are_genotypes(cells: Sequence[str]) -> bool:
    """Tell whether labels are like AA, Aa and aa, whose case matters, even with Aa left out."""
    is_mixed = any(not (cell.islower() or cell.isupper()) for cell in cells)
    is_one_gene = len({cell.lower() for cell in cells}) == 1
    return (is_mixed or is_one_gene) and all(map(_GENOTYPE.fullmatch, cells))
