"""Sentences: lists in them, and whether two say the same though their numbers are rounded."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest

from lnrepro.reproduce.diff.agreement import both_zero, numbers_agree
from lnrepro.reproduce.sections import Tolerance
from lnrepro.reproduce.verdicts import last_place

_NAMES_LISTED = 12
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3})")
_NUMERAL = re.compile(r"((?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d{1,5})?)")


def listed(names: Sequence[str], separator: str = ", ") -> str:
    more = len(names) - _NAMES_LISTED
    return separator.join(names[:_NAMES_LISTED]) + (f", and {more:,} more" if more > 0 else "")


def is_sentence(text: str) -> bool:
    return text.count(" ") >= 3


def has_number(sentence: str) -> bool:
    return len(_parts(sentence)) > 1


def worded_alike(old: str, new: str) -> bool:
    return _parts(old)[::2] == _parts(new)[::2]


def sentences_agree(old: str, new: str, tolerance: Tolerance) -> bool:
    """The same words and counts. A last bit may have tipped a rounded number by one unit."""
    return worded_alike(old, new) and all(
        # The longer one sets the unit, since 0.1 may stand for 0.100.
        numbers_agree(a, b, tolerance, shown_unit(max(a, b, key=len))) or both_zero("", a, b)
        for a, b in zip(_parts(old)[1::2], _parts(new)[1::2], strict=True)
    )


def shown_unit(numeral: str) -> Decimal:
    """Its last place, unless it is whole: a count is not rounded."""
    return Decimal(0) if numeral.lstrip("-+").isdigit() else last_place(Decimal(numeral))


def unmatched(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The sentences on one side only, in pairs. One that has no partner is beside ''."""
    lost = list((Counter(old) - Counter(new)).elements())
    gained = list((Counter(new) - Counter(old)).elements())
    for before in lost.copy():
        if after := next((other for other in gained if worded_alike(before, other)), None):
            lost.remove(before)
            gained.remove(after)
            yield before, after
    yield from zip_longest(lost, gained, fillvalue="")


def _parts(sentence: str) -> list[str]:
    """Words and numbers, by turns."""
    return _NUMERAL.split(_THOUSANDS.sub("", sentence))
