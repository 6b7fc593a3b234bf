"""The lines, notes and warnings of a fit, each on both sides of its condition."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from lnrepro.errors import ConvergenceError, InputError, SeparationError
from lnrepro.methods.regression.logistic import Dispersion
from lnrepro.reproduce.validation import validate
from lnrepro.studies.data import as_data
from lnrepro.studies.regression import report
from lnrepro.studies.regression.extrapolation import Extrapolation, level_combinations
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
        ({"error_sd": {"x": "0.1", "X": "0.5"}}, "named twice"),
        ({"error_sd": {"g": "0.1"}}, "is a factor"),
        ({"error_sd": {"v": "0.1"}}, "not one of the predictors"),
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


@pytest.mark.parametrize(
    ("formula", "line"),
    [
        ("ill ~ 1", "Success: ill = yes, in 1 of 3 trials"),
        ("y/9 ~ 1", "Success: y, in 6 of 27 trials"),
        ("cbind(y, n) ~ 1", "Success: y, in 6 of 33 trials"),
    ],
)
def test_a_success_is_named_by_its_label_only_for_single_trials(formula, line):
    table = {"ill": ["no", "yes", "no"], "y": [1, 2, 3], "n": 9}
    assert result_of(formula, table).for_display.asked[1] == line


def test_a_level_of_one_outcome_is_set_aside_only_for_rstar_or_a_plain_fits_term_tests():
    table = {"g": list("aabbcc"), "x": [0, 1] * 3, "y": [0, 0, 2, 5, 3, 8]}
    assert "Set aside 2 of 6" in result_of("y/20 ~ x + g", table, interval="rstar").notes[-1]
    for keys in ({}, {"term_tests": True, "error_sd": {"x": "0.1"}}):
        with pytest.raises(SeparationError, match="where g = a"):
            result_of("y/20 ~ x + g", table, **keys)


def test_fitted_rows_put_the_coefficients_in_the_summary():
    result = result_of("y/20 ~ x", fitted=True, at={"x": 2})
    assert list(result.summary["coefficients"][0])[:3] == ["term", "estimate", "se"]
    assert "naive_se" not in result.summary["coefficients"][0]
    assert result.for_display.asked[-1] == "Probabilities for the rows used"
    assert "applies only to effective doses" in result.notes[-1]


def test_new_rows_are_counted_and_must_be_in_the_fitted_unit(tmp_path):
    fitted, new = tmp_path / "fitted.csv", tmp_path / "new.csv"
    fitted.write_text("x,y\n1 mg,2\n2 mg,5\n4 mg,11\n")
    new.write_text("x\n2 mg\n9 mg\n")
    result = result_of("y/20 ~ x", fitted, predict=new)
    assert result.for_display.asked[-1] == "Probabilities for 2 new rows"
    assert "Where x is outside the data's 1 to 4, the curve is extrapolated." in result.notes
    new.write_text("x\n2 g\n9 g\n")
    with pytest.raises(InputError, match=r"row 2.* is not in mg"):
        result_of("y/20 ~ x", fitted, predict=new)


def test_a_dose_whose_function_folds_back_cannot_be_solved_for():
    with pytest.raises(InputError, match="cannot be solved"):
        result_of("y/20 ~ I((x - 1.1)^2)", effective_dose=[0.5])


@pytest.mark.parametrize(
    ("n", "at", "is_noted"), [(20, None, False), (21, None, True), (21, {"z": 500}, False)]
)
def test_a_mean_over_rows_of_unequal_size_is_pointed_out(n, at, is_noted):
    table = TABLE | {"z": 1e6 + np.array([0, 1, 1, 0] * 2) / 100, "n": [n] + [20] * 7}
    notes = result_of("y/n ~ x + z", table, effective_dose=[0.5], dose="x", at=at).notes
    assert any("rows of unequal size" in note for note in notes) == is_noted


def test_each_way_to_give_two_errors_gives_one_fit():
    table = TABLE | {"z": [0, 1, 1, 0] * 2, "sd": 0.5}
    by_sd, by_covariance = (
        result_of("y/20 ~ x + z", table, **keys).columns["estimate"]
        for keys in (
            {"error_sd": {"z": "0.2", "x": "sd"}},
            {"error_covariance": [0.25, 0, 0, 0.04]},
        )
    )
    assert by_sd == pytest.approx(by_covariance, rel=1e-6)


def test_an_approximation_changes_a_plain_fit_only_if_it_has_no_formula():
    keys, exact = {"method": ["mixture:1"]}, result_of("y/20 ~ x").columns["estimate"]
    assert result_of("y/20 ~ x", **keys).columns["estimate"] == exact
    by_flags = result_of(None, successes="y", trials="20", predictors=["x"], **keys)
    assert 1e-3 < abs(by_flags.columns["estimate"][0] / exact[0] - 1) < 0.1


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"predictors": ["log(x)"]}, "goes in a"),
        ({"predictors": ["v"]}, None),
        ({"subset": "g == a"}, "goes in quotes"),
        ({"subset": "v > 0 & g == 'a'"}, None),
    ],
)
def test_a_name_that_is_no_column_gets_advice_only_where_it_fits(keys, advice):
    with pytest.raises(InputError) as raised:
        result_of(None, successes="y", trials="20", **keys)
    assert (advice in str(raised.value)) if advice else ("goes in" not in str(raised.value))


def test_numbers_may_be_factors_and_proportions_need_trials():
    assert result_of("y/20 ~ x", factors=["x"]).columns["term"][1:] == ["x[2]", "x[4]", "x[8]"]
    with pytest.raises(InputError, match="needs trials"):
        spec_of(None, proportion="y")
    with pytest.raises(InputError, match="cannot go with"):
        spec_of("y/20 ~ (1 | g)", random_effect=True)


def ranges_left(tried, new, new_levels):
    """Combination 0 has rows 0 to 3, and 1 has rows 4 to 7, the last with no trials. 2 is new."""
    table = TABLE | {"h": list("uuuuvvvv"), "n": [20] * 6 + [1, 0], "y": [2, 5, 11, 17, 1, 3, 1, 0]}
    arrays = spec_of("y/n ~ g + h", table).arrays()
    codes = np.array([[0, 0], [1, 1], [0, 1]])[new_levels].T
    found = Extrapolation(arrays, dict(zip(arrays.factors, codes, strict=True)), len(new))
    return found.ranges_left(np.array(tried), np.array(new))


def test_each_combination_of_levels_has_its_own_range():
    tried = np.array([0, 2, 4, 8, 0, 2, 5, 99]) * 1e6
    assert ranges_left(tried, [-1e-7, 8e6 + 1e-7, 5e6, 7e6], [0, 0, 1, 2]) == ""  # by rounding
    assert ranges_left(tried, [6e6, 6e6], [0, 1]) == "0 to 5e+06 for g = b & h = v"
    assert ranges_left(tried, [-1.0], [2]) == "0 to 8e+06 over all levels"


def test_combinations_of_levels_are_numbered_in_order():
    factors = {"a": np.array([1, 0, 0, 1, 0]), "b": np.array([0, 2, 1, 0, 0])}
    assert [part.tolist() for part in level_combinations(factors, 5)] == [
        [4, 2, 1, 0],
        [3, 2, 1, 3, 0],
    ]


def test_only_the_terms_asked_for_are_shown():
    assert result_of("y/20 ~ x + g", terms=["x"]).columns["term"] == ["x"]


def test_one_row_of_several_trials_is_enough_to_have_counts():
    table = {"x": range(6), "y": [1, 0, 1, 1, 1, 2], "n": [1] * 5 + [3]}
    assert "its own error" in result_of("y/n ~ x", table, error_sd={"x": "0.1"}).notes[-1]
    assert result_of("y/n ~ 1", table, random_effect=True).summary["clusters"] == 6


def test_samples_have_no_formula():
    with pytest.raises(InputError, match="cannot go with samples"):
        validate(FitSpec, {"samples": {"a": {"n": 9, "error_sd": 1}}, "formula": "y ~ w"}, None)
