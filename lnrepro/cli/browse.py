"""`list`, `errata`, `examples` and `schema`: what comes with the package."""

import json
import os
from pathlib import Path

import click

from lnrepro.cli import output
from lnrepro.cli.help import epilog
from lnrepro.inputs.text import shipped_folder
from lnrepro.render.errata_list import errata_result
from lnrepro.reproduce.catalogue import catalogue, find_configs
from lnrepro.reproduce.config import load_config, read_document
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.schema import config_schema
from lnrepro.studies.result import Result
from lnrepro.system.atomic import make_folder, write_files
from lnrepro.wording import counted, listed


@click.command("list", epilog=epilog("lnrepro list", "lnrepro list --format csv"))
@output.format_option
@output.out_option
def list_command(format_name: str | None, out: Path | None) -> int:
    """List the tables and figures, each with the command that computes it."""
    rows = []
    for name, path in catalogue().items():
        content = read_document(path).content
        kind = "figure" if "figure" in content else "table"
        rows.append({"id": name, "kind": kind} | {k: content[k] for k in ("command", "title")})
    return output.write_rows(Outcome("list", Result.from_rows(rows, ("id",))), format_name, out)


@click.command("errata", epilog=epilog("lnrepro errata", "lnrepro errata george"))
@click.argument("names", metavar="[PAPER|ID|CONFIG]...", nargs=-1)
@output.format_option
@output.out_option
def errata_command(names: tuple[str, ...], format_name: str | None, out: Path | None) -> int:
    """List the numbers, formulas and statements not to trust.

    A count for each paper comes first, then the slips that would hurt a user, then every record.
    The papers are monahan, zhao, jaber, george and afw. These are the errata on record, which
    `table` and `run` check against the computed values.
    """
    with output.progress_display("errata"):
        configs = list(map(load_config, find_configs(names) if names else catalogue().values()))
    output.check_outputs(configs, out)
    return output.write_rows(Outcome("errata", errata_result(configs)), format_name, out)


@click.command("examples", epilog=epilog("lnrepro examples demo"))
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def examples_command(folder: Path) -> None:
    """Copy the example data files and configs into a folder. Nothing is overwritten.

    The commands in the manual and in the help are meant to be run in that folder.
    """
    make_folder(folder)
    files = {folder / p.name: p.read_bytes() for p in sorted(shipped_folder("examples").iterdir())}
    taken = [path for path in files if os.path.lexists(path)]
    write_files({path: content for path, content in files.items() if path not in taken})
    click.echo(f"Copied {counted(len(files) - len(taken), 'file')} to {folder}")
    if edited := [p.name for p in taken if not p.is_file() or p.read_bytes() != files[p]]:
        output.warn([f"Kept your own {listed(edited)}, in place of the example of that name."])


@click.command("schema", epilog=epilog("lnrepro schema --out lnrepro.schema.json"))
@output.out_option
def schema_command(out: Path | None) -> None:
    """Print the JSON Schema of configs, with which an editor can check and complete them."""
    output.write_text([json.dumps(config_schema(), indent=2), "\n"], out)
