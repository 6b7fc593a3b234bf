import csv
import json
import shutil
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from lnrepro.reproduce.diff.changes import Comparison
from lnrepro.reproduce.diff.version import ResultVersion
from lnrepro.reproduce.manifest import read_manifest

D8 = "2.1085613655930763e-09"
CONFIG = """\
command: remes
k: 8
printed: |
  k, i, quantity, printed
  8, 1, max_error, 2.1e-9
"""


@pytest.fixture
def edit(cli):
    """Two equal folders, and a way to change the new one."""
    Path("t.yaml").write_text(CONFIG)
    Path("u.yaml").write_text("command: remes\nk: 1\ndigits: 30\ntolerance: {relative: 0}\n")
    assert cli("run", "t.yaml", "u.yaml", "--out", "old").code == 0
    shutil.copytree("old", "new")

    def edit(old, new, name="t.csv"):
        text = Path("new", name).read_text()
        assert old in text
        Path("new", name).write_text(text.replace(old, new, 1))

    return edit


def test_last_bits_row_order_and_line_ends_pass(cli, edit):
    edit(D8, "2.1085613655930771e-09")
    header, *rows = Path("new/t.csv").read_text().splitlines()
    Path("new/t.csv").write_bytes("\r\n".join([header, *reversed(rows)]).encode())
    finished = cli("diff", "old", "new")
    assert (finished.code, finished.out) == (0, "No differences in 2 results.\n")


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [
        (D8, "6e-09", f"k=8, i=1, quantity=max_error,value,{D8},6e-09"),
        (D8, "2.10856138e-09", "2.10856138e-09"),
        (D8, "nan", f"{D8},nan"),
        (D8, "", f"{D8},"),
        ("match", "close", "verdict,match,close"),
        ("2.1e-9", "2.10e-9", "printed,2.1e-9,2.10e-9"),
        ("8,8,s,", "8,9,s,", "k=8, i=9, quantity=s,,missing,present"),
        ("8,8,s,", "8,8,p,", "k=8, i=8, quantity=p,,missing,present"),
        (",note", ",remark", "column note,,present,missing"),
    ],
)
def test_real_changes(cli, edit, old, new, shown):
    edit(old, new)
    finished = cli("diff", "old", "new", "--format", "csv")
    assert finished.code == 1
    assert shown in finished.out.replace('"', "")


def test_the_baselines_tolerance_reaches_past_double_precision(cli, edit):
    edit("1.00000000000000000000000000000", "1.00000000000000000000000000001", "u.csv")
    edit('"relative": 0.0', '"relative": 0.5', "manifest.json")
    assert cli("diff", "old", "new").code == 1
    assert cli("diff", "new", "old").code == 0


@pytest.mark.usefixtures("edit")
def test_missing_and_extra_files_and_junit(cli):
    Path("new/t.csv").rename("new/a<b.csv")
    assert cli("diff", "old", "new", "--junit", "r.xml").code == 1
    cases = {
        c.get("name"): c.findtext("failure") for c in ElementTree.parse("r.xml").iter("testcase")
    }
    assert cases == {
        "t": "file t.csv: old present, new missing",
        "u": None,
        "(folder)": "file a<b.csv: old missing, new present",
    }
    Path("old/t.csv").rename("old/a<b.csv")
    assert "file t.csv" in cli("diff", "old", "new").out


@pytest.mark.usefixtures("edit")
def test_nothing_to_compare_is_an_error(cli):
    Path("empty").mkdir()
    assert "holds no results" in cli.error("diff", "empty", "empty")
    assert "no such folder" in cli.error("diff", "old", "gone")
    Path("new/t.csv").write_text("")
    assert "t.csv: empty" in cli.error("diff", "old", "new")


def test_statistical_diff_passes_noise_and_catches_a_shift(cli):
    cli("run", "jaber3", "--reps", 20_000, "--seed", 1, "--out", "old")
    cli("run", "jaber3", "--reps", 5_000, "--seed", 2, "--out", "new")
    assert cli("diff", "old", "new").code == 1
    finished = cli("diff", "old", "new", "--statistical")
    assert finished.code == 0, finished.out
    assert "144 simulated cells is |z| <= 4.50" in finished.out  # Phi(-4.50) = 0.001 / 288
    header, first, *rest = Path("new/jaber3.csv").read_text().splitlines()
    cells, column = first.split(","), header.split(",").index("value")
    cells[column] = str(float(cells[column]) + 0.04)
    Path("new/jaber3.csv").write_text("\n".join([header, ",".join(cells), *rest]))
    finished = cli("diff", "old", "new", "--statistical")
    assert finished.code == 1
    assert "Differences: 1," in finished.out


@contextmanager
def entry_of(folder, name):
    """A result's entry in the manifest, to change."""
    path = Path(folder, "manifest.json")
    manifest = json.loads(path.read_text())
    yield manifest["results"][name]
    path.write_text(json.dumps(manifest))


def change_cells(path, number, **cells):
    with Path(path).open() as file:
        rows = list(csv.DictReader(file))
    rows[number] |= {
        name: repr(float(rows[number][name]) + cell) if isinstance(cell, float) else cell
        for name, cell in cells.items()
    }
    with Path(path).open("w") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def twins(cli, config, *flags):
    Path("t.yaml").write_text(config)
    assert cli("run", "t.yaml", *flags, "--out", "old").code == 0
    shutil.copytree("old", "new")


def differences(cli, *flags):
    finished = cli("diff", "old", "new", "--format", "json", *flags)
    rows = json.loads(finished.out)["rows"]
    assert finished.code == bool(rows)
    return [f"{row['cell']}|{row['column']}" for row in rows]


GROUPS = "x,y,n\n1,3,40\n2,6,40\n3,10,40\n4,25,40\n5,21,40\n6,28,40\n7,33,40\n8,36,40\n"
RESIDUALS = "command: residuals\ndata: g.csv\nsuccesses: y\ntrials: n\npredictors: x\nreps: 199\n"


@pytest.mark.parametrize("flags", [(), ("--statistical",)])
def test_a_changed_conclusion_is_a_difference(cli, flags):
    Path("g.csv").write_text(GROUPS)
    for folder, alpha in (("old", 0.01), ("new", 0.2)):
        Path("t.yaml").write_text(f"{RESIDUALS}alpha: {alpha}\n")
        cli("run", "t.yaml", "--out", folder)
    assert {"summary|conclusion", "summary|alpha"} <= set(differences(cli, *flags))


def test_another_seed_passes_only_a_statistical_diff_of_summaries(cli):
    Path("g.csv").write_text(GROUPS)
    for folder, seed in (("old", 1), ("new", 2)):
        Path("t.yaml").write_text(f"{RESIDUALS}alpha: 0.5\nseed: {seed}\n")
        cli("run", "t.yaml", "--out", folder)
    assert any(place.endswith("p_bootstrap") for place in differences(cli))
    assert differences(cli, "--statistical") == []
    with entry_of("new", "t") as entry:
        entry["summary"]["deviance"] += 0.001
    assert differences(cli, "--statistical") == ["summary|deviance"]


SAID = {
    "summary": {
        "tau": 0.5,
        "noise": 1e-17,
        "p_value": 1e-30,
        "finding": "none",
        "conclusion": "Group 4 has p = 0.377.",
        "fits": [{"term": "x", "limits": [1.0, 2.0]}, {"term": "z", "limits": [3.0, "inf"]}],
    },
    "notes": ["12 fits of 1,000 failed; the worst error is 2.2e-16.", "A second note."],
    "warnings": [],
}


def saying(cli, old, new):
    twins(cli, "command: remes\nk: 1\n")
    text = json.dumps(SAID)
    assert old in text
    for folder, said in (("old", text), ("new", text.replace(old, new))):
        with entry_of(folder, "t") as entry:
            entry |= json.loads(said)
    return differences(cli)


@pytest.mark.parametrize(
    ("old", "new", "found", "found_in_a_newer_release"),
    [
        ("0.5", "0.5000000000000001", [], []),
        ("1e-17", "-3e-16", [], []),
        ("0.377", "0.378", [], []),
        ("2.2e-16", "8.9e-16", [], []),
        ("0.5", "0.500001", ["summary|tau"], ["summary|tau"]),
        ("0.5", "null", ["summary|tau"], ["summary|tau"]),
        ("1e-30", "1e-20", ["summary|p_value"], ["summary|p_value"]),
        ("none", "outlier", ["summary|finding"], ["summary|finding"]),
        ('"inf"', "9.0", ["summary fits term=z limits|#2"], ["summary fits term=z limits|#2"]),
        ('"tau"', '"aic": 3, "tau"', ["summary|aic"], []),
        ("0.377", "0.379", ["summary|conclusion"], []),
        ("Group 4", "Group 5", ["summary|conclusion"], []),
        ("12 fits", "13 fits", ["note|"], []),
        (', "A second note."', "", ["note|"], []),
        ("[]", '["Take care."]', ["warning|"], []),
    ],
)
def test_what_a_result_says(cli, old, new, found, found_in_a_newer_release):
    assert saying(cli, old, new) == found
    with entry_of("new", "t") as entry:
        entry["versions"]["lnrepro"] = "10.0.0"
    assert differences(cli) == found_in_a_newer_release


def test_a_newer_release_may_add_a_remark_on_a_cell_but_not_lose_or_change_one(cli):
    twins(cli, "command: tail-prob\nlog_density: log(theta) - theta*y\ny0: 1\ny: 1\ntheta: 1\n")
    change_cells("new/t.csv", 0, note="take care")
    assert len(differences(cli)) == 1
    with entry_of("new", "t") as entry:
        entry["versions"]["lnrepro"] = "10.0.0"
    assert differences(cli) == []
    for note, count in (("take care; and more", 0), ("take heed", 1), ("", 1)):
        change_cells("old/t.csv", 0, note="take care")
        change_cells("new/t.csv", 0, note=note)
        assert len(differences(cli)) == count


def test_a_newer_release_does_not_hide_what_an_edited_config_says(cli):
    saying(cli, "Group 4", "Group 5")
    with entry_of("new", "t") as entry:
        entry["versions"]["lnrepro"], entry["config_sha256"] = "10.0.0", "edited"
    assert differences(cli) == ["summary|conclusion"]


def test_an_edited_note_is_not_taken_for_rounding(cli):
    for folder, level in (("old", 0.05), ("new", 0.06)):
        Path("t.yaml").write_text(f"command: remes\nk: 1\nnotes: [The level is {level}.]\n")
        cli("run", "t.yaml", "--out", folder)
    assert differences(cli) == ["note|"]


def test_where_the_files_lie_is_no_part_of_a_result(cli, tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("Table 2").append(["n", "bias"])
    book["Table 2"].append([5, 0.25])
    book.save("paper.xlsx")
    Path("ours.csv").write_text("n,bias,other\n5,0.25,1\n")
    Path("c.yaml").write_text("command: check\nprinted: paper.xlsx\ndata: ours.csv\nkeys: n\n")
    assert cli("run", tmp_path / "c.yaml", "--out", "o").code == 0
    entry = read_manifest(Path("o")).results["c"]
    assert entry.warnings == ("Of the sheets of paper.xlsx, 'Table 2' is read.",)
    assert "Columns only in ours.csv: other." in entry.notes
    assert not any(tmp_path.name in path.read_text() for path in Path("o").iterdir())


@pytest.mark.usefixtures("edit")
def test_only_a_newer_release_may_add_a_column_or_a_file(cli):
    change_cells("new/t.csv", 0, extra="1")
    Path("new/t.svg").touch()
    with entry_of("new", "t") as entry:
        entry["files"]["t.svg"] = ""
    assert differences(cli) == ["file t.svg|", "column extra|"]
    with entry_of("new", "t") as entry:
        entry["versions"]["lnrepro"] = "10.0.0"
    finished = cli("diff", "old", "new", "--junit", "r.xml")
    assert (finished.code, finished.out) == (0, "No differences in 2 results.\n")
    for text in (finished.err, cli("diff", "old", "new", "--format", "markdown").out):
        assert "writes the file: t.svg" in text
        assert "writes the column extra: t" in text
    assert "column extra" in ElementTree.parse("r.xml").findtext("*/system-out")
    assert cli("diff", "new", "old").code == 1


@pytest.mark.parametrize(
    ("config", "row", "column", "noise", "real"),
    [
        ("integral\neta: 1\ntau: 2\nmethod: auto,sobol", 0, "error", -1e-16, 1e-8),
        ("integral\neta: 1\ntau: 2\nmethod: auto,sobol", 0, "relative_error", 2e-16, 1e-8),
        ("integral\neta: -40\ntau: 1\nmethod: auto,laplace", 0, "error", 1e-33, 1e-20),
        ("convolution\nn: 3\nx: 30\nmethod: normal", 0, "error", 1e-26, 1e-15),
        ("convolution\nn: 3\nx: 0\nmethod: contour,normal", 1, "relative_error", 2e-16, 1e-8),
        (
            "convolution\nn: 3\nx: 0\nmethod: normal\nquantities: cdf,error\nprinted: |\n"
            "  n, x, method, quantity, printed\n  3, 0, normal, error, 0.0000",
            0,
            "value",
            1e-12,
            1e-8,
        ),
    ],
)
def test_an_error_is_compared_on_the_scale_of_its_value(cli, config, row, column, noise, real):
    twins(cli, f"command: {config}\n")
    change_cells("new/t.csv", row, **{column: noise})
    assert differences(cli) == []
    change_cells("new/t.csv", row, **{column: real})
    assert [place.split("|")[1] for place in differences(cli)] == [column]


LEVELS = "command: simulate\nx: 0..3\nbeta: -1,0.5\nn: 4\nalpha: 0.2\nestimator: wls\n"
BERKSON = "command: simulate\nexperiment: berkson\nn: 100\nerror_sd: 0.5\nmethod: naive\n"


@pytest.mark.parametrize(
    "config", [LEVELS + "reps: 2000", LEVELS + "exact: true", BERKSON + "reps: 50"]
)
def test_a_statistical_diff_does_not_trust_the_new_standard_error(cli, config):
    twins(cli, config)
    change_cells("new/t.csv", 0, se="1000")
    assert [place.split("|")[1] for place in differences(cli, "--statistical")] == ["se"]
    change_cells("new/t.csv", 0, value=0.7, se="1")
    assert "value" in [place.split("|")[1] for place in differences(cli, "--statistical")]


def test_a_statistical_diff_sees_a_lost_word_beside_a_simulated_value(cli):
    twins(cli, "command: simulate\nx: 0..4\nbeta: [0, 0.1]\nn: 10\nreps: 100\n")
    change_cells("new/t.csv", 0, estimator="")
    assert [place.split("|")[1] for place in differences(cli, "--statistical")] == ["estimator"]


def test_a_simulation_passes_against_the_exact_levels_both_ways(cli):
    for folder, how in (("old", "exact: true"), ("new", "reps: 500")):
        Path("t.yaml").write_text(LEVELS + how)
        cli("run", "t.yaml", "--out", folder)
    assert differences(cli, "--statistical") == []
    assert cli("diff", "new", "old", "--statistical").code == 0


def test_a_simulated_summary_value_is_compared_through_its_standard_error(cli):
    twins(cli, LEVELS + "reps: 100")
    for folder, value in (("old", 5.0), ("new", 5.2)):
        with entry_of(folder, "t") as entry:
            entry["summary"]["gain"] = {"value": value, "se": 0.1}
    assert differences(cli, "--statistical") == []
    with entry_of("new", "t") as entry:
        entry["summary"]["gain"]["value"] = 6.0
    assert differences(cli, "--statistical") == ["summary gain|value"]
    with entry_of("old", "t") as entry:
        entry["summary"]["gain"] |= {"value": 6.0, "cells": 3}
    assert differences(cli, "--statistical") == ["summary gain|cells"]


@pytest.mark.usefixtures("edit")
def test_a_summarys_value_is_no_cell_of_a_papers_table(cli):
    for folder, value in (("old", 1.0), ("new", 2.0)):
        with entry_of(folder, "t") as entry:
            entry["summary"]["value"] = value
    assert differences(cli) == ["summary|value"]


def test_a_statistical_diff_sees_a_lost_column_of_a_fit(cli):
    Path("g.csv").write_text(GROUPS)
    twins(cli, "command: fit\ndata: g.csv\nsuccesses: y\ntrials: n\npredictors: x\n")
    Path("new/t.csv").write_text(Path("new/t.csv").read_text().replace("p_value", "other", 1))
    assert "column p_value|" in differences(cli, "--statistical")


@pytest.mark.parametrize(
    ("release", "naive_se", "column", "new", "agrees"),
    [
        ("1.1.0", "2.0000001", "se", "2.000019", True),
        ("1.1.0", "2.0000001", "se", "2.000021", False),
        ("1.1.0", "2.0000001", "estimate", "6.000019", True),
        ("1.1.0", "2.0000001", "estimate", "6.000021", False),
        ("1.1.0", "2.0000001", "z", "3.000039", True),
        ("1.1.0", "2.0000001", "z", "3.000041", False),
        ("1.1.0", "2.0000001", "p_value", "0.00200019", True),
        ("1.1.0", "2.0000001", "p_value", "0.00200021", False),
        ("1.1.0", "2.0000001", "naive_se", "2.0000002", False),
        ("1.1.0", "2", "se", "2.0000001", False),  # by formula
        ("1.1.0", "2", "se", "2.00000002", True),
        ("1.1.1", "2", "se", "2.00000002", False),
        ("1.1.0", "1.9", "se", "2.0000001", False),  # with Berkson error
        ("1.1.1", "2.0000001", "se", "2.0000001", False),
        ("1.1.0", "2", "p_value", "0.00200000019", True),
        ("1.1.0", "2", "p_value", "0.00200000021", False),
        ("1.1.1", "2", "p_value", "0.00200000019", False),
        ("1.1.0", "2", "tau_upper", "4.0000039", True),
        ("1.1.0", "2", "tau_upper", "4.0000041", False),
        ("1.1.1", "2", "tau_upper", "4.0000039", False),
    ],
)
def test_only_the_digits_that_early_solvers_left_open_may_move(
    tmp_path, release, naive_se, column, new, agrees
):
    stored = read_manifest(Path(__file__).parents[1] / "formats/1.1.0/folder").results["flags"]
    entry = stored.model_copy(update={"versions": {"lnrepro": release}})

    def version(row):
        path = tmp_path / "fit.csv"
        path.write_text(f"{','.join(row)}\n{','.join(row.values())}\n")
        return ResultVersion(path, entry, ("term",))

    old = {"term": "x", "estimate": "6", "se": "2", "z": "3", "p_value": "0.002"}
    old |= {"naive_se": naive_se, "tau_upper": "4"}
    found = Comparison(version(old), version(old | {column: new}), None).differences()
    assert [difference.column for difference in found] == ([] if agrees else [column])
