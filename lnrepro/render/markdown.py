"""A formatted result as Markdown."""

import html
import re
from collections.abc import Iterable, Iterator

from lnrepro.render.formatted import FormattedResult, FormattedTable, is_safe_formula
from lnrepro.render.terminal import printable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
# The place of the backslash that keeps a line from starting a list or being a rule.
_LIST_MARKER = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+](?: |$)|--[- ]*$))")


def markdown_text(text: str) -> str:
    """Escape any text, so that Markdown shows it as it is."""
    if is_safe_formula(text):  # in the form that GitHub typesets, where no | may end a cell
        return markdown_text(text.lead.lstrip()) + "$`" + text.latex.replace("|", r"\vert ") + "`$"
    return html.escape(_MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text)), quote=False)


def _paragraph(text: str) -> str:
    """Escape text that starts a line, where an indent, a dash or a number would be markup."""
    return _LIST_MARKER.sub(r"\1\\", markdown_text(text).lstrip(" "))


def markdown_table(table: FormattedTable) -> Iterator[str]:
    def line(cells: Iterator[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    yield line(markdown_text(", ".join(filter(None, c.header))) for c in table.columns)
    yield line("--:" if column.numeric else ":--" for column in table.columns)
    for row in range(len(table)):
        yield line(
            f"{markdown_text(c.cells[row])} {markdown_text(c.mark(row))}".strip()
            for c in table.columns
        )


def to_markdown(formatted: FormattedResult) -> Iterator[str]:
    if formatted.title:
        yield f"# {markdown_text(formatted.title)}\n\n"
    if formatted.asked:
        yield _bullets(formatted.asked) + "\n"
    if formatted.finding:
        yield f"**{markdown_text(formatted.finding.strip())}**\n\n"
    for index, table in enumerate(formatted.tables):
        if index > 0:
            yield "\n"
        if table.caption:
            yield f"{_paragraph(table.caption)}:\n\n"
        yield from markdown_table(table)
    for line in filter(None, [*formatted.statistics, formatted.tally]):
        yield f"\n{_paragraph(line)}\n"
    if formatted.notes:
        yield "\n" + _bullets(formatted.notes)


def _bullets(lines: Iterable[str]) -> str:
    return "".join(f"- {_paragraph(line)}\n" for line in lines)
