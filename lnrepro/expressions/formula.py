"""A model's formula, expanded into terms by R's rules (Wilkinson and Rogers's notation)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Self

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.column_parser import parse_columns
from lnrepro.expressions.tree import Call, Chain, Name, Node, Number, Prefix, Text, is_condition


@dataclass(frozen=True)
class Variable:
    """What enters a term: a column, or a function of columns."""

    name: str
    node: Node = field(compare=False)
    is_factor: bool = field(default=False, compare=False)  # whatever its values are
    baseline: str | None = field(default=None, compare=False)


Term = tuple[Variable, ...]  # several make an interaction


@dataclass(frozen=True)
class Formula:
    response: Node | None
    terms: tuple[Term, ...]  # main effects first, then pairs, and so on
    has_intercept: bool = True
    offsets: tuple[Node, ...] = ()
    group: Variable | None = None  # of (1 | g)

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(variable for term in self.terms for variable in term))

    def with_variables(self, changed: Callable[[Variable], Variable]) -> Self:
        return replace(self, terms=tuple(tuple(map(changed, term)) for term in self.terms))


@lru_cache(maxsize=16)  # a spec asks as it is checked, and again as it is used
def parse_formula(text: str) -> Formula:
    match parse_columns(text):
        case Chain(_, ("~",), (response, right)):
            return _Expansion().formula(response, right)
        case Prefix(_, "~", (right,)):
            return _Expansion().formula(None, right)
    raise InputError("a formula has one '~', as in 'dead/n ~ log(dose) + strain'")


_Terms = list[frozenset[Variable]]


class _Expansion:
    def __init__(self) -> None:
        self.order: dict[Variable, int] = {}  # of first mention, which an interaction follows
        self.has_intercept = True
        self.offsets: dict[str, Node] = {}
        self.group: Variable | None = None

    def formula(self, response: Node | None, right: Node) -> Formula:
        if _is_bar(right) and isinstance(right, Chain) and right.operands[0] != Number("1"):
            raise InputError(
                "write a random intercept in brackets, as in 'y ~ x + (1 | g)'; "
                "a random slope is not supported"
            )
        terms = sorted(self._summand(right, is_added=True), key=len)
        if not (terms or self.has_intercept):
            raise InputError("the formula leaves no coefficient to estimate")
        ordered = tuple(tuple(sorted(term, key=self.order.__getitem__)) for term in terms)
        offsets = tuple(self.offsets.values())
        return Formula(response, ordered, self.has_intercept, offsets, self.group)

    def _summand(self, node: Node, is_added: bool) -> _Terms:
        """A part of the whole sum, which alone may set the intercept, an offset or the group."""
        match node:
            case Number("0" | "1" as digit):
                self.has_intercept = (digit == "1") == is_added
            case Prefix(_, "-", (Number() as number,)):
                return self._summand(number, not is_added)
            case Call(text, "offset", (operand,)) if is_added:
                self.offsets[text] = operand
            case Chain() if _is_bar(node) and is_added:
                self._set_group(node)
            case Chain(_, ("+" | "-", *_) as signs, operands):
                terms: _Terms = []
                for sign, operand in zip(("+", *signs), operands, strict=True):
                    terms = _combined(
                        terms, sign, self._summand(operand, is_added == (sign == "+"))
                    )
                return terms
            case _:
                return self._terms(node)
        return []

    def _terms(self, node: Node) -> _Terms:
        match node:
            case Chain(_, ("^",), (base, Number(power))) if power.isdigit() and int(power):
                terms = crossed = self._terms(base)
                if len(terms) > 1:
                    for _ in range(min(int(power), len(terms)) - 1):
                        crossed = _combined(terms, ":", crossed)
                    return crossed
            case Chain(_, ("+" | "-" | "*" | "/" | ":", *_) as symbols, (first, *others)):
                if not any(isinstance(operand, Number) for operand in node.operands):
                    terms = self._terms(first)
                    for symbol, operand in zip(symbols, others, strict=True):
                        terms = _combined(terms, symbol, self._terms(operand))
                    return terms
            case Chain(_, ("%in%", *_)):
                raise InputError("%in% is not supported between terms; write a/b, or a + a:b")
            case Call(_, "offset") | Chain(_, ("|" | "||", *_)):
                raise InputError(f"'{node.text}' can only be added to the other terms")
            case Name() | Call():
                variable = variable_of(node)
                self.order.setdefault(variable, len(self.order))
                return [frozenset([variable])]
        if isinstance(node, Text):
            raise InputError(f"{node.text} is in quotes; a column's name goes in `backticks`")
        raise InputError(f"'{node.text}' is not a term; for its value, write I({node.text})")

    def _set_group(self, bar: Chain) -> None:
        left, *groups = bar.operands
        if left != Number("1"):
            raise InputError(f"({bar.text}) has a random slope; only (1 | g) is supported")
        is_one = not isinstance(groups[0], Chain) or groups[0].operators[0] == ":"
        if self.group or len(groups) > 1 or not is_one:
            raise InputError(f"({bar.text}) makes a second grouping; only one is supported")
        self.group = variable_of(groups[0])


def variable_of(node: Node) -> Variable:
    match node:
        case Call(text, "factor" | "as.factor", (operand,)):
            return Variable(text, operand, is_factor=True)
        case Call(_, "relevel", (operand, Text() | Number() as level)):
            inner = variable_of(operand)
            baseline = level.value if isinstance(level, Text) else level.text
            return Variable(inner.name, inner.node, True, baseline)
    return Variable(node.text, node, is_condition(node))


def _is_bar(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in ("|", "||")


def _combined(left: _Terms, symbol: str, right: _Terms) -> _Terms:
    if symbol == "-":
        return [term for term in left if term not in right]
    if symbol == "/":
        right = [term.union(*left) for term in right]
    crossed = [a | b for a in left for b in right] if symbol in "*:" else []
    terms = list(dict.fromkeys(crossed if symbol == ":" else left + right + crossed))
    if len(terms) > limits.MODEL_TERMS:
        raise InputError(f"the formula has more than the limit of {limits.MODEL_TERMS} terms")
    return terms
