"""What a fit's plot holds: its curves, bands and observed points, as numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from lnrepro.inputs.factors import Factor
from lnrepro.reproduce.validation import validate
from lnrepro.studies.data import as_data
from lnrepro.studies.regression.fit import fit_and_report
from lnrepro.studies.regression.plot import _observed
from lnrepro.studies.regression.predictions import _effects_chart
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.study import Context

TABLE = {
    "x": [1, 2, 4, 8, 2, 4, 8, 64],
    "g": list("aaaabbbb"),
    "z": [0, 1, 1, 0, 1, 0, 0, 1],
    "y": [2, 5, 11, 17, 3, 6, 1, 0],
    "n": [20] * 6 + [1, 0],
}


def plotted(formula, table=TABLE, **keys):
    spec = validate(FitSpec, {"formula": formula, "data": as_data(table), **keys}, None)
    report = fit_and_report(spec, Context())
    (panel,) = report.result.chart().panels
    return report.model, panel


def wald(model, rows, level):
    se = np.sqrt(np.diag(rows @ model.covariance @ rows.T))
    logits = rows @ model.coefficients
    return expit([logits, *stats.norm.interval(level, logits, se)])


def test_each_level_has_its_curve_over_its_own_doses():
    model, panel = plotted("y/n ~ log2(x) + g + z", level=0.8, at={"z": 0.25})
    assert [series.label for series in panel.series] == ["g = a", "", "g = b", ""]
    for b, (curve, points) in enumerate([panel.series[:2], panel.series[2:]]):
        assert (curve.x[0], curve.x[-1]) == (1 + b, 8)  # not the dose with no trials
        assert_allclose(np.diff(np.log(curve.x), 2), 0, atol=1e-12)
        rows = np.array([[1, np.log2(x), b, 0.25] for x in curve.x])
        assert_allclose([curve.y, *curve.limits], wald(model, rows, 0.8))
        assert_allclose(points.y, [0.15, 0.3, 1] if b else [0.1, 0.25, 0.55, 0.85])
    assert panel.title == "Points observed, lines fitted; 80% pointwise band; z at 0.25"
    assert -0.1 < panel.y_limits[0] < 0 < 1 < panel.y_limits[1] < 1.1


@pytest.mark.parametrize(
    ("right", "is_log"),
    [("log(x)", True), ("log(x) + sqrt(x)", True), ("sqrt(x)", False), ("log(x + 1)", False)],
)
def test_the_axis_is_logarithmic_if_the_model_has_the_log_of_the_dose(right, is_log):
    panel = plotted(f"y/n ~ {right}")[1]
    assert (panel.log_x, [series.label for series in panel.series]) == (
        is_log,
        ["fitted", "observed"],
    )


def test_with_error_the_curve_is_the_averaged_one():
    panel = plotted("y/n ~ x", error_sd={"x": "0.5"})[1]
    assert panel.title == "95% pointwise band; averaged over the error, at their recorded values"


def levels(count):
    row = np.arange(2 * count)
    return {"g": [f"l{i // 2:02}" for i in row], "x": row % 2, "y": 3 + row % 7}


@pytest.mark.parametrize(
    ("right", "count", "x_label"),
    [
        ("x + g", 8, "x"),
        ("x + g", 9, "Fitted probability"),
        ("g", 30, "g"),
        ("g", 31, "Fitted probability"),
    ],
)
def test_too_many_curves_or_levels_give_way_to_the_fitted_probability(right, count, x_label):
    assert plotted(f"y/20 ~ {right}", levels(count))[1].x_label == x_label


def test_levels_have_their_fitted_and_observed_proportions_side_by_side():
    model, panel = plotted("y/n ~ g", level=0.9)
    fitted, observed = panel.series
    assert (fitted.label, panel.x_names) == ("fitted, with 90% limits", {0: "a", 1: "b"})
    assert_allclose([fitted.y, *fitted.limits], wald(model, np.array([[1, 0], [1, 1]]), 0.9))
    assert_allclose(observed.y, np.divide(TABLE["y"][:7], TABLE["n"][:7]))
    assert_allclose(fitted.x - [0, 1], -observed.x[0])
    assert_allclose(observed.x - ([0] * 4 + [1] * 3), observed.x[0])
    assert 0 < observed.x[0] < 0.25


def test_against_the_fitted_probability_each_row_has_its_limits():
    model, panel = plotted("y/20 ~ 1 + offset(o)", {"o": [2, 0, 1], "y": [15, 6, 12]})
    fitted, observed = panel.series
    lower, upper = np.ravel(model.intervals())
    logits = np.add.outer([model.coefficients[0], lower, upper], [2, 0, 1])
    assert_allclose([fitted.y, *fitted.limits], expit(logits))
    assert_allclose([observed.x, observed.y], [fitted.y, [0.75, 0.3, 0.6]])


def test_a_mixed_models_levels_are_averaged_over_the_clusters():
    table = {"g": list("ab") * 4, "c": range(8), "y": [1, 4, 9, 6, 15, 18, 3, 12]}
    assert plotted("y/20 ~ g + (1 | c)", table)[1].title == "Averaged over all clusters"


@pytest.mark.parametrize(("y", "n"), [([0, 1, 1], [1, 1, 1]), ([0, 2, 3], [2, 2, 3])])
def test_rows_with_one_outcome_each_are_pooled_by_their_value(y, n):
    x, proportions = _observed(np.array([5.0, 5, 7]), np.array(y), np.array(n))
    assert (x.tolist(), proportions.tolist()) == ([5, 7], [0.5, 1])


@pytest.mark.parametrize(
    ("rows", "n", "points"),
    [(15, 1, 15), (16, 1, 4), (60, 1, 6), (900, 1, 15), (450, 2, 450), (451, 2, 15)],
)
def test_many_values_are_pooled_in_bins_of_at_least_ten_trials(rows, n, points):
    x = np.arange(rows, dtype=float)
    centres, proportions = _observed(x, x % 2, np.full(rows, n))
    assert len(centres) == points
    if rows % points == 0:
        assert_allclose(centres, x.reshape(points, -1).mean(axis=1))
        assert_allclose(proportions, (x % 2 / n).reshape(points, -1).mean(axis=1))


def effects_panel(count):
    groups = Factor(
        name="clinic", labels=tuple(f"c{i}" for i in range(count)), codes=np.arange(count)
    )
    effect = -np.arange(count, dtype=float)
    return _effects_chart(groups, effect, 1 - effect, 2.0, 0.9).panels[0]


def test_effects_are_in_order_against_bloms_scores():
    panel = effects_panel(4)
    points, line = panel.series
    assert_allclose(
        points.x, stats.norm.ppf(stats.mstats.plotting_positions(range(4), 3 / 8, 3 / 8))
    )
    assert_allclose([points.y, *points.limits], [[-3, -2, -1, 0], [-7, -5, -3, -1], [1] * 4])
    assert_allclose([line.x, line.y / 2], [points.x[[0, 3]]] * 2)
    assert list(panel.x_names.values()) == ["c3", "c2", "c1", "c0"]
    assert points.label == "cluster, with 90% limits"


def test_of_many_effects_some_are_drawn_and_none_is_named():
    assert [effects_panel(count).x_names is None for count in (21, 22)] == [False, True]
    whole, part = (effects_panel(count).series[0] for count in (500, 999))
    assert (whole.label[:7], part.label[:23]) == ("cluster", "500 of the 999 clusters")
    assert part.y.tolist() == list(range(-998, 1, 2))
