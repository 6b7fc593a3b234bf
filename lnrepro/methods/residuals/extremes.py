"""The extreme residuals, and Bonferroni's approximation to their distributions.

The statistic of `min` is the least residual with its sign changed, so that large values reject.
"""

import math
from collections.abc import Collection, Iterator
from typing import Literal, get_args

import numpy as np
from scipy.special import ndtr, ndtri

from lnrepro.methods.numbers import Codes, Floats, block_slices
from lnrepro.methods.residuals.definitions import KINDS, Residual, residuals
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator, estimate
from lnrepro.methods.residuals.model import BinomialModel

Extreme = Literal["max", "min", "absolute"]
STATISTICS: tuple[tuple[Residual, Extreme], ...] = tuple(
    (residual, extreme) for residual in KINDS for extreme in get_args(Extreme)
)

_COUNTS_IN_CACHE = 50_000
_MIN_SAMPLES = 16  # so that a pass over a wide design serves several samples
_MAX_ARRAY_SIZE = 1_000_000
_SAME_STATISTIC = 1e-12  # in standard deviations

# The bins are even in s / (s + 2), so they hold every statistic s, and are 0.002 wide near 2.
_BINS = 4_000


def extremes_of(by_kind: dict[Residual, Floats]) -> Floats:
    """Return the extreme residuals, (1.11) to (2.26), ordered as STATISTICS; 0 if not given."""
    rows = np.zeros((len(KINDS), 3, by_kind["pearson"].shape[1]))
    for kind, values in by_kind.items():
        above, below = values.max(axis=0), -values.min(axis=0)
        rows[KINDS.index(kind)] = above, below, np.maximum(above, below)
    return rows.reshape(len(STATISTICS), -1)


def critical_value(
    model: BinomialModel, residual: Residual, extreme: Extreme, alpha: float
) -> float:
    """Return the statistic's approximate critical value, by (3.7) to (3.12)."""
    return -_residual_sd(model, residual) * float(ndtri(alpha / number_of_tests(model, extreme)))


def bonferroni_p_value(
    model: BinomialModel, residual: Residual, extreme: Extreme, statistic: float
) -> float:
    """Return the alpha at which this statistic is critical, by (3.6)."""
    one_test = float(ndtr(-statistic / _residual_sd(model, residual)))
    return min(1.0, number_of_tests(model, extreme) * one_test)


def number_of_tests(model: BinomialModel, extreme: Extreme) -> int:
    """Return Bonferroni's multiplier: a test for each group, or two if two-sided."""
    return model.n_groups * (2 if extreme == "absolute" else 1)


def _residual_sd(model: BinomialModel, residual: Residual) -> float:
    """Return the standard deviation that (3.5) assumes: for R and D, the average (2.21)."""
    is_scaled = residual in ("adjusted", "corrected")
    return 1.0 if is_scaled else float(np.sqrt(1 - model.n_coefficients / model.n_groups))


def fitted_residuals(
    model: BinomialModel,
    successes: Floats,
    estimator: Estimator,
    empty_cells: EmptyCells,
    kinds: Collection[Residual] = KINDS,
) -> Iterator[dict[Residual, Floats]]:
    """Yield the residuals of each sample from its own fit, a few samples at a time."""
    batch = max(_COUNTS_IN_CACHE // model.n_groups, _MIN_SAMPLES)
    batch = max(1, min(batch, _MAX_ARRAY_SIZE // max(model.n_groups, model.n_coefficients**2)))
    distinct, which = successes, np.arange(successes.shape[1])
    if estimator == "ml":
        distinct, which = _by_sufficient_statistic(model, successes)
    parts = (
        np.ascontiguousarray(distinct[:, part]) for part in block_slices(distinct.shape[1], batch)
    )
    shifts = np.hstack([estimate(model, y, estimator, empty_cells) for y in parts])
    for part in block_slices(len(which), batch):
        fits = model.at(shifts.take(which[part], axis=1))
        yield residuals(fits, np.ascontiguousarray(successes[:, part]), estimator, kinds)


def _by_sufficient_statistic(model: BinomialModel, successes: Floats) -> tuple[Floats, Codes]:
    """Return one sample for each distinct X'y, and each sample's index among those.

    Samples with the same X'y have the same ML estimate, so one fit serves them all.
    """
    sums = model.basis.T @ successes
    order = (np.exp(np.arange(model.n_coefficients) / model.n_coefficients) @ sums).argsort()
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (abs(np.diff(sums.take(order, axis=1))) > _SAME_STATISTIC).any(axis=0)
    which = np.empty_like(order)
    which[order] = is_new.cumsum() - 1
    return successes.take(order[is_new], axis=1), which


def fitted_extremes(
    model: BinomialModel,
    successes: Floats,
    estimator: Estimator,
    empty_cells: EmptyCells,
    kinds: Collection[Residual] = KINDS,
) -> Floats:
    """Fit each sample, and return STATISTICS by samples. One with no estimate is all NaN."""
    chunks = fitted_residuals(model, successes, estimator, empty_cells, kinds)
    statistics = np.concatenate([extremes_of(chunk) for chunk in chunks], axis=1)
    statistics[:, np.isnan(statistics).any(axis=0)] = np.nan
    return statistics


def bin_counts(statistics: Floats, weights: Floats) -> Floats:
    """Return the weighted histogram of the statistics."""
    statistics = np.maximum(statistics, 0)
    bins = np.minimum(_BINS * statistics / (statistics + 2), _BINS - 1).astype(int)
    return np.asarray(np.bincount(bins, weights, _BINS), dtype=float)


def upper_quantile(bins: Floats, alpha: float, is_exact: bool) -> tuple[float, float]:
    """Return a histogram's upper alpha point, and its standard error or, if exact, half a bin."""
    above = np.cumsum(bins[::-1]) / bins.sum()
    se = 0 if is_exact else math.sqrt(alpha * (1 - alpha) / bins.sum())
    levels = np.clip([alpha + se, alpha, alpha - se], 1e-300, above[-1])
    low, middle, high = _BINS - 1 - np.searchsorted(above, levels)
    return _bin_edge(middle + 0.5), (_bin_edge(min(high + 1, _BINS - 0.25)) - _bin_edge(low)) / 2


def _bin_edge(position: float) -> float:
    return float(2 * position / (_BINS - position))
