"""The tables of Andrews, Fraser and Wong against T, and r* against the usual way to get it."""

from collections.abc import Iterator

import mpmath
import numpy as np
from harness import Comparison, best_time, command_time, import_time

from lnrepro import ScalarModel

# For the mean, 1, of five exponential observations. The rates close in on the estimate.
RATES = 1 + np.outer([-1, 1], np.logspace(-9, -0.1, 100)).ravel()


def log_density(y: float, theta: float) -> float:
    return 5 * mpmath.log(theta) + 4 * mpmath.log(y) - 5 * theta * y


def by_mpmath(digits: int) -> np.ndarray:
    """r* as it is written, with mpmath's root finder and derivatives."""
    with mpmath.workdps(digits):
        mle = mpmath.findroot(lambda t: mpmath.diff(log_density, (1, t), (0, 1)), 0.7)
        orders = ((0, 0), (1, 0), (0, 2), (1, 1))
        top, gradient, bend, cross = (mpmath.diff(log_density, (1, mle), k) for k in orders)
        values = []
        for theta in map(mpmath.mpf, RATES):
            q = gradient - mpmath.diff(log_density, (1, theta), (1, 0))
            q *= mpmath.sqrt(-bend) / abs(cross)
            r = mpmath.sign(q) * mpmath.sqrt(2 * (top - log_density(1, theta)))
            values.append(float(mpmath.ncdf(r + mpmath.log(q / r) / r)))
    return np.array(values)


def ours() -> np.ndarray:
    return ScalarModel("5*log(theta) + 4*log(y) - 5*theta*y").cdf(1, RATES)


def comparisons() -> Iterator[Comparison]:
    for table in ("afw41", "afw42"):
        seconds = command_time("table", table)  # fails if any cell differs
        yield Comparison(f"lnrepro table {table}", seconds, "T", import_time(), 3)
    reference = by_mpmath(80)
    errors = [np.abs(values - reference).max() for values in (ours(), by_mpmath(30))]
    yield Comparison(
        f"r* at {len(RATES)} values of theta",
        best_time(ours),
        "mpmath, 30 digits",
        best_time(lambda: by_mpmath(30)),
        accuracy="largest error {:.0e} against {:.0e}".format(*errors),
    )
