import hashlib
import json
from pathlib import Path

import pytest

from lnrepro import atomic
from lnrepro.reproduce import batch

FIGURE = "command: remes\nk: 1\nt: 0..4\nfigure: {x: t, y: error}\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_manifest_is_true(folder, ids):
    files = contents(folder)
    manifest = json.loads(files["manifest.json"])
    assert list(manifest["results"]) == ids
    for listed in [manifest["report"], *(r["files"] for r in manifest["results"].values())]:
        assert listed == {name: hashlib.sha256(files[name]).hexdigest() for name in listed}


@pytest.fixture
def configs(cli):
    Path("c").mkdir()
    Path("c/a.yaml").write_text("paper: one\ncommand: remes\nk: 1\n")
    Path("c/b.yml").write_text(FIGURE)


@pytest.mark.usefixtures("configs")
def test_runs_give_the_same_bytes_whatever_the_jobs_and_place(cli, tmp_path):
    assert cli("run", "c", "--out", "one").code == 0
    assert cli("run", tmp_path / "c", "--out", "two", "--jobs", 2).code == 0
    assert contents("one") == contents("two")
    files = {"a.csv", "a.md", "b.csv", "b.svg", "manifest.json", "index.html", "README.md"}
    assert set(contents("one")) == files
    assert_manifest_is_true("one", ["a", "b"])


@pytest.mark.usefixtures("configs")
def test_a_partial_run_keeps_the_rest(cli):
    cli("run", "c", "--out", "whole")
    cli("run", "c/b.yml", "--out", "parts")
    cli("run", "c/a.yaml", "--out", "parts")
    assert contents("parts") == contents("whole")


@pytest.mark.usefixtures("configs")
def test_a_failure_is_named_and_stops_nothing(cli):
    cli("run", "c/a.yaml", "--out", "o")
    before = contents("o")
    Path("c/a.yaml").write_text("command: remes\nk: 99\n")
    finished = cli("run", "c", "--out", "o")
    assert finished.code == 2
    assert "a failed: c/a.yaml, line 2: k" in finished.err
    assert contents("o")["a.csv"] == before["a.csv"]
    assert_manifest_is_true("o", ["a", "b"])


@pytest.mark.usefixtures("configs")
@pytest.mark.parametrize("where", ["computing", "writing"])
def test_an_interrupted_run_leaves_the_folder_as_it_was(cli, monkeypatch, where):
    cli("run", "c/a.yaml", "--out", "o")
    before = contents("o")
    Path("c/a.yaml").write_text("command: remes\nk: 2\n")

    def interrupt(*_):
        raise KeyboardInterrupt

    if where == "computing":
        monkeypatch.setattr(batch, "compute", interrupt)
    else:
        monkeypatch.setattr(atomic, "_interrupts_held", interrupt)
    assert cli("run", "c", "--out", "o").code == 130
    assert contents("o") == before


@pytest.mark.usefixtures("configs")
def test_other_peoples_files_are_never_touched(cli):
    Path("o").mkdir()
    theirs = {"README.md": b"mine", "notes.txt": b"mine", "b.csv": b"mine"}
    for name, content in theirs.items():
        Path("o", name).write_bytes(content)
    finished = cli("run", "c", "--out", "o")
    assert finished.code == 2
    assert "b.csv is in the way" in finished.err
    assert "README.md is left alone" in finished.err
    assert theirs.items() <= contents("o").items()
    assert_manifest_is_true("o", ["a"])


@pytest.mark.usefixtures("configs")
def test_a_table_that_becomes_a_figure_leaves_nothing_stale(cli):
    cli("run", "c/a.yaml", "--out", "o")
    Path("c/a.yaml").write_text(FIGURE)
    cli("run", "c/a.yaml", "--out", "o")
    assert {name for name in contents("o") if name.startswith("a.")} == {"a.csv", "a.svg"}


@pytest.mark.usefixtures("configs")
def test_refusals(cli):
    assert "--all" in cli.error("run", "--out", "o")
    assert "cannot write" in cli.error("run", "c", "--out", "c/a.yaml/o")
    Path("c/twin.yaml").write_text("id: A\n" + FIGURE)
    assert "the same id" in cli("run", "c", "--out", "o").err
    Path("o/manifest.json").write_text('{"format_version": 2}')
    assert "newer lnrepro" in cli.error("run", "c", "--out", "o")
    Path("o/manifest.json").write_text("{")
    assert "damaged" in cli.error("run", "c", "--out", "o")
