"""K(t), the sum over the weights of log(pi w t / sin pi w t), and its saddle point.

The largest weight is 1, so K has its first pole at t = 1. A real point is given by its `gap` from
there, which keeps its digits however far out the tail. The first axis of each array is the cell.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats

Complexes = NDArray[np.complex128]

FEW_WEIGHTS = 32  # up to here, it is quickest to take them one by one

_SADDLE_STEPS = 60
# sin(y) / y - 1 over y^2, as a polynomial in y^2, highest power first, to rounding for |y| < 2.
_SINC_SERIES = [(-1) ** k / special.factorial(2 * k + 1) for k in range(12, 0, -1)]
# log(pi x / sin pi x) in powers of x^2 from the first, to rounding for |x| <= 1/2.
_LOG_SERIES = [special.zeta(2 * k) / k for k in range(1, 27)]


def saddle_point(weights: Floats, counts: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The gap of the root c of K'(c) - 1/c = z, and the width of the integrand's peak there."""
    # c times the equation is convex in c, and c K'(c) >= n c^2 / (1 - c) if n weights are 1.
    # So Newton's method starts right of the root, and moves to it without overshooting.
    n, total, angles = counts[:, 0], counts.sum(axis=1), np.pi * weights
    gap = 2 * n / (2 * n + z + 1 + np.sqrt((z + 1) ** 2 + 4 * n))
    to_pole, constant = np.pi * (1 - weights), np.vecdot(counts, angles**2)
    for _ in range(_SADDLE_STEPS):
        c = 1 - gap
        near, far = angles * c[:, None], to_pole + angles * gap[:, None]
        cotangents = np.copysign(angles / np.tan(np.minimum(near, far)), far - near)
        excess = total / c - np.vecdot(counts, cotangents) - z
        curvature = constant + np.vecdot(counts, cotangents**2) - total / c**2
        step, width = (c * excess - 1) / (excess + c * curvature), (curvature + c**-2) ** -0.5
        if not np.count_nonzero(is_moving := step > 0.02 * width):
            return gap.astype(np.float32).astype(float), width  # few bits, so that c is exact
        gap = gap + step * is_moving
    raise ConvergenceError("the saddle point of the logistic sum was not found")


def cumulant_function(weights: Floats, counts: Floats, gap: Floats, step: Complexes) -> Complexes:
    """K(1 - gap + step), by cell and step."""
    t = (1 - gap) + step
    if weights.shape[1] <= FEW_WEIGHTS:
        return _term_by_term(weights, counts, t, gap - step)
    large = np.count_nonzero(weights.max(axis=0) * abs(t).max() > 0.5)
    values = _term_by_term(weights[:, :large], counts[:, :large], t, gap - step)
    return values + _by_power_sums(weights[:, large:], counts[:, large:], t)


def _term_by_term(weights: Floats, counts: Floats, t: Complexes, rest: Complexes) -> Complexes:
    """Each term keeps its relative accuracy at the zero t = 0, and at the pole `rest` = 0."""
    w = weights[:, None]
    y, from_pole = np.pi * w * t[..., None], np.pi * ((1 - w) + w * rest[..., None])
    small = abs(y) < 2
    terms, squares, large = np.empty_like(y), y[small] ** 2, ~small
    # NumPy's complex log1p is log(1 + x), which loses the digits that the counts then magnify.
    terms[small] = -special.log1p(_without_constant(_SINC_SERIES, squares))
    terms[large] = np.log(y[large] / np.sin(from_pole[large]))
    return np.asarray((counts[:, None] * terms).sum(axis=-1))


def _by_power_sums(weights: Floats, counts: Floats, t: Complexes) -> Complexes:
    """For any number of weights with |w t| <= 1/2, K is one power series."""
    squares, coefficients = weights**2, []
    for factor in _LOG_SERIES:
        counts = counts * squares
        coefficients.append(factor * counts.sum(axis=1, keepdims=True))
    return _without_constant(coefficients[::-1], t * t)


def _without_constant(coefficients: list[Floats], x: Complexes) -> Complexes:
    """The polynomial with these coefficients, from the highest power down to the first."""
    total = np.asarray(coefficients[0] * x)
    for coefficient in coefficients[1:]:
        total += coefficient
        total *= x
    return total
