"""The keys of `lnrepro simulate` for the tests of extreme residuals."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lnrepro import limits
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import Extreme
from lnrepro.methods.residuals.kinds import Residual
from lnrepro.studies.residuals.binomial_designs import DesignsSpec
from lnrepro.studies.result import Row
from lnrepro.studies.spec import Distinct, FlagGroups, Level, Replications, Seed, chosen, key_error

# The paper calls Pearson's residual the ordinary one.
Kind = Literal["ordinary", "deviance", "adjusted", "corrected"]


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
    residual: Distinct[Literal[Kind, "pearson", "all"]] = ("ordinary", "adjusted")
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
        """The keys of the rows for one design and estimator."""
        for test in product(chosen(self.extreme, Extreme), self.alpha, chosen(self.residual, Kind)):
            yield dict(zip(("extreme", "alpha", "residual"), test, strict=True))

    @property
    def statistics(self) -> tuple[tuple[Residual, Extreme], ...]:
        return tuple(dict.fromkeys(map(statistic_of, self.tests())))


def statistic_of(test: Row) -> tuple[Residual, Extreme]:
    return test["residual"].replace("ordinary", "pearson"), test["extreme"]
