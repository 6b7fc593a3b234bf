"""The lesser numbers and sentences of the outlier tests, on cases small enough to do by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit

from lnrepro import ComputationError, InputError, limits, outlier_test
from lnrepro.methods.residuals.estimators import _negative_log_likelihood
from lnrepro.methods.residuals.extremes import bin_counts, upper_quantile
from lnrepro.methods.residuals.outliers import ExtremeTest
from lnrepro.studies.proportions import binomial_se

X, Y = np.arange(1.0, 7), np.array([11, 14, 45, 24, 31, 33])


def residuals(cli, formula, *flags, **columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path("d.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    return cli.json("residuals", "--data=d.csv", "--formula", formula, "--reps=0", *flags)


def glm(x, y, n):
    return sm.GLM(np.c_[y, n - y], sm.add_constant(x), sm.families.Binomial()).fit(tol=1e-13)


def test_the_summary_is_that_of_statsmodels(cli):
    output = residuals(cli, "y/50 ~ x", x=X, y=Y)
    summary, peer = output["summary"], glm(X, Y, 50)
    assert [row["group"] for row in output["rows"]] == [1, 2, 3, 4, 5, 6]
    assert_allclose([row["se"] for row in summary["coefficients"]], peer.bse, rtol=1e-6)
    p_values = stats.chi2.sf([peer.pearson_chi2, peer.deviance], 4)
    assert_allclose([summary["pearson_p_value"], summary["deviance_p_value"]], p_values)
    assert summary["notes"] == summary["warnings"] == []


def test_each_extreme_has_its_group_its_sign_and_its_p_value():
    found, pearson = outlier_test(X, Y, 50, reps=0), glm(X, Y, 50).resid_pearson
    sd = math.sqrt(4 / 6)
    for extreme, index, sign in (("max", 2, 1), ("min", pearson.argmin(), -1)):
        test = found.extremes["pearson", extreme]
        assert (test.index, test.value) == (index, pytest.approx(pearson[index]))
        assert test.critical == pytest.approx(sign * sd * stats.norm.isf(0.05 / 6))
        assert test.p_bonferroni == pytest.approx(6 * stats.norm.sf(abs(test.value) / sd))


def test_a_perfect_fit_has_a_p_value_of_1():
    assert outlier_test([0, 1, 2, 3], [25] * 4, 50, reps=0).pvalue == 1


def test_the_others_dispersion_is_that_of_their_own_fit():
    scatter = outlier_test(X, Y, 50, reps=0).scatter
    peer = glm(np.delete(X, 2), np.delete(Y, 2), 50)
    assert (scatter.df, scatter.dispersion) == (3, pytest.approx(peer.pearson_chi2 / 3))
    assert scatter.dispersion_pvalue == pytest.approx(stats.chi2.sf(peer.pearson_chi2, 3))
    assert scatter.pvalue == pytest.approx(12 * stats.t.sf(scatter.studentized, 3))


@pytest.mark.parametrize(
    "y",
    [
        [7, 85, 14, 85, 170, 22, 95, 45],
        [9, 70, 21, 85, 165, 26, 84, 50],  # with little extra variance
        [10, 64, 24, 85, 163, 31, 83, 53],  # with none
    ],
)
def test_the_studentized_residual_by_weighted_least_squares(y):
    """The extra variance is the one at which the others' chi-square is at its lower 10% point."""
    x, n = np.arange(8.0), np.array([40, 200, 60, 90, 300, 50, 120, 70])
    y, others = np.array(y), np.arange(8) != 3
    design = sm.add_constant(x)
    logits = design @ glm(x[others], y[others], n[others]).params
    p, observed = expit(logits), (y + 0.5) / (n + 1)
    between = (p + observed) / 2
    variances = 1 / (n * between * (1 - between))
    deviances = sm.families.Binomial().resid_dev(y / n, p, var_weights=n)
    errors = np.log(observed / (1 - observed)) - logits
    errors = np.sign(errors) * np.minimum(abs(errors), abs(deviances) * np.sqrt(variances))

    def fit(extra):
        return sm.WLS(errors[others], design[others], 1 / (variances[others] + extra)).fit()

    target = stats.chi2.ppf(0.1, 5)
    extra = optimize.brentq(lambda e: fit(e).ssr - target, 0, 10) if fit(0).ssr > target else 0
    predicted = fit(extra).get_prediction(design[3], weights=1 / (variances[3] + extra))
    wanted = (errors[3] - predicted.predicted_mean[0]) / predicted.se_obs[0]
    assert outlier_test(x, y, n, reps=0).scatter.studentized == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize(("extreme", "y"), [("max", Y), ("min", 50 - Y)])
def test_a_one_sided_test_has_half_the_p_value(cli, extreme, y):
    both, one = (
        residuals(cli, "y/50 ~ x", "--extreme", side, x=X, y=y)["summary"]["scatter"]
        for side in ("absolute", extreme)
    )
    assert one["p_bonferroni"] == pytest.approx(both["p_bonferroni"] / 2)


def test_a_p_value_equal_to_alpha_is_significant():
    found = outlier_test(X, Y, 50, reps=19)
    assert (found.pvalue, found.finding) == (0.05, "outlier")
    test = ExtremeTest(3, 0, 2, p_bonferroni=0.01, p_bootstrap=0.2)
    assert [test.evidence(reps, 0.05)[1] for reps in (18, 19)] == [0.01, 0.2]


@pytest.mark.parametrize("alpha", [0, 1])
def test_alpha_is_strictly_between_0_and_1(alpha):
    with pytest.raises(InputError, match="alpha must lie"):
        outlier_test(X, Y, 50, alpha=alpha)


@pytest.mark.parametrize(("groups", "reps"), [(6, 9_999), (1_000, 999)])
def test_the_default_bootstrap_shrinks_as_the_data_grow(groups, reps):
    assert outlier_test(np.arange(groups), [20] * groups, 50).reps == reps


def test_a_bootstrap_that_is_too_long_names_one_that_is_not(monkeypatch):
    monkeypatch.setattr(limits, "BOOTSTRAP_WORK", 500)
    with pytest.raises(InputError, match="at most") as refusal:
        outlier_test(X, Y, 50, reps=999)
    most = int(str(refusal.value).split()[-1])
    assert outlier_test(X, Y, 50, reps=most).reps == most
    with pytest.raises(InputError, match="too many"):
        outlier_test(X, Y, 50, reps=most + 1)


@pytest.mark.parametrize(
    ("trials", "small"),
    [
        ([20] * 4 + [8], 0),  # a fifth of the expected counts are under 5
        ([20] * 3 + [8] * 2, 2),
        ([12] * 5, 0),
        ([20] * 4 + [4], 0),
    ],
)
def test_cochrans_rule(trials, small):
    found = outlier_test(range(5), np.array(trials) // 2, trials, reps=0)
    assert found.has_small_groups == bool(small)
    assert ["2 of 5 expect fewer" in warning for warning in found.warnings] == [True] * bool(small)


def test_one_expected_count_under_1_breaks_cochrans_rule():
    found = outlier_test(range(5), [10, 10, 1, 10, 10], [100, 100, 8, 100, 100], reps=0)
    assert "1 of 5 expect fewer" in found.warnings[0]


def test_with_one_degree_of_freedom_no_group_can_be_singled_out(cli):
    summary = residuals(cli, "y/99 ~ x", x=[1, 2, 3], y=[20, 80, 30])["summary"]
    assert "With one degree of freedom" in summary["warnings"][0]
    assert "may as well lie in groups" in summary["conclusion"]
    assert "no scatter is left" in summary["conclusion"]
    assert outlier_test([1, 2, 3, 4], [20, 80, 30, 35], 100, reps=0).scatter.df == 1


@pytest.mark.parametrize(
    ("formula", "y", "reason", "remedy"),
    [
        ("y/50 ~ x", [41, 9, 37, 11, 41, 21], "the others also vary", "log of the dose"),
        ("y/50 ~ g", [41, 9, 37, 11, 41, 21], "the others also vary", "an interaction"),
        ("y/50 ~ x", [11, 19, 36, 22, 33, 32], "cannot tell one stray group", "log of the dose"),
    ],
)
def test_lack_of_fit_has_its_reason_and_its_remedy(cli, formula, y, reason, remedy):
    conclusion = residuals(cli, formula, x=X, g="aaabbb", y=y)["summary"]["conclusion"]
    assert reason in conclusion
    assert remedy in conclusion
    assert "may as well" not in conclusion


def test_a_conclusion_names_the_group_its_residual_and_the_level(cli):
    flags = "--residual=ordinary", "--alpha=0.1"
    conclusion = residuals(cli, "y/50 ~ x", *flags, x=X, y=Y)["summary"]["conclusion"]
    pearson = glm(X, Y, 50).resid_pearson[2]
    assert conclusion.startswith(
        f"Group 3 (x = 3) is an outlier at the 10% level: its Pearson residual is {pearson:.3g},"
    )
    assert "group 3 is" in residuals(cli, "y/50 ~ 1", y=Y)["summary"]["conclusion"]


def test_weights_that_repeat_groups_are_noted(cli):
    summary = residuals(cli, "y/50 ~ x", "--weights=w", x=X, y=Y, w=[2] + [1] * 5)["summary"]
    assert summary["notes"] == ["The 6 rows make 7 groups, by their weights."]


def test_a_group_with_no_trials_is_named():
    found = outlier_test([*X, 7], [*Y, 0], [50] * 6 + [0], reps=0)
    assert found.notes == ("Group 7 is set aside, untested: there are no trials.",)


def test_a_residual_that_overflows_names_its_row_from_1():
    with pytest.raises(ComputationError, match="row 4 is such an outlier"):
        outlier_test([1, 2, 3, -9000], [1e5, 3e5, 6e5, 1], [1e6, 1e6, 1e6, 1], reps=0)


def test_wls_needs_groups_with_both_outcomes():
    with pytest.raises(ComputationError, match="no wls estimate"):
        outlier_test([1, 2, 3, 4], [0, 5, 0, 2], 5, estimator="wls", reps=0)


def test_a_quantile_of_a_histogram_has_the_standard_error_of_a_sample_quantile():
    count = 40_000
    bins = bin_counts(stats.expon.isf((np.arange(count) + 0.5) / count), np.ones(count))
    quantile, se = upper_quantile(bins, 0.1, is_exact=False)
    assert quantile == pytest.approx(math.log(10), abs=0.0012)
    assert se == pytest.approx(math.sqrt(0.1 * 0.9 / count) / 0.1, abs=0.0024)


@pytest.mark.parametrize("statistic", [-1, 0.3, 2.0005, 50, 1e30])
def test_an_exact_quantile_is_within_half_a_bin(statistic):
    quantile, error = upper_quantile(bin_counts(np.array([statistic]), np.ones(1)), 0.5, True)
    if statistic < 1e30:
        assert abs(quantile - max(statistic, 0)) <= 1.01 * error < 0.0002 * (statistic + 3) ** 2
    else:
        assert 1e3 < quantile < math.inf


@pytest.mark.parametrize(
    ("proportion", "reps", "counted_as"),
    [(0.3, 100, 0.3), (0, 100, 0.1), (0.98, 100, 0.9), (0, 10, 0.5)],
)
def test_a_proportions_standard_error_counts_at_least_ten_events(proportion, reps, counted_as):
    assert binomial_se(proportion, reps) == pytest.approx(
        stats.binom(reps, counted_as).std() / reps
    )


def test_a_level_has_its_binomial_standard_error_among_the_samples_fitted(cli):
    line = "simulate --x 0..3 --beta 0,1 --n 3 --alpha 0.5 --residual adjusted --reps 400"
    output = cli.json(*line.split())
    (row,) = output["rows"]
    assert row["se"] == pytest.approx(stats.binom(row["reps"], row["value"]).std() / row["reps"])
    assert output["summary"]["no_estimate"] == row["no_estimate"] > 0
    share = f"at most {row['no_estimate'] / 400:.2g} (design 'own', n = 3, ml)"
    assert share in output["summary"]["notes"][0]
    exact = cli.json(*line.split(), "--exact")
    (row,) = exact["rows"]
    assert row["sd"] == pytest.approx(stats.bernoulli(row["value"]).std())
    assert exact["summary"]["exact"] is True
    assert f"at most {row['p_no_estimate']:.2g} " in exact["summary"]["notes"][0]


def test_a_designs_rows_are_numbered_from_1_and_scaled(cli):
    line = "design --x 0,1,3 --beta -1,0.5 --trials 10,20,30 --estimator ml"
    plain, scaled = (cli.json(*line.split(), "--scale", scale) for scale in (1, 10))
    assert [(row["i"], row["x"], row["trials"]) for row in plain["rows"]] == [
        (1, 0, 10),
        (2, 1, 20),
        (3, 3, 30),
    ]
    for row, tenfold in zip(plain["rows"], scaled["rows"], strict=True):
        assert row["p"] == pytest.approx(expit(-1 + row["x"] / 2))
        assert tenfold["mean_ml"] == pytest.approx(10 * row["mean_ml"])
    pairs = cli.json(*line.split(), "--covariance")["rows"]
    assert [(row["i"], row["j"]) for row in pairs[2:4]] == [(1, 3), (2, 1)]


def test_a_designs_bias_is_named_by_term_and_needs_the_sizes(cli):
    """For two groups' worth of x, the ML bias of a logit is (p - 1/2) / (n p q)."""
    line = "design --x 0,0,1,1 --beta 1,-1 --estimator ml"
    bias = (expit(1) - 0.5) / (40 * expit(1) * expit(-1))
    found = cli.json(*line.split(), "--n", 20)["summary"]["bias"]
    assert {row["term"]: row["ml"] for row in found} == pytest.approx(
        {"intercept": bias, "x": -bias}
    )
    unsized = cli.json(*line.split())
    assert list(unsized["rows"][0]) == ["config", "i", "x", "p", "variance"]


def test_a_design_counts_the_other_groups_that_have_a_leverage_of_1(cli):
    line = "design --x 0,0,1,0 --covariates 0,0,0,1 --beta 0,0,0"
    assert "group 3 has a leverage of 1 (as do 1 more)" in cli.error(*line.split())


def test_the_objective_of_maximum_likelihood_is_the_binomial_one():
    logits, n = np.linspace(-2, 3, 6), 50
    constant = stats.binom.logpmf(Y, n, 0.5) + n * math.log(2)
    expected = constant - stats.binom.logpmf(Y, n, expit(logits))
    assert_allclose(_negative_log_likelihood(logits, Y, n), expected)
