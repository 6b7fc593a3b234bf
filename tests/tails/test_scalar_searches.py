"""The searches along one axis of a scalar model: for maxima, modes and turning points."""

import math
from functools import partial

import gmpy2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, InputError, ScalarModel
from lnrepro.errors import ConvergenceError, NoMaximumError
from lnrepro.methods.tails.precision import DOUBLE, PRECISE
from lnrepro.methods.tails.probabilities import Caveat, Tails
from lnrepro.methods.tails.scalar import diagnostics, exact_interval, quadrature
from lnrepro.methods.tails.scalar.definition import define
from lnrepro.methods.tails.scalar.expansion import _stays_positive, positions_by_value
from lnrepro.methods.tails.scalar.likelihood import Likelihood
from lnrepro.methods.tails.scalar.maximum import Maximizer, golden_section, trial_points

pytestmark = pytest.mark.usefixtures("working_precision")

INF = math.inf
LINE, POSITIVE = (-INF, INF), (0, INF)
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


def test_a_density_that_rises_for_ever_has_no_integral():
    with pytest.raises(ConvergenceError, match="does not converge"):
        quadrature.Quadrature(defined("-y", LINE).density, 0.0)


@pytest.mark.parametrize(("edge", "has_mass"), [(7, True), (11, False)])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_density_may_be_undefined_only_where_no_mass_is_left(edge, has_mass, unit):
    density = defined(f"-(y/{unit})^2/2 + 1e-40*log({edge} - y/{unit})", LINE).density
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


@pytest.mark.parametrize(
    ("log_density", "theta"),
    [("-theta*log1p(y^2)", 0.501), ("theta - y^2", 300), ("theta - y^2", -300)],
)
def test_doubles_are_not_trusted_with_a_tail_or_a_total_beyond_their_range(log_density, theta):
    p_value = exact_interval._ExactPValue(defined(log_density, LINE), 1.0)
    p_value._log_totals = [0.5, 0.7]
    assert p_value._in_doubles(theta) is None


@pytest.mark.parametrize(("before", "is_refused"), [((0, 0), True), ((0,), False)])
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


def test_a_maximum_needs_a_start_at_which_the_curve_is_defined():
    with pytest.raises(NoMaximumError, match="undefined at the start, 2"):
        maximizer(lambda x: -INF).maximize(LINE, 0, start=2.0)
