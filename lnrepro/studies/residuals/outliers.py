"""`lnrepro residuals`: is any group of the user's data an outlier?"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import chdtrc

from lnrepro.errors import InputError
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.idle_levels import idle_levels
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.findings import OutlierTest
from lnrepro.methods.residuals.outliers import examine
from lnrepro.studies.regression.given_columns import apart
from lnrepro.studies.residuals.conclusion import conclusion
from lnrepro.studies.residuals.plot import residual_chart
from lnrepro.studies.residuals.spec import OutlierKeys, ResidualsSpec
from lnrepro.studies.result import Result
from lnrepro.studies.study import Context, Study

_FORMATS = (
    dict.fromkeys(("pearson", "deviance", "adjusted", "corrected", "value", "critical"), "z.4f")
    | dict.fromkeys(("p_bonferroni", "p_bootstrap", "pearson_p_value", "deviance_p_value"), ".4g")
    | {"fitted": "#.4g", "leverage": ".4f", "pearson_statistic": ".4f"}
    | {"dispersion": ".3g", "studentized": ".4f"}
)


def run(spec: ResidualsSpec, context: Context) -> Result:
    arrays = spec.arrays()
    test = examine_arrays(arrays, spec, context)
    predictors = {name: values[test.rows] for name, values in arrays.shown().items()}
    rows, groups = len(arrays.frame), len(test.rows)
    notes = [f"The {rows:,} rows make {groups:,} groups of equal predictors."] * (groups < rows)
    notes += [f"The {rows:,} rows make {groups:,} groups, by their weights."] * (groups > rows)
    notes += test.notes
    return Result(
        _columns(test, predictors),
        ("group",),
        _summary(spec, test) | {"conclusion": conclusion(spec, test, predictors)},
        notes,
        [*arrays.frame.warnings, *test.warnings],
        _FORMATS,
        chart=lambda: residual_chart(spec, test, arrays.model.response.outcome.text),
    )


def examine_arrays(arrays: ModelArrays, keys: OutlierKeys, context: Context) -> OutlierTest:
    if arrays.groups:
        raise InputError(
            f"the outlier test is for a model with no (1 | {arrays.groups.name}); to look for an "
            "unusual cluster, use `lnrepro fit --cluster-effects`"
        )
    return examine(
        arrays.data,
        (keys.estimator, keys.empty_cells),
        keys.alpha,
        keys.reps,
        keys.seed,
        arrays.frame.place,
        lambda done, total: context.progress("Bootstrap", done, total),
        idle_levels(arrays)[0],
        (keys.kind, keys.extreme),
    )


def _with_gaps(values: Floats) -> Any:
    if not np.isnan(values).any():
        return values
    return [None if math.isnan(value) else value for value in values.tolist()]


def _columns(test: OutlierTest, predictors: dict[str, Any]) -> dict[str, Any]:
    results = {
        "successes": test.successes.astype(np.int64),
        "trials": test.trials.astype(np.int64),
        "fitted": _with_gaps(test.fitted),
        "leverage": _with_gaps(test.leverage),
        **{str(kind): _with_gaps(values) for kind, values in test.residuals.items()},
    }
    return {"group": np.arange(1, len(test.rows) + 1)} | apart(predictors, results, "group")


def _summary(spec: ResidualsSpec, test: OutlierTest) -> dict[str, Any]:
    extremes = []
    for (kind, extreme), found in test.extremes.items():
        numbers = asdict(found)
        group = numbers.pop("index") + 1
        extremes.append({"residual": kind, "extreme": extreme, "group": group} | numbers)

    def p_value(statistic: float) -> float | None:
        """None where the groups are too small for the chi-square law."""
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
