"""The profile likelihood of a sample and the limits from it, where they have closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lnrepro import ComputationError, InputError
from lnrepro.errors import ConvergenceError
from lnrepro.methods.tails.sample.fit import SampleFit
from lnrepro.methods.tails.sample.likelihood import SearchStatus
from lnrepro.methods.tails.sample.profile import (
    BeyondDoublesError,
    NotBelowMaximumError,
    SampleProfile,
)
from lnrepro.methods.tails.sample.pvalue_function import PValueFunction

INF, Z = math.inf, stats.norm.isf(0.025)
# The estimate of a is 3, with a standard error of 2. With a held, b is 5 a.
NORMAL = "-(a - 3)^2/8 - (b - 5*a)^2/2"


def fit(model, interest="a"):
    return SampleFit(model, model.interest(interest))


def profile(model, interest="a"):
    return SampleProfile(fit(model, interest).interest)


def counted(model):
    """Return a list that gains an entry at each evaluation of the likelihood."""
    tried, at = [], model.likelihood.at
    model.likelihood.at = lambda theta: tried.append(theta) or at(theta)
    return tried


def test_an_offset_is_in_standard_errors_and_for_a_positive_interest_in_its_logarithm(surface):
    plain, positive = (fit(surface(NORMAL, (0, 0)), text).interest for text in ("a", "exp(a)"))
    assert (plain.se, positive.se) == pytest.approx((2, 2 * math.exp(3)))
    assert (plain.offset(-5), positive.offset(math.exp(-5))) == pytest.approx((-4, -4))
    for interest in plain, positive:
        assert interest.offset_at(np.array([-5.0, 0])) == pytest.approx(-4)
        assert_allclose(interest.path_slope, [1, 5])


@pytest.mark.parametrize(
    ("interest", "bounds"),
    [
        ("log(b) + 50", (-INF, INF)),
        ("a + 50", (-INF, INF)),
        ("(a + 3)^2 - 0.5", (-1, INF)),  # least at the estimate's mirror image
        ("a^2 - 0.5", (-1, INF)),
        ("log(b/60)^2 - 0.5", (-1, INF)),
        ("log(b*15)^2 - 0.5", (-1, INF)),
    ],
)
def test_the_range_of_an_interest_is_seen_far_off_and_at_its_turns(surface, interest, bounds):
    model = surface("-(a - 3)^2 - log(b/2)^2", (3, 2), positive="b")
    assert fit(model, interest).interest.bounds == bounds


@pytest.mark.parametrize("interest", ["(a - 3)^3", "sqrt(a - 3)", "log(-a)", "abs(a - 3) + 1"])
def test_an_interest_needs_a_slope_and_room_on_both_sides(surface, interest):
    with pytest.raises(InputError, match="undefined or has no slope"):
        fit(surface(NORMAL, (3, 15)), interest)


@pytest.mark.parametrize("unit", ["1e-12", "1", "1e12"])
@pytest.mark.parametrize(
    ("function", "offset", "expected"),
    [("sinh(a)", 9, math.asinh(9)), ("2*atan(a)", 1.5, math.tan(1.5)), ("a + a^2/3", -0.72, -1.2)],
)
def test_a_curved_interest_is_held_exactly_and_on_the_branch_of_its_estimate(
    surface, unit, function, offset, expected
):
    interest = fit(surface("-a^2/2", (0,)), f"{unit}*({function})").interest
    end = interest.maximize(offset, np.zeros(1), None, None)
    assert end.point.theta == pytest.approx([expected], rel=1e-11)


@pytest.mark.parametrize("unit", ["1e-12", "1e12"])
def test_a_value_that_the_interest_never_takes_has_no_likelihood(surface, unit):
    with pytest.raises(ConvergenceError, match="has no finite value"):
        profile(surface("-a^2/2", (0,)), f"{unit}*(a + a^2/3)").maximum(-0.76, max_shrinks=1)


def test_an_interest_far_from_0_is_held_as_nearly_as_doubles_allow(surface):
    found = profile(surface("-a^2/2", (0,)), "a + 1e11 + a^3*1e-30").maximum(1 / 3)
    assert found.point.theta == pytest.approx([1 / 3], abs=1e-4)


def test_with_no_path_the_interest_is_reached_by_the_least_move_in_standard_errors(surface):
    model = surface("-a^2/2 - b^2/8", (0, 0))
    interest, tried = fit(model, "a + b").interest, counted(model)
    interest.maximize(math.sqrt(5), np.zeros(2), None, None)
    assert_allclose(tried[0], [1, 4])


@pytest.mark.parametrize(("offset", "most"), [(-2.5, 1), (3, 1), (90, 6), (-3000, 11)])
def test_a_normal_profile_is_followed_along_its_tangent_in_doubling_steps(surface, offset, most):
    model = surface(NORMAL, (0, 0))
    followed, tried = profile(model), counted(model)
    assert_allclose(followed.maximum(offset).point.theta, np.array([1, 5]) * (3 + 2 * offset))
    assert len({round(a, 6) for a, _ in tried}) <= most
    assert_allclose(tried[0][1], 5 * tried[0][0])
    assert followed.drop_and_q(offset) == pytest.approx((offset**2 / 2, -offset))


def test_q_has_the_ratio_of_the_nuisance_informations(surface):
    found = profile(surface("-a^2/2 - exp(a)*b^2/2", (1, 1))).drop_and_q(2)
    assert found == pytest.approx((2, -2 * math.exp(-1)))


def test_a_profile_remembers_its_points_until_told_to_forget_them(surface):
    followed = profile(surface(NORMAL, (0, 0)))
    maxima = {offset: followed.maximum(offset) for offset in (-2, 0.5, 1, 1.5, 3)}
    assert (followed.farthest(-0.1), followed.farthest(0.1)) == (-2, 3)
    assert followed.nearest(2.2) is maxima[1.5]
    followed.switch_to(2.5, maxima[-2])
    assert followed.nearest(1.7) is maxima[1]
    assert followed.nearest(3) is maxima[-2]
    followed.forget_from(1)
    assert (followed.farthest(-1), followed.farthest(1)) == (-2, 0.5)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_profile_that_has_levelled_off_is_followed_no_further(surface, side):
    followed = profile(surface("exp(-a^2/2) - b^2", (0.1, 0)))
    assert followed.drop_and_q(side * 1e9)[0] == pytest.approx(1)
    assert 6 <= abs(followed.farthest(side)) < 30
    assert followed.maximum(side * 2).point.theta[0] == pytest.approx(side * 2)


def test_a_profile_is_not_level_just_because_two_points_are_close(surface):
    followed = profile(surface(NORMAL, (0, 0)))
    for offset in (1e-4, 3e-4, -2, 2, 2 + 1e-7, 2.5):
        assert followed.drop_and_q(offset)[0] == pytest.approx(offset**2 / 2, rel=1e-6)


def test_a_profile_ends_where_the_model_does_and_is_not_tried_beyond_again(surface):
    model = surface("-a^2/2 - b^2 + 1e-30*log(2 - a)", (0, 0))
    followed, tried = profile(model), counted(model)
    with pytest.raises(ConvergenceError, match="held there, the log density has no finite value"):
        followed.drop_and_q(2.9)
    assert followed.farthest(1) == pytest.approx(2, abs=0.01)
    tried.clear()
    with pytest.raises(ConvergenceError):
        followed.drop_and_q(2.1)
    assert not tried
    for offset in (followed.farthest(1), 1.9, -3):
        assert followed.drop_and_q(offset)[0] == pytest.approx(offset**2 / 2)


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        ("-a^2/2 - (log(b) - 200*a)^2", BeyondDoublesError, "overflows or underflows"),
        ("-a^2/2 - (log(b) - a)^2 - abs(log(b) - 0.5)*a^4", ConvergenceError, "ended at a = "),
    ],
)
def test_a_profile_says_why_it_ends(surface, formula, error, message):
    with pytest.raises(error, match=message):
        profile(surface(formula, (0, 1), positive="b")).maximum(2, max_shrinks=1)


@pytest.mark.parametrize(
    ("at_estimate", "beyond", "is_lost"), [(0, 5e-5, False), (0, 2e-4, True), (1e-5, 1e-3, False)]
)
def test_only_rounding_error_far_beyond_the_estimates_ends_a_profile(
    surface, at_estimate, beyond, is_lost
):
    def rounding_error(theta):
        return beyond if theta[0] > 4 else at_estimate

    followed = profile(surface(NORMAL, (0, 0), rounding_error=rounding_error))
    if is_lost:
        with pytest.raises(BeyondDoublesError, match="lost to rounding error"):
            followed.maximum(1, max_shrinks=1)
    else:
        assert followed.drop_and_q(1) == pytest.approx((0.5, -1))


@pytest.mark.parametrize("a", [-2, 2])
@pytest.mark.parametrize("fault", ["1e-30*log(abs(a - {a}) - 1e-9)", "exp(-1e12*(a - {a})^2)/1e6"])
def test_a_singularity_or_a_rounded_value_is_interpolated_from_both_sides(surface, a, fault):
    def rounding_error(theta):
        return 1e-6 if abs(theta[0] - a) < 1e-3 else 0

    formula = f"-a^2/2 - a^4/9 - b^2 + {fault.format(a=a)}"
    followed = profile(surface(formula, (0, 0), rounding_error=rounding_error))
    assert followed.drop_and_q(a) == pytest.approx((2 + 16 / 9, -a), rel=1e-11)
    assert abs(followed.nearest(a).point.theta[0] - a) > 0.01


def test_a_pole_is_not_interpolated(surface):
    found = fit(surface("-a^2/2 - b^2 + log(abs(a - 2) - 1e-9)/100", (0, 0)))
    with pytest.raises(ConvergenceError):
        SampleProfile(found.interest).drop_and_q(found.interest.offset(2))


# With a held beyond 1, the supremum is as b grows without end.
RUNS_OFF = "-a^2/2 - (1/b - 1 + a)^2/2"


def test_at_a_limiting_model_r_has_a_value_and_rstar_has_a_reason(surface):
    found = fit(surface(RUNS_OFF, (0, 1), positive="b"))
    root = PValueFunction(found, "likelihood-root")
    for a in (1.5, 2, 2.5):
        assert root.statistic(a) == pytest.approx(-math.hypot(a, a - 1), abs=1e-4)
    assert root.statistic(0.5) == pytest.approx(-0.5)
    rstar = PValueFunction(found, "rstar")
    with pytest.raises(ComputationError, match=r"limiting model \(a = 2, b = .*; use likelihood-r"):
        rstar.statistic(2)


def test_a_profile_that_comes_back_above_the_estimate_is_noted(surface):
    found = fit(surface("-a^2/2 - b^2 + 3*exp(-20*(a - 1.5)^2)", (0, 0)))
    followed = SampleProfile(found.interest)
    followed.maximum(1)
    assert followed.higher_point is None
    for offset in (1.4, 1.5, 1.6):
        with pytest.raises(NotBelowMaximumError):
            followed.drop_and_q(offset)
    assert followed.higher_point.theta[0] == pytest.approx(1.5)


def test_a_limit_lies_beyond_a_stretch_above_the_estimate(surface):
    function = PValueFunction(
        fit(surface("-a^2/2 - b^2 + 9*exp(-20*(a - 2)^2)", (0, 0))), "likelihood-root"
    )
    found = function.limits(0.95)
    upper = optimize.brentq(lambda a: a**2 - 18 * math.exp(-20 * (a - 2) ** 2) - Z**2, 2, 4)
    assert (found.lower, found.upper) == pytest.approx((-Z, upper))
    assert found.note == "the likelihood has several maxima; this maximum is only local"


# Two ridges. The one at b = 9 is lower by 1 at a = 0, and the higher beyond |a| = 1.63.
RIDGES = "log(exp(-a^2/2 - b^2) + exp(-1 - a^2/8 - (b - 9)^2))"


def test_a_limit_and_a_test_move_to_the_higher_of_two_ridges(surface):
    found = fit(surface(RIDGES, (0, 0), (0, 9)))
    found.remarks = ()
    limits = PValueFunction(found, "likelihood-root").limits(0.99)
    assert (
        limits.upper == -limits.lower == pytest.approx(2 * math.sqrt(stats.chi2.isf(0.01, 1) - 2))
    )
    for null, r, note in ((1.6, 1.6, ""), (2, math.sqrt(3), "the likelihood has several maxima")):
        statistic, remarks = PValueFunction(found, "likelihood-root").test(null)
        assert (statistic, "".join(remarks)) == (pytest.approx(-r), note)


def test_of_several_higher_maxima_the_highest_is_taken(surface):
    formula = "log(exp(-a^2/2 - b^2) + exp(-1 - a^2/8 - (b - 9)^2) + exp(-2 - a^2/8 - (b + 9)^2))"
    followed = profile(surface(formula, (0, 0)))
    starts = list(np.array([[0.0, -9], [0, 9], [0, 0]]))
    assert followed.higher_maximum(3, starts) is None  # nothing has been followed there
    followed.maximum(3)
    assert_allclose(followed.higher_maximum(3, starts).point.theta, [3, 9])
    assert followed.higher_maximum(3, starts[2:]) is None


@pytest.mark.parametrize(("method", "r"), [("likelihood-root", math.sqrt(3)), ("rstar", 2)])
def test_a_higher_limiting_model_is_taken_by_r_and_only_noted_by_rstar(surface, method, r):
    formula = "log(exp(-a^2/2 - log(b)^2) + exp(-1 - a^2/8 - 1e3/b))"
    found = fit(surface(formula, (0, 1), (0, 1e4), positive="b"))
    statistic, remarks = PValueFunction(found, method).test(2)
    assert statistic == pytest.approx(-r, abs=1e-4)
    assert "".join(remarks) == "the likelihood has several maxima"


def test_a_higher_maximum_above_the_estimate_is_noted_and_not_taken(surface):
    found = fit(surface("log(exp(-a^2/2 - b^2) + exp(1 - (a - 2)^2 - (b - 9)^2))", (0, 0)))
    found.nuisance_starts = [np.array([0.0, 9])]
    statistic, remarks = PValueFunction(found, "likelihood-root").test(2)
    assert statistic == pytest.approx(-2)
    assert "this maximum is only local" in remarks


@pytest.mark.parametrize("side", [-1, 1])
def test_a_limit_at_a_jump_says_so(surface, side):
    step = f"(1 + abs({side}*a - 1.5)/({side}*a - 1.5))"  # 0, and beyond 1.5 it is 2
    found = PValueFunction(fit(surface(f"-a^2/2 - {step}", (0,))), "likelihood-root").limits(0.95)
    assert sorted([side * found.lower, side * found.upper]) == pytest.approx([-Z, 1.5])
    assert found.note == f"the statistic jumps at {side * 1.5}"


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("end", "is_noted"), [(1.99, True), (2.05, False)])
def test_rstar_must_go_on_rejecting_a_little_beyond_a_limit(surface, side, end, is_noted):
    found = fit(surface(f"-a^2/2 + 1e-30*log({end} - {side}*a)", (0,)))
    assert PValueFunction(found, "likelihood-root").limits(0.95).note == ""
    note = PValueFunction(found, "rstar").limits(0.95).note
    assert note == (f"r* breaks down just beyond {side * 1.96}" if is_noted else "")


@pytest.mark.parametrize(
    ("formula", "upper"),
    [
        ("exp(-sqrt(1 + a^2)/3)", INF),  # r levels off at 1.2, and is lost at 1.1
        ("2.75*exp(-sqrt(1 + a^2)/3)", math.nan),  # it levels off just above the critical value
        ("-a^2/50", math.nan),
    ],
)
def test_a_limit_beyond_the_doubles_is_infinite_only_if_r_cannot_get_there(surface, formula, upper):
    model = surface(formula, (0.1,), rounding_error=lambda theta: float(theta[0] > 7))
    found = PValueFunction(fit(model), "likelihood-root").limits(0.95)
    np.testing.assert_equal(found.upper, upper)
    assert ("lost to rounding error" in found.note) == math.isnan(upper)


def test_a_maximum_that_is_not_regular_is_no_start(surface):
    followed = profile(surface(RUNS_OFF, (0, 1), positive="b"))
    assert followed.maximum(2).status is SearchStatus.LEVELS_OFF
    assert followed.nearest(2, regular=True).point.theta[0] < 1
    assert followed.nearest(2).point.theta[0] == pytest.approx(2)


def test_beyond_a_limiting_model_each_search_starts_from_the_last_regular_maximum(surface):
    model = surface(RUNS_OFF, (0, 1), positive="b")
    followed = profile(model)
    followed.maximum(2)
    tried = counted(model)
    followed.maximum(2.5)
    assert tried[0][1] == followed.nearest(2, regular=True).point.theta[1]


@pytest.mark.parametrize(
    ("far_off", "error", "b"),
    [
        ("0", 0, 1),  # a plateau
        ("exp(-(b - 300)^2)/2", 1e-5, 1),  # a peak that may be rounding error
        ("exp(-(b - 300)^2)/2", 0, 300),
        ("2*exp(-(b - 300)^2)", 1e-5, 300),  # unless it is the higher
        ("2*exp(-(b - 300)^2)", 1e-3, 1),
    ],
)
def test_where_the_tangent_overshoots_the_nuisance_is_also_started_from_its_last_value(
    surface, far_off, error, b
):
    """The maximum over b is at tanh(100 a), whose tangent at 0 leads to 300."""
    formula = f"-a^2/2 + exp(-(b - tanh(100*a))^2/2) + {far_off}"
    model = surface(formula, (0, 0), rounding_error=lambda theta: error * (theta[1] > 9))
    assert profile(model).maximum(3).point.theta == pytest.approx([3, b])


def test_a_limit_is_found_again_if_a_long_step_has_landed_on_a_lower_ridge(surface):
    formula = "-a^2/2 + log(exp(-2*(b - tanh(3*a))^2) + exp(-3 - 2*(b - 3*a)^2)*tanh(a^2)^9)"
    found = PValueFunction(fit(surface(formula, (0, 0))), "likelihood-root").limits(0.95)
    assert (found.lower, found.upper, found.note) == (pytest.approx(-Z), pytest.approx(Z), "")


def test_a_value_just_beyond_the_last_that_was_reached_is_still_tried(surface):
    followed = profile(surface("-a^2/2 + 1e-30*log(abs(a - 2.5) - 0.4999)", (0,)))
    with pytest.raises(ConvergenceError):
        followed.drop_and_q(2.99)
    a = followed.farthest(1) + 1e-5
    assert followed.drop_and_q(a)[0] == pytest.approx(a**2 / 2)


def test_a_rounded_value_is_not_interpolated_from_others_that_are_no_better(surface):
    formula = "-a^2/2 + exp(-1e12*(a - 2)^2)/1e3"
    model = surface(formula, (0,), rounding_error=lambda theta: 1e-6 * (theta[0] > 1))
    assert profile(model).drop_and_q(2)[0] == pytest.approx(2 - 1e-3)


def test_a_converged_higher_maximum_is_preferred_to_a_still_higher_kink(surface):
    formula = "log(exp(-a^2/2 - b^2) + exp(-2 - (b - 9)^2) + exp(-1 - abs(b + 9.1) - (b + 9)^2))"
    followed = profile(surface(formula, (0, 0)))
    followed.maximum(3)
    found = followed.higher_maximum(3, list(np.array([[0.0, -8], [0, 9]])))
    assert_allclose(found.point.theta, [3, 9])


def test_a_jump_of_under_one_deviate_is_noted_too(surface):
    formula = "-a^2/2 - (1 + abs(a - 1.9)/(a - 1.9))/10"
    found = PValueFunction(fit(surface(formula, (0,))), "likelihood-root").limits(0.95)
    assert found.note == "the statistic jumps at 1.9"


def test_rstar_with_q_of_the_wrong_sign_is_not_blamed_on_a_limiting_model(surface):
    found = fit(surface("-a^2/2", (0,)))
    found.interest.q = lambda maximum: 1.0
    with pytest.raises(ComputationError, match="opposite signs"):
        PValueFunction(found, "rstar").statistic(2)


def test_a_stretch_above_the_estimate_is_accepted_at_a_low_level_too(surface):
    found = fit(surface("-a^2/2 + 9*exp(-200*(a - 0.7)^2)", (0,)))
    upper = PValueFunction(found, "likelihood-root").limits(0.5).upper
    assert upper**2 - 18 * math.exp(-200 * (upper - 0.7) ** 2) == pytest.approx(
        stats.chi2.isf(0.5, 1)
    )
    assert upper > 0.7
    assert PValueFunction(found, "likelihood-root")._deviate_for_limit(0.01, 0.7) == 0
