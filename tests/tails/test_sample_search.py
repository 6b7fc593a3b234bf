"""The search for all the maxima of a sample's likelihood, where they are known in closed form."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro import InputError
from lnrepro.errors import NoMaximumError
from lnrepro.methods.tails.sample import fit as search
from lnrepro.methods.tails.sample.fit import SampleFit
from lnrepro.methods.tails.sample.likelihood import Newton

SEVERAL = "the likelihood has several maxima"


def peaks(*parts):
    """Return a log-likelihood with a normal peak for each (height, a) or (height, a, b)."""
    terms = (
        f"exp({height}" + "".join(f" - ({n} - {x})^2/2" for n, x in zip("ab", at, strict=False))
        for height, *at in parts
    )
    return f"log({') + '.join(terms)}))"


def found(model, interest="a"):
    """Return the estimates, and the remarks on them."""
    fit = SampleFit(model, model.interest(interest))
    return fit.interest.mle.theta.round(4).tolist(), [remark for remark in fit.remarks if remark]


@pytest.mark.parametrize(
    ("height", "estimate", "remarks"),
    [
        (-0.002, 0, [SEVERAL]),
        (-5e-4, 0, [SEVERAL, "an equally high one lies at a = 12"]),
        (1e-7, 0, [SEVERAL, "an equally high one lies at a = 12"]),
        (0.002, 12, [SEVERAL]),
    ],
)
def test_the_highest_maximum_is_taken_and_of_equal_ones_the_first(
    surface, height, estimate, remarks
):
    model = surface(peaks((0, 0), (height, 12)), (0.3,), (11,), (-1,))
    assert found(model) == ([estimate], remarks)


def test_an_equal_maximum_is_named_if_the_interest_differs_and_then_the_simplest(surface):
    places = [(3, 0), (3, 40), (3.5, 20), (-30, 0)]
    formula = peaks(*((0, *place) for place in places))
    assert found(surface(formula, *places[:2])) == ([3, 0], [])
    assert found(surface(formula, *places))[1][1] == "an equally high one lies at a = 3.5, b = 20"


@pytest.mark.parametrize(
    ("parts", "estimate"),
    [
        ([(0, 0), (1, 7)], [7]),
        ([(0, 0), (1, -7), (2, -14)], [-14]),
        ([(0, 0), (1, 30)], [0]),  # the valley is too deep
        ([(0, 20), (1, -20)], [-20]),  # unless the other is its mirror image
        ([(0, 0, 0), (1, 0, 7)], [0, 7]),
        ([(0, 30, 70), (1, 70, 30.5)], [70, 30.5]),  # or nearly the same with the two exchanged
    ],
)
def test_the_scan_moves_to_a_higher_maximum(surface, parts, estimate):
    model = surface(peaks(*parts), parts[0][1:], may_have_several_maxima=True)
    assert found(model)[0] == estimate


def test_the_scan_finds_a_lower_maximum_and_keeps_a_given_start(surface):
    scanned = {"may_have_several_maxima": True}
    assert found(surface(peaks((0, 0), (-1, 7)), (0,), **scanned)) == ([0], [SEVERAL])
    given = surface(peaks((0, 0), (1, 7)), (0,), has_given_start=True, **scanned)
    local = [SEVERAL, "this maximum is only local", "the likelihood is higher at a = 7"]
    assert found(given) == ([0], local)


def test_a_scan_of_a_normal_profile_stops_when_it_has_fallen_far(surface):
    model = surface("-a^2/2 - b^2/2", (0, 0))
    best = model.likelihood.at(np.zeros(2))
    profile = search.SampleProfile(search.Interest(model, best, 0))
    *inner, last = (point.theta[0] for point in search._profile_points(profile, best, -1))
    assert -1.01 < inner[0] < 0
    assert last < -math.sqrt(20) < inner[-1]
    assert search._scan_profiles(model, best)[1] == []


def test_the_end_of_a_profile_that_stays_high_is_a_start_for_the_nuisance(surface):
    model = surface("2*exp(-b^2/2) - (a - 5)^2", (5, 0), may_have_several_maxima=True)
    (low, high) = SampleFit(model, 0).nuisance_starts
    assert_allclose(low, [5, -high[1]])
    assert 3 < high[1] < 20


def test_the_other_starts_and_maxima_are_starts_for_the_nuisance(surface):
    model = surface(peaks((0, 0, 0), (0, 0, 20), (-1, 0, 40)), (1, 1), (1, 21), (1, 41))
    starts = SampleFit(model, 0).nuisance_starts
    assert_allclose(starts, [(1, 21), (1, 41), (0, 20), (0, 40)], atol=1e-9)
    assert SampleFit(surface("-a^2", (1,), (2,)), 0).nuisance_starts == []


def test_a_parameter_among_the_data_is_started_from_their_quantiles_if_it_can_take_them(surface):
    model = surface("a + b + c", (1, 1, 1), positive="bc", may_have_several_maxima=True)
    model.y = np.arange(11.0) / 2 - 1.5  # its deciles are -1, -0.5, 0, ...
    starts = search._at_quantiles(model, np.array([1.0, 0.5, 9]))
    locations = [[q, 0.5, 9] for q in (-1, 0, 2, 3)]
    assert np.array(starts).tolist() == [*locations, [1, 2, 9], [1, 3, 9]]
    assert search._at_quantiles(model, np.array([-2.0, 4, 9])) == []


@pytest.mark.parametrize(("fall", "count"), [(5.9, 1), (6.1, 0)])
def test_parameters_of_one_kind_are_exchanged_if_that_loses_under_3_an_observation(
    surface, fall, count
):
    for positive, expected in (("", count), ("ab", count), ("a", 0)):
        likelihood = surface(f"9 - {fall}*(a - 1)", (1, 2), positive=positive).likelihood
        swaps = search._swaps(likelihood, likelihood.at(np.array([1.0, 2])))
        assert [theta.tolist() for theta in swaps] == [[2, 1]] * expected


@pytest.mark.parametrize(
    ("formula", "start", "estimate"),
    [
        ("cos(pi*(a - 1)/2)", 13, 1),
        ("cos(pi*(a - 1)/2)", -7, 1),
        ("cos(pi*(a - 1.1)/2)", 5.1, 1.1),
        ("cos(pi*(a - 0.9)/2)", 4.9, 4.9),  # just outside, where the data may well lie about it
        ("cos(pi*(a - 0.2)/2)", 0.2, 0.2),
        ("cos(pi*(a - 1)/2) + 1e-6*a", 13, 13),  # it is no angle
    ],
)
def test_an_angle_is_reported_within_the_support(surface, formula, start, estimate):
    model = surface(formula, (start,), (start + 8 * ("1e-6" not in formula),), support=(0.5, 4.5))
    assert found(model) == ([estimate], [])


@pytest.mark.parametrize(
    ("formula", "is_regular"),
    [
        ("-a^2/2 - 1e6*a^4", True),  # quadratic only very near
        ("-a^2/2 + 1e8", True),  # and here only further off, for rounding
        ("-a^2/2 - 1e9*a^4", False),
        ("-a^2/2 - 1e9*(a + abs(a))^4", False),
        ("-a^2/2 - 1e9*(a - abs(a))^4", False),
        ("-a^2/2 - 1e4*a^4 + 1e7", True),
        ("-1e-12*tanh(a*1e6)^2", False),
    ],
)
def test_a_maximum_is_regular_only_if_the_likelihood_falls_as_a_parabola(
    surface, formula, is_regular
):
    if is_regular:
        assert found(surface(formula, (0,))) == ([0], [])
    else:
        with pytest.raises(NoMaximumError, match="the search ended at a = 0; too many"):
            found(surface(formula, (0,)))


def test_a_maximum_at_which_the_model_is_no_density_is_passed_over(surface):
    def model(*starts, **others):
        def why_no_density(theta):
            return "outside" if theta[0] > 6 else ""

        return surface(peaks((0, 0), (1, 12)), *starts, why_no_density=why_no_density, **others)

    assert found(model((12,), (0,))) == ([0], [])
    with pytest.raises(InputError, match="outside"):
        found(model((12,), (1e9,)))
    abrupt = "at the estimate the density ends too abruptly for these methods to hold"
    assert found(model((12,), ends_abruptly=lambda theta: True)) == ([12], [abrupt])


@pytest.mark.parametrize(
    ("gain", "error", "is_above"),
    [(5e-4, 0, False), (2e-3, 0, True), (1, 0.2, False), (1, 0.05, True)],
)
def test_a_point_is_higher_only_by_far_more_than_its_rounding_error(surface, gain, error, is_above):
    model = surface("a", (0,), rounding_error=lambda theta: error)
    higher, lower = (model.likelihood.at(np.array([a])) for a in (5 + gain, 5.0))
    assert model.is_above(higher, lower) == is_above


def test_the_log_likelihood_is_measured_from_the_estimate_for_each_observation(surface):
    model = surface("1e9 - a^2/2", (1,))
    fit = SampleFit(model, 0)
    assert (fit.log_likelihood, fit.interest.mle.log_likelihood) == (1e9, 0)


def test_a_maximum_that_several_starts_reach_is_counted_once(surface):
    model = surface(peaks((0, 0), (-1, 12), (-2, 24)), (0,), (11,), (23,), (13,), (1,))
    best, ends, _ = search._search(model)
    equal, lower = search._other_maxima(model, best, ends)
    assert (equal, np.round(lower).tolist()) == ([], [[12], [24]])


def test_the_scan_starts_again_from_the_top_of_each_rise(surface):
    model = surface("-a^2/(1 + a^2)*5 + 3*exp(-(a - 15)^2/20) + 4*tanh(-a/2000)^2", (0,))
    best = Newton(model.likelihood).maximize(np.zeros(1)).point
    restarts, far_points = search._scan_profiles(model, best)
    _, still_rising, top, _ = (theta[0] for theta in restarts)  # the first is the mirror image
    assert 12 < top < 18
    assert still_rising == far_points[0][0] < -100


def test_an_equal_maximum_with_the_sign_reversed_is_found_across_a_deep_valley(surface):
    model = surface(peaks((0, 20), (0, -20)), (20,), may_have_several_maxima=True)
    assert found(model) == ([20], [SEVERAL, "an equally high one lies at a = -20"])


def test_a_scan_stops_where_the_profile_is_level_and_not_before(surface):
    model = surface("5 + exp(-a^2/2) - tanh(a/9)^2/100", (0,))
    best = model.likelihood.at(np.zeros(1))
    profile = search.SampleProfile(search.Interest(model, best, 0))
    *_, last = search._profile_points(profile, best, 1)
    assert 30 < last.theta[0] < 100
