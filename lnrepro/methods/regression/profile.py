"""A logistic regression's profile likelihood, and its likelihood-ratio tests.

A profile is the maximum over all nuisance values. A branch is one local maximum, followed as the
value held moves. Following the estimate's branch is fast, but another may overtake it. So
wherever a value is to be reported, the fit searches for others.
"""

import math
from collections.abc import Sequence

import numpy as np

from lnrepro.errors import ComputationError, ConvergenceError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.inference import LikelihoodFit, Solution

DEVIATE_TOLERANCE = 1e-8  # a log-likelihood of 1e6 rows has no more digits


class ProfileLikelihood:
    """The likelihood, maximized over all else with `contrast @ parameters` fixed.

    A branch is followed from each of `maxima`, and the highest is taken. Each refit has a warm
    start: the nearest point solved on its branch, moved along the branch's first tangent.
    """

    def __init__(self, fit: LikelihoodFit, contrast: Floats, maxima: Sequence[Solution]) -> None:
        self._fit, self.contrast, self.highest = fit, contrast, maxima[0]
        self._branches: list[tuple[dict[float, Solution], Floats]] = []
        for maximum in maxima:
            self.add_branch(float(contrast @ maximum.parameters), maximum)

    def add_branch(self, value: float, start: Solution) -> None:
        """Follow one more local maximum, which is at `start` for this value of the contrast."""
        tangent = start.tangents(self.contrast[None])[:, 0]
        self._branches.append(({value: start}, tangent))

    def solve(self, value: float) -> Solution:
        """Return the highest constrained maximum on the branches, or search if they are lost."""
        found = self._best_on_branches(value)
        return found if found.converged else self.search(value)

    def search(self, value: float) -> Solution:
        """Return the highest of all constrained maxima, and follow it from now on."""
        found = self._best_on_branches(value)
        highest = _global_maximum(self._fit, self.contrast[None], found)
        if highest is not found:
            self.add_branch(value, highest)
        return highest

    def likelihood_root(self, value: float) -> float:
        """Return r, the signed root of the likelihood-ratio statistic for this value."""
        estimate, tangent = self.contrast @ self.highest.parameters, self._branches[0][1]
        statistic = _ratio_statistic(self.highest, self.solve(value), tangent * (value - estimate))
        return math.copysign(math.sqrt(statistic), estimate - value)

    def _best_on_branches(self, value: float) -> Solution:
        solutions = [self._follow(*branch, value) for branch in self._branches]
        return max(solutions, key=_rank)

    def _follow(self, branch: dict[float, Solution], tangent: Floats, value: float) -> Solution:
        if value in branch:
            return branch[value]
        nearest = min(branch, key=lambda solved: abs(solved - value))
        near, step = branch[nearest], tangent * (value - nearest)
        solution = self._fit.constrained_maximum(self.contrast[None], near, step)
        if solution.converged and not solution.is_supremum:  # from which no ascent returns
            branch[value] = solution
        return solution


def likelihood_ratio_statistic(fit: LikelihoodFit, columns: Sequence[int]) -> float:
    """Return twice the fall of the maximum log-likelihood when these coefficients are set to 0."""
    highest, contrasts = fit.local_maxima[0], fit.to_coefficients[list(columns)]
    lengths = np.linalg.norm(contrasts, axis=1)
    changes = -(fit.origin[list(columns)] + contrasts @ highest.parameters) / lengths
    contrasts = contrasts / lengths[:, None]
    step = highest.tangents(contrasts) @ changes
    found = fit.constrained_maximum(contrasts, highest, step)
    return _ratio_statistic(highest, _global_maximum(fit, contrasts, found), step)


def _ratio_statistic(highest: Solution, constrained: Solution, step: Floats) -> float:
    """Return the likelihood-ratio statistic, for constraints that a step from `highest` meets.

    Right at the maximum the fall is lost in noise, and Wald's statistic is its limit.
    """
    drop = highest.log_likelihood - constrained.log_likelihood
    if drop < _noise(highest) and (wald := abs(step @ highest.information @ step)) < 1e-10:
        return float(wald)
    return 2 * max(drop, 0)


def _global_maximum(fit: LikelihoodFit, contrasts: Floats, found: Solution) -> Solution:
    """Return `found`, unless a wide search meets a higher maximum under the same constraints."""
    highest = max(fit.search_for_maxima(contrasts, found), key=_rank, default=found)
    if found.converged and not _is_higher(highest, found):
        highest = found
    if _is_higher(highest, fit.local_maxima[0]):
        raise ComputationError("the estimates are only a local maximum of the likelihood")
    if not highest.converged or _is_higher(found, highest):
        raise ConvergenceError("the profile likelihood did not converge")
    return highest


def _rank(solution: Solution) -> float:
    """Rank by log-likelihood, with a maximum above an iterate that stopped just short of it."""
    return solution.log_likelihood + _noise(solution) * solution.converged


def _is_higher(solution: Solution, other: Solution) -> bool:
    return solution.log_likelihood > other.log_likelihood + _noise(other)


def _noise(solution: Solution) -> float:
    """Return how much two ascents to one maximum may differ in log-likelihood."""
    return 1e-6 + 1e-9 * abs(solution.log_likelihood)
