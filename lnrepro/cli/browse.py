"""`list`, `errata` and `schema`: what the configs say."""

import json
from pathlib import Path

import click

from lnrepro.cli import output
from lnrepro.cli.help import examples
from lnrepro.cli.progress import progress_display
from lnrepro.reproduce.catalogue import catalogue, find_configs
from lnrepro.reproduce.config import load_config, read_document
from lnrepro.reproduce.errata import recorded_errata
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.schema import config_schema
from lnrepro.reproduce.verdicts import CLAIMS_CAVEAT, SCAN_CAVEAT, STANDARD_ERRORS
from lnrepro.studies.result import Result

_ERRATA_COLUMNS = ("result", "place", "printed", "right", "cause")


@click.command("list", epilog=examples("lnrepro list", "lnrepro list --format csv"))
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


@click.command("errata", epilog=examples("lnrepro errata", "lnrepro errata george"))
@click.argument("names", metavar="[PAPER|ID|CONFIG]...", nargs=-1)
@output.format_option
@output.out_option
def errata_command(names: tuple[str, ...], format_name: str | None, out: Path | None) -> int:
    """List the printed numbers not to trust, each with its right value and the probable cause.

    The papers are monahan, zhao, jaber, george and afw. These are the errata on record, which
    `table` and `run` check against the computed values.
    """
    paths = find_configs(names) if names else catalogue().values()
    with progress_display("errata"):
        rows = [row for path in paths for row in recorded_errata(load_config(path))]
    notes = [f"Errata on record: {len(rows)}.", *[SCAN_CAVEAT, CLAIMS_CAVEAT] * bool(rows)]
    if suspected := sum(row["cause"].startswith("suspected") for row in rows):
        notes[0] += (
            f" Of these, {suspected} are only suspected: they lie just inside {STANDARD_ERRORS} "
            "standard errors, so their verdict is close."
        )
    columns = {name: [row[name] for row in rows] for name in _ERRATA_COLUMNS}
    result = Result(columns, ("result", "place"), notes=notes, group_by="result")
    return output.write_rows(Outcome("errata", result), format_name, out)


@click.command("schema", epilog=examples("lnrepro schema --out lnrepro.schema.json"))
@output.out_option
def schema_command(out: Path | None) -> None:
    """Print the JSON Schema of configs, with which an editor can check and complete them."""
    output.write_text([json.dumps(config_schema(), indent=2), "\n"], out)
