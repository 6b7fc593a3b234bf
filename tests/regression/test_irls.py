"""IRLS from good and bad starts, and the plain profile, where the answers are closed forms."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, logit, xlogy

from lnrepro.errors import CollinearityError, ConvergenceError
from lnrepro.methods.regression import design_matrix, logistic
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.coefficient_tests import LikelihoodRoot
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.logistic import fit_logistic, irls, log_likelihood_supremum

ONE = DesignMatrix.of(np.ones((1, 1)))


def intercept_only(y, n, **fields):
    return replace(binomial_data(np.empty((len(y), 0)), y, n), **fields)


@pytest.mark.parametrize("offset", [None, np.full(2, 9.0)])
@pytest.mark.parametrize("y", [[100, 300], [9_900, 9_700]])
def test_the_start_is_the_overall_logit(y, offset):
    fit = fit_logistic(intercept_only(y, 10**4, offset=offset))
    assert fit.logits == pytest.approx(logit(sum(y) / 2e4), rel=1e-12)
    assert fit.iterations <= 3


def test_a_start_at_the_maximum_takes_one_iteration():
    assert fit_logistic(intercept_only([5], 10)).iterations == 1


@pytest.mark.parametrize("start", [-25, -6, -3, 2.5, 4, 12])
def test_newtons_method_comes_back_from_a_start_that_overshoots(start):
    beta, logits, iterations = irls(ONE, np.array([3.0]), np.array([10.0]), 0.5, np.array([start]))
    assert [*(beta + 0.5), *logits] == pytest.approx([logit(0.3)] * 2, rel=1e-11)
    assert iterations < 12


@pytest.mark.parametrize(("change", "share"), [(0.9, 1), (3.9, 1), (4.1, 0.5), (20, 0.125)])
def test_a_step_is_halved_until_it_gains(change, share):
    """Half the trials succeed, so from a logit of -2 the likelihood is higher up to 2."""
    y, n = np.array([5.0]), np.array([10.0])
    assert logistic._line_search(np.array([-2.0]), np.array([change]), y, n) == share


def test_every_block_of_rows_must_have_converged(monkeypatch):
    monkeypatch.setattr(design_matrix, "_ROWS_A_BLOCK", 1)
    y, n = np.array([5.0, 1]), np.full(2, 10.0)
    assert irls(DesignMatrix.of(np.eye(2)), y, n, 0, np.zeros(2))[0] == pytest.approx(logit(y / n))


def test_a_maximum_at_infinity_does_not_converge():
    with pytest.raises(ConvergenceError, match="nearly separated"):
        irls(ONE, np.ones(1), np.ones(1), 0, np.zeros(1))


def test_the_supremum_under_separation_is_that_of_the_other_rows():
    design = DesignMatrix.of(np.array([[1.0, 0], [1, 0], [0, 1]]))
    y, n, offset = np.array([2.0, 7, 10]), np.full(3, 10.0), np.array([3.0, 5, 1])

    def loss(intercept):
        p = expit(intercept + offset[:2])
        return -np.sum(xlogy(y[:2], p) + xlogy(10 - y[:2], 1 - p))

    least = optimize.minimize_scalar(loss, bounds=(-9, 0), options={"xatol": 1e-9}).fun
    assert log_likelihood_supremum(design, y, n, offset) == pytest.approx(-least, abs=1e-9)


@pytest.mark.parametrize("y", [3, 10**12 - 3])
@pytest.mark.parametrize("distance", [1e-6, -0.7, 1.5, -30])
def test_r_of_one_proportion_keeps_its_digits(y, distance):
    fit = fit_logistic(intercept_only([y], 10**12))
    value = fit.coefficients[0] + distance
    with mpmath.workdps(50):
        at_estimate, at_value = (
            y * t - 10**12 * mpmath.log1p(mpmath.exp(t))
            for t in (mpmath.log(mpmath.mpf(y) / (10**12 - y)), mpmath.mpf(value))
        )
        r = float(mpmath.sqrt(2 * (at_estimate - at_value)))
    assert LikelihoodRoot(fit, 0)(value) == pytest.approx(-np.sign(distance) * r, rel=1e-7)


@pytest.mark.parametrize("slope", [0, 40, -30])
def test_the_profile_of_a_log_odds_ratio_far_from_its_estimate(slope):
    """By symmetry, the two logits are -slope / 2 and slope / 2."""
    y, fit = np.array([3, 7]), fit_logistic(binomial_data([0, 1], [3, 7], 10))
    logits = np.array([-slope, slope]) / 2
    held = y @ logits - 10 * np.logaddexp(0, logits).sum()
    free = 2 * (3 * np.log(0.3) + 7 * np.log(0.7))
    assert LikelihoodRoot(fit, 1)(slope) ** 2 == pytest.approx(2 * (free - held))


def test_a_warm_start_that_leaves_no_row_any_weight_is_replaced():
    fit = fit_logistic(binomial_data([0, 1, 2], [2, 5, 9], 10))
    contrast, (estimate,) = fit.to_coefficients[1:], fit.local_maxima
    astray = replace(estimate, parameters=np.linalg.solve(fit.to_coefficients, [5e3, 0]))
    found = fit.constrained_maximum(contrast, astray, np.zeros(2))
    assert found.parameters == pytest.approx([0, 0], abs=1e-8)
    assert estimate.converged


def test_weights_and_single_trials_in_the_dispersion():
    """A weight repeats its row, and a single trial adds only to the number of groups."""
    y, n, weights = np.array([0, 3, 0, 1, 1.0]), np.array([6, 6, 6, 6, 1.0]), [3, 1, 4, 2, 2]
    weighted = intercept_only(y * weights, n * weights, weights=np.array(weights, float))
    repeated = fit_logistic(intercept_only(np.repeat(y, weights), np.repeat(n, weights)))
    assert fit_logistic(weighted).dispersion() == pytest.approx(repeated.dispersion())
    p = 7 / 62
    pearson = np.sum(weights[:4] * (y[:4] - 6 * p) ** 2) / (6 * p * (1 - p))
    assert repeated.dispersion().ratio == pytest.approx(pearson / (10 * 11 / 12))
    assert fit_logistic(weighted).log_likelihood == pytest.approx(
        stats.binom.logpmf(y, n, p) @ weights
    )


def test_rows_of_one_trial_count_against_collinearity():
    fit = fit_logistic(binomial_data([0, 0, 1, 1, 5], [0, 1, 0, 1, 0], [1, 1, 1, 1, 0]))
    assert fit.coefficients == pytest.approx([0, 0], abs=1e-12)
    with pytest.raises(CollinearityError):
        fit_logistic(binomial_data([0, 0, 5], [0, 1, 0], [1, 1, 0]))


def test_a_fit_prints_its_estimates_and_not_its_rows():
    fit = fit_logistic(binomial_data([0, 1, 2], [2, 5, 9], 10))
    assert "coefficients=array" in repr(fit)
    assert not any(word in repr(fit) for word in ("data", "logits", "standardized"))
    assert fit == fit_logistic(binomial_data([0, 1, 2], [2, 5, 9], 10))


@pytest.fixture
def starts(monkeypatch):
    """The number of rows and the starting coefficients of each run of IRLS."""
    calls = []
    monkeypatch.setattr(logistic, "irls", lambda *a: calls.append((len(a[1]), a[4])) or irls(*a))
    return calls


def test_a_good_warm_start_is_not_replaced(starts):
    fit = fit_logistic(binomial_data([0, 1, 2], [2, 5, 9], 10))
    assert LikelihoodRoot(fit, 1)(1) > 0
    assert len(starts) == 2


@pytest.mark.parametrize(
    ("rows", "far", "runs", "is_used"), [(340, 2, 2, True), (340, 30, 2, False), (339, 2, 1, False)]
)
def test_a_large_enough_sample_gives_the_start_unless_it_leaves_a_row_no_weight(
    monkeypatch, starts, rows, far, runs, is_used
):
    """The slope is 1, and the offset cancels the intercept."""
    monkeypatch.setattr(logistic, "_SAMPLE_ROWS", 5)
    monkeypatch.setattr(logistic, "_SAMPLE_ROWS_A_TERM", 10)
    x = np.append(np.linspace(-2, 2, rows - 1), far)
    data = binomial_data(x, np.rint(1e6 * expit(x)), 1e6)
    fit = fit_logistic(replace(data, offset=np.full(rows, 15.0)))
    assert len(starts) == runs
    assert np.allclose(starts[-1][1], fit.standardized_coefficients, 1e-3) == is_used
