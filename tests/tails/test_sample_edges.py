"""Inference from a sample at the edges of what it accepts, and the parts that it is built from."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lnrepro import InputError, limits, sample_inference
from lnrepro.methods.tails.sample.likelihood import bordered, log_determinant
from lnrepro.methods.tails.sample.models import SAMPLE_FAMILIES

INF = math.inf
TIMES = np.array([34.0, 212, 96, 58, 171, 19, 305, 127])
VALUES = np.array([0.3, -1.2, 2.1, 0.8, 1.7, -0.4])


@pytest.mark.parametrize("shape", [0.4, 29.5, 30.5, 45, 1e3, 1e9])
def test_the_gamma_constant_and_its_derivatives_on_both_sides_of_the_series(shape):
    function, _ = SAMPLE_FAMILIES["gamma"].parts["constant"]
    for order in range(3):
        with mpmath.workdps(50):
            exact = mpmath.diff(lambda a: a * mpmath.log(a) - a - mpmath.loggamma(a), shape, order)
        assert function.on_arrays(shape) == pytest.approx(float(exact), rel=1e-12, abs=0)
        function = function.auxiliary


@pytest.mark.parametrize(
    ("interest", "bounds"),
    [
        ("mean", (-INF, INF)),
        ("sd", (0, INF)),
        ("-sd", (-INF, 0)),
        ("1 + sd", (1, INF)),
        ("-1 - sd", (-INF, -1)),
        ("sd - 1", (-1, INF)),
        ("1 - sd", (-INF, 1)),
        ("sd/(1 + sd)", (0, 1)),
        ("-sd/(1 + sd)", (-1, 0)),
        ("tanh(mean)", (-1, 1)),
        ("1.5*tanh(mean)", (-INF, INF)),
    ],
)
def test_the_range_of_an_interest_is_open_at_both_ends(interest, bounds):
    fit = sample_inference(VALUES, "normal", interest)
    assert fit.bounds == bounds
    for bound in filter(math.isfinite, bounds):
        with pytest.raises(InputError, match="outside the interest's range"):
            fit.test(bound, "wald")


@pytest.mark.parametrize(
    ("interest", "function"),
    [("(mean - 5)^2", lambda m: (m - 5) ** 2), ("1 - abs(mean - 5)", lambda m: 1 - abs(m - 5))],
)
def test_a_limit_near_a_turning_point_of_the_interest_is_no_bound(interest, function):
    y = [5.1, 7.9, 6.0, 8.3, 6.6, 7.4]
    mean, found = (sample_inference(y, "normal", text).interval() for text in ("mean", interest))
    expected = sorted(map(function, (mean.lower, mean.upper)))
    assert ([found.lower, found.upper], found.note) == (pytest.approx(expected), "")


@pytest.mark.parametrize("interest", ["sd", "-sd"])
def test_a_wald_interval_says_when_it_leaves_the_range_on_either_side(interest):
    fit = sample_inference([1, 3], "normal", interest)  # 1 with a standard error of 1/2
    assert fit.se == pytest.approx(0.5)
    assert fit.interval(0.95, "wald").note == ""
    assert "impossible" in fit.interval(0.96, "wald").note


@pytest.mark.parametrize(
    ("family", "constants", "law"),
    [
        ("normal", {}, stats.norm),
        ("lognormal", {}, lambda meanlog, sdlog: stats.lognorm(sdlog, scale=math.exp(meanlog))),
        ("exponential", {}, lambda rate: stats.expon(scale=1 / rate)),
        ("gamma", {}, lambda shape, mean: stats.gamma(shape, scale=mean / shape)),
        ("weibull", {}, lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("logistic", {}, stats.logistic),
        ("student-t", {"df": 4}, lambda location, scale: stats.t(4, location, scale)),
    ],
)
def test_a_quantile_and_its_standard_error_by_the_delta_method(family, constants, law):
    fit = sample_inference(TIMES, family, "quantile(0.8)", constants=constants)
    theta = np.array(list(fit.parameters.values()))
    steps = np.diag(1e-4 * theta)

    def at(point):
        return law(*point).logpdf(TIMES).sum()

    def curvature(a, b):
        return (at(theta + a + b) - at(theta + a - b) - at(theta - a + b) + at(theta - a - b)) / 4

    slopes = np.array([law(*theta + s).ppf(0.8) - law(*theta - s).ppf(0.8) for s in steps]) / 2
    information = -np.array([[curvature(a, b) for a in steps] for b in steps])
    assert (fit.n, fit.log_likelihood) == pytest.approx((8, at(theta)))
    assert fit.estimate == pytest.approx(law(*theta).ppf(0.8))
    assert fit.se**2 == pytest.approx(slopes @ np.linalg.solve(information, slopes), rel=1e-4)


def test_the_likelihood_root_for_a_gamma_quantile_by_direct_search():
    fit = sample_inference(TIMES, "gamma", "quantile(0.8)")

    def loss(shape):
        return -stats.gamma.logpdf(TIMES, shape, scale=400 / stats.gamma.ppf(0.8, shape)).sum()

    drop = fit.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.1, 10)).fun
    test = fit.test(400, "likelihood-root")
    assert test.statistic == pytest.approx(-math.sqrt(2 * drop))
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * drop, 1))


def test_every_row_of_a_long_sample_counts():
    y = np.random.default_rng(1).normal(size=20_001)
    fit = sample_inference(y, "normal")
    assert (fit.estimate, fit.se) == pytest.approx((y.mean(), y.std() / math.sqrt(len(y))))
    exact = stats.ttest_1samp(y, 0.01, alternative="less").pvalue
    assert fit.test(0.01).p_less == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(
    ("sample", "family", "message"),
    [
        ([2], "exponential", "needs 2, and has 1"),
        ([[1, 2], [3, 4]], "normal", "one column"),
        ([1, 0, 2], "gamma", r"observation 2 is outside the support, \(0, inf\)"),
        ([1, 2, INF], "normal", "observation 3 is outside"),
        ([math.nan, 1, 2], "normal", "observation 1 is missing"),
        ([7, 7, 7], "normal", "identical, at 7"),
        ([0, 0], "normal", "identical, at 0"),
        ([1e6, 1e6 + 1e-8], "normal", "identical"),
        (np.array([1, 1.1]) * limits.PREDICTOR_SIZE**0.5, "normal", "too extreme a scale"),
        (np.array([0.5, 0.9]) / limits.PREDICTOR_SIZE**0.5, "normal", "too extreme a scale"),
    ],
)
def test_samples_just_too_poor_are_refused(sample, family, message):
    with pytest.raises(InputError, match=message):
        sample_inference(sample, family)


@pytest.mark.parametrize("power", [-0.49, 0.49])
def test_two_values_on_a_scale_just_within_the_limit_are_enough(power):
    unit = limits.PREDICTOR_SIZE**power
    fit = sample_inference([unit, 3 * unit], "normal")
    assert_allclose([fit.estimate, fit.se], [2 * unit, unit / math.sqrt(2)])


def test_a_t_law_has_a_mean_only_above_one_degree_of_freedom():
    with pytest.raises(InputError, match="no mean"):
        sample_inference(VALUES, "student-t", constants={"df": 1})
    fit = sample_inference(VALUES, "student-t", constants={"df": 1.5})
    assert fit.estimate == fit.parameters["location"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interest": "quantile(0)"}, "between 0 and 1"),
        ({"interest": "quantile(1)"}, "between 0 and 1"),
        ({"interest": "quantile"}, "give the quantile its probability"),
        ({"interest": "2"}, "does not depend on a parameter"),
        ({"interest": "mean - mean + sd*0"}, "no slope|does not depend"),
        ({"interest": "means"}, "unknown interest 'means'"),
        ({"support": (0, 1)}, "its own support"),
        ({"parameters": ["mean"]}, "its own support"),
        ({"log_density": "-y"}, "either a family"),
        ({"family": None}, "either a family"),
    ],
)
def test_a_family_refuses_what_it_cannot_mean(keys, message):
    with pytest.raises(InputError, match=message):
        sample_inference(VALUES, **{"family": "normal"} | keys)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("-y^2/2", {}, "needs 1 to"),
        ("y+" + "+".join(f"a{i}" for i in range(limits.SAMPLE_PARAMETERS + 1)), {}, "needs 1 to"),
        ("y+" + "+".join(f"a{i}" for i in range(limits.SAMPLE_PARAMETERS)), {}, "the interest"),
        ("-(y-m)^2", {"parameters": ["m"], "constants": {"m": 1}}, "different names"),
        ("-(y-m)^2", {"parameters": ["m", "s"]}, "does not use 's'"),
        ("-log(m)", {}, "does not depend on y"),
        ("-(y-m)^2", {"interest": "median"}, "write the quantile"),
        ("-(y-m)^2", {"support": (-1.2, 3)}, "observation 2 is outside"),
        ("-(y-m)^2", {"support": (-3, 2.1)}, "observation 3 is outside"),
    ],
)
def test_a_typed_density_refuses_what_it_cannot_mean(text, keys, message):
    with pytest.raises(InputError, match=message):
        sample_inference(VALUES, log_density=text, **keys)


def test_a_bordered_determinant_whatever_the_units():
    matrix = bordered(np.array([[2.0, 1], [4, 3]]), np.array([5.0, 6]), np.array([7.0, 8]))
    assert matrix.tolist() == [[2, 1, 5], [4, 3, 6], [7, 8, 0]]
    units = np.array([1e-90, 1, 1e60])
    sign, logarithm = log_determinant(matrix * units * units[:, None])
    assert (sign, logarithm) == pytest.approx((1, math.log(1e-60)))  # 1, before the scaling


@pytest.mark.parametrize("side", [-1, 1])
def test_a_typed_density_has_the_familys_rstar_beside_an_outlier_on_either_side(side):
    y = np.append(stats.norm.ppf(np.linspace(0.01, 0.99, 300)), side * 500)
    text, starts = "-log(sd) - ((y - mean)/sd)^2/2", {"mean": 1, "sd": 30}
    typed = sample_inference(y, interest="sd", log_density=text, parameters=starts)
    named = sample_inference(y, "normal", "sd")
    assert typed.statistic(31) == pytest.approx(named.statistic(31), rel=1e-7)
