"""Many configs computed at once. One failure does not stop the others."""

import hashlib
import json
import platform
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from lnrepro import __version__
from lnrepro.errors import InputError, describe
from lnrepro.reproduce.catalogue import catalogue, examples
from lnrepro.reproduce.config import Config, load_config
from lnrepro.reproduce.manifest import ManifestEntry
from lnrepro.reproduce.outcome import Outcome, compute
from lnrepro.reproduce.tally import Tally, is_compared
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.display import Display
from lnrepro.studies.result import Result, plain
from lnrepro.studies.study import Context
from lnrepro.system.workers import map_unordered
from lnrepro.wording import flag_name

Renderer = Callable[[Outcome], dict[str, bytes]]  # file name to content
Shared = dict[Hashable, Any]

_LIBRARIES = ("gmpy2", "matplotlib", "mpmath", "numpy", "scipy")


@dataclass(frozen=True)
class ResultFiles:
    id: str
    entry: ManifestEntry
    files: dict[str, bytes]
    verdict_counts: dict[Verdict, int]
    tally: Tally


@dataclass(frozen=True)
class Failure:
    id: str
    message: str


class WorkQueue:
    """The order in which workers take configs, which come in groups that share their work.

    Each group has one worker going through it. Once every group is taken, a free worker helps the
    longest from its far end.
    """

    def __init__(self, groups: Iterable[Iterable[Path]]) -> None:
        self._groups = [deque(group) for group in groups]
        self._in_progress: dict[int, Path] = {}  # what each group's own worker is on

    def __iter__(self) -> Iterator[Path]:
        while waiting := {index: group for index, group in enumerate(self._groups) if group}:
            if (free := min(waiting.keys() - self._in_progress, default=None)) is None:
                yield max(waiting.values(), key=len).pop()
            else:
                self._in_progress[free] = waiting[free].popleft()
                yield self._in_progress[free]

    def finish(self, path: Path) -> None:
        self._in_progress = {i: other for i, other in self._in_progress.items() if other != path}


def run_batch(
    paths: Sequence[Path], render: Renderer, context: Context, overrides: Mapping[str, Any]
) -> list[ResultFiles | Failure]:
    """Compute and render each config, and return its files or its failure, in order.

    `overrides` are flags for the simulations.
    """
    done: dict[Path, ResultFiles | Failure] = {}
    configs: dict[Path, Config] = {}
    owners: dict[str, Path] = {}
    for path in paths:
        try:
            config = _load(path, overrides)
            # Letter case aside, because on macOS and Windows those would be one file.
            if (owner := owners.setdefault(config.id.casefold(), path)) != path:
                raise InputError(f"{path} and {owner} have the same id")
            configs[path] = config
        except Exception as error:
            done[path] = Failure(path.stem, describe(error))
    for path, finished in _compute_all(configs, render, context, overrides):
        done[path] = finished
        context.progress(finished.id, len(done), len(paths))
    return [done[path] for path in paths]


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _compute_all(
    configs: Mapping[Path, Config], render: Renderer, context: Context, overrides: Mapping[str, Any]
) -> Iterator[tuple[Path, ResultFiles | Failure]]:
    """Yield each config's files or failure as it finishes, with workers if they would help."""
    groups = defaultdict(list)
    # Simulations take longest, so their groups start first.
    for path, config in sorted(configs.items(), key=lambda item: not item[1].study.parallel):
        groups[config.sections.paper or config.command].append(path)
    # One group's simulations keep every worker busy by themselves, a block at a time.
    has_parallel_blocks = len(groups) == 1 and any(c.study.parallel for c in configs.values())
    if context.jobs == 1 or len(configs) <= 1 or has_parallel_blocks:
        for path, config in configs.items():
            yield path, _compute_one(path, config, render, context, overrides)
        return
    queue = WorkQueue(groups.values())
    tasks = ((path, configs[path], dict(context.shared)) for path in queue)
    work = partial(_compute_in_worker, render=render, overrides=overrides)
    with closing(map_unordered(work, tasks, min(context.jobs, len(configs)), 1)) as answers:
        for (path, _, _), (finished, gained) in answers:
            queue.finish(path)
            context.shared.update(gained)
            yield path, finished


def _compute_in_worker(
    task: tuple[Path, Config, Shared], render: Renderer, overrides: Mapping[str, Any]
) -> tuple[ResultFiles | Failure, Shared]:
    """Compute one config in a worker, and return the shared work that it added.

    Only the arrays of totals are sent back; bulkier things stay in the worker.
    """
    (path, config, known), context = task, _worker_context()
    context.shared.update(known)
    finished = _compute_one(path, config, render, context, overrides)
    gained = {key: work for key, work in context.shared.items() if key not in known}
    return finished, {key: work for key, work in gained.items() if isinstance(work, np.ndarray)}


@cache
def _worker_context() -> Context:
    return Context()


def _load(path: Path, overrides: Mapping[str, Any]) -> Config:
    config = load_config(path)
    is_simulated = "reps" in config.study.spec.model_fields and config.study.parallel
    return load_config(path, flags=overrides) if overrides and is_simulated else config


def _compute_one(
    path: Path, config: Config, render: Renderer, context: Context, overrides: Mapping[str, Any]
) -> ResultFiles | Failure:
    """Compute and render one config. Any error becomes a Failure."""
    try:
        outcome = compute(config, context)
        files = render(outcome)
    except Exception as error:
        return Failure(config.id, describe(error))
    entry = ManifestEntry(
        title=outcome.title,
        paper=outcome.paper,
        command=_command_line(path, config, overrides),
        config_sha256=config.sha256,
        seed=getattr(config.spec, "seed", None),
        reps=getattr(config.spec, "reps", None),
        tolerance=config.sections.tolerance,
        layout=outcome.layout,
        **_metadata(outcome.result),
        files={name: sha256(content) for name, content in files.items()},
        versions=_versions(),
    )
    return ResultFiles(config.id, entry, files, outcome.verdict_counts, outcome.tally)


def _metadata(result: Result) -> dict[str, Any]:
    """Return what the manifest holds of a result, as JSON's values."""
    parts = {name: getattr(result, name) for name in ("keys", "summary", "notes", "warnings")}
    display = {"formats": result.formats, "hidden": result.hidden}
    if not is_compared(result):  # a paper's table stands alone
        usual = vars(Display())
        display |= {k: part for k, part in vars(result.for_display).items() if part != usual[k]}
    parts["display"] = {name: part for name, part in display.items() if part}
    text = json.dumps(plain(parts), default=lambda number: f"{number:g}")
    return dict(json.loads(text, parse_constant=lambda word: str(float(word))))


def _command_line(path: Path, config: Config, overrides: Mapping[str, Any]) -> str:
    """Return the command that regenerates a result."""
    shipped = (catalogue() | examples()).get(path.stem)
    name = path.stem if shipped and shipped.resolve() == path.resolve() else path.name
    if config.overridden:
        flags = " ".join(f"{flag_name(key)} {value}" for key, value in overrides.items())
        return f"lnrepro {config.command} {name} {flags}"
    if config.sections.figure:
        return f"lnrepro figure {name} --out {config.id}.svg"
    return f"lnrepro table {name}"


@cache
def _versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"lnrepro": __version__, "python": python} | {name: version(name) for name in _LIBRARIES}
