"""Number types and argument checks that all the methods share."""

import datetime
import math
from collections.abc import Iterator
from numbers import Real
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lnrepro.errors import InputError, suggestion

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Codes = NDArray[np.intp]  # indices, such as the level or cluster of each row

DOUBLE_DIGITS = 17

DURATIONS = (datetime.timedelta, np.timedelta64)
DATES = (datetime.date, datetime.time, np.datetime64)


def is_real(value: Any) -> bool:
    """Say whether this is one real number, or a 0-d array of one. A bool or duration is not."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    """Return `value` as an int, or refuse it if it is no whole number in the range."""
    if not (is_real(value) and lowest <= value <= highest and value == int(value)):
        raise InputError(f"{name} must be a whole number from {lowest} to {highest:,}, not {value}")
    return int(value)


def check_choice(name: str, value: Any, literal: Any) -> None:
    """Refuse a value that is none of a Literal's."""
    if value not in get_args(literal):
        raise InputError(f"unknown {name} '{value}'; {suggestion(str(value), get_args(literal))}")


def checked_seed(seed: Any) -> int:
    return whole_number("seed", seed, 0, 2**64 - 1)


def broadcast_shape(*arrays: Floats) -> tuple[int, ...]:
    """Return the arrays' common shape, or refuse them if they have none."""
    try:
        return np.broadcast(*arrays).shape
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} do not broadcast") from None


def broadcast_size(*arrays: Floats) -> int:
    return math.prod(broadcast_shape(*arrays))


def real_array(name: str, values: ArrayLike) -> Floats:
    """Convert the values to doubles, refusing whatever the conversion would silently lose."""
    if isinstance(values, float) or (type(values) is np.ndarray and values.dtype == float):
        return np.asarray(values)
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; remove them first")
    refuse_times(name, values)
    try:
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=float)
    except (OverflowError, TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a real number or an array of them")


def refuse_times(name: str, values: Any) -> None:
    """Refuse durations and dates. As numbers they would be in whatever unit they are stored in."""
    for kind in _types_in(values):
        if issubclass(kind, DURATIONS):
            raise InputError(
                f"{name} has durations; convert them to numbers in a unit of your choice, as by "
                "dividing by datetime.timedelta(days=1)"
            )
        if issubclass(kind, DATES):
            raise InputError(
                f"{name} has dates or times; convert them to numbers, as by subtracting a start "
                "and dividing by datetime.timedelta(days=1)"
            )


def _types_in(values: Any) -> set[type]:
    """Return the types of the items of an array, a data frame, or lists of any depth."""
    if hasattr(values, "iter_columns"):  # polars would cast a frame's columns to one type
        values = list(values.iter_columns())
    if isinstance(values, list | tuple):
        types = set(map(type, values))
        if all(issubclass(kind, float | int | str | np.generic) for kind in types):
            return types
        return set().union(*map(_types_in, values))
    if not hasattr(values, "__array__"):
        return {type(values)}
    array = np.asarray(values)
    return set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}


def block_slices(count: int, length: int) -> Iterator[slice]:
    """Yield slices of this length, which together cover `count` items."""
    return (slice(start, start + length) for start in range(0, count, length))
