"""Is any group of a logistic regression an outlier?"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from lnrepro import limits
from lnrepro.errors import ComputationError, ConvergenceError, InputError, suggestion
from lnrepro.methods.numbers import Floats, checked_seed, whole_number
from lnrepro.methods.regression.logistic import (
    LARGEST_LOGIT,
    BinomialData,
    LogisticFit,
    binomial_data,
    fit_logistic,
)
from lnrepro.methods.residuals.bootstrap import bootstrap_p_values, default_reps
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator, estimate
from lnrepro.methods.residuals.extremes import STATISTICS, Extreme, bonferroni, critical_size, sizes
from lnrepro.methods.residuals.groups import (
    check_leverage,
    check_not_saturated,
    grouped,
    small_groups,
)
from lnrepro.methods.residuals.kinds import Residual, residuals
from lnrepro.methods.residuals.model import Model


@dataclass(frozen=True)
class ExtremeTest:
    value: float  # of `absolute`, the magnitude
    index: int  # of its group, from 0
    critical: float  # (3.7) to (3.12); negative for `min`
    p_bonferroni: float
    p_bootstrap: float | None


@dataclass(frozen=True)
class OutlierTest:
    """A fit, its residuals by group, and the test of each extreme."""

    terms: tuple[str, ...]  # the intercept first
    coefficients: Floats
    se: Floats
    rows: NDArray[np.intp]  # each group's first row in the data, from 0
    successes: Floats
    trials: Floats
    fitted: Floats
    leverage: Floats
    residuals: dict[Residual, Floats]
    pearson_statistic: float  # (1.8)
    deviance: float  # (1.9)
    df: int
    has_small_groups: bool  # too small for the critical values and the Bonferroni p-values
    extremes: dict[tuple[Residual, Extreme], ExtremeTest]
    reps: int  # bootstrap samples with an estimate
    no_estimate: int  # and those without
    warnings: tuple[str, ...]


def outlier_test(
    predictors: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    *,
    terms: Sequence[str] | None = None,
    estimator: Estimator = "ml",
    empty_cells: EmptyCells = "zero-weight",
    alpha: float = 0.05,
    reps: int | None = None,
    seed: int = 1,
) -> OutlierTest:
    """Fit a logistic regression and test its extreme residuals (Jaber and Al-Sarraf).

    `predictors` has a row for each group and no intercept column. Rows of one trial each are
    grouped by equal predictors. `reps` is the number of bootstrap samples: 0 for none, and by
    default 9,999, or fewer for large data. The usual test is `.extremes["adjusted", "absolute"]`.

    Raises SeparationError, CollinearityError, or InputError for bad counts, a saturated model or
    a leverage of 1.
    """
    for name, value, choices in (
        ("estimator", estimator, get_args(Estimator)),
        ("empty_cells", empty_cells, get_args(EmptyCells)),
    ):
        if value not in choices:
            raise InputError(f"unknown {name} '{value}'; {suggestion(str(value), choices)}")
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    return examine(
        binomial_data(predictors, successes, trials, terms),
        (estimator, empty_cells),
        float(alpha),
        None if reps is None else whole_number("reps", reps, 0, limits.REPLICATIONS),
        checked_seed(seed),
    )


def examine(
    data: BinomialData,
    fitting: tuple[Estimator, EmptyCells],
    alpha: float,
    reps: int | None,
    seed: int,
    place: Callable[[int], str] = lambda row: f"row {row + 1}",
    progress: Callable[[int, int], None] | None = None,
) -> OutlierTest:
    """`outlier_test` for checked arguments. `place` names a row in messages."""
    if not data.trials.all():
        raise InputError(f"{place(int(data.trials.argmin()))} has no trials; leave it out")
    data, rows = grouped(data)
    check_not_saturated(len(rows), len(data.terms) + 1)
    terms, coefficients, model = _fit(data, fitting, lambda group: place(rows[group]))
    by_kind = residuals(model.truth, data.successes[:, None], fitting[0])
    observed = sizes(by_kind)[:, 0]
    is_left_out = reps is None and not default_reps(model)
    reps = default_reps(model) if reps is None else reps
    p_values, no_estimate = bootstrap_p_values(model, observed, fitting, reps, seed, progress)
    extremes = {}
    for (kind, extreme), size, p_value in zip(STATISTICS, observed, p_values, strict=True):
        sign = -1 if extreme == "min" else 1
        extremes[kind, extreme] = ExtremeTest(
            sign * float(size),
            int(np.argmax(abs(by_kind[kind]) if extreme == "absolute" else sign * by_kind[kind])),
            sign * critical_size(model, kind, extreme, alpha),
            bonferroni(model, kind, extreme, size),
            float(p_value) if reps > no_estimate else None,
        )
    return OutlierTest(
        terms=terms,
        coefficients=coefficients,
        se=np.linalg.norm(model.to_coefficients, axis=1),
        rows=rows,
        successes=data.successes,
        trials=data.trials,
        fitted=expit(model.logits[:, 0]),
        leverage=model.truth.leverage[:, 0],
        residuals={kind: values[:, 0] for kind, values in by_kind.items()},
        pearson_statistic=float((by_kind["pearson"] ** 2).sum()),
        deviance=float((by_kind["deviance"] ** 2).sum()),
        df=model.groups - model.size,
        has_small_groups=small_groups(model) is not None,
        extremes=extremes,
        reps=reps - no_estimate,
        no_estimate=no_estimate,
        warnings=tuple(_warnings(model, reps, no_estimate, is_left_out)),
    )


def _fit(
    data: BinomialData, fitting: tuple[Estimator, EmptyCells], place: Callable[[int], str]
) -> tuple[tuple[str, ...], Floats, Model]:
    """The fitted model. The ML fit comes first, as it names what is wrong with the data."""
    fit = fit_logistic(data)
    coefficients, logits = fit.coefficients, fit.logits
    if fitting[0] != "ml":
        coefficients, logits = _refit(fit, data, *fitting)
    model = Model.of(fit.standardized, logits, data.trials)
    check_leverage(model, place)
    is_against = np.where(logits > 0, data.successes < data.trials, data.successes > 0)
    if len(beyond := np.flatnonzero(is_against & (abs(logits) > LARGEST_LOGIT))):
        raise ComputationError(
            f"{place(int(beyond[0]))} is such an outlier that its residual overflows (its fitted "
            f"logit is {logits[beyond[0]]:.3g}); check its predictors"
        )
    return fit.terms, coefficients, model


def _refit(
    fit: LogisticFit, data: BinomialData, estimator: Estimator, empty_cells: EmptyCells
) -> tuple[Floats, Floats]:
    """Another estimator's coefficients and logits, starting from the ML fit or else from 0."""
    # A gross outlier can make Pearson's statistic at the ML fit too large to descend from.
    for share in (1, 0):
        start = Model.of(fit.standardized, share * fit.logits, data.trials)
        shift = estimate(start, data.successes[:, None], estimator, empty_cells)[:, 0]
        if not np.isnan(shift).any():
            coefficients = share * fit.coefficients + start.to_coefficients @ shift
            return coefficients, share * fit.logits + start.basis @ shift
    if (estimator, empty_cells) == ("wls", "zero-weight"):
        raise ComputationError(
            "there is no wls estimate: too few groups have both successes and failures; try mwls"
        )
    raise ConvergenceError(f"the {estimator} fit did not converge; try ml")


def _warnings(model: Model, reps: int, no_estimate: int, is_left_out: bool) -> Iterator[str]:
    if warning := small_groups(model):
        yield warning
    if model.groups - model.size == 1:
        yield (
            "With one degree of freedom the adjusted residuals are alike in size, so a test "
            "cannot tell which group is at fault."
        )
    if is_left_out:
        yield "The data are large, so there is no bootstrap unless reps asks for one; 99 will do."
    if no_estimate:
        yield (
            f"{no_estimate:,} of {reps:,} bootstrap samples had no estimate; "
            "the p-values are among the others."
        )
