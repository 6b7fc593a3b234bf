"""The four estimators: maximum likelihood, minimum chi-square, and two weighted least squares."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import LARGEST_LOGIT, probabilities
from lnrepro.methods.residuals.model import BinomialModel

Estimator = Literal["ml", "mcs", "wls", "mwls"]
# What WLS does with a group of no successes or no failures, whose logit is infinite.
EmptyCells = Literal["zero-weight", "half"]

# Newton's method squares its error, so this leaves 1e-12 in a logit.
_TOLERANCE = 1e-6
_MAX_STEPS = 100

# Functions of (logits, y, n): a group's term n phi of (1.2), which is convex in the logit; and its
# score and curvature, which are minus its first derivative in the logit, and its second.
_Objective = Callable[[Floats, Floats, Floats], Floats]
_Derivatives = Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]


def estimate(
    model: BinomialModel,
    successes: Floats,
    estimator: Estimator,
    empty_cells: EmptyCells = "zero-weight",
) -> Floats:
    """Fit each sample, and return its estimate minus the model's coefficients; NaN if none."""
    match estimator:
        case "ml":
            return _minimize(model, successes, _negative_log_likelihood, _likelihood_derivatives)
        case "mcs":
            return _minimize(model, successes, _chi_square, _chi_square_derivatives)
        case "wls":
            return _weighted_fit(model, *_empirical_logits(successes, model.trials, empty_cells))
        case "mwls":
            return _weighted_fit(model, *_modified_logits(successes, model.trials))


def _negative_log_likelihood(logits: Floats, y: Floats, n: Floats) -> Floats:
    """Return each group's term of (1.3)."""
    return np.asarray(y * np.logaddexp(0, -logits) + (n - y) * np.logaddexp(0, logits))


def _likelihood_derivatives(logits: Floats, y: Floats, n: Floats) -> tuple[Floats, Floats]:
    p, q = probabilities(logits)
    return y * q - (n - y) * p, n * p * q


def _chi_square(logits: Floats, y: Floats, n: Floats) -> Floats:
    """Return each group's term of (1.4), which but for a constant is its own second derivative."""
    return _chi_square_derivatives(logits, y, n)[1]


def _chi_square_derivatives(logits: Floats, y: Floats, n: Floats) -> tuple[Floats, Floats]:
    odds = np.exp(np.clip(logits, -LARGEST_LOGIT, LARGEST_LOGIT))
    falling, rising = y * y / n / odds, (n - y) ** 2 / n * odds
    return falling - rising, falling + rising


def _empirical_logits(y: Floats, n: Floats, empty_cells: EmptyCells) -> tuple[Floats, Floats]:
    """Return the logits and weights n p q of (1.5). `half` is Berkson's p = 1/(2n) for 0."""
    inside = np.clip(y, 0.5, n - 0.5)
    counted = inside if empty_cells == "half" else y
    return np.log(inside / (n - inside)), counted * (n - counted) / n


def _modified_logits(y: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Return the logits (1.6) and the weights (1.7)."""
    return np.log((y + 0.5) / (n - y + 0.5)), (y + 1) * (n - y + 1) * (n / (n + 1) / (n + 2))


def _weighted_fit(model: BinomialModel, logits: Floats, weights: Floats) -> Floats:
    return model.solve(model.inverse_information(weights), weights * (logits - model.logits))


def _minimize(
    model: BinomialModel, successes: Floats, objective: _Objective, derivatives: _Derivatives
) -> Floats:
    """Minimize by Newton's method, starting from the model's own coefficients.

    A separated sample never converges: its logits diverge until its information is singular.
    """
    estimates = np.full((model.n_coefficients, successes.shape[1]), np.nan)
    samples = np.arange(successes.shape[1])
    shift, logits, y = np.zeros_like(estimates), model.logits, successes
    tolerance = _TOLERANCE + 1e-13 * abs(logits).max()
    for _ in range(_MAX_STEPS):
        score, curvature = derivatives(logits, y, model.trials)
        step = model.solve(model.inverse_information(curvature), score)
        change = model.basis @ step
        largest_change = abs(change).max(axis=0)
        # A step that moves no logit by more than 1 is sure to descend.
        if len(long := np.flatnonzero(largest_change > 1)):
            start = np.broadcast_to(logits, y.shape)[:, long]
            length = _line_search(objective, start, change[:, long], y[:, long], model.trials)
            step[:, long] *= length
            change[:, long] *= length
        shift, logits = shift + step, logits + change
        active = np.flatnonzero(largest_change > tolerance)
        # Setting samples aside costs about a step, so wait until most are done.
        if 2 * len(active) <= len(samples):
            estimates[:, samples] = shift
            samples = samples[active]
            shift, logits, y = (array.take(active, axis=1) for array in (shift, logits, y))
            if not len(samples):
                break
    else:
        estimates[:, samples] = np.where(largest_change <= tolerance, shift, np.nan)
    return estimates


def _line_search(
    objective: _Objective, logits: Floats, change: Floats, y: Floats, n: Floats
) -> Floats:
    """Halve each step while that lowers the objective, so as not to land where it is flat."""
    largest_change, length = abs(change).max(axis=0), np.ones(y.shape[1])
    current = objective(logits + change, y, n).sum(axis=0)
    while True:
        halved = objective(logits + length / 2 * change, y, n).sum(axis=0)
        too_long = (halved <= current) & (length * largest_change > 1)
        if not too_long.any():
            return length
        length[too_long] /= 2
        current[too_long] = halved[too_long]
