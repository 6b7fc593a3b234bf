"""Parametric-bootstrap p-values of the extreme residuals."""

from collections.abc import Callable

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import fitted_sizes
from lnrepro.methods.residuals.model import Model

# In units of Model.cost, of which a core does some five million a second.
QUICK_WORK = 10_000_000
PATIENT_WORK = 30_000_000

_CELLS_A_DRAW = 200_000
# Counts are discrete, so samples tie with the data; rounding must not break those ties.
_TIE = 1e-8


def default_reps(model: Model) -> int:
    """9,999, or fewer as the data grow, or none where even 99 would keep the user waiting."""
    budgets = {9_999: QUICK_WORK, 999: QUICK_WORK, 99: PATIENT_WORK}
    return next((reps for reps, work in budgets.items() if reps * model.cost <= work), 0)


def bootstrap_p_values(
    model: Model,
    observed: Floats,
    fitting: tuple[Estimator, EmptyCells],
    reps: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> tuple[Floats, int]:
    """(1 + samples as extreme) / (1 + samples) for each statistic, and how many had no estimate.

    The data had an estimate, so they are compared with those samples that have one too.
    """
    if reps * model.cost > limits.BOOTSTRAP_WORK:
        most = int(limits.BOOTSTRAP_WORK / model.cost)
        raise InputError(f"{reps:,} bootstrap samples of these data are too many; at most {most:,}")
    generator = np.random.Generator(np.random.PCG64(seed))
    threshold = observed - _TIE * (1 + abs(observed))
    as_extreme, no_estimate = np.zeros(len(observed)), 0
    width = max(1, int(_CELLS_A_DRAW / model.cost), min(16, 1_000_000 // model.groups))
    for done in range(0, reps, width):
        if progress:
            progress(done, reps)
        sizes = fitted_sizes(model, model.sample(generator, min(width, reps - done)), *fitting)
        as_extreme += (sizes >= threshold[:, None]).sum(axis=1)
        no_estimate += int(np.isnan(sizes[0]).sum())
    return (1 + as_extreme) / (1 + reps - no_estimate), no_estimate
