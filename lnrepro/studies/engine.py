"""Long sums, cut into blocks that may be computed anywhere and in any order.

A block's random numbers follow from the seed, the stream's name and the block's number, and blocks
are added in the order of their numbers. So jobs, schedulers and resumes cannot change a bit.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.studies.checkpoint import Checkpoint, Progress
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context
from lnrepro.workers import map_unordered

Experiment = Callable[[np.random.Generator, int], Floats]


class Sum(Protocol):
    """A frozen dataclass whose fields (numbers, text, arrays, such dataclasses) fix its value."""

    @property
    def blocks(self) -> int: ...

    def block(self, index: int) -> Floats:
        """One term of the sum: finite, and of the same shape for every index."""


@dataclass(frozen=True)
class MonteCarlo:
    """The sum over `reps` replications of what `experiment` counts or measures.

    `experiment(generator, size)` runs `size` replications and returns their totals as one array:
    counts, sums of powers, and how many had no estimate. It is an instance of a frozen dataclass,
    so that it can be sent to a worker and recognised in a checkpoint.
    """

    experiment: Experiment
    stream: str  # names what is sampled; experiments with one stream and seed share their samples
    seed: int
    reps: int
    block_size: int  # part of the result's definition; aim for 0.05 to 0.5 s a block

    @property
    def blocks(self) -> int:
        return -(-self.reps // self.block_size)

    def block(self, index: int) -> Floats:
        stream = int(fingerprint(self.stream), 16)
        seeds = np.random.SeedSequence(self.seed, spawn_key=(stream, index))
        size = min(self.block_size, self.reps - index * self.block_size)
        return self.experiment(np.random.Generator(np.random.PCG64(seeds)), size)


@dataclass(frozen=True)
class _Task:
    position: int  # in the order of adding
    owner: int
    index: int
    work: Sum


def add_up(
    sums: Sequence[Sum], context: Context, label: str = "Simulating", *, spec: Spec | None = None
) -> list[Floats]:
    """The value of each sum, with the context's jobs, scheduler, checkpoint and progress.

    Give all of a command's sums in one call, since a checkpoint belongs to one call: to its sums,
    and to the `spec`, which tells apart two configs that need the same sums.
    A sum that the batch has already computed is not computed again.
    """
    keys = [("sum", fingerprint(work)) for work in sums]
    missing = {key: work for key, work in zip(keys, sums, strict=True) if key not in context.shared}
    if missing:
        # Without the defaults, so that a new key in a later release leaves checkpoints valid.
        settings = spec and spec.model_dump(exclude_defaults=True)
        checkpoint = Checkpoint(context.checkpoint, fingerprint([list(missing), settings]))
        totals = _compute(list(missing.values()), checkpoint, context, label)
        context.shared.update(zip(missing, totals, strict=True))
    return [context.shared[key].copy() for key in keys]


def check_unsaved(work: float, limit: float, context: Context) -> None:
    """Refuse a very long run that an interruption would lose. The limit is ten hours' work."""
    if work > limit and not (context.checkpoint or context.scheduler):
        raise InputError(
            f"this would take one core some {10 * work / limit:,.0f} hours; "
            "lower --reps, or give --checkpoint or --scheduler to run it"
        )


def fingerprint(content: Any) -> str:
    """A hash of plain values, arrays and dataclasses that is the same on every machine."""

    def spelled(part: Any) -> Any:
        if dataclasses.is_dataclass(part):
            fields = {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}
            return {type(part).__name__: fields}
        return part.tolist()

    return hashlib.sha256(json.dumps(content, default=spelled).encode()).hexdigest()


def _compute(sums: list[Sum], checkpoint: Checkpoint, context: Context, label: str) -> list[Floats]:
    progress = checkpoint.load()
    checkpoint.save(progress)  # a path that cannot be written must fail before the work
    blocks = sum(work.blocks for work in sums)
    early: dict[int, tuple[int, Floats]] = {}
    try:
        if progress.blocks < blocks:
            with closing(_answers(_tasks(sums, progress.blocks), context, blocks)) as answers:
                for task, answer in answers:
                    early[task.position] = task.owner, answer
                    while progress.blocks in early:
                        progress = _added(progress, *early.pop(progress.blocks))
                    checkpoint.save_if_due(progress)
                    context.progress(label, progress.blocks, blocks)
    finally:
        checkpoint.save(progress)
    return list(progress.totals)


def _added(progress: Progress, owner: int, answer: Floats) -> Progress:
    """A new record, so that Ctrl-C cannot fall between the adding and the counting."""
    totals = progress.totals
    total = totals[owner] + answer if owner < len(totals) else answer
    return Progress(progress.blocks + 1, (*totals[:owner], total))


def _tasks(sums: list[Sum], done: int) -> Iterable[_Task]:
    first = 0
    for owner, work in enumerate(sums):
        for index in range(max(0, done - first), work.blocks):
            yield _Task(first + index, owner, index, work)
        first += work.blocks


def _answers(
    tasks: Iterable[_Task], context: Context, blocks: int
) -> Generator[tuple[_Task, Floats], None, None]:
    if context.scheduler is None:
        return map_unordered(_run, tasks, min(context.jobs, blocks))
    from lnrepro.studies.cluster import map_on_cluster

    return map_on_cluster(_run, tasks, context.scheduler)


def _run(task: _Task) -> Floats:
    # glibc keeps freed memory up to twice the largest block that it has seen freed. Without this
    # one, it returns each block's arrays to the system, and page faults take a tenth of the time.
    np.empty(30_000_000, np.uint8)
    return np.asarray(task.work.block(task.index), dtype=float)
