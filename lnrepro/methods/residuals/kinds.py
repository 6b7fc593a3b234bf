"""The four residuals of a group."""

from typing import Literal

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.model import FULL_LEVERAGE, Fits
from lnrepro.methods.residuals.moments import expectation

Residual = Literal["pearson", "deviance", "adjusted", "corrected"]


def residuals(fits: Fits, successes: Floats, estimator: Estimator) -> dict[Residual, Floats]:
    """R and D of (1.10), R* of (2.22) and R** of (2.24)."""
    failures = fits.model.trials - successes
    excess = successes * fits.q - failures * fits.p  # y - n P, accurate in both tails
    pearson = excess / np.sqrt(fits.weights)
    spread = np.sqrt(1 - np.minimum(fits.leverage, FULL_LEVERAGE))
    half_deviance = _log_ratio(successes, excess, fits.model.trials * fits.p)
    half_deviance += _log_ratio(failures, -excess, fits.model.trials * fits.q)
    return {
        "pearson": pearson,
        "deviance": np.copysign(np.sqrt(2 * abs(half_deviance)), excess),
        "adjusted": pearson / spread,
        "corrected": (pearson - expectation(fits, estimator)) / spread,
    }


def _log_ratio(count: Floats, excess: Floats, expected: Floats) -> Floats:
    """count log(count / expected), keeping its digits when both are large; 0 for a count of 0."""
    return np.asarray(count * np.log1p(np.maximum(excess / expected, -1 + 2**-53)))
