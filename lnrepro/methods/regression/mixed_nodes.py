"""Where to put the trapezoid rule's nodes for the integral of each cluster.

The integrand is exp(f(z)), with f(z) = -z^2/2 + sum of y log P + (n - y) log Q at the logits
eta + tau z. As f'' <= -1, the mass beyond the points where f has fallen by `depth` is under
exp(-depth) of the whole. It is analytic for |Im z| < pi/tau, which gives a step as accurate.
"""

from dataclasses import dataclass

import numpy as np

from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import probabilities
from lnrepro.methods.regression.mixed_blocks import Block

_MAX_STEPS = 200
_HIGHEST = 2.75  # of tau Im z: nearer the poles at pi, the integrand grows too fast to gain
_WEAK = 8  # of tau^2 n / 4: such data leave the integrand nearly as wide as the normal density


@dataclass(frozen=True)
class Nodes:
    """By cluster."""

    z: Floats  # by node and cluster
    step: Floats
    height: Floats  # f near its peak
    weights: Floats  # n P Q there, by row and cluster


def nodes_of(block: Block, logits: Floats, tau: float, depth: float) -> Nodes:
    """Nodes for a relative error under 4 exp(-depth)."""
    peak, slope, weights = _near_peak(block, logits, tau)
    height = log_binomials(block, (logits + tau * peak)[:, None])[0][0] - peak**2 / 2
    sides = np.array([[-1.0], [1.0]])
    information = block.total_trials / 4
    if tau**2 * information.max() < _WEAK:
        ends = peak + slope + sides * np.sqrt(slope**2 + 2 * depth)
    else:
        guess = peak + sides * np.sqrt(2 * depth / (1 + tau**2 * weights.sum(axis=0)))
        ends = _ends(block, logits, tau, guess, height - depth, depth / 2)
        p, q = probabilities(np.clip(0, logits + tau * ends[0], logits + tau * ends[1]))
        information = (block.trials * p * q).sum(axis=0)
    width = ends[1] - ends[0]
    count = int((width / _longest_step(information, tau, depth)).max()) + 2
    step = width / (count - 1)
    return Nodes(ends[0] + np.arange(count)[:, None] * step, step, height, weights)


def log_binomials(block: Block, logits: Floats) -> tuple[Floats, Floats]:
    """For logits by row, node and cluster: the sum over rows of y log P + (n - y) log Q, and P."""
    y, n = block.successes, block.trials
    below = np.minimum(logits, 0)
    above = logits - below
    shared = np.log1p(np.exp(below - above))
    log_p, minus_log_q = below - shared, above + shared
    total = np.einsum("rc,rkc->kc", y, log_p) - np.einsum("rc,rkc->kc", n - y, minus_log_q)
    return total, np.exp(log_p)


def _longest_step(information: Floats, tau: float, depth: float) -> Floats:
    """The rule's error is at most 2 exp(-2 pi a / step) times the integrand's growth at Im z = a.

    That is under exp(a^2/2 - 4 W log cos(tau a / 2)), where W bounds the sum of n P Q.
    """
    a = np.minimum(np.sqrt(2 * depth / (1 + tau**2 * information)), _HIGHEST / (tau + 1e-9))
    log_growth = a**2 / 2 - 2 * information * np.log1p(-(np.sin(tau / 2 * a) ** 2))
    return np.asarray(2 * np.pi * a / (depth + log_growth))


def _near_peak(block: Block, logits: Floats, tau: float) -> tuple[Floats, Floats, Floats]:
    """z, f'(z) and n P Q, by Newton's method with steps of at most half the bracket."""
    y, n = block.total_successes, block.total_trials
    low, high = tau * (y - n) - 1, tau * y + 1
    # The normal approximation to the cluster's own logit, shrunk towards the model's.
    successes, failures = y + 0.5, n - y + 0.5
    excess = np.log(successes / failures) - (block.trials * logits).sum(axis=0) / np.maximum(n, 1)
    z = np.clip(tau * excess / (tau**2 + 1 / successes + 1 / failures), low, high)
    for _ in range(_MAX_STEPS):
        p, q = probabilities(logits + tau * z)
        expected = block.trials * p
        weights = expected * q
        slope = tau * (y - expected.sum(axis=0)) - z
        curvature = 1 + tau**2 * weights.sum(axis=0)
        step = slope / curvature
        if (step * step * (curvature + tau**2)).max() < 2:
            return z, slope, weights
        low, high = np.where(slope > 0, z, low), np.where(slope < 0, z, high)
        z = z + np.copysign(np.minimum(abs(step), (high - low) / 2), step)
    raise ConvergenceError("the effect of a cluster could not be located; check the offsets")


def _ends(
    block: Block, logits: Floats, tau: float, ends: Floats, floor: Floats, slack: float
) -> Floats:
    """Points on both sides with f under the floor, by about `slack` at most.

    f lies under the parabola of curvature -1 that touches it, so each step lands outside.
    """
    sides = np.array([[-1.0], [1.0]])
    for _ in range(_MAX_STEPS):
        total, p = log_binomials(block, logits[:, None] + tau * ends)
        excess = total - ends**2 / 2 - floor
        slope = tau * (block.total_successes - np.einsum("rc,rkc->kc", block.trials, p)) - ends
        ends = ends + slope + sides * np.sqrt(np.maximum(0, slope**2 + 2 * excess))
        if abs(excess).max() < slack:
            break
    return ends
