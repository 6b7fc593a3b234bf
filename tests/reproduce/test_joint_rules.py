"""`joint` on a study whose cells are normal with a known covariance, so that theory gives all."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from lnrepro import InputError
from lnrepro.errors import ComputationError
from lnrepro.reproduce.joint import command
from lnrepro.reproduce.joint.calibration import calibrate
from lnrepro.reproduce.joint.command import JointSpec, PrintedNumber, SharedTables
from lnrepro.reproduce.printed import PrintedCell
from lnrepro.reproduce.sections import Erratum
from lnrepro.studies.differences import CellDifferences
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context, Study

# Two groups of two cells. Given its partner, a cell has a standard error of 0.6 in place of 1.
PAIR = np.array([[1, 0.8], [0.8, 1]])
MEANS = np.array([10.0, 20, 30, 40])


class NormalSpec(Spec):
    seed: int = 0
    noise: float = 1


def draw(spec, context):
    noise = np.random.default_rng(spec.seed).normal(size=(2, 2)) @ np.linalg.cholesky(PAIR).T
    return Result({"value": MEANS + spec.noise * noise.ravel()}, ())


NORMAL = Study(NormalSpec, draw, ())
EXACT = Result(
    {"n": [1, 1, 2, 2], "k": list("abab"), "value": MEANS, "se": [0] * 4, "sd": [1] * 4},
    ("n", "k"),
    covariance=lambda rows: [(group, PAIR) for group in ([0, 1], [2, 3]) if rows],
)


@pytest.fixture
def joint(monkeypatch):
    def joint(printed, erratum=None, noise=1, **keys):
        cells = {}
        for row, text in enumerate(printed.split()):
            cell = PrintedCell({"n": str(1 + row // 2), "none": ""}, text, ())
            cell.remarks = [(Erratum(cause="c", **erratum), ())] if erratum and row == 1 else []
            cells[row] = PrintedNumber("ba"[row % 2], Decimal(text), cell)
        tables = SharedTables(NORMAL, NormalSpec(noise=noise), 1, EXACT, cells)
        monkeypatch.setattr(command, "shared_tables", lambda *_: tables)
        spec = JointSpec(**{"tables": "t", "threshold": 3, "papers": 1, "planted": 1} | keys)
        return command.run(spec, Context())

    return joint


SOUND, SLIPPED = "10.500 21.000 30.000 40.000", "10.500 22.500 30.000 40.000"


def test_a_groups_chi_square_is_of_its_cells_that_are_no_slips(joint):
    result = joint(SOUND)
    chi_square = 0.5**2 + (1 - 0.8 * 0.5) ** 2 / 0.6**2  # of the first, and the second given it
    assert next(result.rows()) == pytest.approx(
        {"n": 1, "cells": 2, "slips": 0, "chi_square": chi_square, "df": 2}
        | {"p_value": stats.chi2.sf(chi_square, 2), "verdict": "close", "note": ""}
    )
    assert result.keys == ("n",)
    assert result.for_display.hidden_notes == [result.for_display.finding] == result.notes[:1]
    assert "Slips found: 0. The other cells have a chi-square of 1.2 on 4" in result.notes[0]
    first = next(joint(SLIPPED).rows())
    assert (first["slips"], first["df"], first["chi_square"]) == pytest.approx((1, 1, 0.25))
    assert (first["verdict"], first["note"]) == ("differs", "a, n=1: a slip that is not on record")


def test_a_slip_is_predicted_from_its_partner(joint):
    wanted = {"table": "a", "cell": "1", "paper": "22.500", "ours": 20, "predicted": 20.4}
    assert joint(SLIPPED).summary["slips"] == [pytest.approx(wanted | {"se": 0.6, "z": 3.5})]
    cells = joint(SLIPPED, cells=True).columns
    assert (cells["table"], cells["cell"]) == (list("bbaa"), list("1212"))
    assert cells["verdict"] == ["close", "close", "differs", "close"]
    assert joint(SLIPPED, threshold=3.6).summary["slips"] == []


@pytest.mark.parametrize(
    ("printed", "erratum", "note"),
    [
        (SLIPPED, {"right": "21.5", "evidence": "e"}, ""),  # within two standard errors of 20.4
        (SLIPPED, {"right": "21.7", "evidence": "e"}, "expects 21.7"),
        (SLIPPED, {"right": "19.1", "evidence": "e"}, "expects 19.1"),
        (SLIPPED, {"right": "< 21", "evidence": "e"}, ""),
        (SLIPPED, {"right": "21.7"}, ""),
        (SOUND, {"right": "20.4"}, "not found here"),
    ],
)
def test_a_slip_must_be_the_erratum_on_record(joint, printed, erratum, note):
    result = joint(printed, erratum)
    assert result.columns["note"][0].endswith(note)
    assert result.columns["verdict"][0] == ("differs" if note else "close")
    assert ("1, all on record as errata" in result.notes[0]) == (not note)


def test_cells_that_are_all_too_high_fail_the_chi_square_with_no_slip(joint):
    first = next(joint("14.000 24.000 30.000 40.000").rows())
    assert (first["slips"], first["note"]) == (0, "the chi-square is too large")


def test_a_threshold_is_one_of_those_that_are_calibrated():
    assert [JointSpec(tables="t", threshold=z).threshold for z in (1, 3.14, 20)] == [1, 3.1, 20]
    for z in (0.9, 20.1):
        with pytest.raises(ValueError, match="threshold"):
            JointSpec(tables="t", threshold=z)


def test_a_threshold_needs_fresh_papers_that_it_can_clear(joint):
    with pytest.raises(ComputationError, match="no threshold clears"):
        joint(SOUND, noise=100, threshold=None, papers=100)
    with pytest.raises(InputError, match="print no number"):
        joint("")


def calibration(noise, papers, sizes, unit, sd=1):
    groups = [
        CellDifferences(r, MEANS[r], MEANS[r], np.full(2, unit), sd**2 * PAIR)
        for r in ([0, 1], [2, 3])
    ]
    return calibrate(NORMAL, NormalSpec(noise=noise), groups, sizes, papers, 1, Context())


def test_a_slip_in_a_paper_with_no_noise_is_found_once_it_passes_the_threshold():
    found = calibration(0, 1, (3, 4, 8, 9), unit=1, sd=2)
    assert (found.false_alarms(0), found.chi_square_per_df) == (0, 0)
    assert found.threshold is None  # one paper cannot show a rate of 1%
    rates = [(row["missed"], row["wrong_cell"], row["missed_alone"]) for row in found.planted(3)]
    assert rates == [(1, 0, 1), (0, 0, 1), (0, 0, 1), (0, 0, 0)]  # z is 2.5, 3.3; alone 4, 4.5
    assert [next(found.planted(z))["missed"] for z in (2.4, 2.6)] == [0, 1]


def test_the_error_rates_are_those_of_normal_theory():
    found = calibration(1, 150, (2000,), unit=0.001)
    noise = np.random.default_rng(2).multivariate_normal([0, 0], PAIR, 20_000)

    def given_the_other(pairs):
        return abs(pairs - 0.8 * pairs[:, ::-1]) / 0.6

    chi_square = noise[:, 0] ** 2 + given_the_other(noise)[:, 1] ** 2
    is_clear = (given_the_other(noise).max(axis=1) <= 1.5) & (chi_square < 5.4)
    z = given_the_other(noise + np.array([2, 0]))
    is_accused = z.max(axis=1) > 1.5
    assert found.false_alarms(1.5) / 150 == pytest.approx(1 - is_clear.mean() ** 2, abs=0.1)
    assert found.chi_square_per_df == pytest.approx(1, abs=0.15)
    wanted = {
        "size": 2000,
        "missed": 1 - (is_accused & (z[:, 0] > z[:, 1])).mean(),
        "wrong_cell": (is_accused & (z[:, 0] < z[:, 1])).mean(),
        "missed_alone": stats.norm.cdf(2),
    }
    assert next(found.planted(1.5)) == pytest.approx(wanted, abs=0.04)


TABLE = """\
command: simulate
x: 0..3
beta: 0,0
n: 20
reps: 10
printed_reps: 100
alpha: 0.1
printed: |
  config, n, residual, printed
  own, 20, ordinary, 0.125
"""


def shared(tmp_path, old, new):
    (tmp_path / "a.yaml").write_text(TABLE)
    (tmp_path / "b.yaml").write_text(TABLE.replace(old, new))
    return command.shared_tables([tmp_path / "a", Path(tmp_path, "b.yaml")], Context())


def test_tables_that_report_other_levels_of_one_simulation_are_joined(tmp_path):
    tables = shared(tmp_path, "alpha: 0.1", "alpha: 0.2")
    alpha = tables.result.columns["alpha"]
    assert [(cell.table, alpha[row]) for row, cell in tables.cells.items()] == [
        ("a", 0.1),
        ("b", 0.2),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("printed_reps: 100", "", "b is no simulated table with printed_reps"),
        ("printed_reps: 100", "printed_reps: 99", "differ in experiment or printed_reps"),
        ("reps: 10\n", "reps: 11\n", "a and b share no samples: reps differs"),
        ("beta: 0,0", "beta: 0,1", "the tables share no samples: beta differs"),
        ("0.125", "0.126", "a and b both print the cell config=own, n=20, residual=ordinary$"),
    ],
)
def test_tables_that_cannot_be_joined(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        shared(tmp_path, old, new)
