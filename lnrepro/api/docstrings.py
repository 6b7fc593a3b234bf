"""The keys behind `**keys`, listed in docstrings straight from the specs."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection
from numbers import Number
from typing import Any, Generic, Literal, ParamSpec, TypeVar, get_args, get_origin

from pydantic.fields import FieldInfo

from lnrepro.studies.spec import Spec

P = ParamSpec("P")
T = TypeVar("T")

_WIDTH = 92


def key_entries(spec: type[Spec], without: Collection[str] = ()) -> str:
    """List a spec's keys as NumPy-style parameters, each with its default and its help."""
    entries = []
    for name, field in spec.model_fields.items():
        if name not in without:
            text = re.sub(r"--([a-z][a-z-]*)", _as_keyword, field.description or "")
            choices = _choices(field.annotation)
            if not all(choice in text for choice in choices):
                text += f" The choices are {', '.join(choices)}."
            entries.append(f"{name} : {_default(field)}")
            entries += textwrap.wrap(text, _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(entries)


def lists_keys(entries: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a decorator that puts these entries in place of `{keys}` in a docstring."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        function.__doc__ = _with_keys(function, entries)
        return function

    return decorate


def lists_keys_lazily(keys: Callable[[], str]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a decorator like `lists_keys`, which calls `keys` only if the docstring is read."""
    return lambda function: _LazilyDocumented(function, keys)


class _LazilyDocumented(Generic[P, T]):
    """A function whose `{keys}` are listed only when its docstring is read.

    To list the keys of every command is to import them all, for which no caller should wait.
    """

    def __init__(self, function: Callable[P, T], keys: Callable[[], str]) -> None:
        self.__wrapped__, self._keys = function, keys
        self.__name__ = self.__qualname__ = function.__name__
        self.__module__ = function.__module__

    def __call__(self, *arguments: P.args, **keywords: P.kwargs) -> T:
        return self.__wrapped__(*arguments, **keywords)

    @property
    def __doc__(self) -> str:  # type: ignore[override]
        return _with_keys(self.__wrapped__, self._keys())

    def __get__(self, *_: object) -> "_LazilyDocumented[P, T]":
        return self  # with this method, help() shows it as a function

    def __reduce__(self) -> str:
        return self.__name__  # it pickles by name, as a function does


def _with_keys(function: Callable[..., Any], entries: str) -> str:
    return (inspect.getdoc(function) or "").replace("{keys}", entries)


def _as_keyword(flag: re.Match[str]) -> str:
    return f"`{flag[1].replace('-', '_')}`"


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.default
    items = default if isinstance(default, tuple) else (default,)
    if not items or not all(isinstance(item, str | Number) for item in items):
        return "optional"
    words = [repr(str(item)) if isinstance(item, str) else str(item) for item in items]
    return "default " + (words[0] if len(words) == 1 else f"[{', '.join(words)}]")
