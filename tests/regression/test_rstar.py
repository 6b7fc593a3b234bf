import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

from lnrepro.methods.intervals import invert
from lnrepro.methods.regression import coefficient_tests as tests
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.coefficient_tests import RStar
from lnrepro.methods.regression.logistic import fit_logistic


def fitted(x, y, n, j):
    fit = fit_logistic(binomial_data(x, y, n))
    return RStar(fit, j), fit.coefficients[j], fit.se[j]


@pytest.mark.parametrize("j", range(4))
def test_it_is_the_formula_on_statsmodels_fits(j):
    generator = np.random.default_rng(3)
    x = generator.normal(5, 2, size=(30, 3))
    y = generator.binomial(2, special.expit(x @ [0.5, -0.5, 0]))
    design, counts = sm.add_constant(x), np.c_[y, 2 - y]
    full = sm.GLM(counts, design, sm.families.Binomial()).fit(tol=1e-13)
    rstar, estimate, se = fitted(x, y, 2, j)
    for value in estimate + se * np.array([-3, -0.2, 0.1, 2]):
        others, offset = np.delete(design, j, axis=1), value * design[:, j]
        held = sm.GLM(counts, others, sm.families.Binomial(), offset=offset).fit(tol=1e-13)
        r = math.copysign(math.sqrt(2 * (full.llf - held.llf)), estimate - value)
        ratio = np.linalg.det(full.model.hessian(full.params)) / np.linalg.det(
            held.model.hessian(held.params)
        )
        q = (estimate - value) * math.sqrt(-ratio)
        assert rstar(value) == pytest.approx(r + math.log(q / r) / r, abs=1e-8)


@pytest.mark.parametrize("n", [10, 10**12])
def test_at_the_estimate_it_is_a_sixth_of_the_skewness(n):
    rstar, estimate, se = fitted(np.empty((1, 0)), [0.2 * n], n, 0)
    for step in (0, 1e-12, -1e-9):
        assert rstar(estimate + step * se) == pytest.approx(0.6 / math.sqrt(0.16 * n) / 6, abs=1e-8)


def test_the_limits_of_an_odds_ratio_are_near_the_exact_mid_p_ones():
    found = invert(*fitted([0, 1], [5, 13], [20, 22], 1), 0.95)
    for limit, area in ((found.lower, 0.975), (found.upper, 0.025)):
        exact = stats.nchypergeom_fisher(42, 22, 18, math.exp(limit))
        assert exact.cdf(13) - exact.pmf(13) / 2 == pytest.approx(area, abs=0.006)


def test_it_is_checked_against_r_at_each_limit_and_at_zero(monkeypatch):
    fit, checked = fit_logistic(binomial_data([0, 1, 2], [2, 5, 9], 10)), []
    monkeypatch.setattr(tests, "rstar_warning", lambda *pair: checked.append(pair) or "")
    found = tests.coefficient_tests(fit, "rstar", 0.9, [1])
    values = *found.lower, *found.upper, 0
    expected = [(RStar(fit, 1)(x), tests.LikelihoodRoot(fit, 1)(x)) for x in values]
    assert np.array(checked) == pytest.approx(np.array(expected))
