"""Confidence limits, where a p-value function crosses each of its two tail areas."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

from scipy.special import ndtri

from lnrepro.errors import ComputationError, ConvergenceError, InputError
from lnrepro.methods.numbers import is_real

Range = tuple[float, float]
Remarks = tuple[str, ...]  # the parts of a note, which are joined only when it is shown
WHOLE_LINE = (-math.inf, math.inf)
POSITIVE = (0.0, math.inf)

_HORIZON = math.asinh(1e60)  # a limit more than 1e60 units off counts as the bound
_LARGEST_DEVIATE = 40.0


@dataclass(frozen=True)
class Interval:
    """A confidence interval.

    Attributes
    ----------
    lower, upper : float
        A limit is NaN where the method fails before it, and a bound where it is never reached.
    note : str
        Why a limit is missing or not to be trusted; otherwise empty.
    """

    lower: float
    upper: float
    note: str = ""


@dataclass(frozen=True)
class ConfidenceLimits:
    """The limits of an Interval, with remarks to which more may be added."""

    lower: float
    upper: float
    remarks: Remarks = ()
    failures: tuple[ComputationError, ...] = ()  # one for each limit that is NaN

    @property
    def note(self) -> str:
        return join_remarks(self.remarks)

    def with_remarks(self, *remarks: str) -> Self:
        return replace(self, remarks=self.remarks + remarks)


def join_remarks(remarks: Iterable[str]) -> str:
    """Join remarks into a note, leaving out any that is empty or repeated."""
    return "; ".join(dict.fromkeys(filter(None, remarks)))


def labelled(label: str, remarks: Remarks) -> Remarks:
    """Put a label before the first of some remarks, such as the `args` of an error."""
    return (f"{label}: {remarks[0]}", *remarks[1:]) if remarks else ()


def critical_value(level: float) -> float:
    """Return the normal deviate that leaves (1 - level) / 2 above it."""
    if not (is_real(level) and 0 < level < 1):
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level}")
    return float(-ndtri((1 - float(level)) / 2))


def invert(
    deviate: Callable[[float], float],
    centre: float,
    unit: float,
    level: float,
    bounds: Range = WHOLE_LINE,
    name: str = "the parameter",
    tolerance: float = 1e-11,
    verify: Callable[[float, float], float] | None = None,
) -> ConfidenceLimits:
    """Find the values at which `deviate`, a p-value function on the normal scale, is critical.

    It should be roughly (centre - value) / unit, as r and r* are with the estimate and its
    standard error, and raise ComputationError where it has no value. The unit may be negative.
    `tolerance` is on the deviate. `verify` is given each limit with its signed critical value,
    and returns the limit to report.
    """
    z = critical_value(level)
    limits, reasons, failures = [], list[Remarks](), []
    for side in (-1, 1):
        try:
            limit = confidence_limit(deviate, centre, unit, side * z, bounds, tolerance)
            limits.append(verify(limit, side * z) if verify else limit)
        except ComputationError as error:
            limits.append(math.nan)
            reasons.append(error.args)
            failures.append(error)
        else:
            reason = f"at the bound of {name}" if math.isfinite(limits[-1]) else "never reached"
            reasons.append((reason,) if limits[-1] in bounds else ())
    if reasons[0] == reasons[1]:
        remarks = labelled("both limits", reasons[0])
    else:
        remarks = labelled("lower", reasons[0]) + labelled("upper", reasons[1])
    return ConfidenceLimits(limits[0], limits[1], remarks, tuple(failures))


def confidence_limit(
    deviate: Callable[[float], float],
    centre: float,
    unit: float,
    z: float,
    bounds: Range,
    tolerance: float,
    slope: Callable[[float], float] | None = None,
) -> float:
    """Find one limit of `invert`: the lower for a negative critical value z, or else the upper.

    It is a bound if the deviate never gets there. Raises ComputationError if it fails before.
    Given the deviate's `slope`, Newton's method is tried first, which needs fewer evaluations.
    """
    if slope:
        limit = _newton(lambda x: deviate(x) + z, slope, centre + z * unit, abs(unit), tolerance)
        if bounds[0] < limit < bounds[1]:
            return limit

    def value(t: float) -> float:
        """Map even steps in t to even ones near the centre, and geometric ones further off."""
        offset = abs(unit) * math.sinh(t)
        bound = bounds[1] if t > 0 else bounds[0]
        room = bound - centre
        if abs(offset) <= abs(room):
            return centre + offset / (1 + offset / room)
        return bound - room / (1 + offset / room)

    def excess(t: float) -> float | None:
        if value(t) in bounds:
            return None
        if math.isnan(found := deviate(value(t))):
            raise ComputationError("the p-value is undefined")
        found = max(-_LARGEST_DEVIATE, min(found, _LARGEST_DEVIATE))
        return (found if unit > 0 else -found) + z

    t = _bracket_and_solve(excess, math.asinh(z), tolerance)
    if math.isfinite(t):
        return value(t)
    return bounds[1] if t > 0 else bounds[0]


def _newton(
    f: Callable[[float], float],
    slope: Callable[[float], float],
    x: float,
    unit: float,
    tolerance: float,
) -> float:
    """Find the zero of a falling function by Newton's method, or NaN unless the start is near."""
    for _ in range(5):
        if not abs(excess := f(x)) < -(derivative := slope(x)) * unit / 2:
            break
        x -= excess / derivative
        if excess**2 < tolerance:  # a step squares the error
            return x
    return math.nan


def _bracket_and_solve(
    excess: Callable[[float], float | None], t: float, tolerance: float
) -> float:
    """Find the zero of a falling function from a guess; infinite if it stops short or levels off.

    The steps grow, and are halved at an obstacle. `excess` is None beyond its range.
    """
    try:
        gap = excess(t)
    except ComputationError:
        gap = None
    if gap is None:
        t, gap = 0.0, excess(0.0) or 0.0
    step, growth = math.copysign(min(max(abs(gap), 0.01), 0.5), gap), 1.6
    slopes = [0.0, math.inf]
    while gap and abs(t) < _HORIZON:
        try:
            beyond = excess(t + step)
        except ComputationError as error:
            is_level = abs(slopes[-1]) < min(abs(slopes[-2]) / 2 + 1e-9, abs(gap) / 10)
            if isinstance(error, ConvergenceError) and is_level:
                break  # out of numerical reach, and what is left of its fall cannot close the gap
            if abs(step) < 1e-4:
                raise
            step, growth = step / 2, 0.5
            continue
        if beyond is None:
            break
        if beyond * gap <= 0:
            return find_root(lambda t: excess(t) or 0.0, (t, gap), (t + step, beyond), tolerance)
        slopes.append((beyond - gap) / step)
        t, gap, step = t + step, beyond, step * (growth if abs(step) > 1e-4 else 1)
    return math.copysign(math.inf, step) if gap else t


def find_root(
    f: Callable[[float], float],
    old: tuple[float, float],
    new: tuple[float, float],
    tolerance: float,
) -> float:
    """Find a zero by Anderson and Bjorck's method, between two pairs (x, f(x)) of opposite sign.

    `tolerance` is on f. Importing scipy.optimize would take longer than most intervals do.
    """
    (a, fa), (b, fb) = old, new
    for count in range(300):
        x = b - fb * (b - a) / (fb - fa)
        if abs(fb) <= tolerance or (x == b and count < 8):
            break
        if x in (a, b) or (count > 8 and count % 2):  # so that a flat stretch cannot stall it
            x = (a + b) / 2
        if abs(b - a) <= 4e-16 * abs(b):
            break
        if (fx := f(x)) * fb < 0:
            a, fa = b, fb
        else:
            fa *= max(1 - fx / fb, 0.5)
        b, fb = x, fx
    return b
