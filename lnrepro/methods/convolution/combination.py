"""The logit combination of independent p-values, referred to its exact distribution."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import student_t
from lnrepro.methods.convolution.contour import upper_tail
from lnrepro.methods.numbers import Floats, real_array

# Over this step the log tail falls by far more than its rounding error, and bends by far less.
_KNOT_SPACING = 2.0**-24


@dataclass(frozen=True)
class CombinedPValue:
    statistic: Floats  # the sum of log((1 - p) / p), which is LogisticSum(n) under the null
    pvalue: Floats
    log_pvalue: Floats  # finite where pvalue underflows
    t_pvalue: Floats  # by the approximation (3.7), as SciPy's method "mudholkar_george" gives it

    def __iter__(self) -> Iterator[Floats]:
        """Unpacks to the statistic and the p-value, as SciPy's result does."""
        return iter((self.statistic, self.pvalue))


def combine_pvalues(p: ArrayLike, *, axis: int | None = 0) -> CombinedPValue:
    """Test that the null hypotheses behind independent, continuous p-values all hold.

    Combines along `axis`, or the whole array if that is None. A 0 gives 0 and a 1 gives 1.
    Raises InputError for both together, and for NaN or any other value outside [0, 1].
    """
    sets = _checked_sets(p, axis)
    n = sets.shape[-1]
    with np.errstate(divide="ignore"):
        log_p = np.log(sets)
        statistic = (np.log1p(-sets) - log_p).sum(axis=-1)
    is_upper = statistic >= 0
    log_tail = _monotone_log_tail(n, abs(statistic))
    tail, (t_tail, _) = np.exp(log_tail), student_t(n, abs(statistic))
    pvalue = np.where(is_upper, tail, 1 - tail)
    log_pvalue = np.where(is_upper, log_tail, np.log1p(-tail)) + 0.0  # never -0.0
    if n == 1:  # to the last bit
        pvalue, log_pvalue = sets[..., 0].copy(), log_p[..., 0]
    t_pvalue = np.where(is_upper, t_tail, 1 - t_tail)
    return CombinedPValue(statistic, pvalue[()], log_pvalue[()], t_pvalue[()])


def _monotone_log_tail(n: int, z: Floats) -> Floats:
    """log P(Z > z), drawn straight between close knots so that rounding cannot make it rise."""
    is_finite = np.isfinite(z)
    fraction, knot = np.modf(np.where(is_finite, z, 0) / _KNOT_SPACING)
    left, right = upper_tail(n, np.stack([knot, knot + 1]) * _KNOT_SPACING).log_sf
    return np.where(is_finite, left + fraction * (right - left), -np.inf)


def _checked_sets(p: ArrayLike, axis: int | None) -> Floats:
    """The p-values, with those that are to be combined along the last axis."""
    values = np.atleast_1d(real_array("p", p))
    if (outside := np.argwhere(~((values >= 0) & (values <= 1)))).size:
        place, value = ", ".join(map(str, outside[0])), values[tuple(outside[0])]
        raise InputError(f"a p-value must be between 0 and 1, but p[{place}] is {value}")
    if axis is not None and axis not in range(-values.ndim, values.ndim):
        raise InputError(f"axis {axis} is out of range for p-values of shape {values.shape}")
    sets = values.ravel() if axis is None else np.moveaxis(values, int(axis), -1)
    if not 1 <= sets.shape[-1] <= limits.SUMMANDS:
        raise InputError(
            f"can combine from 1 to {limits.SUMMANDS:,} p-values, not {sets.shape[-1]:,}"
        )
    if ((sets == 0).any(axis=-1) & (sets == 1).any(axis=-1)).any():
        raise InputError("p-values of 0 and 1 cannot be combined: their logits are -inf and inf")
    return np.ascontiguousarray(sets)  # NumPy then sums pairwise, whatever the axis
