"""Results as finished text, which the terminal, Markdown, LaTeX and HTML all draw from."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self, TypeGuard

from lnrepro.reproduce.verdicts import Verdict

MARKS = {
    Verdict.MATCH: "",
    Verdict.CLOSE: "~",
    Verdict.ERRATUM: "!",
    Verdict.UNCHECKABLE: "?",
    Verdict.DIFFERS: "X",
}

# The LaTeX may be a user's. Only these go into a document unescaped.
_MACROS = (
    "alpha beta gamma delta epsilon varepsilon eta theta lambda mu nu pi rho sigma tau phi varphi "
    "chi psi omega Gamma Delta Phi Sigma bar hat binom cdot cdots exp frac infty int le ge left "
    "right log max min operatorname prime prod sqrt sum text times"
)
_MACRO = rf"\\(?:{_MACROS.replace(' ', '|')})(?![A-Za-z])|\\[{{}},]"
_CHARACTER = r"(?!\^\^)[\w^+\-*/=()\[\]{}|!.,' ]"  # to TeX, ^^ spells any other character
_SAFE_FORMULA = re.compile(f"(?:{_MACRO}|{_CHARACTER})+", re.ASCII)


@dataclass(frozen=True)
class FormattedColumn:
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
class FormattedTable:
    columns: Sequence[FormattedColumn]
    caption: str = ""
    disagreeing: Container[int] = ()  # the rows with an erratum or a cell that differs

    def __len__(self) -> int:
        return len(self.columns[0].cells)


class HeaderLabel(NamedTuple):
    """A label that stands over the columns [start:stop]."""

    text: str
    start: int
    stop: int


def header_rows(columns: Sequence[FormattedColumn]) -> list[list[HeaderLabel]]:
    """Return each level of the header. Above the last, neighbours share a label that they have."""
    depth = max(len(column.header) for column in columns)
    headers = [("",) * (depth - len(column.header)) + column.header for column in columns]
    levels: list[list[HeaderLabel]] = []
    for level in range(1, depth + 1):
        paths = [header[:level] for header in headers]
        starts = [i for i, p in enumerate(paths) if level == depth or i == 0 or p != paths[i - 1]]
        levels.append([HeaderLabel(paths[i][-1], i, j) for i, j in pairwise([*starts, len(paths)])])
    return levels


@dataclass(frozen=True)
class FormattedResult:
    title: str
    tables: Sequence[FormattedTable]
    tally: str = ""
    notes: Sequence[str] = ()
    asked: Sequence[str] = ()  # lines under the title
    finding: str = ""  # before the tables
    statistics: Sequence[str] = ()  # lines after them


class TextWithFormula(str):
    """Text that ends in a LaTeX formula, which Markdown and LaTeX can typeset."""

    lead: str
    latex: str

    def __new__(cls, lead: str, latex: str) -> Self:
        text = super().__new__(cls, lead + latex)
        text.lead, text.latex = lead, latex
        return text


def is_safe_formula(text: str) -> TypeGuard[TextWithFormula]:
    """Say whether this is a formula with paired braces and only the usual macros."""
    if not (isinstance(text, TextWithFormula) and _SAFE_FORMULA.fullmatch(text.latex)):
        return False
    braces = re.sub(r"\\.|[^{}]", "", text.latex)
    while "{}" in braces:
        braces = braces.replace("{}", "")
    return not braces
