"""Whether one printed value holds."""

import math
import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from lnrepro.inputs.numerals import PLAIN_NUMBER, as_number
from lnrepro.reproduce.sections import Allowance, Erratum, Remark, Uncheckable
from lnrepro.studies.result import Value

STANDARD_ERRORS = 4

_is_plain = re.compile(r"-?\d*\.?\d+").fullmatch
_BOUND = re.compile(rf"(<=|>=|<|>)\s*({PLAIN_NUMBER.pattern})")
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Verdict(StrEnum):
    """How a printed value compares with ours. MEANINGS explains each."""

    MATCH = "match"
    CLOSE = "close"
    ERRATUM = "erratum"
    UNCHECKABLE = "uncheckable"
    DIFFERS = "differs"


DISAGREEING = (Verdict.ERRATUM, Verdict.DIFFERS)
MEANINGS = {
    Verdict.MATCH: "Our value rounds to the printed digits. A formula or a statement holds; "
    f"a simulated number agrees if it is within {STANDARD_ERRORS} standard errors.",
    Verdict.CLOSE: "One unit off in the last printed digit, or inside a tolerance that the config "
    "states with its reason.",
    Verdict.ERRATUM: "It disagrees, and our value agrees with the correction on record. "
    "A statement that does not hold is no misprint, and no slip.",
    Verdict.UNCHECKABLE: "It cannot be recomputed: the data are unpublished, it is a timing, or "
    "the paper does not give all that a test needs.",
    Verdict.DIFFERS: "It disagrees, and nothing on record explains why.",
}
SCAN_CAVEAT = "Our source is scanned text, so an erratum may be the scan's and not the authors'."


@dataclass(frozen=True)
class StandardErrors:
    """The Monte Carlo standard errors of our value and of the paper's."""

    ours: float
    papers: float


class Judgement(NamedTuple):
    verdict: Verdict
    note: str = ""
    z: float | None = None  # (printed - ours) / their combined standard error


def is_comparable(value: Value, printed: str) -> bool:
    """Say whether the two can be compared: a number needs a printed number or a bound."""
    is_numeric = as_number(printed) is not None or bool(_BOUND.fullmatch(printed))
    return is_numeric or isinstance(value, str | bool | None)


def holds(value: Value, printed: str, units: float = 0.5) -> bool:
    """Say whether the value is within `units` of the last digit, in the bound, or that word."""
    if isinstance(value, bool):
        return printed.lower() in (("yes", "true") if value else ("no", "false"))
    if isinstance(value, str):
        return value == printed
    if value is None or math.isnan(value):
        return False
    if type(value) is float and (decimals := plain_decimals(printed)) is not None:
        off: float = abs(value - float(printed)) * 10**decimals
        if not math.isclose(off, units, rel_tol=1e-9, abs_tol=0.01):  # only a tie needs decimals
            return off < units
    if bound := _BOUND.fullmatch(printed):
        return bool(_RELATIONS[bound[1]](Decimal(str(value)), Decimal(bound[2])))
    number = as_number(printed)
    if number is None:
        return False
    ours, unit = Decimal(str(value)), last_place(number)
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        if "e" in printed.lower() and number:
            # These are significant digits, and below 1e-3 the next such number is 9e-4, not 0.
            decades_below = max(0, number.adjusted() - ours.adjusted())
            unit *= _power_of_ten(-decades_below) if ours else 0
        return abs(ours - number) <= Decimal(units) * unit


def is_beyond_bound_in_size(value: Value, printed: str) -> bool:
    """Say whether a bound that means "small" holds by the sign alone, as < 0.001 does of -0.83."""
    if not (bound := _BOUND.fullmatch(printed)) or (ours := as_number(value)) is None:
        return False
    limit = Decimal(bound[2])
    means_small = limit > 0 if bound[1].startswith("<") else limit < 0
    return means_small and ours.copy_abs() > limit.copy_abs()


@lru_cache(maxsize=100_000)  # it is asked several times of each cell
def plain_decimals(printed: str) -> int | None:
    """Count a number's decimals, if it has no exponent and a double holds it with ease."""
    is_plain = len(printed) <= 12 and _is_plain(printed)
    return len(printed.partition(".")[2]) if is_plain else None


def last_place(number: Decimal) -> Decimal:
    """Return one unit in the last digit of a number as it was written."""
    return _power_of_ten(int(number.as_tuple().exponent))


@lru_cache(maxsize=100)
def _power_of_ten(exponent: int) -> Decimal:
    return Decimal((0, (1,), exponent))


def decimals_held(value: Value, printed: str) -> int | None:
    """Return the most decimals d, up to those printed, with |value - printed| <= 10^-d / 2."""
    ours, theirs = as_number(value), as_number(printed)
    if ours is None or theirs is None or "e" in printed.lower():
        return None
    places = range(-last_place(theirs).adjusted() + 1)
    return max((d for d in places if 2 * abs(ours - theirs) <= Decimal(1).scaleb(-d)), default=0)


def judge(
    value: Value, printed: str, remarks: Iterable[Remark], errors: StandardErrors | None
) -> Judgement:
    """Give the verdict on one printed value, in the light of the config's remarks on it."""
    by_kind: dict[type[Remark], Any] = {type(remark): remark for remark in remarks}
    if uncheckable := by_kind.get(Uncheckable):
        return Judgement(Verdict.UNCHECKABLE, uncheckable.reason)
    erratum, allowance = by_kind.get(Erratum), by_kind.get(Allowance)
    difference = _difference(value, printed) if errors or allowance else None
    se = math.hypot(errors.ours, errors.papers) if errors else 0.0
    z = difference / se if difference is not None and se > 0 else None
    if not (errors and erratum and erratum.evidence):
        if holds(value, printed):
            return Judgement(Verdict.MATCH, z=z)
        if z is not None and abs(z) <= STANDARD_ERRORS:
            return Judgement(Verdict.CLOSE, f"within {STANDARD_ERRORS} standard errors", z)
    if erratum:
        if _confirms(value, erratum, errors):
            return Judgement(Verdict.ERRATUM, erratum.cause, z)
        return Judgement(Verdict.DIFFERS, f"the erratum on record expects {erratum.right}", z)
    if holds(value, printed, units=1.5):
        return Judgement(Verdict.CLOSE, "one unit off in the last printed digit", z)
    if allowance and difference is not None and abs(difference) <= allowance.within:
        return Judgement(Verdict.CLOSE, allowance.reason, z)
    return Judgement(Verdict.DIFFERS, z=z)


def _difference(value: Value, printed: str) -> float | None:
    ours, theirs = as_number(value), as_number(printed)
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        return None if ours is None or theirs is None else float(theirs - ours)


def _confirms(value: Value, erratum: Erratum, errors: StandardErrors | None) -> bool:
    """Say whether our value agrees with the right value that the erratum records."""
    right = as_number(erratum.right)
    if errors is None or right is None:
        return holds(value, erratum.right)
    slack = STANDARD_ERRORS * math.hypot(errors.ours, erratum.se) / float(last_place(right))
    return holds(value, erratum.right, units=0.5 + slack)
