"""Arguments as a ufunc takes them: checked, broadcast, and worked through in blocks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats, broadcast_size, real_array

BLOCK = 16_384  # points; small enough for the processor's cache
TABLE = 65_536  # points times nodes, likewise

# Takes flat arrays. The second has one element if all the points share it.
BlockFunction = Callable[[Floats, Floats], Sequence[Floats] | Floats]
# A log scale, and in its units a row for G and one for each derivative that was asked for.
Scaled = tuple[Floats, Floats]


def checked_points(eta: ArrayLike, tau: ArrayLike) -> tuple[Floats, Floats]:
    eta, tau = real_array("eta", eta), real_array("tau", tau)
    if (tau < 0).any():
        raise InputError(f"tau is a standard deviation, so it cannot be {np.nanmin(tau):g}")
    return eta, tau


def check_work(name: str, evaluations: float) -> None:
    if evaluations > limits.INTEGRAND_EVALUATIONS:
        raise InputError(
            f"{name} would do the work of {evaluations:.0e} evaluations of the integrand, and the "
            f"limit is {limits.INTEGRAND_EVALUATIONS:.0e}; ask for fewer points or a cheaper method"
        )


def in_blocks(function: BlockFunction, first: Floats, second: Floats, outputs: int) -> list[Floats]:
    """Each output of `function` in the broadcast shape, with no NumPy warning on the way."""
    broadcast_size(first, second)
    shared = second.reshape(1) if second.size == 1 else None
    operands: Any = [first, second, *[None] * outputs]
    access: Any = [["readonly"]] * 2 + [["writeonly", "allocate"]] * outputs
    blocks = np.nditer(
        operands,
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=access,
        buffersize=BLOCK,
    )
    with blocks, np.errstate(all="ignore"):
        for left, right, *targets in blocks:
            answers = function(left, right if shared is None else shared)
            for target, answer in zip(targets, answers, strict=True):
                target[...] = answer
        return [whole[()] for whole in blocks.operands[2:]]


def subset(values: Floats, chosen: slice | NDArray[np.intp]) -> Floats:
    """The chosen points' values; one that all the points share stays as it is."""
    return values if len(values) == 1 else values[chosen]


def parts(points: int, nodes: int) -> Iterator[slice]:
    """Runs of points whose table by node is small enough for the cache."""
    width = max(1, TABLE // nodes)
    return (slice(start, start + width) for start in range(0, points, width))


def with_limits(function: BlockFunction, of_limit: Callable[[Floats], Floats]) -> BlockFunction:
    """Extend a function of finite points: its first output is `of_limit`(G), and the rest are 0."""

    def extended(eta: Floats, tau: Floats) -> Sequence[Floats] | Floats:
        is_finite = np.isfinite(eta) & np.isfinite(tau)
        if is_finite.all():
            return function(eta, tau)
        first, *others = function(np.where(is_finite, eta, 0), np.where(np.isfinite(tau), tau, 0))
        limit = (1 + np.sign(eta / (1 + tau))) / 2
        rest = [np.where(is_finite, other, 0 * limit) for other in others]
        return [np.where(is_finite, first, of_limit(limit)), *rest]

    return extended
