"""`lnrepro residuals`: is any group of the user's data an outlier?"""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import chdtrc

from lnrepro.methods.residuals.outliers import OutlierTest, examine
from lnrepro.studies.residuals.plot import residual_chart
from lnrepro.studies.residuals.spec import ResidualsSpec
from lnrepro.studies.result import SD, Result
from lnrepro.studies.study import Context, Study

_PREDICTORS_NAMED = 4
_FORMATS = (
    dict.fromkeys(("pearson", "deviance", "adjusted", "corrected", "value", "critical"), "z.4f")
    | dict.fromkeys(("p_bonferroni", "p_bootstrap", "pearson_p_value", "deviance_p_value"), ".4g")
    | {"fitted": "#.4g", "leverage": ".4f", "pearson_statistic": ".4f"}
)


def run(spec: ResidualsSpec, context: Context) -> Result:
    arrays = spec.arrays()
    frame = arrays.frame
    test = examine(
        arrays.data,
        (spec.estimator, spec.empty_cells),
        spec.alpha,
        spec.reps,
        spec.seed,
        frame.place,
        lambda done, total: context.progress("Bootstrap", done, total),
    )
    predictors = {name: values[test.rows] for name, values in arrays.shown().items()}
    notes = [f"The {len(frame):,} rows make {len(test.rows):,} groups of equal predictors."]
    return Result(
        _columns(test, predictors),
        ("group",),
        _summary(spec, test) | {"conclusion": _conclusion(spec, test, predictors)},
        notes * (len(test.rows) < len(frame)),
        [*frame.warnings, *test.warnings],
        _FORMATS,
        chart=lambda: residual_chart(spec, test),
    )


def _columns(test: OutlierTest, predictors: dict[str, Any]) -> dict[str, Any]:
    results = {
        "successes": test.successes.astype(np.int64),
        "trials": test.trials.astype(np.int64),
        "fitted": test.fitted,
        "leverage": test.leverage,
        **{str(kind): values for kind, values in test.residuals.items()},
    }
    columns: dict[str, Any] = {"group": np.arange(1, len(test.rows) + 1)}
    for name, values in predictors.items():
        is_taken = name in ("group", *results, "verdict", SD)
        columns[f"{name} (data)" if is_taken else name] = values
    return columns | results


def _summary(spec: ResidualsSpec, test: OutlierTest) -> dict[str, Any]:
    extremes = []
    for (kind, extreme), found in test.extremes.items():
        numbers = asdict(found)
        group = numbers.pop("index") + 1
        extremes.append({"residual": kind, "extreme": extreme, "group": group} | numbers)
    return {
        "coefficients": [
            {"term": term, "estimate": float(estimate), "se": float(se)}
            for term, estimate, se in zip(test.terms, test.coefficients, test.se, strict=True)
        ],
        "extremes": extremes,
        "estimator": spec.estimator,
        "df": test.df,
        "pearson_statistic": test.pearson_statistic,
        "pearson_p_value": float(chdtrc(test.df, test.pearson_statistic)),
        "deviance": test.deviance,
        "deviance_p_value": float(chdtrc(test.df, test.deviance)),
        "alpha": spec.alpha,
        "bootstrap": {"reps": test.reps, "no_estimate": test.no_estimate, "seed": spec.seed},
    }


def _conclusion(spec: ResidualsSpec, test: OutlierTest, predictors: dict[str, Any]) -> str:
    """By the bootstrap, unless it has too few samples ever to reject at this level."""
    found = test.extremes[spec.kind, spec.extreme]
    method, p_value = "bootstrap", found.p_bootstrap
    if p_value is None or 1 / (1 + test.reps) > spec.alpha:
        method, p_value = "Bonferroni", found.p_bonferroni
    group = _group_name(found.index, predictors)
    residual = f"{'Pearson' if spec.kind == 'pearson' else spec.kind} residual"
    value = f"{test.residuals[spec.kind][found.index]:#.3g}".rstrip(".")
    level, evidence = f"at the {100 * spec.alpha:g}% level", f"{method} p = {p_value:.3g}"
    if p_value <= spec.alpha:
        verb = "may be" if method == "Bonferroni" and test.has_small_groups else "is"
        return (
            f"Group {group} {verb} an outlier {level}: its {residual} is {value}, with {evidence}."
        )
    which = {"max": "largest", "min": "least", "absolute": "most extreme"}[spec.extreme]
    return (
        f"No group is an outlier {level}: the {which} {residual} is {value}, "
        f"in group {group}, with {evidence}."
    )


def _group_name(index: int, predictors: dict[str, Any]) -> str:
    values = [
        f"{name} = {column[index]:{'' if column.dtype == object else '.15g'}}"
        for name, column in predictors.items()
    ]
    is_short = 0 < len(values) <= _PREDICTORS_NAMED
    return f"{index + 1} ({', '.join(values)})" if is_short else str(index + 1)


STUDY = Study(
    ResidualsSpec,
    run,
    (
        "lnrepro residuals beetles",
        "lnrepro residuals --data beetles.csv --successes y --trials n --predictors x",
    ),
    plots=True,
)
