import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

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
    assert "144 simulated cells pass at |z| <= 4.50" in finished.out  # Phi(-4.50) = 0.001 / 288
    header, first, *rest = Path("new/jaber3.csv").read_text().splitlines()
    cells, column = first.split(","), header.split(",").index("value")
    cells[column] = str(float(cells[column]) + 0.04)
    Path("new/jaber3.csv").write_text("\n".join([header, ",".join(cells), *rest]))
    finished = cli("diff", "old", "new", "--statistical")
    assert finished.code == 1
    assert "Differences: 1," in finished.out
