"""Measures for Jaber and Al-Sarraf's findings and formulas."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals import moments
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.extremes import (
    Extreme,
    bonferroni,
    critical_size,
    fitted_residuals,
)
from lnrepro.methods.residuals.model import Model
from lnrepro.studies.engine import add_up
from lnrepro.studies.measure import Estimate, Formula, measure
from lnrepro.studies.residuals.binomial_designs import Design, DesignsSpec
from lnrepro.studies.residuals.levels import Kind, LevelsSpec
from lnrepro.studies.residuals.levels import run as simulate_levels
from lnrepro.studies.residuals.rejections import sampled, shared_sample
from lnrepro.studies.result import SE, VALUE
from lnrepro.studies.spec import Finite, Level, ListOf
from lnrepro.studies.study import Context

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


@measure
def level_change(
    study: LevelsSpec,
    estimator: ListOf[Estimator],
    between: tuple[Kind, Kind],
    take: Literal["largest", "mean"],
    context: Context,
) -> Estimate:
    """How far the levels move from one residual to another, over all three extremes."""
    first, second = (
        _levels(study, context, estimator=estimator, extreme=("all",), residual=(kind,))
        for kind in between
    )
    change, se = abs(first.value - second.value), first.se + second.se
    if take == "mean":
        return Estimate(float(change.mean()), float(se.mean()))
    return Estimate(float(change.max()), float(se[change.argmax()]))


@measure
def level_error(
    study: LevelsSpec, extreme: ListOf[Extreme], residual: ListOf[Kind], context: Context
) -> Estimate:
    """The mean of |level / alpha - 1|, over all four estimators."""
    levels = _levels(study, context, estimator=("all",), extreme=extreme, residual=residual)
    error = abs(levels.value / levels.alpha - 1)
    return Estimate(float(error.mean()), float((levels.se / levels.alpha).mean()))


@measure
def gain_from_adjusting(study: LevelsSpec, alpha: Level, context: Context) -> Estimate:
    """The mean of |level / alpha - 1| for R_m less that for R*_m, over all four estimators."""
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
    return Estimate(float(value), float(se))


@measure
def best_estimators_share(study: LevelsSpec, context: Context) -> float:
    """The largest share of the cells in which one estimator's level is the nearest to alpha."""
    each = [
        _levels(study, context, estimator=(name,), extreme=("all",)) for name in get_args(Estimator)
    ]
    errors = np.array([abs(levels.value - levels.alpha) for levels in each])
    return float(np.bincount(errors.argmin(axis=0)).max() / errors.shape[1])


@dataclass(frozen=True)
class _Exceedances:
    """Counts of samples with an estimate, of pairs of residuals above r, and of each above r."""

    design: Design
    alpha: float

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        model = self.design.model
        r = critical_size(model, "pearson", "max", self.alpha)
        successes = shared_sample(self.design, generator, size)
        chunks = fitted_residuals(model, successes, "ml", "zero-weight")
        pearson = np.concatenate([chunk["pearson"] for chunk in chunks], axis=1)
        above = (pearson >= r).sum(axis=0)
        totals = np.isfinite(pearson[0]).sum(), (above * (above - 1) / 2).sum()
        return np.append(totals, (pearson >= r).sum(axis=1))


@measure
def joint_over_independent(study: LevelsSpec, alpha: Level, context: Context) -> Estimate:
    """The left side of (3.2) over its right, at the critical value of R_max: the largest ratio."""
    work = [sampled(d, _Exceedances(d, alpha), study.seed, study.reps) for _, d in study.cases()]
    ratios = []
    for fitted, pairs, *single in add_up(work, context):
        independent = (sum(single) ** 2 - sum(count**2 for count in single)) / 2 / max(1, fitted)
        if not independent:
            raise InputError("too few residuals passed the critical value; raise reps")
        ratios.append((pairs / independent, math.sqrt(pairs + 1) / independent))  # a rare count
    return Estimate(*map(float, max(ratios)))


@measure
def negative_pairs(study: DesignsSpec) -> float:
    """The share of the pairs of residuals whose correlation (2.20) is negative."""
    pairs = [
        moments.correlation(model)[np.triu_indices(model.groups, 1)] for model in _models(study)
    ]
    return float((np.concatenate(pairs) < 0).mean())


@measure
def total_variance(design: DesignsSpec) -> float:
    """The sum of the variances (2.19)."""
    return float((1 - _models(design)[0].truth.leverage).sum())


@measure
def mean_residual_ratio(study: DesignsSpec) -> float:
    """The mean of |E(R_i)| under ML, over that under MCS or WLS."""

    def size(estimator: Estimator) -> float:
        return float(
            sum(abs(moments.expectation(m.truth, estimator)).sum() for m in _models(study))
        )

    return size("ml") / size("mcs")


@measure
def first_probability(intercept: Finite) -> Formula:
    """P at x = 0, with the intercept and with its sign changed."""
    return Formula(float(expit(intercept)), float(expit(-intercept)))


@measure
def logit_distance(p: Level, fitted: Level) -> Formula:
    """Equation (1.5), whose first logit is printed as log(P / q)."""
    firsts = logit(p), math.log(fitted / (1 - p))
    return Formula(*(float(p * (1 - p) * (first - logit(fitted)) ** 2) for first in firsts))


@measure
def largest_magnitude(residuals: ListOf[Finite]) -> Formula:
    """R*_m of (2.25) and R**_m of (2.26), printed without the absolute value."""
    return Formula(max(map(abs, residuals)), max(residuals))


@measure
def tail_of_maximum(design: DesignsSpec, r: Finite) -> Formula:
    """Equation (3.6), printed without its factor g."""
    model = _models(design)[0]
    as_printed = ndtr(-r * math.sqrt(model.groups / (model.groups - model.size)))
    return Formula(bonferroni(model, "pearson", "max", r), float(as_printed))


@measure
def critical_magnitude(design: DesignsSpec, alpha: Level) -> Formula:
    """Equation (3.9), printed with a minus sign."""
    model = _models(design)[0]
    as_printed = -math.sqrt(1 - model.size / model.groups) * ndtri(1 - alpha / 2 / model.groups)
    return Formula(critical_size(model, "pearson", "absolute", alpha), float(as_printed))


@measure
def critical_minimum(design: DesignsSpec, alpha: Level) -> Formula:
    """Equation (3.11), printed without its minus sign."""
    model = _models(design)[0]
    as_printed = ndtri(1 - alpha / model.groups)
    return Formula(-critical_size(model, "adjusted", "min", alpha), float(as_printed))


def _models(study: DesignsSpec) -> list[Model]:
    return [design.model for _, design in study.cases()]
