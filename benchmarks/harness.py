"""What the benchmarks share: timing, memory, and the record of one comparison."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

LIBRARIES = "import click, mpmath, numpy, rich.table, scipy.special, yaml"


@dataclass(frozen=True)
class Comparison:
    """Ours beside a peer from the same run. A target bounds ours / peer."""

    name: str
    ours: float
    peer_name: str
    peer: float
    at_most: float | None = None
    unit: str = "s"  # or "MB"
    accuracy: str = ""  # ours and the peer's, as measured

    @property
    def ratio(self) -> float:
        return self.ours / self.peer

    @property
    def is_met(self) -> bool:
        return self.at_most is None or self.ratio <= self.at_most


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time, which is the one that other processes disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(*works: Callable[[], object], repeats: int = 7) -> list[float]:
    """The same for several, in turns, so that a slow spell does not fall on one side alone."""
    rounds = [[best_time(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def python_time(*arguments: str, repeats: int = 5) -> float:
    """Wall time of a fresh interpreter."""
    command = [sys.executable, *arguments]
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def command_time(*arguments: str, repeats: int = 5) -> float:
    """Wall time of `lnrepro ARGUMENTS`, start-up included."""
    return python_time("-m", "lnrepro", *arguments, repeats=repeats)


@cache
def import_time() -> float:
    """T: the time to start Python and import the libraries."""
    return python_time("-c", LIBRARIES, repeats=9)


def time_and_megabytes(*arguments: str) -> tuple[float, float]:
    """Wall time of a fresh interpreter, and the peak memory of its largest process."""
    # A child starts at its parent's peak, so a small process in between does the asking.
    probe = (
        "import resource, subprocess, sys;"
        "subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", probe, *arguments])
    return time.perf_counter() - start, int(peak) / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )
