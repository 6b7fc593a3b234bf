"""The commands that compute one result: `table`, `figure`, and one for each method."""

import inspect
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from lnrepro.cli import output
from lnrepro.cli.flags import flag_groups, given_flags, spec_options
from lnrepro.cli.help import GroupedCommand, epilog
from lnrepro.errors import InputError
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.check.written_config import config_text
from lnrepro.reproduce.config import ComparingStudy, Config, config_from_flags, load_config
from lnrepro.reproduce.outcome import Outcome, compute
from lnrepro.studies.registry import COMMANDS, VARIANT_KEY
from lnrepro.studies.study import Context

_FLAGS_AND_KEYS = (
    "The flags are the config's keys, and override them. "
    "A list is written 0.5,1,2 or 1..8 or '0..4 by 0.5'."
)


@click.command(
    "table", epilog=epilog("lnrepro table monahan1", "lnrepro table george1 --format latex")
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
    output.check_outputs([loaded], out)
    return output.write_rows(_compute(loaded, Context(jobs)), format_name, out)


@click.command("figure", epilog=epilog("lnrepro figure monahan-fig1 --out errors.png"))
@click.argument("config", metavar="ID|CONFIG")
@click.option("--out", type=output.FILE, required=True, help="The .svg, .png or .pdf to write.")
@output.jobs_option
def figure_command(config: str, out: Path, jobs: int) -> None:
    """Recompute one figure and draw it."""
    output.image_format(out)
    loaded = load_config(find_config(config))
    if loaded.sections.figure is None and not loaded.study.plots:
        raise InputError(f"{loaded.id} is a table, not a figure: use 'lnrepro table'")
    outcome = _compute(loaded, Context(jobs))
    output.warn(outcome.result.warnings)
    output.write_figure(outcome, out)


def method_command(name: str) -> click.Command:
    """Build a method's command, with a flag for each key of its spec."""
    studies = {variant: COMMANDS[name].study(variant) for variant in COMMANDS[name].variants}
    specs = {variant: study.spec for variant, study in studies.items()}
    fields = {key: field for spec in specs.values() for key, field in spec.model_fields.items()}

    def invoke(
        config: str | None,
        format_name: str | None,
        out: Path | None,
        plot: Path | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        checkpoint: Path | None = None,
        write_config: Path | None = None,
        **values: Any,
    ) -> int:
        flags = given_flags(values, fields)
        if config is None:
            loaded = config_from_flags(name, flags)
        else:
            loaded = load_config(find_config(config), name, flags)
        output.check_outputs([loaded], out, plot, checkpoint, write_config)
        if plot:
            output.image_format(plot)
        outcome = _compute(loaded, Context(jobs, scheduler, checkpoint))
        if plot:
            output.write_figure(outcome, plot)
        if write_config:
            text = config_text(loaded, flags, outcome.inferred, write_config.parent)
            output.write_text([text], write_config)
        return output.write_rows(outcome, format_name, out)

    command = GroupedCommand(
        name,
        flag_groups(specs),
        callback=invoke,
        params=[click.Argument(["config"], metavar="[ID|CONFIG]", required=False)],
        help="\n\n".join(
            [*(inspect.cleandoc(s.__doc__ or "") for s in specs.values()), _FLAGS_AND_KEYS]
        ),
        epilog=epilog(*(line for study in studies.values() for line in study.examples)),
    )
    if len(studies) > 1:
        help_text = f"What to simulate. [default: {next(iter(studies))}]"
        click.option(f"--{VARIANT_KEY}", type=click.Choice(list(studies)), help=help_text)(command)
    command.params += spec_options(specs)
    if any(study.parallel for study in studies.values()):
        output.jobs_option(command)
        help_text = "Run the blocks on this Dask scheduler (needs the extra 'cluster')."
        click.option("--scheduler", metavar="ADDRESS", help=help_text)(command)
        help_text = "Save progress here, and go on from it after an interruption."
        click.option("--checkpoint", type=output.FILE, help=help_text)(command)
    if any(study.plots for study in studies.values()):
        help_text = "Also draw the result, as .svg, .png or .pdf."
        click.option("--plot", type=output.FILE, help=help_text)(command)
    if any(isinstance(study, ComparingStudy) and study.pair for study in studies.values()):
        help_text = "Also write a config that fixes what was inferred, and lists what is unchecked."
        click.option("--write-config", type=output.FILE, help=help_text)(command)
    return output.out_option(output.format_option(command))


def _compute(config: Config, context: Context) -> Outcome:
    with output.progress_display(config.id) as progress:
        return compute(config, replace(context, progress=progress))
