"""One folder's version of a result, as the text that `diff` compares."""

import html
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from lnrepro.inputs.numerals import as_number
from lnrepro.inputs.text import decode
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.reproduce.diff.agreement import TextRow, fit_error, is_sentence, numbers_agree
from lnrepro.reproduce.folder import parse_csv
from lnrepro.reproduce.manifest import ManifestEntry
from lnrepro.reproduce.printed import cell_name, key_identity
from lnrepro.reproduce.sections import Tolerance
from lnrepro.studies.result import SE, VALUE

SUMMARY = "summary"
Identity = tuple[Any, ...]

# How far the solvers of releases up to 1.1.0 can be trusted.
_PLAIN_FIT_PRECISION = 1e-5
_TAU_LIMIT_PRECISION = Decimal("1e-6")
_OTHER_FIT_PRECISION = 1e-8
_PAGE_TABLE = re.compile(r"(?:^(.+):\n\n)?^(\| .*)\n\| [-:].*\n((?:\| .*\n)*)", re.MULTILINE)


class ResultVersion:
    def __init__(self, path: Path, entry: ManifestEntry, keys: tuple[str, ...]) -> None:
        self.path, self.entry = path, entry
        self.summary = summary_rows(entry.summary or {})
        self.header, lines = parse_csv(path.read_bytes(), str(path))
        self.rows: dict[Identity, TextRow] = {}
        seen = Counter[Identity]()
        for line in lines:
            row = dict(zip(self.header, line, strict=True))
            identity = tuple(key_identity(row.get(key)) for key in keys)
            seen[identity] += 1  # a user's points may repeat, and a repeated row is still a row
            self.rows[*identity, seen[identity]] = row

    @cached_property
    def simulated_cells(self) -> int:
        rows = [*self.rows.values(), *self.summary.values()]
        return sum(bool(row.get(VALUE) and row.get(SE)) for row in rows)

    @property
    def summary_as_shown(self) -> dict[str, TextRow]:
        page = self.path.with_suffix(".md")
        text = decode(page.read_bytes(), str(page)) if page.is_file() else ""
        return summary_rows(summary_on_page(text))

    def solver_error(self, name: str, row: TextRow) -> Decimal:
        """Bound the error that the solvers of releases up to 1.1.0 left in this number."""
        if self.entry.release > [1, 1, 0]:
            return Decimal(0)
        if name in ("tau_lower", "tau_upper"):
            return _TAU_LIMIT_PRECISION * abs(as_number(row.get(name)) or Decimal(0))
        if self._is_plain_fit_by_flags:
            return Decimal(fit_error(name, row, _PLAIN_FIT_PRECISION))
        if row.keys() >= {"term", SE, "z"}:  # a coefficient of any other fit
            return Decimal(fit_error(name, row, _OTHER_FIT_PRECISION))
        return Decimal(0)

    @cached_property
    def _is_plain_fit_by_flags(self) -> bool:
        """Recognise the plain fit that was made twice, as `se` and `naive_se` nearly agree."""
        if "naive_se" not in self.header and "naive_se" in self.entry.display.get("hidden", ()):
            return True  # predictions have taken the place of the coefficients
        rows = self._unmelted if QUANTITY in self.entry.keys else self.rows
        pairs = ((row.get(SE, ""), row.get("naive_se", "")) for row in rows.values())
        nearly = Tolerance(relative=_PLAIN_FIT_PRECISION)
        return any(se != naive and numbers_agree(se, naive, nearly) for se, naive in pairs)

    def as_computed(self, column: str, row: TextRow) -> tuple[str, TextRow]:
        """Return the command's own column and row for a cell that was reshaped to long form."""
        is_melted = column == VALUE and QUANTITY in self.entry.keys
        return (row[QUANTITY], self._unmelted[self._place(row)]) if is_melted else (column, row)

    @cached_property
    def _unmelted(self) -> dict[Identity, dict[str, str]]:
        rows: dict[Identity, dict[str, str]] = {}
        for row in self.rows.values():
            keys = {key: row[key] for key in self.entry.keys}
            rows.setdefault(self._place(row), keys)[row[QUANTITY]] = row[VALUE]
        return rows

    def _place(self, row: TextRow) -> Identity:
        return tuple(key_identity(row[key]) for key in self.entry.keys if key != QUANTITY)


def summary_rows(summary: Mapping[str, Any]) -> dict[str, TextRow]:
    """Flatten a summary to a row for each mapping that is not empty, named by its path."""
    return {name: row for name, row in _rows(SUMMARY, summary) if row}


def summary_on_page(page: str) -> dict[str, Any]:
    """Read the rounded summary from a Markdown page, the only place that 1.0.0 stored it."""
    summary: dict[str, Any] = {}
    for caption, header, body in _PAGE_TABLE.findall(page):
        names, *rows = (_cells(line) for line in [header, *body.splitlines()])
        if caption:
            summary[_key(caption.lower())] = [dict(zip(names, row, strict=False)) for row in rows]
        elif names == ["", ""]:
            summary |= {_key(row[0]): row[-1] for row in rows}
    return summary


def _rows(name: str, content: Mapping[str, Any]) -> Iterator[tuple[str, TextRow]]:
    row: dict[str, str] = {}
    inner: list[tuple[str, TextRow]] = []
    for key, item in content.items():
        if isinstance(item, dict):
            inner += _rows(f"{name} {key}", item)
        elif isinstance(item, list):
            inner += _rows(f"{name} {key}", dict(_labelled(item)))
        elif item is not None:
            row[key] = item if isinstance(item, str) else json.dumps(item)
    yield from [(name, row), *inner]


def _labelled(items: list[Any]) -> Iterator[tuple[str, Any]]:
    """Label each item: a record by the words that it starts with, and all else by its place."""
    seen = Counter[str]()
    for item in items:
        fields = item.items() if isinstance(item, dict) else ()
        label = cell_name(dict(takewhile(lambda field: _is_word(field[1]), fields)))
        seen[label] += 1
        yield label if label and seen[label] == 1 else f"{label} #{seen[label]}".lstrip(), item


def _is_word(item: Any) -> bool:
    return isinstance(item, str) and as_number(item) is None and not is_sentence(item)


def _cells(line: str) -> list[str]:
    return [html.unescape(re.sub(r"\\(.)", r"\1", cell)) for cell in line[2:-2].split(" | ")]


def _key(label: str) -> str:
    return label.replace(" ", "_")
