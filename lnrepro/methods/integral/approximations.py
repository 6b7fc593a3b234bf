"""Approximations to G in closed form: sums of probits, Taylor series in tau, and Laplace's.

Like every method, each gives G and, if `gradient`, its own derivatives in eta and tau.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, log_expit, ndtr

from lnrepro.errors import ConvergenceError
from lnrepro.methods.integral.points import LogScaled
from lnrepro.methods.mixture.minimax import minimax_mixture
from lnrepro.methods.numbers import Floats

# Weights and standard deviations, as Zhao's (2.6) and (2.9) define the methods.
ONE_PROBIT = ((1.0, 1.7),)
TWO_PROBITS = ((0.4353, 2.2967), (0.5647, 1.3017))

_MODE_TOLERANCE = 1e-8  # Newton's method squares it
_MAX_STEPS = 200


def probits(
    eta: Floats, tau: Floats, gradient: bool, terms: Sequence[tuple[float, float]]
) -> LogScaled:
    """Sum p Phi(eta / sqrt(c^2 + tau^2)) over the terms (p, c): Zhao's (2.6) and (2.10)."""
    rows = np.zeros((3 if gradient else 1, len(eta)))
    for weight, sd in terms:
        total_sd = np.hypot(sd, tau)
        z = eta / total_sd
        rows[0] += weight * ndtr(z)
        if gradient:
            density = weight / math.sqrt(2 * math.pi) / total_sd * np.exp(-z * z / 2)
            rows[1] += density
            rows[2] -= density * z * tau / total_sd
    return np.zeros_like(eta), rows


def mixture(eta: Floats, tau: Floats, gradient: bool, k: int) -> LogScaled:
    """Return G_k of Monahan and Stefanski's (2.2), with the k-term minimax mixture."""
    best = minimax_mixture(k)
    return probits(eta, tau, gradient, list(zip(best.weights, 1 / best.scales, strict=True)))


def taylor(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Return F + F'' tau^2 / 2, Monahan and Stefanski's (5.1). For large tau it leaves [0, 1]."""
    p, q = expit(eta), expit(-eta)
    second = q * (q - p)  # F'' / F
    rows = [1 + tau * (tau * second) / 2]
    if gradient:
        rows += [q * (1 + tau**2 * (1 - 6 * p * q) / 2), tau * second]
    return log_expit(eta), np.array(rows)


def range_preserving(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Return F(eta + tau^2 F'' / 2F'), Monahan and Stefanski's (5.2)."""
    ratio = -np.tanh(eta / 2)  # F'' / F'
    logit = eta + tau * (tau * ratio) / 2
    rows = [np.ones_like(eta)]
    if gradient:
        q = expit(-logit)
        rows += [q * (1 - tau**2 * (1 - ratio**2) / 4), q * tau * ratio]
    return log_expit(logit), np.array(rows)


def mode(eta: Floats, tau: Floats, a: int = 1, b: int = 0) -> Floats:
    """Find the z that maximizes F(u)^a F(-u)^b phi(z), where u = eta + tau z.

    Zhao's Newton iteration (2.16) can cycle, so a step that fails to shrink becomes a bisection.
    """
    z = np.zeros_like(eta)
    low, high = z - b * tau, z + a * tau
    last = 4 * (high - low)
    for _ in range(_MAX_STEPS):
        u = eta + tau * z
        p, q = expit(u), expit(-u)
        score = tau * (a * q - b * p) - z  # (2.15)
        step = score / (1 + (a + b) * tau**2 * p * q)
        is_converged = np.abs(step) <= _MODE_TOLERANCE / (1 + tau) + 1e-15 * np.abs(z)
        if is_converged.all():
            return np.asarray(z + step)
        low, high = np.where(score > 0, z, low), np.where(score < 0, z, high)
        is_bracketed = (low <= z + step) & (z + step <= high)
        is_safe = is_converged | (is_bracketed & (2 * np.abs(step) < last))
        step = np.where(is_safe, step, (low + high) / 2 - z)
        z, last = z + step, np.abs(step)
    raise ConvergenceError("the integrand's mode was not found; tau is too large")


def laplace(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Return the Laplace approximation, Zhao's (2.17). It has G(-eta) != 1 - G(eta)."""
    return laplace_at(mode(eta, tau), eta, tau, gradient)


def laplace_at(z: Floats, eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Evaluate the Laplace approximation (2.17), with this z in place of the mode."""
    u = eta + tau * z
    p, q = expit(u), expit(-u)
    curvature = tau**2 * p * q
    rows = [np.ones_like(eta)]
    if gradient:
        # The mode's u moves by 1 / (1 + curvature) with eta, and 2z times as far with tau.
        shift = curvature * (q - p) / (2 * (1 + curvature) ** 2)
        rows += [q - shift, q * z - tau * p * q / (1 + curvature) - 2 * z * shift]
    return log_expit(u) - (z * z + np.log1p(curvature)) / 2, np.array(rows)
