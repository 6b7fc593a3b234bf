"""The four residuals of a group."""

from collections.abc import Collection
from typing import Literal, get_args

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.estimators import Estimator
from lnrepro.methods.residuals.model import FULL_LEVERAGE, Fits
from lnrepro.methods.residuals.moments import expectation

Residual = Literal["pearson", "deviance", "adjusted", "corrected"]
KINDS: tuple[Residual, ...] = get_args(Residual)


def residuals(
    fits: Fits, successes: Floats, estimator: Estimator, kinds: Collection[Residual] = KINDS
) -> dict[Residual, Floats]:
    """R, and if they are among `kinds`, D of (1.10), R* of (2.22) and R** of (2.24)."""
    failures = fits.model.trials - successes
    excess = successes * fits.q - failures * fits.p  # y - n P, accurate in both tails
    pearson = excess / np.sqrt(fits.weights)
    found: dict[Residual, Floats] = {"pearson": pearson}
    if "deviance" in kinds:
        half_deviance = _log_ratio(successes, excess, fits.model.trials * fits.p)
        half_deviance += _log_ratio(failures, -excess, fits.model.trials * fits.q)
        found["deviance"] = np.copysign(np.sqrt(2 * abs(half_deviance)), excess)
    if "adjusted" in kinds or "corrected" in kinds:
        spread = np.sqrt(1 - fits.leverage.clip(-np.inf, FULL_LEVERAGE))
        found["adjusted"] = pearson / spread
        if "corrected" in kinds:
            found["corrected"] = (pearson - expectation(fits, estimator)) / spread
    return found


def _log_ratio(count: Floats, excess: Floats, expected: Floats) -> Floats:
    """count log(count / expected), keeping its digits when both are large; 0 for a count of 0."""
    return np.asarray(count * np.log1p((excess / expected).clip(-1 + 2**-53, np.inf)))
