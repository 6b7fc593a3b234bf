"""Data as groups, and what groups must be like for their residuals to mean something."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.residuals.model import FULL_LEVERAGE, Model
from lnrepro.wording import counted


def grouped(data: BinomialData) -> tuple[BinomialData, NDArray[np.intp]]:
    """The groups, and the first row of each. Only 0/1 rows are pooled, by equal predictors.

    A row of counts with a frequency makes that many groups.
    """
    rows = np.arange(len(data.successes))
    if (data.trials != data.frequencies).any():
        return data.unweighted(), np.repeat(rows, data.frequencies.astype(np.intp))
    keys = np.column_stack([data.predictors, np.broadcast_to(data.fixed_logits, len(rows))])
    order = np.lexsort(keys.T)
    ranked = keys[order]
    starts = np.flatnonzero(np.append(True, (ranked[1:] != ranked[:-1]).any(axis=1)))
    by_first_row = np.argsort(order[starts])
    first_rows = order[starts][by_first_row]
    y, n = (np.add.reduceat(a[order], starts)[by_first_row] for a in (data.successes, data.trials))
    return replace(data.take(first_rows), successes=y, trials=n, weights=None), first_rows


def check_not_saturated(groups: int, coefficients: int) -> None:
    if groups <= coefficients:
        raise InputError(
            f"the model is saturated: {counted(coefficients, 'coefficient')} for "
            f"{counted(groups, 'group')}, so no residual is left to test; "
            "leave out a predictor or add groups"
        )


def check_leverage(model: Model, place: Callable[[int], str]) -> None:
    full = np.flatnonzero(model.truth.leverage >= FULL_LEVERAGE)
    if len(full):
        others = f" (as do {len(full) - 1:,} more)" * (len(full) > 1)
        raise InputError(
            f"{place(int(full[0]))} has a leverage of 1{others}: the fit must pass through it, as "
            "when it is alone in a factor's level, so it cannot be tested; leave it out or merge "
            "levels"
        )


def small_groups(model: Model) -> str | None:
    """A warning by Cochran's rule: no expected count under 1, and at most a fifth under 5."""
    expected = model.trials * np.hstack([model.truth.p, model.truth.q])
    if expected.min() >= 1 and (expected < 5).mean() <= 0.2:
        return None
    return (
        f"Groups are too small for the normal approximation: {(expected < 5).any(axis=1).sum():,} "
        f"of {model.groups:,} expect fewer than 5 successes or failures. "
        "Trust only a bootstrap p-value."
    )
