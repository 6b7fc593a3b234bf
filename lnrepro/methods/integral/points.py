"""Arguments as a ufunc takes them: checked, broadcast, and worked through in blocks.

Arithmetic on a NumPy scalar is ten times quicker than on an array of one element, but NumPy's
functions of several arguments are slower on it.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats, block_slices, broadcast_shape, real_array

BLOCK = 16_384  # points; small enough for the processor's cache
TABLE = 65_536  # points times nodes, likewise
_SMALL_TABLE = 8_192  # the allocator reuses smaller ones by itself

Arrays = list[Floats]
# Takes flat arrays. The second has one element if all the points share it.
BlockFunction = Callable[[Floats, Floats], Sequence[Floats] | Floats]
# A log scale, and in its units a row for G and one for each derivative that was asked for.
LogScaled = tuple[Floats, Floats | Arrays]

_workspaces = threading.local()


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    if condition.ndim:
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def at_most(values: Any, limit: Any) -> Any:
    return np.minimum(values, limit) if values.ndim else min(values, np.float64(limit))


def largest(values: Any) -> Any:
    """Return the maximum, or NaN if any value is. On a short array argmax is 4 times as fast."""
    return values[values.argmax()] if values.ndim else values


def least(values: Any) -> Any:
    return values[values.argmin()] if values.ndim else values


def workspace(name: str, shape: tuple[int, ...]) -> Floats:
    """Return an empty table, in memory that this thread uses again for the next of that name.

    The allocator hands a large table back to the system, and page faults can triple its cost.
    """
    size, kept = math.prod(shape), vars(_workspaces)
    if size < _SMALL_TABLE:
        return np.empty(shape)
    if len(kept.get(name, ())) < size:
        kept[name] = np.empty(size)
    table: Floats = kept[name][:size].reshape(shape)
    return table


def powers(base: Any, count: int, name: str) -> Floats:
    """Return base^0, base^1, ..., along a new first axis, in the workspace of this name."""
    table = workspace(name, (count, *base.shape))
    if not base.ndim:
        table.fill(base)
        table[0] = 1
        return np.multiply.accumulate(table)
    table[0], table[1], done = 1, base, 1
    while (more := min(done, count - 1 - done)) > 0:
        np.multiply(table[1 : more + 1], table[done], out=table[done + 1 : done + more + 1])
        done += more
    return table


def checked_points(eta: ArrayLike, tau: ArrayLike) -> tuple[Floats, Floats]:
    eta, tau = real_array("eta", eta), real_array("tau", tau)
    if np.count_nonzero(tau < 0):
        raise InputError(f"tau is a standard deviation, so it cannot be {np.nanmin(tau):g}")
    return eta, tau


def check_work(name: str, evaluations: float) -> None:
    if evaluations > limits.INTEGRAND_EVALUATIONS:
        raise InputError(
            f"{name} would do the work of {evaluations:.0e} evaluations of the integrand, and the "
            f"limit is {limits.INTEGRAND_EVALUATIONS:.0e}; ask for fewer points or a cheaper method"
        )


@np.errstate(all="ignore")
def in_blocks(function: BlockFunction, first: Floats, second: Floats, outputs: int) -> Arrays:
    """Apply `function` block by block, and return each output in the broadcast shape."""
    shape = broadcast_shape(first, second)
    left, right = _flat(first, shape), _flat(second, second.shape if second.size == 1 else shape)
    np.setbufsize(1024)  # until errstate ends; with more, NumPy copies a table's rows to join them
    rows = np.empty((outputs, len(left)))
    for block in block_slices(len(left), BLOCK):
        answers = function(left[block], right if len(right) == 1 else right[block])
        for index, answer in enumerate(answers):
            rows[index, block] = answer
    return list(rows.reshape(outputs, *shape))


def _flat(values: Floats, shape: tuple[int, ...]) -> Any:
    """Broadcast and flatten the values, without copying them all."""
    if values.shape == shape and values.flags.c_contiguous:
        return values.ravel()
    return values.ravel() if math.prod(shape) == 1 else np.broadcast_to(values, shape).flat


def chunks(points: int, nodes: int) -> Iterator[slice]:
    """Cut the points into slices whose table by node is small enough for the cache."""
    return block_slices(points, max(1, TABLE // nodes))


def extended_to_infinity(
    function: BlockFunction, of_limit: Callable[[Floats], Floats]
) -> BlockFunction:
    """Extend a function of finite points: its first output is `of_limit`(G), and the rest are 0."""

    def extended(eta: Floats, tau: Floats) -> Sequence[Floats] | Floats:
        if largest(abs(eta)) < math.inf and largest(tau) < math.inf:
            return function(eta, tau)
        is_finite = np.isfinite(eta) & np.isfinite(tau)
        first, *others = function(np.where(is_finite, eta, 0), np.where(np.isfinite(tau), tau, 0))
        limit = (1 + np.sign(eta / (1 + tau))) / 2
        rest = [np.where(is_finite, other, 0 * limit) for other in others]
        return [np.where(is_finite, first, of_limit(limit)), *rest]

    return extended
