"""`lnrepro residuals`: is any group of the user's data an outlier?"""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import chdtrc, ndtri

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.tree import Name, ordered_names
from lnrepro.inputs.arrays import ModelArrays, separated_levels
from lnrepro.methods.residuals.definitions import Residual
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import Extreme
from lnrepro.methods.residuals.outliers import OutlierTest, PValueMethod, run_outlier_test
from lnrepro.studies.chart import Chart, Panel, Series
from lnrepro.studies.display import P_VALUE, Display, coefficient_format, on_df, p_text
from lnrepro.studies.regression.model_lines import model_lines
from lnrepro.studies.regression.model_spec import RegressionSpec
from lnrepro.studies.result import Result, with_data_columns
from lnrepro.studies.spec import FlagGroups, Level, Seed, Spec, Whole
from lnrepro.studies.study import Context, Study
from lnrepro.wording import command_with, counted, listed

_PREDICTORS_NAMED = 4

_FORMATS = (
    dict.fromkeys(("pearson", "deviance", "adjusted", "corrected", "value", "critical"), "z.4f")
    | dict.fromkeys(("p_bonferroni", "p_bootstrap"), P_VALUE)
    | {"fitted": "#.4g", "leverage": ".4f"}
)
_RANKED_BY: dict[Extreme, Any] = {"max": "largest", "min": "smallest", "absolute": "most extreme"}
_ESTIMATORS = {
    "ml": "maximum likelihood",
    "mcs": "minimum chi-square",
    "wls": "weighted least squares",
    "mwls": "modified weighted least squares",
}


class OutlierKeys(Spec):
    """How to test, whatever the model."""

    estimator: Estimator = "ml"
    """Maximum likelihood, minimum chi-square, weighted least squares, or modified WLS."""
    empty_cells: EmptyCells = "zero-weight"
    """What WLS does with a group of no successes or no failures: zero-weight leaves it out of the
    fit, and half counts half of one."""
    residual: Literal[Residual, "ordinary"] = "adjusted"
    """The residual on which the conclusion and the plot rest; ordinary is Pearson's."""
    extreme: Extreme = "absolute"
    """The extreme on which the conclusion rests: max and min are one-sided."""
    alpha: Level = 0.05
    """The size of the test."""
    reps: Annotated[Whole, Field(ge=0, le=limits.REPLICATIONS)] | None = None
    """The number of bootstrap samples, or 0 for none. [default: 9999, or fewer for large data]"""
    seed: Seed = 1
    """The seed of the bootstrap."""

    @property
    def kind(self) -> Residual:
        return "pearson" if self.residual == "ordinary" else self.residual


class ResidualsSpec(OutlierKeys, RegressionSpec):
    """Fit a logistic regression to groups, and test whether any of them is an outlier.

    Each group gets four residuals: Pearson's, the deviance residual, Pearson's adjusted for its
    leverage (R*), and that corrected for its mean too (R**). Each extreme gets Jaber and
    Al-Sarraf's critical value, a Bonferroni p-value and a parametric-bootstrap p-value.
    Rows of 0/1 with equal predictors become a group.

    The finding is `outlier` only if the extreme group also stands out from the scatter of the
    others, and `lack-of-fit` if it is extreme by binomial standards alone.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "The test": ("estimator", "empty_cells", "residual", "extreme", "alpha", "reps", "seed"),
    }

    @model_validator(mode="after")
    def _one_way_to_count(self) -> Self:
        self.check_columns()
        return self


def run(spec: ResidualsSpec, context: Context) -> Result:
    arrays, rows_read = spec.counted_arrays()
    test = outlier_test_of_arrays(arrays, spec, context)
    predictors = {name: values[test.rows] for name, values in arrays.predictor_values().items()}
    rows, groups = len(arrays.frame), len(test.rows)
    notes = []
    if groups < rows:
        notes.append(f"The {rows:,} rows make {groups:,} groups of equal predictors.")
    elif groups > rows:
        notes.append(f"The {rows:,} rows make {groups:,} groups, by their weights.")
    notes += test.notes
    summary = _summary(spec, test)
    # Baselines hold the summary's conclusion, whose advice knows less of the model.
    has_dose = any(column.dtype != object for column in predictors.values())
    stored_advice = "a log of the dose" if has_dose else "an interaction"
    summary["conclusion"] = conclusion(
        spec, test, predictors, f"{stored_advice} or a further term", bound=False
    )
    ranking = spec.kind, _RANKED_BY[spec.extreme]
    extremes = [
        {name: value for name, value in row.items() if name != "extreme"}
        for row in summary["extremes"]
        if row["extreme"] == spec.extreme
    ]
    display = Display(
        model_lines(spec, arrays, rows_read, f"by {_ESTIMATORS[spec.estimator]}"),
        conclusion(spec, test, predictors, _other_forms(arrays), bound=True),
        {f"The {ranking[1]} residual of each kind": extremes},
        statistics=list(_statistics(summary)),
        ranking=ranking,
    )
    return Result(
        _columns(test, predictors),
        ("group",),
        summary,
        notes,
        [*arrays.frame.warnings, *test.warnings],
        _FORMATS
        | dict.fromkeys(("estimate", "se"), coefficient_format(test.coefficients, test.se)),
        hidden=("extremes",),
        for_display=display,
        chart=partial(residual_chart, spec, test, arrays.model.response.outcome.text),
    )


def outlier_test_of_arrays(arrays: ModelArrays, keys: OutlierKeys, context: Context) -> OutlierTest:
    """Do the outlier test on a model's arrays."""
    if arrays.groups:
        raise InputError(
            f"the outlier test is for a model with no (1 | {arrays.groups.name}); to look for an "
            f"unusual cluster, use {command_with('fit', 'cluster_effects')}"
        )
    return run_outlier_test(
        arrays.data,
        keys.estimator,
        keys.empty_cells,
        keys.alpha,
        keys.reps,
        keys.seed,
        arrays.frame.place,
        lambda done, total: context.progress("Bootstrap", done, total),
        separated_levels(arrays)[0],
        (keys.kind, keys.extreme),
    )


def _columns(test: OutlierTest, predictors: dict[str, Any]) -> dict[str, Any]:
    counts = {"successes": test.successes.astype(np.int64), "trials": test.trials.astype(np.int64)}
    fitted: dict[Any, Any] = {"fitted": test.fitted, "leverage": test.leverage} | test.residuals
    if (is_untested := np.isnan(test.fitted)).any():
        fitted = {name: np.ma.array(values, mask=is_untested) for name, values in fitted.items()}
    groups = np.arange(1, len(test.rows) + 1)
    return {"group": groups} | with_data_columns(predictors, counts | fitted, "group")


def _summary(spec: ResidualsSpec, test: OutlierTest) -> dict[str, Any]:
    extremes = []
    for (kind, extreme), found in test.extremes.items():
        numbers = asdict(found)
        group = numbers.pop("index") + 1
        extremes.append({"residual": kind, "extreme": extreme, "group": group} | numbers)

    def p_value(statistic: float) -> float | None:
        """Return None where the groups are too small for the chi-square approximation."""
        return None if test.has_small_groups else float(chdtrc(test.df, statistic))

    summary = {
        "coefficients": [
            {"term": term, "estimate": float(estimate), "se": float(se)}
            for term, estimate, se in zip(test.terms, test.coefficients, test.se, strict=True)
        ],
        "extremes": extremes,
        "estimator": spec.estimator,
        "df": test.df,
        "pearson_statistic": test.pearson_statistic,
        "pearson_p_value": p_value(test.pearson_statistic),
        "deviance": test.deviance,
        "deviance_p_value": p_value(test.deviance),
        "dispersion": test.pearson_statistic / test.df,
        "alpha": spec.alpha,
        "bootstrap": {"reps": test.reps, "no_estimate": test.no_estimate, "seed": spec.seed},
    }
    if scatter := test.scatter:
        summary["scatter"] = {
            name: getattr(scatter, name) for name in ("studentized", "df", "p_bonferroni")
        }
    return summary | {"finding": test.finding}


def _statistics(summary: dict[str, Any]) -> Iterator[str]:
    """Yield the goodness of fit, unless the groups are too small for it, and the bootstrap."""
    df, bootstrap = summary["df"], summary["bootstrap"]
    if summary["deviance_p_value"] is None:
        yield "The groups are too small for the deviance or Pearson's chi-square to test the fit."
    else:
        yield f"Deviance {on_df(summary['deviance'], df)}, {p_text(summary['deviance_p_value'])}"
        yield (
            f"Pearson's chi-square {on_df(summary['pearson_statistic'], df)}, "
            f"{p_text(summary['pearson_p_value'])}; dispersion {summary['dispersion']:.2f}"
        )
    if bootstrap["reps"]:
        failed = bootstrap["no_estimate"]
        more = f"; {failed:,} more had no estimate" if failed else ""
        yield f"Bootstrap of {counted(bootstrap['reps'], 'sample')}, seed {bootstrap['seed']}{more}"


def conclusion(
    spec: ResidualsSpec,
    test: OutlierTest,
    predictors: dict[str, Any],
    other_forms: str,
    bound: bool,
) -> str:
    """Put the test's finding into words. `other_forms` are the models to try for a lack of fit.

    With `bound`, a p-value that has underflowed is given as a bound.
    """
    write_p = p_text if bound else lambda p, digits: f"p = {p:.{digits}g}"
    found = test.extremes[spec.kind, spec.extreme]
    method, p_value = found.evidence(test.reps, spec.alpha)
    group = _group_name(found.index, predictors)
    residual = f"{'Pearson' if spec.kind == 'pearson' else spec.kind} residual"
    value = f"{test.residuals[spec.kind][found.index]:#.3g}".rstrip(".")
    level, evidence = f"at the {100 * spec.alpha:g}% level", f"{method} {write_p(p_value, 3)}"
    if test.finding == "none":
        which = {"max": "largest", "min": "least", "absolute": "most extreme"}[spec.extreme]
        return (
            f"No group is an outlier {level}: the {which} {residual} is {value}, "
            f"in group {group}, with {evidence}."
        )
    is_approximate = method is PValueMethod.BONFERRONI and test.has_small_groups
    verb = "may be" if is_approximate else "is"
    details = f"its {residual} is {value}, with {evidence}"
    ties = _ties_sentence(test, found.index)
    if test.finding == "outlier":
        return (
            f"Group {group} {verb} an outlier {level}: {details}, and it stands out from the "
            f"scatter of the others.{ties}"
        )
    return (
        f"Lack of fit {level}: group {group} {verb} extreme by binomial standards; {details}."
        f"{ties} {_why_no_outlier(test, spec.alpha)} Try another form of the model, such as "
        f"{other_forms}; or allow for overdispersion with {command_with('fit', 'random_effect')}, "
        "or with (1 | g) in its formula."
    )


def _ties_sentence(test: OutlierTest, index: int) -> str:
    """Name any groups whose adjusted residual is as large as this group's.

    Two groups that alone make a level have residuals of one size, whichever is at fault.
    """
    magnitudes = abs(test.residuals["adjusted"])
    is_alike = np.isclose(magnitudes, magnitudes[index], rtol=1e-6)
    if not (others := [group + 1 for group in np.flatnonzero(is_alike) if group != index]):
        return ""
    noun = "groups" if len(others) > 1 else "group"
    return (
        f" The fault may as well lie in {noun} {listed(others)}, where "
        "the adjusted residual has the same size."
    )


def _other_forms(arrays: ModelArrays) -> str:
    """Suggest changes that the model does not have already, and that its data allow."""
    formula, forms = arrays.model.formula, []
    for name, values in arrays.predictor_values().items():
        own = [v for v in formula.variables if name in ordered_names(v.node)]
        # A curve needs three values, and the model may have one already.
        if values.dtype != object and len(own) == 1 and len(np.unique(values)) > 2:
            is_untransformed = own[0].node == Name(name)
            can_take_log = is_untransformed and values.min() > 0
            forms.append(f"log({name})" if can_take_log else f"the square of {own[0].name}")
    has_interaction = any(len(term) > 1 for term in formula.terms)
    if len(arrays.model.predictor_columns) > 1 and not has_interaction:
        forms.insert(0, "an interaction")
    return " or ".join(filter(None, [", ".join(forms[:3]), "a further predictor"]))


def _why_no_outlier(test: OutlierTest, alpha: float) -> str:
    if (scatter := test.scatter) is None:
        return "But no scatter is left among the others to judge it by."
    evidence = f"t = {scatter.studentized:.3g} on {counted(scatter.df, 'degree')} of freedom, "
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


def residual_chart(spec: ResidualsSpec, test: OutlierTest, outcome: str) -> Chart:
    """Plot the residuals by group with their critical values, and against normal scores."""
    tested = np.flatnonzero(~np.isnan(test.fitted))
    values, groups = test.residuals[spec.kind][tested], len(tested)
    label = f"{spec.kind.capitalize()} residual"
    critical = test.extremes[spec.kind, spec.extreme].critical
    bands = [critical, -critical] if spec.extreme == "absolute" else [critical]
    by_group = [Series("group", tested + 1, values, "points")]
    legend = f"binomial critical value, alpha = {spec.alpha:g}"
    for name, band in zip([legend, ""], bands, strict=False):
        by_group.append(Series(name, [0.5, len(test.rows) + 0.5], [band, band], "dashed"))
    scores = ndtri((np.arange(1, groups + 1) - 3 / 8) / (groups + 1 / 4))  # Blom's
    sd = 1 if spec.kind in ("adjusted", "corrected") else np.sqrt(test.df / groups)
    against_normal = [
        Series("group", scores, np.sort(values), "points"),
        Series("expected under the model", scores[[0, -1]], sd * scores[[0, -1]], "dashed"),
    ]
    if test.finding == "lack-of-fit":
        wider = np.sqrt(test.pearson_statistic / test.df) * sd * scores[[0, -1]]
        against_normal.append(Series("with the dispersion found", scores[[0, -1]], wider, "dotted"))
    return Chart(
        f"Residuals of the logistic regression of {outcome}",
        [
            Panel("Group", label, by_group, "Residuals and critical values"),
            Panel("Normal quantile", label, against_normal, "Normal probability plot"),
        ],
    )


STUDY = Study(
    ResidualsSpec,
    run,
    (
        "lnrepro residuals beetles",
        "lnrepro residuals --data beetles.csv --successes y --trials n --predictors x",
        "lnrepro residuals --data larvae.csv --formula 'dead/n ~ log10(dose) * strain' "
        "--subset 'dose > 0'",
    ),
    plots=True,
)
