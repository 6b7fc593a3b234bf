"""The simulation loop on toy sums: its blocks, records and checkpoints, and a mock cluster."""

import json
import sys
from contextlib import nullcontext
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pytest

from lnrepro.errors import ComputationError, InputError
from lnrepro.notices import Notice
from lnrepro.studies import checkpoint, cluster, engine
from lnrepro.studies.checkpoint import Checkpoint, Progress, software
from lnrepro.studies.engine import MonteCarlo, Recorded, add_up, fingerprint, records
from lnrepro.studies.proportions import binomial_se
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context
from lnrepro.wording import on_command_line


@dataclass(frozen=True)
class Uniform:
    """Sums uniform numbers, and notes the size of each block that it is asked for."""

    HASHED_AS = "Uniform", "label"

    label: str = field(default="", metadata=engine.FIXED_BY_SPEC)
    sizes: list = field(default_factory=list, compare=False)

    def __call__(self, generator, size):
        self.sizes.append(size)
        draws = generator.random((1, size))
        return Recorded(draws.sum(axis=1), draws)


def uniform(reps, block_size, stream="s", label=""):
    return MonteCarlo(Uniform(label), stream, 1, reps, block_size)


@pytest.mark.parametrize(("reps", "sizes"), [(1, [1]), (8, [4, 4]), (9, [4, 4, 1])])
def test_the_last_block_has_what_is_left_and_the_records_add_up_to_the_total(reps, sizes):
    work, context = uniform(reps, 4), Context()
    (total,) = add_up([work], context)
    drawn = records(work, context)
    assert work.experiment.sizes == sizes  # the records were kept, and not drawn again
    assert (drawn.shape, drawn.sum()) == ((1, reps), pytest.approx(total[0]))
    assert np.array_equal(records(work, Context()), drawn)


@pytest.mark.parametrize(
    ("reps", "block_size", "recorded"),
    [(10**6, 1, 1000), (10**6, 30, 3000), (10**6, 30_000, 120_000), (10**6, 50_000, 100_000)],
)
def test_only_the_first_blocks_of_a_long_run_have_records(reps, block_size, recorded):
    work = uniform(reps, block_size)
    last = recorded // block_size - 1
    assert work.recorded_blocks == last + 1
    assert [isinstance(work.block(i), Recorded) for i in (last, last + 1)] == [True, False]


def test_records_beyond_the_memory_allowed_are_drawn_again(monkeypatch):
    monkeypatch.setattr(engine, "_RECORD_BYTES_KEPT", 2 * 4 * 8)  # two blocks of four doubles
    work, context = uniform(13, 4), Context()
    add_up([work], context)
    assert records(work, context).shape == (1, 13)
    assert work.experiment.sizes == [4, 4, 4, 1, 4, 1]


def test_a_sum_that_the_batch_has_is_not_computed_again_and_cannot_be_spoiled():
    first, second, context = uniform(4, 4), uniform(4, 4, "other"), Context()
    (total,) = add_up([first], context)
    kept, total[0] = total[0], -1
    assert add_up([second, first], context)[1] == kept
    assert first.experiment.sizes == second.experiment.sizes == [4]


def test_no_more_workers_are_started_than_there_are_blocks(monkeypatch):
    asked, map_unordered = [], engine.map_unordered
    monkeypatch.setattr(
        engine,
        "map_unordered",
        lambda f, tasks, jobs: asked.append(jobs) or map_unordered(f, tasks, 1),
    )
    add_up([uniform(9, 4)], Context(jobs=8))
    add_up([uniform(9, 4)], Context(jobs=2))
    assert asked == [3, 2]


class Settings(Spec):
    n: int = 1


class LaterSettings(Settings):
    new_key: int = 1


def test_a_checkpoint_outlives_a_new_key_or_field_but_not_another_setting(tmp_path):
    def run(spec, label=""):
        work = uniform(8, 4, label=label)
        add_up([work], Context(checkpoint=tmp_path / "run.json"), spec=spec)
        return work.experiment.sizes

    assert run(Settings(n=2)) == [4, 4]
    assert run(LaterSettings(n=2), "new") == []
    assert fingerprint(uniform(8, 4, label="new")) != fingerprint(uniform(8, 4))
    with pytest.raises(InputError, match="belongs to another config"):
        run(Settings(n=3))


def test_progress_is_saved_once_a_second(tmp_path, monkeypatch):
    now = SimpleNamespace(monotonic=lambda: 100)
    monkeypatch.setattr(checkpoint, "time", now)
    file, saved = Checkpoint(tmp_path / "new/run.json", "r"), []
    for blocks, second in enumerate((100.9, 101, 101.9, 102), start=1):
        now.monotonic = lambda second=second: second
        file.save_if_due(Progress(blocks))
        saved.append(file.load().blocks)
    assert saved == [0, 2, 2, 4]
    with pytest.raises(InputError, match="in use by another run"):
        Checkpoint(file.path, "r").save(Progress())
    file.close()


def test_a_checkpoints_keys_may_be_in_any_order_but_must_all_be_there(tmp_path):
    file = Checkpoint(tmp_path / "run.json", "r")
    file.save(Progress(1, (np.array([0.5]),)))
    file.close()
    content = json.loads(file.path.read_text())
    file.path.write_text(json.dumps(dict(reversed(content.items()))))
    assert file.load().totals == ([0.5],)
    major, minor, *_ = np.__version__.split(".")
    assert content["software"].endswith(f"NumPy {major}.{minor}")
    for damaged in ({"format": content["format"], "format_version": 1}, [], {"format": "mine"}):
        file.path.write_text(json.dumps(damaged))
        with pytest.raises(InputError, match="is damaged"):
            file.load()
    with pytest.raises(InputError, match="is not a regular file"):
        Checkpoint(tmp_path, "r").load()


def test_a_run_that_takes_over_ten_hours_is_refused_with_the_callers_remedy():
    engine.require_checkpoint_if_long(4, 4, Context())
    with pytest.raises(InputError, match=r"some 15 hours.*run it on the command line"):
        engine.require_checkpoint_if_long(6, 4, Context())
    with on_command_line(), pytest.raises(InputError, match="give --checkpoint or --scheduler"):
        engine.require_checkpoint_if_long(6, 4, Context())


@pytest.mark.parametrize(
    ("proportion", "reps", "counted_as"),
    [(0.3, 100, 0.3), (0, 100, 0.1), (0.97, 100, 0.9), (0.11, 100, 0.11), (0, 5, 0.5)],
)
def test_a_proportion_has_the_error_of_ten_events_at_least(proportion, reps, counted_as):
    trials = np.arange(100) < round(100 * counted_as)
    assert binomial_se(proportion, reps) == pytest.approx(trials.std() / np.sqrt(reps))


class MockCluster:
    """Stands in for Dask and the clock. Each wait finishes the oldest task of a live worker."""

    KilledWorker = type("KilledWorker", (Exception,), {})

    def __init__(self):
        self.workers, self.software = {"a": 1}, {}
        self.now, self.queued, self.cancelled = 0, [], []

    def Client(self, address, timeout):
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def nthreads(self):
        return dict(self.workers)

    def run(self, function, workers, on_error):
        return {worker: self.software.get(worker, function()) for worker in workers}

    def submit(self, function, *arguments, pure, workers):
        assert not pure  # or Dask would take equal tasks for one

        class Future:
            allowed, task = workers, arguments[-1]

            def result(self, timeout):
                return function(*arguments)

        return Future()

    def wait(self, futures, *_):
        self.queued.append(len(futures))
        return SimpleNamespace(done=[next(f for f in futures if self.workers.keys() & f.allowed)])

    def cancel(self, futures):
        self.cancelled += [future.task for future in futures]

    def monotonic(self):
        return 1000 + self.now

    def sleep(self, seconds):
        self.now += 0.5


@pytest.fixture
def dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", mock := MockCluster())
    monkeypatch.setattr(cluster, "time", mock)
    return mock


def test_a_cluster_is_kept_busy_with_a_few_tasks_for_each_usable_thread(dask):
    dask.workers, dask.software = {"a": 2, "old": 9, "gone": 9}, {"old": "v0", "gone": OSError()}
    with pytest.warns(Notice, match="The worker old is refused: it has v0,") as notices:
        answers = list(cluster.map_on_cluster(str, range(20), "mock"))
    assert answers == [(task, str(task)) for task in range(20)]
    assert len(notices) == 1
    assert 4 <= dask.queued[0] == dask.queued[5] == max(dask.queued) <= 10


def test_the_tasks_of_a_lost_worker_go_to_a_new_one(dask):
    dask.workers = {"a": 2}
    answers = cluster.map_on_cluster(str, range(12), "mock")
    assert next(answers) == (0, "0")
    dask.workers = {"b": 1}
    assert sorted(task for task, _ in answers) == list(range(1, 12))
    assert dask.cancelled == list(range(1, dask.queued[0]))


@pytest.mark.parametrize(("workers", "seconds"), [({}, 60), ({"old": 1}, 10)])
def test_a_worker_is_awaited_for_longer_if_none_was_refused(dask, workers, seconds):
    dask.workers, dask.software = workers, {"old": ImportError("none")}
    refusal = pytest.warns(Notice, match=r"has no lnrepro \(none\)") if workers else nullcontext()
    with refusal, pytest.raises(ComputationError, match=f"no worker with .* for {seconds} s"):
        list(cluster.map_on_cluster(str, [1], "mock"))
    assert dask.now == seconds


def test_a_worker_that_restarts_with_other_software_is_noticed(dask, monkeypatch):
    def restart(futures, *_):
        monkeypatch.setattr(checkpoint, "__version__", "0.9")
        return SimpleNamespace(done=futures)

    dask.wait = restart
    with pytest.raises(ComputationError, match=f"has lnrepro 0.9 .* this run needs {software()}"):
        list(cluster.map_on_cluster(str, [1], "mock"))


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        (MockCluster.KilledWorker, "workers keep dying"),
        (ImportError, "the scheduler needs lnrepro"),
        (ConnectionError, "lost the Dask scheduler at mock"),
    ],
)
def test_a_clusters_failure_is_put_in_one_line(dask, failure, message):
    def fail(task):
        raise failure

    with pytest.raises(ComputationError, match=message):
        list(cluster.map_on_cluster(fail, [1], "mock"))
    with pytest.raises(InputError, match="needs an address"):
        list(cluster.map_on_cluster(fail, [1], " "))
