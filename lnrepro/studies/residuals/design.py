"""`lnrepro design`: what the residuals of a design will be like, before there are any data."""

from collections.abc import Iterator
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from lnrepro.methods.regression.binomial import INTERCEPT
from lnrepro.methods.residuals.definitions import (
    estimator_bias,
    pearson_correlation,
    pearson_covariance,
    pearson_mean,
)
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.extremes import Extreme, critical_value
from lnrepro.studies.display import Display
from lnrepro.studies.residuals.binomial_designs import BinomialDesign, DesignsSpec, DesignValue
from lnrepro.studies.result import Result, Row
from lnrepro.studies.spec import Distinct, Level, check_grid, chosen, key_error
from lnrepro.studies.study import Context, Study

_MEANS = [f"mean_{name}" for name in get_args(Estimator)]
_FORMATS = (
    dict.fromkeys(("variance", "covariance", "correlation", *_MEANS), "z.5f")
    | dict.fromkeys(get_args(Extreme), ".4f")
    | dict.fromkeys(("p", *get_args(Estimator)), "#.4g")
)


class DesignMomentsSpec(DesignsSpec):
    """Each group's probability, and the variance and mean of its Pearson residual.

    These are Jaber and Al-Sarraf's approximations for large groups. The means need the group
    sizes. The summary holds each estimator's bias, and the critical values of the extremes.
    """

    estimator: Distinct[Literal[Estimator, "all"]] = ("all",)
    """The estimators whose biases and mean residuals to give."""
    alpha: Distinct[Level] = (0.05,)
    """The sizes of the tests whose critical values to give."""
    scale: DesignValue = 1
    """Multiply the means by this, as the paper's Table 2 does by 10."""
    covariance: bool = False
    """Give the covariance and correlation of each pair of residuals, in place of the groups."""

    @model_validator(mode="after")
    def _sizes_for_all_or_none(self) -> Self:
        if not self.is_sized and any(design.trials for design in self.named.values()):
            raise key_error("n", "is required for the designs that have no trials")
        return self


def run(spec: DesignMomentsSpec, context: Context) -> Result:
    cases = spec.cases()
    groups = [len(design.trials) for _, design in cases]
    check_grid(range(sum(count * count if spec.covariance else count for count in groups)))
    check_grid(cases, spec.alpha)
    estimators = chosen(spec.estimator, Estimator) if spec.is_sized else ()
    rows: list[Row] = []
    biases: list[Row] = []
    for name, design in cases:
        labels: Row = {"config": name} | ({"n": design.n} if spec.is_sized else {})
        found = _pair_rows(design) if spec.covariance else _group_rows(spec, design, estimators)
        rows += (labels | row for row in found)
        biases += (labels | row for row in _bias_rows(design, estimators))
    summary = {"bias": biases, "critical_values": list(_critical_rows(dict(cases), spec.alpha))}
    keys = tuple(key for key in ("config", "n", "i", "j") if key in rows[0])
    depends_on = dict.fromkeys(("p", "variance"), ("config", "i"))
    meaning = "p is a group's probability; the variance and means are its Pearson residual's."
    if spec.covariance:
        meaning = "i and j are two groups, whose Pearson residuals have this covariance."
    asked = ["Large-sample moments of the residuals of a logistic regression", *spec.lines, meaning]
    if spec.scale != 1 and estimators and not spec.covariance:
        asked.append(f"The means are multiplied by {spec.scale:g}.")
    return Result.from_rows(
        rows,
        keys,
        summary=summary,
        depends_on=depends_on,
        formats=_FORMATS,
        hidden=spec.uninformative_columns,
        for_display=Display(asked),
    )


def _group_rows(
    spec: DesignMomentsSpec, design: BinomialDesign, estimators: tuple[Estimator, ...]
) -> Iterator[Row]:
    true_fit = design.model.true_fit
    columns: dict[str, Any] = dict(zip(design.terms, design.predictors, strict=True))
    if design.n is None:
        columns["trials"] = design.trials
    computed = {"p": true_fit.p, "variance": 1 - true_fit.leverage}
    computed |= {f"mean_{name}": spec.scale * pearson_mean(true_fit, name) for name in estimators}
    columns |= {name: values[:, 0].tolist() for name, values in computed.items()}
    for i in range(len(design.trials)):
        yield {"i": i + 1} | {name: values[i] for name, values in columns.items()}


def _pair_rows(design: BinomialDesign) -> Iterator[Row]:
    covariance, correlation = pearson_covariance(design.model), pearson_correlation(design.model)
    for (i, j), value in np.ndenumerate(covariance):
        numbers = {"covariance": float(value), "correlation": float(correlation[i, j])}
        yield {"i": i + 1, "j": j + 1} | numbers


def _bias_rows(design: BinomialDesign, estimators: tuple[Estimator, ...]) -> Iterator[Row]:
    model = design.model
    biases = {
        name: model.to_coefficients @ estimator_bias(model.true_fit, name) for name in estimators
    }
    for r, term in enumerate([INTERCEPT, *design.terms] if estimators else []):
        yield {"term": term} | {name: float(bias[r, 0]) for name, bias in biases.items()}


def _critical_rows(designs: dict[str, BinomialDesign], alphas: tuple[float, ...]) -> Iterator[Row]:
    for name, design in designs.items():
        for alpha in alphas:
            for kind in ("pearson", "adjusted"):
                row: Row = {"config": name, "alpha": alpha, "residual": kind}
                row |= {e: critical_value(design.model, kind, e, alpha) for e in get_args(Extreme)}
                yield row | {"min": -row["min"]}


STUDY = Study(
    DesignMomentsSpec,
    run,
    ("lnrepro design --x 0..4 --beta -2,0.4 --n 25", "lnrepro design jaber2"),
)
