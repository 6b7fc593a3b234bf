"""Many binomial counts of one group: those that NumPy's generator would draw, only sooner."""

import numpy as np
from numpy.typing import NDArray

_INVERTED_MEAN = 30.0  # up to here NumPy walks up the cdf, from one uniform for each count
_FEWEST_COUNTS = 1_500  # that pay for the tables
_CELLS = 2_048


def binomial_counts(
    generator: np.random.Generator, n: NDArray[np.int64], p: NDArray[np.float64], size: int
) -> NDArray[np.float64]:
    """`size` counts for each group, given as a column."""
    if size < _FEWEST_COUNTS:
        return generator.binomial(n, p, (len(n), size)).astype(float)
    counts = np.empty((len(n), size))
    for row, trials, chance in zip(counts, n[:, 0].tolist(), p[:, 0].tolist(), strict=True):
        row[:] = _one_group(generator, trials, chance, size)
    return counts


def _one_group(generator: np.random.Generator, n: int, p: float, size: int) -> NDArray[np.int64]:
    """Inversion by a guide table: most cells of (0, 1) have one count."""
    rarer = min(p, 1 - p)
    if not 0 < n * rarer <= _INVERTED_MEAN or n > 100_000:
        return generator.binomial(n, p, size)
    k = np.arange(int(min(n, n * rarer + 10 * (n * rarer * (1 - rarer) + 1) ** 0.5)))
    ratios = (n - k) * rarer / ((k + 1) * (1 - rarer))
    cdf = np.cumprod(np.append(np.exp(n * np.log1p(-rarer)), ratios)).cumsum()[:-1]
    edges = cdf.searchsorted(np.arange(_CELLS + 1) / _CELLS)
    guide = np.where(edges[:-1] == edges[1:], edges[:-1], -1)
    uniform = generator.random(size)
    counts = guide.take((uniform * _CELLS).astype(np.intp))
    (unsure,) = (counts < 0).nonzero()
    counts[unsure] = cdf.searchsorted(uniform[unsure])
    return np.asarray(counts if p <= 0.5 else n - counts)
