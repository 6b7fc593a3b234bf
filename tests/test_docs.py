"""The examples in the help, the README and docs/ are run as they stand."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from lnrepro import limits
from lnrepro.cli.main import PAPER_COMMANDS
from lnrepro.studies.registry import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture
def run(cli):
    """Runs an example beside the files that examples name, and returns what it prints."""
    shutil.copytree(ROOT / "examples", ".", dirs_exist_ok=True)

    def run(line):
        arguments = shlex.split(line, comments=True)[1:]
        if "--all" in arguments or arguments[:3] == ["diff", "outputs", "new"]:
            return ""  # the whole catalogue is `make reproduce`
        finished = cli(*arguments)
        assert finished.code == ("differs (X)" in finished.out), f"{line}\n{finished.err}"
        return finished.out

    return run


@each_page
def test_examples_in_the_manual(page, run):
    names = {}
    for language, block in FENCE.findall(page.read_text(encoding="utf-8")):
        if language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", block)):
            Path(name[1]).write_text(block)
        elif language == "sh":
            for line in re.findall(r"^lnrepro .*", block.replace("\\\n", " "), re.MULTILINE):
                run(line)
        elif language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                printed = run(line).strip()
                checker = doctest.OutputChecker()  # for which ... stands for any text
                assert checker.check_output(shown.strip(), printed, doctest.ELLIPSIS), printed
        elif language == "python":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, page.name, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            report = []
            failed, attempted = runner.run(examples, out=report.append, clear_globs=False)
            assert attempted
            assert not failed, "".join(report)
            names = examples.globs


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / target if target else page).read_text(encoding="utf-8")
        headings = [re.sub(r"[^\w\- ]", "", h).lower() for h in re.findall(r"^#+ (.*)", text, re.M)]
        assert anchor in [heading.replace(" ", "-") for heading in headings], target


@pytest.mark.parametrize("command", [*PAPER_COMMANDS, *COMMANDS])
def test_every_help_has_examples_that_run(cli, run, command):
    lines = cli(command, "--help").out.partition("Examples:\n")[2].splitlines()
    assert lines
    for line in lines:
        assert line.split()[:2] == ["lnrepro", command]
        run(line)


def test_the_page_of_limits_states_every_limit():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    stated = {name: value for value, name in re.findall(r"\| ([\d,e+]+) \| `(\w+)` \|", page)}
    assert stated == {name: f"{value:,}" for name, value in vars(limits).items() if name.isupper()}


def test_the_readme_shows_the_committed_scorecard():
    scorecard = re.findall(r"^\|.*\n", (ROOT / "outputs/README.md").read_text(), re.MULTILINE)
    assert "".join(scorecard) in (ROOT / "README.md").read_text(encoding="utf-8")
