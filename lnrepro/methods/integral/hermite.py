"""Gauss-Hermite nodes and weights, in doubles or to any number of digits."""

import math
from decimal import Decimal

import mpmath
import numpy as np
from scipy.special import roots_hermite

from lnrepro import limits
from lnrepro.methods.numbers import Floats, to_digits, whole_number


def hermite_rule(n: int) -> tuple[Floats, Floats]:
    """The n nodes and weights of Zhao's (2.19), for the weight function exp(-t^2)."""
    nodes, weights = roots_hermite(whole_number("the number of nodes", n, 1, limits.HERMITE_NODES))
    return nodes, weights


def scaled_hermite_weights(n: int, nodes: Floats) -> Floats:
    """w exp(x^2) at nodes of the n-point rule, even where w underflows.

    It is 1 over the sum of the squares of the first n orthonormal Hermite functions.
    """
    older, newer = np.zeros_like(nodes), np.ones_like(nodes)
    log_sum = -nodes * nodes - math.log(math.pi) / 2
    for k in range(1, n):
        older, newer = newer, math.sqrt(2 / k) * nodes * newer - math.sqrt(1 - 1 / k) * older
        growth = np.hypot(1, newer)  # the two are held in units of the sum's root
        older, newer, log_sum = older / growth, newer / growth, log_sum + 2 * np.log(growth)
    return np.exp(-log_sum)


def precise_hermite(n: int, near: float, digits: int) -> tuple[Decimal, ...]:
    """The node near this one, its weight w, and w exp(x^2), by Newton's method on H_n."""
    with mpmath.workdps(digits + 20):
        x = mpmath.mpf(near)
        for _ in range(2 + digits.bit_length()):
            older, newer = mpmath.mpf(0), mpmath.mpf(1)
            for k in range(n):
                older, newer = newer, 2 * (x * newer - k * older)
            x -= newer / (2 * n * older)
        weight = 2 ** (n - 1) * math.factorial(n) * mpmath.sqrt(mpmath.pi) / (n * older) ** 2
        return tuple(to_digits(value, digits) for value in (x, weight, weight * mpmath.exp(x * x)))
