"""What `tail-prob` says above its table, and what its charts show."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import InputError, ScalarModel, limits
from lnrepro.methods.tails.probabilities import Caveat
from lnrepro.methods.tails.scalar.model import Probability
from lnrepro.studies.study import Context
from lnrepro.studies.tails import curves
from lnrepro.studies.tails import sample as sample_study
from lnrepro.studies.tails.rows import STUDY

PUMPS = {"data": Path(__file__).parents[2] / "examples/pumps.csv", "sample": "hours"}
HOURS = np.array([34, 212, 96, 58, 171, 19, 305, 127, 83, 44, 149, 71])
NORMAL = {"log_density": "-(y - theta)^2/2 - log(2*pi)/2"}


def run(**keys):
    return STUDY.run(STUDY.spec.model_validate(keys), Context())


@pytest.mark.parametrize(
    ("keys", "finding"),
    [
        ({"theta": [0]}, "By rstar: p = 0.8413. Use the row rstar"),
        ({"theta": [0], "cdf": "Phi(y - theta)", "tail": "upper"}, "By exact: p = 0.1587. Use the"),
        ({"level": 0.9}, "By rstar: theta from -0.64485 to 2.6449. Use the row rstar"),
        ({"theta": [0, 1]}, "Use the row rstar"),
        ({"theta": [0], "cdf": "Phi(y - theta)/2"}, "Use the row exact"),
        ({"theta_bounds": (0, 9)}, "Use the row rstar"),
    ],
)
def test_the_finding_gives_the_answer_if_there_is_one_and_no_doubt_of_it(keys, finding):
    assert run(**NORMAL, y0=1, **keys).for_display.finding.startswith(finding)


def test_one_method_far_from_rstar_brings_advice_and_one_note_on_rstar_withholds_it():
    far = run(model="exponential", y0=1, theta=[4], method=["location", "wald"])
    assert far.summary["use"] == "rstar"
    keys = {"model": "normal-cv", "constants": {"cv": 0.3}, "y0": 1, "theta": [1, 9], "start": 1}
    result = run(**keys, method=["rstar", "exact", "exponential"])
    assert [bool(note) for note in result.columns["note"][::3]] == [False, True]
    assert result.notes == ["Use the row exact."]


@pytest.mark.parametrize("methods", [["location"], ["location", "rstar"]])
def test_every_y_is_compared_with_rstar_if_that_is_computed_anyway(methods, monkeypatch):
    monkeypatch.setattr("lnrepro.methods.tails.scalar.model._FEW_Y", 1)
    result = run(model="exponential", y0=1, y=[1, 1.01], theta=[4], method=methods)
    assert ("parted" in result.columns["note"][len(methods)]) == ("rstar" in methods)


def test_two_points_are_drawn_as_they_are_and_a_narrow_interval_is_range_enough():
    (panel,) = run(model="cauchy", y=[0, 1], theta=[0], method=["exact"]).chart().panels
    assert_allclose(panel.series[0].y, [0.5, 0.75])
    theta = curves.plausible_thetas(ScalarModel("-1e6*(y - theta)^2/2", start=0), 0)
    assert_allclose(theta[[0, -1]], stats.norm.interval(0.99, scale=1e-3), rtol=0.03)


def test_a_key_of_one_statistic_is_refused_beside_the_first_key_of_a_sample():
    with pytest.raises(ValueError, match="cannot go with family"):
        run(family="normal", null=1, y0=1)


def test_the_heading_says_what_was_asked():
    result = run(model="cauchy", constants={"scale": 2}, y=[1.5], method=["wald"], theta=[0])
    assert result.for_display.asked == [
        "P(Y <= y), for the cauchy model, scale = 2",
        "Observed: y = 1.5",
    ]
    (first, _) = run(**NORMAL, y0=1, level=0.9, method=["wald"]).for_display.asked
    assert first.startswith("90% confidence limits for theta, for the log density -(y")


def test_explain_puts_the_centre_0_and_a_negative_term_with_their_signs():
    notes = run(**NORMAL, y0=0, explain=True, method=["wald"]).notes
    assert "(y - 0)" in notes[1]
    notes = run(model="exponential", y0=1, explain=True, method=["wald"]).notes
    assert notes[3] == (
        "Location form: x = ybar - ybar^2/2 + 2 ybar^3/6, "
        "beta = thetabar + thetabar^2/2 + 2 thetabar^3/6"
    )  # these are log(1 + ybar) and -log(1 - thetabar)


def test_tangent_takes_as_many_points_as_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "TAIL_SEARCHES", 4)
    keys = NORMAL | {"y0": 0, "y": [0, 1], "tangent": True, "method": ["wald"]}
    assert len(run(**keys, theta=[0, 1])) == 4
    with pytest.raises(InputError, match="at most 4 points"):
        run(**keys, theta=[0, 1, 2])


def test_one_point_is_drawn_as_its_p_value_function_across_the_99_percent_interval():
    (panel,) = run(**NORMAL, y=[3], theta=[0], method=["wald"]).chart().panels
    (series,) = panel.series
    assert_allclose(series.y, stats.norm.cdf(3 - series.x))
    step = series.x[1] - series.x[0]
    assert_allclose(series.x[[0, -1]] + [-step, step], stats.norm.interval(0.99, 3))
    assert (panel.title, panel.x_label) == ("$y$ = 3", r"$\theta$")
    assert -0.1 < panel.y_limits[0] < 0 < 1 < panel.y_limits[1] < 1.1
    with pytest.raises(InputError, match="several values of y"):
        run(log_density="-y^2", y=[1], method=["parameter-free"]).chart()


def test_with_no_regular_estimate_the_exact_interval_gives_the_range():
    text, cdf = (
        "-abs(y - theta) - log(2)",
        "0.5 + abs(y - theta + 1e-99)/(y - theta + 1e-99)*(1 - exp(-abs(y - theta)))/2",
    )
    theta = curves.plausible_thetas(ScalarModel(text, cdf=cdf, start=0), 0)
    assert_allclose(theta[[0, -1]], stats.laplace.interval(0.99), rtol=0.03)


@pytest.mark.parametrize(
    ("y", "theta", "titles"),
    [
        ([2, 0, 1], [5, 4], [r"$\theta$ = 5", r"$\theta$ = 4"]),
        ([1, 0], [5, 4], [r"$\theta$ = 5", r"$\theta$ = 4"]),
        ([1, 0], [6, 4, 5], ["$y$ = 1", "$y$ = 0"]),
    ],
)
def test_the_longer_axis_runs_across_in_order(y, theta, titles, monkeypatch):
    monkeypatch.setattr(limits, "PLOT_CASES", 2)
    chart = run(model="cauchy", y=y, theta=theta, method=["exact"], tail="upper").chart()
    assert [panel.title for panel in chart.panels] == titles
    (series,) = chart.panels[1].series
    point = (sorted(y), theta[1]) if len(y) >= len(theta) else (y[1], sorted(theta))
    assert_allclose(series.y, stats.cauchy.sf(*point))
    assert (series.style, "dotted" in chart.title) == ("dashed", False)
    monkeypatch.setattr(limits, "PLOT_CASES", 1)
    with pytest.raises(InputError, match="room for 1 values"):
        curves.chart(y, theta, {}, "upper")


def test_a_curve_is_dotted_where_it_has_broken_down():
    flags = [
        0,
        Caveat.SEVERAL_MAXIMA,
        Caveat.NOT_MONOTONE_IN_Y,
        Caveat.OUT_OF_RANGE,
        Caveat.OUT_OF_RANGE,
    ]
    values = np.array([0.1, 0.2, 0.3, 1.4, math.nan])
    curve = Probability(values[:, None], None, np.array(flags)[:, None])
    (panel,) = curves.chart(range(5), [None], {"location": curve}, "lower").panels
    line, dotted = panel.series
    assert (line.style, dotted.style, panel.title) == ("line", "dotted", "")
    np.testing.assert_equal(line.y, [0.1, 0.2, math.nan, math.nan, math.nan])
    np.testing.assert_equal(dotted.y, values)


def test_a_samples_finding_has_the_limits_and_the_two_sided_p_value():
    law = stats.norm(HOURS.mean(), stats.sem(HOURS, ddof=0))
    lower, upper = law.interval(0.9)
    for null in (70, 160):
        result = run(**PUMPS, family="normal", method=["wald"], null=null, level=0.9)
        p = 2 * min(law.cdf(null), law.sf(null))
        assert result.for_display.finding == (
            f"By wald: mean 114.08 (90% limits {lower:.2f} to {upper:.2f}); "
            f"two-sided p = {p:.2g} for mean = {null}."
        )
        assert result.summary["null"] == null


@pytest.mark.parametrize(
    ("methods", "shown", "use"),
    [
        (["wald", "rstar"], "rstar", "rstar"),
        (["rstar"], "rstar", None),
        (["wald", "likelihood-root"], "wald", None),
        (["all"], "rstar", "rstar"),
    ],
)
def test_rstar_is_advised_for_a_sample_if_there_is_a_choice(methods, shown, use):
    result = run(**PUMPS, family="exponential", method=methods)
    assert result.for_display.finding.startswith(f"By {shown}: ")
    assert result.summary.get("use") == use
    assert result.notes[0].startswith("Use the row rstar" if use else "For p-values, give")
    assert set(result.columns["p_less"]) == {None}


def test_a_null_with_no_p_value_leaves_the_limits_and_says_why():
    result = run(**PUMPS, family="exponential", method=["rstar"], null=1e-200)
    (row,) = result.rows()
    assert math.isnan(row["p_less"])
    assert row["note"].startswith("at the null: with the interest held there")
    assert result.for_display.finding.endswith(f"). Note: {row['note']}.")


@pytest.mark.parametrize(
    ("keys", "is_log", "labels"),
    [
        ({"family": "normal", "null": 90, "level": 0.9}, False, ["p = 0.1", "null"]),
        ({"family": "exponential", "interest": "rate^3", "null": 9}, True, ["p = 0.05"]),
        ({"family": "normal", "interest": "sd", "level": 0.99}, False, ["p = 0.01"]),
    ],
)
def test_a_samples_chart_is_the_two_sided_p_value_beyond_both_limits(
    keys, is_log, labels, monkeypatch
):
    monkeypatch.setattr(sample_study, "_POINTS", 6)
    result = run(**PUMPS, **keys, method=["wald"])
    (panel,) = result.chart().panels
    curve, level, *null = panel.series
    estimate, se = result.columns["estimate"][0], result.summary["se"]
    assert_allclose(curve.y, 2 * stats.norm.sf(abs(curve.x - estimate) / se))
    assert max(curve.y) == pytest.approx(1)
    assert ([line.label for line in (level, *null)], panel.log_x) == (labels, is_log)
    assert_allclose(level.y, 1 - result.summary["level"])
    assert level.x == [curve.x[0], curve.x[-1]]
    assert curve.x[0] > 0
    assert curve.y[-1] < min(level.y[0], 0.05) / 4
    assert [(line.x, line.y) for line in null] == [([90, 90], [0, 1])] * len(null)
    assert 0 == panel.y_limits[0] < 1 < panel.y_limits[1] < 1.1
