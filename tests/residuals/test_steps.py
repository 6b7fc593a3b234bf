"""The inner steps of the fits, the enumeration and the simulation, against the plain way."""

import math
from itertools import product
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

from lnrepro import ComputationError, InputError, limits, outlier_test
from lnrepro.errors import ConvergenceError
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.residuals import estimators, extremes, groups, outliers
from lnrepro.methods.residuals.definitions import residuals
from lnrepro.methods.residuals.enumeration import MIN_PROBABILITY, SampleSpace, log10_outcomes
from lnrepro.methods.residuals.estimators import estimate
from lnrepro.methods.residuals.extremes import bin_counts, fitted_extremes, upper_quantile
from lnrepro.methods.residuals.model import binomial_counts
from lnrepro.studies.differences import TooFewReplications
from lnrepro.studies.engine import RECORDED_REPS, records
from lnrepro.studies.residuals import rejections
from lnrepro.studies.residuals.binomial_designs import BinomialDesign
from lnrepro.studies.residuals.rejections import Enumeration, Histogram, Rejections
from lnrepro.studies.study import Context

SMALL = BinomialDesign(((0, 1, 2, 4),), (-1, 0.5), (2, 3, 3, 2))
OUTCOMES = np.array(list(product(range(3), range(4), range(4), range(3))), dtype=float).T
CHANCES = stats.binom.pmf(OUTCOMES.T, SMALL.trials, expit([-1, -0.5, 0, 1])).prod(axis=1)


def watched(owner, name):
    return mock.patch.object(owner, name, wraps=getattr(owner, name))


def line(count, n=10, beta=(0, 0)):
    return BinomialDesign((tuple(range(count)),), beta, (n,) * count)


def test_the_outcomes_of_a_small_design_come_in_any_ranges():
    space = SampleSpace.of(SMALL.model)
    parts = [space.outcomes_between(start, start + 50) for start in (0, 50, 100)]
    found = {tuple(y): p for ys, ps in parts for y, p in zip(ys.T, ps, strict=True)}
    assert found == pytest.approx(dict(zip(map(tuple, OUTCOMES.T), CHANCES, strict=True)))
    assert len(space) == 144 == pytest.approx(10 ** log10_outcomes(SMALL.model))


@pytest.mark.parametrize(
    ("n", "eta"), [(10**5, 0.3), (10**9, -19), (10**9, 19), (50, 4), (99, -25), (99, 25)]
)
def test_one_groups_counts_are_all_that_are_not_too_rare(n, eta):
    first = SampleSpace.of(BinomialDesign(((0, 1, 2),), (eta, -eta / 2), (n, 1, 1)).model).first
    y = np.round(n * expit(eta)) + np.arange(-2_000, 2_000)
    chances = stats.binom.pmf(np.where(eta > 0, n - y, y), n, expit(-abs(eta)))
    order = first.successes[0].argsort()
    assert first.successes[0, order].tolist() == y[chances >= MIN_PROBABILITY].tolist()
    assert_allclose(first.probabilities[order], chances[chances >= MIN_PROBABILITY], rtol=1e-9)


@pytest.mark.parametrize(
    ("trials", "limit"),
    [
        ((9, 9, 1, 1), 100),  # the pairs of the first half
        ((1, 1, 9, 9), 100),
        ((1,) * 22, 11 * 2**11 / 10),  # the counts that a half holds, a tenth of which are listed
    ],
)
def test_half_of_the_groups_may_have_as_many_outcomes_as_the_limit(monkeypatch, trials, limit):
    model = BinomialDesign((tuple(range(len(trials))),), (0, 0), trials).model
    monkeypatch.setattr(limits, "LISTED_OUTCOMES", limit)
    assert len(SampleSpace.of(model)) == math.prod(n + 1 for n in trials)
    monkeypatch.setattr(limits, "LISTED_OUTCOMES", limit - 1)
    assert SampleSpace.of(model) is None


def test_a_vast_group_is_refused_before_its_counts_are_listed():
    assert SampleSpace.of(line(3, n=2**53).model) is None


@pytest.mark.parametrize("estimator", ["ml", "mcs"])
@pytest.mark.parametrize("beta", [(0, 0), (9, -3), (-15, 1)])
def test_a_fit_from_far_away_finds_the_line_through_the_proportions(estimator, beta):
    model, logits = line(4, 100, beta).model, np.array([-1, -0.25, 0.5, 1.25])
    shift = estimate(model, 100 * expit(logits)[:, None], estimator)
    assert_allclose((model.logits + model.basis @ shift)[:, 0], logits, atol=1e-11)


def test_a_long_step_is_halved_while_that_helps_and_it_is_still_long():
    def objective(logits, y, n):
        return (logits - y) ** 2

    best = np.array([[8.0, 3.5, 2.1, 0.9, 0, 3]])
    start, change = np.ones_like(best), np.full_like(best, 8)
    length = estimators._line_search(objective, start, change, 1 + best, None)
    assert (8 * length).tolist() == [8, 4, 2, 1, 1, 2]


def test_only_a_step_that_moves_a_logit_by_over_1_is_searched():
    """From p = 1/2, Newton's step for a common proportion p is 4 (p - 1/2)."""
    with watched(estimators, "_line_search") as search:
        estimate(line(3, 100).model, np.full((3, 2), [74.0, 76]), "ml")
    assert search.call_args_list[0].args[3].tolist() == [[76]] * 3


def test_samples_are_set_aside_once_half_are_done_and_the_unsettled_have_no_estimate(monkeypatch):
    model, y = line(3).model, np.full((3, 4), [5.0, 5, 7, 7])
    with watched(estimators, "_likelihood_derivatives") as steps:
        estimate(model, y, "ml")
    sizes = [call.args[1].shape[1] for call in steps.call_args_list]
    assert sizes == [4, 2, 2, 2]  # the error goes 0.85, 0.05, 4e-4, 4e-8
    monkeypatch.setattr(estimators, "_MAX_STEPS", 2)
    assert np.isnan(estimate(model, y[:, 1:], "ml")[0]).tolist() == [False, True, True]


def test_the_chi_square_term_is_pearsons_but_for_a_constant():
    logits, y, n = np.array([-2, 0.5, 3]), np.array([3, 0, 7]), 10
    pearson = (y - n * expit(logits)) ** 2 / (n * expit(logits) * expit(-logits))
    assert_allclose(estimators._chi_square(logits, y, n), pearson + 2 * y * (n - y) / n)


def test_information_is_singular_beside_the_models_own_or_beside_its_own_size():
    model = line(4, n=4).model  # whose weights are 1
    weights = np.array([[1e-9] * 4, [1e-11] * 4, [1e9, 1, 1, 1], [1e13, 1, 1, 1]]).T
    inverse = model.inverse_information(weights)
    assert np.isnan(inverse).any(axis=(0, 1)).tolist() == [False, True, False, True]
    assert_allclose(inverse[..., 0], 1e9 * np.eye(2), atol=1e-3)


@pytest.mark.parametrize(("predictors", "count", "size"), [(1, 5, 87_210), (9, 20, 4_688)])
def test_blocks_keep_the_sizes_on_which_seeded_results_depend(predictors, count, size):
    """The sizes are those of `block_size` in release 1.1.0."""
    x = tuple(map(tuple, np.random.default_rng(1).normal(size=(predictors, count))))
    assert rejections.block_size(BinomialDesign(x, (0,) * (predictors + 1), (5,) * count)) == size


@pytest.mark.parametrize(
    ("n", "p", "size"), [(25, 0.9, 2_000), (100_000, 1e-4, 2_000), (25, 0.3, 9)]
)
def test_the_guide_table_serves_long_runs_of_small_means(n, p, size):
    generator = mock.Mock(wraps=np.random.default_rng(1))
    counts = binomial_counts(generator, np.array([[n]]), np.array([[p]]), size)
    assert counts.tolist() == [np.random.default_rng(1).binomial(n, p, size).tolist()]
    assert generator.binomial.called == (size < 100)


@pytest.mark.parametrize(("n", "p"), [(3, 0.5), (60, 0.5), (1_000, 0.001), (1_000, 0.03)])
def test_the_rarest_uniforms_get_their_own_quantiles(n, p):
    uniform = np.resize([1e-15, 1e-6, 0.3, 1 - 1e-6, 1 - 1e-11], 2_000)
    generator = mock.Mock(random=lambda size: uniform)
    counts = binomial_counts(generator, np.array([[n]]), np.array([[p]]), len(uniform))
    assert counts[0, :5].tolist() == stats.binom.ppf(uniform[:5], n, p).tolist()


def test_only_the_residuals_asked_for_are_computed():
    y = OUTCOMES[:, 50:51]
    every = residuals(SMALL.model.true_fit, y, "ml")
    for kinds, more in (([], []), (["adjusted"], ["adjusted"]), (["deviance"], ["deviance"])):
        assert list(residuals(SMALL.model.true_fit, y, "ml", kinds)) == ["pearson", *more]
    corrected = residuals(SMALL.model.true_fit, y, "ml", ["corrected"])["corrected"]
    assert corrected.tolist() == every["corrected"].tolist()


def test_the_corrected_residual_has_its_mean_taken_off():
    """With leverages of 1/2, the mean under MWLS is 3 (p - 1/2) / 2 over the count's s.d."""
    model = BinomialDesign(((0, 0, 1, 1),), (logit(0.8), 0), (25,) * 4).model  # so sd = 2
    found = residuals(model.true_fit, np.full((4, 1), 22.0), "mwls")
    assert_allclose(found["adjusted"], math.sqrt(2))
    assert_allclose(found["corrected"], math.sqrt(2) * (1 - 3 * 0.3 / 4))


def test_a_sample_with_no_estimate_has_no_statistic_of_any_kind():
    found = fitted_extremes(SMALL.model, OUTCOMES[:, :1], "ml", "half", ["pearson"])
    assert np.isnan(found).all()


def test_the_deviance_residual_of_no_successes_or_no_failures():
    found = residuals(line(3).model.true_fit, np.array([[0.0], [5], [10]]), "ml")["deviance"]
    assert_allclose(found[:, 0], math.sqrt(20 * math.log(2)) * np.array([-1, 0, 1]), atol=1e-7)


def test_samples_with_one_sufficient_statistic_share_one_ml_fit():
    distinct = {tuple(y @ np.c_[np.ones(4), SMALL.predictors[0]]) for y in OUTCOMES.T}
    for estimator, fits in (("ml", len(distinct)), ("mcs", 144)):
        with watched(extremes, "estimate") as fit:
            fitted_extremes(SMALL.model, OUTCOMES, estimator, "half")
        assert [call.args[1].shape[1] for call in fit.call_args_list] == [fits]


@pytest.mark.parametrize(("size", "batches"), [(10**6, [16, 4]), (40, [8, 8, 4]), (1, [1] * 20)])
def test_a_batch_has_several_samples_unless_it_would_be_too_large(monkeypatch, size, batches):
    monkeypatch.setattr(extremes, "_COUNTS_IN_CACHE", 10)
    monkeypatch.setattr(extremes, "_MAX_ARRAY_SIZE", size)
    found = extremes.fitted_residuals(line(5).model, np.full((5, 20), 4.0), "wls", "half")
    assert [batch["pearson"].shape[1] for batch in found] == batches


def test_a_quantile_of_a_histogram_is_the_middle_of_its_bin():
    bins = bin_counts(np.array([1.0, 2.001, 3]), np.array([5, 3, 2.0]))
    assert len(bins) == len(bin_counts(np.array([np.finfo(float).max / 1e9]), np.ones(1)))
    quantile, error = upper_quantile(bins, 0.4, is_exact=True)
    assert (quantile - error, quantile + error) == pytest.approx((2, 2.002), abs=2e-6)
    # With 10 samples, alpha +- its standard error reaches from the first statistic to the second.
    assert upper_quantile(bins, 0.4, is_exact=False)[1] == pytest.approx(0.5, abs=0.002)


def test_rows_of_one_trial_are_pooled_in_the_order_of_their_first_rows():
    data = binomial_data([[2, 0], [1, 0], [2, 1], [1, 0], [2, 0]], [1, 0, 0, 1, 1], 1, None)
    pooled, rows = groups.pool_binary_rows(data)
    assert (rows.tolist(), pooled.trials.tolist()) == ([0, 1, 2], [2, 2, 1])
    assert pooled.successes.tolist() == [2, 1, 0]
    counts = binomial_data([1, 1, 2], [1, 0, 1], [1, 1, 2], None)
    assert groups.pool_binary_rows(counts)[1].tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("trials", "small"), [([10] * 5, 0), ([2] + [10] * 4, 0), ([1] + [10] * 4, 1), ([9, 9, 10], 2)]
)
def test_cochrans_rule_at_its_edges(trials, small):
    design = BinomialDesign((tuple(range(len(trials))),), (0, 0), tuple(trials))
    assert groups.count_small_groups(design.model) == small


def test_a_term_that_only_a_group_set_aside_could_estimate_is_named():
    x = np.arange(1.0, 7)
    found = outlier_test(np.c_[x, 2 * x + (x == 2)], [3, 5, 6, 9, 12, 15], 20, reps=0)
    assert found.terms == ("intercept", "x1")
    assert found.notes[0].startswith("Group 2 is set aside, untested: the fit must pass")
    assert "the other terms determine 'x2', which" in found.notes[1]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_vast_logit_is_refused_only_if_its_group_contradicts_it(sign):
    x, n = [1, 2, 3, 4, sign * 9_000], np.array([1e6] * 4 + [2])
    agreeing = np.array([1e5, 3e5, 6e5, 8e5, 2 * (sign > 0)])
    assert outlier_test(x, agreeing, n, reps=0).fitted[-1] == (sign > 0)
    with pytest.raises(ComputationError, match=r"row 6 is such an outlier.* logit is -?\d"):
        outlier_test([0, *x], [0, *agreeing[:-1], 1], [0, *n], reps=0)


def test_a_fit_that_does_not_converge_names_its_estimator(monkeypatch):
    monkeypatch.setattr(estimators, "_MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="the mcs fit did not converge"):
        outlier_test([1, 2, 3, 4], [2, 9, 4, 8], 10, estimator="mcs", reps=0)


def test_other_estimators_report_their_own_coefficients():
    x, y = np.arange(4.0), np.array([2, 9, 4, 8])
    found = outlier_test(x, y, 10, estimator="wls", reps=0)
    wanted = np.polyfit(x, logit(y / 10), 1, w=np.sqrt(y * (10 - y)))[::-1]
    assert_allclose(found.coefficients, wanted)
    assert_allclose(found.fitted, expit(wanted[0] + wanted[1] * x))


@pytest.mark.parametrize(
    ("cost", "reps"),
    [(1_000, 9_999), (1_001, 999), (10_010, 999), (10_011, 99), (303_030, 99), (303_031, 0)],
)
def test_the_default_bootstrap_takes_two_seconds_or_at_the_least_size_six(cost, reps):
    assert outliers.default_reps(mock.Mock(cost=cost)) == reps


def test_a_bootstrap_reports_its_progress_and_counts_near_ties_as_extreme(monkeypatch):
    model, y, seen = SMALL.model, OUTCOMES[:, 70:71], []
    observed = fitted_extremes(model, y, "ml", "half")[:, 0]
    monkeypatch.setattr(type(model), "sample", lambda _, generator, size: np.tile(y, size))
    monkeypatch.setattr(outliers, "_WORK_PER_BATCH", 1)
    for excess, p_value in ((1e-10, 1), (1e-6, 1 / 41)):
        found = outliers.bootstrap_p_values(
            model, observed + excess, "ml", "half", 40, 1, lambda *done: seen.append(done)
        )
        assert_allclose(found[0], p_value)
    assert seen[:3] == [(0, 40), (16, 40), (32, 40)]


def test_a_bootstrap_of_several_batches_has_the_p_value_of_release_1_1_0():
    x = np.arange(200)
    found = outlier_test(x, 16 + x * 7 % 9 + 10 * (x == 3), 50, reps=1_200, seed=5)
    assert found.extremes["adjusted", "max"].p_bootstrap == 825 / 1_201


def test_too_few_samples_with_an_estimate_leave_the_finding_to_bonferroni(monkeypatch):
    monkeypatch.setattr(outliers, "bootstrap_p_values", lambda *_: (np.ones(12), 2))
    found = outlier_test([0, 1, 2, 3, 4], [1, 2, 9, 4, 8], 10, reps=20)
    assert found.pvalue == found.extremes["adjusted", "absolute"].p_bonferroni < 1


def test_only_a_default_bootstrap_that_is_skipped_is_warned_of(monkeypatch):
    data = [0, 1, 2, 3], [20, 22, 27, 28], 50
    monkeypatch.setattr(outliers, "default_reps", lambda _: 0)
    assert [len(outlier_test(*data, reps=reps).warnings) for reps in (None, 0)] == [1, 0]
    monkeypatch.setattr(outliers, "default_reps", lambda _: 9)
    assert not outlier_test(*data).warnings


def test_one_small_group_is_enough_to_be_told_of():
    assert outlier_test(
        range(5), [10, 10, 1, 10, 10], [100, 100, 8, 100, 100], reps=0
    ).has_small_groups


def test_the_defaults_of_the_outlier_test():
    data = [0, 1, 2, 3, 4], [1, 2, 9, 4, 8], 10
    assert outlier_test(*data, reps=99) == outlier_test(*data, alpha=0.05, reps=99, seed=1)
    assert outlier_test([0, 0, 1, 1, 2, 2], [0, 1] * 3, reps=0).trials.tolist() == [2, 2, 2]


def test_an_enumeration_adds_up_the_chances_of_each_event():
    experiment = Rejections(SMALL, "mwls", "half", (0.5, 0.2), deviance=True)
    work = Enumeration(experiment, 144, 50)
    assert (work.blocks, Enumeration(experiment, 144, 72).blocks) == (3, 2)
    sizes = fitted_extremes(SMALL.model, OUTCOMES, "mwls", "half")
    wanted = [
        CHANCES @ (values > extremes.critical_value(SMALL.model, *statistic, alpha))
        for statistic, values in zip(extremes.STATISTICS, sizes, strict=True)
        for alpha in (0.5, 0.2)
    ]
    assert_allclose(sum(map(work.block, range(3))), [1, 0, *wanted])
    without = Rejections(SMALL, "mwls", "half", (0.5, 0.2), False).totals(OUTCOMES, CHANCES)
    assert_allclose(without[2:], [*wanted[:6], *[0] * 6, *wanted[12:]])


def test_a_histogram_holds_the_samples_that_have_an_estimate():
    totals = Histogram(SMALL, "ml", "half", (("deviance", "min"),)).totals(OUTCOMES, CHANCES)
    least = fitted_extremes(SMALL.model, OUTCOMES, "ml", "half")[4]
    has = np.isfinite(least)
    assert_allclose(totals[:2], [CHANCES[has].sum(), CHANCES[~has].sum()])
    assert_allclose(totals[2:], bin_counts(least[has], CHANCES[has]))


def test_the_covariance_of_levels_is_that_of_their_errors_as_ratios():
    ml, wls = (Rejections(SMALL, name, "zero-weight", (0.5,), False) for name in ("ml", "wls"))
    tests, context, errors = [(ml, 2), (ml, 10), (wls, 10)], Context(), []
    for experiment, event in tests:
        bits = records(rejections.simulation_of(SMALL, experiment, 3, 100), context)
        has, rejected = np.unpackbits(bits[[0, event]], axis=1)
        errors.append((rejected - has * rejected.sum() / has.sum()) / math.sqrt(has.sum()))
        errors[-1] = np.append(errors[-1], np.eye(3)[len(errors) - 1] / math.sqrt(has.sum()))
    assert_allclose(rejections.level_covariance(tests, 3, 100, context), np.inner(errors, errors))


def test_a_covariance_needs_15_rejections_expected_at_the_least_alpha():
    tests = [(Rejections(SMALL, "mwls", "half", (0.5, 0.1), False), 2)]
    assert rejections.level_covariance(tests, 1, 150, Context()).shape == (1, 1)
    with pytest.raises(TooFewReplications):
        rejections.level_covariance(tests, 1, 149, Context())
    sometimes_fails = Rejections(SMALL, "ml", "half", (0.5, 0.1), False)
    with pytest.raises(TooFewReplications):
        rejections.level_covariance([*tests, (sometimes_fails, 2)], 1, 150, Context())


def test_a_tiny_alpha_asks_for_no_more_replications_than_are_recorded():
    tests = [(Rejections(line(3), "mwls", "half", (1e-9,), False), 2)]
    assert rejections.level_covariance(tests, 1, RECORDED_REPS // 2, Context()) > 0


def test_a_block_is_drawn_once_and_a_full_cache_keeps_its_first_blocks(monkeypatch):
    monkeypatch.setattr(rejections, "_sample_cache", {})
    monkeypatch.setattr(rejections, "_CACHED_BLOCKS", 2)
    design, drawn = BinomialDesign(((0, 1, 2),), (0, 0), (5, 1_000, 9)), []
    for seed in (1, 1, 2, 3, 1, 3, 2):
        generator = np.random.default_rng(seed)
        sample = rejections.shared_sample(design, generator, 5)
        assert sample.tolist() == design.model.sample(np.random.default_rng(seed), 5).tolist()
        drawn.append(generator.random() != np.random.default_rng(seed).random())
    assert drawn == [True, False, True, True, False, False, True]


def test_an_enumeration_may_reach_the_limit_of_work_and_names_its_largest_design(monkeypatch):
    cases = [("few", line(3, n=1)), ("many", SMALL)]
    work = 2 * (8 * cases[0][1].model.cost + 144 * SMALL.model.cost)
    monkeypatch.setattr(limits, "EXACT_WORK", work + 1e-9)
    assert rejections.count_outcomes(cases, 2) == {cases[0][1]: 8, SMALL: 144}
    monkeypatch.setattr(limits, "EXACT_WORK", work - 1)
    with pytest.raises(InputError, match=r"'few' at n = 1 has 8.0e0 outcomes, .* at least 304\."):
        rejections.count_outcomes(cases, 2)
    with pytest.raises(InputError, match=r"'many' has 1.4e2 outcomes, .* at least 432\."):
        rejections.count_outcomes(cases, 3)
