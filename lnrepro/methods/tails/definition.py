"""From what the user gives, a name, an expression or a function, to a checked model."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import gmpy2
import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.methods.tails.agreement import checked_tails
from lnrepro.methods.tails.both_tails import Tails
from lnrepro.methods.tails.density import WHOLE_LINE, LogDensity, from_doubles
from lnrepro.methods.tails.differences import BITS, DOUBLE, PRECISE
from lnrepro.methods.tails.expression import VARIABLES, parse
from lnrepro.methods.tails.families import FAMILIES
from lnrepro.methods.tails.maximum import Bounds

Function = Callable[..., Any]

_COMPLEMENT_BITS = 1200  # 1 - F then keeps all its digits down to the smallest double


@dataclass(frozen=True)
class Definition:
    density: LogDensity
    has_parameter: bool
    known_tails: Callable[..., Tails] | None  # of y and theta
    has_support: bool
    may_turn: bool = True  # the estimate of theta, as y moves


def define(
    log_density: str | Function,
    constants: Mapping[str, float],
    support: Sequence[float] | None,
    theta_bounds: Sequence[float] | None,
    cdf: str | Function | None,
    sf: Function | None,
) -> Definition:
    constants = {name: finite(f"the constant '{name}'", v) for name, v in constants.items()}
    if clash := constants.keys() & VARIABLES:
        raise InputError(f"'{min(clash)}' is a variable, so it cannot be a constant")
    y_range, theta_range = _bounds("support", support), _bounds("theta bounds", theta_bounds)
    if isinstance(log_density, str) and re.fullmatch(r"[A-Za-z]{2,}[- _]?[A-Za-z]*", log_density):
        if any(given is not None for given in (support, cdf, sf)):
            raise InputError("a named model has its own support and d.f.")
        return _named(log_density, constants, theta_range)
    if not isinstance(log_density, str):
        function = _checked("the log density", log_density, constants)
        density = LogDensity(function, DOUBLE, y_range, theta_range)
        return Definition(
            density, True, _known_tails(density, cdf, sf, constants), support is not None
        )
    expression = parse(log_density, constants, BITS)
    if "y" not in expression.names:
        raise InputError("the log density does not depend on y")
    if unused := constants.keys() - expression.names:
        raise InputError(f"the log density does not use the constant '{min(unused)}'")
    density = LogDensity(expression.evaluate, PRECISE, y_range, theta_range)
    known_tails = _known_tails(density, cdf, sf, constants)
    return Definition(density, "theta" in expression.names, known_tails, support is not None)


def finite(name: str, value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{name} must be a finite number, not {value!r:.40}")


def _bounds(name: str, given: Any) -> Bounds:
    try:
        low, high = map(float, WHOLE_LINE if given is None else given)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"the {name} must be two numbers, the lower first, such as 0,inf")
    return low, high


def _named(name: str, given: Mapping[str, float], theta_bounds: Bounds) -> Definition:
    family = FAMILIES.get(re.sub("[ _]", "-", name.lower()))
    if family is None:
        raise InputError(f"unknown model '{name[:40]}'; {suggestion(name[:40], FAMILIES)}")
    constants = family.constants(given)
    lows, highs = zip(theta_bounds, family.theta_bounds, strict=True)
    if max(lows) >= min(highs):
        raise InputError("the theta bounds lie outside those of the model")
    function = parse(family.log_density, constants, BITS).evaluate
    density = LogDensity(function, PRECISE, family.support, (max(lows), min(highs)))
    return Definition(density, True, partial(family.tails, **constants), True, family.may_turn)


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
        lower, upper = parse(cdf, constants, _COMPLEMENT_BITS).evaluate, None
    else:
        lower, upper = _checked("cdf", cdf, constants), _checked("sf", sf, constants)

    def tails(y: float, theta: float) -> Tails:
        with gmpy2.context(precision=_COMPLEMENT_BITS):
            point = gmpy2.mpfr(y), gmpy2.mpfr(theta)
            below = lower(*point)
            both = float(below), float(upper(*point) if upper else 1 - below)
        if not (min(both) >= 0 and np.isclose(sum(both), 1)):
            raise InputError(f"the d.f. gives no probability at y = {y:g}, theta = {theta:g}")
        return Tails(*both)

    return partial(checked_tails, tails, density)
