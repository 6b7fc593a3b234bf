"""Logistic regression with normal Berkson error, by maximum likelihood.

The true predictors are the recorded ones plus an independent error: X = W + e, e ~ N(0, Omega).
Then P(Y = 1 | W) = G(eta, tau), where eta = b0 + b'W and tau^2 = b' Omega b: Monahan and
Stefanski's (2.1), and Zhao's (1.12). Classical error, W = X + e, is another model.
"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress, islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from lnrepro.errors import ConvergenceError, InputError, NoMaximumError
from lnrepro.methods.integral.choices import IntegralMethod, deterministic_method
from lnrepro.methods.integral.moments import covariance_matrix
from lnrepro.methods.numbers import Floats, Mask, real_array
from lnrepro.methods.regression.binomial import BinomialData, binomial_data
from lnrepro.methods.regression.decomposition import change_basis
from lnrepro.methods.regression.identifiability import StandardizedDesign
from lnrepro.methods.regression.inference import (
    LikelihoodFit,
    Solution,
    TauEstimate,
    orthogonal_complement,
)
from lnrepro.methods.regression.logistic import (
    LOGISTIC_SD,
    LogisticFit,
    fit_logistic,
    log_likelihood,
    probabilities,
)
from lnrepro.methods.regression.scoring import (
    ScoreAndInformation,
    ScoringIterate,
    eigen_inverse_root,
    fisher_scoring,
)

# Past this tau the response curve is within 1e-5 of its limit for infinite slopes.
_DIVERGENT_TAU = 200.0
_LARGEST_TAU = 1e7  # of a profile; much further out, rounding would lose the coefficient held
_STEEP_TAU = 10.0
_EXACT = deterministic_method("auto")
_EVALUATIONS_A_FIT = 10
_SMALL_SAMPLE = 5_000
_START_STEPS = 5
_SCANNED_TAUS = (-100, -30, -10, -4, -1.5, -0.5, 0.5, 1.5, 4, 10, 30, 100)  # signed as the slopes
_SCAN_STEPS = 12


def fit_berkson(
    predictors: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    *,
    error_sd: ArrayLike | None = None,
    error_covariance: ArrayLike | None = None,
    terms: Sequence[str] | None = None,
    method: str = "auto",
) -> BerksonFit:
    """Fit a logistic regression whose predictors have Berkson error, by maximum likelihood.

    The true predictors are the recorded ones plus normal error of known size, as in Monahan and
    Stefanski (1989), equation (2.1). This does not correct for classical measurement error.

    Parameters
    ----------
    predictors : array_like, shape (rows,) or (rows, k)
        The recorded predictors, with no column for the intercept.
    successes : array_like, shape (rows,)
        Each row's number of successes.
    trials : int or array_like, default 1
        Each row's number of trials. Each trial has its own error.
    error_sd : float or array_like, optional
        The error's s.d. for each predictor (0 if it is exact), or in the shape of `predictors`.
    error_covariance : array_like, shape (k, k), optional
        The errors' covariance matrix. Give this or `error_sd`.
    terms : sequence of str, optional
        The predictors' names, in place of x1, x2 and so on.
    method : str, default "auto"
        How to compute the integral: any deterministic method of `logistic_normal`.

    Returns
    -------
    BerksonFit

    Raises
    ------
    InputError
        If the shapes disagree, or a count or an error's size is impossible.
    CollinearityError, SeparationError, NoMaximumError, ConvergenceError
        If there is no estimate.

    Examples
    --------
    >>> fit = lnrepro.fit_berkson([0, 1, 2, 3], [4, 9, 14, 18], trials=20, error_sd=0.5)
    >>> fit.coefficients.round(3), fit.se.round(3)
    (array([-1.504,  1.254]), array([0.528, 0.334]))
    """
    data = binomial_data(predictors, successes, trials, terms)
    return BerksonLikelihood(data, error_sd, error_covariance).fit().by_method(method)


@dataclass(frozen=True, eq=False)
class BerksonFit(LikelihoodFit):
    """The result of `fit_berkson`.

    Attributes
    ----------
    terms : tuple of str
        The coefficients' names, with the intercept first.
    coefficients, se, z, pvalue, covariance : ndarray
        The estimates for the true predictors, and Wald inference from the expected information.
    log_likelihood, aic : float
        With the binomial coefficients, as in R.
    tau : ndarray
        The error's s.d. on the logit scale, for each row.
    naive
        The fit that ignores the error.
    method : str
        How the integral was computed.
    iterations : int
        The steps from the naive fit or, for an approximation, from the exact one.

    Examples
    --------
    >>> fit = lnrepro.fit_berkson([0, 1, 2, 3], [4, 9, 14, 18], trials=20, error_sd=0.5)
    >>> fit.naive.coefficients.round(3), fit.tau.round(3)
    (array([-1.393,  1.163]), array([0.627, 0.627, 0.627, 0.627]))
    """

    tau: Floats
    iterations: int
    method: str
    # The working parameters are the standardized coefficients.
    _likelihood: BerksonLikelihood = field(repr=False, compare=False)
    _integral: IntegralMethod = field(repr=False, compare=False)
    _maximum: ScoringIterate = field(repr=False, compare=False)

    @cached_property
    def naive(self) -> LogisticFit:
        """The fit that ignores the error."""
        return fit_logistic(self.data)

    def by_method(self, name: str) -> BerksonFit:
        """Refit with another method for the integral, starting from this fit.

        Parameters
        ----------
        name : str
            A deterministic method of `logistic_normal`, such as "mixture:3".

        Returns
        -------
        BerksonFit

        Raises
        ------
        ConvergenceError
            If that approximation fails at this tau.
        """
        if name == self.method:
            return self
        method, start = deterministic_method(name), self._maximum.coefficients
        tau = self._likelihood.tau(start)[0]
        method.check_size(_EVALUATIONS_A_FIT * len(self.data.successes), tau)
        best = self._likelihood.maximize(method, start)
        if best and best.converged:
            return self._likelihood.fit_at(best, method)
        raise ConvergenceError(
            f"the fit by {name} did not converge: that approximation fails near tau = "
            f"{tau.max():.3g}; use the method auto"
        )

    @property
    def tau_estimate(self) -> TauEstimate | None:
        """The estimate of tau, a function of the slopes, with its variance by the delta method."""
        standardized, root = self._likelihood.standardized, self._maximum.root
        tau, gradients = self._likelihood.tau(self._maximum.coefficients)
        if len(tau) > 1:
            return None
        tau_root = gradients[0] @ root[self._likelihood.inexact]
        covariances = standardized.original(root) @ tau_root
        return TauEstimate(float(tau[0]), float(tau_root @ tau_root), covariances)

    @property
    def overall_tau(self) -> float:
        """The root mean square of tau over the rows."""
        weights = self.data.frequencies
        return float(np.sqrt(np.mean(self.tau**2 * weights) / np.mean(weights)))

    @property
    def to_coefficients(self) -> Floats:
        return self._likelihood.standardized.original(np.eye(len(self.terms)))

    @cached_property
    def local_maxima(self) -> list[Solution]:
        solution = self._likelihood.solution_at(self._integral, self._maximum.coefficients, True)
        return [replace(solution, log_likelihood=self._maximum.log_likelihood)]

    @cached_property
    def lower_maxima(self) -> list[Solution]:
        return self.search_for_maxima(np.empty((0, len(self.terms))), self.local_maxima[0])

    def constrained_maximum(self, contrasts: Floats, near: Solution, step: Floats) -> Solution:
        free = orthogonal_complement(contrasts)
        found = self._likelihood.maximize_along(free, self._integral, near.parameters + step)
        if self._likelihood.least_tau(found.parameters) > _DIVERGENT_TAU:
            return replace(found, converged=True, is_supremum=True)
        return found

    def search_for_maxima(self, contrasts: Floats, found: Solution) -> list[Solution]:
        # An approximation to G may fail as far out as the scan goes.
        if self.method != _EXACT.name or len(self.data.trials) > _SMALL_SAMPLE:
            return []
        scan, likelihood = self._unconstrained_scan, self._likelihood
        if len(contrasts):
            taus: Sequence[float] = _SCANNED_TAUS
            # Constraints only lower the likelihood, so the scan without them rules out most taus.
            are_same = likelihood.free_slopes(contrasts) == likelihood.free_slopes(contrasts[:0])
            if found.converged and scan and are_same.all():
                taus = _taus_above(scan, found.log_likelihood)
            scan = likelihood.scan(contrasts, found.parameters, self._maximum.coefficients, taus)
        starts, no_step = compress(scan, _are_local_maxima(scan)), np.zeros(len(self.terms))
        return [self.constrained_maximum(contrasts, start, no_step) for start in starts]

    @cached_property
    def _unconstrained_scan(self) -> list[Solution]:
        beta = self._maximum.coefficients
        return self._likelihood.scan(np.empty((0, len(beta))), beta, beta, _SCANNED_TAUS)


class BerksonLikelihood:
    """The likelihood of one data set, in which `beta` is the standardized coefficients.

    `sd` or `covariance` is for the predictors at the positions `columns`, or else for all.
    """

    def __init__(
        self,
        data: BinomialData,
        sd: ArrayLike | None,
        covariance: ArrayLike | None = None,
        columns: Sequence[int] | None = None,
    ) -> None:
        if (sd is None) == (covariance is None):
            raise InputError("give either error_sd or error_covariance")
        self.data, self._is_correlated = data, sd is None
        chosen = np.arange(len(data.terms)) if columns is None else np.array(columns, np.intp)
        if sd is not None:
            errors = _error_sds(sd, len(data.trials), len(chosen))
        elif covariance is not None:
            errors = covariance_matrix("the error covariance", covariance, len(chosen))
        self.standardized = data.standardized()
        self.inexact = chosen + self.standardized.slopes.start  # their positions in `beta`
        # tau's gradient fills these columns in every row, so they cannot stay coded.
        self._design = design = self.standardized.design
        if design.coded:
            written_out = design @ np.eye(design.width)[:, self.inexact]
            self._design = design.with_columns(self.inexact, written_out)
        self._among_dense = self._design.dense_columns.searchsorted(self.inexact).tolist()
        scale = self.standardized.scale[chosen]
        with np.errstate(all="ignore"):
            errors = errors / scale
            self._omega = errors.T / scale if self._is_correlated else errors**2
        if not self._omega.max(initial=0) < 1e100:
            raise InputError("the error is too large for the predictors' spread; check its unit")

    def fit(self) -> BerksonFit:
        """Fit with the exact G, taking the best of several starts where that is needed."""
        naive = _naive_start(self.data, self.standardized)
        ends = [end for start in self._starts(naive) if (end := self.maximize(_EXACT, start))]
        # A maximum is preferred to an iterate that stopped just short of that same maximum.
        best = max(ends, key=lambda end: end.log_likelihood + 1e-8 * end.converged, default=None)
        if best and best.converged:
            return self.fit_at(best, _EXACT)
        if self.tau(best.coefficients if best else naive)[0].max() > _DIVERGENT_TAU:
            raise NoMaximumError(
                "the likelihood has no finite maximum: the response changes faster than any slope "
                "could make it under so large an error; check the error's size and unit"
            )
        raise ConvergenceError("the fit did not converge; the data say too little about a slope")

    def fit_at(self, maximum: ScoringIterate, method: IntegralMethod) -> BerksonFit:
        """Express a maximum in the predictors as they were given."""
        root = self.standardized.original(maximum.root)
        return BerksonFit(
            data=self.data,
            terms=self.data.names,
            coefficients=self.standardized.original(maximum.coefficients),
            covariance=root @ root.T,
            log_likelihood=maximum.log_likelihood + self.data.log_binomial_coefficients(),
            tau=np.broadcast_to(self.tau(maximum.coefficients)[0], self.data.successes.shape),
            iterations=maximum.iterations,
            method=method.name,
            _likelihood=self,
            _integral=method,
            _maximum=maximum,
        )

    def tau(self, beta: Floats) -> tuple[Floats, Floats]:
        """Return tau and its gradient in the inexact slopes, for each row or once for all."""
        slopes = beta[self.inexact]
        omega_b = (self._omega @ slopes)[None] if self._is_correlated else self._omega * slopes
        tau = np.sqrt(np.maximum(omega_b.dot(slopes), 0))
        return tau, omega_b / np.where(tau, tau, np.inf)[:, None]

    def least_tau(self, beta: Floats) -> float:
        """Return the least tau of the rows that have error, or 0 if none has."""
        tau = self.tau(beta)[0]
        return float(tau[tau > 0].min()) if tau.any() else 0.0

    def evaluate(self, method: IntegralMethod, beta: Floats) -> ScoreAndInformation:
        """Return the log-likelihood, the score and the expected information."""
        y, n, design = self.data.successes, self.data.trials, self._design
        tau, tau_gradients = self.tau(beta)
        logits, d_eta, d_tau = method.logits(design @ beta + self.data.fixed_logits, tau)
        gradients = design.scale_rows(d_eta)
        for j, tau_gradient in zip(self._among_dense, tau_gradients.T, strict=True):
            gradients.dense[:, j] += d_tau * tau_gradient
        p, q = probabilities(logits)
        score = (y * q - (n - y) * p) @ gradients
        return ScoreAndInformation(score, gradients, n * p * q, log_likelihood(logits, y, n))

    @np.errstate(all="ignore")
    def maximize(self, method: IntegralMethod, start: Floats) -> ScoringIterate | None:
        """Return the last iterate: a maximum, or where the slopes were seen to diverge."""
        iterate = None
        for iterate in fisher_scoring(partial(self.evaluate, method), start):
            if iterate.iterations > 4:
                limit = max(_DIVERGENT_TAU, 2 * self.tau(start)[0].min())
                if self.least_tau(iterate.coefficients) > limit:
                    break
        return iterate

    @np.errstate(all="ignore")
    def maximize_along(
        self, free: Floats, method: IntegralMethod, start: Floats, steps: int | None = None
    ) -> Solution:
        """Maximize along the orthonormal columns of `free`, in at most this many steps."""
        if not free.size:
            return self.solution_at(method, start, True)
        fixed = start - free @ (start @ free)

        def evaluate(others: Floats) -> ScoreAndInformation:
            full = self.evaluate(method, fixed + free @ others)
            gradients = change_basis(full.gradients, free)
            return ScoreAndInformation(full.score @ free, gradients, *full[2:])

        limit = max(_LARGEST_TAU, 2 * self.least_tau(start))
        beta, converged = start, False
        for iterate in islice(fisher_scoring(evaluate, start @ free), steps):
            beta, converged = fixed + free @ iterate.coefficients, iterate.converged
            if iterate.iterations > 4 and self.least_tau(beta) > limit:
                break
        return self.solution_at(method, beta, converged)

    @np.errstate(all="ignore")
    def solution_at(self, method: IntegralMethod, beta: Floats, converged: bool) -> Solution:
        found = self.evaluate(method, beta)
        return Solution(beta, found.log_likelihood or 0.0, found.information, converged)

    def free_slopes(self, contrasts: Floats) -> Mask:
        """Tell which coefficients are slopes with error that the constraints leave free."""
        has_error = np.zeros(contrasts.shape[1], dtype=bool)
        has_error[self.inexact] = self._omega.any(axis=0)
        is_free: Mask = abs(orthogonal_complement(contrasts)).max(axis=1, initial=0) > 1e-14
        return has_error & is_free

    @np.errstate(all="ignore")
    def scan(
        self, contrasts: Floats, beta: Floats, estimate: Floats, taus: Sequence[float]
    ) -> list[Solution]:
        """Maximize the likelihood roughly at each of these taus, with `contrasts @ beta` held.

        With the slopes that have error fixed, the log-likelihood is concave in the rest. So those
        slopes are tried at multiples of their `estimate`, of both signs, and the rest is fitted.
        """
        is_scanned = self.free_slopes(contrasts)
        direction = np.where(estimate == 0, 1, estimate) * is_scanned
        if not (tau := self.tau(direction)[0]).any():
            return []
        direction /= np.median(tau[tau > 0])
        rest = np.eye(len(beta))[:, ~is_scanned]
        free, restore = rest @ null_space(contrasts @ rest), rest @ np.linalg.pinv(contrasts @ rest)
        others = estimate * ~is_scanned / math.hypot(LOGISTIC_SD, self.tau(estimate)[0].mean())
        points = []
        for size in taus:
            # The predictors are centred, so the rest need only make up for the error's flattening.
            start = direction * size + others * math.hypot(LOGISTIC_SD, size)
            start += restore @ (contrasts @ (beta - start))
            points.append(self.maximize_along(free, _EXACT, start, _SCAN_STEPS))
        return points

    def _starts(self, naive: Floats) -> list[Floats]:
        """Choose starting values from the naive coefficients."""
        tau = self.tau(naive)[0]
        # The error flattens the curve by about this factor.
        starts = [naive / max(1 - float(tau.min()) ** 2 / 4, 0.25) ** 0.5]
        if tau.max() > _STEEP_TAU:  # out there the likelihood is too flat to lead back
            starts.append(naive / tau.max())
        # Where the error differs by row, a small sample's likelihood can have several maxima. So
        # steep slopes of both signs are tried too, each with the intercept that suits it best.
        if 1 < len(tau) <= _SMALL_SAMPLE and tau.any():
            intercept = np.eye(len(naive))[:, : self.standardized.slopes.start]
            starts += [
                self.maximize_along(intercept, _EXACT, naive * steep / size).parameters
                for steep in (-_STEEP_TAU, _STEEP_TAU)
                for size in np.quantile(tau[tau > 0], [0, 0.5])
            ]
        return starts


def _are_local_maxima(scan: Sequence[Solution]) -> Mask:
    padded = np.array([-np.inf, *(point.log_likelihood for point in scan), -np.inf])
    return np.asarray((padded[1:-1] > padded[:-2]) & (padded[1:-1] >= padded[2:]))


def _taus_above(scan: Sequence[Solution], floor: float) -> list[float]:
    """Return the scanned taus beside which the log-likelihood may rise above the floor."""
    may_rise = np.array([not point.converged or point.log_likelihood > floor - 1 for point in scan])
    may_rise[1:-1] |= _are_local_maxima(scan)[1:-1]  # the maximum itself lies between two points
    return list(compress(_SCANNED_TAUS, np.convolve(may_rise, [1, 1, 1], "same")))


def _naive_start(data: BinomialData, standardized: StandardizedDesign) -> Floats:
    """Return coefficients near the plain fit's, or raise the error that says why it has none.

    Under separation every Newton step moves some logit by 1 or more, so a shorter one proves that
    the maximum exists. Whatever is in doubt is left to the full fit. Scoring stops at six or seven
    digits, so another start would change the last digits of stored fits and seeded simulations.
    """
    y, n, design = data.successes, data.trials, standardized.design
    beta, logits, change = np.zeros(design.width), np.asarray(data.fixed_logits), np.inf
    for _ in range(_START_STEPS):
        p, q = probabilities(logits)
        means = n * p
        if (root := eigen_inverse_root(design.cross_product(means * q))) is None:
            break
        step = root.dot(((y - means) @ design).dot(root))
        moves = design @ step
        beta, logits = beta + step, logits + moves
        change, last_change = abs(moves).max(), change
        if change < 0.3:
            return np.asarray(beta)
        if change > last_change:
            break
    return fit_logistic(data).standardized_coefficients


def _error_sds(given: ArrayLike, rows: int, size: int) -> Floats:
    """Check the s.d.s, and return them by row and predictor, with one row if all are alike."""
    sd = real_array("error_sd", given)
    if size == 1 and sd.ndim < 2:
        sd = sd.reshape(-1, 1)
    if sd.shape not in ((size,), (1, size), (rows, size)):
        raise InputError(
            f"error_sd needs a value for each of the {size} predictors, or the shape "
            f"({rows}, {size}) for each row too, not the shape {np.shape(given)}"
        )
    if not (np.isfinite(sd).all() and (sd >= 0).all()):
        raise InputError("an error's s.d. must be finite and not negative")
    return np.atleast_2d(sd)
