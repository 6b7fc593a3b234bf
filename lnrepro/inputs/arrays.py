"""From a table and a formula to a model's arrays, and the levels that cause separation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.formula import Formula, Variable
from lnrepro.expressions.parser import PI
from lnrepro.expressions.tree import Chain, Name, Node, NumberLiteral, ordered_names, walk
from lnrepro.inputs.design import DesignInfo, VariableValues, build_design, variable_as_factor
from lnrepro.inputs.factors import Factor, factor_of, is_categorical, lost_levels
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.header import trim
from lnrepro.inputs.response import Response, whole_numbers
from lnrepro.inputs.values import UNKNOWN, finite_numbers, truth_values
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.methods.regression.binomial import BinomialData, check_predictors
from lnrepro.wording import listed, option


@dataclass(frozen=True)
class ModelDescription:
    """All that the user said about a model, before any data are read."""

    formula: Formula
    response: Response
    subset: Node | None = None
    weights: str | None = None  # the column of frequencies
    others: tuple[str, ...] = ()  # further columns that a likelihood needs

    @property
    def predictor_columns(self) -> list[str]:
        return ordered_names(*(v.node for v in self.formula.variables), *self.formula.offsets)

    @property
    def needed_columns(self) -> list[str]:
        """The columns in which each row needs a value."""
        group = [self.formula.group.node] if self.formula.group else []
        names = [*ordered_names(*self.response.nodes), *self.predictor_columns]
        weights = [self.weights] if self.weights else []
        return [*names, *ordered_names(*group), *weights, *self.others]

    @property
    def label_columns(self) -> list[str]:
        """The columns that the formula takes as factors, whatever they hold."""
        group = [self.formula.group.node] if self.formula.group else []
        factors = [v.node for v in self.formula.variables if v.is_factor]
        return ordered_names(*group, *(node for node in factors if isinstance(node, Name)))

    @property
    def columns(self) -> list[str]:
        filtered_by = ordered_names(self.subset) if self.subset else []
        return list(dict.fromkeys([*self.needed_columns, *filtered_by]))


@dataclass(frozen=True)
class ModelArrays:
    """A model applied to data: the rows in use, their coding, and the arrays to be fitted."""

    model: ModelDescription
    frame: Frame  # the rows in use
    design: DesignInfo
    factors: VariableValues  # the level of each row, as a code, for each factor
    data: BinomialData
    groups: Factor | None  # the grouping factor g of (1 | g)

    def predictor_values(self, frame: Frame | None = None) -> dict[str, Any]:
        """Return the predictors' columns as the user knows them: numbers, or a factor's labels."""
        frame = self.frame if frame is None else frame
        columns = {}
        for name in self.model.predictor_columns:
            if any(v.node == Name(name) for v in self.factors) or is_categorical(self.frame, name):
                factor = factor_of(frame, name)
                columns[name] = np.array(factor.labels, dtype=object)[factor.codes]
            else:
                columns[name] = finite_numbers(Name(name), frame)
        return columns


def model_arrays(model: ModelDescription, frame: Frame, drop_missing: bool) -> ModelArrays:
    """Apply the subset, drop or refuse incomplete rows, and build the model's arrays."""
    _refuse_ambiguous_pi(model, frame)
    chosen = _apply_subset(model.subset, frame, drop_missing) if model.subset else frame
    frame = chosen.complete_cases(model.needed_columns, drop_missing)
    if model.weights:
        has_weight = whole_numbers(Name(model.weights), frame) > 0
        if not has_weight.any():
            raise InputError(f"{frame.source}: every weight in '{model.weights}' is 0")
        if not has_weight.all():
            frame = frame.take(has_weight)
        _refuse_proportion_of_weights(model, model.weights, frame)
    if len(frame) < len(chosen):
        _warn_of_lost_levels(model, chosen, frame)
    return _build_arrays(model, frame)


def _warn_of_lost_levels(model: ModelDescription, before: Frame, after: Frame) -> None:
    """Name the levels that have lost all their rows. A lost baseline changes every contrast."""
    plain = [v.node.text for v in model.formula.variables if isinstance(v.node, Name)]
    for name in dict.fromkeys([*model.label_columns, *plain]):
        is_factor = name in model.label_columns or is_categorical(after, name)
        if is_factor and (lost := lost_levels(before, after, name)):
            levels = listed([f"'{label}'" for label in lost])
            noun = "level" if len(lost) == 1 else "levels"
            after.warn(f"No row is left with the {noun} {levels} of '{name}'.")


def _refuse_proportion_of_weights(model: ModelDescription, weights: str, frame: Frame) -> None:
    """Refuse `pct/100` with weights, which are the trials to R's glm and frequencies to us.

    Any other ratio is as ambiguous if it is a whole number of successes out of each weight.
    """
    ratio, trials = model.formula.response, model.response.trials
    if not (isinstance(ratio, Chain) and ratio.operators[-1] == "/" and trials):
        return
    w, n = whole_numbers(Name(weights), frame), finite_numbers(trials, frame)
    if w.max() == 1 or n.max() <= 1 or np.array_equal(w, n):  # see _frequency_weights for the last
        return
    top = model.response.outcome
    as_counts = finite_numbers(top, frame) / np.where(n > 0, n, np.nan) * w
    is_percent = bool((n == 100).all())
    if is_percent or np.allclose(as_counts, np.round(as_counts), rtol=0, atol=1e-6):
        column = top.text if is_percent and isinstance(top, Name) else None
        raise InputError(
            f"{ratio.text} has two readings. For a proportion of '{weights}' trials, as in R's "
            f"glm, start the formula with '~' and give {option('proportion', column)} "
            f"{option('trials', weights)}. For {trials.text} trials in a row that occurs "
            f"'{weights}' times, write cbind({top.text}, {trials.text} - {top.text})",
            key="weights",
        )
    frame.warn(f"Unlike R's glm, this fit does not take '{weights}' as the trials of {ratio.text}.")


def _refuse_ambiguous_pi(model: ModelDescription, frame: Frame) -> None:
    """Refuse the constant pi if the data also have a column of that name."""
    variables = (variable.node for variable in model.formula.variables)
    nodes = [*variables, *model.formula.offsets, *model.response.nodes, model.subset]
    if "pi" in map(trim, frame.header) and any(PI in walk(node) for node in nodes if node):
        raise InputError(
            f"{frame.source} has a column 'pi'; write it in backticks, as `pi`, or the "
            "constant as 3.14159265"
        )


def _apply_subset(condition: Node, frame: Frame, drop_missing: bool) -> Frame:
    holds, subset = truth_values(condition, frame), option("subset")
    if (is_unknown := holds == UNKNOWN).any():
        row = int(is_unknown.argmax())
        if drop_missing:
            frame.warn(f"Dropped {is_unknown.sum():,} rows for which {subset} lacks a value.")
        elif missing := [name for name in ordered_names(condition) if frame.missing(name)[row]]:
            raise frame.missing_value_error(row, missing[0])
        else:
            raise InputError(f"{frame.place(row)}: {subset} has no value here")
    if not (holds == 1).any():
        raise InputError(f"{subset} leaves none of the {len(frame):,} rows of {frame.source}")
    return frame.take(holds == 1)


def _build_arrays(model: ModelDescription, frame: Frame) -> ModelArrays:
    formula = model.formula
    design, values = build_design(formula, frame)
    matrix = design.matrix(values, len(frame))
    y, n = model.response.counts(frame)
    _warn_of_unlabelled_total(frame, y, n)
    _warn_of_percents_as_counts(model, frame)
    weights = _frequency_weights(model.weights, frame, n) if model.weights else None
    if weights is not None:
        y, n = y * weights, n * weights
    terms = tuple(design.columns)
    check_predictors(matrix, terms)
    if n.max() > limits.TRIALS:
        raise InputError(f"{frame.place(int(n.argmax()))}: trials must be at most 2^53")
    data = BinomialData(matrix, y, n, terms, design.offset(frame), weights, formula.has_intercept)
    factors = {variable: values[variable] for variable in design.levels}
    groups = variable_as_factor(formula.group, frame) if formula.group else None
    return ModelArrays(model, frame, design, factors, data, groups)


def _frequency_weights(name: str, frame: Frame, trials: Floats) -> Floats:
    weights = whole_numbers(Name(name), frame)
    if trials.max() > 1 and weights.max() > 1:
        if np.array_equal(weights, trials):
            raise InputError(
                f"'{name}' is the number of trials, which the response has already "
                "(unlike R's glm, this fit needs no weights for it)",
                key="weights",
            )
        frame.warn(f"Each row, with all its trials, is counted '{name}' times.")
    if (weights * trials).max() > limits.TRIALS:
        raise InputError(f"'{name}' makes too large a count", key="weights")
    return weights


def _warn_of_percents_as_counts(model: ModelDescription, frame: Frame) -> None:
    """Warn that `pct/100` makes 100 trials. The same number given as `trials` is surely meant."""
    match model.formula.response:
        case Chain(_, ("/",), (Name(name), NumberLiteral("100"))):
            frame.warn(
                f"'{name}' is read as the successes in 100 trials, as with "
                f"{option('trials', '100')}. If it is a percentage, give "
                f"{option('proportion', name)} with the true {option('trials')}."
            )


def _warn_of_unlabelled_total(frame: Frame, y: Floats, n: Floats) -> None:
    """Warn of a row whose counts are the sums of the others. It could be chance, so it stays."""
    if len(y) <= 3 or 2 * n.max() < n.sum():
        return
    is_total = (2 * y == y.sum()) & (2 * n == n.sum()) & (y > 0) & (n > 1)
    if is_total.any():
        frame.warn(
            f"Row {frame.lines[is_total][-1]} has the sums of the others' counts, and is read as "
            "data. If it is a total, remove it or label it 'Total'."
        )


def separated_levels(arrays: ModelArrays) -> tuple[Mask, list[str]]:
    """Find the levels, or combinations of levels, whose trials all have the same outcome.

    Their coefficients have no finite estimate. Return a mask of their rows, and their names.
    """
    y, n, factors = arrays.data.successes, arrays.data.trials, arrays.factors
    found, names = np.zeros(len(y), dtype=bool), list[str]()
    terms = [term for term in arrays.model.formula.terms if set(term) <= set(factors)]
    while True:  # without those found, another level may have one outcome
        count = len(names)
        for term in terms:
            levels = [arrays.design.levels[variable] for variable in term]
            shape = [len(labels) for labels in levels]
            cells = np.ravel_multi_index([factors[v].astype(int) for v in term], shape)
            successes = np.bincount(cells, np.where(found, 0, y))
            trials = np.bincount(cells, np.where(found, 0, n))
            has_one_outcome = (trials > 0) & ((successes == 0) | (successes == trials))
            found |= has_one_outcome[cells]
            for cell in np.flatnonzero(has_one_outcome):
                parts = zip(term, levels, map(int, np.unravel_index(cell, shape)), strict=True)
                names.append(" & ".join(f"{v.name} = {labels[i]}" for v, labels, i in parts))
        if len(names) == count:
            return found, names


def without_rows(arrays: ModelArrays, is_dropped: Mask) -> ModelArrays | None:
    """Code the model anew on the other rows. Return None if a factor would have one level left."""
    remaining = {variable: codes[~is_dropped] for variable, codes in arrays.factors.items()}
    if any(len(np.unique(codes)) < 2 for codes in remaining.values()):
        return None

    def without_lost_baseline(variable: Variable) -> Variable:
        is_baseline_gone = variable in remaining and 0 not in remaining[variable]
        return replace(variable, baseline=None) if is_baseline_gone else variable

    formula = arrays.model.formula.with_variables(without_lost_baseline)
    return _build_arrays(replace(arrays.model, formula=formula), arrays.frame.take(~is_dropped))
