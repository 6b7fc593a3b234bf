"""The approximations of Section 3, and Goel's series. Each gives P(Z > z) and the density."""

from typing import Any

import numpy as np
from scipy import special

from lnrepro.methods.convolution.contour import LOGISTIC_SD
from lnrepro.methods.numbers import Floats

_NORMAL_UNDERFLOW = 40  # standard deviations; stopping there keeps the powers of z finite


def standard_deviation(n: int) -> float:
    """Return the standard deviation of Z, by which (3.1) divides it."""
    return float(LOGISTIC_SD * np.sqrt(n))


def normal(n: int, z: Floats) -> tuple[Floats, Floats]:
    """Evaluate the normal approximation (3.2)."""
    sd = standard_deviation(n)
    x = np.minimum(z / sd, _NORMAL_UNDERFLOW)
    return special.ndtr(-x), np.exp(-(x**2) / 2) / (np.sqrt(2 * np.pi) * sd)


def edgeworth(n: int, z: Floats) -> tuple[Floats, Floats]:
    """Evaluate the Edgeworth expansion (3.3)."""
    sd = standard_deviation(n)
    x = np.minimum(z / sd, _NORMAL_UNDERFLOW)
    sf, pdf = normal(n, z)
    return sf + (x**3 - 3 * x) * pdf * sd / (20 * n), pdf * (1 + (x**4 - 6 * x**2 + 3) / (20 * n))


def degrees_of_freedom(n: Any) -> Any:
    """Return the degrees of freedom (3.5), at which Student's t has the kurtosis of Z."""
    return 5 * n + 4


def student_t_tail(n: Any, x: Floats) -> Floats:
    """Return the t tail (3.7), with x multiplied by sqrt((5n + 4) / (5n + 2)), as (3.6) needs."""
    df = degrees_of_freedom(n)
    return np.asarray(special.stdtr(df, -x * np.sqrt(df / (df - 2))))


def student_t(n: int, z: Floats) -> tuple[Floats, Floats]:
    """Evaluate the Student t approximation (3.6)."""
    df, sd = degrees_of_freedom(n), standard_deviation(n)
    with np.errstate(over="ignore"):
        shape = np.exp(-(df + 1) / 2 * np.log1p((z / sd) ** 2 / (df - 2)))
    pdf = shape * special.poch(df / 2, 0.5) / (sd * np.sqrt((df - 2) * np.pi))
    return student_t_tail(n, z / sd), pdf


def goel(n: int, z: Floats, terms: int) -> tuple[Floats, Floats]:
    """Sum Goel's series (2.3), with Im for Re. The error is near n z / (2 pi^2 terms)."""
    m = np.arange(terms)
    log_factor = special.gammaln(m + n) - special.gammaln(m + 1)
    sf, pdf = np.empty_like(z), np.empty_like(z)
    for index, point in np.ndenumerate(z):
        reciprocal = m + n / 2 - 1j * point / (2 * np.pi)  # of the paper's c + id
        term = np.exp(log_factor - n * np.log(reciprocal))
        sf[index] = 0.5 - term.imag.sum() / np.pi
        pdf[index] = n * (term / reciprocal).real.sum() / (2 * np.pi**2)
    return sf, pdf


APPROXIMATIONS = {"normal": normal, "edgeworth": edgeworth, "t": student_t}
