"""LogisticSum against quad on the inversion integral, and against itself as n grows."""

import math
import tracemalloc
from collections.abc import Iterator
from functools import partial

import mpmath
import numpy as np
from harness import Comparison, best_time
from scipy import integrate

from lnrepro import LogisticSum
from lnrepro.methods.convolution.inversion import inversion

POINTS = 10_000
CHECKED = slice(None, None, 250)  # the points that quad and the reference are run on


def quad_sf(n: int, z: float) -> float:
    """The inversion integral, with a plain scalar integrand and quad's default tolerances."""

    def integrand(s: float) -> float:
        y = math.pi * s
        return math.sin(s * z) / s * (y / math.sinh(y)) ** n

    end = (40 / n + math.sqrt(240 / n)) / math.pi  # the integrand is below exp(-40) from here
    return 0.5 - integrate.quad(integrand, 0, end, limit=200)[0] / math.pi


def grid(n: int, smallest_tail: float, points: int = POINTS) -> np.ndarray:
    return np.linspace(0, LogisticSum(n).isf(smallest_tail), points)


def against_quad(n: int) -> Comparison:
    law, x = LogisticSum(n), grid(n, 1e-12)
    few = x[CHECKED].tolist()
    exact = np.array([inversion(n, mpmath.mpf(z), 17)[0] for z in few], dtype=float)
    ours, theirs = (abs(v / exact - 1).max() for v in (law.sf(few), [quad_sf(n, z) for z in few]))
    return Comparison(
        f"LogisticSum({n:,}).sf, a point of {POINTS:,}",
        best_time(partial(law.sf, x)) / POINTS,
        "quad",
        best_time(lambda: [quad_sf(n, z) for z in few]) / len(few),
        0.1,
        accuracy=f"relative, to 1e-12: {ours:.0e}; quad {theirs:.0e}",
    )


def growth_with_n(smallest_tail: float, at_most: float | None) -> Comparison:
    large, small = (
        best_time(partial(LogisticSum(n).sf, grid(n, smallest_tail)), 20) for n in (10**6, 3)
    )
    name = f"LogisticSum(1,000,000).sf, {POINTS:,} points to {smallest_tail:g}"
    return Comparison(name, large, "n = 3", small, at_most)


def memory() -> Comparison:
    x = grid(1000, 1e-300, 10**6)
    tracemalloc.start()
    LogisticSum(1000).sf(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    name = "LogisticSum(1,000).sf, peak memory on 1e6 points"
    return Comparison(name, peak / 1e6, "the input", x.nbytes / 1e6, 10, "MB")


def comparisons() -> Iterator[Comparison]:
    yield from map(against_quad, (3, 100, 10**6))
    yield growth_with_n(1e-12, at_most=1.5)
    yield growth_with_n(1e-300, at_most=None)
    yield memory()
