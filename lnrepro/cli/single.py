"""`table` and `figure`: one result, whichever command computes it."""

from pathlib import Path

import click

from lnrepro.cli import output
from lnrepro.cli.help import examples
from lnrepro.cli.progress import progress_display
from lnrepro.errors import InputError
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.config import load_config
from lnrepro.reproduce.outcome import compute
from lnrepro.studies.study import Context


@click.command(
    "table", epilog=examples("lnrepro table monahan1", "lnrepro table george1 --format latex")
)
@click.argument("config", metavar="ID|CONFIG")
@output.jobs_option
@output.format_option
@output.out_option
def table_command(config: str, jobs: int, format_name: str | None, out: Path | None) -> int:
    """Recompute one table, laid out as in the paper, with a verdict on each printed cell.

    A cell that neither matches nor lies within its noise is marked: ~ close, ! erratum,
    ? uncheckable, X differs. Given a figure, it prints the figure's data.
    """
    loaded = load_config(find_config(config))
    output.check_not_inputs(loaded, out)
    with progress_display(loaded.id) as progress:
        outcome = compute(loaded, Context(jobs, progress=progress))
    return output.write_rows(outcome, format_name, out)


@click.command("figure", epilog=examples("lnrepro figure monahan-fig1 --out errors.png"))
@click.argument("config", metavar="ID|CONFIG")
@click.option("--out", type=output.FILE, required=True, help="The .svg, .png or .pdf to write.")
@output.jobs_option
def figure_command(config: str, out: Path, jobs: int) -> None:
    """Recompute one figure and draw it."""
    output.image_format(out)
    loaded = load_config(find_config(config))
    if loaded.sections.figure is None and not loaded.study.plots:
        raise InputError(f"{loaded.id} is a table, not a figure: use 'lnrepro table'")
    with progress_display(loaded.id) as progress:
        outcome = compute(loaded, Context(jobs, progress=progress))
    output.warn(outcome.result.warnings)
    output.write_figure(outcome, out)
