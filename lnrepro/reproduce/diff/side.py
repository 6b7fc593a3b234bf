"""One folder's version of a result, as the text that `diff` compares."""

from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any

from lnrepro.inputs.text import decode
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.reproduce.diff.agreement import TextRow
from lnrepro.reproduce.diff.summaries import summary_on_page, summary_rows
from lnrepro.reproduce.folder import parse_csv
from lnrepro.reproduce.manifest import Entry
from lnrepro.reproduce.printed import key_identity
from lnrepro.studies.result import SE, VALUE

Identity = tuple[Any, ...]


class Side:
    def __init__(self, path: Path, entry: Entry, keys: tuple[str, ...]) -> None:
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

    def as_computed(self, column: str, row: TextRow) -> tuple[str, TextRow]:
        """The command's own column and row, which the comparison with a paper made into cells."""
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
