"""The numbers of the joint tests, against generalized least squares on a known covariance."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro.methods import agreement
from lnrepro.reproduce.config import load_config
from lnrepro.reproduce.joint.calibration import THRESHOLDS, Calibration
from lnrepro.reproduce.joint.whole_table import with_joint_test
from lnrepro.reproduce.tally import JOINT_TEST
from lnrepro.studies.differences import TooFewReplications, cell_differences, check_replications
from lnrepro.studies.result import Result

# Of one replication. The last cell restates the first.
COVARIANCE = np.array([[4, 1, 0, 4], [1, 1, -1, 1], [0, -1, 9, 0], [4, 1, 0, 4.0]])
OURS, OUR_REPS, THEIR_REPS = np.array([1, 2, 3, 1.0]), 400, 100
SD = np.sqrt(np.diag(COVARIANCE))
RESULT = Result(
    {"k": [1, 2, 3, 4], "value": OURS, "se": SD / np.sqrt(OUR_REPS), "sd": SD},
    ("k",),
    covariance=lambda rows: [(rows, COVARIANCE[np.ix_(rows, rows)])],
)
OF_DIFFERENCES = COVARIANCE[:3, :3] * (1 / OUR_REPS + 1 / THEIR_REPS) + np.eye(3) * 0.1**2 / 12


def whole_table(tmp_path, *printed):
    lines = "".join(f"  {k}, {text}\n" for k, text in enumerate(printed, start=1))
    text = f"command: remes\nk: 1\nprinted_reps: {THEIR_REPS}\nprinted: |\n  k, printed\n{lines}"
    Path(tmp_path, "c.yaml").write_text(text)
    result = with_joint_test(RESULT, RESULT, load_config(tmp_path / "c.yaml"))
    return result.summary[JOINT_TEST], result.notes[-1]


def test_the_chi_square_and_the_common_bias(tmp_path):
    test, sentence = whole_table(tmp_path, "1.3", "2.1", "2.9", "1.3")
    gaps, se = np.array([0.3, 0.1, -0.1]), np.sqrt(np.diag(OF_DIFFERENCES))
    peer = sm.GLS(gaps, se, sigma=OF_DIFFERENCES).fit(cov_type="fixed scale")
    chi_square = peer.uncentered_tss
    power = stats.norm.isf(0.0025) + stats.norm.ppf(0.9)  # two-sided, at half of 1%
    wanted = {
        "chi_square": chi_square,
        "p_value": stats.chi2.sf(chi_square, 3),
        "bias": peer.params[0],
        "bias_se": peer.bse[0],
        "bias_p_value": 2 * stats.norm.sf(abs(peer.tvalues[0])),
        "detectable_bias": power * peer.bse[0],
        "median_se": se[0],
    }
    assert test == pytest.approx(
        wanted | {"agrees": True, "df": 3, "restated": 1, "errata_left_out": 0}
    )
    assert "without 1 cell that restates others, the table agrees" in sentence
    assert f"p = {wanted['p_value']:.2f}; common bias {wanted['bias']:+.2f}" in sentence
    assert f"typically {wanted['detectable_bias'] * se[0]:.2g}," in sentence


@pytest.mark.parametrize(("printed", "agrees"), [("1.62", True), ("1.63", False)])
def test_each_of_the_two_tests_is_at_half_of_1_percent(tmp_path, printed, agrees):
    test, _ = whole_table(tmp_path, printed)
    assert (test["p_value"] > 0.005) == test["agrees"] == agrees


@pytest.mark.parametrize(
    ("more", "se", "df"),
    [
        ("", [0, 0.05, 0.15, 0], 1),
        ("", [0] * 4, None),  # both are exact
        ("printed_reps: 100", [0] * 4, 1),
        ("printed_reps: 100\nuncheckable: [{where: {k: 2}, reason: r}]", [0] * 4, None),
    ],
)
def test_only_numbers_that_we_compute_and_that_have_noise_are_tested(tmp_path, more, se, df):
    block = "printed: |\n  k, printed\n  2, 2.1\n  3, < 4\n  9, 1.0\n"
    (tmp_path / "c.yaml").write_text(f"command: remes\nk: 1\n{block}{more}")
    computed = replace(RESULT, columns={**RESULT.columns, "se": se})
    summary = with_joint_test(computed, computed, load_config(tmp_path / "c.yaml")).summary
    assert summary.get(JOINT_TEST, {}).get("df") == df


def test_a_tiny_p_value_is_given_as_a_bound(tmp_path):
    assert "p < 0.0001" in whole_table(tmp_path, "2.0")[1]


def test_an_exact_table_has_only_our_noise_and_its_own_rounding():
    (found,) = cell_differences(RESULT, {1: Decimal("2.50"), 2: Decimal("2")}, None)
    assert_allclose([found.values, found.units], [[0.5, -1], [0.01, 1]])
    assert_allclose(found.covariance, COVARIANCE[1:3, 1:3] / OUR_REPS + np.diag([1e-4, 1]) / 12)


def test_a_covariance_needs_25_replications_a_cell():
    check_replications(4, 100)
    for arguments in ((4, 99), (1, 99, 100)):
        with pytest.raises(TooFewReplications, match="100 or more"):
            check_replications(*arguments)


def test_a_cell_is_dropped_only_beyond_the_threshold_and_one_at_a_time():
    covariance = np.array([[1, 0.99, 0], [0.99, 1, 0], [0, 0, 4]])
    assert agreement.without_outliers(np.array([2, 0, 6.0]), covariance, 3) == [1, 2]
    assert agreement.without_outliers(np.array([0, 0, 6.1]), covariance, 3) == [0, 1]


def test_wilson_and_hilfertys_score_for_few_degrees_of_freedom():
    assert agreement.chi_square_z(stats.chi2.isf(0.05, 4), 4) == pytest.approx(1.645, abs=0.01)


def calibration(papers):
    alarms = np.select([THRESHOLDS < 3, THRESHOLDS < 3.5], [7, 2], 1)
    found, wrong, alone = (np.where(THRESHOLDS < 4, count, 0) for count in (600, 100, 200))
    totals = np.array([alarms, np.full(len(alarms), 1100), found, wrong, alone], dtype=float)
    return Calibration(totals, papers, cells=5, sizes=(3,))


def test_the_threshold_is_the_least_that_accuses_one_paper_in_100():
    assert [calibration(papers).threshold for papers in (99, 100, 200)] == [None, 3.5, 3]
    assert [calibration(200).false_alarms(z) for z in (2.9, 3, 20)] == [7, 2, 1]


def test_the_rates_are_over_every_cell_of_every_paper():
    assert calibration(200).chi_square_per_df == pytest.approx(1.1)
    (rates,) = calibration(200).planted(3.9)
    assert rates == pytest.approx(
        {"size": 3, "missed": 0.4, "wrong_cell": 0.1, "missed_alone": 0.8}
    )
