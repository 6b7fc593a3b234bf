"""The keys of `lnrepro residuals`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lnrepro import limits
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import Extreme
from lnrepro.methods.residuals.kinds import Residual
from lnrepro.studies.regression.model_spec import RegressionSpec
from lnrepro.studies.spec import FlagGroups, Level, Seed, Spec, Whole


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
