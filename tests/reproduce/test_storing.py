"""Adding made-up results to an output folder, and which configs of a batch get workers."""

import math
from decimal import Decimal
from pathlib import Path

import pytest

from lnrepro import InputError
from lnrepro.reproduce import batch
from lnrepro.reproduce.batch import ResultFiles, run_batch, sha256
from lnrepro.reproduce.folder import store
from lnrepro.reproduce.manifest import Manifest, read_manifest
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.sections import Layout, Tolerance
from lnrepro.reproduce.tally import Tally
from lnrepro.studies.display import Display
from lnrepro.studies.result import Result
from lnrepro.studies.study import Context

ENTRY = read_manifest(Path(__file__).parents[1] / "formats/1.1.0/folder").results["flags"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)  # for speed


def result(name, *suffixes, content=b"1\n"):
    files = {f"{name}.{suffix}": content for suffix in suffixes}
    entry = ENTRY.model_copy(update={"files": dict.fromkeys(files, sha256(content))})
    return ResultFiles(name, entry, files, {}, Tally())


def add(*results):
    """Store the results, with a report that lists those in it. Return what went wrong."""
    failures, warnings = store(
        Path("o"), results, lambda shown: {"README.md": " ".join(r.id for r in shown).encode()}
    )
    return [failure.message for failure in failures] + warnings


def contents():
    return {path.name: path.read_bytes() for path in Path("o").iterdir()}


def test_a_result_that_was_edited_is_left_out_of_the_report_and_one_deleted_is_forgotten():
    assert add(result("b", "csv", "md"), result("c", "csv"), result("d", "csv")) == []
    Path("o/b.md").unlink()
    Path("o/c.csv").unlink()
    assert add(result("a", "csv")) == [
        "The files of b changed after its run; the report leaves it out."
    ]
    assert contents()["README.md"] == b"a d"
    assert list(read_manifest(Path("o")).results) == ["a", "b", "d"]


def test_a_users_file_is_in_the_way_only_if_it_differs():
    Path("o").mkdir()
    Path("o/a.csv").write_bytes(b"1\r\n")
    Path("o/a.md").write_bytes(b"mine")
    (message,) = add(result("a", "csv", "md"))
    assert message.startswith(f"{Path('o/a.md')} is in the way")
    assert contents().keys() == {"a.csv", "a.md"}
    assert add(result("a", "csv")) == add(result("a", "csv", content=b"2\n")) == []
    assert contents()["a.csv"] == b"2\n"
    Path("o/b.csv").mkdir()
    with pytest.raises(InputError, match="it is a folder"):
        add(result("b", "csv"))


def test_a_stale_file_is_deleted_unless_it_was_edited():
    add(result("a", "csv", "md", "svg"))
    Path("o/a.svg").write_bytes(b"mine")
    add(result("a", "csv"))
    assert contents().keys() == {"a.csv", "a.svg", "README.md", "manifest.json"}
    assert store(Path("none"), [], None) == ([], [])
    assert not Path("none").exists()


def test_a_killed_run_is_finished_except_where_the_user_has_put_a_file():
    add(result("a", "csv"))
    results = [result(name, "csv", content=name.encode()) for name in "abcd"]
    report = {"../README.md": sha256(b"a")}
    manifest = Manifest(format_version=1, results={r.id: r.entry for r in results}, report=report)
    for number, content in enumerate([b"a", b"b", b"c", manifest.to_bytes()]):
        Path(f"o/.lnrepro-run-{number:012}.tmp").write_bytes(content)
    Path("o/c.csv").write_bytes(b"mine")
    Path("o/d.csv").write_bytes(b"d")  # which it had already moved in
    Path("o/README.md").unlink()
    assert add(result("e", "csv")) == []
    found = contents()
    assert [found.pop(f"{name}.csv") for name in "abcde"] == [b"a", b"b", b"mine", b"d", b"1\n"]
    assert (found["README.md"], len(found), Path("README.md").exists()) == (b"a b d e", 2, False)


def test_a_manifest_that_cannot_be_trusted_is_refused():
    add(result("a", "csv"))
    text = Path("o/manifest.json").read_text()
    for old, new, message in (
        ('"a.csv"', '"b.csv"', "a file that cannot be its own"),
        ('"format_version": 1', '"format_version": 0', r"damaged.*\(format_version: "),
        ('"format_version": 1', '"format_version": 2', "format 2 needs a newer"),
        ("{", "", r"damaged.*\(content: "),
    ):
        Path("o/manifest.json").write_text(text.replace(old, new))
        with pytest.raises(InputError, match=message):
            read_manifest(Path("o"))


def test_a_manifest_has_its_tolerance_in_full_and_only_what_a_layout_sets():
    entry = ENTRY.model_copy(update={"tolerance": Tolerance(), "layout": Layout(rows="k")})
    stored = entry.model_dump()
    assert (stored["tolerance"], stored["layout"]) == (
        {"relative": 1e-9, "absolute": 0},
        {"rows": ("k",)},
    )


def test_an_older_manifest_is_written_back_as_it_was():
    older = Path(__file__).parents[1] / "formats/1/folder"
    assert read_manifest(older).to_bytes().decode() == (older / "manifest.json").read_text("utf-8")


def test_releases_are_ordered_by_their_three_numbers():
    def of(version):
        return ENTRY.model_copy(update={"versions": {"lnrepro": version}})

    assert of("1.10.0").is_newer_than(of("1.9.1"))
    assert of("1.9.1").is_newer_than(of("1.9.0"))
    assert not of("1.9.0.dev2").is_newer_than(of("1.9.0"))


SIMULATION = "command: simulate\nx: 0..3\nbeta: 0,0\nn: 9\n"
CONFIGS = {
    "plain": "command: hermite\nn: 1\n",
    "figure": "command: hermite\nn: 1\nfigure: {x: a, y: b}\n",
    "first": SIMULATION,
    "second": SIMULATION,
    "paper": SIMULATION + "paper: mine\n",
    "table": "command: hermite\nn: 1\npaper: mine\n",
    "joint": "command: joint\ntables: first\n",
    "broken": "command: none\n",
}


def run(monkeypatch, names, jobs=1, outcome=None, **overrides):
    """Run a batch with no computation. Return its results, and the workers' number and tasks."""
    pools = []

    def in_this_process(work, tasks, workers, per_worker):
        pools.append([workers * per_worker])
        for task in tasks:
            pools[-1].append(task[0].stem)
            yield task, work(task)

    monkeypatch.setattr(batch, "compute", lambda *_: outcome or Outcome("", Result({}, ())))
    monkeypatch.setattr(batch, "map_unordered", in_this_process)
    paths = [Path(f"{name}.yaml") for name in names.split()]
    for path in paths:
        path.write_text(CONFIGS[path.stem])
    return run_batch(paths, lambda _: {}, Context(jobs), overrides), pools


@pytest.mark.parametrize(
    ("names", "jobs", "pools"),
    [
        ("plain first", 1, []),
        ("plain broken", 2, []),
        ("first second", 2, []),  # their blocks are shared out instead
        ("paper table", 2, []),
        ("plain figure", 8, [[2, "plain", "figure"]]),
        ("plain first paper", 2, [[2, "first", "paper", "plain"]]),
    ],
)
def test_configs_go_to_workers_only_if_that_helps_and_simulations_go_first(
    monkeypatch, names, jobs, pools
):
    results, found = run(monkeypatch, names, jobs)
    assert ([result.id for result in results], found) == (names.split(), pools)


def test_a_free_worker_helps_the_longest_group_from_its_far_end():
    assert "".join(batch.WorkQueue(["ab", "wxyz"])) == "awzybx"


def test_the_flags_of_a_batch_reach_its_simulations_only(monkeypatch):
    results, _ = run(monkeypatch, "figure first joint", seed="7")
    assert [(result.entry.command, result.entry.seed) for result in results] == [
        ("lnrepro figure figure.yaml --out figure.svg", None),
        ("lnrepro simulate first.yaml --seed 7", 7),
        ("lnrepro table joint.yaml", 1),
    ]


@pytest.mark.parametrize("is_compared", [False, True])
def test_the_manifest_holds_jsons_values_and_a_papers_table_has_no_text(monkeypatch, is_compared):
    columns = {"printed": [], "verdict": []} if is_compared else {}
    summary = {"a": [math.nan, -math.inf, Decimal("0.10")]}
    computed = Result(columns, (), summary, hidden=("a",), for_display=Display(finding="So."))
    ((stored,), _) = run(monkeypatch, "plain", outcome=Outcome("", computed))
    assert stored.entry.summary == {"a": ["nan", "-inf", "0.10"]}
    assert stored.entry.display == {"hidden": ["a"]} | ({} if is_compared else {"finding": "So."})
