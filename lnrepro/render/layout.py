"""The layout of an outcome: its title, tables, tally and notes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lnrepro.render.cell_text import BRACKETED_DIGITS, value_column
from lnrepro.render.discrepancies import clauses, discrepancy_notes, unchecked_notes
from lnrepro.render.formatted import MARKS, FormattedResult, FormattedTable
from lnrepro.render.paper_layout import WidthTest, claims_tables, is_claims, paper_tables
from lnrepro.render.scorecard import tally_lines
from lnrepro.reproduce.catalogue import PAPERS
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.tally import (
    JOINT_TEST,
    SIMULATED,
    UNCHECKED,
    UNKNOWN_SOURCE,
    CellStatus,
    added_column,
    cell_statuses,
)
from lnrepro.reproduce.verdicts import DISAGREEING, SCAN_CAVEAT, STANDARD_ERRORS, Verdict
from lnrepro.studies.result import NOTE, SD, Result, plain
from lnrepro.wording import counted


class RowLimit(NamedTuple):
    """How a table that is too long to read is cut."""

    longest: int  # rows that are still shown whole
    shown: int  # rows of a longer table
    advice: str  # how to get the others


def format_result(
    outcome: Outcome,
    is_narrow: WidthTest = lambda table: True,
    with_discrepancies: bool = True,
    limit: RowLimit | None = None,
) -> FormattedResult:
    """Lay an outcome out, in tables for which `is_narrow` is true if that can be done.

    The report lists the discrepancies of all its results together, and so asks for none here.
    """
    result, display = outcome.result, outcome.result.for_display
    title = f"{outcome.id}: {outcome.title}" if outcome.title else ""
    further = [summary_table(result, name) for name in shown_entries(result)]
    for caption, records in display.tables.items():
        further.append(_table_of_records(caption, records, result.formats))
    if not outcome.is_compared:
        tables = [_rows_table(result, limit), *further] if display.shows_rows else further
        notes = [note for note in result.notes if note not in display.hidden_notes]
        return FormattedResult(
            title, tables, "", notes, display.asked, display.finding, display.statistics
        )
    tables = list(claims_tables(result) if is_claims(result) else paper_tables(outcome, is_narrow))
    discrepancies = list(_discrepancy_notes(outcome, tables)) if with_discrepancies else []
    if limit and UNCHECKED in result.summary:  # a user's table; a paper's is meant to be seen whole
        tables = [_disagreeing_rows(table, limit) for table in tables]
    notes = [*discrepancies, *unchecked_notes(result), *_verdict_notes(outcome), *result.notes]
    formatted = FormattedResult(title, tables, ";\n".join(tally_lines(outcome.tally)), notes)
    # A paper's table stands alone, unless flags may have asked for what the summary holds.
    if outcome.overridden:
        return replace(formatted, tables=[*tables, *further], statistics=display.statistics)
    return formatted


def _discrepancy_notes(outcome: Outcome, tables: list[FormattedTable]) -> Iterator[str]:
    for verdict in DISAGREEING:
        yield from discrepancy_notes(outcome, verdict)
    if outcome.paper in PAPERS and UNKNOWN_SOURCE in outcome.tally.slips.values():
        yield SCAN_CAVEAT
    cells = (cell for table in tables for column in table.columns for cell in column.cells)
    if any(map(BRACKETED_DIGITS.search, cells)):
        yield "Printed digits in [brackets] do not hold."


def _verdict_notes(outcome: Outcome) -> Iterator[str]:
    """Yield the notes on the milder verdicts, grouped by their reason."""
    result, groups = outcome.result, defaultdict(list)
    columns = (added_column(result, name) for name in (NOTE, "verdict", "diagnosis"))
    rows = zip(cell_statuses(result), *columns, strict=True)
    for row, (status, note, word, diagnosis) in enumerate(rows):
        # A simulated cell that agrees has its note in the data, and needs none here.
        if status and note and status.verdict == word and word not in DISAGREEING:
            groups[status.verdict, clauses(note, diagnosis)].append(row)
    for verdict, note in sorted(groups, key=lambda group: list(Verdict).index(group[0])):
        cells = groups[verdict, note]
        first = {key: result.columns[key][cells[0]] for key in result.keys}
        place = cell_name(first) if len(cells) == 1 else f"{len(cells):,} cells"
        yield f"{MARKS[verdict]} {place}: {note}".strip()
    if outcome.tally.counts[CellStatus(SIMULATED, Verdict.MATCH)]:
        yield f"A simulated number agrees if it lies within {STANDARD_ERRORS} standard errors."
        if JOINT_TEST not in result.summary:
            yield "The table is not tested as a whole, so a bias in all its cells could be missed."
    for reason, count in Counter(filter(None, added_column(result, "repeats"))).items():
        yield f"Judged, but not counted again ({counted(count, 'cell')}): {reason}"


def _rows_table(result: Result, limit: RowLimit | None) -> FormattedTable:
    """Format the result's rows, or those that matter most if there are too many."""
    given, caption = {name: plain(values) for name, values in result.columns.items()}, ""
    if limit and len(result) > limit.longest:
        rows, which = result.for_display.key_rows(limit.shown, len(result), given.__getitem__)
        given = {name: [values[row] for row in rows] for name, values in given.items()}
        caption = f"{which} ({limit.advice})"
    shown = {name: values for name, values in given.items() if name not in (SD, *result.hidden)}
    return _table(caption, shown, result.formats, result.keys)


def _disagreeing_rows(table: FormattedTable, limit: RowLimit) -> FormattedTable:
    """Cut a long table of compared cells to its first rows that disagree, or else its first."""
    if len(table) <= limit.longest:
        return table
    marked = [row for row in range(len(table)) if row in table.disagreeing]
    rows = list(marked or range(len(table)))[: limit.shown]
    columns = []
    for column in table.columns:
        cells = list(column.cells)
        if column.is_stub:  # a repeated label is blank, and the row that has it may be cut
            for row in range(1, len(cells)):
                cells[row] = cells[row] or cells[row - 1]
        verdicts = column.verdicts and [column.verdicts[row] for row in rows]
        columns.append(replace(column, cells=[cells[row] for row in rows], verdicts=verdicts))
    which = f"The first {len(rows):,} of {len(table):,} rows"
    if marked:
        which = f"Rows that disagree: {len(marked):,} of {len(table):,}"
        which += f", and here the first {len(rows):,}" if len(marked) > len(rows) else ""
    caption = ". ".join(filter(None, [table.caption, f"{which} ({limit.advice})"]))
    return FormattedTable(columns, caption)


def shown_entries(result: Result) -> list[str]:
    """Name the summary's lists of records that are shown, each as a table."""
    entries = result.summary.items()
    return [name for name, content in entries if is_records(content) and name not in result.hidden]


def is_records(content: Any) -> bool:
    """Say whether this is a list of dicts, which can be shown as a table."""
    return isinstance(content, list) and bool(content) and isinstance(content[0], dict)


def summary_table(result: Result, name: str) -> FormattedTable:
    """Lay out a summary entry. Its own formats and hidden columns are named `entry.column`."""
    prefix = f"{name}."
    formats = {**result.formats}
    formats |= {c.removeprefix(prefix): form for c, form in formats.items() if c.startswith(prefix)}
    hidden = {column.removeprefix(prefix) for column in result.hidden}
    records = [{c: x for c, x in row.items() if c not in hidden} for row in result.summary[name]]
    return _table_of_records(name.replace("_", " ").capitalize(), records, formats)


def _table_of_records(
    caption: str, records: Sequence[Mapping[str, Any]], formats: Mapping[str, str]
) -> FormattedTable:
    names = list(dict.fromkeys(name for record in records for name in record))
    columns = {name: plain([record.get(name) for record in records]) for name in names}
    return _table(caption, columns, formats, names[:1])


def _table(
    caption: str, columns: Mapping[str, list[Any]], formats: Mapping[str, str], keys: Sequence[str]
) -> FormattedTable:
    """Format the columns, without those that are empty unless all are."""
    every = [value_column(name, x, formats.get(name), name in keys) for name, x in columns.items()]
    return FormattedTable([column for column in every if any(column.cells)] or every, caption)
