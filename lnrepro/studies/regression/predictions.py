"""Predictions from any fitted model: probabilities, and the effects of clusters."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from lnrepro.errors import InputError
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.factors import Factor
from lnrepro.inputs.python_table import PythonTable
from lnrepro.inputs.reader import read_frame
from lnrepro.methods.intervals import critical_value
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.berkson import BerksonFit
from lnrepro.methods.regression.curves import probabilities_at
from lnrepro.methods.regression.inference import FittedModel, TauEstimate
from lnrepro.methods.regression.logistic import LogisticFit
from lnrepro.methods.regression.mixed.fit import MixedFit
from lnrepro.studies.chart import Chart, Math, Panel, Series
from lnrepro.studies.display import Display
from lnrepro.studies.regression.extrapolation import Extrapolation
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result, with_data_columns
from lnrepro.wording import counted

AVERAGED = ("averaged", "averaged_lower", "averaged_upper")

_CLUSTERS_DRAWN = 500
_CLUSTERS_NAMED = 21  # more names would overlap in the middle


def curve_columns(fit: FittedModel, name: str) -> dict[tuple[str, ...], TauEstimate | None]:
    """Name the columns of the conditional curve and of any marginal one, with the latter's tau."""
    columns: dict[tuple[str, ...], TauEstimate | None] = {(name, "lower", "upper"): None}
    if fit.tau_estimate:
        columns[AVERAGED] = fit.tau_estimate
    return columns


def curve_meanings(fit: FittedModel) -> tuple[str, str]:
    """Say what the conditional and the marginal curve mean, where the model has a tau."""
    if isinstance(fit, BerksonFit):
        return "at the true values of the predictors", "over the error, at their recorded values"
    return "for a typical cluster, whose effect is 0", "over all clusters"


def curve_notes(fit: FittedModel, name: str) -> list[str]:
    """Say which column holds which curve."""
    if isinstance(fit, LogisticFit):
        return []
    conditional, marginal = curve_meanings(fit)
    if fit.tau_estimate:
        return [f"`{name}` is {conditional}; `averaged` is {marginal}."]
    return [f"`{name}` is {conditional}."]


def prediction_result(
    spec: FitSpec, arrays: ModelArrays, fit: FittedModel, data: Any, level: float
) -> Result:
    """Predict for the rows of a file or of a table in Python, or else for the fitted rows."""
    design, frame, names = arrays.design, arrays.frame, arrays.model.predictor_columns
    results: dict[str, Any] = {}
    if data is None:
        weights = arrays.data.frequencies
        results["successes"] = (arrays.data.successes / weights).astype(np.int64)
        results["trials"] = (arrays.data.trials / weights).astype(np.int64)
    else:
        source = Path(data) if isinstance(data, str | os.PathLike) else PythonTable(data)
        dialect = replace(spec.dialect, sheet=None, delimiter=None)  # they are the other file's
        labels = arrays.model.label_columns
        frame = read_frame(source, names, dialect, spec.drop_missing, labels=labels)
        # Each spelling is matched with the fit's levels, and not with the others in this table.
        frame.has_exact_levels, frame.can_subset = True, False
    values = design.values_in(frame)
    rows, offset = design.model_matrix(values, len(frame)), design.offset(frame)
    for name, unit in frame.units.items():
        if (before := arrays.frame.units.get(name, unit)) != unit:
            raise frame.error(0, name, f"is not in {before}, as the fitted data are")
    for columns, over in curve_columns(fit, "fitted").items():
        limits = probabilities_at(fit, rows, 0.0 if offset is None else offset, level, over)
        results |= dict(zip(columns, limits, strict=True))
    notes = [f"The probabilities have {100 * level:g}% Wald limits, from the logit scale."]
    notes += curve_notes(fit, "fitted")
    shown = arrays.predictor_values(frame)
    if data is not None:
        notes += _extrapolation_notes(arrays, Extrapolation(arrays, values, len(frame)), shown)
    which = "the rows used" if data is None else counted(len(frame), "new row")
    return Result(
        {"row": frame.lines} | with_data_columns(shown, results),
        ("row",),
        notes=notes,
        warnings=[warning for warning in frame.warnings if warning not in arrays.frame.warnings],
        formats=dict.fromkeys(("fitted", "lower", "upper", *AVERAGED), "#.4g"),
        for_display=Display([f"Probabilities for {which}"]),
    )


def _extrapolation_notes(
    arrays: ModelArrays, extrapolation: Extrapolation, new: dict[str, Any]
) -> list[str]:
    notes = [
        f"Where {name} is outside the data's {ranges}, the curve is extrapolated."
        for name, tried in arrays.predictor_values().items()
        if tried.dtype != object and (ranges := extrapolation.ranges_left(tried, new[name]))
    ]
    if untried := extrapolation.untried_levels():
        notes.append(
            f"The data have no trials where {untried}, so the curve there is extrapolated."
        )
    return notes


def cluster_effects(arrays: ModelArrays, fit: FittedModel, level: float) -> Result:
    """Tabulate each cluster's predicted effect, with its limits."""
    if not (isinstance(fit, MixedFit) and (groups := arrays.groups)):
        raise InputError("cluster effects need (1 | g) in the formula")
    effect, sd = fit.effects()
    margin = critical_value(level) * sd
    columns = {
        "cluster": list(groups.labels),
        "successes": np.bincount(groups.codes, fit.data.successes).astype(np.int64),
        "trials": np.bincount(groups.codes, fit.data.trials).astype(np.int64),
        "effect": effect,
        "effect_sd": sd,
        "lower": effect - margin,
        "upper": effect + margin,
    }
    note = (
        f"effect is the mean shift of the logit in each {groups.name}, given its data and the "
        f"estimates, so it is shrunk towards 0. Its limits are {critical_value(level):.3g} "
        "effect_sd from it, and leave out the uncertainty of the estimates."
    )
    return Result(
        columns,
        ("cluster",),
        notes=[note],
        formats=dict.fromkeys(("effect", "effect_sd", "lower", "upper"), "z.4f"),
        for_display=Display([f"Effects of {groups.name}"], ranking=("effect", "most extreme")),
        chart=partial(_effects_chart, groups, effect, margin, fit.tau, level),
    )


def _effects_chart(
    groups: Factor, effect: Floats, margin: Floats, tau: float, level: float
) -> Chart:
    """Plot the effects in order, against the normal quantiles that the model gives them."""
    count = len(effect)
    ranks = np.linspace(0, count - 1, min(count, _CLUSTERS_DRAWN)).round().astype(int)
    drawn = np.argsort(effect, kind="stable")[ranks]
    scores = ndtri((ranks + 0.625) / (count + 0.25))  # Blom's
    effect, margin = effect[drawn], margin[drawn]
    which = f"{len(drawn)} of the {count:,} clusters" if len(drawn) < count else "cluster"
    bars = effect - margin, effect + margin
    ends = scores[[0, -1]]
    series = [
        Series(f"{which}, with {100 * level:g}% limits", scores, effect, "points", bars),
        Series(Math(rf"unshrunk, $\tau = {tau:.3g}$"), ends, tau * ends, "dashed"),
    ]
    panel = Panel("Normal quantile of the rank", "Effect on the logit", series)
    if count <= _CLUSTERS_NAMED:
        names = {score: groups.labels[i] for score, i in zip(scores.tolist(), drawn, strict=True)}
        x_label = f"{groups.name}, at the normal quantile of its rank"
        panel = replace(panel, x_label=x_label, x_names=names)
    return Chart(f"Effects of {groups.name}", [panel])
