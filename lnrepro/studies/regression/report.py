"""A fit's coefficients as rows, a summary and notes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.methods.regression.binomial import INTERCEPT
from lnrepro.methods.regression.inference import Inference, inverted, likelihood_roots, wald
from lnrepro.studies.regression.likelihoods import AVERAGED, Fitted
from lnrepro.studies.regression.mixed import FORMATS as CLUSTER_FORMATS
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result, Row
from lnrepro.studies.study import Context

_ODDS = ("odds_ratio", "odds_lower", "odds_upper")
_FORMATS = (
    CLUSTER_FORMATS
    | dict.fromkeys(("estimate", "se", "lower", "upper", "naive_estimate", "naive_se"), "#.5g")
    | dict.fromkeys(("fitted", *AVERAGED, *_ODDS), "#.5g")
    | dict.fromkeys(("log_likelihood", "naive_log_likelihood", "pearson", "naive_pearson"), ".4f")
    | {"z": ".3f", "p_value": ".2g", "tau": ".5g", "aic": ".4f", "dispersion": ".3g"}
)
_KINDS = {"profile": "the profile likelihood", "rstar": "r*, with no continuity correction"}


def inference_of(
    fitted: Fitted, interval: str, level: float, chosen: Sequence[int], context: Context
) -> Inference:
    estimates = fitted.maximum.estimates
    if interval == "wald":
        return wald(estimates, chosen, level)
    deviates = fitted.rstar if interval == "rstar" else likelihood_roots(fitted.maximum)
    if deviates is None:
        raise InputError("r* is for the plain fit; use the profile likelihood")
    return inverted(estimates, deviates, chosen, level, partial(context.progress, "Limits"))


def coefficient_result(spec: FitSpec, fits: list[tuple[Row, Fitted]], context: Context) -> Result:
    """Of one fit, or of several that each have their labels."""
    rows, remarks = [], []
    for labels, fitted in fits:
        found, notes = _coefficients(spec, fitted, context)
        rows += [labels | row for row in found]
        remarks += notes
    summary: Row = {"method": spec.methods[0]} | fitted.summary
    if labels:
        summary = {"fits": [labels | fitted.summary for labels, fitted in fits]}
    limits = f"{'The limits' if spec.odds_ratios else 'lower and upper'} are {100 * spec.level:g}%"
    notes = [f"{limits} Wald limits, from the {fitted.information} information."]
    if spec.interval != "wald":
        notes = [f"{limits} limits from {_KINDS[spec.interval]}; the tests follow it too."]
    hidden = fitted.hidden
    if spec.odds_ratios:
        notes.append(
            "An odds ratio is for a rise of 1 in its term, or for a level over the baseline."
        )
        hidden += ("z", "lower", "upper")  # so that the table fits the page
    notes = [*notes, *fitted.notes] * (not spec.samples) + remarks
    return Result.from_rows(
        rows,
        (*labels, "term"),
        summary=summary,
        notes=notes,
        warnings=fitted.warnings,
        formats=_FORMATS,
        hidden=hidden,
    )


def _coefficients(spec: FitSpec, fitted: Fitted, context: Context) -> tuple[list[Row], list[str]]:
    fit = fitted.maximum.estimates
    for term in spec.terms or ():
        if term not in fit.terms:
            raise InputError(f"--terms: there is no term '{term}'; {suggestion(term, fit.terms)}")
    chosen = [j for j, term in enumerate(fit.terms) if spec.terms is None or term in spec.terms]
    found = inference_of(fitted, spec.interval, spec.level, chosen, context)
    columns = {
        "term": np.array(fit.terms, dtype=object)[chosen],
        "estimate": fit.coefficients[chosen],
        "se": fit.se[chosen],
        "z": found.z,
        "p_value": found.p_values,
        "lower": found.lower,
        "upper": found.upper,
    }
    if spec.odds_ratios:
        for name, of in zip(_ODDS, ("estimate", "lower", "upper"), strict=True):
            with np.errstate(over="ignore"):
                columns[name] = np.exp(columns[of]).astype(object)
            columns[name][columns["term"] == INTERCEPT] = None
    if naive := fitted.naive:
        columns |= {"naive_estimate": naive.coefficients[chosen], "naive_se": naive.se[chosen]}
    return list(Result(columns, ()).rows()), list(found.notes)
