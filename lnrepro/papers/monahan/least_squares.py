"""Mixtures that minimize an L_2r norm of the error.

They are the starting values of Monahan and Stefanski's section 4 and, for k = 2 and r = 1, the two
probits of Zhao's (2.8). These are doubles, so k is at most 8, as in the paper.
"""

import math
from functools import cache

import numpy as np
from scipy.special import expit, ndtr

from lnrepro.errors import ConvergenceError
from lnrepro.methods.mixture.minimax import mixing_gauss_rule
from lnrepro.methods.mixture.remes import LARGEST_LOG_STEP, RemesIterate
from lnrepro.methods.numbers import Floats

MAX_TERMS = 8

_GRID_END = 40.0  # F is within 5e-18 of 1 here
_POINTS = 400
_MAX_STEPS = 200
_TOLERANCE = 1e-6  # at k = 8, rounding alone moves a step by 1e-8


@cache
def least_squares_mixture(k: int, r: int = 1) -> RemesIterate:
    """Find the mixture with the least sum of D_k^2r over an even grid of t > 0, and its peaks."""
    t = (np.arange(_POINTS) + 0.5) * _GRID_END / _POINTS
    p, sigma = mixing_gauss_rule(k)
    s = 1 / sigma
    for power in range(1, r + 1):  # each norm starts from the one before
        p, s = _gauss_newton(p, s, t, power)
    size = np.abs(mixture_error(p, s, t))
    return RemesIterate(p, s, t[1:-1][(size[1:-1] > size[:-2]) & (size[1:-1] > size[2:])])


def mixture_error(p: Floats, s: Floats, t: Floats) -> Floats:
    """Return D_k(t) in doubles, from the upper tails, for weights that sum to one."""
    return np.asarray(ndtr(-np.outer(t, s)) @ p - expit(-t))


def _gauss_newton(p: Floats, s: Floats, t: Floats, r: int) -> tuple[Floats, Floats]:
    """Minimize by reweighted least squares in (log p, log s); the first weight is 1 - the rest."""
    k, linear_error = len(p), mixture_error(p, s, t)
    for _ in range(_MAX_STEPS):
        z, error = np.outer(t, s), mixture_error(p, s, t)
        by_weight = (ndtr(-z[:, :1]) - ndtr(-z[:, 1:])) * p[1:]
        by_scale = z * np.exp(-z * z / 2) * p / math.sqrt(2 * math.pi)
        jacobian = np.hstack([by_weight, by_scale])
        # Weigh by what the linear model leaves: a step's curvature would swamp the error itself.
        root = np.abs(linear_error / np.abs(linear_error).max()) ** (r - 1)
        target = error - linear_error * (2 * r - 2) / (2 * r - 1)
        step = np.linalg.lstsq(jacobian * root[:, None], target * root)[0]
        linear_error = error - jacobian @ step
        size = np.abs(step).max()
        factors = np.exp(step * LARGEST_LOG_STEP / max(size, LARGEST_LOG_STEP))
        others, s = p[1:] * factors[: k - 1], s * factors[k - 1 :]
        p = np.append(1 - others.sum(), others)
        if size < _TOLERANCE:
            return p, s
    raise ConvergenceError(f"the L_{2 * r} fit of {k} terms did not converge")
