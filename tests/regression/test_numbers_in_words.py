"""How many digits a sentence or a table of coefficients shows, and which rows matter most."""

import math

import pytest

from lnrepro.studies.display import Display, coefficient_format, on_df, p_text, with_limits


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((1.754, 1.301, 2.312), "1.75 (95% limits 1.30 to 2.31)"),
        ((100.5, 100.25, 100.75), "100.500 (95% limits 100.250 to 100.750)"),
        ((12345.6, 1000.2, 99999.9), "12346 (95% limits 1000 to 100000)"),
        ((0.5, 0.0004, 20), "0.5000 (95% limits 0.0004 to 20.0000)"),
        ((0.5, 0, 20), "0.5 (95% limits 0.0 to 20.0)"),
        ((25, 2, math.inf), "25.0 (95% limits 2.0 to inf)"),
        ((25, 25, 25), "25.0 (95% limits 25.0 to 25.0)"),
        ((1, 2e-8, 3), "1.00000000 (95% limits 0.00000002 to 3.00000000)"),
        ((1, 2e-9, 3), "1.00000e+00 (95% limits 2.00000e-09 to 3.00000e+00)"),
        ((2, 1, 1e12), "2.00000e+00 (95% limits 1.00000e+00 to 1.00000e+12)"),
    ],
)
def test_limits_show_three_digits_of_their_width(numbers, text):
    assert with_limits(*numbers, 0.95) == text


@pytest.mark.parametrize(
    ("estimates", "se", "shown"),
    [
        ([1, 2], [0.0123, 500], "0.0123"),
        ([1, 2], [0.00123, 500], "0.00123"),
        ([1, 2], [9.87654, 500], "9.8765"),
        ([1, 2], [10, 500], "10.0"),
        ([0, 0], [2e-8, 1], "0.0000000200"),
        ([0, 0], [1e-8, 1], "1.0000e-08"),
        ([1, -0.9e9], [1, 1], "1.0000"),
        ([1, -1e9], [1, 1], "1.0000e+00"),
        ([1, 1], [0.1, 2e8], "1.0000e-01"),
    ],
)
def test_the_least_standard_error_shows_three_digits(estimates, se, shown):
    assert format(se[0], coefficient_format(estimates, se)) == shown


def test_a_p_value_and_a_statistic():
    assert [p_text(1e-307), p_text(0.03126), p_text(0.03126, 3)] == [
        "p = 1e-307",
        "p = 0.031",
        "p = 0.0313",
    ]
    assert on_df(-1e-9, 1) == "0.00 on 1 degree of freedom"
    assert on_df(1234.5, 2000) == "1,234.50 on 2,000 degrees of freedom"


@pytest.mark.parametrize(
    ("which", "rows"), [("largest", [3, 0]), ("smallest", [2, 4]), ("most extreme", [2, 3])]
)
def test_the_rows_that_matter_most(which, rows):
    found = Display(ranking=("z", which)).key_rows(2, 5, {"z": [1, math.nan, -7, 3, 0]}.get)
    assert found == (rows, f"The 2 of 5 rows with the {which} `z`")
