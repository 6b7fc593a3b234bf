"""`check` with no flag: pairing by names and by values, and what must not pass."""

import json
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml

import lnrepro

CASES = Path(__file__).parent / "check_cases"
SCORES = (
    "method,acc_mean,acc_std,f1\n"
    "ridge,0.61734,0.01241,0.5528\nlasso,0.70218,0.00873,0.6391\nkestrel_v2,0.84562,0.02159,0.7914\n"
)
RIDGE, LASSO, OURS = "0.617 & 0.553", "0.702 & 0.639", "0.846 & 0.791"
TIDY = """model,term,estimate,std.error,statistic,p.value
a,(Intercept),1.2341,0.4562,2.7052,0.0068
a,x1,0.7314,0.3814,1.9177,0.0552
b,(Intercept),2.5187,0.5231,4.8150,0.0000
b,x1,0.1523,0.1272,1.1973,0.2312
"""
GLANCE = "model,nobs,r.squared\na,1204,0.3127\nb,987,0.4481\n"
REGRESSION = [
    "& (1) & (2)",
    "Constant & 1.234*** & 2.519***",
    "& (0.456) & (0.523)",
    "Rainfall & 0.731* & 0.152",
    "& (0.381) & (0.127)",
]
FIT = ["Observations & 1,204 & 987", "$R^2$ & 0.313 & 0.448"]
LEGEND = r"\multicolumn{3}{l}{* p<0.1; ** p<0.05; *** p<0.01}"
CHECK = ("check", "--printed", "t.tex", "--data", "d.csv")


@pytest.fixture
def check(cli):
    def check(*rows, data=SCORES, **others):
        lines = [r"\begin{tabular}{l}", *(row + r" \\" for row in rows), r"\end{tabular}"]
        Path("t.tex").write_text("\n".join(lines), encoding="utf-8")
        files = data if isinstance(data, dict) else {"d.csv": data}
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8")
        return lnrepro.table("check", printed="t.tex", data=list(files), **others)

    return check


def outcomes(table):
    judged = (row for row in table.rows if row["verdict"])
    return Counter(r["verdict"] if r["value"] is not None else "unchecked" for r in judged)


def printed(table, verdict):
    return [r["printed"] for r in table.rows if r["verdict"] == verdict and r["value"] is not None]


def notes(table):
    return " ".join(table.summary["notes"])


@pytest.mark.parametrize(
    ("name", "match", "differs", "unchecked"),
    [
        ("se-skipped", 3, ["8.127"], 0),
        ("comment-env", 0, ["0.94"], 0),
        ("one-unit", 1, ["140", "6", "0"], 0),
        ("bound-sign", 1, ["<0.001"], 0),
        ("stars", 1, ["0.03"], 0),
        ("percent", 2, [], 0),
        ("plus-minus-sd", 2, [], 0),
        ("mean-std", 2, [], 0),
        ("stargazer-f", 4, [], 6),
        ("etable-heading", 4, [], 0),
        ("tabularray", 4, [], 0),
        ("empty-stars", 4, [], 0),
        ("three-numbers", 2, [], 1),
        ("unit-column", 2, [], 1),
        ("summary-rows", 2, [], 3),
        ("two-keys-one-cell", 2, [], 0),
        ("own-macro", 2, [], 0),
        ("panel-in-header", 4, [], 0),
        ("centred-header", 4, [], 0),
        ("arrows", 1, [], 0),
        ("comma-in-name", 1, [], 0),
    ],
)
def test_tables_as_people_publish_them(cli, name, match, differs, unchecked):
    [table] = [path for path in CASES.glob(f"{name}.*") if path.suffix != ".csv"]
    call = ("check", "--printed", table, "--data", CASES / f"{name}.csv", "--format", "json")
    finished = cli(*call, "--write-config", "c.yaml")
    rows, summary = json.loads(finished.out).values()
    assert (summary["verdicts"]["match"], summary["unchecked"]) == (match, unchecked)
    wrong = [r["printed"] for r in rows if r["verdict"] == "differs" and r["value"] is not None]
    assert wrong == differs
    assert finished.code == bool(differs or unchecked)
    assert json.loads(cli("check", "c.yaml", "--format", "json").out)["rows"] == rows


def test_a_renamed_label_may_have_a_comma(cli):
    files = ("--printed", CASES / "comma-in-name.tex", "--data", CASES / "comma-in-name.csv")
    assert cli("check", *files, "--no-pair-by-values").code == 2
    assert cli("check", *files, "--no-pair-by-values", "--rename", "Power (a, b)=pow").code == 0


def test_close_fails_only_a_strict_check(check, cli):
    assert outcomes(check("method & f1", "ridge & 0.552")) == {"close": 1}
    assert (cli(*CHECK).code, cli(*CHECK, "--strict").code) == (0, 1)


def test_only_whole_counts_may_not_be_one_off(check):
    table = check("m & n & age", "a & 141 & 53", data="m,n,age\na,140.0,54\nb,7.0,51.5\n")
    assert (printed(table, "differs"), printed(table, "close")) == (["141"], ["53"])


@pytest.mark.parametrize(
    ("bound", "value", "verdict"),
    [
        ("<0.001", -0.0004, "match"),
        ("<0.001", -0.002, "differs"),
        (">-0.001", 0.83, "differs"),
        ("<0", -5, "match"),
        (">100", 250, "match"),
    ],
)
def test_a_bound_that_means_small_is_one_on_the_size(check, bound, value, verdict):
    assert outcomes(check("m & b", f"a & {bound}", data=f"m,b\na,{value}\n")) == {verdict: 1}


def test_labels_that_name_nothing_are_paired_by_values_and_shown(check):
    rows = "& Accuracy & F1", f"Ridge & {RIDGE}", f"Lasso & {LASSO}", "Ours & 0.846 & 0.719"
    table = check(*rows[:3], f"Ours & {OURS}")
    assert outcomes(table) == {"match": 6}
    assert "for method: 'Ours' is kestrel_v2." in notes(table)
    assert "for quantity: 'Accuracy' is acc_mean." in notes(table)
    assert printed(check(*rows), "differs") == ["0.719"]
    assert outcomes(check(*rows, pair_by_values=False)) == {"match": 2, "unchecked": 4}
    stated = check("& acc & F1", *rows[1:], pairs={"Ours": {"method": "lasso"}})
    assert printed(stated, "differs") == ["0.846", "0.719"]


@pytest.mark.parametrize(
    ("row", "more_data"),
    [
        ("Ours & 0.8 & 0.8", ""),  # too few digits
        (f"Ours & {OURS}", "kestrel_v3,0.84571,0.03,0.7911\n"),  # two candidates
        (f"Ours & {LASSO}", ""),  # a copy of another row
        ("Ours & 0.791 & 0.846", ""),  # in each other's columns
    ],
)
def test_values_pair_nothing_that_is_in_doubt(check, row, more_data):
    rows = "& acc & f1", f"Ridge & {RIDGE}", f"Lasso & {LASSO}", row
    assert outcomes(check(*rows, data=SCORES + more_data)) == {"match": 4, "unchecked": 2}


def test_a_number_is_no_other_name_for_a_number(check):
    data = "n,a,b\n20,0.1234,0.5678\n50,0.4321,0.8765\n"
    table = check("n & a & b", "20 & 0.1234 & 0.5678", "500 & 0.4321 & 0.8765", data=data)
    assert outcomes(table) == {"match": 2, "unchecked": 2}


def test_swapped_labels_differ_and_are_diagnosed(check):
    table = check("& acc & f1", f"Lasso & {RIDGE}", f"Ridge & {LASSO}", f"Ours & {OURS}")
    assert outcomes(table) == {"match": 2, "differs": 4}
    assert "values of method=ridge: are two labels swapped?" in table.rows[0]["diagnosis"]
    columns = check("& f1 & acc", f"Ridge & {RIDGE}", f"Lasso & {LASSO}")
    assert outcomes(columns) == {"differs": 4}
    assert "values of quantity=acc_mean" in columns.rows[0]["diagnosis"]


def test_values_do_not_overrule_a_name_that_is_only_alike(check):
    data = "m,precision,recall,n\na,0.6173,0.5528,11\nb,0.7021,0.6391,12\n"
    rows = "a & 0.617 & 0.553 & 11", "b & 0.702 & 0.639 & 12"
    assert outcomes(check("m & Prec & Rec & n", *rows, data=data)) == {"match": 6}
    assert outcomes(check("m & Rec & Prec & n", *rows, data=data)) == {"match": 2, "unchecked": 4}


def test_labels_swapped_in_one_panel_do_not_match(check):
    draw = random.Random(1)
    cells = {(s, m): [draw.random(), draw.random()] for s in "pq" for m in ("x1", "x2")}
    data = "set,m,a,b\n" + "".join(f"{s},{m},{a},{b}\n" for (s, m), (a, b) in cells.items())
    labels = ["p & Old", "p & New", "q & Old", "q & New"]

    def rows(labels):
        pairs = zip(labels, cells.values(), strict=True)
        return ["set & & a & b", *(f"{label} & {a:.4f} & {b:.4f}" for label, (a, b) in pairs)]

    assert outcomes(check(*rows(labels), data=data)) == {"match": 8}
    swapped = [*labels[:2], "q & New", "q & Old"]
    with pytest.raises(lnrepro.InputError, match="no cell"):
        check(*rows(swapped), data=data)


def test_unrelated_results_are_not_paired(check):
    draw = random.Random(2)
    for _ in range(15):
        rows = [f"M{i} & {draw.uniform(0.7, 0.9):.2f} & {draw.random():.2f}" for i in range(4)]
        data = "".join(f"r{i},{draw.uniform(0.7, 0.9)},{draw.random()}\n" for i in range(30))
        with pytest.raises(lnrepro.InputError, match="by its labels or by its digits"):
            check("& Score & Cost", *rows, data="m,u,v\n" + data)


def test_values_settle_the_unit_and_the_kind_of_error(check):
    rows = "& acc", r"ridge & $61.7 \pm 1.2$", r"lasso & $70.2 \pm 0.9$"
    data = "method,acc,acc_se,acc_sd\nridge,0.6173,0.0055,0.0124\nlasso,0.7022,0.0039,0.0087\n"
    table = check(*rows, data=data)
    assert outcomes(table) == {"match": 4}
    assert "multiplied by 100: acc and acc_sd." in notes(table)
    stated = check(*rows, r"\multicolumn{2}{l}{With standard errors.}", data=data)
    assert printed(stated, "differs") == ["1.2", "0.9"]
    one_slip = check("& f1", "ridge & 55.3", "lasso & 0.639", "kestrel v2 & 0.791")
    assert printed(one_slip, "differs") == ["55.3"]
    assert outcomes(check("& f1", "ridge & 55.28")) == {"differs": 1}


def test_a_regression_table_from_two_files(check):
    table = check(*REGRESSION, *FIT, LEGEND, data={"d.csv": TIDY, "fit.csv": GLANCE})
    assert outcomes(table) == {"match": 12}
    assert [table.rows[-1][key] for key in ("model", "term", "quantity")] == [
        "b",
        None,
        "r.squared",
    ]
    assert "Stars are checked against p.value" in notes(table)
    assert outcomes(check(*REGRESSION, *FIT, data=TIDY)) == {"match": 8, "unchecked": 4}
    frames = [pd.read_csv("d.csv"), pd.read_csv("fit.csv")]
    assert outcomes(lnrepro.table("check", printed="t.tex", data=frames)) == {"match": 12}


def test_a_file_for_each_model_and_t_in_brackets(check):
    header, *lines = (line.partition(",")[2] + "\n" for line in TIDY.splitlines())
    files = {"ols.csv": header + "".join(lines[:2]), "iv.csv": header + "".join(lines[2:])}
    rows = [*REGRESSION[:2], "& (2.71) & (4.82)", REGRESSION[3], "& (1.92) & (1.20)"]
    table = check(*rows, data=files)
    assert outcomes(table) == {"match": 8}
    assert "'(1)' is ols; '(2)' is iv" in notes(table)
    assert "'(error)' is statistic" in notes(table)


def test_adjusted_r_squared_is_not_r_squared(check):
    table = check(*REGRESSION, "Adj. R2 & 0.313 & 0.448", data={"d.csv": TIDY, "f.csv": GLANCE})
    assert outcomes(table) == {"match": 8, "unchecked": 2}


@pytest.mark.parametrize(
    "data",
    [
        ",acc,acc\n,mean,std\nmethod,,\nridge,0.6173,0.0124\nlasso,0.7022,0.0087\n",
        '"","acc","acc_sd"\n"ridge",0.6173,0.0124\n"lasso",0.7022,0.0087\n',
        "method,acc\nridge,0.617 ± 0.012\nlasso,0.702 ± 0.009\n",
        "stat,ridge,lasso\nmean,0.6173,0.7022\nstd,0.0124,0.0087\n",
    ],
)
def test_results_as_authors_save_them(check, data):
    rows = "& acc", r"Ridge & $0.617 \pm 0.012$", r"Lasso & $0.702 \pm 0.009$"
    assert outcomes(check(*rows, data=data)) == {"match": 4}


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("Rainfall & 0.731** & 0.152", "printed **, but p = 0.0552 gives *"),
        ("Rainfall & 0.731 & 0.152", "printed none, but p = 0.0552 gives *"),
        ("Rainfall & 0.731* & 0.152*", "printed *, but p = 0.231 gives none"),
    ],
)
def test_stars_are_checked_by_the_note_or_the_key(check, row, note):
    rows = [*REGRESSION[:3], row, REGRESSION[4]]
    thresholds = {"*": 0.1, "**": 0.05, "***": 0.01}
    for table in (check(*rows, LEGEND, data=TIDY), check(*rows, data=TIDY, stars=thresholds)):
        assert [r["note"] for r in table.rows if r["note"]] == [f"the stars differ: {note}"]
        assert outcomes(table) == {"match": 7, "differs": 1}


def test_stars_that_cannot_be_checked_are_said_to_be(check):
    assert "no note gives their thresholds" in notes(check(*REGRESSION, data=TIDY))
    table = check("method & f1", "ridge & 0.553**", LEGEND)
    assert "Stars are not checked: the data have no p-values for f1." in notes(table)


def test_a_written_config_fixes_the_pairing_and_lists_what_is_unchecked(check, cli):
    check(*REGRESSION, *FIT, "Controls, all & Yes & No", data={"d.csv": TIDY, "f.csv": GLANCE})
    Path("ci").mkdir()
    assert cli(*CHECK, "--data", "f.csv", "--write-config", "ci/c.yaml").code == 1
    config = Path("ci/c.yaml")
    content = yaml.safe_load(config.read_text())
    assert (content["data"], content["keys"]) == (["../d.csv", "../f.csv"], ["model", "term"])
    assert content["pairs"]["Rainfall"] == {"term": "x1"}
    assert cli("check", config).code == 1
    text = config.read_text()
    at = text.index("# uncheckable")
    config.write_text(text[:at] + text[at:].replace("# ", ""))
    accepted = cli.json("check", config)["summary"]
    assert (accepted["unchecked"], accepted["verdicts"]["uncheckable"]) == (0, 2)

    # The models' results change places. Values would pair them anew, and the config does not.
    for name, results in (("d.csv", TIDY), ("f.csv", GLANCE)):
        Path(name).write_text(
            results.replace("\na,", "\nc,").replace("\nb,", "\na,").replace("\nc,", "\nb,")
        )
    assert outcomes(lnrepro.table(config))["differs"] == 12
    assert "is an input" in cli.error(*CHECK, "--write-config", "d.csv")


def test_what_a_config_calls_uncheckable_is_not_paired_by_values(check, cli):
    check("method & acc & Time", f"ridge & {RIDGE}", f"lasso & {LASSO}")
    Path("c.yaml").write_text(
        "command: check\nprinted: t.tex\ndata: d.csv\nkeys: method\n"
        "uncheckable: [{where: {quantity: Time}, reason: a timing}]\n"
    )
    verdicts = cli.json("check", "c.yaml")["summary"]["verdicts"]
    assert (verdicts["match"], verdicts["uncheckable"]) == (2, 2)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({"Nobody": {"method": "ridge"}}, "has the labels 'Nobody'"),
        ({"f1": {"metod": "a"}}, "'method'"),
    ],
)
def test_a_wrong_pair_is_refused(check, pairs, message):
    with pytest.raises(lnrepro.InputError, match=message):
        check("method & f1", "ridge & 0.553", pairs=pairs)


@pytest.fixture
def changed(check, cli):
    """Runs a config before and after edits of its files, and gives what `diff` makes of them."""

    def changed(*edits, more=""):
        data = "m,bias,time,u,v\na,1e-17,1.52,1,2\nb,0.5,2.5,3,4\n"
        check(
            "m & bias & time",
            "a & 0.000 & 1.5",
            "b & 0.500* & 2.5",
            r"\multicolumn{3}{l}{The test gives F = 2.31}",
            data=data,
        )
        Path("c.yaml").write_text(f"command: check\nprinted: t.tex\ndata: d.csv\n{more}")
        assert cli("run", "c.yaml", "--out", "old").code == 0
        for name, old, new in edits:
            assert old in Path(name).read_text()
            Path(name).write_text(Path(name).read_text().replace(old, new))
        cli("run", "c.yaml", "--out", "new")
        return cli("diff", "old", "new").code

    return changed


@pytest.mark.parametrize(
    ("edit", "more", "code"),
    [
        (("t.tex", r"\begin", "Some prose.\n\n" + r"\begin"), "", 0),
        (("d.csv", "u,v", "v,u"), "", 0),
        (("d.csv", "1e-17", "-2e-17"), "", 0),
        (("d.csv", "1e-17", "1e-9"), "", 1),
        (("t.tex", "0.500*", "0.500**"), "", 1),
        (("t.tex", "2.31", "2.32"), "", 1),
        (("d.csv", "1.52", "1.54"), "", 1),
        (("d.csv", "1.52", "1.54"), "tolerance: {columns: {time: {relative: 0.02}}}", 0),
        (("d.csv", "1.52", "1.54"), "tolerance: {columns: {time: {relative: 0.01}}}", 1),
        (("d.csv", "1.52", "9.9"), "tolerance: {ignore: time}", 0),
        (("d.csv", "0.5,", "0.5001,"), "tolerance: {ignore: time}", 1),
    ],
)
def test_diff_sees_what_matters_in_a_checked_table(changed, edit, more, code):
    assert changed(edit, more=more) == code


def test_a_tolerance_must_name_a_column(check, cli):
    check("method & f1", "ridge & 0.553")
    Path("c.yaml").write_text(
        "command: check\nprinted: t.tex\ndata: d.csv\ntolerance: {ignore: f2}"
    )
    assert "tolerance.ignore: no column 'f2'" in cli.error("check", "c.yaml")


@pytest.mark.parametrize(
    ("rows", "data", "count"),
    [
        (  # the results are the table itself, saved as text
            REGRESSION,
            ",(1),(2)\nConstant,1.234***,2.519***\n,(0.456),(0.523)\n"
            "Rainfall,0.731*,0.152\n,(0.381),(0.127)\n",
            8,
        ),
        (  # a label runs on beside the errors
            [*REGRESSION[:4], "in millimetres & (0.381) & (0.127)"],
            TIDY,
            8,
        ),
        (  # N spans each model's two columns
            [
                r"& \multicolumn{2}{c}{a} & \multicolumn{2}{c}{b}",
                "& Coef. & SE & Coef. & SE",
                "x1 & 0.731 & 0.381 & 0.152 & 0.127",
                r"N & \multicolumn{2}{c}{1204} & \multicolumn{2}{c}{987}",
            ],
            {"d.csv": TIDY, "f.csv": GLANCE},
            6,
        ),
        (  # one measure of long results is in percent
            ["& a & b", "acc & 61.7 & 70.2", "loss & 1.31 & 0.52", "gap & 0.11 & 0.25"],
            "metric,m,value\nacc,a,.617\nacc,b,.702\nloss,a,1.31\nloss,b,.52\ngap,a,.11\ngap,b,.25\n",
            6,
        ),
        (["Slope & Offset", "0.7314 & 1.2341"], "b1,b0\n0.73141,1.23412\n", 2),  # no row labels
        (
            ["m & x & ok & kind", r"a & 1.5 & \checkmark & Two-step"],
            "m,x,ok,kind\na,1.5,TRUE,two_step\nb,2.5,FALSE,two_step\n",
            3,
        ),
    ],
)
def test_more_layouts_match_in_full(check, rows, data, count):
    assert outcomes(check(*rows, data=data)) == {"match": count}


def test_a_proportion_is_not_taken_for_a_p_value(check):
    data = "m,effect,p_any\na,1.25,0.82\nb,2.5,0.44\n"
    table = check("m & effect", "a & 1.25***", "b & 2.50**", LEGEND, data=data)
    assert outcomes(table) == {"match": 2}
    assert "Stars are not checked" in notes(table)


def test_an_ablation_with_check_marks_keeps_its_unmarked_row(check):
    data = "run,top1,top5\nbase,.7021,.9084\na,.6003,.9218\nb,.7452,.9724\nab,.7819,.9756\n"
    rows = ["& & 70.2 & 90.84", "✓ & & 60.0 & 92.18", "& ✓ & 74.5 & 97.24", "✓ & ✓ & 78.2 & 97.56"]
    table = check("Aug & Mix & Top-1 & Top-5", *rows, data=data)
    assert outcomes(table) == {"match": 8}
    assert "'Aug: blank / Mix: ✓' is b" in notes(table)


def test_two_files_may_each_have_a_statistic(check):
    fits = "model,statistic,df.residual\na,41.1172,1202\nb,19.2041,985\n"
    row = "F Statistic & 41.117 (df = 1202) & 19.204 (df = 985)"
    table = check(*REGRESSION, row, data={"d.csv": TIDY, "f.csv": fits})
    assert outcomes(table) == {"match": 12}
    assert "file" not in table.columns


@pytest.mark.parametrize(
    ("rows", "data", "found"),
    [
        # Bare rows have no header, so the first is checked too.
        ([f"ridge & {RIDGE}", f"lasso & {LASSO}", f"Ours & {OURS}"], SCORES, {"match": 6}),
        # A row may be called Source.
        (["& f1", "ridge & 0.553", "Source & 0.123"], SCORES, {"match": 1, "unchecked": 1}),
        # Two columns have one name, and the data another for one of them.
        (
            ["& Train & Held out", "m & acc & acc", "a & 0.912 & 0.734", "b & 0.887 & 0.651"],
            "m,acc,acc2\na,0.9121,0.7342\nb,0.8873,0.6514\n",
            {"match": 4},
        ),
        # The results are in percent, and the table is not.
        (["m & a", "x & 0.617", "y & 0.702"], "m,a\nx,61.73\ny,70.22\n", {"match": 2}),
        # No column tells the rows apart.
        (
            ["& u & v", "One & 0.617 & 0.553", "Two & 0.702 & 0.639"],
            "u,v\n0.6173412,0.5528\n0.7021812,0.6391\n",
            {"match": 4},
        ),
    ],
)
def test_no_cell_is_passed_over(check, rows, data, found):
    assert outcomes(check(*rows, data=data)) == found


def test_one_row_may_have_another_quantity_than_all_the_others(check):
    draw = random.Random(3)
    estimates = {(model, f"x{i}"): draw.gauss(0, 3) for model in "ab" for i in range(12)}
    fit = {"a": 521.8064, "b": 516.2101}
    data = "".join(f"{m},{term},{b},{fit[m]}\n" for (m, term), b in estimates.items())
    rows = [
        f"x{i} & {estimates['a', f'x{i}']:.3f} & {estimates['b', f'x{i}']:.3f}" for i in range(12)
    ]
    table = check(
        "& a & b", *rows, "Criterion & 521.806 & 516.210", data="model,term,ame,bic\n" + data
    )
    assert outcomes(table) == {"match": 26}


def test_the_zeros_of_a_round_number_are_no_evidence(check):
    rows = "method & acc & Rate", "ridge & 0.617 & 1.000", "lasso & 0.702 & 0.500"
    data = "method,acc,done\nridge,0.6173,1.0\nlasso,0.7021,0.5\n"
    assert outcomes(check(*rows, data=data)) == {"match": 2, "unchecked": 2}
    rows = (row.replace("1.000", "1.013") for row in rows)
    assert outcomes(check(*rows, data=data.replace("1.0", "1.013"))) == {"match": 4}


@pytest.mark.parametrize(
    "rows",
    [
        (r"\input{head} method & acc", "ridge & 0.617", "lasso & 0.702"),
        ("method & acc", r"\input{rows} ridge & 0.617", "lasso & 0.702"),
        ("method & acc", "ridge & 0.617", r"\midrule \input rows.tex \bottomrule"),
        ("method & acc", "ridge & 0.617", r"\csname @@input\endcsname rows"),
        ("method & acc", "ridge & 0.617", r"Note: \expandableinput{rows}"),
        ("method & acc", "ridge & 0.617", r"lasso & 0.702 \input{rows}"),
        (r"\input{head}", "method & acc", "ridge & 0.617"),
    ],
)
def test_a_table_with_rows_in_another_file_does_not_pass(check, cli, rows):
    table = check(*rows)
    assert sum("input" in (row["printed"] or "") for row in table.rows) == 1
    assert cli(*CHECK).code == 1


def test_results_may_hold_one_model_of_several(check):
    data = "term,irr,z\na,1.2094,3.8\nb,1.0103,7.2\nc,0.9132,-4.0\nd,0.9961,-0.1\n"
    rows = ["a & 1.189 & 1.209 & 4.372 & 1.268", "b & 1.010 & 1.010 & 1.010 & 1.010"]
    rows += ["c & 0.909 & 0.913 & 0.792 & 0.883", "d & 0.994 & 0.996 & 0.717 & 0.970"]
    table = check("& Core & Full & Base & Short", *rows, data=data)
    assert printed(table, "match") == ["1.209", "1.010", "0.913", "0.996"]
    assert outcomes(table)["unchecked"] == 12


def test_results_as_estout_saves_them(check):
    data = ",OLS,FE\n,b/se,b/se\nx,2.8248,25.487***\n,6.6497,4.2129\nz,,0\n,,.\nR-sq,.0081,.6828\n"
    rows = "& OLS & FE", "x & 2.825 & 25.49***", "& (6.650) & (4.312)", "z & & 0", "& & (.)"
    table = check(*rows, "$R^2$ & 0.008 & 0.683", data=data)
    assert (outcomes(table), printed(table, "differs")) == ({"match": 6, "differs": 1}, ["4.312"])


def test_a_column_is_preferred_to_its_rounded_copy(check):
    data = "method,paper_adj,adj,se\nridge,0.6173,0.61734,0.1213\nlasso,0.7022,0.70218,0.2171\n"
    table = check("method & Effect", "ridge & 0.6173", "lasso & 0.7022", data=data)
    assert [row["value"] for row in table.rows] == [0.61734, 0.70218]


def test_rows_below_a_heading_may_come_from_a_second_file(check):
    data = {
        "a.csv": "method,k,tf,acc\nridge,2,91.73,0.411\nridge,3,87.31,0.522\n"
        "lasso,2,66.12,0.633\nlasso,3,72.48,0.744\n",
        "b.csv": "bits,k,mean\n16,2,47.92\n16,3,59.51\n10,2,38.14\n10,3,24.33\n",
    }
    rows = ["& k=2 & k=2 & k=3 & k=3", "method & Lost & acc & Lost & acc"]
    rows += ["ridge & 91.7 & 0.41 & 87.3 & 0.52", "lasso & 66.1 & 0.63 & 72.5 & 0.74"]
    rows += [r"\multicolumn{5}{l}{Ideal}", "16-bit & 47.9 & & 59.5 &", "10-bit & 38.1 & & 24.3 &"]
    assert outcomes(check(*rows, data=data)) == {"match": 12}


def test_of_several_tables_the_only_one_that_fits_is_checked(cli):
    other, own = "|town|rain|\n|-|-|\n|Ely|3.1|\n\n", "|method|f1|\n|-|-|\n|ridge|0.553|\n\n"
    Path("d.csv").write_text(SCORES, encoding="utf-8")
    Path("t.md").write_text(other + own, encoding="utf-8")
    call = "check", "--printed", "t.md", "--data", "d.csv"
    done = cli(*call, "--write-config", "c.yaml")
    assert (done.code, "only table 2 fits" in done.out) == (0, True)
    assert yaml.safe_load(Path("c.yaml").read_text("utf-8"))["printed_table"] == "2"
    # A stale copy fits by its names, and must not be passed over for one that matches.
    for text in (own.replace("0.553", "0.9") + own, other + other):
        Path("t.md").write_text(text, encoding="utf-8")
        assert "has 2 tables; choose" in cli(*call).err


def test_a_guessed_thousands_separator_is_shown(check, cli):
    with pytest.warns(UserWarning, match="In 'n', read '1,200' as 1200"):
        table = check("arm & n & f1", "a & 1200 & 0.55", data='arm,n,f1\na,"1,200",0.5528\n')
    assert outcomes(table) == {"match": 2}


def test_a_label_may_stand_for_another_name_in_each_panel(check):
    data = "site,method,acc\nA,ridge,0.61734\nA,v1,0.84562\nB,ridge,0.55281\nB,v2,0.79143\n"
    rows = "site & method & acc", "A & ridge & 0.6173", "A & Ours & 0.8456"
    table = check(*rows, "B & ridge & 0.5528", "B & Ours & 0.7914", data=data)
    assert [row["method"] for row in table.rows if row["verdict"] == "match"][1::2] == ["v1", "v2"]


def test_right_errors_do_not_vouch_for_a_presumed_estimate(check):
    data = (
        "method,top_all,top_two,spread,params\nridge,0.61734,0.61731,0.08299,1108794\n"
        "lasso,0.70218,0.70218,0.07674,789120\nforest,0.84562,0.84562,0.04472,20512\n"
    )
    rows = ["method & Score", "ridge & 0.6173 ± 0.0830", "lasso & 0.7022 ± 0.0767"]
    rows.append("forest & 0.8456 ± 0.0447")
    assert outcomes(check(*rows, data=data)) == {"match": 3, "unchecked": 3}
    assert outcomes(check(*rows, data=data.replace("top_all", "top_mean"))) == {"match": 6}


@pytest.mark.parametrize(("size", "wrong"), [("0.79", []), ("0.97", ["0.97"])])
def test_a_half_empty_column_is_checked_in_its_headers_unit(check, size, wrong):
    data = "method,params,f1\na,1108794,0.5528\nb,789120,0.6391\nc,,0.7914\nd,,0.8123\n"
    rows = "a & 1.11 & 0.553", f"b & {size} & 0.639", "c & -- & 0.791", "d & -- & 0.812"
    table = check("method & Params (M) & f1", *rows, data=data)
    assert (outcomes(table)["match"], printed(table, "differs")) == (6 - len(wrong), wrong)


def test_zeros_that_fill_a_rounded_number_do_not_hide_its_unit(check):
    data = "method,params\na,1108794\nb,789120\n"
    table = check("method & Params (M)", "a & 1.110000", "b & 0.790000", data=data)
    assert [row["value"] for row in table.rows] == [1.108794, 0.78912]
    assert printed(table, "differs") == ["1.110000", "0.790000"]


def test_a_count_is_found_under_its_usual_name(check):
    data = "method,n_seeds,f1\na,1,0.5528\nb,1,0.6391\n"
    for seeds, found in ((1, {"match": 4}), (5, {"match": 2, "unchecked": 2})):
        rows = "method & Seeds & f1", f"a & {seeds} & 0.553", f"b & {seeds} & 0.639"
        assert outcomes(check(*rows, data=data)) == found


def test_results_that_were_saved_as_text(check):
    data = "method,uar,kept\na,0.9327,16/65\nb,0.8729+/-0.0362,0/10\n"
    rows = "method & uar & kept", "a & 0.933 & 16/65"
    assert outcomes(check(*rows, "b & 0.873 ± 0.036 & 0/10", data=data)) == {"match": 5}
    assert printed(check(*rows, "b & 0.837 ± 0.036 & 16/65", data=data), "differs") == [
        "0.837",
        "16/65",
    ]


def test_words_after_a_keys_value_leave_the_value_binding(check):
    data = "h,b,f1\n0,0.61734,0.5528\n5,0.70218,0.6391\n10,0.84562,0.7914\n"
    head, last = "Horizon & b & f1", f"h = 10, weekly & {OURS}"
    right = check(head, f"h = 0, weekly & {RIDGE}", f"h = 5, weekly & {LASSO}", last, data=data)
    assert outcomes(right) == {"match": 6}
    rows = f"h = 5, weekly & {RIDGE}", f"h = 0, weekly & {LASSO}", "h = 10 & 0.846 & 0.791"
    assert outcomes(check(head, *rows, data=data))["match"] == 2


def test_long_results_with_a_row_for_each_statistic(check):
    data = (
        "model,term,stat,value\n1,x1,coef,0.7314\n1,x1,se,0.3814\n1,x2,coef,1.2341\n"
        "1,x2,se,0.4562\n1,fit,n,1204\n2,x1,coef,0.1523\n2,x1,se,0.1272\n2,x2,coef,2.5187\n"
        "2,x2,se,0.5231\n2,fit,n,987\n"
    )
    rows = "& (1) & (2)", "Rain & 0.731 & 0.152", "& (0.381) & (0.127)", "Sun & 1.234 & 2.519"
    assert outcomes(check(*rows, "& (0.456) & (0.523)", FIT[0], data=data)) == {"match": 10}
    assert printed(check(*rows, "& (0.456) & (0.532)", FIT[0], data=data), "differs") == ["0.532"]
