"""The paper's local expansions: the Taylor array of Section 2, and the tails of Section 3.

Entry [i, j] of an array is the derivative i times in the parameter and j times in the variable. The
coefficients absorb the paper's powers of n.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import gmpy2
import numpy as np
from numpy.polynomial import Polynomial, polynomial

from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.precision import Mpfr, NotSmoothError, with_mpfr_precision
from lnrepro.methods.tails.probabilities import Caveat, Tails, normal_tails
from lnrepro.methods.tails.scalar import formulas
from lnrepro.methods.tails.scalar.density import LogDensity
from lnrepro.methods.tails.scalar.likelihood import Likelihood
from lnrepro.methods.tails.scalar.maximum import Maximizer

# By method: the re-expression, its formula, and whether gamma is kept.
EXPANSIONS = {
    "exponential": ("exponential", formulas.exponential_shift, True),
    "exponential-series": ("exponential", formulas.exponential_series, True),
    "location": ("location", formulas.location_shift, True),
    "location-series": ("location", formulas.location_series, True),
    "tangent-exponential": ("exponential", formulas.exponential_shift, False),
    "tangent-location": ("location", formulas.location_shift, False),
}
PARAMETER_FREE = {
    "parameter-free": formulas.parameter_free_shift,
    "parameter-free-series": formulas.parameter_free_series,
}

_TERMS = 7  # the slope of a series has degree 6
_FARTHEST = 1e15  # standard units, beyond which the powers would overflow
_IDENTITY = Polynomial([0, 1])
_ORDERS = np.arange(5)
_IS_KEPT = np.add.outer(_ORDERS, _ORDERS) <= 4
_FACTORIALS = np.array([1.0, 1, 2, 6, 24])


@dataclass(frozen=True, eq=False)
class Reexpression(ComparedByValue):
    """A change of variable and of parameter, each t + c2 t^2 / 2 + c3 t^3 / 6, and its outcome."""

    variable: tuple[float, float]  # c2 and c3 of x, in the standardized y
    parameter: tuple[float, float]  # c2 and c3 of phi or beta, in the standardized theta
    array: Floats  # (2.6) or (2.8)
    alpha3: float
    alpha4: float
    gamma: float


@dataclass(frozen=True, eq=False)
class Expansion(ComparedByValue):
    """A model near (y0, mle) to fourth order, from `ScalarModel.expansion`.

    Attributes
    ----------
    y0, mle, information : float
        The observation, the estimate of theta, and the observed information.
    other_maxima : tuple of float
        Those of the likelihood, where the search met any.
    theta_scale, y_scale : float
        (2.2) and (2.3): in standard units, theta_scale * (theta - mle) and y_scale * (y - y0).
    taylor, standardized : ndarray
        The arrays (2.1) and (2.5). Entries of higher order are NaN.
    exponential, location : Reexpression
        Each has `variable`, `parameter`, `array`, `alpha3`, `alpha4` and `gamma`.
    """

    y0: float
    mle: float
    information: float
    other_maxima: tuple[float, ...]
    theta_scale: float
    y_scale: float
    taylor: Floats
    standardized: Floats
    exponential: Reexpression
    location: Reexpression


def cubic(c2: float, c3: float) -> Polynomial:
    """Return the polynomial t + c2 t^2 / 2 + c3 t^3 / 6."""
    return Polynomial([0, 1, c2 / 2, c3 / 6])


@lru_cache(4096)  # six methods use each
@with_mpfr_precision
def expand(likelihood: Likelihood) -> Expansion:
    """Compute the Taylor array at (mle, y), standardize it, and re-express it in both forms.

    Where a11 < 0 theta changes sign, as in Example 4.1, so that x always grows with y.
    """
    theta_scale = likelihood.sign * likelihood.root_information
    y_scale = likelihood.mixed_derivative / theta_scale
    units = np.outer([theta_scale**i for i in range(5)], [y_scale**j for j in range(5)])
    b = _standardized_array(
        likelihood.density, likelihood.mle, likelihood.y, likelihood.scales, units
    )
    taylor = (b * units).astype(float)
    b[0, 0] -= math.log(y_scale)
    return Expansion(
        y0=float(likelihood.y),
        mle=_rounded_mle(likelihood),
        information=float(theta_scale**2),
        other_maxima=likelihood.maximum.other_maxima,
        theta_scale=float(theta_scale),
        y_scale=float(y_scale),
        taylor=taylor + 0.0,
        standardized=b,
        exponential=_exponential_form(b),
        location=_location_form(b),
    )


def _rounded_mle(likelihood: Likelihood) -> float:
    """Return the estimate, or 0 if it differs from 0 only by the error of the search."""
    error = likelihood.density.arithmetic.negligible**2 * likelihood.scales[0]
    return 0.0 if abs(likelihood.mle) < error else float(likelihood.mle)


def _standardized_array(
    density: LogDensity, theta: Mpfr, y: Mpfr, scales: tuple[Mpfr, Mpfr], units: Any
) -> Floats:
    """Compute the derivatives (2.1) in these units. Two step sizes must agree on them."""
    orders = (len(units) - 1, 4)
    first, second = (
        np.where(
            _IS_KEPT[: len(units)],
            density.partials(theta, y, (scales[0] * shrink, scales[1] * shrink), orders) / units,
            np.nan,
        ).astype(float)
        for shrink in (1.0, 0.7)
    )
    if not np.allclose(first, second, rtol=1e-3, atol=1e-3, equal_nan=True):
        raise NotSmoothError("the log density is not smooth: it needs four derivatives here")
    return _without_noise(first, density.arithmetic.negligible**1.5)


def _without_noise(array: Floats, noise: float) -> Floats:
    return np.where(np.abs(array) < noise, 0.0, array)


def _exponential_form(b: Floats) -> Reexpression:
    """Re-express as (2.6), in which the second row and column are 0 but for their 1."""
    variable, parameter = _floats(b[1, 2], b[1, 3]), _floats(b[2, 1], b[3, 1])
    a = _substituted(b, variable, parameter)
    return Reexpression(variable, parameter, a, *_floats(-a[3, 0], -a[4, 0], a[2, 2]))


def _location_form(b: Floats) -> Reexpression:
    """Re-express as (2.8), in which a30 = -a21 = a12 and a40 = -a31 = -a13."""
    b12, b13, b21, b30, b31, b40 = b[1, 2], b[1, 3], b[2, 1], b[3, 0], b[3, 1], b[4, 0]
    m, q = (b30 + 3 * b21) / 2, (b40 + 4 * b31) / 3
    variable = _floats(b12 + m, b13 + 3 * m * b12 + 5 * b21**2 + 2 * b21 * b30 - q)
    parameter = _floats(-(b30 + b21) / 2, b21 * (b21 + b30) / 2 - (b31 + b40) / 3)
    a = _substituted(b, variable, parameter)
    alpha3, alpha4, gamma = _floats(-a[3, 0], -a[4, 0], a[2, 2] - a[4, 0])
    # A cubic leaves a04 open beyond order 1/n. This choice keeps a location model's pattern.
    a[0, 4] = -alpha4 - 6 * gamma + 0.0
    return Reexpression(variable, parameter, a, alpha3, alpha4, gamma)


def _floats(*numbers: Any) -> Any:
    return tuple(_without_noise(np.array(numbers), 1e-13).tolist())


def _substituted(
    b: Floats, variable: tuple[float, float], parameter: tuple[float, float]
) -> Floats:
    """Return the array in the new variable and parameter, with the Jacobian to order 1/n."""
    a = _chain_rule(*parameter).T @ np.nan_to_num(b) @ _chain_rule(*variable)
    c2, c3 = variable
    a[0, 1:3] += [-c2, 2 * c2**2 - c3]
    return np.where(_IS_KEPT, _without_noise(a, 1e-13), np.nan)


def _chain_rule(c2: float, c3: float) -> Floats:
    """Return the matrix whose [i, k] is the k-th derivative of t^i / i! in the cubic of t."""
    inverse = cubic(-c2, 3 * c2**2 - c3)
    powers = [np.append((inverse**i).coef, np.zeros(5))[:5] for i in range(5)]
    return np.asarray(powers * _FACTORIALS / _FACTORIALS[:, None])


@dataclass(frozen=True)
class LocalDistribution:
    """F(y; theta) near a centre, through cubics x and p in the standardized y and theta."""

    correction: Callable[[Any, Any], Any]  # of x and p
    is_series: bool
    centre: tuple[float, float]  # y and theta
    scales: tuple[float, float]
    cubics: tuple[Polynomial, Polynomial] = (_IDENTITY, _IDENTITY)

    def tails(self, y: Floats, theta: Floats) -> Tails:
        """Return the tails at each point, with a caveat where F is not monotone on the way to it.

        The way from the centre is first along theta, and then along y.
        """
        with np.errstate(over="ignore"):
            y_bar, theta_bar = (
                np.clip((given - centre) * scale, -_FARTHEST, _FARTHEST)
                for given, centre, scale in zip((y, theta), self.centre, self.scales, strict=True)
            )
        to_x, to_p = self.cubics
        x, p = to_x(y_bar), to_p(theta_bar)
        x_slope, p_slope = self._slopes
        falls_in_p = _stays_positive(to_p.deriv().coef, theta_bar) & _stays_positive(-p_slope[0], p)
        rises_in_x = _stays_positive(to_x.deriv().coef, y_bar)
        for value, rows in positions_by_value(p, where=x != 0):
            rises_in_x[rows] &= _stays_positive(polynomial.polyval(value, x_slope.T), x[rows])
        caveats = np.select(
            [~falls_in_p, ~rises_in_x], [Caveat.NOT_MONOTONE_IN_THETA, Caveat.NOT_MONOTONE_IN_Y]
        )
        correction = self.correction(x, p)
        if self.is_series:
            return normal_tails(x - p, correction, caveats)
        return normal_tails(x - p + correction, caveats=caveats)

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        """Return two polynomials with the signs of dF/dx and dF/dp, as coefficients of x^i p^j."""
        x, p = _IDENTITY**_TERMS, _IDENTITY  # Kronecker's substitution: x^i p^j is t^(7 i + j)

        def table(packed: Polynomial) -> Any:
            return np.pad(packed.coef, (0, _TERMS**2 - len(packed.coef))).reshape(_TERMS, _TERMS)

        correction = self.correction(x, p)
        z_slope = table(1 - (x - p) * correction if self.is_series else Polynomial([1]))
        by_x, by_p = (polynomial.polyder(table(correction), axis=axis) for axis in (0, 1))
        return np.pad(by_x, ((0, 1), (0, 0))) + z_slope, np.pad(by_p, ((0, 0), (0, 1))) - z_slope


@lru_cache(256)  # an interval asks for the same one at every step
def about_observation(likelihood: Likelihood, method: str) -> LocalDistribution:
    """Build the expansion (3.3), (3.4), (3.12) or (3.13). A tangent model's has gamma = 0."""
    name, formula, keeps_gamma = EXPANSIONS[method]
    expansion = expand(likelihood)
    form = getattr(expansion, name)
    gamma = form.gamma if keeps_gamma else 0.0
    return LocalDistribution(
        partial(formula, alpha3=form.alpha3, alpha4=form.alpha4, gamma=gamma),
        method.endswith("series"),
        (expansion.y0, expansion.mle),
        (expansion.y_scale, expansion.theta_scale),
        (cubic(*form.variable), cubic(*form.parameter)),
    )


@with_mpfr_precision
def about_mode(density: LogDensity, theta: float, method: str) -> LocalDistribution:
    """Build the parameter-free expansion (1.2), about the mode of y at this theta."""
    maximizer = Maximizer(partial(density, theta), density.arithmetic, "the density", "y")
    mode = maximizer.maximize(density.support, hint=theta)
    scales = (1.0, mode.scale)
    root_curvature = gmpy2.sqrt(-density.partials(theta, mode.x, scales, (0, 2))[0, 2])
    units = [[root_curvature**j for j in range(5)]]
    a3, a4 = _standardized_array(density, theta, mode.x, scales, units)[0, 3:].tolist()
    return LocalDistribution(
        lambda z, _: PARAMETER_FREE[method](z, a3, a4),
        method.endswith("series"),
        (float(mode.x), theta),
        (float(root_curvature), 1.0),
    )


def _stays_positive(coefficients: Any, t: Floats) -> Any:
    """Tell whether a polynomial is positive all the way from 0 to each t."""
    roots = polynomial.polyroots(polynomial.polytrim(coefficients, 1e-30 * abs(coefficients).max()))
    real = roots.real[roots.imag == 0]
    below, above = real[real < 0].max(initial=-np.inf), real[real > 0].min(initial=np.inf)
    return (t == 0) | ((coefficients[0] > 0) & (below < t) & (t < above))


def positions_by_value(values: Floats, where: Any = True) -> list[tuple[float, Any]]:
    """Pair each distinct value with the positions that hold it, among those `where` selects."""
    positions = np.flatnonzero(np.broadcast_to(where, values.shape))
    positions = positions[np.argsort(values[positions], kind="stable")]
    distinct, starts = np.unique(values[positions], return_index=True)
    return list(zip(distinct.tolist(), np.split(positions, starts)[1:], strict=True))
