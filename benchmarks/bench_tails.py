"""Tables and intervals against T, and r* against the usual way to get it."""

from collections.abc import Callable, Iterator
from functools import partial

import mpmath
import numpy as np
from harness import Comparison, best_time, best_times, command_time, import_time
from scipy.special import expit

from lnrepro import ScalarModel, sample_inference
from lnrepro.methods.intervals import invert
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.coefficient_tests import RStar
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.methods.tails.sample.models import SAMPLE_FAMILIES

# For the mean, 1, of five exponential observations. The rates close in on the estimate.
RATES = 1 + np.outer([-1, 1], np.logspace(-9, -0.1, 100)).ravel()


def log_density(y: float, theta: float) -> float:
    return 5 * mpmath.log(theta) + 4 * mpmath.log(y) - 5 * theta * y


def by_mpmath(digits: int) -> np.ndarray:
    """r* as it is written, with mpmath's root finder and derivatives."""
    with mpmath.workdps(digits):
        mle = mpmath.findroot(lambda t: mpmath.diff(log_density, (1, t), (0, 1)), 0.7)
        orders = ((0, 0), (1, 0), (0, 2), (1, 1))
        maximum, gradient, curvature, cross = (
            mpmath.diff(log_density, (1, mle), k) for k in orders
        )
        values = []
        for theta in map(mpmath.mpf, RATES):
            q = gradient - mpmath.diff(log_density, (1, theta), (1, 0))
            q *= mpmath.sqrt(-curvature) / abs(cross)
            r = mpmath.sign(q) * mpmath.sqrt(2 * (maximum - log_density(1, theta)))
            values.append(float(mpmath.ncdf(r + mpmath.log(q / r) / r)))
    return np.array(values)


def ours() -> np.ndarray:
    return ScalarModel("5*log(theta) + 4*log(y) - 5*theta*y").cdf(1, RATES)


EXACT = {
    "inverse Gaussian": ("-log(pi*y^3)/2 - (y - theta)^2/(theta^2*y)", "0,inf", "2"),
    "truncated normal": (
        "-(y - theta)^2/2 - log(2*pi)/2 - log(Phi(theta - 1.96))",
        "1.96,inf",
        "2.5",
    ),
    "Laplace": ("-abs(y - theta) - log(2)", "-inf,inf", "1"),
    "Weibull shape": ("log(theta) + (theta - 1)*log(y) - y^theta", "0,inf", "2"),
    "Rice": ("log(y) - (y^2 + theta^2)/2 + log(I0(y*theta))", "0,inf", "3"),
}


def exact_intervals() -> Iterator[Comparison]:
    for name, (log_density, support, y0) in EXACT.items():
        flags = ("--log-density", log_density, "--support", support, "--y0", y0)
        seconds = command_time("tail-prob", *flags, "--method", "exact", repeats=3)
        yield Comparison(
            f"lnrepro tail-prob --method exact, {name}", seconds, "T", import_time(), 3
        )


def sample_interval(family: str, n: int) -> Callable[[], object]:
    y = np.random.default_rng(1).gamma(2, 50, n)
    constants = {"df": 4} if family == "student-t" else None
    return lambda: sample_inference(y, family, "mean", constants=constants).interval()


def coefficient_interval(rows: int) -> Callable[[], object]:
    generator = np.random.default_rng(1)
    x = generator.normal(size=(rows, 5))
    y = generator.random(rows) < expit(x @ [1, 0.5, 0, 0, -0.5])

    def work() -> object:
        data = binomial_data(x, y)
        fit = fit_logistic(data)
        return invert(RStar(fit, 1), fit.coefficients[1], fit.se[1], 0.95)

    return work


def rstar_intervals() -> Iterator[Comparison]:
    """Time intervals by r*, each with its fit."""
    small = {f"{name} mean, n = 20": sample_interval(name, 20) for name in SAMPLE_FAMILIES}
    small["logistic coefficient, 100 rows"] = coefficient_interval(100)
    for name, work in small.items():
        yield Comparison(f"r* interval, {name}", best_time(work), "T", import_time(), 0.2)
    growing = {
        "Weibull mean": partial(sample_interval, "weibull"),
        "coefficient": coefficient_interval,
    }
    for name, sized in growing.items():
        large, smaller = best_times(sized(100_000), sized(10_000), repeats=3)
        yield Comparison(
            f"r* interval, {name}, n = 1e5", large, "10 times n = 1e4", 10 * smaller, 1.5
        )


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
    yield from exact_intervals()
    yield from rstar_intervals()
