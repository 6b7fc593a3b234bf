"""What one Newton step proves about separation, and what is left to the linear programme."""

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

from lnrepro.errors import ComputationError, SeparationError
from lnrepro.methods.regression import design_matrix
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.methods.regression.separation import SeparationCheck


def checker(x, y, n):
    data = binomial_data(x, y, n)
    return SeparationCheck(data.standardized(), data.successes, data.trials, data.terms)


def verdict(check):
    try:
        check()
    except SeparationError as error:
        return str(error).split()[0]
    return "none"


def verdict_of_step(x, y, n, step, beta=None):
    """Each column of x has a median of 0 and a greatest size of 1, and so is as it is fitted."""
    found, step = checker(x, y, n), np.array(step, float)
    beta = np.zeros(len(step)) if beta is None else np.array(beta, float)
    design, y, n = found.standardized.design, found.successes, found.trials
    p, change = expit(design @ beta), design @ step
    arguments = beta, step, change, abs(change).max(), y - n * p, n * p * (1 - p)
    return verdict(lambda: found.check_step(*arguments))


X = [-1, -0.5, 0, 0.5, 1]


@pytest.mark.parametrize(
    ("y", "n", "step", "expected"),
    [
        ([0, 0, 2, 2, 2], 2, [0.2, 1], "complete"),
        ([0, 0, 0, 2, 2], [2, 2, 0, 2, 2], [0, 1], "complete"),
        ([0, 0, 1, 2, 2], 2, [0, 1], "quasi-complete"),
        ([2, 2, 1, 0, 0], 2, [0.04, -1], "quasi-complete"),
        ([0, 0, 1, 0, 2], [2, 2, 2, 0, 2], [0, 1], "quasi-complete"),
        ([0, 0, 1, 2, 2], 2, [0, 0.9], "none"),  # too short a step to suggest it
        ([0, 0, 1, 2, 2], 2, [0.06, 1], "none"),  # the middle row is still moving
        ([0, 0, 1, 0, 2], 2, [0, 1], "none"),
        ([0, 0, 1, 1, 2], 2, [0, 1], "none"),
        ([0, 0, 2, 2, 2], 2, [0, 1], "none"),  # another plane splits the middle row off too
    ],
)
def test_a_step_proves_separation_only_if_it_is_a_separating_plane(
    monkeypatch, y, n, step, expected
):
    monkeypatch.setattr(design_matrix, "_ROWS_A_BLOCK", 2)
    assert verdict_of_step(X, y, n, step) == expected


def test_the_coefficients_may_be_the_plane():
    assert verdict_of_step(X, [0, 0, 2, 2, 2], 2, [5, 0], beta=[0.2, 1]) == "complete"


@pytest.mark.parametrize("n", [10, 1e14])
@pytest.mark.parametrize(("successes", "expected"), [(0.6, "quasi-complete"), (0.7, "none")])
def test_the_rows_on_the_plane_must_be_near_their_own_maximum(n, successes, expected):
    """From a logit of 0, Newton's step for a proportion p is 4 p - 2, and must be under 1/2."""
    x, y = [-1, 0, 0, 0, 1], np.rint(n * np.array([0, *[successes] * 3, 1]))
    assert verdict_of_step(x, y, n, [0, 1]) == expected


def test_a_row_just_across_the_plane_is_an_overlap():
    x, y = [-1, -1e-6, 0, 1e-6, 1], [0, 2, 1, 0, 2]
    assert verdict_of_step(x, y, 2, [0, 1]) == verdict(checker(x, y, 2).check) == "none"


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_a_level_of_one_outcome_needs_no_linear_programme(monkeypatch, unit):
    monkeypatch.setattr(optimize, "linprog", None)
    x = np.c_[[0, unit, 2 * unit, 3 * unit, 1, -1], [0, 0, 0, 0, 1, 1]]
    with pytest.raises(SeparationError, match=r"^quasi-complete .* by 'x2',"):
        fit_logistic(binomial_data(x, [2, 5, 4, 8, 0, 0], 10))


def test_rows_with_both_outcomes_of_full_rank_rule_separation_out(monkeypatch):
    assert verdict(checker([0, 0, 1], [1, 1, 2], 2).check) == "quasi-complete"
    monkeypatch.setattr(optimize, "linprog", None)
    assert verdict(checker([0, 1e-6, 1], [1, 1, 2], 2).check) == "none"


@pytest.mark.parametrize("gap", [1e-6, 0.5])
def test_the_linear_programme_tells_a_narrow_gap_from_a_tie(gap):
    assert verdict(checker([-1, 0, gap, 1], [0, 0, 1, 1], 1).check) == "complete"
    assert verdict(checker([-1, gap, gap, 1], [0, 0, 1, 1], 1).check) == "quasi-complete"


def test_the_linear_programme_takes_in_few_of_many_rows(monkeypatch):
    x, sizes, linprog = np.random.default_rng(1).normal(size=(5000, 2)), [], optimize.linprog
    monkeypatch.setattr(
        optimize, "linprog", lambda *a, **k: sizes.append(len(a[1])) or linprog(*a, **k)
    )
    assert verdict(checker(x, x[:, 0] > x[:, 1], 1).check) == "complete"
    assert max(sizes) < 1000
    assert len(sizes) < 10


def test_a_failure_of_the_linear_programme_is_reported(monkeypatch):
    failure = optimize.OptimizeResult(success=False, message="stuck")
    monkeypatch.setattr(optimize, "linprog", lambda *_, **keys: failure)
    with pytest.raises(ComputationError, match="separation failed: stuck"):
        checker([0, 1], [0, 1], 1).check()


@pytest.mark.parametrize(("off", "expected"), [(0, "quasi-complete"), (1e-7, "none")])
def test_every_row_with_both_outcomes_must_be_on_an_oblique_plane(off, expected):
    x = [[-1, -1], [-0.5, -0.5], [0, 0], [0.5, 0.5 + off], [1, 1], [1, -1], [-1, 1]]
    assert verdict_of_step(x, [1] * 5 + [2, 0], 2, [0, 1, -1]) == expected


def test_a_row_that_the_step_helps_may_be_on_the_wrong_side_of_the_plane():
    """The rows with both outcomes leave only the plane x1 = x2, and the last two contradict it."""
    x = [[-0.01, -0.01], [0, 0], [0.01, 0.01], [1, -1], [-1, 1], [0.5, 1], [-0.5, -1]]
    assert verdict_of_step(x, [1, 1, 1, 2, 0, 2, 0], 2, [0, 3, 1]) == "none"


def test_a_plane_does_not_hide_that_another_splits_some_of_its_rows():
    x = np.c_[[-1, 0, 0, 0, 1], [0, 0, 0, 1, -1]]
    assert verdict_of_step(x, [0, 1, 1, 2, 2], 2, [0, 1, 0]) == "none"


def test_rows_with_both_outcomes_that_lie_on_a_plane_do_not_rule_it_out():
    x = [[0, 0], [1, 0.1], [2, 0.2], [3, 0.3], [0, 1]]
    assert verdict(checker(x, [1, 1, 1, 1, 2], 2).check) == "quasi-complete"


def test_complete_separation_is_not_blamed_on_a_term_with_a_tie():
    with pytest.raises(SeparationError, match="by 'x2',"):
        checker([[0, 0], [1, 1], [1, 2], [2, 3]], [0, 0, 1, 1], 1).check()


def test_a_row_with_no_trials_is_no_failure():
    with pytest.raises(SeparationError, match="every trial is a success"):
        checker([0, 1, 2], [1, 0, 1], [1, 0, 1]).check()
