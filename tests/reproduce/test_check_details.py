"""The lesser rules of `check`: spellings, keys, chance, stars and Monte Carlo errors."""

import math
from decimal import Decimal
from pathlib import Path

import pytest
import yaml

import lnrepro
from lnrepro import InputError, limits
from lnrepro.inputs.printed.text_table import SeveralTables, chosen_table
from lnrepro.reproduce.check.spellings import normalized, resemblance, statistic_in
from lnrepro.studies.check import CheckSpec, read_results


@pytest.fixture
def check(cli):
    """Check a table against results, both given as lines of CSV separated by semicolons."""

    def check(table, data, **keys):
        Path("t.csv").write_text(table.replace(";", "\n") + "\n", encoding="utf-8")
        Path("d.csv").write_text(data.replace(";", "\n") + "\n", encoding="utf-8")
        return lnrepro.table("check", printed="t.csv", data=["d.csv"], **keys)

    return check


def verdicts(table):
    return [row["verdict"] for row in table.rows if row["value"] is not None and row["verdict"]]


def notes(table):
    return " ".join(table.summary["notes"])


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("Std. Error", "std_error", True),
        ("\N{GREEK SMALL LETTER LAMDA}", "Lambda", True),
        ("Top 1 \N{UPWARDS ARROW}", "top1", True),
        ("p 0.50", "p.5", True),
        ("1.5", "15", False),
        ("1 5", "15", False),
        ("r*", "r", False),
        ("-1", "1", False),
    ],
)
def test_spellings_that_are_the_same(one, other, is_same):
    assert (normalized(one) == normalized(other)) == is_same


@pytest.mark.parametrize(
    ("name", "statistic"),
    [
        ("top_acc_std", "sd"),
        ("std_top_acc", "sd"),
        ("top_acc_std_err", "se"),
        ("std_err_top_acc", "se"),
        ("conf_high_acc", "upper"),
        ("top_se_acc", None),
        ("top_acc_se_old", None),
    ],
)
def test_a_statistic_is_at_either_end_of_a_name(name, statistic):
    assert statistic_in(name) == statistic


@pytest.mark.parametrize(
    ("labels", "name", "share"),
    [
        (["Accuracy"], "acc", 1),
        (["acc"], "accuracy", 1),
        (["Accuracy"], "ac", 0),
        (["1000"], "100", 0),
        (["Test", "Accuracy"], "train_acc", 1 / 3),
        (["Test loss"], "loss", 1 / 2),
        (["Accuracy"], "acc_accur", 1),
        ([], "", 0),
    ],
)
def test_resemblance_is_the_share_of_all_words_that_both_have(labels, name, share):
    assert resemblance(labels, name) == pytest.approx(share)


@pytest.mark.parametrize(("suffix", "size"), [("k", 1e3), ("K", 1e3), ("M", 1e6), ("B", 1e9)])
def test_a_suffix_gives_the_unit(check, suffix, size):
    data = f"model,size;small,{1.23 * size};large,{34.56 * size}"
    table = check(f"model,size;small,1.2{suffix};large,34.6{suffix}", data)
    assert verdicts(table) == ["match"] * 2
    assert [row["value"] for row in table.rows] == pytest.approx([1.23, 34.56])


@pytest.mark.parametrize(
    ("printed", "values", "shown"),
    [
        (("100%", "-100%"), (1, -1), [100, -100]),
        (("1.5%", "0.5%"), (1.5, 0.5), [1.5, 0.5]),
        (("-1.5%", "0.5%"), (-1.5, 0.5), [-1.5, 0.5]),
        (("0.617", "0.702"), (61.73, 70.21), [0.6173, 0.7021]),
        (("1.617", "0.702"), (161.73, 70.21), [161.73, 70.21]),
        (("0.6", "0.7"), (61.73, 70.21), [61.73, 70.21]),
        (("61.7", "70.2"), (0.6173, 0.7021), [61.73, 70.21]),
        (("161.7", "70.2"), (1.6173, 0.7021), [1.6173, 0.7021]),
    ],
)
def test_only_a_proportion_is_rescaled_and_only_on_good_evidence(check, printed, values, shown):
    rows = "model,gain;small,{};large,{}"
    table = check(rows.format(*printed), rows.format(*values))
    assert [row["value"] for row in table.rows] == pytest.approx(shown)


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        ("model,n,bias;a,10,0.12345;a,20,0.23456;b,10,0.34567;b,20,0.45678", ["model", "n"]),
        ("model,n,bias;a,10,0.12345;b,20,0.23456", ["model"]),
        ("model,rho,bias;a,0.25,0.12345;a,0.5,0.2345;b,0.25,0.345;b,0.5,0.456", ["model", "rho"]),
        ("bias,model;0.12345,a;0.23456,b", ["model"]),
    ],
)
def test_keys_are_the_fewest_settings_that_tell_the_rows_apart(check, data, keys):
    table = check(data, data)
    names = list(table.rows[0])
    assert names[: names.index("quantity")] == keys
    assert set(verdicts(table)) == {"match"}


@pytest.mark.parametrize(
    ("marks", "p", "stars", "is_right"),
    [
        ("*", 0.2, None, True),
        ("*", 0.21, None, False),
        ("", 0.0001, {"*": 0.1}, False),
        ("*", 0.05, {"*": 0.1, "**": 0.05}, True),
        ("**", 0.05, {"*": 0.1, "**": 0.05}, True),
        ("*", 0.0499, {"*": 0.1, "**": 0.05}, False),
        ("**", 0.0501, {"*": 0.1, "**": 0.05}, False),
        ("*", 1, {"*": 0.1}, False),
        ("", 0, {"*": 0.1}, False),
    ],
)
def test_stars_on_both_sides_of_a_threshold(check, marks, p, stars, is_right):
    data = f"term,estimate,p.value;age,0.7314,{p};sex,0.1523,0.6123"
    keys = {"stars": stars} if stars else {}
    table = check(f"term,estimate;age,0.731{marks};sex,0.152", data, **keys)
    assert verdicts(table) == ["match" if is_right else "differs", "match"]
    assert ("Stars are checked against p.value" in notes(table)) == bool(stars)


@pytest.mark.parametrize("name", ["bias_mcse", "mcse_bias", "bias_se", "bias.se", "se_bias", "se"])
@pytest.mark.parametrize(("keys", "ours"), [({}, 100), ({"reps": 400}, 400)])
def test_both_runs_have_their_errors_under_any_usual_name(check, name, keys, ours):
    data = f"model,bias,{name};a,2.51,0.03;b,3.5,0.02"
    table = check("model,bias;a,2.4500000;b,3.5000000", data, printed_reps=100, **keys)
    theirs = 0.03 * math.sqrt(ours / 100)
    assert abs(table.rows[0]["z"]) == pytest.approx(0.06 / math.hypot(0.03, theirs), rel=1e-4)
    assert f"{name} for bias" in notes(table)
    assert ("as many as the table" in notes(table)) == (not keys)


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        ("model,bias;a,2.5", {"printed_reps": 9}, "needs standard errors"),
        ("model,bias,mse,se;a,2.5,1.25,0.1", {"printed_reps": 9}, "needs standard errors"),
        ("model,bias,se;a,2.5,0.1", {"reps": 9}, "the replications behind the table"),
        ("model,bias,se;a,2.5,-0.1", {"printed_reps": 9}, "at least 0, not '-0.1'"),
        ("model,bias;a,2.5;a,2.6", {"keys": ["model"]}, "rows 2 and 3 have the same model"),
        ("model,bias;a,2.5", {"rename": {"Mean": "bias"}}, "no label 'Mean'"),
        ("model,bias;a,2.5", {"scale": {"bais": 10}}, "no column 'bais'"),
    ],
)
def test_settings_that_the_data_cannot_meet(check, data, keys, message):
    with pytest.raises(InputError, match=message):
        check("model,bias;a,2.5", data, **keys)


@pytest.mark.parametrize("kept", [2, 3])
def test_what_only_one_side_has_is_named(check, kept):
    data = "model,bias,mse;a,2.51,7.123;b,3.52,8.234;c,4.53,9.345"
    table = check(";".join(["model,bias", "a,2.5", "b,3.5", "c,4.5"][: kept + 1]), data)
    assert "Columns only in d.csv: mse." in notes(table)
    assert ("Not printed" in notes(table)) == (kept == 2)
    assert [row["value"] for row in table.rows] == [2.51, 3.52, 4.53]


def test_a_written_config_selects_the_unchecked_cells_as_briefly_as_it_can(check, cli):
    check("model,bias,time;a,2.51,11.5;b,3.52,12.5", "model,bias;a,2.512;b,3.523")
    cli("check", "--printed", "t.csv", "--data", "d.csv", "--write-config", "c.yaml")
    text = Path("c.yaml").read_text(encoding="utf-8")
    offered = text[text.index("# uncheckable") :].replace("# ", "")
    (remark,) = yaml.safe_load(offered)["uncheckable"]
    assert remark["where"] == {"model": ["a", "b"], "quantity": "time"}
    settings = yaml.safe_load(text)
    assert (settings["printed"], settings["data"]) == ("t.csv", "d.csv")
    assert (settings["keys"], settings["pair_by_values"]) == (["model"], False)


def test_a_result_that_is_not_printed_has_all_its_keys(check):
    table = "model,n,bias;a,10,2.51;a,20,3.52;b,10,4.53"
    last = check(table, table + ";b,20,5.54").rows[-1]
    assert (last["model"], last["n"], last["value"], last["note"]) == ("b", 20, 5.54, "not printed")


def test_a_result_with_a_doubtful_mark_is_read_only_once_the_mark_is_given(check):
    table, data = "model,size;a,1234;b,2345", 'model,size;a,"1,234";b,"2,345"'
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        check(table, data)
    assert verdicts(check(table, data, decimal="point")) == ["match"] * 2


@pytest.mark.parametrize(("limit", "size"), [("CHECKED_CELLS", 6), ("DATA_COLUMNS", 2)])
def test_a_table_may_reach_a_limit_but_not_pass_it(check, monkeypatch, limit, size):
    table = "model,bias;a,2.51;b,3.52"
    monkeypatch.setattr(limits, limit, size)
    assert verdicts(check(table, table)) == ["match"] * 2
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match=f"limit of {size - 1}"):
        check(table, table)


def test_a_nameless_column_of_words_is_the_missing_key_but_row_numbers_are_not(check):
    table = "model,hits;a,12;b,34"
    assert verdicts(check(table, ",hits;a,12;b,34", keys=["model"])) == ["match"] * 2
    with pytest.raises(InputError, match="model"):
        check(table, ",hits;1,1.5;2,2.5", keys=["model"])


GRID = "n,m,x,y;1,a,1.11,2.22;1,b,3.33,4.44;2,a,5.55,6.66;2,b,7.77,8.88"


@pytest.mark.parametrize(
    ("table", "header"),
    [
        (GRID, ["x y", "n m computed printed computed printed"]),
        ("m,n,x;a,1,1.11;b,2,7.77", ["x", "m n computed printed"]),
        (
            "n,a/x,b/x;1,1.11,3.33;2,5.55,7.77",
            ["a b", "x x", "n computed printed computed printed"],
        ),
    ],
)
def test_the_result_is_laid_out_as_the_table_is(check, table, header):
    lines = str(check(table, GRID)).split("\n-")[0].splitlines()
    assert [" ".join(word.split("=")[-1] for word in line.split()) for line in lines] == header


def test_each_unchecked_cell_says_what_it_lacks(check):
    def reasons(table, data=GRID):
        rows = check(table, data, pair_by_values=False).rows
        return [(r["quantity"], r["note"]) for r in rows if r["verdict"] and r["value"] is None]

    assert reasons("n,m,x;1,a,1.11;1,c,9.5") == [("x", "d.csv has no such row")]
    assert reasons("n,m,x;1,a,1.11;3,a,9.5") == [("x", "d.csv has no such row")]
    assert reasons("n,m,x;1,a,1.11;3,a,9.5", f"{GRID};3,a,,1.5") == [
        ("x", "d.csv has no value for it")
    ]
    assert reasons("m,x;a,1.11;c,9.5", f"{GRID};3,c,9.5,1.5") == [
        ("x", "no label says which n of d.csv it is")
    ]
    assert [name for name, _ in reasons("n,m,x,Age;1,a,1.11,4.5 (0.5)")] == ["Age", "Age_se"]


def test_a_result_that_is_printed_twice_is_judged_twice(check):
    table = check("m,n,x;a,1,1.11;a,1,1.19;b,1,3.33", GRID, pairs={"x": {"quantity": "x"}})
    judged = [(row["quantity"], row["verdict"]) for row in table.rows if row["verdict"]]
    assert judged == [("x", "match"), ("x #2", "differs"), ("x", "match")]


def test_an_error_is_in_the_units_of_the_table(check):
    table = check("m,x;a,61.7", "m,x,x_se;a,0.617,0.012", scale={"x": 100}, se={"x": "x_se"})
    assert table.rows[0]["se"] == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("printed", "saved", "verdict"),
    [("<0.001", "< 0.001", "match"), ("0.5", "<0.001", "differs"), ("0.5", "half", None)],
)
def test_a_result_that_was_saved_as_a_bound_or_a_word(check, printed, saved, verdict):
    table = check(f"m,x;a,1.5;b,2.5;c,{printed}", f"m,x;a,1.5;b,2.5;c,{saved}")
    assert verdicts(table)[2:] == ([verdict] if verdict else [])


def read(content, **keys):
    Path("d.csv").write_text(content.replace(";", "\n") + "\n", encoding="utf-8")
    (file,) = read_results(CheckSpec(data="d.csv", **keys))
    return file


@pytest.mark.parametrize(
    ("content", "keys", "texts"),
    [
        (",A,B;,b/se,b/se;x,1.5,2.5;,0.1,", {}, {"row": "x", "A": "1.5 (0.1)", "B": "2.5"}),
        (",A,B;x,1.5,2.5;,(0.1),[0.2]", {}, {"row": "x", "A": "1.5 (0.1)", "B": "2.5 [0.2]"}),
        ("m,A,B;x,1,2;,(3),4", {}, {"m": "x|", "A": "1|(3)", "B": "2|4"}),
        ("m,A;x,1;y,(3)", {}, {"m": "x|y", "A": "1|(3)"}),
        ("m,A;x,b/c;,3", {}, {"m": "x|", "A": "b/c|3"}),
        ("m,A,B;,b/c,5;,3,4", {}, {"m": "|", "A": "b/c|3", "B": "5|4"}),
        (",a,a;,mean,sd;m,,;x,1,2", {}, {"m": "x", "a_mean": "1", "a_sd": "2"}),
        (",A;1,1.5;2,2.5", {}, {"A": "1.5|2.5"}),  # row numbers are no names
        (",A;1,1.5;b,2.5", {}, {"row": "1|b", "A": "1.5|2.5"}),
        ("m,k,A;x,NA,1;y,u,2", {"keys": "m,k"}, {"m": "x|y", "k": "NA|u", "A": "1|2"}),
        ("m,k,A;x,NA,1;y,u,", {"keys": "m,k", "drop_missing": True}, {"m": "y", "k": "u", "A": ""}),
    ],
)
def test_the_columns_of_a_file_of_results(cli, content, keys, texts):
    file = read(content, **keys)
    assert {name: "|".join(cells) for name, cells in file.texts.items()} == texts
    dropped = ["Dropped 1 of 2 rows for missing keys."] if "drop_missing" in keys else []
    assert file.warnings == dropped


def test_results_keep_all_their_digits_and_their_range(cli):
    long = "0.1234567890123456789012345"
    values = read(f"m,x;a,{long};b,1e-310;c,1e-3;d,1e400;e,12;f,TRUE").values["x"]
    assert values == [Decimal(long), Decimal("1e-310"), 0.001, Decimal("1e400"), 12, True]


def test_files_of_one_name_are_told_apart_by_as_little_of_their_folders_as_will_do(cli):
    paths = [Path("all", run, "fit", "d.csv") for run in ("ols", "iv")]
    for path in paths:
        path.parent.mkdir(parents=True)
        path.write_text("m,x\na,1.5\n", encoding="utf-8")
    names = [Path(file.name) for file in read_results(CheckSpec(data=paths))]
    assert names == [path.relative_to("all") for path in paths]


@pytest.mark.parametrize(("labels", "choices"), [("ab", ["a", "b"]), ("aa", ["1", "2"])])
def test_a_files_tables_go_by_their_labels_if_those_tell_them_apart(labels, choices):
    with pytest.raises(SeveralTables) as refusal:
        chosen_table("t.tex", [(1, [label]) for label in labels], None)
    assert refusal.value.choices == choices


def test_a_number_is_compared_with_a_truth_value_as_with_0_or_1(check):
    table = check("m,x,Done;a,1.5,1;b,2.5,0", "m,x,done;a,1.5,TRUE;b,2.5,FALSE")
    assert verdicts(table) == ["match"] * 4


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_a_table_whose_paired_cells_cannot_be_compared_is_all_unchecked(check, cli, form):
    check("m,x,y;a,high,low", "m,x,y;a,1.5,2.5")
    finished = cli("check", "--printed", "t.csv", "--data", "d.csv", "--format", form)
    assert (finished.code, "2 unchecked" in finished.out) == (1, True)


def test_a_number_beside_a_blank_key_is_unchecked(check):
    pairs = {"Size": {"quantity": "k"}}
    table = check("m,x,Size;a,1.5,7", "m,k,x;a,,1.5;b,u,2.5", keys=["m", "k"], pairs=pairs)
    assert (verdicts(table), table.summary["unchecked"]) == (["match"], 1)
