"""The well-conditioned design in which fits are made, and the check for collinearity.

Here `predictors` has a row for each group and a column for each of `terms`, and no intercept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lnrepro.errors import CollinearityError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.decomposition import ROUGH, qr_triangle
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.wording import counted, listed

# A column is collinear if the others explain it but for this share of its spread.
COLLINEAR = 1e-9

_MEDIAN_SAMPLE = 2_000


@dataclass(frozen=True, eq=False)
class StandardizedDesign:
    """A column of ones beside the predictors, each centred on its median and scaled to [-1, 1].

    A model with no intercept has no ones, and its centre is 0. So is that of a coded term.
    """

    design: DesignMatrix
    centre: Floats
    scale: Floats

    @property
    def has_intercept(self) -> bool:
        return self.design.width > len(self.scale)

    @property
    def slopes(self) -> slice:
        return slice(int(self.has_intercept), None)

    def original(self, coefficients: Floats) -> Floats:
        """Convert coefficients of `design`, along the first axis, to the predictors as given."""
        slopes = (coefficients[self.slopes].T / self.scale).T
        if not self.has_intercept:
            return slopes
        return np.concatenate([[coefficients[0] - self.centre @ slopes], slopes])


def standardize(predictors: DesignMatrix, has_intercept: bool = True) -> StandardizedDesign:
    """Centre and scale the predictors.

    The median is one of the values, so a large offset comes off without rounding.
    """
    first = int(has_intercept)
    design = predictors.with_intercept() if has_intercept else predictors.select(slice(None))
    # The last entries serve the levels that have no column.
    centre, scale = np.zeros(design.width + 1), np.ones(design.width + 1)
    for j, column in zip(design.dense_columns[first:], design.dense.T[first:], strict=True):
        if has_intercept:
            centre[j] = _upper_median(column)
        column -= centre[j]
        scale[j] = max(column.max(), -column.min()) or 1
        column /= scale[j]
    coded = []
    for term in design.coded:
        if term.values is not None:
            largest = np.zeros(len(term.columns))
            np.maximum.at(largest, term.codes, abs(term.values))
            scale[term.columns] = largest = np.where(largest, largest, 1)
            term = term._replace(values=term.values / largest[term.codes])
        coded.append(term)
    design = DesignMatrix(design.dense, design.dense_columns, tuple(coded), design.width)
    return StandardizedDesign(design, centre[first:-1], scale[first:-1])


def _upper_median(values: Floats) -> float:
    """Return the middle value. A sample brackets it, since `partition` is slow on many ties."""
    rank = len(values) // 2
    if len(values) > 10 * _MEDIAN_SAMPLE:
        sample = np.sort(values[:: len(values) // _MEDIAN_SAMPLE])
        low, high = sample[len(sample) * 46 // 100], sample[len(sample) * 54 // 100]
        below, near = np.count_nonzero(values < low), values[(values >= low) & (values <= high)]
        if 0 <= rank - below < len(near):
            values, rank = near, rank - int(below)
    return float(np.partition(values, rank)[rank])


def check_collinearity(standardized: StandardizedDesign, terms: Sequence[str]) -> None:
    """Raise CollinearityError, naming the first predictor that those before it determine."""
    rows, size = len(standardized.design), standardized.design.width
    if rows < size:
        raise CollinearityError(
            f"{size} coefficients cannot be estimated from {counted(rows, 'row')}"
        )
    first = standardized.slopes.start
    triangle = qr_triangle(standardized.design, vif=ROUGH)[first:, first:]
    spread = np.linalg.norm(triangle, axis=0)
    # A column with a large offset was rounded when it was stored, and so was any copy of it.
    offset = abs(standardized.centre) / standardized.scale
    rounding = 2 * np.finfo(float).eps * np.sqrt(rows) * (1 + offset)
    for j, term in enumerate(terms):
        unexplained = abs(triangle[j, j])
        if spread[j] <= rounding[j]:
            kind = "constant, and so collinear with the intercept" if first else "0 in every row"
            raise CollinearityError(f"'{term}' is {kind}")
        if unexplained > 1e-3 * spread[j]:
            continue
        from scipy.linalg import solve_triangular  # slow to import, and seldom needed

        shares = abs(solve_triangular(triangle[:j, :j], triangle[:j, j], check_finite=False))
        if unexplained <= COLLINEAR * spread[j] + rounding[j] + shares @ rounding[:j]:
            others = terms_involved(terms, shares * spread[:j])
            raise CollinearityError(f"'{term}' is collinear with {others}; leave one out")


def terms_involved(terms: Sequence[str], weights: Floats) -> str:
    """List the terms whose weights are more than rounding noise."""
    noise = 1e-6 * weights.max(initial=0)
    names = [f"'{term}'" for term, weight in zip(terms, weights, strict=False) if weight > noise]
    return listed(names, 6) or "the intercept"
