"""The upper points of an extreme residual, from counts in bins, which blocks of samples can add."""

import math

import numpy as np

from lnrepro.methods.numbers import Floats

# The bins are even in size / (size + 2), so they hold every size, and are 0.002 wide near 2.
_BINS = 4_000


def binned(sizes: Floats, weights: Floats) -> Floats:
    sizes = np.maximum(sizes, 0)
    places = np.minimum(_BINS * sizes / (sizes + 2), _BINS - 1).astype(int)
    return np.asarray(np.bincount(places, weights, _BINS), dtype=float)


def upper_point(bins: Floats, alpha: float, is_exact: bool) -> tuple[float, float]:
    """The size that a share alpha lie beyond, and its standard error; if exact, half of its bin."""
    above = np.cumsum(bins[::-1]) / bins.sum()
    se = 0 if is_exact else math.sqrt(alpha * (1 - alpha) / bins.sum())
    shares = np.clip([alpha + se, alpha, alpha - se], 1e-300, above[-1])
    low, middle, high = _BINS - 1 - np.searchsorted(above, shares)
    return _size(middle + 0.5), (_size(min(high + 1, _BINS - 0.25)) - _size(low)) / 2


def _size(place: float) -> float:
    return float(2 * place / (_BINS - place))
