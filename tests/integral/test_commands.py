"""The commands, as a user runs them."""

import math
import pickle
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.choices import METHODS, method_named
from lnrepro.reproduce.config import config_from_flags
from lnrepro.studies.study import Context


def column(cli, line, name):
    return [row[name] for row in cli.json(*shlex.split(line))["rows"]]


def test_all_methods_side_by_side(cli):
    rows = cli.json("integral", "--eta", 1, "--tau", 5, "--method", "all")["rows"]
    errors = {row["method"]: row["error"] for row in rows}
    assert list(errors) == list(METHODS)
    assert errors["gauss-hermite"] == pytest.approx(-4e-3, abs=1e-4)
    assert abs(errors["auto"]) < 1e-15


def test_all_says_what_it_leaves_out(cli):
    finished = cli("integral", "--eta", 1, "--tau", 1e5, "--method", "all")
    assert finished.code == 0
    assert "crouch-spiegelman" in finished.err


def test_digits_read_decimals_exactly(cli):
    # G(-tau^2, tau) = exp(-tau^2 / 2) / 2; the digits are mpmath.exp(-mpf("0.005")) / 2.
    line = "integral --eta -0.01 --tau 0.1 --digits 30"
    assert column(cli, line, "value") == ["0.497506239596341156676282123116"]
    assert column(cli, "integral --eta -1e4 --tau 100 --digits 5 --log", "log_value") == ["-5000.7"]


def test_digits_read_the_decimals_of_a_file_exactly(cli):
    # The first value is the one above, which the nearest doubles to -0.01 and 0.1 do not give.
    Path("p.csv").write_text("eta,tau\n-0.01,0.1\n0,3\n")
    exact = ["0.497506239596341156676282123116", "0.5" + "0" * 29]
    assert column(cli, "integral --data p.csv --digits 30", "value") == exact
    assert column(cli, "integral --data p.csv --tau 0.1 --digits 30", "value") == exact


@pytest.mark.parametrize("name", METHODS)
def test_a_method_pickles(name):
    method, point = method_named(name), (np.array([1.0]), np.array([2.0]))
    copy = pickle.loads(pickle.dumps(method))
    assert (copy.values(*point), copy.cost(2)) == (method.values(*point), method.cost(2))


def test_the_result_of_errors_pickles_with_its_chart():
    config = config_from_flags("integral-error", {"tau": "1,2", "method": "taylor"})
    errors = config.study.run(config.spec, Context())
    (series,) = pickle.loads(pickle.dumps(errors)).chart().panels[0].series
    assert list(series.y) == list(errors.columns["max_error"])


def test_a_file_of_points(cli):
    Path("p.csv").write_text("eta,tau\n1,2\n1,2\n-inf,0\n-3,0.5\n")
    eta = np.array([1, 1, -np.inf, -3])
    values = column(cli, "integral --data p.csv", "value")
    assert_allclose(values, logistic_normal(eta, [2, 2, 0, 0.5]), rtol=1e-14)
    values = column(cli, "integral --data p.csv --tau 0,1 --method auto,simpson", "value")
    assert_allclose(values, np.repeat(logistic_normal(eta[:, None], [0, 1]), 2), rtol=1e-14)
    Path("p.csv").write_text("eta,tau\n1,2\n1,-2\n")
    assert "row 3: tau cannot be negative" in cli.error("integral", "--data", "p.csv")


def test_j_and_its_slope_are_those_of_g(cli):
    (j,) = cli.json("integral", "--x", -1, "--y", math.sqrt(8), "--derivatives")["rows"]
    (g,) = cli.json("integral", "--eta", 1, "--tau", 2, "--derivatives")["rows"]
    assert [j["value"], j["d_x"]] == pytest.approx([g["value"], -g["d_eta"]], rel=1e-13)


def test_error_curves_cross_at_1_13(cli):
    mixture, hermite = np.reshape(
        column(cli, "integral-error --tau 1.12,1.14", "max_error"), (2, 2)
    )
    assert (hermite < mixture).tolist() == [True, False]


def test_hermite_in_doubles_and_in_digits(cli):
    # The three-point rule: 0 and sqrt(3/2), with 2/3 and 1/6 of sqrt(pi).
    assert_allclose(column(cli, "hermite --n 3", "weight"), np.sqrt(np.pi) * np.array([4, 1]) / 6)
    assert column(cli, "hermite --n 3 --digits 20", "x")[1] == "1.2247448713915890491"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("integral --eta 1", "--tau: is required"),
        ("integral --eta 1 --tau -1", "cannot be -1"),
        ("integral --eta 1 --tau 1 --method simson", "did you mean 'simpson'"),
        ("integral --eta 1 --tau 1 --method taylor --digits 9", "reference"),
        ("integral --eta 1 --tau 1 --method taylor --derivatives", "auto"),
        ("integral --eta 1 --tau 1 --x 1", "cannot go with"),
        ("integral --eta 1e999 --tau 1 --digits 5", "exponents"),
        ("integral --eta 1..999 --tau 1 --digits 1000", "limit"),
        ("integral-error --tau 1..100 --method reference", "limit"),
        ("hermite --n 10000 --digits 30", "too long"),
    ],
)
def test_refusals(cli, line, message):
    assert message in cli.error(*shlex.split(line))


def test_the_centre_is_exactly_a_half():
    assert logistic_normal(0, [0, 0.5, 7]).tolist() == [0.5] * 3
