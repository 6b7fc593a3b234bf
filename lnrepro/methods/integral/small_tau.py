"""G and its derivatives in eta for small tau, by a trapezoid rule with no exp inside its sum."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from lnrepro.methods.integral.points import TABLE, Arrays, largest, workspace
from lnrepro.methods.numbers import Floats

LARGEST_TAU = 6.0  # the rule has about 40 tau nodes, and e^(5 tau z) must not overflow

_LOG_ACCURACY = 37.0  # e^-37 is 1e-16
_HALF_WIDTH = 8.3  # standard deviations; the normal tail beyond is 5e-17
_NODES_AT_ONCE = 8  # nodes at a time, where a table of all would not fit the cache


def derivative_polynomials(a: int, b: int, order: int) -> Floats:
    """Return in row r the r-th derivative of F^a (1 - F)^b over itself, by power of F.

    This is the recurrence of Zhao's (3.7).
    """
    rows = np.zeros((order + 1, order + 1))
    rows[0, 0], powers = 1, a + np.arange(order + 1)
    for r in range(order):
        rows[r + 1] = powers * rows[r] - np.roll((powers + b) * rows[r], 1)
    return rows


_DERIVATIVES = derivative_polynomials(1, 0, 4)  # of F itself, from its first power on


class Lattice(NamedTuple):
    """Evenly spaced nodes, with their weights under the standard normal distribution."""

    z: Floats
    weights: Floats


def lattice(step: float, half_width: float, tau: float) -> Lattice:
    """Place nodes to `half_width` either side of the integrand's mode, which is in (0, tau)."""
    step = float(np.float32(step))  # few bits, so that the nodes are exact
    first, last = -round(half_width / step), round((half_width + tau) / step)
    z = step * np.arange(first, last + 1, dtype=np.float64)
    weights = np.exp(-0.5 * z * z)
    return Lattice(z, weights / weights.sum())


@cache
def _trapezoid_rule(tau: float) -> Lattice:
    """Choose the nodes for this tau.

    The error is about exp(k^2/2 - 2 pi k / step) for any k short of F's pole, at pi / tau.
    """
    k = min(math.sqrt(2 * _LOG_ACCURACY), 0.95 * math.pi / max(tau, 0.1))
    step = 2 * math.pi * k / (_LOG_ACCURACY + k * k / 2)
    return lattice(step, _HALF_WIDTH, tau)


def small_tau_tail(
    eta: Floats, tau: Floats, order: int, rule: Callable[[float], Lattice] = _trapezoid_rule
) -> tuple[Floats, Arrays]:
    """Compute G and `order` derivatives in eta for eta <= 0, after a log scale that they share.

    F(eta + tau z) = e^eta / (e^eta + e^(-tau z)), so a node costs a sum and a division.
    `rule` gives nodes that will do up to some tau.
    """
    largest_tau = largest(tau) * (1.25 if order > 2 else 1)  # a high derivative needs a finer rule
    z, weights = rule(math.ceil(32 * largest_tau) / 32)  # few rules, so that they can be kept
    odds = np.exp(eta)
    if odds.size * len(z) <= TABLE:
        decays = np.exp((z[:, None] if odds.ndim else z) * -tau)
        moments = _moments(odds, weights, odds + decays, order)
    else:
        moments = [np.zeros_like(odds) for _ in range(order + 1)]
        for nodes, divisors in _divisors(odds, z, tau):
            for k, term in enumerate(_moments(odds, weights[nodes], divisors, order)):
                moments[k] += term
    return eta, list(_DERIVATIVES[: order + 1, : order + 1].dot(moments)) if order else moments


def _moments(odds: Floats, weights: Floats, divisors: Floats, order: int) -> Arrays:
    """Return E[F^k] / e^eta for k from 1 to order + 1.

    `divisors` holds e^eta + e^(-tau z) by node and point, and is overwritten.
    """
    power = ratio = np.divide(1.0, divisors, out=divisors)  # F / e^eta
    moments, factor = [weights.dot(power)], odds
    for k in range(order):
        power = np.multiply(power, ratio, out=power if k else None)
        moments.append(weights.dot(power) * factor)
        factor = factor * odds
    return moments


def _divisors(odds: Floats, z: Floats, tau: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield e^eta + e^(-tau z) for a few nodes at a time, along which the second is geometric."""
    strides = workspace("first", (_NODES_AT_ONCE, tau.size))
    np.exp(np.multiply(z[0] - z[:_NODES_AT_ONCE, None], tau, out=strides), out=strides)
    table = workspace("second", (_NODES_AT_ONCE, len(odds)))
    for start in range(0, len(z), _NODES_AT_ONCE):
        rows = table[: len(z) - start]
        first = np.exp(-z[start] * tau)
        decays = np.multiply(first, strides[: len(rows)], out=rows if tau.size > 1 else None)
        yield slice(start, start + _NODES_AT_ONCE), np.add(odds, decays, out=rows)
