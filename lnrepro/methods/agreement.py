"""Whether correlated gaps between two estimates are only noise. Each gap has mean 0 if they are."""

import math

import numpy as np
from scipy.special import chdtrc, ndtr

from lnrepro.methods.numbers import Floats

# A cell with less than this share of its variance left, given earlier cells, only restates them.
_OWN_SHARE = 1e-6


def distinct(covariance: Floats) -> list[int]:
    """The cells that are no linear function of earlier ones, by Gaussian elimination."""
    left, kept = covariance.copy(), []
    for cell, variance in enumerate(np.diag(covariance)):
        if left[cell, cell] > _OWN_SHARE * variance:
            kept.append(cell)
            left -= np.outer(left[cell], left[cell] / left[cell, cell])
    return kept


def precision(covariance: Floats, cells: list[int]) -> Floats:
    """The inverse covariance of some cells, with 0 for the others, which then play no part."""
    inverse, among = np.zeros_like(covariance), np.ix_(cells, cells)
    inverse[among] = np.linalg.inv(covariance[among])
    return inverse


def chi_square_p(statistic: float, df: int) -> float:
    return float(chdtrc(df, statistic))


def chi_square_z(statistic: float, df: int) -> float:
    """The normal score of a chi-square, by Wilson and Hilferty's cube root."""
    variance = 2 / (9 * df)
    return (math.cbrt(statistic / df) - 1 + variance) / math.sqrt(variance)


def two_sided_p(z: float) -> float:
    return 2 * float(ndtr(-abs(z)))


def surprises(gaps: Floats, inverse: Floats) -> Floats:
    """How far each gap is from its regression on the others, in standard errors.

    `gaps` may hold several sets, in rows. A cell that plays no part has 0.
    """
    scale = np.sqrt(np.diag(inverse))
    return np.asarray(gaps @ inverse / np.where(scale > 0, scale, 1))


def without_outliers(gaps: Floats, covariance: Floats, threshold: float) -> list[int]:
    """Drop the most surprising cell while any is beyond the threshold.

    One at a time, since a wrong cell spoils the prediction of the right ones beside it.
    """
    cells = list(range(len(gaps)))
    while (z := abs(surprises(gaps, precision(covariance, cells)))).max() > threshold:
        cells.remove(int(z.argmax()))
    return cells


def predictions(gaps: Floats, covariance: Floats, sound: list[int]) -> tuple[Floats, Floats]:
    """Each gap as the sound cells other than itself predict it, and the standard error of that."""
    inverse = precision(covariance, sound)
    weights = covariance @ inverse
    predicted = weights @ gaps
    variance = np.diag(covariance) - (weights * covariance).sum(axis=1)
    variance[sound] = 1 / np.diag(inverse)[sound]
    predicted[sound] = (gaps - variance * (inverse @ gaps))[sound]
    return predicted, np.sqrt(variance)
