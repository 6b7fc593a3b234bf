"""What `diff` counts, mentions and passes over, on small folders that are written out in full."""

import pytest
from scipy import stats

from lnrepro import InputError
from lnrepro.reproduce.diff.folders import diff_folders
from lnrepro.reproduce.diff.version import summary_on_page, summary_rows
from lnrepro.reproduce.manifest import Manifest, ManifestEntry

ENTRY = {
    "title": "",
    "paper": None,
    "command": "",
    "config_sha256": "same",
    "layout": {},
    "seed": None,
    "reps": None,
    "tolerance": {},
    "keys": ["k"],
    "summary": {},
    "notes": [],
    "files": {"t.csv": ""},
    "versions": {"lnrepro": "1.2.0"},
}
NEWER, EDITED, SEEDED = {"versions": {"lnrepro": "1.10.0"}}, {"config_sha256": "other"}, {"seed": 1}


def write(folder, rows="k 1", page=None, name="t", **entry):
    """Write a folder of one result. Its rows have a space between them, and __ for a space."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.csv").write_text(rows.replace(" ", "\n").replace("__", " "))
    if page is not None:
        (folder / f"{name}.md").write_text(page)
    entry = ManifestEntry(**ENTRY | {"files": {f"{name}.csv": ""}} | entry)
    manifest = Manifest(format_version=1, results={name: entry}, report={})
    (folder / "manifest.json").write_bytes(manifest.to_bytes())
    return folder


@pytest.fixture
def diff(tmp_path):
    def diff(old, new, statistical=False, **both):
        old, new = ({"rows": side} if isinstance(side, str) else side for side in (old, new))
        folders = write(tmp_path / "old", **both | old), write(tmp_path / "new", **both | new)
        return diff_folders(*folders, statistical)

    return diff


def changes(found):
    return [f"{d.cell}|{d.column}|{d.old}|{d.new}" for ds in found.results.values() for d in ds]


def columns(found):
    return [difference.column for difference in found.results["t"]]


def test_rows_are_paired_by_their_keys_and_repeats_by_their_order(diff):
    assert changes(diff("k,x 1,5 1,6 2,7", "k,x 2.0,7 1,5 1,8 3,9")) == [
        "k=1|x|6|8",
        "k=3||missing|present",
    ]
    assert changes(diff("x 5 6 7", "x 5 8", keys=[])) == ["row 2|x|6|8", "row 3||present|missing"]


def test_only_a_newer_release_may_add_a_column_and_none_may_lose_one(diff):
    assert changes(diff("k 1", "k,x 1,5")) == ["column x||missing|present"]
    assert changes(diff("k,x 1,5", NEWER)) == ["column x||present|missing"]
    found = diff("k 1", NEWER | {"rows": "k,x 1,5"})
    assert (changes(found), found.mentions) == (
        [],
        ["Only the newer release writes the column x: t."],
    )


@pytest.mark.parametrize("column", ["z", "bound", "x"])
@pytest.mark.parametrize(("statistical", "seed"), [(True, 1), (True, None), (False, 1)])
def test_an_exact_run_may_lack_the_columns_of_a_simulation(diff, column, statistical, seed):
    found = diff({"rows": f"k,{column} 1,5", "seed": seed}, "k 1", statistical)
    assert bool(changes(found)) == (column == "x" or not statistical or seed is None)


def test_a_column_or_a_quantity_has_its_own_tolerance(diff):
    loose = {"columns": {"x": {"absolute": 1}}}
    assert columns(diff("k,x,y 1,5,5", "k,x,y 1,6,6", tolerance=loose)) == ["y"]
    old, new = (f"k,quantity,value 1,x,{value} 1,y,{value}" for value in (5, 6))
    found = diff(old, new, tolerance=loose, keys=["k", "quantity"])
    assert changes(found) == ["k=1, quantity=y|value|5|6"]
    assert columns(diff(old, new, tolerance=loose)) == ["value", "value"]  # a user's own column


def test_an_error_in_long_form_may_move_as_far_as_the_value_of_its_own_row(diff):
    rows = "k,quantity,value 1,cdf,1 1,error,{0} 2,cdf,1e-6 2,error,{0}"
    found = diff(rows.format(0), rows.format(1e-10), keys=["k", "quantity"])
    assert changes(found) == ["k=2, quantity=error|value|0|1e-10"]


def test_an_ignored_quantity_is_mentioned_but_its_printed_value_still_counts(diff):
    old, new = (f"quantity,value,printed seconds,{x},{x} bias,{x},1" for x in (5, 6))
    found = diff(old, new, keys=["quantity"], tolerance={"ignore": ["seconds"]})
    assert changes(found) == ["quantity=seconds|printed|5|6", "quantity=bias|value|5|6"]
    assert found.mentions == ["The baseline's tolerance leaves out seconds: t."]
    summaries = {"summary": {"seconds": 1}}, {"summary": {"seconds": 2}}
    assert changes(diff(*summaries, tolerance={"ignore": ["seconds"]})) == []


@pytest.mark.parametrize(
    ("printed", "new", "found"),
    [("0.000", "9e-13", ["x"]), ("0.000", "2e-12", ["value", "x"]), ("1", "9e-13", ["value", "x"])],
)
def test_only_a_value_that_is_printed_as_zero_may_be_rounding_noise(diff, printed, new, found):
    rows = (f"k,value,x,printed 1,{x},{x},{printed}" for x in (0, new))
    assert columns(diff(*rows)) == found


@pytest.mark.parametrize(
    ("column", "new", "found"),
    [("note", "a;__b", []), ("note", "b", ["note"]), ("diagnosis", "b", []), ("x", "a;__b", ["x"])],
)
def test_a_newer_release_may_add_to_a_note_and_reword_a_diagnosis(diff, column, new, found):
    old, new = f"k,{column} 1,a", f"k,{column} 1,{new}"
    assert columns(diff(old, NEWER | {"rows": new})) == found
    assert columns(diff(old, new)) == [column]


def test_the_limit_is_bonferronis_for_the_simulated_cells_of_rows_and_summaries(diff, tmp_path):
    rows, summary = "k,value,se 1,5,1 2,5,1 3,5,", {"level": {"value": 5, "se": 1}}
    found = diff(rows, rows, True, summary=summary)
    assert found.simulated_cells == 3
    assert found.z_limit == pytest.approx(stats.norm.isf(0.001 / 6))
    assert diff("k 1", "k 1", True).z_limit == pytest.approx(stats.norm.isf(0.001 / 2))
    assert diff_folders(tmp_path / "old", tmp_path / "new").z_limit is None


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ("9.6,1,7,5.0,close,b,word,", []),  # z = 3.25, and the limit is 3.29
        ("9.7,1,7,5.0,close,b,word,", ["value"]),
        ("6,1,,5.0,match,a,word,", []),
        ("5,11,0,5.0,match,a,word,", ["se"]),
        ("6,1,0,5.1,match,a,word,", ["printed"]),
        ("6,1,0,5.0,differs,a,word,", ["verdict"]),
        ("6,1,0,5.0,match,a,,", ["kind"]),
        ("6,1,0,5.0,erratum,a,word,one", []),
        ("6,1,0,5.0,erratum,a,other,one", ["kind"]),
        ("6,1,0,5.0,match,a,word,one", ["slip"]),
        (",1,0,5.0,match,a,word,", ["value"]),
    ],
)
def test_what_may_move_with_a_simulated_value(diff, new, found):
    header = "k,value,se,z,printed,verdict,note,kind,slip 1,"
    assert columns(diff(header + "5,1,0,5.0,match,a,word,", header + new, True)) == found


def test_a_simulated_value_is_compared_as_any_other_unless_asked(diff):
    assert columns(diff("k,value,se 1,5,1", "k,value,se 1,6,1")) == ["value"]
    assert columns(diff("k,value,se 1,5,0", "k,value,se 1,6,0", True)) == ["value"]
    shifted = ({"summary": {"level": {"value": x, "se": 1}}} for x in (5, 15))
    (difference,) = diff(*shifted, True).results["t"]
    assert (difference.cell, difference.z) == ("summary level", pytest.approx(10 / 2**0.5))


@pytest.mark.parametrize(
    ("old", "new", "more", "found"),
    [
        ({"a": 1}, {"a": 1, "b": 2}, {}, ["b"]),
        ({"a": 1}, {"a": 1, "b": 2}, NEWER, []),
        ({"a": 1, "b": 2}, {"a": 1}, NEWER, ["b"]),
        ({"a": 1e-13}, {"a": -1e-13}, {}, []),
        ({"p_value": 1e-13}, {"p_value": 1e-14}, {}, ["p_value"]),
        ({"a": "It has p = 0.12."}, {"a": "It has p = 0.13."}, {}, []),
        ({"a": "It has p = 0.12."}, {"a": "It has p = 0.13."}, EDITED, ["a"]),
        ({"printed_remarks": ["a b c 0.1"]}, {"printed_remarks": ["a b c 0.2"]}, {}, ["#1"]),
        ({"seed": 1, "a": 1}, {"seed": 2, "a": 2}, SEEDED, ["a"]),
        ({"seed": 1}, {"seed": 2}, {}, ["seed"]),
        ({"bootstrap": {"a": 1}}, {"bootstrap": {"a": 2}}, SEEDED, []),
        ({"t": [{"term": "seed", "a": 1}]}, {"t": [{"term": "seed", "a": 2}]}, SEEDED, ["a"]),
    ],
)
def test_which_changes_of_a_summary_count(diff, old, new, more, found):
    assert columns(diff({"summary": old}, {"summary": new} | more, True)) == found


def test_a_summary_is_flattened_to_rows_that_are_named_by_their_words():
    fits = [{"term": "x", "b": "1"}, {"term": "x", "b": 2}, {"why": "it is too long", "b": True}]
    assert summary_rows({"a": None, "fits": fits, "limits": [1, "inf"]}) == {
        "summary fits term=x": {"term": "x", "b": "1"},
        "summary fits term=x #2": {"term": "x", "b": "2"},
        "summary fits #1": {"why": "it is too long", "b": "true"},
        "summary limits": {"#1": "1", "#2": "inf"},
    }


PAGE = """\
| k | x |
| -: | -: |
| 1 | 5 |

|  |  |
| :- | -: |
| residual df | 6 |
| tau | 0.12 |
| seed | 1 |
| finding | none |

Effective doses:

| term | p |
| :- | -: |
| a\\_b &lt; c | 0.5 |
"""


def test_the_first_release_has_its_summary_on_the_page():
    assert summary_on_page(PAGE) == {
        "residual_df": "6",
        "tau": "0.12",
        "seed": "1",
        "finding": "none",
        "effective_doses": [{"term": "a_b < c", "p": "0.5"}],
    }


@pytest.mark.parametrize(
    ("summary", "more", "found"),
    [
        ({"tau": 0.1249, "residual_df": 6, "finding": "outlier"}, EDITED, []),
        ({"tau": 0.1251, "residual_df": 6.1}, EDITED, ["residual_df", "tau"]),
        ({"tau": 0.1251}, {}, []),
        ({"seed": 2}, EDITED, ["seed"]),
        ({"seed": 2, "tau": 9}, EDITED | SEEDED, ["tau"]),
    ],
)
def test_that_page_is_compared_only_if_the_config_was_edited(diff, summary, more, found):
    result = diff({"summary": None}, {"summary": summary} | more, True, page=PAGE)
    assert columns(result) == found
    assert result.mentions == ["Only the newer release stores the summary: t."]


def test_a_summary_that_is_no_longer_stored_is_missing(diff):
    assert changes(diff({"summary": {"a": 1}}, {"summary": None})) == ["summary||present|missing"]
    assert diff({"summary": None}, {}).mentions == changes(diff({}, {"summary": None})) == []


SIMULATED = SEEDED | {"rows": "k,value,se 1,5,1"}


@pytest.mark.parametrize(
    ("old", "new", "more", "is_counted"),
    [
        ("It is 0.10.", "It is 0.11.", {}, False),
        ("It is 0.1.", "It is 0.102.", {}, True),
        ("It is 0.10 of 5.", "It is 0.10 of 6.", {}, True),
        ("It is 0.10.", "It is 0.11.", EDITED, True),
        ("Of 1,000 rows.", "Of 1001 rows.", {}, True),
        ("It is 1.", "It was 2.", NEWER | EDITED, False),
        ("It is 1.", "It is 2.", NEWER | EDITED, True),
        ("It is 1.", "It is 2.", NEWER, False),
        ("It is 1.", "It is 2.", SEEDED, False),
        ("It is 1.", "It was 2.", SEEDED, True),
        ("It is 1.", "", SEEDED, False),
        ("It is one.", "", SEEDED, True),
    ],
)
def test_which_changes_of_a_sentence_count(diff, old, new, more, is_counted):
    found = diff({"notes": [old]}, {"notes": [new] if new else []} | more, True)
    assert bool(changes(found)) == is_counted


def test_a_sentence_on_simulated_cells_may_go_either_way(diff):
    notes = {"notes": ["It agrees at 1."]}, {"notes": ["It does not at 2."]}
    assert changes(diff(*notes, True, **SIMULATED)) == []


def test_only_a_newer_release_may_turn_a_note_into_a_warning(diff):
    found = diff({"notes": ["Mind."]}, {"warnings": ["Mind."]})
    assert changes(found) == ["note||Mind.|missing", "warning||missing|Mind."]
    found = diff({"notes": ["Mind."]}, {"warnings": ["Mind."]} | NEWER)
    assert changes(found) == found.mentions == []


def test_an_early_fit_is_known_by_its_hidden_columns_or_in_long_form(diff):
    early = {"versions": {"lnrepro": "1.1.0"}}
    predictions = "k,fitted 1,0.5", "k,fitted 1,0.500001"
    assert columns(diff(*predictions, **early, display={"hidden": ["naive_se"]})) == []
    assert columns(diff(*predictions, **early)) == ["fitted"]
    rows = "term,quantity,value x,se,2 x,naive_se,2.000001 z,se,1 z,naive_se,1 x,estimate,"
    assert columns(diff(rows + "6", rows + "6.00001", **early, keys=["term", "quantity"])) == []


def test_a_file_belongs_to_its_result_or_else_to_the_folder(tmp_path):
    old, new = write(tmp_path / "old"), write(tmp_path / "new", page="")
    for name in ("t.txt", "u.md", ".hidden"):
        (old / name).touch()
    found = diff_folders(old, new).results
    assert {name: [d.cell for d in found[name]] for name in found} == {
        "t": ["file t.md"],
        "(folder)": ["file t.txt", "file u.md"],
    }


def test_only_a_newer_release_may_add_a_file_to_a_result(diff):
    drawn = {"page": "", "files": {"t.csv": "", "t.md": ""}}
    assert changes(diff({}, drawn)) == ["file t.md||missing|present"]
    found = diff({}, drawn | NEWER)
    assert (changes(found), found.mentions) == (
        [],
        ["Only the newer release writes the file: t.md."],
    )


def test_a_result_that_one_manifest_does_not_list_is_missing(tmp_path):
    old, new = write(tmp_path / "old"), write(write(tmp_path / "new"), name="u")
    assert changes(diff_folders(old, new)) == [
        "manifest entry||present|missing",
        "file u.csv||missing|present",
    ]
    (new / "manifest.json").write_text('{"format_version": 1, "results": {}, "report": {}}')
    with pytest.raises(InputError, match="holds no results"):
        diff_folders(old, new)
