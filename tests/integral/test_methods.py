"""The papers' methods, each against its own definition."""

import math
from dataclasses import astuple

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from scipy.special import expit, log_expit, ndtr

from lnrepro import InputError
from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.choices import METHODS, RANDOM, method_named
from lnrepro.methods.integral.contour import contour_integral
from lnrepro.methods.integral.moments import bivariate_normal, count_moments, product_moments
from lnrepro.methods.integral.quadrature import (
    hermite_rule,
    precise_hermite,
    scaled_hermite_weights,
)
from lnrepro.methods.integral.worst_error import worst_error
from lnrepro.methods.mixture.minimax import minimax_mixture

ETA = np.array([-6, -1.5, 0, 0.4, 3])


def test_closed_forms():
    p, tau = expit(ETA), 0.7
    bend = p * (1 - p) * (1 - 2 * p)
    wanted = {
        "taylor": p + tau**2 / 2 * bend,
        "range-preserving": expit(ETA + tau**2 * bend / (2 * p * (1 - p))),
        "one-probit": ndtr(ETA / math.hypot(1.7, tau)),
        "two-probit": 0.4353 * ndtr(ETA / math.hypot(2.2967, tau))
        + 0.5647 * ndtr(ETA / math.hypot(1.3017, tau)),
        "gauss-hermite:2": (expit(ETA - tau) + expit(ETA + tau)) / 2,
    }
    for method, values in wanted.items():
        assert_allclose(logistic_normal(ETA, tau, method), values, rtol=1e-13)


@pytest.mark.parametrize("k", [1, 4, 8, 12])
def test_a_mixture_is_no_worse_than_its_fit_to_the_logistic(k):
    method, bound = method_named(f"mixture:{k}"), minimax_mixture(k).max_error
    assert worst_error(method, 0) == pytest.approx(bound, rel=1e-3)
    assert worst_error(method, 2) < bound


@pytest.mark.parametrize(("method", "tau"), [("gauss-hermite", 5), ("laplace", 3), ("taylor", 1)])
def test_worst_error_against_a_dense_grid(method, tau):
    eta = np.linspace(-30, 30, 60_001)
    dense = abs(logistic_normal(eta, tau, method) - logistic_normal(eta, tau)).max()
    assert worst_error(method_named(method), tau) == pytest.approx(dense, rel=1e-6)


@pytest.mark.parametrize("tau", [0.8, 4, 50])
def test_laplace_even_where_plain_newton_cycles(tau):
    for eta in np.linspace(-20, 20, 21):
        z = optimize.brentq(lambda z, eta=eta: tau * expit(-eta - tau * z) - z, 0, tau, xtol=1e-15)
        u = eta + tau * z
        wanted = math.exp(log_expit(u) - z * z / 2) / math.sqrt(1 + tau**2 * expit(u) * expit(-u))
        assert logistic_normal(eta, tau, "laplace") == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize(
    ("method", "tau", "tolerance"),
    [
        ("gauss-hermite:400", 2, 1e-14),
        ("goodwin", 0.2, 1e-14),
        ("goodwin:0.05", 3, 1e-14),
        ("simpson", 40, 1e-14),
        ("simpson:1e-6", 2, 1e-6),
        ("monte-carlo", 2, 4 * 0.5 / 128),  # four standard errors at most
        ("sobol:1000", 2, 1e-3),
        ("halton", 2, 1e-4),
    ],
)
def test_rules_converge(method, tau, tolerance):
    assert_allclose(logistic_normal(ETA, tau, method), logistic_normal(ETA, tau), 0, tolerance)


@pytest.mark.parametrize("method", ["crouch-spiegelman", "simpson"])
def test_centred_rules_hold_in_the_far_tail(method):
    eta, tau = [-800, -100, -600], [50 / math.sqrt(2), 5, 0.3]
    assert_allclose(logistic_normal(eta, tau, method), logistic_normal(eta, tau), rtol=1e-12)


@pytest.mark.parametrize("method", ["monte-carlo", "sobol", "halton"])
def test_the_seed_decides_a_random_method(method):
    first, again, other = (logistic_normal(1, 2, method, seed=seed) for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize("name", [name for name in METHODS if name not in RANDOM])
def test_each_method_gives_its_own_slopes(name):
    method, tau, h = method_named(name), np.linspace(0.3, 1.4, len(ETA)), 1e-5
    logit, d_eta, d_tau = method.logits(ETA, tau)
    assert_allclose(expit(logit), method.values(ETA, tau), rtol=1e-12)
    for slope, (a, b) in (d_eta, (h, 0)), (d_tau, (0, h)):
        rise = method.logits(ETA + a, tau + b)[0] - method.logits(ETA - a, tau - b)[0]
        assert_allclose(slope, rise / (2 * h), atol=1e-8)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_takes_extreme_points(name):
    values = logistic_normal([-np.inf, -1e300, -1e20, 1e300, np.inf, np.nan], [[0], [3]], name)
    assert_allclose(values, [[0, 0, 0, 1, 1, np.nan]] * 2, atol=1e-15)


@pytest.mark.parametrize(
    ("method", "tau", "message"),
    [
        ("hermite", 1, "did you mean 'gauss-hermite'"),
        ("mixture:25", 1, "from 1 to 24"),
        ("gauss-hermite:2.5", 1, "whole number"),
        ("goodwin:nan", 1, "the step"),
        ("laplace:3", 1, "no setting"),
        ("crouch-spiegelman", 1e5, "tau up to"),
        ("reference", np.ones(1_000_000), "limit"),
        (3, 1, "text"),
    ],
)
def test_refusals(method, tau, message):
    with pytest.raises(InputError, match=message):
        logistic_normal(0, tau, method)


@pytest.mark.parametrize(("function", "n"), [("I", 0), ("I", 3), ("J", 0), ("J", 4)])
@pytest.mark.parametrize(("x", "y"), [(0.5, 1.2), (-2, -6), (3, 0.1)])
def test_i_and_j_against_their_definitions(function, n, x, y):
    def i(x, power):
        def integrand(t):
            return math.exp(power * log_expit(-x - y * t) - t * t) / math.sqrt(math.pi)

        return integrate.quad(integrand, -30, 30, epsabs=0, epsrel=1e-12, points=range(-20, 21))[0]

    wanted = i(x, n)
    if function == "J":
        wanted = math.exp(n * x + (n * y) ** 2 / 4) * i(x + n * y * y / 2, n + 1)
    h = 1e-5
    near = contour_integral(function, x + h * np.array([-1, 0, 1])[:, None], [y - h, y, y + h], n)
    assert near.value[1, 1] == pytest.approx(wanted, rel=1e-11)
    in_x, in_y = (
        [np.gradient(table, h, axis=axis)[1, 1] for table in astuple(near)[:3]] for axis in (0, 1)
    )
    wanted = [in_x[0], in_y[0], in_x[1], in_y[1], in_y[2]]
    assert_allclose([table[1, 1] for table in astuple(near)[1:6]], wanted, atol=1e-9)


@pytest.mark.parametrize("accuracy", [1e-3, 1e-8])
def test_the_error_bound_holds_and_is_nearly_attained(accuracy):
    x, y = np.linspace(-8, 8, 33)[:, None], np.array([0, 0.2, 0.5, 1, 3, 20])
    rough = contour_integral("J", x, y, 0, accuracy=accuracy)
    assert_allclose(rough.error_bound, accuracy)
    assert 0.9 < abs(rough.value - logistic_normal(-x, y / math.sqrt(2))).max() / accuracy < 1.001


@pytest.mark.parametrize(
    "arguments", [("K", 0, 1, 0), ("J", np.nan, 1, 0), ("J", 0, 1e9, 0), ("I", 0, 1, -1)]
)
def test_contour_refusals(arguments):
    with pytest.raises(InputError):
        contour_integral(*arguments)


@pytest.mark.parametrize("n", [1, 5, 7, 16])
def test_precise_hermite_against_an_eigenvalue_method(n):
    with mpmath.workdps(40):
        nodes, weights = mpmath.gauss_quadrature(n, "hermite")
        for x, w in zip(nodes, weights, strict=True):
            ours = precise_hermite(n, round(float(x), 12), 30)
            for got, wanted in zip(ours, (x, w, w * mpmath.exp(x * x)), strict=True):
                assert abs(mpmath.mpf(str(got)) - wanted) < 1e-28


def test_scaled_weights_outlast_underflow():
    nodes, weights = hermite_rule(600)
    assert weights[-1] == 0
    wanted = [float(precise_hermite(600, x, 17)[2]) for x in nodes[[300, -1]]]
    assert_allclose(scaled_hermite_weights(600, nodes[[300, -1]]), wanted, rtol=1e-11)


def test_bivariate_normal_against_scipy():
    for h, k, rho in [(0, 0, 0.5), (0, -1, -0.7), (1.5, 0, 0.2), (-2, 1, 0.99), (-1, -3, 0)]:
        wanted = stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf([h, k])
        assert bivariate_normal(*np.array([h, k, rho])) == pytest.approx(wanted, abs=1e-9)


def test_a_shared_effect_is_a_case_of_correlated_effects():
    eta, tau, n = 0.7, 1.3, 6
    mean, variance = count_moments(eta, tau, n)
    pair = product_moments([eta, eta], np.full((2, 2), tau**2))[0, 1]
    assert mean == pytest.approx(n * logistic_normal(eta, tau))
    assert variance == pytest.approx(mean + n * (n - 1) * pair - mean**2, abs=2e-7)
    apart = product_moments([1, -2], np.diag([1, 4]))[0, 1]
    assert apart == pytest.approx(logistic_normal(1, 1) * logistic_normal(-2, 2), abs=5e-9)


def test_the_mixture_variance_is_formula_2_7():
    eta, tau, n, mixture = -0.8, 1.1, 9, minimax_mixture(3)
    scales = mixture.scales / np.sqrt(1 + (tau * mixture.scales) ** 2)
    mu = mixture.weights @ ndtr(eta * scales)
    density = mixture.weights @ (scales * stats.norm.pdf(eta * scales))
    wanted = n * mu, n * n * mu * (1 - mu) - n * (n - 1) * density
    assert count_moments(eta, tau, n, method="mixture:3") == pytest.approx(wanted, rel=1e-13)
