"""Sets of p-values, one to a row, each referred to the exact distribution of its logit sum."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import student_t_tail
from lnrepro.methods.convolution.p_scales import PValues
from lnrepro.methods.convolution.sums import Sums, check_weight_count
from lnrepro.methods.numbers import Floats

# Over this step the log tail falls by far more than its rounding error, and bends by far less.
_KNOT_SPACING = 2.0**-24
_LAST_KNOT = 2.0**40  # every double from here on is a knot


@dataclass(frozen=True)
class CombinedPValue:
    statistic: Floats  # the sum of w log((1 - p) / p), which is a LogisticSum under the null
    pvalue: Floats
    log_pvalue: Floats  # finite where pvalue underflows
    n: NDArray[np.intp]  # how many values the set has, not counting missing ones
    _standardized: Floats = field(repr=False)
    _effective_n: Floats = field(repr=False)

    @cached_property
    def t_pvalue(self) -> Floats:
        """By the approximation (3.7), as SciPy's method "mudholkar_george" gives it."""
        return student_t_tail(self._effective_n, self._standardized)[()]

    def __iter__(self) -> Iterator[Floats]:
        """Unpacks to the statistic and the p-value, as SciPy's result does."""
        return iter((self.statistic, self.pvalue))


@np.errstate(all="ignore")
def combine_sets(sets: PValues, weights: Floats | None, omit: bool = True) -> CombinedPValue:
    """Combine along the last axis. NaN for a set with no values, or with both 0 and 1.

    `weights` has one row for all the sets, or a row for each. Unless gaps are to be omitted, a
    set that has one is NaN too.
    """
    shape, size = sets.logits.shape[:-1], sets.logits.shape[-1]
    if not 1 <= size <= limits.SUMMANDS:
        raise InputError(f"can combine from 1 to {limits.SUMMANDS:,} p-values, not {size:,}")
    terms, n = sets.logits, np.full(shape, size)
    is_missing = np.isnan(terms)
    if has_gaps := np.count_nonzero(is_missing):
        n -= np.count_nonzero(is_missing, axis=-1)
        terms = np.where(is_missing & (n[..., None] > 0), 0, terms) if omit else terms
    unit: Any = 1.0
    if weights is None:
        sums = Sums.plain(np.maximum(n, 1) if has_gaps else size)
    else:
        check_weight_count(size)
        table, which = weights, 0
        if has_gaps or len(weights) != 1:
            table, which = _weights_in_use(weights, is_missing)
        sums, largest = Sums.weighted(table, which), table.max(axis=1)
        terms, unit = terms * (table / largest[:, None])[which], largest[which]
    z = np.ascontiguousarray(terms).sum(axis=-1)  # NumPy then sums pairwise, whatever the axis

    log_tail = _monotone_log_tail(sums, abs(z))
    tail = np.exp(log_tail)
    pvalue = abs(tail - (z < 0))
    log_pvalue = np.where(z < 0, np.log1p(-tail), log_tail) + 0.0  # never -0.0
    if size == 1 or (has_gaps and omit):  # one value returns itself, to the last bit
        pvalue = np.where(n == 1, np.fmax.reduce(sets.p, axis=-1), pvalue)[()]
    return CombinedPValue(z * unit, pvalue, log_pvalue, n[()], z / sums.sd, sums.effective_n)


def _weights_in_use(weights: Floats, is_missing: NDArray[np.bool_]) -> tuple[Floats, Any]:
    """The distinct rows of weights, with 0 for a missing value, and each set's place among them."""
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


def _monotone_log_tail(sums: Sums, z: Floats) -> Floats:
    """log P(Z > z), drawn straight between close knots so that rounding cannot make it rise."""
    past = np.modf(np.fmin(z, _LAST_KNOT) / _KNOT_SPACING)[0]
    knot = z - past * _KNOT_SPACING
    log_sf = sums.upper_tail([knot, knot + _KNOT_SPACING]).log_sf
    fall = np.fmin(log_sf[1] - log_sf[0], 0)  # 0, and not NaN, at infinity
    return np.asarray(log_sf[0] + past * fall)
