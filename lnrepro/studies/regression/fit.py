"""`lnrepro fit`: logistic regression with Berkson error or a random effect."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lnrepro.errors import ConvergenceError, InputError, suggestion
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.regression.berkson import BerksonFit, BerksonModel
from lnrepro.methods.regression.random_effects import RandomEffectsFit, quasi_likelihood_fit
from lnrepro.studies.integral.method_key import ALL, DETERMINISTIC, expanded
from lnrepro.studies.regression.columns import Problem, other_columns, problem_of
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.result import Result, Row
from lnrepro.studies.study import Context, Study

Fit = BerksonFit | RandomEffectsFit

_FORMATS = (
    dict.fromkeys(("estimate", "se", "lower", "upper", "naive_estimate", "naive_se"), "#.5g")
    | dict.fromkeys(("log_likelihood", "naive_log_likelihood", "pearson", "naive_pearson"), ".4f")
    | {"z": ".3f", "p_value": ".2g", "tau": ".5g"}
)


def run(spec: FitSpec, context: Context) -> Result:
    problems, warnings = _problems(spec)
    methods = expanded(spec.method, [name for name in DETERMINISTIC if name != "reference"])
    for method in methods:
        deterministic_method(method)
    rows: list[Row] = []
    summaries = []
    for sample, problem in problems.items():
        fit_by = _fitter(problem, spec.random_effect)
        for done, method in enumerate(methods):
            context.progress(f"Fitting by {method}", done, len(methods))
            try:
                fit = fit_by(method)
            except (ConvergenceError, InputError) as error:
                if ALL not in spec.method or method == "auto":
                    raise
                warnings.append(f"Left out: {error}.")
                continue
            labels = {"sample": sample} if spec.samples else {}
            labels |= {"method": method} if len(methods) > 1 else {}
            rows += (labels | row for row in _rows(fit, spec))
            summaries.append(labels | _summary(fit))
    summary = {"fits": summaries} if labels else {"method": methods[0]} | summaries[0]
    notes = [] if spec.samples else list(_notes(spec, fit, problem))
    return Result.from_rows(
        rows, (*labels, "term"), summary=summary, notes=notes, warnings=warnings, formats=_FORMATS
    )


def _problems(spec: FitSpec) -> tuple[dict[str, Problem], list[str]]:
    if not spec.samples:
        arrays = spec.arrays(*other_columns(spec))
        if arrays.groups:
            raise InputError("(1 | g) is not supported")
        problem, warnings = problem_of(spec, arrays), arrays.frame.warnings
        if spec.is_plain:
            warnings.append(
                "With no --error-sd, --error-covariance or --random-effect, this is the plain fit."
            )
        return {"": problem}, warnings
    problems = {}
    for name, sample in spec.samples.items():
        drawn = sample.design(sample.n, sample.error_sd).draw(np.random.default_rng(spec.seed))
        problems[name] = Problem(drawn.data, np.array(sample.error_sd))
    return problems, []


def _fitter(problem: Problem, random_effect: bool) -> Callable[[str], Fit]:
    data = problem.data
    if not random_effect:
        sd, covariance = problem.error_sd, problem.error_covariance
        if sd is None and covariance is None:
            sd = np.zeros((1, len(data.terms)))
        return BerksonModel(data, sd, covariance).fit
    return partial(quasi_likelihood_fit, data)


def _rows(fit: Fit, spec: FitSpec) -> Iterator[Row]:
    for term in spec.terms or ():
        if term not in fit.terms:
            raise InputError(f"--terms: there is no term '{term}'; {suggestion(term, fit.terms)}")
    lower, upper = fit.intervals(spec.level)
    columns = {
        "estimate": fit.coefficients,
        "se": fit.se,
        "z": fit.z,
        "p_value": fit.p_values,
        "lower": lower,
        "upper": upper,
        "naive_estimate": fit.naive.coefficients,
        "naive_se": fit.naive.se,
    }
    for j, term in enumerate(fit.terms):
        if spec.terms is None or term in spec.terms:
            yield {"term": term} | {name: float(column[j]) for name, column in columns.items()}


def _summary(fit: Fit) -> Row:
    if isinstance(fit, RandomEffectsFit):
        return {
            "clusters": fit.degrees_of_freedom + len(fit.terms),
            "tau": fit.tau,
            "pearson": fit.pearson,
            "naive_pearson": fit.naive_pearson,
            "degrees_of_freedom": fit.degrees_of_freedom,
        }
    return {
        "n": len(fit.tau),
        "tau": float(np.sqrt(np.mean(fit.tau**2))),
        "log_likelihood": fit.log_likelihood,
        "naive_log_likelihood": fit.naive.log_likelihood,
    }


def _notes(spec: FitSpec, fit: Fit, problem: Problem) -> Iterator[str]:
    ignored = "the clustering" if spec.random_effect else "the error"
    yield (
        f"lower and upper are {100 * spec.level:g}% Wald limits, from the expected information. "
        f"The naive fit ignores {ignored}."
    )
    if spec.random_effect and fit.tau == 0:
        yield "The counts are not overdispersed, so tau is 0 and the fit is the naive one."
    elif spec.random_effect:
        yield "tau is the random effect's s.d. The standard errors take it as known."
    elif not spec.is_plain:
        yield "The model is Berkson's: true value = recorded value + error."
        if problem.data.trials.max() > 1:
            yield "Each trial has its own error. If a row's trials share one, see --random-effect."


STUDY = Study(
    FitSpec,
    run,
    (
        "lnrepro fit --data examples/exposure.csv --response y --predictors w,z --error-sd w=0.3",
        "lnrepro fit exposure --error-sd w=w_sd",
        "lnrepro fit exposure --method auto,mixture:3",
        "lnrepro fit litters --random-effect",
    ),
)
