"""Clusters laid side by side in rectangular blocks, so that NumPy works on many at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lnrepro.methods.numbers import Floats

Codes = NDArray[np.intp]

_ROWS_A_BLOCK = 4096  # with some tens of nodes each, they stay in the processor's cache
_NUMBERS_A_BLOCK = 2**17  # of the design
_FREE_PADDING = 600  # rows that cost less than another block would


@dataclass(frozen=True)
class Block:
    """Arrays by row and cluster. A short cluster is padded with rows of no trials."""

    members: Codes
    design: Floats  # by coefficient, row and cluster
    offset: Floats
    successes: Floats
    trials: Floats
    total_successes: Floats  # by cluster
    total_trials: Floats
    is_binary: bool
    order: Literal["C", "F"]  # in memory, the longer of clusters and rows runs fastest

    @property
    def has_both(self) -> NDArray[np.bool_]:
        return (self.total_successes > 0) & (self.total_successes < self.total_trials)

    def logits(self, coefficients: Floats) -> Floats:
        return np.asarray(np.einsum("a,arc->rc", coefficients, self.design) + self.offset)

    def within(self, weights: Floats) -> tuple[Floats, Floats]:
        """The design less its weighted mean in each cluster, and that mean."""
        total = weights.sum(axis=0) + np.finfo(float).tiny
        mean = np.einsum("arc,rc->ac", self.design, weights) / total
        return self.design - mean[:, None], mean


def blocks_of(
    design: Floats, offset: Floats, successes: Floats, trials: Floats, codes: Codes
) -> Iterator[Block]:
    """`codes` numbers each row's cluster from 0. Clusters that need like nodes go together."""
    sizes = np.bincount(codes)
    rows_by_cluster, starts = np.argsort(codes, kind="stable"), np.cumsum(sizes) - sizes
    total_successes, total_trials = (
        np.bincount(codes, counts).astype(float) for counts in (successes, trials)
    )
    is_pure = (total_successes == 0) | (total_successes == total_trials)
    ranked = np.argsort(is_pure - 2 * sizes, kind="stable")[: np.count_nonzero(sizes)]
    while len(ranked):
        height, width = int(sizes[ranked[0]]), design.shape[1]
        most = min(_ROWS_A_BLOCK // height, _NUMBERS_A_BLOCK // (max(height, 8) * max(width, 1)))
        members = ranked[: max(1, most)]
        members = members[np.cumsum(0.75 * height - sizes[members]) <= _FREE_PADDING]
        ranked = ranked[len(members) :]
        order: Literal["C", "F"] = "C" if len(members) >= height else "F"
        position = np.arange(height)[:, None]
        rows = rows_by_cluster[starts[members] + np.minimum(position, sizes[members] - 1)]
        is_real = position < sizes[members]
        n = np.asarray(trials[rows] * is_real, order=order)
        yield Block(
            members,
            np.stack([column[rows] for column in design.T])
            if order == "C"
            else design[rows.T].transpose(2, 1, 0),
            np.asarray(offset[rows], order=order),
            np.asarray(successes[rows] * is_real, order=order),
            n,
            total_successes[members],
            total_trials[members],
            bool(n.max() <= 1),
            order,
        )


def weighted_square(design: Floats, weights: Floats) -> Floats:
    """The sum of w x x' over all axes but the first, which is x's."""
    return np.asarray(
        (design * weights).reshape(len(design), -1) @ design.reshape(len(design), -1).T
    )
