"""The simulation loop: Monte Carlo totals and other long sums, in blocks run in any order.

A block's random numbers follow from the seed, the stream's name and the block's number, and blocks
are added in the order of their numbers. So jobs, schedulers and resumes cannot change a bit.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.studies.checkpoint import Checkpoint, Progress
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context
from lnrepro.system.workers import map_unordered
from lnrepro.wording import ON_COMMAND_LINE, option

# A record is what one replication gave. Only the first blocks keep theirs, to bound the memory.
RECORDED_REPS = 100_000
_RECORDED_BLOCKS = 100
_FEWEST_RECORDED = 1_000  # replications, however slow they are
_RECORD_BYTES_KEPT = 100_000_000  # in a batch; the rest are computed again when they are needed

# Marks a field that a checkpoint's spec already fixes, so that adding it leaves checkpoints valid.
FIXED_BY_SPEC = {"of_the_spec": True}


@dataclass(frozen=True)
class Recorded:
    """A block's totals, and what each replication gave, from which a covariance follows."""

    totals: Floats
    records: NDArray[Any] | None  # the last axis runs over the replications


Experiment = Callable[[np.random.Generator, int], Floats | Recorded]


class Sum(Protocol):
    """A frozen dataclass whose fields (numbers, text, arrays, such dataclasses) fix its value."""

    @property
    def blocks(self) -> int: ...

    def block(self, index: int) -> Floats | Recorded:
        """Compute one term of the sum, which is finite and of the same shape for every index."""


@dataclass(frozen=True)
class MonteCarlo:
    """The sum over `reps` replications of what `experiment` counts or measures.

    `experiment(generator, size)` runs `size` replications and returns their totals as one array:
    counts, sums of powers, and how many had no estimate. It is an instance of a frozen dataclass,
    so that it can be sent to a worker and recognised in a checkpoint.
    """

    HASHED_AS = "MonteCarlo", "experiment", "stream", "seed", "reps", "block_size"

    experiment: Experiment
    stream: str  # names what is sampled; experiments with one stream and seed share their samples
    seed: int
    reps: int
    block_size: int  # part of the result's definition; aim for 0.05 to 0.5 s a block

    @property
    def blocks(self) -> int:
        return -(-self.reps // self.block_size)

    @property
    def recorded_blocks(self) -> int:
        wanted = max(_FEWEST_RECORDED, _RECORDED_BLOCKS * self.block_size)
        return -(-min(self.reps, RECORDED_REPS, wanted) // self.block_size)

    def block(self, index: int) -> Floats | Recorded:
        stream = int(fingerprint(self.stream), 16)
        seeds = np.random.SeedSequence(self.seed, spawn_key=(stream, index))
        size = min(self.block_size, self.reps - index * self.block_size)
        answer = self.experiment(np.random.Generator(np.random.PCG64(seeds)), size)
        is_late = index >= self.recorded_blocks
        return answer.totals if is_late and isinstance(answer, Recorded) else answer


@dataclass(frozen=True)
class _BlockTask:
    position: int  # in the order of adding
    sum_index: int
    index: int
    work: Sum


@dataclass
class _RecordCache:
    records: dict[Hashable, NDArray[Any]] = dataclasses.field(default_factory=dict)
    size: int = 0

    def add(self, key: Hashable, block: NDArray[Any] | None) -> None:
        if block is not None and self.size + block.nbytes <= _RECORD_BYTES_KEPT:
            self.records[key] = block
            self.size += block.nbytes


def add_up(
    sums: Sequence[Sum], context: Context, label: str = "Simulating", *, spec: Spec | None = None
) -> list[Floats]:
    """Compute each sum, with the context's jobs, scheduler, checkpoint and progress.

    Give all of a command's sums in one call, since a checkpoint belongs to one call: to its sums,
    and to the `spec`, which tells apart two configs that need the same sums.
    A sum that the batch has already computed is not computed again.
    """
    keys = [fingerprint(work) for work in sums]
    missing = {key: work for key, work in zip(keys, sums, strict=True) if key not in context.shared}
    if missing:
        # Without the defaults, so that a new key in a later release leaves checkpoints valid.
        settings = spec and spec.model_dump(exclude_defaults=True)
        names = [("sum", fingerprint(work, all_fields=False)) for work in missing.values()]
        with closing(Checkpoint(context.checkpoint, fingerprint([names, settings]))) as checkpoint:
            totals = _compute(missing, checkpoint, context, label)
        context.shared.update(zip(missing, totals, strict=True))
    return [context.shared[key].copy() for key in keys]


def records(work: MonteCarlo, context: Context) -> NDArray[Any]:
    """Return the records of the sum's first blocks, computing any that were not kept.

    `add_up` keeps them in memory, but a checkpoint does not.
    """
    key, kept = fingerprint(work), _record_cache(context).records
    found = {index: kept.get((key, index)) for index in range(work.recorded_blocks)}
    if tasks := [_BlockTask(index, 0, index, work) for index in found if found[index] is None]:
        with closing(_run_blocks(tasks, context, len(tasks))) as answers:
            found |= {task.index: answer.records for task, answer in answers}
    return np.concatenate([block for block in found.values() if block is not None], axis=-1)


def require_checkpoint_if_long(work: float, limit: float, context: Context) -> None:
    """Refuse a very long run that an interruption would lose. The limit is ten hours' work."""
    if work > limit and not (context.checkpoint or context.scheduler):
        remedy = "run it on the command line, with a checkpoint or a scheduler"
        if ON_COMMAND_LINE.get():
            remedy = f"give {option('checkpoint')} or {option('scheduler')} to run it"
        raise InputError(
            f"this would take one core some {10 * work / limit:,.0f} hours; "
            f"lower {option('reps')}, or {remedy}"
        )


def fingerprint(content: Any, all_fields: bool = True) -> str:
    """Hash plain values, arrays and dataclasses, with the same result on every machine.

    The hashes seed random streams and identify checkpoints, so they must never change. A dataclass
    therefore lists in HASHED_AS a tag for itself and one for each field, which outlive renamings.
    """

    def as_json(part: Any) -> Any:
        if not hasattr(part, "HASHED_AS"):
            return part.tolist()
        class_tag, *field_tags = part.HASHED_AS
        fields = [field for field in dataclasses.fields(part) if field.compare]
        values = {
            tag: getattr(part, field.name)
            for tag, field in zip(field_tags, fields, strict=True)
            if all_fields or field.metadata != FIXED_BY_SPEC
        }
        return {class_tag: values}

    return hashlib.sha256(json.dumps(content, default=as_json).encode()).hexdigest()


def _record_cache(context: Context) -> _RecordCache:
    kept: _RecordCache = context.shared.setdefault("records", _RecordCache())
    return kept


def _compute(
    by_key: dict[str, Sum], checkpoint: Checkpoint, context: Context, label: str
) -> list[Floats]:
    """Add up the blocks that the checkpoint lacks, in their order, and save the progress."""
    keys, sums = list(by_key), list(by_key.values())
    progress = checkpoint.load()
    checkpoint.save(progress)  # a path that cannot be written must fail before the work
    blocks = sum(work.blocks for work in sums)
    out_of_order: dict[int, tuple[int, Floats]] = {}
    try:
        if progress.blocks < blocks:
            with closing(_run_blocks(_tasks(sums, progress.blocks), context, blocks)) as answers:
                for task, answer in answers:
                    out_of_order[task.position] = task.sum_index, answer.totals
                    _record_cache(context).add((keys[task.sum_index], task.index), answer.records)
                    while progress.blocks in out_of_order:
                        progress = _added(progress, *out_of_order.pop(progress.blocks))
                    checkpoint.save_if_due(progress)
                    context.progress(label, progress.blocks, blocks)
    finally:
        checkpoint.save(progress)
    return list(progress.totals)


def _added(progress: Progress, sum_index: int, answer: Floats) -> Progress:
    """Return the progress with one more block.

    It is a new object, so that Ctrl-C cannot fall between the adding and the counting.
    """
    totals = progress.totals
    total = totals[sum_index] + answer if sum_index < len(totals) else answer
    return Progress(progress.blocks + 1, (*totals[:sum_index], total))


def _tasks(sums: list[Sum], done: int) -> Iterable[_BlockTask]:
    first = 0
    for sum_index, work in enumerate(sums):
        for index in range(max(0, done - first), work.blocks):
            yield _BlockTask(first + index, sum_index, index, work)
        first += work.blocks


def _run_blocks(
    tasks: Iterable[_BlockTask], context: Context, blocks: int
) -> Generator[tuple[_BlockTask, Recorded], None, None]:
    """Run the tasks here, in worker processes or on a cluster, as the context says."""
    if context.scheduler is None:
        return map_unordered(_run, tasks, min(context.jobs, blocks))
    from lnrepro.studies.cluster import map_on_cluster

    return map_on_cluster(_run, tasks, context.scheduler)


def _run(task: _BlockTask) -> Recorded:
    answer = task.work.block(task.index)
    return answer if isinstance(answer, Recorded) else Recorded(np.asarray(answer, float), None)
