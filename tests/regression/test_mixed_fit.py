"""The random-intercept fit: its maximum, its intervals, and data that have no estimate."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logsumexp
from scipy.stats import chi2

from lnrepro.errors import ConvergenceError, InputError, NoMaximumError, SeparationError
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.coefficient_tests import LikelihoodRoot, coefficient_tests
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.methods.regression.mixed import maximum
from lnrepro.methods.regression.mixed.fit import fit_mixed

SITES = binomial_data([0, 1] * 5, [3, 7, 10, 15, 1, 4, 6, 9, 13, 16], 20), np.arange(10) // 2


def simulated(seed, clusters, tau, trials=1, rows=5):
    generator, codes = np.random.default_rng(seed), np.repeat(np.arange(clusters), rows)
    x = np.c_[generator.normal(size=len(codes)), codes % 2]
    logits = -0.5 + x @ [0.8, 0.5] + tau * generator.normal(size=clusters)[codes]
    return binomial_data(x, generator.binomial(trials, expit(logits)), trials), codes


def by_brute_force(data, codes, parameters):
    """The log-likelihood without its constant, on one fine grid for all clusters."""
    z = np.linspace(-9, 9, 901)
    logits = (parameters[0] + data.predictors @ parameters[1:-1])[:, None] + parameters[-1] * z
    y, n = data.successes[:, None], data.trials[:, None]
    logs = np.eye(codes.max() + 1)[:, codes] @ (
        y * log_expit(logits) + (n - y) * log_expit(-logits)
    )
    return logsumexp(logs - z * z / 2, axis=1, b=0.02 / np.sqrt(2 * np.pi)).sum()


def estimates(fit):
    return np.append(fit.coefficients, fit.tau)


def test_the_maximum_and_its_information_against_brute_force():
    fit = fit_mixed(*SITES)
    at, steps = estimates(fit), 1e-4 * np.eye(3)

    def slopes(point):
        rises = [
            by_brute_force(*SITES, point + h) - by_brute_force(*SITES, point - h) for h in steps
        ]
        return np.array(rises) / 2e-4

    covariance = np.linalg.inv([(slopes(at - h) - slopes(at + h)) / 2e-4 for h in steps])
    assert abs(covariance @ slopes(at)).max() < 2e-8
    assert fit.covariance == pytest.approx(covariance[:2, :2], rel=1e-5)
    assert [*fit.tau_estimate.covariances, fit.tau_estimate.variance] == pytest.approx(
        covariance[2], rel=1e-4
    )
    assert fit.maxima[0].log_likelihood == pytest.approx(by_brute_force(*SITES, at), abs=1e-11)


def test_profiles_against_a_general_optimiser():
    fit = fit_mixed(*SITES)

    def drop(j, value):
        def loss(others):
            return -by_brute_force(*SITES, np.insert(others, j, value))

        return fit.maxima[0].log_likelihood + minimize(loss, np.delete(estimates(fit), j)).fun

    for j, value in ((0, -3), (0, 0.5), (1, 0), (1, 2)):
        assert LikelihoodRoot(fit, j)(value) ** 2 / 2 == pytest.approx(drop(j, value), abs=1e-8)
    for limit in fit.tau_interval(0.9):
        assert 2 * drop(2, limit) == pytest.approx(chi2.ppf(0.9, 1), abs=1e-7)
    statistic = 2 * drop(2, 0)
    assert fit.tau_p_value == pytest.approx(chi2.sf(statistic, 1) / 2, rel=1e-6)


def test_a_profile_that_leaves_tau_of_zero():
    x = np.c_[[2.94, 2.7, -0.05, 1.03, -0.01, 0, -8.41], [0, 1, 0, 0, 0, 0, 0]]
    y, n = [77, 160, 95, 110, 73, 61, 1], [85, 164, 178, 157, 112, 96, 131]
    data, codes = binomial_data(x, y, n), np.array([0, 1, 2, 2, 2, 2, 2])
    fit = fit_mixed(data, codes)
    assert fit.tau == 0

    def loss(others):
        return -by_brute_force(data, codes, np.insert(others, 2, 0))

    best = minimize(loss, [0, 0.5, 1])
    assert abs(best.x[-1]) > 0.1
    drop = fit.maxima[0].log_likelihood + best.fun
    assert coefficient_tests(fit, "profile", 0.95, [2]).z ** 2 == pytest.approx(2 * drop, abs=1e-6)


def test_taus_limits_take_few_passes_over_the_data():
    passes = []
    fit = fit_mixed(*simulated(1, 300, 1.5), lambda done, total: passes.append(done))
    passes.clear()
    fit.tau_interval()
    assert 2 <= len(passes) <= 7


def test_tau_of_zero_is_the_plain_fit():
    data = binomial_data([0, 1] * 4, [5, 10, 6, 11, 5, 11, 6, 10], 20)
    fit, plain = fit_mixed(data, np.arange(8) // 2), fit_logistic(data)
    assert (fit.tau, fit.tau_p_value, fit.tau_interval()[0]) == (0, 1, 0)
    assert 0 < fit.tau_interval()[1] < 1
    assert fit.coefficients == pytest.approx(plain.coefficients, rel=1e-12)
    assert fit.covariance == pytest.approx(plain.covariance, rel=1e-10)
    assert not np.any(fit.effects())


def test_newtons_method_leaves_the_saddle_at_zero():
    fit = fit_mixed(*SITES)
    saddle = fit.likelihood.maximize(np.zeros(3), holds_tau=True)
    assert (saddle.tau, saddle.tau_score) == (0, pytest.approx(0, abs=1e-12))
    assert fit.likelihood.maximize(saddle.parameters).tau == pytest.approx(fit.tau)


@pytest.mark.parametrize(("tiny", "is_at_zero"), [(12, True), (40, False)])
def test_huge_clusters_that_agree_and_tiny_ones_that_do_not(tiny, is_at_zero):
    y, n = [5000] * 4 + [0, 4, 0, 4, 1, 3] * (tiny // 6), [10**4] * 4 + [4] * (tiny // 6 * 6)
    fit = fit_mixed(binomial_data(np.empty((len(y), 0)), y, n), np.arange(len(y)))
    assert sorted(peak.tau > 1 for peak in fit.maxima) == [False, True]
    assert (fit.tau == 0) == is_at_zero


def test_slopes_that_differ_within_and_between_clusters_make_two_peaks():
    generator, codes = np.random.default_rng(1), np.repeat(np.arange(60), 10)
    within = generator.normal(size=len(codes))
    x = within + 4 * generator.normal(size=60)[codes]
    data = binomial_data(x, generator.binomial(1, expit(3 * within)))
    fit = fit_mixed(data, codes)
    assert fit.tau > 5
    assert fit.maxima[1].tau < 1
    assert by_brute_force(data, codes, estimates(fit)) > fit.naive.log_likelihood


def test_huge_counts_give_the_linear_model_of_their_logits():
    """With 1e9 trials each cluster's logit is as good as known."""
    logits = np.array([-3.1, -0.4, 0.2, 1.7, 2.2, 4.0])
    data = binomial_data(np.empty((6, 0)), np.round(1e9 * expit(logits)), 1e9)
    fit = fit_mixed(data, np.arange(6))
    assert estimates(fit) == pytest.approx([logits.mean(), logits.std()], rel=1e-6)
    assert fit.se == pytest.approx(logits.std() / np.sqrt(6), rel=1e-5)
    assert fit.tau_estimate.variance == pytest.approx(logits.var() / 12, rel=1e-5)


def test_a_very_large_tau():
    fit = fit_mixed(*simulated(1, 100, 80, trials=10**6, rows=1))
    lower, upper = fit.tau_interval()
    assert 30 < lower < 80 < upper


def test_the_order_of_rows_a_scale_and_an_offset_do_not_matter():
    data, codes = simulated(1, 50, 2)
    order = np.random.default_rng(1).permutation(len(codes))
    moved = replace(
        data, matrix=DesignMatrix.of(data.predictors * [1e6, 1]), offset=3 * data.predictors[:, 1]
    )
    found = estimates(fit_mixed(moved.take(order), 49 - codes[order])) * [1, 1e6, 1, 1]
    assert found + np.array([0, 0, 3, 0]) == pytest.approx(estimates(fit_mixed(data, codes)), 1e-9)


def test_the_intervals_cover():
    covered, runs = np.zeros(3), 200
    for seed in range(runs):
        fit = fit_mixed(*simulated(seed, 100, 1.5))
        lower, upper = fit.tau_interval(0.9)
        wald = np.array(fit.intervals(0.9))[:, 1]
        r = LikelihoodRoot(fit, 2)(0.5)
        covered += lower < 1.5 < upper, wald[0] < 0.8 < wald[1], r**2 < chi2.ppf(0.9, 1)
    assert covered / runs == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / runs))


PAIRS = np.arange(12) // 2


@pytest.mark.parametrize(
    ("x", "y", "codes", "error", "message"),
    [
        ([0, 1] * 6, [0, 0, 1, 1] * 3, PAIRS, NoMaximumError, "all successes or all failures"),
        ([0, 1] * 6, [0, 0, 0, 1, 1, 1] * 2, PAIRS, SeparationError, "within clusters.*'x1'"),
        (
            [0, 1, 2, 3] * 3,
            [0, 0, 0, 1, 0, 0, 1, 1, 1, 1, 1, 1],
            np.arange(12) // 4,
            SeparationError,
            "within clusters.*'x1'",
        ),
        ([0, 1] * 6, [0, 1] * 6, PAIRS, SeparationError, "complete separation"),
        ([0, 1] * 6, [0, 0, 1] * 4, np.arange(12), InputError, "more than one trial"),
        ([0, 1] * 6, [0, 0, 1] * 4, 0 * PAIRS, InputError, "only one cluster"),
        ([0, 1] * 6, [0, 0, 1] * 4, np.arange(12) % 2, InputError, "its own intercept"),
    ],
)
def test_data_with_no_estimate(x, y, codes, error, message):
    with pytest.raises(error, match=message):
        fit_mixed(binomial_data(x, y), codes)


def test_separation_within_clusters_may_leave_a_finite_maximum():
    """To use it, each cluster's effect would have to fall in a narrow window."""
    fit = fit_mixed(binomial_data(np.arange(12), [0, 1] * 6), PAIRS)
    far = fit.likelihood.maximize(fit.maxima[0].extrapolated(200), holds_tau=True)
    assert fit.tau == 0
    assert far.log_likelihood < fit.maxima[0].log_likelihood


def test_a_maximum_beyond_the_range_of_tau():
    y = [0, 2] * 300 + [1]
    with pytest.raises(NoMaximumError, match="still rises at tau = 250"):
        fit_mixed(binomial_data(np.empty((len(y), 0)), y, 2), np.arange(len(y)))


def test_an_iteration_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(maximum, "_MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="did not converge"):
        fit_mixed(*SITES)
