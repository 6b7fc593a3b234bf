"""From the user's columns to the arrays of a fit."""

from dataclasses import dataclass

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.inputs.frame import Frame
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import BinomialData, binomial_data
from lnrepro.studies.regression.spec import FitSpec


@dataclass(frozen=True)
class Problem:
    data: BinomialData
    error_sd: Floats | None = None
    error_covariance: Floats | None = None


def read_problem(spec: FitSpec) -> tuple[Problem, list[str]]:
    """The problem, and the reader's warnings."""
    sds = {name: _number_or_column(text) for name, text in (spec.error_sd or {}).items()}
    others = [name for name in (spec.cluster, *sds.values()) if isinstance(name, str)]
    frame = spec.read(*spec.model_columns, *others)
    terms, matrix = frame.design(spec.predictors, spec.factors)
    y, n = frame.counts(spec.outcome, spec.trials, spec.failures)
    if spec.cluster:
        matrix, y, n = _by_cluster(frame, spec.cluster, terms, matrix, y, n)
    elif spec.random_effect and n.max() < 2:
        raise InputError("--random-effect needs counts with --trials, or 0/1 rows with --cluster")
    problem = Problem(
        binomial_data(matrix, y, n, terms),
        _sds(spec, sds, frame, terms) if not spec.error_covariance else None,
        _covariance(spec, terms) if spec.error_covariance else None,
    )
    return problem, frame.warnings


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _position(flag: str, name: str, spec: FitSpec, terms: list[str]) -> int:
    lowered = [term.lower() for term in terms]
    if name in terms or lowered.count(name.lower()) == 1:
        return terms.index(name) if name in terms else lowered.index(name.lower())
    if name in spec.predictors:
        raise InputError(f"{flag}: '{name}' is a factor, which cannot have normal error")
    advice = suggestion(name, spec.predictors) if spec.predictors else "give --predictors"
    raise InputError(f"{flag}: '{name}' is not one of the predictors; {advice}")


def _sds(spec: FitSpec, sds: dict[str, float | str], frame: Frame, terms: list[str]) -> Floats:
    is_by_row = any(isinstance(sd, str) for sd in sds.values())
    table = np.zeros((len(frame) if is_by_row else 1, len(terms)))
    for name, sd in sds.items():
        values = frame.numbers(sd) if isinstance(sd, str) else np.array([sd])
        for row in np.flatnonzero(~np.isfinite(values) | (values < 0)).tolist():
            place = f"{frame.place(row)}, column '{sd}'" if isinstance(sd, str) else "--error-sd"
            raise InputError(f"{place}: a standard deviation cannot be {values[row]:g}")
        table[:, _position("--error-sd", name, spec, terms)] = values
    return table


def _covariance(spec: FitSpec, terms: list[str]) -> Floats:
    names, entries = spec.error_in or spec.predictors, spec.error_covariance or ()
    if len(entries) != len(names) ** 2:
        raise InputError(
            f"--error-covariance: {len(names)} predictors need {len(names) ** 2} numbers, not "
            f"{len(entries)}; if only some have error, name them in --error-in"
        )
    positions = [_position("--error-covariance", name, spec, terms) for name in names]
    matrix = np.zeros((len(terms), len(terms)))
    matrix[np.ix_(positions, positions)] = np.reshape(entries, (len(names), -1))
    return matrix


def _by_cluster(
    frame: Frame, column: str, terms: list[str], matrix: Floats, y: Floats, n: Floats
) -> tuple[Floats, Floats, Floats]:
    firsts: dict[str, int] = {}
    first = np.array([firsts.setdefault(name, row) for row, name in enumerate(frame.texts(column))])
    for row, j in np.argwhere(matrix != matrix[first]):
        raise InputError(
            f"{frame.place(row)}: '{terms[j]}' varies within the cluster "
            f"'{frame.texts(column)[row]}', and this model needs it constant there"
        )
    kept = list(firsts.values())
    y, n = (np.bincount(first, counts)[kept].astype(float) for counts in (y, n))
    return matrix[kept], y, n
