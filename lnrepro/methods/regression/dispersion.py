"""Whether counts vary more than binomial ones."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.logistic import probabilities


class Dispersion(NamedTuple):
    ratio: float  # Pearson's statistic over its degrees of freedom
    p_value: float


def dispersion(data: BinomialData, logits: Floats) -> Dispersion | None:
    """From the rows of two or more trials, since one trial cannot show it.

    The p-value is from the scaled chi-square law that has the statistic's exact variance, which
    in small groups is far above twice its mean.
    """
    weights = data.frequencies
    rows = data.trials > weights
    freedom = weights[rows].sum() * (1 - len(data.names) / weights[data.trials > 0].sum())
    if freedom < 1 - 1e-9:
        return None
    y, n, w = data.successes[rows], data.trials[rows], weights[rows]
    p, q = probabilities(logits[rows])
    pearson = np.sum((y * q - (n - y) * p) ** 2 / (n * p * q))
    scale = max(1, np.average(1 + (1 / (p * q) - 6) / (2 * n / w), weights=w))
    return Dispersion(float(pearson / freedom), float(chdtrc(freedom / scale, pearson / scale)))
