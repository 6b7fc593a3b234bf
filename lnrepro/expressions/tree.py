"""What the parser yields. Each node keeps its text, without spaces, for messages."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    text: str


@dataclass(frozen=True)
class Name:
    text: str


@dataclass(frozen=True)
class Text:
    text: str  # with its quotes

    @property
    def value(self) -> str:
        return self.text[1:-1]


@dataclass(frozen=True)
class Call:
    text: str
    function: str
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Prefix:
    text: str
    operator: str
    operands: tuple["Node"]


@dataclass(frozen=True)
class Chain:
    """Operations from left to right. A long sum is one node, so that it is not a deep one."""

    text: str
    operators: tuple[str, ...]  # one between each operand and the next
    operands: tuple["Node", ...]


Node = Number | Name | Text | Call | Prefix | Chain


def walk(node: Node) -> Iterator[Node]:
    yield node
    if not isinstance(node, Number | Name | Text):
        for operand in node.operands:
            yield from walk(operand)


def names_in(node: Node) -> set[str]:
    return set(ordered_names(node))


def ordered_names(*nodes: Node) -> list[str]:
    parts = (part for node in nodes for part in walk(node))
    return list(dict.fromkeys(part.text for part in parts if isinstance(part, Name)))


def is_condition(node: Node) -> bool:
    """Whether its values are true and false."""
    match node:
        case Call(_, "I", (operand,)):
            return is_condition(operand)
        case Call(_, "is.na") | Prefix(_, "!"):
            return True
    return isinstance(node, Chain) and node.operators[0][0] in "<>=!&|%"
