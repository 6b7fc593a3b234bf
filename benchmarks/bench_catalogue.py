"""The whole catalogue, on two cores."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

from harness import Comparison, import_time, time_and_megabytes

PROCESSES = 3  # two workers and their parent


def comparisons() -> Iterator[Comparison]:
    with TemporaryDirectory() as folder:
        command = "-m", "lnrepro", "run", "--all", "--jobs", "2", "--out", folder
        seconds, largest = time_and_megabytes(*command)
    name = "lnrepro run --all --jobs 2"
    yield Comparison(name, seconds, "T", import_time(), 35, accuracy="no cell differs")
    name += f", {PROCESSES} times its largest process"
    yield Comparison(name, PROCESSES * largest, "the limit", 1000, 1, "MB")
