"""The claims of a paper's text: a table for each kind."""

from collections.abc import Iterator

from lnrepro.render.cell_text import like_printed, set_off, shown
from lnrepro.render.grid import Column, Grid
from lnrepro.render.scorecard import word
from lnrepro.reproduce.score import Standing, standings
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import DISAGREEING
from lnrepro.studies.result import VALUE, Result, Row

_CAPTIONS = {
    Kind.NUMBER: "Numbers",
    Kind.FORMULA: "Formulas, each tried at a point of ours",
    Kind.STATEMENT: "Statements, under our reading of their words",
}


def is_claims(result: Result) -> bool:
    return result.keys == ("claim",) and {"place", "statement"} <= result.columns.keys()


def claims_grids(result: Result) -> Iterator[Grid]:
    judged = [(row, s) for row, s in zip(result.rows(), standings(result), strict=True) if s]
    for kind, caption in _CAPTIONS.items():
        if of_kind := [(row, s) for row, s in judged if (row.get("kind") or Kind.NUMBER) == kind]:
            marked = {i for i, (_, s) in enumerate(of_kind) if s.verdict in DISAGREEING}
            yield Grid(list(_columns(kind, of_kind)), caption, marked)


def measured(row: Row) -> str:
    """Our value, with a digit more than what it is compared with."""
    if row[VALUE] is None:
        return "-"
    against = str(row.get("holds_if") or row["printed"] or "")
    return like_printed(row[VALUE], against or " ", extra_digits=int(len(against) <= 7))


def _columns(kind: Kind, judged: list[tuple[Row, Standing]]) -> Iterator[Column]:
    rows, verdicts = [row for row, _ in judged], [standing.verdict for _, standing in judged]
    yield Column(("claim",), [shown(row["claim"]) for row in rows], is_stub=True)
    yield Column(("place",), [shown(row["place"]) for row in rows])
    texts = [f"{row['statement']} {row.get('reading') or ''}".strip() for row in rows]
    yield Column(("statement",), texts)
    if kind is Kind.NUMBER:
        printed = [set_off(row[VALUE], row["printed"] or "", s.verdict) for row, s in judged]
        yield Column(("printed",), printed, numeric=True)
        yield Column(("computed",), list(map(measured, rows)), numeric=True, verdicts=verdicts)
        return
    if kind is Kind.STATEMENT:
        bounds = [shown(row.get("holds_if") or row["printed"]) for row in rows]
        yield Column(("holds if",), bounds, numeric=True)
        yield Column(("measured",), list(map(measured, rows)), numeric=True)
    yield Column(("verdict",), [f"{word(standing)} " for _, standing in judged], verdicts=verdicts)
