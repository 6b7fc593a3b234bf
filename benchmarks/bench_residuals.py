"""`residuals` against statsmodels, and the growth of its time and memory with the rows."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from harness import Comparison, best_time, time_and_megabytes
from scipy.special import expit

from lnrepro import outlier_test

# Ten times the rows, and a fifth more for the caches that they no longer fit in.
LINEAR = 12


def comparisons() -> Iterator[Comparison]:
    yield _against_statsmodels()
    small, large = _command(10**5, reps=0), _command(10**6, reps=0)
    for unit, ours, peer in zip(("s", "MB"), large, small, strict=True):
        yield Comparison("lnrepro residuals, 1e6 groups", ours, "1e5 groups", peer, LINEAR, unit)
    small, large = _command(10**4, reps=99), _command(10**5, reps=99)
    name = "lnrepro residuals --reps 99, 1e5 groups"
    yield Comparison(name, large[0], "1e4 groups", small[0], LINEAR)


def _groups(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    generator = np.random.default_rng(1)
    x, n = generator.normal(size=(count, 2)), generator.integers(20, 60, count)
    return x, generator.binomial(n, expit(x @ [0.5, -0.3])), n


def _against_statsmodels() -> Comparison:
    x, y, n = _groups(10**5)

    def ours() -> np.ndarray:
        return outlier_test(x, y, n, reps=0).residuals["adjusted"]

    def peer() -> np.ndarray:
        fit = sm.GLM(np.c_[y, n - y], sm.add_constant(x), sm.families.Binomial()).fit()
        return fit.resid_pearson / np.sqrt(1 - fit.get_hat_matrix_diag())

    accuracy = f"adjusted residuals agree to {abs(ours() - peer()).max():.0e}"
    name = "outlier_test, 1e5 groups, no bootstrap"
    return Comparison(name, best_time(ours), "statsmodels GLM", best_time(peer), accuracy=accuracy)


def _command(count: int, reps: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "groups.csv")
        columns = np.column_stack(_groups(count))
        np.savetxt(path, columns, "%.6f,%.6f,%d,%d", header="a,b,y,n", comments="")
        flags = f"--successes y --trials n --predictors a,b --reps {reps} --format csv".split()
        return time_and_megabytes("-m", "lnrepro", "residuals", "--data", str(path), *flags)
