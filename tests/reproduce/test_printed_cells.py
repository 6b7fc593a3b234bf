"""From a config's printed block and a small result that is written out in full, to the verdicts."""

import pickle
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from lnrepro import InputError
from lnrepro.inputs.yaml_tree import parse_yaml
from lnrepro.reproduce.claims import PrintedClaim, read_claims
from lnrepro.reproduce.compare import PrintedFloat
from lnrepro.reproduce.config import ComparingStudy, Config, load_config, printed_in
from lnrepro.reproduce.errata import recorded_errata
from lnrepro.reproduce.outcome import compute
from lnrepro.reproduce.printed import printed_cells
from lnrepro.reproduce.sections import Allowance, Erratum, Finding, Kind, Layout, Sections
from lnrepro.reproduce.validation import validate
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context, Study

ROWS = [{"k": 1, "value": 0.25}, {"k": 2, "value": 0.5}]


def config_of(block, more="", rows=ROWS, keys=("k",), **others):
    """Make a config whose study gives these rows. The block's lines have a space between them."""
    lines = "".join(f"\n  {line.replace('__', ' ')}" for line in block.split())
    document = parse_yaml(f"printed: |{lines}\n{more}", "c")
    sections = validate(Sections, document.content, document)
    study = Study(Spec, lambda *_: Result.from_rows(rows, keys, **others), ())
    return Config("t", "", study, Spec(), sections, printed_cells(sections, document), document)


def judged(config, **changes):
    return compute(replace(config, **changes), Context()).result


def test_a_block_may_be_spread_as_in_the_paper_and_have_comments_and_empty_cells():
    block = 'a/1,k,b/1/2 #__remark 0.1,__"x,y",0.2 ,z,0.3'
    cells = config_of(block, "layout: {rows: k, columns: [m, q]}").printed
    assert [(cell.keys, cell.text, cell.lines_below) for cell in cells] == [
        ({"k": "x,y", "m": "a", "q": "1"}, "0.1", 3),
        ({"k": "x,y", "m": "b", "q": "1/2"}, "0.2", 3),
        ({"k": "z", "m": "b", "q": "1/2"}, "0.3", 4),
    ]


def test_a_column_of_no_known_form_is_told_the_form():
    with pytest.raises(InputError, match=r"line 2: printed: the column 'a' is .* of the form m/q$"):
        config_of("k,a 1,2", "layout: {rows: k, columns: [m, q]}")


def test_of_two_remarks_of_one_kind_the_later_counts():
    more = "close: [{within: 1, reason: a}, {within: 1, reason: b}]\nrepeats: [{reason: r}]"
    config = config_of("k,printed 1,0.75", more)
    assert config.printed[0].remark(Allowance).reason == judged(config).columns["note"][0] == "b"


def test_a_line_that_is_too_long_is_refused_and_not_skipped():
    with pytest.raises(InputError, match="line 4: printed: the line is far too long"):
        config_of("k,printed 1,0.25 2," + "5" * 200_000)


def test_printed_cells_come_first_in_their_order_and_then_the_others():
    rows = [*ROWS, {"k": 3, "value": 9, "note": "ours"}]
    result = judged(config_of("k,printed 3,8 1.0,0.25", rows=rows))
    assert result.columns == {
        "k": [3, 1, 2],
        "value": [9, 0.25, 0.5],
        "se": [None] * 3,
        "printed": ["8", "0.25", None],
        "verdict": ["close", "match", None],
        "note": ["one unit off in the last printed digit; ours", "", None],
        "kind": ["number", "number", None],
    }
    assert not result.notes


def test_a_wide_result_has_a_cell_for_each_quantity_that_has_a_value():
    rows = [{"k": 1, "i": i, "p": p, "error": 7} for i, p in ((1, 0.5), (2, None))]
    config = config_of("k,i,quantity,printed 1,1,p,0.5", "", rows, ("k", "i"))
    columns = judged(config).columns
    assert (columns["i"], columns["quantity"]) == ([1, 1, 2], ["p", "error", "error"])
    once = config_of(
        "k,i,quantity,printed 1,1,p,0.5", "", rows, ("k", "i"), depends_on={"error": ("k",)}
    )
    assert judged(once).columns["quantity"] == ["p", "error"]
    chosen = config_of("k,quantity,printed 2,value,0.5", "quantities: value")
    assert judged(chosen).columns["quantity"] == ["value", "value"]


def test_a_key_keeps_the_papers_spelling_and_a_cell_needs_no_value_if_it_is_uncheckable():
    more = "uncheckable: [{where: {k: [0.20, slow, '']}, reason: a timing}]"
    config = config_of("k,printed 0.10,1 0.20,2 slow,3 ,4", more, [{"k": 0.1, "value": 1}])
    columns = judged(config).columns
    assert columns["k"] == [0.1, 0.2, "slow", None]
    assert list(map(str, pickle.loads(pickle.dumps(columns["k"][:2])))) == ["0.10", "0.20"]
    assert columns["verdict"] == ["match", *["uncheckable"] * 3]
    assert PrintedFloat("\N{MINUS SIGN}1") == -1


@pytest.mark.parametrize(
    ("more", "sd", "z"),
    [("printed_reps: 100", 0.4, 2), ("", 0.4, 10 / 3), ("printed_reps: 100", None, 10 / 3)],
)
def test_the_papers_standard_error_follows_from_its_replications(more, sd, z):
    rows = [{"k": 1, "value": 0.5, "se": 0.03, "sd": sd}]
    columns = judged(config_of("k,printed 1,0.600", more, rows)).columns
    assert columns["z"] == [pytest.approx(z)]
    assert "sd" not in columns


ERRATA = """\
layout: {decimals: true}
repeats: [{where: {k: 1}, reason: twice}]
errata:
  - {where: {k: 1}, right: 0.25, cause: a, slip: mine, source: scan}
  - {where: {k: 2}, right: 0.50, cause: b}
"""


def test_what_is_on_record_is_added_to_a_cell():
    config = config_of("k,printed 1,0.29 2,0.05", ERRATA)
    columns = judged(config).columns
    assert columns["slip"] == [erratum.slip for erratum in recorded_errata(config)]
    assert columns["slip"] == ["mine", "t/2"]
    assert (columns["source"], columns["repeats"]) == (["scan", None], ["twice", None])
    assert columns["decimals"] == [1, 0]
    wrong = judged(config_of("k,printed 1,0.29 2,0.05", ERRATA.replace("0.50", "0.60")))
    assert (wrong.columns["verdict"], wrong.columns["slip"]) == (
        ["erratum", "differs"],
        ["mine", None],
    )


def test_an_erratum_that_matches_is_refused_unless_chance_or_a_flag_explains_it():
    config = config_of("k,printed 1,0.29 2,0.50", ERRATA)
    with pytest.raises(InputError, match="line 9: errata: k=2 matches"):
        judged(config)
    assert judged(config, overridden=True).columns["verdict"] == ["erratum", "match"]
    simulated = config_of("k,printed 1,0.29 2,0.50", ERRATA, [row | {"se": 1e-4} for row in ROWS])
    assert judged(simulated).columns["verdict"] == ["erratum", "match"]


def test_a_formula_is_compared_with_its_value_as_printed():
    rows = [{"k": k, "value": 0.25, "as_printed": x} for k, x in enumerate((0.25, 0.5, 0.5))]
    columns = judged(config_of("k,printed 0,formula 1,formula 2,0.25", rows=rows)).columns
    assert columns["printed"] == ["0.25000000", "0.50000000", "0.25"]
    assert columns["verdict"] == ["match", "differs", "match"]
    config = config_of("k,printed 1,formula")
    with pytest.raises(InputError, match="'formula' is neither a number nor a bound"):
        judged(config)
    with pytest.raises(InputError, match="its measure gives no formula"):
        judged(config, printed=[replace(config.printed[0], kind=Kind.FORMULA)])


def test_a_papers_bound_may_hold_by_its_sign_and_a_claims_slip_has_its_name():
    config = config_of("claim,printed a,<0.1", rows=[{"claim": "a", "value": -5}], keys=("claim",))
    assert judged(config).columns["verdict"] == ["match"]
    erratum = Erratum(right="-5", cause="c"), ("claims", 0, "erratum")
    wrong = replace(config.printed[0], text="5", remarks=[erratum])
    assert judged(config, printed=[wrong]).columns["slip"] == ["t/a"]


def test_flags_are_blamed_if_any_cell_differs():
    notes = judged(config_of("k,printed 1,0.25 2,0.9"), overridden=True).notes
    assert notes == ("The flags change the config, so they may be why a cell differs.",)


def test_flags_may_leave_out_cells_and_the_columns_that_a_layout_names():
    config = config_of("k,printed 1,0.25 3,1 4,1", "layout: {rows: k}")
    outcome = compute(replace(config, overridden=True), Context())
    assert outcome.result.notes == ("The flags leave out 2 of the printed cells.",)
    assert outcome.layout.rows == ("k",)
    other = config_of("j,printed 1,0.25", "layout: {rows: j}\ntolerance: {ignore: j}")
    outcome = compute(replace(other, overridden=True), Context())
    assert (outcome.is_compared, outcome.layout) == (False, Layout())


@pytest.mark.parametrize(
    "key",
    [
        "layout: {columns: kk}",
        "figure: {x: kk, y: value}",
        "figure: {x: k, y: value, series: kk}",
        "figure: {x: k, y: value, panels: kk}",
        "tolerance: {ignore: kk}",
        "tolerance: {columns: {kk: {relative: 1}}}",
    ],
)
def test_a_key_must_name_a_column(key):
    with pytest.raises(InputError, match=r"line 4: .* no column 'kk'; did you mean 'k'"):
        judged(config_of("k,printed 1,0.25", key))
    assert len(judged(config_of("k,printed 1,0.25", key.replace("kk", "k")))) == 2


def test_a_tolerance_may_name_a_quantity_or_a_value_of_the_summary():
    block, more = "k,quantity,printed 1,p,1", "tolerance: {ignore: [p, aic]}"
    assert len(judged(config_of(block, more, [{"k": 1, "p": 1}], summary={"aic": 1}))) == 1


def test_a_finding_ends_the_table_unless_flags_have_changed_it(monkeypatch):
    monkeypatch.setattr(Finding, "evaluate", lambda _, context, printed: len(printed))
    config = config_of("k,printed 1,0.25", "notes: [First.]\nfinding: {says: 'Of {value} cell.'}")
    result = judged(config)
    assert (result.notes, result.summary) == (("First.", "Of 1 cell."), {"finding_value": 1})
    assert judged(config, overridden=True).notes == ("First.",)
    monkeypatch.setattr(Finding, "evaluate", lambda *_: "a word")
    with pytest.raises(InputError, match="must name one that gives a number"):
        judged(config)


def test_a_finding_has_a_count_in_full_and_any_other_number_to_two_digits():
    finding = Finding(says=r"It is $\bar{x}$ = {value}.")
    assert finding.sentence(12345) == r"It is $\bar{x}$ = 12,345."
    assert finding.sentence(0.01234) == finding.sentence(Decimal("0.01234"))
    assert finding.sentence(0.01234).endswith("= 0.012.")


@pytest.mark.parametrize(
    ("value", "printed", "settings", "more", "verdict", "note"),
    [
        (5, "6", {}, "", "close", "one unit"),
        (5, "6", {"is_count": True}, "", "differs", "a whole count is not rounded"),
        (5, "5.1", {"is_count": True}, "", "close", "one unit"),
        (5, "5", {"is_count": True, "is_strict": True}, "", "match", ""),
        (5, "6", {"is_count": True}, "close: [{within: 1, reason: r}]", "close", "one unit"),
        (5, "6", {"is_strict": True}, "", "differs", "not enough in a strict check"),
        (-5, "<0.1", {}, "", "differs", "only by its sign"),
        (-0.05, "<0.1", {}, "", "match", ""),
        (-5, "<-0.1", {}, "", "match", ""),
        (5, ">-0.1", {}, "", "differs", "only by its sign"),
        (5, ">0", {}, "", "match", ""),
        (-5, "<0", {}, "", "match", ""),
        (5, "5", {"fault": "stars"}, "", "differs", "stars"),
        (5, "9", {"fault": "stars"}, "", "differs", "stars"),
        (5, "5", {"fault": "stars"}, "errata: [{right: 5, cause: why}]", "erratum", "why"),
        (5, "5", {"fault": "stars"}, "errata: [{right: 7, cause: why}]", "differs", "stars"),
        (5, "5", {"fault": "stars"}, "uncheckable: [{reason: why}]", "uncheckable", "why"),
    ],
)
def test_a_users_own_table_is_held_to_stricter_rules(value, printed, settings, more, verdict, note):
    config = config_of(f"k,printed 1,{printed}", more, [{"k": 1, "value": value}])
    own = ComparingStudy(Spec, config.study.run, (), read_printed=None, pair=lambda *both: both)
    (row,) = judged(config, study=own, printed=[replace(config.printed[0], **settings)]).rows()
    assert (row["verdict"], note in row["note"]) == (verdict, True)


@pytest.mark.parametrize(
    ("value", "printed", "diagnosis"),
    [
        (0.259, "0.25", "as if truncated, not rounded"),
        (0.241, "0.25", None),
        (-0.25, "0.25", "a lost minus sign"),
        (0.25, "0.25", None),
    ],
)
def test_only_a_cell_that_differs_or_is_truncated_has_a_diagnosis(value, printed, diagnosis):
    result = judged(config_of(f"k,printed 1,{printed}", rows=[{"k": 1, "value": value}]))
    assert result.columns.get("diagnosis") == (diagnosis and [diagnosis])


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"printed": "0.5"}, "number"),
        ({"printed": "< 0.5"}, "statement"),
        ({"printed": "Yes"}, "statement"),
        ({"printed": "formula"}, "formula"),
        ({"printed": "< 0.5", "kind": "number"}, "number"),
        ({"kind": "statement", "uncheckable": {"reason": "r"}}, "statement"),
    ],
)
def test_a_claim_with_no_stated_kind_has_the_one_that_its_form_shows(keys, kind):
    assert validate(PrintedClaim, keys, None).evident_kind == kind


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"uncheckable": {"reason": "r"}}, "printed: is required"),
        ({"kind": "statement"}, "holds_if: is required"),
        ({"kind": "formula", "formula": "x", "erratum": {"right": "1", "cause": "c"}}, "needs"),
        ({"kind": "formula", "erratum": {"right": "1", "cause": "c", "corrected": "x"}}, "needs"),
    ],
)
def test_a_claim_that_lacks_what_its_kind_needs(keys, message):
    with pytest.raises(InputError, match=message):
        validate(PrintedClaim, keys, None)


def claims_in(text, folder=Path()):
    document = parse_yaml(f"claims: {text}", "c")
    return read_claims(document.content, Sections(), document, folder)


def test_the_study_never_sees_the_printed_side_of_a_claim():
    first = "{claim: a, place: p, measure: m, printed: 1, close: {within: 1, reason: r}}"
    second = "{claim: b, measure: m, kind: statement, holds_if: < 1, reading: ours}"
    settings, (a, b) = claims_in(f"[{first}, {second}]")
    assert settings["claims"] == [
        {"claim": "a", "place": "p", "measure": "m"},
        {"claim": "b", "measure": "m"},
    ]
    assert (a.text, a.is_quoted, a.citation, a.wording) == ("1", True, {"place": "p"}, {})
    assert (b.text, b.is_quoted, b.wording) == ("< 1", False, {"reading": "ours"})
    assert [path for _, path in a.remarks] == [("claims", 0, "close")]
    for malformed in ("1", f"[{first}, 1]"):  # which is left for the spec to refuse
        assert claims_in(malformed)[1] == []
    with pytest.raises(InputError, match="measure: is required, unless it is uncheckable"):
        claims_in("[{claim: a, printed: 1}]")


def test_a_claim_may_examine_the_table_beside_it(tmp_path):
    (tmp_path / "t.yaml").write_text("printed: |\n  k, printed\n  1, 0.5\n")
    settings, _ = claims_in("[{measure: m, printed: 1, examines: t, with: {n: 2}}]", tmp_path)
    assert settings["claims"][0]["with"] == {"n": "2", "printed": ({"k": "1", "printed": "0.5"},)}
    (tmp_path / "u.yaml").write_text("title: none\n")
    with pytest.raises(InputError, match="has no table of printed values"):
        printed_in("u.yaml", tmp_path)


def test_a_configs_files_are_beside_it_and_a_flags_are_not(tmp_path):
    def spec(text, **flags):
        (tmp_path / "c.yaml").write_text(text)
        return load_config(tmp_path / "c.yaml", flags=flags).spec

    check = "command: check\nprinted: '-'\ndata: a,b.csv\nsheet: s\n"
    assert (spec(check).data, spec(check).printed) == ((tmp_path / "a,b.csv",), Path("-"))
    assert (spec(check, data="c.csv").data, spec(check).sheet) == ((Path("c.csv"),), "s")
    for tables in ("a,b", "[a, b]"):
        assert spec(f"command: joint\ntables: {tables}").tables == (tmp_path / "a", tmp_path / "b")
    (tmp_path / "-a.yaml").write_text(check)
    with pytest.raises(InputError, match="id: is required, because the file name '-a'"):
        load_config(tmp_path / "-a.yaml")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("hermite\nnn: 1", {}, "line 2: nn: unknown key"),
        ("hermite", {"nn": 1}, "^nn: unknown key"),
        ("hermite\nexperiment: a", {}, "line 2: experiment: unknown key"),
        ("hermite\nn: 1\nlayout: {rows: n}", {}, "layout: describes printed values"),
        ("simulate\nexperiment: a", {}, "line 2: experiment: unknown value 'a'"),
        ("simulate\nexperiment: berkson\nalpha: 0.1", {}, "line 3: alpha: unknown key"),
        ("simulate\nexperiment: berkson", {"alpha": 0.1}, "^alpha: does not apply to the berkson"),
    ],
)
def test_a_key_that_the_study_does_not_take_is_blamed_on_its_line_or_flag(
    tmp_path, text, flags, message
):
    (tmp_path / "c.yaml").write_text(f"command: {text}")
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "c.yaml", flags=flags)


def test_the_order_of_a_configs_keys_does_not_change_its_hash(tmp_path):
    hashes = set()
    for text in ("command: check\ndata: a\nlayout: {}", "layout: {}\ndata: a\ncommand: check"):
        (tmp_path / "c.yaml").write_text(text)
        hashes.add(load_config(tmp_path / "c.yaml").sha256)
    assert len(hashes) == 1
