"""Checks on what both kinds of model are given: numbers, bounds, a family and its constants."""

import math
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.evaluation import evaluate_on_arrays
from lnrepro.expressions.parser import parse
from lnrepro.methods.intervals import WHOLE_LINE, Range
from lnrepro.wording import option

T = TypeVar("T")


def finite(name: str, value: Any) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{name} must be a finite number, not {value!r:.40}")


def standard_method(name: Any) -> Any:
    """Return the name that results use for a method, which for "profile" is "likelihood-root"."""
    return "likelihood-root" if name == "profile" else name


def checked_bounds(name: str, given: Any) -> Range:
    """Return a lower and an upper bound. Either may be a constant expression, such as -pi."""
    try:
        low, high = (_bound(name, end) for end in (WHOLE_LINE if given is None else given))
    except InputError:
        raise
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"the {name} must be two numbers, the lower first, such as 0,inf")
    return low, high


def _bound(name: str, given: Any) -> float:
    try:
        return float(given)
    except ValueError:
        pass
    try:
        return float(evaluate_on_arrays(parse(given, []), {}))
    except InputError as error:
        reason = f"the {name} must be constant, and cannot depend on a parameter: {error}"
        raise InputError(reason) from None


def by_name(kind: str, name: str, families: Mapping[str, T]) -> T:
    """Look up a family. Case does not matter, and a space or underscore may stand for a hyphen."""
    key = re.sub("[ _]", "-", name.lower())
    if key not in families:
        raise InputError(f"unknown {kind} '{name[:40]}'; {suggestion(name[:40], families)}")
    return families[key]


def finite_constants(given: Mapping[str, float] | None) -> dict[str, float]:
    return {name: finite(f"the constant '{name}'", v) for name, v in (given or {}).items()}


def family_constants(
    defaults: Mapping[str, float | None], given: Mapping[str, float]
) -> dict[str, float]:
    """Return a family's constants, all positive, with defaults for those not given."""
    for name in given.keys() - defaults.keys():
        hint = suggestion(name, defaults) if defaults else "it has none"
        raise InputError(f"the model has no constant '{name}'; {hint}")
    constants = {}
    for name, value in {**defaults, **given}.items():
        if value is None or value <= 0:
            raise InputError(
                f"the model needs a positive value for the constant '{name}'; "
                f"give it in {option('constants')}, such as {name}=3"
            )
        constants[name] = value
    return constants
