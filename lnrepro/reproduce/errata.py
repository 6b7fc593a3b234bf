"""What does not hold, cell by cell and slip by slip: on record in a config, or found by a run."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

from lnrepro.reproduce.compare import erratum_columns
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.sections import Consequence, Erratum, Kind
from lnrepro.reproduce.tally import SCAN, UNKNOWN_SOURCE
from lnrepro.studies.study import Context

_BY_CONSEQUENCE = [*get_args(Consequence), ""]


@dataclass(frozen=True)
class Discrepancy:
    """One cell. For a formula, `printed` and `right` are LaTeX; a statement has no `printed`."""

    result: str
    place: str
    printed: str
    right: str
    cause: str
    kind: str
    source: str
    slip: str
    consequence: str
    evidence: str
    statement: str

    @property
    def citation(self) -> str:
        """Return where a reader finds it: a formula's place in the paper, or a number's cell."""
        if self.kind == Kind.NUMBER:
            return f"{self.result} {self.place}"
        return self.place.rpartition(" ")[0] or self.place  # without our name for the claim


Slip = list[Discrepancy]  # the cells of one mistake


@dataclass(frozen=True)
class PaperErrata:
    """One paper's errata, in three groups that are counted apart. The gravest come first."""

    slips: list[Slip]  # of numbers and formulas, which are or may be the paper's
    scan_slips: list[Slip]
    statements: list[Slip]
    sentences: Mapping[str, str]  # from the paper's card, by the slip's name

    @classmethod
    def of(cls, cells: list[Discrepancy], sentences: Mapping[str, str]) -> Self:
        slips = by_slip(cell for cell in cells if cell.kind != Kind.STATEMENT)
        return cls(
            [slip for slip in slips if slip[0].source != SCAN],
            [slip for slip in slips if slip[0].source == SCAN],
            by_slip(cell for cell in cells if cell.kind == Kind.STATEMENT),
            sentences,
        )

    @property
    def is_empty(self) -> bool:
        return not (self.slips or self.scan_slips or self.statements)

    @property
    def harmful(self) -> list[Slip]:
        """Return the slips that would hurt a user, which are the first of `slips`."""
        return [slip for slip in self.slips if consequence_of(slip) == "high"]

    def sentence_on(self, slip: Slip) -> list[tuple[str, bool]]:
        """Return a sentence on a slip in pieces, each with whether it is LaTeX.

        It is the card's sentence, or else the claim's statement with the cause.
        """
        first = slip[0]
        if first.slip not in self.sentences:
            return [(f"{first.statement} Cause: {first.cause.rstrip('.')}.".lstrip(), False)]
        pieces = re.split(r"\$([^$]+)\$", self.sentences[first.slip])
        return [(piece, index % 2 == 1) for index, piece in enumerate(pieces)]


def discrepancy_of(
    result: str, keys: Mapping[str, Any], row: Mapping[str, Any], right: str
) -> Discrepancy:
    """Make a discrepancy from a cell's row, and its right value as text."""

    def text(name: str) -> str:
        return "" if name in keys or row.get(name) is None else str(row[name])

    kind, printed, evidence = text("kind") or Kind.NUMBER, text("printed"), text("evidence")
    if kind == Kind.FORMULA:
        evidence = evidence or f"at our point the right form gives {right}"
        printed, right = text("formula"), text("corrected")
    elif kind == Kind.STATEMENT:
        reading = f"{text('reading')} It holds if: {text('holds_if') or printed}."
        printed, evidence = "", f"{reading} {evidence}".strip()
    is_claim = "claim" in keys and "place" in row
    place = f"{row['place']} {keys['claim']}" if is_claim else cell_name(keys)
    return Discrepancy(
        result,
        place,
        printed,
        right,
        cause=text("note"),
        kind=str(kind),
        source=text("source") or UNKNOWN_SOURCE,
        slip=text("slip") or f"{result}/{place}",
        consequence=text("consequence"),
        evidence=evidence,
        statement=text("statement"),
    )


def recorded_errata(config: Config) -> Iterator[Discrepancy]:
    """Yield the errata that a config records, without checking them: every run does that."""
    if config.pair:
        _, config = config.pair(config.study.run(config.spec, Context()), config)
    for cell in config.printed:
        for remark, path in cell.remarks:
            if isinstance(remark, Erratum):
                row = cell.citation | cell.wording
                row |= erratum_columns(remark, path, cell, config.id)
                row |= {"kind": cell.kind, "printed": cell.text, "note": remark.cause}
                yield discrepancy_of(config.id, cell.keys, row, remark.right)


def by_slip(discrepancies: Iterable[Discrepancy]) -> list[Slip]:
    """Group one paper's discrepancies by slip, with the gravest slips first."""
    slips: dict[str, Slip] = {}
    for cell in discrepancies:
        slips.setdefault(cell.slip, []).append(cell)
    return sorted(slips.values(), key=lambda slip: _BY_CONSEQUENCE.index(consequence_of(slip)))


def consequence_of(slip: Slip) -> str:
    """Return the gravest consequence among a slip's cells."""
    return min((cell.consequence for cell in slip), key=_BY_CONSEQUENCE.index)
