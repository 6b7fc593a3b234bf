"""Fisher scoring for any smooth likelihood or quasi-likelihood.

On arrays as small as these, `dot` takes half the time of `@`.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.decomposition import Design, inverse_information_root

# A step this small, beside the coefficients or their standard errors, is the last.
_STEP_TOLERANCE = 5e-7
_MAX_STEPS = 200
_MAX_HALVINGS = 30


class ScoreAndInformation(NamedTuple):
    """The score at some coefficients, and the Fisher information as D' diag(weights) D."""

    score: Floats
    gradients: Design  # D, by row and coefficient
    weights: Floats
    log_likelihood: float | None = None  # a quasi-likelihood has no closed form

    @property
    def information(self) -> Floats:
        return self.gradients.cross_product(self.weights)


class ScoringIterate(NamedTuple):
    coefficients: Floats
    log_likelihood: float
    root: Floats  # times its transpose, the inverse of the expected information
    iterations: int
    converged: bool


ScoreFunction = Callable[[Floats], ScoreAndInformation]


def fisher_scoring(evaluate: ScoreFunction, beta: Floats) -> Iterator[ScoringIterate]:
    """Yield ever likelier iterates from `beta`, until one has converged or no step gains.

    Scoring alone converges linearly. Secant updates learn how the observed information differs
    from the expected, which gives nearly Newton's speed from first derivatives.
    """
    current, step = evaluate(beta), np.zeros(len(beta))
    previous_score = current.score
    excess = np.zeros((len(beta), len(beta)))  # observed less expected information
    for iteration in range(_MAX_STEPS):
        information = current.information
        if (root := eigen_inverse_root(information)) is None:
            root = inverse_information_root(current.gradients, current.weights)
        in_standard_errors, log_likelihood = current.score.dot(root), current.log_likelihood or 0.0
        distance = _length(in_standard_errors)
        if not math.isfinite(distance + log_likelihood):
            return

        if iteration:
            residual = previous_score - current.score - (information + excess).dot(step)
            if abs(overlap := residual.dot(step)) > 1e-4 * _length(residual) * _length(step):
                excess += residual[:, None] * residual / overlap  # the symmetric rank-one update
            curvatures, axes, _ = dsyev(root.T.dot(excess).dot(root))
            if curvatures[0] < -0.99:  # no longer safely concave
                excess[:], curvatures[:] = 0, 0
            in_standard_errors = axes.dot(in_standard_errors.dot(axes) / (1 + curvatures))
        step = root.dot(in_standard_errors)
        size = _length(step) / (1 + _length(beta))
        if distance < (1e-3 if size < _STEP_TOLERANCE else _STEP_TOLERANCE):
            yield ScoringIterate(beta + step, log_likelihood, root, iteration, True)
            return
        yield ScoringIterate(beta, log_likelihood, root, iteration, False)

        step /= max(1, size)  # or a flat likelihood would throw the coefficients far out
        if (accepted := _line_search(evaluate, current, beta, step)) is None:
            return
        previous_score = current.score
        step, current = accepted
        beta = beta + step


def _line_search(
    evaluate: ScoreFunction, old: ScoreAndInformation, beta: Floats, step: Floats
) -> tuple[Floats, ScoreAndInformation] | None:
    """Halve the step until it gains, and return it with the score at its end."""
    for _ in range(_MAX_HALVINGS):
        new = evaluate(beta + step)
        if old.log_likelihood is None or new.log_likelihood is None:
            gains = float((old.score + new.score) @ step) >= 0  # by the trapezoid rule
        else:
            gains = new.log_likelihood >= old.log_likelihood - 1e-13 * abs(old.log_likelihood)
        if gains:
            return step, new
        step = step / 2
    return None


def eigen_inverse_root(information: Floats) -> Floats | None:
    """Return S with S S' the inverse, or None if the matrix is so ill conditioned as to need QR."""
    eigenvalues, axes, failure = dsyev(information)
    if not failure and eigenvalues[0] > 1e-5 * eigenvalues[-1]:
        return np.asarray(axes / np.sqrt(eigenvalues))
    return None


def _length(vector: Floats) -> float:
    return math.hypot(*vector.tolist())
