"""The logit combination of independent p-values, by the exact distribution of its statistic.

It is Mudholkar and George's method of meta-analysis. `combine_pvalues` takes the arguments that
SciPy's does, and hands `combine_sets` a row for each set. P-values become logits straight from the
scale they are given on, so that none underflows.
"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike, NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import student_t_tail
from lnrepro.methods.convolution.sums import SumArray, check_weight_count, checked_weights
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.numbers import Floats, Mask, check_choice, real_array

NanPolicy = Literal["raise", "omit", "propagate"]
PScale = Literal["linear", "log", "log10", "minus-log10"]

# Over this step the log tail falls by far more than its rounding error, and bends by far less.
_KNOT_SPACING = 2.0**-24
_LAST_KNOT = 2.0**40  # every double from here on is a knot

BOUND = re.compile(r"\s*(p\s*)?[<>\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}]", re.I)

# What turns a value into log p, and the values that can be.
_LOG_SCALES = {
    "log": (1.0, "log p must be 0 or less"),
    "log10": (math.log(10), "log10 p must be 0 or less"),
    "minus-log10": (-math.log(10), "-log10 p must be 0 or more"),
}
_NEAR_ONE = 1 - 1e-6  # from here a double has lost six digits of 1 - p
_DECIMALS = Context(prec=20, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])


@dataclass(frozen=True, eq=False)
class CombinedPValue(ComparedByValue):
    """The logit combination of each set of p-values. It unpacks to `statistic` and `pvalue`.

    Attributes
    ----------
    statistic : ndarray or float
        The sum of w log((1 - p) / p), which is a LogisticSum under the null hypothesis.
    pvalue : ndarray or float
        The exact p-value.
    log_pvalue : ndarray or float
        Its natural logarithm, which is finite where `pvalue` underflows.
    n : ndarray or int
        How many values were combined.
    """

    statistic: Floats
    pvalue: Floats
    log_pvalue: Floats
    n: NDArray[np.intp]
    _standardized: Floats = field(repr=False)
    _effective_n: Floats = field(repr=False)

    @cached_property
    def t_pvalue(self) -> Floats:
        """The p-value by the approximation (3.7), as SciPy's "mudholkar_george" gives it."""
        return student_t_tail(self._effective_n, self._standardized)[()]

    def __iter__(self) -> Iterator[Floats]:
        """Unpack to the statistic and the p-value, as SciPy's result does."""
        return iter((self.statistic, self.pvalue))


class PValues(NamedTuple):
    """P-values with their logits. Both are NaN where a value is missing."""

    p: Floats
    logits: Floats  # log((1 - p) / p)


def combine_pvalues(
    p: ArrayLike,
    weights: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    p_scale: PScale = "linear",
    *,
    axis: int | tuple[int, ...] | None = 0,
) -> CombinedPValue:
    """Test that the null hypotheses behind independent, continuous p-values all hold.

    The statistic is the sum of their logits, and its distribution is exact.

    Parameters
    ----------
    p : array_like
        The p-values. Text such as "2.5e-410" does not underflow. A 0 gives 0, and a 1 gives 1.
    weights : array_like, optional
        Positive weights, in the shape of one set, or with as many dimensions as `p`.
    nan_policy : {"raise", "omit", "propagate"}, default "raise"
        For a NaN or masked p-value, "propagate" gives its set NaN, and "omit" combines the others.
        "omit" also leaves out a p-value whose weight is 0 or masked.
    p_scale : {"linear", "log", "log10", "minus-log10"}, default "linear"
        How the p-values are given.
    axis : int, tuple of int or None, default 0
        The axes along which a set lies. None combines the whole array.

    Returns
    -------
    CombinedPValue
        `statistic`, `pvalue`, `log_pvalue`, `t_pvalue` and `n`, for each set.

    Raises
    ------
    InputError
        If a p-value or weight is out of range, or a set has both 0 and 1.

    References
    ----------
    George and Mudholkar (1977).

    Examples
    --------
    >>> genes = [[0.01, 0.2, 0.3], [0.001, np.nan, 0.02]]
    >>> print(lnrepro.combine_pvalues(genes, [2, 1, 1], "omit", axis=1).pvalue.round(6))
    [0.007576 0.000224]
    """
    p_scale = canonical_scale(p_scale)
    check_choice("nan_policy", nan_policy, NanPolicy)
    check_choice("p_scale", p_scale, PScale)
    given = _read_argument(p, p_scale, nan_policy)
    shape = given.p.shape
    axes = _axes(axis, shape)
    order = [a for a in range(len(shape)) if a not in axes]
    outer, inner = tuple(shape[a] for a in order), tuple(shape[a] for a in axes)

    def by_set(values: Floats) -> Floats:
        return values.transpose(*order, *axes).reshape(*outer, math.prod(inner))

    sets = PValues(by_set(given.p), by_set(given.logits))
    if weights is not None:
        if nan_policy == "omit" and np.ma.is_masked(weights):
            weights = np.ma.filled(weights, 0)
        weights = real_array("weights", weights)
        if weights.shape != inner:
            weights = by_set(_broadcast_weights(weights, shape, inner))
        else:
            weights = weights.ravel()
        if nan_policy == "omit" and (is_left_out := weights == 0).any():
            sets = PValues(*(np.where(is_left_out, np.nan, values) for values in sets))
            weights = np.where(is_left_out, 1, weights)
        if weights.size == sets.p.size:  # a missing value needs no weight
            weights = np.where(np.isnan(sets.p), 1, weights)
        weights = checked_weights(weights).reshape(-1, max(1, math.prod(inner)))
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


@np.errstate(all="ignore")
def combine_sets(sets: PValues, weights: Floats | None, omit: bool = True) -> CombinedPValue:
    """Combine along the last axis. NaN for a set with no values, or with both 0 and 1.

    `weights` has one row for all the sets, or a row for each. Unless missing values are to be
    omitted, a set that has one is NaN too.
    """
    shape, size = sets.logits.shape[:-1], sets.logits.shape[-1]
    if not 1 <= size <= limits.SUMMANDS:
        raise InputError(f"can combine from 1 to {limits.SUMMANDS:,} p-values, not {size:,}")
    terms, n = sets.logits, np.full(shape, size)
    is_missing = np.isnan(terms)
    if has_missing := np.count_nonzero(is_missing):
        n -= np.count_nonzero(is_missing, axis=-1)
        terms = np.where(is_missing & (n[..., None] > 0), 0, terms) if omit else terms
    unit: Any = 1.0
    if weights is None:
        sums = SumArray.plain(np.maximum(n, 1) if has_missing else size)
    else:
        check_weight_count(size)
        table, which = weights, 0
        if has_missing or len(weights) != 1:
            table, which = _weights_in_use(weights, is_missing)
        sums, largest = SumArray.weighted(table, which), table.max(axis=1)
        terms, unit = terms * (table / largest[:, None])[which], largest[which]
    z = np.ascontiguousarray(terms).sum(axis=-1)  # NumPy then sums pairwise, whatever the axis

    log_tail = _monotone_log_tail(sums, abs(z))
    tail = np.exp(log_tail)
    pvalue = abs(tail - (z < 0))
    log_pvalue = np.where(z < 0, np.log1p(-tail), log_tail) + 0.0  # never -0.0
    if size == 1 or (has_missing and omit):  # one value returns itself, to the last bit
        pvalue = np.where(n == 1, np.fmax.reduce(sets.p, axis=-1), pvalue)[()]
    return CombinedPValue(z * unit, pvalue, log_pvalue, n[()], z / sums.sd, sums.effective_n)


def _weights_in_use(weights: Floats, is_missing: Mask) -> tuple[Floats, Any]:
    """Return the distinct rows of weights, with 0 for a missing value, and each set's index."""
    shape, is_shared = is_missing.shape[:-1], len(weights) == 1
    is_missing = is_missing.reshape(-1, weights.shape[1])
    keys = np.packbits(is_missing, axis=1) if is_shared else np.where(is_missing, 0, weights)
    order = np.lexsort(keys.T)
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    first, which = order[is_new], np.empty_like(order)
    which[order] = is_new.cumsum() - 1
    table = np.where(is_missing[first], 0, weights if is_shared else weights[first])
    table[~table.any(axis=1)] = 1  # any will do for an empty set
    return table, which.reshape(shape)


def _monotone_log_tail(sums: SumArray, z: Floats) -> Floats:
    """Return log P(Z > z), linear between close knots so that rounding cannot make it rise."""
    past = np.modf(np.fmin(z, _LAST_KNOT) / _KNOT_SPACING)[0]
    knot = z - past * _KNOT_SPACING
    log_sf = sums.upper_tail([knot, knot + _KNOT_SPACING]).log_sf
    drop = np.fmin(log_sf[1] - log_sf[0], 0)  # 0, and not NaN, at infinity
    return np.asarray(log_sf[0] + past * drop)


def _read_argument(p: Any, scale: PScale, nan_policy: NanPolicy) -> PValues:
    is_strict, written = nan_policy == "raise", _as_written(p)

    def make_error(index: tuple[int, ...], rule: str) -> InputError:
        return InputError(f"{rule}, but p[{', '.join(map(str, index))}] is {written[index]}")

    if not is_strict and np.ma.is_masked(p):
        is_text = written.dtype.kind in "TU"
        p = written = np.where(p.mask, np.nan, written.astype(object) if is_text else written)
    try:
        values = np.atleast_1d(real_array("p", p if np.ma.is_masked(p) else written))
    except InputError:
        for index, text in np.ndenumerate(written):
            if isinstance(text, str) and BOUND.match(text):
                raise make_error(index, "a p-value must be exact, and not a bound") from None
        raise
    if is_strict and np.count_nonzero(is_missing := np.isnan(values)):
        rule = "no value may be missing unless nan_policy is 'omit' or 'propagate'"
        raise make_error(tuple(np.argwhere(is_missing)[0]), rule)
    has_more_digits = written.dtype.char in "OTUg"  # objects, text or long doubles
    return read_p_values(values, scale, make_error, written if has_more_digits else None)


def _as_written(p: Any) -> NDArray[Any]:
    """Make an array of the values as they were given, so that text keeps its exponents."""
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


def _broadcast_weights(weights: Floats, shape: tuple[int, ...], inner: tuple[int, ...]) -> Floats:
    lengths = zip(weights.shape, shape, strict=False)
    if weights.ndim != len(shape) or any(own not in (1, full) for own, full in lengths):
        raise InputError(f"weights must have the shape {inner} of a set, not {weights.shape}")
    return np.broadcast_to(weights, shape)


def canonical_scale(name: Any) -> Any:
    """Accept -log10 for minus-log10: people write it, and its nearest name, log10, is wrong."""
    return "minus-log10" if name == "-log10" else name


@np.errstate(all="ignore")
def read_p_values(
    values: Floats,
    scale: PScale,
    make_error: Callable[[tuple[int, ...], str], InputError],
    written: NDArray[Any] | None = None,
) -> PValues:
    """Turn values on a scale into p-values and logits, with no underflow on the way.

    `written` holds the same values as text or decimals, for those that a double cannot hold.
    `make_error` is given the first impossible value's index, and the rule that it breaks.
    """
    if scale == "linear":
        p, rule = values, "a p-value must be between 0 and 1"
        logits = np.log1p(-p)
        logits -= np.log(p)
        if written is not None:
            is_edge = (abs(p) < sys.float_info.min) | (p > _NEAR_ONE)
            logits[is_edge] = [_exact_logit(str(text)) for text in written[is_edge]]
    else:
        factor, rule = _LOG_SCALES[scale]
        log_p = factor * values
        p, logits = np.exp(log_p), np.log(-np.expm1(log_p)) - log_p
    if np.count_nonzero(is_impossible := np.isnan(logits) > np.isnan(values)):
        raise make_error(tuple(np.argwhere(is_impossible)[0].tolist()), rule)
    return PValues(p, logits)


@lru_cache(maxsize=1024)
def _exact_logit(text: str) -> float:
    """Return log((1 - p) / p) of a decimal p, or NaN outside [0, 1]."""
    try:
        p = Decimal(text)
    except InvalidOperation:
        raise InputError(f"cannot read the p-value {text[:60]}; give its logarithm") from None
    return float(_DECIMALS.subtract(_DECIMALS.ln(_DECIMALS.subtract(1, p)), _DECIMALS.ln(p)))
