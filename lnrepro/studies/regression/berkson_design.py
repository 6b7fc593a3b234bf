"""Made-up data from a Berkson model with one predictor, for samples and simulations."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit

from lnrepro import limits
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.studies.spec import Finite, ListOf, Spec, Whole, key_error

Parameter = Annotated[Finite, Field(ge=-limits.BERKSON_PARAMETER, le=limits.BERKSON_PARAMETER)]
Pair = Annotated[ListOf[Parameter], Field(min_length=2, max_length=2)]
ErrorSd = Annotated[Parameter, Field(ge=0)]
SampleSize = Annotated[Whole, Field(ge=2, le=limits.GRID_POINTS)]


@dataclass(frozen=True)
class Sample:
    w: Floats  # recorded
    x: Floats  # true
    y: Floats

    @property
    def data(self) -> BinomialData:
        return BinomialData(self.w[:, None], self.y, np.ones_like(self.y), ("w",))


@dataclass(frozen=True)
class Design:
    n: int
    error_sd: float
    beta: tuple[float, ...]
    law: Literal["uniform", "normal"]
    law_parameters: tuple[float, ...]

    def draw(self, generator: np.random.Generator) -> Sample:
        w = getattr(generator, self.law)(*self.law_parameters, self.n)
        x = w + self.error_sd * generator.standard_normal(self.n)
        y = generator.random(self.n) < expit(self.beta[0] + self.beta[1] * x)
        return Sample(w, x, y.astype(float))


class ModelSpec(Spec):
    beta: Pair = (0, 1)
    """The true intercept and slope."""
    w_uniform: Pair = (0, 4)
    """The ends of the uniform law of the recorded predictor w."""
    w_normal: Pair | None = None
    """The mean and s.d. of a normal law for w, in place of the uniform."""

    @model_validator(mode="after")
    def _w_varies(self) -> Self:
        if self.w_normal and "w_uniform" in self.model_fields_set:
            raise key_error("w_normal", "cannot go with w_uniform")
        if self.w_normal and self.w_normal[1] <= 0:
            raise key_error("w_normal", "needs a positive s.d. after the mean")
        if self.w_uniform[0] >= self.w_uniform[1]:
            raise key_error("w_uniform", "needs the lower end first")
        return self

    def design(self, n: int, error_sd: float) -> Design:
        if self.w_normal:
            return Design(n, error_sd, self.beta, "normal", self.w_normal)
        return Design(n, error_sd, self.beta, "uniform", self.w_uniform)


class SimulatedSample(ModelSpec):
    n: SampleSize
    """The number of rows."""
    error_sd: ErrorSd
    """The standard deviation of the error."""
