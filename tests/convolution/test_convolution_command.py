from decimal import Decimal
from pathlib import Path

import mpmath
import pytest
from scipy import stats

from lnrepro import LogisticSum


@pytest.fixture
def rows(cli):
    return lambda line: cli.json("convolution", *line.split())["rows"]


def test_points_in_the_order_given(rows):
    found = rows("--n 1,3 --x 1.5,-2 --loc 1 --scale 2")
    assert [(row["n"], row["x"]) for row in found] == [(1, 1.5), (1, -2), (3, 1.5), (3, -2)]
    law = stats.logistic(1, 2)
    expected = {"n": 1, "x": -2, "cdf": law.cdf(-2), "sf": law.sf(-2), "pdf": law.pdf(-2)}
    assert found[1] == pytest.approx(expected, rel=1e-12)


def test_the_default_points_follow_the_spread(rows):
    assert [row["x"] for row in rows("--n 9 --standardized")] == [i / 2 for i in range(9)]


@pytest.mark.parametrize("method", ["auto", "closed-form", "inversion"])
def test_digits_are_right_for_a_decimal_that_no_double_holds(rows, method):
    (row,) = rows(f"--n 2 --x=-0.1 --standardized --digits 40 --method {method}")
    with mpmath.workdps(60):  # the elementary convolution of two logistic laws
        z = mpmath.mpf("0.1") * mpmath.pi * mpmath.sqrt(mpmath.mpf(2) / 3)
        expected = (mpmath.exp(z) * (z - 1) + 1) / mpmath.expm1(z) ** 2
        assert Decimal(row["cdf"]) == Decimal(mpmath.nstr(expected, 40))


def test_digits_and_logs_go_past_underflow_and_plain_values_warn(cli, rows):
    (precise,), (logs,) = (rows(f"--n 3 --x 2000 --scale 2 {f}") for f in ("--digits 20", "--log"))
    for name in ("sf", "pdf"):
        assert logs[f"log{name}"] == pytest.approx(float(Decimal(precise[name]).ln()), rel=1e-14)
    assert "--log or --digits" in cli("convolution", "--n", 3, "--x", 1000).err


def test_all_methods_with_their_errors_in_both_tails(rows):
    found = {(row["x"], row["method"]): row for row in rows("--n 3 --x=-60,60 --method all")}
    assert len(found) == 14
    exact = found[60, "closed-form"]
    assert exact["error"] is None
    assert found[60, "inversion"]["relative_error"] < 1e-15
    assert found[60, "contour"]["relative_error"] < 1e-12
    upper, lower = found[60, "t"], found[-60, "t"]
    assert upper["error"] == -lower["error"] == upper["sf"] - exact["sf"]
    assert lower["relative_error"] == pytest.approx(upper["sf"] / exact["sf"] - 1)


def test_all_says_what_it_leaves_out(cli):
    output = cli.json("convolution", "--n", "2,501", "--x", 1, "--method", "all")
    assert [row["n"] for row in output["rows"] if row["method"] == "closed-form"] == [2]
    assert "closed-form is left out" in output["summary"]["warnings"][0]


def test_more_terms_shrink_goels_error(rows):
    few, many = (rows(f"--n 3 --x 1 --method goel --terms {t}")[0]["error"] for t in (100, 10_000))
    assert few / many == pytest.approx(100, rel=0.02)


def test_the_interval_for_a_mean_inverts_its_test(rows):
    low, high = rows("--n 10 --mean --loc 5.3 --scale 2 --quantile 0.025,0.975")
    assert (low["x"], high["x"]) == pytest.approx(
        LogisticSum(10, loc=5.3, scale=0.2).interval(0.95)
    )
    (test,) = rows(f"--n 10 --mean --loc {low['x']} --scale 2 --x 5.3 --method closed-form")
    assert test["sf"] == pytest.approx(0.025, rel=1e-12)


def test_a_probability_near_one_keeps_its_tail(rows):
    found = [row["x"] for row in rows(f"--n 1 --quantile 0,0.5,0.{'9' * 40},1")]
    assert found == ["-inf", 0, pytest.approx(stats.logistic.isf(1e-40)), "inf"]


def test_p_values_from_a_list_or_a_column(cli, rows):
    (typed,) = rows("--p-values 0.01,0.2,0.3")
    assert typed["p_value"] == pytest.approx(0.0167743, abs=5e-8)  # sf_3(6.828712) by Theorem 2.1
    Path("p.csv").write_text("study,p\nA,0.01\nB,NA\nC,0.2\nD,0.3\n")
    assert "row 3" in cli.error("convolution", "--data", "p.csv", "--p-values", "p")
    output = cli.json("convolution", "--data", "p.csv", "--p-values", "p", "--drop-missing")
    assert output["rows"] == [typed]
    assert output["summary"]["warnings"]
    Path("p.csv").write_text("study,p\nA,0.01\nB,5\n")
    assert "row 3, column 'p'" in cli.error("convolution", "--data", "p.csv", "--p-values", "p")


@pytest.mark.parametrize(
    ("p", "warning"), [("0,0.5", "exactly 0"), ("1e-300,1e-99", "log_p_value")]
)
def test_a_combined_zero_is_explained(cli, p, warning):
    assert warning in cli("convolution", "--p-values", p).err


@pytest.mark.parametrize("line", ["--n 1e6", "--n 4 --x=-3,3 --method goel", "george-fig1 --n 1e6"])
def test_the_plot_takes_any_n(cli, line):
    assert cli("convolution", *line.split(), "--plot", "errors.svg").code == 0
    assert "approximation" in Path("errors.svg").read_text(encoding="utf-8").lower()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--x 1", "--n: is required"),
        ("--n 0", "at least 1"),
        ("--n 2.5", "whole number"),
        ("--n 1000001", "at most 1,000,000"),
        ("--n 501 --method closed-form", "the limit of closed-form is 500"),
        ("--n 1 --x 1e6 --method inversion", "10 minutes"),
        ("--n 500 --x 0 --digits 1000 --method closed-form", "10 minutes"),
        ("--n 3 --x 1..1e5 --method goel --terms 1e6", "10 minutes"),
        ("--n 3 --x 1e999", "outside the range"),
        ("--n 3 --x 1e300 --scale 1e-100", "smaller than 1e300"),
        ("--n 3 --scale 1e-300", "--scale: must be from"),
        ("--n 3 --quantile 0." + "9" * 400, "too near 1"),
        ("--n 3 --x 1 --quantile 0.5", "--x: cannot go with quantile"),
        ("--n 3 --mean --standardized", "--mean: cannot go with"),
        ("--n 3 --method t --digits 20", "--digits: needs"),
        ("--n 3 --method t,all", "stand alone"),
        ("--n 3 --terms 5", "--terms: applies only"),
        ("--n 3 --method t --log", "--log: cannot go with"),
        ("--n 1..7 --plot p.svg", "at most 6"),
        ("--n 3 --p-values 0.1", "--n: cannot go with p-values"),
        ("--p-values 0,1", "0 and 1"),
        ("--p-values 0.1,nan", "between 0 and 1"),
        ("--p-values p", "a column needs --data"),
        ("--data p.csv", "--data: needs --p-values"),
    ],
)
def test_bad_requests_are_refused(cli, line, message):
    assert message in cli.error("convolution", *line.split())
