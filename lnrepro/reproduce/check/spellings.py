"""Which of the data's names or keys a printed label stands for."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from lnrepro.studies.result import Value

Readings = Callable[[str], list[float]]  # the numbers that a label may mean

_GREEK = re.compile("[\N{GREEK SMALL LETTER ALPHA}-\N{GREEK SMALL LETTER OMEGA}]")
_DASHES = re.compile("[\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}]")
_PUNCTUATION = re.compile(r"(?:[\s_.,:/^()\[\]]|(?<=[a-z])-(?=[a-z]))+")
_BETWEEN_WORDS = re.compile(r"(?<!\d) | (?!\d)")
_DECIMAL = re.compile(r"\d*\.\d+")


@lru_cache(maxsize=10_000)
def loose(name: str) -> str:
    """What `Std. Error` and `std_error` share. Signs and stars stay, so r* is not r."""
    name = _DASHES.sub("-", unicodedata.normalize("NFKC", name).casefold())
    name = _GREEK.sub(lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), name)
    name = _DECIMAL.sub(lambda number: repr(float(number[0])).replace(".", "\0"), name)
    return _BETWEEN_WORDS.sub("", _PUNCTUATION.sub(" ", name.replace("lamda", "lambda")))


class Renaming:
    """The user's PRINTED=DATA pairs, which remember whether they were needed."""

    def __init__(self, pairs: Mapping[str, str]) -> None:
        self.exact = pairs
        self.by_loose_name = {loose(printed): printed for printed in pairs}
        self.unused = dict.fromkeys(pairs)

    def __call__(self, label: str) -> str:
        if not self.exact:
            return label
        printed = label if label in self.exact else self.by_loose_name.get(loose(label))
        if printed is None:
            return label
        self.unused.pop(printed, None)
        return self.exact[printed]


class Spellings:
    """Names or keys of the data. A loose spelling finds one only if no other shares it."""

    def __init__(
        self, known: Iterable[Value], rename: Renaming, readings: Readings = lambda label: []
    ) -> None:
        self.rename, self.readings = rename, readings
        self.exact = {str(entry): entry for entry in known}
        self.alike: dict[str | float, set[Value]] = defaultdict(set)
        for entry in self.exact.values():
            self.alike[loose(entry) if isinstance(entry, str) else _rounded(entry)].add(entry)

    def find(self, *labels: str) -> Value:
        """What the first of these labels that stands for anything stands for."""
        for label in map(self.rename, labels):
            if label in self.exact:
                return self.exact[label]
            forms: list[str | float] = [*map(_rounded, self.readings(label)), loose(label)]
            found = {entry for form in forms if form != "" for entry in self.alike.get(form, ())}
            if len(found) == 1:
                return found.pop()
        return None


def _rounded(number: Value) -> float:
    """A grid that a program made has 0.30000000000000004 for 0.3."""
    return float(f"{float(number or 0):.14g}")
