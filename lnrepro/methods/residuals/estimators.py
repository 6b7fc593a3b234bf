"""The four estimators. Each gives a shift of the model's coefficients, or NaN, for each sample."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import LARGEST_LOGIT, probabilities
from lnrepro.methods.residuals.model import Model

Estimator = Literal["ml", "mcs", "wls", "mwls"]
# What WLS does with a group of no successes or no failures, whose logit is infinite.
EmptyCells = Literal["zero-weight", "half"]

# Newton's method squares its error, so this leaves 1e-12 in a logit.
_SETTLED = 1e-6
_MAX_STEPS = 100


@dataclass(frozen=True)
class _Distance:
    """A group's term n phi of (1.2), convex in the logit. Each takes (logits, y, n)."""

    value: Callable[[Floats, Floats, Floats], Floats]
    descent_and_curvature: Callable[[Floats, Floats, Floats], tuple[Floats, Floats]]


def estimate(
    model: Model, successes: Floats, estimator: Estimator, empty_cells: EmptyCells = "zero-weight"
) -> Floats:
    match estimator:
        case "ml":
            return _minimise(model, successes, _Distance(_likelihood, _likelihood_slopes))
        case "mcs":
            return _minimise(model, successes, _Distance(_chi_square, _chi_square_slopes))
        case "wls":
            return _regress(model, *_sample_logits(successes, model.trials, empty_cells))
        case "mwls":
            return _regress(model, *_modified_logits(successes, model.trials))


def _likelihood(logits: Floats, y: Floats, n: Floats) -> Floats:
    """Equation (1.3)."""
    return np.asarray(y * np.logaddexp(0, -logits) + (n - y) * np.logaddexp(0, logits))


def _likelihood_slopes(logits: Floats, y: Floats, n: Floats) -> tuple[Floats, Floats]:
    p, q = probabilities(logits)
    return y * q - (n - y) * p, n * p * q


def _chi_square(logits: Floats, y: Floats, n: Floats) -> Floats:
    """Equation (1.4), which but for a constant is its own second derivative."""
    return _chi_square_slopes(logits, y, n)[1]


def _chi_square_slopes(logits: Floats, y: Floats, n: Floats) -> tuple[Floats, Floats]:
    odds = np.exp(np.clip(logits, -LARGEST_LOGIT, LARGEST_LOGIT))
    falling, rising = y * y / n / odds, (n - y) ** 2 / n * odds
    return falling - rising, falling + rising


def _sample_logits(y: Floats, n: Floats, empty_cells: EmptyCells) -> tuple[Floats, Floats]:
    """The logits and the weights n p q of (1.5). `half` is Berkson's rule, p = 1/(2n) for 0."""
    inside = np.clip(y, 0.5, n - 0.5)
    counted = inside if empty_cells == "half" else y
    return np.log(inside / (n - inside)), counted * (n - counted) / n


def _modified_logits(y: Floats, n: Floats) -> tuple[Floats, Floats]:
    """The logits (1.6) and the weights (1.7)."""
    return np.log((y + 0.5) / (n - y + 0.5)), (y + 1) * (n - y + 1) * (n / (n + 1) / (n + 2))


def _regress(model: Model, logits: Floats, weights: Floats) -> Floats:
    return model.solve(model.inverse_information(weights), weights * (logits - model.logits))


def _minimise(model: Model, successes: Floats, distance: _Distance) -> Floats:
    """Newton's method from the model's own coefficients.

    A separated sample never settles: its logits run off until its information is singular.
    """
    estimates = np.full((model.size, successes.shape[1]), np.nan)
    samples = np.arange(successes.shape[1])
    shift, logits, y = np.zeros_like(estimates), model.logits, successes
    settled = _SETTLED + 1e-13 * abs(logits).max()
    for _ in range(_MAX_STEPS):
        descent, curvature = distance.descent_and_curvature(logits, y, model.trials)
        step = model.solve(model.inverse_information(curvature), descent)
        change = model.basis @ step
        reach = abs(change).max(axis=0)
        # A step that moves no logit by more than 1 is sure to descend.
        if len(far := np.flatnonzero(reach > 1)):
            start = np.broadcast_to(logits, y.shape)[:, far]
            length = _step_lengths(distance, start, change[:, far], y[:, far], model.trials)
            step[:, far] *= length
            change[:, far] *= length
        shift, logits = shift + step, logits + change
        moving = np.flatnonzero(reach > settled)
        # Setting samples aside costs about a step, so wait until most are done.
        if 2 * len(moving) <= len(samples):
            estimates[:, samples] = shift
            samples = samples[moving]
            shift, logits, y = (array.take(moving, axis=1) for array in (shift, logits, y))
            if not len(samples):
                break
    else:
        estimates[:, samples] = np.where(reach <= settled, shift, np.nan)
    return estimates


def _step_lengths(
    distance: _Distance, logits: Floats, change: Floats, y: Floats, n: Floats
) -> Floats:
    """Halve while that is better still, so as not to land far out where the distance is flat."""
    reach, length = abs(change).max(axis=0), np.ones(y.shape[1])
    whole = distance.value(logits + change, y, n).sum(axis=0)
    while True:
        half = distance.value(logits + length / 2 * change, y, n).sum(axis=0)
        too_long = (half <= whole) & (length * reach > 1)
        if not too_long.any():
            return length
        length[too_long] /= 2
        whole[too_long] = half[too_long]
