"""Ordinary logistic regression, with no random effect or error: the "plain" fit of the manual."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit

from lnrepro.errors import ConvergenceError, InputError, LnreproError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.decomposition import (
    Design,
    change_basis,
    information_solver,
    inverse_information_root,
)
from lnrepro.methods.regression.design_matrix import row_blocks
from lnrepro.methods.regression.identifiability import StandardizedDesign, check_collinearity
from lnrepro.methods.regression.inference import LikelihoodFit, Solution, orthogonal_complement
from lnrepro.methods.regression.separation import SeparationCheck

LARGEST_LOGIT = 600  # its odds, times any count, are still a double
LOGISTIC_SD = 1.7  # of the normal nearest to the logistic; only starting values use it

# Newton's method squares its error, so a step this small leaves about 1e-13 in a logit.
_STEP_TOLERANCE = 5e-7
# A step that moves no logit by more than this changes no weight by a greater share.
_SAME_INFORMATION = 1e-4
# Under separation each step moves some logit by 1 or more, and by now no weight is lost in
# rounding. So a fit that has converged before this many steps proves that the maximum exists.
_STEPS_BEFORE_SEPARATION_CHECK = 15
_MAX_STEPS = 200
_SAMPLE_STRIDE = 17  # a prime, which a design's own period seldom shares
_SAMPLE_ROWS = 2_000
_SAMPLE_ROWS_A_TERM = 1_000
_LARGEST_START = 20  # a logit; further out, a row that the sample lacked would have no weight


class Dispersion(NamedTuple):
    ratio: float  # Pearson's statistic over its degrees of freedom
    p_value: float


@dataclass(frozen=True, eq=False)
class LogisticFit(LikelihoodFit):
    """An ordinary logistic regression, fitted by maximum likelihood.

    Its working parameters are 0 at the estimate, and have unit information there. The drop in the
    log-likelihood then keeps its digits near the estimate, as r* needs.
    """

    iterations: int
    logits: Floats = field(repr=False)  # fitted, one for each row
    standardized: StandardizedDesign = field(repr=False, compare=False)  # in which it was fitted
    standardized_coefficients: Floats = field(repr=False)
    standardized_root: Floats = field(repr=False)  # times its transpose, their covariance

    @property
    def naive(self) -> "LogisticFit":
        """The fit with no error or random effect, which here is this fit's own maximum."""
        if np.array_equal(self.coefficients, self.origin):  # no approximation has replaced them
            return self
        root = self.to_coefficients
        return replace(self, coefficients=self.origin, covariance=root @ root.T)

    @property
    def origin(self) -> Floats:
        return self.standardized.original(self.standardized_coefficients)

    @property
    def to_coefficients(self) -> Floats:
        return self.standardized.original(self.standardized_root)

    @property
    def local_maxima(self) -> list[Solution]:
        return [Solution(np.zeros(len(self.terms)), 0.0, np.eye(len(self.terms)), True)]

    def constrained_maximum(self, contrasts: Floats, near: Solution, step: Floats) -> Solution:
        """Run IRLS on the free directions, with the rest of the logit as an offset."""
        design, logits, p = self._working_model
        n, start, free = self.data.trials, near.parameters + step, orthogonal_complement(contrasts)
        # The fitted counts have the same sufficient statistics as the observed ones.
        offset, others = logits + design @ start, change_basis(design, free)
        try:
            shift, new_logits, _ = irls(others, n * p, n, offset, np.zeros(free.shape[1]))
        except ConvergenceError:  # far from the estimate, a warm start may leave no row any weight
            nearest_zero = information_solver(others, np.ones_like(offset))(-offset @ others)
            shift, new_logits, _ = irls(others, n * p, n, offset, nearest_zero)
        parameters = start + free @ shift
        drop = _log_likelihood_drop(logits, p, n, design @ parameters)
        information = design.cross_product(n * np.multiply(*probabilities(new_logits)))
        return Solution(parameters, -drop, information, True)

    @cached_property
    def _working_model(self) -> tuple[Design, Floats, Floats]:
        """The design, logits and probabilities of each row's rarer outcome, which keeps digits."""
        sign = np.where(self.logits > 0, -1.0, 1.0)
        design = change_basis(self.standardized.design, self.standardized_root).scale_rows(sign)
        return design, sign * self.logits, expit(sign * self.logits)

    def dispersion(self) -> Dispersion | None:
        """Test for overdispersion in the rows of two or more trials, if there are enough.

        The p-value is from the scaled chi-square law that has the statistic's exact variance,
        which in small groups is far above twice its mean.
        """
        data, weights = self.data, self.data.frequencies
        rows = data.trials > weights
        if not rows.any():
            return None
        residual_share = 1 - len(self.terms) / weights[data.trials > 0].sum()
        df = weights[rows].sum() * residual_share
        if df < 1 - 1e-9:
            return None
        y, n, w = data.successes[rows], data.trials[rows], weights[rows]
        p, q = probabilities(self.logits[rows])
        pearson = np.sum((y * q - (n - y) * p) ** 2 / (n * p * q))
        scale = max(1, np.average(1 + (1 / (p * q) - 6) / (2 * n / w), weights=w))
        p_value = chdtrc(df / scale, pearson / scale)
        return Dispersion(float(pearson / df), float(p_value))


def fit_logistic(data: BinomialData) -> LogisticFit:
    """Fit the plain model by IRLS on centred predictors, in linear time and memory.

    Raises CollinearityError or SeparationError where there is no estimate.
    """
    y, n = data.successes, data.trials
    if not n.any():
        raise InputError("there are no trials to fit")
    standardized = data.standardized()
    check_collinearity(standardized if n.all() else data.take(n > 0).standardized(), data.terms)
    beta, logits, iterations = _maximize(data, standardized)
    weights = _residuals_and_weights(logits, y, n)[1]
    standardized_root = inverse_information_root(standardized.design, weights)
    root = standardized.original(standardized_root)
    return LogisticFit(
        data=data,
        terms=data.names,
        coefficients=standardized.original(beta),
        covariance=root @ root.T,
        log_likelihood=log_likelihood(logits, y, n) + data.log_binomial_coefficients(),
        iterations=iterations,
        logits=logits,
        standardized=standardized,
        standardized_coefficients=beta,
        standardized_root=standardized_root,
    )


def _maximize(data: BinomialData, standardized: StandardizedDesign) -> tuple[Floats, Floats, int]:
    """Run IRLS from the overall logit or, for many rows, from the fit to a sample of them."""
    y, n, start = data.successes, data.trials, np.zeros(len(data.names))
    if data.has_intercept:
        odds = (y.sum() + 0.5) / ((n - y).sum() + 0.5)
        start[0] = np.log(odds) - (0 if data.offset is None else np.median(data.offset))
    if len(y) >= _SAMPLE_STRIDE * max(_SAMPLE_ROWS, _SAMPLE_ROWS_A_TERM * len(start)):
        rows = np.arange(0, len(y), _SAMPLE_STRIDE)
        rows = rows[n[rows] > 0]
        sample = replace(standardized, design=standardized.design.take(rows))
        with suppress(LnreproError):  # the sample may have no estimate where all the rows have one
            check_collinearity(sample, data.terms)
            guess = _maximize(data.take(rows), sample)[0]
            if abs(standardized.design @ guess + data.fixed_logits).max() < _LARGEST_START:
                start = guess
    separation = SeparationCheck(standardized, y, n, data.terms)
    return irls(standardized.design, y, n, data.fixed_logits, start, separation)


def log_likelihood_supremum(design: Design, y: Floats, n: Floats, offset: Floats | float) -> float:
    """Return the least upper bound of the log-likelihood, which exists under separation too.

    Each Newton step then closes a fixed share of the gap, while the coefficients run off.
    """
    logits = np.zeros(len(y)) + offset
    for _ in range(_MAX_STEPS):
        residuals, weights = _residuals_and_weights(logits, y, n)
        score = residuals @ design
        step = np.asarray(np.linalg.lstsq(design.cross_product(weights), score)[0], dtype=float)
        if step @ score < 1e-10:
            return log_likelihood(logits, y, n)
        change = design @ step
        logits = logits + _line_search(logits, change, y, n) * change
    raise ConvergenceError("the logistic fit did not converge")


def irls(
    design: Design,
    y: Floats,
    n: Floats,
    offset: Floats | float,
    beta: Floats,
    separation: SeparationCheck | None = None,
) -> tuple[Floats, Floats, int]:
    """Maximize from `beta` by iteratively reweighted least squares, which is Newton-Raphson here.

    Returns the coefficients, the logits and the number of iterations. Without `separation`, the
    maximum must be known to exist.
    """
    logits = design @ beta + offset
    residuals, weights = _residuals_and_weights(logits, y, n)
    solve = information_solver(design, weights)
    for iteration in range(1, _MAX_STEPS + 1):
        step = solve(residuals @ design)
        if not np.isfinite(step).all():
            break
        change = design @ step
        largest = max(change.max(), -change.min())
        if separation:
            separation.check_step(beta, step, change, largest, residuals, weights)
            if iteration > _STEPS_BEFORE_SEPARATION_CHECK:
                separation.check()
                separation = None
        end = logits + change
        if _is_negligible(change, end):
            return beta + step, end, iteration
        residuals, weights = _residuals_and_weights(end, y, n)
        # The log-likelihood is concave, so if it still rises at the step's end, it has risen.
        may_overshoot = largest > 1 and not residuals @ change >= 0
        if may_overshoot and (length := _line_search(logits, change, y, n)) < 1:
            step, end = length * step, logits + length * change
            residuals, weights = _residuals_and_weights(end, y, n)
        beta, logits = beta + step, end
        if largest > _SAME_INFORMATION:
            solve = information_solver(design, weights)
    if separation:
        separation.check()
    raise ConvergenceError(
        "the logistic fit did not converge; the data are nearly separated or nearly collinear"
    )


def _residuals_and_weights(logits: Floats, y: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Return y - n P, in a form that does not cancel, and n P Q."""
    residuals, weights = np.empty(len(y)), np.empty(len(y))
    for rows in row_blocks(len(y)):
        p, q = probabilities(logits[rows])
        successes, trials = y[rows], n[rows]
        np.subtract(successes * q, (trials - successes) * p, out=residuals[rows])
        np.multiply(trials * p, q, out=weights[rows])
    return residuals, weights


def _is_negligible(change: Floats, logits: Floats) -> bool:
    return all(
        (abs(change[rows]) <= _STEP_TOLERANCE * np.maximum(1, abs(logits[rows]))).all()
        for rows in row_blocks(len(logits))
    )


def _line_search(logits: Floats, change: Floats, successes: Floats, trials: Floats) -> float:
    """Halve a Newton step until it raises the likelihood, and return the share that is left.

    A step that moves no logit by more than 1 is sure to raise it.
    """
    length, largest_change = 1.0, abs(change).max()
    start = log_likelihood(logits, successes, trials) if largest_change > 1 else 0
    while length * largest_change > 1:
        if log_likelihood(logits + length * change, successes, trials) >= start:
            break
        length /= 2
    return length


def probabilities(logits: Floats) -> tuple[Floats, Floats]:
    """Return P and Q = 1 - P from one exponential, each accurate in its own tail down to 1e-260."""
    odds = np.exp(np.asarray(logits).clip(-LARGEST_LOGIT, LARGEST_LOGIT))
    q = 1 / (1 + odds)
    return odds * q, q


def log_likelihood(logits: Floats, successes: Floats, trials: Floats) -> float:
    """Return the sum of y log P + (n - y) log Q."""
    size, surplus = abs(logits), trials * (logits > 0) - successes
    return -float(trials.dot(np.log1p(np.exp(-size))) + abs(surplus).dot(size))


def _log_likelihood_drop(logits: Floats, p: Floats, trials: Floats, change: Floats) -> float:
    """Return how far the log-likelihood drops when the fitted logits change, without cancelling."""
    log_q_ratio = np.log1p(p * np.expm1(np.clip(change, -1, 1)))
    if (far := abs(change) > 1).any():
        log_q_ratio[far] = np.logaddexp(0, logits[far] + change[far]) - np.logaddexp(0, logits[far])
    return float(trials @ (log_q_ratio - p * change))
