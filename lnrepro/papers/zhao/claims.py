"""How Zhao's methods are derived and tuned, and what they cost."""

import math

import numpy as np
from scipy.special import expit, log_expit, ndtr

from lnrepro.errors import ComputationError
from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.approximations import TWO_PROBITS, laplace_at, mode
from lnrepro.methods.integral.choices import quadpack
from lnrepro.methods.integral.contour import ACCURACY, contour_integral, node_count
from lnrepro.methods.integral.quadrature import gauss_hermite, goodwin, hermite_rule
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.berkson import fit_berkson
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.papers.monahan.least_squares import least_squares_mixture
from lnrepro.papers.zhao.formulas import likelihood_derivative
from lnrepro.studies.spec import Finite, Level, ListOf, NonNegative, Positive, Whole

_ETA = np.arange(-20, 20.01, 0.05)
_MOST_NODES = 500


@measure("integral")
def probit_mean(x: Finite, sigma: Positive) -> FormulaValues:
    """Compare (2.3) with quadrature."""
    rule = gauss_hermite(100)
    right = rule.weights @ ndtr(x + sigma * rule.z)
    return FormulaValues(right, ndtr(x / math.hypot(1, sigma)))


@measure("integral")
def two_probit_weight() -> FormulaValues:
    """Return the p in [0, 1] that minimizes (2.8) over |x| <= 20, with the c1 and c2 of (2.9)."""
    f, (first, second) = expit(_ETA), (ndtr(_ETA / c) for _, c in TWO_PROBITS)
    (best,), *_ = np.linalg.lstsq((first - second)[:, None], f - second)
    as_printed = min((0, 1), key=lambda p: np.sum(f - p * first + (1 - p) * second))  # linear in p
    return FormulaValues(best, as_printed)


@measure("integral")
def two_probit_gap() -> float:
    """Return the largest distance of a constant of (2.9) from the least-squares fit of (2.8)."""
    fit = least_squares_mixture(2)
    return float(np.abs(np.array([fit.p, 1 / fit.s]).T[::-1] - TWO_PROBITS).max())


@measure("integral")
def newton_step(x: Finite, sigma: Positive, start: Finite) -> FormulaValues:
    """Compare (2.16) with Newton's step from differences of h."""
    z = start + 0.01 * np.arange(-2, 3)
    h = log_expit(x + sigma * z) - z * z / 2
    step = -0.01 * (h @ [1, -8, 0, 8, -1]) / (h @ [-1, 16, -30, 16, -1])
    return FormulaValues(start + step, start + _printed_step(x, sigma, start))


@measure("integral")
def newton_finds_peak(x: ListOf[Finite], sigma: Positive) -> bool:
    """Say whether (2.16), as printed and started from 0, reaches the mode at every x."""
    mean, epsilon = np.array(x), np.zeros(len(x))
    for _ in range(100):
        epsilon += _printed_step(mean, sigma, epsilon)
    return bool(np.allclose(epsilon, mode(mean, np.array([sigma])), rtol=0, atol=1e-9))


@measure("integral")
def one_step_shift(sigma: NonNegative) -> float:
    """Return the most that (2.17) moves, for |x| <= 20, if one Newton step stands for the mode."""
    p, q, tau = expit(_ETA), expit(-_ETA), np.array([sigma])
    z = tau * q / (1 + tau**2 * p * q)  # the first iterate of (2.16), from 0
    approximate = np.exp(laplace_at(z, _ETA, tau, False)[0])
    return float(np.abs(approximate - logistic_normal(_ETA, sigma, "laplace")).max())


def _printed_step(x: float | Floats, sigma: float, epsilon: float | Floats) -> Floats:
    """Return Newton's step as (2.16) prints it."""
    e = np.exp(np.minimum(x + sigma * epsilon, 300))
    return np.asarray((sigma - epsilon * (1 + e)) * (1 + e) / (sigma**2 * e + (1 + e) ** 2))


@measure("integral")
def hermite_node(n: Whole, i: Whole) -> float:
    """Return the i-th node that is not negative."""
    return float(hermite_rule(n)[0][n // 2 :][i - 1])


@measure("integral")
def hermite_error(eta: Finite, tau: Positive, n: Whole, with_node: Finite | None = None) -> float:
    """Return the rule's error, with the nodes nearest to +-`with_node` replaced by those values."""
    nodes, weights = hermite_rule(n)
    for node in (with_node, -with_node) if with_node else ():
        nodes[np.abs(nodes - node).argmin()] = node
    value = weights @ expit(eta + math.sqrt(2) * tau * nodes) / math.sqrt(math.pi)
    return float(value - logistic_normal(eta, tau))


@measure("integral")
def quadpack_error(eta: Finite, tau: Positive, tolerance: Level) -> float:
    approximate = quadpack("quadpack", tolerance).values(np.array(eta), np.array(tau))
    return float(abs(approximate - logistic_normal(eta, tau)))


@measure("integral")
def contour_sum(x: Finite, y: Positive, step: Positive) -> FormulaValues:
    """Compare the trapezoid sum for (3.1) with the contour integral that has (2.22)'s factor."""
    rule = goodwin(step)
    total = math.sqrt(math.pi) * rule.weights @ expit(-x - y * rule.z / math.sqrt(2))
    t = np.linspace(-7, 7, 1401) + np.array([[-1j], [1j]]) * min(step / 2, 1 / y)
    factor = 1 - np.exp(2j * np.pi * t / step)
    below, above = np.trapezoid(factor * np.exp(-t * t) / (1 + np.exp(x + y * t)), t)
    return FormulaValues(total, round(float(abs(below - above)), 12))


@measure("integral")
def trapezoid_bound(step: Positive) -> FormulaValues:
    """Compare (3.2) with the rule's error for f = 1, which attains it."""
    error = math.sqrt(math.pi) * (math.fsum(goodwin(step).weights) - 1)
    return FormulaValues(error, 2 * math.sqrt(math.pi) * math.exp(-((math.pi / step) ** 2)))


@measure("integral")
def bound_attained(step: Positive) -> float:
    """Return the trapezoid rule's error for f = 1, over the bound (3.2)."""
    total = math.sqrt(math.pi) * logistic_normal(0, 0, f"goodwin:{step}") / expit(0)
    return float((total - math.sqrt(math.pi)) / trapezoid_bound(step).as_printed)


@measure("integral")
def error_over_accuracy(x: ListOf[Finite], y: ListOf[Finite], accuracy: Level) -> float:
    """Return the largest error of J(x, y; 0) at the step rule's h, over the error asked for."""
    column, row = np.array(x)[:, None], np.array(y)
    approximate = contour_integral("J", column, row, 0, accuracy=accuracy).value
    exact = logistic_normal(-column, np.abs(row) / math.sqrt(2))
    return float(np.abs(approximate - exact).max() / accuracy)


@measure("integral")
def node_ratio(tau: Positive, n: Whole) -> float:
    """Return the terms in Crouch and Spiegelman's sum, over the n of a Gauss-Hermite rule."""
    return node_count(tau, ACCURACY) / n


@measure("integral")
def terms_ratio(tau: Positive, accuracy: Level) -> float:
    """Return Crouch and Spiegelman's terms over the fewest Gauss-Hermite nodes that err no more.

    Their rule errs far less than the accuracy asked for, so its actual error is the one to match.
    """
    eta = _ETA[_ETA <= 0][::5]
    exact = logistic_normal(eta, tau)

    def error(method: str) -> float:
        return float(np.abs(logistic_normal(eta, tau, method) - exact).max())

    target = error(f"crouch-spiegelman:{accuracy}")
    for nodes in range(1, _MOST_NODES + 1):
        if error(f"gauss-hermite:{nodes}") <= target:
            return node_count(tau, accuracy) / nodes
    raise ComputationError(f"no rule of up to {_MOST_NODES} nodes errs as little as {target:.0e}")


@measure("integral")
def newton_raphson(
    sigma: Positive, z: ListOf[Finite], y: ListOf[Whole], sign: int = 1
) -> FormulaValues:
    """Compare the fitted slope with three steps of (3.14) from 0.01 above the fit."""
    best = fit_berkson(z, y, error_sd=sigma).coefficients
    beta = best + 0.01
    for _ in range(3):
        *score, a, b, c = (
            likelihood_derivative(by, tuple(beta), sigma, z, y).right
            for by in ("0", "1", "00", "01", "11")
        )
        beta = beta + sign * np.linalg.solve([[a, b], [b, c]], score)
    return FormulaValues(best[1], beta[1])
