"""Each shortcut of the integral does what it is there for, and each estimate of work is near."""

import math
import tracemalloc

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from scipy.special import expit, ndtr

from lnrepro import InputError, limits, logistic_normal, logistic_normal_derivatives
from lnrepro.methods.integral import (
    approximations,
    auto,
    contour,
    functions,
    large_tau,
    points,
    quadrature,
    small_tau,
)
from lnrepro.methods.integral.choices import (
    IntegralMethod,
    deterministic_method,
    method_named,
    quadpack,
    tabulated_rule,
)
from lnrepro.methods.integral.moments import product_moments
from lnrepro.methods.integral.reference import precise_tail, precise_value
from lnrepro.methods.integral.worst_error import EVALUATIONS, worst_error


@pytest.fixture
def calls(monkeypatch):
    """Watch a function, and return the growing list of the arguments that it is called with."""

    def watch(owner, name):
        seen, function = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: seen.append(given) or function(*given))
        return seen

    return watch


@pytest.mark.parametrize(("a", "b"), [(1, 0), (0, 3), (4, 1)])
@pytest.mark.parametrize("tau", [0.5, 3.4, 50, 1e6])
def test_the_mode_is_found_in_fewer_steps_than_bisection_needs(calls, a, b, tau):
    eta = np.linspace(-1.2, 1.2, 25) * (3 + tau) ** np.array([[0], [1], [2]])
    evaluations = calls(approximations, "expit")
    z = approximations.mode(eta, np.array(tau), a, b)

    def score(z):
        return tau * (a * expit(-eta - tau * z) - b * expit(eta + tau * z)) - z

    margin = 1e-12 * (1 + abs(z))
    assert (score(z - margin) > 0).all()
    assert (score(z + margin) < 0).all()
    assert len(evaluations) / 2 <= (6 if tau < 1 else 12 + 2 * math.log2(tau))


def test_many_points_go_to_the_rule_whose_cost_does_not_grow(calls):
    small, large = calls(auto, "small_tau_tail"), calls(auto, "large_tau_tail")
    logistic_normal(np.zeros(10), 3)
    assert (len(small), len(large)) == (1, 0)
    logistic_normal(np.zeros(5_000), 1.5)
    assert (len(small), len(large)) == (1, 1)


def test_a_tau_just_where_the_rules_meet_goes_to_one_of_them(calls):
    small, large = calls(auto, "small_tau_tail"), calls(auto, "large_tau_tail")
    tau = np.arange(600) / 30
    assert_allclose(logistic_normal(-(tau**2), tau), np.exp(-(tau**2) / 2) / 2, rtol=1e-12)
    assert len(small[0][0]) + len(large[0][0]) == len(tau)


@pytest.mark.parametrize(("eta", "tau"), [(1, 0), (1, 0.5), ([1, 2], 3), ([1, 2], [0, 3])])
def test_a_few_finite_points_skip_the_blocks(calls, eta, tau):
    blocks = calls(functions, "in_blocks")
    logistic_normal(eta, tau)
    assert not blocks


@pytest.mark.parametrize(("eta", "limit"), [(-np.inf, 0), (np.inf, 1)])
def test_one_infinite_eta_has_its_limit_and_no_slope(eta, limit):
    for tau in (0.5, 30):
        found = logistic_normal_derivatives(eta, tau)
        assert (found.value, found.d_eta, found.d_tau_tau) == (limit, 0, 0)


def test_a_mixed_derivative_of_zero_has_no_sign():
    assert str(float(logistic_normal_derivatives(0, 0).d_eta_tau)) == "0.0"


@pytest.mark.parametrize(("tau", "most"), [(0, 24), (0.25, 24), (1, 42), (6, 275)])
def test_the_rule_for_small_tau_has_few_nodes(calls, tau, most):
    tables = calls(small_tau, "_moments")
    for order in (0, 2):
        small_tau.small_tau_tail(np.float64(-1), np.float64(tau), order)
    assert [len(weights) <= most for _, weights, *_ in tables] == [True, True]


@pytest.mark.parametrize("order", [3, 4])
def test_high_derivatives_keep_their_digits(order):
    exact = np.array(precise_tail(-0.3, 1.5, 17, order), dtype=float)
    for rule in (small_tau.small_tau_tail, large_tau.large_tau_tail):
        log_scale, rows = rule(np.float64(-0.3), np.float64(1.5), order)
        assert_allclose(np.exp(log_scale) * np.array(rows), exact, rtol=0, atol=2e-15)


def test_a_full_block_needs_no_table_of_all_its_nodes():
    eta = np.linspace(-9, 0, points.BLOCK)
    logistic_normal(eta, 1)
    tracemalloc.start()
    values = logistic_normal(eta, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * eta.nbytes
    assert_allclose(values[::999], logistic_normal(eta[::999], 1), rtol=1e-14)


def test_the_series_for_large_tau_stops_where_its_terms_are_negligible(calls):
    """Term k + 1 is at most exp(-(k tau)^2 / 2) of the first."""
    series = calls(large_tau, "_later_terms")
    large_tau.large_tau_tail(np.array([-500.0]), np.float64(3), 0)
    ((_, _, terms, _),) = series
    assert (terms * 3) ** 2 / 2 > 37 > ((terms - 2) * 3) ** 2 / 2


def test_a_large_table_is_used_again_under_its_own_name_only():
    first, again, other = (points.workspace(name, (100, 100)) for name in "aab")
    assert np.shares_memory(first, again)
    assert not np.shares_memory(first, other)
    assert points.workspace("a", (300, 100)).shape == (300, 100)
    assert not np.shares_memory(points.workspace("a", (3,)), points.workspace("a", (3,)))


def test_the_shared_nodes_are_as_far_apart_as_the_step_rule_allows(calls):
    tables = calls(small_tau, "_moments")
    assert logistic_normal(-4, 2, "crouch-spiegelman") == pytest.approx(math.exp(-2) / 2, 1e-15)
    ((_, weights, *_),) = tables
    own = contour.node_count(2, 1e-16)
    assert own <= len(weights) <= 1.15 * own  # they also span the range of the mode


def test_the_default_steps_and_tolerances_give_double_precision():
    assert contour.contour_integral("J", 0, 1, 0).error_bound == pytest.approx(1e-16, abs=1e-25)
    step = np.diff(method_named("goodwin").kernel.z)[0] / math.sqrt(2)
    assert 2 * math.exp(-((math.pi / step) ** 2)) == pytest.approx(1e-16, abs=1e-25)  # (3.2)
    assert logistic_normal(-9, 3, "simpson") == pytest.approx(math.exp(-4.5) / 2, 1e-14)


def test_goodwins_nodes_are_symmetric():
    z = quadrature.goodwin(0.5).z
    assert z.tolist() == (-z[::-1]).tolist()


def test_with_a_loose_tolerance_simpsons_rule_is_booles_on_panels_about_the_mode():
    centre = optimize.brentq(lambda z: 2 * expit(1 - 2 * z) - z, 0, 2, xtol=1e-15)
    z = centre + np.arange(-9, 9)[:, None] + np.linspace(0, 1, 5)
    wanted = (expit(2 * z - 1) * stats.norm.pdf(z) @ integrate.newton_cotes(4, 1)[0]).sum() / 4
    assert logistic_normal(-1, 2, "simpson:0.1") == pytest.approx(wanted, rel=1e-14)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-10, 1e-15])
def test_simpsons_estimate_of_its_evaluations_is_near(calls, tolerance):
    rounds = calls(quadrature, "_evaluate_integrand")
    logistic_normal(-1, 2, f"simpson:{tolerance}")
    done = sum(offset.size for _, offset, _ in rounds)
    assert 1 / 4 < quadrature.simpson_evaluations(tolerance) / done < 2
    assert method_named(f"simpson:{tolerance}").cost(2) > done


@pytest.mark.filterwarnings("error")
def test_sobols_points_may_be_any_in_number_and_the_default_seed_is_1():
    assert logistic_normal(1, 2, "sobol:5") == logistic_normal(1, 2, "sobol:5", seed=1)
    point = np.array(1.0), np.array(2.0)
    assert method_named("sobol:5").values(*point) == method_named("sobol:5", 1).values(*point)


@pytest.mark.parametrize("name", ["monte-carlo", "sobol:8", "halton"])
def test_a_fit_takes_no_random_method(name):
    with pytest.raises(InputError, match=f"{name} is random"):
        deterministic_method(name)


def test_a_methods_work_follows_its_number_of_terms():
    def cost(name):
        return method_named(name).cost(2)

    assert cost("auto") == 0  # it has no limit
    assert [cost("mixture:1"), cost("mixture:2")] == [cost("one-probit"), cost("two-probit")]
    assert cost("goodwin:0.01") == pytest.approx(len(quadrature.goodwin(0.01).z), rel=0.01)
    assert cost("crouch-spiegelman:1e-9") > contour.node_count(2, 1e-9)
    one, two = (tabulated_rule("own", nodes, [1]).cost(2) for nodes in ([0], [1]))
    assert 1 < one == two / 2 < quadpack("r", 0.1).cost(2)


@pytest.mark.parametrize(
    ("x", "y", "is_refused"), [(0, 9, False), ([0, 0], 9, True), (0, [0, 9], True), (0, 11, True)]
)
def test_the_work_of_i_and_j_grows_with_the_points_and_the_largest_y(monkeypatch, x, y, is_refused):
    """A node has four derivatives besides its value."""
    nodes = contour.node_count(9 / math.sqrt(2), 1e-16)
    monkeypatch.setattr(limits, "INTEGRAND_EVALUATIONS", 4 * nodes)
    if is_refused:
        with pytest.raises(InputError, match="would do the work"):
            contour.contour_integral("J", x, y, 0)
    else:
        assert contour.contour_integral("J", x, y, 0).value == pytest.approx(0.5)


def test_a_rule_of_ones_own_is_not_made_symmetric():
    """Its weights may be wrong, and the error must then show on both sides."""
    method = tabulated_rule("own", [0], [2 * math.sqrt(math.pi)])
    assert_allclose(method.values(np.array([-1.0, 1]), np.array(3.0)), 2 * expit([-1, 1]))


def test_the_reference_has_the_derivatives_of_the_logistic_function():
    """With a tau this small, their change is below the 12th digit."""
    with mpmath.workdps(40):
        for eta, tau in ((0, 1e-7), (-0.5, 0)):
            wanted = list(mpmath.diffs(mpmath.sigmoid, eta, 4))
            found = precise_tail(eta, tau, 12, 4)
            assert max(abs(a - b) for a, b in zip(found, wanted, strict=True)) < 1e-12


@pytest.mark.parametrize("power", [40, 400])
def test_the_reference_keeps_its_digits_under_a_vast_exponent(power):
    """As tau grows, G(-tau^2 / 2, tau) tends to pi phi(tau / 2) / tau."""
    tau = 2.0**power
    with mpmath.workdps(300):
        limit = mpmath.pi * mpmath.npdf(mpmath.mpf(tau) / 2) / tau
        assert abs(precise_value(-tau * tau / 2, tau, 12) / limit - 1) < 1e-12


@pytest.mark.parametrize("tau", [0.1, 2, 1e3, 1e6])
def test_the_worst_error_is_refined_to_its_peak(tau):
    """The rule with one node is F itself, whose error has one peak on each side."""
    peak = optimize.minimize_scalar(
        lambda eta: logistic_normal(eta, tau) - expit(eta), bounds=(0, 25), options={"xatol": 1e-9}
    )
    assert worst_error(method_named("gauss-hermite:1"), tau) == pytest.approx(-peak.fun, rel=1e-10)


def test_the_worst_error_may_lie_far_out():
    """With a large tau, the rule with two nodes is 1/2 from -tau to tau."""
    assert worst_error(method_named("gauss-hermite:2"), 1e6) == pytest.approx(ndtr(1) - 0.5, 1e-4)


def test_the_search_for_the_worst_error_counts_its_evaluations(calls):
    """A mixture's error has many peaks of one size, which are all refined."""
    evaluated = calls(IntegralMethod, "values")
    worst_error(method_named("mixture:4"), 0)
    done = sum(eta.size for method, eta, _ in evaluated if method.name != "auto")
    assert 0.7 * EVALUATIONS < done <= EVALUATIONS


@pytest.mark.parametrize("units", [(1e-10, 1e-10), (1e-10, 1e10), (1e10, 1e10)])
def test_a_correlation_over_1_is_refused_in_any_units(units):
    with pytest.raises(InputError, match="semidefinite"):
        product_moments([0, 0], np.outer(units, units) * [[1, 1.001], [1.001, 1]], k=1)
