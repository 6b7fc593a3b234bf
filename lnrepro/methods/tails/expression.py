"""Expressions in y and theta, parsed against fixed lists of operators and functions.

They are evaluated in MPFR, where any operation takes a bounded time, and one outside its domain
gives NaN. No text reaches Python's own parser.
"""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import gmpy2

from lnrepro import limits
from lnrepro.errors import InputError, suggestion

VARIABLES = ("y", "theta")

_NAME = r"[A-Za-z_][A-Za-z_0-9]*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<name>{_NAME})|\*\*|\S")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _periodic(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Reducing a huge angle would take as many digits of pi."""
    return lambda x: function(x) if abs(x) < 1e100 else gmpy2.nan()


def _of_positive(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Between its poles the gamma function would give a likelihood false maxima."""
    return lambda x: function(x) if x > 0 else gmpy2.nan()


_FROM_MPFR = "exp expm1 log log1p log2 log10 sqrt asin acos atan sinh cosh tanh asinh acosh atanh"
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(gmpy2, name) for name in _FROM_MPFR.split()},
    **{name: _periodic(getattr(gmpy2, name)) for name in ("sin", "cos", "tan")},
    "ln": gmpy2.log,
    "abs": abs,
    "gamma": _of_positive(gmpy2.gamma),
    "lgamma": _of_positive(gmpy2.lngamma),
    "loggamma": _of_positive(gmpy2.lngamma),
    "erf": gmpy2.erf,
    "erfc": gmpy2.erfc,
    "Phi": lambda x: gmpy2.erfc(-x / gmpy2.sqrt(2)) / 2,
    "expit": lambda x: 1 / (1 + gmpy2.exp(-x)),
}

# A part of an expression is a function of (y, theta), or a number if it has neither.
Part = Any


@dataclass(frozen=True)
class Expression:
    evaluate: Callable[[Any, Any], Any]  # of two MPFR numbers, in the current precision
    names: frozenset[str]  # the variables and constants that it uses


def parse(text: str, constants: Mapping[str, float], bits: int) -> Expression:
    """Read `text`, working out its constant parts once, to this many bits."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    with gmpy2.context(precision=bits):
        parser = _Parser(text.replace("\N{MINUS SIGN}", "-"), constants)
        return Expression(_as_function(parser.whole()), frozenset(parser.used))


def _as_function(part: Part) -> Callable[[Any, Any], Any]:
    function: Callable[[Any, Any], Any] = part if callable(part) else lambda y, theta: part
    return function


def _applied(function: Callable[[Any], Any], part: Part) -> Part:
    return (lambda y, theta: function(part(y, theta))) if callable(part) else function(part)


def _chained(first: Part, rest: list[tuple[Callable[[Any, Any], Any], Part]]) -> Part:
    """Operations from left to right, in a loop, so that a long sum is not a deep one."""
    if not rest:
        return first
    head, tail = _as_function(first), [(apply, _as_function(part)) for apply, part in rest]

    def chain(y: Any, theta: Any) -> Any:
        value = head(y, theta)
        for apply, part in tail:
            value = apply(value, part(y, theta))
        return value

    varies = callable(first) or any(callable(part) for _, part in rest)
    return chain if varies else chain(None, None)


class _Parser:
    """Recursive descent: sum > product > signed > power > atom."""

    def __init__(self, text: str, constants: Mapping[str, float]) -> None:
        self.tokens = list(_TOKEN.finditer(text))
        self.index = self.depth = 0
        self.used: set[str] = set()
        self.values: dict[str, Part] = {
            "pi": gmpy2.const_pi(),
            "e": gmpy2.exp(1),
            **{name: gmpy2.mpfr(repr(value)) for name, value in constants.items()},
            "y": lambda y, theta: y,
            "theta": lambda y, theta: theta,
        }

    def whole(self) -> Part:
        part = self._sum()
        if self._next:
            raise self._expected("an operator (+ - * / ^)")
        return part

    @property
    def _next(self) -> str:
        return self.tokens[self.index][0] if self.index < len(self.tokens) else ""

    def _take(self, *symbols: str) -> str:
        """The next token, which is passed over, if it is one of these."""
        symbol = self._next if self._next in symbols else ""
        self.index += bool(symbol)
        return symbol

    def _expected(self, what: str) -> InputError:
        if not self._next:
            return InputError(f"the expression ends where {what} should follow")
        place = self.tokens[self.index].start() + 1
        return InputError(f"expected {what} at character {place}, not {self._next[:20]!a}")

    def _sum(self) -> Part:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Part:
        return self._chain(self._signed, "*", "/")

    def _chain(self, operand: Callable[[], Part], *symbols: str) -> Part:
        start, first, rest = self.index, operand(), []
        while symbol := self._take(*symbols):
            rest.append((_OPERATORS[symbol], operand()))
        return self._finite(_chained(first, rest), start)

    def _finite(self, part: Part, start: int) -> Part:
        """A constant part, read from this token on, must be a number."""
        if not callable(part) and not gmpy2.is_finite(part):
            text = "".join(token[0] for token in self.tokens[start : self.index])
            raise InputError(f"'{text[:60]}' is not a finite number")
        return part

    def _signed(self) -> Part:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise InputError(f"the expression is nested more than {limits.EXPRESSION_DEPTH} deep")
        sign = self._take("+", "-")
        start = self.index
        part = self._signed() if sign else self._finite(self._power(), start)
        self.depth -= 1
        return _applied(operator.neg, part) if sign == "-" else part

    def _power(self) -> Part:
        base = self._atom()
        if not self._take("^", "**"):
            return base
        exponent = self._signed()
        if not callable(exponent) and not abs(exponent) <= limits.EXPRESSION_POWER:
            raise InputError(
                f"the expression has an exponent beyond the limit of {limits.EXPRESSION_POWER:,}"
            )
        return _chained(base, [(operator.pow, exponent)])

    def _atom(self) -> Part:
        if self._take("("):
            return self._bracketed()
        token = self.tokens[self.index] if self._next else None
        if token is None or not (token["number"] or token["name"]):
            raise self._expected("a number, a name or '('")
        self.index += 1
        if token["name"]:
            return self._call(token[0]) if self._take("(") else self._value(token[0])
        if abs(float(token["exponent"] or 0)) > limits.DECIMAL_EXPONENT:
            raise InputError(f"the exponent of {token[0][:20]} is beyond {limits.DECIMAL_EXPONENT}")
        return gmpy2.mpfr(token[0])

    def _bracketed(self) -> Part:
        part = self._sum()
        if not self._take(")"):
            raise self._expected("an operator or ')'")
        return part

    def _call(self, name: str) -> Part:
        if name in FUNCTIONS:
            return _applied(FUNCTIONS[name], self._bracketed())
        if name in self.values:
            raise InputError(f"'{name}' is not a function; to multiply, write {name}*(...)")
        raise InputError(f"unknown function '{name[:40]}'; {suggestion(name[:40], FUNCTIONS)}")

    def _value(self, name: str) -> Part:
        if name not in self.values:
            hint = suggestion(name[:40], self.values)
            raise InputError(
                f"unknown name '{name[:40]}', which is not among the constants; {hint}"
            )
        self.used.add(name)
        return self.values[name]
