"""The simple slip, if there is one, that turns a computed value into the printed number.

Any number is a few slips from any other. So a slip is named only if it would seldom fit by luck:
if the numbers that it could lead to are few among all those of as many digits.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Context, Decimal, localcontext
from typing import Any

from lnrepro.reproduce.score import SIMULATED, Standing, annotation, standings
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.verdicts import Verdict, as_number, last_place
from lnrepro.studies.result import VALUE, Result, Value

DIAGNOSIS = "diagnosis"
LUCK = 0.1  # the largest share of all numbers that one kind of slip may explain
REACH = 2  # standard errors: how far from ours the paper's own simulated value is sought

Neighbour = tuple[str, Decimal]  # where it is, and its computed value

_STEPS = (-1, 1, -2, 2)
_LONGEST = 300  # digits, and powers of ten
_EXACT = Context(prec=4 * _LONGEST)
_DIFFERING = (Standing(Kind.NUMBER, Verdict.DIFFERS), Standing(SIMULATED, Verdict.DIFFERS))
_CLOSE = Standing(Kind.NUMBER, Verdict.CLOSE)


def diagnosed(result: Result) -> Result:
    """The compared cells with a column `diagnosis`, if any of them has one."""
    found: list[str | None] = [None] * len(result)
    values, printed, z = (annotation(result, name) for name in (VALUE, "printed", "z"))
    neighbours = None
    for row, standing in enumerate(standings(result)):
        if standing in _DIFFERING:
            neighbours = neighbours or Neighbours(result)
            spread = spread_of(values[row], printed[row], z[row])
            found[row] = diagnose(values[row], printed[row], spread, neighbours.of(row))
        elif standing == _CLOSE and (pair := _numbers(values[row], printed[row])):
            # Truncation costs less than one unit, so it makes a cell close and never differ.
            is_cut = pair[0].quantize(pair[1], ROUND_DOWN, _EXACT) == pair[1]
            found[row] = "as if truncated, not rounded" if is_cut else None
    return replace(result, columns={**result.columns, DIAGNOSIS: found}) if any(found) else result


def spread_of(value: Value, printed: str | None, z: float | None) -> float:
    """The combined standard error, which a cell's z-score holds."""
    pair = _numbers(value, printed) if z else None
    return abs(float(pair[1] - pair[0]) / z) if pair and z else 0.0


def diagnose(
    value: Value, printed: str | None, spread: float = 0.0, neighbours: Sequence[Neighbour] = ()
) -> str | None:
    if not (pair := _numbers(value, printed)) or not pair[1]:
        return None
    (ours, theirs), margin = pair, Decimal(REACH * spread)
    with localcontext(_EXACT):
        slip = _sign_or_power(ours, theirs, margin) or _misprint(ours, theirs, margin, neighbours)
    return f"perhaps {slip}" if slip and spread else slip


def _numbers(value: Value, printed: str | None) -> tuple[Decimal, Decimal] | None:
    ours, theirs = as_number(value), as_number(printed)
    if ours is None or theirs is None:
        return None
    size = max(len(printed or ""), abs(ours.adjusted()), abs(theirs.adjusted()))
    return (ours, theirs) if size <= _LONGEST else None


def _sign_or_power(ours: Decimal, theirs: Decimal, margin: Decimal) -> str | None:
    def fits(number: Decimal) -> bool:
        return abs(number - ours) <= last_place(number) / 2 + margin

    if fits(-theirs):
        return "a stray minus sign" if theirs < 0 else "a lost minus sign"
    if abs(ours) <= margin:
        return None  # not even its order of magnitude is known
    power = round(math.log10(abs(theirs)) - math.log10(abs(ours)))
    # One digit fits some power of ten of one number in nine, so then it must be a near one.
    digits = 1 if margin > abs(ours) * Decimal(LUCK) else len(theirs.as_tuple().digits)
    farthest = {1: 1, 2: 3}.get(digits, math.inf)
    if not (0 < abs(power) <= farthest and fits(theirs.scaleb(-power))):
        return None
    factor = f"{10 ** abs(power):,}" if abs(power) < 7 else f"1e{abs(power)}"
    return f"a power of ten: {factor} times too {'large' if power > 0 else 'small'}"


def _misprint(
    ours: Decimal, theirs: Decimal, margin: Decimal, neighbours: Sequence[Neighbour]
) -> str | None:
    unit = last_place(theirs)
    given, centre, reach = int(theirs / unit), ours / unit, margin / unit + Decimal("0.5")
    numbers = 9 * 10 ** (len(str(max(abs(given), abs(int(centre))))) - 1)  # of as many digits
    if not margin and len(neighbours) / numbers <= LUCK:  # two simulations round alike by luck only
        for place, other in neighbours:
            if 2 * abs(other - theirs) <= unit:
                return f"a neighbour's value: that of {place}"
    luck = float(2 * reach / numbers)  # that any one number could be the right one
    if luck > LUCK or reach > _LONGEST:
        return None
    rights = range(math.ceil(centre - reach), math.floor(centre + reach) + 1)
    slips = (
        (ways, abs(right - centre), slip, right)
        for right in rights
        if right * given > 0
        for slip, ways in _digit_slips(str(abs(right)), str(abs(given)))
        if ways * luck <= LUCK
    )
    if not (likeliest := min(slips, default=None)):
        return None
    *_, slip, right = likeliest
    return slip + f", from {right * unit:f}" * bool(margin)


def _digit_slips(right: str, given: str) -> Iterator[tuple[str, int]]:
    """Each slip that makes `given` of `right`, with the number of ways to make such a slip."""
    size = max(len(right), len(given))
    ours, theirs = right.zfill(size), given.zfill(size)
    wrong = [index for index in range(size) if ours[index] != theirs[index]]
    if len(wrong) == 1:
        yield f"one wrong digit: {theirs[wrong[0]]} for {ours[wrong[0]]}", 9 * size
    if (
        len(wrong) == 2
        and (pair := ours[wrong[0] : wrong[0] + 2])[::-1] == (theirs[wrong[0] : wrong[1] + 1])
    ):
        yield f"swapped digits: {pair[::-1]} for {pair}", size - 1
    if (kept := given.rstrip("0")) != given and len(right) == len(given):
        ways = 10 ** (len(given) - len(kept))  # so many right numbers end as this one
        if right.startswith(kept):
            yield "truncated, and filled with zeros", ways
    if len(right) == len(given) + 1:
        dropped = (right[i] for i in range(size) if right[:i] + right[i + 1 :] == given)
        yield from ((f"a dropped digit: {digit}", 9 * size) for digit in dropped)


class Neighbours:
    """A cell's neighbours have all its keys but one, and are within two steps in that one."""

    def __init__(self, result: Result) -> None:
        self.keys = result.keys
        self.places = list(zip(*(result.columns[key] for key in self.keys), strict=True))
        self.values = dict(zip(self.places, map(as_number, result.columns[VALUE]), strict=True))
        self.orders: list[list[Any]] = [list(dict.fromkeys(result.columns[k])) for k in self.keys]
        self.ranks = [{label: rank for rank, label in enumerate(order)} for order in self.orders]

    def of(self, row: int) -> list[Neighbour]:
        place, found = self.places[row], []
        for step in _STEPS:
            for index, order in enumerate(self.orders):
                if 0 <= (rank := self.ranks[index][place[index]] + step) < len(order):
                    other = self.values.get((*place[:index], order[rank], *place[index + 1 :]))
                    if other is not None and abs(other.adjusted()) <= _LONGEST:
                        found.append((f"{self.keys[index]}={order[rank]}", other))
        return found
