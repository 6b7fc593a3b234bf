"""Limits and tests for a made-up likelihood whose branches are parabolas, so that all is known."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from lnrepro.errors import ComputationError, ConvergenceError, InputError
from lnrepro.methods.regression.coefficient_tests import LikelihoodRoot, RStar, coefficient_tests
from lnrepro.methods.regression.inference import LikelihoodFit, Solution
from lnrepro.methods.regression.profile import ProfileLikelihood, likelihood_ratio_statistic
from lnrepro.methods.regression.random_effects import fit_random_effects

Z, ORIGIN, TOP = stats.norm.isf(0.025), 7.0, -50.0


class Branch(NamedTuple):
    drop: float  # of its maximum, below the estimate's
    centre: float
    sd: float = 1
    converged: bool = True
    is_supremum: bool = False

    def limit(self, side):
        return self.centre + side * self.sd * math.sqrt(Z**2 - 2 * self.drop)


@dataclass(frozen=True, eq=False)
class Parabolas(LikelihoodFit):
    """The working parameters are the coefficient less ORIGIN, and the number of the branch."""

    branches: tuple[Branch, ...]
    starts: list = field(default_factory=list)

    def at(self, number, value=None):
        drop, centre, sd, converged, is_supremum = self.branches[number]
        value = centre - ORIGIN if value is None else value
        log_likelihood = TOP - drop - ((ORIGIN + value - centre) / sd) ** 2 / 2
        parameters, information = np.array([value, number]), np.diag([sd**-2.0, 1])
        return Solution(parameters, log_likelihood, information, converged, is_supremum=is_supremum)

    origin = np.array([ORIGIN])
    to_coefficients = np.array([[1.0, 0]])

    @property
    def local_maxima(self):
        return [self.at(0)]

    def constrained_maximum(self, contrasts, near, step):
        self.starts.append(near.parameters[0])
        return self.at(round(near.parameters[1]), near.parameters[0] + step[0])

    def search_for_maxima(self, contrasts, found):
        return [self.at(number, found.parameters[0]) for number in range(len(self.branches))]


class KnownParabolas(Parabolas):
    @property
    def lower_maxima(self):
        return [self.at(number) for number in range(1, len(self.branches))]


def fitted(*branches, kind=Parabolas):
    estimate, variance = np.array([branches[0].centre]), np.array([[branches[0].sd ** 2]])
    return kind(None, ("a",), estimate, variance, TOP, branches)


def limits(fit):
    found = LikelihoodRoot(fit, 0).interval(0.95)
    return found.lower, found.upper


def test_one_parabola_has_walds_limits_and_test():
    fit = fitted(Branch(0, 3, 2))
    expected = [1.5, 2 * stats.norm.sf(1.5), *stats.norm.interval(0.95, 3, 2)]
    for kind in ("wald", "profile"):
        found = coefficient_tests(fit, kind, 0.95, [0])
        assert np.ravel([found.z, found.pvalue, found.lower, found.upper]) == pytest.approx(
            expected
        )
        assert [*found.notes, *found.warnings] == []
    assert np.ravel(fit.intervals()) == pytest.approx(expected[2:])
    assert likelihood_ratio_statistic(fit, [0]) == pytest.approx(1.5**2)
    assert (fit.aic, fit.overall_tau) == (2 - 2 * TOP, 0)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("centre", [0.5, 3, -20])
def test_a_limit_follows_each_branch_that_overtakes(side, centre):
    branches = [Branch(k / 4, centre + side * 2.5 * k) for k in range(4)]
    expected = sorted([branches[0].limit(-side), branches[-1].limit(side)])
    assert limits(fitted(*branches)) == pytest.approx(expected)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_branch_that_only_just_overtakes_moves_the_limit(side):
    other = Branch(0.001, 3 + side * 0.002)
    assert limits(fitted(Branch(0, 3), other))[side > 0] == pytest.approx(other.limit(side))


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize(("share", "is_spanned"), [(0.99, True), (1.01, False)])
@pytest.mark.parametrize("distance", [2.2, 30])
def test_limits_span_a_separate_maximum_just_if_the_test_accepts_it(
    side, share, is_spanned, distance
):
    first, other = Branch(0, 3), Branch(share * Z**2 / 2, 3 + side * distance, 0.01)
    expected = sorted([first.limit(-side), (other if is_spanned else first).limit(side)])
    assert limits(fitted(first, other, kind=KnownParabolas)) == pytest.approx(expected)


def test_a_test_is_on_the_highest_branch():
    fit = fitted(Branch(0, 3), Branch(1, -1))  # at 0 these have fallen by 4.5 and by 1.5
    assert LikelihoodRoot(fit, 0)(0) == pytest.approx(math.sqrt(3))
    assert likelihood_ratio_statistic(fit, [0]) == pytest.approx(3)


def test_a_supremum_that_is_accepted_makes_the_limit_infinite():
    fit = fitted(Branch(0, 3), Branch(1, 5, is_supremum=True))
    found = coefficient_tests(fit, "profile", 0.95, [0])
    assert (*found.lower, *found.upper) == pytest.approx((3 - Z, math.inf))
    assert found.notes == ["The interval of a, upper: never reached."]


def test_endless_branches_give_no_limit():
    found = LikelihoodRoot(fitted(*[Branch(k / 99, 3 * k) for k in range(30)]), 0).interval(0.95)
    assert (found.lower, math.isnan(found.upper)) == (pytest.approx(-Z), True)
    assert "too many peaks" in found.note


def test_a_higher_maximum_than_the_estimate_leaves_no_p_value():
    found = coefficient_tests(fitted(Branch(0, 30), Branch(-0.001, 0)), "profile", 0.95, [0])
    assert np.isnan(found.z).all()
    assert found.notes == [
        "No p-value for a: the estimates are only a local maximum of the likelihood."
    ]


@pytest.mark.parametrize(("rise", "is_noise"), [(1e-6, True), (1e-5, False)])
def test_a_rise_within_the_solvers_error_is_no_higher_maximum(rise, is_noise):
    fit = fitted(Branch(0, 30), Branch(-rise, 0))
    if is_noise:
        assert likelihood_ratio_statistic(fit, [0]) == 0
    else:
        with pytest.raises(ComputationError, match="only a local maximum"):
            likelihood_ratio_statistic(fit, [0])


def test_an_ascent_that_failed_counts_only_if_it_is_clearly_higher():
    failed = Branch(0, 3, converged=False)
    with pytest.raises(ConvergenceError):
        likelihood_ratio_statistic(fitted(failed, Branch(0.01, 3)), [0])
    with pytest.raises(ConvergenceError):
        likelihood_ratio_statistic(fitted(Branch(0, 3), Branch(1, 0, converged=False)), [0])
    assert likelihood_ratio_statistic(fitted(failed, Branch(1e-7, 3)), [0]) == pytest.approx(9)


def test_beside_the_estimate_r_keeps_its_digits():
    assert LikelihoodRoot(fitted(Branch(0, 3, 2)), 0)(3 + 2e-7) == pytest.approx(-1e-7, rel=1e-6)


def test_each_refit_starts_from_the_nearest_point_solved_and_none_is_repeated():
    fit = fitted(Branch(0, ORIGIN))
    profile = ProfileLikelihood(fit, fit.to_coefficients[0], fit.local_maxima)
    for value in (4, 3, 4, -1, 3.4):
        assert profile.solve(value).parameters[0] == pytest.approx(value)
    assert fit.starts == pytest.approx([0, 4, 0, 3])


def test_a_lost_branch_is_replaced_by_a_search():
    fit = fitted(Branch(0, ORIGIN, converged=False), Branch(1, ORIGIN + 4))
    profile = ProfileLikelihood(fit, fit.to_coefficients[0], [replace(fit.at(0), converged=True)])
    assert profile.solve(4).log_likelihood == TOP - 1


def test_the_tangent_is_the_regression_on_the_contrasts():
    covariance = np.array([[2, 1, 0.5], [1, 3, -1], [0.5, -1, 4]])
    contrasts = np.array([[1.0, 2, 0], [0, 1, -1]])
    found = Solution(np.zeros(3), 0, np.linalg.inv(covariance), True).tangents(contrasts)
    expected = np.linalg.solve(contrasts @ covariance @ contrasts.T, contrasts @ covariance).T
    assert found == pytest.approx(expected)


def test_each_pivot_needs_its_kind_of_fit():
    fit = fit_random_effects([0, 1, 2, 3], [2, 3, 5, 7], 10)
    with pytest.raises(InputError, match="no profile"):
        LikelihoodRoot(fit, 0)
    with pytest.raises(InputError, match="for the plain fit"):
        RStar(fit, 0)


@pytest.mark.parametrize("kind", [{"is_supremum": True}, {"converged": False}])
def test_no_refit_starts_from_a_supremum_or_a_failure(kind):
    fit = fitted(Branch(0, ORIGIN, **kind))
    profile = ProfileLikelihood(fit, fit.to_coefficients[0], fit.local_maxima)
    for value in (4, 5):
        with suppress(ConvergenceError):
            profile.solve(value)
    assert set(fit.starts) == {0}


def test_a_second_maximum_as_high_as_the_first_is_not_rejected():
    assert likelihood_ratio_statistic(fitted(Branch(0, 0.5), Branch(0, 0)), [0]) == 0
