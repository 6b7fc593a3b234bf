"""Results go to standard output or a file; warnings and progress go to standard error."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from lnrepro import limits
from lnrepro.errors import EXIT_DIFFERENT, InputError
from lnrepro.render.formats import figure_file, render
from lnrepro.render.layout import RowLimit
from lnrepro.render.terminal import printable
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.system.atomic import check_writable, write_file
from lnrepro.wording import listed

FORMAT_BY_SUFFIX = {
    ".txt": "table",
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
}
IMAGE_FORMATS = ("svg", "png", "pdf")

TERMINAL_LIMIT = RowLimit(100, 20, "for all, use --out FILE or a pipe")
PROGRESS_DELAY = 1.0  # seconds


class _OutputFile(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(str(super().convert(value, param, ctx)))
        if path.suffix.lower() in (".xlsx", ".xls"):
            raise InputError(f"{path}: lnrepro writes no workbooks; a spreadsheet opens its .csv")
        if str(path) != "-":
            check_writable(path)
        return path


FILE = _OutputFile(dir_okay=False)

format_option = click.option(
    "--format",
    "format_name",
    type=click.Choice(list(FORMAT_BY_SUFFIX.values())),
    help="The default follows the suffix of --out, and is otherwise table.",
)
out_option = click.option("--out", type=FILE, help="Write to this file, not to standard output.")
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, limits.JOBS),
    default=1,
    metavar="N",
    help="Worker processes. The numbers do not depend on it.",
)


def check_outputs(configs: Iterable[Config], *outputs: Path | None) -> None:
    """Refuse to write over a config or a file that it reads, or to write twice to one file."""
    inputs = [path for config in configs for path in _input_files(config)]
    files = [path for path in outputs if path and str(path) != "-"]
    places = [path.resolve() for path in files]
    for path, place in zip(files, places, strict=True):
        if path.is_file() and any(map(path.samefile, inputs)):
            raise InputError(f"{path} is an input of this command, so it cannot be an output")
        if places.count(place) > 1 and (path.is_file() or not path.exists()):  # unlike a device
            raise InputError(f"{path} is named for two outputs, and one would replace the other")


def _input_files(config: Config) -> Iterator[Path]:
    for setting in (Path(config.document.source), *(value for _, value in config.spec)):
        values = setting if isinstance(setting, tuple) else [setting]
        yield from (value for value in values if isinstance(value, Path) and value.is_file())


def write_rows(outcome: Outcome, format_name: str | None, out: Path | None) -> int:
    """Write the rows, and return the exit code that their verdicts call for."""
    warn(outcome.result.warnings)
    colour = out is None and _wants_colour()
    chosen = chosen_format(format_name, out)
    if chosen == "csv" and outcome.result.not_in_csv:
        lost = listed([name.replace("_", " ") for name in outcome.result.not_in_csv])
        warn([f"CSV holds the rows alone, without the {lost}: save as .json or .md."])
    limit = TERMINAL_LIMIT if out is None and sys.stdout.isatty() else None
    write_text(render(outcome, chosen, colour, limit), out)
    return EXIT_DIFFERENT if outcome.verdict_counts[Verdict.DIFFERS] else 0


def chosen_format(format_name: str | None, out: Path | None) -> str:
    """Return the format that was named, or else the one of the file's suffix."""
    return format_name or FORMAT_BY_SUFFIX.get(out.suffix.lower() if out else "", "table")


def write_text(pieces: Iterable[str], out: Path | None) -> None:
    """Write UTF-8 to a file or a pipe, whatever the locale. A terminal gets its own encoding."""
    encoded = (text.encode(errors="replace") for text in pieces)
    if out is not None and str(out) != "-":
        write_file(out, encoded)
    elif sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):  # as when it is redirected
        sys.stdout.writelines(pieces)
    else:
        sys.stdout.buffer.writelines(encoded)


def image_format(path: Path) -> str:
    if (name := path.suffix.lower().lstrip(".")) not in IMAGE_FORMATS:
        raise InputError(f"{path}: a figure's file must end in .svg, .png or .pdf")
    return name


def write_figure(outcome: Outcome, path: Path) -> None:
    write_file(path, figure_file(outcome, image_format(path)))


def _wants_colour() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.getenv("TERM") != "dumb"


def warn(warnings: Iterable[str]) -> None:
    write_to_stderr(f"Warning: {warning}" for warning in warnings)


def write_to_stderr(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        click.echo(printable(sentence), err=True)


@contextmanager
def progress_display(label: str) -> Iterator[Callable[[str, int, int], None]]:
    """Show a progress bar in a terminal, once the block has taken a second.

    It provides the function to call with (label, done, total).
    """
    if not sys.stderr.isatty():
        yield lambda label, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(label, total=None)
    timer = threading.Timer(PROGRESS_DELAY, bar.start)
    timer.start()
    try:
        yield lambda label, done, total: bar.update(
            task, description=label, completed=done, total=total
        )
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
