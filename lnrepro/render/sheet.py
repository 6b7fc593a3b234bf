"""An outcome as a sheet: title, tables, tally and notes."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from lnrepro.render.cell_text import DEFAULT_FORMAT, like_printed, shown, value_column
from lnrepro.render.grid import MARKS, Column, Grid, Sheet
from lnrepro.render.paper_layout import Fits, paper_grids
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.verdicts import SCAN_CAVEAT, Verdict
from lnrepro.studies.result import NOTE, SD, VALUE, Result, plain


def build_sheet(outcome: Outcome, fits: Fits = lambda grid: True) -> Sheet:
    result = outcome.result
    title = f"{outcome.id}: {outcome.title}" if outcome.title else ""
    summary = _summary_grids(plain(dict(result.summary)), result.formats)
    if not outcome.is_compared:
        return Sheet(title, [*_row_grids(result), *summary], notes=result.notes)
    # A paper's table stands alone, unless flags may have asked for what the summary holds.
    grids = [*paper_grids(outcome, fits), *(summary if outcome.overridden else ())]
    return Sheet(title, grids, tally_line(outcome.tally), [*_verdict_notes(outcome), *result.notes])


def tally_line(tally: Mapping[Verdict, int]) -> str:
    counts = [
        f"{count:,} {verdict}" + (f" ({MARKS[verdict]})" if MARKS[verdict] and count else "")
        for verdict, count in tally.items()
        if count or verdict in (Verdict.MATCH, Verdict.DIFFERS)
    ]
    total = sum(tally.values())
    return f"{total:,} printed {'cell' if total == 1 else 'cells'}: {', '.join(counts)}"


def _verdict_notes(outcome: Outcome) -> Iterator[str]:
    """Each disagreement with its numbers; the milder verdicts grouped by their reason."""
    groups = defaultdict(list)
    for row in outcome.result.rows():
        if row["verdict"] and (row[NOTE] or row["verdict"] == Verdict.DIFFERS):
            groups[Verdict(row["verdict"]), row[NOTE]].append(row)
    keys = outcome.result.keys
    for (verdict, note), rows in sorted(groups.items(), key=lambda g: list(Verdict).index(g[0][0])):
        names = [cell_name({key: row[key] for key in keys}) for row in rows]
        if verdict in (Verdict.ERRATUM, Verdict.DIFFERS):
            for name, row in zip(names, rows, strict=True):
                ours = like_printed(row[VALUE], row["printed"], extra_digits=1)
                numbers = f"printed {row['printed']}, computed {ours}"
                yield f"{MARKS[verdict]} {name}: {numbers}{f'; {note}' if note else ''}"
        else:
            place = names[0] if len(rows) == 1 else f"{len(rows)} cells"
            yield f"{MARKS[verdict]} {place}: {note}".strip()
    if outcome.tally[Verdict.ERRATUM]:
        yield SCAN_CAVEAT


def _row_grids(result: Result) -> Iterator[Grid]:
    if (column := result.group_by) is None:
        yield _rows_grid(result)
        return
    for caption, rows in groupby(result.rows(), lambda row: row.pop(column)):
        grid = _rows_grid(Result.from_rows(rows, result.keys, formats=result.formats))
        yield Grid(grid.columns, caption)


def _rows_grid(result: Result) -> Grid:
    columns = [
        value_column(name, plain(values), result.formats, name in result.keys)
        for name, values in result.columns.items()
        if name != SD
    ]
    return Grid([column for column in columns if any(column.cells)] or columns)


def _summary_grids(summary: dict[str, Any], formats: Mapping[str, str]) -> Iterator[Grid]:
    """A list of records becomes a table; all else becomes lines of name and value."""
    lines = {}
    for name, content in _flattened(summary):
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
