"""The formulas of Andrews, Fraser and Wong's sections 1 and 3, against what they expand."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.polynomial import legendre
from scipy.special import ndtr

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.probabilities import normal_tails
from lnrepro.methods.tails.scalar import formulas
from lnrepro.papers.afw.claims import Form
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.studies.spec import Finite, ListOf, Positive

Equation = Callable[..., tuple[Any, Any]]  # of x, the parameter, alpha3, alpha4 and gamma

_legendre = cache(legendre.leggauss)


@measure("tails")
def expansion(
    equation: str, x: Finite, parameter: Finite, coefficients: ListOf[Finite]
) -> FormulaValues:
    """Compare an equation with what it expands, in their terms up to 1/n, at n = 1.

    `coefficients` are alpha3, alpha4 and gamma. The terms come from Cauchy's formula in n^(-1/2).
    """
    if equation not in _EQUATIONS or len(coefficients) != 3:
        raise InputError(f"give three coefficients, and an equation of {', '.join(_EQUATIONS)}")
    radius, points = 0.02, 16
    circle = radius * np.exp(2j * np.pi * np.arange(points) / points)
    scaled = [np.array(coefficients) * [root, root**2, root**2] for root in circle]
    sides = np.array([_EQUATIONS[equation](x, parameter, *each) for each in scaled])
    terms = np.fft.fft(sides, axis=0)[:3].real / points
    return FormulaValues(*(radius ** -np.arange(3.0) @ terms).tolist())


@measure("tails")
def gap_from_limits(
    equation: Literal["3.3", "3.4"],
    x: Positive,
    n: Positive,
    alpha3: Finite,
    alpha4: Finite,
    gamma: Finite,
) -> float:
    """Return how far (3.3) or (3.4) is from 0 at -x or from 1 at x, with the parameter at 0."""
    ends, alphas = np.array([-x, x]), (alpha3 / math.sqrt(n), alpha4 / n, gamma / n)
    if equation == "3.3":
        values = normal_tails(ends, formulas.exponential_series(ends, 0, *alphas)).lower
    else:
        values = ndtr(ends + formulas.exponential_shift(ends, 0, *alphas))
    return float(np.abs(values - [0, 1]).max())


def _exponential(x: Any, phi: float, *alphas: Any) -> Any:
    return _normal_density(x - phi) * np.exp(_exponential_exponent(x, phi, *alphas))


def _location(x: Any, beta: float, *alphas: Any) -> Any:
    return _normal_density(x - beta) * np.exp(_location_exponent(x, beta, *alphas))


def _integral(density: Callable[..., Any], x: float, parameter: float, *alphas: Any) -> Any:
    t, weights = _gauss_legendre(parameter - 10, x)
    return weights @ density(t, parameter, *alphas)


def _expanded_exponential(x: float, phi: float, a3: Any, a4: Any, gamma: Any) -> Any:
    """Evaluate (3.2), the expanded density of the exponential form."""
    first = 1 + (3 * a4 - 5 * a3**2 - 12 * gamma) / 24 - a3 * phi**3 / 6 - a4 * phi**4 / 24
    second = 1 - a3 * x / 2 - (2 * a4 - 5 * a3**2 - 10 * gamma - 2 * gamma * phi**2) * x**2 / 8
    second += a3 * x**3 / 6 + (a4 - 5 * a3**2 - 6 * gamma) * x**4 / 24 + a3**2 * x**6 / 72
    return _normal_density(x - phi) * (first + a3**2 * phi**6 / 72) * second


def _expanded_error(z: float, a3: Any, a4: Any) -> Any:
    """Evaluate (3.9), the expanded error density of the location form."""
    bracket = 1 + a3 * z**3 / 6 - a4 * z**4 / 24 + a3**2 * z**6 / 72
    return np.exp((3 * a4 - 5 * a3**2) / 24) * _normal_density(z) * bracket


def _integrated(form: Form, version: str, at: Literal["x", "x = 0", "z"] = "x") -> Equation:
    """Pair a distribution function with the integral of its density.

    In z, the density is (3.8), with no gamma.
    """
    density = _exponential if form == "exponential" else _location
    correction = getattr(formulas, f"{form}_{version}")

    def sides(x: float, parameter: float, a3: Any, a4: Any, gamma: Any) -> tuple[Any, Any]:
        point = (0.0 if at == "x = 0" else x, parameter, a3, a4, 0 if at == "z" else gamma)
        z, term = point[0] - parameter, correction(*point)
        printed = normal_tails(z, term).lower if version == "series" else ndtr(z + term)
        return _integral(density, *point), printed

    return sides


def _parameter_free(version: str) -> Equation:
    """Pair (1.2) with the integral of (1.1), which is (3.8) with the sign of a4 changed."""
    return lambda x, p, a3, a4, gamma: _integrated("location", version, "z")(x, p, a3, -a4, gamma)


# Each gives what is expanded, and the expansion.
_EQUATIONS: dict[str, Equation] = {
    "1.2-series": _parameter_free("series"),
    "1.2": _parameter_free("shift"),
    "3.2": lambda *point: (_exponential(*point), _expanded_exponential(*point)),
    "3.3": _integrated("exponential", "series"),
    "3.4": _integrated("exponential", "shift"),
    "3.5": _integrated("exponential", "series", "x = 0"),
    "3.6": _integrated("exponential", "shift", "x = 0"),
    "3.9": lambda z, _, a3, a4, gamma: (_location(z, 0, a3, a4, 0), _expanded_error(z, a3, a4)),
    "3.10": _integrated("location", "series", "z"),
    "3.11": _integrated("location", "shift", "z"),
    "3.12": _integrated("location", "series"),
    "3.13": _integrated("location", "shift"),
    "3.14": _integrated("location", "series", "x = 0"),
    "3.15": _integrated("location", "shift", "x = 0"),
}


@measure("tails")
def partial_moments(z: Finite, theta: Finite) -> FormulaValues:
    """Compare the sum of the four integrals of (1.3), by quadrature and as printed."""
    return FormulaValues(*_partial_moments(z, theta).sum(axis=1).tolist())


@measure("tails")
def moment_gap(z: Finite, theta: Finite) -> float:
    """Return the largest difference between the four integrals (1.3) and quadrature."""
    return float(np.abs(np.diff(_partial_moments(z, theta), axis=0)).max())


def _partial_moments(z: float, theta: float) -> Floats:
    t = theta
    with_density = [
        1,
        z + t,
        2 + z**2 + z * t + t**2,
        3 * z + z**3 + 5 * t + z**2 * t + z * t**2 + t**3,
    ]
    with_cdf = [t, t**2 + 1, 3 * t + t**3, 3 + 6 * t**2 + t**4]
    printed = -np.array(with_density) * _normal_density(z - t) + np.array(with_cdf) * ndtr(z - t)
    x, weights = _gauss_legendre(theta - 12, z)
    integrals = [weights @ (x**k * _normal_density(x - theta)) for k in (1, 2, 3, 4)]
    return np.array([integrals, printed])


@measure("tails")
def integration_order(
    form: Form, x: Finite, parameter: Finite, coefficients: ListOf[Finite], n: Positive
) -> float:
    """Estimate the power of 1/n by which (3.3) or (3.12) nears the integral of its density."""
    series = getattr(formulas, f"{form}_series")
    log_ratio = _exponential_exponent if form == "exponential" else _location_exponent
    t, weights = _gauss_legendre(parameter - 12, x)

    def gap(size: float) -> float:
        scaled = np.array(coefficients) / [math.sqrt(size), size, size]
        density = _normal_density(t - parameter) * np.exp(log_ratio(t, parameter, *scaled))
        expanded = normal_tails(x - parameter, series(x, parameter, *scaled)).lower
        return float(abs(weights @ density - expanded))

    return math.log(gap(n) / gap(4 * n), 4)


def _exponential_exponent(x: Floats, phi: float, a3: float, a4: float, gamma: float) -> Floats:
    """Evaluate the exponent of (3.1)."""
    return (
        (3 * a4 - 5 * a3**2 - 12 * gamma) / 24
        - (a3 * phi**3 / 6 + a4 * phi**4 / 24 + a3 * x / 2)
        + (gamma * phi**2 - (a4 - 2 * a3**2 - 5 * gamma)) * x**2 / 4
        + (a3 * x**3 / 6 + (a4 - 3 * a3**2 - 6 * gamma) * x**4 / 24)
    )


def _location_exponent(x: Floats, beta: float, a3: float, a4: float, gamma: float) -> Floats:
    """Evaluate the exponent of (3.7) with (3.8)."""
    z = x - beta
    error_part = (3 * a4 - 5 * a3**2) / 24 + a3 * z**3 / 6 - a4 * z**4 / 24
    return error_part + gamma / 4 * (x**2 * beta**2 - x**4 + 5 * x**2 - 2)


def _gauss_legendre(low: float, high: float) -> tuple[Floats, Floats]:
    nodes, weights = _legendre(80)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def _normal_density(z: Any) -> Any:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
