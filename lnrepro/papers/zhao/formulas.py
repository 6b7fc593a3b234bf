"""The formulas of Zhao's chapters 2 and 3, each at one point: the right value, and as printed.

The right values come from the definitions, never from a mended formula.
"""

import math
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr

from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.approximations import TWO_PROBITS, mode
from lnrepro.methods.integral.contour import contour_integral
from lnrepro.methods.integral.quadrature import gauss_hermite
from lnrepro.methods.numbers import Floats
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.studies.spec import Finite, ListOf, Positive, Whole

IdentityName = Literal[
    "J_x", "J_y", "J_xx", "J_yx", "J_xy", "J_yy", "J1_y", "J2_y", "I2_xx", "I3_xx"
]


@measure("integral")
def two_probits(x: Finite, sigma: Positive) -> FormulaValues:
    """Compare (2.10) with (2.9) averaged over the error."""
    rule = gauss_hermite(100)
    right = rule.weights @ logistic_normal(x + sigma * rule.z, 0, "two-probit")
    return FormulaValues(right, sum(p * ndtr(x / (c**2 + sigma**2)) for p, c in TWO_PROBITS))


@measure("integral")
def gaussian_integral(a: Finite, b: Positive) -> FormulaValues:
    """Compare (2.12) with the trapezoid rule."""
    x = a / (2 * b) + np.linspace(-10, 10, 201) / math.sqrt(b)
    right = np.trapezoid(np.exp(a * x - b * x * x), x) / math.sqrt(2 * math.pi)
    return FormulaValues(right, math.exp(a * a / (4 * b)) / (2 * b))


@measure("integral")
def laplace(x: Finite, sigma: Positive) -> FormulaValues:
    """Compare (2.17) with the general form (2.13)."""
    z_mode = mode(np.array([x]), np.array([sigma]))[0]
    e = math.exp(x + sigma * z_mode)
    printed = e * math.exp(-z_mode * z_mode / 2) / math.sqrt(sigma**2 * e + (1 + e) ** 2)
    return FormulaValues(logistic_normal(x, sigma, "laplace"), printed)


@measure("integral")
def contour_factor(c: Positive) -> FormulaValues:
    """Compare (2.22), where C(t) = c, with the factor that (2.23) goes on to use."""
    return FormulaValues(1 / (1 - c), 1 - 1 / c)


@measure("integral")
def equation(
    number: Literal["3.4", "3.5", "3.6", "3.7", "3.9", "3.10"], x: Finite, y: Finite, n: Whole = 0
) -> FormulaValues:
    """Evaluate one of the equations on I and J."""
    i, j = contour_integral("I", x, y, n), contour_integral("J", x, y, n)

    def shifted(k: int) -> float:
        return float(contour_integral("I", x + k * y * y / 2, y, n + 1).value)

    i_y = contour_integral("I", x, y + np.array([-1e-5, 1e-5]), n).value @ [-0.5e5, 0.5e5]
    sides: dict[str, tuple[Any, Any]] = {
        "3.4": (j.value, math.exp(n * x + (n * y) ** 2 / 4) * shifted(n)),
        "3.5": (i.d_x, -n * math.exp(x + y * y / 4) * shifted(1)),
        "3.6": (i_y, y / 2 * i.d_x_x),
        "3.7": (j.d_x, n * j.value - (n - 1) * contour_integral("J", x, y, n + 1).value),
        "3.9": (j.value, math.exp(y * y / 4 - x)),  # the mean of 1 / e^(x + y t)
        "3.10": (j.value, j.d_x),
    }
    return FormulaValues(*sides[number])


@measure("integral")
def identity(name: IdentityName, x: Finite, y: Finite) -> FormulaValues:
    """Evaluate one line of (3.12), with the right values for all that it refers to."""
    j = [contour_integral("J", x, y, n) for n in range(5)]
    _, j1, j2, j3, j4 = (integral.value for integral in j)
    i2, i3 = (contour_integral("I", x + y * y / 2, y, n) for n in (2, 3))
    lift = math.exp(x + y * y / 4)
    right, printed = {
        "J_x": (j[0].d_x, -j1),
        "J_y": (j[0].d_y, -y / 2 * j1 - 2 * j2),
        "J_xx": (j[0].d_x_x, -j1 - 2 * j2),
        "J_yx": (j[0].d_x_y, -y / 2 * (j1 - 2 * j2) + y * (2 * j2 - 3 * j3)),
        "J_xy": (j[0].d_x_y, -y / 2 * j1 - lift * y / 2 * i2.d_x_x),
        "J_yy": (j[0].d_y_y, -(y * j[1].d_y + j1) / 2 + y * j[2].d_y + j2),
        "J1_y": (j[1].d_y, y / 2 * j1 - y * (j2 - 3 * j3)),
        "J2_y": (j[2].d_y, 2 * y * j2 - 3 * y / 2 * (j3 - 4 * j4)),
        "I2_xx": (i2.d_x_x, -2 / lift * (j2 - 3 * j3)),
        "I3_xx": (i3.d_x_x, -3 * math.exp(-2 * x - y * y) * (j3 - 4 * j4)),
    }[name]
    return FormulaValues(right, printed)


@measure("integral")
def likelihood_derivative(
    by: Literal["0", "1", "00", "01", "10", "11"],
    beta: tuple[Finite, Finite],
    sigma: Positive,
    z: ListOf[Finite],
    y: ListOf[Whole],
) -> FormulaValues:
    """Compare a line of (3.11), named by its coefficients' indices, with central differences."""
    w, ys, s = np.array(z), np.array(y), math.sqrt(2) * sigma

    def derivative(b: Floats, indices: str) -> float:
        if not indices:
            p = logistic_normal((2 * ys - 1) * (b[0] + b[1] * w), abs(b[1]) * sigma)
            return float(np.log(p).sum())
        h = 0.01 * np.eye(2)[int(indices[0])]
        near = [derivative(b + k * h, indices[1:]) for k in (-3, -2, -1, 1, 2, 3)]
        return float(np.dot(near, [-1, 9, -45, 45, -9, 1]) / 0.6)

    at = contour_integral("J", -(beta[0] + beta[1] * w), -s * beta[1], 0)
    j, k, j_x, j_xx, j_xy = at.value, 1 - at.value, at.d_x, at.d_x_x, at.d_x_y
    along, along_x, along_y = w * j_x + s * at.d_y, w * j_xx + s * j_xy, w * j_xy + s * at.d_y_y
    both = w * (along * j_x / j**2 + along_x / j) + s * (along * at.d_y / j**2 + along_y / j)
    for_success, for_failure = {
        "0": (-j_x / j, j_x / k),
        "1": (-along / j, along / k),
        "00": (j_x**2 / j**2 + j_xx / j, j_x**2 / k**2 - j_xx / k),
        "01": (along * j_x / j**2 + along_x / j, along / k**2 - along_x / k),
        "10": (
            (w + s) * j_x**2 / j**2 + along_x / j,
            (w + s) * (j_x / (1 - j_x)) ** 2 - along_x / k,
        ),
        "11": (both, both),
    }[by]
    return FormulaValues(derivative(np.array(beta), by), ys @ for_success + (1 - ys) @ for_failure)
