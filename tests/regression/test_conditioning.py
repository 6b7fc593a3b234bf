"""Standardizing, collinearity and the R factor, at the edges of what can be solved."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lnrepro import limits
from lnrepro.errors import CollinearityError, InputError
from lnrepro.methods.regression import decomposition, design_matrix
from lnrepro.methods.regression.binomial import binomial_data
from lnrepro.methods.regression.decomposition import (
    information_solver,
    inverse_information_root,
    qr_triangle,
)
from lnrepro.methods.regression.design_matrix import CodedTerm, DesignMatrix, row_blocks
from lnrepro.methods.regression.identifiability import (
    check_collinearity,
    standardize,
    terms_involved,
)

# Its columns are orthonormal, and at right angles to the intercept's.
BASIS = np.linalg.qr(np.c_[np.ones(400), np.random.default_rng(1).normal(size=(400, 60))]).Q[:, 1:]
A, B, C = BASIS.T[:3]


def check(*columns):
    check_collinearity(standardize(DesignMatrix.of(np.transpose(columns))), "abc"[: len(columns)])


def test_each_column_is_scaled_by_its_furthest_value():
    dense = np.array([[1.0, -7, 4], [2, 1, 4], [6, 3, 4]])
    term = CodedTerm(np.array([0, 0, 1]), np.array([3, 4]), np.array([2.0, -8, 0]))
    found = standardize(DesignMatrix(dense, np.arange(3), (term,), 5))
    assert (found.centre.tolist(), found.scale.tolist()) == ([2, 1, 4, 0, 0], [4, 8, 1, 8, 1])
    assert found.design.toarray()[:, 4].tolist() == [0.25, -1, 0]


@pytest.mark.parametrize("kind", ["distinct", "dummy"])
def test_the_median_of_a_long_column_is_sought_among_few_values(monkeypatch, kind):
    x = np.random.default_rng(1).normal(size=40_001)
    x = x if kind == "distinct" else 1.0 * (x > 0.5)
    median, sizes, partition = np.median(x), [], np.partition
    monkeypatch.setattr(np, "partition", lambda a, k: sizes.append(len(a)) or partition(a, k))
    assert standardize(DesignMatrix.of(x[:, None])).centre == median
    assert sizes[0] < len(x) * (0.1 if kind == "distinct" else 0.75)


@pytest.mark.parametrize(("share", "is_collinear"), [(0.5e-9, True), (2e-9, False)])
def test_a_column_is_collinear_if_a_billionth_of_it_is_unexplained(share, is_collinear):
    if is_collinear:
        with pytest.raises(CollinearityError, match="'c' is collinear with 'a';"):
            check(A, B, A + share * C)
    else:
        assert check(A, B, A + share * C) is None


@pytest.mark.parametrize("unit", [1, 1e-30, 1e30])
def test_a_copy_that_differs_by_the_rounding_of_a_large_offset_is_collinear(unit):
    for pair in ((A + 1e9, A), (A, A + 1e9)):
        with pytest.raises(CollinearityError, match="'b' is collinear with 'a';"):
            check(*np.array(pair) * unit)
    assert check((A + 1e9) * unit, A + 1e-4 * B) is None


def test_terms_are_involved_unless_their_weight_is_noise():
    for unit in (1e-9, 1e9):
        assert terms_involved("abc", unit * np.array([1, 1e-7, 1e-5])) == "'a' and 'c'"
    assert terms_involved("ab", np.zeros(2)) == "the intercept"
    assert terms_involved("abcdefghi", np.ones(9)).endswith("'e' and 4 more")


@pytest.mark.parametrize("width", [3, 60])
@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_newton_step_is_accurate_beside_a_nearly_dependent_column(width, unit):
    """X = Q R with a known R, so that (X'X)^-1 is known too."""
    factor = unit * np.eye(width)
    factor[0, -1], factor[-1, -1] = unit, 1e-7 * unit
    design, inverse = DesignMatrix.of(BASIS[:, :width] @ factor), np.linalg.inv(factor)
    step = information_solver(design, np.ones(400))(np.eye(width)[-1])
    assert_allclose(step[[0, -1]], (inverse @ inverse[-1])[[0, -1]], rtol=1e-6)
    assert_allclose(abs(qr_triangle(design).diagonal()), factor.diagonal(), rtol=1e-7)


@pytest.mark.parametrize("width", [3, 60])
@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_a_well_conditioned_design_needs_no_second_pass_over_the_rows(monkeypatch, width, unit):
    monkeypatch.setattr(decomposition, "_partition", None)
    if width > 50:  # nor, if it is wide, an inverse
        monkeypatch.setattr(decomposition, "_invert", None)
    design, score = DesignMatrix.of(unit * BASIS[:, :width]), np.arange(1.0, width + 1)
    assert_allclose(information_solver(design, np.full(400, 4.0))(score), score / 4 / unit**2)


def test_only_the_nearly_dependent_columns_are_regressed_on_the_others():
    design, weights = DesignMatrix.of(np.c_[A, 50 * B, A + 1e-3 * C]), np.ones(400)
    parts = decomposition._partition(design, weights, design.cross_product(weights))
    assert len(parts.dependent) == 1
    assert abs(parts.residual_triangle.item()) == pytest.approx(1e-3, rel=1e-5)


@pytest.mark.parametrize(
    "columns", [(A, 0 * A), (0 * A, 0 * A), (1e-9 * A, 1e9 * A), (A, 1e-110 * B), (A, B, A + B)]
)
def test_a_singular_information_has_no_inverse(columns):
    design = DesignMatrix.of(np.transpose(columns))
    assert np.isnan(inverse_information_root(design, np.ones(400))).all()


def test_columns_of_very_different_sizes_are_not_singular():
    design = DesignMatrix.of(np.c_[1e-9 * A, 1e9 * (A + 1e-4 * B)])
    root = inverse_information_root(design, np.ones(400))
    assert_allclose(abs(root.diagonal()), [1e9, 1e-5], rtol=1e-9)


def test_a_design_with_no_columns_has_an_empty_factor():
    design = DesignMatrix.of(np.empty((4, 0)))
    assert qr_triangle(design).shape == inverse_information_root(design, np.ones(4)).shape == (0, 0)


def test_blocks_of_rows_are_small_but_taller_than_wide():
    for width in (0, 1, 300, 5_000):
        first = next(row_blocks(10**6, width))
        assert width < first.stop <= 20_000
    assert next(row_blocks(10**6, 300)).stop * 300 <= 10**6


def test_as_many_cells_as_the_limit_may_be_written_out(monkeypatch):
    monkeypatch.setattr(limits, "MODEL_CELLS", 12)
    assert design_matrix.check_cells(3, 4) is None
    with pytest.raises(InputError, match="13 terms written out"):
        design_matrix.check_cells(1, 13)


def test_a_coded_term_counts_as_a_column_when_weights_repeat_the_rows(monkeypatch):
    term = CodedTerm(np.array([0, 1]), np.array([-1, 0]))
    matrix = DesignMatrix(np.empty((2, 0)), np.arange(0), (term,), 1)
    data = replace(binomial_data([0, 1], [2, 3], [4, 6]), matrix=matrix, weights=np.array([2.0, 3]))
    monkeypatch.setattr(limits, "MODEL_CELLS", 10)
    assert data.unweighted().trials.tolist() == [2] * 5
    monkeypatch.setattr(limits, "MODEL_CELLS", 9)
    with pytest.raises(InputError, match="make 5 groups"):
        data.unweighted()


def test_a_predictors_scale_is_its_range_and_not_its_size():
    assert binomial_data([-limits.PREDICTOR_SIZE, 0], [0, 1]).names == ("intercept", "x1")
    with pytest.raises(InputError, match="extreme a scale"):
        binomial_data([1e-145, 1.000001e-145], [0, 1])
