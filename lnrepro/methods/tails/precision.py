"""The working precision, and numerical derivatives in it or in doubles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial, wraps
from typing import Any, ParamSpec, TypeVar

import gmpy2
import numpy as np
from numpy.polynomial import chebyshev

from lnrepro.errors import ComputationError
from lnrepro.methods.numbers import Floats

BITS = 320  # 96 digits: a fourth difference with a step of 1e-16 keeps 32 of them

Mpfr = Any  # an MPFR number
Curve = Callable[[Mpfr], Mpfr]  # a log density along one axis; -inf where it is undefined
P = ParamSpec("P")
T = TypeVar("T")


class NotSmoothError(ComputationError):
    """A log density that lacks the derivatives which the methods need."""


def with_mpfr_precision(function: Callable[P, T]) -> Callable[P, T]:
    """Run a function in the working precision, with floating-point warnings off."""

    @wraps(function)
    def in_context(*arguments: P.args, **options: P.kwargs) -> T:
        with gmpy2.context(precision=BITS), np.errstate(all="ignore"):
            return function(*arguments, **options)

    return in_context


def natural_scale(curve: Curve, x: Mpfr) -> Mpfr:
    """Find, to a factor of 2, how far from x a log density stays within 1 of its value at x."""
    centre = curve(x)

    def is_near(distance: Mpfr) -> bool:
        return all(abs(curve(x + step) - centre) <= 1 for step in (-distance, distance))

    first = scale = gmpy2.mpfr(max(abs(x), 1))
    if is_near(scale):
        while is_near(2 * scale):
            scale *= 2
            if scale > 1e100 * first:
                return first  # flat
        return scale
    while scale > 1e-320 and not is_near(scale := scale / 2):
        pass
    return scale


@dataclass(frozen=True)
class Stencil:
    """A difference rule: derivative k is weights[k] @ f(x + radius * nodes) / radius^k."""

    radius: Mpfr
    nodes: Floats
    weights: Floats


@dataclass(frozen=True)
class Arithmetic:
    """The precision of a function's values, and how to differentiate it at that precision."""

    stencil: Callable[[Curve, Mpfr, Mpfr, int], Stencil]  # of curve, x, its scale, highest order
    epsilon: float  # the relative rounding error of a value
    negligible: float  # a standardized derivative, or a Newton step, below this counts as 0
    interpolation_radius: float  # in stencil radii: r* is interpolated this near the estimate


_CENTRAL_DIFFERENCES = {
    1: ([-1, 1], [[0.5, 0.5], [-0.5, 0.5]]),
    2: ([-1, 0, 1], [[0, 1, 0], [-0.5, 0, 0.5], [1, -2, 1]]),
    4: (
        [-2, -1, 0, 1, 2],
        [
            [0, 0, 1, 0, 0],
            [0, -0.5, 0, 0.5, 0],
            [0, 1, -2, 1, 0],
            [-0.5, 1, 0, -1, 0.5],
            [1, -4, 6, -4, 1],
        ],
    ),
}


def _central_stencil(curve: Curve, x: Mpfr, scale: Mpfr, order: int) -> Stencil:
    nodes, weights = _CENTRAL_DIFFERENCES[order]
    return Stencil(scale * 1e-16, np.array(nodes, dtype=float), np.array(weights))


@cache
def chebyshev_rule() -> tuple[Floats, Any, Floats]:
    """Return Chebyshev nodes, and the maps from values there to coefficients and derivatives.

    The derivatives are at 0, and of orders 0 to 4.
    """
    nodes = chebyshev.chebpts1(21)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    weights = [chebyshev.chebval(0.0, chebyshev.chebder(to_series, k)) for k in range(5)]
    return nodes, to_series, np.array(weights)


def _chebyshev_stencil(curve: Curve, x: Mpfr, scale: Mpfr, order: int) -> Stencil:
    """Choose the radius of interpolation at which truncation and rounding together are least."""
    nodes, to_series, weights = chebyshev_rule()

    @cache
    def error(doublings: int) -> float:
        values = np.array([float(curve(x + scale * 2.0**doublings * t)) for t in nodes.tolist()])
        if not (np.abs(values) < 1e300).all():
            return np.inf
        rounding = DOUBLE.epsilon * max(1, np.abs(values).max())
        truncation = max(np.abs(to_series[-3:] @ values).max(), rounding)
        is_resolved = truncation <= 1e-6 * np.ptp(values) + 100 * rounding
        return float(truncation / 2.0 ** (doublings * order)) if is_resolved else np.inf

    best = next((k for k in range(0, -20, -1) if error(k) < np.inf), None)
    if best is None:
        raise NotSmoothError(f"the log density is not smooth near {float(x):.6g}")
    for step in (-1, 1):
        while best < 8 and error(best + step) < error(best) / 1.5:
            best += step
    return Stencil(scale * 2.0**best, nodes, weights[: order + 1])


PRECISE = Arithmetic(
    _central_stencil, epsilon=2.0**-BITS, negligible=1e-16, interpolation_radius=1e10
)
DOUBLE = Arithmetic(
    _chebyshev_stencil, epsilon=2.0**-53, negligible=1e-7, interpolation_radius=1 / 16
)

_NO_DERIVATIVE = Stencil(1.0, np.zeros(1), np.ones((1, 1)))


def partials(
    function: Callable[[Mpfr, Mpfr], Mpfr],
    point: tuple[Mpfr, Mpfr],
    scales: tuple[Mpfr, Mpfr],
    orders: tuple[int, int],
    arithmetic: Arithmetic,
) -> Any:
    """Return the derivatives [i, j], i times in the first argument and j times in the second."""
    u, v = point

    def stencil_along(axis: int) -> Stencil:
        """Choose a stencil for one argument. For a mixed derivative it must suit nearby too."""
        if not orders[axis]:
            return _NO_DERIVATIVE
        other, x = 1 - axis, point[axis]

        def along(line: Mpfr) -> Curve:
            return (lambda t: function(t, line)) if axis == 0 else partial(function, line)

        curves, nearby = [along(point[other])], along(point[other] + scales[other] / 4)
        if orders[other] and gmpy2.is_finite(nearby(x)):
            curves.append(nearby)
        stencils = (arithmetic.stencil(curve, x, scales[axis], orders[axis]) for curve in curves)
        return min(stencils, key=lambda stencil: stencil.radius)

    down, across = stencil_along(0), stencil_along(1)
    for shrink in (1.0, 0.25, 0.01):  # a corner of the grid may lie outside the model
        h, k = down.radius * shrink, across.radius * shrink
        columns = [v + k * t for t in across.nodes.tolist()]
        grid = [[function(u + h * s, t) for t in columns] for s in down.nodes.tolist()]
        if all(gmpy2.is_finite(value) for row in grid for value in row):
            values = np.array(grid, dtype=object)
            # Subtracting a value first keeps the rounding of the weights out of the sums.
            central_value = values[len(grid) // 2, len(columns) // 2]
            sums = down.weights @ (values - central_value) @ across.weights.T
            sums[0, 0] += central_value
            return sums / [[h**i * k**j for j in range(orders[1] + 1)] for i in range(len(sums))]
    raise NotSmoothError("the log density is undefined right beside the point")


def derivatives(curve: Curve, x: Mpfr, scale: Mpfr, order: int, arithmetic: Arithmetic) -> Any:
    """Return the value of a curve at x, and its derivatives up to `order`."""
    return partials(lambda u, _: curve(u), (x, 0), (scale, 1), (order, 0), arithmetic)[:, 0]
