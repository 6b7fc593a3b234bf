from contextlib import suppress
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lnrepro import InputError
from lnrepro.reproduce.config import load_config
from lnrepro.reproduce.schema import config_schema

# D*_1 = 0.0094573, p = 1 and s = 0.5876321.
GOOD = """\
title: Café
command: remes
k: 1
tolerance: {relative: 1e-8}
printed: |
  k, i, quantity,  printed
  1, 1, max_error, 0.010
  1, 1, s,         0.5876
"""
LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 10)
)
ERRATUM = "errata:\n  - {where: {%s}, right: 0.5876, cause: unknown}\n"


def write(content, name="c.yaml"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD + "digit: 5\n", "line 9: digit: unknown key; did you mean 'digits'?"),
        (GOOD + "layout:\n  row: k\n", "line 10: layout.row: unknown key; did you mean 'rows'?"),
        (GOOD.replace("command", "comand"), "line 2: comand: unknown key; did you mean 'command'?"),
        (GOOD.replace("remes", "remez"), "line 2: command: unknown command 'remez'; did you mean"),
        (GOOD + "k: 2\n", "line 9: k: duplicate key (first on line 3)"),
        (GOOD.replace("k: 1", "k: few"), "line 3: k: expected a whole number, not 'few'"),
        (GOOD.replace("k: 1", "k: 1.5"), "line 3: k: expected a whole number"),
        (GOOD.replace("k: 1", "k: {a: 1}"), "line 3: k: expected a whole number"),
        (GOOD.replace("k: 1", "k:\n - 1\n - 25"), "line 5: k: out of range: must be at most 24"),
        (GOOD.replace("k: 1", "k: 1..1e9"), "line 3: k: the range has more than the limit"),
        (GOOD.replace("k: 1\n", ""), "line 1: k: is required"),
        (GOOD.replace("k: 1", "k: [1"), "line 4: broken YAML"),
        (GOOD + "---\nk: 2\n", "line 9: a second YAML document"),
        (GOOD + "id: ../up\n", "line 9: id: '../up' cannot be an id"),
        (GOOD + "id: README\n", "line 9: id: 'README' cannot be an id"),
        (
            GOOD + "format_version: 2\n",
            "line 9: format_version: this lnrepro reads config format 1",
        ),
        (GOOD + "digits: !!python/name:len ''\n", "line 9: digits: the YAML tag"),
        (
            GOOD + "  2, 1, s, 0.7\n",
            "line 9: printed: k=2, i=1, quantity=s: the command computes no",
        ),
        (GOOD + "  1, 1, s, 0.59\n", "line 9: printed: k=1, i=1, quantity=s: this cell is printed"),
        (GOOD + "  1, 1, p, l.0\n", "line 9: printed: k=1, i=1, quantity=p: 'l.0' is neither"),
        (GOOD + "  1, 1, p\n", "line 9: printed: 3 values under a header of 4"),
        (GOOD + ERRATUM % "quantity: s", "line 10: errata: k=1, i=1, quantity=s matches the"),
        (GOOD + ERRATUM % "k: 5", "line 10: errata.where: selects no printed cell"),
        (GOOD + "figure: {x: k, y: ss}\n", "line 9: figure.y: no column 'ss'"),
        ("command: remes\nk: 1\nquantities: p\n", "line 3: quantities: describes printed"),
        (LAUGHS, "more than 100,000 values, with aliases expanded"),
        ("k: &a [*a]\n", "line 1: k: the alias *a has no anchor"),
        ("k: " + "[" * 5000, "nested more than 20 deep"),
        ("#" * 1_000_001, "larger than the limit of 1,000,000 bytes"),
        ("", "a config is keys with values"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_bad_config_is_refused_with_its_file_line_and_key(cli, content, message):
    error = cli.error("table", write(content))
    assert error.startswith("Error: c.yaml")
    assert message in error
    assert error.count("\n") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.filterwarnings("ignore::lnrepro.notices.Notice")
def test_encoding_and_line_ends_change_nothing(cli, encoding):
    saved = write(GOOD.replace("\n", "\r\n").encode(encoding), "saved.yaml")
    plain, other = load_config(Path(write(GOOD))), load_config(Path(saved))
    assert (other.sha256, other.sections) == (plain.sha256, plain.sections)


def test_numbers_and_printed_digits(cli):
    assert load_config(Path(write(GOOD))).sections.tolerance.relative == 1e-8
    row = cli.json("table", "c.yaml")["rows"][0]
    assert (row["printed"], row["verdict"]) == ("0.010", "close")


def test_flags_override_the_config(cli):
    answer = cli.json("remes", "monahan1", "--k", "2,9")
    assert {(row["k"], row["verdict"]) for row in answer["rows"]} == {(2, "match"), (9, None)}
    assert "The flags leave out 75 of the printed cells." in answer["summary"]["notes"]
    assert cli("remes", "monahan1").out == cli("table", "monahan1").out


def test_list_flags(cli):
    rows = cli.json("remes", "--k", 1, "--t", "-1,0..0.3 by 0.1", "--t", 7)["rows"]
    assert [row["t"] for row in rows] == [-1, 0, 0.1, 0.2, 0.3, 7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["remes"], "--k: is required"),
        (["remes", "monahan1", "--k", "0"], "--k: out of range"),
        (["remes", "--k", "1", "--digits", "5", "--digits", "6"], "--digits is given twice"),
        (["claims", "monahan1"], "this config is for 'remes'"),
        (["table", "monahan"], "several results"),
        (["table", "monahn1"], "did you mean 'monahan1'?"),
        (["table", "gone.yaml"], "no such file"),
        (["tabel"], "did you mean 'table'?"),
        (["figure", "monahan1", "--out", "f.svg"], "is a table"),
        (["figure", "monahan-fig1", "--out", "f.gif"], ".svg, .png or .pdf"),
    ],
)
def test_bad_command_lines(cli, arguments, message):
    assert message in cli.error(*arguments)


def test_an_output_is_checked_before_the_work(cli):
    write(GOOD)
    assert "is an input" in cli.error("table", "c.yaml", "--out", "./c.yaml")
    assert "no workbooks" in cli.error("table", "c.yaml", "--out", "t.xlsx")
    assert "cannot write" in cli.error("simulate", "jaber3", "--reps", "1e8", "--out", "c.yaml/t")
    write("x,y\n1,0\n", "d.csv")
    assert "is an input" in cli.error("fit", "--data=d.csv", "--response=y", "--out=d.csv")


def test_a_label_for_no_curve_is_an_error(cli):
    write("command: remes\nk: 1\nt: 0..2\nfigure: {x: t, y: error, series: k, labels: {k=1: a}}")
    assert "did you mean 'k = 1'?" in cli.error("figure", "c.yaml", "--out", "f.svg")


PIECES = [
    *GOOD.splitlines(keepends=True),
    *["k: ", "layout: ", "errata: ", "where: ", "claims: ", "figure: ", "id: ", "<<: ", "t: "],
    *[
        "- ",
        "[",
        "]",
        "{",
        "}",
        ",",
        "\n",
        "  ",
        "&a ",
        "*a",
        "!!int ",
        "1e999",
        "1..",
        "~",
        '"',
        "\\",
    ],
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=12), st.booleans())
def test_any_text_gives_a_config_or_our_own_error(tmp_path_factory, pieces, starts_well):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    write("command: remes\nk: 1\n" * starts_well + "".join(pieces), path)
    with suppress(InputError):
        assert load_config(path).command == "remes"


@pytest.fixture(scope="module")
def schema():
    return jsonschema.Draft202012Validator(config_schema())


@pytest.mark.parametrize(
    ("config", "is_valid"),
    [
        ({"command": "remes", "title": "t"}, True),
        ({"command": "remes", "kk": 1}, False),
        ({"command": "remes", "experiment": "berkson"}, False),
        ({"command": "simulate", "alpha": 0.1}, True),
        ({"command": "simulate", "error_sd": 1}, False),
        ({"command": "simulate", "experiment": "berkson", "error_sd": 1}, True),
        ({"command": "simulate", "experiment": "berkson", "alpha": 0.1}, False),
    ],
)
def test_the_schema_knows_the_keys_of_each_command_and_experiment(schema, config, is_valid):
    assert schema.is_valid(config) == is_valid
