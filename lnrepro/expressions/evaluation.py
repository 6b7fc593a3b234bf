"""The evaluation of a syntax tree, in MPFR numbers or on NumPy arrays."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gmpy2
import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.functions import CONSTANTS, FUNCTIONS
from lnrepro.expressions.tree import Call, Chain, Name, Node, NumberLiteral, Prefix

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}

# A compiled subexpression: a function of the tuple of variables, or a number if it uses none.
_Compiled = Any


class MpfrFunction:
    """A tree compiled to a function of the variables, which works in its caller's MPFR precision.

    Constant subexpressions are computed once, to `bits` bits.
    """

    def __init__(
        self, tree: Node, variables: Sequence[str], constants: Mapping[str, float], bits: int
    ) -> None:
        self._arguments = tree, variables, constants, bits
        with gmpy2.context(precision=bits):
            self._function = _compile(tree, variables, constants, gmpy2.mpfr)

    def __call__(self, *point: Any) -> Any:
        return self._function(tuple(map(gmpy2.mpfr, point)))

    def __reduce__(self) -> tuple[Any, ...]:
        return MpfrFunction, self._arguments  # closures cannot be pickled


def evaluate_on_arrays(tree: Node, columns: Mapping[str, Any]) -> Any:
    """Evaluate a tree in each row of these columns, giving NaN outside its domain.

    The result is a single number if the tree uses no column.
    """
    with np.errstate(all="ignore"):
        return _compile(tree, list(columns), {}, np.float64)(tuple(columns.values()))


def _compile(
    tree: Node, variables: Sequence[str], constants: Mapping[str, float], number: type
) -> Callable[[Sequence[Any]], Any]:
    """Turn a tree into nested closures, with its constant parts computed once as this `number`."""
    names = {name: number(value()) for name, value in CONSTANTS.items()}
    names |= {name: number(repr(value)) for name, value in constants.items()}
    names |= {name: operator.itemgetter(index) for index, name in enumerate(variables)}

    def compiled(node: Node) -> _Compiled:
        match node:
            case NumberLiteral(text):
                part = number(text)
            case Name(name):
                part = names[name]
            case Call(_, name, (operand,)):
                precise, on_arrays = FUNCTIONS[name]
                part = _compose(on_arrays if number is np.float64 else precise, compiled(operand))
            case Prefix(_, "-", (operand,)):
                part = _compose(operator.neg, compiled(operand))
            case Chain(_, symbols, operands):
                part = _compile_chain(symbols, list(map(compiled, operands)))
        if not callable(part) and not abs(part) < np.inf:
            raise InputError(f"'{node.text[:60]}' is not a finite number")
        return part

    return _as_function(compiled(tree))


def _as_function(part: _Compiled) -> Callable[[Any], Any]:
    function: Callable[[Any], Any] = part if callable(part) else lambda point: part
    return function


def _compose(function: Callable[[Any], Any], part: _Compiled) -> _Compiled:
    return (lambda point: function(part(point))) if callable(part) else function(part)


def _compile_chain(symbols: Sequence[str], parts: list[_Compiled]) -> _Compiled:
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
