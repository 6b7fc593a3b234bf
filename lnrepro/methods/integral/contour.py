"""Crouch and Spiegelman's trapezoid rule, whose step and error come from a contour integral.

With u = x + y t and t normal with variance 1/2, Zhao's (3.3) and (3.4) are

    I(x, y; n) = E[F(-u)^n],    J(x, y; n) = E[F(u)^n F(-u)].

Both integrands are at most 1 in modulus within pi / 2|y| of the real axis, which bounds the error.
"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.integral.approximations import mode
from lnrepro.methods.integral.points import LogScaled, check_work, chunks, in_blocks, largest
from lnrepro.methods.integral.small_tau import (
    LARGEST_TAU,
    Lattice,
    derivative_polynomials,
    lattice,
    small_tau_tail,
)
from lnrepro.methods.numbers import Floats, broadcast_size, real_array, whole_number

ACCURACY = 1e-16
ACCURACIES = (1e-100, 0.1)


@dataclass(frozen=True, eq=False)
class ContourIntegral(ComparedByValue):
    """I or J with its derivatives, the step h, and the bound on the value's absolute error."""

    value: Floats
    d_x: Floats
    d_y: Floats
    d_x_x: Floats
    d_x_y: Floats
    d_y_y: Floats
    step: Floats
    error_bound: Floats  # of the rule; rounding comes on top


def contour_integral(
    function: Literal["I", "J"],
    x: ArrayLike,
    y: ArrayLike,
    n: int,
    *,
    accuracy: float = ACCURACY,
) -> ContourIntegral:
    """Compute I = E[F(-u)^n] or J = E[F(u)^n F(-u)], where u = x + y t and t is N(0, 1/2).

    Parameters
    ----------
    function : {"I", "J"}
        Which integral.
    x, y : array_like
        Finite numbers, which broadcast.
    n : int
        The power, 0 or more.
    accuracy : float, default 1e-16
        The bound on the rule's absolute error, from 1e-100 to 0.1.

    Returns
    -------
    ContourIntegral
        `value`; its derivatives `d_x`, `d_y`, `d_x_x`, `d_x_y` and `d_y_y`; the rule's `step`; and
        `error_bound`, on top of which comes rounding.

    Raises
    ------
    InputError
        If an argument is out of range, or the work would pass the limit.

    References
    ----------
    Crouch and Spiegelman's rule, as in Zhao (2014), equations (3.3) and (3.4).

    Examples
    --------
    >>> print(contour_integral("J", 0, [0, 2**0.5], 1).value.round(6))
    [0.25     0.206621]
    """
    if function not in ("I", "J"):
        raise InputError(f"the function is 'I' or 'J', not {function!r}")
    if not ACCURACIES[0] <= accuracy <= ACCURACIES[1]:
        raise InputError(f"the accuracy must be from {ACCURACIES[0]} to {ACCURACIES[1]}")
    n = whole_number("n", n, 0, limits.CONTOUR_POWER)
    a, b = (0, n) if function == "I" else (n, 1)
    x, y = real_array("x", x), real_array("y", y)
    if not (np.isfinite(x).all() and (np.abs(y) <= limits.CONTOUR_TAU).all()):
        raise InputError(f"x must be finite, and |y| at most {limits.CONTOUR_TAU:,.0f}")
    largest_tau = np.abs(y).max(initial=0) / math.sqrt(2)
    check_work(function, 4 * broadcast_size(x, y) * node_count(largest_tau, accuracy))

    def block(x: Floats, y: Floats) -> list[Floats]:
        log_scale, scaled = _trapezoid_sums(x, np.abs(y) / math.sqrt(2), a, b, 4, accuracy)
        value, first, second, third, fourth = np.exp(log_scale) * scaled
        step = step_size(y, accuracy)
        # (3.6): each derivative in y is y/2 times two in x.
        in_y = y / 2 * second, second, y / 2 * third, second / 2 + y * y / 4 * fourth
        return [value, first, *in_y, step, error_bound(y, step)]

    return ContourIntegral(*in_blocks(block, x, y, 8))


def step_size(y: ArrayLike, accuracy: float) -> Floats:
    """Return the largest h whose error bound is `accuracy`: both cases of Zhao's chapter 3."""
    exponent = math.log(2 / accuracy)
    k = _contour_height(y, math.sqrt(exponent))
    return 2 * math.pi * k / (k * k + exponent)


def error_bound(y: ArrayLike, step: Floats) -> Floats:
    """Return 2 exp(k^2 - 2 pi k / h), the bound from a contour at height k.

    With k = pi / h it is (3.2) / sqrt(pi).
    """
    k = _contour_height(y, math.pi / step)
    return 2 * np.exp(k * k - 2 * math.pi * k / step)


def node_count(tau: float, accuracy: float) -> int:
    """Count the terms that the rule needs for this accuracy."""
    return 2 * math.ceil(_half_width(tau, accuracy) / step_size(math.sqrt(2) * tau, accuracy)) + 1


def crouch_spiegelman(eta: Floats, tau: Floats, gradient: bool, accuracy: float) -> LogScaled:
    """Compute G by Crouch and Spiegelman's rule, as J(-eta, sqrt(2) tau; 0), for eta <= 0."""
    order = 2 if gradient else 0
    scaled: Floats | list[Floats]
    if accuracy == ACCURACY and largest(tau) <= LARGEST_TAU:
        log_scale, scaled = small_tau_tail(eta, tau, order, _shared_nodes)
    else:
        log_scale, scaled = _trapezoid_sums(eta, tau, 1, 0, order, accuracy)
    if gradient:
        scaled[2] *= tau
    return log_scale, scaled


@cache
def _shared_nodes(tau: float) -> Lattice:
    """Make nodes for all points: with the error below rounding, none needs its own centre."""
    step = float(step_size(math.sqrt(2) * tau, ACCURACY))
    return lattice(math.sqrt(2) * step, math.sqrt(2) * _half_width(tau, ACCURACY), tau)


def _half_width(tau: float, accuracy: float) -> float:
    """Return how far in t to go from the mode, whence the integrand falls as fast as exp(-t^2)."""
    return math.sqrt(math.log((1 + tau) / accuracy))


def _contour_height(y: ArrayLike, best: float | Floats) -> Floats:
    """Return the best height for an integrand without poles, or pi / 2|y| if that is less."""
    return np.asarray(1 / np.maximum(1 / best, 2 * np.abs(y) / math.pi))


def _trapezoid_sums(
    x: Floats, tau: Floats, a: int, b: int, order: int, accuracy: float
) -> tuple[Floats, Floats]:
    """Sum (2.25), centred on the mode, for E[F(u)^a F(-u)^b] and `order` derivatives in x."""
    tau, z_mode = np.broadcast_to(tau, x.shape), mode(x, tau, a, b)
    step = math.sqrt(2) * step_size(math.sqrt(2) * tau, accuracy)
    count = node_count(tau.max(), accuracy)
    offsets = np.arange(count)[:, None] - count // 2
    log_scale, moments = np.empty_like(x), np.empty((order + 1, len(x)))
    for chunk in chunks(len(x), 4 * count):
        z = z_mode[chunk] + step[chunk] * offsets
        u = x[chunk] + tau[chunk] * z
        log_term = np.minimum(a * u, -b * u) - 0.5 * z * z
        log_scale[chunk] = log_term.max(axis=0, initial=-1e300)
        small = np.exp(-np.abs(u))
        large = 1 / (1 + small)  # F(|u|)
        term = np.exp(log_term - log_scale[chunk]) * (large if a + b == 1 else large ** (a + b))
        moments[0, chunk] = term.sum(axis=0)
        p = large * np.maximum(small, u > 0) if order else 0  # F(u), without a slow branch
        for power in range(1, order + 1):
            term *= p
            moments[power, chunk] = term.sum(axis=0)
    return log_scale, derivative_polynomials(a, b, order) @ moments * step / math.sqrt(2 * math.pi)
