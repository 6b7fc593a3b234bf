"""Effective doses, such as the ED50 or LD50, from any likelihood."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.formula import Variable
from lnrepro.expressions.inverse import solve_for_name
from lnrepro.expressions.tree import Name, Node, ordered_names
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.column import Column
from lnrepro.inputs.design import VariableValues
from lnrepro.inputs.values import finite_numbers
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.methods.regression.curves import EstimatesWithLimits, effective_doses
from lnrepro.methods.regression.inference import FittedModel
from lnrepro.studies.regression.extrapolation import Extrapolation, level_combinations, level_labels
from lnrepro.studies.regression.predictions import AVERAGED, curve_columns, curve_notes
from lnrepro.studies.result import Result, Row, with_data_columns
from lnrepro.wording import listed, option


def dose_columns(arrays: ModelArrays, at: Mapping[str, float]) -> list[str]:
    """Name the columns of numbers that could be the dose, which are those not held `at` a value."""
    columns = ordered_names(*(variable.node for variable in _numeric_variables(arrays)))
    return [name for name in columns if name not in at]


def check_held_values(arrays: ModelArrays, dose: str | None, at: Mapping[str, float]) -> None:
    """Refuse to hold what is no covariate, or at a value where the model is undefined."""
    nodes = [*(v.node for v in _numeric_variables(arrays)), *arrays.model.formula.offsets]
    columns = ordered_names(*nodes)
    for name in at:
        if name == dose:
            raise InputError(f"'{name}' is the dose, and cannot be held", key="at")
        if name not in columns and name in arrays.model.predictor_columns:
            raise InputError(f"'{name}' is a factor, whose levels each have a curve", key="at")
        _check_is_column(name, columns, "at")
    held = {name: Column.of_numbers(np.full(len(arrays.frame), x)) for name, x in at.items()}
    frame = replace(arrays.frame, columns={**arrays.frame.columns, **held})
    for node in nodes:
        try:
            finite_numbers(node, frame)
        except InputError:
            raise InputError(f"{node.text} has no finite value there", key="at") from None


def _check_is_column(name: str, columns: list[str], key: str) -> None:
    if name not in columns:
        advice = f"; {suggestion(name, columns)}" if columns else ""
        raise InputError(f"'{name}' is not a numeric column of the model{advice}", key=key)


class DoseAxis:
    """The column of doses, with one dose-response curve for each combination of levels.

    Along the curves, each other column of numbers is held `at` a given value, or else at its mean.
    """

    def __init__(self, arrays: ModelArrays, name: str, at: Mapping[str, float]) -> None:
        columns, formula = dose_columns(arrays, {}), arrays.model.formula
        _check_is_column(name, columns, "dose")
        self.arrays, self.name, self.given = arrays, name, at
        self.variables = [v for v in formula.variables if name in ordered_names(v.node)]
        self.first_rows, self.curves = level_combinations(arrays.factors, len(arrays.frame))
        self.covariates = {
            column: finite_numbers(Name(column), arrays.frame)
            for column in (*columns, *ordered_names(*formula.offsets))
        }
        self.doses, weights = self.covariates.pop(name), arrays.data.weights
        means = {key: float(np.average(x, weights=weights)) for key, x in self.covariates.items()}
        self.held = {**means, **at}

    @property
    def held_phrases(self) -> list[str]:
        return [
            f"{name} at {'' if name in self.given else 'its mean, '}{value:.5g}"
            for name, value in self.held.items()
        ]

    @property
    def label(self) -> str:
        unit = self.arrays.frame.units.get(self.name)
        return f"{self.name} ({unit})" if unit else self.name

    def levels(self, curve: int) -> dict[str, str]:
        return level_labels(self.arrays, self.arrays.factors, self.first_rows[curve])

    def at(self, curves: Any, doses: Floats) -> tuple[VariableValues, Floats | float]:
        """Return the variables and the offset for these curves at these doses."""
        rows = self.first_rows[np.broadcast_to(curves, len(doses))]
        numbers = {name: np.full(len(doses), value) for name, value in self.held.items()}
        columns = {n: Column.of_numbers(x) for n, x in (numbers | {self.name: doses}).items()}
        source = self.arrays.frame
        frame = replace(source, columns=columns, lines=source.lines[rows])
        values = {variable: codes[rows] for variable, codes in self.arrays.factors.items()}
        values |= {v: finite_numbers(v.node, frame) for v in _numeric_variables(self.arrays)}
        offset = self.arrays.design.offset(frame)
        return values, 0.0 if offset is None else offset


def _numeric_variables(arrays: ModelArrays) -> list[Variable]:
    return [v for v in arrays.model.formula.variables if v not in arrays.factors]


def dose_table(
    arrays: ModelArrays,
    fit: FittedModel,
    probabilities: Sequence[float],
    dose: str | None,
    at: Mapping[str, float],
    level: float,
) -> Result:
    """Tabulate the dose for each combination of levels and each probability."""
    check_held_values(arrays, dose, at)
    axis = DoseAxis(arrays, dose or _only_dose(arrays, at), at)
    variable, *others = axis.variables
    if others or axis.name in ordered_names(*arrays.model.formula.offsets):
        forms = [v.name for v in axis.variables] if others else [variable.name, "the offset"]
        raise InputError(
            f"{option('effective_dose')} needs '{axis.name}' in one form, and it is in "
            + " and ".join(forms)
        )
    x = finite_numbers(variable.node, arrays.frame)
    is_alone = len(ordered_names(variable.node)) == 1
    if not (is_alone and np.allclose(solve_for_name(variable.node, x), axis.doses, rtol=1e-6)):
        raise InputError(f"'{variable.name}' cannot be solved for the dose")
    count = len(axis.first_rows)
    values, offset = axis.at(np.arange(count), axis.doses[axis.first_rows])
    at_0, at_1 = (
        arrays.design.model_matrix(values | {variable: np.full(count, v)}, count).toarray()
        for v in (0.0, 1.0)
    )
    records = []
    is_unbounded = np.zeros(count, dtype=bool)
    for p in probabilities:
        columns: dict[str, Floats] = {}
        for names, over in curve_columns(fit, "estimate").items():
            found = effective_doses(fit, at_0, at_1 - at_0, offset, p, level, over)
            is_unbounded |= np.isinf(found.upper)
            columns |= dict(zip(names, _as_doses(variable.node, found), strict=True))
        records.append({"p": np.full(count, p)} | columns)
    rows = [
        with_data_columns(axis.levels(curve), {name: float(v[curve]) for name, v in record.items()})
        for curve in range(count)
        for record in records
    ]
    notes = [*_meaning_notes(axis, fit, level), *_caution_notes(axis, rows, is_unbounded)]
    summary = {"at": axis.held} if axis.held else {}
    formats = dict.fromkeys(("estimate", "lower", "upper", *AVERAGED), "#.4g")
    return Result.from_rows(rows, ("p",), summary=summary, notes=notes, formats=formats)


def _only_dose(arrays: ModelArrays, at: Mapping[str, float]) -> str:
    columns = dose_columns(arrays, at)
    if not columns:
        which = f", and that {option('at')} does not hold" if at else ""
        raise InputError(
            f"{option('effective_dose')} needs a dose: a predictor that is a number{which}"
        )
    if len(columns) > 1:
        raise InputError(
            f"say which of {', '.join(columns)} is the {option('dose')}", key="effective_dose"
        )
    return columns[0]


def _as_doses(node: Node, found: EstimatesWithLimits) -> tuple[Floats, Floats, Floats]:
    """Convert values of a variable to doses. An estimate that no dose gives is NaN."""
    estimate, *ends = (solve_for_name(node, values) for values in found)
    is_reached = np.isfinite(estimate) & ~np.isin(
        estimate, solve_for_name(node, np.array([-1, 1]) * np.inf)
    )
    return np.where(is_reached, estimate, np.nan), np.minimum(*ends), np.maximum(*ends)


def _meaning_notes(axis: DoseAxis, fit: FittedModel, level: float) -> Iterator[str]:
    """Yield what the table's doses and limits mean."""
    held = "".join(f", with {phrase}" for phrase in axis.held_phrases)
    yield (
        f"An effective dose is the value of {axis.label} at which the probability is p{held}. "
        f"Its limits are Fieller's, at {100 * level:g}%."
    )
    for name, x in axis.covariates.items():
        over_trials = float(np.average(x, weights=axis.arrays.data.trials))
        is_same = np.isclose(over_trials, axis.held[name], 1e-12, 1e-6 * np.ptp(x))
        if not (is_same or name in axis.given):
            yield (
                f"The mean of {name} is over rows of unequal size. For its mean over trials, as "
                f"0/1 rows would give, use {option('at', f'{name}={over_trials:.7g}')}."
            )
    yield from curve_notes(fit, "estimate")


def _caution_notes(axis: DoseAxis, rows: list[Row], is_unbounded: Mask) -> Iterator[str]:
    """Yield where the doses and limits are not to be trusted."""
    if is_unbounded.any():
        curves = np.flatnonzero(is_unbounded).tolist()
        names = [":".join(axis.levels(curve).values()) for curve in curves]
        which = f" for {listed(names)}" if any(names) else ""
        yield f"The limits are unbounded{which}: the slope does not differ from 0 at this level."
    if any(np.isnan(row["estimate"]) for row in rows):
        yield "Where there is no estimate, the curve reaches p at no dose."
    # The rows go curve by curve, and each may have an averaged dose too.
    doses = np.array(
        [row[name] for row in rows for name in ("estimate", "averaged") if name in row]
    )
    curve_rows = np.repeat(axis.first_rows, len(doses) // len(axis.first_rows))
    levels = {variable: codes[curve_rows] for variable, codes in axis.arrays.factors.items()}
    extrapolation = Extrapolation(axis.arrays, levels, len(doses))
    if ranges := extrapolation.ranges_left(axis.doses, doses):
        yield f"A dose outside those tried, {ranges}, is an extrapolation."
    for name, value in axis.held.items():
        if ranges := extrapolation.ranges_left(axis.covariates[name], np.full(len(doses), value)):
            yield f"To hold {name} at {value:.5g} is an extrapolation from the data's {ranges}."
