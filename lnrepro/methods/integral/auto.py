"""The default method: G, its logarithm and its derivatives, to double precision everywhere.

Here and in the two rules, eta is a flat array or one number, and tau is like it or one number.
"""

import numpy as np

from lnrepro.methods.integral.large_tau import SMALLEST_TAU, large_tau_tail
from lnrepro.methods.integral.points import Arrays, LogScaled, largest, least, where
from lnrepro.methods.integral.small_tau import LARGEST_TAU, small_tau_tail
from lnrepro.methods.numbers import Floats

# The small-tau rule's cost grows with tau, but the other has the overhead of this many points.
_OVERHEAD = 600


def lower_tail(eta: Floats, tau: Floats, order: int) -> tuple[Floats, Arrays]:
    """Compute G and `order` derivatives for finite eta <= 0, after a log scale that they share."""
    log_scale, rows = _tail_by_tau(eta, tau[0] if tau.shape == (1,) else tau, order)
    if largest(eta) == 0:  # a half exactly, and not to rounding; the log scale is 0 there
        rows[0] = where(eta == 0, np.float64(0.5), rows[0])
    return log_scale, rows


def _tail_by_tau(eta: Floats, tau: Floats, order: int) -> tuple[Floats, Arrays]:
    """Give each point to the rule for small tau or to that for large tau, whichever is quicker."""
    crossover = min(SMALLEST_TAU + _OVERHEAD / eta.size, LARGEST_TAU)
    if largest(tau) <= crossover:
        return small_tau_tail(eta, tau, order)
    if least(tau) > SMALLEST_TAU:
        return large_tau_tail(eta, tau, order)
    crossover = (2 * SMALLEST_TAU + crossover) / 3  # the overhead is now paid in any case
    log_scale, rows = np.empty_like(eta), [np.empty_like(eta) for _ in range(order + 1)]
    for tail, is_chosen in ((small_tau_tail, tau <= crossover), (large_tau_tail, tau > crossover)):
        (chosen,) = is_chosen.nonzero()
        log_scale[chosen], chunks = tail(eta[chosen], tau[chosen], order)
        for row, chunk in zip(rows, chunks, strict=True):
            row[chosen] = chunk
    return log_scale, rows


def auto(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Compute G by the default method, in the form that every method has."""
    log_scale, rows = lower_tail(eta, tau, 2 if gradient else 0)
    if gradient:
        rows[2] *= tau  # the heat equation: G_tau = tau G_eta,eta
    return log_scale, rows


def value(eta: Floats, tau: Floats) -> Arrays:
    log_scale, (scaled,) = lower_tail(-abs(eta), tau, 0)
    return [_reflected(eta, np.exp(log_scale) * scaled)]


def log_value(eta: Floats, tau: Floats) -> Arrays:
    log_scale, (scaled,) = lower_tail(-abs(eta), tau, 0)
    upper = np.log1p(0 - np.exp(log_scale) * scaled)
    return [where(eta > 0, upper, log_scale + np.log(scaled))]


def derivatives(eta: Floats, tau: Floats) -> Arrays:
    """Return G, then its derivatives in eta; tau; eta twice; eta and tau; tau twice."""
    log_scale, rows = lower_tail(-abs(eta), tau, 4)
    scale, sign = np.exp(log_scale), np.sign(eta)
    tail, first, second, third, fourth = (scale * row for row in rows)
    second, fourth = 0 - sign * second, 0 - sign * fourth  # odd in eta; never -0
    in_tau = tau * second, second, tau * third + 0, second + tau * (tau * fourth)
    return [_reflected(eta, tail), first, *in_tau]


def _reflected(eta: Floats, tail: Floats) -> Floats:
    """Return G(eta) from G(-|eta|), without a slow branch."""
    return abs(tail - (eta > 0))
