"""Wald's chi-square test, and outlier tests, of whether correlated differences have mean 0."""

import math

import numpy as np
from scipy.special import chdtrc, ndtr

from lnrepro.methods.numbers import Floats

# A cell with less than this fraction of its variance left, given earlier cells, is redundant.
_MIN_RESIDUAL_VARIANCE = 1e-6


def independent_cells(covariance: Floats) -> list[int]:
    """Return the cells that are no linear function of earlier ones, by Gaussian elimination."""
    remainder, kept = covariance.copy(), []
    for cell, variance in enumerate(np.diag(covariance)):
        if remainder[cell, cell] > _MIN_RESIDUAL_VARIANCE * variance:
            kept.append(cell)
            remainder -= np.outer(remainder[cell], remainder[cell] / remainder[cell, cell])
    return kept


def precision_matrix(covariance: Floats, cells: list[int]) -> Floats:
    """Return the inverse covariance of some cells, with 0 for the others, which play no part."""
    inverse, among = np.zeros_like(covariance), np.ix_(cells, cells)
    inverse[among] = np.linalg.inv(covariance[among])
    return inverse


def chi_square_p(statistic: float, df: int) -> float:
    return float(chdtrc(df, statistic))


def chi_square_z(statistic: float, df: int) -> float:
    """Convert a chi-square to a normal score, by Wilson and Hilferty's cube root."""
    variance = 2 / (9 * df)
    return (math.cbrt(statistic / df) - 1 + variance) / math.sqrt(variance)


def two_sided_p(z: float) -> float:
    return 2 * float(ndtr(-abs(z)))


def deletion_residuals(differences: Floats, inverse: Floats) -> Floats:
    """Return each difference's standardized residual from its regression on the others.

    `differences` may hold several sets, in rows. A cell that plays no part has 0.
    """
    scale = np.sqrt(np.diag(inverse))
    return np.asarray(differences @ inverse / np.where(scale > 0, scale, 1))


def without_outliers(differences: Floats, covariance: Floats, threshold: float) -> list[int]:
    """List the cells left after dropping the largest residual while any passes the threshold.

    One at a time, since a wrong cell spoils the prediction of the right ones beside it.
    """
    cells = list(range(len(differences)))
    while (
        z := abs(deletion_residuals(differences, precision_matrix(covariance, cells)))
    ).max() > threshold:
        cells.remove(int(z.argmax()))
    return cells


def leave_one_out_predictions(
    differences: Floats, covariance: Floats, reliable: list[int]
) -> tuple[Floats, Floats]:
    """Predict each difference from the other reliable cells, with the standard error."""
    inverse = precision_matrix(covariance, reliable)
    weights = covariance @ inverse
    predicted = weights @ differences
    variance = np.diag(covariance) - (weights * covariance).sum(axis=1)
    variance[reliable] = 1 / np.diag(inverse)[reliable]
    predicted[reliable] = (differences - variance * (inverse @ differences))[reliable]
    return predicted, np.sqrt(variance)
