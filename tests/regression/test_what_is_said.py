"""The lines, notes and warnings of a fit, each on both sides of its condition."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from lnrepro.errors import ConvergenceError, InputError
from lnrepro.methods.regression.logistic import Dispersion
from lnrepro.reproduce.validation import validate
from lnrepro.studies.data import as_data
from lnrepro.studies.regression import report
from lnrepro.studies.regression.fit import _fit_by_each_method, fit_and_report
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.study import Context

TABLE = {"x": [1, 2, 4, 8] * 2, "g": list("aaaabbbb"), "y": [2, 5, 11, 17, 1, 3, 6, 12]}


def spec_of(formula, table=TABLE, **keys):
    return validate(FitSpec, {"formula": formula, "data": as_data(table), **keys}, None)


def result_of(formula, table=TABLE, **keys):
    return fit_and_report(spec_of(formula, table, **keys), Context()).result


@pytest.mark.parametrize(
    ("formula", "keys", "line"),
    [
        (None, {"successes": "y", "trials": "20"}, "by maximum likelihood: y/20 ~ 1"),
        (None, {"successes": "y", "failures": "x", "predictors": ["g"]}, ": cbind(y, x) ~ g"),
        ("~ x +  g", {"successes": "y", "trials": "20"}, ": y/20 ~ x +  g"),
        ("y/20  ~ x", {"error_sd": {"x": "0.1"}}, "with Berkson error: y/20 ~ x"),
        (
            "y/20 ~ 1",
            {"random_effect": True, "cluster": "x"},
            "each x, by quasi-likelihood: y/20 ~ 1",
        ),
    ],
)
def test_the_first_line_is_the_likelihood_and_the_formula(formula, keys, line):
    assert result_of(formula, **keys).for_display.asked[0].endswith(line)


@pytest.mark.parametrize(
    ("right", "baseline"),
    [("x", None), ("g", "g = a"), ("0 + g", None), ("g:x", None), ("x + g:x", "g = a")],
)
def test_a_baseline_is_named_if_some_term_compares_with_it(right, baseline):
    lines = [line for line in result_of(f"y/20 ~ {right}").for_display.asked if "Baseline" in line]
    assert lines == ([f"Baseline: {baseline}"] if baseline else [])


def test_rows_that_are_left_out_and_set_aside_are_counted_apart():
    table = {"x": [1, 2, 3] * 3, "g": list("aaabbbccc"), "y": [0, 0, 0, 2, 5, 9, 3, 4, 8]}
    result = result_of("y/20 ~ x + g", table, subset="x > 1", term_tests=True)
    assert result.for_display.asked[-1] == (
        "Rows: 4 of 9 used; left out 3 outside the subset x > 1; set aside 2 in levels with only "
        "one outcome"
    )
    assert any(note.endswith("The baseline of g is now b.") for note in result.notes)
    last = result_of("y/20 ~ x + g", table | {"y": table["y"][::-1]}, term_tests=True)
    assert "baseline" not in " ".join(last.notes)


@pytest.mark.parametrize(("single", "is_shown"), [(2, True), (3, False)])
def test_the_deviance_is_shown_if_most_rows_have_several_trials(single, is_shown):
    y, n = np.array([0, 2, 5] + [1] * single), np.array([5, 5, 5] + [1] * single)
    lines = result_of("y/n ~ 1", {"y": [*y, 0], "n": [*n, 0]}).for_display.statistics
    deviance = 2 * np.sum(
        stats.binom.logpmf(y, n, y / n) - stats.binom.logpmf(y, n, y.sum() / n.sum())
    )
    assert (lines[0] == f"Deviance {deviance:.2f} on {len(y) - 1} degrees of freedom") == is_shown
    assert lines[0].startswith("Deviance") == is_shown


def test_a_method_other_than_auto_is_named_once():
    def lines(*methods):
        found = result_of("y/20 ~ x", error_sd={"x": "0.5"}, method=methods)
        return [line for line in found.for_display.statistics if "method" in line]

    assert lines("taylor") == ["The integral is computed by the method taylor."]
    assert lines("auto") == lines("auto", "taylor") == []


def test_the_method_is_a_column_only_where_there_are_several():
    keys = {"successes": "y", "trials": "20", "predictors": ["x"]}
    assert "method" in result_of(None, **keys).hidden
    assert "method" not in result_of(None, **keys, method=["auto", "mixture:2"]).hidden


def test_only_of_all_methods_is_one_that_fails_left_out():
    def fits(methods, failing):
        def fit_by(method):
            if method == failing:
                raise ConvergenceError("no")
            return method

        warnings = []
        found = _fit_by_each_method(
            spec_of("y/20 ~ x", method=methods), fit_by, Context(), warnings
        )
        return [fit for _, fit in found], warnings

    kept, warnings = fits(["all"], "taylor")
    assert ("taylor" in kept, "reference" in kept, warnings) == (False, False, ["Left out: no."])
    for methods, failing in ((["all"], "auto"), (["auto", "taylor"], "taylor")):
        with pytest.raises(ConvergenceError):
            fits(methods, failing)


def tau_warnings(tau, upper, *others):
    highest = SimpleNamespace(tau=tau, log_likelihood=-7, converged=True)
    fit = SimpleNamespace(
        tau=tau,
        maxima=[highest],
        plausible_maxima=lambda level: [highest, *others],
        likelihood=SimpleNamespace(clusters=50),
    )
    return list(report._tau_warnings(fit, 0.95, upper))


@pytest.mark.parametrize(
    ("tau", "upper", "warns"), [(0.5, 10, False), (0.5, 10.5, True), (3, 30, False), (3, 31, True)]
)
def test_tau_is_hardly_identified_if_its_limit_is_over_ten_and_ten_times_tau(tau, upper, warns):
    assert [f"up to {upper}," in text for text in tau_warnings(tau, upper)] == [True] * warns


def test_a_second_maximum_is_warned_of_unless_it_is_at_infinity():
    other = SimpleNamespace(tau=4.25, log_likelihood=-7.5, converged=True)
    assert "another peak at tau = 4.25, only 0.5 lower" in tau_warnings(1, 6, other)[0]
    other.converged = False
    hardly, infinite = tau_warnings(1, math.inf, other)
    assert "values beyond 250" in hardly
    assert "is given as infinite" in infinite


def test_overdispersion_narrows_the_limits_by_its_root():
    (warning,) = report._overdispersion_warnings(Dispersion(9, 0.049), "Look")
    assert "vary 9 times as much as binomial counts would (p = 0.049)" in warning
    assert "about 3 times too narrow" in warning
    assert report._overdispersion_warnings(Dispersion(9, 0.05), "Look") == []


def test_a_dose_through_a_falling_function_has_its_limits_in_order():
    result = result_of("y/20 ~ I(1/x)", effective_dose=[0.3], level=0.9)
    a, b = result.columns["estimate"]
    (reached,) = result.summary["effective_doses"]
    assert reached["estimate"] == pytest.approx(b / (math.log(3 / 7) - a))
    assert reached["lower"] < reached["estimate"] < reached["upper"]
    assert "Its limits are Fieller's, at 90%." in " ".join(result.notes)


def test_only_the_flat_curve_has_unbounded_limits():
    table = TABLE | {"y": [2, 5, 11, 17, 9, 8, 9, 10]}
    notes = result_of("y/20 ~ x * g", table, effective_dose=[0.5]).notes
    assert any(note.startswith("The limits are unbounded for b:") for note in notes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"error_covariance": [[1, 0], [0]]}, "must be square"),
        ({"error_covariance": [1, 0, 0, 1], "error_in": ["x", "x"]}, "used twice"),
        ({"error_covariance": [1, 0, 0, 1], "error_in": ["x", "X"]}, "named twice"),
        ({"error_covariance": [1], "error_in": ["x", "g"]}, "2 predictors need 4 numbers, not 1"),
        ({"error_in": ["x"]}, "needs"),
        ({"cluster": "g"}, "needs"),
        ({"fitted": True, "method": ["auto", "taylor"]}, "takes one method"),
        ({"term_tests": True, "random_effect": True}, "no likelihood to test"),
        ({"random_effect": True, "cluster": "g"}, "'x' varies within the cluster 'a'"),
        ({"trials": "20"}, "has its own trials"),
        ({"baseline": {"h": "a"}}, "'h' is not one of the predictors"),
    ],
)
def test_keys_that_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        result_of("y/20 ~ g + x", **keys)


def test_a_covariance_may_be_given_by_rows():
    assert spec_of("y/20 ~ x", error_covariance=[[1, 2], [3, 4]]).error_covariance == (1, 2, 3, 4)


@pytest.mark.parametrize(("right", "p"), [("I(1/x)", 0.99), ("sqrt(x)", 0.001)])
def test_a_probability_that_no_dose_gives_has_no_estimate(right, p):
    result = result_of(f"y/20 ~ {right}", effective_dose=[0.5, p])
    estimates = [row["estimate"] for row in result.summary["effective_doses"]]
    assert np.isnan(estimates).tolist() == [False, True]
    assert "Where there is no estimate, the curve reaches p at no dose." in result.notes
