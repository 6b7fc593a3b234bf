"""The keys that describe designs with known probabilities, for `design` and `simulate`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lnrepro import limits
from lnrepro.errors import InputError, suggestion
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.identifiability import check_collinearity, standardize
from lnrepro.methods.regression.logistic import LARGEST_LOGIT
from lnrepro.methods.residuals.groups import check_not_saturated
from lnrepro.methods.residuals.model import FULL_LEVERAGE, BinomialModel
from lnrepro.studies.spec import Distinct, Finite, ListOf, Spec, Whole, key_error
from lnrepro.wording import MANY, listed

OWN_NAME = "own"


def _split_predictors(given: Any) -> Any:
    """Make a list for each predictor from `0,0,1;1,2,3`, a list of lists, or a single list."""
    if isinstance(given, str):
        return given.split(";")
    is_flat = isinstance(given, list) and not any(isinstance(item, list) for item in given)
    return [given] if is_flat and given else given


Trials = Annotated[Whole, Field(ge=1, le=limits.TRIALS)]
DesignValue = Annotated[Finite, Field(ge=-limits.PREDICTOR_SIZE, le=limits.PREDICTOR_SIZE)]


@dataclass(frozen=True)
class BinomialDesign:
    """One design at one choice of group sizes, as plain numbers."""

    HASHED_AS = "Design", "predictors", "beta", "trials"

    predictors: tuple[tuple[float, ...], ...]  # one after another
    beta: tuple[float, ...]
    trials: tuple[int, ...]

    @property
    def terms(self) -> list[str]:
        count = len(self.predictors)
        return ["x"] if count == 1 else [f"x{j + 1}" for j in range(count)]

    @property
    def n(self) -> int | None:
        """The size of every group, if they are equal."""
        return self.trials[0] if len(set(self.trials)) == 1 else None

    @property
    def model(self) -> BinomialModel:
        return _model(self)


@lru_cache(maxsize=32)
def _model(design: BinomialDesign) -> BinomialModel:
    """Check a design, and build its model."""
    x = np.array(design.predictors).T
    check_not_saturated(len(x), len(design.beta))
    standardized = standardize(DesignMatrix.of(x))
    if standardized.scale.min() < 1 / limits.PREDICTOR_SIZE:
        raise InputError("a predictor is on too extreme a scale; change its unit")
    check_collinearity(standardized, design.terms)
    logits = design.beta[0] + (x * design.beta[1:]).sum(axis=1)
    if abs(logits).max() > LARGEST_LOGIT:
        raise InputError(f"beta gives a logit of {abs(logits).max():.3g}, a probability of 0 or 1")
    model = BinomialModel.of(standardized, logits, np.array(design.trials, dtype=float))
    if len(full := np.flatnonzero(model.true_fit.leverage >= FULL_LEVERAGE)):
        others = f" (as do {len(full) - 1:,} more)" if len(full) > 1 else ""
        raise InputError(
            f"group {full[0] + 1} has a leverage of 1{others}: the fit must pass through it, as "
            "when it is alone in a factor's level, so it cannot be tested; leave it out or merge "
            "levels"
        )
    return model


class OneDesign(Spec):
    x: ListOf[DesignValue] | None = None
    """The predictor's value in each group, for a design of your own."""
    covariates: Annotated[
        tuple[ListOf[DesignValue], ...],
        BeforeValidator(_split_predictors),
        Field(max_length=limits.FORMULA_TERMS - 1),
    ] = ()
    """Further predictors, each with a value for each group: 0,0,1,1 or '[[0,0,1,1], [1..4]]'."""
    beta: ListOf[DesignValue] | None = None
    """The true coefficients: the intercept, then the slope of x and of each covariate."""
    trials: ListOf[Trials] | None = None
    """The number of trials in each group, for groups of unequal size."""

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if self.x is None:
            if self.beta or self.trials or self.covariates:
                raise key_error("x", "is required with beta, trials or covariates")
            return self
        groups, coefficients = len(self.x), 2 + len(self.covariates)
        if groups > limits.DESIGN_GROUPS:
            raise key_error("x", f"has {groups:,} groups; the limit is {limits.DESIGN_GROUPS:,}")
        if len(self.beta or ()) != coefficients:
            raise key_error("beta", f"needs {coefficients} numbers: the intercept, then each slope")
        if any(len(covariate) != groups for covariate in self.covariates):
            raise key_error("covariates", f"each needs {groups} values, as x has")
        if self.trials and len(self.trials) not in (1, groups):
            raise key_error("trials", f"needs {groups} numbers, as x has")
        return self


class DesignsSpec(OneDesign):
    n: Distinct[Trials] | None = None
    """The number of trials in every group. Each value is a case of its own."""
    designs: dict[str, OneDesign] = Field(default_factory=dict)
    """Designs by name, each with x, beta and perhaps covariates and trials."""
    only: Distinct[str] | None = None
    """Take just the designs of these names. The one given by x and beta is called own."""

    @model_validator(mode="after")
    def _has_designs(self) -> Self:
        if not (self.designs or self.x):
            raise key_error("x", "is required, with beta, unless a config names its designs")
        for name, design in self.designs.items():
            if design.x is None:
                raise key_error("designs", f"'{name}' needs x and beta")
            if name == OWN_NAME and self.x:
                raise key_error("designs", f"'{name}' is the name of the design given by x")
        names = [*self.designs, OWN_NAME] if self.x else list(self.designs)
        for name in self.only or ():
            if name not in names:
                raise key_error("only", f"no design '{name}'; {suggestion(name, names)}")
        if self.n and all(design.trials for design in self.named.values()):
            raise key_error("n", "cannot go with trials, which also gives the group sizes")
        if (cases := len(self.named) * len(self.n or [1])) > limits.DESIGNS:
            raise key_error("n", f"makes {cases:,} designs; the limit is {limits.DESIGNS:,}")
        return self

    @property
    def named(self) -> dict[str, OneDesign]:
        every = self.designs | ({OWN_NAME: self} if self.x else {})
        return {name: every[name] for name in self.only or every}

    @property
    def is_sized(self) -> bool:
        return bool(self.n) or all(design.trials for design in self.named.values())

    @property
    def lines(self) -> list[str]:
        """The design in words, if it is the user's one. A config's many have their names."""
        if self.designs:
            return []
        lists = {"x": self.x, "beta": self.beta, "trials": self.trials}
        lists |= {f"x{j}": values for j, values in enumerate(self.covariates, start=2)}
        return [
            f"{name}: {listed([f'{value:.10g}' for value in values], MANY)}"
            for name, values in lists.items()
            if values
        ]

    @property
    def uninformative_columns(self) -> tuple[str, ...]:
        return () if self.designs else ("config",)

    def cases(self) -> list[tuple[str, BinomialDesign]]:
        """List each design at each group size, checked. With no size, a group has one trial."""
        cases = []
        for name, given in self.named.items():
            x = given.x or ()
            for sizes in [given.trials] if given.trials else [(n,) for n in self.n or (1,)]:
                trials = sizes * (len(x) // len(sizes))
                design = BinomialDesign((x, *given.covariates), given.beta or (), trials)
                try:
                    _model(design)
                except InputError as error:
                    raise InputError(f"design '{name}': {error}") from None
                cases.append((name, design))
        return cases
