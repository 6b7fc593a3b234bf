"""The fit to a sample: the highest regular maximum of its likelihood, and any others."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from lnrepro.errors import ConvergenceError, InputError, NoMaximumError
from lnrepro.expressions.derivatives import TapeTerm
from lnrepro.methods.likelihood_root import INTERPOLATION_RADIUS, LikelihoodRootFunction
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.probabilities import Caveat, remarks_on
from lnrepro.methods.tails.sample.likelihood import (
    SAME_LOG_LIKELIHOOD,
    LikelihoodPoint,
    Newton,
    SampleLikelihood,
    SampleMaximum,
)
from lnrepro.methods.tails.sample.models import SampleModel
from lnrepro.methods.tails.sample.profile import Interest, SampleProfile

_SCANNED_OFFSETS = (1.5 ** np.arange(16)).tolist()  # standard errors
_NEGLIGIBLE_DROP = 10  # of the log-likelihood: r is then about 4.5
_MAX_RESTARTS = 5


class SampleFit:
    """What all the questions about one interest share. None of them changes it."""

    def __init__(self, model: SampleModel, term: TapeTerm) -> None:
        best, ends, far_points = _search(model)
        theta, likelihood = best.theta, model.likelihood
        equal, lower = _other_maxima(model, best, ends)
        higher = next((end.point.theta for end in ends if model.is_above(end.point, best)), None)
        self.model, self.log_likelihood = model, best.log_likelihood
        likelihood.baseline = likelihood.scores(*theta, model.y)[0]
        likelihood.ancillary_directions = model.ancillary_directions(theta)
        self.interest = Interest(model, likelihood.at(theta), term)
        self.near_estimate = LikelihoodRootFunction(
            self._drop_and_q, INTERPOLATION_RADIUS
        )  # interpolates r*

        starts = [*model.starts[1:], *equal, *lower, *far_points, *_at_quantiles(model, theta)]
        self.nuisance_starts = starts if len(theta) > 1 else []

        on_maxima = self._remarks_on_maxima(higher, equal)
        if on_maxima or lower:
            on_maxima = [*remarks_on(Caveat.SEVERAL_MAXIMA), *on_maxima]
        fault = model.fault_at(theta)
        self.remarks = (fault and f"at the estimate {fault}", *on_maxima)

    def _drop_and_q(self, offset: float) -> tuple[float, float]:
        return SampleProfile(self.interest).drop_and_q(offset)

    def _remarks_on_maxima(self, higher: Floats | None, equal: list[Floats]) -> list[str]:
        """Describe other maxima. An equal one matters only if the interest differs there."""
        remarks, describe = list[str](), self.model.describe
        if higher is not None:
            remarks += remarks_on(Caveat.LOCAL_MAXIMUM)
            remarks.append(f"the likelihood is higher at {describe(higher)}")
        if equal := [theta for theta in equal if not abs(self.interest.offset_at(theta)) < 0.01]:
            simplest = min(equal, key=np.linalg.norm)
            remarks.append(f"an equally high one lies at {describe(simplest)}")
        return remarks


def _search(model: SampleModel) -> tuple[LikelihoodPoint, list[SampleMaximum], list[Floats]]:
    """Find the highest regular maximum at which the model is a density.

    For an expression, the profile of each parameter is then scanned. The search starts again
    wherever one rises, and moves to any higher maximum, unless the user chose the start. Where each
    ascent ended is returned too, and so are the ends of the profiles that never fell far.
    """
    maximize = Newton(model.likelihood).maximize
    ends = list(map(maximize, model.starts))
    best, far_points = _highest_regular(model, ends), list[Floats]()
    for _ in range(_MAX_RESTARTS if model.may_have_several_maxima else 0):
        restarts, far_points = _scan_profiles(model, best)
        ends += map(maximize, (*restarts, *_swaps(model.likelihood, best)))
        scanned = best
        if model.has_given_start or (best := _highest_regular(model, ends)) is scanned:
            break
    return _within_one_turn(model, best, margin=1 / 8), ends, far_points


def _other_maxima(
    model: SampleModel, best: LikelihoodPoint, ends: list[SampleMaximum]
) -> tuple[list[Floats], list[Floats]]:
    """Return the other regular maxima that are as high as the best, and those that are lower."""
    distinct = [_within_one_turn(model, best)]
    for end in (end for end in ends if end.is_regular):
        point = _within_one_turn(model, end.point)
        is_new = all(model.likelihood.are_apart(known, point.theta) for known in distinct)
        if is_new and _is_usable(model, end):
            distinct.append(point)
    gaps = [(point.theta, point.log_likelihood - best.log_likelihood) for point in distinct[1:]]
    equal = [theta for theta, gap in gaps if abs(gap) <= SAME_LOG_LIKELIHOOD]
    return equal, [theta for theta, gap in gaps if gap < -SAME_LOG_LIKELIHOOD]


def _highest_regular(model: SampleModel, ends: list[SampleMaximum]) -> LikelihoodPoint:
    """Return the highest usable maximum, and of equal ones the first. Raise if there is none."""
    best = None
    for end in ends:
        is_higher = best is None or end.point.log_likelihood > best.log_likelihood + 1e-6
        if is_higher and _is_usable(model, end):
            best = end.point
    if best is not None:
        return best
    theta = ends[0].point.theta
    if reason := model.why_no_density(theta):
        raise InputError(reason)
    raise NoMaximumError(
        "the likelihood has no maximum that is finite and smooth: the search ended at "
        f"{model.describe(theta)}; {model.causes_of_no_maximum()}"
    )


def _is_usable(model: SampleModel, end: SampleMaximum) -> bool:
    return (
        end.is_regular
        and any(_is_quadratic(model.likelihood, end.point, step) for step in (2e-2, 2e-3, 2e-4))
        and (not model.why_no_density(end.point.theta) or model.ends_abruptly(end.point.theta))
    )


def _is_quadratic(likelihood: SampleLikelihood, point: LikelihoodPoint, distance: float) -> bool:
    """Tell whether the drop over so many standard errors is right, as on a ridge it is not."""
    try:
        steps = distance * point.covariance_root()
    except np.linalg.LinAlgError:
        return False
    nearby = (likelihood.at(likelihood.moved(point.theta, step)) for step in (*steps, *-steps))
    drops = (point.log_likelihood - other.log_likelihood for other in nearby)
    return all(distance**2 / 4 < drop < distance**2 for drop in drops)


def _within_one_turn(
    model: SampleModel, point: LikelihoodPoint, margin: float = 0
) -> LikelihoodPoint:
    """Move any angle into the support by whole turns, if it is over `margin` of a turn outside."""
    low, high = model.support
    turns = (point.theta - low) / (high - low)  # 0 or NaN if the support is unbounded
    for index in np.flatnonzero(abs(turns - 0.5) > 0.5 + margin):
        theta = point.theta.copy()
        theta[index] -= math.floor(turns[index]) * (high - low)
        other = model.likelihood.at(theta)
        if abs(other.log_likelihood - point.log_likelihood) < 1e-9 * len(model.y):
            point = other
    return point


def _swaps(likelihood: SampleLikelihood, best: LikelihoodPoint) -> Iterator[Floats]:
    """Yield the maximum with two parameters exchanged, where that still fits, as in a mixture."""
    for i, j in combinations(range(likelihood.size), 2):
        if likelihood.positive[i] == likelihood.positive[j]:
            theta = best.theta.copy()
            theta[[i, j]] = theta[[j, i]]
            if likelihood.at(theta).log_likelihood > best.log_likelihood - 3 * len(likelihood.y):
                yield theta


def _at_quantiles(model: SampleModel, theta: Floats) -> list[Floats]:
    """Move each parameter that lies among the data to their quantiles, where it may peak too."""
    if not model.may_have_several_maxima:
        return []
    locations = np.flatnonzero((model.y.min() < theta) & (theta < model.y.max()))
    quantiles = np.quantile(model.y, [0.1, 0.3, 0.7, 0.9], method="nearest")
    moved = [np.where(np.arange(len(theta)) == i, q, theta) for i in locations for q in quantiles]
    return [start for start in moved if (start[model.likelihood.positive] > 0).all()]


def _scan_profiles(model: SampleModel, best: LikelihoodPoint) -> tuple[list[Floats], list[Floats]]:
    """Return the points at which a parameter's profile rises again, and its ends if still high."""
    restarts: list[Floats] = []
    far_points = []
    for parameter in range(len(best.theta)):
        interest = Interest(model, best, parameter)
        profile = SampleProfile(interest)
        restarts += _mirror_image(interest)
        for side in (-1, 1):
            points = [best, *_profile_points(profile, best, side)]
            rises = np.diff([point.log_likelihood for point in points]) > SAME_LOG_LIKELIHOOD
            last_of_each_rise = np.flatnonzero(rises & ~np.append(rises[1:], False)) + 1
            restarts += [points[index].theta for index in last_of_each_rise[:2]]
            drop = best.log_likelihood - points[-1].log_likelihood
            if len(points) > 1 and drop < _NEGLIGIBLE_DROP:
                far_points.append(points[-1].theta)
        if profile.higher_point:
            restarts.append(profile.higher_point.theta)
    return restarts, far_points


def _mirror_image(parameter: Interest) -> Iterator[Floats]:
    """Yield the maximum with a parameter's sign reversed, if that fits as well.

    The valley between the two may be deeper than a profile is followed.
    """
    if parameter.bounds[0] < 0 and abs(offset := parameter.offset(-parameter.estimate)) < 100:
        point = parameter.maximize(offset, parameter.mle.theta, None, None).point
        if point.log_likelihood > parameter.mle.log_likelihood - SAME_LOG_LIKELIHOOD:
            yield point.theta


def _profile_points(
    profile: SampleProfile, best: LikelihoodPoint, side: int
) -> Iterator[LikelihoodPoint]:
    """Yield points of a profile, until it has fallen far, levels off or cannot be followed."""
    last = best.log_likelihood
    with suppress(ConvergenceError):
        for offset in _SCANNED_OFFSETS:
            yield (point := profile.maximum(side * offset, max_shrinks=2).point)
            is_level = abs(point.log_likelihood - last) < SAME_LOG_LIKELIHOOD / 10
            if is_level or point.log_likelihood < best.log_likelihood - _NEGLIGIBLE_DROP:
                return
            last = point.log_likelihood
