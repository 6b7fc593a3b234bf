"""The log-likelihood of a sample with its derivatives, and Newton's method on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from lnrepro.expressions.derivatives import Tape, TapeTerm
from lnrepro.methods.numbers import Floats, Mask, block_slices

_BLOCK = 8192  # rows whose intermediate values still fit in the cache
_CONVERGED = 2e-12  # the length of a Newton step, in standard errors
_ROUNDING = 1e-3  # a shorter step that no longer shrinks is put down to rounding
_LEVEL = 3e-5  # steps this short that do not converge are not on the way to an estimate
_RIDGE = 1e-2  # a `curvature` below this is that of a ridge
_MAX_STEPS = 150
_MAX_TRIALS = 300  # in all the line searches together

SAME_LOG_LIKELIHOOD = 1e-3  # two maxima closer than this count as equally high


class LikelihoodPoint(NamedTuple):
    """The log-likelihood and its derivatives at one value of the parameters.

    Derivatives are in the working coordinates: each parameter, or its logarithm if it is positive.
    The canonical parameter phi is the gradient in y along the ancillary directions.
    """

    theta: Floats
    log_likelihood: float  # less the baseline; -inf where anything is undefined
    score: Floats
    information: Floats
    phi: Floats  # the canonical parameter, and under it its derivative in each parameter

    def covariance_root(self) -> Floats:
        """Return R, with rows one standard error long: R.T @ R is the inverse information."""
        units = 1 / np.sqrt(self.information.diagonal())
        balanced = self.information * np.outer(units, units)
        return np.asarray(np.linalg.inv(np.linalg.cholesky(balanced)) * units)


class Constraint(NamedTuple):
    """Holds the interest at one value during a maximization."""

    derivatives: Callable[[Floats], tuple[float, Floats, Floats]]  # value, gradient and Hessian
    project: Callable[[Floats, Floats], Floats]  # from theta along a direction, back onto it
    known: "SampleMaximum | None"  # a search that comes to this maximum need go no further


class SearchStatus(Enum):
    """How a maximization ended."""

    REGULAR = auto()  # it converged, and the information is positive definite
    LEVELS_OFF = auto()  # at a supremum, as when a parameter runs off to a limiting model
    FAILED = auto()


class SampleMaximum(NamedTuple):
    """Where a maximization ended, with or without a constraint."""

    point: LikelihoodPoint
    status: SearchStatus
    information: Floats  # the negative Hessian of the Lagrangian
    path_slope: Floats  # how the constrained maximum moves, per unit of the interest

    @property
    def is_regular(self) -> bool:
        return self.status is SearchStatus.REGULAR


class _NewtonStep(NamedTuple):
    step: Floats
    across_ridge: Floats  # the step, without its part in the flattest direction
    flattest: Floats  # that direction, or the most convex one
    curvature: float  # the information along it, where that on each parameter alone is 1
    information: Floats  # as in SampleMaximum
    path_slope: Floats
    normal: Floats  # the shortest move that changes the constraint by 1
    gradient: Floats | None  # of the constraint
    has_diverged: bool = False  # a parameter is in a limiting model

    @property
    def is_concave(self) -> bool:
        return bool(self.curvature > 1e-14)

    def log_determinant(self) -> float:
        """Return the information's log determinant, within the constraint if there is one."""
        if self.gradient is None:
            return log_determinant(self.information)[1]
        return log_determinant(bordered(self.information, self.gradient, self.gradient))[1]


class SampleLikelihood:
    """The log-likelihood of a sample. The tape's inputs are the parameters, and then y."""

    def __init__(
        self, tape: Tape, log_density: TapeTerm, positive: Sequence[bool], y: Floats
    ) -> None:
        self.tape, self.positive, self.y = tape, np.array(positive), y
        self.size = size = len(positive)
        self.scores = tape.program([log_density, *self.gradient(log_density)])
        (in_y,) = tape.derivatives([log_density], size)
        terms = [*self.with_derivatives(log_density), in_y, *self.gradient(in_y)]
        self._terms = tape.program(terms)
        # Both are set once the maximum is known: each log density there, and the matrix V.
        self.baseline, self.ancillary_directions = np.zeros(len(y)), np.zeros((len(y), size))

    def gradient(self, term: TapeTerm) -> list[TapeTerm]:
        return [self.tape.derivatives([term], i, log)[0] for i, log in enumerate(self.positive)]

    def with_derivatives(self, term: TapeTerm) -> list[TapeTerm]:
        """Record a term, its gradient, and its Hessian row by row."""
        first = self.gradient(term)
        rows = [self.tape.derivatives(first[: i + 1], i, p) for i, p in enumerate(self.positive)]
        size = range(self.size)
        return [term, *first, *(rows[max(i, j)][min(i, j)] for i in size for j in size)]

    def at(self, theta: Floats) -> LikelihoodPoint:
        """Evaluate the log-likelihood and its derivatives, a block of rows at a time."""
        size, split = self.size, 1 + self.size + self.size**2
        sums, phi = np.zeros(split), np.zeros((1 + size, size))
        for rows in block_slices(len(self.y), _BLOCK):
            table = np.empty((split + 1 + size, len(self.y[rows])))
            for row, values in zip(table, self._terms(*theta, self.y[rows]), strict=True):
                row[:] = values
            table[0] -= self.baseline[rows]  # a sum of differences has far less rounding
            sums += table[:split].sum(axis=1)
            phi += table[split:] @ self.ancillary_directions[rows]
        log_likelihood = float(sums[0]) if math.isfinite(sums.sum()) else -math.inf
        score, hessian = sums[1 : size + 1], sums[size + 1 :].reshape(size, size)
        return LikelihoodPoint(theta, log_likelihood, score, -hessian, phi)

    def moved(self, theta: Floats, step: Floats) -> Floats:
        """Take a step in the working coordinates."""
        return np.where(self.positive, theta * np.exp(step), theta + step)

    def are_apart(self, maximum: LikelihoodPoint, theta: Floats) -> bool:
        """Tell whether theta is over a tenth of a standard error from a maximum."""
        step = np.where(self.positive, np.log(theta / maximum.theta), theta - maximum.theta)
        return bool(abs(step @ maximum.information @ step) > 0.01)

    def is_extreme(self, theta: Floats) -> bool:
        """Tell whether a parameter is so large or small that the Hessian may overflow."""
        return bool((abs(theta) > 1e130).any() or (theta[self.positive] < 1e-130).any())


@dataclass(frozen=True)
class Newton:
    """Newton's method on a sample's log-likelihood, within a constraint if there is one."""

    likelihood: SampleLikelihood
    constraint: Constraint | None = None

    def maximize(self, theta: Floats) -> SampleMaximum:
        """Run Newton's method from theta, and again from either side of a saddle that stops it."""
        best, at_saddle = self._iterate(self.likelihood.at(theta))
        if at_saddle is None:
            return best
        saddle = best.point.theta
        for step in (at_saddle.flattest, -at_saddle.flattest):
            other, _ = self._iterate(self._along(saddle, step, at_saddle.normal))
            gain = other.point.log_likelihood - best.point.log_likelihood
            if other.status is not SearchStatus.FAILED and gain > _ROUNDING**2:
                best = other
        return best

    def _iterate(self, point: LikelihoodPoint) -> tuple[SampleMaximum, _NewtonStep | None]:
        """Return where Newton's method ends, with its step there if that may be a saddle."""
        if point.log_likelihood == -math.inf:
            failed = SampleMaximum(point, SearchStatus.FAILED, point.information, 0 * point.score)
            return failed, None
        constraint, positive = self.constraint, self.likelihood.positive
        last, last_length, trials = None, math.inf, iter(range(_MAX_TRIALS))
        for count in range(_MAX_STEPS):
            if constraint and constraint.known and self._is_just_below(constraint.known, point):
                return constraint.known, None
            newton = _newton_step(point, constraint, positive)
            length = math.sqrt(abs(newton.step @ point.score))
            status = SearchStatus.LEVELS_OFF if length < _ROUNDING else SearchStatus.FAILED
            if length < _CONVERGED or last_length / 2 < length < _ROUNDING:
                # On the way to a supremum, each step divides the information by about e.
                if last is None or abs(newton.log_determinant() - last.log_determinant()) < 0.1:
                    if not newton.has_diverged:
                        status = SearchStatus.REGULAR if newton.is_concave else SearchStatus.FAILED
                    break
                if length <= min(last_length, _ROUNDING if constraint else _LEVEL):
                    break
            if count > 10 and self.likelihood.is_extreme(point.theta):
                break
            # Beside the maximum a gain would be lost in rounding, so none is asked for.
            floor = -math.inf if newton.is_concave and length < _ROUNDING else point.log_likelihood
            trial = partial(self._trial, point, newton)
            first = 1 / max(1, abs(newton.step[positive]).max(initial=0) / 3)
            if (better := _line_search(trial, floor, first, length > 10, trials)) is None:
                break
            point, last, last_length = better, newton, length
        is_flat = length < _ROUNDING and newton.curvature < _RIDGE
        end = SampleMaximum(point, status, newton.information, newton.path_slope)
        return end, newton if is_flat and not end.is_regular else None

    def _is_just_below(self, maximum: SampleMaximum, point: LikelihoodPoint) -> bool:
        drop = maximum.point.log_likelihood - point.log_likelihood
        is_near = -(_ROUNDING**3) < drop < 0.01 and maximum.is_regular
        return is_near and not self.likelihood.are_apart(maximum.point, point.theta)

    def _trial(self, start: LikelihoodPoint, newton: _NewtonStep, size: float) -> LikelihoodPoint:
        """Take a multiple of Newton's step. If it falls off a curved ridge, climb back on."""
        point = self._along(start.theta, size * newton.step, newton.normal)
        for _ in range(4 if abs(newton.curvature) < _RIDGE else 0):
            if not -math.inf < point.log_likelihood < start.log_likelihood - _ROUNDING**3:
                break
            here = _newton_step(point, self.constraint, self.likelihood.positive)
            higher = self._along(point.theta, here.across_ridge, here.normal)
            if not higher.log_likelihood > point.log_likelihood:
                break
            point = higher
        return point

    def _along(self, theta: Floats, step: Floats, normal: Floats) -> LikelihoodPoint:
        """Take a step, and go back onto the constraint."""
        moved, constraint = self.likelihood.moved(theta, step), self.constraint
        return self.likelihood.at(constraint.project(moved, normal) if constraint else moved)


def _have_diverged(point: LikelihoodPoint, positive: Mask) -> Mask:
    """Tell for each parameter whether it is so far into a limiting model that it can stay there."""
    sizes = np.where(positive, 1, abs(point.theta))
    slopes, curvatures = abs(point.score) * sizes, point.information.diagonal() * sizes**2
    # What is left to gain is then the slope. Further off, rounding error would outweigh it.
    is_exponential = positive & (slopes < 2e-5) & (abs(curvatures - slopes) < slopes / 10)
    is_flat = (slopes + abs(curvatures) < 1e-24) & (sizes >= 1)
    return np.asarray(is_exponential | is_flat)


def _newton_step(
    point: LikelihoodPoint, constraint: Constraint | None, positive: Mask
) -> _NewtonStep:
    """Compute Newton's step within the constraint.

    Negative eigenvalues of the information change sign, so that the step always goes uphill. The
    unit of no parameter matters.
    """
    information, gradient = point.information, None
    units = 1 / np.sqrt(np.maximum(abs(information.diagonal()), 1e-300))
    basis, normal = np.diag(units), (zero := np.zeros(len(units)))
    if constraint:
        _, gradient, hessian = constraint.derivatives(point.theta)
        normal = units**2 * gradient / np.square(units * gradient).sum()
        # The first factor is the Lagrange multiplier.
        information = information + (normal @ point.score) * hessian
        free = np.arange(len(units)) != abs(units * gradient).argmax()
        basis = (basis - np.outer(normal, units * gradient))[:, free]
    reduced = basis.T @ information @ basis
    if not (reduced.size and np.isfinite(reduced).all()):
        curvature = math.nan if reduced.size else math.inf
        return _NewtonStep(zero, zero, zero, curvature, information, normal, normal, gradient)
    eigenvalues, eigenvectors = np.linalg.eigh(reduced)
    eigenvectors = basis @ eigenvectors
    stays = _have_diverged(point, positive) & (normal == 0)
    eigenvectors[stays] = 0
    scaled = eigenvectors / np.maximum(abs(eigenvalues), 1e-14)
    parts = point.score @ eigenvectors
    path_slope = normal - scaled @ (eigenvectors.T @ information @ normal)
    return _NewtonStep(
        scaled @ parts,
        scaled[:, 1:] @ parts[1:],
        eigenvectors[:, 0],
        eigenvalues[0],
        information,
        path_slope,
        normal,
        gradient,
        bool(stays.any()),
    )


def _line_search(
    trial: Callable[[float], LikelihoodPoint],
    floor: float,
    step_size: float,
    may_expand: bool,
    trials: Iterator[int],
) -> LikelihoodPoint | None:
    """Halve the step until the log-likelihood exceeds `floor`, or the `trials` are used up.

    With `may_expand`, a first step that gains is doubled while it does, as it must be far down an
    exponential slope.
    """
    for _ in islice(trials, 60):
        if (point := trial(step_size)).log_likelihood > floor:
            while may_expand:
                step_size *= 2
                if not (further := trial(step_size)).log_likelihood > point.log_likelihood:
                    break
                point = further
            return point
        step_size, may_expand = step_size / 2, False
    return None


def bordered(matrix: Floats, column: Floats, row: Floats) -> Floats:
    """Add a last column and a last row to a matrix, with 0 in their corner."""
    result = np.zeros((len(row) + 1, len(row) + 1))
    result[:-1, :-1], result[:-1, -1], result[-1, :-1] = matrix, column, row
    return result


def log_determinant(matrix: Floats) -> tuple[float, float]:
    """Return the sign and the logarithm of a determinant.

    Rows and columns are equilibrated first, or their units would pick the pivots.
    """
    log_scale = 0.0
    for axis in (1, 0, 1, 0):
        sizes = np.sqrt(np.square(matrix).sum(axis=axis, keepdims=True))
        matrix, log_scale = matrix / sizes, log_scale + np.log(sizes).sum()
    sign, logarithm = np.linalg.slogdet(matrix)
    return sign, logarithm + log_scale
