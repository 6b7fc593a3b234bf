"""`lnrepro simulate --experiment berkson`: how well a Berkson fit finds the true coefficients."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from lnrepro import limits
from lnrepro.errors import CollinearityError, ComputationError
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.berkson import BerksonLikelihood
from lnrepro.methods.regression.berkson_batch import BerksonBatch
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.inference import FittedModel
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.studies.differences import check_replications
from lnrepro.studies.display import Display
from lnrepro.studies.engine import (
    MonteCarlo,
    Recorded,
    add_up,
    fingerprint,
    records,
    require_checkpoint_if_long,
)
from lnrepro.studies.integral.method_key import ALL, DETERMINISTIC, check_methods, expand_all
from lnrepro.studies.regression.berkson_sample import (
    BerksonDesign,
    BerksonModelSpec,
    BerksonSample,
    ErrorSd,
    SampleSize,
)
from lnrepro.studies.result import SD, SE, VALUE, Result, Row
from lnrepro.studies.spec import Distinct, Level, ListOf, Replications, Seed, check_grid, chosen
from lnrepro.studies.study import Context, Study

NAIVE = "naive"
TERMS = ("intercept", "slope")


@dataclass(frozen=True)
class BerksonReplications:
    """A block of replications, with totals by method and term.

    The totals are of powers 0 to 4 of the error, and of the intervals that cover.
    A replication's record is its error and whether it covers, or NaN if it has no estimate.
    """

    HASHED_AS = "Fits", "design", "methods", "margin"

    design: BerksonDesign
    methods: tuple[str, ...]
    margin: float  # in standard errors

    def __call__(self, generator: np.random.Generator, size: int) -> Recorded:
        """Draw and fit `size` samples."""
        samples = [self.design.draw(generator) for _ in range(size)]
        fits = self._fit_as_batch(samples)
        for number in np.flatnonzero(np.isnan(fits).any(axis=(0, 1, 3))):
            fits[:, :, number] = self._fit_one(samples[number].data)
        estimates, se = fits.transpose(1, 0, 3, 2)
        error = estimates - np.array(self.design.beta)[:, None]
        covers = np.where(np.isnan(error), np.nan, abs(error) <= self.margin * se)
        powers = [np.where(np.isnan(error), np.nan, error**power) for power in range(5)]
        averaged = np.stack([*powers, covers], axis=2)
        return Recorded(np.nansum(averaged, axis=-1), np.stack([error, covers], axis=2))

    def _fit_as_batch(self, samples: list[BerksonSample]) -> Floats:
        """Return, by method, the estimates and the standard errors of each sample."""
        w, y = np.array([s.w for s in samples]), np.array([s.y for s in samples])
        batch, sd = BerksonBatch(w, y, self.design.beta), self.design.error_sd
        exact, _ = batch.fit(auto := deterministic_method("auto"), sd, batch.start)
        return np.array(
            [
                batch.fit(auto, 0, batch.start)
                if name == NAIVE
                else batch.fit(deterministic_method(name), sd, exact)
                for name in self.methods
            ]
        )

    def _fit_one(self, data: BinomialData) -> Floats:
        """Fit one sample by each method. A fit that has no estimate is NaN."""
        fits, exact = np.full((len(self.methods), 2, len(TERMS)), np.nan), None
        for found, method in zip(fits, self.methods, strict=True):
            with suppress(ComputationError, CollinearityError):
                if method == NAIVE:
                    fit: FittedModel = fit_logistic(data)
                else:
                    exact = exact or BerksonLikelihood(data, self.design.error_sd).fit()
                    fit = exact.by_method(method)
                found[:] = fit.coefficients, fit.se
        return fits


Statistic = Literal["mean", "bias", "variance", "mse", "coverage"]

_ROWS_A_BLOCK = 50_000
# With fewer, a variance that came out low would claim too small an error, in a joint test.
_FITS_NEEDED = 400


class BerksonSpec(BerksonModelSpec):
    """berkson: the bias and variance of logistic regression fitted under Berkson error.

    Zhao's study, for any design with one predictor. All methods fit the same samples. Statistics
    are among the replications that have an estimate; the others are counted in no_estimate.
    """

    n: Distinct[SampleSize]
    """The sample size."""
    error_sd: Distinct[ErrorSd]
    """The standard deviation of the error."""
    method: Annotated[
        ListOf[str], AfterValidator(lambda names: check_methods(names, (ALL, NAIVE)))
    ] = ("auto",)
    """Methods as `lnrepro fit` names them, or naive, which ignores the error."""
    statistic: Distinct[Literal[Statistic, "all"]] = ("all",)
    """What to report of each coefficient; coverage is that of the Wald interval."""
    level: Level = 0.95
    """The interval's confidence level."""
    reps: Annotated[Replications, Field(ge=2)] = 1_000
    """The number of replications."""
    seed: Seed = 1
    """The seed of the random numbers."""


def run(spec: BerksonSpec, context: Context) -> Result:
    """Simulate each design, and tabulate the statistics by method and term."""
    quick = [name for name in DETERMINISTIC if name not in ("simpson", "reference")]
    methods = tuple(expand_all(spec.method, [NAIVE, *quick]))
    check_grid(spec.n, spec.error_sd, methods, range(10))
    designs = [spec.design(n, sd) for n, sd in product(spec.n, spec.error_sd)]
    _check_size(spec, methods, context)
    margin = -NormalDist().inv_cdf((1 - spec.level) / 2)  # checkpoints are keyed by its exact bits
    sums = [
        MonteCarlo(
            BerksonReplications(design, methods, margin),
            fingerprint(design),
            spec.seed,
            spec.reps,
            math.ceil(_ROWS_A_BLOCK / (design.n + 500)),
        )
        for design in designs
    ]
    rows, failures = [], 0
    for design, totals in zip(designs, add_up(sums, context, spec=spec), strict=True):
        for method, by_term in zip(methods, totals, strict=True):
            labels = {"n": design.n, "error_sd": design.error_sd, "method": method}
            if (fitted := int(by_term[0, 0])) < 2:
                case = ", ".join(f"{key} = {value}" for key, value in labels.items())
                raise ComputationError(f"{case}: fewer than two samples had an estimate")
            failures += spec.reps - fitted
            counts = {"reps": fitted, "no_estimate": spec.reps - fitted}
            for name, j in product(chosen(spec.statistic, Statistic), range(len(TERMS))):
                cell = _cell(name, by_term[j], design.beta[j])
                rows.append(labels | {"statistic": name, "term": TERMS[j]} | cell | counts)
    return Result.from_rows(
        rows,
        ("n", "error_sd", "method", "statistic", "term"),
        summary={"seed": spec.seed, "reps": spec.reps, "no_estimate": failures},
        notes=[f"{failures:,} fits had no estimate, and are left out."] if failures else [],
        formats={VALUE: ".5f", SE: ".5f", SD: ".4f"},
        for_display=Display(
            ["Simulated estimates of a logistic regression with Berkson error"],
            statistics=[f"{spec.reps:,} replications, seed {spec.seed}"],
        ),
        covariance=partial(
            _covariances, dict(zip(designs, sums, strict=True)), methods, rows, context
        ),
    )


def _check_size(spec: BerksonSpec, methods: tuple[str, ...], context: Context) -> None:
    tau = abs(spec.beta[1]) * max(spec.error_sd)
    cost = sum(100 + 3 * deterministic_method(name).cost(tau) for name in methods if name != NAIVE)
    work = spec.reps * len(spec.error_sd) * sum(n + 1_000 for n in spec.n) * max(cost, 50)
    require_checkpoint_if_long(work, limits.UNSAVED_EVALUATIONS, context)


def _cell(statistic: Statistic, totals: Floats, truth: float) -> Row:
    """Compute a statistic, which is a mean over replications, and the sd of what is averaged."""
    count = float(totals[0])
    m1, m2, m3, m4, coverage = (totals[1:] / count).tolist()
    variance = m2 - m1**2
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4  # the fourth central moment
    smoothed = (coverage * count + 2) / (count + 4)  # so that all or none is not taken as certain
    value, spread = {
        "mean": (truth + m1, variance),
        "bias": (m1, variance),
        "variance": (
            variance * count / (count - 1),
            fourth - variance**2 * (count - 3) / (count - 1),
        ),
        "mse": (m2, m4 - m2**2),
        "coverage": (coverage, smoothed * (1 - smoothed)),
    }[statistic]
    sd = math.sqrt(max(spread, 0))
    return {VALUE: value, SE: sd / math.sqrt(count), SD: sd}


def _covariances(
    sums: dict[BerksonDesign, MonteCarlo],
    methods: tuple[str, ...],
    rows: list[Row],
    context: Context,
    wanted: Sequence[int],
) -> Iterator[tuple[list[int], Floats]]:
    """Yield each design's wanted rows, which share its samples, with their covariance."""
    for design, work in sums.items():
        cells = {
            (row["method"], row["term"], row["statistic"]): number
            for number in wanted
            if ((row := rows[number])["n"], row["error_sd"]) == (design.n, design.error_sd)
        }
        # Beside a variance, an m.s.e. adds only the square of the bias, which is far from normal.
        cells = {
            c: n for c, n in cells.items() if c[2] != "mse" or (*c[:2], "variance") not in cells
        }
        if not cells:
            continue
        each = records(work, context)
        averaged = np.array(
            [_averaged(name, *each[methods.index(m), TERMS.index(t)]) for m, t, name in cells]
        )
        fitted = np.isfinite(averaged).sum(axis=1)
        check_replications(len({cell[1:] for cell in cells}), fitted.min(), _FITS_NEEDED)
        errors = np.nan_to_num(averaged - np.nanmean(averaged, axis=1, keepdims=True))
        # One made-up miss for each interval, so that a coverage of 1 is not taken as certain.
        products = errors @ errors.T + np.diag([name == "coverage" for *_, name in cells])
        yield list(cells.values()), products / np.sqrt(np.outer(fitted, fitted))


def _averaged(statistic: Statistic, error: Floats, covers: Floats) -> Floats:
    """Return each replication's contribution to a statistic, up to a constant."""
    if statistic == "variance":
        return np.asarray((error - np.nanmean(error)) ** 2)
    if statistic == "mse":
        return error**2
    return covers if statistic == "coverage" else error


STUDY = Study(
    BerksonSpec,
    run,
    ("lnrepro simulate --experiment berkson --n 200 --error-sd 0.8 --reps 200",),
    parallel=True,
)
