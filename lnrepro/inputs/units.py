"""Numbers that carry their unit, as in `10 mg` or `55%`."""

import re
import unicodedata
from collections.abc import Sequence

from lnrepro.inputs.numerals import is_numeral

_QUANTITY = re.compile(r"([-+\u2212]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[%‰°]).*)?")
_KNOWN = re.compile(
    r"([kcdmμunp]?(g|[lL]|m|M|mol|Gy|rad|Sv|Bq|IU|U|s|W|V|J|Pa|Hz)|(?i:[mμu]c?g|ml|kg|pp[mbt])"
    r"|%|‰|° ?[CF]|h|hrs?|min|d|(sec|hour|minute|day|week|month|year)s?|lbs?|oz)( ?/.+)?"
)


def split_units(cells: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """Each cell's number and unit, if all are such quantities. Only a zero may lack the unit."""
    numbers, units = [], []
    for cell in cells:
        found = _QUANTITY.fullmatch(cell)
        if not (found and is_numeral(found[1])) or (not found[2] and found[1].strip("0.,")):
            return None
        numbers.append(found[1])
        units.append(unicodedata.normalize("NFKC", found[2] or "").replace("μ", "u").rstrip("."))
    # One day, two days.
    units = [unit + "s" if len(unit) > 2 and unit + "s" in units[:50] else unit for unit in units]
    return (numbers, units) if any(units) else None


def are_measurements(cells: Sequence[str]) -> bool:
    """Whether the units are known ones, unlike the ends of the labels `1st` and `2a`."""
    split = split_units(cells)
    return split is not None and all(_KNOWN.fullmatch(unit) for unit in set(split[1]) if unit)
