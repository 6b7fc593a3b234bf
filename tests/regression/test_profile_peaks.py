"""Limits and tests where the nuisance parameters have several peaks, or r* fails."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_expit, logsumexp
from scipy.stats import chi2

from lnrepro import fit, logistic_normal
from lnrepro.methods.likelihood_root import rstar_warning
from lnrepro.methods.regression import berkson
from lnrepro.methods.regression.inference import Solution
from lnrepro.methods.regression.mixed.maximum import MixedSolution, taus_above

CASES = Path(__file__).parent / "cases"
MODEL = "events/n ~ arm + (1 | clinic)"

pytestmark = pytest.mark.filterwarnings("ignore:With only", "ignore:The (counts|likelihood)")


def statistic_by_brute_force(table, found, arm):
    """The likelihood-ratio statistic for this coefficient, on a grid in z, from several taus."""
    z = np.linspace(-8, 8, 801)
    x, y, n = (table[name].to_numpy()[:, None] for name in ("arm", "events", "n"))

    def loss(others, arm):
        logits = others[0] + arm * x + others[1] * z
        logs = y * log_expit(logits) + (n - y) * log_expit(-logits) - z * z / 2
        return -logsumexp(logs, axis=1).sum()

    held = min(minimize(loss, [-2, tau], (arm,)).fun for tau in (0.01, 0.7, 2))
    return 2 * (held - loss([found.coefficients[0], found.tau], found.coefficients[1]))


@pytest.mark.parametrize(
    ("case", "side", "right"),
    [(12, "lower", -1.8938), (10, "lower", -1.4123), (4, "upper", 2.2433)],
)
def test_a_limit_is_on_the_highest_peak(case, side, right):
    table = pd.read_csv(CASES / f"mixed-profile-{case}.csv")
    found = fit(MODEL, table, interval="profile", terms="arm")
    limit = found.rows[0][side]
    assert limit == pytest.approx(right, abs=1e-4)
    assert statistic_by_brute_force(table, found, limit) == pytest.approx(chi2.ppf(0.95, 1), 1e-5)


def test_so_are_the_p_value_and_the_term_test():
    table = pd.read_csv(CASES / "mixed-profile-p.csv")
    found = fit(MODEL, table, interval="likelihood-root")
    right = chi2.sf(statistic_by_brute_force(table, found, 0), 1)
    assert right == pytest.approx(0.001907, abs=1e-6)
    for p in (found.rows[1]["p_value"], found.pvalue[1], found.term_tests().rows[0]["p_value"]):
        assert p == pytest.approx(right, rel=1e-5)


def test_a_berkson_slope_that_may_be_infinite_has_infinite_limits():
    """An infinite slope gives the probit curve Phi(w / sd), which fits these counts well."""
    found = fit("y/10 ~ w", {"w": [-1, 0, 1, 2], "y": [2, 5, 8, 9]}, error_sd={"w": 1})
    with pytest.warns(UserWarning, match="never reached"):
        lower, upper = found.intervals(interval="profile")
    assert 0 < lower[1] < found.coefficients[1] < upper[1] == upper[0] == -lower[0] == np.inf


def test_a_berkson_profile_comes_back_from_an_infinite_slope():
    table = pd.read_csv(CASES / "berkson-plateau.csv")
    found = fit("y ~ w", table, error_sd={"w": 0.6}, interval="profile", level=0.99)
    w, sign = table["w"].to_numpy(), 2 * table["y"].to_numpy() - 1

    def statistic(intercept):
        def loss(slope):
            return -np.log(logistic_normal(sign * (intercept + slope * w), 0.6 * slope)).sum()

        return 2 * (found.log_likelihood + minimize_scalar(loss, bounds=(0.5, 10)).fun)

    assert found.rows[0]["z"] ** 2 == pytest.approx(statistic(0), rel=1e-6)
    assert statistic(found.rows[0]["upper"]) == pytest.approx(chi2.ppf(0.99, 1), rel=1e-6)
    assert found.rows[0]["lower"] == -np.inf


def test_the_scan_of_tau_keeps_to_where_the_free_profile_may_reach():
    """The profile has a peak between the taus 3 and 4, and is -4.5 at the tau 1."""
    values, slopes = [-9, -4.5, -8, -7, -7, -20], [-1, -1, -1, 1, -1, -1]
    profile = [
        MixedSolution(np.array([tau]), value, np.eye(1), True, slope, np.ones(1))
        for tau, (value, slope) in enumerate(zip(values, slopes, strict=True))
    ]
    assert taus_above(profile, -3.4) == (3, 4)
    assert taus_above(profile, -3.6) == (0, 4)
    assert taus_above(profile, -19.1) == (0, np.inf)


def test_so_does_the_scan_of_a_berkson_slope():
    values = [-5, -9, -9, -9, -9, -9, -9, -8, -7, -8, -9, -9]
    points = [Solution(np.zeros(2), value, np.eye(2), True) for value in values]
    assert berkson._taus_above(points, -3.9) == [1.5, 4, 10]
    assert berkson._taus_above(points, -4.1) == [-100, -30, 1.5, 4, 10]
    points[-1] = Solution(np.zeros(2), -9, np.eye(2), False)
    assert berkson._taus_above(points, -3.9) == [1.5, 4, 10, 30, 100]


def test_rstar_far_from_r_is_a_warning():
    with pytest.warns(UserWarning, match=r"For x and I\(x\^2\), r\* is too far from r"):
        fit("y ~ x + I(x^2)", CASES / "rstar-far-40.csv", interval="rstar")
    assert not fit("y/20 ~ x", {"x": [0, 1], "y": [5, 12]}, interval="rstar").summary["warnings"]
    assert [bool(rstar_warning(r, 2)) for r in (0.59, 0.61, 3.39, 3.41)] == [1, 0, 0, 1]


def test_a_peak_at_zero_with_no_curvature_in_tau_is_the_plain_fit():
    found = fit("events ~ g + (1 | cluster)", CASES / "flat-at-zero.csv", interval="profile")
    assert (found.tau, found.summary["tau_p_value"]) == (0, 1)
    assert found.se == pytest.approx(fit("events ~ g", CASES / "flat-at-zero.csv").se, rel=1e-9)
    assert found.pvalue[0] == pytest.approx(1, abs=1e-7)  # the estimate is 0


def test_arms_with_the_same_counts_have_a_p_value_of_1():
    table = {"events": [1, 4, 9, 6] * 2, "n": 10, "arm": [0] * 4 + [1] * 4, "clinic": range(8)}
    found = fit(MODEL, table, interval="profile")
    assert found.tau > 0.5
    assert [found.pvalue[1], *found.term_tests().columns["p_value"]] == pytest.approx([1, 1], 1e-7)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_far_refit_keeps_its_constraint_where_the_information_is_nearly_singular():
    data = {
        "cluster": list("0000001122223333334444445556666"),
        "g": list("bbbbaabbaababcbaababbcbbaabaacb"),
        "y": list(map(int, "1000001100000010000000000001111")),
    }
    lower, _ = fit("y ~ g + (1 | cluster)", data).intervals(0.99, "profile")
    # By Brent's method on a profile maximized by BFGS, with a trapezoid rule of 8,001 points in z.
    assert lower[0] == pytest.approx(-39.71558, abs=1e-4)
