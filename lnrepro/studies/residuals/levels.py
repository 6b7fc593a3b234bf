"""`lnrepro simulate`: the actual significance levels (type I error rates) of the outlier tests."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lnrepro import limits
from lnrepro.errors import ComputationError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.definitions import Residual
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import STATISTICS, Extreme, critical_value, upper_quantile
from lnrepro.studies.display import Display
from lnrepro.studies.engine import Sum, add_up, require_checkpoint_if_long
from lnrepro.studies.proportions import proportion_variance
from lnrepro.studies.residuals.binomial_designs import BinomialDesign, DesignsSpec
from lnrepro.studies.residuals.rejections import (
    Enumeration,
    Histogram,
    Rejections,
    block_size,
    count_outcomes,
    level_covariance,
    simulation_of,
)
from lnrepro.studies.result import SD, SE, VALUE, Result, Row
from lnrepro.studies.spec import (
    Distinct,
    FlagGroups,
    Level,
    Replications,
    Seed,
    check_grid,
    chosen,
    key_error,
)
from lnrepro.studies.study import Context, Study

# The paper calls Pearson's residual the ordinary one.
ResidualName = Literal["ordinary", "deviance", "adjusted", "corrected"]


class LevelsSpec(DesignsSpec):
    """residual-levels: how often a test of the extreme residual rejects a true logistic model.

    Jaber and Al-Sarraf's study, for any design. A level is the share of rejections among the
    replications that have an estimate; the others are counted in no_estimate.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "The outlier tests": ("estimator", "empty_cells", "residual", "extreme", "alpha"),
        "What to find": ("critical_values", "exact"),
        "Replications": ("reps", "seed"),
    }

    estimator: Distinct[Literal[Estimator, "all"]] = ("ml",)
    """Maximum likelihood, minimum chi-square, weighted least squares, or modified WLS."""
    empty_cells: EmptyCells = "zero-weight"
    """What WLS does with a group of no successes or no failures: zero-weight leaves it out of the
    fit, and half counts half of one."""
    residual: Distinct[Literal[ResidualName, "pearson", "all"]] = ("ordinary", "adjusted")
    """Pearson's residual R (ordinary or pearson), the deviance residual, R* or R**."""
    extreme: Distinct[Literal[Extreme, "all"]] = ("absolute",)
    """The largest residual, the least, or the largest in magnitude."""
    alpha: Annotated[Distinct[Level], Field(max_length=limits.ALPHAS)] = (0.1, 0.05, 0.025, 0.01)
    """The nominal levels."""
    reps: Replications = 100_000
    """The number of replications."""
    seed: Seed = 1
    """The seed of the random numbers."""
    critical_values: bool = False
    """In place of the levels, give the empirical critical values beside the approximate ones."""
    exact: bool = False
    """Enumerate the outcomes, in place of sampling them. For small designs."""

    @model_validator(mode="after")
    def _is_sized(self) -> Self:
        if not self.is_sized:
            raise key_error("n", "is required, unless trials gives each group's size")
        return self

    def tests(self) -> Iterator[Row]:
        """Yield the keys of the rows for one design and estimator."""
        residuals = chosen(self.residual, ResidualName)
        for test in product(chosen(self.extreme, Extreme), self.alpha, residuals):
            yield dict(zip(("extreme", "alpha", "residual"), test, strict=True))

    @property
    def statistics(self) -> tuple[tuple[Residual, Extreme], ...]:
        return tuple(dict.fromkeys(map(statistic_of, self.tests())))


def statistic_of(test: Row) -> tuple[Residual, Extreme]:
    return test["residual"].replace("ordinary", "pearson"), test["extreme"]


def run(spec: LevelsSpec, context: Context) -> Result:
    cases, estimators = spec.cases(), chosen(spec.estimator, Estimator)
    extremes = chosen(spec.extreme, Extreme)
    check_grid(cases, estimators, extremes, spec.alpha, chosen(spec.residual, ResidualName))
    label = "Enumerating" if spec.exact else "Simulating"
    sums = add_up(_experiments(spec, cases, context), context, label, spec=spec)
    rows: list[Row] = []
    failures = []
    for ((name, design), estimator), totals in zip(product(cases, estimators), sums, strict=True):
        case = f"design '{name}'" + (f", n = {design.n:,}" if design.n else "") + f", {estimator}"
        if not totals[0]:
            raise ComputationError(f"{case}: no sample had an estimate; use larger groups")
        if totals[1]:
            failures.append((totals[1] / (1 if spec.exact else spec.reps), case))
        labels = {"config": name, "n": design.n, "estimator": estimator}
        if spec.critical_values:
            rows += (labels | row for row in _critical_rows(spec, design, totals))
        else:
            rows += (labels | row for row in _level_rows(spec, totals))
    varied = {"estimator": len(estimators) > 1, "extreme": len(extremes) > 1}
    keys = ("config", "n", *(key for key in varied if varied[key]), "alpha", "residual")
    summary: Row = {"exact": True} if spec.exact else {"seed": spec.seed, "reps": spec.reps}
    notes = []
    if failures:
        share, case = max(failures)
        notes.append(
            "Levels are among the samples that have an estimate. The share with none is at most "
            f"{share:.2g} ({case})."
        )
    if not spec.exact:
        summary["no_estimate"] = int(sum(totals[1] for totals in sums))
    hidden = spec.uninformative_columns
    if spec.critical_values:
        what = "Critical values of the extreme residual under a true logistic model"
        formats, covariance = dict.fromkeys(("approximate", "empirical", "error"), ".3f"), None
    else:
        what = "How often the outlier test rejects a true logistic model: `value` should be alpha"
        formats = {VALUE: ".6f", SE: ".6f", "bound": ".1e", "p_no_estimate": ".2g"}
        covariance = partial(_covariances, spec, rows, context)
        if spec.exact:
            bound = max(row["bound"] for row in rows)
            notes.append(f"The outcomes left out as too rare move a level by at most {bound:.1e}.")
            hidden += (SE,)
        elif not failures:
            hidden += ("reps", "no_estimate")
    how = "Exact, by enumeration" if spec.exact else f"{spec.reps:,} replications, seed {spec.seed}"
    return Result.from_rows(
        rows,
        keys,
        summary=summary,
        notes=notes,
        formats=formats,
        hidden=hidden,
        for_display=Display([what, *spec.lines], statistics=[how]),
        covariance=covariance,
    )


def _covariances(
    spec: LevelsSpec, rows: list[Row], context: Context, wanted: Sequence[int]
) -> Iterator[tuple[list[int], Floats]]:
    """Yield the wanted rows of each design, which share its samples, with their covariance.

    Exact levels take their covariance from a sample too.
    """
    groups = defaultdict(list)
    for number in wanted:
        groups[rows[number]["config"], rows[number]["n"]].append(number)
    for name, design in spec.cases():
        if group := groups[name, design.n]:
            tests = [
                (_rejections(spec, design, row["estimator"]), _event_index(spec, row))
                for row in (rows[number] for number in group)
            ]
            yield group, level_covariance(tests, spec.seed, spec.reps, context)


def _rejections(spec: LevelsSpec, design: BinomialDesign, estimator: Estimator) -> Rejections:
    deviance = "deviance" in chosen(spec.residual, ResidualName)
    return Rejections(design, estimator, spec.empty_cells, spec.alpha, deviance)


def _event_index(spec: LevelsSpec, row: Row) -> int:
    """Return the index of a row's test among the events that Rejections counts."""
    statistic = STATISTICS.index(statistic_of(row))
    return 2 + statistic * len(spec.alpha) + spec.alpha.index(row["alpha"])


def _experiments(
    spec: LevelsSpec, cases: list[tuple[str, BinomialDesign]], context: Context
) -> list[Sum]:
    """Return an enumeration or a simulation for each design and estimator."""
    estimators = chosen(spec.estimator, Estimator)
    experiments = [
        Histogram(design, name, spec.empty_cells, spec.statistics)
        if spec.critical_values
        else _rejections(spec, design, name)
        for _, design in cases
        for name in estimators
    ]
    if spec.exact:
        counts = count_outcomes(cases, len(estimators))
        return [Enumeration(e, counts[e.design], block_size(e.design)) for e in experiments]
    work = spec.reps * len(estimators) * sum(design.model.cost for _, design in cases)
    require_checkpoint_if_long(work, limits.UNSAVED_WORK, context)
    return [simulation_of(e.design, e, spec.seed, spec.reps) for e in experiments]


def _level_rows(spec: LevelsSpec, totals: Floats) -> Iterator[Row]:
    fitted, failed = totals[:2].tolist()
    for row in spec.tests():
        level = float(totals[_event_index(spec, row)]) / fitted
        sd = math.sqrt(proportion_variance(level, math.inf if spec.exact else fitted))
        row |= {VALUE: level, SE: 0.0 if spec.exact else sd / math.sqrt(fitted), SD: sd}
        if spec.exact:
            # Whatever the outcomes left out would do; the constant covers rounding in the sums.
            left_out = abs(1 - fitted - failed) + 1e-13
            bound = left_out / (fitted + left_out)
            yield row | {"bound": bound, "p_no_estimate": failed}
        else:
            yield row | {"reps": int(fitted), "no_estimate": int(failed)}


def _critical_rows(spec: LevelsSpec, design: BinomialDesign, totals: Floats) -> Iterator[Row]:
    statistics = spec.statistics
    bins = dict(zip(statistics, totals[2:].reshape(len(statistics), -1), strict=True))
    for row in spec.tests():
        statistic, sign = statistic_of(row), -1 if row["extreme"] == "min" else 1
        quantile, error = upper_quantile(bins[statistic], row["alpha"], spec.exact)
        approximate = sign * critical_value(design.model, *statistic, row["alpha"])
        yield row | {"approximate": approximate, "empirical": sign * quantile, "error": error}


STUDY = Study(
    LevelsSpec,
    run,
    (
        "lnrepro simulate jaber3 --reps 5000 --seed 7",
        "lnrepro simulate --x 1..6 --beta -2,0.5 --n 20 --estimator all --alpha 0.05",
        "lnrepro simulate --x 0..4 --beta -2,0.4 --n 25 --critical-values",
        "lnrepro simulate --x 0,1,2,4 --beta -1,0.5 --trials 20,10,10,30 --exact",
    ),
    parallel=True,
)
