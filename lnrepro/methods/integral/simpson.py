"""Adaptive Simpson's rule, with the open intervals of many points refined together."""

import math

import numpy as np
from scipy.special import log_expit

from lnrepro.methods.integral.laplace import mode
from lnrepro.methods.integral.points import Scaled, parts, subset
from lnrepro.methods.numbers import Floats, keep_freed_memory

TOLERANCE = 1e-15
TOLERANCES = (1e-16, 0.1)

_REACH = 9  # from its peak the integrand falls at least as fast as exp(-z^2 / 2)
_MAX_DEPTH = 45

_SHARES = np.linspace(0, 1, 5)  # where an interval is sampled
_COARSE, _FINE = np.array([1, 0, 4, 0, 1]) / 6, np.array([1, 4, 2, 4, 1]) / 12
_EXTRAPOLATED = _FINE + (_FINE - _COARSE) / 15
_RULES = np.array([_FINE - _COARSE, _EXTRAPOLATED, _EXTRAPOLATED * _SHARES])


def evaluation_count(tolerance: float) -> int:
    """About how many times the integrand is evaluated for one point."""
    return 100 + int(2 * tolerance**-0.25)


def simpson(eta: Floats, tau: Floats, slopes: bool, tolerance: float) -> Scaled:
    """`tolerance` bounds the estimated error, in units of the integrand's peak."""
    keep_freed_memory()
    log_scale, rows = np.empty_like(eta), np.empty((3 if slopes else 1, len(eta)))
    for part in parts(len(eta), evaluation_count(tolerance)):
        points = np.broadcast_arrays(eta[part], subset(tau, part))
        log_scale[part], rows[:, part] = _integrate(points[0], points[1], slopes, tolerance)
    return log_scale, rows


def _integrate(eta: Floats, tau: Floats, slopes: bool, tolerance: float) -> tuple[Floats, Floats]:
    peak = mode(eta, tau)
    u_peak = eta + tau * peak
    log_p = log_expit(u_peak)
    parameters = np.array([log_p, log_expit(-u_peak), peak, peak - tau])

    width = 1.0
    point = np.repeat(np.arange(len(eta)), 2 * _REACH)
    start = np.tile(np.arange(-_REACH, _REACH, width), len(eta))
    samples = np.empty((1 + slopes, len(_SHARES), len(start)))  # by integrand, share and interval
    fresh = slice(None)
    totals = np.zeros((1 + 2 * slopes, len(eta)))
    for depth in range(1, _MAX_DEPTH + 1):
        offset = start + width * _SHARES[fresh, None]
        _sample(parameters.take(point, axis=1), offset, samples[:, fresh])
        sums = _RULES @ samples
        # Each interval gets its share of the tolerance, but cannot do better than rounding.
        allowed = 15 * tolerance / (2 * _REACH) + 2e-15 * sums[0, 1]
        is_open = (np.abs(sums[0, 0]) > allowed) & (depth < _MAX_DEPTH)
        (done,), (split,) = (~is_open).nonzero(), is_open.nonzero()
        areas = list(sums[:, 1].take(done, axis=1))
        if slopes:
            areas.append(areas[1] * start[done] + width * sums[1, 2, done])
        totals += width * np.array([np.bincount(point[done], area, len(eta)) for area in areas])
        if not len(split):
            break
        width /= 2
        point, start, halved = point[split], start[split], samples.take(split, axis=2)
        point, start = np.concatenate([point, point]), np.concatenate([start, start + width])
        samples, fresh = np.empty((*samples.shape[:2], len(start))), slice(1, None, 2)
        np.concatenate([halved[:, :3], halved[:, 2:]], axis=2, out=samples[:, ::2])
    if slopes:
        totals[2] += peak * totals[1]
    return log_p - peak**2 / 2, totals / math.sqrt(2 * math.pi)


def _sample(parameters: Floats, offset: Floats, out: Floats) -> None:
    """The integrand, and its slope in eta if `out` has room for that.

    It is relative to the peak, and in distances from it, so that rounding cannot fake a bend:
    F(u + r) / F(u) = 1 / (F(u) + F(-u) e^-r).
    """
    log_p, log_q, peak, beyond = parameters
    success, failure = np.exp(log_p + offset * peak), np.exp(log_q + offset * beyond)
    np.divide(np.exp(-0.5 * offset * offset), success + failure, out=out[0])
    if len(out) > 1:
        np.divide(out[0], 1 + success / failure, out=out[1])
