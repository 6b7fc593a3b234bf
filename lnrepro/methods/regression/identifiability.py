"""Why a logistic regression may have no estimate: collinearity, and separation.

Here `predictors` has a row for each group and a column for each of `terms`, and no intercept.
`fit_logistic` makes both checks, the second at no cost unless its iteration fails to settle.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lnrepro.errors import CollinearityError, ComputationError, SeparationError
from lnrepro.methods.numbers import Floats

# A column is collinear if the others explain it but for this share of its spread.
COLLINEAR = 1e-9
# Rows nearer than this to a separating plane, as a cosine, lie on it.
ON_THE_PLANE = 1e-9

_ROWS_A_ROUND = 200
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Standardized:
    """A column of ones beside the predictors, each centred on its median and scaled to [-1, 1]."""

    design: Floats
    centre: Floats
    scale: Floats

    def original(self, coefficients: Floats) -> Floats:
        """Coefficients of `design`, along the first axis, as those of the predictors as given."""
        slopes = (coefficients[1:].T / self.scale).T
        return np.concatenate([[coefficients[0] - self.centre @ slopes], slopes])


def standardize(predictors: Floats) -> Standardized:
    """The median is one of the values, so a large offset comes off without rounding."""
    middle = len(predictors) // 2
    design = np.ones((len(predictors), predictors.shape[1] + 1), order="F")
    centre = np.array([np.partition(column, middle)[middle] for column in predictors.T])
    design[:, 1:] = predictors - centre
    scale = abs(design[:, 1:]).max(axis=0)
    scale[scale == 0] = 1
    design[:, 1:] /= scale
    return Standardized(design, centre, scale)


def qr_triangle(matrix: Floats) -> Floats:
    """R of the matrix's QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def check_collinearity(standardized: Standardized, terms: Sequence[str]) -> None:
    """Raise CollinearityError, naming the first predictor that those before it determine."""
    rows, size = standardized.design.shape
    if rows < size:
        raise CollinearityError(f"{size} coefficients cannot be estimated from {_count(rows)}")
    triangle = qr_triangle(standardized.design)
    spread = np.linalg.norm(triangle[1:], axis=0)
    # A column with a large offset was rounded when it was stored, and so was any copy of it.
    offset = np.append(0, abs(standardized.centre) / standardized.scale)
    rounding = 2 * np.finfo(float).eps * np.sqrt(rows) * (1 + offset)
    for j, term in enumerate(terms, start=1):
        unexplained = abs(triangle[j, j])
        if spread[j] <= rounding[j]:
            raise CollinearityError(f"'{term}' is constant, and so collinear with the intercept")
        if unexplained > 1e-3 * spread[j]:
            continue
        shares = abs(np.linalg.solve(triangle[1:j, 1:j], triangle[1:j, j]))
        if unexplained <= COLLINEAR * spread[j] + rounding[j] + shares @ rounding[1:j]:
            others = _names(terms, shares * spread[1:j])
            raise CollinearityError(f"'{term}' is collinear with {others}; leave one out")


def check_separation(
    standardized: Standardized, successes: Floats, trials: Floats, terms: Sequence[str]
) -> None:
    """Raise SeparationError if a plane has the successes on one side and the failures on the other.

    Just then the likelihood has no finite maximum (Albert and Anderson, 1984). The separation is
    quasi-complete if every such plane passes through some rows. The design must have full rank.
    """
    design, has_success, has_failure = standardized.design, successes > 0, successes < trials
    if not (has_success.any() and has_failure.any()):
        outcome = "success" if has_success.any() else "failure"
        raise SeparationError(f"complete separation: every trial is a {outcome}, so no fit exists")
    mixed = design[has_success & has_failure]
    if len(mixed) >= design.shape[1] and np.linalg.matrix_rank(mixed) == design.shape[1]:
        return
    # Lengths and a change of basis do not move a row across a plane, but they do set tolerances.
    signed = _unit_rows(np.concatenate([design[has_success], -design[has_failure]]))
    basis = np.linalg.inv(qr_triangle(signed))
    signed = _unit_rows(signed @ basis)
    normal = _separating_plane(signed)
    if normal is None:
        return
    strict = None if len(mixed) else _separating_plane(signed, strictly=True)
    kind = "quasi-complete" if strict is None else "complete"
    weights = abs(basis @ (normal if strict is None else strict))[1:]
    alone = [_splits(x[has_success], x[has_failure], strict is not None) for x in design.T[1:]]
    culprit = f"'{terms[alone.index(True)]}'" if any(alone) else _names(terms, weights)
    raise SeparationError(
        f"{kind} separation: the successes are split from the failures by {culprit}, so the "
        "likelihood has no finite maximum; leave out a predictor, merge levels or add data"
    )


def _separating_plane(signed: Floats, strictly: bool = False) -> Floats | None:
    """A normal b with signed @ b >= 0 and not all 0, or if `strictly` all > 0.

    The linear programme takes in only rows that an earlier answer violated, so it stays small.
    """
    from scipy.optimize import linprog

    size = signed.shape[1]
    # The unknowns are b and the least margin, which is either maximised or held at 0.
    gain = np.append(np.zeros(size), 1) if strictly else np.append(signed.sum(axis=0), 0)
    bounds = [(-1, 1)] * size + [(0, int(strictly))]
    options = {"primal_feasibility_tolerance": ON_THE_PLANE / 10}
    taken = np.zeros(len(signed), dtype=bool)
    taken[:: max(1, len(signed) // _ROWS_A_ROUND)] = True
    while True:
        rows = np.column_stack([-signed[taken], np.ones(taken.sum())])
        answer = linprog(-gain, rows, np.zeros(len(rows)), bounds=bounds, options=options)
        if not answer.success:
            raise ComputationError(f"the check for separation failed: {answer.message}")
        normal, least = np.asarray(answer.x[:-1]), answer.x[-1]
        margins = signed @ normal
        if (least if strictly else abs(margins).max()) <= 10 * ON_THE_PLANE:
            return None
        violated = np.flatnonzero(~taken & (margins < least - ON_THE_PLANE))
        if not len(violated):
            return normal
        taken[violated[np.argsort(margins[violated])[:_ROWS_A_ROUND]]] = True


def _splits(first: Floats, second: Floats, strictly: bool) -> bool:
    gap = max(first.min() - second.max(), second.min() - first.max())
    return bool(gap > 0 if strictly else gap >= 0)


def _unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _names(terms: Sequence[str], weights: Floats) -> str:
    """The terms whose weights are more than rounding noise."""
    noise = 1e-6 * weights.max(initial=0)
    names = [f"'{term}'" for term, weight in zip(terms, weights, strict=False) if weight > noise]
    if len(names) > _NAMES_SHOWN:
        names[_NAMES_SHOWN - 1 :] = [f"{len(names) - _NAMES_SHOWN + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "the intercept"


def _count(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows} rows"
