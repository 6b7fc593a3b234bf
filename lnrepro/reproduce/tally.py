"""Counting verdicts. The kinds are never added together, and one slip counts once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple, Self

from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import STANDARD_ERRORS, Verdict
from lnrepro.studies.result import SE, Result

SIMULATED = "simulated"  # a number that only a simulation gives, so that its last digits are chance
CATEGORIES = (Kind.NUMBER, SIMULATED, Kind.FORMULA, Kind.STATEMENT)
UNKNOWN_SOURCE = "either"
SCAN = "scan"  # the source of a slip that the authors did not make
COMPARISON_COLUMNS = {"printed", "verdict"}  # the columns by which rows are printed cells
JOINT_TEST = "simulated_joint_test"  # in the summary; "simulated" tells diff that seeds move it
# What `check` adds: two entries of the summary, and a column.
UNCHECKED = "unchecked"  # a cell that could not be read or paired, which fails but is not wrong
PRINTED_REMARKS = "printed_remarks"
PRINTED_STARS = "printed_stars"


class CellStatus(NamedTuple):
    """A cell as it is shown and counted. A simulated one that is within its noise has `match`."""

    category: str
    verdict: Verdict


@dataclass(frozen=True)
class Tally:
    """The verdicts and slips of one result, or of several results of one paper."""

    counts: Counter[CellStatus] = field(default_factory=Counter)
    slips: dict[str, str] = field(default_factory=dict)  # of numbers and formulas, with the source
    failed_joint_tests: int = 0  # simulated tables that fail the test of all their cells together
    scan_errata: Counter[str] = field(default_factory=Counter)  # by category; also in `counts`
    unchecked: int = 0  # also in `counts`, as numbers that differ

    @classmethod
    def of(cls, result: Result, name: str = "") -> Self:
        counts, slips, scan_errata = Counter[CellStatus](), {}, Counter[str]()
        records = (added_column(result, column) for column in ("repeats", "slip", "source"))
        rows = zip(cell_statuses(result), *records, strict=True)
        for row, (status, repeat, slip, source) in enumerate(rows):
            if status is None or (repeat and status.verdict is not Verdict.DIFFERS):
                continue
            counts[status] += 1
            if status.verdict is Verdict.ERRATUM and status.category != Kind.STATEMENT:
                slips[slip or f"{name}/{row}"] = source or UNKNOWN_SOURCE
                scan_errata[status.category] += source == SCAN
        agrees = result.summary.get(JOINT_TEST, {}).get("agrees", True)
        return cls(counts, slips, 0 if agrees else 1, scan_errata, unchecked_count(result))

    def __add__(self, other: "Tally") -> "Tally":
        """Add two tallies of one paper. Slips are named within a paper, so two papers may clash."""
        return Tally(
            self.counts + other.counts,
            self.slips | other.slips,
            self.failed_joint_tests + other.failed_joint_tests,
            self.scan_errata + other.scan_errata,
            self.unchecked + other.unchecked,
        )

    @property
    def slips_of_paper(self) -> set[str]:
        """Name the slips that are or may be the paper's: all but the scan's."""
        return {slip for slip, source in self.slips.items() if source != SCAN}

    def of_paper(self, category: str) -> dict[Verdict, int]:
        """Count the verdicts of a category, without the scan's errata or the unchecked cells."""
        counts = self.of_category(category)
        counts[Verdict.ERRATUM] -= self.scan_errata[category]
        if category == Kind.NUMBER:
            counts[Verdict.DIFFERS] -= self.unchecked
        return counts

    def of_category(self, category: str) -> dict[Verdict, int]:
        return {verdict: self.counts[CellStatus(category, verdict)] for verdict in Verdict}

    def total(self, verdict: Verdict) -> int:
        return sum(self.counts[CellStatus(category, verdict)] for category in CATEGORIES)

    def as_data(self) -> dict[str, dict[str, int]]:
        return {
            str(category): {str(verdict): count for verdict, count in counts.items()}
            for category in CATEGORIES
            if any((counts := self.of_category(category)).values())
        }


def unchecked_count(result: Result) -> int:
    return int(result.summary.get(UNCHECKED, 0)) if is_compared(result) else 0


def is_compared(result: Result) -> bool:
    """Say whether the rows are printed cells. A test of other tables has verdicts, but no cells."""
    return result.columns.keys() >= COMPARISON_COLUMNS


def added_column(result: Result, name: str) -> Sequence[Any]:
    """Return a column that the comparison adds, or Nones. A user's key of that name is not it."""
    is_there = name in result.columns and name not in result.keys
    column: Sequence[Any] = result.columns[name] if is_there else [None] * len(result)
    return column


def cell_statuses(result: Result) -> Iterator[CellStatus | None]:
    """Yield the status of each row, or None where nothing was printed."""
    if not is_compared(result):
        yield from [None] * len(result)
        return
    columns = (added_column(result, name) for name in ("verdict", "kind", SE, "z"))
    for word, kind, se, z in zip(*columns, strict=True):
        is_within_noise = se is not None and z is not None and abs(z) <= STANDARD_ERRORS
        yield _status(word, kind, se is not None, is_within_noise) if word else None


@cache
def _status(word: str, kind: str | None, is_simulated: bool, is_within_noise: bool) -> CellStatus:
    if kind in (Kind.FORMULA, Kind.STATEMENT):
        return CellStatus(Kind(kind), Verdict(word))
    verdict = Verdict.MATCH if is_within_noise and word == Verdict.CLOSE else Verdict(word)
    return CellStatus(SIMULATED if is_simulated else Kind.NUMBER, verdict)
