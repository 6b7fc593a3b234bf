import csv
import io
import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from html.parser import HTMLParser
from pathlib import Path

import pytest

from lnrepro.render.cell_text import format_like_printed, format_unprinted
from lnrepro.render.formats import render
from lnrepro.render.formatted import FormattedColumn, header_rows
from lnrepro.reproduce.outcome import Outcome
from lnrepro.studies.result import Result

HOSTILE = r"=1+1 <script>x</script> [red]a|b[/] $\frac{$ 50% & _c_" + "\x1b[31m"
ALTERED = """\
command: remes
k: 1
layout: {rows: [k, i], columns: quantity}
printed: |
  k, i, p,    s,      max_error
  1, 1, 1.00, 0.5877, 0.0049
"""


def lnrepro(*arguments, environment=None, **streams):
    command = [sys.executable, "-m", "lnrepro", *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, env=os.environ | (environment or {}), **streams)


def test_marks_and_tally_survive_a_pipe(cli):
    Path("t.yaml").write_text(ALTERED)
    finished = cli("table", "t.yaml")
    assert finished.code == 1
    assert re.search(r"1\.00 .* 0\.5876~ .* 0\.0095X", finished.out)
    assert "3 printed numbers: 1 match, 1 close (~), 1 differs (X)\n" in finished.out
    assert "printed 0.0049, computed 0.00946" in finished.out
    assert "\x1b" not in finished.out


def test_a_wide_table_is_folded_with_no_digit_lost(cli):
    text = cli("remes", "--k", 2, "--digits", 120).out
    assert max(map(len, text.splitlines())) <= 100
    for row in cli.json("remes", "--k", 2, "--digits", 120)["rows"]:
        assert row["s"] in re.sub(r"\s", "", text)


def test_csv_and_json_hold_the_same_cells(cli):
    rows = cli.json("table", "monahan1")["rows"]
    assert list(rows[0])[:8] == ["k", "i", "quantity", "value", "se", "printed", "verdict", "note"]
    assert cli("table", "monahan1", "--out", "t.csv").out == ""
    written = csv.DictReader(io.StringIO(Path("t.csv").read_text()))
    assert [(float(r["value"]), r["printed"]) for r in written] == [
        (row["value"], row["printed"]) for row in rows
    ]


def test_a_tie_that_matches_is_shown_as_printed():
    assert [format_like_printed(0.0185, text) for text in ("0.018", "0.019")] == ["0.018", "0.019"]


def test_a_cell_that_the_paper_lacks_has_the_decimals_of_its_long_neighbours(cli):
    Path("t.yaml").write_text(ALTERED.replace("0.5877", "0.587632412345"))
    rows = cli.json("remes", "--k", 2)["rows"]
    text = cli("remes", "t.yaml", "--k", "1,2").out
    assert all(f"{row['s']:.12f}" in text.split() for row in rows)


@pytest.mark.parametrize(
    ("value", "neighbour", "text"),
    [
        (1 / 3, "0.123456789", "0.333333333"),
        (1 / 3, "0.12", "0.3333333"),
        (1e-7 / 3, "0.123456789", "3.333333e-08"),
        (1 / 3, "uncertain", "0.3333333"),
        (None, "0.123456789", ""),
    ],
)
def test_a_cell_that_the_paper_lacks_loses_no_digit_to_its_neighbours(value, neighbour, text):
    assert format_unprinted(value, neighbour) == text


def test_a_header_label_spans_its_neighbours_under_the_same_outer_labels():
    headers = [("n",), ("a", "x", "se"), ("a", "x", "se"), ("a", "y", "se"), ("b", "y", "se")]
    assert header_rows([FormattedColumn(header, []) for header in headers]) == [
        [("", 0, 1), ("a", 1, 4), ("b", 4, 5)],
        [("", 0, 1), ("x", 1, 3), ("y", 3, 4), ("y", 4, 5)],
        [("n", 0, 1), ("se", 1, 2), ("se", 2, 3), ("se", 3, 4), ("se", 4, 5)],
    ]


def test_json_is_strict():
    outcome = Outcome("t", Result({"x": [float("nan"), -float("inf")]}, ()))
    parsed = json.loads("".join(render(outcome, "json")), parse_constant=pytest.fail)
    assert parsed["rows"] == [{"x": None}, {"x": "-inf"}]


def test_users_text_stays_text():
    outcome = Outcome("t", Result({HOSTILE: [HOSTILE, "-0.5"]}, (), notes=[HOSTILE]), HOSTILE)
    shown = {name: "".join(render(outcome, name)) for name in ("table", "csv", "markdown", "latex")}
    assert shown["table"].count("[red]a|b[/]") == 4
    assert "\x1b" not in shown["table"]
    assert list(csv.reader(io.StringIO(shown["csv"]))) == [["'" + HOSTILE]] * 2 + [["-0.5"]]
    markdown = r"&lt;script&gt;x&lt;/script&gt; \[red\]a\|b\[/\] \$\\frac{\$ 50% &amp; \_c\_"
    assert shown["markdown"].count(markdown) == 4
    assert shown["latex"].count(r"\$\textbackslash{}frac\{\$ 50\% \& \_c\_") == 4
    assert re.search(r"\\toprule.*\\midrule.*\\bottomrule", shown["latex"], re.DOTALL)


def test_long_latex_tables_break_across_pages(cli):
    assert r"\begin{tabular}" in cli("table", "afw42", "--format", "latex").out
    latex = cli("remes", "--k", 1, "--t", "1..50", "--format", "latex").out
    assert latex.startswith(r"% Needs \usepackage{booktabs,longtable}")
    assert (
        len(re.findall(r"^1 & \d+ & .* \\\\$", latex.partition(r"\end{longtable}")[0], re.M)) == 50
    )


def test_users_text_stays_text_in_the_report_and_in_plots(cli):
    text = json.dumps(HOSTILE)
    figure = f"figure: {{x: t, y: error, x_label: {text}, labels: {{error: {text}}}}}"
    Path("f.yaml").write_text(
        f"title: {text}\npaper: {text}\ncommand: remes\nk: 1\nt: 0..2\n{figure}"
    )
    assert cli("run", "f.yaml", "--out", "o").code == 0
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(Path("o/index.html").read_text())
    assert "script" not in dict(tags)
    links = [value for _, given in tags for key, value in given.items() if key in ("src", "href")]
    assert {link[:5] if link[0] != "#" else "#" for link in links} == {"#", "data:"}
    assert "<script>" not in Path("o/README.md").read_text()


@pytest.mark.parametrize(
    ("suffix", "magic"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_figures_are_the_same_bytes_in_another_process(cli, suffix, magic):
    assert cli("figure", "monahan-fig1", "--out", f"a.{suffix}").code == 0
    assert lnrepro("figure", "monahan-fig1", "--out", f"b.{suffix}").returncode == 0
    assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()
    assert Path(f"a.{suffix}").read_bytes().startswith(magic)


@pytest.mark.parametrize("arguments", [["--help"], ["remes", "--k", "1"]])
def test_a_closed_pipe_is_silent(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    finished = lnrepro(*arguments, stdout=writer)
    os.close(writer)
    assert (finished.returncode, finished.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk():
    with Path("/dev/full").open("w") as full:
        to_stdout = lnrepro("remes", "--k", "1", stdout=full)
    for finished in (to_stdout, lnrepro("remes", "--k", "1", "--out", "/dev/full")):
        assert finished.returncode == 2
        assert re.fullmatch(rb"Error: .*No space left on device\n", finished.stderr)


def on_a_terminal(command, stream, **environment):
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": ""} | environment
    subprocess.run([sys.executable, *command], env=environment, check=True, **{stream: terminal})
    os.close(terminal)
    seen = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            seen += chunk
    os.close(screen)
    return seen


def test_a_terminal_that_is_not_utf8(tmp_path):
    (tmp_path / "t.yaml").write_text("title: \u03c4\ncommand: remes\nk: 1\n", encoding="utf-8")
    arguments, ascii_only = ["table", tmp_path / "t.yaml"], {"PYTHONIOENCODING": "ascii"}
    command = ["-m", "lnrepro", *arguments]
    assert on_a_terminal(command, "stdout", **ascii_only).startswith(b"\x1b[1mt: \\u03c4")
    assert on_a_terminal(command, "stdout", NO_COLOR="1").startswith("t: \u03c4".encode())
    assert lnrepro(*arguments, environment=ascii_only).stdout.startswith("t: \u03c4".encode())


def test_progress_shows_in_a_terminal_only():
    script = (
        "import time; from lnrepro.cli import output; output.PROGRESS_DELAY = 0\n"
        "with output.progress_display('[red]slow'): time.sleep(0.5)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""
    assert b"[red]slow" in on_a_terminal(["-c", script], "stderr")


def test_the_notes_name_a_thousand_cells_that_differ_and_count_the_rest(cli):
    for name, value in (("printed.csv", 1), ("data.csv", 5)):
        Path(name).write_text("n,a\n" + "".join(f"{n},{value}\n" for n in range(1003)))
    lines = cli("check", "--printed", "printed.csv", "--data", "data.csv", "--keys", "n").out
    assert lines.count("printed 1, computed 5") == 1000
    assert "X and 3 more" in lines


def test_csv_says_that_it_lacks_the_effective_doses(cli):
    Path("d.csv").write_text("x,y,n\n1,2,10\n2,5,10\n3,8,10\n")
    line = "fit", "--data", "d.csv", "--formula", "y/n ~ x", "--effective-dose", 0.5
    assert "without the effective doses" in cli(*line, "--out", "e.csv").err
    assert cli(*line, "--out", "e.json").err == ""


@pytest.mark.parametrize("command", ["table", "remes", "errata"])
def test_the_config_is_not_written_over(cli, command):
    Path("t.yaml").write_text(ALTERED)
    assert "t.yaml is an input" in cli.error(command, "t.yaml", "--out", "t.yaml")
    assert Path("t.yaml").read_text() == ALTERED


def test_no_file_of_a_check_is_written_over(cli):
    for name in ("p.csv", "a.csv", "b.csv"):
        Path(name).write_text("n,a\n1,1\n")
    line = "check", "--printed", "p.csv", "--data", "a.csv", "--data", "b.csv", "--keys", "n"
    assert "p.csv is an input" in cli.error(*line, "--write-config", "p.csv")
    assert "b.csv is an input" in cli.error(*line, "--out", "b.csv")


def test_a_data_file_is_not_written_over(cli):
    Path("d.csv").write_text("p\n0.1\n0.2\n")
    line = "convolution", "--data", "d.csv", "--p-values", "p"
    assert "d.csv is an input" in cli.error(*line, "--out", Path("d.csv").absolute())


def test_two_outputs_cannot_be_one_file_but_can_be_one_stream(cli):
    line = "convolution", "--n", 2, "--x", "0,1", "--plot", "a.svg", "--out"
    assert "named for two outputs" in cli.error(*line, Path("a.svg").absolute())
    assert not Path("a.svg").exists()
    Path("t.yaml").write_text("command: hermite\nn: 2\n")
    assert cli("run", "t.yaml", "--out", "o").code == 0
    assert "named for two outputs" in cli.error("diff", "o", "o", "--junit", "r", "--out", "r")
    assert cli("diff", "o", "o", "--junit", os.devnull, "--out", os.devnull).code == 0
    assert cli("diff", "o", "o", "--junit", "-", "--out", "-").out.startswith("<?xml")
    assert not Path("-").exists()
