"""`lnrepro convolution`: the sum of logistic variables at points, its quantiles, or p-values."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Context as Rounding
from decimal import Decimal
from functools import cached_property, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import APPROXIMATIONS, goel, standard_deviation
from lnrepro.methods.convolution.distribution import LogisticSum
from lnrepro.methods.convolution.high_precision import (
    GUARD_DIGITS,
    closed_form,
    closed_form_work,
    inversion,
    inversion_work,
)
from lnrepro.methods.convolution.sums import SumArray
from lnrepro.methods.multiprecision import mp, to_digits, working_digits
from lnrepro.methods.numbers import DOUBLE_DIGITS, Floats
from lnrepro.studies.chart import Chart, Math, Panel, Series, Style
from lnrepro.studies.convolution.p_values import combined_p_values
from lnrepro.studies.convolution.spec import METHODS, PRECISE_METHODS, ConvolutionSpec
from lnrepro.studies.display import Display, Ranking
from lnrepro.studies.result import Result
from lnrepro.studies.spec import check_grid
from lnrepro.studies.study import Context, Study
from lnrepro.wording import option

Columns = dict[str, Any]

_DEFAULT_STEPS = range(9)
_ERROR_FORMATS = {"error": "z.2e", "relative_error": ".2e"}

_CURVE_POINTS = 301
_DEFAULT_RANGE = 6  # standard deviations
_X, _ERROR = Math("$x$"), "exact cdf \N{MINUS SIGN} approximation"
_STYLES: dict[str, Style] = {"normal": "dotted", "edgeworth": "dashed", "t": "dash-dot"}

_PRECISE = {
    "closed-form": (closed_form, closed_form_work),
    "inversion": (inversion, inversion_work),
}
# The tail's relative error is the absolute error of z, and x / scale may pass 1e500.
_ARGUMENT_DIGITS = 550


class Values(NamedTuple):
    """The distribution at some points: doubles, or Decimals where digits were asked for."""

    cdf: NDArray[Any]
    sf: NDArray[Any]
    pdf: NDArray[Any]


@dataclass(frozen=True)
class Points:
    """The points at which one sum is wanted."""

    spec: ConvolutionSpec
    n: int
    typed: Sequence[Decimal]

    @cached_property
    def x(self) -> Floats:
        return np.array(self.typed, dtype=float)

    @cached_property
    def z(self) -> Floats:
        """The points on the scale of the plain sum."""
        centred = np.array([x - self.spec.loc for x in self.typed], dtype=float)
        with np.errstate(over="ignore"):
            z = centred / self.spec.unit(self.n)
        if not (abs(z) < 1e300).all():
            raise InputError("(x - loc) / scale must be smaller than 1e300")
        return z

    def work(self, method: str) -> float:
        """Estimate the microseconds that a method will take."""
        if method in _PRECISE:
            return float(_PRECISE[method][1](self.n, abs(self.z), self._digits).sum())
        return len(self.typed) * (30 + self.spec.terms / 5 if method == "goel" else 1)

    def values(self, method: str, tick: Callable[[], None] = lambda: None) -> Values:
        """Evaluate by one method. `tick` is called before each point of a method that is slow."""
        if method in _PRECISE:
            rows = []
            for x in self.typed:
                tick()
                rows.append(self._precise_values(method, x))
            return Values(*np.array(rows).T)
        smaller, pdf = self._upper_tail(method, abs(self.z))
        cdf, sf = np.where(self.z < 0, [smaller, 1 - smaller], [1 - smaller, smaller])
        return Values(cdf, sf, pdf / self.spec.unit(self.n))

    @property
    def _digits(self) -> int:
        return self.spec.digits or DOUBLE_DIGITS

    def _upper_tail(self, method: str, z: Floats) -> tuple[Floats, Floats]:
        if method == "contour":
            tail = SumArray.plain(self.n).upper_tail(z)
            return np.exp(tail.log_sf), np.exp(tail.log_pdf)
        if method == "goel":
            return goel(self.n, z, self.spec.terms)
        return APPROXIMATIONS[method](self.n, z)

    def _precise_values(self, method: str, x: Decimal) -> list[float | Decimal]:
        with working_digits(self._digits + GUARD_DIGITS + _ARGUMENT_DIGITS):
            unit = self.spec.precise_unit(self.n)
            z = (mp.mpf(str(x)) - mp.mpf(str(self.spec.loc))) / unit
            smaller, pdf = _PRECISE[method][0](self.n, abs(z), self._digits)
            tails = (smaller, 1 - smaller) if z < 0 else (1 - smaller, smaller)
            digits = self.spec.digits
            return [to_digits(v, digits) if digits else float(v) for v in (*tails, pdf / unit)]


def run(spec: ConvolutionSpec, context: Context) -> Result:
    if spec.p_values:
        return combined_p_values(spec)
    result = _quantiles(spec, context) if spec.quantile else _at_points(spec, context)
    asked = f"The {_kind(spec)} of n independent logistic variables"
    if spec.loc or spec.scale != 1:
        asked += f", with location {spec.loc} and scale {spec.scale}"
    ranking: Ranking | None = ("error", "most extreme") if "error" in result.columns else None
    display = Display([asked], ranking=ranking)
    return replace(result, chart=partial(error_chart, spec), for_display=display)


def _kind(spec: ConvolutionSpec) -> str:
    return "standardized sum" if spec.standardized else "mean" if spec.mean else "sum"


def _at_points(spec: ConvolutionSpec, context: Context) -> Result:
    plan = list(_plan(spec))
    slow = sum(len(p.typed) for p, methods in plan for m in methods if m in PRECISE_METHODS)
    done = count()

    def tick() -> None:
        context.progress("High precision", next(done), slow)

    blocks = []
    for index, (points, methods) in enumerate(plan):
        if not slow:
            context.progress(f"n = {points.n}", index, len(plan))
        values = {method: points.values(method, tick) for method in methods}
        blocks.append(
            _one_method_columns(points, *values.values())
            if spec.is_auto
            else _compared_columns(points, values)
        )
    columns = _concatenated(blocks)
    positive = Values._fields if spec.is_auto else ()  # exact at a finite x, so a 0 is an underflow
    return Result(
        columns,
        ("n", "x") if spec.is_auto else ("n", "x", "method"),
        notes=list(_notes(spec, columns)),
        warnings=list(_warnings(spec, columns)),
        formats=_ERROR_FORMATS | dict.fromkeys(positive, "<.7g"),
        depends_on={"exact_cdf": ("n", "x")},
    )


def _quantiles(spec: ConvolutionSpec, context: Context) -> Result:
    probability = np.array(spec.quantile, dtype=float)
    smaller = np.array([min(q, 1 - q) for q in spec.quantile], dtype=float)
    blocks = []
    for index, n in enumerate(spec.n):
        context.progress(f"n = {n}", index, len(spec.n))
        with np.errstate(divide="ignore", over="ignore"):
            z = np.copysign(SumArray.plain(n).upper_quantile(np.log(smaller)), probability - 0.5)
            x = float(spec.loc) + spec.unit(n) * z
        blocks.append({"n": np.full(len(x), n), "probability": probability, "x": x})
    return Result(_concatenated(blocks), ("n", "probability"))


def _plan(spec: ConvolutionSpec) -> Iterator[tuple[Points, tuple[str, ...]]]:
    """Yield each sum's points and methods, and refuse as soon as they add up to too much work."""
    check_grid(spec.n, spec.x or _DEFAULT_STEPS, METHODS if "all" in spec.method else spec.method)
    work = 0.0
    for n in spec.n:
        points = Points(spec, n, spec.x or _default_points(spec, n))
        methods = _methods(points)
        work += sum(map(points.work, methods))
        _check_time(work)
        yield points, methods


def _check_time(microseconds: float) -> None:
    if microseconds > limits.CONVOLUTION_MINUTES * 60e6:
        raise InputError(
            f"this would take more than the limit of about {limits.CONVOLUTION_MINUTES} minutes; "
            "ask for fewer points, digits or terms, or another method (inversion is slow far in "
            "the tails)"
        )


def _default_points(spec: ConvolutionSpec, n: int) -> list[Decimal]:
    step = Rounding(prec=1).create_decimal(spec.unit(n) * standard_deviation(n) / 2)
    return [spec.loc + i * step for i in _DEFAULT_STEPS]


def _methods(points: Points) -> tuple[str, ...]:
    spec = points.spec
    available: tuple[str, ...] = PRECISE_METHODS if spec.digits else METHODS
    if points.n > limits.CLOSED_FORM_SUMMANDS:
        available = tuple(method for method in available if method != "closed-form")
    if spec.is_auto:
        return (min(available, key=points.work) if spec.digits else "contour",)
    return available if "all" in spec.method else spec.method


def _one_method_columns(points: Points, values: Values) -> Columns:
    columns = {"n": np.full(len(points.x), points.n), "x": points.x} | values._asdict()
    if points.spec.log:
        plain, z = LogisticSum(points.n), points.z
        logpdf = plain.logpdf(z) - np.log(points.spec.unit(points.n))
        columns |= {"logcdf": plain.logcdf(z), "logsf": plain.logsf(z), "logpdf": logpdf}
    return columns


def _compared_columns(points: Points, values: dict[str, Values]) -> Columns:
    """Make a row for each method at each point, with its errors if a better one is there."""
    reference = next((method for method in PRECISE_METHODS if method in values), "contour")
    by_method = {method: own._asdict() for method, own in values.items()}
    if list(values) != [reference] and not points.spec.digits:
        exact = values.get(reference) or points.values(reference)
        for method, own in values.items():
            by_method[method] |= _errors(own, exact)
        if reference in values:
            by_method[reference] |= dict.fromkeys(_ERROR_FORMATS, np.full(len(points.x), None))
    columns = {
        "n": np.full(len(points.x) * len(values), points.n),
        "x": np.repeat(points.x, len(values)),
        "method": np.tile(list(values), len(points.x)),
    }
    parts = list(by_method.values())
    return columns | {name: np.column_stack([p[name] for p in parts]).ravel() for name in parts[0]}


def _errors(own: Values, exact: Values) -> Columns:
    """Return the exact cdf minus the method's (Table 1), in the tail where nothing cancels."""
    error = np.where(exact.cdf < exact.sf, exact.cdf - own.cdf, own.sf - exact.sf)
    smaller = np.minimum(exact.cdf, exact.sf)
    with np.errstate(all="ignore"):
        relative: Any = abs(error) / smaller
    relative = np.where(smaller < sys.float_info.min, np.full(len(error), None), relative)
    return {"exact_cdf": exact.cdf, "error": error, "relative_error": relative}


def _concatenated(blocks: list[Columns]) -> Columns:
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _notes(spec: ConvolutionSpec, columns: Columns) -> Iterator[str]:
    if "error" in columns:
        yield "error is the exact cdf minus the method's; relative_error is over the smaller tail."
    if spec.digits and "all" in spec.method:
        digits = option("digits")
        yield f"The other methods work in double precision; leave out {digits} to see them."
    elif {"goel", "all"} & set(spec.method):
        yield f"Goel's series is cut after {spec.terms:,} terms ({option('terms')})."


def _warnings(spec: ConvolutionSpec, columns: Columns) -> Iterator[str]:
    if "all" in spec.method and max(spec.n) > limits.CLOSED_FORM_SUMMANDS:
        yield f"closed-form is left out past its limit of n = {limits.CLOSED_FORM_SUMMANDS}."
    smallest = min(abs(columns[name]).min() for name in Values._fields)
    if smallest < sys.float_info.min and not (spec.log or spec.digits):
        remedy = f"{option('log', True)} or {option('digits')}"
        yield f"Values below 1e-308 lose digits or show as 0; {remedy} gives them."


def error_chart(spec: ConvolutionSpec) -> Chart:
    if len(spec.n) > limits.PLOT_CASES:
        raise InputError(f"{option('plot')} draws at most {limits.PLOT_CASES} values of n")
    panels = [panel for n in spec.n for panel in _panels(spec, n)]
    return Chart(Math(f"Approximations to the {_kind(spec)} of $n$ logistic variables"), panels)


def _panels(spec: ConvolutionSpec, n: int) -> Iterator[Panel]:
    points = Points(spec, n, _plot_grid(spec, n))
    chosen: list[str] = [m for m in (*APPROXIMATIONS, "goel") if m in spec.method]
    methods = chosen or list(APPROXIMATIONS)
    _check_time(sum(map(points.work, methods)))
    values = {method: points.values(method) for method in [*methods, "contour"]}
    errors, tails = [], []
    for method, own in values.items():
        style, label = _STYLES.get(method, "line"), "exact" if method == "contour" else method
        smaller = np.minimum(own.cdf, own.sf)
        tails.append(Series(label, points.x, np.where(smaller > 0, smaller, np.nan), style))
        if method != "contour":
            errors.append(Series(label, points.x, own.sf - values["contour"].sf, style))
    yield Panel(_X, _ERROR, errors, Math(f"Error, $n$ = {n:,}"))
    yield Panel(_X, "the smaller of cdf and sf", tails, Math(f"Tail, $n$ = {n:,}"), log_y=True)


def _plot_grid(spec: ConvolutionSpec, n: int) -> list[Decimal]:
    """Make a fine grid across the points asked for, if there are several."""
    if len(set(spec.x)) > 1:
        first, width = min(spec.x), max(spec.x) - min(spec.x)
    else:
        first, width = spec.loc, Decimal(spec.unit(n) * standard_deviation(n)) * _DEFAULT_RANGE
    return [first + width * i / (_CURVE_POINTS - 1) for i in range(_CURVE_POINTS)]


STUDY = Study(
    ConvolutionSpec,
    run,
    (
        "lnrepro convolution --n 3 --x 1.5 --standardized",
        "lnrepro convolution --n 3 --x 1,20 --method all",
        "lnrepro convolution --n 4 --x 0.001 --digits 30",
        "lnrepro convolution --n 10 --mean --loc 5.3 --scale 2 --quantile 0.025,0.975",
        "lnrepro convolution --p-values 0.01,0.2,0.3",
        "lnrepro convolution --p-values 0.7,0.3,12.5 --p-scale minus-log10 --weights 1,1,2",
        "lnrepro convolution --data genes.csv --p-values a,b,c --id gene --drop-missing",
        "lnrepro convolution --n 7 --plot errors.png",
    ),
    plots=True,
)
