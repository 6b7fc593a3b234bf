"""The tail of Z to any number of digits, by two independent methods.

The closed form is Theorem 2.1, corrected. For z > 0, with u = 1 / (e^z - 1) if n is even and
u = -1 / (e^z + 1) if n is odd,

    P(Z > z) = -sum over j < n of C(n-1, j) B_j L_j, where
    B_j = sum over r <= j of A(n, j-r) (-z)^r / r!,
    L_j = sum over k = 1..j+1 of (k-1)! S(j+1, k) u^k.

This is (2.23) and (2.24) with j = p + r, which takes n^2 steps in place of n^3.

The inversion formula (2.9) is summed on the real axis. The trapezoid rule with step h is exact
but for the mass of Z beyond 2 pi / h - z, so its error is known in advance. The tail comes as 1/2
minus the integral, which costs as many digits as the tail has leading zeros. The double-precision
tail sizes the rule and has no other part.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.methods.convolution.sums import SumArray
from lnrepro.methods.multiprecision import mp, working_digits
from lnrepro.methods.numbers import Floats, whole_number

GUARD_DIGITS = 10


def closed_form(n: int, z: Any, digits: int) -> tuple[Any, Any]:
    """Sum Theorem 2.1 for P(Z > z) and the density at z >= 0, to `digits` digits in mpmath."""
    n = whole_number("n for the closed form", n, 1, limits.CLOSED_FORM_SUMMANDS)
    wanted = digits + GUARD_DIGITS
    with working_digits(wanted):
        z = mp.convert(z)
        # At 0 the terms for even n are infinite, but the density is flat to order z^2.
        flat = mp.mpf(10) ** -(wanted // 2)
        if z < flat:
            _, pdf = _with_enough_precision(n, flat, wanted)
            return 0.5 - z * pdf, pdf
    return _with_enough_precision(n, z, wanted)


def closed_form_work(n: int, z: Floats, digits: int) -> Floats:
    """Estimate the microseconds that each point takes."""
    wanted = digits + GUARD_DIGITS
    with np.errstate(divide="ignore"):  # the digits that each term loses to the pole at 0
        pole = np.zeros_like(z) if n % 2 else np.clip(1 - np.log10(z), 0, wanted / 2)
    precision = wanted + n * (math.log10(n) + pole)
    return np.asarray((n + 10) ** 2 * (5 + (precision / 1000) ** 1.4))


def power_coefficients(n: int, count: int) -> list[Any]:
    """Return A(n, p) of (2.7) for p < count: the coefficients of (pi s / sin pi s)^n."""
    even = _rational_coefficients(n, (count + 1) // 2)
    return [
        0 if p % 2 else mp.pi**p * even[p // 2].numerator / even[p // 2].denominator
        for p in range(count)
    ]


def stirling_rows(count: int) -> Iterator[list[int]]:
    """Yield (k-1)! S(j+1, k) for k = 1..j+1, for each j < count; S is Stirling's number (2.22)."""
    row = [1]
    for _ in range(count):
        yield row
        padded = [0, *row, 0]
        row = [k * padded[k] + (k - 1) * padded[k - 1] for k in range(1, len(padded))]


@lru_cache(maxsize=32)
def _rational_coefficients(n: int, count: int) -> list[Any]:
    """Raise the series (2.8) in (pi s)^2 to the power n, by J. C. P. Miller's recurrence."""
    base = [
        abs((4**k - 2) * gmpy2.mpq(*mp.bernfrac(2 * k))) / math.factorial(2 * k)
        for k in range(count)
    ]
    power = base[:1]
    for m in range(1, count):
        power.append(sum((n * k - m + k) * base[k] * power[m - k] for k in range(1, m + 1)) / m)
    return power


@working_digits()
def _with_enough_precision(n: int, z: Any, wanted: int) -> tuple[Any, Any]:
    """Raise the precision until it covers the digits that cancel."""
    with working_digits(GUARD_DIGITS):
        sizes = _finite_sums(n, z, abs(_ratio(n, z)))  # with every term positive
    values, precision = (1, 1), 0
    while True:
        # A value above 1 is rounding noise, and would hide how much is lost.
        pairs = zip(sizes, values, strict=True)
        lost = max(int(mp.log10(size / min(abs(value) or 1, 1))) for size, value in pairs)
        if precision >= wanted + max(lost, 0):
            return values
        precision = max(wanted + max(lost, 0) + GUARD_DIGITS, precision * 3 // 2)
        with working_digits(precision):
            sf, pdf = _finite_sums(n, mp.fneg(z, exact=True), _ratio(n, z))
            values = -sf, -pdf


def _ratio(n: int, z: Any) -> Any:
    return -1 / (mp.exp(z) + 1) if n % 2 else 1 / mp.expm1(z)


def _finite_sums(n: int, y: Any, u: Any) -> tuple[Any, Any]:
    """Return the sum of C(n-1, j) B_j L_j at y = -z, and its derivative in y.

    B_j' = B_(j-1) and L_j' = L_(j+1), so by Pascal's rule the derivative has the same terms.
    """
    a = power_coefficients(n, n)
    y_powers, u_powers = [mp.mpf(1)], [u]
    for r in range(1, n + 1):
        y_powers.append(y_powers[-1] * y / r)
        u_powers.append(u_powers[-1] * u)
    b = [mp.fdot(a[: j + 1 : 2], y_powers[j::-2]) for j in range(n)]
    series = [mp.fdot(row, u_powers[: len(row)]) for row in stirling_rows(n + 1)]
    return (
        mp.fsum(math.comb(n - 1, j) * b[j] * series[j] for j in range(n)),
        mp.fsum(math.comb(n, j + 1) * b[j] * series[j + 1] for j in range(n)),
    )


def characteristic_function(n: int, s: Any) -> Any:
    """Evaluate the characteristic function (2.4), within `working_digits`."""
    y = mp.pi * s
    return (y / mp.sinh(y)) ** n


def inversion(n: int, z: Any, digits: int) -> tuple[Any, Any]:
    """Invert the characteristic function for P(Z > z) and the density at z >= 0, likewise."""
    step, nodes, decimals = map(float, _trapezoid_rule(n, float(z), digits))
    with working_digits(math.ceil(decimals + math.log10(n * nodes))):
        h = mp.mpf(step)
        mass, density = h * z / 2, mp.mpf(0.5)  # the node at 0
        for k in range(1, math.ceil(nodes) + 1):
            phi = characteristic_function(n, k * h)
            cosine, sine = mp.cos_sin(k * h * z)
            mass += phi * sine / k
            density += phi * cosine
        return 0.5 - mass / mp.pi, density * h / mp.pi


def inversion_work(n: int, z: Floats, digits: int) -> Floats:
    """Estimate the microseconds that each point takes."""
    _, nodes, decimals = _trapezoid_rule(n, np.minimum(z, 1e30), digits)  # far past any limit
    return np.asarray(3000 + nodes * (40 + (decimals / 30) ** 1.6))


def _trapezoid_rule(n: int, z: ArrayLike, digits: int) -> tuple[Floats, Floats, Floats]:
    """Return the step, the number of nodes and the decimals that the inversion needs."""
    plain = SumArray.plain(n)
    # The hazard is below 1, so an error that is small beside the density is so beside the tail.
    log_error = plain.upper_tail(z).log_pdf - (digits + GUARD_DIGITS) * math.log(10)
    step = 2 * np.pi / (np.asarray(z) + plain.upper_quantile(log_error))
    # log(sinh y / y) exceeds r from y = r + sqrt(6 r) on.
    decay = -log_error / n
    last_node = (decay + np.sqrt(6 * decay)) / np.pi
    return step, last_node / step, -log_error / math.log(10)
