"""Counting verdicts. The kinds are never added together, and one slip counts once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, Self

from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import STANDARD_ERRORS, Verdict
from lnrepro.studies.result import SE, Result

SIMULATED = "simulated"  # a number that only a simulation gives, so that its rounding is luck
CATEGORIES = (Kind.NUMBER, SIMULATED, Kind.FORMULA, Kind.STATEMENT)
UNKNOWN_SOURCE = "either"
CELL_MARKS = {"printed", "verdict"}  # the columns by which rows are printed cells
JOINT_TEST = "simulated_joint_test"  # in the summary; by its first word, diff knows it for noise


class Standing(NamedTuple):
    """A cell as it is shown and counted. A simulated one that is within its noise has `match`."""

    category: str
    verdict: Verdict


@dataclass(frozen=True)
class Score:
    counts: Counter[Standing] = field(default_factory=Counter)
    slips: dict[str, str] = field(default_factory=dict)  # of numbers and formulas, with the source
    misfits: int = 0  # simulated tables that fail the test of all their cells together

    @classmethod
    def of(cls, result: Result, name: str = "") -> Self:
        counts, slips = Counter[Standing](), {}
        records = (annotation(result, column) for column in ("repeats", "slip", "source"))
        for row, (standing, repeat, slip, source) in enumerate(
            zip(standings(result), *records, strict=True)
        ):
            if standing is None or (repeat and standing.verdict is not Verdict.DIFFERS):
                continue
            counts[standing] += 1
            if standing.verdict is Verdict.ERRATUM and standing.category != Kind.STATEMENT:
                slips[slip or f"{name}/{row}"] = source or UNKNOWN_SOURCE
        return cls(counts, slips, int(not result.summary.get(JOINT_TEST, {}).get("agrees", True)))

    def __add__(self, other: "Score") -> "Score":
        """Slips are named within a paper, so add up the results of one paper only."""
        counts, slips = self.counts + other.counts, self.slips | other.slips
        return Score(counts, slips, self.misfits + other.misfits)

    def of_category(self, category: str) -> dict[Verdict, int]:
        return {verdict: self.counts[Standing(category, verdict)] for verdict in Verdict}

    def total(self, verdict: Verdict) -> int:
        return sum(self.counts[Standing(category, verdict)] for category in CATEGORIES)

    def as_data(self) -> dict[str, dict[str, int]]:
        return {
            str(category): {str(verdict): count for verdict, count in counts.items()}
            for category in CATEGORIES
            if any((counts := self.of_category(category)).values())
        }


def is_compared(result: Result) -> bool:
    """Are its rows printed cells? A test of other tables has verdicts too, and no cells."""
    return result.columns.keys() >= CELL_MARKS


def annotation(result: Result, name: str) -> Sequence[Any]:
    """A column that the comparison adds, which a user's key of that name is not."""
    is_there = name in result.columns and name not in result.keys
    column: Sequence[Any] = result.columns[name] if is_there else [None] * len(result)
    return column


def standings(result: Result) -> Iterator[Standing | None]:
    """For each row; None where nothing was printed."""
    has_cells = is_compared(result)
    columns = (annotation(result, name) for name in ("verdict", "kind", SE, "z"))
    for word, kind, se, z in zip(*columns, strict=True):
        is_noise = has_cells and se is not None and z is not None and abs(z) <= STANDARD_ERRORS
        yield _standing(word, kind, se is not None, is_noise) if word and has_cells else None


@cache
def _standing(word: str, kind: str | None, is_simulated: bool, is_noise: bool) -> Standing:
    if kind in (Kind.FORMULA, Kind.STATEMENT):
        return Standing(Kind(kind), Verdict(word))
    verdict = Verdict.MATCH if is_noise and word == Verdict.CLOSE else Verdict(word)
    return Standing(SIMULATED if is_simulated else Kind.NUMBER, verdict)
