"""`tail-prob` on a sample: a row for each method, and the p-value function as a chart."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import ndtr

from lnrepro.errors import ComputationError
from lnrepro.methods.intervals import Remarks, join_remarks, labelled
from lnrepro.methods.tails.sample.inference import (
    SampleInference,
    pvalue_function,
    sample_inference,
)
from lnrepro.methods.tails.sample.models import OutsideSupportError
from lnrepro.methods.tails.sample.pvalue_function import SAMPLE_METHODS, PValueFunction
from lnrepro.studies.chart import Chart, Panel, Series
from lnrepro.studies.display import Display, p_text, with_limits
from lnrepro.studies.result import NOTE, Result, Row
from lnrepro.studies.tails.spec import TailProbSpec
from lnrepro.wording import option

_POINTS = 120


def sample_rows(spec: TailProbSpec, column: str) -> Result:
    """Fit the sample in this column, and give each method's limits and p-values."""
    frame = spec.read(column)
    try:
        fit = sample_inference(
            frame.numbers(column),
            spec.family,
            spec.interest,
            log_density=spec.log_density,
            parameters=spec.parameters,
            support=spec.support,
            constants=spec.constants,
        )
    except OutsideSupportError as error:
        raise frame.error(error.row, column, error.problem) from None
    methods = spec.method if spec.method and "all" not in spec.method else SAMPLE_METHODS
    summary = {"interest": fit.interest, "n": fit.n, "se": fit.se, "level": spec.interval_level}
    summary |= {"log_likelihood": fit.log_likelihood, "parameters": fit.parameters}
    notes = [f"For p-values, give {option('null')}."]
    if spec.null is not None:
        summary["null"] = spec.null
        notes = [
            f"A small p_less is evidence that {fit.interest} < {spec.null:.10g}, and a small "
            f"p_greater that {fit.interest} > {spec.null:.10g}. Two-sided, double the smaller."
        ]
    if len(methods) > 1 and "rstar" in methods:
        summary["use"] = "rstar"
        notes.insert(0, "Use the row rstar: the others are right only in large samples.")
    rows = _rows(fit, methods, spec)
    model = f"the {spec.family} family" if spec.family else f"the log density {spec.log_density}"
    estimates = ", ".join(f"{name} {value:.5g}" for name, value in fit.parameters.items())
    display = Display(
        [f"Inference on {fit.interest} in {model}, from {fit.n:,} values of {column}"],
        _finding(next((row for row in rows if row["method"] == "rstar"), rows[0]), fit, spec),
        statistics=[
            f"Maximum-likelihood estimates: {estimates}",
            f"Standard error of {fit.interest} {fit.se:.4g}",
            f"Log-likelihood {fit.log_likelihood:.2f}",
        ],
    )
    return Result.from_rows(
        rows,
        ("method",),
        summary=summary,
        notes=notes,
        warnings=frame.warnings,
        formats={"p_less": "<#.4g", "p_greater": "<#.4g", "statistic": "z.3f"},
        for_display=display,
        chart=partial(_chart, fit, methods, spec),
    )


def _finding(row: Row, fit: SampleInference, spec: TailProbSpec) -> str:
    """Put a method's limits and test into a sentence, with anything that its row notes."""
    interval = with_limits(fit.estimate, row["lower"], row["upper"], spec.interval_level, 4)
    finding = f"By {row['method']}: {fit.interest} {interval}"
    if spec.null is not None and not math.isnan(row["p_less"]):
        two_sided = min(1, 2 * row["p_less"], 2 * row["p_greater"])
        finding += f"; two-sided {p_text(two_sided)} for {fit.interest} = {spec.null:.10g}"
    return finding + (f". Note: {row[NOTE]}." if row[NOTE] else ".")


def _rows(fit: SampleInference, methods: tuple[str, ...], spec: TailProbSpec) -> list[Row]:
    """Make a row for each method. If any of them meets a higher likelihood, all are marked."""
    functions = {method: pvalue_function(fit, method) for method in methods}
    answers = {method: _answers(function, spec) for method, function in functions.items()}
    on_maximum = [remark for each in functions.values() for remark in each.remarks_on_maximum]
    return [
        {
            "method": method,
            "estimate": fit.estimate,
            **row,
            NOTE: join_remarks([*remarks, *on_maximum]),
        }
        for method, (row, remarks) in answers.items()
    ]


def _answers(function: PValueFunction, spec: TailProbSpec) -> tuple[Row, Remarks]:
    found = function.limits(spec.interval_level)
    row: Row = {"lower": found.lower, "upper": found.upper}
    if spec.null is None:
        return row | {"p_less": None, "p_greater": None, "statistic": None}, found.remarks
    try:
        z, remarks = function.test(spec.null)
    except ComputationError as error:
        z, remarks = math.nan, labelled("at the null", error.args)
    row |= {"p_less": float(ndtr(z)), "p_greater": float(ndtr(-z)), "statistic": z}
    return row, found.remarks + remarks


def _chart(fit: SampleInference, methods: tuple[str, ...], spec: TailProbSpec) -> Chart:
    """Draw the two-sided p-value, so that each curve meets the level's line at its limits."""
    alpha = 1 - spec.interval_level
    wide = [fit.interval(1 - min(alpha, 0.05) / 5, method) for method in ("rstar", "wald")]
    ends = [end for found in wide for end in (found.lower, found.upper)]
    ends = [end for end in (*ends, fit.estimate) if fit.bounds[0] < end < fit.bounds[1]]
    low, high = min(ends), max(ends)
    is_log = fit.bounds[0] == 0 and high > 10 * low
    x = (np.geomspace if is_log else np.linspace)(low, high, _POINTS)
    series = []
    for method in methods:
        function = pvalue_function(fit, method)
        function.limits(spec.interval_level)  # so that it follows the maxima that the limits do
        middle = function.limits(1e-9).lower  # the cusp, which a grid would cut off
        points = np.sort(np.append(x, middle if low < middle < high else []))
        series.append(Series(method, points, [_two_sided(function, v) for v in points]))
    series.append(Series(f"p = {alpha:.3g}", [low, high], [alpha, alpha], "dotted"))
    if spec.null is not None and low <= spec.null <= high:
        series.append(Series("null", [spec.null] * 2, [0, 1], "dotted"))
    panel = Panel(fit.interest, "two-sided p-value", series, y_limits=(0, 1.02), log_x=is_log)
    return Chart(f"The p-value function, from {fit.n:,} values of {spec.sample}", [panel])


def _two_sided(function: PValueFunction, value: float) -> float:
    with suppress(ComputationError):
        return float(2 * ndtr(-abs(function.statistic(value))))
    return math.nan
