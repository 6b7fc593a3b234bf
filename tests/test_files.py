"""Reading and writing files, here and as Windows is documented to behave."""

import io
import itertools
import operator
import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from lnrepro.errors import ComputationError, InputError
from lnrepro.inputs.text import read_bytes
from lnrepro.system import atomic, locks, workers
from lnrepro.wording import on_command_line

posix = pytest.mark.skipif(sys.platform == "win32", reason="POSIX only")


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_out_keeps_a_files_permissions(cli, mode):
    Path("k.csv").touch()
    Path("k.csv").chmod(mode)
    assert cli("remes", "--k", 1, "--out", "k.csv").code == 0
    assert Path("k.csv").read_text().startswith("k,i")
    assert stat.S_IMODE(Path("k.csv").stat().st_mode) == mode


@posix
def test_a_manifest_and_a_checkpoint_are_on_disk_in_full_before_the_rename(cli, monkeypatch):
    flushed, moved, replace = set(), [], Path.replace

    def identity(status):
        return status.st_ino, status.st_size

    def checked(source, target):
        flushed.remove(identity(source.stat()))
        moved.append(target.name)
        return replace(source, target)

    monkeypatch.setattr(os, "fsync", lambda file: flushed.add(identity(os.fstat(file))))
    monkeypatch.setattr(Path, "replace", checked)
    Path("s.yaml").write_text("command: simulate\nx: 0..3\nbeta: -1,0.5\nn: 25\nreps: 100\n")
    cli("run", "s.yaml", "--out", "o")
    cli("simulate", "s.yaml", "--checkpoint", "run.json")
    assert {"manifest.json", "run.json"} <= set(moved)


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(*arguments, **_):
        tries.append(arguments)
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        with pytest.raises(InputError, match="Permission denied"):
            atomic.check_writable(tmp_path / "k.csv")
    assert len(tries) == 1


def test_windows_gets_at_most_61_workers(monkeypatch):
    sizes = []

    def pool(jobs, *_):
        sizes.append(jobs)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    assert dict(workers.map_unordered(abs, [-1, -2], 200)) == {-1: 1, -2: 2}
    assert sizes == [61]


def test_reading_reserves_no_more_than_it_needs(tmp_path):
    (path := tmp_path / "small.csv").write_bytes(b"x" * 108)
    tracemalloc.start()
    try:
        assert read_bytes(path, 500_000_000) == b"x" * 108
        assert tracemalloc.get_traced_memory()[1] < 3_000_000
    finally:
        tracemalloc.stop()


def test_standard_input_is_read_whole_and_held_to_the_limit(monkeypatch):
    content = bytes(range(256)) * 10_000
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(content)))
    assert read_bytes(Path("-"), len(content)) == content
    sys.stdin.buffer.seek(0)
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(Path("-"), len(content) - 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_small_file_is_fitted_in_500_mb_of_address_space(tmp_path):
    (tmp_path / "d.csv").write_text("x,y\n1,0\n2,1\n3,0\n4,1\n5,1\n")
    fit = sys.executable, "-m", "lnrepro", "fit", "--data=d.csv", "--response=y", "--predictors=x"
    limited = "sh", "-c", 'ulimit -v 500000; exec "$@"', "sh", *fit
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    finished = subprocess.run(limited, cwd=tmp_path, env=environment, capture_output=True)
    assert finished.returncode == 0, finished.stderr


def killed_run(cli, step, count):
    """Leave in o/ what a run of a.yaml has on the disk when it has taken a step so many times."""
    for name in "ab":
        Path(f"{name}.yaml").write_text("command: hermite\nn: 2\n")
    owner, calls = os if step == "fsync" else Path, itertools.count()
    take_step = getattr(owner, step)

    def watched(*arguments):
        if next(calls) == count:
            shutil.copytree("running", "o")
        return take_step(*arguments)

    with mock.patch.object(owner, step, watched):
        cli("run", "a.yaml", "--out", "running")
    assert list(Path("o").glob(".*.tmp"))


@pytest.mark.parametrize(
    ("step", "count", "results"), [("fsync", 1, "b"), ("replace", 1, "ab"), ("replace", 4, "ab")]
)
def test_a_run_clears_up_after_one_that_was_killed(cli, step, count, results):
    killed_run(cli, step, count)
    finished = cli("run", "b.yaml", "--out", "o")
    assert (finished.code, finished.err) == (0, "")
    cli("run", *(f"{name}.yaml" for name in results), "--out", "whole")
    left, whole = ({p.name: p.read_bytes() for p in Path(f).iterdir()} for f in ("o", "whole"))
    assert left == whole


def test_finishing_a_killed_run_replaces_no_file_of_the_users(cli):
    killed_run(cli, "replace", 1)
    Path("o/README.md").write_text("mine")
    assert "README.md is left alone" in cli("run", "b.yaml", "--out", "o").err
    assert Path("o/README.md").read_text() == "mine"


def test_only_an_abandoned_temporary_file_is_deleted(cli, monkeypatch):
    temporary, other = Path(".lnrepro-0123456789ab.tmp"), Path(".lnrepro-notes.tmp")
    temporary.touch(), other.touch()
    cli("hermite", "--n", 2, "--out", "k.csv")
    assert temporary.exists()
    monkeypatch.setattr(atomic, "ABANDONED_SECONDS", -1)
    cli("hermite", "--n", 2, "--out", "k.csv")
    assert (temporary.exists(), other.exists()) == (False, True)


def test_a_failed_rename_puts_back_what_was_there_and_removes_what_was_not(tmp_path):
    old, new, folder = tmp_path / "old", tmp_path / "new", tmp_path / "folder"
    old.write_bytes(b"before")
    os.utime(old, (5, 5))
    folder.mkdir()
    with mock.patch.object(atomic, "RETRY_PAUSES", ()), pytest.raises(InputError, match="folder"):
        atomic.write_files({old: b"after", new: [b"a", b"b"], folder: b""})
    assert (old.read_bytes(), old.stat().st_mtime) == (b"before", 5)
    assert sorted(tmp_path.iterdir()) == [folder, old]


@posix
def test_a_link_stays_a_link_whether_it_is_written_through_or_put_back(tmp_path):
    link, target = tmp_path / "link", tmp_path / "a/b/target"
    atomic.write_file(target, b"first")
    link.symlink_to(target)
    atomic.write_file(link, [b"sec", b"ond"])
    with pytest.raises(InputError, match="cannot write"):
        atomic.write_files({link: b"third", tmp_path / "a": b""})
    assert (link.is_symlink(), target.read_bytes()) == (True, b"second")


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="needs Linux's folder in memory")
def test_a_descriptor_is_added_to_but_a_link_elsewhere_in_dev_is_an_ordinary_file():
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        link, target = Path(folder, "link"), Path(folder, "target")
        link.symlink_to(target)
        with target.open("wb") as file:
            for content in (b"a", b"b"):
                atomic.write_file(Path(f"/dev/fd/{file.fileno()}"), content)
        assert target.read_bytes() == b"ab"
        atomic.write_file(link, b"c")
        assert target.read_bytes() == b"c"


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    atomic.check_writable(pipe)
    atomic.write_file(pipe, b"one ")
    atomic.write_file(pipe, [b"two"])
    assert (os.read(reader, 99), pipe.is_fifo()) == (b"one two", True)
    os.close(reader)


@posix
def test_a_replaced_file_is_given_back_its_group_and_its_owner(tmp_path, monkeypatch):
    (path := tmp_path / "k.csv").touch()
    asked, status = [], path.stat()
    monkeypatch.setattr(os, "fchown", lambda _, *owner: asked.append(owner))
    atomic.write_file(path, b"")
    assert asked == [(-1, status.st_gid), (status.st_uid, -1)]  # the second may well be refused


def test_ctrl_c_waits_until_every_file_is_in_place(tmp_path, monkeypatch):
    replace, received = Path.replace, []

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    handler = signal.signal(signal.SIGINT, lambda *_: received.append([*tmp_path.glob("[ab]")]))
    try:
        atomic.write_files({tmp_path / "a": b"", tmp_path / "b": b""})
    finally:
        signal.signal(signal.SIGINT, handler)
    assert list(map(len, received)) == [2]


@pytest.mark.parametrize(("hours", "stays"), [(23.9, True), (24.1, False)])
def test_a_temporary_file_is_abandoned_after_a_day(tmp_path, monkeypatch, hours, stays):
    (temporary := tmp_path / ".lnrepro-0123456789ab.tmp").touch()
    later = temporary.stat().st_ctime + hours * 3600
    monkeypatch.setattr(atomic, "time", SimpleNamespace(time=lambda: later))
    atomic.check_writable(tmp_path / "k.csv")
    assert temporary.exists() == stays


@pytest.mark.parametrize("platform", [sys.platform, "win32"])
@pytest.mark.parametrize(("wait", "seconds"), [({}, 120), ({"wait": False}, 0)])
def test_a_lock_is_awaited_for_two_minutes(tmp_path, monkeypatch, platform, wait, seconds):
    pauses = []
    clock = SimpleNamespace(monotonic=lambda: 500 + 30 * len(pauses), sleep=pauses.append)
    monkeypatch.setattr(locks, "time", clock)
    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with locks.locked(tmp_path), pytest.raises(InputError, match="in use"), ExitStack() as second:
        second.enter_context(locks.locked(tmp_path, **wait))
    assert 30 * len(pauses) == seconds
    with locks.locked(tmp_path, **wait):
        assert 30 * len(pauses) == seconds


@pytest.mark.parametrize(("per_worker", "ahead"), [({}, 6), ({"per_worker": 1}, 3)])
def test_tasks_are_drawn_only_as_the_workers_need_them(monkeypatch, per_worker, ahead):
    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
    tasks = iter(range(20))
    answers = workers.map_unordered(abs, tasks, 3, **per_worker)
    left = [operator.length_hint(tasks) for _ in answers]
    assert left == [max(0, 20 - ahead - done) for done in range(20)]


@pytest.mark.parametrize(
    ("platform", "threads", "is_command_line", "method"),
    [
        ("linux", 1, False, "fork"),
        ("linux", 2, False, "spawn"),
        ("darwin", 1, False, "spawn"),
        ("darwin", 1, True, "spawn"),
    ],
)
@posix
def test_a_dead_worker_may_be_a_scripts_fault_only_if_it_was_spawned(
    monkeypatch, platform, threads, is_command_line, method
):
    pool = mock.Mock()
    pool.return_value.submit.side_effect = BrokenProcessPool
    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers, "threading", SimpleNamespace(active_count=lambda: threads))
    caller = on_command_line() if is_command_line else ExitStack()
    with caller, pytest.raises(ComputationError, match="a worker process died") as failure:
        list(workers.map_unordered(abs, [1], 2))
    assert pool.call_args.args[1].get_start_method() == method
    assert ("__main__" in str(failure.value)) == (method == "spawn" and not is_command_line)


def test_one_job_is_done_in_this_process():
    assert dict(workers.map_unordered(lambda _: os.getpid(), "a", 1)) == {"a": os.getpid()}


def test_a_file_that_is_open_elsewhere_is_awaited_for_two_seconds(tmp_path, monkeypatch):
    pauses = []
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=pauses.append))
    monkeypatch.setattr(Path, "replace", mock.Mock(side_effect=PermissionError(13, "Denied")))
    with pytest.raises(InputError, match="Denied; is it open in another program"):
        atomic.write_file(tmp_path / "k.csv", b"")
    assert round(sum(pauses)) == 2
