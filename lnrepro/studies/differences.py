"""The differences between another run's rounded values and ours, with their covariance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from lnrepro.errors import InputError
from lnrepro.methods.agreement import independent_cells
from lnrepro.methods.numbers import Floats
from lnrepro.studies.result import SD, SE, VALUE, Result

# With fewer, the inverse of an estimated covariance is too large, and finds fault with sound cells.
_REPLICATIONS_PER_CELL = 25


class TooFewReplications(InputError):
    pass


def check_replications(cells: int, replications: float, fewest: float = 0) -> None:
    """Refuse to estimate the covariance of this many cells from too few replications."""
    if replications < (needed := round(max(fewest, _REPLICATIONS_PER_CELL * cells))):
        raise TooFewReplications(f"testing {cells} cells together needs reps of {needed:,} or more")


@dataclass(frozen=True)
class CellDifferences:
    """Both runs' values of some cells that share their samples."""

    rows: list[int]  # of the result
    ours: Floats
    theirs: Floats
    units: Floats  # of each one's last digit
    covariance: Floats  # of theirs - ours, from both runs' samples and from the rounding

    @property
    def values(self) -> Floats:
        return self.theirs - self.ours


def cell_differences(
    result: Result, theirs: Mapping[int, Decimal], reps: int | None
) -> Iterator[CellDifferences]:
    """Yield the differences for each group of cells that share their samples.

    `theirs` is by row, and from `reps` replications, or exact. Cells that only restate others
    are left out.
    """
    for group, covariance in result.covariance(list(theirs)) if result.covariance else ():
        kept = independent_cells(covariance)
        rows = [group[cell] for cell in kept]
        if not rows:
            continue
        ours, se, sd = (np.array([result.columns[c][r] for r in rows]) for c in (VALUE, SE, SD))
        our_scale = se / np.where(sd > 0, sd, np.inf)  # 1 / sqrt(our replications)
        units = np.array([10.0 ** int(theirs[row].as_tuple().exponent) for row in rows])
        scales = np.outer(our_scale, our_scale) + (1 / reps if reps else 0)
        covariance = covariance[np.ix_(kept, kept)] * scales + np.diag(units**2 / 12)
        values = np.array([float(theirs[row]) for row in rows])
        yield CellDifferences(rows, ours, values, units, covariance)
