"""What `convolution` makes of a request: its limits, its progress, and the words round its rows."""

import sys
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import InputError, LogisticSum, limits
from lnrepro.studies.convolution.command import Points, run
from lnrepro.studies.convolution.spec import ConvolutionSpec
from lnrepro.studies.study import Context


def result(progress=lambda *_: None, **keys):
    return run(ConvolutionSpec(**keys), Context(progress=progress))


def from_file(tmp_path, text, **keys):
    (tmp_path / "p.csv").write_text(text)
    return result(data=tmp_path / "p.csv", **keys)


@pytest.mark.parametrize(
    ("keys", "ending"),
    [
        ({}, "The sum of n independent logistic variables"),
        ({"mean": True}, "The mean of n independent logistic variables"),
        ({"standardized": True}, "The standardized sum of n independent logistic variables"),
        ({"loc": "2"}, "variables, with location 2 and scale 1"),
        ({"scale": "2"}, "variables, with location 0 and scale 2"),
    ],
)
def test_the_opening_line_says_what_was_asked(keys, ending):
    (asked,) = result(n=1, x=1, **keys).for_display.asked
    assert asked.endswith(ending)


def test_methods_are_ranked_by_their_errors_and_only_an_exact_zero_is_shown_as_a_bound():
    exact, compared = result(n=1, x=1), result(n=1, x=1, method="t")
    assert (exact.for_display.ranking, compared.for_display.ranking[0]) == (None, "error")
    assert (exact.formats["sf"][0], "sf" in compared.formats) == ("<", False)
    assert (exact.keys, compared.keys) == (("n", "x"), ("n", "x", "method"))


@pytest.mark.parametrize(
    ("keys", "steps"),
    [
        ({"x": "1"}, [("n = 1", 0, 2), ("n = 3", 1, 2)]),
        ({"quantile": "0.1"}, [("n = 1", 0, 2), ("n = 3", 1, 2)]),
        ({"x": "1,2", "method": "closed-form,t"}, [("High precision", i, 4) for i in range(4)]),
    ],
)
def test_progress_counts_the_sums_or_else_the_slow_points(keys, steps):
    seen = []
    result(lambda *step: seen.append(step), n="1,3", **keys)
    assert seen == steps


def test_quantiles_of_one_variable_on_both_sides():
    found = result(n=1, quantile="0.1,0.5,0.6", loc=1, scale=3).columns["x"]
    assert_allclose(found, stats.logistic(1, 3).ppf([0.1, 0.5, 0.6]))


def test_a_mean_and_a_standardized_sum_have_their_units():
    assert ConvolutionSpec(n=4, scale=3, mean=True).unit(4) == 0.75
    unit = ConvolutionSpec(n=4, scale=3, standardized=True).unit(4)
    assert unit * 2 * stats.logistic.std() == pytest.approx(3)


def test_the_logarithms_have_the_scale_and_the_default_points_follow_it():
    found = result(n=1, loc=1, scale=10, log=True).columns
    assert found["x"].tolist() == list(range(1, 74, 9))  # half the s.d. is 9.07
    assert_allclose(found["logpdf"], stats.logistic(1, 10).logpdf(found["x"]))


def test_a_point_keeps_the_digits_that_a_far_tail_needs():
    """The tail is e^-z, so an error of 1e-5 in z is one of 1e-5 in the tail."""
    (sf,) = result(n=1, x="1e18", scale=3, digits=5).columns["sf"]
    assert abs(sf.ln() + Decimal("1e18") / 3) < 1e-4


@pytest.mark.parametrize(
    ("method", "errors"), [("contour", None), ("closed-form", None), ("contour,inversion", 1)]
)
def test_errors_are_given_only_beside_a_better_method(method, errors):
    found = result(n=1, x=1, method=method).columns
    assert ("error" in found) == bool(errors)
    if errors:
        assert [error is None for error in found["error"]] == [False, True]


def test_the_error_is_taken_in_the_smaller_tail():
    found = result(n=1, x="-60,60", method="normal").columns
    assert_allclose(found["error"], stats.logistic.sf(60) * np.array([1, -1]))
    assert_allclose(found["relative_error"].astype(float), 1)


@pytest.mark.parametrize(
    ("n", "x", "slower"), [(3, 1, "inversion"), (400, 1, "closed-form"), (30, 10**4, "inversion")]
)
def test_digits_come_from_the_quicker_method(monkeypatch, n, x, slower):
    spec = ConvolutionSpec(n=n, x=x, digits=5)
    microseconds = Points(spec, n, spec.x).work(slower)
    monkeypatch.setattr(limits, "CONVOLUTION_MINUTES", microseconds / 2 / 60e6)
    (sf,) = run(spec, Context()).columns["sf"]
    assert float(sf.ln()) == pytest.approx(LogisticSum(n).logsf(x), abs=1e-4)


def test_an_odd_sum_has_no_pole_to_slow_it_at_the_centre(monkeypatch):
    monkeypatch.setattr(limits, "CONVOLUTION_MINUTES", 1e-4)
    assert result(n=21, x=0, digits=3, method="closed-form").columns["cdf"] == [0.5]


def test_the_work_of_all_points_and_sums_counts_towards_the_limit(monkeypatch):
    keys = {"x": "1,2", "method": "goel,t", "terms": 5_000}
    spec = ConvolutionSpec(n=1, **keys)
    goel, t = (Points(spec, 1, spec.x).work(method) for method in spec.method)
    assert goel / t == pytest.approx(1_000, rel=0.05)  # a term costs a fifth of a closed form
    monkeypatch.setattr(limits, "CONVOLUTION_MINUTES", (goel + t + 0.5) / 60e6)
    assert len(result(n=1, **keys)) == 4
    with pytest.raises(InputError, match="more than the limit"):
        result(n="1,2", **keys)


def test_the_rows_of_all_methods_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "GRID_POINTS", 8)
    assert len(result(n=1, x="1..8")) == 8
    for keys in ({"x": "1,2", "method": "all"}, {}):
        with pytest.raises(InputError, match="grid points"):
            result(n=1, **keys)
    with pytest.raises(ValueError, match="9 grid points"):
        result(n="1..3", quantile="0.1,0.2,0.3")


def test_one_point_too_far_out_is_refused_and_one_that_underflows_is_warned_of():
    with pytest.raises(InputError, match="smaller than 1e300"):
        result(n=1, x="0,1e301")
    assert [len(result(n=1, x=x).warnings) for x in ("0,700", "0,710")] == [0, 1]


def test_all_goes_on_without_the_closed_form_past_its_limit(monkeypatch):
    monkeypatch.setattr(limits, "CLOSED_FORM_SUMMANDS", 1)
    found = result(n=2, x=1, method="all")
    assert " ".join(found.columns["method"]) == "inversion contour goel normal edgeworth t"
    assert found.notes[1].startswith("Goel's series is cut after 1,000 terms")


@pytest.mark.parametrize(("x", "ends"), [("7,3,5", (3, 7)), ("7", (1, 1 + 12 * np.pi))])
def test_a_plot_spans_the_points_or_else_six_standard_deviations(x, ends):
    series = result(n=3, x=x, loc=1, scale=2).chart().panels[0].series[0]
    assert_allclose(series.x[[0, -1]], ends)


@pytest.mark.parametrize(
    ("key", "allowed", "refused"),
    [
        ("n", 1, 0),
        ("x", repr(sys.float_info.min), "2e-308"),
        ("x", "-1.7e308", "-1.8e308"),
        ("scale", "1e200", "1.1e200"),
        ("scale", "1e-200", "9e-201"),
        ("quantile", "0", "-0.1"),
        ("quantile", "1", "1.1"),
        ("quantile", "0." + "9" * 307, "0." + "9" * 308),
        ("terms", 1, 0),
    ],
)
def test_the_ends_of_each_keys_range(key, allowed, refused):
    others = {"n": 2} | ({"method": "goel"} if key == "terms" else {})
    ConvolutionSpec(**others | {key: allowed})
    with pytest.raises(ValueError, match=key):
        ConvolutionSpec(**others | {key: refused})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"p_values": "0.1", "weights": "inf"}, "positive and finite"),
        ({"p_values": "0.1", "weights": "w"}, "'w' is not a number"),
        ({"p_values": "0.1", "id_column": "g"}, "only to a data file"),
        ({"n": 2, "method": "all", "digits": 5, "terms": 9}, "only to the method goel"),
        ({"n": 2, "method": "t,auto"}, "stand alone"),
        ({"n": 2, "digits": 5, "log": True}, "cannot go with method or digits"),
        ({"n": "2,501", "method": "closed-form"}, "the limit of closed-form"),
    ],
)
def test_keys_that_do_not_go_together(keys, message):
    with pytest.raises(ValueError, match=message):
        ConvolutionSpec(**keys)


def test_by_default_the_sum_is_plain_and_a_gap_is_refused():
    found = result(n=3, x=0).columns
    assert list(found) == ["n", "x", "cdf", "sf", "pdf"]
    assert_allclose(found["pdf"], LogisticSum(3).pdf(0))
    assert not ConvolutionSpec(p_values="0.5").drop_missing


def test_keys_that_do():
    assert ConvolutionSpec(n=500, method="closed-form").terms == 1_000
    assert ConvolutionSpec(p_values="0.1,0.1", weights="0.5,2").weight_columns == []


def test_one_combination_is_announced_with_its_weights():
    display = result(p_values="0.012345", weights="2").for_display
    assert display.asked[0].endswith("of 1 independent p-value")
    assert (display.asked[1], display.finding) == ("Weights: 2", "Combined p = 0.01235")


def test_the_finding_counts_discoveries_among_the_rows_with_a_result(tmp_path):
    text = "g,a,b\nA,0.0125,\nB,0.025,\nC,0.5,\nD,0.04,\nE,,\n"
    found = from_file(tmp_path, text, p_values="a,b", id_column="g", drop_missing=True)
    assert found.for_display.finding.endswith("false discovery rate of 5%: 2 of 4 rows.")
    assert not any("0 and 1" in warning for warning in found.warnings)
    assert found.notes[1].endswith("among rows with a result (4).")


def test_a_warning_cuts_a_long_id_and_omits_a_blank_one(tmp_path):
    found = from_file(tmp_path, f"g,a,b\n{'x' * 50},0,0.5\n,0,0.5\n", p_values="a,b", id_column="g")
    assert found.warnings[0].endswith(f"rounded: row 2 ({'x' * 40}), row 3.")


def test_only_the_later_rows_of_an_id_are_repeats(tmp_path):
    text = "g,a,b\n" + "".join(f"{name},0.1,0.2\n" for name in "ABBA")
    found = from_file(tmp_path, text, p_values="a,b", id_column="g")
    assert found.warnings[0].endswith("q_value: row 4 (B), row 5 (A).")


def test_the_first_bad_cell_of_a_file_is_named(tmp_path):
    with pytest.raises(InputError, match="row 4, column 'p': the value is missing"):
        from_file(tmp_path, "g,p\nA,0.1\nB,0.2\nC,\n", p_values="p")
    with pytest.raises(InputError, match="row 3, column 'w'"):
        from_file(tmp_path, "p,w\n0.1,0\n0.2,-0.5\n0.3,1\n", p_values="p", weights="w")
