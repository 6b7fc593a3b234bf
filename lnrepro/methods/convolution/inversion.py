"""The inversion formula (2.9) on the real axis, to any number of digits.

The trapezoid rule with step h is exact but for the mass of Z beyond 2 pi / h - z, so its error
is known in advance. The tail comes as 1/2 minus the integral, which costs as many digits as
the tail has leading zeros. The double-precision tail sizes the rule and has no other part.
"""

import math
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from lnrepro.methods.convolution.closed_form import GUARD_DIGITS
from lnrepro.methods.convolution.sums import Sums
from lnrepro.methods.numbers import Floats


class _Rule(NamedTuple):
    step: Floats
    nodes: Floats
    decimals: Floats


def characteristic_function(n: int, s: Any) -> Any:
    """Equation (2.4)."""
    y = mpmath.pi * s
    return (y / mpmath.sinh(y)) ** n


def inversion(n: int, z: Any, digits: int) -> tuple[Any, Any]:
    """P(Z > z) and the density at z >= 0, as mpmath numbers with `digits` right digits."""
    step, nodes, decimals = map(float, _rule(n, float(z), digits))
    with mpmath.workdps(math.ceil(decimals + math.log10(n * nodes))):
        h = mpmath.mpf(step)
        mass, density = h * z / 2, mpmath.mpf(0.5)  # the node at 0
        for k in range(1, math.ceil(nodes) + 1):
            phi = characteristic_function(n, k * h)
            cosine, sine = mpmath.cos_sin(k * h * z)
            mass += phi * sine / k
            density += phi * cosine
        return 0.5 - mass / mpmath.pi, density * h / mpmath.pi


def inversion_work(n: int, z: Floats, digits: int) -> Floats:
    """Roughly the microseconds that each point takes."""
    rule = _rule(n, np.minimum(z, 1e30), digits)  # already far past any limit
    return np.asarray(3000 + rule.nodes * (40 + (rule.decimals / 30) ** 1.6))


def _rule(n: int, z: ArrayLike, digits: int) -> _Rule:
    plain = Sums.plain(n)
    # The hazard is below 1, so an error that is small beside the density is so beside the tail.
    log_error = plain.upper_tail(z).log_pdf - (digits + GUARD_DIGITS) * math.log(10)
    step = 2 * np.pi / (np.asarray(z) + plain.upper_quantile(log_error))
    # log(sinh y / y) exceeds r from y = r + sqrt(6 r) on.
    decay = -log_error / n
    last_node = (decay + np.sqrt(6 * decay)) / np.pi
    return _Rule(step, last_node / step, -log_error / math.log(10))
