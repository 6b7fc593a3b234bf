"""r*, r or Wald's statistic as a function of the interest, with the limits and tests from it."""

import math
from contextlib import suppress
from functools import partial

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.intervals import ConfidenceLimits, Remarks, critical_value, invert
from lnrepro.methods.likelihood_root import (
    INTERPOLATION_RADIUS,
    LikelihoodRootFunction,
    LikelihoodRoots,
    rstar_warning,
)
from lnrepro.methods.tails.arguments import finite, standard_method
from lnrepro.methods.tails.precision import with_mpfr_precision
from lnrepro.methods.tails.probabilities import Caveat, remarks_on
from lnrepro.methods.tails.sample.fit import SampleFit
from lnrepro.methods.tails.sample.likelihood import SearchStatus
from lnrepro.methods.tails.sample.profile import (
    BeyondDoublesError,
    NotBelowMaximumError,
    SampleProfile,
)

SAMPLE_METHODS = ("rstar", "likelihood-root", "wald")

_MAX_SEARCHES = 3


class PValueFunction:
    """One method's statistic at any value of the interest.

    Its last digits depend on what it was asked before, so each question has one of its own.
    """

    def __init__(self, fit: SampleFit, method: str) -> None:
        self._method = standard_method(method)
        if self._method not in SAMPLE_METHODS:
            raise InputError(
                f"a sample has no method '{method}'; choose from {', '.join(SAMPLE_METHODS)}"
            )
        self._fit, self._interest = fit, fit.interest
        self._profile = SampleProfile(fit.interest)
        self._forget_roots()
        self._has_several_maxima = False

    @property
    def remarks_on_maximum(self) -> Remarks:
        """Say whether this function has met a point above the estimate."""
        is_local = self._profile.higher_point is not None
        return remarks_on(Caveat.SEVERAL_MAXIMA | Caveat.LOCAL_MAXIMUM) if is_local else ()

    @with_mpfr_precision
    def limits(self, level: float) -> ConfidenceLimits:
        """Find the equal-tailed confidence limits."""
        estimate, se, critical = self._interest.estimate, self._interest.se, critical_value(level)
        low, high = self._interest.bounds
        if self._method == "wald":
            lower, upper = estimate - critical * se, estimate + critical * se
            remark = "" if low <= lower and upper <= high else "reaches impossible values"
            return ConfidenceLimits(lower, upper, (remark, *self._fit.remarks))
        deviate = partial(self._deviate_for_limit, critical)
        for _ in range(_MAX_SEARCHES):
            found = invert(deviate, estimate, se, level, (low, high), "the interest")
            reached = [limit for limit in (found.lower, found.upper) if low < limit < high]
            jumps = [limit for limit in reached if abs(abs(deviate(limit)) - critical) > 1e-3]
            found = found.with_remarks(*(f"the statistic jumps at {x:.4g}" for x in jumps))
            faults = self._faults(reached)
            switches = [self._switch_to_higher_maximum(limit) for limit in reached]
            if not (jumps or any(switches)):
                break
            for limit in jumps:  # a long step may have landed on a lower maximum
                self._profile.forget_from(self._interest.offset(limit) * (1 - 1e-6))
            self._forget_roots()
        breakdowns = [
            f"r* breaks down just beyond {limit:.4g}"
            for limit, side in ((found.lower, -1), (found.upper, 1))
            if self._method == "rstar" and limit in reached and limit not in jumps
            if not self._rejects_beyond(limit, side, critical)
        ]
        return found.with_remarks(*faults, *breakdowns, *self._remarks_on_fit())

    @with_mpfr_precision
    def test(self, null: float) -> tuple[float, Remarks]:
        """Compute the statistic at the highest maximum with this value held, and say any doubts."""
        null, (low, high) = finite("the null value", null), self._interest.bounds
        if not low < null < high:
            raise InputError(
                f"the null, {null:g}, is outside the interest's range, ({low:g}, {high:g})"
            )
        z = self.statistic(null)
        if self._method == "wald":
            return z, self._fit.remarks
        if self._switch_to_higher_maximum(null):
            z = self.statistic(null)
        return z, (*self._faults([null]), *self._remarks_on_fit())

    @with_mpfr_precision
    def statistic(self, value: float) -> float:
        """Compute the statistic, on the maximum over the nuisance parameters followed so far."""
        if self._method == "wald":
            return (self._interest.estimate - value) / self._interest.se
        return self._statistic_at(self._interest.offset(value))

    def _statistic_at(self, offset: float) -> float:
        roots = self._roots(offset)
        if self._method == "likelihood-root":
            return roots.r
        nearest = self._profile.nearest(offset)
        if math.isnan(roots.rstar_shift) and nearest.status is SearchStatus.LEVELS_OFF:
            raise ComputationError(
                "with the interest held there, a parameter runs off to a limiting model "
                f"({self._fit.model.describe(nearest.point.theta)}), where r* is undefined",
                "use likelihood-root",
            )
        return roots.rstar

    def _deviate_for_limit(self, critical: float, value: float) -> float:
        """Compute the statistic, or a stand-in where it has none but cannot be critical."""
        offset = self._interest.offset(value)
        try:
            return self._statistic_at(offset)
        except NotBelowMaximumError:
            return 0.0
        except BeyondDoublesError:
            # Toward a limiting model the changes shrink geometrically, which bounds their sum.
            end = self._profile.farthest(offset)
            first, second, last = (self._statistic_at(share * end) for share in (0.5, 0.75, 1))
            before, change = abs(second - first), abs(last - second)
            if change < 0.8 * before and abs(last) + 4 * change**2 / (before - change) < critical:
                return last
            raise

    def _rejects_beyond(self, limit: float, side: int, critical: float) -> bool:
        """Tell whether a value a little past the lower (side -1) or upper limit is rejected too.

        Where the nuisance information turns singular, r* has a pole, which crosses any level.
        """
        try:
            return -side * self._statistic_at(self._interest.offset(limit) + side / 20) > critical
        except ComputationError:
            return False

    def _forget_roots(self) -> None:
        """Start an empty cache of r and r*, as is needed whenever the profile changes."""
        self._root_function = LikelihoodRootFunction(self._profile.drop_and_q, INTERPOLATION_RADIUS)

    def _roots(self, offset: float) -> LikelihoodRoots:
        is_near = abs(offset) < INTERPOLATION_RADIUS
        return (self._fit.near_estimate if is_near else self._root_function)(offset)

    def _switch_to_higher_maximum(self, value: float) -> bool:
        """Try the other starts with the interest held at this value. Tell whether one is taken.

        A point that does not give this method a value is only noted.
        """
        offset = self._interest.offset(value)
        higher = self._profile.higher_maximum(offset, self._fit.nuisance_starts)
        if higher is None:
            return False
        self._has_several_maxima = True
        is_usable = higher.is_regular or (
            higher.status is SearchStatus.LEVELS_OFF and self._method == "likelihood-root"
        )
        if not is_usable or higher.point.log_likelihood >= self._interest.mle.log_likelihood:
            return False
        self._profile.switch_to(offset, higher)
        self._forget_roots()
        return True

    def _faults(self, values: list[float]) -> list[str]:
        """Say why r or r* is not to be trusted at these values of the interest, if it is not."""
        faults = []
        for value in values:
            offset = self._interest.offset(value)
            theta = self._profile.nearest(offset).point.theta
            if fault := self._fit.model.fault_at(theta):
                faults.append(f"at {value:.4g} {fault}")
            if self._method == "rstar":
                with suppress(NotBelowMaximumError):  # at a jump
                    roots = self._roots(offset)
                    faults.append(rstar_warning(roots.rstar, roots.r))
        return faults

    def _remarks_on_fit(self) -> Remarks:
        several = remarks_on(Caveat.SEVERAL_MAXIMA) if self._has_several_maxima else ()
        return self._fit.remarks + several + self.remarks_on_maximum
