"""A formatted result as HTML for a notebook, with inline styles that touch nothing around it."""

import html
from collections.abc import Iterator

from lnrepro.render.formatted import FormattedColumn, FormattedResult, FormattedTable, header_rows
from lnrepro.render.layout import RowLimit
from lnrepro.render.terminal import printable
from lnrepro.reproduce.verdicts import Verdict

LINES_SHOWN = 200  # of a table or of the notes; a notebook stores all that it shows
NOTEBOOK_LIMIT = RowLimit(LINES_SHOWN, LINES_SHOWN, "`rows` has them all")

_SHADES = {Verdict.ERRATUM: "#ffb00055", Verdict.DIFFERS: "#ff300055"}  # for light and dark pages


def to_html(formatted: FormattedResult) -> str:
    notes = [note for note in (formatted.tally, *formatted.notes) if note]
    if len(notes) > LINES_SHOWN:
        notes[LINES_SHOWN:] = [f"There are {len(notes) - LINES_SHOWN:,} more notes."]
    parts = [f"<p><b>{_escape(formatted.title)}</b></p>"] if formatted.title else []
    parts += (f"<div>{_escape(line)}</div>" for line in formatted.asked)
    parts += [f"<p><b>{_escape(formatted.finding)}</b></p>"] if formatted.finding else []
    parts += (line for table in filter(len, formatted.tables) for line in _table(table))
    parts += (f"<div>{_escape(line)}</div>" for line in formatted.statistics)
    parts += (f'<div style="white-space:pre-wrap">{_escape(note)}</div>' for note in notes)
    # These classes keep MathJax from taking the text between two dollar signs for a formula.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def _escape(text: str) -> str:
    return "\n".join(html.escape(printable(line)) for line in text.split("\n"))


def _table(table: FormattedTable) -> Iterator[str]:
    caption = f"<caption>{_escape(table.caption)}</caption>" if table.caption else ""
    yield f"<table>{caption}<thead>"
    for level in header_rows(table.columns):
        labels = (
            f'<th colspan="{stop - start}" style="text-align:center">{_escape(label)}</th>'
            for label, start, stop in level
        )
        yield f"<tr>{''.join(labels)}</tr>"
    yield "</thead><tbody>"
    for row in range(min(len(table), LINES_SHOWN)):
        yield f"<tr>{''.join(_cell(column, row) for column in table.columns)}</tr>"
    yield "</tbody></table>"
    if len(table) > LINES_SHOWN:
        yield f"<p>The first {LINES_SHOWN} of {len(table):,} rows.</p>"


def _cell(column: FormattedColumn, row: int) -> str:
    style, verdict = f"text-align:{'right' if column.numeric else 'left'}", column.verdict(row)
    if verdict in _SHADES:
        style += f";background:{_SHADES[verdict]}"
    text = _escape(f"{column.cells[row]} {column.mark(row)}".rstrip())
    return f'<td style="{style}" title="{verdict or ""}">{text}</td>'
