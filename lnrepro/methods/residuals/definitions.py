"""The four residuals, and the large-group biases and moments that standardize them."""

from collections.abc import Collection
from typing import Literal, get_args

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.model import FULL_LEVERAGE, BinomialModel, FittedSamples

Residual = Literal["pearson", "deviance", "adjusted", "corrected"]
KINDS: tuple[Residual, ...] = get_args(Residual)


def residuals(
    fits: FittedSamples,
    successes: Floats,
    estimator: Estimator,
    kinds: Collection[Residual] = KINDS,
) -> dict[Residual, Floats]:
    """Return Pearson's residuals R, and those of the others that `kinds` asks for.

    They are the deviance residual D (1.10); the adjusted, or standardized Pearson residual R*
    (2.22); and the bias-corrected R** (2.24).
    """
    failures = fits.model.trials - successes
    excess = successes * fits.q - failures * fits.p  # y - n P, accurate in both tails
    pearson = excess / np.sqrt(fits.weights)
    by_kind: dict[Residual, Floats] = {"pearson": pearson}
    if "deviance" in kinds:
        half_deviance = _log_ratio(successes, excess, fits.model.trials * fits.p)
        half_deviance += _log_ratio(failures, -excess, fits.model.trials * fits.q)
        by_kind["deviance"] = np.copysign(np.sqrt(2 * abs(half_deviance)), excess)
    if "adjusted" in kinds or "corrected" in kinds:
        sd = np.sqrt(1 - fits.leverage.clip(-np.inf, FULL_LEVERAGE))
        by_kind["adjusted"] = pearson / sd
        if "corrected" in kinds:
            by_kind["corrected"] = (pearson - pearson_mean(fits, estimator)) / sd
    return by_kind


def _log_ratio(count: Floats, excess: Floats, expected: Floats) -> Floats:
    """Return count log(count / expected), accurate when both are large; 0 for a count of 0."""
    return np.asarray(count * np.log1p((excess / expected).clip(-1 + 2**-53, np.inf)))


def estimator_bias(fits: FittedSamples, estimator: Estimator) -> Floats:
    """Return the bias (2.6) or (2.7) as a shift, with the triple sums reduced to leverages.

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


def pearson_mean(fits: FittedSamples, estimator: Estimator) -> Floats:
    """Return the mean of each Pearson residual, E(R_i) of (2.14)."""
    logit_bias = fits.model.design @ estimator_bias(fits, estimator)
    return np.asarray(np.sqrt(fits.weights) * ((fits.p - 0.5) * fits.logit_variance - logit_bias))


def pearson_covariance(model: BinomialModel) -> Floats:
    """Return cov(R) of (2.17), groups by groups. In the model's basis, X'VX is the identity."""
    weighted = np.sqrt(model.true_fit.weights) * model.basis
    return np.asarray(np.eye(model.n_groups) - weighted @ weighted.T)


def pearson_correlation(model: BinomialModel) -> Floats:
    """Return the correlations (2.20) of the Pearson residuals."""
    matrix = pearson_covariance(model)
    return np.asarray(matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix))))
