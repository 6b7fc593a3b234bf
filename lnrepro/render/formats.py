"""An outcome in each output format, and the files that `run` writes for it."""

from collections.abc import Iterator

from lnrepro.render import latex, markdown, records, terminal
from lnrepro.render.layout import RowLimit, format_result
from lnrepro.render.terminal import fits_width
from lnrepro.reproduce.outcome import Outcome


def render(
    outcome: Outcome, format_name: str, colour: bool = False, limit: RowLimit | None = None
) -> Iterator[str]:
    """Yield the text of an outcome, in pieces, in one of the five formats.

    `colour` and `limit` apply only to the format for a terminal.
    """
    match format_name:
        case "csv":
            return records.to_csv(outcome)
        case "json":
            return records.to_json(outcome)
        case "markdown":
            return markdown.to_markdown(format_result(outcome))
        case "latex":
            return latex.to_latex(format_result(outcome, fits_width))
        case _:
            return terminal.to_terminal(format_result(outcome, fits_width, limit=limit), colour)


def result_files(outcome: Outcome) -> dict[str, bytes]:
    """Return the files that `run` writes for an outcome: its data, and a figure or a page."""

    def encoded(format_name: str) -> bytes:
        return "".join(render(outcome, format_name)).encode(errors="replace")

    files = {f"{outcome.id}.csv": encoded("csv")}
    if outcome.figure:
        return files | {f"{outcome.id}.svg": figure_file(outcome, "svg")}
    return files | {f"{outcome.id}.md": encoded("markdown")}


def figure_file(outcome: Outcome, image_format: str) -> bytes:
    """Draw an outcome's figure as an svg, png or pdf file."""
    # Matplotlib takes longer to import than most tables take to compute.
    from lnrepro.render.plots import chart_of, draw

    return draw(chart_of(outcome), image_format)
