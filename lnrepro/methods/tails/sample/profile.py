"""The parameter of interest, and its profile likelihood and Q, followed out from the estimate."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import product

import numpy as np

from lnrepro.errors import ComputationError, ConvergenceError, InputError
from lnrepro.expressions.derivatives import TapeTerm, primitive
from lnrepro.methods.intervals import POSITIVE, Range
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.sample.likelihood import (
    Constraint,
    LikelihoodPoint,
    Newton,
    SampleMaximum,
    SearchStatus,
    bordered,
    log_determinant,
)
from lnrepro.methods.tails.sample.models import SampleModel

_HELD = "with the interest held there"

_MAX_STEPS = 120
_LEVEL = 1e-5  # a change in the profile, over a doubling of the offset, that counts as none

# Rounding errors of the log-likelihood, beyond those at the estimate.
_NEGLIGIBLE_ERROR = 1e-10
_LARGEST_ERROR = 1e-4

# Offsets either side of a singularity, and the weights that interpolate to it from 6 and from 4.
_BESIDE = 0.02 * np.array([3, -3, 2, -2, 1, -1])
_WEIGHTS = np.repeat([[1 / 20, -6 / 20, 15 / 20], [0, -1 / 6, 4 / 6]], 2, axis=1)


class NotBelowMaximumError(ComputationError):
    """A value of the interest at which the profile likelihood has come back up to its maximum."""


class BeyondDoublesError(ConvergenceError):
    """A value of the interest at which the likelihood is lost to overflow or rounding error."""


class Interest:
    """A function of the parameters, with its `estimate`, `se` and `bounds`.

    A positive interest is followed in its logarithm, which changes neither r nor Q. An offset is a
    distance from the estimate on that scale, in standard errors.
    """

    def __init__(self, model: SampleModel, mle: LikelihoodPoint, term: TapeTerm) -> None:
        self.model, self.mle, tape = model, mle, model.tape
        value = tape.program([term])
        self.estimate = float(value(*mle.theta)[0])
        self.bounds = _natural_bounds(value(*self._trial_points().T)[0])
        self._is_positive = self.bounds == POSITIVE
        working_interest = tape.apply(primitive("log"), term) if self._is_positive else term
        self._interest = tape.program(model.likelihood.with_derivatives(working_interest))
        self._centre, gradient, _ = self._derivatives(mle.theta)
        root = mle.covariance_root()
        path_slope = root.T @ (root @ gradient)
        self._unit = float(np.sqrt(gradient @ path_slope))
        if not 0 < self._unit < math.inf or not self.bounds[0] < self.estimate < self.bounds[1]:
            raise InputError("at the estimate, the interest is undefined or has no slope")
        self.se = self._unit * (self.estimate if self._is_positive else 1)
        self.path_slope = path_slope / self._unit**2

    def offset(self, value: float) -> float:
        gap = math.log(value / self.estimate) if self._is_positive else value - self.estimate
        return gap / self._unit

    def offset_at(self, theta: Floats) -> float:
        return (self._derivatives(theta)[0] - self._centre) / self._unit

    def maximize(
        self, offset: float, theta: Floats, path_slope: Floats | None, known: SampleMaximum | None
    ) -> SampleMaximum:
        """Maximize with the interest held at an offset, where a maximum may be `known` already.

        theta gets there along `path_slope`, or with None by moving only what the interest uses.
        """
        if path_slope is None:
            path_slope = self._derivatives(theta)[1] / self.mle.information.diagonal()
        project = partial(self._project, self._centre + offset * self._unit)
        constraint = Constraint(self._derivatives, project, known)
        return Newton(self.model.likelihood, constraint).maximize(project(theta, path_slope))

    def q(self, maximum: SampleMaximum) -> float:
        """Compute the Q of Fraser, Reid and Wu (1999) at a constrained maximum.

        It is a ratio of bordered determinants, so that the nuisance parameters need not be named.
        """
        mle, point = self.mle, maximum.point
        gradient = self._derivatives(point.theta)[1]
        sign, log_q = log_determinant(
            bordered(point.phi[1:].T, point.phi[0] - mle.phi[0], gradient)
        )
        jacobian_sign, log_jacobian = log_determinant(mle.phi[1:])
        _, log_information = log_determinant(mle.information)
        _, log_nuisance = log_determinant(bordered(maximum.information, gradient, gradient))
        log_ratio = log_information - log_nuisance
        return float(sign * jacobian_sign * np.exp(log_q - log_jacobian + log_ratio / 2))

    def _project(self, target: float, theta: Floats, direction: Floats) -> Floats:
        """Move theta along a direction until the interest is the target, or else return NaN."""
        value, gradient, _ = self._derivatives(theta)
        step_size, rounding = 1.0, 1e-9 * self._unit + 1e-14 * abs(target)
        for _ in range(60):
            if not (gap := abs(target - value)) > 1e-13 * self._unit:
                break
            step = direction * step_size * (target - value) / (gradient @ direction)
            trial = self.model.likelihood.moved(theta, step)
            new_value, new_gradient, _ = self._derivatives(trial)
            # Past a fold, as that of mean^2 at 0, the same value lies on another branch.
            is_same_branch = (new_gradient @ direction) * (gradient @ direction) > 0
            if is_same_branch and abs(target - new_value) < gap:
                theta, value, gradient, step_size = trial, new_value, new_gradient, 1.0
            elif gap <= rounding:
                break
            else:
                step_size /= 2
        return theta if abs(target - value) <= rounding else theta * math.nan

    def _derivatives(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """Return the interest's value, gradient and Hessian."""
        values, size = np.array(self._interest(*theta), dtype=float), len(theta)
        return values[0], values[1 : size + 1], values[size + 1 :].reshape(size, size)

    def _trial_points(self) -> Floats:
        """Return values of theta that show the interest's range: a wide grid, and a nearby cloud.

        The cloud meets any turning point within reach of a limit, as that of (mean - 5)^2.
        """
        mle, likelihood = self.mle, self.model.likelihood
        steps = np.random.default_rng(0).normal(0, 3, (512, len(mle.theta))) @ mle.covariance_root()
        axes = [
            (1e-100, t / 30, t, t * 30, 1e100) if is_positive else (-1e100, -t, 0, t, 1e100)
            for t, is_positive in zip(mle.theta, likelihood.positive, strict=True)
        ]
        return np.vstack([list(product(*axes)), likelihood.moved(mle.theta, steps)])


def _natural_bounds(values: Floats) -> Range:
    """Return the closest bounds that hold, of those of a scale, probability or correlation."""
    low = max(bound for bound in (-math.inf, -1.0, 0.0, 1.0) if not np.any(values < bound))
    high = min(bound for bound in (-1.0, 0.0, 1.0, math.inf) if not np.any(values > bound))
    return low, high


class SampleProfile:
    """The maxima of the likelihood with the interest held, each found from the nearest so far.

    Their last digits depend on that order, so each question is given a profile of its own.
    """

    def __init__(self, interest: Interest) -> None:
        self._model, self._interest, mle = interest.model, interest, interest.mle
        self._solved = {
            0.0: SampleMaximum(mle, SearchStatus.REGULAR, mle.information, interest.path_slope)
        }
        self._ends: dict[float, ConvergenceError] = {}  # offsets that the profile cannot pass
        self._error_at_estimate = self._model.rounding_error(mle.theta)
        self.higher_point: LikelihoodPoint | None = None  # one met above the estimate

    def drop_and_q(self, offset: float) -> tuple[float, float]:
        """Return the drop in the profile log-likelihood, and Q, which is NaN at a limiting model.

        At a removable singularity, and so near one that digits are lost, they are interpolated.
        """
        for end, failure in self._ends.items():
            if offset / end >= 1 and offset not in self._solved:
                raise failure
        try:
            maximum = self.maximum(offset)
        except ConvergenceError as error:
            known = self._nearest_offset(offset)
            is_near = abs(known - offset) < _BESIDE[0]
            if not (found := is_near and self._interpolated(offset)):
                self._ends[known + (offset - known) / 1000] = error
                raise
        else:
            is_rounded = maximum.is_regular and self._error(maximum.point) > _NEGLIGIBLE_ERROR
            found = (is_rounded and self._interpolated(offset)) or self._drop_and_q_at(maximum)
        if not found[0] > 0:
            raise NotBelowMaximumError("the likelihood is as high here as at the maximum found")
        return found

    def maximum(self, offset: float, max_shrinks: int = 8) -> SampleMaximum:
        """Follow the constrained maximum from the nearest offset at which it is known.

        The steps double, and shrink after a failure. Raises ConvergenceError with the reason.
        """
        step_size, failure = 1.0, ConvergenceError(f"{_HELD}, no maximum was found")
        for _ in range(_MAX_STEPS):
            known = self._nearest_offset(offset)
            if known == offset:
                return self._solved[offset]
            if offset / (known or math.inf) > 1 and self._has_levelled_off(known):
                return self._solved[known]
            step = step_size * max(3, abs(known))
            target = min(max(offset, known - step), known + step)
            if not (error := self._solve(target)):
                continue
            failure, step_size = error, abs(target - known) / max(3, abs(known)) / 3
            if step_size < 3**-max_shrinks:
                break
        raise failure

    def nearest(self, offset: float, regular: bool = False) -> SampleMaximum:
        """Return the maximum found so far that is nearest to an offset."""
        return self._solved[self._nearest_offset(offset, regular)]

    def farthest(self, side: float) -> float:
        """Return the farthest offset reached so far, on the side with this sign."""
        return max(self._solved, key=lambda known: known * side)

    def higher_maximum(self, offset: float, starts: Sequence[Floats]) -> SampleMaximum | None:
        """Search from other starts for a point above the maximum followed to this offset."""
        if not offset or (followed := self._solved.get(offset)) is None:
            return None
        ends = (self._maximize(offset, start, None) for start in starts)
        higher = [end for end in ends if self._model.is_above(end.point, followed.point)]
        return max(
            higher,
            key=lambda end: (end.status is not SearchStatus.FAILED, end.point.log_likelihood),
            default=None,
        )

    def switch_to(self, offset: float, maximum: SampleMaximum) -> None:
        """Follow this maximum, at its offset and beyond, in place of the one followed so far."""
        self.forget_from(offset / 2)
        self._solved[offset] = maximum

    def forget_from(self, offset: float) -> None:
        """Forget the maxima at this offset and beyond, so that they are followed afresh."""
        self._solved = {k: known for k, known in self._solved.items() if k / offset < 1}
        self._ends = {}

    def _nearest_offset(self, offset: float, regular: bool = False) -> float:
        offsets = (k for k, maximum in self._solved.items() if maximum.is_regular or not regular)
        return min(offsets, key=lambda known: abs(known - offset))

    def _solve(self, offset: float) -> ConvergenceError | None:
        """Find and store the maximum at an offset near those known, or return why that failed."""
        # From a limiting model, a parameter would run further off each time, into rounding error.
        start = self.nearest(offset, regular=True)
        path_slope = start.path_slope if start is self.nearest(offset) else None
        maximum = self._maximize(offset, start.point.theta, path_slope)
        has_overshot = (
            maximum.status is SearchStatus.LEVELS_OFF or self._error(maximum.point) > 1e-6
        )
        if path_slope is not None and has_overshot:
            other = self._maximize(offset, start.point.theta, None)
            is_lower = other.point.log_likelihood < maximum.point.log_likelihood - _LARGEST_ERROR
            maximum = maximum if is_lower and not self._failure(maximum) else other
        if not (error := self._failure(maximum)):
            self._solved[offset] = maximum
        return error

    def _has_levelled_off(self, offset: float) -> bool:
        """Tell whether the profile is at its limit, not having changed since half this offset."""
        inner = [abs(known) for known in self._solved if 0 < known / offset <= 0.5]
        if not inner or max(inner) < 1:
            return False
        here, before = self._solved[offset], self._solved[math.copysign(max(inner), offset)]
        change = here.point.log_likelihood - before.point.log_likelihood
        return here.is_regular and abs(change) < _LEVEL

    def _maximize(self, offset: float, theta: Floats, path_slope: Floats | None) -> SampleMaximum:
        maximum = self._interest.maximize(offset, theta, path_slope, self._solved.get(offset))
        if self._model.is_above(maximum.point, self.higher_point or self._interest.mle):
            self.higher_point = maximum.point
        return maximum

    def _failure(self, maximum: SampleMaximum) -> ConvergenceError | None:
        """Return an error that says why a search found no maximum, if it did not."""
        point, is_extreme = maximum.point, self._model.likelihood.is_extreme
        if is_extreme(point.theta) and not is_extreme(self._interest.mle.theta):
            return BeyondDoublesError(f"{_HELD}, a parameter overflows or underflows")
        if point.log_likelihood == -math.inf:
            return ConvergenceError(f"{_HELD}, the log density has no finite value")
        if self._error(point) > _LARGEST_ERROR:
            return BeyondDoublesError(f"{_HELD}, the log density is lost to rounding error")
        if maximum.status is SearchStatus.FAILED:
            where = self._model.describe(point.theta)
            return ConvergenceError(f"{_HELD}, no maximum was found: the search ended at {where}")
        return None

    def _error(self, point: LikelihoodPoint) -> float:
        """Estimate the log-likelihood's rounding error, beyond what the estimate too has."""
        return self._model.rounding_error(point.theta) - 100 * self._error_at_estimate

    def _drop_and_q_at(self, maximum: SampleMaximum) -> tuple[float, float]:
        drop = self._interest.mle.log_likelihood - maximum.point.log_likelihood
        return drop, self._interest.q(maximum) if maximum.is_regular else math.nan

    def _interpolated(self, offset: float) -> tuple[float, float] | None:
        """Interpolate the drop and Q from both sides, if they are accurate and smooth there."""
        values, beside = [], SampleProfile(self._interest)
        beside._solved = {k: v for k, v in self._solved.items() if abs(k - offset) > 0.01 or not k}
        with suppress(ConvergenceError):
            for node in offset + math.copysign(1, offset) * _BESIDE:
                maximum = beside.maximum(node)
                if self._error(maximum.point) > 100 * _NEGLIGIBLE_ERROR:
                    return None
                values.append(self._drop_and_q_at(maximum))
            fine, coarse = _WEIGHTS @ values
            if not (abs(fine - coarse) > 1e-4 * (1 + abs(fine))).any():
                self._solved = beside._solved  # the points nearer in would be bad starts
                return fine[0], fine[1]
        return None
