"""Is any group of a logistic regression an outlier?"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from lnrepro import limits
from lnrepro.errors import InputError, suggestion
from lnrepro.methods.numbers import Floats, checked_seed, whole_number
from lnrepro.methods.regression.binomial import BinomialData, binomial_data
from lnrepro.methods.residuals.bootstrap import bootstrap_p_values, default_reps
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import STATISTICS, Extreme, bonferroni, critical_size, sizes
from lnrepro.methods.residuals.findings import ExtremeTest, Finding, OutlierTest
from lnrepro.methods.residuals.groups import grouped, small_groups
from lnrepro.methods.residuals.kinds import Residual, residuals
from lnrepro.methods.residuals.model import Model
from lnrepro.methods.residuals.scatter import Scatter, against_the_others
from lnrepro.methods.residuals.testable import Mask, Testable, fit_testable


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
    Its `.finding` is "outlier" only if that group also stands out from the scatter of the others,
    "lack-of-fit" if it is extreme by binomial standards alone, and otherwise "none".

    Raises SeparationError, CollinearityError, or InputError for bad counts or a saturated model.
    """
    data = binomial_data(predictors, successes, trials, terms)
    return examine(data, (estimator, empty_cells), alpha, reps, seed)


def examine(
    data: BinomialData,
    fitting: tuple[Estimator, EmptyCells],
    alpha: float,
    reps: int | None,
    seed: int,
    place: Callable[[int], str] = lambda row: f"row {row + 1}",
    progress: Callable[[int, int], None] | None = None,
    is_idle: Mask | None = None,
    choice: tuple[Residual, Extreme] = ("adjusted", "absolute"),
) -> OutlierTest:
    """`outlier_test` for any model. `place` names a row in messages, `is_idle` marks the rows of
    levels with one outcome, and the finding rests on the extreme of `choice`.
    """
    alpha, reps, seed = _checked(fitting, alpha, reps, seed)
    data, rows = grouped(data)
    is_idle = np.zeros(len(rows), dtype=bool) if is_idle is None else is_idle[rows]
    fit = fit_testable(data, is_idle, fitting, lambda group: place(rows[group]))
    model, groups = fit.model, np.flatnonzero(fit.tested)
    by_kind = residuals(model.truth, fit.data.successes[:, None], fitting[0])
    observed = sizes(by_kind)[:, 0]
    is_left_out = reps is None and not default_reps(model)
    reps = default_reps(model) if reps is None else reps
    p_values, no_estimate = bootstrap_p_values(model, observed, fitting, reps, seed, progress)
    extremes = {}
    for (kind, extreme), size, p_value in zip(STATISTICS, observed, p_values, strict=True):
        sign = -1 if extreme == "min" else 1
        signed = abs(by_kind[kind]) if extreme == "absolute" else sign * by_kind[kind]
        extremes[kind, extreme] = ExtremeTest(
            sign * float(size),
            int(groups[np.argmax(signed)]),
            sign * critical_size(model, kind, extreme, alpha),
            bonferroni(model, kind, extreme, size),
            float(p_value) if reps > no_estimate else None,
        )

    def by_group(values: Floats) -> Floats:
        spread = np.full(len(rows), np.nan)
        spread[groups] = values[:, 0]
        return spread

    finding: Finding = "none"
    scatter = None
    if extremes[choice].evidence(reps - no_estimate, alpha)[1] <= alpha:
        scatter = _scatter(fit, extremes[choice].index, by_kind[choice[0]], choice[1])
        finding = "outlier" if scatter and scatter.p_bonferroni <= alpha else "lack-of-fit"
    return OutlierTest(
        terms=fit.data.names,
        coefficients=fit.coefficients,
        se=np.linalg.norm(model.to_coefficients, axis=1),
        rows=rows,
        successes=data.successes,
        trials=data.trials,
        fitted=by_group(expit(model.logits)),
        leverage=by_group(model.truth.leverage),
        residuals={kind: by_group(values) for kind, values in by_kind.items()},
        pearson_statistic=float((by_kind["pearson"] ** 2).sum()),
        deviance=float((by_kind["deviance"] ** 2).sum()),
        df=model.groups - model.size,
        has_small_groups=small_groups(model) is not None,
        extremes=extremes,
        reps=reps - no_estimate,
        no_estimate=no_estimate,
        warnings=tuple(_warnings(model, reps, no_estimate, is_left_out)),
        notes=fit.notes,
        scatter=scatter,
        finding=finding,
    )


def _scatter(fit: Testable, index: int, values: Floats, extreme: Extreme) -> Scatter | None:
    group = int(fit.tested[:index].sum())
    side = {"max": 1.0, "min": -1.0, "absolute": np.sign(values[group, 0])}[extreme]
    tails = fit.model.groups * (1 + (extreme == "absolute"))
    return against_the_others(fit.data, fit.model.logits[:, 0], group, side, tails)


def _checked(
    fitting: tuple[Estimator, EmptyCells], alpha: float, reps: int | None, seed: int
) -> tuple[float, int | None, int]:
    estimator, empty_cells = fitting
    for name, value, choices in (
        ("estimator", estimator, get_args(Estimator)),
        ("empty_cells", empty_cells, get_args(EmptyCells)),
    ):
        if value not in choices:
            raise InputError(f"unknown {name} '{value}'; {suggestion(str(value), choices)}")
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    reps = None if reps is None else whole_number("reps", reps, 0, limits.REPLICATIONS)
    return float(alpha), reps, checked_seed(seed)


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
