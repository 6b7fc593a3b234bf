"""Phrases that many messages share."""

from collections.abc import Sequence
from typing import Any


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[Any], most: int = 5) -> str:
    """As in "a, b and c", or "a, b, c, d and 12 more"."""
    words = [str(name) for name in names[:most]]
    if len(names) > most:
        words[-1] = f"{len(names) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
