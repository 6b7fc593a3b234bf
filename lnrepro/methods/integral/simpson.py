"""Adaptive Simpson's rule, with the open intervals of many points refined together."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from lnrepro.methods.integral.laplace import mode
from lnrepro.methods.integral.points import Scaled, parts, subset
from lnrepro.methods.numbers import Floats

TOLERANCE = 1e-15
TOLERANCES = (1e-16, 0.1)

_REACH = 9  # from its peak the integrand falls at least as fast as exp(-z^2 / 2)
_MAX_DEPTH = 45


def evaluation_count(tolerance: float) -> int:
    """About how many times the integrand is evaluated for one point."""
    return 100 + int(2 * tolerance**-0.25)


def simpson(eta: Floats, tau: Floats, slopes: bool, tolerance: float) -> Scaled:
    """`tolerance` bounds the estimated error, in units of the integrand's peak."""
    log_scale, rows = np.empty_like(eta), np.empty((3 if slopes else 1, len(eta)))
    for part in parts(len(eta), evaluation_count(tolerance)):
        points = np.broadcast_arrays(eta[part], subset(tau, part))
        log_scale[part], rows[:, part] = _integrate(points[0], points[1], slopes, tolerance)
    return log_scale, rows


def _integrate(eta: Floats, tau: Floats, slopes: bool, tolerance: float) -> Scaled:
    peak = mode(eta, tau)
    u_peak = eta + tau * peak
    log_peak = log_expit(u_peak)

    def integrand(point: NDArray[np.intp], offset: Floats) -> Floats:
        """Relative to the peak, and in distances from it, so that rounding cannot fake a bend."""
        rise = tau[point] * offset
        u = u_peak[point] + rise
        is_low = (u < 0) & (u_peak[point] < 0)
        above = log_expit(np.where(is_low, -u, u))  # log F(u) = u + log F(-u)
        at_peak = np.where(is_low, log_expit(-u_peak)[point] - rise, log_peak[point])
        value = np.exp(above - at_peak - offset * (peak[point] + offset / 2))
        if not slopes:
            return np.array([value])
        slope = value * expit(-u)
        return np.array([value, slope, slope * (peak[point] + offset)])

    width = 1.0
    point = np.repeat(np.arange(len(eta)), 2 * _REACH)
    start = np.tile(np.arange(-_REACH, _REACH, width), len(eta))
    left, middle, right = (integrand(point, start + share * width) for share in (0, 0.5, 1))
    totals = np.zeros((len(left), len(eta)))
    for depth in range(1, _MAX_DEPTH + 1):
        first, third = (integrand(point, start + share * width) for share in (0.25, 0.75))
        coarse = (left + 4 * middle + right) / 6
        fine = (left + 4 * first + 2 * middle + 4 * third + right) / 12
        # Each interval gets its share of the tolerance, but cannot do better than rounding.
        allowed = 15 * tolerance / (2 * _REACH) + 2e-15 * fine[0]
        is_open = (np.abs(fine[0] - coarse[0]) > allowed) & (depth < _MAX_DEPTH)
        areas = np.where(is_open, 0, width * (fine + (fine - coarse) / 15))
        totals += [np.bincount(point, area, len(eta)) for area in areas]
        if not is_open.any():
            break
        width /= 2
        point, start = np.tile(point[is_open], 2), np.append(start[is_open], start[is_open] + width)
        left, middle, right = (
            np.hstack([lower[:, is_open], upper[:, is_open]])
            for lower, upper in ((left, middle), (first, third), (middle, right))
        )
    return log_peak - peak**2 / 2, totals / math.sqrt(2 * math.pi)
