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
from lnrepro.expressions.evaluation import in_mpfr, on_columns
from lnrepro.expressions.parser import parse
from lnrepro.expressions.stable_forms import in_stable_form
from lnrepro.expressions.tree import Node, names_in
from lnrepro.methods.intervals import Bounds
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.arguments import by_name, checked_bounds, family_constants, finite
from lnrepro.methods.tails.both_tails import Tails
from lnrepro.methods.tails.density import LogDensity, from_doubles
from lnrepro.methods.tails.differences import BITS, DOUBLE, PRECISE, precisely
from lnrepro.methods.tails.families import FAMILIES
from lnrepro.methods.tails.given_cdf import COMPLEMENT_BITS, checked_tails, given_tails
from lnrepro.methods.tails.mass_function import MASS_FUNCTION, TRIAL_VALUES, is_mass_function
from lnrepro.methods.tails.quadrature import Quadrature

Function = Callable[..., Any]

VARIABLES = ("y", "theta")


@dataclass(frozen=True)
class Definition:
    density: LogDensity
    has_parameter: bool
    known_tails: Callable[..., Tails] | None  # of y and theta
    has_support: bool
    may_turn: bool = True  # the estimate of theta, as y moves
    is_named: bool = False

    @precisely
    def check_point(self, y: float, theta: float) -> None:
        density = self.density
        (y_low, y_high), (low, high) = density.support, density.theta_bounds
        if not y_low <= finite("y", y) <= y_high:
            raise InputError(f"y = {y:g} is outside the support, ({y_low:g}, {y_high:g})")
        if not low < finite("theta", theta) < high:
            raise InputError(f"theta = {theta:g} is not inside its bounds, ({low:g}, {high:g})")
        if y not in density.support and density(gmpy2.mpfr(theta), gmpy2.mpfr(y)) == -math.inf:
            raise InputError(f"the log density is undefined at y = {y:g}, theta = {theta:g}")

    @cached_property
    def is_discrete(self) -> bool:
        density = self.density
        if self.is_named:
            return False
        one = precisely(lambda y, theta: float(density.function(gmpy2.mpfr(y), gmpy2.mpfr(theta))))
        on_arrays = density.on_arrays or np.vectorize(one, otypes=[float])
        return is_mass_function(lambda y: on_arrays(y, TRIAL_VALUES[:, None]), density.support)

    def exact_tails(self, theta: float, *, strict: bool = True) -> Callable[[float], Tails]:
        """As a function of y: from the d.f. if it is known, and otherwise by quadrature."""
        if self.known_tails:
            return partial(self.known_tails, theta=theta)
        if self.is_discrete:
            raise ComputationError(f"this is {MASS_FUNCTION}, so exact cannot integrate it")
        return partial(Quadrature(self.density, theta, strict=strict).tails)


def define(
    log_density: str | Function,
    constants: Mapping[str, float],
    support: Sequence[float | str] | None,
    theta_bounds: Sequence[float | str] | None,
    cdf: str | Function | None,
    sf: Function | None,
) -> Definition:
    if clash := constants.keys() & VARIABLES:
        raise InputError(f"'{min(clash)}' is a variable, so it cannot be a constant")
    y_range = checked_bounds("support", support)
    theta_range = checked_bounds("theta bounds", theta_bounds)
    if isinstance(log_density, str) and re.fullmatch(r"[A-Za-z]{2,}[- _]?[A-Za-z]*", log_density):
        if any(given is not None for given in (support, cdf, sf)):
            raise InputError("a named model has its own support and d.f.")
        return _named(log_density, constants, theta_range)
    if not isinstance(log_density, str):
        function = _checked("the log density", log_density, constants)
        density = LogDensity(function, DOUBLE, y_range, theta_range)
        known_tails = _known_tails(density, cdf, sf, constants)
        return Definition(density, True, known_tails, support is not None)
    function, tree = _compiled(log_density, constants, BITS)
    names = names_in(tree)
    if "y" not in names:
        raise InputError("the log density does not depend on y")
    if unused := constants.keys() - names:
        raise InputError(f"the log density does not use the constant '{min(unused)}'")
    density = LogDensity(
        function, PRECISE, y_range, theta_range, partial(_on_arrays, tree, constants)
    )
    known_tails = _known_tails(density, cdf, sf, constants)
    return Definition(density, "theta" in names, known_tails, support is not None)


def _compiled(text: str, constants: Mapping[str, float], bits: int) -> tuple[Function, Node]:
    """An expression as a function of y and theta, with its tree."""
    tree = in_stable_form(parse(text, [*constants, *VARIABLES]))
    return in_mpfr(tree, VARIABLES, constants, bits), tree


def _on_arrays(tree: Node, constants: Mapping[str, float], y: Floats, theta: Any) -> Floats:
    columns = {name: np.float64(value) for name, value in constants.items()}
    try:
        values = on_columns(tree, columns | {"y": y, "theta": np.float64(theta)})
    except InputError:  # a constant part that is too large for a double
        values = np.nan
    return np.asarray(values + np.zeros(np.broadcast(y, theta).shape))


def _named(name: str, given: Mapping[str, float], theta_bounds: Bounds) -> Definition:
    family = by_name("model", name, FAMILIES)
    constants = family_constants(family.defaults, given)
    lows, highs = zip(theta_bounds, family.theta_bounds, strict=True)
    if max(lows) >= min(highs):
        raise InputError("the theta bounds lie outside those of the model")
    function = _compiled(family.log_density, constants, BITS)[0]
    density = LogDensity(function, PRECISE, family.support, (max(lows), min(highs)))
    tails = partial(family.tails, **constants)
    return Definition(density, True, tails, True, may_turn=family.may_turn, is_named=True)


def _checked(name: str, function: Any, constants: Mapping[str, float]) -> Function:
    if not callable(function):
        raise InputError(f"{name} must be a function of y and theta, not {function!r:.40}")
    try:
        inspect.signature(function).bind(0.0, 0.0, **constants)
    except TypeError as error:
        raise InputError(f"{name} must take y, theta and the constants: {error}") from None
    except ValueError:
        pass  # a built-in function with no signature
    return from_doubles(partial(function, **constants))


def _known_tails(
    density: LogDensity,
    cdf: str | Function | None,
    sf: Function | None,
    constants: Mapping[str, float],
) -> Callable[[float, float], Tails] | None:
    if cdf is None and sf is None:
        return None
    if isinstance(cdf, str) == (sf is not None) or cdf is None:
        raise InputError("give cdf as an expression, or both cdf and sf as functions")
    if isinstance(cdf, str):
        lower, upper = _compiled(cdf, constants, COMPLEMENT_BITS)[0], None
    else:
        lower, upper = _checked("cdf", cdf, constants), _checked("sf", sf, constants)
    return partial(checked_tails, partial(given_tails, lower, upper), density)
