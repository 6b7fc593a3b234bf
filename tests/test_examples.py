"""The first five minutes of someone who has only installed the package."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_examples_are_copied_into_a_new_folder(cli):
    finished = cli("examples", "new/demo")
    assert contents("new/demo") == contents(EXAMPLES)
    assert finished.out == f"Copied {len(contents(EXAMPLES))} files to {Path('new/demo')}\n"
    again = cli("examples", "new/demo")
    assert (again.code, again.out.split()[1], again.err) == (0, "0", "")


def test_nothing_is_overwritten(cli):
    Path("beetles.csv").write_text("mine")
    Path("genes.csv").symlink_to("elsewhere.csv")
    assert "Kept your own beetles.csv and genes.csv" in cli("examples", ".").err
    assert Path("beetles.csv").read_text() == "mine"
    assert Path("genes.csv").is_symlink()
    assert not Path("elsewhere.csv").exists()
    assert Path("larvae.csv").read_bytes() == (EXAMPLES / "larvae.csv").read_bytes()


def test_a_file_is_no_folder_for_the_examples(cli):
    Path("demo").write_text("mine")
    assert "is a file" in cli.error("examples", "demo")


@pytest.mark.parametrize(
    "command", [("fit", "--formula", "y/n ~ x", "--data", "beetles.csv"), ("table", "genes.yaml")]
)
def test_a_missing_file_with_the_name_of_an_example_points_to_the_command(cli, command):
    assert "`lnrepro examples .`" in cli.error(*command)
    assert "examples" not in cli.error(*command[:-1], f"my-{command[-1]}")


@pytest.mark.parametrize(
    ("command", "offered"), [("fit", {"plain,--format", "plain,--formula"}), ("misspelt", set())]
)
def test_the_shell_completes_a_flag(command, offered):
    request = {"_LNREPRO_COMPLETE": "bash_complete", "COMP_WORDS": f"lnrepro {command} --form"}
    environment = os.environ | request | {"COMP_CWORD": "2"}
    answer = subprocess.check_output([sys.executable, "-m", "lnrepro"], env=environment, text=True)
    assert set(answer.split()) == offered
