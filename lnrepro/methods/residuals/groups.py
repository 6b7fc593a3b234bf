"""Grouping the data, and fitting those groups whose residuals can be tested."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from lnrepro.errors import ComputationError, ConvergenceError, InputError
from lnrepro.methods.numbers import Codes, Floats, Mask
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.decomposition import qr_triangle
from lnrepro.methods.regression.identifiability import COLLINEAR
from lnrepro.methods.regression.logistic import LARGEST_LOGIT, LogisticFit, fit_logistic
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator, estimate
from lnrepro.methods.residuals.model import FULL_LEVERAGE, BinomialModel
from lnrepro.wording import counted, listed


@dataclass(frozen=True)
class TestableFit:
    """A fit to the groups that can be tested, with a note on each reason for leaving some out."""

    tested: Mask  # among all the groups
    data: BinomialData  # of those, without the terms that only the others could estimate
    coefficients: Floats
    model: BinomialModel
    notes: tuple[str, ...]


def pool_binary_rows(data: BinomialData) -> tuple[BinomialData, Codes]:
    """Return the groups and the first row of each. Only 0/1 rows are pooled, by equal predictors.

    A row of counts with a frequency makes that many groups.
    """
    rows = np.arange(len(data.successes))
    if (data.trials != data.frequencies).any():
        return data.unweighted(), np.repeat(rows, data.frequencies.astype(np.intp))
    keys = np.column_stack([data.matrix.row_keys(), np.broadcast_to(data.fixed_logits, len(rows))])
    order = np.lexsort(keys.T)
    ranked = keys[order]
    starts = np.flatnonzero(np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1)))
    by_first_row = np.argsort(order[starts])
    first_rows = order[starts][by_first_row]
    y, n = (np.add.reduceat(a[order], starts)[by_first_row] for a in (data.successes, data.trials))
    return replace(data.take(first_rows), successes=y, trials=n, weights=None), first_rows


def fit_testable(
    data: BinomialData,
    is_separated: Mask,
    estimator: Estimator,
    empty_cells: EmptyCells,
    place: Callable[[int], str],
) -> TestableFit:
    """Fit the data, setting aside the groups that any fit would reproduce exactly.

    `is_separated` marks the groups of levels with one outcome, which have no finite logit.
    """
    tested, notes = np.ones(len(is_separated), dtype=bool), []

    def set_aside(groups: Mask, reason: str) -> None:
        if len(found := np.flatnonzero(groups & tested)):
            names = listed((found + 1).tolist())
            who = f"Groups {names} are" if len(found) > 1 else f"Group {names} is"
            notes.append(f"{who} set aside, untested: {reason}.")
            tested[found] = False

    if not data.trials.any():
        raise InputError("there are no trials to fit")
    set_aside(data.trials == 0, "there are no trials")
    if (tested & ~is_separated).any():  # or else the fit will report the separation
        set_aside(is_separated, "a level with only successes or only failures is fitted exactly")
    while True:
        rest = data if tested.all() else _without_aliased_terms(data, tested)
        try:
            check_not_saturated(len(rest.trials), len(rest.names))
        except InputError as error:
            if notes:
                raise InputError(f"{error}. {' '.join(notes)}") from None
            raise
        fit = fit_logistic(rest)  # first, as it names what is wrong with the data
        model = BinomialModel.of(fit.standardized, fit.logits, rest.trials)
        is_exact = np.zeros_like(tested)
        is_exact[tested] = model.true_fit.leverage[:, 0] >= FULL_LEVERAGE
        if not is_exact.any():
            break
        set_aside(is_exact, "the fit must pass through a leverage of 1, as when alone in a level")
    is_used = np.logical_or(*data.matrix.take(tested).column_ranges())
    if aliased := [f"'{term}'" for term in compress(data.terms, is_used) if term not in rest.terms]:
        notes.append(
            f"Without them the other terms determine {listed(aliased)}, which the fit "
            "leaves out. A level left out is the new baseline."
        )
    coefficients, logits = fit.coefficients, fit.logits
    if estimator != "ml":
        coefficients, logits = _refit(fit, rest, estimator, empty_cells)
        model = BinomialModel.of(fit.standardized, logits, rest.trials)
    contradicts = np.where(logits > 0, rest.successes < rest.trials, rest.successes > 0)
    if len(beyond := np.flatnonzero(contradicts & (abs(logits) > LARGEST_LOGIT))):
        raise ComputationError(
            f"{place(int(np.flatnonzero(tested)[beyond[0]]))} is such an outlier that its residual "
            f"overflows (its fitted logit is {logits[beyond[0]]:.3g}); check its predictors"
        )
    return TestableFit(tested, rest, coefficients, model, tuple(notes))


def check_not_saturated(groups: int, coefficients: int) -> None:
    if groups <= coefficients:
        raise InputError(
            f"the model is saturated: {counted(coefficients, 'coefficient')} for "
            f"{counted(groups, 'group')}, so no residual is left to test; "
            "leave out a predictor or add groups"
        )


def count_small_groups(model: BinomialModel) -> int:
    """Count the groups that expect under 5 successes or failures; 0 if Cochran's rule holds.

    The rule is that no expected count is under 1, and at most a fifth are under 5.
    """
    expected = model.trials * np.hstack([model.true_fit.p, model.true_fit.q])
    if expected.min() >= 1 and (expected < 5).mean() <= 0.2:
        return 0
    return int((expected < 5).any(axis=1).sum())


def _without_aliased_terms(data: BinomialData, rows: Mask) -> BinomialData:
    """Take these rows, and drop the terms that are aliased in them but not in all the rows."""
    rest = data.take(rows)
    is_kept = _is_independent(rest) | ~_is_independent(data)
    terms = tuple(compress(data.terms, is_kept))
    return replace(rest, matrix=rest.matrix.select(is_kept), terms=terms)


def _is_independent(data: BinomialData) -> Mask:
    """Tell which predictors are independent of earlier ones, by Gram-Schmidt on the R factor."""
    remainder = qr_triangle(data.standardized().design)
    tolerance = COLLINEAR * np.linalg.norm(remainder, axis=0)
    found = np.zeros(remainder.shape[1], dtype=bool)
    for j in range(len(found)):
        if (length := np.linalg.norm(remainder[:, j])) > tolerance[j]:
            found[j], unit = True, remainder[:, j] / length
            remainder = remainder - np.outer(unit, unit @ remainder)
    return found[int(data.has_intercept) :]


def _refit(
    fit: LogisticFit, data: BinomialData, estimator: Estimator, empty_cells: EmptyCells
) -> tuple[Floats, Floats]:
    """Return another estimator's coefficients and logits, starting from the ML fit or from 0."""
    # A gross outlier can make Pearson's statistic at the ML fit too large to descend from.
    at_zero = np.zeros_like(fit.coefficients), np.zeros_like(fit.logits) + data.fixed_logits
    for coefficients, logits in ((fit.coefficients, fit.logits), at_zero):
        start = BinomialModel.of(fit.standardized, logits, data.trials)
        shift = estimate(start, data.successes[:, None], estimator, empty_cells)[:, 0]
        if not np.isnan(shift).any():
            return coefficients + start.to_coefficients @ shift, logits + start.basis @ shift
    if (estimator, empty_cells) == ("wls", "zero-weight"):
        raise ComputationError(
            "there is no wls estimate: too few groups have both successes and failures; try mwls"
        )
    raise ConvergenceError(f"the {estimator} fit did not converge; try ml")
