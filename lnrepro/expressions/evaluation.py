"""A tree as a function: of MPFR numbers, or of NumPy columns."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import gmpy2
import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.functions import CONSTANTS, FUNCTIONS
from lnrepro.expressions.tree import Call, Chain, Name, Node, Number, Prefix

_PREFIXES = {"-": operator.neg}
OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}

# A part of an expression is a function of the tuple of variables, or a number if it has none.
Part = Any


def in_mpfr(
    tree: Node, variables: Sequence[str], constants: Mapping[str, float], bits: int
) -> Callable[..., Any]:
    """A function of the variables, in the caller's precision. Its constant parts have `bits`."""
    with gmpy2.context(precision=bits):
        return _Compiler("precise", gmpy2.mpfr).function(tree, variables, constants)


def on_columns(tree: Node, columns: Mapping[str, Any]) -> Any:
    """The value in each row, or one number if no column enters. It is NaN outside the domain."""
    with np.errstate(all="ignore"):
        return _Compiler("on_arrays", np.float64).function(tree, [*columns], {})(*columns.values())


@dataclass(frozen=True)
class _Compiler:
    """Turns a tree into closures, and works out its constant parts once."""

    version: Literal["precise", "on_arrays"]
    number: Callable[[Any], Any]

    def function(
        self, tree: Node, variables: Sequence[str], constants: Mapping[str, float]
    ) -> Callable[..., Any]:
        names = {name: self.number(value()) for name, value in CONSTANTS.items()}
        names |= {name: self.number(repr(value)) for name, value in constants.items()}
        names |= {name: operator.itemgetter(index) for index, name in enumerate(variables)}
        whole = _as_function(self._part(tree, names))
        return lambda *point: whole(point)

    def _part(self, node: Node, names: Mapping[str, Part]) -> Part:
        match node:
            case Number(text):
                part = self.number(text)
            case Name(name):
                part = names[name]
            case Call(_, name, (operand,)):
                part = _applied(getattr(FUNCTIONS[name], self.version), self._part(operand, names))
            case Prefix(_, symbol, (operand,)):
                part = _applied(_PREFIXES[symbol], self._part(operand, names))
            case Chain(_, symbols, operands):
                part = _chained(symbols, [self._part(operand, names) for operand in operands])
        if not callable(part) and not abs(part) < np.inf:
            raise InputError(f"'{node.text[:60]}' is not a finite number")
        return part


def _as_function(part: Part) -> Callable[[Any], Any]:
    function: Callable[[Any], Any] = part if callable(part) else lambda point: part
    return function


def _applied(function: Callable[[Any], Any], part: Part) -> Part:
    return (lambda point: function(part(point))) if callable(part) else function(part)


def _chained(symbols: Sequence[str], parts: list[Part]) -> Part:
    if symbols[0] == "^" and not callable(parts[1]) and abs(parts[1]) > limits.EXPRESSION_POWER:
        raise InputError(
            f"the expression has an exponent beyond the limit of {limits.EXPRESSION_POWER:,}"
        )
    head, *others = map(_as_function, parts)
    tail = [(OPERATORS[symbol], part) for symbol, part in zip(symbols, others, strict=True)]

    def chain(point: Any) -> Any:
        value = head(point)
        for apply, part in tail:
            value = apply(value, part(point))
        return value

    return chain if any(map(callable, parts)) else chain(())
