"""The searches along one axis of a scalar model: for maxima, modes and turning points."""

import math
from dataclasses import replace
from functools import partial

import gmpy2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, InputError, ScalarModel
from lnrepro.errors import ConvergenceError, NoMaximumError
from lnrepro.methods.tails.precision import DOUBLE, PRECISE
from lnrepro.methods.tails.probabilities import Caveat, Tails, normal_tails
from lnrepro.methods.tails.scalar import diagnostics, exact_interval, quadrature
from lnrepro.methods.tails.scalar.definition import define
from lnrepro.methods.tails.scalar.expansion import _stays_positive, positions_by_value
from lnrepro.methods.tails.scalar.likelihood import Likelihood
from lnrepro.methods.tails.scalar.maximum import Maximizer, golden_section, trial_points

pytestmark = pytest.mark.usefixtures("working_precision")

INF = math.inf
LINE, POSITIVE = (-INF, INF), (0, INF)
Z = stats.norm.isf(0.025)
NORMAL = "-(y - theta)^2/2 - log(2*pi)/2"


def defined(log_density, support=None, theta_bounds=None, cdf=None, sf=None):
    return define(log_density, {}, support, theta_bounds, cdf, sf)


def maximizer(curve, arithmetic=PRECISE):
    return Maximizer(curve, arithmetic, "it", "x")


def bumps(*parts):
    """Return a curve with a parabola for each (place, height, width)."""
    return lambda x: max(height - ((x - place) / width) ** 2 for place, height, width in parts)


@pytest.mark.parametrize("peak", [0.5, 9.5])
def test_golden_section_narrows_a_bracket_by_the_golden_ratio(peak):
    tried = []

    def curve(x):
        tried.append(x)
        return -abs(x - peak)

    left, x, right = golden_section(curve, 0, peak + 0.1, 10, 1e-6)
    assert left < peak < right < left + 2.1e-6
    assert left < x < right
    assert len(tried) < 6 + math.log(1e7, (1 + 5**0.5) / 2)
    assert golden_section(curve, 0, 5, 10, 5) == (0, 5, 10)


def test_the_trial_points_lie_about_0_the_hint_and_the_bounds_at_every_scale():
    points = np.array(trial_points((-1e9, 3e9), 7e-4 + 12345))
    hint = 7e-4 + 12345
    assert (np.diff(points) > 0).all()
    assert {0, hint, -hint, hint / 2, 2 * hint, 1 / hint, -5e8, 1.5e9} <= set(points)
    for origin, side in ((0, -1), (0, 1), (hint, -1), (hint, 1), (-1e9, 1), (3e9, -1)):
        counts, _ = np.histogram(side * (points - origin), [1e-7, 1e-5, 1e-2, 0.2, 0.5, 2, 5, 50])
        assert counts.all()
    assert np.diff([-1e9, *points, 3e9]).max() <= 4e9 / 16
    assert 2e20 in trial_points((1e20, INF), 0)
    assert -2e20 in trial_points((-INF, -1e20), 0)
    assert min(trial_points((0, 1), 1)) > 0
    assert np.isfinite(trial_points(LINE, 1e-310)).all()


def test_the_trial_points_hold_0_and_the_reciprocal_of_a_small_hint():
    assert {0, 1e3} <= set(trial_points(LINE, 1e-3))
    assert 5e19 in trial_points((-INF, 1e20), 0)
    assert -5e19 in trial_points((-1e20, INF), 0)


@pytest.mark.parametrize("place", [-1.5e7, 1.5e7])
def test_a_maximum_beyond_the_last_trial_point_is_found(place):
    assert maximizer(bumps((place, 0, 1))).maximize(LINE, 0).x == pytest.approx(place)


def test_three_maxima_may_be_only_a_few_of_many():
    with pytest.raises(NoMaximumError, match="it has many maxima"):
        maximizer(bumps((-3, 0, 1), (3, 1, 1), (100, 2, 1))).maximize(LINE, 0)


def test_a_maximum_far_from_0_in_doubles_is_found_to_their_spacing():
    def curve(x):
        return math.log(t) - t if (t := float(x) - 1e10) > 0 else -INF

    found = maximizer(curve, DOUBLE).maximize(LINE, 0, start=1e10 + 2)
    assert found.x - 1e10 == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("place", [-3e9, -4e-9, 5e-9, 2e9])
def test_a_curve_defined_on_only_a_fifth_of_its_distance_from_0_is_found(place):
    def curve(x):
        return -((x / place - 1) ** 2) if abs(x / place - 1) < 0.1 else -INF

    assert maximizer(curve).maximize(LINE, 0).x == pytest.approx(place, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("parts", "best", "others"),
    [
        ([(-3, 0, 1), (3, 0, 1)], 3, [-3]),
        ([(-3, 1e-12, 1), (3, 0, 1)], 3, [-3]),
        ([(-3, 1e-7, 1), (3, 0, 1)], -3, [3]),
        ([(-3, 0, 1), (7, 1, 1)], 7, [-3]),  # the scan shows the second to be the lower
        ([(-1e-3, 0, 1e-5), (1e-3, -1, 1e-5)], -1e-3, [1e-3]),
        ([(-100, -3, 1), (-3, -2, 1), (3, 0, 1), (100, -1, 1)], 3, [100, -3]),
    ],
)
def test_the_highest_maxima_are_refined_and_of_equal_ones_the_last_is_taken(parts, best, others):
    found = maximizer(bumps(*parts)).supremum(LINE, 0)
    assert (found.x, *found.other_maxima) == pytest.approx((best, *others))


def test_a_regular_maximum_is_preferred_to_an_equal_kink_and_a_lower_kink_is_left_out():
    found = maximizer(lambda x: max(-((x + 3) ** 2), -abs(x - 3))).maximize(LINE, 0)
    assert (found.x, found.other_maxima) == (pytest.approx(-3), ())


@pytest.mark.parametrize("place", [-1e30, -7, 7, 1e30])
def test_from_a_start_a_far_maximum_is_bracketed_in_growing_steps(place):
    tried = []

    def curve(x):
        tried.append(x)
        return -((x / place - 1) ** 2)

    assert maximizer(curve).maximize(LINE, 0, start=0.0).x == pytest.approx(place)
    assert len(set(tried)) < 450


@pytest.mark.parametrize("side", [-1, 1])
def test_from_a_start_the_nearest_maximum_uphill_is_taken(side):
    curve = bumps((side * 5, 0, 1), (-side * 2, 9, 0.1), (side * 40, 99, 1))
    assert maximizer(curve).maximize(LINE, 0, start=0.0).x == pytest.approx(side * 5)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (lambda x: -abs(x - 2), "it is not smooth at its maximum, x = {}"),
        (lambda x: -(abs(x - 2) ** 1.5), "it is not smooth at its maximum, x = {}"),
        (lambda x: -((x - 2) ** 4), "zero information: it is flat"),
        (lambda x: x if x < 2 else -INF, "on the boundary, at x = {}"),
        (lambda x: -x if x > 0 else -INF, "on the boundary, at x = 0$"),
        (lambda x: -gmpy2.log(abs(x - 2)), "unbounded near x = {}"),
        (lambda x: -gmpy2.exp(-x), "keeps rising as x grows"),
        (lambda x: min(-x, 0), "keeps rising as x falls"),
        (lambda x: min(x, 0), "keeps rising as x grows"),
        (lambda x: 50 - abs(x - 2), "not smooth"),
        (lambda x: min(x - 2, max(2 - x, -0.5)), "not smooth"),
        (lambda x: -x, "keeps rising as x falls"),
    ],
)
def test_an_irregular_maximum_has_the_same_reason_in_any_unit(curve, message, unit):
    where = f"{2 * unit:g}".replace("+", r"\+")
    with pytest.raises(ComputationError, match=message.format(where)):
        maximizer(lambda x: curve(x / unit)).maximize(LINE, 0, start=1.3 * unit)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(("arithmetic", "tolerance"), [(PRECISE, 1e-30), (DOUBLE, 1e-12)])
def test_a_skewed_maximum_has_all_the_digits_of_its_arithmetic(arithmetic, tolerance, unit):
    found = maximizer(lambda x: x / unit - gmpy2.exp(x / unit - 1), arithmetic).maximize(LINE, 0)
    assert abs(found.x / unit - 1) < tolerance
    assert found.value == pytest.approx(0)
    assert 0.5 < found.scale / unit < 1.2


@pytest.mark.parametrize(
    ("values", "turns"),
    [
        ([0, 1, 2], [2]),
        ([2, 1, 0], [0]),
        ([0, 1, 1, 0.95, 0.99, 0], [1]),
        ([0, 1, 0.8, 0.7, 0.9, 0], [1, 3, 4]),
        ([1, 0, 2], [0, 1, 2]),
    ],
)
def test_modes_are_separated_only_by_a_clear_dip(values, turns):
    assert quadrature._turning_points(values) == turns


def test_a_logarithmic_grid_covers_its_decades_on_both_sides():
    distances = 3 * np.array([1, 10**0.5, 10, 10**1.5, 100])
    found = np.sort(np.array(quadrature._log_grid(5, 3, 2, 2), float))
    assert_allclose(found, 5 + np.append(-distances[::-1], distances))


def test_modes_and_antimodes_are_refined_and_a_negligible_mode_is_left_out():
    curve = bumps((-4.3, 0, 0.2), (4.2, -500, 0.1), (9, -700, 0.1))
    found = quadrature._scan(curve, list(range(-5, 11)))
    assert_allclose([curve(x) for x in found[::2]], [0, -500], atol=0.1)
    antimode = min(curve(x) for x in np.linspace(0, 4.2, 999))
    assert curve(found[1]) == pytest.approx(antimode, abs=2)
    assert len(found) == 3


def test_a_mode_that_is_two_from_nearby_is_scanned_again():
    curve = bumps((0, 0, 1), (1000, 0, 1), (1030, 0, 1))
    found = quadrature._modes_and_antimodes(curve, map(gmpy2.mpfr, (-9, 0, 500, 999, 2000)))
    assert_allclose(np.array(found, float), [0, 500, 1000, 1015, 1030], atol=0.4)


@pytest.mark.parametrize("place", [0.4, 0.6, 1.4, 1.6])
def test_a_mode_beside_either_end_of_a_scan_is_refined(place):
    assert quadrature._scan(bumps((place, 0, 0.01)), [0, 1, 2]) == [pytest.approx(place, abs=0.004)]


def test_the_remainder_of_a_power_is_extrapolated_and_no_other():
    assert quadrature._remainder(lambda u: 7 * gmpy2.exp(-u / 3), 6, 1) == pytest.approx(
        21 / math.e**2
    )
    for integrand in (lambda u: gmpy2.exp(u / 3), lambda u: 1 / u**2, lambda u: 1 + 0 * u):
        with pytest.raises(ConvergenceError):
            quadrature._remainder(integrand, gmpy2.mpfr(6), 1)
    assert quadrature._remainder(lambda u: 1 / u**2, gmpy2.mpfr(6), 1e9) < 1  # too small to matter


@pytest.mark.parametrize(
    ("log_density", "support", "distribution", "y"),
    [
        ("log(0.01) - 1.01*log(y)", (1, INF), stats.pareto(0.01), 5),
        ("log(0.01) - 0.99*log(y - 1e9)", (1e9, 1e9 + 1), stats.powerlaw(0.01, 1e9), 1e9 + 0.5),
        ("-(y/1e-9)^2/2 - log(2*pi*1e-18)/2", (-1, 1), stats.norm(0, 1e-9), 3e-8),
        ("-(y/1e50)^2/2 - log(2*pi*1e100)/2", LINE, stats.norm(0, 1e50), -3e50),
        (lambda y, _: -math.log(4 * (y - 100)) / 2, (100, 101), stats.powerlaw(0.5, 100), 100.5),
    ],
)
def test_quadrature_is_right_in_any_unit_and_beside_any_end(log_density, support, distribution, y):
    found = quadrature.Quadrature(defined(log_density, support).density, 0.0).tails(y)
    assert_allclose(found[:2], (distribution.cdf(y), distribution.sf(y)), rtol=1e-8)
    assert found.caveats == Caveat.NONE


def mixture(*parts):
    terms = (f"{w}/{sd}*exp(-((y - {mean})/{sd})^2/2)" for w, mean, sd in parts)
    return defined(f"log({' + '.join(terms)}) - log(2*pi)/2 + 0*theta", LINE).density


@pytest.mark.parametrize(("place", "sd"), [(-37.1, 1e-4), (-19.3, 0.005)])
def test_a_narrow_mode_is_found_at_minus_theta_or_because_its_mass_is_missing(place, sd):
    found = quadrature.Quadrature(mixture((0.99, 37.1, 1), (0.01, place, sd)), 37.1).tails(0)
    assert found == (pytest.approx(0.01), pytest.approx(0.99), Caveat.NONE)


def test_a_tail_far_beyond_the_doubles_is_0_and_mass_that_appears_late_is_refused():
    found = quadrature.Quadrature(defined(f"{NORMAL} - 900", LINE).density, 1e45)
    assert found.tails(0)[:2] == (0, 1)
    found.total *= 1 + 1e-6
    with pytest.raises(ConvergenceError, match="misses part of the density; give the"):
        found.tails(0)


def test_a_density_may_be_0_on_part_of_its_support_but_undefined_only_if_that_is_allowed():
    def density(outside):
        return defined(lambda y, _: 2 * math.log(y) - y if y > 0 else outside, (-1, 99)).density

    for outside, strict in ((-INF, True), (math.nan, False)):
        found = quadrature.Quadrature(density(outside), 0.0, strict=strict).tails(2)
        assert found.lower == pytest.approx(stats.gamma.cdf(2, 3))


@pytest.mark.parametrize(("low", "width"), [(1e-3, 1e-3), (1e6, 1), (1e3, 1e4), (0, 1e-9)])
def test_a_function_in_doubles_is_integrated_beside_any_end_in_few_evaluations(low, width):
    tried = []

    def log_density(y, _):
        tried.append(y)
        u = (y - low) / width
        return -u - math.log(u) / 2

    density = defined(log_density, (low, low + 50 * width)).density
    found = quadrature.Quadrature(density, 0.0).tails(low + width)
    assert found.lower == pytest.approx(stats.gamma.cdf(1, 0.5), rel=1e-12 + 1e-12 * low / width)
    assert len(tried) < 6000


def test_a_density_that_rises_for_ever_has_no_integral():
    with pytest.raises(ConvergenceError, match="does not converge"):
        quadrature.Quadrature(defined("-y", LINE).density, 0.0)


@pytest.mark.parametrize(("edge", "has_mass"), [(7, True), (11, False)])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_density_may_be_undefined_only_where_no_mass_is_left(edge, has_mass, unit):
    density = defined(f"99 - (y/{unit})^2/2 + 1e-40*log({edge} - y/{unit})", LINE).density
    if has_mass:
        with pytest.raises(InputError, match="part of the support"):
            quadrature.Quadrature(density, 0.0)
    else:
        assert quadrature.Quadrature(density, 0.0).tails(0).lower == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("values", "expected"),
    [([0, 1, 2, 3], []), ([0, 2, 1, 3, 2], [1, 3]), ([1, 1 + 1e-7, 1], []), ([9, 12, 10, 11], [])],
)
def test_the_turns_of_a_p_value_function_count_unless_they_are_noise_or_far_out(values, expected):
    theta = list(range(len(values)))
    found = exact_interval._maxima(partial(np.interp, xp=theta, fp=values), theta)
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("place", [2.6, 3.4])
def test_a_turn_of_a_p_value_function_is_located_between_the_points_tried(place):
    found = exact_interval._maxima(lambda t: -abs(t - place), list(range(7)))
    assert found == [pytest.approx(place, abs=1e-3)]


def limits_from(deviate, centre, width=1, bounds=None):
    """Invert this normal deviate, from a likelihood of this centre and width."""
    model = defined(f"-((y - theta)/{width})^2/2", theta_bounds=bounds)
    model = replace(model, known_tails=lambda y, theta: normal_tails(deviate(theta - centre)))
    found, _ = exact_interval.ExactInversion(model, centre, centre).limits(0.95)
    return found.lower - centre, found.upper - centre, found.note


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("shift", [-12, 0, 12])
def test_the_way_that_a_p_value_runs_is_read_from_its_smaller_tail(shift, sign):
    lower, upper, note = limits_from(lambda t: sign * (t - shift), -20)
    assert (lower, upper, note) == (pytest.approx(shift - Z), pytest.approx(shift + Z), "")


@pytest.mark.parametrize("centre", [-9, 9])
@pytest.mark.parametrize("side", [-1, 1])
def test_of_several_accepted_intervals_the_one_at_the_centre_is_given(side, centre):
    def deviate(t):
        return -2.5 * math.sin(t) if side * t > 0 else -t

    lower, upper, note = limits_from(deviate, centre, 2, (centre - 9, centre + 9))
    assert (lower, upper)[::side] == pytest.approx((-side * Z, side * math.asin(Z / 2.5)))
    assert "turns back" in note


def test_a_whole_range_is_not_empty_and_its_centre_may_be_close_to_a_bound():
    def deviate(t):
        assert -1e-3 < t < 5
        return -math.tanh(t)

    lower, upper, note = limits_from(deviate, 7, bounds=(6.999, 12))
    assert (lower, upper) == pytest.approx((-1e-3, 5))
    assert note == "both limits: at the bound of theta"


@pytest.mark.parametrize(
    ("log_density", "bounds", "likely", "ordinary"),
    [
        ("-(y - theta)^2", None, 0.3, 0.3),
        ("-abs(y - theta)", None, 0.3, 0.3),
        ("-y - 900/theta", (0, INF), 100, 1),
        ("-y + 900/theta", (-INF, 0), -99.7, -1),
        ("-y - 9/(theta - 0.9995)", (0.9995, INF), 2, 0.9995 + 0.1),
    ],
)
def test_with_no_estimate_the_search_starts_at_a_likely_theta_or_one_near_1(
    log_density, bounds, likely, ordinary
):
    model = defined(log_density, theta_bounds=bounds)
    inversion = exact_interval.ExactInversion(
        replace(model, known_tails=lambda y, theta: Tails(0.5, 0.5)), 0.3, None
    )
    found = inversion._starting_values(maximizer(partial(model.density, y=0.3)), None)
    assert found == pytest.approx((likely, ordinary), rel=1e-3)
    assert inversion._centre == pytest.approx(likely, rel=1e-3)


@pytest.mark.parametrize(
    ("constant", "caveats"),
    [("0", Caveat.NONE), ("3", Caveat.NOT_NORMALIZED), ("theta", Caveat.NOT_NORMALIZED)],
)
def test_once_its_total_is_known_a_density_is_integrated_in_doubles(constant, caveats):
    p_value = exact_interval._ExactPValue(defined(f"{NORMAL} + {constant}", LINE), 1.0)
    if constant != "0":
        assert p_value._in_doubles(0.5) is None
        p_value._log_totals = [3.0] if constant == "3" else [0.5, 0.7]
    for theta in (2.0, -9.0):
        found = p_value._in_doubles(theta)
        assert_allclose(found[:2], stats.norm.cdf([1 - theta, theta - 1]), rtol=1e-12)
        assert found.caveats == caveats
        assert p_value._log_totals[-1] == pytest.approx({"0": 0, "3": 3, "theta": theta}[constant])


@pytest.mark.parametrize(
    ("log_density", "theta"),
    [
        ("-theta*log1p(y^2)", 0.501),
        ("50 - theta*log1p(y^2) - exp(-y)", 0.501),
        ("-99 - theta*log1p(y^2)", 0.501),
        ("theta - y^2", 300),
        ("theta - y^2", -300),
    ],
)
def test_doubles_are_not_trusted_with_a_tail_or_a_total_beyond_their_range(log_density, theta):
    p_value = exact_interval._ExactPValue(defined(log_density, LINE), 1.0)
    p_value._log_totals = [0.5, 0.7]
    assert p_value._in_doubles(theta) is None


@pytest.mark.parametrize(
    ("before", "is_refused"),
    [((0, 0), True), ((0,), False), ((0, 0.1), False), ((0, 0, 0.1), True)],
)
def test_a_density_that_twice_integrated_to_1_must_go_on_doing_so(before, is_refused):
    p_value = exact_interval._ExactPValue(defined(f"{NORMAL} + theta/10", LINE), 1.0)
    for theta in before:
        p_value(theta)
    if is_refused:
        with pytest.raises(ComputationError, match="does not integrate to 1 at theta = 1"):
            p_value(1.0)
    else:
        assert p_value(1.0) == (pytest.approx(0.5), pytest.approx(0.5), Caveat.NOT_NORMALIZED)


@pytest.mark.parametrize(
    ("start", "centre", "bounds"),
    [(3, 3, POSITIVE), (-3, -3, (-INF, 0))],
)
def test_an_even_model_is_inverted_on_one_side_of_0(start, centre, bounds):
    model = defined("-(y - theta^2)^2/2", cdf="Phi(y - theta^2)")
    found = exact_interval.ExactInversion(model, 9.0, start)
    assert (found._centre, found._bounds) == (pytest.approx(centre), bounds)


@pytest.mark.parametrize(("y0", "high"), [(-1, INF), (-1, 0.1), (0.01, INF)])
def test_an_even_model_with_its_estimate_near_0_is_inverted_above_0(y0, high):
    model = defined("-(y - theta^2)^2/2", theta_bounds=(-high, high), cdf="Phi(y - theta^2)")
    found = exact_interval.ExactInversion(model, y0, -0.05)
    assert found._bounds == (0, high)
    assert 0 < found._centre < min(high, 1)


@pytest.mark.parametrize(
    ("log_density", "cdf", "y0", "expected"),
    [
        ("log(theta) + (theta - 1)*log(y)", "y^theta", 0.5, np.log([0.975, 0.025]) / math.log(0.5)),
        ("-(y - theta)^2*1e12/2", "Phi((y - theta)*1e6)", 0, 1e-6 * stats.norm.ppf([0.025, 0.975])),
        ("-(y + theta)^2/2", "Phi(y + theta)", 0, stats.norm.ppf([0.025, 0.975])),
    ],
)
def test_exact_limits_from_a_distribution_function(log_density, cdf, y0, expected):
    found = ScalarModel(log_density, cdf=cdf, support=(0, 1) if y0 else None)
    found = found.interval(y0, method="exact")
    assert_allclose([found.lower, found.upper], expected, rtol=1e-11)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_turning_point_of_an_estimate_is_located_and_remembered(side):
    model = defined(f"-log(theta) - ((y - {side}*0.37)/theta)^2/2")
    checks = diagnostics.Diagnostics(model, partial(Likelihood, model.density, start=1.0))
    assert checks._branch_end(side * 2.0, -side) == pytest.approx(side * 0.37, abs=1e-7)
    assert checks._branch_end(side * 2.0, side) is None
    assert checks._branch_end(side * 3.0, -side) == checks._branch_end(side * 2.0, -side)
    assert checks._mass_beyond(side * 0.37, -side, 1.0) == pytest.approx(0.5)


def test_of_the_turning_points_known_the_nearest_ends_the_branch():
    model = defined("-log(theta) - ((y - 5)/theta)^2/2")
    checks = diagnostics.Diagnostics(model, partial(Likelihood, model.density, start=1.0))
    checks._turning_points = [9.0, 5.0, 4.0]
    assert checks._branch_end(7.0, -1) == 5


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_a_score_is_reversed_soon_after_the_estimate_comes_back_and_never_by_rounding(unit):
    scale = Likelihood(defined("-log(theta) - (y/theta)^2/2").density, unit, start=unit)
    assert -4 < next(diagnostics._reversed_scores(scale, -1)) / unit < -1
    cauchy = defined(lambda y, theta: 1e4 - math.log1p(((y - theta) / unit) ** 2)).density
    assert list(diagnostics._reversed_scores(Likelihood(cauchy, 0.0, start=0.0), 1)) == []


def test_the_mass_beyond_a_turn_lies_where_the_formula_is_defined():
    checks = diagnostics.Diagnostics(defined("2*log(y) - y*theta"), None)
    masses = [checks._mass_beyond(1.0, side, 1.0) for side in (-1, 1)]
    assert masses == pytest.approx([stats.gamma.cdf(1, 3), stats.gamma.sf(1, 3)])


def test_a_turning_point_beside_the_edge_of_the_support_is_found():
    model = defined("-log(theta) - (log(y/0.01)/theta)^2/2 - log(y)", POSITIVE)
    checks = diagnostics.Diagnostics(model, partial(Likelihood, model.density, start=1.0))
    assert checks._branch_end(1.0, -1) == pytest.approx(0.01, rel=1e-5)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_mass_beyond_a_turn_is_noted_above_a_hundredth_of_the_tail_on_its_side(side):
    checks = diagnostics.Diagnostics(None, None)
    checks._branch_end = lambda y, direction: 5.0 if direction == side else None
    checks._mass_beyond = lambda y, direction, theta: theta
    tail = np.array([0.2, 0.2, -0.2, math.nan])
    tails = Tails(*(tail, 1 - tail)[::-side], np.zeros(4, int))
    checks.check_branches(tails, np.array([0.0019, 0.0021, 0.0019, 1]), np.zeros(4))
    assert tails.caveats.tolist() == [0, Caveat.ONE_BRANCH, 0, 0]


def test_a_mass_that_cannot_be_computed_is_taken_to_be_all():
    assert diagnostics.Diagnostics(defined("theta*y"), None)._mass_beyond(0.0, 1, 1.0) == 1


def test_a_slow_function_is_interpolated_between_its_ends_if_it_has_many_arguments():
    theta = np.array([4.0, 0, 3, 1, 2, 2])
    assert diagnostics._interpolated(np.square, theta, 5).tolist() == (theta**2).tolist()
    assert diagnostics._interpolated(np.square, theta, 3).tolist() == [16, 0, 10, 2, 4, 4]


@pytest.mark.parametrize("side", [-1, 1])
def test_a_p_value_is_not_monotone_just_where_its_tail_grows_away_from_the_estimate(side):
    text = "log(0.9*exp(-(y - theta)^2/2) + 0.02*exp(-(y - theta)^2/50))"
    likelihood = Likelihood(defined(text).density, 10.0, start=10.0)
    theta = 10 + side * np.array([0.05, 0.5, 2, 3, 3.4, 4, 7])
    rstar = [[abs(likelihood.roots(t + side * h).rstar) for h in (-1e-3, 0)] for t in theta]
    expected = (np.diff(rstar)[:, 0] < 0).tolist()
    assert [bool(likelihood.tails("rstar", t).caveats) for t in theta] == expected
    assert 0 < sum(expected) < len(theta)


@pytest.mark.parametrize(
    ("roots", "sign", "expected"),
    [
        ([-9, -2, 3, 9], 1, [0, 1, 1, 1, 1, 0]),
        ([-0.5, 0.5], -1, [0, 0, 0, 1, 0, 0]),
        ([1j, -1j], 1, [1] * 6),
        ([1j, -1j], -1, [0, 0, 0, 1, 0, 0]),
        ([-0.25, 0.5, 1e40], 1, [0, 0, 0, 1, 0, 0]),
    ],
)
def test_a_polynomial_stays_positive_up_to_its_nearest_real_roots(roots, sign, expected):
    coefficients = 1e-40 * sign * np.polynomial.polynomial.polyfromroots(roots).real
    found = _stays_positive(coefficients, np.array([-2.1, -1.9, -0.6, 0, 2.9, 3.1]))
    assert found.tolist() == expected


def test_positions_are_grouped_by_value_among_those_selected():
    values = np.array([2.0, 1, 2, 3, 1])
    found = positions_by_value(values, where=values < 3)
    assert [(value, rows.tolist()) for value, rows in found] == [(1, [1, 4]), (2, [0, 2])]


@pytest.mark.parametrize(
    ("log_density", "theta", "expected"),
    [
        ("log(theta) - y", 1, True),
        ("log(theta) - y", 0, False),
        ("log(theta) - y", -1, False),
        ("-exp(theta*y)", 1e30, True),
        ("log(exp(-theta*y))", 1e30, True),
        ("log(theta/expm1(theta)) + theta*y", 0, True),
        ("abs(theta)/theta*y", 0, False),
        ("log(theta^2)*y", 0, False),
        ("abs(theta)/theta*y/100", 0, False),
    ],
)
def test_a_model_goes_on_through_overflow_and_zero_over_zero(log_density, theta, expected):
    assert defined(log_density).density.admits(1.0, theta) == expected


def test_a_density_is_0_on_its_bounds_and_is_even_only_where_it_is_defined():
    density = defined("-(y*theta)^2", (0, 3), (-2, 2)).density
    assert [density(*point) for point in ((-2, 1), (2, 1), (1, 0), (1, 3))] == [-INF] * 4
    assert density.is_even(1, [1, 5])
    assert not density.is_even(3, [1, 2])
    assert not defined("-(y - 1)*theta").density.is_even(1, [1, 2])
    assert defined("1/y + theta").density(1, 0) == -INF


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("z", [0.1, 5, 600, 1000])
def test_a_distribution_function_is_checked_as_far_out_as_doubles_reach(z, unit, side):
    logistic = f"-2*log(2*cosh(y/{unit}/2)) - log({unit})"
    right, wrong = (defined(logistic, cdf=f"expit({k}*y/{unit})") for k in (1, 0.99))
    assert right.known_tails(side * z * unit, 0.0).caveats == Caveat.NONE
    assert bool(wrong.known_tails(side * z * unit, 0.0).caveats) == (z < 1000)


def test_a_distribution_function_is_checked_toward_the_median_only():
    model = defined("log(2*y)", cdf="y^2")  # beyond 1 it is no probability
    assert model.known_tails(1 - 1e-9, 0.0).caveats == Caveat.NONE
    assert (
        defined("log(3*y)", cdf="y^2").known_tails(1 - 1e-9, 0.0).caveats == Caveat.CDF_PROPORTIONAL
    )
    assert defined("0*y", cdf="0.5 + 0*y").known_tails(0.0, 0.0).caveats == Caveat.CDF_MISMATCH
    with pytest.raises(InputError, match="falls as y grows, at y = 1, theta = 0; it must be P"):
        defined("-y", cdf="exp(-y)").known_tails(1.0, 0.0)


@pytest.mark.parametrize("constant", [-9, 9])
def test_a_distribution_function_is_proportional_only_if_the_factor_is_constant(constant):
    for slope, caveats in ((0, Caveat.CDF_PROPORTIONAL), (0.1, Caveat.CDF_MISMATCH)):
        model = defined(f"{constant} - y*(1 + {slope})", cdf="-expm1(-y)")
        assert model.known_tails(5.0, 0.0).caveats == caveats


def test_a_point_on_the_edge_of_the_support_is_in_the_model_and_an_undefined_one_is_not():
    model = defined("log(theta*y)", (0, 1))
    model.check_point(0, 1)
    model.check_point(0.5, 1)
    with pytest.raises(InputError, match=r"undefined at y = 0\.5, theta = -1"):
        model.check_point(0.5, -1)


def test_a_maximum_needs_a_start_at_which_the_curve_is_defined():
    with pytest.raises(NoMaximumError, match="undefined at the start, 2"):
        maximizer(lambda x: -INF).maximize(LINE, 0, start=2.0)
