"""The arrays of a fit, with the keys on Berkson error and on clusters applied to them."""

from dataclasses import dataclass, replace

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.tree import ordered_names
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.factors import Factor, factor_of
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.studies.regression.spec import FitSpec


@dataclass(frozen=True)
class Problem:
    data: BinomialData
    error_sd: Floats | None = None
    error_covariance: Floats | None = None
    groups: Factor | None = None


def sd_columns(spec: FitSpec) -> list[str]:
    sds = map(_number_or_column, (spec.error_sd or {}).values())
    return [name for name in sds if isinstance(name, str)]


def problem_of(spec: FitSpec, arrays: ModelArrays) -> Problem:
    if arrays.groups:
        return Problem(arrays.data, groups=arrays.groups)
    if spec.cluster:
        return Problem(_by_cluster(arrays, spec.cluster))
    data = arrays.data
    if spec.random_effect and data.unweighted().trials.max() < 2:
        raise InputError("--random-effect needs counts with --trials, or 0/1 rows with --cluster")
    if spec.error_covariance:
        return Problem(data, error_covariance=_covariance(spec, arrays))
    return Problem(data, _sds(spec.error_sd, arrays) if spec.error_sd else None)


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _position(flag: str, name: str, arrays: ModelArrays) -> int:
    """Of a term with error, which must be the only way in which its columns enter the model."""
    terms, formula = arrays.data.terms, arrays.model.formula
    alike = [term for term in terms if _folded(term) == _folded(name)]
    if name not in terms and len(alike) != 1:
        if any(name in (variable.name, variable.node.text) for variable in arrays.factors):
            raise InputError(f"{flag}: '{name}' is a factor, which cannot have normal error")
        for variable in formula.variables:
            if name in ordered_names(variable.node):
                raise InputError(
                    f"{flag}: the error belongs to a term as it enters the model, so give its size "
                    f"on the scale of '{variable.name}', and under that name"
                )
        advice = suggestion(name, terms) if terms else "give --predictors"
        raise InputError(f"{flag}: '{name}' is not one of the predictors; {advice}")
    name = name if name in terms else alike[0]
    own = tuple(variable for variable, _ in arrays.design.columns[name])
    columns = set(ordered_names(*(variable.node for variable in own)))
    others = {":".join(v.name for v in t): [v.node for v in t] for t in formula.terms if t != own}
    for other, nodes in (others | {"the offset": [*formula.offsets]}).items():
        if shared := columns.intersection(ordered_names(*nodes)):
            raise InputError(
                f"{flag}: '{min(shared)}' enters {other} as well as {name}, and error in a "
                "predictor that enters two terms is not supported"
            )
    return terms.index(name)


def _folded(term: str) -> str:
    return "".join(term.lower().replace("`", "").split())


def _sds(given: dict[str, str], arrays: ModelArrays) -> Floats:
    sds, frame = {name: _number_or_column(text) for name, text in given.items()}, arrays.frame
    is_by_row = any(isinstance(sd, str) for sd in sds.values())
    table = np.zeros((len(frame) if is_by_row else 1, len(arrays.data.terms)))
    for name, sd in sds.items():
        values = frame.numbers(sd) if isinstance(sd, str) else np.array([sd])
        for row in np.flatnonzero(~np.isfinite(values) | (values < 0)).tolist():
            place = f"{frame.place(row)}, column '{sd}'" if isinstance(sd, str) else "--error-sd"
            raise InputError(f"{place}: a standard deviation cannot be {values[row]:g}")
        table[:, _position("--error-sd", name, arrays)] = values
    return table


def _covariance(spec: FitSpec, arrays: ModelArrays) -> Floats:
    terms, entries = arrays.data.terms, spec.error_covariance or ()
    names = spec.error_in or [":".join(v.name for v in t) for t in arrays.model.formula.terms]
    if len(entries) != len(names) ** 2:
        raise InputError(
            f"--error-covariance: {len(names)} predictors need {len(names) ** 2} numbers, not "
            f"{len(entries)}; if only some have error, name them in --error-in"
        )
    positions = [_position("--error-covariance", name, arrays) for name in names]
    matrix = np.zeros((len(terms), len(terms)))
    matrix[np.ix_(positions, positions)] = np.reshape(entries, (len(names), -1))
    return matrix


def _by_cluster(arrays: ModelArrays, column: str) -> BinomialData:
    """A row for each cluster, in the order of their first rows."""
    data, clusters = arrays.data, factor_of(arrays.frame, column)
    firsts = np.unique(clusters.codes, return_index=True)[1]
    first = firsts[clusters.codes]
    parts = np.column_stack([data.predictors, np.zeros(len(first)) + data.fixed_logits])
    for row, j in np.argwhere(parts != parts[first]):
        raise InputError(
            f"{arrays.frame.place(row)}: '{(*data.terms, 'the offset')[j]}' varies within the "
            f"cluster '{clusters.labels[clusters.codes[row]]}', and --random-effect needs it "
            f"constant there; in its place, add (1 | {column}) to a --formula"
        )
    kept = np.sort(firsts)
    y, n = (np.bincount(first, c)[kept].astype(float) for c in (data.successes, data.trials))
    return replace(data.take(kept), successes=y, trials=n, weights=None)
