"""Whether two stored numbers differ by more than rounding."""

import re
from collections.abc import Mapping
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

from lnrepro.reproduce.sections import Tolerance
from lnrepro.reproduce.verdicts import as_number
from lnrepro.studies.result import VALUE

TextRow = Mapping[str, str]

_ZERO = 1e-12  # in a summary or a sentence, what is smaller is the rounding noise of a 0
_PROBABILITY_ROUNDING = 2e-15
_Z_ROUNDING = 1e-6  # z is a difference of near-equal numbers, over a small one
_P_VALUE = re.compile(r"(^|_)[pq](_|$)")


def numbers_agree(old: str, new: str, tolerance: Tolerance, slack: Decimal | float = 0) -> bool:
    """In decimal arithmetic, which holds values with more digits or range than a double."""
    a, b = as_number(old), as_number(new)
    if a is None or b is None:
        return False
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        return abs(a - b) <= _allowed(max(abs(a), abs(b)), tolerance) + Decimal(slack)


def slack_of(name: str, row: TextRow, tolerance: Tolerance) -> Decimal | float:
    """How much further a number may move because it is a difference of larger ones.

    An error may move as far as the value in its row may. It is known by its name, since the
    oldest baselines say nothing more about it.
    """
    sizes = [as_number(row.get(column)) for column in (VALUE, "cdf", "sf", "exact_cdf")]
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        size = min((abs(number) for number in sizes if number is not None), default=None)
        match name:
            case "error" | "error_bound":
                return _PROBABILITY_ROUNDING if size is None else _allowed(size, tolerance)
            case "relative_error":
                return _allowed(size, tolerance) / size if size else tolerance.relative
            case "max_error" if "tau" in row:  # without tau it is a mixture's, which is exact
                return _PROBABILITY_ROUNDING
            case "bound":
                return tolerance.relative
    return _Z_ROUNDING if name == "z" else 0


def both_zero(name: str, old: str, new: str) -> bool:
    """A tiny p-value is no noise: it is computed in its tail."""
    numbers = as_number(old), as_number(new)
    return not _P_VALUE.search(name) and all(
        n is not None and n.copy_abs() < _ZERO for n in numbers
    )


def _allowed(size: Decimal, tolerance: Tolerance) -> Decimal:
    return Decimal(tolerance.absolute) + Decimal(tolerance.relative) * size
