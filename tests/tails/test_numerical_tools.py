"""The searches, differences and integrals under the tail probabilities, each on its own."""

import math

import gmpy2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from lnrepro import ComputationError, ScalarModel, limits
from lnrepro.methods.tails.domain import (
    TRIAL_VALUES,
    is_mass_function,
    is_undefined,
    parameter_range,
    support_probes,
)
from lnrepro.methods.tails.integration import integrate, integrate_between_knots, tail_knots
from lnrepro.methods.tails.precision import (
    DOUBLE,
    PRECISE,
    NotSmoothError,
    derivatives,
    natural_scale,
    partials,
    with_mpfr_precision,
)
from lnrepro.methods.tails.scalar.maximum import trial_points

INF = math.inf


@pytest.mark.parametrize(
    ("curve", "x", "reach"),
    [
        (lambda t: t / 1e-9, 0, 1e-9),
        (lambda t: t / 1e9, 0, 1e9),
        (lambda t: t / 3, 100, 3),
        (lambda t: max(t, 0) * 1e3, 0, 1e-3),
        (lambda t: min(t, 0) * 1e3, 0, 1e-3),
    ],
)
def test_the_natural_scale_is_within_a_factor_of_2_on_the_steeper_side(curve, x, reach):
    assert reach / 2 < natural_scale(curve, gmpy2.mpfr(x)) <= reach


def test_the_natural_scale_is_within_a_factor_of_2_of_any_reach():
    for reach in np.geomspace(0.01, 100, 29).tolist():
        assert reach / 2 <= natural_scale(lambda t, reach=reach: t / reach, gmpy2.mpfr(0)) <= reach
    assert natural_scale(lambda t: t / 1e90, gmpy2.mpfr(1e60)) > 1e89


def test_a_flat_curve_has_the_scale_of_its_point():
    assert [natural_scale(lambda t: 0, gmpy2.mpfr(x)) for x in (0, -7)] == [1, 7]


@pytest.mark.parametrize(("arithmetic", "tolerance"), [(PRECISE, 1e-15), (DOUBLE, 1e-5)])
@pytest.mark.parametrize("orders", [(1, 1), (2, 1), (0, 2), (4, 4)])
def test_every_mixed_derivative_of_an_exponential(arithmetic, tolerance, orders):
    @with_mpfr_precision
    def found():
        point = gmpy2.mpfr(1.5), gmpy2.mpfr(1)
        return partials(
            lambda u, v: gmpy2.exp(2 * u - 3 * v), point, (0.5, 0.25), orders, arithmetic
        )

    i, j = np.indices(np.add(orders, 1))
    is_used = i + j <= 4
    assert_allclose(found().astype(float)[is_used], (2.0**i * (-3.0) ** j)[is_used], rtol=tolerance)


@pytest.mark.usefixtures("working_precision")
@pytest.mark.parametrize(
    ("curve", "scale", "expected", "tolerance"),
    [
        (lambda t: 1e8 + math.sin(t), 0.01, [1, 0, -1, 0], 1e-4),  # rounding calls for a wide rule
        (lambda t: 1e-9 * math.sin(t), 0.01, [1e-9, 0, -1e-9, 0], 1e-17),
        (lambda t: math.sin(40 * t) / 40**4, 1, [40**-3, 0, -1 / 40, 0], 1e-8),  # and this a narrow
        (lambda t: math.log1p(t) if t > -1 else -INF, 50, [1, -1, 2, -6], 1e-6),
        (lambda t: math.log1p(t) if t > -1 else -INF, 1e-2, [1, -1, 2, -6], 1e-6),
        (lambda t: 1e6 * math.atan(t), 9, [1e6, 0, -2e6, 0], 0.1),
        (lambda t: 1e12 + t + t**2 / 2, 1, [1, 1, 0, 0], 1e-4),
        (lambda t: t**4 + t, 1, [1, 0, 0, 24], 1e-7),
    ],
)
def test_derivatives_in_doubles_choose_their_own_step(curve, scale, expected, tolerance):
    found = derivatives(lambda t: curve(float(t)), 0.0, scale, 4, DOUBLE)
    assert_allclose(found[1:].astype(float), expected, rtol=0, atol=tolerance)


@pytest.mark.usefixtures("working_precision")
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_kink_has_no_derivatives_in_doubles(unit):
    with pytest.raises(NotSmoothError, match="not smooth near 0"):
        derivatives(lambda t: unit * abs(t), 0.0, 1.0, 2, DOUBLE)


@pytest.mark.usefixtures("working_precision")
@pytest.mark.parametrize("room", [1.5e-16, 1e-17, 1e-19])
def test_a_grid_shrinks_if_a_corner_lies_outside_the_model(room):
    def function(u, v):
        return gmpy2.exp(2 * u + 3 * v) if u + v < room else gmpy2.nan()

    arguments = function, (gmpy2.mpfr(0), gmpy2.mpfr(0)), (1.0, 1.0), (1, 1), PRECISE
    if room < 1e-18:
        with pytest.raises(NotSmoothError, match="undefined right beside"):
            partials(*arguments)
    else:
        assert_allclose(partials(*arguments).astype(float), [[1, 3], [2, 6]])


@pytest.mark.usefixtures("working_precision")
@pytest.mark.parametrize("side", [-1, 1])
def test_a_mixed_derivative_is_right_where_the_function_is_flat_along_each_axis(side):
    def function(u, v):
        return math.atan(9 * u) * math.atan(v) / 9 if side * v < 3.9 else math.nan

    assert partials(function, (0.0, 0.0), (1.0, 1.0), (1, 1), DOUBLE)[1, 1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda x: gmpy2.log(-x), True),
        (lambda x: gmpy2.log(x - x), False),
        (lambda x: gmpy2.exp(x) - gmpy2.exp(x), False),
        (lambda x: gmpy2.exp(-x) / gmpy2.exp(-x), False),
        (lambda x: 0 * (1 / (x - x)), False),
    ],
)
def test_a_nan_from_overflow_underflow_or_a_pole_is_not_outside_the_domain(function, expected):
    assert is_undefined(lambda x: function(gmpy2.mpfr(x)), 1e30) == expected


@pytest.mark.parametrize(("centre", "unit"), [(0, 1), (1e-9, 1e-9), (-1e9, 1e9)])
def test_the_probes_of_a_line_lie_at_many_distances_on_both_sides(centre, unit):
    distances = np.sort((np.array(support_probes((-INF, INF), centre)) - centre) / unit)
    assert_allclose(distances, -distances[::-1])
    above = distances[distances > 0]
    assert above[0] == pytest.approx(1)
    assert np.diff(np.log10(above[above < 200])) == pytest.approx([1, 1])
    assert above[-1] > 1e20


def test_the_probes_of_an_interval_lie_inside_it_and_come_close_to_its_ends():
    first, *middle, last = sorted(support_probes((0, 1), 0.5))
    assert 0 < first < 1e-14
    assert 0 < 1 - last < 1e-14
    assert 0.05 < middle[0] < 0.45
    assert 0.55 < middle[-1] < 0.95


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_range_is_the_same_in_any_unit(unit):
    def found(inside, start):
        return np.divide(parameter_range(lambda t: inside(t / unit), start * unit, unit), unit)

    assert_allclose(found(lambda t: -1e70 < t < 1e55, 1), [-INF, 1e55])
    assert_allclose(found(lambda t: 1e-10 < t < 3.00000000001, 1), [1e-10, 3.00000000001], 1e-14)
    assert_allclose(found(lambda t: -1e-10 < t < 3 + 1e-13, 1), [-1e-10, 3], rtol=1e-15)
    assert_allclose(found(lambda t: not 50 < abs(t) < 300, 1), [-50, 50])  # a gap is not jumped
    assert_allclose(found(lambda t: t < 0.3, 0.1), [-INF, 0.3])


def test_a_range_about_0_may_end_at_a_small_value():
    assert parameter_range(lambda theta: -1e-30 < theta < 0.6, 0.5, 1) == (0, 0.6)


@pytest.mark.parametrize(
    ("low", "high", "start", "unit"),
    [
        (-INF, INF, 1, 1),
        (0, INF, 5, 1e-3),
        (-INF, 0, -5, -100),
        (-1, 1, 0.5, 1),
        (-0.25, 1e30, 3, 1),
        (math.e, math.pi, 3, 0.01),
    ],
)
def test_the_range_on_which_a_formula_is_defined(low, high, start, unit):
    found = parameter_range(lambda theta: low < theta < high, start, unit)
    assert found == pytest.approx((low, high), rel=1e-14, abs=0)


def test_a_range_does_not_jump_over_a_singularity_at_0():
    assert parameter_range(lambda theta: theta != 0, 0.7, 1) == (0, INF)


SHARES = np.array([[0.2], [0.4], [0.6], [0.7]])


@pytest.mark.parametrize(
    ("log_density", "support", "expected"),
    [
        (lambda y: y * np.log(SHARES) + (1 - y) * np.log1p(-SHARES), (0, 1), True),
        (lambda y: (y - 1) * np.log(SHARES / 2) + np.log1p(-SHARES / 2), (0.5, INF), True),
        (lambda y: y * np.log(SHARES) - SHARES - special.gammaln(y + 1), (-INF, INF), True),
        (lambda y: np.log(9 * SHARES) - 9 * SHARES * y, (0, INF), False),
        (lambda y: stats.norm.logpdf(y, SHARES, 3), (-INF, INF), False),
        (lambda y: np.log(SHARES) + 0 * y, (0.2, 0.9), False),
    ],
)
def test_a_mass_function_sums_to_a_constant_on_the_whole_numbers_alone(
    log_density, support, expected
):
    assert is_mass_function(log_density, support) == expected


THETA = TRIAL_VALUES[:, None]


@pytest.mark.parametrize("constant", [-40, 0, 40])
@pytest.mark.parametrize(
    ("log_density", "support", "expected"),
    [
        (lambda y: stats.poisson.logpmf(y, THETA), (0, INF), True),
        (lambda y: stats.poisson.logpmf(y, 1e6 * THETA), (0, INF), True),
        (lambda y: stats.poisson.logpmf(y, -THETA), (0, INF), True),
        (lambda y: stats.poisson.logpmf(y, np.log(THETA)), (0, INF), True),
        (lambda y: stats.geom.logpmf(y, THETA), (0, INF), True),
        (lambda y: stats.nbinom.logpmf(y, 3, THETA), (0, INF), True),
        (
            lambda y: stats.binom.logpmf(y, 63, np.where(THETA > 0.5, THETA, 9) ** 0.03),
            (0, 63),
            True,
        ),
        (lambda y: np.log(np.tanh(THETA / 2)) - THETA * abs(y), (-INF, INF), True),
        (lambda y: stats.norm.logpdf(y, THETA, 0.3), (-INF, INF), False),
        (lambda y: stats.norm.logpdf(y, 0.5, THETA), (-INF, INF), False),
        (lambda y: -((y / THETA) ** 2), (-INF, INF), False),  # all its mass may be at one point
        (lambda y: -np.log(THETA) - y / THETA, (0, INF), False),
    ],
)
def test_the_trial_values_tell_the_usual_mass_functions_from_densities(
    log_density, support, expected, constant
):
    assert is_mass_function(lambda y: log_density(y) + constant, support) == expected


@pytest.mark.parametrize(
    ("agreeing", "others", "expected"), [(2, 0, False), (3, 0, True), (4, 2, True), (4, 3, False)]
)
def test_most_and_at_least_three_of_the_sums_must_agree(agreeing, others, expected):
    means = np.linspace(1, 2, agreeing + others)[:, None]
    totals = np.append(np.ones(agreeing), 2 + np.arange(others))[:, None]
    found = is_mass_function(lambda y: stats.poisson.logpmf(y, means) + np.log(totals), (0, INF))
    assert found == expected


def test_sums_that_one_point_holds_are_no_evidence_of_a_mass_function():
    spikes = np.geomspace(1e-3, 1e-2, 5)[:, None]
    assert not is_mass_function(lambda y: -((y / spikes) ** 2), (-INF, INF))


def test_a_mass_function_may_fill_all_the_terms_that_are_summed():
    shares = np.linspace(0.9, 0.99, 5)[:, None]
    assert is_mass_function(lambda y: stats.binom.logpmf(y, 63, shares), (0, 63))


@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_the_tolerance_of_an_integral_is_relative_to_it_and_to_any_known_mass(size):
    def kink(t):
        return size * abs(t - 0.3)

    exact, knots = size * (1.3**2 + 1.7**2) / 2, np.array([-1.0, 2])
    assert float(integrate(kink, -1, 2, 1e-11)) == pytest.approx(exact, rel=1e-10, abs=0)
    assert 1e-7 < abs(integrate(kink, -1, 2, 1e-11, known=1e9 * size) / exact - 1) < 1e-2
    assert_allclose(integrate_between_knots(lambda y, _: kink(y)[None], knots, 1e-12), exact, 1e-10)


def test_an_overflow_in_an_integrand_counts_as_0():
    def integrand(y, gap):
        return np.choose(gap, [INF, -INF, math.nan, 2 * y])[None]

    assert_allclose(integrate_between_knots(integrand, np.arange(5.0), 1e-12), [[0, 0, 0, 7]])


def test_halving_stops_at_noise_and_at_a_pole_with_nothing_left_out():
    generator, sizes = np.random.default_rng(0), []

    def noisy(y, _):
        sizes.append(len(y))
        assert sum(sizes) < 1000
        return 1 + 1e-9 * generator.normal(size=(1, *y.shape))

    assert_allclose(integrate_between_knots(noisy, np.arange(3.0), 1e-12), [[1, 1]], rtol=1e-9)
    pole = integrate_between_knots(lambda y, _: y[None] ** -0.5, np.array([0.0, 1]), 1e-12)
    assert_allclose(pole, 2, rtol=1e-7)


def test_many_gaps_may_all_be_halved_at_once():
    knots = np.arange(301.0)
    (found,) = integrate_between_knots(lambda y, _: np.cos(60 * y)[None], knots, 1e-10)
    assert_allclose(found, np.diff(np.sin(60 * knots)) / 60, atol=1e-4)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_knots_of_a_normal_tail_are_few_and_run_outward(side):
    with np.errstate(all="ignore"):
        knots = side * tail_knots(stats.norm.logpdf, 0.0, side * INF)
    assert knots[0] == 0
    assert 1e-6 < knots[1] < 1e-2
    assert_allclose(knots[2:] / knots[1:-1], 2)
    assert knots[-2] < math.sqrt(2 * 70) < knots[-1]  # where the density is under 1e-30 of its peak


def test_one_integral_with_a_kink_meets_its_tolerance():
    found = integrate(lambda t: abs(t - 0.3), -1, 2, 1e-11)
    assert float(found) == pytest.approx((1.3**2 + 1.7**2) / 2, rel=1e-10)
    with pytest.raises(ComputationError, match="does not converge"):
        integrate(lambda t: 1 / t, 0, 1, 1e-11)


def test_many_integrals_over_each_gap_meet_their_tolerance():
    knots = np.array([-8, -1, 0.5, 9])

    def integrands(y, gap):
        return np.array([stats.norm.pdf(y, 2, 0.3), abs(y) * (1 + gap)])

    peak, kink = integrate_between_knots(integrands, knots, 1e-12)
    assert_allclose(peak, np.diff(stats.norm.cdf(knots, 2, 0.3)), rtol=1e-11, atol=1e-16)
    assert_allclose(kink, np.diff(knots * abs(knots) / 2) * [1, 2, 3], rtol=1e-10)


@pytest.mark.parametrize(
    ("distribution", "start", "end"),
    [(stats.norm(), 1, INF), (stats.cauchy(), -1, -INF), (stats.gamma(0.5), 1, 0)],
)
def test_the_knots_of_a_tail_hold_all_of_its_mass(distribution, start, end):
    with np.errstate(all="ignore"):
        knots = tail_knots(distribution.logpdf, start, end)
    tail = distribution.sf if end > start else distribution.cdf
    (masses,) = integrate_between_knots(lambda y, _: distribution.pdf(y)[None], knots, 1e-12)
    assert abs(masses.sum()) == pytest.approx(tail(start), rel=1e-12)
    assert len(knots) < 300


def test_a_density_may_have_as_many_peaks_as_the_limit(monkeypatch):
    def middle():
        peaks = "log(exp(-(y - 9)^2) + exp(-(y + 9)^2)) - log(4*pi)/2"
        return ScalarModel(peaks, support=(-INF, INF)).cdf(0, method="exact")

    monkeypatch.setattr(limits, "DENSITY_PEAKS", 2)
    assert middle() == pytest.approx(0.5)
    monkeypatch.setattr(limits, "DENSITY_PEAKS", 1)
    with pytest.raises(ComputationError, match="too many peaks"):
        middle()


def test_the_highest_of_two_maxima_is_the_estimate_and_the_other_is_reported():
    text = "log(exp(-(theta - y)^2) + 2*exp(-(theta - y + 10)^2))"
    found = ScalarModel(text).expansion(0)
    assert (found.mle, *found.other_maxima) == pytest.approx((-10, 0), abs=1e-9)


@pytest.mark.parametrize("start", [-1e6, 0.5, 1e6])
def test_the_maximum_is_reached_from_either_side(start):
    assert ScalarModel("-(y - theta)^2", start=start).expansion(3).mle == pytest.approx(3)


def test_a_likelihood_defined_only_on_a_narrow_range_is_found():
    found = ScalarModel("log(theta - 41) + log(44 - theta) + y*(theta - 42.5)").expansion(0)
    assert found.mle == pytest.approx(42.5)


def test_the_search_for_a_maximum_leaves_no_wide_gap_between_finite_bounds():
    points = trial_points((1000, 2000), 0)
    assert np.diff([1000, *points, 2000]).max() < 100
