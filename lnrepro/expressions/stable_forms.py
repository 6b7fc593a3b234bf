"""The same expression, with normal tails and Bessel functions in forms that keep their digits."""

from dataclasses import replace

from lnrepro.expressions.parser import parse
from lnrepro.expressions.tree import Call, Chain, Name, Node, Number, Text, walk

# Of two neighbours in a sum: the first, the operator, and the second.
_PAIRS = {
    ("1", "-", "Phi"): "Phi(-b)",
    ("1", "-", "erf"): "erfc(b)",
    ("1", "+", "erf"): "erfc(-b)",
    ("erf", "+", "1"): "erfc(-a)",
    # Both brackets are the difference, and the weight goes to the one that keeps its digits.
    ("Phi", "-", "Phi"): "Phi(-a - b)*(Phi(a) - Phi(b)) + Phi(a + b)*(Phi(-b) - Phi(-a))",
}
_LOGARITHMS = {
    "Phi": "logPhi(a)",
    "erfc": "log(2) + logPhi(-sqrt(2)*a)",
    "I0": "log(i0e(a)) + abs(a)",
    "I1": "log(i1e(a)) + a",
}


def in_stable_form(node: Node) -> Node:
    if isinstance(node, Number | Name | Text):
        return node
    node = replace(node, operands=tuple(map(in_stable_form, node.operands)))  # type: ignore[arg-type]
    match node:
        case Call(_, "log" | "ln", (Call(_, name, (a,)),)) if name in _LOGARITHMS and not _calls(
            a, "i0e", "i1e"
        ):
            return _filled(_LOGARITHMS[name], node.text, {"a": a})
        case Chain(_, (symbol,), (a, b)) if form := _PAIRS.get((_kind(a), symbol, _kind(b))):
            parts = {"a": a, "b": b}
            inner = {key: x.operands[0] for key, x in parts.items() if isinstance(x, Call)}
            if not any(_calls(x, "Phi") for x in inner.values()):
                return _filled(form, node.text, inner)
    return node


def _calls(node: Node, *functions: str) -> bool:
    """Some forms repeat their parts, so nested ones would grow without limit."""
    return any(_kind(part) in functions for part in walk(node))


def _kind(node: Node) -> str:
    if isinstance(node, Number) and float(node.text) == 1:
        return "1"
    return node.function if isinstance(node, Call) else ""


def _filled(form: str, text: str, parts: dict[str, Node]) -> Node:
    """The form with these parts for its names. Messages go on quoting the user's own text."""

    def fill(node: Node) -> Node:
        if isinstance(node, Number | Name | Text):
            return parts.get(node.text, node)
        return replace(node, text=text, operands=tuple(map(fill, node.operands)))  # type: ignore[arg-type]

    return fill(parse(form, parts))
