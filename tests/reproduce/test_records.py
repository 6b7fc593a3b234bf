"""Errata as they are grouped and cited, results as they are stored, and a config's refusals."""

from decimal import Decimal
from pathlib import Path

import pytest

from lnrepro import InputError
from lnrepro.reproduce.catalogue import find_configs, paper_name, reading_order
from lnrepro.reproduce.errata import PaperErrata, discrepancy_of
from lnrepro.reproduce.folder import StoredResult, parse_csv, stored_outcome
from lnrepro.reproduce.manifest import read_manifest
from lnrepro.reproduce.tally import JOINT_TEST, Tally
from lnrepro.reproduce.verdicts import Verdict
from lnrepro.studies.result import Result

STORED = Path(__file__).parents[1] / "formats/1.1.0/folder"


def cell(slip, **row):
    return discrepancy_of("t1", {"n": 5}, {"slip": slip, "note": "a digit."} | row, "0.5")


def test_errata_are_grouped_by_slip_with_the_gravest_first():
    cells = [
        cell("small", consequence="low"),
        cell("big", consequence="low"),
        cell("big", consequence="high"),
        cell("smudge", source="scan"),
        cell("boast", kind="statement"),
    ]
    errata = PaperErrata.of(cells, {})
    assert errata.slips == [cells[1:3], cells[:1]]
    assert errata.harmful == [cells[1:3]]
    assert (errata.scan_slips, errata.statements) == ([cells[3:4]], [cells[4:]])
    assert [PaperErrata.of(some, {}).is_empty for some in ([], cells[3:4])] == [True, False]


def test_a_slip_is_told_by_its_card_or_else_by_its_cause():
    errata = PaperErrata.of([], {"told": "It needs $x^2$, not $x$."})
    assert errata.sentence_on([cell("other", statement="It is 1.")]) == [
        ("It is 1. Cause: a digit.", False)
    ]
    formulas = [text for text, is_latex in errata.sentence_on([cell("told")]) if is_latex]
    assert formulas == ["x^2", "x"]


def test_each_kind_of_erratum_has_its_citation_and_evidence():
    def claim(**row):
        return discrepancy_of("t1", {"claim": "mine"}, {"place": "Eq. 3"} | row, "0.5")

    formula = claim(kind="formula", formula="a", corrected="b")
    assert (formula.citation, formula.printed, formula.right) == ("Eq. 3", "a", "b")
    assert formula.evidence == "at our point the right form gives 0.5"
    statement = claim(kind="statement", reading="The error.", holds_if="< 1")
    assert statement.evidence == "The error. It holds if: < 1."
    assert (statement.slip, cell("s").citation) == ("t1/Eq. 3 mine", "t1 n=5")
    assert cell("s", place="a column of the user's").place == "n=5"


def test_a_tally_adds_cells_and_failed_tests_but_counts_a_slip_once():
    rows = [
        {"verdict": "erratum", "slip": "a", "source": "scan"},
        {"verdict": "erratum", "slip": "b"},
        {"verdict": "close", "se": 1, "z": -4},
        {"verdict": "close", "se": 1, "z": 4.1},
        {"verdict": "differs", "repeats": "r"},
        {"verdict": "match", "repeats": "r"},
    ]
    summary = {JOINT_TEST: {"agrees": False}}
    once = Tally.of(Result.from_rows([r | {"printed": "1"} for r in rows], (), summary=summary))
    twice = once + once
    assert [twice.total(verdict) for verdict in Verdict] == [2, 2, 4, 0, 2]
    assert (twice.slips_of_paper, twice.failed_joint_tests) == ({"b"}, 2)
    assert twice.of_paper("number")[Verdict.ERRATUM] == 2
    assert Tally.of(Result({}, ())).failed_joint_tests == 0


def test_unchecked_cells_are_counted_apart_from_those_that_differ():
    columns = {"printed": ["1"] * 3, "verdict": ["differs"] * 3}
    both = Tally.of(Result(columns, ())) + Tally.of(Result(columns, (), {"unchecked": 2}))
    assert both.of_paper("number")[Verdict.DIFFERS] == 4
    assert both.as_data() == {"number": dict.fromkeys(Verdict, 0) | {"differs": 6}}


def read_back(text, max_rows=None, changes=(), **files):
    entry = read_manifest(STORED).results["flags"]
    entry = entry.model_copy(update={"keys": ("k",), "notes": (), "summary": {"a": ["-inf"]}})
    entry = entry.model_copy(update=dict(changes))
    return stored_outcome(
        StoredResult("t", entry, {"t.csv": text.encode()} | files), max_rows
    ).result


def test_a_stored_cell_comes_back_as_what_it_was():
    result = read_back("k\n-3\n007\n0.1\n0.10\n-inf\n'=A1\n'quoted\nword\n\"\"\n")
    wanted = [-3, "007", 0.1, Decimal("0.10"), -float("inf"), "=A1", "'quoted", "word", None]
    assert list(map(repr, result.columns["k"])) == list(map(repr, wanted))
    assert result.summary == {"a": [-float("inf")]}
    compared = read_back("k,value,printed,verdict\n0.10,inf,inf,match\n")
    assert next(compared.rows()) == {
        "k": "0.10",
        "value": float("inf"),
        "printed": "inf",
        "verdict": "match",
    }


def test_a_long_table_is_cut_with_a_note_unless_it_is_judged_or_drawn():
    text = "k\n1\n2\n3\n"
    assert read_back(text, 3).notes == []
    assert read_back(text, 2).notes == ["The first 2 of 3 rows in t.csv."]
    drawn = read_back(text, 2, **{"t.svg": b""})
    assert (len(drawn), drawn.notes) == (2, [])
    assert len(read_back("k,printed,verdict\n" + "1,1,match\n" * 3, 2)) == 3


def test_a_table_that_is_cut_keeps_the_rows_that_matter_most():
    ranked = {"display": {"ranking": ["p", "smallest"]}}
    assert read_back("k,p\n1,\n2,0.5\n3,0.1\n", 2, ranked).columns["k"] == [3, 2]
    assert len(read_back("printed,verdict\n" + "1,match\n" * 3, 2)) == 3


def test_claims_that_were_stored_without_kinds_are_not_shown_as_printed():
    old = read_back("claim,printed,verdict\na,< 1,match\n", changes={"keys": ("claim",)})
    assert list(old.columns) == ["claim", "compared with", "verdict"]
    new = read_back("claim,printed,verdict,kind\na,1,match,number\n", changes={"keys": ("claim",)})
    assert ("printed" in new.columns, len(old.notes), new.notes) == (True, 1, [])


def test_a_ragged_row_of_a_stored_table_is_named():
    with pytest.raises(InputError, match="t, row 3: 1 cells, not 2"):
        parse_csv(b"a,b\n1,2\n3\n", "t")


def test_results_are_read_by_number_with_figures_last():
    ids = ["zhao9", "zhao10", "zhao-joint", "zhao-claims", "zhao-fig1", "afw1", "mine"]
    backwards = ids[::-1]
    assert sorted(backwards, key=reading_order) == ids


def test_a_paper_is_named_by_its_authors_if_it_is_in_the_catalogue():
    assert list(map(paper_name, ["zhao", "mine", None])) == ["Zhao (2014)", "mine", "Other results"]


def test_a_paper_stands_for_its_results_and_each_is_found_once(tmp_path):
    found = find_configs(["george", "george1"])
    assert [path.stem for path in found] == ["george1", "george-claims", "george-fig1"]
    with pytest.raises(InputError, match=r"holds no \.yaml"):
        find_configs([str(tmp_path)])
    for name, message in (("a/b", "no such file"), ("ab", "unknown id")):
        with pytest.raises(InputError, match=message):
            find_configs([name])


TABLE = "command: remes\nk: 1\nprinted: |\n  k, i, quantity, printed\n"


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (TABLE, "needs a header line and at least one"),
        (TABLE + "  1, 1, s, 1\nquantities: ss\n", "no column 'ss'; did you mean 's'"),
        (
            TABLE + "  1, 1, s, 1\nclose: [{where: {kk: 1}, within: 1, reason: r}]",
            "kk: unknown key",
        ),
        (TABLE + "  1, 1, s, 1\nuncheckable: [{reason: ''}]", "reason: must not be empty"),
        (TABLE.replace(" i,", "") + "  1, s, 1\n", "keys are k, i, quantity, not k, quantity"),
        (TABLE.replace("y, printed", "y, a") + "  1, 1, s, 1\n", "line 4: printed: the column 'k'"),
        ("command: hermite\nn: 1,1\nprinted: |\n  n, printed\n  1, 1\n", "asked for twice"),
        ("command: remes\nk: 1\nprove: [1]\n", "expected true or false, not a list"),
        ("command: remes\nk: 1\nprove: {a: 1}\n", "not keys with values"),
        ("command: remes\nk: 1\nprove: ~\n", "not nothing"),
        ("command: remes\nk: 1\nprove: " + "x" * 59, f"not '{'x' * 59}'"),
        ("command: remes\nk: 1\nprove: " + "x" * 60, f"not '{'x' * 57}...'"),
        ("command: remes\nk: []\n", "must not be empty"),
        ("command: simulate\nexperiment: berksen\n", "did you mean 'berkson'"),
        ("k: 1\n", "command: is required"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_configs_fault_is_named(cli, config, message):
    Path("c.yaml").write_text(config)
    assert message in cli.error("table", "c.yaml")


def test_a_flag_of_another_experiment_is_named_as_such(cli):
    assert "to the residual-levels experiment" in cli.error("simulate", "--error-sd", 1)


def test_flags_that_spoil_or_leave_out_the_printed_cells_are_blamed(cli):
    Path("c.yaml").write_text(
        "command: convolution\nn: 1\nx: 0\nprinted: |\n  n, x, quantity, printed\n  1, 0, cdf, 0.50"
    )
    blame = "they may be why a cell differs"
    assert blame in " ".join(cli("convolution", "c.yaml", "--loc", 1).out.split())
    assert blame not in " ".join(cli("convolution", "c.yaml", "--scale", 2).out.split())
    assert "leave out every printed cell" in cli("convolution", "c.yaml", "--x", 1).err


def test_the_manifest_has_the_command_that_makes_each_result_again(cli):
    Path("f.yaml").write_text("command: remes\nk: 1\n")
    Path("s.yaml").write_text("command: simulate\nx: 0..3\nbeta: 0,0\nn: 9\n")
    assert cli("run", "f.yaml", "s.yaml", "beetles", "--reps", 10, "--out", "o").code == 0
    results = read_manifest(Path("o")).results
    assert {name: entry.command for name, entry in results.items()} == {
        "beetles": "lnrepro table beetles",
        "f": "lnrepro table f.yaml",
        "s": "lnrepro simulate s.yaml --reps 10",
    }
    assert results["f"].versions["python"].count(".") == 1
