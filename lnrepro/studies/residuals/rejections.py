"""How often each extreme residual passes its critical value: sampled, or over every outcome."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.enumeration import Outcomes, log10_outcomes
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import STATISTICS, critical_size, fitted_sizes
from lnrepro.studies.engine import Experiment, MonteCarlo, fingerprint
from lnrepro.studies.residuals.binomial_designs import Design

# In units of Model.cost, of which a core does some five million a second.
BLOCK_WORK = 500_000

_BLOCKS_KEPT = 64  # the paper's designs make 45
_kept_samples: dict[Hashable, NDArray[Any]] = {}


@dataclass(frozen=True)
class Rejections:
    """All twelve statistics are counted, so that tables of one estimator share their fits."""

    design: Design
    estimator: Estimator
    empty_cells: EmptyCells
    alphas: tuple[float, ...]

    def __call__(self, generator: np.random.Generator, size: int) -> Floats:
        return self.tally(shared_sample(self.design, generator, size), None)

    def tally(self, successes: Floats, chances: Floats | None) -> Floats:
        """The count or probability of samples with an estimate, without, and of each rejection."""
        model = self.design.model
        sizes = fitted_sizes(model, successes, self.estimator, self.empty_cells)

        def total(event: NDArray[np.bool_]) -> float:
            return float(np.count_nonzero(event) if chances is None else chances[event].sum())

        rejections = [
            total(size >= critical_size(model, *statistic, alpha))
            for statistic, size in zip(STATISTICS, sizes, strict=True)
            for alpha in self.alphas
        ]
        return np.array([total(~np.isnan(sizes[0])), total(np.isnan(sizes[0])), *rejections])


@dataclass(frozen=True)
class Enumeration:
    rejections: Rejections
    outcomes: int
    block_size: int

    @property
    def blocks(self) -> int:
        return -(-self.outcomes // self.block_size)

    def block(self, index: int) -> Floats:
        outcomes, start = _outcomes(self.rejections.design), index * self.block_size
        assert outcomes is not None  # it was counted
        return self.rejections.tally(*outcomes.stretch(start, start + self.block_size))


def shared_sample(design: Design, generator: np.random.Generator, size: int) -> Floats:
    """A block's successes. Drawing them takes as long as a fit, and every estimator needs them."""
    key = design, size, *generator.bit_generator.state["state"].values()
    if key in _kept_samples:
        return _kept_samples[key].astype(float)
    successes = design.model.sample(generator, size)
    if len(_kept_samples) < _BLOCKS_KEPT:
        _kept_samples[key] = successes.astype(np.min_scalar_type(max(design.trials)))
    return successes


def sampled(design: Design, experiment: Experiment, seed: int, reps: int) -> MonteCarlo:
    """The stream is the design's numbers: its samples are the same in any table, by any name."""
    return MonteCarlo(experiment, fingerprint(design), seed, reps, block_size(design))


def block_size(design: Design) -> int:
    return math.ceil(BLOCK_WORK / design.model.cost)


def count_outcomes(cases: list[tuple[str, Design]], estimators: int) -> list[int]:
    """How many outcomes each design's enumeration fits, if the whole job is feasible."""
    counts: dict[Design, int] = {}
    work = 0.0
    # The largest first, so that a refusal is immediate and states the worst.
    for name, design in sorted(cases, key=lambda case: -log10_outcomes(case[1].model)):
        outcomes = _outcomes(design)
        counts[design] = len(outcomes or ())
        work += counts[design] * design.model.cost * estimators
        if not counts[design] or work > limits.EXACT_WORK:
            exponent, fraction = divmod(log10_outcomes(design.model), 1)
            sized = f" at n = {design.n:,}" if design.n else ""
            size = f"design '{name}'{sized} has {10**fraction:.1f}e{exponent:.0f} outcomes"
            if counts[design]:
                size += f", and the run would fit at least {sum(counts.values()) * estimators:,}"
            raise InputError(
                f"--exact is not feasible: {size}. About 5 groups of 25 take seconds; "
                "choose with --only and --n, or simulate"
            )
    return [counts[design] for _, design in cases]


@lru_cache(maxsize=1)
def _outcomes(design: Design) -> Outcomes | None:
    return Outcomes.of(design.model)
