"""The functions that an expression may call, each in MPFR and on NumPy arrays.

Each takes a bounded time, and gives NaN outside its domain.
"""

import operator
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from scipy import special


class Function(NamedTuple):
    precise: Callable[[Any], Any]
    on_arrays: Callable[[Any], Any]


def _periodic(name: str) -> Function:
    """Reducing a huge angle would take as many digits of pi."""
    precise = getattr(gmpy2, name)
    return Function(lambda x: precise(x) if abs(x) < 1e100 else gmpy2.nan(), getattr(np, name))


def _of_positive(precise: Callable[[Any], Any], on_arrays: Callable[[Any], Any]) -> Function:
    """Between its poles the gamma function would give a likelihood false maxima."""
    return Function(
        _remembered(lambda x: precise(x) if x > 0 else gmpy2.nan()),
        lambda x: np.where(x > 0, on_arrays(x), np.nan),
    )


def _remembered(precise: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """For a slow function. A norming constant asks for the same value at every y."""
    cached = lru_cache(64)(lambda x, precision: precise(x))

    def function(x: Any) -> Any:
        value = cached(x, gmpy2.get_context().precision)
        return value if gmpy2.is_regular(value) else precise(x)  # afresh, to flag an underflow

    return function


@_remembered
def _normal_cdf(x: Any) -> Any:
    return gmpy2.erfc(-x / gmpy2.sqrt(2)) / 2


def _log_normal_cdf(x: Any) -> Any:
    if not x < -1e4:
        return gmpy2.log(_normal_cdf(x))
    # Even MPFR soon underflows. The asymptotic series gains over 6 digits a term here.
    series = 1 + sum(accumulate((-k / x**2 for k in range(1, 40, 2)), operator.mul))
    return gmpy2.log(series / -x / gmpy2.sqrt(2 * gmpy2.const_pi())) - x**2 / 2


def _bessel(order: int) -> Callable[[Any], Any]:
    """The modified Bessel function of the first kind, which MPFR lacks."""

    def precise(x: Any) -> Any:
        import mpmath  # slow to import, and formulas for data need none of it

        if not abs(x) < 1e8:
            return gmpy2.exp(10 * abs(x)) * (x if order else 1)  # it overflows
        with mpmath.workprec(gmpy2.get_context().precision):
            mantissa, exponent = mpmath.besseli(
                order, mpmath.mpf(tuple(map(int, abs(x).as_mantissa_exp())))
            ).man_exp
        return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent) * (gmpy2.sign(x) if order else 1)

    return _remembered(precise)


_ELEMENTARY = "exp expm1 log log1p log2 log10 sqrt asin acos atan sinh cosh tanh asinh acosh atanh"
FUNCTIONS = {
    **{name: Function(getattr(gmpy2, name), getattr(np, name)) for name in _ELEMENTARY.split()},
    **{name: _periodic(name) for name in ("sin", "cos", "tan")},
    "ln": Function(gmpy2.log, np.log),
    "abs": Function(abs, abs),
    "gamma": _of_positive(gmpy2.gamma, special.gamma),
    "lgamma": _of_positive(gmpy2.lngamma, special.gammaln),
    "loggamma": _of_positive(gmpy2.lngamma, special.gammaln),
    "erf": Function(gmpy2.erf, special.erf),
    "erfc": Function(gmpy2.erfc, special.erfc),
    "Phi": Function(_normal_cdf, special.ndtr),
    "logPhi": Function(_log_normal_cdf, special.log_ndtr),
    "I0": Function(_bessel(0), special.i0),
    "I1": Function(_bessel(1), special.i1),
    "expit": Function(lambda x: 1 / (1 + gmpy2.exp(-x)), special.expit),
}

# As functions, because their digits follow the precision in force.
CONSTANTS: dict[str, Callable[[], Any]] = {"pi": gmpy2.const_pi, "e": lambda: gmpy2.exp(1)}
