"""Does a group stand out from the scatter of the others, which may exceed the binomial?"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, stdtr, xlogy

from lnrepro.errors import LnreproError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.logistic import fit_logistic, inverse_root, probabilities

_DOUBT = 0.1  # that the others' extra variance is above the one that sets the weights
_MAX_STEPS = 50


@dataclass(frozen=True)
class Scatter:
    """A group against the others."""

    studentized: float  # its residual, over their scatter
    df: int
    p_bonferroni: float
    dispersion: float  # of the others: Pearson's statistic over df
    dispersion_p_value: float


def against_the_others(
    data: BinomialData, logits: Floats, group: int, side: float, tails: int
) -> Scatter | None:
    """Student's test of the group's residual on the logit scale, unless no freedom is left.

    Extra variation adds one variance to every logit, so it counts for most in large groups. The
    weights allow for as much of it as the others could well have. `side` is the sign expected.
    """
    y, n, design = data.successes, data.trials, data.standardized().design
    if (df := len(y) - 1 - design.shape[1]) < 1:
        return None
    others = np.arange(len(y)) != group
    with suppress(LnreproError):  # if the others have no fit of their own, the whole one will do
        fit = fit_logistic(data.take(others))
        slopes = fit.coefficients[int(data.has_intercept) :]
        shifts = data.predictors @ slopes + data.fixed_logits
        logits = shifts + (fit.logits[0] - shifts[others][0])
    errors, variances = _logit_errors(y, n, logits)
    extra, least = 0.0, float(chdtri(df, 1 - _DOUBT))
    for _ in range(_MAX_STEPS):
        weights = others / (variances + extra)
        if np.isnan(root := inverse_root(design, weights)).any():
            return None
        residuals = errors - design @ (root @ (root.T @ (design.T @ (weights * errors))))
        if (total := weights @ residuals**2) < 1.001 * least:
            break
        extra += (total / least - 1) * total / ((weights * residuals) ** 2).sum()  # Newton on 1/S
    variance = variances[group] + extra + ((design[group] @ root) ** 2).sum()
    studentized = residuals[group] / np.sqrt(variance * max(total / df, 1e-30))
    p, q = probabilities(logits)
    pearson = float(((y * q - (n - y) * p)[others] ** 2 / (n * p * q)[others]).sum())
    p_value = min(1.0, tails * float(stdtr(df, -side * studentized)))
    return Scatter(float(studentized), df, p_value, pearson / df, float(chdtrc(df, pearson)))


def _logit_errors(y: Floats, n: Floats, logits: Floats) -> tuple[Floats, Floats]:
    """The logits (1.6) less the fitted ones, and their binomial variances.

    Pearson's residuals will not do: near P = 0 or 1 a normal group effect makes them very skew.
    The variance is taken between the fitted and the observed share, and no error is allowed to be
    more surprising than its deviance says.
    """
    p, q = probabilities(logits)
    variances = 4 / (n * (p + (y + 0.5) / (n + 1)) * (q + (n - y + 0.5) / (n + 1)))
    deviances = 2 * abs(xlogy(y, y / n / p) + xlogy(n - y, (n - y) / n / q))
    most = np.sqrt(deviances * variances)
    return np.clip(np.log((y + 0.5) / (n - y + 0.5)) - logits, -most, most), variances
