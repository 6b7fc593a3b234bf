"""Predictions, from any likelihood."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.python_table import frame_of
from lnrepro.inputs.reader import read_frame
from lnrepro.methods.regression.curves import probabilities_at
from lnrepro.studies.regression.given_columns import apart
from lnrepro.studies.regression.likelihoods import Fitted
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result


def prediction_result(
    spec: FitSpec, arrays: ModelArrays, fitted: Fitted, data: Any, level: float
) -> Result:
    """For the rows of a file or of a table in Python, or else for the rows that were fitted."""
    design, frame, names = arrays.design, arrays.frame, arrays.model.predictor_columns
    results: dict[str, Any] = {}
    if data is None:
        weights = arrays.data.frequencies
        results["successes"] = (arrays.data.successes / weights).astype(np.int64)
        results["trials"] = (arrays.data.trials / weights).astype(np.int64)
    else:
        if isinstance(data, str | os.PathLike):
            dialect = replace(spec.dialect, sheet=None, delimiter=None)  # they are the other file's
            frame = read_frame(
                Path(data), names, dialect, spec.drop_missing, labels=arrays.model.label_columns
            )
        else:
            frame = frame_of(data, names).complete(names, spec.drop_missing)
        # Each spelling is matched with the fit's levels, and not with the others in this table.
        frame.has_exact_levels, frame.can_subset = True, False
    rows, offset = design.rows(design.values_in(frame), len(frame)), design.offset(frame)
    for name, unit in frame.units.items():
        if (before := arrays.frame.units.get(name, unit)) != unit:
            raise frame.error(0, name, f"is not in {before}, as the fitted data are")
    for columns, over in fitted.curves("fitted"):
        estimates = fitted.maximum.estimates
        limits = probabilities_at(estimates, rows, 0.0 if offset is None else offset, level, over)
        results |= dict(zip(columns, limits, strict=True))
    note = f"The probabilities have {100 * level:g}% Wald limits, from the logit scale."
    shown = arrays.shown(frame)
    beyond = [] if data is None else _extrapolations(shown, arrays.shown())
    return Result(
        {"row": frame.lines} | apart(shown, results),
        ("row",),
        notes=[note, *fitted.curve_notes("fitted"), *beyond],
        warnings=[warning for warning in frame.warnings if warning not in arrays.frame.warnings],
    )


def _extrapolations(new: dict[str, Any], fitted: dict[str, Any]) -> list[str]:
    ranges = {name: (x.min(), x.max()) for name, x in fitted.items() if x.dtype != object}
    return [
        f"Where {name} is outside the data's {low:.5g} to {high:.5g}, the curve is extrapolated."
        for name, (low, high) in ranges.items()
        if new[name].min() < low or new[name].max() > high
    ]
