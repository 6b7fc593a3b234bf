"""G and its derivatives in eta for tau > 1, at a cost that does not grow with tau.

Let b = -eta / tau^2 >= 0 and T_k = exp(k eta + k^2 tau^2 / 2). The identity
G(eta) = T_1 (1 - G(eta + tau^2)) carries eta to within tau^2 / 2 of zero, and leaves

    G = T_1 - T_2 + ... (for k <= b)  +  (-1)^floor(b) exp(-eta^2 / 2 tau^2) W(d),

where d <= 1/2 is the distance from b to the nearest integer. Splitting F into a step and the rest,

    W(d) = erfcx(d tau / sqrt 2) / 2  +  R(d) / (tau sqrt(2 pi)),
    R(d) = integral over t > 0 of 2 F(-t) sinh(d t) exp(-t^2 / 2 tau^2).

Both parts are positive, and R is so smooth that one polynomial in d and tau holds all its digits.
"""

import math
import operator
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import erfc, erfcx, expit

from lnrepro.methods.integral.points import Arrays, at_most, largest, least, powers, where
from lnrepro.methods.numbers import Floats, block_slices

SMALLEST_TAU = 1.0

_TERMS_IN_D = 15
_TERMS_IN_TAU = 28
_TAU_SCALE = 4.0  # the tau that maps near the middle of the polynomial's range
_DIRECT_ERFCX = 2.0  # up to here erfcx is as accurate, and much quicker, by its definition
_LARGEST_B = 64.0  # beyond it, W counts for less than e^-1900
_SIGNS = (-1.0) ** np.arange(_LARGEST_B + 1)
_NORMAL_CONSTANT = 1 / math.sqrt(2 * math.pi)
_POINTS_AT_ONCE = 2_048  # points whose tables of powers fit the cache
_LAST_K_TAU = 9.5  # T_(k+1) / T_1 is below e^-45 once k tau passes this


def large_tau_tail(eta: Floats, tau: Floats, order: int) -> tuple[Floats, Arrays]:
    """Compute G and `order` derivatives in eta for eta <= 0, after a log scale that they share."""
    standardized = eta / tau
    b = standardized / -tau
    capped = at_most(b, _LARGEST_B)
    nearest = np.rint(capped)
    rows = _central_term(capped - nearest, tau, order)
    log_scale = -0.5 * standardized * standardized
    if (largest_b := largest(capped)) <= 0.5:
        return log_scale, rows

    for r in range(order, 0, -1):  # Leibniz' rule on T_nearest(eta) G(eta + nearest tau^2)
        for j in range(r):
            rows[r] += math.comb(r, j) * nearest ** (r - j) * rows[j]
    is_far = b >= 1  # where T_1 sets the scale
    excess = at_most(standardized + tau, 0.0)
    factor = _SIGNS[np.intp(nearest)] * np.exp(-0.5 * excess * excess)
    rows = [row * factor + is_far for row in rows]
    if (terms := int(min(largest_b, 1 + _LAST_K_TAU / least(tau)))) > 1:
        if tau.ndim:  # few of these points have a second term, as a rule
            (chosen,) = (b >= 2).nonzero()
            for r, later in enumerate(_later_terms(b[chosen], tau[chosen], terms, order)):
                rows[r][chosen] += later
        else:
            rows = list(map(operator.add, rows, _later_terms(b, tau, terms, order)))
    return where(is_far, eta + 0.5 * tau * tau, log_scale), rows


def _later_terms(b: Floats, tau: Floats, terms: int, order: int) -> Arrays:
    """Sum the series' later terms, (-T_2 + T_3 - ...) / T_1 for k <= b, with derivatives in eta."""
    variance = tau * tau
    # T_k / T_(k-1) grows by e^(tau^2) with each k. Past the cap, T_3 is negligible.
    ratio = -np.exp(variance * at_most(1.5 - b, 0.0))
    term, growth = np.float64(1), np.exp(at_most(variance, 40.0))
    rows: list[Any] = [0.0] * (order + 1)
    for k in range(2, terms + 1):
        term *= ratio
        term *= b >= k
        for r in range(order + 1):
            rows[r] += k**r * term if r else term
        ratio *= growth
    return rows


def _central_term(d: Floats, tau: Floats, order: int) -> Arrays:
    """Return the central term W(d) with the sign of d, and its derivatives in eta.

    That is G less its nearer limit at eta = -d tau^2, over exp(-d^2 tau^2 / 2).
    """
    u, density = 2 * (SMALLEST_TAU + _TAU_SCALE) / (tau + _TAU_SCALE) - 1, _NORMAL_CONSTANT / tau
    sums = _interpolated(8 * d * d - 1, u, order)
    for r in range(order + 1):
        sums[r] *= density if r % 2 else density * d
    x = abs(d) * (tau * math.sqrt(0.5))
    step = erfc(x) * np.exp(x * x) if largest(x) <= _DIRECT_ERFCX else erfcx(x)
    sums[0] += np.copysign(0.5 * step, d)
    if order < 2:
        return sums
    # Each derivative of the normal density brings a Hermite polynomial in d + t / tau^2.
    v, (_, m0, m1, *higher) = tau**-2, sums
    rows = [*sums[:2], d * m0 + v * m1]
    if order > 2:
        rows.append((d * d - v) * m0 + v * (2 * d * m1 + v * higher[0]))
    if order > 3:
        cubic = 3 * (d * d - v) * m1 + v * (3 * d * higher[0] + v * higher[1])
        rows.append(d * (d * d - 3 * v) * m0 + v * cubic)
    return rows


def _interpolated(x: Floats, u: Floats, order: int) -> Arrays:
    """Evaluate the first `order` + 1 polynomials at x, which stands for d, and u, for tau."""
    if u.size > _POINTS_AT_ONCE:
        chunks = [_interpolated(x[i], u[i], order) for i in block_slices(len(u), _POINTS_AT_ONCE)]
        return list(np.concatenate(chunks, axis=1))
    in_d, in_tau = powers(x, _TERMS_IN_D, "first"), powers(u, _TERMS_IN_TAU, "second")
    by_power = (polynomial.dot(in_tau) for polynomial in _polynomials()[: order + 1])
    return [np.einsum("kp,kp->p", c, in_d) if u.ndim else c.dot(in_d) for c in by_power]


@cache
def _polynomials() -> list[Floats]:
    """Interpolate R, then m_j = integral of t^j F'(t) exp(-d t - t^2 / 2 tau^2) for j <= 3.

    Those that are odd in d are divided by d. The axes are the powers of 8 d^2 - 1, and those of
    a variable that runs from 1 at the smallest tau to -1 at infinity.
    """
    x, u = chebyshev.chebpts1(_TERMS_IN_D), chebyshev.chebpts1(_TERMS_IN_TAU)
    d = np.sqrt((x[:, None] + 1) / 8)
    tau = 2 * (SMALLEST_TAU + _TAU_SCALE) / (u + 1) - _TAU_SCALE
    nodes, weights = legendre.leggauss(14)
    t = np.add.outer(np.arange(1, 110, 2), nodes).ravel()  # panels of width 2
    odd, even, density = 2 * np.sinh(d * t) / d, 2 * np.cosh(d * t), expit(t) * expit(-t)
    moments = [(-t) ** j * density * (odd if j % 2 else even) for j in range(4)]
    normal = np.resize(weights, len(t))[:, None] * np.exp(-0.5 * (t[:, None] / tau) ** 2)
    values = np.array([expit(-t) * odd, *moments]) @ normal
    in_d = np.linalg.solve(np.vander(x, increasing=True), values)
    in_tau = np.linalg.solve(np.vander(u, increasing=True), in_d.swapaxes(1, 2))
    return list(np.ascontiguousarray(in_tau.swapaxes(1, 2), dtype=float))
