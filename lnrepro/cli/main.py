"""The `lnrepro` command: its list of subcommands, and how failures become exit codes."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from lnrepro import __version__
from lnrepro.cli.help import epilog
from lnrepro.errors import EXIT_CLOSED_PIPE, EXIT_ERROR, EXIT_INTERRUPTED, describe, suggestion
from lnrepro.notices import notices_shown
from lnrepro.studies.registry import COMMANDS
from lnrepro.system.memory import keep_freed_memory
from lnrepro.wording import on_command_line

# Listed here, with their modules, so that --help imports none of them.
PAPER_COMMANDS = {
    "list": ("browse", "List the tables and figures."),
    "table": ("single", "Recompute one table, with a verdict on each cell."),
    "figure": ("single", "Redraw one figure."),
    "errata": ("browse", "List the numbers, formulas and statements not to trust."),
    "run": ("batch", "Regenerate results into a folder, with a report."),
    "diff": ("batch", "Compare two output folders."),
    "examples": ("browse", "Copy the example data files and configs into a folder."),
    "schema": ("browse", "Print the JSON Schema of configs."),
}
# The commands with which the help leads.
_PAPERS = ["table", "check", "run", "diff"]
_METHODS = ["remes", "integral", "fit", "residuals", "simulate", "convolution", "tail-prob"]


class _LazyGroup(click.Group):
    """The subcommands, each of which is imported only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*PAPER_COMMANDS, *COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        command: click.Command | None = None
        if cmd_name in PAPER_COMMANDS:
            module = import_module(f"lnrepro.cli.{PAPER_COMMANDS[cmd_name][0]}")
            command = getattr(module, f"{cmd_name}_command")
        elif cmd_name in COMMANDS:
            command = import_module("lnrepro.cli.single").method_command(cmd_name)
        elif not ctx.resilient_parsing:  # which is set while the shell completes a line
            advice = suggestion(cmd_name, self.list_commands(ctx))
            ctx.fail(f"unknown command '{cmd_name}'; {advice}")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        summaries = {name: text for name, (_, text) in PAPER_COMMANDS.items()}
        summaries |= {name: command.summary for name, command in COMMANDS.items()}
        others = [name for name in summaries if name not in (*_PAPERS, *_METHODS)]
        sections = {"The papers": _PAPERS, "The methods": _METHODS, "Supporting commands": others}
        for heading, names in sections.items():
            with formatter.section(heading):
                formatter.write_dl([(name, summaries[name]) for name in names])


@click.group(
    cls=_LazyGroup,
    epilog=epilog("lnrepro table monahan1", "lnrepro integral --eta -3 --tau 2"),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="lnrepro", message="%(prog)s %(version)s")
def cli() -> None:
    """Recompute five papers on the logistic and normal distributions, and use their methods.

    Exit codes: 0 done, 1 a difference was found, 2 bad input or a failed computation,
    130 interrupted.
    """


@on_command_line()
def main(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit code."""
    try:
        try:
            with notices_shown(), cli.make_context("lnrepro", list(arguments)) as context:
                code = cli.invoke(context) or 0
        except click.exceptions.Exit as finished:
            code = finished.exit_code
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return EXIT_ERROR
    except KeyboardInterrupt:
        return _fail("interrupted", EXIT_INTERRUPTED)
    except BrokenPipeError:
        return EXIT_CLOSED_PIPE
    except Exception as error:
        return _fail(describe(error), EXIT_ERROR)
    return int(code)


def entry_point() -> NoReturn:
    """Set the process up for numerical work, run the command line, and exit."""
    # The matrices are small. One thread is faster, and adds in the same order in every run.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(50_000)  # a long table is many small objects, and none of them is garbage
    keep_freed_memory()
    if not sys.stdout:
        sys.exit(_fail("standard output is closed", EXIT_ERROR))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    if os.environ.get("_LNREPRO_COMPLETE"):  # the shell asks for completions, which Click gives
        cli.main(prog_name="lnrepro")
    code = main(sys.argv[1:])
    if code >= EXIT_ERROR:
        try:
            sys.stdout.flush()
        except OSError:  # or Python would try again on its way out, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # or Python would search every library's objects for garbage on its way out
    sys.exit(code)


def _fail(message: str, code: int) -> int:
    with suppress(OSError):
        click.echo(f"Error: {message}", err=True)
    return code
