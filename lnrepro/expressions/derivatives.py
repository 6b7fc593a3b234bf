"""Exact derivatives of trees, as straight-line programs on NumPy arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lnrepro.expressions.evaluation import OPERATORS
from lnrepro.expressions.functions import CONSTANTS, FUNCTIONS
from lnrepro.expressions.parser import parse
from lnrepro.expressions.tree import Call, Chain, Name, Node, Number, Prefix

Term = Any  # an int, which is a place on the tape, or a constant np.float64


class Primitive(NamedTuple):
    """A function f(x). Its slope is an expression in x, f and g, the helper's value at x."""

    on_arrays: Callable[[Any], Any]
    slope: str
    helper: "Primitive | None" = None


_DIGAMMA = Primitive(special.digamma, "g", Primitive(partial(special.zeta, 2), ""))
# At 0 one side is taken, which is right if the kinks of a formula cancel.
_SIGN = Primitive(partial(np.copysign, 1.0), "0")
_SLOPES = {
    "exp": "f",
    "expm1": "exp(x)",
    "log": "1/x",
    "ln": "1/x",
    "log1p": "1/(1 + x)",
    "log2": "1/x/log(2)",
    "log10": "1/x/log(10)",
    "sqrt": "0.5/f",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "tan": "1 + f^2",
    "asin": "1/sqrt(1 - x^2)",
    "acos": "-1/sqrt(1 - x^2)",
    "atan": "1/(1 + x^2)",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "tanh": "4*expit(2*x)*expit(-2*x)",
    "asinh": "1/sqrt(x^2 + 1)",
    "acosh": "1/sqrt(x^2 - 1)",
    "atanh": "1/(1 - x^2)",
    "erf": "2/sqrt(pi)*exp(-x^2)",
    "erfc": "-2/sqrt(pi)*exp(-x^2)",
    "Phi": "exp(-x^2/2)/sqrt(2*pi)",
    "logPhi": "exp(-x^2/2 - f)/sqrt(2*pi)",
    "expit": "f*expit(-x)",
    "I0": "I1(x)",
    "I1": "I0(x) - f/x",
}
_WITH_HELPERS = {
    "gamma": ("f*g", _DIGAMMA),
    "lgamma": ("g", _DIGAMMA),
    "loggamma": ("g", _DIGAMMA),
    "abs": ("g", _SIGN),
    "i0e": ("i1e(x) - g*f", _SIGN),
    "i1e": ("i0e(x) - f/x - g*f", _SIGN),
}
_ZERO, _ONE = np.float64(0), np.float64(1)


def primitive(name: str) -> Primitive:
    slope, helper = _WITH_HELPERS.get(name) or (_SLOPES[name], None)
    return Primitive(FUNCTIONS[name].on_arrays, slope, helper)


@cache
def _slope_tree(text: str) -> Node:
    return parse(text, ["x", "f", "g"])


class Tape:
    """Steps in their order, each recorded once. The first `inputs` places are the variables."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._steps: list[tuple[Any, tuple[Term, ...]]] = [(None, ())] * inputs
        self._places: dict[Any, int] = {}

    def record(self, node: Node, names: Mapping[str, Term]) -> Term:
        match node:
            case Number(text):
                return np.float64(text)
            case Name(name):
                return names[name] if name in names else np.float64(CONSTANTS[name]())
            case Call(_, name, (operand,)):
                return self.apply(primitive(name), self.record(operand, names))
            case Prefix(_, _, (operand,)):
                return self.apply("-", _ZERO, self.record(operand, names))
            case Chain(_, symbols, (first, *others)):
                term = self.record(first, names)
                for symbol, other in zip(symbols, others, strict=True):
                    term = self.apply(symbol, term, self.record(other, names))
                return term

    def apply(self, action: str | Primitive, *terms: Term) -> Term:
        """An operator or a function. Constants are folded, and so are 0 and 1."""
        a, b = (None if isinstance(term, int) else term for term in (terms[0], terms[-1]))
        if a is not None and b is not None:
            with np.errstate(all="ignore"):
                return np.float64(_function(action)(*terms))
        if (a == 0 and action in ("*", "/")) or (b == 0 and action == "*"):
            return _ZERO
        if (b == 0 and action in ("+", "-")) or (b == 1 and action in ("*", "/", "^")):
            return terms[0]
        if (a, action) in ((0, "+"), (1, "*")):
            return terms[1]
        key = action, terms, a is None, b is None  # place 1 is not the number 1
        if key not in self._places:
            self._places[key] = len(self._steps)
            self._steps.append((action, terms))
        return self._places[key]

    def derivatives(self, terms: Sequence[Term], variable: int, in_log: bool = False) -> list[Term]:
        """Of each term, in one of the inputs or in its logarithm."""
        known: dict[int, Term] = {variable: variable if in_log else _ONE}

        def of(term: Term) -> Term:
            return known.get(term, _ZERO) if isinstance(term, int) else _ZERO

        for place in self._needed(terms):
            action, operands = self._steps[place]
            if any(isinstance(term, int) and term in known for term in operands):
                known[place] = self._chain_rule(action, place, operands, [*map(of, operands)])
        return [of(term) for term in terms]

    def _chain_rule(self, action: Any, f: Term, operands: Sequence[Term], d: list[Term]) -> Term:
        do, a, b = self.apply, operands[0], operands[-1]
        if isinstance(action, Primitive):
            names = {"x": a, "f": f, "g": action.helper and do(action.helper, a)}
            return do("*", self.record(_slope_tree(action.slope), names), d[0])
        if action == "*":
            return do("+", do("*", d[0], b), do("*", a, d[1]))
        if action == "/":
            return do("/", do("-", d[0], do("*", f, d[1])), b)
        if action == "^":
            in_base = do("*", do("*", b, do("^", a, do("-", b, _ONE))), d[0])
            return do("+", in_base, do("*", do("*", f, do(primitive("log"), a)), d[1]))
        return do(action, *d)

    def _needed(self, terms: Sequence[Term]) -> list[int]:
        needed = {term for term in terms if isinstance(term, int)}
        for place in reversed(range(len(self._steps))):
            if place in needed:
                needed.update(term for term in self._steps[place][1] if isinstance(term, int))
        return sorted(place for place in needed if place >= self._inputs)

    def program(self, terms: Sequence[Term]) -> Callable[..., list[Any]]:
        """From the inputs, as NumPy numbers or arrays, to the values of these terms."""
        start: list[Any] = [None] * len(self._steps)

        def place(term: Term) -> int:
            if isinstance(term, int):
                return term
            start.append(term)
            return len(start) - 1

        steps = [
            (target, _function(action), place(a), place(b[0]) if b else None)
            for target in self._needed(terms)
            for action, (a, *b) in [self._steps[target]]
        ]
        results = [place(term) for term in terms]

        def run(*inputs: Any) -> list[Any]:
            v = [*inputs, *start[len(inputs) :]]
            for target, function, a, b in steps:
                v[target] = function(v[a]) if b is None else function(v[a], v[b])
            return [v[result] for result in results]

        return run


def _function(action: str | Primitive) -> Any:
    return action.on_arrays if isinstance(action, Primitive) else OPERATORS[action]
