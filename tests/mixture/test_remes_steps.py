"""The steps of Remes' algorithm and its starting values, each called anew, for few terms."""

import math
from decimal import Decimal
from fractions import Fraction
from unittest import mock

import gmpy2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit, ndtr

from lnrepro import minimax_mixture
from lnrepro.errors import ComputationError, ConvergenceError
from lnrepro.methods.mixture import minimax, proof, remes
from lnrepro.methods.mixture.remes import RemesIterate

# Monahan and Stefanski's Table 1, for k = 2. NEAR is within a tenth of each peak.
P = np.array([0.564424843456014, 0.435575156543986])
S = np.array([0.768621151201617, 0.435255180069097])
NEAR = np.array([0.6, 2, 3.6, 6])


def error(t, p=P, s=S):
    return expit(t) - ndtr(np.multiply.outer(t, s)) @ p


def slope(t, p=P, s=S):
    return expit(t) * expit(-t) - np.exp(-((t * s) ** 2) / 2) @ (p * s) / math.sqrt(2 * math.pi)


def peaks(p=P, s=S):
    return np.array([optimize.brentq(slope, 0.8 * t, 1.2 * t, (p, s), xtol=1e-14) for t in NEAR])


def watched(name):
    return mock.patch.object(remes, name, wraps=getattr(remes, name))


def as_doubles(iterate):
    return [values.astype(float) for values in (iterate.p, iterate.s, iterate.x)]


def test_from_a_rough_start_the_solver_converges_quadratically_to_the_published_mixture():
    start = RemesIterate(np.array([0.5, 0.5]), np.array([0.8, 0.45]), NEAR, exchanges=100)
    with watched("_newton_system") as systems, watched("locate_extrema") as rounds:
        best = remes.equioscillate(start, 16)
    p, s, x = as_doubles(best)
    assert_allclose([p, s], [P, S], rtol=0, atol=3e-14)
    assert_allclose(x, peaks(), rtol=1e-10)
    assert best.exchanges - 100 == rounds.call_count <= 5
    assert systems.call_count <= 12


def test_a_weight_that_cannot_move_does_not_end_the_search():
    best = remes.equioscillate(RemesIterate(np.ones(1), np.array([0.7]), np.array([1.0, 3])), 16)
    assert float(best.s[0]) == pytest.approx(0.587632132824711, abs=1e-15)  # Table 1


@pytest.mark.parametrize("k", [2, 7])
def test_even_a_loose_levelling_is_small_beside_the_error_and_sums_to_1(k):
    best = minimax_mixture(k)
    with remes.working_precision(k, 2):
        p, s, x = map(remes.real, (best.weights, best.scales, best.extrema * 1.02))
        p, s = remes._solve_levelled_error(p, s, x, 0.1)
        sizes = abs(remes.difference(p, s, x))
        assert abs(p.sum() - 1) < 1e-12
    assert max(sizes) / min(sizes) < 1.001


def test_the_solver_may_use_every_round_that_it_is_allowed(monkeypatch):
    start = RemesIterate(P, S, NEAR)
    needed = remes.equioscillate(start, 4).exchanges
    monkeypatch.setattr(remes, "MAX_EXCHANGES", needed)
    assert remes.equioscillate(start, 4).exchanges == needed
    monkeypatch.setattr(remes, "MAX_EXCHANGES", needed - 1)
    with pytest.raises(ConvergenceError, match="did not settle"):
        remes.equioscillate(start, 4)


def test_the_levelled_error_alternates_at_the_points_given():
    with remes.working_precision(2, 12):
        p, s = remes._solve_levelled_error(*map(remes.real, (P, S * [1.2, 0.9], NEAR)), 1e-6)
    errors = error(NEAR, p.astype(float), s.astype(float))
    assert_allclose(errors, errors[0] * np.array([1, -1, 1, -1]), rtol=1e-10)
    assert float(p.sum()) == 1


def test_a_scale_that_is_far_off_moves_by_bounded_factors():
    with remes.working_precision(1, 5), watched("_newton_system") as systems:
        start = map(remes.real, (np.ones(1), np.array([0.1]), np.array([0.9, 3.5])))
        remes._solve_levelled_error(*start, 1e-3)
    scales = np.log([float(call.args[1][0]) for call in systems.call_args_list])
    assert np.exp(abs(np.diff(scales))).max() < 2
    assert math.exp(scales[-1]) == pytest.approx(1 / 1.7, rel=0.02)


def test_the_extrema_are_found_by_newtons_method():
    with remes.working_precision(2, 15), watched("_normal_density") as steps:
        x = remes.locate_extrema(*map(remes.real, (P, S, NEAR)), 1e-10)
    assert_allclose(x.astype(float), peaks(), rtol=1e-12)
    assert steps.call_count <= 4


def test_a_point_at_an_inflection_does_not_overtake_its_neighbour():
    with remes.working_precision(2, 15):
        x = remes.locate_extrema(*map(remes.real, (P, S, np.array([0.05, 1.3, 2.75, 4.7]))), 1e-8)
    assert_allclose(x.astype(float), peaks(), rtol=1e-10)


def test_elimination_pivots_and_solves_for_several_right_sides():
    matrix = np.array([[0, 2, 1], [1e-30, 1, 3], [-4, 1, 0]])
    sides = np.array([[1.0, 0], [2, 5], [3, -1]])
    found = remes._gaussian_elimination(np.hstack([matrix, sides]))
    assert_allclose(found, np.linalg.solve(matrix, sides))


def test_the_condition_number_is_that_of_the_equations_in_doubles():
    x = peaks()

    def equations(unknowns):
        p, s, level = unknowns[:2], unknowns[2:4], unknowns[4]
        mixed = (ndtr(np.outer(x, s)) - 0.5) @ p
        return np.append(mixed + level * np.array([1, -1, 1, -1]), p.sum())

    steps = 1e-6 * np.eye(5)
    jacobian = np.transpose(
        [equations(np.r_[P, S, 0] + h) - equations(np.r_[P, S, 0] - h) for h in steps]
    )
    wanted = abs(np.linalg.inv(jacobian / 2e-6)[:4, :4]).sum(axis=1).max()
    with remes.working_precision(2, 5):
        found = remes.condition(RemesIterate(*map(remes.real, (P, S, x))))
    assert found == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(("k", "digits"), [(1, 1), (24, 2), (2, 1000)])
def test_the_precision_has_the_documented_extra_digits(k, digits):
    decimals = remes.working_precision(k, digits).precision * math.log10(2)
    assert decimals == pytest.approx(digits + 1.5 * k + 8, abs=0.3 + digits / 400)


def series(sigma):
    """The mixing density by the derivative of (1.4)."""
    j = np.arange(1, 80)[:, None]
    return (2 * sigma * (-1.0) ** (j + 1) * j**2 * np.exp(-((j * sigma) ** 2) / 2)).sum(axis=0)


def test_the_mixing_density_on_both_sides_of_its_change_of_series():
    small, others = np.array([0.3, 0.6]), np.array([1, 1.99, 2.01, 3, 9])
    assert_allclose(minimax.mixing_density(small), stats.kstwobign.pdf(small / 2) / 2, rtol=1e-12)
    assert_allclose(minimax.mixing_density(others), series(others), rtol=1e-13)
    assert minimax.mixing_density(3) == pytest.approx(series(3)[0])


def test_the_gauss_rule_has_the_first_2k_moments():
    weights, sigmas = minimax.mixing_gauss_rule(3)
    grid, powers = np.arange(0.2, 14, 0.05), -np.arange(6)[:, None]
    wanted = (grid**2 + 2) ** powers @ series(grid) * 0.05
    assert_allclose((sigmas**2 + 2) ** powers @ weights, wanted, rtol=1e-12)
    assert (np.diff(sigmas) > 0).all()


def test_resampling_keeps_a_line_even_beyond_its_ends():
    assert_allclose(minimax._resample(np.array([1.0, 3, 5]), 6), np.arange(6) + 0.5)


def test_resampling_joins_the_values_by_lines():
    found = minimax._resample(np.array([0.0, 4, 0, 8]), 8)
    assert_allclose(found, [-1, 1, 3, 3, 1, 2, 6, 10])


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_start_is_near_its_solution(monkeypatch, k):
    best, coarse = minimax_mixture(k), minimax._coarse.__wrapped__
    with monkeypatch.context() as patch:
        patch.setattr(remes, "equioscillate", lambda start, digits: start)
        p, s, x = as_doubles(coarse(k))
    assert p.sum() == pytest.approx(1)
    assert_allclose(p, best.weights, atol=0.05 if k > 3 else 0.1)
    assert_allclose(s, best.scales, rtol=0.06 if k > 3 else 0.1)
    assert_allclose(x, best.extrema, rtol=0.08 if k > 3 else 0.6)


def test_the_evidence_and_the_digits_of_a_fresh_solution():
    best = minimax._refined_mixture.__wrapped__(2, 12)
    assert best.max_error == pytest.approx(abs(error(peaks())).max(), rel=1e-11)
    assert 0 <= best.deviation < 1e-20
    assert best.precise.weights == (Decimal("0.564424843456"), Decimal("0.435575156544"))
    assert best.precise.scales == (Decimal("0.768621151202"), Decimal("0.435255180069"))
    assert_allclose(best.error([[1.0, -3]]), error(np.array([[1.0, -3]])), rtol=1e-10)
    assert "_solution" not in repr(best)


@pytest.mark.parametrize("fault", ["unequal", "signs", "order"])
def test_a_solution_that_does_not_equioscillate_is_refused(monkeypatch, fault):
    best = minimax_mixture(2)._solution
    with remes.working_precision(2, 30):
        x = {
            "unequal": best.x * [1, 1, 1, 1 + gmpy2.mpfr("1e-9")],
            "signs": -best.x[::-1] * [1, 1, 1, -1],
            "order": best.x[[0, 1, 0, 3]],
        }[fault]
    monkeypatch.setattr(remes, "equioscillate", lambda *_: RemesIterate(best.p, best.s, x))
    with pytest.raises(ConvergenceError, match="does not equioscillate"):
        minimax._refined_mixture.__wrapped__(2, None)


@pytest.mark.parametrize("excess", [0, 1e-6, -1e-6])
def test_the_proved_bounds_are_the_least_and_largest_peak_widened_by_the_weights_miss(excess):
    p, s = np.add(P, [excess, 0]), np.add(S, [1e-5, 0])
    sizes = abs(error(peaks(p, s), p, s) + excess / 2)
    bounds = proof.error_bounds(p, s, NEAR, 9)
    wanted = sizes.min() - abs(excess) / 2, sizes.max() + abs(excess) / 2
    assert 0 < wanted[0] - float(bounds.lower) < 1.1e-12
    assert 0 < float(bounds.upper) - wanted[1] < 1.1e-12


def test_a_proof_needs_peaks_that_agree_to_its_digits():
    s = np.add(S, [1e-8, 0])
    sizes = abs(error(peaks(P, s), P, s))
    digits = int(-math.log10(np.ptp(sizes) / sizes.min()))
    bounds = proof.prove_best(P, s, NEAR, digits)
    assert bounds.lower < sizes.min() < sizes.max() < bounds.upper
    with pytest.raises(ComputationError, match=f"not equal to {digits + 1} digits"):
        proof.prove_best(P, s, NEAR, digits + 1)


@pytest.mark.parametrize(
    ("p", "s", "near"),
    [(P * [1, 0], S, NEAR), (P, -S, NEAR), (P, S, NEAR[:3]), (P[:1], S, NEAR)],
)
def test_a_proof_needs_a_proper_mixture(p, s, near):
    with pytest.raises(ComputationError, match="needs k positive weights"):
        proof.error_bounds(p, s, near, 5)


@pytest.mark.parametrize(
    ("order", "moved"),
    [([0, 1, 2, 3], 1e-3), ([0, 1, 2, 3], -1e-3), ([0, 1, 2, 1], 0), ([2, 1, 2, 3], 0)],
)
def test_a_proof_fails_if_one_point_is_no_peak_or_is_out_of_order(monkeypatch, order, moved):
    x = np.add(peaks()[order], [0, 0, moved, 0])
    monkeypatch.setattr(remes, "locate_extrema", lambda p, s, x, tolerance: x)
    with pytest.raises(ComputationError, match="no 4 alternating peaks"):
        proof.error_bounds(P, S, x, 5)


def test_the_upper_bound_covers_a_peak_at_the_edge_of_its_bracket(monkeypatch):
    monkeypatch.setattr(remes, "locate_extrema", lambda p, s, x, radius: x + 0.9 * radius)
    monkeypatch.setattr(proof, "_outward", lambda lower, upper, digits: (lower, upper))
    lower, upper = map(float, proof.error_bounds(P, S, peaks(), 1))
    assert lower < abs(error(peaks())).max() < upper < 1.01 * lower


def test_rounding_each_way_encloses_the_error_with_its_sign():
    p, s, t = (np.array([gmpy2.mpq(v) for v in values]) for values in (P, S, [0.5, 2, 3.5]))
    with gmpy2.context(precision=12):
        low, high = proof._alternating_bounds(proof._centred_cdfs, p, s, remes.real(t))
    truth = error(t.astype(float)) * [1, -1, 1]
    assert (low.astype(float) < truth).all()
    assert (truth < high.astype(float)).all()


def test_one_term_to_one_digit():
    best = minimax_mixture(1, 1)
    assert (best.precise.scales, best.prove(1).lower) == ((Decimal("0.6"),), Decimal("0.009"))
    assert not minimax._read_only(np.ones(1)).flags.writeable


def test_bounds_are_rounded_outward_and_keep_their_zeros():
    bounds = proof._outward(Fraction(1, 2), Fraction(1, 3), 3)
    assert (str(bounds.lower), str(bounds.upper)) == ("0.500", "0.334")
