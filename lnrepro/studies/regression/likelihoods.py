"""From the keys of `lnrepro fit` to the likelihood that they ask for, and its fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.formula import term_name
from lnrepro.expressions.tree import ordered_names
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.factors import factor_of
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.berkson import BerksonLikelihood
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.inference import FittedModel
from lnrepro.methods.regression.logistic import LogisticFit, fit_logistic
from lnrepro.methods.regression.mixed.fit import fit_mixed
from lnrepro.methods.regression.random_effects import QuasiLikelihood
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.study import Context
from lnrepro.wording import option

FitByMethod = Callable[[str], FittedModel]  # takes the name of a method for G


def choose_likelihood(spec: FitSpec, arrays: ModelArrays, context: Context) -> FitByMethod:
    """Return a function that fits the spec's likelihood. What all methods share is done here."""
    data = arrays.data
    if arrays.groups:
        progress = partial(context.progress, "Passes over the clusters")
        mixed = fit_mixed(data, arrays.groups.codes, progress)
        return lambda method: mixed
    if spec.random_effect:
        if spec.cluster:
            data = _by_cluster(arrays, spec.cluster)
        elif data.unweighted().trials.max() < 2:
            raise InputError(
                f"{option('random_effect', True)} needs counts with {option('trials')}, or 0/1 "
                f"rows with {option('cluster')}"
            )
        return lambda method: QuasiLikelihood(data, method).fit()
    if spec.error_covariance:
        return BerksonLikelihood(data, None, *_covariance(spec, arrays)).fit().by_method
    if spec.error_sd:
        sds, columns = _sds(spec.error_sd, arrays)
        return BerksonLikelihood(data, sds, columns=columns).fit().by_method
    return partial(_plain_by_method, spec, fit_logistic(data))


def _plain_by_method(spec: FitSpec, fit: LogisticFit, method: str) -> LogisticFit:
    """Return the plain fit. With no formula, an approximation to G gives its own estimates.

    They may differ, since an approximation at tau = 0 need not be the logistic function.
    """
    if spec.formula is not None or method == "auto":
        return fit
    approximate = BerksonLikelihood(fit.data, np.zeros((1, 0)), columns=[]).fit().by_method(method)
    return replace(fit, coefficients=approximate.coefficients, covariance=approximate.covariance)


def sd_columns(spec: FitSpec) -> list[str]:
    """Name the columns of the data that hold error s.d.s."""
    sds = map(_number_or_column, (spec.error_sd or {}).values())
    return [name for name in sds if isinstance(name, str)]


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _positions(key: str, names: Sequence[str], arrays: ModelArrays) -> list[int]:
    positions = [_position(key, name, arrays) for name in names]
    if len(set(positions)) < len(positions):
        raise InputError("a predictor is named twice", key=key)
    return positions


def _position(key: str, name: str, arrays: ModelArrays) -> int:
    """Find a term with error, which must be the only way in which its columns enter the model."""
    terms, formula = arrays.data.terms, arrays.model.formula
    alike = [term for term in terms if _folded(term) == _folded(name)]
    if name not in terms and len(alike) != 1:
        if any(name in (variable.name, variable.node.text) for variable in arrays.factors):
            raise InputError(f"'{name}' is a factor, which cannot have normal error", key=key)
        for variable in formula.variables:
            if name in ordered_names(variable.node):
                raise InputError(
                    "the error belongs to a term as it enters the model, so give its size "
                    f"on the scale of '{variable.name}', and under that name",
                    key=key,
                )
        advice = suggestion(name, terms) if terms else f"give {option('predictors')}"
        raise InputError(f"'{name}' is not one of the predictors; {advice}", key=key)
    name = name if name in terms else alike[0]
    own = tuple(variable for variable, _ in arrays.design.columns[name])
    columns = set(ordered_names(*(variable.node for variable in own)))
    others = {term_name(t): [v.node for v in t] for t in formula.terms if t != own}
    for other, nodes in (others | {"the offset": [*formula.offsets]}).items():
        if shared := columns.intersection(ordered_names(*nodes)):
            raise InputError(
                f"'{min(shared)}' enters {other} as well as {name}, and error in a "
                "predictor that enters two terms is not supported",
                key=key,
            )
    return terms.index(name)


def _folded(term: str) -> str:
    return "".join(term.lower().replace("`", "").split())


def _sds(given: dict[str, str], arrays: ModelArrays) -> tuple[Floats, list[int]]:
    """Return the s.d.s by row (or in one row for all) and term, and those terms' positions."""
    sds, frame = {name: _number_or_column(text) for name, text in given.items()}, arrays.frame
    is_by_row = any(isinstance(sd, str) for sd in sds.values())
    rows, columns = len(frame) if is_by_row else 1, []
    for sd in sds.values():
        values = frame.numbers(sd) if isinstance(sd, str) else np.array([sd])
        for row in np.flatnonzero(~np.isfinite(values) | (values < 0)).tolist():
            problem = f"a standard deviation cannot be {values[row]:g}"
            if isinstance(sd, str):
                raise InputError(f"{frame.place(row)}, column '{sd}': {problem}")
            raise InputError(problem, key="error_sd")
        columns.append(np.broadcast_to(values, rows))
    return np.column_stack(columns), _positions("error_sd", list(sds), arrays)


def _covariance(spec: FitSpec, arrays: ModelArrays) -> tuple[Floats, list[int]]:
    """Return the errors' covariance matrix, and the positions of its terms."""
    entries = spec.error_covariance or ()
    names = spec.error_in or [term_name(t) for t in arrays.model.formula.terms]
    if len(entries) != len(names) ** 2:
        raise InputError(
            f"{len(names)} predictors need {len(names) ** 2} numbers, not "
            f"{len(entries)}; if only some have error, name them in {option('error_in')}",
            key="error_covariance",
        )
    key = "error_in" if spec.error_in else "error_covariance"
    return np.reshape(entries, (len(names), -1)), _positions(key, names, arrays)


def _by_cluster(arrays: ModelArrays, column: str) -> BinomialData:
    """Sum the counts to a row for each cluster, in the order of their first rows."""
    data, clusters = arrays.data, factor_of(arrays.frame, column)
    firsts = np.unique(clusters.codes, return_index=True)[1]
    first = firsts[clusters.codes]
    offset = np.broadcast_to(data.fixed_logits, len(first))
    keys = np.column_stack([data.matrix.row_keys(), offset])
    for row in np.flatnonzero((keys != keys[first]).any(axis=1)).tolist():
        pair = [row, first[row]]
        j = np.not_equal(
            *np.column_stack([data.matrix.take(pair).toarray(), offset[pair]])
        ).argmax()
        raise InputError(
            f"{arrays.frame.place(row)}: '{(*data.terms, 'the offset')[j]}' varies within the "
            f"cluster '{clusters.labels[clusters.codes[row]]}', and "
            f"{option('random_effect', True)} needs it constant there; in its place, add "
            f"(1 | {column}) to a {option('formula')}"
        )
    kept = np.sort(firsts)
    y, n = (np.bincount(first, c)[kept].astype(float) for c in (data.successes, data.trials))
    return replace(data.take(kept), successes=y, trials=n, weights=None)
