"""Fisher scoring, on functions whose maxima and curvatures are known."""

import numpy as np
import pytest

from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.scoring import (
    ScoreAndInformation,
    eigen_inverse_root,
    fisher_scoring,
)

BEST = np.array([0.3, -0.2])
OBSERVED = np.array([[3.0, 1], [1, 2]])


class Quadratic:
    """A log-likelihood whose expected information need not be its curvature."""

    def __init__(self, expected, observed=OBSERVED, best=BEST, has_value=True, top=-5):
        self.gradients = DesignMatrix.of(np.linalg.cholesky(expected).T)
        self.observed, self.best, self.has_value, self.top = observed, best, has_value, top
        self.tried = []

    def __call__(self, beta):
        self.tried.append(beta)
        score = self.observed @ (self.best - beta)
        value = self.top - score @ (self.best - beta) / 2 if self.has_value else None
        return ScoreAndInformation(score, self.gradients, np.ones(len(beta)), value)


def iterates(function, start=(0.0, 0.0)):
    return list(fisher_scoring(function, np.array(start)))


def test_with_the_right_information_one_step_is_enough():
    first, last = iterates(Quadratic(OBSERVED))
    assert (first.converged, first.iterations, last.converged, last.iterations) == (0, 0, 1, 1)
    assert [*last.coefficients, last.log_likelihood] == pytest.approx([*BEST, -5])
    assert last.root @ last.root.T == pytest.approx(np.linalg.inv(OBSERVED))


@pytest.mark.parametrize("has_value", [True, False])
@pytest.mark.parametrize("unit", [1e-2, 1, 1e4])
@pytest.mark.parametrize("expected", [np.diag([9.0, 5]), np.diag([2.5, 2]), np.diag([0.5, 0.7])])
def test_secant_updates_learn_a_quadratic_in_as_many_steps_as_it_has_parameters(
    expected, unit, has_value
):
    found = iterates(Quadratic(unit * expected, unit * OBSERVED, has_value=has_value))
    assert (found[-1].iterations, found[-1].converged) == (3, True)
    assert found[-1].coefficients == pytest.approx(BEST, rel=1e-12)


@pytest.mark.parametrize("has_value", [True, False])
@pytest.mark.parametrize(("ratio", "halvings"), [(1.9, 0), (2.1, 1), (7, 2)])
def test_a_step_that_loses_is_halved(ratio, halvings, has_value):
    """The full step is `ratio` times the way to the maximum, and gains if that is under 2."""
    function = Quadratic(OBSERVED / ratio, best=BEST / 10, has_value=has_value)
    assert iterates(function)[1].coefficients == pytest.approx(BEST / 10 * ratio / 2**halvings)


def test_a_loss_within_rounding_is_no_loss():
    function = Quadratic(OBSERVED / 2.1, best=BEST / 100, top=-1e11)
    assert iterates(function)[1].coefficients == pytest.approx(2.1 * BEST / 100)


def test_no_step_is_much_longer_than_the_coefficients():
    found = iterates(Quadratic(OBSERVED, best=np.array([600.0, 800])))
    lengths = [np.hypot(*iterate.coefficients) for iterate in found]
    assert lengths[:4] == pytest.approx([0, 1, 3, 7])
    assert found[-1].coefficients == pytest.approx([600, 800])


@pytest.mark.parametrize(
    ("information", "distance", "is_done"),
    [(1, 1e-7, True), (1, 1e-5, False), (1e8, 1e-4, True), (1e12, 1e-2, False)],
)
def test_the_last_step_is_small_beside_the_standard_errors(information, distance, is_done):
    best, matrix = np.array([distance / information**0.5, 0]), information * np.eye(2)
    first = iterates(Quadratic(matrix, matrix, best))[0]
    assert first.converged == is_done
    assert first.coefficients == pytest.approx(best * is_done, abs=1e-20)


def test_a_convex_stretch_is_climbed_by_plain_scoring():
    def cauchy(beta):
        score, value = -2 * beta / (1 + beta**2), -np.log1p(beta @ beta)
        return ScoreAndInformation(score, DesignMatrix.of(np.eye(1)), np.array([0.5]), value)

    found = iterates(cauchy, [6.0])
    (first,), (second,), (third,) = (iterate.coefficients for iterate in found[:3])
    assert [second, third] == pytest.approx([x - 4 * x / (1 + x**2) for x in (first, second)])
    assert found[-1].coefficients == pytest.approx(0, abs=1e-9)


def test_scoring_ends_where_no_step_gains_or_there_is_no_value():
    function = Quadratic(OBSERVED)

    def wrong_way(beta):
        return function(beta)._replace(score=-function(beta).score)

    assert [iterate.converged for iterate in iterates(wrong_way)] == [False]
    assert iterates(Quadratic(OBSERVED, top=-np.inf)) == []


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_an_ill_conditioned_information_is_left_to_qr(unit):
    root = eigen_inverse_root(unit * np.diag([1, 1e-4, 1e-2]))
    assert unit * root @ root.T == pytest.approx(np.diag([1, 1e4, 1e2]))
    assert eigen_inverse_root(unit * np.diag([1, 1e-6, 1e-2])) is None
    expected = unit * np.diag([1, 1e-8])
    assert iterates(Quadratic(expected, expected))[-1].converged
