import json
import random
from decimal import Decimal
from pathlib import Path

import pytest

from lnrepro.reproduce.diagnosis import Neighbours, diagnose
from lnrepro.reproduce.verdicts import holds
from lnrepro.studies.result import Result


@pytest.mark.parametrize(
    ("value", "printed", "expected"),
    [
        (-0.1234, "0.123", "a lost minus sign"),
        (0.0227, "-0.02", "a stray minus sign"),
        (1.4554, "0.15", "a power of ten: 10 times too small"),
        (1.234e-5, "1.23e-3", "a power of ten: 100 times too large"),
        (0.01234, "0.1234", "a power of ten: 10 times too large"),
        (0.123456, "0.0123", "a power of ten: 10 times too small"),
        (0.0123, "0.1230", "a power of ten: 10 times too large"),
        (0.53920, "0.5932", "swapped digits: 93 for 39"),
        (0.59869, "0.591", "one wrong digit: 1 for 9"),
        (Decimal("1.6735516287674714"), "1.675551628767471", "one wrong digit: 5 for 3"),
        (0.12789, "0.1200", "truncated, and filled with zeros"),
        (0.12789, "0.1300", "rounded, and filled with zeros"),
        (1234, "1200", "rounded or truncated, and filled with zeros"),
        (123456, "12456", "a dropped digit: 3"),
        (0.1234, "0.5678", None),
        (0.34, "0.74", None),  # one number in five has a digit of any other of two digits
        (0.5, "0.000", None),
        (0.0, "0.5", None),
        (0.5, "<0.1", None),
        (None, "0.5", None),
        (float("inf"), "0.5", None),
        (0.5, "1e99999999999", None),
    ],
)
def test_slips(value, printed, expected):
    assert diagnose(value, printed) == expected


def test_a_simulated_cell_has_a_slip_only_if_no_other_fits():
    assert diagnose(0.042, "0.480", 0.004) == "perhaps a power of ten: 10 times too large"
    assert diagnose(0.105, "0.010", 0.007) is None  # or 0.100 swapped, or 0.110 with a wrong digit
    assert diagnose(0.1316, "0.199", 0.008) is None
    assert diagnose(0.5396, "0.5932", 0.0004) == "perhaps swapped digits: 93 for 39, from 0.5392"


@pytest.mark.parametrize(("digits", "most"), [(2, 0.05), (3, 0.05), (4, 0.01)])
def test_a_random_number_seldom_has_a_diagnosis(digits, most):
    draw = random.Random(1)
    pairs = [(draw.uniform(0.1, 1), f"{draw.uniform(0.1, 1):.{digits}f}") for _ in range(1000)]
    found = [diagnose(*pair) for pair in pairs if not holds(*pair, units=1.5)]
    assert sum(map(bool, found)) <= most * len(found)


def test_neighbours_stop_at_the_edges_of_a_table():
    rows = [{"a": a, "b": b, "value": 10 * a + b} for a in range(4) for b in range(4)]
    neighbours = Neighbours(Result.from_rows(rows, ("a", "b")))
    assert neighbours.of(3) == [("b", 2, 2), ("a", 1, 13), ("b", 1, 1), ("a", 2, 23)]
    assert [value for *_, value in neighbours.of(12)] == [20, 31, 10, 32]


def test_any_config_has_it_in_a_column_of_its_own(cli):
    # By the reference method, G(1, 1) = 0.69673 and G(1, 2) = 0.64773.
    Path("c.yaml").write_text(
        "command: integral\neta: 1\ntau: 1,2\nprinted: |\n  eta, tau, method, printed\n"
        "  1, 1, auto, 0.6967\n  1, 2, auto, 0.6967\n"
    )
    rows = json.loads(cli("table", "c.yaml", "--format", "json").out)["rows"]
    assert [(row["note"], row["diagnosis"]) for row in rows] == [
        ("", None),
        ("", "a neighbour's value: that of tau=1"),
    ]
    assert "a neighbour's value" in cli("table", "c.yaml").out
