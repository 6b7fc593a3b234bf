"""What the values may show of a pairing, and how much they must agree for that."""

import random
from collections import Counter
from pathlib import Path

import pytest
import yaml

import lnrepro
from lnrepro.inputs.printed.numbers import Number
from lnrepro.reproduce.check.candidates import agrees, chance_of_digits, rounded
from lnrepro.reproduce.check.spellings import factors_in, resemblance, statistic_in
from lnrepro.reproduce.check.table_cells import Entry

SCORES = "m,acc,f1;a,0.61734,0.55281;b,0.70218,0.63917;c,0.84562,0.79143"
NAMED = ["a & 0.617", "b & 0.702", "c & 0.846"]


@pytest.fixture
def check(cli):
    """Check rows of LaTeX against files of results, whose lines are separated by semicolons."""

    def check(rows, *data, caption="", **keys):
        lines = [rf"\caption{{{caption}}}\begin{{tabular}}{{l}}", *(rf"{row} \\" for row in rows)]
        text = "\n".join([r"\begin{table}", *lines, r"\end{tabular}\end{table}"])
        Path("t.tex").write_text(text, encoding="utf-8")
        files = [Path(f"d{number}.csv") for number in range(len(data))]
        for file, results in zip(files, data, strict=True):
            file.write_text(results.replace(";", "\n") + "\n", encoding="utf-8")
        return lnrepro.table("check", printed="t.tex", data=files, **keys)

    return check


def outcomes(table):
    judged = (row for row in table.rows if row["verdict"])
    return Counter(r["verdict"] if r["value"] is not None else "unchecked" for r in judged)


def paired(table, *keys):
    """List the keys of each printed number, or None where it is unchecked."""
    judged = (row for row in table.rows if row["verdict"])
    return [None if r["value"] is None else "/".join(str(r[k]) for k in keys) for r in judged]


def guesses(table):
    return [note for note in table.summary.get("notes", []) if note.startswith("Paired by values")]


def with_a_column(check, title, printed, name, values, more=""):
    """Count the cells that are paired in a further column of a table that is otherwise right."""
    rows = [f"{row} & {cell}" for row, cell in zip(NAMED, printed, strict=True)]
    header, *lines = SCORES.split(";")
    lines = [f"{line},{value}" for line, value in zip(lines, values, strict=True)]
    table = check([f"m & acc & {title}", *rows], ";".join([f"{header},{name}{more}", *lines]))
    return 3 - outcomes(table)["unchecked"]


def entry(text):
    number = Number(text) if text.lstrip("<-")[0].isdigit() else None
    return Entry(("(value)",), text, number, 1, 1, 1)


@pytest.mark.parametrize(
    ("text", "value", "one_in"),
    [
        ("73.4", None, 735),
        ("-73.4", -73.41, 735),
        ("0.800", 0.8, 9),  # a round result is no rarer for being printed with zeros
        ("0.800", 0.008, 9),  # nor in percent
        ("0.800", None, 9),
        ("0.800", 0.8002, 801),
        ("1200", 1200, 1201),
        ("1.20e-3", None, 121),
        ("0", 0, 2),
        ("0.00", 0, 2),
        ("0.00", 0.001, 4),
        ("<0.001", 0, 1),
        ("Yes", None, 16),
    ],
)
def test_the_chance_of_a_numbers_digits(text, value, one_in):
    assert 1 / chance_of_digits(entry(text), value) == pytest.approx(one_in)


@pytest.mark.parametrize("text", ["<0.001", ">5", "1e400", "1e-400", "none"])
def test_what_has_no_range_of_values(text):
    assert rounded(entry(text)) is None


@pytest.mark.parametrize(
    ("text", "value", "is_same"),
    [
        ("Yes", True, True),
        ("\N{CHECK MARK}", "TRUE", True),
        ("\N{BALLOT X}", False, True),
        ("No", True, False),
        ("Two step", "two_step", True),
        ("1.110000", 1.1087, True),
        ("1.110000", 1.1187, False),
        ("1.1100", 1.1087, False),
    ],
)
def test_words_and_padded_numbers_agree_loosely(text, value, is_same):
    assert agrees(entry(text), value) == is_same


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("MSE (\N{MULTIPLICATION SIGN} 10^-3)", {1e3, 1e-3}),
        ("Bias is multiplied by 10^4.", {1e4, 1e-4}),
        ("100 x bias", {100, 0.01}),
        ("Deaths per 1,000.", {1e3, 1e-3}),
        ("x 10.5", set()),
        ("Top 100", set()),
        ("Staff (thousands)", {1e-3}),
        ("Revenue ($M)", {1e-6}),
        ("Revenue, bn", {1e-9}),
        ("Latency (ms)", {1e3}),
        ("Time (s)", {1e-3}),
        ("min", {1 / 60}),
        ("Spread (bps)", {1e4, 100}),
        ("Items", set()),
    ],
)
def test_the_factors_that_a_text_mentions(text, factors):
    assert sorted(factors_in(text)) == pytest.approx(sorted(factors))


@pytest.mark.parametrize(
    ("title", "caption", "found"),
    [
        (r"mse ($\times 10^{3}$)", "", {"match": 2}),
        ("mse", "Entries are multiplied by 1000.", {"match": 2}),
        ("mse", "", {"differs": 2}),
        ("Loss", r"Times $10^3$", {"match": 2}),
        ("mse (ms)", "", {"match": 2}),
        ("mse (millions)", "", {"differs": 2}),
    ],
)
def test_a_factor_of_1000_is_taken_only_if_the_table_mentions_it(check, title, caption, found):
    rows = [f"m & {title}", "a & 13.53", "b & 7.13"]
    assert outcomes(check(rows, "m,mse;a,0.013532;b,0.007131", caption=caption)) == found


def test_each_row_may_have_its_own_unit(check):
    rows = ["& a & b", r"Sales (\$bn) & 1.23 & 4.57", "Staff (thousands) & 21.3 & 88.1"]
    table = check(rows, "firm,rev,emp;a,1231e6,21342;b,4568e6,88127")
    assert table.columns["value"] == pytest.approx([1.231, 4.568, 21.342, 88.127])
    assert "Multiplied by 0.001: emp." in table.summary["notes"]


def test_a_stated_scale_is_obeyed_and_not_noted(check):
    rows, data = ["m & Score", "a & 6173", "b & 7022"], SCORES
    table = check(rows, data, scale={"acc": 10_000})
    assert outcomes(table) == {"match": 2}
    assert not any("ultiplied" in note for note in table.summary["notes"])
    pairs = {"Score": {"quantity": "acc", "multiplied by": "1000"}}
    assert check(rows, data, pairs=pairs).columns["value"][:2] == [617.34, 702.18]


@pytest.mark.parametrize(
    ("printed", "is_percent"),
    [
        (["61.7", "70.2", "0.846"], True),  # most of them are, so the third is a slip
        (["61.7", "0.702", "0.846"], False),
        (["61.7", "12.3", "45.6"], False),
        (["6", "7", "8"], False),
    ],
)
def test_a_column_is_in_percent_if_most_of_it_is(check, printed, is_percent):
    table = check(["m & acc", *map("{} & {}".format, "abc", printed)], SCORES)
    assert table.rows[0]["value"] == (61.734 if is_percent else 0.61734)


def test_one_column_of_a_quantity_may_be_in_percent(check):
    data = "m,set,acc;a,x,0.61734;b,x,0.70218;a,y,0.55281;b,y,0.63917"
    table = check(["m & x & y", "a & 0.617 & 55.3", "b & 0.702 & 63.9"], data)
    assert table.columns["value"] == [0.61734, 55.281, 0.70218, 63.917]


@pytest.mark.parametrize(
    ("title", "printed", "name", "values", "count"),
    [
        ("Size", [43, 43, 43], "k", [43, 43, 43], 3),  # 1 in 44
        ("Size", [12, 12, 12], "k", [12, 12, 12], 0),  # 1 in 13, however often it is repeated
        ("Size", [4, 3, 2], "k", [4, 3, 2], 3),  # 1 in 5 * 4 * 3
        ("Size", [2, 1, 0], "k", [2, 1, 0], 0),  # 1 in 3 * 2 * 2
        ("Size", [12, 12, 0], "k", [12, 12, 0], 3),  # 1 in 13 * 2 * (3 / 2)
        ("Size", [8, 7, 1], "k", [8, 7, 5], 3),  # 1 in 9 * 8 / 3, as any of three may be wrong
        ("Size", [7, 6, 1], "k", [7, 6, 4], 0),  # 1 in 8 * 7 / 3
        ("Size", [843, 1, 2], "k", [843, 743, 643], 0),  # most must agree
        ("Failure", [0, 0, 0], "failure_rate", [0, 0, 0], 3),  # the name says it
        ("Failure", [0, 0, 1], "failure_rate", [0, 0, 0], 0),
        ("Failure", [0, 0, 0], "failure_rate_long_run", [0, 0, 0], 0),
        ("Failure", [4, 4, 4], "failure_rate_long_run", [4, 4, 4], 3),  # 1 in 5 will do for that
        ("Link", ["logit", "probit", "logit"], "family", ["logit", "probit", "logit"], 3),
        ("Year FE", ["Yes", "No", "Yes"], "fe_year", ["TRUE", "FALSE", "TRUE"], 3),
    ],
)
def test_how_much_a_column_must_agree(check, title, printed, name, values, count):
    assert with_a_column(check, title, printed, name, values) == count


@pytest.mark.parametrize(
    ("others", "count"),
    [("500,600", 3), ("15,600", 0), ("120,600", 0), ("10,140", 3), ("-50,-60", 3)],
)
def test_each_other_column_of_a_like_size_raises_the_chance(check, others, count):
    """1 in 44 is rare enough among two columns, but not among three. As 43%, f1 is one."""
    assert with_a_column(check, "Size", [43] * 3, "k", [f"43,{others}"] * 3, ",u,v") == count


@pytest.mark.parametrize(
    ("values", "count"),
    [
        (["0.41,0.41", "0.52,0.52", "0.33,0.33"], 3),  # a copy is no second candidate
        (["0.41,0.412", "0.52,0.52", "0.33,0.33"], 0),
        (["0.41,0.42", "0.52,0.52", "0.33,0.33"], 3),
    ],
)
def test_a_column_needs_one_candidate_alone(check, values, count):
    assert with_a_column(check, "Rate", ["0.41", "0.52", "0.33"], "u", values, ",v") == count


def test_results_that_lie_close_together_agree_more_easily(check):
    def found(others):
        data = ";".join(["m,acc,f1", *(f"{m},{acc},0.5" for m, acc in others.items()), "z,0.9312,"])
        rows = [f"{m} & {acc:.3f}" for m, acc in list(others.items())[:3]]
        return paired(check(["m & acc", *rows, "Ours & 0.93"], data), "m")[-1]

    assert found({"a": 0.1234, "b": 0.3456, "c": 0.5678}) == "z"
    assert found({"a": 0.9123, "b": 0.9456, "c": 0.9178}) is None


@pytest.mark.parametrize(("free", "found"), [(3, "z"), (4, None)])
def test_each_row_that_is_not_printed_raises_the_chance(check, free, found):
    """0.87 has a chance of 1 in 88, which is below 5% for up to four rows."""
    data = [SCORES, "z,0.8712,", *(f"y{i},{10 * (i + 1)}.5," for i in range(free))]
    assert paired(check(["m & acc", *NAMED, "Ours & 0.87"], ";".join(data)), "m")[-1] == found


def test_the_table_as_a_whole_must_agree_further_beyond_chance_than_a_label(check):
    with pytest.raises(lnrepro.InputError, match="no cell"):
        check(["m & Score", "a & 0.617"], "m,u,v;a,0.61734,55.5")
    assert outcomes(check(["m & Score", "a & 0.6173"], "m,u,v;a,0.61734,55.5")) == {"match": 1}
    assert outcomes(check(["m & Prec", "a & 0.62"], "m,precision,v;a,0.617,5.5")) == {"match": 1}
    with pytest.raises(lnrepro.InputError, match="no cell"):
        check(["m & Prec", "a & 0.12"], "m,precision,v;a,0.117,5.5")


@pytest.mark.parametrize(
    ("title", "name", "rival", "count"),
    [
        ("Recall", "prec", "rec", 0),
        ("Train accuracy", "test_acc", "train_acc", 0),
        ("Power", "power_at_simulated_n", "target_power", 3),  # as much of the label is in both
        ("Clustered SE", "standard_error", "clusters", 3),  # each has a word of it
        ("Recall at ten", "prec", "rec", 3),  # too little of the label is in the rival
    ],
)
def test_a_label_that_plainly_names_another_column(check, title, name, rival, count):
    values = ["0.4112,7", "0.5237,8", "0.3391,9"]
    printed = ["0.411", "0.524", "0.339"]
    assert with_a_column(check, title, printed, name, values, f",{rival}") == count


def test_neither_of_two_swapped_labels_is_paired_though_one_is_part_of_the_other(check):
    data = f"{SCORES};base_run,0.41123,0.33917;base_aug_run,0.52371,0.27346"
    plain, augmented = "0.411 & 0.339", "0.524 & 0.273"
    rows = ["m & acc & f1", "a & 0.617 & 0.553"]
    right = check([*rows, f"Base & {plain}", f"Base + Aug & {augmented}"], data)
    assert paired(right, "m")[2::2] == ["base_run", "base_aug_run"]
    swapped = check([*rows, f"Base & {augmented}", f"Base + Aug & {plain}"], data)
    assert outcomes(swapped) == {"match": 2, "unchecked": 4}


@pytest.mark.parametrize(
    ("label", "name", "share"),
    [
        ("t = -2 (before)", -2, 1 / 3),
        ("t = -2 (before)", 2, 0),
        ("GPT-4", 4, 1 / 2),
        ("rho 0.50", 0.5, 1 / 2),
        ("Lag 3", 3.0, 1 / 2),
        ("Universities", "universidades", 1),
        ("Coverage", "covariate", 0),
    ],
)
def test_numbers_and_long_stems_are_words_in_common(label, name, share):
    assert resemblance([label], name) == pytest.approx(share)


def test_a_column_saved_as_mean_and_deviation_is_one_of_means():
    assert statistic_in("time (mean ± std)") == "estimate"
    assert statistic_in("time (mean ± std)_se") == "se"


def test_a_label_may_mean_another_column_under_another_heading(check):
    rows = [
        r"& \multicolumn{2}{c}{City} & \multicolumn{2}{c}{State}",
        "m & Low & High & Low & High",
    ]
    rows += ["a & 11.4 & 21.8 & 31.3 & 41.9", "b & 12.5 & 22.2 & 32.7 & 42.4"]
    table = check(rows, "m,w,x,y,z;a,11.41,21.81,31.31,41.91;b,12.51,22.21,32.71,42.41")
    assert paired(table, "quantity") == list("wxyzwxyz")


def test_the_errors_of_one_column_may_be_another_than_the_usual(check):
    data = "m,b,se,ratio,r_err;a,2.657,0.2854,0.8712,0.0936;b,2.116,0.4067,0.6939,0.1333"
    rows = [
        "m & Effect & ratio",
        "a & 2.66 (0.29) & 0.871 (0.094)",
        "b & 2.12 (0.41) & 0.694 (0.133)",
    ]
    table = check(rows, data)
    assert paired(table, "quantity")[:4] == ["b", "se", "ratio", "r_err"]
    assert "for quantity: 'ratio / (error)' is r_err" in guesses(table)[0]


def test_square_brackets_may_hold_something_else_than_round_ones(check):
    data = "term,coef,se,p_wild;x,0.09,0.043,0.625;y,0.32,0.081,0.375;z,0.21,0.012,0.731"
    rows = ["term & coef", "x & 0.09 [0.625]", "y & 0.32 [0.375]", "z & 0.21 (0.012)"]
    table = check(rows, data, caption="Standard errors are in parentheses.")
    assert paired(table, "quantity")[1::2] == ["p_wild", "p_wild", "se"]
    assert outcomes(table) == {"match": 6}


def test_one_error_that_is_another_statistic_differs(check):
    data = "term,coef,se,t;x,0.731,0.381,1.918;y,1.234,0.456,2.706;z,2.518,0.523,4.815"
    rows = ["term & coef", "x & 0.731 (0.381)", "y & 1.234 (0.456)", "z & 2.518 (4.815)"]
    assert outcomes(check(rows, data)) == {"match": 5, "differs": 1}


@pytest.mark.parametrize(
    ("cell", "count"),
    [("{0} ({1})", 4), ("{1} ({0})", 0), ("{0} [{2}, {3}]", 6), ("{0} [{3}, {2}]", 2)],
)
def test_numbers_that_have_changed_places_in_their_cells_are_not_paired(check, cell, count):
    values = [("0.731", "0.381", "0.112", "1.354"), ("1.234", "0.456", "0.523", "1.947")]
    data = [
        "m,k,y_mean,y_se,y_lower,y_upper",
        *(f"m{i},{i}7,{','.join(v)}" for i, v in enumerate(values)),
    ]
    rows = [f"m{i} & {i}7 & {cell.format(*own)}" for i, own in enumerate(values)]
    assert outcomes(check(["m & k & Outcome", *rows], ";".join(data)))["match"] == 2 + count


def test_two_numbers_in_each_cell_may_be_of_two_rows(check):
    data = "m,split,acc;a,val,0.6173;a,test,0.5528;b,val,0.7021;b,test,0.6391"
    table = check(["m & acc (val / test)", "a & 0.617 / 0.553", "b & 0.702 / 0.639"], data)
    assert paired(table, "m", "split") == ["a/val", "a/test", "b/val", "b/test"]


def test_an_estimate_and_its_error_are_not_taken_from_two_models(check):
    data = ["model,term,coef,se", "p,x,0.731,0.381", "p,y,1.234,0.456", "q,x,0.152,0.127"]
    data += ["q,y,2.518,0.523", "r,x,3.317,0.719", "r,y,4.462,0.843"]
    rows = ["& One & Two", "x & 0.731 (0.381) & 0.152 (0.719)", "y & 1.234 (0.456) & 2.518 (0.843)"]
    assert outcomes(check(rows, ";".join(data)))["match"] <= 6


def test_a_cell_is_not_paired_by_its_own_value_alone(check):
    """Such a pair could as well explain any number that was put in the wrong cell."""
    rows = ["& OLS & IV", "Slope & 0.7314 & 0.1523", "Level & 1.2341 & 2.5187"]
    with pytest.raises(lnrepro.InputError, match="no cell"):
        check(rows, "u,v,w,x,k;0.7314,1.2341,0.1523,2.5187,17")


def test_a_number_from_a_model_that_is_not_printed_differs(check):
    data = ["model,term,coef", "p,x,0.7314", "p,y,1.2341", "p,z,3.3172", "q,x,0.1523"]
    data += ["q,y,2.5187", "q,z,4.4628", "p,u,5.1234", "q,u,6.2345", "p,v,7.3456", "q,v,8.4567"]
    rows = ["& Main", "x & 0.7314", "y & 1.2341", "z & 4.4628"]
    with pytest.raises(lnrepro.InputError, match="no cell"):  # too few agree on a model
        check(rows, ";".join(data))
    rows += ["u & 5.1234", "v & 7.3456"]
    assert outcomes(check(rows, ";".join(data))) == {"match": 4, "differs": 1}


def test_an_estimate_that_happens_to_be_another_statistic_of_its_row_differs(check):
    data = ["term,estimate,t,margin", "x,0.1812,4.681,0.11", "y,0.8123,2.523,0.22"]
    data += ["u,0.4617,1.638,0.33", "v,0.0437,1.192,0.44", "z,-0.6512,-1.271,-1.641"]
    rows = ["& (1)", "Age & 0.181 (4.68)", "Income & 0.812 (2.52)", "Aid & 0.462 (1.64)"]
    rows += ["School & 0.044 (1.19)", "Woman & -1.641 (-1.27)"]
    table = check(rows, ";".join(data))
    assert [row["verdict"] for row in table.rows[:9]] == [*["match"] * 8, "differs"]


def test_two_numbers_exchanged_between_panels_do_not_match(check):
    data = "set,m,acc;p,u,91.59;p,v,69.10;p,w,73.21;q,u,68.42;q,v,90.68;q,w,81.37"
    first = [r"\multicolumn{2}{l}{Cats}", "Old & 91.59", "New & 69.10", "Ours & 73.21"]
    second = [r"\multicolumn{2}{l}{Dogs}", "Old & 68.42", "New & 90.68", "Ours & 81.37"]
    assert outcomes(check(["& acc", *first, *second], data)) == {"match": 6}
    first[1], second[2] = "Old & 90.68", "New & 91.59"
    with pytest.raises(lnrepro.InputError, match="no cell"):  # too little is left that agrees
        check(["& acc", *first, *second], data)


def test_rows_with_the_very_same_results_are_one_candidate(check):
    data = ["n,design,m,acc", "40,u,a,0.61734", "40,u,b,0.70218", "40,v,a,0.6173400000000001"]
    data += ["40,v,b,0.70218", "40,w,a,0.55281", "40,w,b,0.63917"]
    table = check(["m & acc", *NAMED[:2]], ";".join(data))
    assert paired(table, "design") == ["u", "u"]


def test_a_panel_that_is_not_in_the_results_is_unchecked_and_not_wrong(check):
    def panel(title):
        return rf"\multicolumn{{3}}{{l}}{{{title}}}"

    rows = ["& acc & f1", panel("Men"), "One & 0.617 & 0.553", "Two & 0.702 & 0.639"]
    rows += [panel("Women"), "One & 0.411 & 0.339", "Two & 0.524 & 0.273"]
    assert paired(check(rows, SCORES), "m") == [*"aabb", *[None] * 4]
    # A baseline may be printed again in each panel.
    rows[5:] = ["One & 0.617 & 0.553", "Three & 0.846 & 0.791"]
    assert paired(check(rows, SCORES), "m") == [*"aabbaacc"]


def test_a_guess_that_fails_does_not_keep_out_a_right_one(check):
    data = ["model,coef,se,high", "p,-0.2086,0.0689,-0.073", "q,-0.1606,0.0521,-0.058"]
    data += ["r,-0.2107,0.0697,-0.074"]
    rows = ["& (1) & (2) & (3)", "Post & -0.209 & -0.161 & -0.211", "& (0.069) & (0.052) & (0.070)"]
    rows += ["Assets & & & -0.058", "& & & (0.084)"]
    assert paired(check(rows, ";".join(data)), "model") == [*"pqrpqr", None, None]


def test_two_panels_may_have_their_own_headers_and_files(check):
    rows = [r"\multicolumn{3}{l}{A. Sizes}", "Third & Cost & Gain", r"\midrule Low & 29.7 & 0.71"]
    rows += [
        "High & 48.3 & 1.48",
        r"\midrule\multicolumn{3}{l}{B. Slopes}",
        "Counted & None & 35\\%",
    ]
    rows += [r"\midrule Plain & 0.323 & 0.255", "Weighted & 0.664 & 0.529"]
    rows[-4] = rows[-4].replace("{3}", "{4}")
    rows[-3:] = [f"{rows[-3]} & All", f"{rows[-2]} & 0.152", f"{rows[-1]} & 0.331"]
    slopes = "part,b1,b2;0,0.3231,0.6642;0.35,0.2551,0.5291;1,0.1521,0.3312"
    table = check(rows, "third,c,g;1,29.71,0.712;3,48.32,1.481", slopes)
    assert paired(table, "quantity") == [*"cgcg", *["b1"] * 3, *["b2"] * 3]


def test_two_lines_of_a_header_may_spell_one_key(check):
    data = "column,n;(1),122;(2),106;(1) Loans,111;(2) Volume,973"
    table = check(["& (1) & (2)", "& Loans & Volume", "n & 111 & 973"], data, pair_by_values=False)
    assert paired(table, "column") == ["(1) Loans", "(2) Volume"]


def test_numbers_may_label_rows_whose_key_has_words(check):
    rows = ["m & acc & f1", "1 & 0.617 & 0.553", "2 & 0.702 & 0.639"]
    assert paired(check(rows, SCORES), "m") == [*"aabb"]


def test_the_factors_beside_a_runs_name_are_keys_too(check):
    draw = random.Random(1)
    scores = {(s, m): draw.uniform(50, 90) for s in "xyz" for m in "pq"}
    data = [f"run{i},{s},{m},{v}" for i, ((s, m), v) in enumerate(scores.items())]
    rows = [" & ".join([m * 2, *(f"{scores[s, m]:.2f}" for s in "xyz")]) for m in "pq"]
    table = check(["& Cats & Dogs & Birds", *rows], ";".join(["id,set,m,score", *data]))
    assert paired(table, "set", "m") == [f"{s}/{m}" for m in "pq" for s in "xyz"]


def test_a_key_may_be_printed_among_the_results(check):
    data = "m,size,acc;a,123,0.61734;a,456,0.70218;b,123,0.84562;b,789,0.55281"
    rows = ["m & acc & Cases", "a & 0.617 & 123", "a & 0.702 & 456", "b & 0.553 & 789"]
    assert paired(check(rows, data), "quantity") == ["acc", "size"] * 3


def test_the_key_is_the_column_of_numbers_that_the_table_starts_with(check):
    data = "x,hits,bin;-9.33152,11,1;-7.83581,2,2;-6.60153,19,3"
    table = check(["1 & -9.332 & 11", "2 & -7.836 & 2", "3 & -6.602 & 19"], data)
    assert paired(table, "bin", "quantity")[:2] == ["1/x", "1/hits"]


@pytest.mark.parametrize(
    ("saved", "printed", "names"),
    [
        ('"[0.112, 1.354]"', "[0.11, 1.35]", ["x_lower", "x_upper"]),
        ("(0.0415)", "0.042", ["x"]),
        ("12 (34.52%)", r"12 (34.5\%)", ["x", "x_se"]),
        ("996 towns", "996 towns", ["x"]),
    ],
)
def test_a_result_saved_as_text_is_split_into_its_numbers(check, saved, printed, names):
    table = check(["m & acc & x", f"a & 0.617 & {printed}"], f"m,acc,x;a,0.6173,{saved}")
    assert (paired(table, "quantity")[1:], set(outcomes(table))) == (names, {"match"})


def test_an_interval_that_labels_a_row_stays_whole(check):
    table = check(["bin & n", "{[0.1, 0.2]} & 12"], 'bin,n;"[0.1, 0.2]",12;"[0.2, 0.3]",15')
    assert paired(table, "bin") == ["[0.1, 0.2]"]


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        (["& a & b", r"acc & 0.617\,s & 0.702\,s", r"f1 & 0.553\,s & 0.639\,s"], 4),
        (["a & 0.617 & 5", "b & 0.702 & 12"], 4),  # bare rows that end in a count
        (["m & acc & f1", r"a & 61.7\% & ---\%"], 1),
    ],
)
def test_every_number_is_judged(check, rows, count):
    data = "m,acc,f1,k;a,0.61734,0.55281,5;b,0.70218,0.63917,12"
    assert outcomes(check(rows, data)) == {"match": count}


def test_a_percent_sign_that_pandas_left_in_a_caption_is_no_comment(check):
    assert outcomes(check(["m & acc", *NAMED], SCORES, caption="Accuracy (%)")) == {"match": 3}


def test_a_later_pair_overrides_an_earlier_one(check, cli):
    rows = ["& One & Two", "x & 0.617 & 0.702", "y & 0.553 & 0.639"]
    pairs = {"One": {"m": "a"}, "Two": {"m": "b"}, "*": {"quantity": "acc"}}
    table = check(rows, SCORES, pairs=pairs | {"y": {"quantity": "f1"}}, pair_by_values=False)
    assert outcomes(table) == {"match": 4}
    table = check(rows, SCORES, pairs={"y": {"quantity": "f1"}} | pairs, pair_by_values=False)
    assert outcomes(table) == {"match": 2, "differs": 2}
    assert outcomes(check(rows, SCORES, pairs={"y": {}})) == {"match": 2, "unchecked": 2}


def test_a_written_config_has_few_pairs_and_repeats_the_pairing(check, cli):
    rows = ["& One & Two", "Hits & 61.7 (1.24) & 70.2 (0.87)", "Fit & 0.553 & 0.639", "Age & 1 & 2"]
    first = check(rows, "m,u,v,w;a,0.61734,0.01241,0.55281;b,0.70218,0.00873,0.63917")
    cli("check", "--printed", "t.tex", "--data", "d0.csv", "--write-config", "c.yaml")
    assert yaml.safe_load(Path("c.yaml").read_text("utf-8"))["pairs"] == {
        "One": {"m": "a"},
        "Two": {"m": "b"},
        "Hits / (value)": {"quantity": "u", "multiplied by": "100"},
        "Hits / (error)": {"quantity": "v"},
        "(error)": {"multiplied by": "100"},
        "Fit": {"quantity": "w"},
    }
    assert lnrepro.table("c.yaml").rows == first.rows


def test_a_long_table_is_paired_by_rows_and_by_columns(check):
    draw = random.Random(4)
    values = [[draw.gauss(0, 1) for _ in range(3)] for _ in range(250)]
    data = [f"r{i},{u},{v},{w}" for i, (u, v, w) in enumerate(values)]
    rows = [f"Site {i + 1000} & {u:.4f} & {v:.4f} & {w:.4f}" for i, (u, v, w) in enumerate(values)]
    table = check(["& East & West & North", *rows], ";".join(["id,u,v,w", *data]))
    assert paired(table, "id", "quantity") == [f"r{i}/{q}" for i in range(250) for q in "uvw"]
    assert outcomes(table) == {"match": 750}
