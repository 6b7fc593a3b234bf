"""One column of a table: its cells as written, or numbers that never were text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lnrepro.inputs.header import tidy

Mask = NDArray[np.bool_]
Codes = NDArray[np.intp]

TEXT = np.dtypes.StringDType()  # 16 bytes for a short cell, where a Python string takes 60
MISSING = {"", ".", "na", "nan", "n/a", "#n/a", "<na>", "null"}
SPREADSHEET_ERROR = re.compile(
    r"#(DIV/0!|NAME\?|(VALUE|REF|NUM|NULL|SPILL|CALC|ERROR|WERT|BEZUG|ZAHL|VALEUR|NOMBRE)!|NV|##+)"
    r"|#¡\w+(/0)?!|Err:\d{3}"
)

_PLAIN = b"0123456789+-.eE"


@dataclass(frozen=True)
class Column:
    cells: NDArray[Any]  # of TEXT, or of floats
    missing: Mask
    is_plain: bool = True  # the cells that are not missing have only the characters of 1.5e-3
    order: tuple[str, ...] = ()  # a data frame's categories

    @classmethod
    def of_texts(cls, cells: Sequence[str]) -> Self:
        if are_plain(cells):
            texts = np.array(cells, dtype=TEXT)
            return cls(texts, (texts == "") | (texts == "."))
        cells = list(map(str.strip if "".join(cells).isascii() else tidy, cells))
        distinct = set(cells)
        gaps = {c for c in distinct if c.lower() in MISSING or SPREADSHEET_ERROR.fullmatch(c)}
        missing = np.array([c in gaps for c in cells]) if gaps else np.zeros(len(cells), dtype=bool)
        is_plain = are_plain(list(distinct - gaps))
        return cls(np.array(cells, dtype=TEXT), missing, is_plain)

    @classmethod
    def of_numbers(cls, values: Any) -> Self:
        return cls(numbers := np.asarray(values, dtype=float), np.isnan(numbers))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        cells = np.concatenate([part.cells for part in parts])
        missing = np.concatenate([part.missing for part in parts])
        return cls(cells, missing, all(part.is_plain for part in parts))

    @property
    def is_stored_as_numbers(self) -> bool:
        return bool(self.cells.dtype.kind == "f")

    def take(self, rows: Any) -> Self:
        return replace(self, cells=self.cells[rows], missing=self.missing[rows])

    def texts(self, rows: Any = slice(None)) -> list[str]:
        cells: list[Any] = self.cells[rows].tolist()
        return [repr(x).removesuffix(".0") for x in cells] if self.is_stored_as_numbers else cells

    @cached_property
    def distinct(self) -> tuple[list[str], Codes]:
        """The different cells that are not missing, and each row's place among them, or -1."""
        codes, present = np.full(len(self.cells), -1), np.flatnonzero(~self.missing)
        if self.is_stored_as_numbers:
            values, codes[present] = np.unique(self.cells[present] + 0.0, return_inverse=True)
            return Column.of_numbers(values).texts(), codes
        places: dict[str, int] = {}
        for rows in np.array_split(present, 1 + len(present) // 50_000):
            cells = self.texts(rows)
            for cell in dict.fromkeys(cells):
                places.setdefault(cell, len(places))
            codes[rows] = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
        return list(places), codes


def are_plain(cells: Sequence[str]) -> bool:
    return not "".join(cells).encode(errors="replace").translate(None, _PLAIN)
