"""Confidence limits, where a p-value function crosses each of its two tail areas."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from lnrepro.errors import ComputationError
from lnrepro.methods.tails.both_tails import Tails, has_turned, joined

_STEPS = 200
_HORIZON = 1e60  # in first steps: a limit that lies further off counts as infinite


@dataclass(frozen=True)
class Interval:
    """A limit is NaN where the method fails before it, and a bound where it is never reached."""

    lower: float
    upper: float
    note: str = ""


def invert(
    tails: Callable[[float], Tails | None],
    remarks: Callable[[list[float]], str],
    mle: float,
    theta_scale: float,
    level: float,
) -> Interval:
    """`tails` is None outside the model. Its lower tail falls as theta_scale * theta grows.

    `remarks` gives the notes on the rows at some values of theta.
    """
    area = (1 - level) / 2
    step = 0.5 / theta_scale
    limits = [_crossing(tails, 0, area, mle, step), _crossing(tails, 1, area, mle, -step)]
    (lower, first), (upper, second) = limits if theta_scale < 0 else limits[::-1]
    sides = "both limits" if first == second else ""
    notes = (f"{sides or side}: {n}" for side, n in (("lower", first), ("upper", second)) if n)
    reached = [limit for limit, reason in limits if not reason]
    return Interval(lower, upper, joined(*notes, remarks([mle, *reached])))


def _crossing(
    tails: Callable[[float], Tails | None], side: int, area: float, theta: float, step: float
) -> tuple[float, str]:
    """Walk in doubling steps, halving them at any obstacle, until this tail passes `area`.

    Where the tail has levelled off the steps grow faster, since it may yet fall again.
    """
    from scipy.optimize import brentq  # slow to import

    def excess(point: float) -> float:
        both = tails(point)
        if both is None:
            return math.nan
        if has_turned(both.note) or math.isnan(both[side]):
            raise ComputationError(both.note)
        return float(both[side] - area)

    unit, gap = abs(step), excess(theta)
    direction = math.copysign(1, gap)
    step, growth, obstacle = step * direction, 2, ""
    for _ in range(_STEPS):
        try:
            beyond = excess(theta + step)
        except ComputationError as error:
            beyond, obstacle = math.nan, str(error)
        if beyond * direction <= 0:
            tolerance = 1e-14 * min(unit, abs(step))
            return brentq(excess, theta, theta + step, xtol=tolerance, rtol=1e-14, maxiter=500), ""
        if math.isnan(beyond):
            step, growth = step / 2, 1
        else:
            is_level = abs(beyond - gap) < 1e-3 * abs(gap) and abs(step) > 1e3 * unit
            growth = min(growth**2, 10**6) if is_level else min(growth, 2)
            theta, step, gap = theta + step, step * growth, beyond
        if abs(step) > _HORIZON * unit:
            break
        if theta + step == theta or (obstacle and abs(step) < 1e-6 * min(unit, abs(theta))):
            break
    if obstacle:
        return math.nan, obstacle
    if growth > 1:
        return math.copysign(math.inf, step), "never reached"
    return float(f"{theta:.14g}") if abs(theta) > 1e-20 * unit else 0.0, "at the bound of theta"
