"""What all the methods share: checks of arguments, equality, caching and digits."""

import pickle
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, InputError
from lnrepro.methods import agreement
from lnrepro.methods.caching import Cached
from lnrepro.methods.equality import ComparedByValue, are_equal
from lnrepro.methods.multiprecision import mp, to_digits, working_digits
from lnrepro.methods.numbers import block_slices, check_choice, is_real, real_array, whole_number

NAN = float("nan")
COVARIANCE = np.array([[4, 1, 0], [1, 2, -1], [0, -1, 9.0]])


@pytest.mark.parametrize(
    ("first", "second", "equal"),
    [
        (NAN, NAN, True),
        (NAN, 1, False),
        (1, NAN, False),
        (1, 2, False),
        (np.array([1, NAN]), np.array([1, NAN]), True),
        (np.array([1, NAN]), np.array([1, 2]), False),
        (np.ones(2), np.ones(1), False),
        (np.ones(2), 1, False),
        ([1, NAN], [1, NAN], True),
        ([1, 2], [1, 3], False),
        ([1, 2], [1], False),
        ([1, 2], (1, 2), False),
        ([1, 2], np.array([1, 2]), False),
        ({"a": np.ones(2), "b": 1}, {"b": 1, "a": np.ones(2)}, True),
        ({"a": 1, "b": 1}, {"a": 1, "b": 2}, False),
        ({"a": 1}, {"a": 1, "b": 2}, False),
        ({"a": 1}, 1, False),
    ],
)
def test_equality_by_value_in_either_order(first, second, equal):
    assert are_equal(first, second) is are_equal(second, first) is equal


def test_a_result_compares_every_field_that_is_marked_for_it():
    @dataclass(eq=False)
    class Pair(ComparedByValue):
        x: np.ndarray
        y: int
        cache: int = field(default=0, compare=False)

    assert Pair(np.ones(2), 1) == Pair(np.ones(2), 1, cache=5) != Pair(np.ones(2), 2)
    assert Pair(np.ones(2), 1) != "pair"


def test_a_cache_remembers_and_pickles_without_its_results():
    cached = Cached(np.arange, 1)
    assert cached(10**4) is cached(10**4)
    assert len(stored := pickle.dumps(cached)) < 1_000
    assert pickle.loads(stored)(3).tolist() == [0, 1, 2]


def test_one_real_number_and_one_whole_one():
    values = 1.5, np.array(2), np.array([2]), True, np.timedelta64(1, "D"), "1"
    assert [is_real(value) for value in values] == [True, True] + [False] * 4
    assert [whole_number("k", value, 1, 3) for value in (1, 3.0)] == [1, 3]
    for value in (0, 4, 1.5, NAN, "2"):
        with pytest.raises(InputError, match="k must be a whole number from 1 to 3"):
            whole_number("k", value, 1, 3)


def test_an_unknown_choice_is_refused_even_if_it_is_no_text():
    check_choice("side", "left", Literal["left", "right"])
    for value, advice in (("rigth", "did you mean 'right'"), (None, "choose from left, right")):
        with pytest.raises(InputError, match=f"unknown side '{value}'; {advice}"):
            check_choice("side", value, Literal["left", "right"])


def test_only_an_array_of_doubles_is_passed_on_as_it_is():
    doubles = np.ones(2)
    assert real_array("x", doubles) is doubles
    assert real_array("x", np.arange(2)).dtype == float
    with pytest.raises(InputError, match="x has masked values"):
        real_array("x", np.ma.array(doubles, mask=[0, 1]))
    with pytest.raises(InputError, match="x has durations"):
        real_array("x", [1.0, [np.timedelta64(1, "D")]])


def test_blocks_cover_every_item_once():
    assert ["abcde"[block] for block in block_slices(5, 2)] == ["ab", "cd", "e"]


def test_the_default_working_precision_is_that_of_a_double():
    with working_digits():
        assert mp.prec == 53


def test_digits_are_written_for_any_exponent_that_a_decimal_can_have():
    assert to_digits(mp.ldexp(1, -(10**6)), 3) == Decimal("1.01e-301030")
    for exponent in (10**19, -(10**19)):
        with pytest.raises(ComputationError, match="exponent is too large"):
            to_digits(mp.ldexp(1, exponent), 3)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize(("own", "kept"), [(1e-5, [0, 1, 2]), (1e-7, [0, 1])])
def test_a_cell_is_redundant_if_the_earlier_ones_leave_it_almost_no_variance(unit, own, kept):
    root = np.array([[1, 0, 0], [1, 2, 0], [0.6, 0.8, own**0.5]])
    assert agreement.independent_cells(unit * root @ root.T) == kept


def test_wilson_and_hilfertys_score_is_near_the_exact_one():
    for statistic, df in ((3, 10), (25, 10), (130, 100)):
        exact = stats.norm.ppf(stats.chi2.cdf(statistic, df))
        assert agreement.chi_square_z(statistic, df) == pytest.approx(exact, abs=0.02)
    assert agreement.two_sided_p(-1.5) == pytest.approx(agreement.chi_square_p(1.5**2, 1))


def test_each_difference_is_predicted_from_the_other_reliable_ones():
    differences = np.array([3.0, -1, 2])
    predicted, se = agreement.leave_one_out_predictions(differences, COVARIANCE, [0, 1])
    slopes = np.linalg.solve(COVARIANCE[:2, :2], COVARIANCE[2, :2])
    assert_allclose(predicted, [-1 / 2, 3 / 4, slopes @ differences[:2]])
    assert_allclose(se**2, [4 - 1 / 2, 2 - 1 / 4, 9 - slopes @ COVARIANCE[2, :2]])
    z = agreement.deletion_residuals(differences, agreement.precision_matrix(COVARIANCE, [0, 1]))
    assert_allclose(z, [*((differences - predicted) / se)[:2], 0])


def test_outliers_are_dropped_one_at_a_time():
    """The wrong first cell puts the second's residual over the threshold too."""
    assert agreement.without_outliers(np.array([-30.0, 0, 0]), COVARIANCE, 3) == [1, 2]
    assert agreement.without_outliers(np.array([3.0, 0]), np.eye(2), 3) == [0, 1]
