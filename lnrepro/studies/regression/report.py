"""What is said of a fit: its coefficients as rows, and its summary, notes and warnings."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from lnrepro import limits
from lnrepro.errors import InputError, suggestion
from lnrepro.methods.regression.berkson import BerksonFit
from lnrepro.methods.regression.binomial import INTERCEPT
from lnrepro.methods.regression.coefficient_tests import CoefficientTests, coefficient_tests
from lnrepro.methods.regression.inference import FittedModel
from lnrepro.methods.regression.logistic import Dispersion, LogisticFit, probabilities
from lnrepro.methods.regression.mixed.fit import MixedFit
from lnrepro.methods.regression.random_effects import RandomEffectsFit
from lnrepro.studies.display import P_VALUE, Display, coefficient_format, on_df, p_text, with_limits
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result, Row
from lnrepro.studies.study import Context
from lnrepro.wording import option

_ODDS = ("odds_ratio", "odds_lower", "odds_upper")
_ON_THE_LOGIT = ("estimate", "se", "lower", "upper", "naive_estimate", "naive_se")
_FORMATS = (
    dict.fromkeys(("tau", *_ODDS), "#.4g")
    | dict.fromkeys(("log_likelihood", "naive_log_likelihood", "pearson", "naive_pearson"), ".4f")
    | {"z": "z.2f", "p_value": P_VALUE, "aic": ".4f", "dispersion": "#.3g"}
)
_FEW_CLUSTERS = 10


def coefficient_result(
    spec: FitSpec, fits: list[tuple[Row, FittedModel]], group: str | None, context: Context
) -> Result:
    """Tabulate one fit, or several that each have their labels. `group` is the g of (1 | g)."""
    rows, summaries, interval_notes, interval_warnings = [], [], list[str](), list[str]()
    for labels, fit in fits:
        summary, lines, model_notes, warnings = _describe(fit, group, spec.level)
        fit_rows, tests = _coefficient_rows(spec, fit, context)
        rows += [labels | row for row in fit_rows]
        summaries.append(labels | summary)
        interval_notes += tests.notes
        interval_warnings += tests.warnings
    notes = [] if spec.samples else [*_column_notes(spec, fit), *model_notes]
    hidden = redundant_columns(spec, fit)
    if spec.odds_ratios:
        hidden += ("z", "lower", "upper")  # so that the table fits the page
    if spec.methods != ["auto"] and not labels:
        lines.append(f"The integral is computed by the method {spec.methods[0]}.")
    logit_format = coefficient_format(*([row[key] for row in rows] for key in ("estimate", "se")))
    return Result.from_rows(
        rows,
        (*labels, "term"),
        summary={"fits": summaries} if labels else {"method": spec.methods[0]} | summary,
        notes=notes + interval_notes,
        warnings=warnings + interval_warnings,
        formats=_FORMATS | dict.fromkeys(_ON_THE_LOGIT, logit_format),
        for_display=Display(statistics=[] if labels else lines, ranking=("z", "most extreme")),
        hidden=hidden,
    )


def redundant_columns(spec: FitSpec, fit: FittedModel) -> tuple[str, ...]:
    """Name the columns and summary entries that would tell a reader nothing about this fit."""
    if isinstance(fit, MixedFit):
        return ("method",)
    if isinstance(fit, LogisticFit):
        repeated = ("naive_estimate", "naive_se", "naive_log_likelihood", "tau")
        return (*repeated, "method") if len(spec.methods) == 1 else repeated
    return ()


def _coefficient_rows(
    spec: FitSpec, fit: FittedModel, context: Context
) -> tuple[list[Row], CoefficientTests]:
    """Return a row for each term shown, and the tests, which have their notes and warnings."""
    for term in spec.terms or ():
        if term not in fit.terms:
            advice = suggestion(term, fit.terms)
            raise InputError(f"there is no term '{term}'; {advice}", key="terms")
    chosen = [j for j, term in enumerate(fit.terms) if spec.terms is None or term in spec.terms]
    progress = partial(context.progress, "Limits")
    tests = coefficient_tests(fit, spec.interval, spec.level, chosen, progress)
    columns = {
        "term": np.array(fit.terms, dtype=object)[chosen],
        "estimate": fit.coefficients[chosen],
        "se": fit.se[chosen],
        "z": tests.z,
        "p_value": tests.pvalue,
        "lower": tests.lower,
        "upper": tests.upper,
    }
    if spec.odds_ratios:
        for name, of in zip(_ODDS, ("estimate", "lower", "upper"), strict=True):
            with np.errstate(over="ignore"):
                columns[name] = np.exp(columns[of]).astype(object)
            columns[name][columns["term"] == INTERCEPT] = None
    if isinstance(fit, LogisticFit | BerksonFit | RandomEffectsFit):
        naive = fit.naive
        columns |= {"naive_estimate": naive.coefficients[chosen], "naive_se": naive.se[chosen]}
    return list(Result(columns, ()).rows()), tests


def _column_notes(spec: FitSpec, fit: FittedModel) -> Iterator[str]:
    opening = f"{'The limits' if spec.odds_ratios else 'lower and upper'} are {100 * spec.level:g}%"
    if spec.interval == "wald":
        yield f"{opening} Wald limits, from the {fit.information_kind} information."
    elif spec.interval == "rstar":
        yield f"{opening} limits from r*, with no continuity correction; the tests follow it too."
    else:
        yield f"{opening} limits from the profile likelihood; the tests follow it too."
    if spec.odds_ratios:
        yield "An odds ratio is for a rise of 1 in its term, or for a level over the baseline."


class _Description(NamedTuple):
    summary: Row
    lines: list[str]  # the summary, as people read it
    notes: list[str]
    warnings: list[str]


def _describe(fit: FittedModel, group: str | None, level: float) -> _Description:
    """Return the summary, notes and warnings that belong to this kind of fit."""
    match fit:
        case LogisticFit():
            return _describe_plain(fit)
        case BerksonFit():
            return _describe_berkson(fit)
        case RandomEffectsFit():
            return _describe_quasi_likelihood(fit)
        case MixedFit() if group:
            return _describe_mixed(fit, group, level)
    raise NotImplementedError(type(fit).__name__)


def _describe_plain(fit: LogisticFit) -> _Description:
    summary = _summary_beside_naive(fit)
    lines = [_likelihood_line(fit)]
    if dispersion := fit.dispersion():
        summary["dispersion"] = dispersion.ratio
        test = f"{p_text(dispersion.p_value)} for overdispersion"
        lines = [*_deviance_lines(fit), f"Dispersion {dispersion.ratio:.2f} ({test})", *lines]
    advice = "Check the model's form by its plot and its residuals, or add (1 | g) or " + option(
        "random_effect", True
    )
    return _Description(summary, lines, [], _overdispersion_warnings(dispersion, advice))


def _likelihood_line(fit: FittedModel) -> str:
    return f"Log-likelihood {fit.log_likelihood:z.2f}; AIC {fit.aic:.2f}"


def _deviance_lines(fit: LogisticFit) -> Iterator[str]:
    """Yield the deviance if most rows have several trials. Of 0/1 rows it says nothing of fit."""
    data = fit.data
    seen = data.trials > 0
    y, n, weights = data.successes[seen], data.trials[seen], data.frequencies[seen]
    if np.average(n > weights, weights=weights) > 0.5:
        p, q = probabilities(fit.logits[seen])
        terms = xlogy(y, y / n) - xlogy(y, p) + xlogy(n - y, 1 - y / n) - xlogy(n - y, q)
        yield f"Deviance {on_df(2 * terms.sum(), int(weights.sum()) - len(fit.terms))}"


def _describe_berkson(fit: BerksonFit) -> _Description:
    weights = fit.data.frequencies
    notes = [
        "The model is Berkson's: true value = recorded value + error. The naive fit ignores it."
    ]
    if (fit.data.trials > weights).any():
        notes.append(
            "Each trial has its own error. If a row's trials share one, see "
            f"{option('random_effect', True)}."
        )
    lines = [
        f"tau {fit.overall_tau:#.3g}, the s.d. that the error adds to the logit",
        f"{_likelihood_line(fit)}; naive log-likelihood {fit.naive.log_likelihood:.2f}",
    ]
    return _Description(_summary_beside_naive(fit), lines, notes, [])


def _summary_beside_naive(fit: LogisticFit | BerksonFit) -> Row:
    return {
        "n": int(fit.data.frequencies.sum()),
        "tau": fit.overall_tau,
        "log_likelihood": fit.log_likelihood,
        "naive_log_likelihood": fit.naive.log_likelihood,
        "aic": fit.aic,
    }


def _describe_quasi_likelihood(fit: RandomEffectsFit) -> _Description:
    summary = {
        "clusters": fit.df + len(fit.terms),
        "tau": fit.tau,
        "pearson": fit.pearson,
        "naive_pearson": fit.naive_pearson,
        "degrees_of_freedom": fit.df,
    }
    note = "tau is the random effect's s.d. The standard errors take it as known."
    if fit.tau == 0:
        note = "The counts are not overdispersed, so tau is 0 and the fit is the naive one."
    lines = [
        f"tau {fit.tau:#.3g}, from {summary['clusters']:,} clusters",
        f"Pearson's chi-square {on_df(fit.pearson, fit.df)}; naive {fit.naive_pearson:.2f}",
    ]
    return _Description(summary, lines, ["The naive fit ignores the clustering.", note], [])


def _describe_mixed(fit: MixedFit, group: str, level: float) -> _Description:
    lower, upper = fit.tau_interval(level)
    summary = {
        "n": int(fit.data.frequencies.sum()),
        "clusters": fit.likelihood.clusters,
        "tau": fit.tau,
        "tau_se": math.sqrt(fit.tau_estimate.variance) if fit.tau else None,
        "tau_lower": lower,
        "tau_upper": upper,
        "tau_statistic": fit.tau_statistic,
        "tau_p_value": fit.tau_p_value,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
    }
    notes = [
        f"tau is the s.d. of the effects of {group} on the logit, with {100 * level:g}% profile "
        "limits. Its p-value is the likelihood-ratio test's of tau = 0, corrected for that "
        "boundary."
    ]
    warnings = list(_tau_warnings(fit, level, upper))
    if fit.tau:
        notes.append(
            f"A coefficient compares rows with the same effect of {group}. Averaged over the "
            "population, the contrast is weaker."
        )
    else:
        notes.append(
            "The clusters differ no more than chance allows, so tau is 0 and the fit is the "
            "plain one."
        )
        advice = f"That scatter is within each {group}; check the model's form, or group by row"
        warnings += _overdispersion_warnings(fit.naive.dispersion(), advice)
    if fit.data.weights is not None:
        notes.append("A weight repeats a row within its cluster.")
    lines = [
        f"tau {with_limits(fit.tau, lower, upper, level)}",
        f"Test of tau = 0: statistic {fit.tau_statistic:z.2f}, {p_text(fit.tau_p_value)}",
        _likelihood_line(fit),
    ]
    return _Description(summary, lines, notes, warnings)


def _tau_warnings(fit: MixedFit, level: float, upper: float) -> Iterator[str]:
    """Warn of a second maximum, of a tau that is hardly identified, and of few clusters."""
    highest = fit.maxima[0]
    for other in fit.plausible_maxima(level):
        if other is not highest and other.converged:
            yield (
                f"The likelihood has another peak at tau = {other.tau:.3g}, only "
                f"{highest.log_likelihood - other.log_likelihood:.2g} lower. tau's limits span "
                "both; the standard errors describe the higher alone."
            )
    if upper > 10 * max(1, fit.tau):
        extent = f"beyond {limits.CLUSTER_TAU}" if math.isinf(upper) else f"up to {upper:.3g}"
        yield (
            f"The data hardly identify tau: they allow values {extent}, and the coefficients grow "
            "with it. Do not trust the standard errors."
        )
    if math.isinf(upper):
        yield f"A profile limit that needs a tau beyond {limits.CLUSTER_TAU} is given as infinite."
    if fit.likelihood.clusters < _FEW_CLUSTERS:
        yield (
            f"With only {fit.likelihood.clusters} clusters, tau tends to be too small, and so do "
            "the intervals of terms that are constant within a cluster."
        )


def _overdispersion_warnings(dispersion: Dispersion | None, advice: str) -> list[str]:
    if dispersion is None or dispersion.p_value >= 0.05:
        return []
    return [
        f"The counts are overdispersed: they vary {dispersion.ratio:.3g} times as much as binomial "
        f"counts would ({p_text(dispersion.p_value)}), so the limits may be about "
        f"{math.sqrt(dispersion.ratio):.2g} times too narrow. {advice}."
    ]
