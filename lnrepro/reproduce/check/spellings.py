"""Which of the data's names a printed label spells, usually means, or only resembles."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import lru_cache

from lnrepro.studies.result import Value

Readings = Callable[[str], list[float]]  # the numbers that a label may mean

_GREEK = re.compile("[\N{GREEK SMALL LETTER ALPHA}-\N{GREEK SMALL LETTER OMEGA}]")
_DASHES = re.compile("[\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}]")
_PUNCTUATION = re.compile(r"(?:[\s_.,:/^()\[\]\\${}]|(?<=[a-z])-(?=[a-z]))+")
_BETWEEN_WORDS = re.compile(r"(?<!\d) | (?!\d)")
_DECIMAL = re.compile(r"\d*\.\d+")
_PLUS_MINUS = re.compile(r"± ?[a-zA-Z.]+")  # a column `mean ± sd` is read as its means
_ARROWS = re.compile("[\N{UPWARDS ARROW}\N{DOWNWARDS ARROW}]")  # which way is better
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|(?:(?<!\w)-)?\d+(?:\.\d+)?")

# What R, broom, Stata, pandas and the makers of tables call one statistic, the likeliest first.
USUAL_NAMES = {
    "estimate": "estimate coef coefficient coeff est b beta params mean avg average",
    "se": "se std.error stderr std_err standard_error bse sem",
    "sd": "sd std stdev std_dev stddev standard_deviation",
    "lower": "lower conf.low ci_lower 2.5% ci_low ci_lo lower_ci low lo lwr lcl",
    "upper": "upper conf.high ci_upper 97.5% ci_high ci_hi upper_ci high hi upr ucl",
    "p": "p p.value pval pvalues Pr(>|t|) Pr(>|z|) P>|t| P>|z|",
    "t": "t statistic t_stat t_statistic t_value tvalues z z_value z_stat",
    "n": "n nobs n_obs observations obs num.obs no.observations number_of_observations",
    "r2": "r2 r.squared rsq",
    "adjusted r2": "adj.r.squared adj_r2 r2_adj adjusted_r2 r2_a ar2 rsquared_adj adj_rsq "
    "adjusted_r_squared",
    "intercept": "intercept constant const _cons",
}
UNMISTAKABLE = ("n", "r2", "adjusted r2", "se", "sd")  # a label such as Low may mean anything

# The factors that a unit may stand for: milliseconds of seconds, say, or seconds of milliseconds.
_UNITS = {
    r"(?i:thousand)|000s|^[kK]$|\([kK]\)|\bkB": (1e-3,),
    r"(?i:million|\bmn\b)|^M$|\([$€£]?M\)|\bMB": (1e-6,),
    r"(?i:billion|\bbn\b)|^[BG]$|\([$€£]?[BG]\)|\bGB": (1e-9,),
    r"\bms\b|‰": (1e3,),
    r"^s$|\(s(?:ec)?\)": (1e-3,),
    r"^min$|\(min\)": (1 / 60,),
    r"\bbps?\b|basis point": (1e4, 100),
}
_TIMES = "[x*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}]"
_ZEROS = r"1,?(0[0,]*+)(?![\d^]|\.\d)"
_MULTIPLE = re.compile(
    rf"10\^\(?[-\N{{MINUS SIGN}}]?(\d)\b|(?:{_TIMES}|\bby|\bper) ?{_ZEROS}|\b{_ZEROS} ?{_TIMES}"
)


@lru_cache(maxsize=10_000)
def factors_in(text: str) -> tuple[float, ...]:
    """Return the factors that a label or caption mentions, as in `x 1000` or `millions`."""
    found = [factor for unit in _UNITS if re.search(unit, text) for factor in _UNITS[unit]]
    for power, *zeros in _MULTIPLE.findall(text):
        exponent = int(power or "".join(zeros).count("0"))
        found += [10.0**exponent, 10.0**-exponent]  # authors write it either way
    return tuple(found)


@lru_cache(maxsize=10_000)
def normalized(name: str) -> str:
    """Return what `Std. Error` and `std_error` share. Signs and stars stay, so r* is not r."""
    name = _DASHES.sub("-", unicodedata.normalize("NFKC", _ARROWS.sub("", name)).casefold())
    name = _GREEK.sub(lambda letter: unicodedata.name(letter[0]).split()[-1].lower(), name)
    name = _DECIMAL.sub(lambda number: repr(float(number[0])).replace(".", "\0"), name)
    return _BETWEEN_WORDS.sub("", _PUNCTUATION.sub(" ", name.replace("lamda", "lambda")))


def usual_names(statistic: str) -> list[str]:
    return USUAL_NAMES[statistic].split()


_STATISTICS = {normalized(name): kind for kind in USUAL_NAMES for name in usual_names(kind)}


def statistic_of(name: str) -> str | None:
    """Return the statistic for which this is a usual name, if it is one."""
    return _STATISTICS.get(normalized(name))


@lru_cache(maxsize=10_000)
def statistic_in(name: str) -> str | None:
    """Return the statistic that a name ends or starts with, as `acc_std` ends with sd."""
    parts = _WORD.findall(_PLUS_MINUS.sub("", name))
    ends = (parts, parts[-2:], parts[-1:], parts[:2], parts[:1])
    return statistic_of(name) or next(filter(None, (statistic_of("".join(e)) for e in ends)), None)


@lru_cache(maxsize=10_000)
def words(name: str) -> frozenset[str]:
    """Split a name into its words and numbers, and add the statistic that it usually means."""
    found = [
        *(normalized(w).removesuffix("\0" + "0") for w in _WORD.findall(name)),
        statistic_of(name),
    ]
    return frozenset(_STATISTICS.get(word, word) for word in found if word)


def resemblance(labels: Iterable[str], name: Value) -> float:
    """Return the share of words that labels and a name have in common, from 0 to 1."""
    printed, own = {word for label in labels for word in words(label)}, words(str(name))
    shared = len(found_in(own, printed))
    return shared / max(len(own) + len(printed) - shared, shared, 1)


def found_in(some: Iterable[str], others: Collection[str]) -> set[str]:
    """Return the words that are among the others.

    A word may be cut short, as in `acc` for `Accuracy`, or end otherwise after six letters.
    """
    return {w for w in some if w in others or any(_is_short_for(w, other) for other in others)}


def _is_short_for(word: str, other: str) -> bool:
    short, long = sorted((word, other), key=len)
    return len(short) >= 3 and short.isalpha() and long.startswith(short[:6])


class Renaming:
    """The user's PRINTED=DATA pairs, which remember whether they were needed."""

    def __init__(self, pairs: Mapping[str, str]) -> None:
        self.exact = pairs
        self.by_normalized_name = {normalized(printed): printed for printed in pairs}
        self.unused = dict.fromkeys(pairs)

    def __call__(self, label: str) -> str:
        if not self.exact:
            return label
        printed = label if label in self.exact else self.by_normalized_name.get(normalized(label))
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
            self.alike[normalized(entry) if isinstance(entry, str) else _rounded(entry)].add(entry)

    def find(self, *labels: str) -> Value:
        """Return the name or key that the first of these labels to spell one spells."""
        for label in map(self.rename, labels):
            if label in self.exact:
                return self.exact[label]
            forms: list[str | float] = [*map(_rounded, self.readings(label)), normalized(label)]
            found = {entry for form in forms if form != "" for entry in self.alike.get(form, ())}
            if len(found) == 1:
                return found.pop()
        return None


def _rounded(number: Value) -> float:
    """Round off the last bits, since a program's grid has 0.30000000000000004 for 0.3."""
    return float(f"{float(number or 0):.14g}")
