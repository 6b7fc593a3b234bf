"""`lnrepro integral-error`: each method's largest error over eta, as tau grows."""

from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from lnrepro.methods.integral.choices import METHODS, method_named
from lnrepro.methods.integral.points import check_work
from lnrepro.methods.integral.worst_error import EVALUATIONS, worst_error
from lnrepro.studies.chart import Chart, Math, Panel, Series
from lnrepro.studies.integral.method_key import Methods, expand_all
from lnrepro.studies.result import Result
from lnrepro.studies.spec import ListOf, NonNegative, Seed, Spec, check_grid
from lnrepro.studies.study import Context, Study

_EXACT = ("auto", "simpson", "reference")
_ROUNDING = 1e-15
_AUTO_COST = 100  # for each point, with the search around it


class WorstErrorSpec(Spec):
    """The largest absolute error, over all eta, of methods for the logistic-normal integral.

    This is Monahan and Stefanski's D**, before its logarithm is taken. Errors are measured from
    the method auto, so those below 1e-15 are rounding.
    """

    tau: ListOf[Annotated[NonNegative, Field(le=1e6)]]
    """The standard deviation on the logit scale."""
    method: Methods = ("mixture", "gauss-hermite")
    """Methods as `lnrepro integral` names them, or all but auto, simpson and reference."""
    seed: Seed = 1
    """The seed of monte-carlo, sobol and halton."""


def run(spec: WorstErrorSpec, context: Context) -> Result:
    names = expand_all(spec.method, [name for name in METHODS if name not in _EXACT])
    check_grid(names, spec.tau)
    methods, points = [method_named(name, spec.seed) for name in names], EVALUATIONS * len(spec.tau)
    check_work("the search", points * len(methods) * _AUTO_COST)
    for method in methods:
        method.check_size(points, np.array(spec.tau))
    errors: list[float] = []
    for method in methods:
        for tau in spec.tau:
            context.progress(method.name, len(errors), len(methods) * len(spec.tau))
            errors.append(worst_error(method, tau))

    chart = partial(_chart, names, spec.tau, errors)
    columns = {
        "method": np.repeat(names, len(spec.tau)),
        "tau": np.tile(spec.tau, len(names)),
        "max_error": errors,
    }
    return Result(columns, ("method", "tau"), formats={"max_error": ".3e"}, chart=chart)


def _chart(names: list[str], tau: tuple[float, ...], errors: list[float]) -> Chart:
    curves = np.maximum(np.reshape(errors, (len(names), -1)), _ROUNDING)
    series = [Series(name, tau, curve) for name, curve in zip(names, curves, strict=True)]
    panel = Panel(Math(r"$\tau$"), "largest absolute error", series, log_y=True)
    return Chart("Errors of methods for the logistic-normal integral", [panel])


STUDY = Study(
    WorstErrorSpec,
    run,
    ("lnrepro integral-error --tau 0.5,1,5 --method mixture:4,laplace,gauss-hermite:40",),
    plots=True,
)
