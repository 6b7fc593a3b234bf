"""What format 1 stored must open in every later release. Never regenerate tests/formats/1."""

import json
import shutil
from pathlib import Path

import pytest

from lnrepro.render.formats import render
from lnrepro.reproduce.folder import Stored
from lnrepro.reproduce.manifest import read_manifest
from lnrepro.reproduce.stored import stored_outcome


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


def read_back(folder, name):
    entry = read_manifest(Path(folder)).results[name]
    files = {file: Path(folder, file).read_bytes() for file in entry.files}
    return stored_outcome(Stored(name, entry, files))


@pytest.mark.parametrize("config", ["examples/beetles.yaml", "examples/litters.yaml", "table.yaml"])
def test_a_stored_result_reads_back_as_it_was_shown(cli, config):
    cli("run", config, "--out", "new")
    [page] = (path for path in Path("new").glob("*.md") if path.stem != "README")
    assert "".join(render(read_back("new", page.stem), "markdown")) == page.read_text()


def test_a_result_of_the_first_release_reads_back():
    result = read_back("examples/folder", "litters").result
    assert result.columns["estimate"] == pytest.approx([-2.4156, 1.3775], abs=1e-4)
    assert result.notes[1].startswith("tau is the random effect's s.d.")
