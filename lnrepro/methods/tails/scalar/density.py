"""The log density of a scalar model, and the families that have names."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np
from scipy import special

from lnrepro.errors import InputError
from lnrepro.methods.intervals import POSITIVE, WHOLE_LINE, Range
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.precision import Arithmetic, Mpfr, partials, with_mpfr_precision
from lnrepro.methods.tails.probabilities import Tails

_UNDEFINED = gmpy2.mpfr("-inf")


@dataclass(frozen=True)
class LogDensity:
    """A log density with its bounds, whether it came as an expression or a Python function."""

    function: Callable[[Mpfr, Mpfr], Mpfr]  # of (y, theta)
    arithmetic: Arithmetic
    support: Range = WHOLE_LINE
    theta_bounds: Range = WHOLE_LINE
    on_arrays: Callable[[Floats, Any], Floats] | None = None  # an expression, in doubles

    def __call__(self, theta: Mpfr, y: Mpfr) -> Mpfr:
        """Return l(theta; y), which is -inf outside the bounds and wherever it is undefined."""
        (y_low, y_high), (low, high) = self.support, self.theta_bounds
        if not (y_low < y < y_high and low < theta < high):
            return _UNDEFINED
        value = self.function(y, theta)
        return value if value < math.inf else _UNDEFINED  # +inf is mostly the log of an underflow

    @with_mpfr_precision
    def admits(self, y: float, theta: float) -> bool:
        """Tell whether the point is in the model. Overflow and underflow do not exclude it."""
        value, context = self(theta, y), gmpy2.get_context()
        if value > -math.inf or context.overflow or context.underflow:
            return True
        if theta:
            return False
        # 0 / 0 is no edge if the model goes on through it, as theta / expm1(theta) does.
        beside = [self(t, y) for t in (-1e-30, 1e-30, 2e-30)]
        return bool(max(beside) - min(beside) < 1e-9)

    @with_mpfr_precision
    def is_even(self, theta: float, ys: list[float]) -> bool:
        """Tell whether -theta gives the same model as theta, at these values of y."""
        values = [[float(self(t, y)) for y in ys] for t in (theta, -theta)]
        return math.isfinite(values[0][0]) and values[0] == values[1]

    def partials(
        self, theta: Mpfr, y: Mpfr, scales: tuple[Mpfr, Mpfr], orders: tuple[int, int]
    ) -> Any:
        """Return the derivatives [i, j], i times in theta and j times in y."""
        return partials(self, (theta, y), scales, orders, self.arithmetic)


@dataclass(frozen=True)
class PythonFunction:
    """The user's function of two floats. It may fail outside its domain, as those of `math` do."""

    function: Callable[[float, float], Any]

    def __call__(self, y: Mpfr, theta: Mpfr) -> Mpfr:
        try:
            with np.errstate(all="ignore"):
                value = self.function(float(y), float(theta))
        except (ArithmeticError, ValueError):
            return gmpy2.nan()
        try:
            number = complex(np.asarray(value).item())
        except (TypeError, ValueError):
            raise InputError(f"the function must return one number, not {value!r:.40}") from None
        return gmpy2.nan() if number.imag else gmpy2.mpfr(number.real)


@dataclass(frozen=True)
class ScalarFamily:
    """A model that has a name: its expression, its exact tails and its bounds."""

    log_density: str
    defaults: Mapping[str, float | None]  # of its constants, all positive; None if there is none
    tails: Callable[..., Tails]  # of y, theta and the constants
    support: Range = WHOLE_LINE
    theta_bounds: Range = WHOLE_LINE
    estimate_may_turn: bool = False  # the estimate of theta may not be monotone in y


def _exponential_tails(y: float, theta: float, n: float) -> Tails:
    return _gamma_tails(y, n, n * theta)


def _gamma_tails(y: float, theta: float, rate: float) -> Tails:
    return Tails(special.gammainc(theta, rate * y), special.gammaincc(theta, rate * y))


def _cauchy_tails(y: float, theta: float, scale: float) -> Tails:
    return Tails(np.arctan2(scale, theta - y) / np.pi, np.arctan2(scale, y - theta) / np.pi)


def _student_tails(y: float, theta: float, df: float, scale: float) -> Tails:
    z = (y - theta) / scale
    return Tails(special.stdtr(df, z), special.stdtr(df, -z))


def _logistic_tails(y: float, theta: float, scale: float) -> Tails:
    z = (y - theta) / scale
    return Tails(special.expit(z), special.expit(-z))


def _normal_cv_tails(y: float, theta: float, cv: float) -> Tails:
    z = (y - theta) / theta / cv
    return Tails(special.ndtr(z), special.ndtr(-z))


FAMILIES = {
    "exponential": ScalarFamily(
        "n*log(n*theta) + (n - 1)*log(y) - n*theta*y - lgamma(n)",
        {"n": 1.0},
        _exponential_tails,
        POSITIVE,
        POSITIVE,
    ),
    "cauchy": ScalarFamily(
        "-log(pi*scale) - log1p(((y - theta)/scale)^2)",
        {"scale": 1.0},
        _cauchy_tails,
    ),
    "gamma": ScalarFamily(
        "theta*log(rate) + (theta - 1)*log(y) - rate*y - lgamma(theta)",
        {"rate": 1.0},
        _gamma_tails,
        POSITIVE,
        POSITIVE,
    ),
    "student-t": ScalarFamily(
        "lgamma((df + 1)/2) - lgamma(df/2) - log(pi*df*scale^2)/2"
        " - (df + 1)/2*log1p(((y - theta)/scale)^2/df)",
        {"df": None, "scale": 1.0},
        _student_tails,
    ),
    "logistic": ScalarFamily(
        "-log(scale) - abs(y - theta)/scale - 2*log1p(exp(-abs(y - theta)/scale))",
        {"scale": 1.0},
        _logistic_tails,
    ),
    "normal-cv": ScalarFamily(
        "-log(2*pi)/2 - log(cv*theta) - ((y/theta - 1)/cv)^2/2",
        {"cv": None},
        _normal_cv_tails,
        theta_bounds=POSITIVE,
        estimate_may_turn=True,
    ),
}
