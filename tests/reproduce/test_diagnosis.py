import json
import random
from decimal import Decimal
from pathlib import Path

import pytest

from lnrepro.reproduce.diagnosis import Neighbours, diagnose, diagnosed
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


@pytest.mark.parametrize(
    ("value", "printed", "ways", "numbers", "misprint"),
    [
        (1234, "7234", 36, 9000, "one wrong digit"),
        (1834, "8134", 3, 9000, "swapped digits"),
        (12345, "1345", 45, 90_000, "a dropped digit"),
    ],
)
def test_noise_hides_a_misprint_once_it_would_fit_one_number_in_ten(
    value, printed, ways, numbers, misprint
):
    # Each of the numbers within two standard errors could be misprinted in so many ways.
    se = (numbers / 10 / ways - 1) / 4
    assert diagnose(value, printed, 0.99 * se).startswith(f"perhaps {misprint}")
    assert diagnose(value, printed, 1.01 * se) is None


def test_of_two_misprints_of_one_kind_the_nearer_is_named():
    assert diagnose(1262, "1294", 5) == "perhaps one wrong digit: 9 for 6, from 1264"


def test_a_value_that_is_known_to_one_digit_fits_only_the_next_power_of_ten():
    assert diagnose(100, "10000", 4.9) == "perhaps a power of ten: 100 times too large"
    assert diagnose(100, "10000", 5.1) is None


def test_a_number_of_absurd_length_has_no_diagnosis():
    assert diagnose(-0.5, "0.5" + "0" * 297) == "a lost minus sign"
    assert diagnose(-0.5, "0.5" + "0" * 298) is None


def test_an_earlier_diagnosis_stays_only_on_a_cell_that_differs():
    cells = [
        (-0.25, "differs", "swapped labels", "swapped labels"),
        (None, "differs", "no such row", "no such row"),
        (0.25, "match", "swapped labels", None),
        (0.25, "differs", None, None),  # for its stars, so its number needs no explaining
        (-0.25, "erratum", None, None),
        (-0.25, "differs", None, "a lost minus sign"),
    ]
    values, verdicts, earlier, expected = map(list, zip(*cells, strict=True))
    columns = {"k": range(6), "value": values, "printed": ["0.25"] * 6, "verdict": verdicts}
    assert (
        diagnosed(Result(columns | {"diagnosis": earlier}, ("k",))).columns["diagnosis"] == expected
    )
    assert diagnosed(Result(columns, ("k",))).columns["diagnosis"][1:] == [None] * 4 + expected[5:]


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
