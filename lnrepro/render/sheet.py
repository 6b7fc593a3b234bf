"""An outcome as a sheet: title, tables, tally and notes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from lnrepro.render.cell_text import DEFAULT_FORMAT, SET_OFF, shown, value_column
from lnrepro.render.claims_layout import claims_grids, is_claims
from lnrepro.render.faults import fault_notes
from lnrepro.render.grid import MARKS, Column, Grid, Sheet
from lnrepro.render.paper_layout import Fits, paper_grids
from lnrepro.render.scorecard import score_lines
from lnrepro.reproduce.catalogue import PAPERS
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.score import (
    JOINT_TEST,
    SIMULATED,
    UNKNOWN_SOURCE,
    Standing,
    annotation,
    standings,
)
from lnrepro.reproduce.verdicts import DISAGREEING, SCAN_CAVEAT, STANDARD_ERRORS, Verdict
from lnrepro.studies.result import NOTE, SD, Result, plain
from lnrepro.wording import counted


def build_sheet(
    outcome: Outcome, fits: Fits = lambda grid: True, with_faults: bool = True
) -> Sheet:
    """The report lists the faults of all its results together, and so asks for none here."""
    result = outcome.result
    title = f"{outcome.id}: {outcome.title}" if outcome.title else ""
    summary = summary_grids(result, [name for name in result.summary if name not in result.hidden])
    if not outcome.is_compared:
        return Sheet(
            title, [*_row_grids(result.for_the_eye or result), *summary], notes=result.notes
        )
    tables = claims_grids(result) if is_claims(result) else paper_grids(outcome, fits)
    # A paper's table stands alone, unless flags may have asked for what the summary holds.
    grids = [*tables, *(summary if outcome.overridden else ())]
    faults = _fault_notes(outcome, grids) if with_faults else ()
    notes = [*faults, *_verdict_notes(outcome), *result.notes]
    return Sheet(title, grids, ";\n".join(score_lines(outcome.score)), notes)


def _fault_notes(outcome: Outcome, grids: list[Grid]) -> Iterator[str]:
    for verdict in DISAGREEING:
        yield from fault_notes(outcome, verdict)
    if outcome.paper in PAPERS and UNKNOWN_SOURCE in outcome.score.slips.values():
        yield SCAN_CAVEAT
    if any(SET_OFF.search(cell) for grid in grids for c in grid.columns for cell in c.cells):
        yield "Printed digits in [brackets] do not hold."


def _verdict_notes(outcome: Outcome) -> Iterator[str]:
    """The milder verdicts, grouped by their reason."""
    result, groups = outcome.result, defaultdict(list)
    columns = (annotation(result, name) for name in (NOTE, "verdict", "diagnosis"))
    for row, (standing, note, word, slip) in enumerate(
        zip(standings(result), *columns, strict=True)
    ):
        # A simulated cell that agrees has its note in the data, and needs none here.
        if standing and note and standing.verdict == word not in DISAGREEING:
            groups[standing.verdict, "; ".join(filter(None, [note, slip]))].append(row)
    for (verdict, note), cells in sorted(groups.items(), key=lambda g: [*Verdict].index(g[0][0])):
        first = {key: result.columns[key][cells[0]] for key in result.keys}
        place = cell_name(first) if len(cells) == 1 else f"{len(cells):,} cells"
        yield f"{MARKS[verdict]} {place}: {note}".strip()
    if outcome.score.counts[Standing(SIMULATED, Verdict.MATCH)]:
        yield f"A simulated number agrees if it lies within {STANDARD_ERRORS} standard errors."
        if JOINT_TEST not in result.summary:
            yield "The table is not tested as a whole, so a bias in all its cells could be missed."
    for reason, count in Counter(filter(None, annotation(result, "repeats"))).items():
        yield f"Judged, but not counted again ({counted(count, 'cell')}): {reason}"


def _row_grids(result: Result) -> Iterator[Grid]:
    if (column := result.group_by) is None:
        yield _rows_grid(result)
        return
    for caption, rows in groupby(result.rows(), lambda row: row.pop(column)):
        grid = _rows_grid(
            Result.from_rows(rows, result.keys, formats=result.formats, hidden=result.hidden)
        )
        yield Grid(grid.columns, caption)


def _rows_grid(result: Result) -> Grid:
    columns = [
        value_column(name, plain(values), result.formats, name in result.keys)
        for name, values in result.columns.items()
        if name not in (SD, *result.hidden)
    ]
    return Grid([column for column in columns if any(column.cells)] or columns)


def summary_grids(result: Result, names: list[str]) -> Iterator[Grid]:
    """A list of records becomes a table; all else becomes lines of name and value."""
    lines, formats = {}, result.formats
    for name, content in _flattened(plain({name: result.summary[name] for name in names})):
        if isinstance(content, list) and content and isinstance(content[0], dict):
            fields = dict.fromkeys(key for record in content for key in record)
            columns = [
                value_column(key, [record.get(key) for record in content], formats, index == 0)
                for index, key in enumerate(fields)
            ]
            yield Grid(columns, name.replace("_", " ").capitalize())
        elif content not in (None, []):
            lines[name.replace("_", " ")] = shown(content, formats.get(name, DEFAULT_FORMAT))
    if lines:
        yield Grid([Column((), list(lines), is_stub=True), Column((), list(lines.values()))])


def _flattened(summary: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, content in summary.items():
        if isinstance(content, dict):
            yield from _flattened(content, f"{prefix}{name} ")
        else:
            yield f"{prefix}{name}", content
