"""How each observation moves with the parameters while its d.f. stays fixed, for any density."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lnrepro.errors import ComputationError
from lnrepro.methods.intervals import Bounds
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.panels import between_knots, tail_knots

MOVING_SUPPORT = "the support depends on a parameter, so r* does not apply"


def by_quadrature(scores: Callable[[Floats], list[Any]], y: Floats, support: Bounds) -> Floats:
    """-(dF/dtheta) / f, where dF/dtheta is the integral of the score over either tail.

    `scores` gives the log density, and then its derivative in each parameter.
    """

    def curve(points: Floats) -> Floats:
        return np.asarray(scores(points)[0])

    low, high = support
    middle = np.median(y)
    runs = ((y.min(), low), (middle, low), (middle, high), (y.max(), high))
    knots = np.unique(np.concatenate([y, *(tail_knots(curve, *run) for run in runs)]))
    heights = np.nan_to_num(curve(knots), nan=-1e300, posinf=-1e300, neginf=-1e300)
    # Each gap has a level of its own, since the density at an outlier may underflow.
    levels, own = np.maximum(heights[:-1], heights[1:]), np.searchsorted(knots, y)

    def integrand(points: Floats, gap: Any) -> Floats:
        height, *slopes = scores(points)
        return np.asarray(np.broadcast_arrays(height, *slopes)[1:] * np.exp(height - levels[gap]))

    def running(pieces: Floats, levels: Floats, count: Any) -> Any:
        """The sum of the first `count` pieces, over the density at each observation."""
        logs = np.log(np.maximum([pieces, -pieces], 0)) + levels
        plus, minus = np.exp(np.logaddexp.accumulate(logs, axis=-1)[..., count - 1] - heights[own])
        return plus - minus

    pieces = between_knots(integrand, knots, 1e-10)
    first, last = _end_shares(pieces * np.exp(levels - levels.max()))
    from_below = -running(pieces, levels, own)
    from_above = running(pieces[:, ::-1], levels[::-1], len(levels) - own)
    # The shorter tail is the more accurate, unless doubles stop short of its end.
    is_below = first + 1e-13 * np.sign(y - middle) < last
    return np.asarray(np.where(is_below, from_below, from_above).T)


def _end_shares(pieces: Floats) -> Any:
    """Of the outermost pieces. The score has mean 0, so all of them together must cancel."""
    shares = pieces / abs(pieces).sum(axis=1, keepdims=True)
    ends = abs(shares[:, [0, -1]])
    beyond = ends.sum(axis=1)
    if not ((beyond < 0.01) & (abs(shares.sum(axis=1)) < 1e-6 + 100 * beyond)).all():
        raise ComputationError(
            "the density's integral is not a constant: a term in the parameters is missing, "
            f"the support given is wrong, or {MOVING_SUPPORT}"
        )
    return ends.T[:, :, None]
