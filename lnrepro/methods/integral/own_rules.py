"""G by a rule that the user states, so that someone else's computation can be repeated.

Both kinds integrate F(eta + sqrt(2) tau t) exp(-t^2) / sqrt(pi) over t. They work in extra
precision where they can, so that the rule's own error is all that shows.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import gmpy2
import numpy as np

from lnrepro import limits
from lnrepro.errors import ConvergenceError
from lnrepro.methods.integral.choices import Method
from lnrepro.methods.integral.points import Scaled
from lnrepro.methods.numbers import Floats

_BITS = 100
_NODE_COST = 1_000  # in evaluations of F in doubles
_QUADPACK_NODES = 300


def tabulated_rule(
    name: str, nodes: Sequence[float], weights: Sequence[float], eta_decimals: int | None = None
) -> Method:
    """Zhao's (2.19) with these nodes and weights. A positive node stands for the pair +t, -t."""
    terms = [(t, w) for node, w in zip(nodes, weights, strict=True) for t in {node, -node}]

    def value(eta: float, tau: float) -> float:
        return float(gmpy2.fsum([w * _integrand(eta, tau, t) for t, w in terms]))

    return _method(name, value, len(terms), eta_decimals)


def quadpack(name: str, tolerance: float, eta_decimals: int | None = None) -> Method:
    """QUADPACK's adaptive rule for the whole line, called as R's integrate() calls it."""
    from scipy.integrate import quad

    def value(eta: float, tau: float) -> float:
        def weighted(t: float) -> float:
            return float(_integrand(eta, tau, t) * gmpy2.exp(-gmpy2.square(t)))

        options = {"epsabs": tolerance, "epsrel": tolerance, "limit": 100, "full_output": True}
        integral, _, _, *trouble = quad(weighted, -math.inf, math.inf, **options)
        if trouble:
            raise ConvergenceError(f"{name}: QUADPACK fails at eta = {eta:g}, tau = {tau:g}")
        return float(integral)

    return _method(name, value, _QUADPACK_NODES, eta_decimals)


def _integrand(eta: float, tau: float, t: float) -> Any:
    return 1 / (1 + gmpy2.exp(-eta - gmpy2.sqrt(2) * tau * t)) / gmpy2.sqrt(gmpy2.const_pi())


def _method(
    name: str, value: Callable[[float, float], float], nodes: int, eta_decimals: int | None
) -> Method:
    def kernel(eta: Floats, tau: Floats, slopes: bool) -> Scaled:
        means = [x if eta_decimals is None else round(x, eta_decimals) for x in eta.tolist()]
        with gmpy2.context(precision=_BITS):
            values = list(map(value, means, np.broadcast_to(tau, eta.shape).tolist()))
        return np.zeros_like(eta), np.array([values])

    return Method(name, kernel, lambda _: _NODE_COST * nodes, False, False, limits.APPROXIMATE_TAU)
