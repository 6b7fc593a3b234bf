"""The local maxima of the GLMM's marginal likelihood. Its parameters end with tau."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lnrepro import limits
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.inference import Solution
from lnrepro.methods.regression.logistic import probabilities
from lnrepro.methods.regression.mixed.quadrature import (
    FULL_DEPTH,
    ClusterBlock,
    MarginalDerivatives,
    marginal_derivatives,
    weighted_cross_product,
)

_ROUGH_DEPTH = 9.0
_MAX_STEPS = 80
_MAX_HALVINGS = 30
_LONGEST_TAU_STEP = 0.7  # in asinh(tau / unit): about a doubling
_SCAN_STEP = 0.5  # likewise
_ATTENUATION = 0.346  # G(eta, tau) is near the logistic of eta / sqrt(1 + 0.346 tau^2)
_FEW_CLUSTERS = 30  # with both successes and failures


@dataclass(frozen=True, eq=False)
class MixedSolution(Solution):
    """Where a maximization of the marginal likelihood ended."""

    tau_score: float  # the slope of tau's profile log-likelihood
    tau_tangent: Floats  # how the parameters move with tau along that profile

    @property
    def tau(self) -> float:
        return float(self.parameters[-1])

    def extrapolated(self, tau: float) -> Floats:
        """Guess the best parameters at another tau."""
        return np.append((self.parameters + self.tau_tangent * (tau - self.tau))[:-1], tau)

    def tangents(self, contrasts: Floats) -> Floats:
        return self.tau_tangent[:, None] if is_tau(contrasts) else super().tangents(contrasts)


def is_tau(contrasts: Floats) -> bool:
    """Tell whether a profile holds tau itself. Otherwise it holds only coefficients."""
    return bool(contrasts[:, -1].any())


class MarginalLikelihood:
    """The likelihood with the random intercepts integrated out.

    A change of 1 in a coefficient moves a typical logit by about 1. Steps in tau are taken in
    asinh(tau / unit). Like the likelihood, that passes smoothly through 0, so tau = 0 needs no
    boundary; far from 0 it is a logarithm, in which the likelihood is nearly normal.
    """

    def __init__(
        self,
        blocks: Sequence[ClusterBlock],
        basis: Floats,
        unit: float,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.blocks = blocks
        self.to_blocks = np.eye(len(basis) + 1)  # from the parameters to the blocks' own
        self.to_blocks[:-1, :-1] = basis
        self.unit = unit  # the least tau that any cluster would notice
        self.clusters = sum(int(np.count_nonzero(block.total_trials)) for block in blocks)
        self.has_few_clusters = sum(block.has_both.sum() for block in blocks) < _FEW_CLUSTERS
        # This is the rounding error of the largest cluster's log-likelihood.
        self._rounding = 1e-15 * max(block.total_trials.max() for block in blocks)
        self._progress, self._evaluations = progress, 0

    def asinh_tau(self, tau: float) -> float:
        return math.asinh(tau / self.unit)

    def tau_at(self, asinh_tau: float) -> float:
        return self.unit * math.sinh(asinh_tau)

    def maximize(
        self,
        start: Floats,
        depths: tuple[float, float] = (_ROUGH_DEPTH, FULL_DEPTH),
        free: Floats | None = None,
        holds_tau: bool = False,
    ) -> MixedSolution:
        """Maximize by Newton's method, moving the coefficients only along the columns of `free`.

        The integrals go from the first of `depths` to the second as the steps shrink: an early
        step gains nothing from digits that it cannot use. The last step is under exp(-depth / 2).
        """
        found = self._newton(start, depths, free, holds_tau)
        if holds_tau or not 0 < found.tau < 0.05 * self.unit:
            return found
        # If the score for tau^2 is 0 at 0, the maximum there is too flat for Newton's method.
        at_zero = self._newton(np.append(found.parameters[:-1], 0), depths, free, holds_tau=True)
        error = 4 * self.clusters * math.exp(-depths[1]) + self._rounding
        return at_zero if at_zero.log_likelihood >= found.log_likelihood - error else found

    def _newton(
        self, start: Floats, depths: tuple[float, float], free: Floats | None, holds_tau: bool
    ) -> MixedSolution:
        (depth, last_depth), parameters = depths, start
        free = np.eye(len(start) - 1) if free is None else free
        here = self._evaluate(parameters, depth)
        for iteration in range(_MAX_STEPS):
            step, score, tangent = self._newton_step(here, float(parameters[-1]), free, holds_tau)
            scales = np.append(1 + abs(parameters[:-1]), self.unit + parameters[-1])
            size = float(abs(step / scales).max())
            if depth >= last_depth and size < math.exp(-depth / 2) + self._rounding:
                gain = float(step @ (here.score - here.information @ step / 2))
                parameters = _with_positive_tau(parameters + step)
                if parameters[-1] <= 1e-6 * self.unit:
                    parameters[-1] = 0
                return MixedSolution(
                    parameters, here.log_likelihood + gain, here.information, True, score, tangent
                )
            if parameters[-1] > limits.CLUSTER_TAU and step[-1] > 0:
                break
            error = 4 * math.exp(-depth) + self._rounding
            floor = here.log_likelihood - self.clusters * error - 1e-13 * abs(here.log_likelihood)
            digits = -math.log(size + 1e-9)  # the next step will have twice as many
            depth = max(depth + 2 if iteration > 4 else depth, 2.75 * digits)
            depth = last_depth if 4 * digits > last_depth else min(depth, last_depth)
            step /= max(1, size / 3)  # or a flat likelihood would throw the coefficients far out
            if (accepted := self._line_search(parameters, step, depth, floor)) is None:
                break
            parameters, here = accepted
        return MixedSolution(
            parameters, here.log_likelihood, here.information, False, score, tangent
        )

    def _newton_step(
        self, here: MarginalDerivatives, tau: float, free: Floats, holds_tau: bool
    ) -> tuple[Floats, float, Floats]:
        """Return Newton's step, with the slope and the tangent of tau's profile.

        For a given tau the log-likelihood is concave, so only tau can be at a saddle. It always
        is stationary at 0, so where the profile is convex the step is a long one, uphill or out.
        """
        sizes, axes = np.linalg.eigh(free.T @ here.information[:-1, :-1] @ free)
        axes = free @ axes
        sizes = abs(sizes) + 1e-15 * abs(sizes).max(initial=0) + 1e-100
        # Not by an inverse matrix: if it is nearly singular, its rounding breaks the constraints.
        tangent = np.append(-axes @ (here.information[-1, :-1] @ axes / sizes), 1)
        step = np.append(axes @ (here.score[:-1] @ axes / sizes), 0)
        slope = float(here.score @ tangent)
        if holds_tau:
            return step, slope, tangent
        jacobian = math.hypot(self.unit, tau)
        curvature = float(here.information[-1] @ tangent) * jacobian**2 - slope * tau
        if curvature > 0:
            move = min(max(slope * jacobian / curvature, -_LONGEST_TAU_STEP), _LONGEST_TAU_STEP)
        else:
            move = _LONGEST_TAU_STEP if slope >= 0 else -_LONGEST_TAU_STEP
        return step + tangent * (self.tau_at(self.asinh_tau(tau) + move) - tau), slope, tangent

    def _line_search(
        self, parameters: Floats, step: Floats, depth: float, floor: float
    ) -> tuple[Floats, MarginalDerivatives] | None:
        """Halve the step until the log-likelihood at its end is at least `floor`."""
        for _ in range(_MAX_HALVINGS):
            end = _with_positive_tau(parameters + step)
            if (there := self._evaluate(end, depth)).log_likelihood >= floor:
                return end, there
            step = step / 2
        return None

    def _evaluate(self, parameters: Floats, depth: float) -> MarginalDerivatives:
        self._evaluations += 1
        if self._progress:
            self._progress(self._evaluations, max(20, self._evaluations + 1))
        basis = self.to_blocks
        found = marginal_derivatives(self.blocks, basis @ parameters, depth)
        information = basis.T @ found.information @ basis
        return MarginalDerivatives(found.log_likelihood, found.score @ basis, information)


def _with_positive_tau(parameters: Floats) -> Floats:
    return np.append(parameters[:-1], abs(parameters[-1]))


@dataclass(frozen=True)
class InitialDiagnostics:
    """What the residuals of the plain fit say about the clusters."""

    coefficients: Floats
    information: Floats  # the sum of n P Q, by cluster
    variance: float  # a moment estimate of tau^2, before attenuation
    conflict: float  # the score statistic for other slopes within clusters than between them


def initial_diagnostics(
    blocks: Sequence[ClusterBlock], basis: Floats, coefficients: Floats
) -> InitialDiagnostics:
    """Summarize the residuals of the plain fit, whose coefficients of `basis` these are."""
    size, of_blocks = len(coefficients), basis @ coefficients
    totals, excess, pairs, score, within = [], 0.0, 0.0, np.zeros(size), np.zeros((size, size))
    for block in blocks:
        p, q = probabilities(block.logits(of_blocks))
        residuals, weights = block.successes - block.trials * p, block.trials * p * q
        totals.append(weights.sum(axis=0))
        excess += (residuals.sum(axis=0) ** 2 - totals[-1]).sum()
        pairs += totals[-1] @ totals[-1] - (weights * p * q).sum()
        deviations = block.within(weights)[0]
        score[block.columns] += np.einsum("arc,rc->a", deviations, residuals)
        within[np.ix_(block.columns, block.columns)] += weighted_cross_product(deviations, weights)
    information = np.concatenate(totals)
    score, within = score @ basis, basis.T @ within @ basis
    within += (1e-9 * information.sum() + 1e-100) * np.eye(size)
    conflict = float(score @ np.linalg.solve(within, score))
    variance = max(0.0, excess / max(pairs, 1e-100))
    return InitialDiagnostics(coefficients, information, variance, conflict)


def find_maxima(likelihood: MarginalLikelihood, plain: InitialDiagnostics) -> list[MixedSolution]:
    """Return the local maxima, the highest first, with the end of any search that failed.

    Large clusters may agree while small ones scatter, or the slopes within clusters may differ
    from those between them. Each side can then have its own maximum, so tau is scanned for more.
    """
    # The moment estimate levels off near 4.5 as tau grows.
    variance = min(50, plain.variance / max(0.1, 1 - plain.variance / 4.5))
    start = np.append(plain.coefficients * math.sqrt(1 + _ATTENUATION * variance), variance**0.5)
    maxima = [likelihood.maximize(start)]

    slopes_conflict = plain.conflict > likelihood.clusters / 10
    are_unequal = 1 + plain.information.max() > 4 * (1 + plain.information.min())
    if not (likelihood.has_few_clusters or slopes_conflict or are_unequal):
        return maxima
    scan = scan_tau(likelihood, plain.coefficients, maxima, goes_far=slopes_conflict)
    return maxima_in_scan(likelihood, scan, maxima)


def scan_tau(
    likelihood: MarginalLikelihood,
    coefficients: Floats,
    known: Sequence[MixedSolution],
    free: Floats | None = None,
    goes_far: bool = False,
    taus: tuple[float, float] = (0, math.inf),
) -> list[MixedSolution]:
    """Maximize roughly on a grid within `taus`, until far out and well below the known maxima.

    The coefficients start at `coefficients`, and move only along the columns of `free`.
    """
    far = 50 if goes_far or likelihood.has_few_clusters else 4
    floor = known[0].log_likelihood - 10 if known else -math.inf
    scan: list[MixedSolution] = []
    for asinh_tau in np.arange(0.1, likelihood.asinh_tau(limits.CLUSTER_TAU), _SCAN_STEP):
        if not taus[0] <= (tau := likelihood.tau_at(asinh_tau)) <= taus[1]:
            continue
        start = scan[-1].extrapolated(tau) if scan else np.append(coefficients, tau)
        depth = _ROUGH_DEPTH + 2 * math.log(max(1, tau / 4))  # far out, the profile is nearly level
        scan.append(likelihood.maximize(start, (depth, depth), free, holds_tau=True))
        if tau > far and scan[-1].log_likelihood < floor:
            break
    return scan


def maxima_in_scan(
    likelihood: MarginalLikelihood,
    scan: Sequence[MixedSolution],
    known: Sequence[MixedSolution],
    free: Floats | None = None,
    depths: tuple[float, float] = (_ROUGH_DEPTH, FULL_DEPTH),
) -> list[MixedSolution]:
    """Return the known maxima and those that a scan of tau shows, the highest first."""
    maxima = list(known)
    for before, after in pairwise([None, *scan, None]):
        # A maximum lies where the profile turns from rising to falling.
        if (before and before.tau_score <= 0) or (after and after.tau_score > 0):
            continue
        low, high = before.tau if before else 0, after.tau if after else math.inf
        if not any(low <= maximum.tau <= high for maximum in maxima):
            near = max(filter(None, (before, after)), key=lambda point: point.log_likelihood)
            found = likelihood.maximize(near.parameters, depths, free)
            if all(abs(found.tau - other.tau) > 1e-3 * likelihood.unit for other in maxima):
                maxima.append(found)
    return sorted(maxima, key=lambda maximum: -maximum.log_likelihood)


def taus_above(profile: Sequence[MixedSolution], floor: float) -> tuple[float, float]:
    """Return the range of tau outside which a rough profile is under the floor."""
    ends = []
    for before, after in pairwise([None, *profile, None]):
        has_maximum = before and after and before.tau_score > 0 >= after.tau_score
        points = filter(None, (before, after))
        if has_maximum or any(not p.converged or p.log_likelihood > floor - 1 for p in points):
            ends += [before.tau if before else 0, after.tau if after else math.inf]
    return min(ends, default=0), max(ends, default=math.inf)
