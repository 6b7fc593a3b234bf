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
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import erfcx, expit

from lnrepro.methods.integral.narrow import LARGEST_TAU
from lnrepro.methods.integral.points import Scaled, subset
from lnrepro.methods.numbers import Floats

_TERMS_IN_D = 15
_TERMS_IN_TAU = 28
_TAU_SCALE = 4.0  # the tau that maps near the middle of the polynomial's range
_LARGEST_B = 64.0  # beyond it, W counts for less than e^-1900
_REACH = 9.5  # T_(k+1) / T_1 is below e^-45 once k tau passes this


def wide_tail(eta: Floats, tau: Floats, order: int) -> Scaled:
    """A log scale, and in its units G and `order` derivatives in eta, for eta <= 0."""
    standardized = eta / tau
    b = -standardized / tau
    capped = np.minimum(b, _LARGEST_B)
    nearest = np.rint(capped)
    scaled = _central(capped - nearest, tau, order)
    for r in range(order, 0, -1):  # Leibniz' rule on T_nearest(eta) G(eta + nearest tau^2)
        for j in range(r):
            scaled[r] += math.comb(r, j) * nearest ** (r - j) * scaled[j]
    scaled *= 1 - 2 * (nearest.astype(np.int8) & 1)
    log_scale = -0.5 * standardized**2

    far = np.flatnonzero(b >= 1)  # where T_1 sets the scale
    if len(far):
        b, tau = b[far], subset(tau, far)
        log_scale[far] = eta[far] + 0.5 * tau**2
        remainder = scaled[:, far] * np.exp(-0.5 * (tau * (b - 1)) ** 2)
        scaled[:, far] = remainder + _alternating_sum(b, tau, order)
    return log_scale, scaled


def _alternating_sum(b: Floats, tau: Floats, order: int) -> Floats:
    """(T_1 - T_2 + ...) / T_1 over k <= b, and its derivatives, which bring down powers of k."""
    sums = np.ones((order + 1, len(b)))
    term = np.ones_like(b)
    variance = tau**2
    # T_k / T_(k-1) grows by e^(tau^2) with each k. Past the cap, T_3 is negligible.
    ratio = -np.exp(variance * np.minimum(1.5 - b, 0))
    growth = np.exp(np.minimum(variance, 40))
    for k in range(2, int(min(b.max(), 1 + _REACH / tau.min())) + 1):
        term *= ratio
        term *= b >= k
        sums += np.multiply.outer(float(k) ** np.arange(order + 1), term) if order else term
        ratio *= growth
    return sums


def _central(d: Floats, tau: Floats, order: int) -> Floats:
    """G less its nearer limit, and derivatives, at eta = -d tau^2, over exp(-d^2 tau^2 / 2)."""
    coefficients = _polynomials()[: order + 1] @ _tau_basis(tau)
    x = 8 * d * d - 1
    sums = coefficients[:, -1] * x
    for power in range(_TERMS_IN_D - 2, 0, -1):
        sums += coefficients[:, power]
        sums *= x
    sums += coefficients[:, 0]
    sums *= 1 / math.sqrt(2 * math.pi) / tau
    sums[0::2] *= d
    sums[0] += np.copysign(0.5 * erfcx(np.abs(d) * (tau * math.sqrt(0.5))), d)
    if order < 2:
        return np.asarray(sums)
    # Each derivative of the normal density brings a Hermite polynomial in d + t / tau^2.
    v, (_, m0, m1, *higher) = tau**-2, sums
    rows = [*sums[:2], d * m0 + v * m1]
    if order > 2:
        rows.append((d * d - v) * m0 + v * (2 * d * m1 + v * higher[0]))
    if order > 3:
        cubic = 3 * (d * d - v) * m1 + v * (3 * d * higher[0] + v * higher[1])
        rows.append(d * (d * d - 3 * v) * m0 + v * cubic)
    return np.array(rows)


def _tau_basis(tau: Floats) -> Floats:
    """Chebyshev polynomials, by degree and point, in a variable that is -1 at tau = inf."""
    u = 2 * (LARGEST_TAU + _TAU_SCALE) / (tau + _TAU_SCALE) - 1
    if len(tau) == 1:
        return np.cos(np.arange(_TERMS_IN_TAU)[:, None] * np.arccos(u))
    basis = np.empty((_TERMS_IN_TAU, len(tau)))
    basis[0], basis[1], twice = 1, u, 2 * u
    for degree in range(2, _TERMS_IN_TAU):
        np.multiply(twice, basis[degree - 1], out=basis[degree])
        basis[degree] -= basis[degree - 2]
    return basis


@cache
def _polynomials() -> Floats:
    """Interpolants of R, then of m_j = integral of t^j F'(t) exp(-d t - t^2 / 2 tau^2), j <= 3.

    Those that are odd in d are divided by d. The axes are the function, the power of 8 d^2 - 1,
    and the degree in `_tau_basis`.
    """
    x, u = chebyshev.chebpts1(_TERMS_IN_D), chebyshev.chebpts1(_TERMS_IN_TAU)
    d = np.sqrt((x[:, None] + 1) / 8)
    tau = 2 * (LARGEST_TAU + _TAU_SCALE) / (u + 1) - _TAU_SCALE
    nodes, weights = legendre.leggauss(14)
    t = np.add.outer(np.arange(1, 110, 2), nodes).ravel()  # panels of width 2
    odd, even, density = 2 * np.sinh(d * t) / d, 2 * np.cosh(d * t), expit(t) * expit(-t)
    moments = [(-t) ** j * density * (odd if j % 2 else even) for j in range(4)]
    normal = np.resize(weights, len(t))[:, None] * np.exp(-0.5 * (t[:, None] / tau) ** 2)
    values = np.array([expit(-t) * odd, *moments]) @ normal
    in_d = np.linalg.solve(np.vander(x, increasing=True), values)
    in_tau = np.linalg.solve(chebyshev.chebvander(u, _TERMS_IN_TAU - 1), in_d.swapaxes(1, 2))
    return np.ascontiguousarray(in_tau.swapaxes(1, 2), dtype=float)
