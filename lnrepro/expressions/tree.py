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


Node = Number | Name | Call | Prefix | Chain


def walk(node: Node) -> Iterator[Node]:
    yield node
    if not isinstance(node, Number | Name):
        for operand in node.operands:
            yield from walk(operand)


def names_in(node: Node) -> set[str]:
    return {part.text for part in walk(node) if isinstance(part, Name)}
