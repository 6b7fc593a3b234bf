"""`lnrepro berkson-sample`: seeded data from a Berkson model, or their logits for a plot."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit

from lnrepro import limits
from lnrepro.methods.integral.choices import method_named
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Finite, ListOf, Seed, Spec, Whole, check_grid, key_error
from lnrepro.studies.study import Context, Study

Parameter = Annotated[Finite, Field(ge=-limits.BERKSON_PARAMETER, le=limits.BERKSON_PARAMETER)]
Pair = Annotated[ListOf[Parameter], Field(min_length=2, max_length=2)]
ErrorSd = Annotated[Parameter, Field(ge=0)]
SampleSize = Annotated[Whole, Field(ge=2, le=limits.GRID_POINTS)]


@dataclass(frozen=True)
class BerksonSample:
    w: Floats  # recorded
    x: Floats  # true
    y: Floats

    @property
    def data(self) -> BinomialData:
        return BinomialData(DesignMatrix.of(self.w[:, None]), self.y, np.ones_like(self.y), ("w",))


@dataclass(frozen=True)
class BerksonDesign:
    """A Berkson model with one predictor, and that predictor's distribution."""

    HASHED_AS = "Design", "n", "error_sd", "beta", "law", "law_parameters"

    n: int
    error_sd: float
    beta: tuple[float, ...]
    law: Literal["uniform", "normal"]
    law_parameters: tuple[float, ...]

    def draw(self, generator: np.random.Generator) -> BerksonSample:
        w = getattr(generator, self.law)(*self.law_parameters, self.n)
        x = w + self.error_sd * generator.standard_normal(self.n)
        y = generator.random(self.n) < expit(self.beta[0] + self.beta[1] * x)
        return BerksonSample(w, x, y.astype(float))


class BerksonModelSpec(Spec):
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

    def design(self, n: int, error_sd: float) -> BerksonDesign:
        if self.w_normal:
            return BerksonDesign(n, error_sd, self.beta, "normal", self.w_normal)
        return BerksonDesign(n, error_sd, self.beta, "uniform", self.w_uniform)


class SimulatedSample(BerksonModelSpec):
    n: SampleSize
    """The number of rows."""
    error_sd: ErrorSd
    """The standard deviation of the error."""


class SampleSpec(BerksonModelSpec):
    """A sample with Berkson error: x = w + error, and P(y = 1) = F(intercept + slope x).

    Only w and y would be seen in a real study. Samples for several error s.d.s share their
    random numbers. Written with --out, a sample is ready for `lnrepro fit`.
    """

    n: SampleSize
    """The number of rows."""
    error_sd: ListOf[ErrorSd]
    """The standard deviation of the error."""
    seed: Seed = 1
    """The seed of the random numbers."""
    logits: Literal["true", "modelled"] | None = None
    """In place of the sample, give logits against x and against w. Against x they are the true
    ones; against w they are the true ones again, or the modelled ones, of P(y = 1 | w)."""


def run(spec: SampleSpec, context: Context) -> Result:
    check_grid(range(spec.n), spec.error_sd)
    blocks = [
        {"error_sd": np.full(spec.n, sd)} | block
        for sd in spec.error_sd
        for block in _blocks(spec, sd)
    ]
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return Result(columns, tuple(key for key in ("error_sd", "against", "i") if key in columns))


def _blocks(spec: SampleSpec, sd: float) -> Iterator[dict[str, Any]]:
    """Yield the columns for one error s.d.: the sample, or its logits against w and against x."""
    sample = spec.design(spec.n, sd).draw(np.random.default_rng(spec.seed))
    i, (intercept, slope) = np.arange(1, spec.n + 1), spec.beta
    if spec.logits is None:
        yield {"i": i, "w": sample.w, "x": sample.x, "y": sample.y.astype(int)}
        return
    true = at_w = intercept + slope * sample.x
    if spec.logits == "modelled":
        at_w = method_named("auto").logits(intercept + slope * sample.w, np.abs([slope * sd]))[0]
    for name, predictor, logit in (("w", sample.w, at_w), ("x", sample.x, true)):
        yield {"against": np.full(spec.n, name), "i": i, "predictor": predictor, "logit": logit}


STUDY = Study(
    SampleSpec,
    run,
    (
        "lnrepro berkson-sample --n 10 --error-sd 0.3",
        "lnrepro berkson-sample --n 300 --error-sd 0.2 --beta -1.5,2.5 --w-normal 0,1 --out s.csv",
    ),
)
