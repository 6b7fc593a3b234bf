"""Tables of finished text, which the terminal, Markdown, LaTeX and HTML all draw from."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from lnrepro.reproduce.verdicts import Verdict

MARKS = {
    Verdict.MATCH: "",
    Verdict.CLOSE: "~",
    Verdict.ERRATUM: "!",
    Verdict.UNCHECKABLE: "?",
    Verdict.DIFFERS: "X",
}


@dataclass(frozen=True)
class Column:
    header: tuple[str, ...]  # outermost level first
    cells: Sequence[str]
    numeric: bool = False
    is_stub: bool = False  # it labels the rows, so it is repeated when a table is split
    verdicts: Sequence[Verdict | None] | None = None

    def verdict(self, row: int) -> Verdict | None:
        return self.verdicts[row] if self.verdicts else None

    def mark(self, row: int) -> str:
        verdict = self.verdict(row)
        return MARKS[verdict] if verdict else ""


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Column]
    caption: str = ""
    disagreeing: Container[int] = ()  # the rows with an erratum or a cell that differs

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def header_rows(self) -> list[list[tuple[str, int]]]:
        """For each level, its labels with the number of columns that each spans."""
        depth = max(len(column.header) for column in self.columns)
        headers = [("",) * (depth - len(c.header)) + c.header for c in self.columns]
        upper = [
            [(key[-1], len(list(run))) for key, run in groupby(h[: level + 1] for h in headers)]
            for level in range(depth - 1)
        ]
        return [*upper, [(header[-1], 1) for header in headers]] if depth else []


@dataclass(frozen=True)
class Sheet:
    title: str
    grids: Sequence[Grid]
    tally: str = ""
    notes: Sequence[str] = field(default_factory=tuple)
