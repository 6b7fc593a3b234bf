"""Fisher scoring for any smooth likelihood or quasi-likelihood."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.identifiability import Standardized
from lnrepro.methods.regression.logistic import fit_logistic, inverse_root, probabilities

# A step this small, beside the coefficients or their standard errors, is the last.
_SETTLED = 5e-7
_MAX_STEPS = 200
_MAX_HALVINGS = 30
_ROUGH_STEPS = 5


class Score(NamedTuple):
    """The score at some coefficients. The expected information there is D' diag(weights) D."""

    vector: Floats
    gradients: Floats  # D, by row and coefficient
    weights: Floats
    log_likelihood: float | None = None  # a quasi-likelihood has no closed form


class Iterate(NamedTuple):
    coefficients: Floats
    log_likelihood: float
    root: Floats  # times its transpose, the inverse of the expected information
    steps: int
    is_settled: bool


def rough_logistic(data: BinomialData, standardized: Standardized) -> Floats:
    """Coefficients near the plain logistic fit's, or the error that says why it has none.

    Under separation every Newton step moves some logit by 1 or more, so a shorter one proves that
    the maximum exists. Whatever is in doubt is left to the full fit.
    """
    y, n, design = data.successes, data.trials, standardized.design
    beta, logits, change = np.zeros(design.shape[1]), np.asarray(data.fixed_logits), np.inf
    for _ in range(_ROUGH_STEPS):
        p, q = probabilities(logits)
        means = n * p
        if (root := _plain_root((design.T * (means * q)).dot(design))) is None:
            break
        step = root.dot((y - means).dot(design).dot(root))
        moves = design.dot(step)
        beta, logits, change, last_change = beta + step, logits + moves, abs(moves).max(), change
        if change < 0.3:
            return np.asarray(beta)
        if change > last_change:
            break
    return fit_logistic(data).standardized_coefficients


def climb(score_at: Callable[[Floats], Score], beta: Floats) -> Iterator[Iterate]:
    """Ever likelier iterates. They end at the first that is settled, or when no step gains.

    Scoring alone converges linearly. Secant updates learn how the observed information differs
    from the expected, which gives nearly Newton's speed from first derivatives.
    """
    score, step = score_at(beta), np.zeros(len(beta))
    last_vector = score.vector
    excess = np.zeros((len(beta), len(beta)))  # observed less expected information
    for steps in range(_MAX_STEPS):  # on arrays this small, dot takes half the time of @
        information = (score.gradients.T * score.weights).dot(score.gradients)
        if (root := _plain_root(information)) is None:
            root = inverse_root(score.gradients, score.weights)
        in_standard_errors, height = score.vector.dot(root), score.log_likelihood or 0.0
        if not math.isfinite((distance := _length(in_standard_errors)) + height):
            return

        if steps:
            missed = last_vector - score.vector - (information + excess).dot(step)
            if abs(overlap := missed.dot(step)) > 1e-4 * _length(missed) * _length(step):
                excess += missed[:, None] * missed / overlap  # the symmetric rank-one update
            curvatures, axes, _ = dsyev(root.T.dot(excess).dot(root))
            if curvatures[0] < -0.99:  # no longer safely concave
                excess[:], curvatures[:] = 0, 0
            in_standard_errors = axes.dot(in_standard_errors.dot(axes) / (1 + curvatures))
        step = root.dot(in_standard_errors)
        size = _length(step) / (1 + _length(beta))
        if distance < (1e-3 if size < _SETTLED else _SETTLED):
            yield Iterate(beta + step, height, root, steps, True)
            return
        yield Iterate(beta, height, root, steps, False)

        step /= max(1, size)  # or a flat likelihood would throw the coefficients far out
        for _ in range(_MAX_HALVINGS):
            if _gains(score, new := score_at(beta + step), step):
                break
            step /= 2
        else:
            return
        beta, score, last_vector = beta + step, new, score.vector


def scored_profile(
    score_at: Callable[[Floats], Score], basis: Standardized, best: Iterate, constant: float, j: int
) -> Callable[[float], float]:
    """The log-likelihood, plus a constant, maximised with the original coefficient j held."""
    free, unit = basis.holding(j)
    solved = {basis.original(best.coefficients)[j]: best.coefficients @ free}

    @np.errstate(all="ignore")
    def height(value: float) -> float:
        def held(others: Floats) -> Score:
            full = score_at(free @ others + unit * value)
            return full._replace(vector=full.vector @ free, gradients=full.gradients @ free)

        others = solved[min(solved, key=lambda known: abs(known - value))]
        if len(others):
            ends = [end for end in climb(held, others) if end.is_settled]
            if not ends:
                raise ConvergenceError("the profile likelihood did not converge")
            others = solved[value] = ends[0].coefficients
        return (held(others).log_likelihood or 0.0) + constant

    return height


def _plain_root(information: Floats) -> Floats | None:
    """S with S S' the inverse, unless the matrix is so ill conditioned that it needs QR."""
    sizes, axes, failure = dsyev(information)
    return axes / np.sqrt(sizes) if not failure and sizes[0] > 1e-5 * sizes[-1] else None


def _gains(old: Score, new: Score, step: Floats) -> bool:
    if old.log_likelihood is None or new.log_likelihood is None:
        return bool((old.vector + new.vector) @ step >= 0)  # by the trapezoid rule
    return new.log_likelihood >= old.log_likelihood - 1e-13 * abs(old.log_likelihood)


def _length(vector: Floats) -> float:
    return math.hypot(*vector.tolist())
