"""The logistic as a normal scale mixture, and the formulas that its finite mixtures give."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import comb, expit, kolmogorov, ndtr

from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.moments import count_moments, product_moments
from lnrepro.methods.integral.quadrature import gauss_hermite
from lnrepro.methods.mixture.minimax import minimax_mixture, mixing_density
from lnrepro.methods.numbers import Floats
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.studies.spec import Finite, ListOf, Positive, Whole

_SIGMA_STEP = 1 / 32  # q and all its derivatives vanish at 0, so the trapezoid rule is exact
_SIGMA = _SIGMA_STEP * np.arange(1.0, 500)
_NODES = 150


@measure("mixture")
def theorem(t: Finite) -> FormulaValues:
    """Evaluate the two sides of (1.3)."""
    return FormulaValues(expit(t), _mixed([t])[0])


@measure("mixture")
def theorem_gap(t: ListOf[Finite]) -> float:
    return float(np.abs(_mixed(t) - expit(t)).max())


def _mixed(t: Sequence[float]) -> Floats:
    sums: Floats = ndtr(np.divide.outer(t, _SIGMA)) @ mixing_density(_SIGMA)
    return sums * _SIGMA_STEP


@measure("mixture")
def kolmogorov_series(sigma: Positive) -> FormulaValues:
    """Compare (1.4) with SciPy's Kolmogorov distribution."""
    j = np.arange(1, 200)
    series = 1 - 2 * np.sum((-1.0) ** (j + 1) * np.exp(-2 * (j * sigma) ** 2))
    return FormulaValues(1 - kolmogorov(sigma), series)


@measure("mixture")
def density_series(t: Positive) -> FormulaValues:
    """Compare (3.2) with the logistic density."""
    n = np.arange(1, 2_000)
    return FormulaValues(expit(t) * expit(-t), (-1.0) ** (n + 1) * n @ np.exp(-n * t))


@measure("mixture")
def density_integral(t: Positive, line: Literal["first", "second"]) -> FormulaValues:
    """Compare the right side of a line of (3.3) with quadrature of its left side."""
    n, sigma = np.arange(1, 100), _SIGMA[:, None]
    normal = np.exp(-((t / _SIGMA) ** 2) / 2) / np.sqrt(2 * np.pi) / _SIGMA
    integrals = {
        "first": np.exp(-((t / sigma) ** 2) / 2 - (n * sigma) ** 2 / 2).sum(axis=0) * _SIGMA_STEP,
        "second": np.sqrt(2 * np.pi) * np.exp(-n * t) / (2 * n),
    }[line]
    series = np.sqrt(2 / np.pi) * ((-1.0) ** (n + 1) * n**2) @ integrals
    return FormulaValues(normal @ mixing_density(_SIGMA) * _SIGMA_STEP, series)


@measure("mixture")
def convolution(eta: Finite, tau: Positive, k: Whole) -> FormulaValues:
    """Compare (2.2) with quadrature of F_k."""
    rule = gauss_hermite(_NODES)
    direct = rule.weights @ _mixture_cdf(eta + tau * rule.z, k)
    return FormulaValues(direct, logistic_normal(eta, tau, f"mixture:{k}"))


@measure("mixture")
def count_variance(eta: Finite, tau: Positive, trials: Whole, method: str) -> FormulaValues:
    """Compare (2.5) or (2.7) with the variance of the count's whole distribution."""
    rule, y = gauss_hermite(_NODES), np.arange(trials + 1)
    p = expit(eta + tau * rule.z)[:, None]
    pmf = rule.weights @ (comb(trials, y) * p**y * (1 - p) ** (trials - y))
    formula = count_moments(eta, tau, trials, method=method)[1]
    return FormulaValues(pmf @ y**2 - (pmf @ y) ** 2, formula)


@measure("mixture")
def product_moment(
    eta: tuple[Finite, Finite], variances: tuple[Positive, Positive], covariance: Finite, k: Whole
) -> FormulaValues:
    """Compare (2.10) with quadrature of F_k F_k in two dimensions."""
    omega = np.diag(variances) + covariance * (1 - np.eye(2))
    formula = product_moments(eta, omega, k=k)[0, 1]
    rule, ((a, _), (b, c)) = gauss_hermite(_NODES), np.linalg.cholesky(omega)
    second = _mixture_cdf(eta[1] + np.add.outer(b * rule.z, c * rule.z), k) @ rule.weights
    direct = rule.weights @ (_mixture_cdf(eta[0] + a * rule.z, k) * second)
    return FormulaValues(direct, formula)


@measure("mixture")
def single_scale() -> float:
    return float(minimax_mixture(1).scales[0])


@measure("mixture")
def classical_scale() -> float:
    return float(16 * np.sqrt(3) / (15 * np.pi))


@measure("mixture")
def least_gain(k: ListOf[Whole]) -> float:
    """Return the least factor by which the error falls when one term is added to make k."""
    return min(minimax_mixture(n - 1).max_error / minimax_mixture(n).max_error for n in k)


@measure("mixture")
def positive_roots(k: Whole) -> int:
    """Count the sign changes of F - F_k on a fine grid."""
    t = np.arange(0.01, 30, 0.01)
    return int(np.count_nonzero(np.diff(np.sign(_mixture_cdf(-t, k) - expit(-t)))))


def _mixture_cdf(t: Floats, k: int) -> Floats:
    """Return F_k of (1.1)."""
    mixture = minimax_mixture(k)
    return np.asarray(ndtr(t[..., None] * mixture.scales) @ mixture.weights)
