"""What `residuals`, `design` and `simulate` make of a request, and the words round their rows."""

import numpy as np
import pytest

from lnrepro import InputError, limits
from lnrepro.studies.residuals import design, levels, outliers
from lnrepro.studies.residuals.binomial_designs import DesignsSpec
from lnrepro.studies.study import Context

LINE = {"x": "0..3", "beta": "-1,0.5"}
NAMED = {"a": LINE, "b": LINE | {"trials": "2,3,3,2"}}
X, Y, SCATTERED = [1, 2, 3, 4, 5, 6], [11, 14, 45, 24, 31, 33], [41, 9, 37, 11, 41, 21]


def result(module, **keys):
    return module.STUDY.run(module.STUDY.spec(**keys), Context())


@pytest.fixture
def tested(tmp_path):
    def run(formula, columns, **keys):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / "d.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        return result(outliers, data=tmp_path / "d.csv", formula=formula, **{"reps": 0} | keys)

    return run


@pytest.mark.parametrize(
    ("extreme", "which"), [("max", "largest"), ("min", "smallest"), ("absolute", "most extreme")]
)
def test_the_table_of_extremes_and_the_ranking_follow_the_extreme_chosen(tested, extreme, which):
    found = tested("y/50 ~ x", {"x": X, "y": Y}, extreme=extreme, residual="ordinary")
    assert found.for_display.ranking == ("pearson", which)
    rows = found.for_display.tables[f"The {which} residual of each kind"]
    wanted = [row for row in found.summary["extremes"] if row["extreme"] == extreme]
    assert [row | {"extreme": extreme} for row in rows] == wanted
    assert not any("extreme" in row for row in rows)


def test_the_lines_under_the_table(tested):
    found = tested("y/50 ~ x", {"x": X, "y": Y}, reps=9)
    deviance, pearson, bootstrap = found.for_display.statistics
    assert deviance.startswith(f"Deviance {found.summary['deviance']:.2f} on 4 degrees")
    assert pearson.endswith(f"dispersion {found.summary['pearson_statistic'] / 4:.2f}")
    assert bootstrap == "Bootstrap of 9 samples, seed 1"
    small = tested("y/2 ~ x", {"x": X[:3], "y": [1, 0, 2]}, reps=20)
    too_small, bootstrap = small.for_display.statistics
    assert too_small.startswith("The groups are too small")
    assert bootstrap.endswith(f"; {small.summary['bootstrap']['no_estimate']} more had no estimate")


def test_a_p_value_that_underflows_is_a_bound_for_people_and_0_in_the_summary(tested):
    found = tested("y/50000 ~ x", {"x": X, "y": 1_000 * np.array(Y)})
    assert "Bonferroni p < 1e-307" in found.for_display.finding
    assert "Bonferroni p = 0," in found.summary["conclusion"]


def test_the_evidence_has_three_digits_and_is_certain_in_large_groups(tested):
    found = tested("y/50 ~ x", {"x": X, "y": Y})
    p_value = found.for_display.tables["The most extreme residual of each kind"][2]["p_bonferroni"]
    assert f"Bonferroni p = {p_value:.3g}," in found.for_display.finding
    assert " is an outlier" in found.for_display.finding


@pytest.mark.parametrize(
    ("terms", "forms"),
    [
        ("x", "log(x) or a further predictor"),
        ("zero", "the square of zero or a further predictor"),
        ("half", "log(half) or a further predictor"),
        ("three", "log(three) or a further predictor"),
        ("log(x)", "the square of log(x) or a further predictor"),
        ("x + log(x)", "a further predictor"),
        ("two", "a further predictor"),
        ("g", "a further predictor"),
        ("x + two", "an interaction, log(x) or a further predictor"),
        ("x * two", "log(x) or a further predictor"),
        ("x + half + three", "an interaction, log(x), log(half) or a further predictor"),
    ],
)
def test_the_forms_suggested_are_new_to_the_model_and_allowed_by_its_data(tested, terms, forms):
    columns = {"x": range(1, 13), "zero": range(12), "half": [0.5, 2, 3, 7] * 3, "g": "aabbcc" * 2}
    columns |= {"two": [1] * 6 + [2] * 6, "three": [1, 2, 3] * 4, "y": SCATTERED * 2}
    assert f"such as {forms};" in tested(f"y/50 ~ {terms}", columns).for_display.finding


@pytest.mark.parametrize(("count", "is_named"), [(4, True), (5, False)])
def test_a_group_is_named_by_up_to_four_predictors(tested, count, is_named):
    x = np.random.default_rng(1).integers(0, 9, (count, 12))
    columns = {f"x{j}": column for j, column in enumerate(x)}
    found = tested(f"y/50 ~ {' + '.join(columns)}", columns | {"y": [25, 24, 26] * 4})
    assert ("(x0 = " in found.summary["conclusion"]) == is_named


def test_a_tie_names_the_other_group_from_1(tested):
    found = tested("y/50 ~ g", {"g": "aabbcc", "y": [20, 21, 5, 45, 30, 29]})
    groups = {int(found.summary["conclusion"].split(" may as well lie in group ")[1][0])}
    groups.add(found.for_display.tables["The most extreme residual of each kind"][2]["group"])
    assert groups == {3, 4}


def test_an_offset_that_the_model_could_absorb_changes_no_test(tested):
    columns = {"x": X, "y": Y, "o": np.array(X) / 2, "square": np.square(X) / 9}
    plain, shifted, curved = (
        tested(f"y/50 ~ x{offset}", columns) for offset in ("", " + offset(o)", " + offset(square)")
    )
    assert shifted.summary["scatter"] == pytest.approx(plain.summary["scatter"])
    assert curved.summary["scatter"] != pytest.approx(plain.summary["scatter"])


def test_the_least_residual_of_the_failures_is_the_largest_of_the_successes(tested):
    largest = tested("y/50 ~ x", {"x": X, "y": Y}, extreme="max").summary["scatter"]
    least = tested("y/50 ~ x", {"x": X, "y": 50 - np.array(Y)}, extreme="min").summary["scatter"]
    assert least == pytest.approx(largest | {"studentized": -largest["studentized"]})
    assert tested("y/50 ~ x", {"x": X, "y": SCATTERED}).summary["scatter"]["p_bonferroni"] == 1


@pytest.mark.parametrize(("reps", "verb"), [(0, "may be"), (19, "is")])
def test_in_small_groups_only_the_bootstrap_is_certain(tested, reps, verb):
    found = tested("y/10 ~ x", {"x": X, "y": [1, 1, 10, 2, 3, 3]}, reps=reps)
    assert f"3 (x = 3) {verb} " in found.for_display.finding


def test_one_numeric_predictor_among_factors_is_taken_for_a_dose(tested):
    found = tested("y/50 ~ x + g", {"x": X, "g": "aaabbb", "y": SCATTERED})
    assert "such as a log of the dose" in found.summary["conclusion"]


def test_the_defaults_are_the_papers_levels_and_the_adjusted_two_sided_test():
    spec = levels.LevelsSpec(**LINE, n=1)
    assert (spec.alpha, spec.reps, spec.seed) == ((0.1, 0.05, 0.025, 0.01), 100_000, 1)
    keys = outliers.OutlierKeys()
    assert (keys.kind, keys.extreme, keys.alpha, keys.seed) == ("adjusted", "absolute", 0.05, 1)


def test_the_bound_is_the_most_that_the_outcomes_left_out_could_do():
    """If all of them rejected, a level of 0 among 0.6 would become 0.3 among 0.9."""
    spec = levels.LevelsSpec(**LINE, n=1, exact=True)
    row = next(levels._level_rows(spec, np.array([0.6, 0.1] + [0] * 48)))
    assert row["bound"] == pytest.approx(0.3 / 0.9)


def test_one_group_set_aside_is_blank_in_every_fitted_column(tested):
    first, second, *_ = tested("y/n ~ x", {"x": X, "y": [0, *Y[1:]], "n": [0] + [50] * 5}).rows()
    assert [name for name in first if first[name] is None] == list(first)[4:]
    assert None not in second.values()


@pytest.mark.parametrize(
    "covariates", ["0,0,1,1;1,0,0,2", [[0, 0, 1, 1], "1,0,0,2"], [[0, 0, 1, 1], [1, 0, 0, 2]]]
)
def test_covariates_may_be_text_or_lists(covariates):
    spec = DesignsSpec(x="0..3", beta="0,1,2,3", covariates=covariates)
    assert spec.covariates == ((0, 0, 1, 1), (1, 0, 0, 2))
    assert spec.lines[2:] == ["x2: 0, 0, 1 and 1", "x3: 1, 0, 0 and 2"]


def test_one_list_is_one_covariate_and_an_empty_one_is_none():
    assert DesignsSpec(x="0..3", beta="0,1,2", covariates=[0, 0, 1, 1]).covariates == (
        (0, 0, 1, 1),
    )
    assert DesignsSpec(**LINE, covariates=[]).covariates == ()


def test_a_design_may_have_as_many_terms_as_a_formula():
    def spec(count):
        return DesignsSpec(x=[1], beta=[0] * (count + 2), covariates=[[0]] * count)

    assert len(spec(limits.FORMULA_TERMS - 1).beta) == limits.FORMULA_TERMS + 1
    with pytest.raises(ValueError, match="at most"):
        spec(limits.FORMULA_TERMS)


def test_as_many_groups_and_designs_as_the_limits_allow(monkeypatch):
    monkeypatch.setattr(limits, "DESIGN_GROUPS", 4)
    monkeypatch.setattr(limits, "DESIGNS", 4)
    assert len(DesignsSpec(designs={"a": LINE}, n="1,2", **LINE).cases()) == 4
    with pytest.raises(ValueError, match="has 5 groups"):
        DesignsSpec(x="0..4", beta="0,1")
    with pytest.raises(ValueError, match="makes 6 designs"):
        DesignsSpec(designs={"a": LINE}, n="1..3", **LINE)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"designs": NAMED, "beta": "0,1"}, "is required with beta"),
        ({"designs": NAMED, "trials": 5}, "is required with beta"),
        ({"designs": {"a": {}}}, "'a' needs x and beta"),
        ({"designs": {"own": LINE}, **LINE}, "is the name of the design given by x"),
        ({"designs": NAMED, "only": "own"}, "no design 'own'"),
        ({"designs": NAMED}, "is required for the designs that have no trials"),
        ({"x": "0..3", "beta": "0,1,1,1", "covariates": "0..3;0..2"}, "each needs 4 values"),
    ],
)
def test_designs_that_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        design.DesignMomentsSpec(**keys)


def test_n_sizes_only_the_designs_that_have_no_trials():
    spec = DesignsSpec(designs=NAMED | {"own": LINE}, n="5,6", only="a,b")
    assert [(name, each.trials[1]) for name, each in spec.cases()] == [("a", 5), ("a", 6), ("b", 3)]
    assert (spec.lines, spec.uninformative_columns) == ([], ())
    assert [DesignsSpec(**LINE, **keys).cases()[0][1].n for keys in ({}, {"trials": 7})] == [1, 7]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"x": "0,1,2,3", "covariates": "1e-160,0,3e-160,0", "beta": "0,0,0"},
            "too extreme a scale",
        ),
        ({"x": "0,1,2,3", "beta": "0,-300"}, "a logit of 900"),
        ({"x": "0,0,1", "beta": "0,0"}, "group 3 has a leverage of 1: the fit"),
    ],
)
def test_models_that_are_refused(keys, message):
    with pytest.raises(InputError, match=f"design 'own': .*{message}"):
        DesignsSpec(**keys).cases()


@pytest.mark.parametrize(
    ("keys", "last"),
    [
        ({"n": 5}, "p is a group's probability"),
        ({"n": 5, "scale": 2}, "The means are multiplied by 2."),
        ({"scale": 2}, "p is a group's probability"),
        ({"n": 5, "scale": 2, "covariance": True}, "i and j are two groups"),
    ],
)
def test_a_scale_is_mentioned_only_where_there_are_means(keys, last):
    assert result(design, **LINE, **keys).for_display.asked[-1].startswith(last)


def test_the_pairs_of_groups_count_towards_the_limit_of_rows(monkeypatch):
    monkeypatch.setattr(limits, "GRID_POINTS", 15)
    found = result(design, **LINE)
    assert (found.keys, found.summary["critical_values"][0]["alpha"]) == (("config", "i"), 0.05)
    with pytest.raises(InputError, match="16 grid points"):
        result(design, **LINE, covariance=True)


@pytest.mark.parametrize(
    ("keys", "varied"),
    [({}, ()), ({"estimator": "ml,wls"}, ("estimator",)), ({"extreme": "max,min"}, ("extreme",))],
)
def test_an_estimator_or_extreme_is_a_key_only_if_it_varies(keys, varied):
    found = result(levels, **LINE, n=30, reps=20, **keys)
    assert found.keys == ("config", "n", *varied, "alpha", "residual")
    assert found.hidden == ("config", "reps", "no_estimate")
    assert found.for_display.statistics == ["20 replications, seed 1"]
    assert (found.notes, found.summary["no_estimate"]) == ([], 0)


def test_the_note_names_the_case_that_most_often_has_no_estimate():
    found = result(levels, **LINE, n="2,3", reps=200, alpha=0.5, residual="adjusted")
    most, fewer = found.columns["no_estimate"]
    assert found.notes[0].endswith(f"at most {most / 200:.2g} (design 'own', n = 2, ml).")
    assert (found.summary["no_estimate"], found.hidden) == (most + fewer, ("config",))


def test_exact_levels_state_their_largest_bound_and_hide_their_standard_errors():
    found = result(
        levels, x="0..2", beta="0,0", n="1,3", exact=True, alpha=0.5, residual="adjusted"
    )
    bounds, failed = found.columns["bound"], np.array(found.columns["p_no_estimate"])
    assert failed[0] == pytest.approx(6 / 8)  # only 0,1,0 and 1,0,1 are not separated
    assert bounds == pytest.approx(1e-13 / (1 - failed), rel=0.01, abs=0)  # rounding alone
    assert found.notes[1].endswith(f"at most {max(bounds):.1e}.")
    assert found.notes[0].endswith("at most 0.75 (design 'own', n = 1, ml).")
    assert (found.hidden, found.columns["se"]) == (("config", "se"), [0, 0])


def test_a_long_run_counts_every_estimator_and_design(monkeypatch):
    keys = LINE | {"n": "30,40", "reps": 10, "estimator": "ml,wls"}
    work = 10 * 2 * 2 * DesignsSpec(**LINE).cases()[0][1].model.cost
    monkeypatch.setattr(limits, "UNSAVED_WORK", work * 1.01)
    assert len(result(levels, **keys)) == 32
    monkeypatch.setattr(limits, "UNSAVED_WORK", work * 0.99)
    with pytest.raises(InputError, match="checkpoint"):
        result(levels, **keys)


def test_the_critical_values_of_the_least_residual_are_negative():
    keys = {"critical_values": True, "extreme": "max,min", "residual": "adjusted", "alpha": 0.2}
    found = result(levels, x="0..2", beta="0,0", n=6, exact=True, **keys).columns
    for name in ("approximate", "empirical"):
        assert found[name][0] == -found[name][1] > 1  # the design is symmetric
