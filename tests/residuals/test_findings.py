"""An outlier against lack of fit, groups that cannot be tested, and models from formulas."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from lnrepro import outlier_test

OVERDISPERSED = [41, 9, 17, 11, 17, 21, 9, 23, 10, 41, 31, 30, 25, 28, 17, 30, 39, 30, 38, 35]
DOSES = {"conc": [0, 1, 3, 10, 30, 100], "dead": [1, 3, 9, 21, 31, 37], "n": [40] * 6}


def command(formula, **columns):
    rows = zip(*columns.values(), strict=True)
    Path("data.csv").write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]))
    return "residuals", "--data", "data.csv", "--formula", formula, "--reps", 999


def column(result, name):
    return [row[name] for row in result["rows"]]


def findings(logits, trials, sd, shift, count=300):
    generator, found = np.random.default_rng(1), Counter()
    for _ in range(count):
        effects = sd * generator.normal(size=len(logits))
        effects[generator.integers(len(logits))] += shift * generator.choice([-1, 1])
        y = generator.binomial(trials, expit(logits + effects))
        found[outlier_test(logits, y, trials, reps=0).finding] += 1 / count
    return found


@pytest.mark.parametrize(
    ("logits", "trials"),
    [
        (np.linspace(-1, 1, 20), 50),
        (np.linspace(-1, 1, 20), np.tile([10, 30, 100, 300, 1000], 4)),
        (np.linspace(-4, 4, 30), 50),
    ],
)
def test_overdispersion_is_seldom_called_an_outlier(logits, trials):
    found = findings(logits, trials, sd=0.6, shift=0)
    assert found["outlier"] < 0.05 + 2.5 * np.sqrt(0.05 * 0.95 / 300)
    assert found["lack-of-fit"] > 0.8


def test_a_shifted_group_is_found():
    assert findings(np.linspace(-1, 1, 20), 50, sd=0, shift=2)["outlier"] > 0.9


def test_in_large_equal_groups_the_statistic_is_the_studentized_residual_of_the_logits():
    generator, x = np.random.default_rng(2), np.arange(12.0)
    logits = x / 10 + 0.05 * generator.normal(size=12) + 0.3 * (x == 4)
    found = outlier_test(x, np.round(1e8 * expit(logits)), 1e8, reps=0)
    peer = sm.OLS(logits, sm.add_constant(x)).fit().outlier_test()[4]
    # The cap by the deviance takes about 1% off so large a residual.
    assert found.scatter.studentized == pytest.approx(peer[0], rel=0.02)
    assert found.scatter.p_bonferroni == pytest.approx(peer[2], rel=0.15)


def test_the_conclusion_follows_the_finding(cli):
    x, n = np.repeat([1, 2, 3, 4], 5), [50] * 20
    summary = cli.json(*command("y/n ~ x", x=x, y=OVERDISPERSED, n=n))["summary"]
    assert (summary["finding"], round(summary["dispersion"], 2)) == ("lack-of-fit", 7.39)
    assert "--random-effect" in summary["conclusion"]
    assert "outlier" not in summary["conclusion"]
    y = [41, 9, 14, 11, 13, 21, 16, 23, 17, 19, 31, 30, 25, 28, 24, 32, 39, 33, 38, 35]
    shifted = command("y/n ~ x", x=x, y=y, n=n)
    summary = cli.json(*shifted)["summary"]
    assert summary["finding"] == "outlier"
    assert summary["conclusion"].startswith("Group 1 (x = 1) is an outlier")
    assert cli.json(*shifted, "--extreme", "min")["summary"]["finding"] != "outlier"


@pytest.mark.parametrize("count", [20, 1])
def test_an_outcome_where_the_fit_allows_none_is_an_outlier(count):
    x = np.append(np.linspace(-2, 2, 20), -14)
    y = np.random.default_rng(1).binomial(2000, expit(x))
    y[-1] = count
    assert outlier_test(x, y, [2000] * 20 + [20], reps=0).finding == "outlier"


def test_a_wrong_scale_of_dose_is_lack_of_fit(cli):
    summary = cli.json(*command("dead/n ~ conc", **DOSES))["summary"]
    assert summary["finding"] == "lack-of-fit"
    assert "log of the dose" in summary["conclusion"]
    on_logs = command("dead/n ~ log(conc)", **DOSES)
    assert "--subset" in cli.error(*on_logs)
    result = cli.json(*on_logs, "--subset", "conc > 0")
    assert (result["summary"]["finding"], column(result, "conc")) == ("none", DOSES["conc"][1:])
    estimates = [row["estimate"] for row in result["summary"]["coefficients"]]
    assert estimates == pytest.approx([-2.437719, 1.085097], abs=1e-6)  # R's glm


@pytest.mark.parametrize("control", ["Absent", "control"])  # the baseline, and not
@pytest.mark.parametrize(
    ("levels", "y", "aside", "reason"),
    [
        ("00bbccc", [0, 0, 5, 8, 12, 19, 9], 2, "only successes or only failures"),
        ("0bbbccc", [1, 5, 8, 6, 12, 19, 9], 1, "leverage of 1"),
    ],
)
def test_groups_that_cannot_be_tested_are_set_aside(cli, control, levels, y, aside, reason):
    trt = [{"0": control, "b": "B", "c": "C"}[level] for level in levels]
    arguments = command("y/n ~ trt", trt=trt, y=y, n=[20] * 7)
    result = cli.json(*arguments)
    adjusted, notes = column(result, "adjusted"), " ".join(result["summary"]["notes"])
    assert adjusted[:aside] == [None] * aside
    assert adjusted[5] == pytest.approx(3.2920, abs=5e-5)  # R, on the other rows
    assert reason in notes
    assert ("new baseline" in notes) == (control == "Absent")
    assert "group 6 (trt = C)" in result["summary"]["conclusion"]
    assert cli(*arguments, "--plot", "plot.svg").code == 0


def test_a_group_set_aside_changes_nothing_for_the_rest():
    x, y = np.array([1, 2, 3, 4, 5, 6, 7]), np.array([0, 3, 2, 4, 19, 11, 15])
    both = outlier_test(np.c_[x, x == 2], y, [0] + [20] * 6)
    rest = outlier_test(x[2:], y[2:], 20)
    assert np.isnan(both.fitted[:2]).all()
    assert both.residuals["corrected"][2:] == pytest.approx(rest.residuals["corrected"])
    assert both.scatter.studentized == pytest.approx(rest.scatter.studentized)
    assert both.extremes["adjusted", "max"].index == 4
    assert len(both.notes) == 2


@pytest.mark.parametrize("intercept", ["", " - 1"])
def test_an_offset_against_statsmodels(cli, intercept):
    x, off = np.arange(1.0, 7), np.array([0.3, -0.2, 0, 0.5, -1, 0.1])
    y, n = np.array([4, 5, 9, 14, 9, 18]), np.full(6, 20)
    arguments = command(f"cbind(y, n - y) ~ x + offset(off){intercept}", x=x, off=off, y=y, n=n)
    design = x[:, None] if intercept else sm.add_constant(x)
    peer = sm.GLM(np.c_[y, n - y], design, sm.families.Binomial(), offset=off).fit(tol=1e-13)
    assert column(cli.json(*arguments), "pearson") == pytest.approx(peer.resid_pearson)
    logits, weights = np.log(y / (n - y)), y * (n - y) / n
    fitted = expit(sm.WLS(logits - off, design, weights).fit().fittedvalues + off)
    assert column(cli.json(*arguments, "--estimator", "wls"), "fitted") == pytest.approx(fitted)


def test_frequencies_are_rows_repeated(cli):
    def rows(*arguments):
        return cli.json(*arguments)["rows"]

    x, y, w = [1, 2, 3, 4], [2, 5, 11, 12], [2, 1, 3, 1]
    weighted = rows(*command("y/n ~ x", x=x, y=y, n=[20] * 4, w=w), "--weights", "w")
    assert weighted == rows(*command("y/n ~ x", x=np.repeat(x, w), y=np.repeat(y, w), n=[20] * 7))
    counts = y + [20 - count for count in y]
    table = command("died ~ x", x=x * 2, died=[1] * 4 + [0] * 4, w=counts)
    assert rows(*table, "--weights", "w") == rows(*command("y/n ~ x", x=x, y=y, n=[20] * 4))


def test_single_rows_are_pooled_only_with_equal_offsets(cli):
    arguments = command("y ~ offset(off)", off=[0, 0, 1, 1, 2, 2], y=[0, 1, 0, 1, 1, 1])
    assert column(cli.json(*arguments), "successes") == [1, 1, 2]


def test_a_random_intercept_is_refused(cli):
    assert "--cluster-effects" in cli.error(*command("dead/n ~ 1 + (1 | conc)", **DOSES))


def test_either_of_two_replicates_may_be_at_fault(cli):
    y = [20, 21, 25, 24, 30, 29, 15, 16, 22, 23, 27, 26, 19, 18, 5, 45]
    levels = [level for level in "abcdefgh" for _ in range(2)]
    summary = cli.json(*command("y/50 ~ g", g=levels, y=y))["summary"]
    assert summary["finding"] == "outlier"
    assert "may as well lie in group" in summary["conclusion"]
    assert all(f"roup {group}" in summary["conclusion"] for group in (15, 16))
