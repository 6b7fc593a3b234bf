"""What format 1 stored must open in every later release. Never regenerate tests/formats/1."""

import json
import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(Path(__file__).parents[1] / "formats/1", ".", dirs_exist_ok=True)


def test_configs_give_what_the_stored_folder_holds(cli):
    assert cli("run", "table.yaml", "simulation.yaml", "--out", "new").code == 0
    assert cli("diff", "folder", "new").out == "No differences in 2 results.\n"


def test_the_examples_give_what_their_stored_folder_holds(cli):
    assert cli("run", "examples/beetles.yaml", "examples/litters.yaml", "--out", "new").code == 0
    finished = cli("diff", "examples/folder", "new")
    assert finished.code == 0
    assert "No differences in 2 results." in finished.out


def test_a_run_adds_to_the_stored_folder(cli):
    finished = cli("run", "afw42", "--out", "folder")
    assert (finished.code, finished.err) == (0, "")
    assert "swapped digits" in Path("folder/index.html").read_text()


def test_a_half_done_checkpoint_resumes(cli):
    assert json.loads(Path("checkpoint.json").read_text())["blocks"] == 1
    resumed = cli.json("simulate", "simulation.yaml", "--checkpoint", "checkpoint.json")
    assert resumed == cli.json("simulate", "simulation.yaml")
    assert json.loads(Path("checkpoint.json").read_text())["blocks"] == 2
