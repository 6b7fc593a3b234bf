"""From a likelihood to r and r*, and from a p-value function to its limits."""

import math

import numpy as np
import pytest
from scipy import stats

from lnrepro import ComputationError, ScalarModel
from lnrepro.errors import ConvergenceError
from lnrepro.methods.intervals import (
    POSITIVE,
    WHOLE_LINE,
    confidence_limit,
    find_root,
    invert,
    join_remarks,
)
from lnrepro.methods.likelihood_root import LikelihoodRootFunction
from lnrepro.methods.tails.probabilities import Caveat, Tails, describe_caveats, normal_deviate

INF, Z = math.inf, stats.norm.isf(0.025)


def recorded(function):
    """Return the function, and a list of the points at which it has been called."""
    tried = []
    return (lambda x: tried.append(x) or function(x)), tried


@pytest.mark.parametrize("unit", [3, -3e-9])
@pytest.mark.parametrize("bounds", [WHOLE_LINE, (-1e4, 1e4)])
def test_a_normal_deviate_needs_few_steps_from_the_wald_limits(unit, bounds):
    deviate, tried = recorded(lambda x: -x / unit + (x / unit) ** 2 / 100)
    found = invert(deviate, 0, unit, 0.95, bounds)
    assert tried[0] == pytest.approx(-Z * abs(unit), rel=1e-3)
    assert len(tried) <= 14
    assert sorted(map(deviate, (found.lower, found.upper))) == pytest.approx([-Z, Z], abs=1e-11)


@pytest.mark.parametrize("gap", [10, 1e6, 1e50])
def test_a_far_limit_is_reached_in_growing_steps(gap):
    deviate, tried = recorded(lambda x: -Z * math.asinh(x) / math.asinh(gap))
    assert confidence_limit(deviate, 0, 1, Z, WHOLE_LINE, 1e-11) == pytest.approx(gap)
    assert len(tried) <= 14
    assert tried[1] < 2 * tried[0]


def test_a_limit_beyond_1e60_units_counts_as_never_reached():
    assert invert(lambda x: -x / 1e200, 0, 1, 0.95).note == "both limits: never reached"


@pytest.mark.parametrize("side", [-1, 1])
def test_a_deviate_is_never_evaluated_at_a_bound_or_beyond(side):
    def deviate(x):
        assert 0 < side * x < 1
        return side * 0.1 - x

    found = invert(deviate, side * 0.1, 50, 0.95, tuple(sorted((0, side))))
    assert sorted((side * found.lower, side * found.upper)) == [0, 1]
    assert found.note == "both limits: at the bound of the parameter"


@pytest.mark.parametrize("level", [0.3, 0.95])
@pytest.mark.parametrize("unit", [0.03, 1, 9])
def test_between_two_bounds_a_limit_is_approached_from_inside_in_few_steps(unit, level):
    deviate, tried = recorded(lambda x: -math.log((x - 10) / (13 - x) * 2) / 4)
    found = invert(deviate, 11, unit, level, (10, 13))
    odds = np.exp(stats.norm.interval(level, scale=4)) / 2
    assert (found.lower, found.upper) == pytest.approx(10 + 3 * odds / (1 + odds), rel=1e-10)
    assert len(tried) < 36


def test_a_deviate_that_stops_short_within_one_unit_has_the_bound_on_that_side():
    assert confidence_limit(lambda x: 0.0, 0, 1e30, 0.5, (-1, 2), 1e-11) == 2


def test_an_obstacle_is_closed_in_on_by_halving():
    deviate, tried = recorded(lambda x: -x / 9 if x < 5 else math.nan)
    with pytest.raises(ComputationError, match="undefined"):
        confidence_limit(deviate, 0, 1, Z, WHOLE_LINE, 1e-11)
    assert max(x for x in tried if x < 5) > 4.99
    assert len(tried) < 22


def test_an_infinite_deviate_still_brackets_a_limit():
    found = invert(lambda x: -x if abs(x) < 2 else -x * INF, 0, 100, 0.95)
    assert (found.lower, found.upper) == pytest.approx((-Z, Z))


def test_both_limits_may_lie_on_one_side_of_the_centre():
    found = invert(lambda x: 9 - x if x > -1 else math.nan, 0, 1, 0.95)
    assert (found.lower, found.upper) == pytest.approx((9 - Z, 9 + Z))


@pytest.mark.parametrize(
    ("deviate", "error", "is_open"),
    [
        (lambda x: -math.tanh(x / 3), ConvergenceError, True),
        (lambda x: -1.0, ConvergenceError, True),
        (lambda x: -math.tanh(x / 3), ComputationError, False),  # this is no matter of numerics
        (lambda x: -math.asinh(x) / 100, ConvergenceError, False),  # slow, but it does not slacken
        (lambda x: -1.959 * math.tanh(x / 5), ConvergenceError, False),  # it may yet get there
    ],
)
def test_a_limit_out_of_numerical_reach_is_open_only_if_the_deviate_has_levelled_off(
    deviate, error, is_open
):
    def failing(x):
        if x > 30:
            raise error("too far")
        return deviate(x)

    np.testing.assert_equal(invert(failing, 0, 1, 0.95).upper, INF if is_open else math.nan)


@pytest.mark.parametrize("z", [-Z, Z])
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_with_a_slope_a_near_limit_takes_three_steps_of_newtons_method(z, unit):
    deviate, tried = recorded(lambda x: -10 * math.sinh((x - 5) / unit / 10))

    def slope(x):
        return -math.cosh((x - 5) / unit / 10) / unit

    found = confidence_limit(deviate, 5, unit, z, WHOLE_LINE, 1e-11, slope)
    assert len(tried) <= 3
    assert deviate(found) == pytest.approx(-z, abs=1e-11)


@pytest.mark.parametrize(
    ("deviate", "slope", "bounds", "expected"),
    [
        (lambda x: -x / 9, lambda x: -1 / 9, WHOLE_LINE, 9 * Z),  # the start is far
        (lambda x: -x, lambda x: 0.0, WHOLE_LINE, Z),
        (lambda x: -1.1 * x, lambda x: -110.0, WHOLE_LINE, Z / 1.1),  # it does not converge
        (lambda x: -x, lambda x: -1.0, (-1, 1), 1),
    ],
)
def test_where_newtons_method_fails_the_limit_is_bracketed(deviate, slope, bounds, expected):
    assert confidence_limit(deviate, 0, 1, Z, bounds, 1e-11, slope) == pytest.approx(expected)


def test_newtons_method_takes_no_step_of_over_half_a_standard_error():
    deviate, tried = recorded(lambda x: 0.6 - x)
    confidence_limit(deviate, 0, 1, Z, POSITIVE, 1e-11, lambda x: -1.0)
    assert tried[1] != pytest.approx(Z + 0.6)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_a_root_is_found_to_the_last_digit_in_any_unit(unit):
    for f, most in (
        (lambda x: (x / unit) ** 3 - 2, 16),
        (lambda x: (x / unit > 2 ** (1 / 3)) - 0.01, 130),
    ):
        function, tried = recorded(f)
        found = find_root(function, (0, f(0)), (3 * unit, f(3 * unit)), 0)
        assert found / unit == pytest.approx(2 ** (1 / 3), rel=1e-15)
        assert len(tried) <= most


def test_a_line_takes_one_step_and_a_root_within_the_tolerance_none():
    line, tried = recorded(lambda x: 2 * x - 1)
    assert find_root(line, (0, -1), (4, 7), 0) == 0.5
    assert find_root(line, (4, 7), (0.49, -0.02), 0.05) == 0.49
    assert tried == [0.5]


def test_a_remark_that_both_limits_share_is_made_once():
    def deviate(x):
        raise ComputationError(f"fails {'below' if x < 0 else 'above'}", "try this; or that")

    found = invert(lambda x: deviate(x) if abs(x) > 1 else -x, 0, 1, 0.95)
    assert found.note == "lower: fails below; try this; or that; upper: fails above"
    assert [str(error) for error in found.failures] == [
        "fails below; try this; or that",
        "fails above; try this; or that",
    ]
    assert found.with_remarks("", "or that", "try this; or that").note == f"{found.note}; or that"
    assert join_remarks(["", ""]) == ""


def test_a_caveat_of_a_failed_limit_is_not_repeated_for_the_interval():
    found = ScalarModel("-log1p((y - theta^2)^2)").interval(3, method="location")
    assert found.note.count("the likelihood has several maxima") == 1
    assert "not monotone in theta; the likelihood has several maxima" in found.note


def test_the_notes_on_a_distribution_function_keep_the_words_of_stored_baselines():
    """These are from the CSV files of release 1.1.0, which `diff` compares word for word."""
    assert describe_caveats(Caveat.CDF_MISMATCH) == "the d.f. does not match the density"
    assert describe_caveats(Caveat.CDF_PROPORTIONAL) == (
        "the d.f. matches the density only up to a factor"
    )


def test_tails_with_no_value_have_no_deviate():
    with pytest.raises(ComputationError, match="the p-value is undefined"):
        normal_deviate(Tails(math.nan, math.nan))


def exponential_mean(offset, scale=1):
    """Return the drop and Q for an exponential rate 1 + offset / scale, whose estimate is 1."""
    t = offset / scale
    if t <= -1:
        raise ComputationError("outside")
    return t - math.log1p(t), -t


@pytest.mark.parametrize("scale", [1, 0.01, 40])
def test_rstar_is_interpolated_through_the_estimate_with_a_step_that_suits_the_model(scale):
    function = LikelihoodRootFunction(lambda offset: exponential_mean(offset, scale), 0.25)
    assert function(0).rstar == pytest.approx(-1 / 3, abs=1e-9)
    assert function(0).lugannani_rice_term == pytest.approx(-1 / 3, abs=1e-9)
    for t in (-0.5, -0.02, 1e-3, 0.2):
        r = -math.copysign(math.sqrt(2 * (t - math.log1p(t))), t)
        expected = r, math.log(-t / r) / r, 1 / r + 1 / t
        assert function(t * scale) == pytest.approx(expected, abs=1e-9)


def test_the_step_is_not_halved_into_rounding_error_or_without_need():
    drop_and_q, tried = recorded(lambda x: (x * x / 2 + 1e-11 * math.sin(1e7 * x * x + 1), -x))
    assert LikelihoodRootFunction(drop_and_q, 0.25)(0).rstar == pytest.approx(0, abs=1e-8)
    assert len(tried) <= 12
    drop_and_q, tried = recorded(lambda x: (x * x / 2, -x))
    function = LikelihoodRootFunction(drop_and_q, 0.25)
    assert (function(0.5).r, len(tried)) == (-0.5, 1)
    assert function(0.1).r == pytest.approx(-0.1)
    assert len(tried) == 8


@pytest.mark.parametrize("noise", [1e-13, 1e-11])
def test_of_all_steps_the_one_with_the_least_error_is_used(noise):
    def noisy(offset):
        drop, q = exponential_mean(offset, 0.5)
        return drop + noise * math.sin(1e7 * offset + 1), q

    drop_and_q, tried = recorded(noisy)
    assert LikelihoodRootFunction(drop_and_q, 0.25)(0).rstar == pytest.approx(
        -1 / 3, abs=3e4 * noise
    )
    assert min(map(abs, tried)) > 1e-3


def test_rstar_has_no_value_where_q_has_the_wrong_sign_or_the_likelihood_no_drop():
    function = LikelihoodRootFunction(lambda x: (abs(x) - 1, 2 * x - 8), -0.25)
    assert function(9).rstar == pytest.approx(4 + math.log(10 / 4) / 4)
    for x in (3, 4):
        assert function(x).r == pytest.approx(math.sqrt(2 * x - 2))
        with pytest.raises(ComputationError, match="opposite signs"):
            _ = function(x).rstar
    with pytest.raises(ComputationError, match="as high here"):
        function(1)
    with pytest.raises(ComputationError, match="not smooth beside its maximum"):
        function(0)
