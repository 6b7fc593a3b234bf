"""Start-up and Remes' algorithm, against T, the time to import the libraries."""

from collections.abc import Iterator

from harness import Comparison, command_time, import_time

from lnrepro import minimax_mixture


def comparisons() -> Iterator[Comparison]:
    yield Comparison("lnrepro --help", command_time("--help", repeats=9), "T", import_time(), 0.5)
    for arguments, k, at_most in (("table monahan1", 8, 4), ("remes --k 24", 24, 60)):
        seconds = command_time(*arguments.split(), repeats=3)
        accuracy = f"extrema equal to {minimax_mixture(k).deviation:.0e}"
        yield Comparison(
            f"lnrepro {arguments}", seconds, "T", import_time(), at_most, "s", accuracy
        )
