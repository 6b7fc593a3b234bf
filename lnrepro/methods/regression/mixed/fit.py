"""The logistic regression with a normal random intercept (a GLMM), by exact maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, cast

import numpy as np
from scipy.special import ndtr

from lnrepro import limits
from lnrepro.errors import (
    ComputationError,
    ConvergenceError,
    InputError,
    NoMaximumError,
    SeparationError,
    SeparationKind,
)
from lnrepro.methods.intervals import WHOLE_LINE, confidence_limit, critical_value
from lnrepro.methods.numbers import Codes, Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.decomposition import (
    Design,
    TransformedDesign,
    change_basis,
    inverse_information_root,
)
from lnrepro.methods.regression.identifiability import terms_involved
from lnrepro.methods.regression.inference import (
    LikelihoodFit,
    Solution,
    TauEstimate,
    orthogonal_complement,
)
from lnrepro.methods.regression.logistic import LogisticFit, fit_logistic, log_likelihood
from lnrepro.methods.regression.mixed.maximum import (
    MarginalLikelihood,
    MixedSolution,
    find_maxima,
    initial_diagnostics,
    is_tau,
    maxima_in_scan,
    scan_tau,
    taus_above,
)
from lnrepro.methods.regression.mixed.quadrature import cluster_blocks, effect_moments
from lnrepro.methods.regression.profile import DEVIATE_TOLERANCE, ProfileLikelihood

_PROFILE_DEPTHS = (20.0, 20.0)  # the value of a maximum needs half the digits of its place
_ADVICE = "leave out the random intercept"


@dataclass(frozen=True, eq=False)
class MixedFit(LikelihoodFit):
    """A fitted GLMM. Its working parameters are the coefficients of `basis`, and then tau."""

    information_kind: ClassVar[str] = "observed"
    extra_parameters: ClassVar[int] = 1

    naive: LogisticFit = field(repr=False)  # the fit at tau = 0
    likelihood: MarginalLikelihood = field(repr=False, compare=False)
    maxima: Sequence[MixedSolution] = field(repr=False, compare=False)  # the highest first
    basis: Floats = field(repr=False)  # each column as coefficients of the predictors as given

    @property
    def tau(self) -> float:
        return self.maxima[0].tau

    @cached_property
    def tau_estimate(self) -> TauEstimate:
        row = _inverse_information(self.maxima[0])[-1]
        return TauEstimate(self.tau, float(row[-1]), self.basis @ row[:-1])

    @property
    def to_coefficients(self) -> Floats:
        return np.column_stack([self.basis, np.zeros(len(self.terms))])

    @property
    def local_maxima(self) -> list[MixedSolution]:
        return [maximum for maximum in self.maxima if maximum.converged]

    @property
    def lower_maxima(self) -> Sequence[MixedSolution]:
        return self.maxima[1:]

    def constrained_maximum(self, contrasts: Floats, near: Solution, step: Floats) -> Solution:
        """Run Newton's method with tau held, or else with some coefficients held."""
        start = near.parameters + step
        if is_tau(contrasts):
            start = cast(MixedSolution, near).extrapolated(start[-1])  # by the nearest tangent
            return self.likelihood.maximize(start, _PROFILE_DEPTHS, holds_tau=True)
        start[-1] = np.clip(start[-1], near.parameters[-1] / 2, limits.CLUSTER_TAU)
        free = orthogonal_complement(contrasts[:, :-1])
        return _as_supremum(self.likelihood.maximize(start, _PROFILE_DEPTHS, free))

    def search_for_maxima(self, contrasts: Floats, found: Solution) -> list[MixedSolution]:
        """Scan tau. For each tau the log-likelihood is concave, so maxima differ in tau alone."""
        if is_tau(contrasts):
            return []
        free = orthogonal_complement(contrasts[:, :-1])
        # The scan starts at tau = 0, from the smallest logits that the constraints allow.
        start = found.parameters[:-1] - free @ (found.parameters[:-1] @ free)
        known = [cast(MixedSolution, found)] if found.converged else []
        # Constraints only lower the likelihood, so the scan without them rules out some taus.
        taus = taus_above(self._unconstrained_scan, found.log_likelihood if known else -math.inf)
        scan = scan_tau(self.likelihood, start, known, free, taus=taus)
        maxima = maxima_in_scan(self.likelihood, scan, known, free, _PROFILE_DEPTHS)
        return [_as_supremum(maximum) for maximum in maxima]

    @cached_property
    def _unconstrained_scan(self) -> list[MixedSolution]:
        return scan_tau(self.likelihood, self.maxima[0].parameters[:-1], self.maxima)

    @cached_property
    def tau_statistic(self) -> float:
        """Twice the log of the likelihood ratio against tau = 0."""
        if not self.tau:
            return 0.0
        at_zero = log_likelihood(self.naive.logits, self.data.successes, self.data.trials)
        return max(0.0, 2 * (self.maxima[0].log_likelihood - at_zero))

    @property
    def tau_p_value(self) -> float:
        """The p-value of tau = 0. On that boundary the statistic is 0 half the time."""
        return float(ndtr(-math.sqrt(self.tau_statistic))) if self.tau else 1.0

    def plausible_maxima(self, level: float) -> list[MixedSolution]:
        """Return the maxima that a likelihood-ratio test does not reject, in the order of tau."""
        floor = self._least_log_likelihood(level)
        plausible = [maximum for maximum in self.maxima if maximum.log_likelihood > floor]
        return sorted(plausible, key=lambda maximum: maximum.tau)

    def tau_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the least and the greatest tau that a likelihood-ratio test does not reject."""
        plausible, lower, upper = self.plausible_maxima(level), 0.0, math.inf
        if self.tau_statistic > critical_value(level) ** 2:
            lower = self._tau_limit(plausible[0], level, -1)
        if plausible[-1].converged:
            upper = self._tau_limit(plausible[-1], level, 1)
        return lower, upper

    def _tau_limit(self, maximum: MixedSolution, level: float, side: int) -> float:
        """Find the limit below (side -1) or above (1) a local maximum.

        The search is in asinh(tau / unit), in which the likelihood root is nearly straight.
        """
        likelihood = self.likelihood
        profile = ProfileLikelihood(self, np.eye(len(maximum.parameters))[-1], [maximum])
        centre, largest = map(likelihood.asinh_tau, (maximum.tau, limits.CLUSTER_TAU))

        def deviate(asinh_tau: float) -> float:
            return profile.likelihood_root(likelihood.tau_at(min(max(asinh_tau, 0), largest)))

        def slope(asinh_tau: float) -> float:
            if not (0 < asinh_tau < largest and (r := deviate(asinh_tau))):
                return 0.0
            solution = cast(MixedSolution, profile.solve(likelihood.tau_at(asinh_tau)))
            return -solution.tau_score * math.hypot(likelihood.unit, solution.tau) / r

        z = math.sqrt(2 * (maximum.log_likelihood - self._least_log_likelihood(level)))
        information = abs(maximum.information[-1] @ maximum.tau_tangent)
        se = 1 / max(math.sqrt(information) * math.hypot(likelihood.unit, maximum.tau), z)
        limit = confidence_limit(
            deviate, centre, se, side * z, WHOLE_LINE, DEVIATE_TOLERANCE, slope
        )
        return likelihood.tau_at(max(limit, 0))

    def _least_log_likelihood(self, level: float) -> float:
        return self.maxima[0].log_likelihood - critical_value(level) ** 2 / 2

    def effects(self) -> tuple[Floats, Floats]:
        """Return the posterior mean (empirical Bayes) and s.d. of each cluster's effect."""
        blocks = self.likelihood.blocks
        parameters = self.likelihood.to_blocks @ self.maxima[0].parameters
        moments = np.zeros((2, 1 + max(block.members.max() for block in blocks)))
        for block in blocks:
            moments[:, block.members] = effect_moments(block, parameters)
        return moments[0], moments[1]


def fit_mixed(
    data: BinomialData, codes: Codes, progress: Callable[[int, int], None] | None = None
) -> MixedFit:
    """Fit logit P = x'beta + offset + tau z, with one standard normal z for each cluster.

    `codes` numbers each row's cluster from 0. `progress` is told of each pass over the data, in
    the fit and in later profiles. Raises what `fit_logistic` does, InputError if tau is not
    identified, NoMaximumError or ConvergenceError.
    """
    plain = fit_logistic(data)
    is_used = (data.trials > 0).astype(float)
    root = inverse_information_root(plain.standardized.design, is_used / is_used.sum())
    design = change_basis(plain.standardized.design, root)
    _check_clusters(data, codes, design)
    if isinstance(design, TransformedDesign):
        matrix, to_matrix = design.design, design.basis
    else:
        matrix, to_matrix = design, np.eye(design.width)
    offset = np.broadcast_to(data.fixed_logits, len(codes))
    blocks = list(cluster_blocks(matrix, offset, data.successes, data.trials, codes))

    start = np.linalg.inv(root) @ plain.standardized_coefficients
    at_zero = initial_diagnostics(blocks, to_matrix, start)
    unit = 1 / math.sqrt(max(1, at_zero.information.max()))
    likelihood = MarginalLikelihood(blocks, to_matrix, unit, progress)
    maxima = find_maxima(likelihood, at_zero)

    best, basis = maxima[0], plain.standardized.original(root)
    coefficients = basis @ best.parameters[:-1]
    if not best.converged:
        raise _diagnose_failure(data, codes, coefficients, best.tau)
    return MixedFit(
        data=data,
        terms=data.names,
        coefficients=coefficients,
        covariance=basis @ _inverse_information(best)[:-1, :-1] @ basis.T,
        log_likelihood=best.log_likelihood + data.log_binomial_coefficients(),
        naive=plain,
        likelihood=likelihood,
        maxima=maxima,
        basis=basis,
    )


def _as_supremum(found: MixedSolution) -> MixedSolution:
    """Past the largest tau, take the likelihood to have reached its supremum."""
    if found.tau > limits.CLUSTER_TAU:
        return replace(found, converged=True, is_supremum=True)
    return found


def _inverse_information(maximum: MixedSolution) -> Floats:
    """Invert the information. At tau = 0 it has no cross terms, and tau has no standard error."""
    kept = slice(None) if maximum.tau else slice(-1)
    covariance = np.zeros_like(maximum.information)
    covariance[kept, kept] = np.linalg.inv(maximum.information[kept, kept])
    return covariance


def _check_clusters(data: BinomialData, codes: Codes, design: Design) -> None:
    """Refuse clusters that cannot estimate tau. `design` is orthogonal, with mean squares of 1."""
    y, n = np.bincount(codes, data.successes), np.bincount(codes, data.trials)
    clusters = np.count_nonzero(n)
    if n.max() > limits.CLUSTER_TRIALS:
        raise InputError(
            f"a cluster has {n.max():,.0f} trials; the limit is {limits.CLUSTER_TRIALS:,}"
        )
    if clusters < 2:
        raise InputError(f"tau is not identified: there is only one cluster; {_ADVICE}")
    if n.max() < 2:
        raise InputError(f"tau is not identified: no cluster has more than one trial; {_ADVICE}")
    if clusters <= design.width:
        is_used = data.trials > 0
        members = (np.flatnonzero(is_used & (codes == code)) for code in np.flatnonzero(n))
        sums = np.array([np.ones(len(rows)) @ design.take(rows) for rows in members])
        explained = (sums**2).sum() / is_used.sum()
        if explained > is_used.sum() * (1 - 1e-9):
            raise InputError(
                "tau is not identified: the terms already give each cluster its own intercept; "
                f"leave out the term that does, or {_ADVICE}"
            )
    if ((y == 0) | (y == n)).all():
        raise NoMaximumError(
            "every cluster is all successes or all failures, so the likelihood has no finite "
            "maximum in tau; fit one row for each cluster, with no random intercept"
        )


def _diagnose_failure(
    data: BinomialData, codes: Codes, coefficients: Floats, tau: float
) -> ComputationError:
    """Name the cause of a maximization that did not converge, from where it stopped."""
    slopes = coefficients[int(data.has_intercept) :]
    logits, sizes = data.matrix @ slopes, np.maximum(np.bincount(codes), 1)
    least, most = np.full(len(sizes), np.inf), np.full(len(sizes), -np.inf)
    np.minimum.at(least, codes, np.where(data.successes > 0, logits, np.inf))
    np.maximum.at(most, codes, np.where(data.successes < data.trials, logits, -np.inf))
    gaps = (least - most)[np.isfinite(least - most)]
    if gaps.max() > 1 and gaps.min() > -0.1 * gaps.max():
        columns = (data.matrix.select([j]).toarray()[:, 0] for j in range(len(slopes)))
        spreads = [np.std(x - (np.bincount(codes, x) / sizes)[codes]) for x in columns]
        shares = abs(slopes) * spreads
        culprit = terms_involved(data.terms, shares * (shares > shares.max() / 5))
        return SeparationError(
            "separation within clusters: in each, the successes are split from the failures by "
            f"{culprit}, so the likelihood has no finite maximum; leave out a predictor or add "
            "data",
            kind=SeparationKind.WITHIN_CLUSTERS,
        )
    if tau > limits.CLUSTER_TAU:
        return NoMaximumError(
            f"the likelihood still rises at tau = {limits.CLUSTER_TAU}, so no finite maximum was "
            "found: too few clusters have both successes and failures"
        )
    return ConvergenceError(
        f"the random-intercept fit did not converge, near tau = {tau:.3g}; the data say too "
        "little about tau, or are nearly separated"
    )
