"""Every outcome of a model that is not negligibly rare, with its probability."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.model import Model

RAREST = 1e-13


@dataclass(frozen=True)
class _Listing:
    """The joint outcomes of some groups, the likeliest first."""

    successes: Floats
    chances: Floats


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of probability RAREST or more, in a fixed order, without holding them all.

    The groups are split in two. Each outcome of the first half goes with a leading run of the
    outcomes of the second, so any stretch of the whole can be made on demand.
    """

    first: _Listing
    second: _Listing
    starts: NDArray[np.int64]  # where each run begins, and then the total

    @classmethod
    def of(cls, model: Model) -> Self | None:
        """None if even half of the groups have too many outcomes to list."""
        half = model.groups // 2
        first, second = _listing(model, range(half)), _listing(model, range(half, model.groups))
        if first is None or second is None:
            return None
        runs = np.searchsorted(-second.chances, -RAREST / first.chances, side="right")
        return cls(first, second, np.append(0, np.cumsum(runs)))

    def __len__(self) -> int:
        return int(self.starts[-1])

    def stretch(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """The successes, groups by outcomes, and the probabilities."""
        numbers = np.arange(start, min(stop, len(self)))
        i = np.searchsorted(self.starts, numbers, side="right") - 1
        j = numbers - self.starts[i]
        halves = self.first.successes.take(i, axis=1), self.second.successes.take(j, axis=1)
        return np.concatenate(halves), self.first.chances[i] * self.second.chances[j]


def log10_outcomes(model: Model) -> float:
    """How many outcomes are possible at all."""
    return float(np.log10(model.trials + 1).sum())


def _listing(model: Model, groups: range) -> _Listing | None:
    successes, chances = np.empty((0, 1)), np.ones(1)
    for group in groups:
        binomial = _binomial(model, group)
        if binomial is None or len(chances) * len(binomial[0]) > limits.LISTED_OUTCOMES:
            return None
        joint = np.outer(chances, binomial[1])
        old, new = np.nonzero(joint >= RAREST)
        successes, chances = np.vstack([successes[:, old], binomial[0][new]]), joint[old, new]
        if successes.size > 10 * limits.LISTED_OUTCOMES:
            return None
    order = np.argsort(-chances, kind="stable")
    return _Listing(successes[:, order], chances[order])


def _binomial(model: Model, group: int) -> tuple[Floats, Floats] | None:
    """One group's counts and probabilities, from the ratios of neighbouring terms."""
    n, p = model.trials[group, 0], model.truth.p[group, 0]
    reach = 10 * math.sqrt(model.truth.weights[group, 0]) + 35  # Bernstein: 1e-21 lies beyond
    if reach > limits.LISTED_OUTCOMES:
        return None
    y = np.arange(max(0, math.floor(n * p - reach)), min(n, n * p + reach) + 0.5, dtype=float)
    logs = np.append(0, np.cumsum(np.log((n - y[:-1]) / y[1:]) + model.logits[group, 0]))
    chances = np.exp(logs - logs.max())
    chances /= chances.sum()
    return y[chances >= RAREST], chances[chances >= RAREST]
