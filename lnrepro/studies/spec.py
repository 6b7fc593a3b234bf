"""The base of every spec, and the field types that flags and YAML both fill from text."""

import math
import re
from collections.abc import Sized
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from lnrepro import limits
from lnrepro.errors import InputError, suggestion

T = TypeVar("T")
FlagGroups = dict[str, tuple[str, ...]]  # headings of the help, with the keys under each

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?:by{_NUMBER})?")


class Spec(BaseModel):
    """A command's settings. Each field is a config key and a flag; its docstring is the help."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )
    flag_groups: ClassVar[FlagGroups] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, content: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content if isinstance(content, dict) else ():
            if key not in known:
                raise key_error(key, f"unknown key; {suggestion(key, known)}")
        return content

    def at_most_one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key)]
        if len(given) > 1:
            raise key_error(given[1], f"cannot go with {given[0]}")


def key_error(key: str, message: str) -> PydanticCustomError:
    """Make the error for a model validator to raise, which points at the key's line or flag."""
    return PydanticCustomError("key", "{message}", {"key": key, "message": message})


def check_grid(*axes: Sized) -> None:
    """Refuse lists whose every combination would be too many rows."""
    points = math.prod(len(axis) for axis in axes)
    if points > limits.GRID_POINTS:
        raise InputError(f"{points:,} grid points; the limit is {limits.GRID_POINTS:,}")


def as_list(given: Any) -> Any:
    """Read `1,2,5`, `1..8`, `0..4 by 0.5`, one value or a list of these, as a list."""
    if isinstance(given, str):
        given = [part.strip() for part in given.replace("\N{MINUS SIGN}", "-").split(",")]
    elif not isinstance(given, list | tuple):
        given = [given]
    items: list[Any] = []
    for item in given:
        bounds = _RANGE.fullmatch(item) if isinstance(item, str) else None
        items += _expand(*map(Decimal, bounds.groups("1"))) if bounds else [item]
        check_grid(items)
    return items


def as_files(given: Any) -> Any:
    """Read one file or a list of them as a list. A text is one file, whatever commas it has."""
    if given is None:
        return []
    return given if isinstance(given, list | tuple) else [given]


def _expand(first: Decimal, last: Decimal, step: Decimal) -> list[str]:
    if step <= 0 or last < first:
        raise ValueError("a range runs upward by a positive step, as in 0..4 by 0.5")
    if (last - first) / step >= limits.GRID_POINTS:
        raise ValueError(f"the range has more than the limit of {limits.GRID_POINTS:,} points")
    return [str(first + i * step) for i in range(int((last - first) / step) + 1)]


def as_mapping(given: Any) -> Any:
    """Read `a=1,b=2` as a mapping."""
    if not isinstance(given, str):
        return given
    mapping = {}
    # A comma within brackets, as in `Power (a, b)=power`, is part of a name.
    for pair in re.split(r",(?![^(\[=]*[)\]])", given):
        name, equals, value = (part.strip() for part in pair.rpartition("="))
        if not equals:
            raise ValueError(f"expected name=value, not '{pair}'")
        if name in mapping:
            raise ValueError(f"'{name}' is given twice")
        mapping[name] = value
    return mapping


def _as_whole(given: Any) -> Any:
    """Let `1e5` be a whole number."""
    if isinstance(given, str):
        with suppress(InvalidOperation, OverflowError, ValueError):
            if (number := Decimal(given)).adjusted() < 40 and number == int(number):
                return int(number)
    return given


def _without_repeats(items: tuple[T, ...]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))


def chosen(names: tuple[str, ...], choices: Any) -> tuple[Any, ...]:
    """Return the names, or every choice of the Literal if one of them is `all`."""
    return get_args(choices) if "all" in names else names


ListOf = Annotated[tuple[T, ...], Field(min_length=1), BeforeValidator(as_list)]
Distinct = Annotated[ListOf[T], AfterValidator(_without_repeats)]
Named = Annotated[dict[str, T], BeforeValidator(as_mapping)]

Whole = Annotated[int, BeforeValidator(_as_whole)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Finite, Field(gt=0)]
NonNegative = Annotated[Finite, Field(ge=0)]
Level = Annotated[Finite, Field(gt=0, lt=1)]
# For input to a computation with --digits, where 0.1 must not pass through a double.
Exact = Annotated[Decimal, Field(allow_inf_nan=True)]

Digits = Annotated[Whole, Field(ge=1, le=limits.DIGITS)]
Seed = Annotated[Whole, Field(ge=0, lt=2**64)]
Replications = Annotated[Whole, Field(ge=1, le=limits.REPLICATIONS)]
