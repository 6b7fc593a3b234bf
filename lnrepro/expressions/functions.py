"""The functions that an expression may call, each in MPFR and on NumPy arrays.

Each takes a bounded time, and gives NaN outside its domain.
"""

from collections.abc import Callable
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
        lambda x: precise(x) if x > 0 else gmpy2.nan(),
        lambda x: np.where(x > 0, on_arrays(x), np.nan),
    )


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
    "Phi": Function(lambda x: gmpy2.erfc(-x / gmpy2.sqrt(2)) / 2, special.ndtr),
    "expit": Function(lambda x: 1 / (1 + gmpy2.exp(-x)), special.expit),
}

# As functions, because their digits follow the precision in force.
CONSTANTS: dict[str, Callable[[], Any]] = {"pi": gmpy2.const_pi, "e": lambda: gmpy2.exp(1)}
