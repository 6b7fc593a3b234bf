import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from lnrepro import InputError, combine_pvalues
from lnrepro.methods.convolution.closed_form import closed_form


@pytest.mark.parametrize(
    "p", [(0.01, 0.2, 0.3), (1e-8, 1e-6, 1e-4), (0.9, 0.7), (1e-140, 1e-150), (0.5, 0.49)]
)
def test_the_statistic_and_t_are_scipys_and_the_p_value_is_exact(p):
    ours, theirs = combine_pvalues(p), stats.combine_pvalues(p, method="mudholkar_george")
    assert_allclose([ours.statistic, ours.t_pvalue], theirs, rtol=1e-12)
    with mpmath.workdps(30):
        statistic = sum(mpmath.log(1 / mpmath.mpf(each) - 1) for each in p)
        tail, _ = closed_form(len(p), abs(statistic), 17)
    exact = float(tail if statistic > 0 else 1 - tail)
    assert_allclose([ours.pvalue, ours.log_pvalue], [exact, np.log(exact)], rtol=1e-12)


def test_uniform_p_values_give_a_uniform_p_value():
    p = np.random.default_rng(1).uniform(size=(3, 100_000))
    assert stats.kstest(combine_pvalues(p).pvalue, "uniform").pvalue > 0.001


@given(st.floats(0, 1))
def test_one_p_value_returns_itself(p):
    assert combine_pvalues([p]).pvalue == p


@given(st.lists(st.floats(1e-300, 0.999), min_size=1, max_size=8))
def test_raising_a_p_value_by_the_least_step_never_lowers_the_result(p):
    sets = np.tile(p, (300, 1))
    sets[:, 0] += np.arange(300) * np.spacing(p[0])
    assert (np.diff(combine_pvalues(sets, axis=1).pvalue) >= 0).all()


def test_the_result_rises_through_the_whole_range():
    p = np.r_[0, np.logspace(-320, -1, 5000), np.linspace(0.11, 1, 5000)]
    combined = combine_pvalues([p, np.full_like(p, 0.3)])
    assert (np.diff(combined.log_pvalue) > 0).all()
    assert_array_equal(combined.pvalue[[0, -1]], [0, 1])
    assert_array_equal(combined.t_pvalue[[0, -1]], [0, 1])


@pytest.mark.parametrize("axis", [0, 1, -1, None])
def test_axis_is_scipys(axis):
    p = np.random.default_rng(1).uniform(size=(2, 3, 4))
    ours, theirs = (
        combine_pvalues(p, axis=axis),
        stats.combine_pvalues(p, method="mudholkar_george", axis=axis),
    )
    assert np.shape(ours.pvalue) == np.shape(theirs.pvalue)
    assert_allclose([ours.statistic, ours.t_pvalue], theirs, rtol=1e-12)


def test_a_zero_and_a_one_in_different_sets_are_no_conflict():
    assert_array_equal(combine_pvalues([[0, 1], [0.9, 1e-9]]).pvalue, [0, 1])


@pytest.mark.parametrize(
    ("p", "axis", "message"),
    [
        ([0, 0.5, 1], 0, "0 and 1 cannot be combined"),
        ([0.5, 1.1], 0, r"p\[1\] is 1.1"),
        ([[0.5, -0.1]], 0, r"p\[0, 1\] is -0.1"),
        ([0.5, np.nan], 0, "is nan"),
        (np.ma.array([0.5, 0.1], mask=[False, True]), 0, "masked"),
        ([[0.5], [0.1, 0.2]], 0, "real number"),
        ([], 0, "not 0"),
        (np.full(10**6 + 1, 0.5), 0, "not 1,000,001"),
        ([0.5], 1, "axis 1 is out of range"),
    ],
)
def test_nothing_is_dropped(p, axis, message):
    with pytest.raises(InputError, match=message):
        combine_pvalues(p, axis=axis)


def test_the_result_unpacks_as_scipys_does():
    statistic, pvalue = combine_pvalues([0.01, 0.2, 0.3])
    assert (statistic, pvalue) == pytest.approx((6.828712071641684, 0.0167743), rel=1e-6)
