"""A fit's response curve: the probability at a dose, and the dose for a probability.

Each is conditional (cluster-specific), with any random effect or Berkson error at 0, or else
marginal (population-averaged): averaged `over` that term through G.
`rows` are rows of the design, with the intercept's column if there is one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.intervals import critical_value, find_root
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.inference import FittedModel, TauEstimate


class EstimatesWithLimits(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats


def probabilities_at(
    fit: FittedModel,
    rows: DesignMatrix,
    offset: Floats | float,
    level: float,
    over: TauEstimate | None,
) -> EstimatesWithLimits:
    """Predict each row's probability, with Wald limits on the logit scale, by the delta method."""
    logits, variances = rows @ fit.coefficients + offset, fit.variances_of(rows)
    if over:
        logits, d_eta, d_tau = _averaged_logits(logits, over.tau)
        cross_term = 2 * d_eta * d_tau * (rows @ over.covariances)
        variances = d_eta**2 * variances + cross_term + d_tau**2 * over.variance
    margin = critical_value(level) * np.sqrt(np.maximum(variances, 0))
    return EstimatesWithLimits(expit(logits), expit(logits - margin), expit(logits + margin))


def effective_doses(
    fit: FittedModel,
    rows: Floats,
    slopes: Floats,
    offset: Floats | float,
    p: float,
    level: float,
    over: TauEstimate | None,
) -> EstimatesWithLimits:
    """Find the x at which rows + x * slopes gives the probability p, such as the ED50.

    The limits are Fieller's, and so infinite where the slope is not significant at this level.
    """
    target, d_tau = _logit_for(p, over.tau) if over else (float(logit(p)), 0.0)
    slope, z = slopes @ fit.coefficients, critical_value(level)
    with np.errstate(all="ignore"):
        x = (target - offset - rows @ fit.coefficients) / slope
        # A limit is at x + d. Nothing cancels in this form of Fieller's quadratic:
        # (slope d)^2 = z^2 (logit_variance + 2 d covariance + d^2 slope_variance).
        at_dose = rows + x[:, None] * slopes
        logit_variance = fit.variances_of(DesignMatrix.of(at_dose))
        slope_variance = fit.variances_of(DesignMatrix.of(slopes))
        covariance = np.einsum("ij,ij->i", at_dose @ fit.covariance, slopes)
        if over:
            logit_variance += d_tau**2 * over.variance - 2 * d_tau * (at_dose @ over.covariances)
            covariance -= d_tau * (slopes @ over.covariances)
        leading = (slope / z) ** 2 - slope_variance
        radical = np.sqrt(covariance**2 + leading * logit_variance)
        lower, upper = (x + (covariance + sign * radical) / leading for sign in (-1, 1))
    return EstimatesWithLimits(
        x, np.where(leading > 0, lower, -np.inf), np.where(leading > 0, upper, np.inf)
    )


def _averaged_logits(eta: Floats, tau: float) -> list[Floats]:
    """Return logit G, with its slopes in eta and tau."""
    return deterministic_method("auto").logits(eta, np.array(tau))


def _logit_for(p: float, tau: float) -> tuple[float, float]:
    """Find the eta at which G(eta, tau) = p, and its slope in tau."""

    def excess(eta: float) -> float:
        return float(_averaged_logits(np.array([eta]), tau)[0][0] - logit(p))

    bound = 1 + abs(logit(p)) + tau * (1 + math.sqrt(2 * abs(logit(p))))
    eta = 0.0
    if p != 0.5:
        eta = find_root(excess, (-bound, excess(-bound)), (bound, excess(bound)), 1e-13)
    _, d_eta, d_tau = _averaged_logits(np.array([eta]), tau)
    return eta, float(-d_tau[0] / d_eta[0])
