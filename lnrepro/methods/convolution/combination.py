"""The logit combination of independent p-values, with the arguments that SciPy's takes."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from typing import Any, Literal, get_args

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike, NDArray

from lnrepro.errors import InputError, suggestion
from lnrepro.methods.convolution.p_scales import BOUND, PScale, PValues, on_scale, scale_named
from lnrepro.methods.convolution.sets import CombinedPValue, combine_sets
from lnrepro.methods.convolution.sums import checked_weights
from lnrepro.methods.numbers import Floats, real_array

NanPolicy = Literal["raise", "omit", "propagate"]

_CHOICES = {"nan_policy": get_args(NanPolicy), "p_scale": get_args(PScale)}


def combine_pvalues(
    p: ArrayLike,
    weights: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    p_scale: PScale = "linear",
    *,
    axis: int | tuple[int, ...] | None = 0,
) -> CombinedPValue:
    """Test that the null hypotheses behind independent, continuous p-values all hold.

    Combines along `axis`, or the whole array if that is None. `weights` are positive, and have
    the shape of those axes, or as many dimensions as `p`. A NaN or masked value is an error by
    default; "omit" combines the values that a set has, and "propagate" gives the set NaN.
    `p_scale` may be "log", "log10" or "minus-log10", and text such as "2.5e-410" does not
    underflow. A 0 gives 0 and a 1 gives 1; both in one set raise InputError.
    """
    p_scale = scale_named(p_scale)
    for name, choice in (("nan_policy", nan_policy), ("p_scale", p_scale)):
        if choice not in _CHOICES[name]:
            raise InputError(f"unknown {name} '{choice}'; {suggestion(choice, _CHOICES[name])}")
    given = _read(p, p_scale, nan_policy)
    shape = given.p.shape
    axes = _axes(axis, shape)
    order = [a for a in range(len(shape)) if a not in axes]
    outer, inner = tuple(shape[a] for a in order), tuple(shape[a] for a in axes)

    def by_set(values: Floats) -> Floats:
        return values.transpose(*order, *axes).reshape(*outer, math.prod(inner))

    if weights is not None:
        weights = real_array("weights", weights)
        weights = weights if weights.shape == inner else by_set(_spread(weights, shape, inner))
        if weights.size == given.p.size:  # a missing value needs no weight
            weights = np.where(np.isnan(by_set(given.p)).reshape(weights.shape), 1, weights)
        weights = checked_weights(weights).reshape(-1, max(1, math.prod(inner)))
    sets = PValues(by_set(given.p), by_set(given.logits))
    combined = combine_sets(sets, weights, omit=nan_policy == "omit")
    enough = 1 if nan_policy == "omit" else math.prod(inner)
    if np.count_nonzero(has_both := np.isnan(combined.statistic) & (combined.n >= enough)):
        index = iter(np.unravel_index(has_both.argmax(), outer))
        place = ", ".join(":" if a in axes else str(next(index)) for a in range(len(shape)))
        raise InputError(
            f"p-values of 0 and 1 cannot be combined, and p[{place}] has both: their logits are "
            "inf and -inf"
        )
    return combined


def _read(p: Any, scale: PScale, nan_policy: NanPolicy) -> PValues:
    is_strict, written = nan_policy == "raise", _as_written(p)

    def refusal(index: tuple[int, ...], rule: str) -> InputError:
        return InputError(f"{rule}, but p[{', '.join(map(str, index))}] is {written[index]}")

    if not is_strict and np.ma.is_masked(p):
        is_text = written.dtype.kind in "TU"
        p = written = np.where(p.mask, np.nan, written.astype(object) if is_text else written)
    try:
        values = np.atleast_1d(real_array("p", p if np.ma.is_masked(p) else written))
    except InputError:
        for index, text in np.ndenumerate(written):
            if isinstance(text, str) and BOUND.match(text):
                raise refusal(index, "a p-value must be exact, and not a bound") from None
        raise
    if is_strict and np.count_nonzero(is_missing := np.isnan(values)):
        rule = "no value may be missing unless nan_policy is 'omit' or 'propagate'"
        raise refusal(tuple(np.argwhere(is_missing)[0]), rule)
    return on_scale(values, scale, refusal, written if written.dtype.char in "OTUg" else None)


def _as_written(p: Any) -> NDArray[Any]:
    """An array of the values as they were given, so that text keeps its exponents."""
    try:
        written = np.atleast_1d(np.asarray(p))
        written = written.astype(str) if written.dtype.kind == "S" else written
    except ValueError:
        raise InputError("p must be a real number or an array of them") from None
    if written.dtype == object and hasattr(p, "isna"):  # pandas' NA is no number
        return np.where(p.isna(), np.nan, written)
    return written


def _axes(axis: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return normalize_axis_tuple(range(len(shape)) if axis is None else axis, len(shape))
    except IndexError:
        raise InputError(f"axis {axis} is out of range for p-values of shape {shape}") from None
    except (TypeError, ValueError):
        raise InputError(f"axis must be None, or distinct whole numbers, not {axis}") from None


def _spread(weights: Floats, shape: tuple[int, ...], inner: tuple[int, ...]) -> Floats:
    lengths = zip(weights.shape, shape, strict=False)
    if weights.ndim != len(shape) or any(own not in (1, full) for own, full in lengths):
        raise InputError(f"weights must have the shape {inner} of a set, not {weights.shape}")
    return np.broadcast_to(weights, shape)
