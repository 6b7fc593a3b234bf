"""Probabilities and effective doses, for made-up estimates with a known covariance."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logit

from lnrepro import logistic_normal
from lnrepro.methods.regression.curves import effective_doses
from lnrepro.methods.regression.inference import FittedModel, TauEstimate

COVARIANCE = np.array([[4, -1, 1.5], [-1, 2, 1], [1.5, 1, 3]]) / 100  # tau comes last
FIT = FittedModel(None, ("intercept", "x"), np.array([-1, 2.0]), COVARIANCE[:2, :2], None)


@pytest.mark.parametrize("p", [1e-12, 0.02, 0.45, 0.5, 0.9])
@pytest.mark.parametrize("tau", [0.01, 1.5, 40.0])
def test_the_limits_of_an_averaged_dose_are_where_fiellers_pivot_is_critical(p, tau):
    def eta_for_p(tau):
        def excess(eta):
            return logit(logistic_normal(eta, tau)) - logit(p)

        return optimize.brentq(excess, -30 - 8 * tau, 3 + 2 * tau, xtol=1e-13)

    over = TauEstimate(tau, COVARIANCE[2, 2], COVARIANCE[2, :2])
    found = effective_doses(FIT, np.array([[1.0, 0]]), np.array([[0, 1.0]]), 0, p, 0.9, over)
    eta, slope = eta_for_p(tau), (eta_for_p(tau + 1e-3) - eta_for_p(tau - 1e-3)) / 2e-3
    for (x,), probability in zip(found, (0.5, 0.05, 0.95), strict=True):
        gradient = np.array([1, x, -slope])
        pivot = (2 * x - 1 - eta) / np.sqrt(gradient @ COVARIANCE @ gradient)
        assert pivot == pytest.approx(stats.norm.ppf(probability), abs=1e-5)
