"""The peak of the integrand, and Laplace's approximation there (Zhao, section 2.2)."""

import numpy as np
from scipy.special import expit, log_expit

from lnrepro.errors import ConvergenceError
from lnrepro.methods.integral.points import Scaled
from lnrepro.methods.numbers import Floats

_SETTLED = 1e-8  # Newton's method squares it
_MAX_STEPS = 200


def mode(eta: Floats, tau: Floats, a: int = 1, b: int = 0) -> Floats:
    """The z at which F(u)^a F(-u)^b phi(z) peaks, where u = eta + tau z.

    Newton's iteration (2.16) can cycle, so a step that fails to shrink becomes a bisection.
    """
    z = np.zeros_like(eta)
    low, high = z - b * tau, z + a * tau
    last = 4 * (high - low)
    for _ in range(_MAX_STEPS):
        u = eta + tau * z
        p, q = expit(u), expit(-u)
        slope = tau * (a * q - b * p) - z  # (2.15)
        step = slope / (1 + (a + b) * tau**2 * p * q)
        is_settled = np.abs(step) <= _SETTLED / (1 + tau) + 1e-15 * np.abs(z)
        if is_settled.all():
            return np.asarray(z + step)
        low, high = np.where(slope > 0, z, low), np.where(slope < 0, z, high)
        is_safe = is_settled | ((low <= z + step) & (z + step <= high) & (2 * np.abs(step) < last))
        step = np.where(is_safe, step, (low + high) / 2 - z)
        z, last = z + step, np.abs(step)
    raise ConvergenceError("the integrand's peak was not found; tau is too large")


def laplace(eta: Floats, tau: Floats, slopes: bool) -> Scaled:
    """(2.17). Unlike G itself, it does not satisfy G(-eta) = 1 - G(eta)."""
    return _about(mode(eta, tau), eta, tau, slopes)


def one_step_laplace(eta: Floats, tau: Floats) -> Floats:
    """(2.17) with the first iterate of (2.16) from 0 in place of the peak."""
    p, q = expit(eta), expit(-eta)
    return np.asarray(np.exp(_about(tau * q / (1 + tau**2 * p * q), eta, tau, False)[0]))


def _about(z: Floats, eta: Floats, tau: Floats, slopes: bool) -> Scaled:
    u = eta + tau * z
    p, q = expit(u), expit(-u)
    bend = tau**2 * p * q
    rows = [np.ones_like(eta)]
    if slopes:
        # The peak's u moves by 1 / (1 + bend) with eta, and 2z times as far with tau.
        shift = bend * (q - p) / (2 * (1 + bend) ** 2)
        rows += [q - shift, q * z - tau * p * q / (1 + bend) - 2 * z * shift]
    return log_expit(u) - (z * z + np.log1p(bend)) / 2, np.array(rows)
