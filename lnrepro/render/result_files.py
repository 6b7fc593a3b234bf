"""The files that `run` writes for one result."""

from lnrepro.render.formats import render
from lnrepro.reproduce.outcome import Outcome


def result_files(outcome: Outcome) -> dict[str, bytes]:
    files = {f"{outcome.id}.csv": "".join(render(outcome, "csv")).encode(errors="replace")}
    if outcome.figure:
        return files | {f"{outcome.id}.svg": figure_file(outcome, "svg")}
    return files | {
        f"{outcome.id}.md": "".join(render(outcome, "markdown")).encode(errors="replace")
    }


def figure_file(outcome: Outcome, image_format: str) -> bytes:
    # Matplotlib takes longer to import than most tables take to compute.
    from lnrepro.render.charts import chart_of
    from lnrepro.render.plots import draw

    return draw(chart_of(outcome), image_format)
