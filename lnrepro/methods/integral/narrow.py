"""G and its derivatives in eta for tau <= 1, by a trapezoid rule with no exp inside its sum."""

import math
from functools import cache

import numpy as np

from lnrepro.methods.integral.points import Scaled, parts, subset
from lnrepro.methods.numbers import Floats

LARGEST_TAU = 1.0

_LOG_ACCURACY = 37.0  # e^-37 is 1e-16
_REACH = 8.3  # standard deviations; the normal tail beyond is 5e-17

# Row r holds the r-th derivative of F as a polynomial in F, from the first power on.
_DERIVATIVES = np.array(
    [
        [1, 0, 0, 0, 0],
        [1, -1, 0, 0, 0],
        [1, -3, 2, 0, 0],
        [1, -7, 12, -6, 0],
        [1, -15, 50, -60, 24],
    ],
    dtype=float,
)


def narrow_tail(eta: Floats, tau: Floats, order: int) -> Scaled:
    """A log scale, and in its units G and `order` derivatives in eta, for eta <= 0.

    F(eta + tau z) = e^eta / (e^eta + e^(-tau z)), so a node costs a sum and a division.
    """
    z, weights = _rule(math.ceil(32 * tau.max()) / 32)
    odds = np.exp(eta)
    moments = np.empty((order + 1, len(eta)))  # E[F^k] / e^eta
    for part in parts(len(eta), len(z)):
        ratio = odds[part] + _decays(z, subset(tau, part))
        power = np.divide(1, ratio, out=ratio)  # F / e^eta
        moments[0, part] = weights @ power
        for k in range(1, order + 1):
            power = np.multiply(power, ratio, out=power if k > 1 else None)
            moments[k, part] = weights @ power * odds[part] ** k
    return eta, _DERIVATIVES[: order + 1, : order + 1] @ moments if order else moments


@cache
def _rule(tau: float) -> tuple[Floats, Floats]:
    """The error is about exp(k^2/2 - 2 pi k / step) for any k short of F's pole, at pi / tau."""
    k = min(math.sqrt(2 * _LOG_ACCURACY), 0.95 * math.pi / max(tau, 0.1))
    step = 2 * math.pi * k / (_LOG_ACCURACY + k * k / 2)
    # Far out in the tail the integrand's peak moves from 0 to tau.
    first, last = -round(_REACH / step), round((_REACH + tau) / step)
    z = step * np.arange(first, last + 1, dtype=np.float64)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


def _decays(z: Floats, tau: Floats) -> Floats:
    """e^(-tau z) by node and point. Down the evenly spaced nodes it is a geometric sequence."""
    if len(tau) == 1:
        return np.exp(-z[:, None] * tau)
    table = np.ones((len(z), len(tau)))
    middle = int(np.searchsorted(z, 0))
    ratio = np.exp(-z[middle + 1] * tau)
    for node in range(middle + 1, len(z)):
        np.multiply(table[node - 1], ratio, out=table[node])
    np.divide(1, table[2 * middle : middle : -1], out=table[:middle])
    return table
