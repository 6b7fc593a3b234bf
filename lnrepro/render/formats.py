"""The five output formats, by name."""

from collections.abc import Iterator

from lnrepro.render import latex, markdown, records, terminal
from lnrepro.render.sheet import build_sheet
from lnrepro.reproduce.outcome import Outcome


def render(outcome: Outcome, format_name: str, colour: bool = False) -> Iterator[str]:
    match format_name:
        case "csv":
            return records.to_csv(outcome)
        case "json":
            return records.to_json(outcome)
        case "markdown":
            return markdown.to_markdown(build_sheet(outcome))
        case "latex":
            return latex.to_latex(build_sheet(outcome, terminal.fits))
        case _:
            return terminal.to_terminal(build_sheet(outcome, terminal.fits), colour)
