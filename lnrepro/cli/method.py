"""The method commands, each built from its spec."""

import inspect
from pathlib import Path
from typing import Any

import click

from lnrepro.cli import output
from lnrepro.cli.flags import flag_groups, given_flags, spec_options
from lnrepro.cli.help import GroupedCommand, examples
from lnrepro.cli.progress import progress_display
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.config import config_from_flags, load_config
from lnrepro.reproduce.outcome import compute
from lnrepro.studies.registry import COMMANDS, VARIANT_KEY
from lnrepro.studies.study import Context

_FLAGS_AND_KEYS = (
    "The flags are the config's keys, and override them. "
    "A list is written 0.5,1,2 or 1..8 or '0..4 by 0.5'."
)


def method_command(name: str) -> click.Command:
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
        **values: Any,
    ) -> int:
        flags = given_flags(values, fields)
        if config is None:
            loaded = config_from_flags(name, flags)
        else:
            loaded = load_config(find_config(config), name, flags)
        output.check_not_inputs(loaded, out, plot, checkpoint)
        if plot:
            output.image_format(plot)
        with progress_display(loaded.id) as progress:
            outcome = compute(loaded, Context(jobs, scheduler, checkpoint, progress))
        if plot:
            output.write_figure(outcome, plot)
        return output.write_rows(outcome, format_name, out)

    command = GroupedCommand(
        name,
        flag_groups(specs),
        callback=invoke,
        params=[click.Argument(["config"], metavar="[ID|CONFIG]", required=False)],
        help="\n\n".join(
            [*(inspect.cleandoc(s.__doc__ or "") for s in specs.values()), _FLAGS_AND_KEYS]
        ),
        epilog=examples(*(line for study in studies.values() for line in study.examples)),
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
    return output.out_option(output.format_option(command))
