"""The methods for G: ours by name, and rules that the user states to repeat another's work.

A name may end in its setting, as in `gauss-hermite:40`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import gmpy2
import numpy as np

from lnrepro import limits
from lnrepro.errors import ConvergenceError, InputError, suggestion
from lnrepro.methods.integral import approximations, contour, quadrature
from lnrepro.methods.integral.approximations import ONE_PROBIT, TWO_PROBITS, probits
from lnrepro.methods.integral.auto import auto
from lnrepro.methods.integral.points import LogScaled, check_work, extended_to_infinity, in_blocks
from lnrepro.methods.integral.reference import evaluation_count, reference
from lnrepro.methods.numbers import DOUBLE_DIGITS, Floats, broadcast_size, checked_seed

# G and, if asked, its derivatives in eta and tau.
Kernel = Callable[[Floats, Floats, bool], LogScaled]

_OWN_RULE_BITS = 100
_NODE_COST = 1_000  # in evaluations of F in doubles
_QUADPACK_NODES = 300


@dataclass(frozen=True)
class IntegralMethod:
    """One way to compute G, ready to be called at any points."""

    name: str
    kernel: Kernel
    evaluations: float | Callable[[float], float]  # of F for one point; it may depend on tau
    is_symmetric: bool = True  # G(-eta) = 1 - G(eta), so the kernel sees only the lower tail
    largest_tau: float = limits.APPROXIMATE_TAU

    def cost(self, tau: float) -> float:
        """Return the work of one point, in evaluations of F."""
        return self.evaluations(tau) if callable(self.evaluations) else self.evaluations

    def values(self, eta: Floats, tau: Floats) -> Floats:
        self.check_size(broadcast_size(eta, tau), tau)
        return in_blocks(extended_to_infinity(self._values, np.asarray), eta, tau, 1)[0]

    def logits(self, eta: Floats, tau: Floats) -> list[Floats]:
        """Return logit G and its derivatives in eta and tau, at finite points; NaN outside [0, 1].

        It is for inner loops, so the caller checks the size.
        """
        return in_blocks(self._logits, eta, tau, 3)

    def check_size(self, points: int, tau: Floats) -> None:
        """Refuse a tau that is too large for the method, or too much work."""
        largest_tau = float(tau[np.isfinite(tau)].max(initial=0))
        if largest_tau > self.largest_tau:
            raise InputError(f"{self.name} takes tau up to {self.largest_tau:,.0f}; auto takes any")
        check_work(self.name, points * self.cost(largest_tau))

    def _values(self, eta: Floats, tau: Floats) -> list[Floats]:
        log_scale, (scaled,) = self.kernel(-np.abs(eta) if self.is_symmetric else eta, tau, False)
        value = np.exp(log_scale) * scaled
        return [np.where(eta > 0, 1 - value, value) if self.is_symmetric else value]

    def _logits(self, eta: Floats, tau: Floats) -> list[Floats]:
        sign = np.copysign(1.0, -eta) if self.is_symmetric else 1.0
        log_scale, (value, d_eta, d_tau) = self.kernel(sign * eta, tau, True)
        log_p = log_scale + np.log(value)
        q = -np.expm1(log_p)
        variance = value * q
        # Where an approximation has underflowed to 0 or 1 it is flat, and its logit is vast.
        variance[variance == 0] = np.inf
        logit = np.minimum(np.maximum(log_p - np.log(q), -1e200), 1e200)
        return [sign * logit, d_eta / variance, sign * d_tau / variance]


@dataclass(frozen=True)
class Setting:
    """The number that may follow the colon in a method's name."""

    meaning: str
    default: float  # an int, if only whole numbers will do
    lowest: float
    highest: float

    def read(self, name: str, text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        is_whole = isinstance(self.default, int)
        if not self.lowest <= number <= self.highest or (is_whole and number % 1):
            allowed = f"from {self.lowest:,} to {self.highest:,}"
            if is_whole:
                allowed = f"a whole number {allowed}"
            raise InputError(f"{name}: {self.meaning} must be {allowed}, not '{text}'")
        return int(number) if is_whole else number


RANDOM = ("monte-carlo", "sobol", "halton")

# Every method, with its setting if it has one.
METHODS: dict[str, Setting | None] = {
    "auto": None,
    "mixture": Setting("the number of terms", 8, 1, limits.MIXTURE_TERMS),
    **dict.fromkeys(("taylor", "range-preserving", "one-probit", "two-probit", "laplace")),
    "gauss-hermite": Setting("the number of nodes", 20, 1, limits.HERMITE_NODES),
    **dict.fromkeys(RANDOM, Setting("the number of points", 16_384, 1, limits.SAMPLE_POINTS)),
    "goodwin": Setting("the step", quadrature.GOODWIN_STEP, 1e-4, 2),
    "crouch-spiegelman": Setting("the accuracy", contour.ACCURACY, *contour.ACCURACIES),
    "simpson": Setting("the tolerance", 1e-15, 1e-16, 0.1),
    "reference": None,
}


def parse_method(name: str) -> tuple[str, Any]:
    """Split a name into a key of METHODS and its setting, which is None if it has none."""
    if not isinstance(name, str):
        raise InputError(f"a method is named by text such as 'auto', not by {name!r}")
    key, colon, text = name.partition(":")
    if key not in METHODS:
        raise InputError(f"unknown method '{name}'; {suggestion(key, METHODS)}")
    if setting := METHODS[key]:
        return key, setting.read(key, text) if colon else setting.default
    if colon:
        raise InputError(f"{key} has no setting, so write it without ':{text}'")
    return key, None


def method_named(name: str, seed: int = 1) -> IntegralMethod:
    """Build the method of this name. Only the random methods use the seed."""
    method = partial(IntegralMethod, name)
    key, setting = parse_method(name)
    match key:
        case "auto":
            return method(auto, 0, largest_tau=math.inf)
        case "mixture":
            return method(partial(approximations.mixture, k=setting), 2 * setting)
        case "taylor":
            return method(approximations.taylor, 4)
        case "range-preserving":
            return method(approximations.range_preserving, 4)
        case "one-probit":
            return method(partial(probits, terms=ONE_PROBIT), 2)
        case "two-probit":
            return method(partial(probits, terms=TWO_PROBITS), 4)
        case "laplace":
            return method(approximations.laplace, 50, is_symmetric=False)
        case "gauss-hermite":
            return method(quadrature.gauss_hermite(setting), setting)
        case "goodwin":
            return method(quadrature.goodwin(setting), 13 / setting)
        case "crouch-spiegelman":
            kernel = partial(contour.crouch_spiegelman, accuracy=setting)
            return method(kernel, partial(_contour_cost, setting), largest_tau=limits.CONTOUR_TAU)
        case "simpson":
            kernel = partial(quadrature.simpson, tolerance=setting)
            return method(kernel, 10 * quadrature.simpson_evaluations(setting))
        case "reference":
            return method(reference, evaluation_count(DOUBLE_DIGITS), largest_tau=math.inf)
        case _:
            rule = quadrature.monte_carlo(key, setting, checked_seed(seed))
            return method(rule, setting, is_symmetric=False)


def _contour_cost(accuracy: float, tau: float) -> float:
    return 2 * contour.node_count(tau, accuracy)


def deterministic_method(name: str) -> IntegralMethod:
    """Build the method of this name, and refuse a random one."""
    if parse_method(name)[0] in RANDOM:
        raise InputError(f"{name} is random; a fit needs a deterministic method, such as auto")
    return method_named(name)


def tabulated_rule(
    name: str, nodes: Sequence[float], weights: Sequence[float], eta_decimals: int | None = None
) -> IntegralMethod:
    """Make a method of a tabulated Gauss-Hermite rule (2.19). A node stands for +t and -t."""
    terms = [(t, w) for node, w in zip(nodes, weights, strict=True) for t in {node, -node}]

    def value(eta: float, tau: float) -> float:
        return float(gmpy2.fsum([w * _integrand(eta, tau, t) for t, w in terms]))

    return _pointwise_method(name, value, len(terms), eta_decimals)


def quadpack(name: str, tolerance: float, eta_decimals: int | None = None) -> IntegralMethod:
    """Make a method of QUADPACK's adaptive rule for the whole line, as R's integrate() calls it."""
    from scipy.integrate import quad

    def value(eta: float, tau: float) -> float:
        def weighted(t: float) -> float:
            return float(_integrand(eta, tau, t) * gmpy2.exp(-gmpy2.square(t)))

        options = {"epsabs": tolerance, "epsrel": tolerance, "limit": 100, "full_output": True}
        integral, _, _, *failure = quad(weighted, -math.inf, math.inf, **options)
        if failure:
            raise ConvergenceError(f"{name}: QUADPACK fails at eta = {eta:g}, tau = {tau:g}")
        return float(integral)

    return _pointwise_method(name, value, _QUADPACK_NODES, eta_decimals)


def _integrand(eta: float, tau: float, t: float) -> Any:
    """Return F(eta + sqrt(2) tau t) / sqrt(pi), whose integral against exp(-t^2) is G."""
    return 1 / (1 + gmpy2.exp(-eta - gmpy2.sqrt(2) * tau * t)) / gmpy2.sqrt(gmpy2.const_pi())


def _pointwise_method(
    name: str, value: Callable[[float, float], float], nodes: int, eta_decimals: int | None
) -> IntegralMethod:
    """Make a method of a function that gives G at one point.

    It works in extra precision, so that the rule's own error is all that shows.
    """

    def kernel(eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
        means = [x if eta_decimals is None else round(x, eta_decimals) for x in eta.tolist()]
        with gmpy2.context(precision=_OWN_RULE_BITS):
            values = list(map(value, means, np.broadcast_to(tau, eta.shape).tolist()))
        return np.zeros_like(eta), np.array([values])

    return IntegralMethod(name, kernel, _NODE_COST * nodes, is_symmetric=False)
