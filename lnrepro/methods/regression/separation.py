"""Complete or quasi-complete separation in a logistic regression, whose design has full rank.

The likelihood has no finite maximum just if a plane splits the successes from the failures (Albert
and Anderson, 1984). The separation is quasi-complete if every such plane passes through some rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lnrepro.errors import ComputationError, SeparationError, SeparationKind
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.decomposition import (
    Design,
    change_basis,
    qr_triangle,
    squared_row_lengths,
)
from lnrepro.methods.regression.design_matrix import row_blocks
from lnrepro.methods.regression.identifiability import StandardizedDesign, terms_involved

# Rows nearer than this to a separating plane, as a cosine, lie on it.
ON_THE_PLANE = 1e-9

_ROWS_A_ROUND = 200
# A Newton step moves separated logits by 1 or more, and soon moves the others by less than this.
_AT_REST = 0.05


@dataclass(frozen=True)
class SeparationCheck:
    """Each check raises SeparationError if it finds a plane. `terms` has no intercept."""

    standardized: StandardizedDesign
    successes: Floats
    trials: Floats
    terms: Sequence[str]

    def check_step(
        self,
        beta: Floats,
        step: Floats,
        change: Floats,
        largest: float,
        residuals: Floats,
        weights: Floats,
    ) -> None:
        """Try the planes that Newton's method points to, for no more than a step costs.

        They are the coefficients, and the part of the step that leaves the resting rows alone.
        The step makes this `change` in the logits, whose `largest` size is given.
        """
        if largest < 1 - _AT_REST:
            return
        n, design = self.trials, self.standardized.design
        for normal in (beta, step):
            if self._splits_all(normal):
                raise self._error(normal, is_complete=True)
        for rows in row_blocks(len(n)):
            is_against = self._sides(rows) * change[rows] <= _AT_REST
            if (is_against & (abs(change[rows]) > _AT_REST) & (n[rows] > 0)).any():
                return
        side = self._sides(slice(None))
        if not (resting := (side * change <= _AT_REST) & (n > 0)).any():
            return
        rest, heaviest = design.take(resting), weights[resting].max()
        lengths = np.sqrt(rest.cross_product(np.ones(len(rest))).diagonal())
        lengths[lengths == 0] = 1
        information = rest.cross_product(weights[resting] / heaviest) / lengths / lengths[:, None]
        sizes, axes = np.linalg.eigh(information)
        free, fixed = axes[:, sizes < 1e-12], axes[:, sizes >= 1e-12]
        scaled = free @ (free.T @ (step * lengths))
        moves, noise = design @ (scaled / lengths), 1e-12 * np.linalg.norm(scaled)
        margins = side * moves
        is_plane = abs(moves[resting]).max() <= noise and margins.min() >= -noise
        # A short Newton step on the resting rows alone proves that no plane splits them too.
        score = residuals[resting] @ rest / lengths / heaviest
        rest_step = fixed @ (score @ fixed / sizes[sizes >= 1e-12]) / lengths
        rest_overlaps = abs(rest @ rest_step).max() < 0.5
        if is_plane and rest_overlaps and margins.max() > 0.5:
            raise self._error(scaled / lengths, is_complete=False)

    def check(self) -> None:
        """Decide by linear programming, which is sure but slow for many terms."""
        design = self.standardized.design
        has_success, has_failure = self.successes > 0, self.successes < self.trials
        has_both = has_success & has_failure
        if has_both.sum() >= design.width:
            sizes = np.linalg.svd(qr_triangle(design.take(has_both)), compute_uv=False)
            if sizes[-1] > sizes[0] * has_both.sum() * np.finfo(float).eps:  # they have full rank
                return
        # Lengths and a change of basis do not move a row across a plane, but they set tolerances.
        rows = np.concatenate([np.flatnonzero(has_success), np.flatnonzero(has_failure)])
        signs = np.repeat([1.0, -1.0], [has_success.sum(), has_failure.sum()])
        signed = _unit_rows(design.take(rows).scale_rows(signs))
        basis = np.asarray(np.linalg.inv(qr_triangle(signed)), dtype=float)
        signed = _unit_rows(change_basis(signed, basis))
        if (normal := _separating_plane(signed)) is not None:
            strict = None if has_both.any() else _separating_plane(signed, strictly=True)
            raise self._error(basis @ (normal if strict is None else strict), strict is not None)

    def _sides(self, rows: slice) -> Floats:
        """Return 1 for a row of successes, -1 for one of failures, and 0 for both or neither."""
        y, n = self.successes[rows], self.trials[rows]
        return np.asarray((y == n).astype(float) - (y == 0))

    def _splits_all(self, normal: Floats) -> bool:
        """Tell whether every row with trials is strictly on its own side of a plane."""
        least = ON_THE_PLANE * abs(normal).sum()
        return all(
            (self._sides(rows) * (block @ normal) > least)[self.trials[rows] > 0].all()
            for rows, block in self.standardized.design.blocks()
        )

    def _error(self, normal: Floats, is_complete: bool) -> SeparationError:
        """Describe the separation by this plane, naming one term if that alone splits the rows."""
        has_success, has_failure = self.successes > 0, self.successes < self.trials
        if not (has_success.any() and has_failure.any()):
            outcome = "success" if has_success.any() else "failure"
            return SeparationError(
                f"complete separation: every trial is a {outcome}, so no fit exists",
                kind=SeparationKind.COMPLETE,
            )
        slopes = self.standardized.slopes
        culprit = terms_involved(self.terms, abs(normal[slopes]))
        (low, high), (other_low, other_high) = (
            self.standardized.design.take(rows).column_ranges()
            for rows in (has_success, has_failure)
        )
        gaps = np.maximum(low - other_high, other_low - high)[slopes]
        splits = gaps > 0 if is_complete else gaps >= 0
        if self.standardized.has_intercept and splits.any():
            culprit = f"'{self.terms[int(splits.argmax())]}'"
        kind = SeparationKind.COMPLETE if is_complete else SeparationKind.QUASI_COMPLETE
        return SeparationError(
            f"{kind}: the successes are split from the failures by {culprit}, so the likelihood "
            "has no finite maximum; leave out a predictor, merge levels or add data",
            kind=kind,
        )


def _separating_plane(signed: Design, strictly: bool = False) -> Floats | None:
    """Find a normal vector b with signed @ b >= 0 and not all 0, or if `strictly` all > 0.

    The linear programme takes in only rows that an earlier answer violated, so it stays small.
    """
    from scipy.optimize import linprog

    size = signed.width
    # The unknowns are b and the least margin, which is either maximized or held at 0.
    gain = np.append(np.zeros(size), 1) if strictly else np.append(np.ones(len(signed)) @ signed, 0)
    bounds = [(-1, 1)] * size + [(0, 1 if strictly else 0)]
    options = {"primal_feasibility_tolerance": ON_THE_PLANE / 10}
    taken = np.zeros(len(signed), dtype=bool)
    taken[:: max(1, len(signed) // _ROWS_A_ROUND)] = True
    while True:
        rows = np.column_stack([-signed.take(taken).toarray(), np.ones(taken.sum())])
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


def _unit_rows(rows: Design) -> Design:
    squared_lengths = squared_row_lengths(rows)
    return rows.scale_rows(1 / np.sqrt(np.maximum(squared_lengths, 1e-300)))
