"""What a study returns: rows, held by column so that a million of them stay cheap."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Self

from lnrepro.studies.chart import Chart
from lnrepro.studies.display import Display

# A Decimal is a value asked for with --digits, which JSON gives as a string.
Value = float | int | bool | str | Decimal | None
Row = dict[str, Any]

# Columns with a fixed meaning. A result that has `value` has one cell in each row.
VALUE = "value"
SE = "se"  # the Monte Carlo standard error of the value
SD = "sd"  # se * sqrt(replications), from which the paper's own standard error follows
AS_PRINTED = "as_printed"  # the value of a formula as the paper prints it
NOTE = "note"

_BLOCK = 10_000
_PLAIN = {float, int, bool, str, type(None)}


@dataclass(frozen=True)
class Result:
    """A table of values, with the summary and the sentences that go with it."""

    columns: Mapping[str, Any]  # lists of Value, or NumPy arrays, of one length
    keys: tuple[str, ...]  # the columns that identify a row
    summary: Mapping[str, Any] = field(default_factory=dict)  # values, dicts, lists of dicts
    notes: Sequence[str] = ()  # sentences under the table
    warnings: Sequence[str] = ()  # sentences for standard error
    formats: Mapping[str, str] = field(default_factory=dict)  # for display; the default is .7g
    # Columns that depend on some keys only, and so make one cell for several rows.
    depends_on: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()  # columns and summary tables that only programs are given
    not_in_csv: tuple[str, ...] = ()  # summary entries that were asked for, which a CSV would lose
    for_display: Display = field(default_factory=Display)
    # Of simulated rows, by number: those that share samples, with one replication's covariance.
    covariance: Callable[[Sequence[int]], Iterable[tuple[list[int], Any]]] | None = None
    chart: Callable[[], Chart] | None = None  # what --plot draws

    @classmethod
    def from_rows(cls, rows: Iterable[Row], keys: tuple[str, ...], **others: Any) -> Self:
        rows = list(rows)
        names = dict.fromkeys(name for row in rows for name in row) or keys
        return cls({name: [row.get(name) for row in rows] for name in names}, keys, **others)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def blocks(self) -> Iterator[list[list[Value]]]:
        """Yield the columns as plain Python values, some thousands of rows at a time."""
        for start in range(0, len(self), _BLOCK):
            yield [plain(column[start : start + _BLOCK]) for column in self.columns.values()]

    def rows(self) -> Iterator[Row]:
        for block in self.blocks():
            for row in zip(*block, strict=True):
                yield dict(zip(self.columns, row, strict=True))


def plain(content: Any) -> Any:
    """Convert NumPy's arrays and scalars, at any depth, to Python's lists and numbers."""
    if hasattr(content, "tolist"):
        return content.tolist()
    if isinstance(content, list | tuple):
        return [item if type(item) in _PLAIN else plain(item) for item in content]
    if isinstance(content, dict):
        return {key: plain(item) for key, item in content.items()}
    return content


def with_data_columns(given: Row, results: Row, key: str = "row") -> Row:
    """Put the user's columns before ours, marked where they have one of our names."""
    taken = {*results, key, "verdict", SD}
    return {f"{name} (data)" if name in taken else name: x for name, x in given.items()} | results
