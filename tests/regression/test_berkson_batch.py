"""Fits of condensed samples, against the fit of each sample's own rows."""

import numpy as np
import pytest

from lnrepro import fit_berkson, logistic_normal
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.regression.berkson_batch import BerksonBatch
from lnrepro.studies.regression.berkson_sample import BerksonDesign
from lnrepro.studies.regression.berkson_simulation import BerksonReplications


def drawn(design, count):
    generator = np.random.default_rng(1)
    samples = [design.draw(generator) for _ in range(count)]
    return np.array([s.w for s in samples]), np.array([s.y for s in samples])


def batch_fits(w, y, start, sd, method="auto"):
    batch = BerksonBatch(w, y, start)
    return batch.fit(deterministic_method(method), sd, batch.start)


@pytest.mark.parametrize(
    ("design", "method"),
    [
        (BerksonDesign(500, 0.8, (0, 1), "uniform", (0, 4)), "gauss-hermite:3"),
        (BerksonDesign(1_000, 0.2, (-1.5, 2.5), "normal", (0, 1)), "auto"),
        (BerksonDesign(300, 1, (100, -1), "normal", (100, 1)), "crouch-spiegelman"),
        (BerksonDesign(300, 1, (0, 0), "normal", (0, 1)), "auto"),
        (BerksonDesign(200, 0, (1, 0.001), "uniform", (-1e3, 1e3)), "auto"),
    ],
)
def test_a_condensed_sample_has_the_fit_of_its_rows(design, method):
    w, y = drawn(design, 5)
    estimates, se = batch_fits(w, y, design.beta, design.error_sd, method)
    fits = [fit_berkson(w[i], y[i], error_sd=design.error_sd, method=method) for i in range(5)]
    assert abs((estimates - [fit.coefficients for fit in fits]) / se).max() < 1e-6
    np.testing.assert_allclose(se, [fit.se for fit in fits], rtol=1e-5)


def test_a_doubtful_sample_is_left_to_the_full_fit():
    w, y = drawn(BerksonDesign(400, 0.1, (0, 1), "uniform", (-2, 2)), 4)
    y[1], y[2] = w[1] > 0, 1  # separated, and all successes
    y[3] = 4 * w[3] > np.random.default_rng(2).logistic(size=400)  # too steep for the points
    assert np.isnan(batch_fits(w, y, (0, 1), 0.1)[0][:, 1]).tolist() == [False, True, True, True]


def test_a_block_counts_the_samples_of_both_kinds():
    design = BerksonDesign(200, 3, (0, 1), "uniform", (-2, 2))
    w, y = drawn(design, 30)
    left = np.isnan(batch_fits(w, y, design.beta, 3)[0][:, 1])
    assert 0 < left.sum() < 30
    errors = BerksonReplications(design, ("auto",), 1.96)(np.random.default_rng(1), 30).records[
        0, 1, 0
    ]
    assert np.isfinite(errors[left]).any()
    for i in np.flatnonzero(np.isfinite(errors)):
        assert errors[i] + 1 == pytest.approx(fit_berkson(w[i], y[i], error_sd=3).coefficients[1])


@pytest.mark.parametrize(
    ("rows", "slope", "is_condensed"), [(99, 0, False), (100, 0, True), (150, 4, False)]
)
def test_a_sample_that_is_small_beside_its_points_is_not_condensed(rows, slope, is_condensed):
    w = np.linspace(-1, 1, rows) * np.array([[1], [0.01]])  # the wider sets the number of points
    assert np.isfinite(BerksonBatch(w, w > 0, (0, slope)).start).all() == is_condensed


def test_a_constant_predictor_is_left_to_the_full_fit():
    w = np.linspace(-1, 1, 200) * np.array([[1], [0]])
    assert np.isnan(BerksonBatch(w, w > 0, (0, 1)).start).all()


@pytest.mark.parametrize(("tau", "is_fitted"), [(3.9, True), (4.1, False)])
def test_so_is_a_tau_beyond_4(tau, is_fitted):
    w = np.linspace(-2, 2, 400)[None]
    estimates, _ = batch_fits(w, logistic_normal(w, tau), (0, 1), tau)
    assert np.allclose(estimates, [[0, 1]], atol=1e-8) == is_fitted


def test_so_is_a_curve_that_is_steeper_than_the_points_can_follow():
    w = np.linspace(-2, 2, 400)[None]
    y = logistic_normal(2 * w, 0.2)
    assert batch_fits(w, y, (0, 2), 0.1)[0] == pytest.approx(np.array([[0, 2]]), abs=1e-9)
    assert np.isnan(batch_fits(w, y, (0, 0.5), 0.1)[0]).all()


def test_so_is_a_predictor_that_hardly_varies_but_for_one_row():
    w = np.append(np.linspace(0.999, 1, 9_999), -1)[None]
    assert np.isnan(batch_fits(w, logistic_normal(w, 0.1), (0, 1), 0.1)[0]).all()
