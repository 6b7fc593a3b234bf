"""Single values, formatted for people to read."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

from lnrepro.inputs.numerals import as_number
from lnrepro.render.formatted import FormattedColumn
from lnrepro.render.records import as_text
from lnrepro.reproduce.verdicts import Verdict, decimals_held, holds, last_place, plain_decimals
from lnrepro.studies.display import UNDERFLOW
from lnrepro.studies.result import VALUE, Row, Value

DEFAULT_FORMAT = ".7g"
SHORT = 7  # beside a printed number of at most so many characters, ours may show one more digit

# The printed digits that do not hold, as `bracket_wrong_digits` marks them.
BRACKETED_DIGITS = re.compile(r"(?<=[\d.])\[(\d+)\](?=$|[eE])")

_LONG = 8  # the decimals from which a printed number counts as long
_SMALLEST_FIXED = -5  # the power of ten below which a column has exponents
_DOUBLE_DIGITS = 15
_NUMERIC = (int, Decimal, type(None))


def format_value(value: Any, number_format: str | None = None) -> str:
    """Format a value or a list of them. Only floats take the number format."""
    if type(value) is float:
        return format(value, number_format or DEFAULT_FORMAT)
    if isinstance(value, list):
        return ", ".join(format_value(item, number_format) for item in value)
    return value if isinstance(value, str) else as_text(value)  # a formula keeps its type


def format_like_printed(value: Value, printed: str | None, extra_digits: int = 0) -> str:
    """Format a value in the notation of the printed number, and to as many digits."""
    if not extra_digits and printed and plain_decimals(printed) and holds(value, printed):
        return printed  # as below, without decimal arithmetic
    ours, theirs = as_number(value), as_number(printed)
    if ours is None or theirs is None or printed is None or abs(ours.adjusted()) > 10_000:
        return format_value(value, ".4g" if printed else DEFAULT_FORMAT)
    if not extra_digits and holds(value, printed):
        return printed  # or a tie, which matches, could be rounded the other way
    if "e" in printed.lower():
        digits = len(theirs.as_tuple().digits) - 1 + extra_digits
        return f"{ours or Decimal(0).scaleb(-digits):.{digits}e}"
    decimals = -last_place(theirs).adjusted()
    return f"{ours:z.{decimals + (0 if isinstance(value, int) else extra_digits)}f}"


def format_unprinted(value: Value, neighbour: str) -> str:
    """Format a value that was not printed, like a long printed number unless that hides digits."""
    usual = format_value(value)
    if type(value) is not float or len(neighbour) <= SHORT or as_number(neighbour) is None:
        return usual
    alike = format_like_printed(value, neighbour)
    return alike if abs(float(alike) - value) <= abs(float(usual) - value) else usual


def format_measured(row: Row) -> str:
    """Format a claim's value like what it is compared with, and a digit longer if that is short."""
    if row[VALUE] is None:
        return "-"
    against = str(row.get("holds_if") or row["printed"] or " ")
    return format_like_printed(row[VALUE], against, extra_digits=1 if len(against) <= SHORT else 0)


def bracket_wrong_digits(
    value: Value, printed: str, verdict: Verdict | None, always: bool = False
) -> str:
    """Put in brackets the decimals of a long printed number that do not hold."""
    if verdict in (Verdict.MATCH, Verdict.UNCHECKABLE) or as_number(printed) is None:
        return printed
    mantissa, *exponent = re.split("([eE])", printed)
    whole, _, decimals = mantissa.partition(".")
    if not (always or len(decimals) >= _LONG) or (ours := as_number(value)) is None:
        return printed
    sign, digits, power = ours.as_tuple()
    scaled = Decimal((sign, digits, int(power) - int(exponent[1] if exponent else 0)))
    held = decimals_held(scaled, mantissa) or 0
    if held == len(decimals):
        return printed
    return f"{whole}.{decimals[:held]}[{decimals[held:]}]{''.join(exponent)}"


def value_column(
    name: str, values: Sequence[Any], number_format: str | None, is_key: bool = False
) -> FormattedColumn:
    """Format a column, with all its numbers in one notation and to one number of decimals."""
    number_format = number_format or (".15g" if is_key else DEFAULT_FORMAT)
    has_bound, number_format = number_format.startswith("<"), number_format.removeprefix("<")
    least, bound = UNDERFLOW, f"<{UNDERFLOW:g}"
    if number_format.endswith("f"):
        least = 10.0 ** -int(number_format.partition(".")[2][:-1])
        bound = f"<{least:{number_format}}"
    if number_format.endswith("g"):
        items = chain.from_iterable(values) if values and type(values[0]) is list else values
        sizes = {abs(x) for x in items if type(x) is float and math.isfinite(x)}
        sizes = {size for size in sizes if size >= least} if has_bound else sizes - {0}
        number_format = _common_format(sizes, number_format)
    cells = [
        bound
        if has_bound and type(value) is float and 0 <= value < least
        else format_value(value, number_format)
        for value in values
    ]
    numeric = all(kind in _NUMERIC or issubclass(kind, float) for kind in set(map(type, values)))
    return FormattedColumn((name,), cells, numeric, is_key)


def _common_format(sizes: set[float], significant: str) -> str:
    """Turn a format such as .5g into a fixed or a scientific one that suits all these sizes.

    The largest number keeps its digits, and the smallest loses at most two. Zeros that all the
    numbers end in are dropped, unless the format has a #.
    """
    if not sizes:
        return "z.0f"
    digits = int(significant.partition(".")[2][:-1])
    # A largest value of 1, as among probabilities, must not cost the others a digit.
    top = Decimal(max(sizes) * (1 - 10.0**-digits)).adjusted()
    bottom = Decimal(repr(min(sizes))).adjusted()
    fewest = max(digits - 2, min(digits, 3))
    decimals = max(0, digits - 1 - top, fewest - 1 - bottom)
    drops_zeros = "#" not in significant
    if drops_zeros:
        decimals = _decimals_needed(sizes, digits, "f", decimals)
    if bottom < _SMALLEST_FIXED or top + 1 + decimals > min(_DOUBLE_DIGITS, digits + 5):
        decimals = _decimals_needed(sizes, digits, "e", digits - 1) if drops_zeros else digits - 1
        return f"z.{decimals}e"
    return f"z.{decimals}f"


def _decimals_needed(sizes: set[float], digits: int, notation: str, most: int) -> int:
    """Count the decimals, up to `most`, that give every size its digits but for final zeros."""
    needed = 0
    for size in sizes:
        mantissa, _, power = f"{size:.{digits - 1}e}".partition("e")
        needed = max(needed, len(mantissa[2:].rstrip("0")) - (int(power) if notation == "f" else 0))
        if needed >= most:
            return most
    return needed
