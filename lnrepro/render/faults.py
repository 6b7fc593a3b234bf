"""What does not hold, in words: a note for each slip of a table, or a list of a paper's slips."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from lnrepro.render.cell_text import like_printed, shown
from lnrepro.render.claims_layout import measured
from lnrepro.render.grid import MARKS
from lnrepro.render.scorecard import SOURCES
from lnrepro.render.typeset import Typeset
from lnrepro.reproduce.catalogue import PAPERS
from lnrepro.reproduce.errata import Fault, by_slip, consequence_of, fault_of
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import AS_PRINTED, VALUE, Result, Row

DIFFERING_NAMED = 1_000


def faults_of(outcome: Outcome, verdict: Verdict) -> Iterator[Fault]:
    """The cells that a run gave this verdict. Of those that differ, the first thousand."""
    result = outcome.result
    rows = result.rows() if outcome.score.total(verdict) else ()
    most = DIFFERING_NAMED if verdict is Verdict.DIFFERS else None
    for row in islice((row for row in rows if row["verdict"] == verdict), most):
        keys = {key: row[key] for key in result.keys}
        if row.get("kind") == Kind.STATEMENT:
            fault = fault_of(outcome.id, keys, row, measured(row))
        else:
            fault = fault_of(outcome.id, keys, row, like_printed(row[VALUE], row["printed"], 1))
        if fault.kind == Kind.FORMULA:
            values = f"{shown(row.get(AS_PRINTED, row['printed']))} and {shown(row[VALUE])}"
            evidence = [f"at our point the two forms give {values}", row.get("evidence")]
            fault = replace(fault, evidence="; ".join(filter(None, evidence)))
        cause = "; ".join(filter(None, [fault.cause, row.get("diagnosis")]))
        yield replace(fault, cause=cause)


def fault_notes(outcome: Outcome, verdict: Verdict) -> Iterator[str]:
    """A note for each cell. Of the cells of a slip that share a cause, the first gives it."""
    names_sources = "source" in outcome.result.columns and verdict is Verdict.ERRATUM
    faults: list[Fault] = []
    uncomputed: dict[str, list[Fault]] = defaultdict(list)
    for fault in faults_of(outcome, verdict):
        is_lacking = fault.kind == Kind.NUMBER and not fault.right
        (uncomputed[fault.cause] if is_lacking else faults).append(fault)
    for reason, (first, *others) in uncomputed.items():
        more = f" and {len(others):,} more" * bool(others)
        yield f"{MARKS[verdict]} {first.place}{more}: {reason or 'nothing is computed'}"
    for slip in by_slip(faults):
        for before, fault in zip([None, *slip], slip, strict=False):
            cause = [fault.cause, f"source: {fault.source}" * names_sources]
            if before and before.cause == fault.cause:
                cause = ["the same slip"]
            yield f"{MARKS[verdict]} {fault.place}: {_described(fault, cause)}"
            if fault.kind == Kind.FORMULA and fault.right:
                yield Typeset("  printed:   ", fault.printed)
                yield Typeset("  corrected: ", fault.right)
    if verdict is Verdict.DIFFERS and (rest := outcome.tally[verdict] - DIFFERING_NAMED) > 0:
        yield f"{MARKS[verdict]} and {rest:,} more; the CSV has them all"


def _described(fault: Fault, cause: list[str]) -> str:
    if fault.kind == Kind.STATEMENT:
        parts = ["does not hold" + f" (measured: {fault.right})" * (fault.right != "no"), cause[0]]
    elif fault.kind == Kind.NUMBER:
        numbers = f"printed {fault.printed}, computed {fault.right}"
        parts = [numbers, fault.evidence, *cause]
    else:
        parts = [*cause, fault.evidence]
    return "; ".join(filter(None, parts))


def slips_to_read(papers: Mapping[str, list[Fault]]) -> Result:
    """Each slip as a few labelled lines, under its paper."""
    rows: list[Row] = []
    for paper, faults in papers.items():
        slips = by_slip(fault for fault in faults if fault.kind != Kind.STATEMENT)
        statements = by_slip(fault for fault in faults if fault.kind == Kind.STATEMENT)
        for heading, groups in (("slips", slips), ("statements that do not hold", statements)):
            for number, slip in enumerate(groups, start=1):
                rows += (
                    {"paper": f"{paper}: {heading}", "no.": None if index else number}
                    | {"item": label, "record": text}
                    for index, (label, text) in enumerate(_labelled(slip, paper in PAPERS.values()))
                    if text
                )
    return Result.from_rows(rows, ("no.",), group_by="paper")


def _labelled(slip: list[Fault], is_scanned: bool) -> Iterator[tuple[str, str]]:
    for fault in slip:
        place = f"{fault.result} {fault.place}"
        if fault.kind == Kind.NUMBER:
            yield fault.kind, f"{place}: printed {fault.printed}, right {fault.right}"
        elif fault.kind == Kind.FORMULA:
            yield fault.kind, f"{place}: {fault.statement}"
            yield "printed", Typeset("", fault.printed)
            yield "corrected", Typeset("", fault.right)
        else:
            yield from ((fault.kind, f"{place}: {fault.statement}"), ("measured", fault.right))
        yield "reading" if fault.kind == Kind.STATEMENT else "evidence", fault.evidence
    yield from (("cause", cause) for cause in dict.fromkeys(fault.cause for fault in slip))
    if is_scanned and fault.kind != Kind.STATEMENT:
        yield "source", f"{slip[0].source}: {SOURCES[slip[0].source]}"
    yield "consequence", consequence_of(slip)
