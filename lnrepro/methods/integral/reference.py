"""G to any number of digits, in mpmath, by an algorithm that no other method uses.

Cut the integral at t = 0 and expand F in powers of e^-|t|. Each term is a normal tail, and the
terms are the moments of a positive measure on (0, 1). The weights of Cohen, Rodriguez Villegas and
Zagier (2000) then sum n of them to a relative error of 2 / 5.8^n, whatever eta and tau are.
"""

import math
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from lnrepro.methods.integral.points import LogScaled
from lnrepro.methods.multiprecision import mp, working_digits
from lnrepro.methods.numbers import DOUBLE_DIGITS, Floats

_GUARD_DIGITS = 6

Mpf = Any  # mpmath.mpf


def precise_value(
    eta: float | Decimal, tau: float | Decimal, digits: int, *, log: bool = False
) -> Mpf:
    """Return G or its logarithm, at finite eta and tau >= 0."""
    with working_digits(digits + _GUARD_DIGITS):
        tail = precise_tail(eta, tau, digits, 0)[0]
        if log:
            return mp.log1p(-tail) if eta > 0 else mp.log(tail)
        return 1 - tail if eta > 0 else tail


def evaluation_count(digits: int) -> float:
    """Return the work of one point, in evaluations of F in double precision."""
    return 25_000 * digits + digits**3


def precise_tail(eta: float | Decimal, tau: float | Decimal, digits: int, order: int) -> list[Mpf]:
    """Return G(-|eta|, tau) and `order` derivatives in eta, each to `digits` digits of G."""
    terms = math.ceil(1.31 * (digits + _GUARD_DIGITS + 4 * order))
    # The exponents reach k |eta| and (k tau)^2, and their whole parts use up digits.
    size = max(Decimal(eta).adjusted(), 2 * Decimal(tau).adjusted(), 0) + 2 * len(str(terms))
    with working_digits(digits + _GUARD_DIGITS + 4 * order + size + 2):
        mean, sd = -abs(mp.convert(eta)), mp.convert(tau)
        below = [_half_line(k + 1, mean, sd) for k in range(terms)]
        above = [_half_line(k, -mean, sd) for k in range(terms)]
        weights = _alternating_weights(terms)
        return [
            mp.fdot(
                (weight, (k + 1) ** r * below[k] + (-k) ** r * above[k])
                for k, weight in enumerate(weights[1:])
            )
            / weights[0]
            for r in range(order + 1)
        ]


@working_digits()
def reference(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
    """Compute G by this algorithm, in the form that every method has."""
    log_scale, scaled = np.zeros_like(eta), np.ones((3 if gradient else 1, len(eta)))
    for i, (mean, sd) in enumerate(np.broadcast(eta, tau)):
        value, *others = precise_tail(float(mean), float(sd), DOUBLE_DIGITS, 2 if gradient else 0)
        if gradient:
            log_scale[i] = mp.log(value)
            scaled[1:, i] = others[0] / value, sd * others[1] / value
        else:
            scaled[0, i] = value
    return log_scale, scaled


def _half_line(k: int, mean: Mpf, sd: Mpf) -> Mpf:
    """Integrate e^(k t) over t < 0, against the normal density."""
    if sd == 0:
        return mp.exp(k * mean) * (1 - mp.sign(mean)) / 2 if mean <= 0 else mp.mpf(0)
    x = (mean / sd + k * sd) / mp.sqrt(2)
    if abs(x) < 1e100:
        tail = mp.erfc(x)
    else:  # mpmath's erfc overflows out here
        tail = 2 if x < 0 else mp.gammainc(0.5, x * x) / mp.sqrt(mp.pi)
    return mp.exp(k * mean + (k * sd) ** 2 / 2) * tail / 2


@lru_cache(maxsize=8)
def _alternating_weights(n: int) -> tuple[int, ...]:
    """Return the common denominator of the n weights, then their signed numerators."""
    coefficients = [n * math.comb(n + k, 2 * k) * 4**k // (n + k) for k in range(n + 1)]
    weights = [remaining := sum(coefficients)]
    for k in range(n):
        remaining -= coefficients[k]
        weights.append((-1) ** k * remaining)
    return tuple(weights)
