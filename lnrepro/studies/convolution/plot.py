"""`convolution --plot`: each approximation's error, and its tail beside the exact one."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import APPROXIMATIONS
from lnrepro.studies.chart import Chart, Math, Panel, Series, Style
from lnrepro.studies.convolution.evaluation import Points, check_work
from lnrepro.studies.convolution.spec import ConvolutionSpec

_CURVE_POINTS = 301
_DEFAULT_REACH = 6  # standard deviations
_X, _ERROR = Math("$x$"), "exact cdf \N{MINUS SIGN} approximation"
_STYLES: dict[str, Style] = {"normal": "dotted", "edgeworth": "dashed", "t": "dash-dot"}


def error_chart(spec: ConvolutionSpec) -> Chart:
    if len(spec.n) > limits.PLOT_CASES:
        raise InputError(f"--plot draws at most {limits.PLOT_CASES} values of n")
    kind = "standardized sum" if spec.standardized else "mean" if spec.mean else "sum"
    panels = [panel for n in spec.n for panel in _panels(spec, n)]
    return Chart(Math(f"Approximations to the {kind} of $n$ logistic variables"), panels)


def _panels(spec: ConvolutionSpec, n: int) -> Iterator[Panel]:
    points = Points(spec, n, _span(spec, n))
    chosen: list[str] = [m for m in (*APPROXIMATIONS, "goel") if m in spec.method]
    methods = chosen or list(APPROXIMATIONS)
    check_work(sum(map(points.work, methods)))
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


def _span(spec: ConvolutionSpec, n: int) -> list[Decimal]:
    """A fine grid across the points asked for, if there are several."""
    if len(set(spec.x)) > 1:
        first, width = min(spec.x), max(spec.x) - min(spec.x)
    else:
        first, width = spec.loc, Decimal(float(spec.distribution(n).std())) * _DEFAULT_REACH
    return [first + width * i / (_CURVE_POINTS - 1) for i in range(_CURVE_POINTS)]
