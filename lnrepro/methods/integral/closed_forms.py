"""Approximations to G in closed form: sums of probits, and Taylor series in tau.

Like every method, each gives G and, if `slopes`, its own derivatives in eta and tau.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, log_expit, ndtr

from lnrepro.methods.integral.points import Scaled
from lnrepro.methods.mixture.minimax import minimax_mixture
from lnrepro.methods.numbers import Floats

# Weights and standard deviations, as Zhao's (2.6) and (2.9) define the methods.
ONE_PROBIT = ((1.0, 1.7),)
TWO_PROBITS = ((0.4353, 2.2967), (0.5647, 1.3017))


def probits(eta: Floats, tau: Floats, slopes: bool, terms: Sequence[tuple[float, float]]) -> Scaled:
    """The sum of p Phi(eta / sqrt(c^2 + tau^2)) over the terms (p, c): Zhao's (2.6) and (2.10)."""
    rows = np.zeros((3 if slopes else 1, len(eta)))
    for weight, sd in terms:
        spread = np.hypot(sd, tau)
        z = eta / spread
        rows[0] += weight * ndtr(z)
        if slopes:
            density = weight / math.sqrt(2 * math.pi) / spread * np.exp(-z * z / 2)
            rows[1] += density
            rows[2] -= density * z * tau / spread
    return np.zeros_like(eta), rows


def mixture(eta: Floats, tau: Floats, slopes: bool, k: int) -> Scaled:
    """G_k of Monahan and Stefanski's (2.2), with the k-term minimax mixture."""
    best = minimax_mixture(k)
    return probits(eta, tau, slopes, list(zip(best.weights, 1 / best.scales, strict=True)))


def taylor(eta: Floats, tau: Floats, slopes: bool) -> Scaled:
    """F + F'' tau^2 / 2, Monahan and Stefanski's (5.1). For large tau it leaves [0, 1]."""
    p, q = expit(eta), expit(-eta)
    second = q * (q - p)  # F'' / F
    rows = [1 + tau * (tau * second) / 2]
    if slopes:
        rows += [q * (1 + tau**2 * (1 - 6 * p * q) / 2), tau * second]
    return log_expit(eta), np.array(rows)


def range_preserving(eta: Floats, tau: Floats, slopes: bool) -> Scaled:
    """F(eta + tau^2 F'' / 2F'), Monahan and Stefanski's (5.2)."""
    bend = -np.tanh(eta / 2)  # F'' / F'
    logit = eta + tau * (tau * bend) / 2
    rows = [np.ones_like(eta)]
    if slopes:
        q = expit(-logit)
        rows += [q * (1 - tau**2 * (1 - bend**2) / 4), q * tau * bend]
    return log_expit(logit), np.array(rows)
