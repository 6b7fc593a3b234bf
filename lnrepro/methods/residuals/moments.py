"""The biases of the estimators, and the moments of Pearson's residuals, for large groups."""

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.model import Fits, Model


def bias(fits: Fits, estimator: Estimator) -> Floats:
    """Equations (2.6) and (2.7) as shifts, with their triple sums reduced to the leverages.

    The paper gives none for MWLS. Its logits are unbiased to this order, so all of its bias comes
    from their covariance Q - P with their weights.
    """
    match estimator:
        case "ml":
            factor = fits.leverage
        case "mcs" | "wls":
            factor = 2 * fits.leverage - 1
        case "mwls":
            factor = 2 * fits.leverage - 2
    return fits.model.solve(fits.inverse, (fits.p - 0.5) * factor)


def expectation(fits: Fits, estimator: Estimator) -> Floats:
    """E(R_i) of (2.14)."""
    logit_bias = fits.model.basis @ bias(fits, estimator)
    return np.asarray(np.sqrt(fits.weights) * ((fits.p - 0.5) * fits.logit_variance - logit_bias))


def covariance(model: Model) -> Floats:
    """cov(R) of (2.17), groups by groups. In the model's basis, X'VX is the identity."""
    weighted = np.sqrt(model.truth.weights) * model.basis
    return np.asarray(np.eye(model.groups) - weighted @ weighted.T)


def correlation(model: Model) -> Floats:
    """Equation (2.20)."""
    matrix = covariance(model)
    return np.asarray(matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix))))
