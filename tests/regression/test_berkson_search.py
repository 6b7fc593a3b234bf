"""The Berkson likelihood: its starts, its constrained maxima, and its scan for other maxima."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logit

from lnrepro import fit_berkson, logistic_normal
from lnrepro.errors import ConvergenceError, InputError, NoMaximumError
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.regression import berkson
from lnrepro.methods.regression.berkson import BerksonLikelihood
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.coefficient_tests import LikelihoodRoot
from lnrepro.methods.regression.inference import Solution
from lnrepro.methods.regression.logistic import fit_logistic

AUTO = deterministic_method("auto")
# These have a median of 0 and a greatest size of 1, so they are their own standardized values.
W, Z = np.array([-1, -0.5, 0, 0.5, 1]), np.array([1, -1, 0, 1, -0.5])
Y = np.array([9, 8, 22, 33, 34])
ONE, TWO = binomial_data(W, Y, 40), binomial_data(np.c_[W, Z], Y, 40)
NONE = np.empty((0, 3))


def log_likelihood(eta, tau, method="auto"):
    p = logistic_normal(eta, abs(tau), method)
    return Y @ np.log(p) + (40 - Y) @ np.log1p(-p)


def exact_counts(intercept, slope, sd):
    return binomial_data(W, np.rint(1e9 * logistic_normal(intercept + slope * W, slope * sd)), 1e9)


@pytest.fixture
def evaluations(monkeypatch):
    calls, evaluate = [], BerksonLikelihood.evaluate
    monkeypatch.setattr(
        BerksonLikelihood, "evaluate", lambda *a: calls.append(a[2]) or evaluate(*a)
    )
    return calls


def test_an_offset_is_added_to_the_logit():
    found = BerksonLikelihood(replace(ONE, offset=Z), 0.4).evaluate(AUTO, np.array([0.2, 1.5]))
    assert found.log_likelihood == pytest.approx(log_likelihood(0.2 + 1.5 * W + Z, 0.6))


@pytest.mark.parametrize("offset", [None, Z])
def test_the_naive_start_is_near_the_plain_fit_without_making_it(monkeypatch, offset):
    data = replace(ONE, offset=offset)
    monkeypatch.setattr(berkson, "fit_logistic", None)
    start = berkson._naive_start(data, data.standardized())
    assert start == pytest.approx(fit_logistic(data).coefficients, abs=0.03)


@pytest.mark.parametrize("sd", [0.3, 0.6])
def test_the_start_undoes_most_of_the_attenuation(sd):
    data = exact_counts(0, 2, sd)
    naive = fit_logistic(data).coefficients
    (start,) = BerksonLikelihood(data, sd)._starts(naive)
    assert abs(start[1] - 2) < abs(naive[1] - 2) / 2


def test_a_start_is_at_most_twice_the_naive_fit_and_one_has_a_moderate_tau():
    starts = BerksonLikelihood(ONE, 8)._starts(np.array([1.0, 2]))
    assert [8 * start[1] for start in starts] == pytest.approx([32, 1])


def test_errors_that_differ_add_steep_starts_of_both_signs():
    """The least and the median error are 1 and 2, and each is given a tau of 10."""
    starts = BerksonLikelihood(ONE, [0, 1, 2, 2, 8])._starts(np.array([0.1, 2]))
    assert sorted(start[1] for start in starts) == pytest.approx([-10, -5, 1 / 8, 2, 5, 10])
    assert len(BerksonLikelihood(ONE.take([0, 4]), [0.1, 0.2])._starts(np.ones(2))) == 5
    assert len(BerksonLikelihood(ONE, np.zeros(5))._starts(np.ones(2))) == 1


def test_the_highest_maximum_is_the_estimate(monkeypatch):
    likelihood = BerksonLikelihood(ONE, [0, 0.1, 0.2, 0.2, 0.8])
    best = likelihood.maximize(AUTO, np.ones(2))
    lower = best._replace(coefficients=np.zeros(2), log_likelihood=best.log_likelihood - 0.01)
    short = best._replace(converged=False, log_likelihood=best.log_likelihood + 1e-9)
    ends = [lower, short, None, best, lower]
    monkeypatch.setattr(likelihood, "maximize", lambda *_: ends.pop())
    assert likelihood.fit().coefficients == pytest.approx(best.coefficients)
    ends += [lower] * 4 + [short]
    with pytest.raises(ConvergenceError, match="say too little"):
        likelihood.fit()
    ends += [lower] * 4 + [short._replace(coefficients=np.array([0, 251]))]
    with pytest.raises(NoMaximumError):  # the last row's tau is over 200
        likelihood.fit()


def test_the_least_tau_is_among_the_rows_with_error():
    beta = np.array([1.0, -2])
    assert BerksonLikelihood(ONE, [0, 3, 0.5, 1, 1]).least_tau(beta) == 1
    assert BerksonLikelihood(ONE, 0).least_tau(beta) == 0


def test_a_diverging_slope_is_given_up_soon(evaluations):
    with pytest.raises(NoMaximumError):
        BerksonLikelihood(ONE, 2).fit()
    assert 200 < 2 * evaluations[-1][1] < 1000


def test_a_tau_beyond_the_usual_limit_is_reached_from_a_start_near_it():
    likelihood = BerksonLikelihood(exact_counts(100, 400, 1), 1)
    first, *_ = likelihood.maximize(AUTO, np.array([50.0, 300]))
    assert first[0] / first[1] == pytest.approx(0.25, rel=1e-4)
    assert first[1] == pytest.approx(400, rel=0.05)


@pytest.mark.parametrize("method", ["auto", "mixture:1"])
def test_a_profile_is_by_the_fits_own_method(method):
    fit = fit_berkson(W, Y, 40, error_sd=0.4, method=method)
    best = optimize.minimize_scalar(lambda b: -log_likelihood(1 + b * W, 0.4 * b, method), (1, 2))
    a, b = fit.coefficients
    statistic = 2 * (log_likelihood(a + b * W, 0.4 * b, method) + best.fun)
    assert LikelihoodRoot(fit, 0)(1) ** 2 == pytest.approx(statistic, rel=1e-8)
    assert fit.local_maxima[0].converged


def test_a_constrained_search_says_whether_it_converged():
    likelihood, slope = BerksonLikelihood(ONE, 0.4), np.eye(2)[:, 1:]
    ends = [likelihood.maximize_along(slope, AUTO, np.ones(2), steps) for steps in (0, 1, 9)]
    assert [end.converged for end in ends] == [False, False, True]
    assert [end.parameters[1] for end in ends[:2]] == [1, 1]


@pytest.mark.parametrize(("tau", "is_infinite"), [(199.5, False), (200.5, True)])
def test_past_a_tau_of_200_the_likelihood_is_at_its_supremum(tau, is_infinite):
    fit = fit_berkson(W, Y, 40, error_sd=0.5)
    near = replace(fit.local_maxima[0], parameters=np.array([0, 2 * tau]))
    found = fit.constrained_maximum(np.eye(2), near, np.zeros(2))
    assert (found.is_supremum, found.converged) == (is_infinite, True)


def test_only_free_slopes_with_error_are_scanned():
    likelihood = BerksonLikelihood(TWO, np.c_[[0, 1, 1, 1, 1], np.zeros(5)])
    assert likelihood.free_slopes(NONE).tolist() == [False, True, False]
    assert not likelihood.free_slopes(np.eye(3)[1:2]).any()
    assert likelihood.scan(np.eye(3)[1:2], np.ones(3), np.ones(3), [1]) == []


@pytest.mark.parametrize("slope", [0, 1.7])
def test_a_scan_is_the_profile_at_each_tau_under_the_constraint(slope):
    sd = np.array([0, 0, 0.2, 0.5, 0.6])  # those that are not 0 have a median of 0.5
    likelihood, held = BerksonLikelihood(TWO, np.c_[sd, 0 * sd]), np.array([3, 9, 0.4])
    scan = likelihood.scan(np.eye(3)[2:], held, np.array([0.1, slope, 0.2]), [-1.5, 2])
    for point, b in zip(scan, (-3, 4), strict=True):
        best = optimize.minimize_scalar(lambda a, b=b: -log_likelihood(a + b * W + 0.4 * Z, b * sd))
        assert point.parameters == pytest.approx([best.x, b, 0.4], abs=1e-5)
        assert point.log_likelihood == pytest.approx(-best.fun)


def test_a_scan_starts_each_tau_from_the_estimates_marginal_curve(evaluations):
    likelihood = BerksonLikelihood(exact_counts(1, 2, 0.5), 0.5)
    estimate = np.array([1.0, 2])
    likelihood.scan(np.empty((0, 2)), estimate, estimate, [30])
    at_start, at_estimate = logistic_normal([evaluations[0][0], 1], [30, 1])
    assert logit(at_start) == pytest.approx(logit(at_estimate), rel=0.05)


def test_each_end_of_a_scan_and_the_start_of_a_plateau_may_be_a_maximum():
    scan = [Solution(np.zeros(1), value, np.eye(1), True) for value in (3, 1, 2, 2, 0, 1)]
    assert berkson._are_local_maxima(scan).tolist() == [1, 0, 1, 0, 0, 1]


def test_the_unconstrained_scan_finds_the_estimate_and_spares_later_ones(monkeypatch):
    fit = fit_berkson(np.c_[W, Z], Y, 40, error_sd=[0.3, 0.1])
    (estimate,) = fit.local_maxima
    highest = max(fit.lower_maxima, key=lambda maximum: maximum.log_likelihood)
    assert highest.parameters == pytest.approx(estimate.parameters, rel=1e-5)
    asked = []
    monkeypatch.setattr(
        fit._likelihood, "scan", lambda *arguments: asked.append(arguments[3]) or []
    )
    fit.search_for_maxima(np.eye(3)[:1], estimate)
    fit.search_for_maxima(np.eye(3)[:1], replace(estimate, converged=False))
    fit.search_for_maxima(np.eye(3)[1:2], estimate)  # which leaves another set of slopes free
    few, whole, other = asked
    assert len(few) < 6
    assert list(whole) == list(other) == sorted(-tau for tau in whole)


def test_an_approximation_or_a_large_sample_is_not_scanned(monkeypatch):
    fit = fit_berkson(W, Y, 40, error_sd=0.4)
    assert fit.by_method("taylor").lower_maxima == []
    for most, is_scanned in ((5, True), (4, False)):
        monkeypatch.setattr(berkson, "_SMALL_SAMPLE", most)
        assert bool(fit.search_for_maxima(np.empty((0, 2)), fit.local_maxima[0])) == is_scanned


def test_an_approximation_that_fails_names_the_tau(monkeypatch):
    fit = fit_berkson(W, Y, 40, error_sd=0.4)
    failed = fit._maximum._replace(converged=False)
    monkeypatch.setattr(fit._likelihood, "maximize", lambda *_: failed)
    with pytest.raises(ConvergenceError, match=f"tau = {0.4 * fit.coefficients[1]:.3g};"):
        fit.by_method("taylor")


def test_a_slow_method_is_refused_for_many_rows():
    fit = fit_berkson(np.tile(W, 2000), np.tile(Y, 2000), 40, error_sd=0.4)
    with pytest.raises(InputError, match="reference"):
        fit.by_method("reference")


def test_two_rows_with_their_own_errors_have_no_single_tau():
    assert fit_berkson([0, 1], [4, 9], 20, error_sd=[0.1, 0.2]).tau_estimate is None
    with pytest.raises(InputError, match="not the shape"):
        fit_berkson(W[:4], Y[:4], 40, error_sd=np.full((2, 2), 0.1))


def test_taus_variance_is_by_the_delta_method():
    fit = fit_berkson(3 * W + 1, Y, 40, error_sd=0.9)
    found = fit.tau_estimate
    assert [found.tau, found.variance] == pytest.approx([fit.tau[0], (0.9 * fit.se[1]) ** 2])
    assert found.covariances == pytest.approx(0.9 * fit.covariance[1])
    assert fit.pvalue == pytest.approx(stats.chi2.sf(fit.z**2, 1))


def test_a_fit_is_compared_and_printed_without_its_workings():
    fit = fit_berkson(W, Y, 40, error_sd=0.4)
    assert pickle.loads(pickle.dumps(fit)) == fit
    assert ", _" not in repr(fit)
