"""Newton's method for a sample, on log-likelihoods whose maxima are known in closed form."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro.methods.tails.sample.likelihood import (
    Constraint,
    LikelihoodPoint,
    Newton,
    SearchStatus,
    _have_diverged,
    _line_search,
    _newton_step,
    log_determinant,
)

REGULAR, LEVELS_OFF, FAILED = SearchStatus


def ascend(model, constraint=None):
    """Return where the ascent from the model's start ends, and the points that it evaluated."""
    likelihood, tried = model.likelihood, []
    at = likelihood.at
    likelihood.at = lambda theta: tried.append(theta) or at(theta)
    return Newton(likelihood, constraint).maximize(model.starts[0]), tried


def point(theta, score, information):
    return LikelihoodPoint(np.array(theta, float), 0.0, np.array(score), np.array(information), 0)


def on_the_unit_circle(known=None):
    return Constraint(
        lambda theta: (theta @ theta, 2 * theta, 2 * np.eye(2)),
        lambda theta, _: theta / np.linalg.norm(theta),
        known,
    )


def test_a_positive_parameter_is_differentiated_in_its_logarithm(surface):
    likelihood = surface("a^2*b^3", (0, 1), positive="b").likelihood
    likelihood.baseline = np.array([1.0, 2.0])
    found = likelihood.at(np.array([5.0, 2.0]))
    assert found.log_likelihood == 200 - 3
    assert_allclose(found.score, [80, 600])
    assert_allclose(found.information, [[-16, -240], [-240, -1800]])
    assert_allclose(likelihood.moved(found.theta, np.array([-7, math.log(3)])), [-2, 6])


def test_the_root_of_the_covariance_whatever_the_units():
    units = np.array([1e-60, 1e70])
    information = np.array([[4.0, 1], [1, 3]])
    root = point([0, 0], [0, 0], information / np.outer(units, units)).covariance_root() / units
    assert_allclose(root.T @ root, np.linalg.inv(information))


@pytest.mark.parametrize(("distance", "are_apart"), [(0.09, False), (0.11, True)])
def test_points_are_apart_beyond_a_tenth_of_a_standard_error(surface, distance, are_apart):
    likelihood = surface("-(a - 3)^2/50 - 8*log(b/7)^2", (0, 1), positive="b").likelihood
    maximum = likelihood.at(np.array([3.0, 7.0]))
    for theta in ([3 + 5 * distance, 7], [3, 7 * math.exp(-distance / 4)]):
        assert likelihood.are_apart(maximum, np.array(theta)) == are_apart


@pytest.mark.parametrize(
    ("theta", "is_extreme"),
    [
        ((-1e120, 1e-120, 1e120), False),
        ((0, 1, 1), False),
        ((-1e140, 1, 1), True),
        ((1, 1e-140, 1), True),
    ],
)
def test_a_parameter_is_extreme_before_its_square_leaves_the_doubles(surface, theta, is_extreme):
    likelihood = surface("a + b + c", (1, 1, 1), positive="bc").likelihood
    assert likelihood.is_extreme(np.array(theta)) == is_extreme


@pytest.mark.parametrize(
    ("formula", "start", "positive", "maximum", "most"),
    [
        ("-(a - 3)^2 - (a - b)^2", (0, 0), "", (3, 3), 2),
        ("-(a/1e9 - 3)^2 - (a/1e9 - b*1e9)^2", (0, 0), "", (3e9, 3e-9), 2),
        ("a - exp(a) - b^2", (60, 0), "", (0, 0), 30),  # a step of 1 each time would take 60
        ("log(a) - a - b^2", (1e-9, 0), "a", (1, 0), 20),
        ("log(a) - a + log(b) - b", (1e-3, 1), "ab", (1, 1), 12),
        ("-sqrt(1 + a^2) - b^2", (4, 0), "", (0, 0), 14),  # a full step overshoots
        ("-log1p(a^2) - b^2", (3, 1), "", (0, 0), 12),  # it is convex at the start
        ("-1e6*(b - a^2)^2 - (1 - a)^2", (-1.2, 1.44), "", (1, 1), 80),  # Rosenbrock's ridge
        ("1e9 + a - exp(a) - b^2", (1, 1), "", (0, 0), 8),  # the last gains are lost in rounding
    ],
)
def test_a_maximum_is_reached_in_few_steps(surface, formula, start, positive, maximum, most):
    end, tried = ascend(surface(formula, start, positive=positive))
    assert end.status is REGULAR
    assert_allclose(end.point.theta, maximum, rtol=1e-11, atol=1e-11)
    assert len(tried) <= most


def test_a_positive_parameter_changes_by_a_bounded_factor_at_first(surface):
    _, tried = ascend(surface("log(a) - a + log(b) - b", (0.05, 0.9), positive="ab"))
    assert 10 < tried[1][0] / 0.05 < 30  # Newton's own step is a factor of exp(19)


@pytest.mark.parametrize("side", [-1, 1])
def test_from_a_saddle_the_higher_side_is_taken(surface, side):
    end, _ = ascend(surface(f"6*a^2 + {side}*4*a^3/3 - 2*a^4 - b^2", (0, 0)))
    assert end.status is REGULAR
    assert_allclose(end.point.theta, [1.5 * side, 0], atol=1e-11)  # the other root is -side


@pytest.mark.parametrize(
    ("formula", "start", "positive", "status", "most"),
    [
        ("-exp(-a) - b^2", (0, 1), "", LEVELS_OFF, 80),
        ("-1/a - b^2", (1, 1), "a", LEVELS_OFF, 20),
        ("log(a) - b^2", (1, 0), "a", FAILED, 150),
        ("-(a + b)^2 - 1e-9", (1, 1), "", LEVELS_OFF, 10),
        ("-abs(a) - a^2 - b^2", (1, 0), "", FAILED, 320),
        ("log(a) - b^2", (-1, 0), "", FAILED, 1),
    ],
)
def test_an_ascent_with_no_regular_maximum_soon_says_so(
    surface, formula, start, positive, status, most
):
    end, tried = ascend(surface(formula, start, positive=positive))
    assert end.status is status
    assert len(tried) <= most
    if status is LEVELS_OFF:
        assert -1e-4 < end.point.log_likelihood < 0


@pytest.mark.parametrize(
    ("theta", "slope", "curvature", "is_positive", "has_diverged"),
    [
        (1e6, 1e-6, 1e-6, True, True),  # -1/theta, in log(theta)
        (1e3, 1e-3, 1e-3, True, False),
        (1e6, 1e-6, 1.3e-6, True, False),
        (1.0, 1e-6, 1e-6, False, False),
        (1e5, 1e-31, 1e-36, False, True),
        (1e5, 1e-27, 0.0, False, False),
        (1e5, 0.0, -1e-32, False, False),
        (1e-5, 1e-30, 1e-30, True, True),
        (1e-5, 0.0, 0.0, True, True),
        (0.0, 0.0, 1.0, False, False),
    ],
)
def test_a_parameter_has_diverged_when_nothing_is_left_to_gain(
    theta, slope, curvature, is_positive, has_diverged
):
    found = _have_diverged(point([theta], [slope], [[curvature]]), np.array([is_positive]))
    assert found.tolist() == [has_diverged]


INFORMATION = np.array([[4.0, 1, 0.5], [1, 9, -2], [0.5, -2, 25]])
SCORE, UNBOUNDED = np.array([1.0, -2, 3]), np.zeros(3, bool)


def test_a_step_solves_newtons_equations_and_has_a_part_across_the_flattest_direction():
    found = _newton_step(point([0, 0, 0], SCORE, INFORMATION), None, UNBOUNDED)
    assert_allclose(INFORMATION @ found.step, SCORE)
    units = np.sqrt(INFORMATION.diagonal())
    assert found.curvature == pytest.approx(
        np.linalg.eigvalsh(INFORMATION / units / units[:, None])[0]
    )
    assert found.flattest @ INFORMATION @ found.flattest == pytest.approx(found.curvature)
    assert_allclose(np.cross(found.step - found.across_ridge, found.flattest), 0, atol=1e-15)
    assert found.across_ridge @ INFORMATION @ found.flattest == pytest.approx(0, abs=1e-15)
    assert found.log_determinant() == pytest.approx(np.linalg.slogdet(INFORMATION)[1])


@pytest.mark.parametrize("gradient", [(1.0, 2, 3), (0.0, -5, 0)])
def test_a_constrained_step_and_the_slope_of_the_path_solve_lagranges_equations(gradient):
    gradient = np.array(gradient)
    linear = Constraint(lambda _: (0, gradient, np.zeros((3, 3))), None, None)
    found = _newton_step(point([0, 0, 0], SCORE, INFORMATION), linear, UNBOUNDED)
    system = np.block([[INFORMATION, gradient[:, None]], [gradient, 0]])
    assert_allclose(found.step, np.linalg.solve(system, [*SCORE, 0])[:3], atol=1e-15)
    assert_allclose(found.path_slope, np.linalg.solve(system, [0, 0, 0, 1])[:3])
    assert found.log_determinant() == pytest.approx(np.linalg.slogdet(system)[1])


def test_a_curved_constraint_adds_to_the_information_and_a_known_maximum_ends_the_search(surface):
    def model():
        return surface("-(a - 3)^2/2 - (b - 4)^2/2 - (4*a - 3*b)^4", (0.8, 0.6))

    end, tried = ascend(model(), on_the_unit_circle())
    assert_allclose(end.point.theta, [0.6, 0.8])
    assert_allclose(end.information, 5 * np.eye(2))  # 1, and twice the multiplier, 2
    again, fewer = ascend(model(), on_the_unit_circle(end))
    assert again is end
    assert len(fewer) < len(tried)
    lower = end.point._replace(log_likelihood=end.point.log_likelihood - 1)
    elsewhere = end.point._replace(theta=-end.point.theta)
    for other in ({"point": lower}, {"point": elsewhere}, {"status": LEVELS_OFF}):
        assert len(ascend(model(), on_the_unit_circle(end._replace(**other)))[1]) == len(tried)


@pytest.mark.parametrize(
    ("peak", "may_expand", "trials", "expected"),
    [
        (9, False, 9, 1),
        (9, True, 9, 8),
        (0.1, True, 9, 0.125),
        (0.1, True, 3, None),
        (-1, 1, 99, None),
    ],
)
def test_the_line_search_halves_a_step_that_loses_and_doubles_one_that_gains(
    peak, may_expand, trials, expected
):
    def trial(size):
        return LikelihoodPoint(size, size * (2 * peak - size), 0, 0, 0)

    found = _line_search(trial, 0.0, 1.0, may_expand, iter(range(trials)))
    assert (found and found.theta) == expected


def test_a_determinant_whose_rows_and_columns_have_different_units():
    matrix = np.array([[1e-20, 1, 2], [1, 1, 1], [3, 1, 1]])  # its determinant is -2
    rows, columns = np.array([[1e100], [1e-30], [1]]), np.array([1, 1e-50, 1e20])
    assert log_determinant(matrix * rows * columns) == pytest.approx((-1, math.log(2e40)))


def test_a_parameter_that_has_diverged_stays_while_the_others_move():
    at = point([1e6, 0], [1e-6, 2.0], [[1e-6, 0], [0, 4.0]])
    found = _newton_step(at, None, np.array([True, False]))
    assert (found.step.tolist(), found.has_diverged) == ([0, 0.5], True)
    assert not _newton_step(at, None, np.array([False, False])).has_diverged


def test_no_step_is_taken_from_an_information_that_has_overflowed():
    found = _newton_step(point([0, 0], [1.0, 1], [[1, math.nan], [0, 1]]), None, UNBOUNDED[:2])
    assert (found.step.tolist(), found.is_concave) == ([0, 0], False)


def test_a_step_that_was_halved_is_not_tried_again():
    tried = []

    def trial(size):
        tried.append(size)
        return LikelihoodPoint(size, size * (0.6 - size), 0, 0, 0)

    _line_search(trial, 0.0, 1.0, True, iter(range(9)))
    assert tried == [1, 0.5]


def test_a_flat_but_regular_maximum_is_not_searched_as_a_saddle(surface):
    end, tried = ascend(surface("-(a + b)^2 - (a - b)^2/1e4", (1, 2)))
    assert (end.status, len(tried)) == (REGULAR, 2)
