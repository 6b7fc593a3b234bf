"""The settings of `lnrepro tail-prob`."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lnrepro.methods.tails import ScalarModel
from lnrepro.methods.tails.evaluation import METHODS
from lnrepro.methods.tails.families import FAMILIES
from lnrepro.methods.tails.model import Tail
from lnrepro.studies.spec import (
    Finite,
    FlagGroups,
    Level,
    ListOf,
    Named,
    Spec,
    check_grid,
    key_error,
)

if TYPE_CHECKING:
    Method = str
    ModelName = str
else:
    Method = Literal[(*METHODS, "all")]
    ModelName = Literal[tuple(FAMILIES)]


class ModelSpec(Spec):
    flag_groups: ClassVar[FlagGroups] = {
        "The model": (
            "model",
            "log_density",
            "constants",
            "support",
            "cdf",
            "theta_bounds",
            "start",
        ),
    }

    model: ModelName | None = None
    """A model by name, with its constants: exponential (n), cauchy (scale), gamma (rate),
    student-t (df, scale), logistic (scale) or normal-cv (cv)."""
    log_density: str | None = None
    """Any other model, as an expression in y and theta: 'log(theta) - theta*y'."""
    constants: Annotated[Named[Finite], Field(default_factory=dict)]
    """The values of the other names in the model."""
    support: ListOf[float | str] | None = None
    """The range of y, such as 0,inf. The method exact integrates over it."""
    cdf: str | None = None
    """The d.f. as an expression, for the method exact."""
    theta_bounds: ListOf[float | str] | None = None
    """The range of theta, such as 0,1."""
    start: Finite | None = None
    """Climb to the maximum of the likelihood from this theta, in place of a search."""

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if (self.model is None) == (self.log_density is None):
            raise key_error("model", "give either a model by name or a log density")
        return self

    def scalar_model(self) -> ScalarModel:
        return ScalarModel(
            self.model or self.log_density or "",
            constants=self.constants,
            support=self.support,
            theta_bounds=self.theta_bounds,
            start=self.start,
            cdf=self.cdf,
        )


class TailProbSpec(ModelSpec):
    """Tail probabilities, p-value functions and confidence intervals from a log density.

    Gives P(Y <= y; theta) at every y and theta: by Andrews, Fraser and Wong's third-order
    expansions about the observed y0, by r* and Lugannani-Rice, to first order, and exactly.
    The expansions are local, and a row's note says where one has broken down.
    With neither y nor theta, the rows are confidence intervals for theta.

    An expression has + - * / ^, pi, e, and functions such as exp, log, log1p, sqrt, abs, atan,
    lgamma, erf and Phi.
    """

    y0: Finite | None = None
    """The observed y, about which to expand. Without it, each y is taken as observed."""
    y: ListOf[Finite] | None = None
    """Where to evaluate the d.f. The default is y0, which gives the p-value function."""
    theta: ListOf[Finite] | None = None
    """The parameter values. The default is the maximum likelihood estimate."""
    method: ListOf[Method] | None = None
    """The default is exponential, location, rstar, lugannani-rice, likelihood-root, wald and,
    if it can be had, exact."""
    tail: Tail = "lower"
    """The lower or upper tail, or two-sided: twice the smaller."""
    level: Level | None = None
    """Give confidence intervals for theta at this level; 0.95 if nothing else is asked for."""
    explain: bool = False
    """Show the Taylor array, its standardized form and both re-expressions."""
    tangent: bool = False
    """Add the tangent models' x, phi and density (2.7), and beta (2.9), to each row."""

    @model_validator(mode="after")
    def _enough_points(self) -> Self:
        if self.y0 is None and self.y is None:
            raise key_error("y0", "is required, unless y is given")
        check_grid(self.y or [0], self.theta or [0])
        return self

    @property
    def observed(self) -> float | None:
        """y0, or the only y."""
        return self.y[0] if self.y0 is None and self.y and len(self.y) == 1 else self.y0
