"""`lnrepro berkson-sample`: seeded data from a Berkson model, or their logits for a plot."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from lnrepro.methods.integral.choices import method_named
from lnrepro.studies.regression.berkson_design import ErrorSd, ModelSpec, SampleSize
from lnrepro.studies.result import Result
from lnrepro.studies.spec import ListOf, Seed, check_grid
from lnrepro.studies.study import Context, Study


class SampleSpec(ModelSpec):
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
