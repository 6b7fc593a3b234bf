"""Measures for the findings of Jaber and Al-Sarraf's simulation, and for their inequalities."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, get_args

import numpy as np

from lnrepro.errors import InputError
from lnrepro.methods.agreement import chi_square_p
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.definitions import KINDS
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.extremes import (
    Extreme,
    bin_counts,
    critical_value,
    fitted_extremes,
    fitted_residuals,
    upper_quantile,
)
from lnrepro.papers.measure import FormulaValues, PrintedCells, SimulatedValue, measure
from lnrepro.studies.differences import cell_differences
from lnrepro.studies.engine import add_up
from lnrepro.studies.residuals.binomial_designs import BinomialDesign
from lnrepro.studies.residuals.levels import LevelsSpec, ResidualName, run
from lnrepro.studies.residuals.rejections import shared_sample, simulation_of
from lnrepro.studies.result import SE, VALUE, Result
from lnrepro.studies.spec import Level, ListOf, Replications
from lnrepro.studies.study import Context

Typical = Literal["mean", "median"]
ESTIMATORS = get_args(Estimator)

# The levels share their samples, so the standard errors here are upper bounds: that of a sum is
# at most the sum of its terms'.


@dataclass(frozen=True)
class _Levels:
    value: Floats
    se: Floats
    alpha: Floats


def _simulate(study: LevelsSpec, context: Context, **changes: Any) -> Result:
    return run(study.model_copy(update=changes), context)


def _levels(study: LevelsSpec, context: Context, **changes: tuple[str, ...]) -> _Levels:
    columns = _simulate(study, context, **changes).columns
    return _Levels(*(np.array(columns[name]) for name in (VALUE, SE, "alpha")))


def _typical(values: Floats, se: Floats, take: Typical) -> SimulatedValue:
    return SimulatedValue(float(getattr(np, take)(values)), float(se.mean()))


@measure("residuals")
def level_change(
    study: LevelsSpec,
    estimator: ListOf[Estimator],
    between: tuple[ResidualName, ResidualName],
    take: Literal["largest", Typical],
    context: Context,
) -> SimulatedValue:
    """Return how far the levels move from one residual to another, over all three extremes."""
    first, second = (
        _levels(study, context, estimator=estimator, extreme=("all",), residual=(kind,))
        for kind in between
    )
    change, se = abs(first.value - second.value), first.se + second.se
    if take == "largest":
        return SimulatedValue(float(change.max()), float(se[change.argmax()]))
    return _typical(change, se, take)


@measure("residuals")
def level_error(
    study: LevelsSpec,
    extreme: ListOf[Extreme],
    residual: ListOf[ResidualName],
    context: Context,
    take: Typical = "mean",
) -> SimulatedValue:
    """Return the typical |level / alpha - 1|, over all four estimators."""
    levels = _levels(study, context, estimator=("all",), extreme=extreme, residual=residual)
    error = abs(levels.value / levels.alpha - 1)
    return _typical(error, levels.se / levels.alpha, take)


@measure("residuals")
def gain_from_adjusting(study: LevelsSpec, alpha: Level, context: Context) -> SimulatedValue:
    """Return the mean |level / alpha - 1| of R_m less that of R*_m, over all four estimators."""
    if alpha not in study.alpha:
        raise InputError(f"alpha = {alpha} is not among the study's")
    ordinary, adjusted = (
        _levels(study, context, estimator=("all",), extreme=("absolute",), residual=(kind,))
        for kind in ("ordinary", "adjusted")
    )
    gain = abs(ordinary.value - alpha) - abs(adjusted.value - alpha)
    value, se = (
        a[ordinary.alpha == alpha].mean() / alpha for a in (gain, ordinary.se + adjusted.se)
    )
    return SimulatedValue(float(value), float(se))


@measure("residuals")
def best_estimators_share(study: LevelsSpec, context: Context) -> float:
    """Return the largest fraction of cells in which one estimator's level is nearest to alpha."""
    each = [_levels(study, context, estimator=(name,), extreme=("all",)) for name in ESTIMATORS]
    errors = np.array([abs(levels.value - levels.alpha) for levels in each])
    return float(np.bincount(errors.argmin(axis=0)).max() / errors.shape[1])


@measure("residuals")
def two_sided_advantage(
    study: LevelsSpec, residual: ListOf[ResidualName], context: Context
) -> float:
    """Return the median `level_error` of the two-sided tests, over that of the one-sided."""
    two = level_error(study, ("absolute",), residual, context, "median")
    return two.value / level_error(study, ("max", "min"), residual, context, "median").value


@dataclass(frozen=True)
class _Corrections:
    """How far each extreme of R** is from that of R*, counted in bins."""

    HASHED_AS = "_Corrections", "design", "estimator"

    design: BinomialDesign
    estimator: Estimator

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        model, sample = self.design.model, shared_sample(self.design, generator, size)
        extremes = fitted_extremes(model, sample, self.estimator, "zero-weight", ["corrected"])
        extremes = extremes[:, ~np.isnan(extremes[0])]
        by_kind = dict(zip(KINDS, np.split(extremes, len(KINDS)), strict=True))
        change = abs(by_kind["adjusted"] - by_kind["corrected"]).ravel()
        return bin_counts(change, np.ones_like(change))


@measure("residuals")
def statistic_change(study: LevelsSpec, estimator: ListOf[Estimator], context: Context) -> float:
    """Return the median distance between an extreme of R* and the same extreme of R**."""
    work = [
        simulation_of(design, _Corrections(design, name), study.seed, study.reps)
        for _, design in study.cases()
        for name in estimator
    ]
    bins = np.sum(add_up(work, context), axis=0)
    if not bins.any():
        raise InputError("no sample had an estimate; use larger groups")
    return upper_quantile(bins, 0.5, is_exact=True)[0]


@measure("residuals")
def critical_value_error(
    study: LevelsSpec, context: Context, estimator: ListOf[Estimator] = ESTIMATORS
) -> SimulatedValue:
    """Return the median distance of (3.7) to (3.12) from the empirical critical values."""
    found = _simulate(study, context, estimator=estimator, extreme=("all",), critical_values=True)
    distance = np.abs(np.subtract(found.columns["approximate"], found.columns["empirical"]))
    return _typical(distance, np.array(found.columns["error"]), "median")


@measure("residuals")
def run_size_p_value(
    study: LevelsSpec, runs: Replications, printed: PrintedCells, context: Context
) -> float:
    """Test, two-sided, that a table's levels scatter about ours as those of so many runs would."""
    result = run(study, context)
    rows = {
        (row["config"], str(row["n"]), row["alpha"], row["residual"]): number
        for number, row in enumerate(result.rows())
    }
    try:
        levels = {
            rows[c["config"], c["n"], float(c["alpha"]), c["residual"]]: Decimal(c["printed"])
            for c in printed
        }
    except (KeyError, ValueError, ArithmeticError):
        raise InputError("the table examined does not hold this study's levels") from None
    groups = list(cell_differences(result, levels, runs))
    chi_square = sum(g.values @ np.linalg.solve(g.covariance, g.values) for g in groups)
    above = chi_square_p(float(chi_square), sum(len(g.rows) for g in groups))
    return 2 * min(above, 1 - above)


@measure("residuals")
def two_sided_level(study: LevelsSpec, alpha: Level, context: Context) -> FormulaValues:
    """Return the first design's level of R*_m, and that of the maximum that (2.25) prints."""
    if not {alpha, alpha / 2} <= set(study.alpha):
        raise InputError(f"alpha = {alpha} and its half must be among the study's")
    levels: dict[tuple[str, float], float] = {}
    for row in _simulate(
        study, context, extreme=("absolute", "max"), residual=("adjusted",)
    ).rows():
        levels.setdefault((row["extreme"], row["alpha"]), row[VALUE])
    # The critical value (3.12) at alpha is (3.10) at alpha / 2.
    return FormulaValues(levels["absolute", alpha], levels["max", alpha / 2])


# The inequalities (3.1) to (3.4), at the critical values of R_max for an ML fit.


@dataclass(frozen=True)
class _Exceedances:
    """For each r, counts of the samples with an estimate, of pairs above r, and of each above r."""

    HASHED_AS = "_Exceedances", "design", "alphas"

    design: BinomialDesign
    alphas: tuple[float, ...]

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        model = self.design.model
        successes = shared_sample(self.design, generator, size)
        chunks = fitted_residuals(model, successes, "ml", "zero-weight", ["pearson"])
        pearson = np.concatenate([chunk["pearson"] for chunk in chunks], axis=1)
        fitted, totals = np.isfinite(pearson[0]).sum(), []
        points = [critical_value(model, "pearson", "max", alpha) for alpha in self.alphas]
        pearson = pearson[:, pearson.max(axis=0) >= min(points)]
        for r in points:
            above = (pearson >= r).sum(axis=0)
            totals.append([fitted, (above * (above - 1) / 2).sum(), *(pearson >= r).sum(axis=1)])
        return np.array(totals)


def _counts(study: LevelsSpec, alphas: tuple[float, ...], context: Context) -> Iterator[Floats]:
    """Yield the counts of _Exceedances by design, and then by alpha."""
    work = [
        simulation_of(d, _Exceedances(d, alphas), study.seed, study.reps) for _, d in study.cases()
    ]
    for totals in add_up(work, context):
        if np.count_nonzero(totals[:, 2:], axis=1).min() < 2:
            raise InputError("too few residuals passed the critical value; raise reps")
        yield from totals


@measure("residuals")
def joint_over_independent(
    study: LevelsSpec, alpha: ListOf[Level], context: Context
) -> SimulatedValue:
    """Return the largest ratio of the left side of (3.2) to its right."""
    ratios = []
    for fitted, pairs, *single in _counts(study, alpha, context):
        independent = (sum(single) ** 2 - sum(count**2 for count in single)) / 2 / fitted
        ratios.append((pairs / independent, math.sqrt(pairs + 1) / independent))  # a rare count
    return SimulatedValue(*map(float, max(ratios)))


@measure("residuals")
def level_within_bounds(
    study: LevelsSpec, lower: Literal["pairs", "square", "error"], context: Context
) -> bool:
    """Say whether every level of R_max, as the tables count it, is within its bounds.

    The lower one is that of (3.1) for `pairs`, of (3.3) for `square`, or after (3.4) for `error`.
    """
    levels = _levels(study, context, estimator=("ml",), extreme=("max",), residual=("pearson",))
    for level, counts in zip(levels.value, _counts(study, study.alpha, context), strict=True):
        fitted, pairs, single = counts[0], counts[1], counts[2:].sum()
        square, groups = single**2 / 2 / fitted, len(counts[2:])
        width = {"pairs": pairs, "square": square, "error": (1 - 1 / groups) * square}[lower]
        if not single - width <= round(level * fitted) <= single:
            return False
    return True
