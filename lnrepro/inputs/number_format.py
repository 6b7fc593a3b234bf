"""A workbook's cell as a spreadsheet shows it: the digits shown are the printed ones."""

import re
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

_PADDING = re.compile(r"_.|\[[A-Za-z]+\]")
_FORMAT = re.compile(r"(?:#,##)?0(?:\.(0+))?(%|E\+0+)?")


def shown_text(cell: Any, mark: str) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    number = Decimal(f"{value:.15g}")  # all that a spreadsheet keeps
    code = _PADDING.sub("", cell.number_format).partition(";")[0]
    if code in ("General", "@"):
        return f"{number:g}".replace(".", mark)
    if not (found := _FORMAT.fullmatch(code)):
        return f"{value} in the format {code}"  # which no reader takes for a number
    decimals, kind = len(found[1] or ""), (found[2] or "f")[0]
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{number:.{decimals}{kind}}".replace(".", mark)
