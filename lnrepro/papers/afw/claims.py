"""Measures of the expansions in particular models: their arrays, and their accuracy."""

import math
from functools import cache
from typing import Any, Literal

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails import ScalarModel
from lnrepro.methods.tails.scalar.expansion import Reexpression, cubic
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.studies.spec import Finite, ListOf, Positive

Form = Literal["exponential", "location"]


@cache
def _model(log_density: str, n: float | None = None, cdf: str | None = None) -> ScalarModel:
    return ScalarModel(log_density, constants={"n": n} if n else None, cdf=cdf)


def _form(model: str, y0: float, form: Form) -> Reexpression:
    reexpression: Reexpression = getattr(_model(model).expansion(y0), form)
    return reexpression


def _as_text(numbers: ListOf[float]) -> str:
    return " ".join(f"{number:z.6g}" for number in numbers if not math.isnan(number))


@measure("tails")
def scale(model: str, y0: Finite, of: Literal["theta", "y"]) -> float:
    """Return the standardizing factor of (2.2) or (2.3)."""
    return float(getattr(_model(model).expansion(y0), f"{of}_scale"))


@measure("tails")
def standardization(
    model: str, y0: Finite, of: Literal["theta", "y"], factor: Finite
) -> FormulaValues:
    """Compare the factor of (2.2) or (2.3) with the printed one."""
    return FormulaValues(scale(model, y0, of), factor)


@measure("tails")
def reexpression(
    model: str, y0: Finite, form: Form, of: Literal["variable", "parameter"], c2: Finite, c3: Finite
) -> FormulaValues:
    """Compare a re-expression with the printed t + c2 t^2 / 2 + c3 t^3 / 6, at t = 0.5."""
    right = cubic(*getattr(_form(model, y0, form), of))
    return FormulaValues(float(right(0.5)), float(cubic(c2, c3)(0.5)))


@measure("tails")
def location_row(model: str, y0: Finite, y: Finite) -> FormulaValues:
    """Compare the distribution function at y by (3.13) with (3.15), which knows only y0."""
    theta = _model(model).expansion(y0).mle
    found = _model(model).probability([y, y0], theta, method="location", y0=y0)
    return FormulaValues(*found.value.tolist())


@measure("tails")
def change(model: str, y0: Finite, form: Form, of: Literal["variable", "parameter"]) -> str:
    """List the coefficients of t, t^2/2 and t^3/6 in a re-expression."""
    return _as_text((1, *getattr(_form(model, y0, form), of)))


@measure("tails")
def constant(model: str, y0: Finite, form: Form) -> float:
    """Return the entry a00 of a re-expressed array."""
    return float(_form(model, y0, form).array[0, 0])


@measure("tails")
def array_rows(model: str, y0: Finite, form: Form, rows: ListOf[int]) -> str:
    """List these rows of a re-expressed array, without a00."""
    array = _form(model, y0, form).array.copy()
    array[0, 0] = math.nan
    return "; ".join(_as_text(row) for index, row in enumerate(array) if index in rows)


def _errors(model: str, y0: float, y: ListOf[float], method: str) -> Floats:
    """Return a method's absolute error at each y, with theta at the estimate from y0."""
    return _errors_at(_model(model), y0, y, _model(model).expansion(y0).mle, method)


def _errors_at(model: ScalarModel, y0: float, y: Any, theta: Any, method: str) -> Floats:
    approximate, exact = (model.probability(y, theta, method=m, y0=y0) for m in (method, "exact"))
    return np.asarray(np.abs(approximate.value - exact.value))


@measure("tails")
def largest_error(model: str, y0: Finite, y: ListOf[Finite], method: str) -> float:
    """Return a method's largest absolute error over these y."""
    return float(_errors(model, y0, y, method).max())


@measure("tails")
def ratio_where_good(
    model: str, y0: Finite, y: ListOf[Finite], method: str, than: str, within: Positive
) -> float:
    """Divide one method's largest error by another's, on the range about y0 where both hold."""
    errors = np.array([_errors(model, y0, y, name) for name in (method, than)])
    is_good = errors.max(axis=0) <= within
    run_numbers = np.cumsum(~is_good)
    is_inside = is_good & (run_numbers == run_numbers[np.searchsorted(y, y0)])
    first, second = errors[:, is_inside].max(axis=1)
    return float(first / second)


@measure("tails")
def error_growth(
    model: str, y0: Finite, y: ListOf[Finite], near: ListOf[Finite], method: str
) -> float:
    """Divide the largest error at these y by the largest at those near y0."""
    return float(_errors(model, y0, y, method).max() / _errors(model, y0, near, method).max())


@measure("tails")
def error_ratio(model: str, y0: Finite, y: ListOf[Finite], method: str, over: str) -> float:
    """Divide one method's largest error by another's."""
    return float(_errors(model, y0, y, method).max() / _errors(model, y0, y, over).max())


@measure("tails")
def times_better(model: str, y0: Finite, y: ListOf[Finite], method: str, than: str) -> int:
    """Count the y at which one method is nearer to the exact value than another."""
    return int((_errors(model, y0, y, method) < _errors(model, y0, y, than)).sum())


@measure("tails")
def gap_at_maximum(model: str, y0: Finite, method: str, against: str) -> float:
    """Return the distance between two methods' p-values at the estimate."""
    scalar = _model(model)
    theta = scalar.expansion(y0).mle
    return float(abs(np.diff([scalar.cdf(y0, theta, method=m) for m in (method, against)])[0]))


@measure("tails")
def error_order(
    log_density: str,
    y0: Finite,
    method: str,
    n: Positive,
    y: ListOf[Finite],
    theta: ListOf[Finite],
    cdf: str | None = None,
) -> float:
    """Estimate the power of 1/n in the largest error, from n and 4n, at standardized points."""

    def error(size: float) -> float:
        model = _model(log_density, size, cdf)
        at = model.expansion(y0)
        points = y0 + np.array(y)[:, None] / at.y_scale, at.mle + np.array(theta) / at.theta_scale
        return float(_errors_at(model, y0, *points, method).max())

    return math.log(error(n) / error(4 * n), 4)
