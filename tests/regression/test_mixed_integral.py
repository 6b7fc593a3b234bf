"""The random-intercept likelihood and its derivatives."""

import mpmath
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_expit, logsumexp

from lnrepro import log_logistic_normal
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.mixed import quadrature
from lnrepro.methods.regression.mixed.quadrature import (
    cluster_blocks,
    effect_moments,
    marginal_derivatives,
)


def blocks(logits, y, n, codes=None, design=None):
    """With the logits as offsets, so that the coefficients can be 0."""
    logits, y, n = (np.array(a, dtype=float) for a in np.broadcast_arrays(logits, y, n))
    codes = np.zeros(len(y), dtype=int) if codes is None else codes
    return list(
        cluster_blocks(
            DesignMatrix.of(np.ones((len(y), 1)) if design is None else design), logits, y, n, codes
        )
    )


def log_moment(logits, y, n, tau, power=0):
    """Of z^power times the integrand, by Gauss-Legendre panels that widen away from its peak."""
    rows = list(zip(*(a.tolist() for a in np.broadcast_arrays(logits, y, n)), strict=True))

    def f(z):
        terms = (k * (e + tau * z) - m * mpmath.log1p(mpmath.exp(e + tau * z)) for e, k, m in rows)
        return mpmath.fsum(terms) - z * z / 2

    low, high = mpmath.mpf(-1e4), mpmath.mpf(1e4)
    for _ in range(50):
        peak = (low + high) / 2
        slope = tau * sum(k - m * mpmath.sigmoid(e + tau * peak) for e, k, m in rows) - peak
        low, high = (peak, high) if slope > 0 else (low, peak)
    top, ends = f(peak), [peak]
    for side in (-1, 1):
        width = 1 / mpmath.sqrt(1 + tau**2 * sum(m for _, _, m in rows))
        while f(peak + side * width / 3) > top - 50:
            ends.append(peak + side * width)
            width *= 3
    integral = mpmath.quad(
        lambda z: z**power * mpmath.exp(f(z) - top), sorted(ends), method="gauss-legendre"
    )
    return top + mpmath.log(integral / mpmath.sqrt(2 * mpmath.pi))


@pytest.mark.parametrize("tau", [0, 0.01, 1, 2.5, 10, 100])
@pytest.mark.parametrize(
    ("logits", "y", "n"),
    [
        ([-1, 0.5, 2], [0, 1, 1], 1),
        ([-1, 0.5], [0, 0], 1),
        ([-8], [30], 30),
        ([2], [0], 10**6),
        ([-0.8, -12], [300_000, 2], 10**6),
    ],
)
def test_a_cluster_against_mpmath(logits, y, n, tau):
    with mpmath.workdps(22):
        exact = float(log_moment(logits, y, n, mpmath.mpf(tau)))
    found = marginal_derivatives(blocks(logits, y, n), np.array([0, tau])).log_likelihood
    assert found == pytest.approx(exact, abs=1e-12, rel=1e-15)  # the log of a large count rounds


def test_the_effect_of_a_cluster_against_mpmath():
    case = [-1, 0.5], [3, 4], 4
    total, first, second = (mpmath.exp(log_moment(*case, 2, power)) for power in range(3))
    (mean,), (sd,) = effect_moments(blocks(*case)[0], np.array([0, 2.0]))
    assert mean == pytest.approx(float(2 * first / total), rel=1e-11)
    assert sd**2 + mean**2 == pytest.approx(float(4 * second / total), rel=1e-11)


@pytest.mark.parametrize("tau", [0, 0.3, 1, 2, 5, 30, 100])
def test_a_cluster_of_one_trial_is_g(tau):
    for eta in (-700, -40, -9, -1, 0, 3, 25):
        found = [
            marginal_derivatives(blocks([eta], y, 1), np.array([0, tau])).log_likelihood
            for y in (1, 0)
        ]
        assert found == pytest.approx(log_logistic_normal([eta, -eta], tau), abs=1e-12, rel=2e-15)


def ragged(most_trials):
    generator = np.random.default_rng(1)
    codes = generator.permutation(np.repeat(np.arange(12), [1, 2, 3, 7] * 3))
    n = generator.integers(0, most_trials + 1, len(codes))
    design = np.c_[np.ones(len(n)), generator.normal(size=len(n)), codes % 2]
    return generator.normal(size=len(n)), generator.binomial(n, 0.4), n, codes, design


@pytest.mark.parametrize("most_trials", [1, 1000])
@pytest.mark.parametrize("tau", [0.05, 1, 12])
def test_derivatives_against_differences(most_trials, tau):
    data, at = blocks(*ragged(most_trials)), np.array([0.2, -0.4, 0.7, tau])
    found = marginal_derivatives(data, at)
    for j, step in enumerate(1e-4 * min(tau, 1) * np.eye(4)):
        up, down = marginal_derivatives(data, at + step), marginal_derivatives(data, at - step)
        assert found.score[j] == pytest.approx(
            (up.log_likelihood - down.log_likelihood) / 2 / step[j], 1e-6, 1e-6
        )
        bend = (down.score - up.score) / 2 / step[j]
        assert found.information[j] == pytest.approx(bend, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("most_trials", [1, 1000])
def test_neither_padding_nor_slabs_of_nodes_change_anything(most_trials, monkeypatch):
    *rows, codes, design = ragged(most_trials)
    at = np.array([0.2, -0.4, 0.7, 1.5])
    together = marginal_derivatives(blocks(*rows, codes, design), at)
    monkeypatch.setattr(quadrature, "_CELLS_AT_ONCE", 20)
    alone = [blocks(*(a[codes == c] for a in rows), None, design[codes == c]) for c in range(12)]
    apart = marginal_derivatives([block for (block,) in alone], at)
    assert apart.log_likelihood == pytest.approx(together.log_likelihood, abs=1e-11)
    assert apart.information == pytest.approx(together.information, rel=1e-8)


def first_block(logits, y, n):
    (block,) = blocks(logits, y, n)
    return block, block.logits(np.zeros(1))


def log_integrand(z, logits, y, n, tau):
    eta = np.array(logits) + tau * z
    return np.sum(y * log_expit(eta) + (np.array(n) - y) * log_expit(-eta)) - z * z / 2


CLUSTERS = [
    ([-1, 0.5, 2], [0, 1, 1], 1, 0.5),
    ([-3, -2], [2, 3], 4, 0.9),
    ([-1, 0.5], [0, 0], 1, 10),
    ([-8], [30], 30, 3),
    ([1, 2], [300, 500], 1000, 2),
    ([40, -40], [0, 5], 5, 1),
]


@pytest.mark.parametrize(("logits", "y", "n", "tau"), CLUSTERS)
@pytest.mark.parametrize("depth", [9, 30])
def test_the_nodes_reach_the_depth_and_not_far_beyond(logits, y, n, tau, depth):
    nodes = quadrature._trapezoid_nodes(*first_block(logits, y, n), tau, depth)
    top = -minimize_scalar(lambda z: -log_integrand(z, logits, y, n, tau)).fun
    assert top - 1.5 < nodes.log_peak[0] <= top + 1e-9
    for end in nodes.z[[0, -1], 0]:
        assert depth <= top - log_integrand(end, logits, y, n, tau) < 2.2 * depth


@pytest.mark.parametrize(("logits", "y", "n", "tau"), CLUSTERS)
def test_a_rough_integral_has_the_error_that_its_depth_promises(logits, y, n, tau):
    data, at = blocks(logits, y, n), np.array([0, tau])
    exact = marginal_derivatives(data, at).log_likelihood
    for depth in (5, 9, 14, 20):
        assert abs(marginal_derivatives(data, at, depth).log_likelihood - exact) < 4 / np.e**depth


@pytest.mark.parametrize(("information", "tau"), [(0, 0), (0, 0.1), (1e6, 1), (1e4, 30)])
def test_a_normal_integrand_gets_the_step_of_poissons_formula(information, tau):
    """The trapezoid rule's error is then 2 exp(-2 pi^2 sd^2 / step^2)."""
    (step,) = quadrature._longest_step(np.array([information]), tau, 30)
    assert 2 * np.pi**2 / (1 + tau**2 * information) / step**2 == pytest.approx(30, rel=1e-3)


def test_a_cluster_with_one_outcome_needs_a_step_that_the_poles_set():
    (step,) = quadrature._longest_step(np.array([0.5]), 50, 30)
    assert 0.7 < step / (2 * np.pi * (np.pi / 50) / 30) < 1


@pytest.mark.parametrize(("y", "n", "tau"), [(300, 1000, 2), (990, 1000, 0.5), (40, 100, 0.1)])
def test_the_mode_of_a_large_cluster_is_found_at_the_first_guess(monkeypatch, y, n, tau):
    monkeypatch.setattr(quadrature, "_MAX_STEPS", 1)
    logits = [3.0 * (y > 900) + 0.25] * 2
    (z,), (slope,), _ = quadrature._approximate_mode(*first_block(logits, y, n), tau)
    up, down = (log_integrand(z + h, logits, y, n, tau) for h in (1e-5, -1e-5))
    assert slope == pytest.approx((up - down) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("y", [0, 1])
def test_a_mode_at_the_end_of_its_bracket_is_found(y):
    """A trial that is far on the wrong side pulls z by the whole of tau."""
    (z,), *_ = quadrature._approximate_mode(*first_block([500 - 1000 * y], y, 1), 8.0)
    assert z == pytest.approx(8 * (2 * y - 1), abs=0.2)


def test_a_large_clusters_information_does_not_cancel():
    """Its logit is as good as known, so the model is the normal one for that logit."""
    found = marginal_derivatives(blocks([0], [5e8], 1e9), np.array([0, 2.0]))
    assert found.information.diagonal() == pytest.approx([1 / 4, -1 / 4], rel=1e-6)


def grouped(sizes, successes=0, width=1):
    codes = np.repeat(np.arange(len(sizes)), sizes)
    y = np.broadcast_to(successes, len(sizes))[codes]
    return blocks(np.zeros(len(codes)), y, 2, codes, np.ones((len(codes), width)))


def test_blocks_hold_clusters_of_like_size_with_the_concordant_last():
    (block,) = grouped([1, 3, 0, 3, 3], successes=[1, 0, 0, 1, 2])
    assert block.members.tolist() == [3, 1, 4, 0]
    assert block.has_both.tolist() == [True, False, False, True]
    assert sum(block.trials.size for block in grouped([1000] + [1] * 50)) < 2 * 1050


@pytest.mark.parametrize(("size", "width"), [(1, 1), (4, 1), (20, 100), (5_000, 1)])
def test_blocks_are_as_large_as_a_processors_cache_allows(size, width):
    found = grouped([size] * (10_000 // size), width=width)
    rows = found[0].trials.size
    assert rows == size or 1000 < rows <= min(5000, 2e5 / width)
    assert sum(len(block.members) for block in found) == 10_000 // size


@pytest.mark.parametrize("sizes", [[2] * 5, [5] * 2])
def test_the_longer_side_of_a_block_runs_fastest_in_memory(sizes):
    (block,) = grouped(sizes)
    assert np.argmin(block.trials.strides) == np.argmax(block.trials.shape)


def on_a_grid(logits, y, n, tau):
    """Return z, and the log of the integrand times the step, on one fine grid."""
    z = np.linspace(-12, 12, 6001)
    eta, y = np.add.outer(tau * z, logits), np.array(y)
    logs = (y * log_expit(eta) + (n - y) * log_expit(-eta)).sum(axis=1) - z * z / 2
    return z, logs + np.log(0.004 / np.sqrt(2 * np.pi))


def test_an_effect_is_the_posterior_mean_and_sd():
    z, logs = on_a_grid([-1, 0.5], [3, 4], 4, 3)
    mean = np.average(3 * z, weights=np.exp(logs))
    sd = np.sqrt(np.cov(3 * z, aweights=np.exp(logs), ddof=0))
    (block,) = blocks([-1, 0.5], [3, 4], 4)
    assert np.ravel(effect_moments(block, np.array([0, 3.0]))) == pytest.approx([mean, sd])


@pytest.mark.parametrize(
    ("logits", "y", "n", "tau"),
    [
        ([-400, -400, 0], [1, 1, 0], 1, 1),
        ([-720, 0], [1, 0], 1, 0.5),
        ([-20] * 40, [1, 0] * 20, 1, 0.1),
        ([-1, 1, 0] * 4, [0] * 12, 1, 30),
        ([0.5, -1], [1, 2], 2, 1),
    ],
)
def test_the_product_over_single_trials_is_used_only_where_it_is_right(logits, y, n, tau):
    found = marginal_derivatives(blocks(logits, y, n), np.array([0, tau], float))
    assert found.log_likelihood == pytest.approx(logsumexp(on_a_grid(logits, y, n, tau)[1]), 1e-11)


def test_single_trials_need_no_logarithm_for_each_row(monkeypatch):
    block, logits = first_block([-1, 0.5], [0, 1], 1)
    monkeypatch.setattr(quadrature, "_conditional_log_likelihood", None)
    found, _ = quadrature._integrand(block, logits, np.array([[2.0]]), np.zeros(1))
    assert np.log(found.item()) == pytest.approx(log_expit(-1) + log_expit(2.5))


def test_the_centred_and_the_noncentred_derivatives_agree(monkeypatch):
    data, found = blocks(*ragged(5)), []
    monkeypatch.setattr(quadrature, "_CELLS_AT_ONCE", 1)
    for threshold in (0, np.inf):
        monkeypatch.setattr(quadrature, "_INFORMATIVE", threshold)
        derivatives = marginal_derivatives(data, np.array([0.2, -0.4, 0.7, 0.6]))
        found.append(np.vstack([derivatives.score, derivatives.information]))
    assert found[0] == pytest.approx(found[1], rel=1e-8)


@pytest.mark.parametrize(("logits", "y", "n", "tau"), [*CLUSTERS[2:5], ([5], [990], 1000, 2)])
def test_the_step_allows_for_the_most_information_between_the_ends(logits, y, n, tau):
    nodes = quadrature._trapezoid_nodes(*first_block(logits, y, n), tau, 30)
    p = expit(np.add.outer(np.linspace(*nodes.z[[0, -1], 0], 999) * tau, logits))
    most = (n * p * (1 - p)).max(axis=0).sum(keepdims=True)
    assert 0.85 < nodes.step / quadrature._longest_step(most, tau, 30) < 1.001


def test_a_large_clusters_limits_are_right_at_the_first_guess(monkeypatch):
    guesses = []
    monkeypatch.setattr(quadrature, "_integration_limits", lambda *a: guesses.append(a[3]) or a[3])
    quadrature._trapezoid_nodes(*first_block([0], [5000], 10**4), 3, 30)
    top, *ends = (log_integrand(z, [0], 5000, 10**4, 3) for z in (0, *guesses[0][:, 0]))
    assert top - np.array(ends) == pytest.approx(30, rel=0.01)


def test_a_small_cluster_does_not_set_the_limits_of_a_large_one_beside_it():
    y, n = [0, 5000, 0], [1, 10**4, 100]
    (block,) = blocks([0] * 3, y, n, np.arange(3))
    nodes = quadrature._trapezoid_nodes(block, block.logits(np.zeros(1)), 2, 30)
    for i, ends, top in zip(block.members, nodes.z[[0, -1]].T, nodes.log_peak, strict=True):
        assert all(30 <= top - log_integrand(z, [0], y[i], n[i], 2) < 45 for z in ends)
