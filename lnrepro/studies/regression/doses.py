"""Effective doses, from any likelihood."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lnrepro.errors import InputError
from lnrepro.expressions.inverse import solved
from lnrepro.expressions.tree import Node, ordered_names
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.values import finite_numbers
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.curves import Limits, effective_doses
from lnrepro.studies.regression.dose_axis import DoseAxis, dose_columns
from lnrepro.studies.regression.given_columns import apart
from lnrepro.studies.regression.likelihoods import Fitted
from lnrepro.studies.result import Row
from lnrepro.wording import listed


def dose_table(
    arrays: ModelArrays, fitted: Fitted, dose: str | None, shares: Sequence[float], level: float
) -> tuple[list[Row], list[str]]:
    """A row for each combination of levels and each probability, and the notes on them."""
    axis = DoseAxis.of(arrays, dose or _only_dose(arrays))
    variable, *others = axis.variables
    if others or axis.name in ordered_names(*arrays.model.formula.offsets):
        ways = " and ".join(v.name for v in axis.variables) + " and the offset" * (not others)
        raise InputError(f"--effective-dose needs '{axis.name}' in one form, and it is in {ways}")
    x = finite_numbers(variable.node, arrays.frame)
    is_alone = len(ordered_names(variable.node)) == 1
    if not (is_alone and np.allclose(solved(variable.node, x), axis.doses, rtol=1e-6)):
        raise InputError(f"'{variable.name}' cannot be solved for the dose")
    count = len(axis.firsts)
    values, offset = axis.at(np.arange(count), axis.doses[axis.firsts])
    at_0, at_1 = (arrays.design.rows(values | {variable: np.full(count, v)}, count) for v in (0, 1))
    estimates, records = fitted.maximum.estimates, []
    is_unbounded = np.zeros(count, dtype=bool)
    for p in shares:
        columns: dict[str, Floats] = {}
        for names, over in fitted.curves("estimate"):
            found = effective_doses(estimates, at_0, at_1 - at_0, offset, p, level, over)
            is_unbounded |= np.isinf(found.upper)
            columns |= dict(zip(names, _as_doses(variable.node, found), strict=True))
        records.append({"p": np.full(count, p)} | columns)
    rows = [
        apart(axis.levels(curve), {name: float(v[curve]) for name, v in record.items()})
        for curve in range(count)
        for record in records
    ]
    return rows, list(_dose_notes(axis, fitted, rows, is_unbounded, level))


def _only_dose(arrays: ModelArrays) -> str:
    columns = dose_columns(arrays)
    if not columns:
        raise InputError("--effective-dose needs a dose: a predictor that is a number")
    if len(columns) > 1:
        raise InputError(f"--effective-dose: say which of {', '.join(columns)} is the --dose")
    return columns[0]


def _as_doses(node: Node, found: Limits) -> tuple[Floats, Floats, Floats]:
    """An estimate is NaN if no dose gives it, as none gives a negative root."""
    estimate, *ends = (solved(node, values) for values in found)
    is_reached = np.isfinite(estimate) & ~np.isin(
        estimate, solved(node, np.array([-1, 1]) * np.inf)
    )
    return np.where(is_reached, estimate, np.nan), np.minimum(*ends), np.maximum(*ends)


def _dose_notes(
    axis: DoseAxis, fitted: Fitted, rows: list[Row], is_unbounded: Any, level: float
) -> Iterator[str]:
    held = "".join(f", with {name} at its mean, {mean:.5g}" for name, mean in axis.held.items())
    yield (
        f"An effective dose is the value of {axis.label} at which the probability is p{held}. "
        f"Its limits are Fieller's, at {100 * level:g}%."
    )
    yield from fitted.curve_notes("estimate")
    if is_unbounded.any():
        curves = np.flatnonzero(is_unbounded).tolist()
        names = [":".join(axis.levels(curve).values()) for curve in curves]
        which = f" for {listed(names)}" if any(names) else ""
        yield f"The limits are unbounded{which}: the slope does not differ from 0 at this level."
    low, high = axis.doses.min(), axis.doses.max()
    if any(np.isnan(row["estimate"]) for row in rows):
        yield "Where there is no estimate, the curve reaches p at no dose."
    if any(row["estimate"] < low or row["estimate"] > high for row in rows):
        yield f"A dose outside those tried, {low:.5g} to {high:.5g}, is an extrapolation."
