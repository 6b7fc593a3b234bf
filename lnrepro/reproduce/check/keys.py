"""Which columns of a file of results identify its rows, where the user has not said."""

import math
from collections.abc import Collection, Mapping, Sequence

from lnrepro.reproduce.check.spellings import normalized, statistic_in
from lnrepro.studies.check import ResultsFile

_FEWEST_RUNS = 6  # with fewer, any two columns may look like factors
_LONGEST_SETTING = 6  # characters of a number that someone chose, such as 0.025


def inferred_keys(file: ResultsFile, printed: Collection[str]) -> list[str]:
    """Choose as few columns as tell the rows apart, and prefer those that the table shows.

    `printed` has the normalized spelling of each printed label. Keys come before results in most
    files, so the order of the columns decides the rest. The keys may fail to tell all rows apart.
    """
    names = list(file.texts)
    of_words = [name for name in names if _has_words(file, name)]
    settings = [name for name in names if name not in of_words and _has_settings(file, name)]
    first_result = next((i for i, n in enumerate(names) if n not in of_words + settings), None)
    leading = names[:first_result]
    shares = {name: _printed_share(file.texts[name], printed) for name in of_words}
    shares |= {name: 1 for name in settings if _printed_share(file.texts[name], printed) == 1}
    is_any_shown = any(share >= 0.5 for share in shares.values())

    def rank(name: str) -> tuple[bool, float, bool]:
        is_late = name not in leading and name not in of_words
        is_serial = is_any_shown and _distinct_rows(file, [name]) == len(file.lines)
        return is_late, -shares.get(name, 0), is_serial and not shares.get(name)

    ranked = sorted((name for name in names if name in of_words + settings), key=rank)
    keys = _fewest(file, ranked, of_words, shares)
    # A run's name may stand beside the factors of a design, by which the table is laid out.
    if len(keys) == 1 and not shares.get(keys[0]) and len(file.lines) >= _FEWEST_RUNS:
        factors = _fewest(file, [name for name in ranked if name not in keys], of_words, shares)
        cells = math.prod(_distinct_rows(file, [name]) for name in factors)
        if len(factors) > 1 and _distinct_rows(file, factors) == len(file.lines) >= cells / 2:
            keys += factors
    # A column that the table prints as a label must be the same in the data, needed or not.
    keys += [n for n in of_words if n in leading and normalized(n) in printed]
    constant = [name for name in of_words if name in leading and _distinct_rows(file, [name]) == 1]
    shown = [name for name in constant if shares[name]]
    keys += shown if keys else shown or [name for name in of_words[:1] if name in leading]
    return [name for name in names if name in keys]


def _fewest(
    file: ResultsFile, ranked: Sequence[str], of_words: Collection[str], shares: Mapping[str, float]
) -> list[str]:
    """Take each column in turn that tells more rows apart, and drop any that is then not needed."""
    keys: list[str] = []
    for name in ranked:
        if _distinct_rows(file, [*keys, name]) > _distinct_rows(file, keys):
            keys.append(name)
    for name in sorted(keys, key=lambda name: (-_distinct_rows(file, [name]), -keys.index(name))):
        # A count may tell the rows apart by chance, and so makes no column of words needless.
        kin = [key for key in keys if key in of_words] if name in of_words else keys
        others = [key for key in kin if key != name]
        if not shares.get(name) and _distinct_rows(file, others) == _distinct_rows(file, kin):
            keys.remove(name)
    return keys


def _has_words(file: ResultsFile, name: str) -> bool:
    """Say whether most of a column is words, and not numbers or the stars beside them."""
    values = file.values[name]
    of_words = [v for v in values if type(v) in (str, bool) and str(v).strip("*.+ ")]
    return 2 * len(of_words) > len(values) - values.count(None)


def _has_settings(file: ResultsFile, name: str) -> bool:
    """Say whether a column's numbers could be chosen ones: whole, or short, or often repeated."""
    texts = set(file.texts[name])
    if statistic_in(name) in ("se", "lower", "upper") or texts <= {"", "*", "**", "***", "."}:
        return False
    if all(isinstance(value, int | None) for value in file.values[name]):
        return True
    is_short = max(map(len, texts)) <= _LONGEST_SETTING
    is_repeated = 2 * len(texts) <= len(file.lines)
    is_first = name == next(iter(file.texts))
    return (is_short or is_repeated) if is_first else is_short and is_repeated


def _printed_share(texts: Sequence[str], printed: Collection[str]) -> float:
    labels = set(texts) - {""}
    return sum(normalized(label) in printed for label in labels) / max(len(labels), 1)


def _distinct_rows(file: ResultsFile, names: Sequence[str]) -> int:
    return len(set(zip(*(file.texts[name] for name in names), strict=True))) or 1
