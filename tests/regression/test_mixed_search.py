"""The search for the GLMM's maxima: its start, its steps, and when and where it scans tau."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.special import expit

from lnrepro import limits
from lnrepro.errors import ConvergenceError, NoMaximumError, SeparationError
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.mixed import maximum
from lnrepro.methods.regression.mixed.fit import _diagnose_failure, fit_mixed
from lnrepro.methods.regression.mixed.maximum import (
    InitialDiagnostics,
    MarginalLikelihood,
    MixedSolution,
    find_maxima,
    maxima_in_scan,
    scan_tau,
    taus_above,
)
from lnrepro.methods.regression.mixed.quadrature import MarginalDerivatives


@cache
def sites():
    data = binomial_data([0, 1] * 5, [3, 7, 10, 15, 1, 4, 6, 9, 13, 16], 20)
    return fit_mixed(data, np.arange(10) // 2)


def point(tau, log_likelihood=0.0, slope=0.0, converged=True):
    parameters, tangent = np.array([0, tau], float), np.array([2.0, 1])
    return MixedSolution(parameters, log_likelihood, np.eye(2), converged, slope, tangent)


class Recorder:
    """Stands for a likelihood. Each maximization ends where it starts, which is recorded."""

    unit, clusters = 0.5, 100
    asinh_tau, tau_at = MarginalLikelihood.asinh_tau, MarginalLikelihood.tau_at

    def __init__(self, profile=lambda tau: 0.0, has_few_clusters=False):
        self.profile, self.has_few_clusters, self.starts = profile, has_few_clusters, []

    def maximize(self, start, *others, **keys):
        self.starts.append(start)
        self.others = others
        return replace(point(start[-1], self.profile(start[-1])), parameters=start)


class Normal(MarginalLikelihood):
    """A log-likelihood that is quadratic in two coefficients and asinh(tau / unit)."""

    clusters, _rounding, unit = 1, 0, 0.25
    INFORMATION = np.array([[30.0, 5, 8], [5, 20, -4], [8, -4, 10]])

    def __init__(self, best):
        self.best, self.tried, self.depths = np.array(best), [], []

    def _evaluate(self, parameters, depth):
        self.tried.append(parameters)
        self.depths.append(depth)
        tau = parameters[-1]
        gap = np.append(
            self.best[:2] - parameters[:2], self.asinh_tau(self.best[2]) - self.asinh_tau(tau)
        )
        slopes, score = np.array([1, 1, 1 / math.hypot(self.unit, tau)]), self.INFORMATION @ gap
        information = self.INFORMATION * np.outer(slopes, slopes)
        information[2, 2] += score[2] * tau * slopes[2] ** 3
        return MarginalDerivatives(-score @ gap / 2, score * slopes, information)


class Separable(Normal):
    """The log-likelihood -sqrt(1 + b^2), plus a polynomial in tau and an error of integration."""

    def __init__(self, *powers_of_tau, error=lambda depth: 0):
        super().__init__([])
        self.of_tau, self.error = np.polynomial.Polynomial(powers_of_tau), error

    def _evaluate(self, parameters, depth):
        self.tried.append(parameters)
        self.depths.append(depth)
        b, tau = parameters
        root, (value, slope, bend) = math.hypot(1, b), (self.of_tau.deriv(k)(tau) for k in range(3))
        score, information = np.array([-b / root, slope]), np.diag([root**-3, -bend])
        return MarginalDerivatives(value - root + self.error(depth), score, information)


def test_a_maximum_at_zero_with_no_curvature_is_reached():
    found = Separable(0, 0, 0, 0, -1).maximize(np.array([0.5, 0.3]), (9, 20))
    assert (found.tau, found.converged) == (0, True)


def test_a_small_tau_is_dropped_only_if_it_gains_less_than_the_error_of_the_integrals():
    """The maximum is at tau = 0.01, and 1e-8 above the likelihood at 0."""
    for clusters, tau in ((1, 0.01), (2, 0)):
        likelihood = Separable(0, 0, 2e-4, 0, -1)
        likelihood.clusters = clusters
        assert likelihood.maximize(np.array([0, 0.011]), (20, 20)).tau == pytest.approx(tau, 1e-4)


@pytest.mark.parametrize(("start", "rises"), [(0, True), (0.1, True), (1.9, False)])
def test_where_taus_profile_is_convex_the_step_is_a_long_one_uphill(start, rises):
    likelihood = Separable(0, 0, 4, -4, 1)  # tau^2 (tau - 2)^2, whose maximum is at 1
    assert likelihood.maximize(np.array([0, start], float)).tau == pytest.approx(1)
    moved = likelihood.asinh_tau(likelihood.tried[1][-1]) - likelihood.asinh_tau(start)
    assert moved == pytest.approx(math.log(2) if rises else -math.log(2), rel=0.02)


def test_a_step_that_overshoots_is_shortened():
    """Newton's method alone would go from b to -b^3."""
    found = Separable(0).maximize(np.array([1.5, 1]), holds_tau=True)
    assert (found.converged, found.parameters[0]) == (True, pytest.approx(0, abs=1e-12))


def test_a_rough_integral_that_came_out_high_does_not_block_the_next_step():
    likelihood = Separable(0, error=lambda depth: 300 * math.exp(-depth))
    likelihood.clusters = 100
    assert likelihood.maximize(np.array([0.01, 1]), holds_tau=True).converged
    assert len(likelihood.tried) <= 3


def test_integrals_deepen_as_newtons_method_gains_digits_or_takes_long():
    likelihood = Separable(0)
    likelihood.maximize(np.array([0.01, 1]), (9, 40), holds_tau=True)
    assert 9 < likelihood.depths[1] < 16  # a step of 0.01 leaves an error near exp(-9)
    assert likelihood.depths[2] == 40
    slow = Normal([1e6, 0, 1])
    slow.maximize(np.array([0, 0, 1.0]), (9, 30), holds_tau=True)
    assert 9 < slow.depths[8] < 30


def test_the_last_step_is_as_short_as_the_depth_asks():
    for distance, passes in ((0.01, 1), (0.012, 2)):  # exp(-9 / 2) is 0.0111
        likelihood = Normal([distance, 0, 1])
        likelihood.maximize(np.array([0, 0, 1.0]), (9, 9), holds_tau=True)
        assert len(likelihood.tried) == passes


def test_the_rounding_of_a_huge_cluster_does_not_stop_the_fit():
    n = np.array([1e10, 1e10, 1e10, 10])
    data = binomial_data(np.empty((4, 0)), np.rint(n * [0.1, 0.4, 0.8, 0.5]), n)
    assert fit_mixed(data, np.arange(4)).tau == pytest.approx(1.3, abs=0.1)


def test_a_step_in_tau_is_newtons_on_the_asinh_scale():
    likelihood = Normal([0.5, -1, 2])
    start = likelihood.maximize(np.array([0, 0, 1.5]), holds_tau=True).parameters
    likelihood.tried.clear()
    found = likelihood.maximize(start)
    assert likelihood.tried[1][-1] == pytest.approx(2)
    assert [*found.parameters, found.log_likelihood] == pytest.approx([0.5, -1, 2, 0], abs=1e-12)


@pytest.mark.parametrize(("start", "ratio"), [(2, 2), (200, 0.5)])
def test_a_step_about_doubles_or_halves_tau_at_most(start, ratio):
    likelihood = Normal([0, 0, 20])
    likelihood.INFORMATION = np.eye(3)
    assert likelihood.maximize(np.array([0, 0, start], float)).tau == pytest.approx(20)
    assert likelihood.tried[1][-1] / start == pytest.approx(ratio, rel=0.02)


def test_a_step_in_a_coefficient_is_at_most_three_times_one_more_than_its_size():
    likelihood = Normal([1000, 0, 1])
    likelihood.maximize(np.array([0, 0, 1.0]), holds_tau=True)
    assert [tried[0] for tried in likelihood.tried[:4]] == pytest.approx([0, 3, 15, 63])


def test_integrals_are_rough_until_the_steps_are_small():
    likelihood = Normal([0, 0, 20])
    likelihood.maximize(np.array([1, 1, 2.0]), (9, 30))
    assert likelihood.depths == sorted(likelihood.depths)
    assert (likelihood.depths[:3], likelihood.depths[-1]) == ([9] * 3, 30)


def test_the_last_step_is_taken_without_another_pass():
    likelihood = Normal([0.001, 0, 1])
    found = likelihood.maximize(np.array([0, 0, 1.0]), (9, 9), holds_tau=True)
    assert len(likelihood.tried) == 1
    assert [*found.parameters, found.log_likelihood] == pytest.approx([0.001, 0, 1, 0], abs=1e-15)


def test_an_ascent_is_given_up_once_tau_is_past_its_limit_and_rising():
    found = Normal([0, 0, 1e6]).maximize(np.array([0, 0, 100.0]))
    assert not found.converged
    assert limits.CLUSTER_TAU < found.tau < 2.1 * limits.CLUSTER_TAU
    assert Normal([0, 0, 200]).maximize(np.array([0, 0, 300.0])).tau == pytest.approx(200)


def test_a_small_tau_that_is_clearly_a_maximum_is_kept():
    assert Normal([0, 0, 0.005]).maximize(np.array([0, 0, 0.1])).tau == pytest.approx(0.005)


def test_a_step_is_halved_until_it_reaches_the_floor():
    likelihood, start = Normal([1, 0, 1]), np.array([0, 0, 1.0])
    end, _ = likelihood._line_search(start, np.array([7, 0, 0]), 9, -15)
    assert end == pytest.approx([1.75, 0, 1])
    assert likelihood._line_search(start, np.array([7, 0, 0]), 9, 1) is None


def test_a_solution_is_extrapolated_along_its_tangent():
    assert point(3).extrapolated(4.5).tolist() == [3, 4.5]


@pytest.mark.parametrize(("tau", "error"), [(0.5, 0.1), (1, 0.1), (2, 0.25)])
def test_the_start_is_near_the_estimate(monkeypatch, tau, error):
    generator, codes = np.random.default_rng(1), np.arange(1000)
    data = binomial_data(
        codes % 2, generator.binomial(6, expit(codes % 2 + tau * generator.normal(size=1000))), 6
    )
    starts, maximize = [], MarginalLikelihood.maximize
    monkeypatch.setattr(
        MarginalLikelihood, "maximize", lambda *a: starts.append(a[1]) or maximize(*a)
    )
    fit = fit_mixed(data, codes)
    (start,) = starts  # nothing calls for a scan
    assert start == pytest.approx(fit.maxima[0].parameters, rel=error)


@pytest.mark.parametrize(
    ("information", "conflict", "has_few_clusters", "furthest"),
    [
        ([1, 6.9], 9.9, False, None),
        ([1, 7.1], 0, False, 4),
        ([1, 1], 10.1, False, 50),
        ([1, 1], 0, True, 50),
    ],
)
def test_tau_is_scanned_for_unequal_or_few_clusters_or_conflicting_slopes(
    information, conflict, has_few_clusters, furthest
):
    likelihood = Recorder(lambda tau: -20 * tau, has_few_clusters)
    find_maxima(likelihood, InitialDiagnostics(np.zeros(1), np.array(information), 0, conflict))
    taus = sorted(start[-1] for start in likelihood.starts)
    assert taus == [0] if furthest is None else taus[-2] <= furthest < taus[-1]


@pytest.mark.parametrize(("drop", "goes_on"), [(9.5, True), (10.5, False)])
def test_a_scan_goes_on_while_the_profile_is_near_the_known_maximum(drop, goes_on):
    scan = scan_tau(Recorder(lambda tau: -3 - drop), np.zeros(1), [point(1, -3)])
    assert (scan[-1].tau > 100) == goes_on
    assert scan_tau(Recorder(lambda tau: -1e9), np.zeros(1), [])[-1].tau > 100


def test_a_scan_is_fine_enough_and_keeps_to_its_range():
    taus = np.array([found.tau for found in scan_tau(Recorder(), np.zeros(1), [])])
    assert taus[0] < Recorder.unit / 5
    assert (taus[3:] / taus[2:-1]).max() < 2
    likelihood = Recorder()
    scan_tau(likelihood, np.array([7.0]), [], taus=(taus[2], taus[3]))
    expected = [[7, taus[2]], [7 + 2 * (taus[3] - taus[2]), taus[3]]]
    assert np.array(likelihood.starts) == pytest.approx(np.array(expected))


def test_far_out_where_the_profile_is_level_the_scan_is_more_accurate():
    """What is left of the profile's rise falls as 1 / tau^2, and so does the error allowed."""
    likelihood, errors = Recorder(), []
    for taus in ((0, 1), (2, 4), (10, 20), (100, 200)):
        tau = scan_tau(likelihood, np.zeros(1), [], taus=taus)[-1].tau
        errors.append(math.exp(-likelihood.others[0][1]) * max(tau, 4) ** 2)
    assert errors == pytest.approx([errors[0]] * 4)


def test_a_search_starts_wherever_the_profile_turns_down_and_no_maximum_is_known():
    values, slopes = [-1, -5, -4, -3, -8, -7, -9, -6], [-0.5, -1, 0.5, 0, 1, -1, -1, 0.5]
    scan = [point(tau / 2, *pair) for tau, pair in enumerate(zip(values, slopes, strict=True), 1)]
    found = maxima_in_scan(Recorder(lambda tau: -tau), scan, [point(2.75, 0)])
    assert [maximum.tau for maximum in found] == [2.75, 0.5, 2, 4]
    found = maxima_in_scan(Recorder(), scan, [point(tau) for tau in (0, 1.5, 3, 99)])
    assert len(found) == 4


@pytest.mark.parametrize(("gap", "count"), [(1e-4, 2), (1e-3, 3)])
def test_a_search_that_ends_at_a_known_maximum_adds_none(gap, count):
    known = [point(1 + gap), point(9)]
    assert len(maxima_in_scan(Recorder(), [point(1, 0, -1)], known)) == count


def test_a_rough_profile_rules_out_no_tau_where_it_did_not_converge():
    scan = [point(1, -9, 0.5), point(2, -9, 0), point(3, -9, -1), point(4, -9, -1, False)]
    assert taus_above(scan, 0) == (1, math.inf)
    assert taus_above(scan[1:], 0) == (3, math.inf)
    assert taus_above([point(2), point(3, -9)], 0) == (0, 3)
    assert taus_above(scan[2:3], 0) == (0, math.inf)  # the floor came from somewhere


@pytest.mark.parametrize(("discordant", "are_few"), [(29, True), (30, False)])
def test_fewer_than_30_clusters_with_both_outcomes_are_few(discordant, are_few):
    y = [1] * discordant + [0, 2] * 8
    fit = fit_mixed(binomial_data(np.empty((len(y), 0)), y, 2), np.arange(len(y)))
    assert fit.likelihood.has_few_clusters == are_few


def test_taus_unit_is_the_standard_error_of_the_best_known_clusters_logit():
    weights = 20 * expit(sites().naive.logits) * expit(-sites().naive.logits)
    assert sites().likelihood.unit == pytest.approx(weights[:2].sum() ** -0.5)


def test_a_warm_start_keeps_tau_within_half_of_its_neighbours_and_its_limit(monkeypatch):
    fit, likelihood = sites(), Recorder()
    near, slope = fit.maxima[0], fit.to_coefficients[1:]
    fit = replace(fit, likelihood=likelihood)
    ends = [fit.constrained_maximum(slope, near, np.array([0, 0, step])) for step in (-9, 999)]
    assert [end.tau for end in ends] == [near.tau / 2, limits.CLUSTER_TAU]
    assert not ends[1].is_supremum
    likelihood.maximize = lambda *_: point(251, converged=False)
    beyond = fit.constrained_maximum(slope, near, np.zeros(3))
    assert (beyond.converged, beyond.is_supremum) == (True, True)


def test_a_search_under_a_constraint_scans_only_the_taus_that_may_be_higher(monkeypatch):
    fit = sites()
    (highest,), slope = fit.maxima, fit.to_coefficients[1:]
    assert (fit.lower_maxima, len(fit._unconstrained_scan) > 8) == ([], True)
    starts, maximize = [], MarginalLikelihood.maximize
    monkeypatch.setattr(
        MarginalLikelihood, "maximize", lambda *a, **k: starts.append(a[1]) or maximize(*a, **k)
    )
    assert fit.search_for_maxima(slope, highest) == [highest]
    assert 0 < len(starts) < 6
    assert slope @ starts[0] == pytest.approx(fit.coefficients[1:])
    assert fit.search_for_maxima(np.eye(3)[2:], highest) == []


def test_taus_interval_spans_every_plausible_maximum():
    fit = sites()
    (highest,), (lower, upper) = fit.maxima, fit.tau_interval()
    far, limit = point(300, converged=False), highest.log_likelihood - 3.841459 / 2
    for rise, expected in ((0.01, math.inf), (-0.01, upper)):
        both = replace(fit, maxima=[highest, replace(far, log_likelihood=limit + rise)])
        assert both.tau_interval() == (lower, expected)
        assert both.local_maxima == [highest]


def test_a_profile_of_tau_that_does_not_converge_is_an_error(monkeypatch):
    fit = sites()
    monkeypatch.setattr(maximum, "_MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="profile likelihood did not converge"):
        fit.tau_interval()


@pytest.mark.parametrize(
    ("gaps", "tau", "error"),
    [
        ([1.1, -0.1], 5, SeparationError),
        ([10, -0.9], 5, SeparationError),
        ([10, -1.1], 5, ConvergenceError),
        ([0.9, 0.5], 250, ConvergenceError),
        ([0.9, 0.5], 251, NoMaximumError),
    ],
)
def test_a_failure_is_separation_if_no_cluster_clearly_overlaps(gaps, tau, error):
    """Each cluster has a failure at 3, a success a gap above it, and two rows further out."""
    x = np.ravel([[3, 3 + gap, -20, 20] for gap in gaps])
    data = binomial_data(x, [0, 1] * 4)
    assert type(_diagnose_failure(data, np.arange(8) // 4, np.array([9, 1.0]), tau)) is error


def test_separation_within_clusters_names_the_terms_that_move_the_logit_there():
    within, codes = np.array([0, 1, 0, 1.0]), np.array([0, 0, 1, 1])
    data = binomial_data(np.c_[within, 9 * codes, within, 100 * within], within)
    found = _diagnose_failure(data, codes, np.array([0, 10, 10, 1.9, 0.021]), 5)
    assert "by 'x1' and 'x4'," in str(found)


def test_at_taus_limits_the_profile_has_fallen_by_half_the_critical_value():
    (highest,), likelihood = sites().maxima, sites().likelihood
    for limit in sites().tau_interval():
        there = likelihood.maximize(np.array([0, 0, limit]), holds_tau=True)
        assert 2 * (highest.log_likelihood - there.log_likelihood) == pytest.approx(3.841459)


def test_a_search_from_a_failed_ascent_scans_all_of_tau_from_the_least_logits():
    fit, likelihood = sites(), Recorder()
    failed = replace(fit.maxima[0], converged=False)
    searching = replace(fit, likelihood=likelihood)
    vars(searching)["_unconstrained_scan"] = fit._unconstrained_scan
    likelihood.maximize = lambda start, *_, **keys: likelihood.starts.append(start) or failed
    searching.search_for_maxima(np.eye(3)[1:2], failed)
    taus = [start[-1] for start in likelihood.starts]
    assert min(taus) < 0.1 < 100 < max(taus)
    assert likelihood.starts[0][:2] == pytest.approx([0, failed.parameters[1]])


def test_the_statistic_for_tau_is_never_negative():
    fit = sites()
    for tau in (0, 1e-3):
        lower = point(tau, fit.naive.log_likelihood - 999)
        found = replace(fit, maxima=[lower, *fit.maxima])
        assert (found.tau_statistic, found.lower_maxima) == (0, fit.maxima)
