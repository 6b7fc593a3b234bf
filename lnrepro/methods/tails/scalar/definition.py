"""From what the user gives, a name, an expression or a function, to a checked model."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import gmpy2
import numpy as np

from lnrepro.errors import ComputationError, InputError
from lnrepro.expressions.evaluation import MpfrFunction, evaluate_on_arrays
from lnrepro.expressions.parser import parse
from lnrepro.expressions.stable_forms import in_stable_form
from lnrepro.expressions.tree import Node, names_in
from lnrepro.methods.intervals import Range
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.arguments import by_name, checked_bounds, family_constants, finite
from lnrepro.methods.tails.domain import TRIAL_VALUES, is_mass_function
from lnrepro.methods.tails.precision import (
    BITS,
    DOUBLE,
    PRECISE,
    Mpfr,
    natural_scale,
    with_mpfr_precision,
)
from lnrepro.methods.tails.probabilities import Caveat, Tails, describe_caveats
from lnrepro.methods.tails.scalar.density import FAMILIES, LogDensity, PythonFunction
from lnrepro.methods.tails.scalar.quadrature import Quadrature

_VARIABLES = ("y", "theta")
_COMPLEMENT_BITS = 1200  # 1 - F then keeps all its digits down to the smallest double

_STEP = 1e-4  # of the density's own scale, for the slope of a distribution function
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Definition:
    """A log density, with what else is known of its model."""

    density: LogDensity
    known_tails: Callable[..., Tails] | None  # of y and theta
    has_support: bool = True
    has_parameter: bool = True
    estimate_may_turn: bool = True  # the estimate of theta may not be monotone in y
    is_named: bool = False

    @with_mpfr_precision
    def check_point(self, y: float, theta: float) -> None:
        """Raise InputError if (y, theta) lies outside the model."""
        density = self.density
        (y_low, y_high), (low, high) = density.support, density.theta_bounds
        if not y_low <= finite("y", y) <= y_high:
            raise InputError(f"y = {y:g} is outside the support, ({y_low:g}, {y_high:g})")
        if not low < finite("theta", theta) < high:
            raise InputError(f"theta = {theta:g} is not inside its bounds, ({low:g}, {high:g})")
        if y not in density.support and density(theta, y) == -math.inf:
            raise InputError(f"the log density is undefined at y = {y:g}, theta = {theta:g}")

    @cached_property
    @with_mpfr_precision
    def is_discrete(self) -> bool:
        """Tell whether the formula is a mass function, and not a density."""
        if self.is_named:
            return False
        density = self.density
        on_arrays = density.on_arrays or np.vectorize(density.function, otypes=[float])
        return is_mass_function(lambda y: on_arrays(y, TRIAL_VALUES[:, None]), density.support)

    def exact_tails(self, theta: float, *, strict: bool = True) -> Callable[[float], Tails]:
        """Return the tails as a function of y: the known ones, or else by quadrature."""
        if self.known_tails:
            return partial(self.known_tails, theta=theta)
        if self.is_discrete:
            raise ComputationError(
                f"this is {describe_caveats(Caveat.MASS_FUNCTION)}, so exact cannot integrate it"
            )
        return Quadrature(self.density, theta, strict=strict).tails


def define(
    log_density: str | Callable[..., Any],
    constants: Mapping[str, float],
    support: Sequence[float | str] | None,
    theta_bounds: Sequence[float | str] | None,
    cdf: str | Callable[..., Any] | None,
    sf: Callable[..., Any] | None,
) -> Definition:
    """Check the arguments of ScalarModel, and build the model that they define."""
    if clash := constants.keys() & _VARIABLES:
        raise InputError(f"'{min(clash)}' is a variable, so it cannot be a constant")
    y_range = checked_bounds("support", support)
    theta_range = checked_bounds("theta bounds", theta_bounds)
    if isinstance(log_density, str) and re.fullmatch(r"[A-Za-z]{2,}[- _]?[A-Za-z]*", log_density):
        if any(given is not None for given in (support, cdf, sf)):
            raise InputError("a named model has its own support and distribution function")
        return _named(log_density, constants, theta_range)
    if isinstance(log_density, str):
        tree = _parsed(log_density, constants)
        expression = MpfrFunction(tree, _VARIABLES, constants, BITS)
        names = names_in(tree)
        if "y" not in names:
            raise InputError("the log density does not depend on y")
        if unused := constants.keys() - names:
            raise InputError(f"the log density does not use the constant '{min(unused)}'")
        on_arrays = partial(_on_arrays, tree, constants)
        density = LogDensity(expression, PRECISE, y_range, theta_range, on_arrays)
        has_parameter = "theta" in names
    else:
        function = _python_function("the log density", log_density, constants)
        density, has_parameter = LogDensity(function, DOUBLE, y_range, theta_range), True
    known_tails = _given_tails(density, cdf, sf, constants)
    return Definition(density, known_tails, support is not None, has_parameter)


def _named(name: str, given: Mapping[str, float], theta_bounds: Range) -> Definition:
    family = by_name("model", name, FAMILIES)
    constants = family_constants(family.defaults, given)
    lows, highs = zip(theta_bounds, family.theta_bounds, strict=True)
    if max(lows) >= min(highs):
        raise InputError("the theta bounds lie outside those of the model")
    function = MpfrFunction(_parsed(family.log_density, constants), _VARIABLES, constants, BITS)
    density = LogDensity(function, PRECISE, family.support, (max(lows), min(highs)))
    tails = partial(family.tails, **constants)
    return Definition(density, tails, estimate_may_turn=family.estimate_may_turn, is_named=True)


def _parsed(text: str, constants: Mapping[str, float]) -> Node:
    return in_stable_form(parse(text, [*constants, *_VARIABLES]))


def _python_function(
    name: str, function: Any, constants: Mapping[str, float]
) -> Callable[..., Any]:
    if not callable(function):
        raise InputError(f"{name} must be a function of y and theta, not {function!r:.40}")
    try:
        inspect.signature(function).bind(0.0, 0.0, **constants)
    except TypeError as error:
        raise InputError(f"{name} must take y, theta and the constants: {error}") from None
    except ValueError:
        pass  # a built-in function with no signature
    return PythonFunction(partial(function, **constants))


def _given_tails(
    density: LogDensity,
    cdf: str | Callable[..., Any] | None,
    sf: Callable[..., Any] | None,
    constants: Mapping[str, float],
) -> Callable[..., Tails] | None:
    if cdf is None and sf is None:
        return None
    if isinstance(cdf, str) and sf is None:
        lower = MpfrFunction(_parsed(cdf, constants), _VARIABLES, constants, _COMPLEMENT_BITS)
        return _GivenDistribution(density, lower).tails
    if isinstance(cdf, str) or cdf is None or sf is None:
        raise InputError("give cdf as an expression, or both cdf and sf as functions")
    functions = _python_function("cdf", cdf, constants), _python_function("sf", sf, constants)
    return _GivenDistribution(density, *functions).tails


@dataclass(frozen=True)
class _GivenDistribution:
    """The user's distribution function, which is checked against the density at each use."""

    density: LogDensity
    cdf: Callable[..., Any]
    sf: Callable[..., Any] | None = None

    @with_mpfr_precision
    def tails(self, y: float, theta: float) -> Tails:
        """Return the tails, with a caveat unless their slope is the density.

        The slope is taken at y, and at a point nearer the median.
        """
        tails, log_density = self._unchecked(y, theta), partial(self.density, theta)
        if not gmpy2.is_finite(log_density(y)):
            return tails
        scale = float(natural_scale(log_density, gmpy2.mpfr(y)))
        inward = scale if tails.lower < tails.upper else -scale
        found = (
            self._slope_over_density(a, a + _STEP * inward, theta) for a in (y, y + inward / 4)
        )
        ratios = [ratio for ratio in found if ratio is not None]
        if ratios and max(ratios) < 0:
            raise InputError(
                f"the distribution function falls as y grows, at y = {y:g}, theta = {theta:g}",
                "it must be P(Y <= y)",
            )
        if all(abs(ratio - 1) < _TOLERANCE for ratio in ratios):
            return tails
        if abs(ratios[0] - ratios[-1]) < _TOLERANCE * ratios[0]:
            return tails._replace(caveats=Caveat.CDF_PROPORTIONAL)
        return tails._replace(caveats=Caveat.CDF_MISMATCH)

    def _unchecked(self, y: float, theta: float) -> Tails:
        with gmpy2.context(precision=_COMPLEMENT_BITS):
            below = self.cdf(y, theta)
            both = float(below), float(self.sf(y, theta) if self.sf else 1 - below)
        if not (min(both) >= 0 and np.isclose(sum(both), 1)):
            raise InputError(
                f"the distribution function gives no probability at y = {y:g}, theta = {theta:g}"
            )
        return Tails(*both)

    def _slope_over_density(self, a: float, b: float, theta: float) -> Mpfr | None:
        """Divide the rise of F from a to b by the mass that the density puts there.

        Return None where doubles cannot tell, or beyond a support that was not given.
        """
        try:
            first, second = self._unchecked(a, theta), self._unchecked(b, theta)
        except InputError:
            return None
        if first.upper < first.lower:
            smaller, rise = first.upper, first.upper - second.upper
        else:
            smaller, rise = first.lower, second.lower - first.lower
        mass = gmpy2.exp(self.density(theta, (gmpy2.mpfr(a) + b) / 2)) * (b - a)
        is_resolved = max(abs(rise), abs(mass)) > 1e-9 * smaller + 1e-290
        return rise / mass if is_resolved and 0 < abs(mass) < math.inf else None


def _on_arrays(tree: Node, constants: Mapping[str, float], y: Floats, theta: Any) -> Floats:
    """Evaluate an expression in doubles, broadcasting y and theta."""
    columns = {name: np.float64(value) for name, value in constants.items()}
    try:
        values = evaluate_on_arrays(tree, columns | {"y": y, "theta": np.float64(theta)})
    except InputError:  # a constant part that is too large for a double
        values = np.nan
    return np.asarray(values + np.zeros(np.broadcast(y, theta).shape))
