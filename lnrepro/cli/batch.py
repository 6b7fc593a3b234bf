"""`run` and `diff`: whole folders of results."""

from dataclasses import asdict, fields
from pathlib import Path

import click

from lnrepro.cli import output
from lnrepro.cli.help import epilog
from lnrepro.errors import EXIT_DIFFERENT, EXIT_ERROR, InputError
from lnrepro.render.formats import result_files
from lnrepro.render.formatted import FormattedResult
from lnrepro.render.junit import to_junit
from lnrepro.render.report.pages import report_files
from lnrepro.render.scorecard import by_paper, scorecard, tally_lines
from lnrepro.render.terminal import to_terminal
from lnrepro.reproduce.batch import Failure, ResultFiles, run_batch
from lnrepro.reproduce.catalogue import catalogue, find_configs
from lnrepro.reproduce.diff.changes import Difference
from lnrepro.reproduce.diff.folders import FALSE_ALARM_RATE, diff_folders
from lnrepro.reproduce.folder import check_folder, store
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import Result
from lnrepro.studies.study import Context
from lnrepro.wording import counted

_FOLDER = click.Path(path_type=Path)


@click.command(
    "run",
    epilog=epilog("lnrepro run --all --jobs 2 --out new", "lnrepro run monahan1 afw --out new"),
)
@click.argument("names", metavar="[ID|PAPER|CONFIG|DIR]...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Run the whole catalogue.")
@click.option("--out", type=_FOLDER, metavar="DIR", required=True, help="The folder to write to.")
@output.jobs_option
@click.option("--seed", metavar="N", help="Give every `simulate` config this seed.")
@click.option("--reps", metavar="N", help="Give every `simulate` config this many replications.")
def run_command(
    names: tuple[str, ...], everything: bool, out: Path, jobs: int, **overrides: str | None
) -> int:
    """Regenerate results into a folder, with a manifest and the report, index.html.

    Results already in the folder stay. A failed result is named, and does not stop the others.
    """
    paths = find_configs([*(catalogue() if everything else ()), *names])
    if not paths:
        raise InputError("name the results to run, or give --all")
    check_folder(out)
    flags = {key: value for key, value in overrides.items() if value is not None}
    with output.progress_display("run") as progress:
        done = run_batch(paths, result_files, Context(jobs, progress=progress), flags)
        results = [item for item in done if isinstance(item, ResultFiles)]
        refused, warnings = store(out, results, report_files)
    stored = [result for result in results if result.id not in {item.id for item in refused}]
    width = max((len(result.id) for result in stored), default=0)
    for result in stored:
        output.warn(f"{result.id}: {warning}" for warning in result.entry.warnings)
        click.echo(f"{result.id:{width}}  " + f";\n{'':{width}}  ".join(_verdict_lines(result)))
    if len(tallies := by_paper((result.entry.paper, result.tally) for result in stored)) > 1:
        click.echo("\n" + "".join(to_terminal(FormattedResult("", [scorecard(tallies)]), False)))
    output.warn(warnings)
    click.echo(f"Wrote {len(stored)} of {len(paths)} results to {out}")
    failures = [item for item in done if isinstance(item, Failure)] + refused
    for failure in failures:
        click.echo(f"Error: {failure.id} failed: {failure.message}", err=True)
    if failures:
        return EXIT_ERROR
    return EXIT_DIFFERENT if any(result.verdict_counts[Verdict.DIFFERS] for result in stored) else 0


def _verdict_lines(result: ResultFiles) -> list[str]:
    """Describe a result's verdicts, with a line for each kind of cell."""
    counts = [f"{count:,} {verdict}" for verdict, count in result.verdict_counts.items() if count]
    return list(tally_lines(result.tally)) or [", ".join(counts) or "no printed values"]


@click.command("diff", epilog=epilog("lnrepro diff outputs new --junit diff.xml"))
@click.argument("old", metavar="OLD_DIR", type=_FOLDER)
@click.argument("new", metavar="NEW_DIR", type=_FOLDER)
@click.option(
    "--statistical",
    is_flag=True,
    help="Compare simulated cells through their standard errors, for runs of other seeds or sizes.",
)
@click.option("--junit", type=output.FILE, help="Also write JUnit XML, a test case per result.")
@output.format_option
@output.out_option
def diff_command(
    old: Path,
    new: Path,
    statistical: bool,
    junit: Path | None,
    format_name: str | None,
    out: Path | None,
) -> int:
    """Compare the data in two output folders, by the tolerances that OLD_DIR declares.

    Exits 1 for a changed number, verdict, summary or note, or a missing or extra row, column or
    file. What only a newer release writes is mentioned, and is no difference.
    """
    output.check_outputs([], junit, out)
    with output.progress_display("diff"):
        diff = diff_folders(old, new, statistical)
    if junit:
        output.write_text([to_junit(diff)], junit)
    rows = [{"result": name} | asdict(d) for name, found in diff.results.items() for d in found]
    changed = sum(map(bool, diff.results.values()))
    found = f"Differences: {len(rows):,}, in {changed} of" if rows else "No differences in"
    notes = [f"{found} {counted(len(diff.results), 'result')}."]
    if diff.z_limit:
        notes.append(
            f"The limit for {counted(diff.simulated_cells, 'simulated cell')} is "
            f"|z| <= {diff.z_limit:.2f}, which bounds the chance of any false alarm "
            f"at {FALSE_ALARM_RATE}."
        )
    if output.chosen_format(format_name, out) in ("table", "csv"):
        output.write_to_stderr(diff.mentions)
    else:  # a document is read far from this terminal
        notes += diff.mentions
    names = ["result", *(field.name for field in fields(Difference))]
    columns = {name: [row[name] for row in rows] for name in names}
    result = Result(columns, ("result", "cell"), notes=notes, formats={"z": "+.1f"})
    output.write_rows(Outcome("diff", result), format_name, out)
    return EXIT_DIFFERENT if rows else 0
