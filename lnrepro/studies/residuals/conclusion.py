"""The outlier test's finding, in words."""

from typing import Any

import numpy as np

from lnrepro.methods.residuals.findings import OutlierTest
from lnrepro.studies.residuals.spec import ResidualsSpec
from lnrepro.wording import listed

_PREDICTORS_NAMED = 4


def conclusion(spec: ResidualsSpec, test: OutlierTest, predictors: dict[str, Any]) -> str:
    found = test.extremes[spec.kind, spec.extreme]
    method, p_value = found.evidence(test.reps, spec.alpha)
    group = _group_name(found.index, predictors)
    residual = f"{'Pearson' if spec.kind == 'pearson' else spec.kind} residual"
    value = f"{test.residuals[spec.kind][found.index]:#.3g}".rstrip(".")
    level, evidence = f"at the {100 * spec.alpha:g}% level", f"{method} p = {p_value:.3g}"
    if test.finding == "none":
        which = {"max": "largest", "min": "least", "absolute": "most extreme"}[spec.extreme]
        return (
            f"No group is an outlier {level}: the {which} {residual} is {value}, "
            f"in group {group}, with {evidence}."
        )
    is_doubtful = method == "Bonferroni" and test.has_small_groups
    verb, details = "may be" if is_doubtful else "is", f"its {residual} is {value}, with {evidence}"
    twins = _twins(test, found.index)
    if test.finding == "outlier":
        return (
            f"Group {group} {verb} an outlier {level}: {details}, and it stands out from the "
            f"scatter of the others.{twins}"
        )
    return (
        f"Lack of fit {level}: group {group} {verb} extreme by binomial standards; {details}."
        f"{twins} {_why_no_outlier(test, spec.alpha)} {_remedies(predictors)}"
    )


def _twins(test: OutlierTest, index: int) -> str:
    """Two groups that alone make a level have residuals of one size, whichever is at fault."""
    sizes = abs(test.residuals["adjusted"])
    is_alike = np.isclose(sizes, sizes[index], rtol=1e-6)
    if not (others := [group + 1 for group in np.flatnonzero(is_alike) if group != index]):
        return ""
    return (
        f" The fault may as well lie in group{'s' * (len(others) > 1)} {listed(others)}, where "
        "the adjusted residual has the same size."
    )


def _remedies(predictors: dict[str, Any]) -> str:
    has_dose = any(column.dtype != object for column in predictors.values())
    form = "a log of the dose" if has_dose else "an interaction"
    return (
        f"Try another form of the model, such as {form} or a further term; or allow for "
        "overdispersion with `lnrepro fit --random-effect`, or with (1 | g) in its formula."
    )


def _why_no_outlier(test: OutlierTest, alpha: float) -> str:
    if (scatter := test.scatter) is None:
        return "But no scatter is left among the others to judge it by."
    evidence = f"t = {scatter.studentized:.3g} on {scatter.df:,} d.f., "
    evidence += f"Bonferroni p = {scatter.p_bonferroni:.2g}"
    if scatter.dispersion_p_value <= alpha:
        return (
            f"But the others also vary {scatter.dispersion:.3g} times as much as binomial counts "
            f"would, and it does not stand out from them ({evidence})."
        )
    return (
        f"But the others cannot tell one stray group from extra scatter in all ({evidence}), "
        "so check its record first."
    )


def _group_name(index: int, predictors: dict[str, Any]) -> str:
    values = [
        f"{name} = {column[index]:{'' if column.dtype == object else '.15g'}}"
        for name, column in predictors.items()
    ]
    is_short = 0 < len(values) <= _PREDICTORS_NAMED
    return f"{index + 1} ({', '.join(values)})" if is_short else str(index + 1)
