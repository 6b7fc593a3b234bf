"""The notes under a compared table: what does not hold, and why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from lnrepro.render.cell_text import format_like_printed, format_measured, format_value
from lnrepro.render.formatted import MARKS, TextWithFormula
from lnrepro.reproduce.errata import Discrepancy, by_slip, discrepancy_of
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import UNCHECKED, unchecked_count
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import AS_PRINTED, NOTE, VALUE, Result, Row
from lnrepro.wording import MANY, listed

MAX_DIFFERING_NAMED = 1_000


def discrepancies_of(outcome: Outcome, verdict: Verdict) -> Iterator[Discrepancy]:
    """Yield the cells that a run gave this verdict. Of those that differ, only a thousand."""
    result = outcome.result
    rows = result.rows() if outcome.tally.total(verdict) else ()
    most = MAX_DIFFERING_NAMED if verdict is Verdict.DIFFERS else None
    judged = (row for row in rows if row["verdict"] == verdict and not _is_unchecked(row, result))
    for row in islice(judged, most):
        keys = {key: row[key] for key in result.keys}
        if row.get("kind") == Kind.STATEMENT:
            right = format_measured(row)
        else:
            right = format_like_printed(row[VALUE], row["printed"], extra_digits=1)
        cell = discrepancy_of(outcome.id, keys, row, right)
        if cell.kind == Kind.FORMULA:
            as_printed = row.get(AS_PRINTED, row["printed"])
            values = f"{format_value(as_printed)} and {format_value(row[VALUE])}"
            evidence = clauses(f"at our point the two forms give {values}", row.get("evidence"))
            cell = replace(cell, evidence=evidence)
        yield replace(cell, cause=clauses(cell.cause, row.get("diagnosis")))


def discrepancy_notes(outcome: Outcome, verdict: Verdict) -> Iterator[str]:
    """Yield a note for each cell. If a slip's cells share a cause, only the first gives it."""
    names_sources = "source" in outcome.result.columns and verdict is Verdict.ERRATUM
    cells: list[Discrepancy] = []
    uncomputed: dict[str, list[Discrepancy]] = defaultdict(list)
    for cell in discrepancies_of(outcome, verdict):
        is_lacking = cell.kind == Kind.NUMBER and not cell.right
        (uncomputed[cell.cause] if is_lacking else cells).append(cell)
    for reason, (first, *others) in uncomputed.items():
        more = f" and {len(others):,} more" if others else ""
        yield f"{MARKS[verdict]} {first.place}{more}: {reason or 'nothing is computed'}"
    for slip in by_slip(cells):
        for before, cell in zip([None, *slip], slip, strict=False):
            cause, source = cell.cause, f"source: {cell.source}" if names_sources else ""
            if before and before.cause == cell.cause:
                cause, source = "the same slip", ""
            yield f"{MARKS[verdict]} {cell.place}: {_described(cell, cause, source)}"
            if cell.kind == Kind.FORMULA and cell.right:
                yield TextWithFormula("  printed:   ", cell.printed)
                yield TextWithFormula("  corrected: ", cell.right)
    rest = outcome.verdict_counts[verdict] - outcome.tally.unchecked - MAX_DIFFERING_NAMED
    if verdict is Verdict.DIFFERS and rest > 0:
        yield f"{MARKS[verdict]} and {rest:,} more; the CSV has them all"


def unchecked_notes(result: Result) -> Iterator[str]:
    """Yield a note for the unchecked cells of each reason, with their keys and what they print."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in result.rows() if unchecked_count(result) else ():
        if _is_unchecked(row, result):
            groups[clauses(row[NOTE], row.get("diagnosis"))].append(row)
    for reason, rows in islice(groups.items(), MAX_DIFFERING_NAMED):
        labels = {key: dict.fromkeys(row[key] for row in rows) for key in result.keys}
        lists = {key: [x for x in own if x is not None] for key, own in labels.items()}
        place = "; ".join(f"{key}={listed(own, MANY)}" for key, own in lists.items() if own)
        printed = listed([row["printed"] for row in rows], MANY)
        yield f"Unchecked: {place} (printed {printed}): {reason}"


def _is_unchecked(row: Row, result: Result) -> bool:
    return UNCHECKED in result.summary and row["verdict"] == Verdict.DIFFERS and row[VALUE] is None


def _described(cell: Discrepancy, cause: str, source: str) -> str:
    if cell.kind == Kind.STATEMENT:
        value = "" if cell.right == "no" else f" (measured: {cell.right})"
        return clauses(f"does not hold{value}", cause)
    if cell.kind == Kind.NUMBER:
        numbers = f"printed {cell.printed}, computed {cell.right}"
        return clauses(numbers, cell.evidence, cause, source)
    return clauses(cause, source, cell.evidence)


def clauses(*texts: str | None) -> str:
    """Join the texts that are not empty with semicolons."""
    return "; ".join(filter(None, texts))
