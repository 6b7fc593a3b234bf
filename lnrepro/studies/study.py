"""A study ties a spec to the function that computes it; a context says how to run it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lnrepro.studies.result import Result
from lnrepro.studies.spec import Spec


def _no_progress(label: str, done: int, total: int) -> None:
    """Report nothing. Unlike a lambda, this pickles, as a result's chart may need it to."""


@dataclass
class Context:
    """How a study is run: its workers, checkpoint and progress. None of it changes a number."""

    jobs: int = 1
    scheduler: str | None = None
    checkpoint: Path | None = None
    progress: Callable[[str, int, int], None] = _no_progress
    # Work that a later result of the same batch can reuse. It is never written to disk.
    shared: dict[Hashable, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """A command's computation: the type of its settings, and a function from them to rows."""

    spec: type[Spec]  # its docstring is the command's help
    run: Callable[[Any, Context], Result]
    examples: tuple[str, ...]  # command lines, shown in the help and run by the tests
    plots: bool = False  # takes --plot
    parallel: bool = False  # takes --jobs, --scheduler and --checkpoint
