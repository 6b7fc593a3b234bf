"""The data, the fitted curve and its band."""

from typing import Any

import numpy as np

from lnrepro.expressions.tree import Call, Name, walk
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.curves import probabilities_at
from lnrepro.methods.regression.inference import FittedModel
from lnrepro.studies.chart import Chart, Panel, Series
from lnrepro.studies.regression.doses import DoseAxis, dose_columns
from lnrepro.studies.regression.extrapolation import level_combinations, level_labels
from lnrepro.studies.regression.predictions import curve_meanings
from lnrepro.studies.regression.spec import FitSpec

_MOST_CURVES = 8
_MOST_LEVELS = 30
_BINS = 15
_POINTS = 200
_RANGE = (-0.03, 1.03)


def fit_chart(arrays: ModelArrays, fit: FittedModel, spec: FitSpec) -> Chart:
    """Plot against the dose, or else the levels; or, with too many, the fitted probability."""
    title = f"Logistic regression of {arrays.model.response.outcome.text}"
    at, level = spec.at or {}, spec.level
    name = spec.dose or next(iter(dose_columns(arrays, at)), None)
    axis = DoseAxis(arrays, name, at) if name else None
    if axis is None or len(axis.first_rows) > _MOST_CURVES:
        return Chart(title, [_without_curves(arrays, fit, level)])
    logs = [part for v in axis.variables for part in walk(v.node) if isinstance(part, Call)]
    is_log = any(
        call.function in ("log", "ln", "log2", "log10") and call.operands == (Name(axis.name),)
        for call in logs
    )
    series, data, tau = [], arrays.data, fit.tau_estimate
    for curve in range(len(axis.first_rows)):
        rows = (axis.curves == curve) & (data.trials > 0)
        doses = axis.doses[rows if rows.any() else ...]
        x = (np.geomspace if is_log else np.linspace)(doses.min(), doses.max(), _POINTS)
        values, offset = axis.at(curve, x)
        design = arrays.design.model_matrix(values, _POINTS)
        p, *band = probabilities_at(fit, design, offset, level, tau)
        label = ", ".join(f"{name} = {value}" for name, value in axis.levels(curve).items())
        series.append(Series(label or "fitted", x, p, limits=(band[0], band[1])))
        observed = _observed(axis.doses[rows], data.successes[rows], data.trials[rows])
        series.append(Series("" if label else "observed", *observed, "points"))
    remarks = [f"{100 * level:g}% pointwise band"]
    if arrays.factors:  # the legend is taken by the levels
        remarks.insert(0, "Points observed, lines fitted")
    if tau:
        remarks.append(f"averaged {curve_meanings(fit)[1]}")
    remarks += axis.held_phrases
    panel = Panel(axis.label, "Proportion", series, "; ".join(remarks), _RANGE, log_x=is_log)
    return Chart(title, [panel])


def _without_curves(arrays: ModelArrays, fit: FittedModel, level: float) -> Panel:
    """Plot observed and fitted proportions by level, or else against each other."""
    data = arrays.data
    rows = arrays.design.model_matrix(arrays.design.values_in(arrays.frame), len(arrays.frame))
    is_seen = data.trials > 0
    p, lower, upper = probabilities_at(fit, rows, data.fixed_logits, level, fit.tau_estimate)
    fitted_label = f"fitted, with {100 * level:g}% limits"
    remark = f"Averaged {curve_meanings(fit)[1]}" if fit.tau_estimate else ""
    first, cells = level_combinations(arrays.factors, len(p))
    if arrays.factors and len(first) <= _MOST_LEVELS and np.allclose(p, p[first][cells]):
        places = np.arange(len(first))
        names = [", ".join(level_labels(arrays, arrays.factors, row).values()) for row in first]
        at, y, n = cells[is_seen], data.successes[is_seen], data.trials[is_seen]
        at, observed = _observed(at.astype(float), y, n, _MOST_LEVELS)
        series = [
            Series(fitted_label, places - 0.1, p[first], "points", (lower[first], upper[first])),
            Series("observed", at + 0.1, observed, "points"),
        ]
        x_label = ", ".join(variable.name for variable in arrays.factors)
        return Panel(x_label, "Proportion", series, remark, _RANGE, x_names=dict(enumerate(names)))
    x, observed = _observed(p[is_seen], data.successes[is_seen], data.trials[is_seen])
    order = np.argsort(p)
    band = [np.interp(x, p[order], limit[order]) for limit in (lower, upper)]
    series = [
        Series(fitted_label, x, x, "points", limits=(band[0], band[1])),
        Series("observed", x, observed, "points"),
    ]
    return Panel("Fitted probability", "Proportion", series, remark, _RANGE)


def _observed(x: Floats, y: Floats, n: Floats, most: int = _BINS) -> tuple[Any, Any]:
    """Return x and the proportions. Single trials are pooled by x, or past `most` x, in bins."""
    if n.max(initial=0) > 1 and len(x) <= 30 * _BINS and ((y > 0) & (y < n)).any():
        return x, y / n
    distinct, groups = np.unique(x, return_inverse=True)
    if len(distinct) > most:
        bins = int(np.clip(n.sum() // 10, 4, _BINS))
        edges = np.quantile(x, np.linspace(0, 1, bins + 1)[1:-1])
        groups = np.unique(np.searchsorted(edges, x), return_inverse=True)[1]
    trials = np.bincount(groups, n)
    return np.bincount(groups, n * x) / trials, np.bincount(groups, y) / trials
