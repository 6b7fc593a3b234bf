"""Measures of the approximations to the sum of logistic variables, and of its formulas."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import roots_legendre

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.approximations import (
    APPROXIMATIONS,
    degrees_of_freedom,
    goel,
    standard_deviation,
    student_t,
)
from lnrepro.methods.convolution.distribution import LogisticSum
from lnrepro.methods.convolution.high_precision import (
    characteristic_function,
    power_coefficients,
    stirling_rows,
)
from lnrepro.methods.multiprecision import mp, working_digits
from lnrepro.papers.measure import FormulaValues, measure
from lnrepro.studies.convolution.spec import Summands
from lnrepro.studies.spec import Whole

ApproximationName = Literal["normal", "edgeworth", "t"]
GoelTerms = Annotated[Whole, Field(ge=1, le=limits.GOEL_TERMS)]
# The printed formulas are followed to the letter, which is safe only for modest arguments.
SmallCount = Annotated[Whole, Field(ge=1, le=12)]
Point = Annotated[float, Field(ge=0.1, le=20)]
_MOST_POLES = 50
Poles = Annotated[Whole, Field(ge=1, le=_MOST_POLES)]


@measure("convolution")
def max_error(n: Summands, method: ApproximationName) -> float:
    """Return the largest |F - approximation|, on a grid that is refined around its peak."""
    z = np.linspace(0, 8 * standard_deviation(n), 801)
    for _ in range(4):
        errors = abs(APPROXIMATIONS[method](n, z)[0] - LogisticSum(n).sf(z))
        z = z[errors.argmax()] + (z[1] - z[0]) * np.linspace(-1, 1, 101)
    return float(errors.max())


@measure("convolution")
def max_error_ratio(n: Summands, method: ApproximationName, against: ApproximationName) -> float:
    return max_error(n, method) / max_error(n, against)


@measure("convolution")
def goel_error(n: Summands, x: Point, terms: GoelTerms) -> float:
    """Return the error of the corrected series at the standardized point x."""
    z = np.array(x * standard_deviation(n))
    return float(abs(goel(n, z, terms)[0] - LogisticSum(n).sf(z)))


@measure("convolution")
def matching_degrees_of_freedom(n: Summands) -> float:
    """Solve (3.4): t's excess kurtosis is 6 / (df - 4)."""
    return 4 + 6 / _excess_kurtosis(n)


@measure("convolution")
def edgeworth_divisor(n: Summands) -> float:
    """Return the divisor of the correction in (3.3): 4! over the excess kurtosis."""
    return 24 / _excess_kurtosis(n)


@measure("convolution")
def kurtosis_formula(n: Summands, of: Literal["edgeworth", "t"]) -> FormulaValues:
    """Compare what the kurtosis gives with the 20 k of (3.3) or the 5 k + 4 of (3.5)."""
    if of == "edgeworth":
        return FormulaValues(edgeworth_divisor(n), 20.0 * n)
    return FormulaValues(matching_degrees_of_freedom(n), 5.0 * n + 4)


@measure("convolution")
def logistic_moment(alpha: Point, beta: Point, moment: Literal["mean", "sd"]) -> FormulaValues:
    """Return the mean or standard deviation of (1.1), by quadrature and as stated below it."""
    x = np.linspace(-60, 60, 1201) / beta
    density = 1 / np.cosh((alpha + beta * x) / 2) ** 2
    mean = np.average(x, weights=density)
    if moment == "mean":
        return FormulaValues(mean, alpha)
    sd = math.sqrt(np.average((x - mean) ** 2, weights=density))
    return FormulaValues(sd, beta * math.pi / math.sqrt(3))


@measure("convolution")
def goel_formula(n: SmallCount, x: Point, terms: GoelTerms) -> FormulaValues:
    """Compare the standardized distribution function with (2.3), which takes the real part."""
    m = np.arange(terms)
    alpha = (m + n / 2) ** 2 + x**2 * n / 12
    c, d = (m + n / 2) / alpha, x * math.sqrt(n / 3) / (2 * alpha)
    factor = np.prod(m + np.arange(1.0, n)[:, None], axis=0)
    printed = 0.5 + (factor * ((c + 1j * d) ** n).real).sum() / math.pi
    return FormulaValues(LogisticSum(n, standardized=True).cdf(x), printed)


@measure("convolution")
@working_digits()
def partial_fractions(n: SmallCount, s: Point) -> FormulaValues:
    """Compare the characteristic function with (2.5) or (2.6), which have A(n-1, p)."""
    return FormulaValues(characteristic_function(n, s), mittag_leffler(n, s, power=n - 1))


@measure("convolution")
@working_digits()
def series_coefficients(n: SmallCount, s: Point) -> FormulaValues:
    """Compare the characteristic function with its partial fractions, given the A of (2.7)."""
    return FormulaValues(characteristic_function(n, s), mittag_leffler(n, s, power=n))


@measure("convolution")
@working_digits()
def bernoulli_series(s: Annotated[float, Field(gt=0, le=0.8)]) -> FormulaValues:
    """Evaluate the two sides of (2.8)."""
    total = 0
    for k in range(80):
        coefficient = (-1) ** (k - 1) * (4**k - 2) * mp.bernoulli(2 * k) / math.factorial(2 * k)
        total += coefficient * (math.pi * s) ** (2 * k)
    return FormulaValues(1 / np.sinc(s), total)


@measure("convolution")
def arc_integral(n: SmallCount, x: Point, poles: Poles) -> float:
    """Return the size of the integral in (2.13) and (2.14), over the arc beyond so many poles."""
    z, dz = _arc(poles)
    return float(abs(np.exp(-1j * x * z) / (1j * z) / np.sinc(1j * z) ** n @ dz))


@measure("convolution")
def arc_over_bound(n: SmallCount, x: Point, poles: Poles) -> float:
    """Return the left side of (2.14) over its right."""
    (z, dz), half_circle = _arc(poles), math.pi * (poles + 0.5)
    bound = half_circle / math.sinh(half_circle) * abs(np.exp(-1j * x * z) / z) @ abs(dz)
    return arc_integral(n, x, poles) / float(bound)


def _arc(poles: int) -> tuple[Any, Any]:
    """Return Gauss-Legendre points z and weights dz on the lower half of |z| = poles + 1/2."""
    t, weights = roots_legendre(600)
    z = (poles + 0.5) * np.exp(-0.5j * np.pi * (t + 1))
    return z, -0.5j * np.pi * z * weights


@measure("convolution")
@working_digits()
def sum_over_poles(n: SmallCount, x: Point) -> FormulaValues:
    """Compare 1 - F_n(x) with (2.16), for even n, as b and N grow."""
    a = power_coefficients(n, n)
    total = sum(float(a[p]) * 1j**p * _around_poles(n, p, x, _MOST_POLES) for p in range(n))
    return FormulaValues(LogisticSum(n).sf(x), total.real)


@measure("convolution")
@working_digits()
def residues(
    equation: Literal["2.19", "2.20"],
    n: SmallCount,
    p: Annotated[Whole, Field(ge=0, multiple_of=2)],
    y: Point,
    poles: Poles,
) -> FormulaValues:
    """Compare the integral (2.17) with the sum of its residues by (2.19) or (2.20).

    With many poles, the second is (2.21). Only even p count, since A(n, p) is 0 for the others.
    """
    if (order := n - 1 - p) < 0:
        raise InputError("p must be less than n")

    def by_derivative(k: int) -> Any:
        derivative = mp.diff(lambda z: mp.exp(-1j * y * z) * z ** (n - 1), -1j * k, order)
        return -derivative.real / math.factorial(order)

    def by_sum(k: int) -> Any:
        return sum(
            (-1) ** (r + 1 + p)
            * math.comb(n - 1, p + r)
            * y**r
            / math.factorial(r)
            * k ** (p + r)
            * math.exp(-k * y)
            for r in range(order + 1)
        )

    printed = sum(map(by_derivative if equation == "2.19" else by_sum, range(1, poles + 1)))
    return FormulaValues(_around_poles(n, p, y, poles).real, printed)


def _around_poles(n: int, p: int, y: float, poles: int) -> complex:
    """Evaluate (2.17) by the trapezoid rule, on a small clockwise circle about each pole."""
    offset = np.exp(-2j * np.pi * np.arange(64) / 64) / 2
    z = offset - 1j * np.arange(1, poles + 1)[:, None]
    integrand = z ** (n - 1) * np.exp(-1j * y * z) / offset ** (n - p)
    return complex(-(integrand * offset).mean(axis=1).sum())


@measure("convolution")
@working_digits()
def power_series(j: SmallCount, x: Point) -> FormulaValues:
    """Compare the sum of k^j e^(-kx) with the finite form that is given for it above (2.22)."""
    weights = list(stirling_rows(j))[-1]
    printed = sum(weight / math.expm1(x) ** m for m, weight in enumerate(weights, start=1))
    return FormulaValues(mp.polylog(-j, math.exp(-x)), printed)


@measure("convolution")
@working_digits()
def stirling_number(j: SmallCount, m: SmallCount) -> FormulaValues:
    """Compare S(j, m) with (2.22), which has the divisor j!."""
    total = sum((-1) ** i * math.comb(m, i) * (m - i) ** j for i in range(m + 1))
    return FormulaValues(mp.stirling2(j, m), total / math.factorial(j))


@measure("convolution")
@working_digits()
def theorem(n: SmallCount, x: Point) -> FormulaValues:
    """Compare 1 - F_n(x) with (2.23) or (2.24), given the true Stirling numbers."""
    a, weights = power_coefficients(n, n), list(stirling_rows(n))
    ratio = math.exp(-x) / (1 + math.exp(-x))
    printed = sum(
        (-1) ** (r + 1 + k * (n % 2))
        * (a[p] * math.comb(n - 1, p + r) * x**r / math.factorial(r))
        * (weight * ratio**k)
        for p in range(n)
        for r in range(n - p)
        for k, weight in enumerate(weights[p + r], start=1)
        if n % 2 or k <= n - p - 1
    )
    return FormulaValues(LogisticSum(n).sf(x), printed)


@measure("convolution")
def t_formula(n: Summands, x: Point) -> FormulaValues:
    """Compare the t approximation of (3.6) with (3.7), which divides x by (5n + 4) / (5n + 2)."""
    df = degrees_of_freedom(n)
    z = x * standard_deviation(n) * np.array([1, (df / (df - 2)) ** -1.5])
    right, printed = 1 - student_t(n, z)[0]
    return FormulaValues(right, printed)


@working_digits()
def mittag_leffler(n: int, s: float, power: int) -> float:
    """Return the right side of (2.5) or (2.6), with the coefficients A(power, p)."""
    a, t = power_coefficients(power, n), mp.mpc(0, s)

    def poles(k: Any) -> Any:
        return (-1) ** (n * k) * sum(a[p] / (t + k) ** (n - p) for p in range(n))

    return float((t**n * mp.nsum(poles, [-mp.inf, mp.inf])).real)


def _excess_kurtosis(n: int) -> float:
    """Integrate the density by the trapezoid rule, so as to owe nothing to the paper's algebra."""
    x = np.linspace(-30, 30, 601)
    density = LogisticSum(n, standardized=True).pdf(x)
    return float(np.average(x**4, weights=density) / np.average(x**2, weights=density) ** 2 - 3)
