"""The plain logistic regression of successes out of trials, by maximum likelihood."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lnrepro.errors import ConvergenceError, InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.identifiability import (
    Standardized,
    check_collinearity,
    qr_triangle,
    weighted_blocks,
)
from lnrepro.methods.regression.separation import Separation

LARGEST_LOGIT = 600  # its odds, times any count, are still a double

# Newton's method squares its error, so a step this small leaves only rounding.
_SETTLED = 1e-8
# Under separation each step moves some logit by 1 or more, and by now no weight is lost in
# rounding. So a fit that has settled before this many steps proves that the maximum exists.
_STEPS_BEFORE_DOUBT = 15
_MAX_STEPS = 200


@dataclass(frozen=True)
class LogisticFit:
    terms: tuple[str, ...]  # the intercept first, as in all that follows
    coefficients: Floats
    covariance: Floats  # the inverse of the information
    logits: Floats  # fitted, one for each row
    log_likelihood: float  # without the binomial coefficients
    iterations: int
    standardized: Standardized  # the well-conditioned design in which the fit was made
    standardized_coefficients: Floats

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


class Solution(NamedTuple):
    coefficients: Floats
    logits: Floats
    root: Floats  # times its transpose, the inverse of the information
    iterations: int


def fit_logistic(data: BinomialData) -> LogisticFit:
    """Newton's method with step halving, on centred predictors, in linear time and memory.

    Raises CollinearityError or SeparationError where there is no estimate.
    """
    y, n = data.successes, data.trials
    if not n.any():
        raise InputError("there are no trials to fit")
    standardized = data.standardized()
    check_collinearity(standardized if n.all() else data.take(n > 0).standardized(), data.terms)
    start = np.zeros(len(data.names))
    if data.has_intercept:
        start[0] = np.log((y.sum() + 0.5) / ((n - y).sum() + 0.5)) - np.median(data.fixed_logits)
    separation = Separation(standardized, y, n, data.terms)
    best = newton(standardized.design, y, n, data.fixed_logits, start, separation)
    root = standardized.original(best.root)
    return LogisticFit(
        data.names,
        standardized.original(best.coefficients),
        root @ root.T,
        best.logits,
        log_likelihood(best.logits, y, n),
        best.iterations,
        standardized,
        best.coefficients,
    )


def newton(
    design: Floats,
    y: Floats,
    n: Floats,
    offset: Floats | float,
    beta: Floats,
    separation: Separation | None = None,
) -> Solution:
    """The maximum, from the start `beta`. Without `separation`, it must be known to exist."""
    logits = design @ beta + offset
    for iteration in range(1, _MAX_STEPS + 1):
        p, q = probabilities(logits)
        root = _quick_root(design, n * p * q)
        step = root @ (root.T @ (design.T @ (y * q - (n - y) * p)))
        if not np.isfinite(step).all():
            break
        change = design @ step
        if separation:
            separation.check_step(beta, step, change, p, q)
            if iteration > _STEPS_BEFORE_DOUBT:
                separation.check()
                separation = None
        length = _step_length(logits, change, y, n)
        beta, logits = beta + length * step, logits + length * change
        if (abs(change) <= _SETTLED * np.maximum(1, abs(logits))).all():
            p, q = probabilities(logits)
            return Solution(beta, logits, inverse_root(design, n * p * q), iteration)
    if separation:
        separation.check()
    raise ConvergenceError(
        "the logistic fit did not converge; the data are nearly separated or nearly collinear"
    )


def probabilities(logits: Floats) -> tuple[Floats, Floats]:
    """P and Q = 1 - P from one exponential, each accurate in its own tail down to 1e-260."""
    odds = np.exp(np.asarray(logits).clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    q = 1 / (1 + odds)
    return odds * q, q


def log_likelihood(logits: Floats, successes: Floats, trials: Floats) -> float:
    """The sum of y log P + (n - y) log Q."""
    size, surplus = abs(logits), trials * (logits > 0) - successes
    return -float(trials.dot(np.log1p(np.exp(-size))) + abs(surplus).dot(size))


def inverse_root(design: Floats, weights: Floats) -> Floats:
    """S with S S' = (X' W X)^-1, found without squaring X's condition; NaN if that is singular."""
    triangle = qr_triangle(design, weights)
    if (abs(np.diag(triangle)) <= 1e-14 * abs(triangle).max(axis=0, initial=0) + 1e-100).any():
        return np.full_like(triangle, np.nan)
    return np.asarray(np.linalg.inv(triangle))


def _quick_root(design: Floats, weights: Floats) -> Floats:
    """The same by Cholesky's method, where that is accurate enough for a step."""
    information = sum(block.T @ block for block in weighted_blocks(design, weights))
    with suppress(np.linalg.LinAlgError):
        triangle = np.linalg.cholesky(information).T
        if (np.diag(triangle) > 1e-3 * abs(triangle).max(axis=0, initial=0) + 1e-100).all():
            return np.asarray(np.linalg.inv(triangle))
    return inverse_root(design, weights)


def _step_length(logits: Floats, change: Floats, successes: Floats, trials: Floats) -> float:
    """A Newton step that moves no logit by more than 1 is sure to raise the likelihood."""
    length, reach = 1.0, abs(change).max()
    start = log_likelihood(logits, successes, trials) if reach > 1 else 0
    while length * reach > 1:
        if log_likelihood(logits + length * change, successes, trials) >= start:
            break
        length /= 2
    return length
