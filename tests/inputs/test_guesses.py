"""A guess about the data is shown, one flag overrides it, and two ordinary readings are refused."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro import InputError
from lnrepro.expressions import formula as formulas
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.reproduce.config import load_config
from lnrepro.reproduce.validation import validate
from lnrepro.studies.regression.spec import FitSpec

pytestmark = pytest.mark.usefixtures("messages_name_flags")

PERCENTS = "dose,pct,n 1,10,20 2,25,20 4,55,20 8,85,20"
GENOTYPES = "GSTM1,smoker,k,n present,no,20,100 present,yes,30,100 null,no,28,100 null,yes,45,100"


def test_a_percentage_with_weights_is_refused_and_both_forms_that_it_names_work(arrays):
    forms = r"--proportion pct --trials n\. .* cbind\(pct, 100 - pct\)"
    for rows in PERCENTS, PERCENTS.replace("55", "33.3"):
        with pytest.raises(InputError, match=f"^--weights: pct/100 has two readings.*{forms}"):
            arrays("pct/100 ~ log(dose)", rows, weights="n")
    # R: glm(pct/100 ~ log(dose), binomial, weights = n)
    as_in_r = arrays("~ log(dose)", PERCENTS, proportion="pct", trials="n")
    assert fit_logistic(as_in_r.data).se[1] == pytest.approx(0.42413, abs=5e-6)
    repeated = arrays("cbind(pct, 100 - pct) ~ log(dose)", PERCENTS, weights="n")
    assert repeated.data.trials.tolist() == [2000] * 4


def test_another_ratio_is_refused_only_if_it_is_a_count_of_the_weights(arrays):
    with pytest.raises(InputError, match=r"two readings.* --proportion --trials w\."):
        arrays("k/10 ~ 1", "k,w 5,4 2,15", weights="w")
    repeated = arrays("k/10 ~ 1", "k,w 5,4 2,16", weights="w")
    assert repeated.data.trials.tolist() == [40, 160]
    assert repeated.frame.warnings[0].startswith("Unlike R's glm, this fit does not take 'w' as")
    assert arrays("k/10 ~ 1", "k,w 10,1 0,1", weights="w").data.trials.tolist() == [10, 10]
    assert arrays("k/1 ~ 1", "k,w 1,4 0,3", weights="w").data.trials.tolist() == [4, 3]


@pytest.mark.parametrize("response", ["I(pct/100)", "pct*0.01"])
def test_rs_other_ways_to_write_a_proportion_are_told_ours(arrays, response):
    with pytest.raises(InputError, match="give --proportion with --trials"):
        arrays(f"{response} ~ dose", PERCENTS, weights="n")


def test_a_hundred_trials_are_pointed_out_unless_they_are_given_as_trials(arrays):
    (warning,) = arrays("pct/100 ~ dose", PERCENTS).frame.warnings
    assert "--trials 100" in warning
    assert "--proportion pct" in warning
    assert arrays("pct ~ dose", PERCENTS, trials="100").frame.warnings == []
    assert arrays("pct/90 ~ dose", PERCENTS).frame.warnings == []


def test_a_word_for_a_missing_value_is_shown_and_may_be_a_level(arrays):
    model = "k/n ~ GSTM1 + smoker"
    with pytest.raises(InputError, match=r"row 4.* the cell is 'null' \(--drop-missing.*--missing"):
        arrays(model, GENOTYPES)
    with pytest.raises(InputError, match=r"one level.*'null' meant a missing value; --missing"):
        arrays(model, GENOTYPES, drop_missing=True)
    # R: glm(cbind(k, n - k) ~ GSTM1 + smoker, binomial)
    for words in "NA", "", []:
        fit = fit_logistic(arrays(model, GENOTYPES, missing=words).data)
        assert_allclose(fit.coefficients, [-0.8943372, -0.5570745, 0.6523001], atol=1e-7)


def test_the_words_given_replace_the_usual_ones(arrays):
    rows = "y,x,g 0,1,NA 1,-99,EU 1,-99.0,EU 0,,EU 1,2,? 1,3,EU 0,#DIV/0!,EU 0,-990,na"
    found = arrays("y ~ x + g", rows, missing="-99,?", drop_missing=True)
    assert found.frame.lines.tolist() == [2, 7, 9]
    assert found.frame.warnings[0] == "Dropped 5 of 8 rows for missing values."
    with pytest.raises(InputError, match=r"'\?' is not a number.*for a missing value, --missing"):
        arrays("y ~ x", "y,x 0,1 1,? 0,3")


def test_a_config_has_the_same_keys(tmp_path):
    (tmp_path / "d.csv").write_text("y,g\n0,null\n1,#b\n1,NA\n0,c\n")
    config = "command: fit\ndata: d.csv\nformula: y ~ g\nmissing: [NA, 'null']\nkeep_rows: true\n"
    (tmp_path / "c.yaml").write_text(config + "drop_missing: true\n")
    assert load_config(tmp_path / "c.yaml").spec.arrays().frame.texts("g") == ["#b", "c"]
    (tmp_path / "c.yaml").write_text(config.replace("'", ""))
    with pytest.raises(InputError, match="line 4: missing: write the word 'null' in quotes"):
        load_config(tmp_path / "c.yaml")


def test_sodium_is_a_level_among_labels_and_missing_among_numbers(arrays):
    rows = "y,salt,x " + "0,Na,1 " * 600 + "1,K,2 1,NA,3 0,K,Na"
    found = arrays("y ~ salt + x", rows, drop_missing=True)
    assert found.data.terms == ("salt[Na]", "x")
    assert found.frame.warnings == [
        "Dropped 2 of 603 rows for missing values.",
        "In 'salt', 'NA' meant a missing value; --missing sets the words for a missing value.",
    ]
    told = arrays("y ~ salt", rows, drop_missing=True, missing="Na")
    assert told.data.terms == ("salt[NA]",)
    assert told.frame.warnings == ["Dropped 600 of 603 rows for missing values."]


@pytest.mark.parametrize(
    ("formula", "keys", "lost"),
    [
        ("y ~ g + x", {"drop_missing": True}, ["level 'a' of 'g'"]),
        ("y ~ x + (1 | id)", {"drop_missing": True}, ["levels '1' and '2' of 'id'"]),
        ("y ~ g + id", {"weights": "w"}, ["level 'd' of 'g'"]),
        ("y ~ g", {"subset": "g != 'a'"}, []),
    ],
)
def test_a_level_that_loses_all_its_rows_is_named(arrays, formula, keys, lost):
    rows = "y,g,x,id,w 0,a,,1,1 1,b,,2,1 0,b,1,3,1 1,c,2,3,1 0,d,3,4,0"
    warnings = arrays(formula, rows, **keys).frame.warnings
    assert re.findall(r"No row is left with the (.*)\.", "\n".join(warnings)) == lost


@pytest.mark.parametrize(
    "rows", ["g,k,n Poor,5,20 Average,10,20 Good,15,20", "g,k,n a,5,20 #b,11,20 c,15,20"]
)
def test_a_row_that_is_left_out_can_be_kept(arrays, rows):
    guessed, kept = arrays("k/n ~ g", rows).frame, arrays("k/n ~ g", rows, keep_rows=True).frame
    assert guessed.lines.tolist() == [2, 4]
    assert guessed.warnings[0].endswith("; --keep-rows keeps it.")
    assert (kept.lines.tolist(), kept.warnings) == ([2, 3, 4], [])


@pytest.mark.parametrize(("remark", "cells"), [("#_b,11", 2), ("#_b,11,20,late", 4)])
def test_a_comment_of_another_width_is_refused_if_rows_are_to_be_kept(arrays, remark, cells):
    rows = f"g,k,n a,5,20 {remark} c,15,20"
    assert arrays("k/n ~ g", rows).frame.lines.tolist() == [2, 4]
    with pytest.raises(InputError, match=f"row 3: .* this row {cells}; .* --keep-rows skips no"):
        arrays("k/n ~ g", rows, keep_rows=True)


def test_a_short_row_is_not_told_to_become_a_comment_if_rows_are_to_be_kept(arrays):
    rows = "g,k,n a,5,20 late c,15,20"
    with pytest.raises(InputError, match=r"remove it or start it with '# '$"):
        arrays("k/n ~ g", rows)
    with pytest.raises(InputError, match=r"remove it$"):
        arrays("k/n ~ g", rows, keep_rows=True)


@pytest.mark.parametrize(
    ("first", "second", "z", "keys", "expected", "is_shown"),
    [
        ("1,200", "800", "0.5", {}, [1200, 800], True),
        ("1.200", "800", "0,5", {}, [1200, 800], True),
        ("1,200", "800", "0.5", {"decimal": "point"}, [1200, 800], False),
        ("1,200", "1,200,000", "0.5", {}, [1200, 1_200_000], False),
        ("1,200", "1,200.5", "0.5", {}, [1200, 1200.5], False),
        ("1,200", "800", "0,5", {}, [1.2, 800], False),
    ],
)
def test_a_thousands_separator_is_shown_unless_there_is_no_doubt(
    arrays, first, second, z, keys, expected, is_shown
):
    found = arrays("y ~ x + z", f"y;x;z 0;{first};{z} 1;{second};2", **keys)
    assert found.data.predictors[:, 0].tolist() == expected
    warning = (
        f"In 'x', read '{first}' as 1200, with a thousands separator; "
        "--decimal sets the decimal mark."
    )
    assert found.frame.warnings == ([warning] if is_shown else [])


def test_dotted_ids_are_different_levels_and_doses_are_not(arrays):
    rows = "plot,y 1.1,0 1.2,1 1.10,1 2.1,0"
    found = arrays("y ~ (1 | plot)", rows)
    assert found.groups.labels == ["1.1", "1.10", "1.2", "2.1"]
    assert found.frame.warnings == [
        "In 'plot', '1.1' and '1.10' are different levels; to take them as one number, write "
        "I(plot)."
    ]
    assert arrays("y ~ (1 | I(plot))", rows).groups.labels == ["1.1", "1.2", "2.1"]
    assert arrays("y ~ (1 | plot)", rows, subset="plot != 1.10").frame.lines.tolist() == [2, 3, 5]
    assert arrays("y ~ factor(d)", "d,y 0.5,0 0.50,1 1.5,1").data.terms == ("factor(d)[1.5]",)


def test_a_subset_tells_long_ids_apart(arrays):
    rows = f"id,y {2**60},0 {2**60 + 1},1"
    assert arrays("y ~ 1", rows, subset=f"id == {2**60 + 1}").frame.lines.tolist() == [3]


def test_a_subset_says_when_it_matches_another_spelling(arrays):
    rows = "g,y wild,0 bred,1"
    warnings = arrays("y ~ 1", rows, subset="g != 'Wild'").frame.warnings
    assert warnings == ["In 'g', took 'Wild' to mean 'wild'."]
    assert arrays("y ~ 1", rows, subset="g != 'wild'").frame.warnings == []


@pytest.mark.parametrize("keys", [{}, {"decimal": "comma"}])
def test_percentages_as_text_have_their_own_decimal_mark(arrays, keys):
    rows = 'dose;n;dead 0,5;40;"5%" 1;40;"17.5%" 2;40;"42.5%" 4;40;"80%"'
    data = arrays("~ dose", rows, proportion="dead", trials="n", **keys).data
    assert data.successes.tolist() == [2, 7, 17, 32]
    assert np.ravel(data.predictors).tolist() == [0.5, 1, 2, 4]


def test_a_predictor_with_units_is_told_how_to_be_a_factor(arrays):
    warnings = arrays("y ~ `a b`", "y,a_b 0,1_mg 1,2_mg").frame.warnings
    assert warnings == ["'a b' is read as numbers, in mg; for a factor, write factor(`a b`)."]


def test_japanese_in_its_own_code_page_is_pointed_out(tmp_path):
    def frame(label, **keys):
        (path := tmp_path / "d.csv").write_text(f"y,g\n0,{label}\n1,b\n", encoding="cp932")
        return validate(FitSpec, {"formula": "y ~ g", "data": path, **keys}, None).arrays().frame

    for label in "筋奈表エザゲア", "エザゲア":
        assert frame(label).warnings[0].endswith("is garbled, give the file's --encoding.")
        assert frame(label, encoding="cp932").texts("g") == [label, "b"]
    with pytest.raises(InputError, match=r"save it as UTF-8, or give its --encoding$"):
        frame("、")


def test_a_power_of_terms_stops_when_nothing_changes(monkeypatch):
    crossings, combine = [], formulas._combine

    def counting(left, symbol, right):
        crossings.append(symbol)
        return combine(left, symbol, right)

    monkeypatch.setattr(formulas, "_combine", counting)
    assert len(formulas.parse_formula("y ~ (a*b*c*d*e*f)^63").terms) == 63
    assert crossings.count(":") <= 6
