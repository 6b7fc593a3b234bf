"""What people read of a result, besides its rows. CSV, JSON and `diff` see none of it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

# In a number format, a leading < shows a value that is too small for it as a bound.
P_VALUE = "<.4f"
UNDERFLOW = 1e-307  # below this, a double begins to lose digits

Ranking = tuple[str, Literal["largest", "smallest", "most extreme"]]


@dataclass(frozen=True)
class Display:
    """The text round a result's rows. It holds only JSON's values, so a manifest can store it."""

    asked: Sequence[str] = ()  # the opening lines: the model, the data, the definitions
    finding: str = ""
    tables: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)  # by caption
    shows_rows: bool = True  # unless those tables hold the rows, in a shape that reads better
    statistics: Sequence[str] = ()  # lines under the tables
    ranking: Ranking | None = None  # the column whose values say which rows matter most
    hidden_notes: Sequence[str] = ()  # those of the result's notes that the finding already gives

    def key_rows(
        self, count: int, total: int, column: Callable[[str], Any]
    ) -> tuple[list[int], str]:
        """Choose the `count` rows that matter most, and say which they are."""
        if self.ranking is None:
            return list(range(count)), f"The first {count:,} of {total:,} rows"
        name, which = self.ranking
        values = np.array(column(name), dtype=float)
        order = {"smallest": values, "largest": -values, "most extreme": -abs(values)}[which]
        rows = np.argsort(order, kind="stable")[:count].tolist()  # NaN comes last
        return rows, f"The {count:,} of {total:,} rows with the {which} `{name}`"


def p_text(p: float, digits: int = 2) -> str:
    """Write a p-value for a sentence, as in "p = 0.031", or as a bound if it has underflowed."""
    return f"p < {UNDERFLOW:g}" if p < UNDERFLOW else f"p = {p:.{digits}g}"


def with_limits(estimate: float, lower: float, upper: float, level: float, digits: int = 3) -> str:
    """Write an estimate as in "1.75 (95% limits 1.30 to 2.31)", to `digits` of the width."""
    sizes = [abs(x) for x in (estimate, lower, upper) if x and math.isfinite(x)] or [1]
    width = upper - lower if 0 < upper - lower < math.inf else max(sizes)
    # The width gets the digits, and no limit that is not 0 may look like 0.
    decimals = max(0, digits - 1 - _exponent(width), -_exponent(min(sizes)))
    form = f"z.{decimals}f" if decimals < 9 and max(sizes) < 1e12 else f".{digits + 2}e"
    return f"{estimate:{form}} ({100 * level:g}% limits {lower:{form}} to {upper:{form}})"


def on_df(statistic: float, df: int) -> str:
    """Write a statistic as in "11.23 on 6 degrees of freedom"."""
    return f"{statistic:z,.2f} on {df:,} degree{'' if df == 1 else 's'} of freedom"


def coefficient_format(estimates: Any, se: Any) -> str:
    """Return one format for estimates, standard errors and limits, with 3 digits of every se."""
    smallest, largest = np.min(se), max(np.max(np.abs(estimates)), np.max(se))
    if not (1e-8 < smallest <= largest < 1e9 * smallest):
        return ".4e"
    return f"z.{max(4 if smallest < 10 else 1, 2 - _exponent(smallest))}f"


def _exponent(size: float) -> int:
    return math.floor(math.log10(size))
