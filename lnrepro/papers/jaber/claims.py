"""Measures for the findings of Jaber and Al-Sarraf's simulation."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

import numpy as np

from lnrepro.errors import InputError
from lnrepro.methods.agreement import chi_square_p
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.definitions import KINDS
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.extremes import (
    Extreme,
    bin_counts,
    fitted_extremes,
    upper_quantile,
)
from lnrepro.papers.measure import PrintedCells, SimulatedValue, measure
from lnrepro.studies.differences import cell_differences
from lnrepro.studies.engine import add_up
from lnrepro.studies.residuals.binomial_designs import BinomialDesign
from lnrepro.studies.residuals.levels import LevelsSpec, ResidualName
from lnrepro.studies.residuals.levels import run as simulate_levels
from lnrepro.studies.residuals.rejections import sampled, shared_sample
from lnrepro.studies.result import SE, VALUE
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


def _levels(study: LevelsSpec, context: Context, **choices: tuple[str, ...]) -> _Levels:
    columns = simulate_levels(study.model_copy(update=choices), context).columns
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
        sampled(design, _Corrections(design, name), study.seed, study.reps)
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
    every = {"estimator": estimator, "extreme": ("all",), "critical_values": True}
    found = simulate_levels(study.model_copy(update=every), context).columns
    distance = np.abs(np.subtract(found["approximate"], found["empirical"]))
    return _typical(distance, np.array(found["error"]), "median")


@measure("residuals")
def run_size_p_value(
    study: LevelsSpec, runs: Replications, printed: PrintedCells, context: Context
) -> float:
    """Do a table's levels scatter about ours as those of so many runs would? Two-sided."""
    result = simulate_levels(study, context)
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
