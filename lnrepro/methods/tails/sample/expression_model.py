"""A log density given as an expression: its starting values, checks and ancillary directions."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.expressions.evaluation import MpfrFunction
from lnrepro.expressions.functions import CONSTANTS
from lnrepro.expressions.parser import parse
from lnrepro.expressions.stable_forms import in_stable_form
from lnrepro.expressions.tree import Node, names_in, walk
from lnrepro.methods.intervals import Range
from lnrepro.methods.numbers import Floats, Mask
from lnrepro.methods.tails.domain import (
    TRIAL_VALUES,
    bisect_edge,
    is_mass_function,
    is_undefined,
    support_probes,
)
from lnrepro.methods.tails.integration import integrate_between_knots, tail_knots
from lnrepro.methods.tails.precision import BITS, with_mpfr_precision
from lnrepro.methods.tails.probabilities import Caveat, describe_caveats
from lnrepro.methods.tails.sample.likelihood import LikelihoodPoint
from lnrepro.methods.tails.sample.models import SampleModel
from lnrepro.wording import option

_MOVING_SUPPORT = "the support depends on a parameter, so r* does not apply"
_LEAVES_MODEL = f"either the likelihood has no maximum within the model, or {_MOVING_SUPPORT}"

_VARIABLE = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\s*\()")
_START_RANKS = (0, 1, 3, 6, 12)  # spread out, since the very best tend to lead to one maximum
_CHECKED_STARTS = 40
_GOOD_STARTS = 100
_SCANNED_ROWS = 30
_NEAR_END = np.array([1e-6, 2e-6, 4e-6])  # shares of the way from an end to the median


class ExpressionModel(SampleModel):
    """A log density that is an expression in y and any parameters."""

    may_have_several_maxima = True

    def __init__(
        self,
        text: str,
        given: Mapping[str, float | None],
        constants: Mapping[str, float],
        support: Range,
    ) -> None:
        found = [n for n in _VARIABLE.findall(text) if n not in ("y", *constants, *CONSTANTS)]
        self._given = given or dict.fromkeys(found)
        self.has_given_start = any(start is not None for start in self._given.values())
        super().__init__(list(self._given), constants, support)
        if len(known := [*self._given, *constants, "y"]) > len(set(known)):
            raise InputError("y, the parameters and the constants must all have different names")
        if not 0 < len(self._given) <= limits.SAMPLE_PARAMETERS:
            raise InputError(f"the log density needs 1 to {limits.SAMPLE_PARAMETERS} parameters")
        self._tree = in_stable_form(parse(text, known))
        if "y" not in names_in(self._tree):
            raise InputError(
                "the log density does not depend on y, the name of an observation; "
                f"if it is uniform, {_MOVING_SUPPORT}"
            )
        if unused := set(known) - names_in(self._tree):
            raise InputError(f"the log density does not use '{min(unused)}'")
        self._precise_log_density = self._in_mpfr(self._tree)
        self.log_density = self.record(text, y=len(self.parameters))
        self._values = self.tape.program([self.log_density])
        self.default_interest = self.parameters[0] if len(self.parameters) == 1 else None

    def _in_mpfr(self, node: Node) -> Callable[..., Any]:
        return MpfrFunction(node, [*self.parameters, "y"], self.constants, BITS)

    @cached_property
    def _median(self) -> float:
        return float(np.median(self.y))

    def _log_densities(self, thetas: Floats, y: Floats) -> Floats:
        """Evaluate the log density, with a row for each theta and a column for each y."""
        return np.asarray(self._values(*thetas.T[:, :, None], y)[0])

    def _check_continuous(self, y: Floats) -> None:
        if (y == y.round()).all():
            thetas = _grid([TRIAL_VALUES] * len(self.parameters), 1024)
            if is_mass_function(lambda y: self._log_densities(thetas, y), self.support):
                raise InputError(
                    f"this is {describe_caveats(Caveat.MASS_FUNCTION)}; a sample must be continuous"
                )

    def _choose_starts(self) -> tuple[list[Floats], list[bool]]:
        """Choose starting values by a scan over numbers that parameters tend to be near."""
        y = self.y
        subsample = np.quantile(y, np.linspace(0, 1, min(len(y), _SCANNED_ROWS)), method="nearest")
        usual = _candidate_starts(y)
        thetas = _grid([usual if v is None else [v] for v in self._given.values()], 30_000)
        log_likelihoods = self._log_densities(thetas, subsample).sum(axis=1)
        # Of two mirror images, the positive one is meant.
        log_likelihoods -= 1e-6 * (thetas < 0).sum(axis=1)
        order = np.argsort(-log_likelihoods)
        thetas = thetas[order[np.isfinite(log_likelihoods[order])]]
        if not len(thetas):
            raise InputError(
                "the log density is undefined on the sample at every start tried; check it and "
                f"the support, or give starting values in {option('parameters')}, "
                "such as shape=2,scale=100"
            )
        bounded = thetas[self._are_bounded(thetas, subsample)]
        first = bounded[:_CHECKED_STARTS]
        valid = np.compress([not self.why_no_density(t) for t in first], first, axis=0)
        # Outside the model the integral may exceed 1, so that such points crowd out the rest.
        is_crowded = len(valid) < len(first) and len(self.parameters) > 1
        inner = self._best_for_each_safe_value(bounded) if is_crowded else bounded[:0]
        valid = np.vstack([valid, inner])
        ranked = valid if len(valid) else thetas
        positive = self._are_positive(ranked[0], thetas, subsample)
        ranked, inner, good = (
            rows[(rows[:, positive] > 0).all(axis=1)] for rows in (ranked, inner, bounded)
        )
        ranks = _START_RANKS if len(positive) > 1 else range(_CHECKED_STARTS)
        starts = [*(ranked[rank] for rank in ranks if rank < len(ranked)), *inner]
        # Which points are best depends on the data's unit, and so the extreme ones are tried too.
        if len(good := good[:_GOOD_STARTS]):
            starts += list(good[np.unique([good.argmin(axis=0), good.argmax(axis=0)])])
        return list({start.tobytes(): start for start in starts}.values()), positive.tolist()

    def _best_for_each_safe_value(self, thetas: Floats) -> Floats:
        """Return the first row with each value of one parameter that keeps the formula defined.

        That parameter is the one that most decides whether it is defined, as a weight does.
        """
        tried = thetas[:: 1 + len(thetas) // 300]
        are_undefined = np.array([bool(self._undefined_points(theta)) for theta in tried])
        safe = [np.setdiff1d(column, column[are_undefined]) for column in tried.T]
        index = np.argmax(
            [np.isin(c, values).sum() for c, values in zip(tried.T, safe, strict=True)]
        )
        # Equal locations would leave a mixture's weight undetermined.
        distinct = thetas[(np.diff(np.sort(thetas), axis=1) > 0).all(axis=1)]
        values, firsts = np.unique(distinct[:, index], return_index=True)
        return np.asarray(distinct[np.sort(firsts[np.isin(values, safe[index])])])

    def _are_positive(self, best: Floats, thetas: Floats, y: Floats) -> Mask:
        """Tell for each parameter whether the likelihood collapses as it goes just below 0.

        A location far from 0 collapses too, but is smooth through 0 for other values of the rest.
        """
        floor = self._log_densities(best[None], y).sum() - 1e9
        alike = thetas[(np.sign(thetas) == np.sign(best)).all(axis=1)]
        rows = np.vstack([best, alike[:: 1 + len(alike) // 1000]])
        positive = best > 0
        for i in np.flatnonzero(positive):
            near_zero = (np.where(np.arange(len(best)) == i, k * best, rows) for k in (-1e-9, 2e-9))
            below, above = (self._log_densities(points, y).sum(axis=1) for points in near_zero)
            is_smooth = (below > floor) & (abs(below - above) < 1e-3)
            positive[i] = not (below[0] > floor or is_smooth.any())
        return positive

    def _are_bounded(self, thetas: Floats, y: Floats) -> Any:
        """Tell for each theta whether the mass stays bounded toward the ends of the support.

        A formula that grows without bound there can have a high likelihood, but is no density.
        """
        far = np.array(support_probes(self.support, self._median))
        widths = abs(far[:, None] - [self._median, *self.support]).min(axis=1)
        ceiling = self._log_densities(thetas, y).max(axis=1, keepdims=True) + np.log(np.ptp(y)) + 10
        return ~(self._log_densities(thetas, far) + np.log(widths) > ceiling).any(axis=1)

    def causes_of_no_maximum(self) -> str:
        return (
            "a parameter may run off, be redundant, lie at a kink, or be an end of the support. "
            f"If not, give starting values with {option('parameters')}"
        )

    def rounding_error(self, theta: Floats) -> float:
        """Compare doubles with MPFR at a few observations, and scale up to the whole sample."""
        few = self.y[:: 1 + len(self.y) // 3]
        error = abs(self._log_densities(theta[None], few) - self._precise(theta, few)).max()
        return math.inf if math.isnan(error) else float(len(self.y) * error)

    def is_above(self, point: LikelihoodPoint, other: LikelihoodPoint) -> bool:
        if not super().is_above(point, other):
            return False
        theta, locations = point.theta, self._locations(point.theta)
        # Where an underflow hides why the formula has no value, it may well be no density.
        unclear = locations[np.isnan(self._precise(theta, locations))]
        is_clear = all(is_undefined(self._precise_log_density, *theta, at) for at in unclear)
        return is_clear and bool(self._are_bounded(theta[None], self.y)[0])

    def why_no_density(self, theta: Floats) -> str:
        for point in self._undefined_points(theta):
            part = self._undefined_part(theta, point)
            if not self._has_parameter(part):
                cause = "give the right support"
            elif self._vanishes_smoothly(theta, point):
                continue
            else:
                cause = _LEAVES_MODEL
            return f"'{part.text[:60]}' is undefined at y = {point:.4g}: {cause}"
        return ""

    def ends_abruptly(self, theta: Floats) -> bool:
        parts = (self._undefined_part(theta, point) for point in self._undefined_points(theta))
        if not (all(map(self._has_parameter, parts)) and self.why_no_density(theta)):
            return False
        try:
            self.ancillary_directions(theta)  # this checks the density's integral
        except ComputationError:
            return False
        return True

    def _undefined_part(self, theta: Floats, point: float) -> Node:
        """Return the shortest part of the formula that is undefined at this y."""
        failing = [n for n in walk(self._tree) if is_undefined(self._in_mpfr(n), *theta, point)]
        return min(failing, key=lambda node: len(node.text))

    def _has_parameter(self, part: Node) -> bool:
        return not names_in(part).isdisjoint(self.parameters)

    def _locations(self, theta: Floats) -> Floats:
        """Return the parameters that lie in the support, and so may be locations."""
        return theta[(self.support[0] < theta) & (theta < self.support[1])]

    def _undefined_points(self, theta: Floats) -> list[float]:
        """Return up to one point on each side of the sample at which the formula is undefined."""
        found: dict[bool, float] = {}
        for point in (*support_probes(self.support, self._median), *self._locations(theta)):
            side = point > self._median
            if side not in found and is_undefined(self._precise_log_density, *theta, point):
                found[side] = point
        return list(found.values())

    def _end(self, theta: Floats, undefined: float) -> float:
        """Find where the formula ends, between the sample and such a point."""
        at_theta = partial(is_undefined, self._precise_log_density, *theta)
        return bisect_edge(lambda point: not at_theta(point), self._median, undefined)[0]

    def _vanishes_smoothly(self, theta: Floats, undefined: float) -> bool:
        """Tell whether the density falls to 0 faster than linearly, at an end that moves.

        The information is then finite, and the usual theory holds (Smith, 1985).
        """
        end = self._end(theta, undefined)
        near, middle, far = self._precise(theta, end + (self._median - end) * _NEAR_END)
        # This combination cancels the slope of a smooth factor, and leaves the power.
        power = (2 * (middle - near) - (far - middle)) / math.log(2)
        return not power <= 1.01

    @with_mpfr_precision
    def _precise(self, theta: Floats, y: Floats) -> list[float]:
        return [float(self._precise_log_density(*theta, value)) for value in y]

    def ancillary_directions(self, theta: Floats) -> Floats:
        low, high = self.support
        for point in self._undefined_points(theta):
            end = self._end(theta, point)
            low, high = (end, high) if point < end else (low, end)
        scores = partial(self.likelihood.scores, *theta)
        return _directions_by_quadrature(scores, self.y, (low, high))


def _candidate_starts(y: Floats) -> Floats:
    """Return plain numbers, and centres, spreads, rates and shapes of y and its logarithm."""
    mean, sd, logs = y.mean(), y.std(), np.log(abs(y[y != 0]))
    spreads = [sd, sd**2, abs(mean), sd**2 / abs(mean), (mean / sd) ** 2, logs.std()]
    centres = [mean, *np.quantile(y, [0.2, 0.5, 0.8]), logs.mean()]
    # None is whole, for a whole power would hide a negative base.
    values = np.concatenate(
        [[-1.01, 0.01, 0.1, 0.5, 1.01, 2.01, 10.1], centres, spreads, np.reciprocal(spreads)]
    )
    values = np.concatenate([values, np.log([sd, 1 / sd, sd**2]), [-logs.mean()]])
    return np.unique(values[np.isfinite(values)])


def _grid(axes: Sequence[Any], most: int) -> Floats:
    """Return every combination, or a fixed random choice of `most` if there are more."""
    if np.prod([float(len(axis)) for axis in axes]) <= most:
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    generator = np.random.default_rng(0)
    return np.column_stack([generator.choice(axis, most) for axis in axes])


def _directions_by_quadrature(
    scores: Callable[[Floats], list[Any]], y: Floats, support: Range
) -> Floats:
    """Compute the ancillary directions -(dF/dtheta) / f, by integrating the score over a tail.

    `scores` gives the log density, and then its derivative in each parameter.
    """

    def log_density(points: Floats) -> Floats:
        return np.asarray(scores(points)[0])

    low, high = support
    middle = np.median(y)
    runs = ((y.min(), low), (middle, low), (middle, high), (y.max(), high))
    knots = np.unique(np.concatenate([y, *(tail_knots(log_density, *run) for run in runs)]))
    at_knots = np.nan_to_num(log_density(knots), nan=-1e300, posinf=-1e300, neginf=-1e300)
    # Each gap has a scale of its own, since the density at an outlier may underflow.
    log_scales, positions = np.maximum(at_knots[:-1], at_knots[1:]), np.searchsorted(knots, y)

    def integrand(points: Floats, gap: Any) -> Floats:
        value, *slopes = scores(points)
        return np.asarray(np.broadcast_arrays(value, *slopes)[1:] * np.exp(value - log_scales[gap]))

    def cumulative(pieces: Floats, log_scales: Floats, count: Any) -> Any:
        """Sum the first `count` pieces, and divide by the density at each observation."""
        logs = np.log(np.maximum([pieces, -pieces], 0)) + log_scales
        log_sums = np.logaddexp.accumulate(logs, axis=-1)[..., count - 1]
        plus, minus = np.exp(log_sums - at_knots[positions])
        return plus - minus

    pieces = integrate_between_knots(integrand, knots, 1e-10)
    first, last = _end_shares(pieces * np.exp(log_scales - log_scales.max()))
    from_below = -cumulative(pieces, log_scales, positions)
    from_above = cumulative(pieces[:, ::-1], log_scales[::-1], len(log_scales) - positions)
    # The shorter tail is the more accurate, unless doubles stop short of its end.
    is_below = first + 1e-13 * np.sign(y - middle) < last
    return np.asarray(np.where(is_below, from_below, from_above).T)


def _end_shares(pieces: Floats) -> Any:
    """Check that the score has mean 0, and return the two end pieces' shares of it."""
    shares = pieces / abs(pieces).sum(axis=1, keepdims=True)
    ends = abs(shares[:, [0, -1]])
    beyond = ends.sum(axis=1)
    if not ((beyond < 0.01) & (abs(shares.sum(axis=1)) < 1e-6 + 100 * beyond)).all():
        raise ComputationError(
            "the density's integral is not a constant: a term in the parameters is missing, "
            f"the support given is wrong, or {_MOVING_SUPPORT}"
        )
    return ends.T[:, :, None]
