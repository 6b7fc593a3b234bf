"""Measures for Jaber and Al-Sarraf's formulas, and for what follows from them."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from scipy.special import betaln, expit, logit, ndtr, ndtri

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.definitions import (
    pearson_correlation,
    pearson_covariance,
    pearson_mean,
)
from lnrepro.methods.residuals.estimators import Estimator, estimate
from lnrepro.methods.residuals.extremes import bonferroni_p_value, critical_value
from lnrepro.methods.residuals.model import BinomialModel
from lnrepro.papers.measure import FormulaValues, PrintedCells, measure
from lnrepro.studies.residuals.binomial_designs import DesignsSpec
from lnrepro.studies.spec import Finite, Level, ListOf, NonNegative, Whole

FewTrials = Annotated[Whole, Field(ge=1, le=1_000)]  # with more, rounding hides a logit's bias


@measure("residuals")
def negative_pairs(study: DesignsSpec) -> float:
    """Return the fraction of the pairs of residuals whose correlation (2.20) is negative."""
    pairs = [
        pearson_correlation(model)[np.triu_indices(model.n_groups, 1)] for model in _models(study)
    ]
    return float((np.concatenate(pairs) < 0).mean())


@measure("residuals")
def total_variance(design: DesignsSpec) -> float:
    """Return the sum of the variances (2.19)."""
    return float((1 - _models(design)[0].true_fit.leverage).sum())


@measure("residuals")
def mean_residual_ratio(study: DesignsSpec, take: Literal["mean", "median"] = "mean") -> float:
    """Return the typical |E(R_i)| under ML, over that under MCS or WLS."""

    def typical_mean(estimator: Estimator) -> float:
        means = np.concatenate([pearson_mean(m.true_fit, estimator) for m in _models(study)])
        return float(getattr(np, take)(abs(means)))

    return typical_mean("ml") / typical_mean("mcs")


@measure("residuals")
def summed_variances(design: DesignsSpec, sign: Literal["minus", "none"]) -> FormulaValues:
    """Evaluate (2.21): its end, g - k - 1, or the bare trace of C that a lost minus leaves."""
    model = _models(design)[0]
    trace = np.trace(np.eye(model.n_groups) - pearson_covariance(model))
    as_printed = model.n_groups - model.n_coefficients if sign == "minus" else trace
    return FormulaValues(total_variance(design), as_printed)


@measure("residuals")
def general_variance(design: DesignsSpec) -> FormulaValues:
    """Evaluate var(R_1) by (2.19), and by (2.15), whose first V^(-1/2) is printed as V^(1/2)."""
    given = design.cases()[0][1]
    true_fit, n = given.model.true_fit, np.array(given.trials)
    x, v = np.column_stack([np.ones(len(n)), *given.predictors]), true_fit.weights[:, 0]
    slopes = x.T * v / n  # P* of (2.16)
    middle = slopes.T @ np.linalg.solve(x.T * v @ x, slopes)
    as_printed = 1 - (n * np.sqrt(v))[0] * middle[0, 0] * (n / np.sqrt(v))[0]
    return FormulaValues(1 - true_fit.leverage[0, 0], as_printed)


@measure("residuals")
def implied_intercept(config: str, printed: PrintedCells) -> float:
    """Return the intercept of the line through the logits of a design's printed probabilities."""
    try:
        points = [(int(c["i"]) - 1, float(c["printed"])) for c in printed if c["config"] == config]
    except (KeyError, ValueError):
        points = []
    if len(points) < 2:
        raise InputError(f"the table examined has no probabilities for the design '{config}'")
    x, p = np.transpose(points)
    return float(np.polyfit(x, logit(p), 1)[1])


@measure("residuals")
def wls_slope(design: DesignsSpec, successes: ListOf[NonNegative]) -> FormulaValues:
    """Return the slope by the closed form of WLS, and by minimizing (1.5) with its log(P / q)."""
    from scipy.optimize import least_squares

    given, y = design.cases()[0][1], np.array(successes)
    model, n = given.model, np.array(given.trials)
    if len(y) != len(n) or not ((y > 0) & (y < n)).all():
        raise InputError(f"successes needs {len(n)} counts, each between 0 and its group's trials")

    def terms(shift: Floats) -> Floats:
        fitted = model.at(shift[:, None])
        first, second = fitted.p[:, 0] / (1 - y / n), fitted.p[:, 0] / fitted.q[:, 0]
        return np.asarray(np.sqrt(y * (n - y) / n) * np.log(first / second))

    closed_form = estimate(model, y[:, None], "wls")[:, 0]
    shifts = closed_form, least_squares(terms, np.zeros(model.n_coefficients)).x
    return FormulaValues(*(given.beta[1] + model.to_coefficients[1] @ shift for shift in shifts))


@measure("residuals")
def logit_bias_order(p: Level, n: FewTrials) -> float:
    """Estimate the power of 1/n in the bias of the modified logit (1.6), from n and 4n."""

    def bias(trials: int) -> float:
        y, chances = _binomial(trials, p)
        return float(chances @ np.log((y + 0.5) / (trials - y + 0.5)) - logit(p))

    return math.log(abs(bias(n) / bias(4 * n)), 4)


@measure("residuals")
def variance_bias(study: DesignsSpec, take: Literal["median", "max"]) -> float:
    """Return the groups' median or largest relative bias of (1.7), which estimates 1 / (n P Q)."""

    def bias(n: int, p: float) -> float:
        y, chances = _binomial(n, p)
        estimates = (n + 1) * (n + 2) / (n**3 * (y / n + 1 / n) * (1 - y / n + 1 / n))
        return float(abs(chances @ estimates * n * p * (1 - p) - 1))

    biases = [
        bias(n, p)
        for _, design in study.cases()
        for n, p in zip(design.trials, design.model.true_fit.p[:, 0], strict=True)
    ]
    return float(getattr(np, take)(biases))


def _binomial(n: int, p: float) -> tuple[Floats, Floats]:
    """Return every count of successes in n trials, and its probability."""
    y = np.arange(n + 1.0)
    chances = np.exp(y * math.log(p) + (n - y) * math.log1p(-p) - betaln(y + 1, n - y + 1))
    return y, chances / chances.sum()


@measure("residuals")
def tail_of_maximum(design: DesignsSpec, r: Finite) -> FormulaValues:
    """Evaluate (3.6), which is printed without its factor g."""
    model = _models(design)[0]
    as_printed = ndtr(-r * math.sqrt(model.n_groups / (model.n_groups - model.n_coefficients)))
    return FormulaValues(bonferroni_p_value(model, "pearson", "max", r), as_printed)


@measure("residuals")
def critical_magnitude(design: DesignsSpec, alpha: Level) -> FormulaValues:
    """Evaluate (3.9), which is printed with a minus sign."""
    model = _models(design)[0]
    g = model.n_groups
    as_printed = -math.sqrt(1 - model.n_coefficients / g) * ndtri(1 - alpha / 2 / g)
    return FormulaValues(critical_value(model, "pearson", "absolute", alpha), as_printed)


@measure("residuals")
def critical_minimum(design: DesignsSpec, alpha: Level) -> FormulaValues:
    """Evaluate (3.11), which is printed without its minus sign."""
    model = _models(design)[0]
    as_printed = ndtri(1 - alpha / model.n_groups)
    return FormulaValues(-critical_value(model, "adjusted", "min", alpha), as_printed)


# Configs of release 1.0.0 name the next three, which write out both sides themselves.


@measure("residuals")
def first_probability(intercept: Finite) -> FormulaValues:
    """Return P at x = 0, with the intercept and with its sign changed."""
    return FormulaValues(expit(intercept), expit(-intercept))


@measure("residuals")
def logit_distance(p: Level, fitted: Level) -> FormulaValues:
    """Evaluate (1.5), whose first logit is printed as log(P / q)."""
    firsts = logit(p), math.log(fitted / (1 - p))
    return FormulaValues(*(p * (1 - p) * (first - logit(fitted)) ** 2 for first in firsts))


@measure("residuals")
def largest_magnitude(residuals: ListOf[Finite]) -> FormulaValues:
    """Return R*_m of (2.25) and R**_m of (2.26), printed without the absolute value."""
    return FormulaValues(max(map(abs, residuals)), max(residuals))


def _models(study: DesignsSpec) -> list[BinomialModel]:
    return [design.model for _, design in study.cases()]
