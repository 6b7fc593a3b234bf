"""How often each extreme residual passes its critical value: sampled, or over every outcome."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.methods.residuals.definitions import KINDS, Residual
from lnrepro.methods.residuals.enumeration import SampleSpace, log10_outcomes
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import (
    STATISTICS,
    Extreme,
    bin_counts,
    critical_value,
    fitted_extremes,
)
from lnrepro.studies.differences import check_replications
from lnrepro.studies.engine import (
    FIXED_BY_SPEC,
    RECORDED_REPS,
    Experiment,
    MonteCarlo,
    Recorded,
    fingerprint,
    records,
)
from lnrepro.studies.residuals.binomial_designs import BinomialDesign
from lnrepro.studies.study import Context
from lnrepro.wording import option

# In units of BinomialModel.cost, of which a core does some five million a second.
BLOCK_WORK = 500_000

# At the least alpha. With fewer, a level that came out low would claim too small an error.
_REJECTIONS_NEEDED = 15

_CACHED_BLOCKS = 64  # the paper's designs make 45
_sample_cache: dict[Hashable, NDArray[Any]] = {}


@dataclass(frozen=True)
class Rejections:
    """The experiment that counts how often each test rejects.

    It counts more statistics than a table asks for, so that tables share their fits.
    """

    HASHED_AS = "Rejections", "design", "estimator", "empty_cells", "alphas", "deviance"

    design: BinomialDesign
    estimator: Estimator
    empty_cells: EmptyCells
    alphas: tuple[float, ...]
    deviance: bool = field(metadata=FIXED_BY_SPEC)  # costs as much as a fit, so only on request

    def __call__(self, generator: np.random.Generator, size: int) -> Recorded:
        bits = np.packbits(self._events(shared_sample(self.design, generator, size)), axis=1)
        return Recorded(np.bitwise_count(bits).sum(axis=1).astype(float), bits)

    def totals(self, successes: Floats, probabilities: Floats) -> Floats:
        """Return the probability of each event, among these outcomes."""
        return np.array([probabilities[event].sum() for event in self._events(successes)])

    def _events(self, successes: Floats) -> Mask:
        """Tell for each sample: has it an estimate, has it none, and does each test reject it?"""
        model = self.design.model
        kinds = [kind for kind in KINDS if self.deviance or kind != "deviance"]
        extremes = fitted_extremes(model, successes, self.estimator, self.empty_cells, kinds)
        failed = np.isnan(extremes[0])
        rejections = [
            values >= critical_value(model, *statistic, alpha)
            for statistic, values in zip(STATISTICS, extremes, strict=True)
            for alpha in self.alphas
        ]
        return np.array([~failed, failed, *rejections])


@dataclass(frozen=True)
class Histogram:
    """The experiment that counts samples with an estimate and without, and bins each statistic."""

    HASHED_AS = "Histogram", "design", "estimator", "empty_cells", "statistics"

    design: BinomialDesign
    estimator: Estimator
    empty_cells: EmptyCells
    statistics: tuple[tuple[Residual, Extreme], ...]

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        return self.totals(shared_sample(self.design, generator, size), np.ones(size))

    def totals(self, successes: Floats, probabilities: Floats) -> Floats:
        kinds = [kind for kind, _ in self.statistics]
        model = self.design.model
        extremes = fitted_extremes(model, successes, self.estimator, self.empty_cells, kinds)
        failed = np.isnan(extremes[0])
        bins = [
            bin_counts(extremes[STATISTICS.index(statistic), ~failed], probabilities[~failed])
            for statistic in self.statistics
        ]
        return np.concatenate([[probabilities[~failed].sum(), probabilities[failed].sum()], *bins])


@dataclass(frozen=True)
class Enumeration:
    """The exact sum of an experiment over a design's outcomes, in blocks."""

    HASHED_AS = "Enumeration", "rejections", "outcomes", "block_size"

    rejections: Rejections | Histogram
    outcomes: int
    block_size: int

    @property
    def blocks(self) -> int:
        return -(-self.outcomes // self.block_size)

    def block(self, index: int) -> Floats:
        outcomes, start = _sample_space(self.rejections.design), index * self.block_size
        assert outcomes is not None  # it was counted
        return self.rejections.totals(*outcomes.outcomes_between(start, start + self.block_size))


def level_covariance(
    tests: list[tuple[Rejections, int]], seed: int, reps: int, context: Context
) -> Floats:
    """Estimate one replication's covariance of the tests of one design.

    Each test is given by its experiment and the index of its event there.
    """
    bits = {
        each: records(simulation_of(each.design, each, seed, reps), context)
        for each in dict.fromkeys(each for each, _ in tests)
    }
    events = [bits[each][position] for each, position in tests] + [b[0] for b in bits.values()]
    words = np.pad(events, [(0, 0), (0, -len(events[0]) % 8)]).view(np.uint64)
    joint_counts = np.empty((len(words), len(words)))
    for i, row in enumerate(words):
        joint_counts[i, i:] = joint_counts[i:, i] = np.bitwise_count(words[i:] & row).sum(axis=1)
    cells = np.arange(len(tests))
    fitted = len(tests) + np.array([list(bits).index(each) for each, _ in tests])
    counts = np.diag(joint_counts)
    fewest = min(_REJECTIONS_NEEDED / min(tests[0][0].alphas), RECORDED_REPS / 2)
    check_replications(len(tests), counts[fitted].min(), fewest)
    # A level is a ratio, whose error is that of: rejected - level * has an estimate.
    errors = np.eye(len(tests), len(events))
    errors[cells, fitted] = -counts[cells] / counts[fitted]
    # One made-up rejection by each test alone stands for the patterns too rare to have been seen.
    products = errors @ joint_counts @ errors.T + np.eye(len(tests))
    return np.asarray(products / np.sqrt(np.outer(counts[fitted], counts[fitted])))


def shared_sample(design: BinomialDesign, generator: np.random.Generator, size: int) -> Floats:
    """Draw a block's successes, and cache them: each estimator needs them, and drawing is slow."""
    key = design, size, *generator.bit_generator.state["state"].values()
    if (cached := _sample_cache.get(key)) is not None:  # in one step: another thread may drop it
        return cached.astype(float)
    successes = design.model.sample(generator, size)
    if len(_sample_cache) >= _CACHED_BLOCKS:
        _sample_cache.popitem()  # the last place is always the newest block's
    _sample_cache[key] = successes.astype(np.min_scalar_type(max(design.trials)))
    return successes


def simulation_of(
    design: BinomialDesign, experiment: Experiment, seed: int, reps: int
) -> MonteCarlo:
    """Make the simulation of an experiment.

    The design's numbers seed the stream, so its samples are the same in any table, by any name.
    """
    return MonteCarlo(experiment, fingerprint(design), seed, reps, block_size(design))


def block_size(design: BinomialDesign) -> int:
    return math.ceil(BLOCK_WORK / design.model.cost)


def count_outcomes(
    cases: list[tuple[str, BinomialDesign]], estimators: int
) -> dict[BinomialDesign, int]:
    """Count the outcomes that each design's enumeration fits, or refuse a job that is too long."""
    counts: dict[BinomialDesign, int] = {}
    work = 0.0
    # The largest first, so that a refusal is immediate and states the worst.
    for name, design in sorted(cases, key=lambda case: -log10_outcomes(case[1].model)):
        counts[design] = len(_sample_space(design) or ())
        work += counts[design] * design.model.cost * estimators
        if not counts[design] or work > limits.EXACT_WORK:
            exponent, fraction = divmod(log10_outcomes(design.model), 1)
            sized = f" at n = {design.n:,}" if design.n else ""
            size = f"design '{name}'{sized} has {10**fraction:.1f}e{exponent:.0f} outcomes"
            if counts[design]:
                size += f", and the run would fit at least {sum(counts.values()) * estimators:,}"
            raise InputError(
                f"{option('exact', True)} is not feasible: {size}. About 5 groups of 25 take "
                f"seconds; choose with {option('only')} and {option('n')}, or simulate"
            )
    return counts


@lru_cache(maxsize=1)
def _sample_space(design: BinomialDesign) -> SampleSpace | None:
    return SampleSpace.of(design.model)
