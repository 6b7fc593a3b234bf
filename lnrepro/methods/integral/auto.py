"""The default method: G, its logarithm and its derivatives, to double precision everywhere."""

import numpy as np

from lnrepro.methods.integral.narrow import LARGEST_TAU, narrow_tail
from lnrepro.methods.integral.points import Scaled
from lnrepro.methods.integral.wide import wide_tail
from lnrepro.methods.numbers import Floats


def lower_tail(eta: Floats, tau: Floats, order: int) -> Scaled:
    """A log scale, and in its units G and `order` derivatives in eta, for finite eta <= 0."""
    log_scale, scaled = _tail_by_width(eta, tau, order)
    if (centre := np.flatnonzero(eta == 0)).size:  # a half exactly, and not to rounding
        scaled[:, centre] *= np.exp(log_scale[centre])
        log_scale[centre], scaled[0, centre] = 0, 0.5
    return log_scale, scaled


def _tail_by_width(eta: Floats, tau: Floats, order: int) -> Scaled:
    if tau.max() <= LARGEST_TAU:
        return narrow_tail(eta, tau, order)
    is_wide = tau > LARGEST_TAU
    if is_wide.all():
        return wide_tail(eta, tau, order)
    log_scale, scaled = np.empty_like(eta), np.empty((order + 1, len(eta)))
    for tail, is_chosen in ((narrow_tail, ~is_wide), (wide_tail, is_wide)):
        chosen = np.flatnonzero(is_chosen)
        log_scale[chosen], scaled[:, chosen] = tail(eta[chosen], tau[chosen], order)
    return log_scale, scaled


def auto(eta: Floats, tau: Floats, slopes: bool) -> Scaled:
    log_scale, scaled = lower_tail(eta, tau, 2 if slopes else 0)
    if slopes:
        scaled[2] *= tau  # the heat equation: G_tau = tau G_eta,eta
    return log_scale, scaled


def log_value(eta: Floats, tau: Floats) -> list[Floats]:
    log_scale, (scaled,) = lower_tail(-np.abs(eta), tau, 0)
    upper = np.log1p(0 - np.exp(log_scale) * scaled)
    return [np.where(eta > 0, upper, log_scale + np.log(scaled))]


def derivatives(eta: Floats, tau: Floats) -> list[Floats]:
    """G, then its derivatives in eta; tau; eta twice; eta and tau; tau twice."""
    log_scale, scaled = lower_tail(-np.abs(eta), tau, 4)
    tail, first, second, third, fourth = np.exp(log_scale) * scaled
    second, fourth = 0 - np.sign(eta) * second, 0 - np.sign(eta) * fourth  # odd in eta; never -0
    value = np.where(eta > 0, 1 - tail, tail)
    return [value, first, tau * second, second, tau * third + 0, second + tau * (tau * fourth)]
