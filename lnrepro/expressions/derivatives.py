"""Forward-mode automatic differentiation of syntax trees, evaluated on NumPy arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from lnrepro.expressions.evaluation import OPERATORS
from lnrepro.expressions.functions import CONSTANTS, FUNCTIONS, scipy_special
from lnrepro.expressions.parser import parse
from lnrepro.expressions.tree import Call, Chain, Name, Node, NumberLiteral, Prefix

TapeTerm = Any  # the index (an int) of a step on the tape, or a constant (an np.float64)


class Primitive(NamedTuple):
    """A function f of x, with its derivative as an expression in x, f and g = auxiliary(x)."""

    on_arrays: Callable[[Any], Any]
    derivative: str
    auxiliary: "Primitive | None" = None


_DIGAMMA = Primitive(
    scipy_special("digamma"), "g", Primitive(partial(scipy_special("zeta"), 2), "")
)
# At 0 one side is taken, which is right if the kinks of a formula cancel.
_SIGN = Primitive(partial(np.copysign, 1.0), "0")
_DERIVATIVES = {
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
_DERIVATIVES_WITH_AUXILIARY = {
    "gamma": ("f*g", _DIGAMMA),
    "lgamma": ("g", _DIGAMMA),
    "loggamma": ("g", _DIGAMMA),
    "abs": ("g", _SIGN),
    "i0e": ("i1e(x) - g*f", _SIGN),
    "i1e": ("i0e(x) - f/x - g*f", _SIGN),
}
_ZERO, _ONE = np.float64(0), np.float64(1)


def primitive(name: str) -> Primitive:
    """Return one of the FUNCTIONS with its derivative."""
    derivative, auxiliary = _DERIVATIVES_WITH_AUXILIARY.get(name) or (_DERIVATIVES[name], None)
    return Primitive(FUNCTIONS[name].on_arrays, derivative, auxiliary)


@cache
def _derivative_tree(text: str) -> Node:
    return parse(text, ["x", "f", "g"])


class Tape:
    """A list of elementary operations (a Wengert list), in which each is recorded once.

    The indices below `inputs` stand for the variables.
    """

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._steps: list[tuple[Any, tuple[TapeTerm, ...]]] = [(None, ())] * inputs
        self._index_of: dict[Any, int] = {}

    def record(self, node: Node, names: Mapping[str, TapeTerm]) -> TapeTerm:
        """Record the operations of a tree, given the terms that its names stand for."""
        match node:
            case NumberLiteral(text):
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

    def apply(self, operation: str | Primitive, *terms: TapeTerm) -> TapeTerm:
        """Record one operator or function, folding constants and operations with 0 or 1."""
        # The operands if they are constants, and otherwise None.
        a, b = (None if isinstance(term, int) else term for term in (terms[0], terms[-1]))
        if a is not None and b is not None:
            with np.errstate(all="ignore"):
                return np.float64(_function(operation)(*terms))
        if (a == 0 and operation in ("*", "/")) or (b == 0 and operation == "*"):
            return _ZERO
        if (b == 0 and operation in ("+", "-")) or (b == 1 and operation in ("*", "/", "^")):
            return terms[0]
        if (a == 0 and operation == "+") or (a == 1 and operation == "*"):
            return terms[1]
        key = operation, terms, a is None, b is None  # index 1 is not the number 1
        if key not in self._index_of:
            self._index_of[key] = len(self._steps)
            self._steps.append((operation, terms))
        return self._index_of[key]

    def derivatives(
        self, terms: Sequence[TapeTerm], variable: int, in_log: bool = False
    ) -> list[TapeTerm]:
        """Differentiate each term with respect to one input, or to its logarithm if `in_log`."""
        known: dict[int, TapeTerm] = {variable: variable if in_log else _ONE}

        def derivative(term: TapeTerm) -> TapeTerm:
            return known.get(term, _ZERO) if isinstance(term, int) else _ZERO

        for index in self._steps_needed(terms):
            operation, operands = self._steps[index]
            if any(isinstance(term, int) and term in known for term in operands):
                inner = [derivative(term) for term in operands]
                known[index] = self._chain_rule(operation, index, operands, inner)
        return [derivative(term) for term in terms]

    def _chain_rule(
        self,
        operation: Any,
        f: TapeTerm,
        operands: Sequence[TapeTerm],
        derivatives: Sequence[TapeTerm],
    ) -> TapeTerm:
        """Differentiate the step f = operation(a, b), given the derivatives of its operands."""
        apply = self.apply
        a, b, da, db = operands[0], operands[-1], derivatives[0], derivatives[-1]
        if isinstance(operation, Primitive):
            names = {"x": a, "f": f}
            if operation.auxiliary:
                names["g"] = apply(operation.auxiliary, a)
            return apply("*", self.record(_derivative_tree(operation.derivative), names), da)
        if operation == "*":
            return apply("+", apply("*", da, b), apply("*", a, db))
        if operation == "/":
            return apply("/", apply("-", da, apply("*", f, db)), b)
        if operation == "^":
            through_base = apply("*", apply("*", b, apply("^", a, apply("-", b, _ONE))), da)
            through_exponent = apply("*", apply("*", f, apply(primitive("log"), a)), db)
            return apply("+", through_base, through_exponent)
        return apply(operation, da, db)

    def _steps_needed(self, terms: Sequence[TapeTerm]) -> list[int]:
        """List, in order, the indices of the steps on which these terms depend."""
        needed = {term for term in terms if isinstance(term, int)}
        for index in reversed(range(len(self._steps))):
            if index in needed:
                needed.update(term for term in self._steps[index][1] if isinstance(term, int))
        return sorted(index for index in needed if index >= self._inputs)

    def program(self, terms: Sequence[TapeTerm]) -> Callable[..., list[Any]]:
        """Compile a function from the inputs, as NumPy numbers or arrays, to these terms."""
        registers: list[Any] = [None] * len(self._steps)

        def register(term: TapeTerm) -> int:
            if isinstance(term, int):
                return term
            registers.append(term)
            return len(registers) - 1

        instructions = []
        for index in self._steps_needed(terms):
            operation, operands = self._steps[index]
            second = register(operands[1]) if len(operands) == 2 else None
            instructions.append((index, _function(operation), register(operands[0]), second))
        return partial(_run, registers, instructions, [register(term) for term in terms])


def _run(
    registers: list[Any], instructions: list[Any], outputs: list[int], *inputs: Any
) -> list[Any]:
    """Run a straight-line program. Each instruction sets one register from one or two others."""
    values = [*inputs, *registers[len(inputs) :]]  # at first only the constants are set
    for target, function, a, b in instructions:
        values[target] = function(values[a]) if b is None else function(values[a], values[b])
    return [values[index] for index in outputs]


def _function(operation: str | Primitive) -> Any:
    return operation.on_arrays if isinstance(operation, Primitive) else OPERATORS[operation]
