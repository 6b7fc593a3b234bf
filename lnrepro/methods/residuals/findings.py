"""What the outlier test returns."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from lnrepro.methods.numbers import Floats
from lnrepro.methods.residuals.extremes import Extreme
from lnrepro.methods.residuals.kinds import Residual
from lnrepro.methods.residuals.scatter import Scatter

Finding = Literal["outlier", "lack-of-fit", "none"]


@dataclass(frozen=True)
class ExtremeTest:
    value: float  # of `absolute`, the magnitude
    index: int  # of its group, from 0
    critical: float  # (3.7) to (3.12); negative for `min`
    p_bonferroni: float
    p_bootstrap: float | None

    def evidence(self, reps: int, alpha: float) -> tuple[str, float]:
        """The bootstrap's p-value, unless it has too few samples ever to reject at this level."""
        if self.p_bootstrap is None or 1 / (1 + reps) > alpha:
            return "Bonferroni", self.p_bonferroni
        return "bootstrap", self.p_bootstrap


@dataclass(frozen=True)
class OutlierTest:
    """A fit, its residuals by group, and the test of each extreme.

    A group that cannot be tested has NaN for what is fitted, and a note says why.
    """

    terms: tuple[str, ...]  # the intercept first
    coefficients: Floats
    se: Floats
    rows: NDArray[np.intp]  # each group's first row in the data, from 0
    successes: Floats
    trials: Floats
    fitted: Floats
    leverage: Floats
    residuals: dict[Residual, Floats]
    pearson_statistic: float  # (1.8)
    deviance: float  # (1.9)
    df: int
    has_small_groups: bool  # too small for the critical values and the Bonferroni p-values
    extremes: dict[tuple[Residual, Extreme], ExtremeTest]
    reps: int  # bootstrap samples with an estimate
    no_estimate: int  # and those without
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    scatter: Scatter | None = None  # of the extreme group, if it is so by binomial standards
    finding: Finding = "none"
