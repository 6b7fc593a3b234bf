"""Operations on a flat array or on one number, so that a formula is written once for both.

Arithmetic on a NumPy scalar is ten times quicker than on an array of one element, but NumPy's
functions of several arguments are slower on it.
"""

from typing import Any

import numpy as np

from lnrepro.methods.numbers import Floats


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    if condition.ndim:
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def at_most(values: Any, limit: Any) -> Any:
    return np.minimum(values, limit) if values.ndim else min(values, np.float64(limit))


def largest(values: Any) -> Any:
    """NaN if any is. On a short array, argmax takes a quarter of the time of max."""
    return values[values.argmax()] if values.ndim else values


def least(values: Any) -> Any:
    return values[values.argmin()] if values.ndim else values


def powers(base: Any, count: int) -> Floats:
    """base^0, base^1, ..., along a new first axis."""
    table = np.empty((count, *base.shape))
    if not base.ndim:
        table.fill(base)
        table[0] = 1
        return np.multiply.accumulate(table)
    table[0], table[1], done = 1, base, 1
    while (more := min(done, count - 1 - done)) > 0:
        np.multiply(table[1 : more + 1], table[done], out=table[done + 1 : done + more + 1])
        done += more
    return table
