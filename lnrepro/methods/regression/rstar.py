"""r* for a coefficient of the plain logistic regression, with no continuity correction.

The coefficients are canonical parameters, so Q is the Wald statistic times the root of the
ratio of the nuisance information at the estimate to that at the constrained estimate.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from lnrepro.methods.departures import REACH, Departure, Departures
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.logistic import LogisticFit, inverse_root, newton


def rstar_root(data: BinomialData, fit: LogisticFit, j: int) -> Callable[[float], float]:
    """r* as a function of the value of coefficient j. It falls as the value grows."""
    design = fit.standardized.design
    contrast = fit.standardized.original(np.eye(design.shape[1]))[j]
    departure = Profile(design, fit.logits, data.trials, contrast).departure
    return lambda value: departure(value - fit.coefficients[j]).rstar


class Profile:
    """The likelihood of contrast @ coefficients. The fitted logits are sufficient for it."""

    def __init__(self, design: Floats, logits: Floats, trials: Floats, contrast: Floats) -> None:
        # Rows are turned so that p is the rarer outcome's, whose digits are all there.
        turn = np.where(logits > 0, -1.0, 1.0)
        self._logits, self._p, self._trials = turn * logits, expit(turn * logits), trials
        root = inverse_root(design, trials * self._p * (1 - self._p))
        whitened, direction = turn[:, None] * design @ root, contrast @ root
        self._se = math.hypot(*direction)
        self._along = whitened @ direction / self._se
        self._others = whitened @ np.linalg.qr(direction[:, None], mode="complete").Q[:, 1:]
        self._solved = {0.0: np.zeros(len(direction) - 1)}
        self._departures = Departures(self._fall_and_q, REACH)

    def departure(self, offset: float) -> Departure:
        return self._departures(offset / self._se)

    def _fall_and_q(self, wald: float) -> tuple[float, float]:
        """The other coefficients are refitted. Their information at the estimate is 1."""
        nearest = min(self._solved, key=lambda known: abs(known - wald))
        start = self._solved[nearest] * (min(wald / nearest, 2) if wald * nearest > 0 else 0)
        held = wald * self._along
        best = newton(
            self._others, self._trials * self._p, self._trials, self._logits + held, start
        )
        self._solved[wald] = best.coefficients
        fall = self._fall(held + self._others @ best.coefficients)
        return fall, -wald * abs(np.diag(best.root).prod())

    def _fall(self, change: Floats) -> float:
        """How far the log likelihood drops when the logits change, without its own rounding."""
        rise = np.log1p(self._p * np.expm1(np.clip(change, -1, 1)))
        if (far := abs(change) > 1).any():
            logits = self._logits[far]
            rise[far] = np.logaddexp(0, logits + change[far]) - np.logaddexp(0, logits)
        return float(self._trials @ (rise - self._p * change))
