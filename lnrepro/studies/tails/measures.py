"""Measures for third-order tail probabilities."""

import math
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.polynomial import legendre
from scipy.special import ndtr

from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails import ScalarModel, formulas
from lnrepro.methods.tails.expansion import Reexpression
from lnrepro.studies.measure import measure
from lnrepro.studies.spec import Finite, ListOf, Positive

Form = Literal["exponential", "location"]


@cache
def _model(name: str) -> ScalarModel:
    return ScalarModel(name)


def _form(model: str, y0: float, form: Form) -> Reexpression:
    reexpression: Reexpression = getattr(_model(model).expansion(y0), form)
    return reexpression


def _spelled(numbers: ListOf[float]) -> str:
    return " ".join(f"{number:z.6g}" for number in numbers if not math.isnan(number))


@measure
def scale(model: str, y0: Finite, of: Literal["theta", "y"]) -> float:
    """The factor of (2.2) or (2.3)."""
    return float(getattr(_model(model).expansion(y0), f"{of}_scale"))


@measure
def change(model: str, y0: Finite, form: Form, of: Literal["variable", "parameter"]) -> str:
    """The coefficients of t, t^2/2 and t^3/6 in a re-expression."""
    return _spelled((1, *getattr(_form(model, y0, form), of)))


@measure
def constant(model: str, y0: Finite, form: Form) -> float:
    """a00 of a re-expressed array."""
    return float(_form(model, y0, form).array[0, 0])


@measure
def array_rows(model: str, y0: Finite, form: Form, rows: ListOf[int]) -> str:
    """These rows of a re-expressed array, without a00."""
    array = _form(model, y0, form).array.copy()
    array[0, 0] = math.nan
    return "; ".join(_spelled(row) for index, row in enumerate(array) if index in rows)


def _errors(model: str, y0: float, y: ListOf[float], method: str) -> Floats:
    """At the estimate from y0."""
    scalar = _model(model)
    theta = scalar.expansion(y0).mle
    ours, exact = (scalar.probability(y, theta, method=m, y0=y0).value for m in (method, "exact"))
    return np.asarray(np.abs(ours - exact))


@measure
def error_growth(
    model: str, y0: Finite, y: ListOf[Finite], near: ListOf[Finite], method: str
) -> float:
    """The largest error at these y over the largest at those near y0."""
    return float(_errors(model, y0, y, method).max() / _errors(model, y0, near, method).max())


@measure
def error_ratio(model: str, y0: Finite, y: ListOf[Finite], method: str, over: str) -> float:
    """One method's largest error over another's."""
    return float(_errors(model, y0, y, method).max() / _errors(model, y0, y, over).max())


@measure
def times_better(model: str, y0: Finite, y: ListOf[Finite], method: str, than: str) -> int:
    """At how many of these y one method is nearer to the exact value than another."""
    return int((_errors(model, y0, y, method) < _errors(model, y0, y, than)).sum())


@measure
def gap_at_maximum(model: str, y0: Finite, method: str, against: str) -> float:
    scalar = _model(model)
    theta = scalar.expansion(y0).mle
    return float(abs(np.diff([scalar.cdf(y0, theta, method=m) for m in (method, against)])[0]))


@measure
def error_order(
    log_density: str,
    y0: Finite,
    method: str,
    n: Positive,
    y: ListOf[Finite],
    theta: ListOf[Finite],
    cdf: str | None = None,
) -> float:
    """The power of 1/n by which the largest error falls from n to 4n, at standardized points."""

    def error(size: float) -> float:
        model = ScalarModel(log_density, constants={"n": size}, cdf=cdf)
        at = model.expansion(y0)
        points = y0 + np.array(y)[:, None] / at.y_scale, at.mle + np.array(theta) / at.theta_scale
        ours, exact = (model.probability(*points, method=m, y0=y0).value for m in (method, "exact"))
        return float(np.abs(ours - exact).max())

    return math.log(error(n) / error(4 * n), 4)


@measure
def moment_gap(z: Finite, theta: Finite) -> float:
    """The largest difference between the four integrals (1.3) and quadrature."""
    t = theta
    with_density = [
        1,
        z + t,
        2 + z**2 + z * t + t**2,
        3 * z + z**3 + 5 * t + z**2 * t + z * t**2 + t**3,
    ]
    with_cdf = [t, t**2 + 1, 3 * t + t**3, 3 + 6 * t**2 + t**4]
    printed = -np.array(with_density) * _normal_density(z - t) + np.array(with_cdf) * ndtr(z - t)
    x, weights = _rule(theta - 12, z)
    integrals = [weights @ (x**k * _normal_density(x - theta)) for k in (1, 2, 3, 4)]
    return float(np.abs(printed - integrals).max())


@measure
def integration_order(
    form: Form, x: Finite, parameter: Finite, coefficients: ListOf[Finite], n: Positive
) -> float:
    """The power of 1/n by which (3.3) or (3.12) nears the integral of (3.1) or (3.7)."""
    series = getattr(formulas, f"{form}_series")
    log_ratio = _exponential_exponent if form == "exponential" else _location_exponent
    t, weights = _rule(parameter - 12, x)

    def gap(size: float) -> float:
        scaled = np.array(coefficients) / [math.sqrt(size), size, size]
        density = _normal_density(t - parameter) * np.exp(log_ratio(t, parameter, *scaled))
        z = x - parameter
        formula = ndtr(z) + _normal_density(z) * series(x, parameter, *scaled)
        return float(abs(weights @ density - formula))

    return math.log(gap(n) / gap(4 * n), 4)


def _exponential_exponent(x: Floats, phi: float, a3: float, a4: float, gamma: float) -> Floats:
    """(3.1)."""
    return (
        (3 * a4 - 5 * a3**2 - 12 * gamma) / 24
        - (a3 * phi**3 / 6 + a4 * phi**4 / 24 + a3 * x / 2)
        + (gamma * phi**2 - (a4 - 2 * a3**2 - 5 * gamma)) * x**2 / 4
        + (a3 * x**3 / 6 + (a4 - 3 * a3**2 - 6 * gamma) * x**4 / 24)
    )


def _location_exponent(x: Floats, beta: float, a3: float, a4: float, gamma: float) -> Floats:
    """(3.7) with (3.8)."""
    z = x - beta
    error_part = (3 * a4 - 5 * a3**2) / 24 + a3 * z**3 / 6 - a4 * z**4 / 24
    return error_part + gamma / 4 * (x**2 * beta**2 - x**4 + 5 * x**2 - 2)


def _rule(low: float, high: float) -> tuple[Floats, Floats]:
    nodes, weights = legendre.leggauss(80)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def _normal_density(z: Any) -> Any:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
