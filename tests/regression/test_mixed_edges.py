"""The random-intercept fit on the least data that it accepts, and what it starts from."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from lnrepro import InputError, limits
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.mixed.fit import _diagnose_failure, fit_mixed
from lnrepro.methods.regression.mixed.maximum import initial_diagnostics

X, Y = np.array([0, 1, 1, 2, 0, 2]), np.array([3, 7, 14, 17, 5, 9])
CODES = np.arange(6) // 2


def test_two_clusters_are_enough_and_the_limit_on_trials_may_be_reached(monkeypatch):
    data = binomial_data(X[:4], Y[:4], 20)
    monkeypatch.setattr(limits, "CLUSTER_TRIALS", 40)
    assert fit_mixed(data, CODES[:4]).likelihood.clusters == 2
    monkeypatch.setattr(limits, "CLUSTER_TRIALS", 39)
    with pytest.raises(InputError, match="a cluster has 40 trials"):
        fit_mixed(data, CODES[:4])


def test_the_limits_of_tau_exclude_zero_just_when_its_test_does():
    fit = fit_mixed(binomial_data(X, Y, 20), CODES)
    statistic = 2 * (fit.log_likelihood - fit.naive.log_likelihood)
    assert fit.tau_p_value == pytest.approx(stats.chi2.sf(statistic, 1) / 2)
    assert fit.tau_interval(stats.chi2.cdf(statistic * 1.01, 1))[0] == 0
    assert 0 < fit.tau_interval(stats.chi2.cdf(statistic * 0.99, 1))[0] < fit.tau / 5


def test_the_moment_estimate_and_the_score_test_within_clusters_by_hand():
    fit = fit_mixed(binomial_data(X, Y, 20), CODES)
    plain = fit.naive.coefficients
    found = initial_diagnostics(
        fit.likelihood.blocks, fit.likelihood.to_blocks[:-1, :-1], np.linalg.solve(fit.basis, plain)
    )
    p = expit(plain[0] + plain[1] * X)
    residuals, weights = Y - 20 * p, 20 * p * (1 - p)
    totals = np.bincount(CODES, weights)
    within = X - (np.bincount(CODES, weights * X) / totals)[CODES]
    excess = (np.bincount(CODES, residuals) ** 2 - totals).sum()
    assert sorted(found.information) == pytest.approx(sorted(totals))
    assert found.variance == pytest.approx(excess / (totals @ totals - weights @ weights / 20))
    assert found.conflict == pytest.approx((within @ residuals) ** 2 / (weights @ within**2))


def test_progress_counts_the_passes_and_never_reaches_its_total():
    calls = []
    fit_mixed(binomial_data(X, Y, 20), CODES, lambda *call: calls.append(call))
    assert [done for done, _ in calls] == list(range(1, len(calls) + 1))
    assert all(done < total for done, total in calls)


def test_a_row_of_no_trials_does_not_hide_that_each_cluster_has_its_own_intercept():
    data = binomial_data([0, 0, 1, 1, 1], [3, 7, 14, 17, 0], [20, 20, 20, 20, 0])
    with pytest.raises(InputError, match="its own intercept"):
        fit_mixed(data, np.array([0, 0, 1, 1, 0]))


def test_a_tie_in_one_cluster_is_still_separation_within_clusters():
    data = binomial_data([0, 1] * 6 + [0, 0], [0, 0, 0, 1, 1, 1] * 2 + [0, 1])
    found = _diagnose_failure(data, np.arange(14) // 2, np.array([-20.0, 40.0]), 60)
    assert "within clusters" in str(found)


def test_a_long_cluster_of_single_trials_does_not_underflow():
    successes, codes = np.array([600, 750, 900]), np.repeat(np.arange(3), 1500)
    single = (np.arange(1500) < successes[:, None]).ravel().astype(float)
    long = fit_mixed(binomial_data(np.empty((4500, 0)), single), codes)
    short = fit_mixed(binomial_data(np.empty((3, 0)), successes, 1500), np.arange(3))
    assert long.tau == pytest.approx(short.tau)


def test_clusters_of_very_different_sizes(monkeypatch):
    """They fall in two blocks. The largest is as good as known, and the last three have no data."""
    y, n = [0, 1, 9, 0, 0, 0] + [3] * 1000, [1, 10, 10, 0, 0, 0] + [10] * 1000
    data, codes = binomial_data(np.empty((1006, 0)), y, n), np.minimum(np.arange(1006), 6)
    fit = fit_mixed(data, codes)
    means, sds = fit.effects()
    assert len(fit.likelihood.blocks) == 2
    assert fit.coefficients + means[6] == pytest.approx(np.log(3 / 7), abs=1e-3)
    assert [*means[3:6], *sds[3:6]] == pytest.approx([0] * 3 + [fit.tau] * 3, abs=1e-9)
    assert fit.likelihood.unit == pytest.approx(sds[6], rel=0.01)
    monkeypatch.setattr(limits, "CLUSTER_TRIALS", 9999)
    with pytest.raises(InputError, match="10,000 trials"):
        fit_mixed(data, codes)


def test_one_success_in_each_cluster_is_not_one_outcome():
    assert fit_mixed(binomial_data(np.empty((3, 0)), [1, 1, 1], 3), np.arange(3)).tau == 0
