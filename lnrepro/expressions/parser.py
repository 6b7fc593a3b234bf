"""Text to a tree, by fixed lists of operators and functions. No text reaches Python's parser."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from lnrepro import limits
from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.functions import CONSTANTS, FUNCTIONS
from lnrepro.expressions.tree import Call, Chain, Name, Node, Number, Prefix

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?"


def parse(text: str, names: Collection[str]) -> Node:
    """The tree of an expression in these names, pi and e."""
    return Parser(text.replace("\N{MINUS SIGN}", "-"), [*CONSTANTS, *names]).whole()


class Parser:
    """Recursive descent: sum > product > signed > power > atom."""

    TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>[A-Za-z_][A-Za-z_0-9]*)|\*\*|\S")
    OPERATOR = "an operator (+ - * / ^)"
    DEPTH = limits.EXPRESSION_DEPTH

    def __init__(self, text: str, names: Collection[str]) -> None:
        if len(text) > (limit := limits.EXPRESSION_LENGTH):
            raise InputError(f"the expression is longer than {limit:,} characters")
        self.tokens, self.names = list(self.TOKEN.finditer(text)), names
        self.index = self.depth = 0

    def whole(self) -> Node:
        node = self._loosest()
        if self._next:
            raise self._expected(self.OPERATOR)
        return node

    @property
    def _next(self) -> str:
        return self.tokens[self.index][0] if self.index < len(self.tokens) else ""

    def _take(self, *symbols: str) -> str:
        """The next token, which is passed over, if it is one of these."""
        symbol = self._next if self._next in symbols else ""
        self.index += bool(symbol)
        return symbol

    def _since(self, start: int) -> str:
        return "".join(token[0] for token in self.tokens[start : self.index])

    def _expected(self, what: str) -> InputError:
        if not self._next:
            return InputError(f"the expression ends where {what} should follow")
        place = self.tokens[self.index].start() + 1
        return InputError(f"expected {what} at character {place}, not {self._next[:20]!a}")

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > self.DEPTH:
            raise InputError(f"the expression is nested more than {self.DEPTH} deep")
        yield
        self.depth -= 1

    def _loosest(self) -> Node:
        return self._sum()

    def _sum(self) -> Node:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Node:
        return self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], Node], *symbols: str) -> Node:
        start, operators, operands = self.index, [], [operand()]
        while symbol := self._take(*symbols):
            operators.append(symbol)
            operands.append(operand())
        if not operators:
            return operands[0]
        return Chain(self._since(start), tuple(operators), tuple(operands))

    def _signed(self) -> Node:
        start, sign = self.index, self._take("+", "-")
        with self._deeper():
            node = self._signed() if sign else self._power()
        return Prefix(self._since(start), sign, (node,)) if sign == "-" else node

    def _power(self) -> Node:
        start, base = self.index, self._atom()
        if not self._take("^", "**"):
            return base
        exponent = self._signed()
        return Chain(self._since(start), ("^",), (base, exponent))

    def _atom(self) -> Node:
        if self._take("("):
            return self._bracketed()
        token = self.tokens[self.index] if self._next else None
        if token is None or not (token["number"] or token["name"]):
            raise self._expected("a number, a name or '('")
        self.index += 1
        if token["name"]:
            return self._call(token[0]) if self._take("(") else self._name(token[0])
        if abs(float(token["exponent"] or 0)) > limits.DECIMAL_EXPONENT:
            raise InputError(f"the exponent of {token[0][:20]} is beyond {limits.DECIMAL_EXPONENT}")
        return Number(token[0])

    def _bracketed(self) -> Node:
        node = self._loosest()
        if not self._take(")"):
            raise self._expected("an operator or ')'")
        return node

    def _call(self, name: str) -> Node:
        if name in FUNCTIONS:
            start, operand = self.index - 2, self._bracketed()
            return Call(self._since(start), name, (operand,))
        if name in self.names:
            raise InputError(f"'{name}' is not a function; to multiply, write {name}*(...)")
        raise InputError(f"unknown function '{name[:40]}'; {suggestion(name[:40], FUNCTIONS)}")

    def _name(self, name: str) -> Node:
        if name not in self.names:
            hint = suggestion(name[:40], self.names)
            raise InputError(
                f"unknown name '{name[:40]}', which is not among the constants; {hint}"
            )
        return Name(name)
