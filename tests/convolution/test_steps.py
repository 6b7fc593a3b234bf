"""The steps of each method for the sums, one at a time, against closed forms."""

import math
from unittest import mock

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from lnrepro import ComputationError, InputError, LogisticSum, combine_pvalues
from lnrepro.errors import ConvergenceError
from lnrepro.methods.convolution import combination, contour, high_precision, sums
from lnrepro.methods.convolution.contour import Contours, cumulant_function, saddle_point
from lnrepro.methods.convolution.high_precision import (
    closed_form,
    closed_form_work,
    inversion,
    inversion_work,
)
from lnrepro.methods.convolution.sums import SumArray


def watched(module, name):
    return mock.patch.object(module, name, wraps=getattr(module, name))


def plain(*counts):
    """Plain sums with nothing cached."""
    return Contours(np.ones((len(counts), 1)), np.array(counts, dtype=float)[:, None])


def sf_of_two(z):
    return (mpmath.exp(z) * (z - 1) + 1) / mpmath.expm1(z) ** 2


def test_the_tails_and_hazards_of_one_and_of_two_variables_at_once():
    z = np.array([0.4, 1.3, 7, 90])
    log_sf, hazard = plain(1, 2).tail(np.repeat([0, 1], 4), np.tile(z, 2))
    two = np.array([sf_of_two(point) for point in z], dtype=float)
    assert_allclose(np.exp(log_sf), [*special.expit(-z), *two], rtol=1e-13)
    assert_allclose(hazard[:4], special.expit(z), rtol=1e-13)


def test_the_standard_deviation_and_kurtosis_of_a_weighted_sum():
    found = Contours(np.array([[1, 0.5]]), np.array([[1.0, 4]]))
    assert found.sd == pytest.approx(math.sqrt(2) * stats.logistic.std())
    assert found.effective_n == pytest.approx(2**2 / 1.25)


@pytest.mark.parametrize("count", [3, 40])
def test_the_cumulant_function_near_zero_and_near_the_pole(count):
    weights = np.geomspace(1, 0.1, count)
    steps = np.array([1e-9j, -0.4, -1 + 1e-3 + 1e-3j, 0.3 + 0.9j])
    found = cumulant_function(
        weights[None], np.full((1, count), 2), np.array([[2.0**-40]]), steps[None]
    )
    with mpmath.workdps(30):
        for value, step in zip(found[0], steps, strict=True):
            t = 1 - mpmath.mpf(2) ** -40 + step
            wanted = -2 * sum(mpmath.log(mpmath.sincpi(w * t)) for w in weights)
            assert value == pytest.approx(complex(wanted), rel=3e-13, abs=0)


@pytest.mark.parametrize("n", [1, 7, 10**6])
def test_the_saddlepoint_is_reached_in_a_few_steps_from_its_right(monkeypatch, n):
    monkeypatch.setattr(contour, "_SADDLE_STEPS", 5 if n < 10 else 9)
    z = np.array([0, 0.5, 3, 30, 1e4]) * math.sqrt(n)
    gap, width = saddle_point(np.ones((5, 1)), np.full((5, 1), n), z)
    for c, radius, point in zip(1 - gap, width, z, strict=True):
        root = optimize.brentq(
            lambda c, z=point: (n - 1) / c - n * math.pi / math.tan(math.pi * c) - z, 1e-5, 1 - 1e-9
        )
        assert -1e-4 < (c - root) / radius < 0.03


@pytest.mark.parametrize(("n", "z"), [(1, 50.0), (5, 400.0), (100, 1e4)])
def test_far_out_the_start_is_the_saddlepoint_already(monkeypatch, n, z):
    """There the pole at 1 rules, and the equation is n / (1 - c) = z + n + 1 to first order."""
    monkeypatch.setattr(contour, "_SADDLE_STEPS", 2)
    gap, _ = saddle_point(np.ones((1, 1)), np.full((1, 1), n), np.array([z]))
    assert gap == pytest.approx(n / z, rel=0.03)


def test_a_segment_is_expanded_once_and_a_full_cache_keeps_those_in_use(monkeypatch):
    monkeypatch.setattr(contour, "_CACHED_SEGMENTS", 3)
    one = plain(1)
    with watched(contour, "_expansion") as expansion:
        for z in ([0, 2, 5, 20], [0, 2, 5, 20], [5, 60], [5], [2], [2, 300]):
            assert_allclose(one.tail(0, np.array(z, float))[0], stats.logistic.logsf(z), rtol=1e-13)
    assert [len(call.args[2]) for call in expansion.call_args_list] == [4, 1, 1, 1]


def test_segments_widen_as_the_tilted_distribution_does():
    with watched(contour, "_expansion") as expansion:
        plain(1).tail(0, np.linspace(0, 100, 2_000))
    assert 15 < len(expansion.call_args.args[2]) < 22  # 4 arcsinh(100 / sd)


def test_the_path_is_left_once_every_segment_is_negligible():
    weights = np.geomspace(1, 1e-9, 40)
    many, z = Contours(weights[None], np.full((1, 40), 1e3)), np.array([0, 2e3])
    with watched(contour, "cumulant_function") as function:
        many.tail(0, z)
    assert sum(call.args[3].shape[1] for call in function.call_args_list) <= 72
    # Beside a sum that is nearly normal, one whose integrand falls slowly keeps its whole path.
    lone = np.array([1, *weights[1:] * 1e-12])
    both = Contours(np.array([weights, lone]), np.array([np.full(40, 1e3), np.ones(40)]))
    assert both.tail(np.arange(2), np.ones(2))[0][1] == pytest.approx(special.log_expit(-1), 1e-13)


def test_the_ends_of_the_tail():
    log_sf, _ = SumArray.plain(3).upper_tail([0, 1e-300, 1e25, 1e300, np.inf, np.nan])
    assert_allclose(log_sf, [math.log(0.5)] * 2 + [-1e25, -1e300, -np.inf, np.nan], rtol=1e-15)


def test_a_quantile_takes_a_few_of_newtons_steps(monkeypatch):
    log_sf = np.array([0, math.log(0.5), -0.7, -3, -700, -np.inf])
    monkeypatch.setattr(sums, "_QUANTILE_STEPS", 6)
    wanted = [0, 0, *stats.logistic.isf(np.exp(log_sf[2:]))]
    assert_allclose(SumArray.plain(1).upper_quantile(log_sf), wanted, rtol=1e-13, atol=1e-15)
    monkeypatch.setattr(sums, "_QUANTILE_STEPS", 1)
    with pytest.raises(ConvergenceError, match="did not settle"):
        SumArray.plain(1).upper_quantile(-3)


def test_a_large_sums_quantile_starts_from_the_normal_one(monkeypatch):
    monkeypatch.setattr(sums, "_QUANTILE_STEPS", 3)
    found = LogisticSum(10**6, standardized=True).isf(0.01)
    assert found == pytest.approx(stats.norm.isf(0.01), rel=1e-6)


def test_each_row_of_weights_is_scaled_by_its_largest():
    rows = SumArray.weighted(np.array([[0, 5.0], [2, 2], [3, 4]]), np.array([2, 0, 1]))
    assert_allclose(rows.sd / stats.logistic.std(), [5 / 4, 1, math.sqrt(2)])
    assert_allclose(np.exp(rows.upper_tail(3).log_sf[1:]), [special.expit(-3), float(sf_of_two(3))])


def test_tied_weights_are_counted_from_the_largest_down():
    found = SumArray.weighted(np.array([[1.0, 4, 2, 1, 2, 1]])).contours
    assert (found.weights.tolist(), found.counts.tolist()) == ([[1, 0.5, 0.25]], [[1, 2, 3]])
    two = SumArray.weighted(np.array([[1.0, 4], [2, 1]]), np.arange(2))
    assert two.contours.weights.tolist() == [[1, 0.25], [1, 0.5]]
    assert_allclose(SumArray.plain([4, 1]).sd, [2 * stats.logistic.std(), stats.logistic.std()])
    assert SumArray.plain([1, 2]).upper_tail(3).log_sf[1] == pytest.approx(math.log(sf_of_two(3)))


@pytest.mark.parametrize("bad", [0, np.inf])
def test_one_bad_weight_among_good_ones_is_named(bad):
    assert LogisticSum.weighted([0.5]).std() == pytest.approx(stats.logistic.std() / 2)
    with pytest.raises(InputError, match=f"positive and finite, not {bad}"):
        LogisticSum.weighted([1, bad])


def test_the_entropy_moments_and_repr_of_one_variable():
    law, peer = LogisticSum.weighted([2], loc=1, scale=1.5), stats.logistic(1, 3)
    assert law.entropy() == pytest.approx(peer.entropy(), rel=1e-14)
    assert_allclose([law.moment(k) for k in range(5)], [peer.moment(k) for k in range(5)])
    assert repr(law) == "LogisticSum.weighted([2.0], loc=1.0, scale=1.5)"


def test_the_density_and_fourth_moment_have_their_scale_and_weights():
    assert LogisticSum(1, scale=3).pdf(2) == pytest.approx(stats.logistic(0, 3).pdf(2))
    second, fourth = stats.logistic.moment(2), stats.logistic.moment(4)
    assert LogisticSum.weighted([1, 2]).moment(4) == pytest.approx(17 * fourth + 24 * second**2)


def test_a_partial_mean_and_a_conditional_one():
    """The integral of x f(x) from a on is a sf(a) + log(1 + e^-a)."""
    partial = special.expit(1) * -1 + math.log1p(math.e)
    law = LogisticSum(1)
    assert law.expect(lb=-1) == pytest.approx(partial, rel=1e-12)
    assert law.expect(ub=1, conditional=True) == pytest.approx(-partial / special.expit(1), 1e-12)
    assert law.expect(lb=2, ub=2) == 0


@pytest.mark.parametrize("size", [1, 1e-30, 1e30])
@pytest.mark.parametrize("rate", [-1, 0.99])
def test_an_expectation_that_outgrows_either_tail_is_refused_at_any_size(rate, size):
    bounds = {"lb": -3} if rate > 0 else {}
    with pytest.raises(ComputationError, match="outgrows"):
        LogisticSum(1).expect(lambda x: size * math.exp(rate * x - 70), limit=50, **bounds)


def test_the_expectation_of_a_function_with_a_kink_has_its_digits():
    """E|X - a| is a + 2 log(1 + e^-a)."""
    found = LogisticSum(1).expect(lambda x: abs(x - 0.3), lb=-40, ub=40)
    assert found == pytest.approx(0.3 + 2 * math.log1p(math.exp(-0.3)), rel=1e-10)


@pytest.mark.parametrize("method", [closed_form, inversion])
@pytest.mark.parametrize("z", ["1e-30", "1e-11", "1e-7", "0.5", "25"])
def test_two_variables_to_ten_guard_digits(method, z):
    with mpmath.workdps(150):
        z = mpmath.mpf(z)
        density = (z * mpmath.coth(z / 2) - 2) / (4 * mpmath.sinh(z / 2) ** 2)
        for found, wanted in zip(method(2, z, 10), (sf_of_two(z), density), strict=True):
            assert abs(mpmath.mpf(found) / wanted - 1) < 1e-19


@pytest.mark.parametrize(
    ("n", "z", "rounds"),
    [(1, 1, 1), (3, 200, 3), (8, 1e-5, 2), (15, 1, 2), (24, 1e-8, 2), (60, 100, 3)],
)
def test_the_closed_form_finds_its_precision_in_few_rounds(n, z, rounds):
    with watched(high_precision, "_finite_sums") as finite_sums:
        found = closed_form(n, z, 8)
    assert finite_sums.call_count <= 1 + rounds
    for value, finer in zip(found, closed_form(n, z, 40), strict=True):
        assert abs(value - finer) < 1e-17 * finer
    law = LogisticSum(n)
    assert_allclose(np.array(found, float), [law.sf(z), law.pdf(z)], rtol=1e-13)


def test_the_coefficients_are_those_of_the_series_for_y_over_sin_y():
    found = np.array(high_precision.power_coefficients(1, 5), float)
    assert_allclose(found, [1, 0, math.pi**2 / 6, 0, 7 * math.pi**4 / 360])


def test_a_large_sum_is_inverted_with_few_nodes_and_digits():
    step, nodes, decimals = high_precision._trapezoid_rule(10_000, 0.0, 10)
    error = LogisticSum(10_000).pdf(0) * 1e-20
    assert 10.0**-decimals == pytest.approx(error, rel=1e-9, abs=0)
    # The characteristic function is nearly normal.
    assert step * nodes * LogisticSum(10_000).std() == pytest.approx(
        math.sqrt(-2 * math.log(error)), 0.03
    )


def test_the_inversion_has_no_more_nodes_than_it_needs():
    """The step h leaves the mass beyond 2 pi / h - z, and phi falls as exp(-pi s)."""
    with watched(high_precision, "characteristic_function") as function:
        inversion(1, mpmath.mpf(5), 10)
    (_, h), (_, last) = function.call_args_list[0].args, function.call_args.args
    error = stats.logistic.pdf(5) * 1e-20
    assert stats.logistic.sf(2 * math.pi / float(h) - 5) == pytest.approx(error, rel=1e-6, abs=0)
    assert error * 1e-7 < high_precision.characteristic_function(1, last) < error
    microseconds = inversion_work(1, np.array(5.0), 10)
    assert 30 < microseconds / function.call_count < 100


def test_the_work_of_the_closed_form_grows_at_the_pole_that_even_n_has():
    z = np.array([0, 1e-300, 1e-100, 1e-3, 10, 1e9])
    even, odd = closed_form_work(400, z, 300), closed_form_work(401, z, 300)
    assert even[0] == even[1] > even[2] > even[3] > even[4] == even[5]
    assert_allclose(odd, even[4], rtol=0.01)


def test_work_grows_faster_than_the_digits_and_as_the_square_of_n():
    z = np.array(20.0)
    assert 4 < closed_form_work(499, z, 5) / closed_form_work(249, z, 5) < 5
    assert 10 < closed_form_work(1, z, 10**6) / closed_form_work(1, z, 10**5) < 100
    assert 0 < closed_form_work(1, z, 1) < closed_form_work(9, z, 1) < inversion_work(1, z, 1_000)
    assert 10**3 < inversion_work(1, z, 10**4) / inversion_work(1, z, 10**3) < 10**4


def test_only_text_that_a_double_cannot_hold_is_read_as_a_decimal():
    with watched(combination, "_exact_logit") as exact:
        combine_pvalues(["0.5", "1e-300", "1e-320", "0.99999", "0.9999999"])
    assert [call.args for call in exact.call_args_list] == [("1e-320",), ("0.9999999",)]


def test_a_huge_statistic_and_an_infinite_one_keep_their_logarithms():
    logs = [-3e13, -1e16, -np.inf]
    assert_allclose(combine_pvalues([logs], p_scale="log").log_pvalue, logs, rtol=1e-15)


def test_two_sets_have_their_own_weights_and_a_gap_is_no_weight_of_1():
    p = [[0.01, 0.2, 0.3], [0.01, np.nan, 0.3]]
    found = combine_pvalues(p, [[2, 1, 4], [2, 1, 4]], "omit", axis=1)
    alone = combine_pvalues(p[0], [2, 1, 4]), combine_pvalues(p[1][::2], [2, 4])
    assert_allclose(found.pvalue, [each.pvalue for each in alone])
    found = combine_pvalues([p[0], p[0]], [[2, 1, 4], [3, 3, 3]], axis=1)
    assert_allclose(found.pvalue, [alone[0].pvalue, combine_pvalues(p[0]).pvalue])


def test_one_p_value_in_each_set_with_a_weight_each():
    assert combine_pvalues([[0.1, 0.2, 0.3]], [[1, 2, 3]]).pvalue.tolist() == [0.1, 0.2, 0.3]


def test_a_masked_weight_is_refused_as_such_unless_it_is_omitted():
    with pytest.raises(InputError, match="weights has masked values"):
        combine_pvalues([0.1, 0.2], np.ma.array([1, 2], mask=[0, 1]))


def test_a_result_shows_only_its_public_fields():
    assert "_standardized" not in (text := repr(combine_pvalues([0.5])))
    assert "_effective_n" not in text
