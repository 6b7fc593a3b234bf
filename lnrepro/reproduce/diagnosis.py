"""The simple misprint, if there is one, that turns a computed value into the printed number.

Any number is a few misprints from any other. So one is named only if it would seldom fit by chance:
if the numbers that it could lead to are few among all those of as many digits.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, Context, Decimal, localcontext

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.sections import Kind
from lnrepro.reproduce.tally import SIMULATED, CellStatus, added_column, cell_statuses
from lnrepro.reproduce.verdicts import Verdict, holds, last_place
from lnrepro.studies.result import VALUE, Result, Value

DIAGNOSIS = "diagnosis"
MAX_CHANCE = 0.1  # the largest share of all numbers that one kind of misprint may explain
SEARCHED_ERRORS = 2  # standard errors: how far from ours the paper's own simulated value is sought

Neighbour = tuple[str, Value, Decimal]  # the key in which it differs, its label, and its value

_STEPS = (-1, 1, -2, 2)
_HALF = Decimal("0.5")
_LONGEST = 300  # digits, and powers of ten
_EXACT = Context(prec=4 * _LONGEST)
_DIFFERING = (CellStatus(Kind.NUMBER, Verdict.DIFFERS), CellStatus(SIMULATED, Verdict.DIFFERS))
_CLOSE = CellStatus(Kind.NUMBER, Verdict.CLOSE)


def diagnosed(result: Result) -> Result:
    """Add the column `diagnosis` to the compared cells, if any of them has one."""
    found: list[str | None] = list(added_column(result, DIAGNOSIS))  # `check` has some of its own
    values, printed, z = (added_column(result, name) for name in (VALUE, "printed", "z"))
    neighbours = None
    for row, status in enumerate(cell_statuses(result)):
        if status in _DIFFERING and not (found[row] or holds(values[row], printed[row] or "")):
            neighbours = neighbours or Neighbours(result)
            se = combined_se(values[row], printed[row], z[row])
            found[row] = diagnose(values[row], printed[row], se, neighbours.of(row))
        elif status and status.verdict is not Verdict.DIFFERS and found[row]:
            found[row] = None
        if status == _CLOSE and (pair := _numbers(values[row], printed[row])):
            # Truncation costs less than one unit, so it makes a cell close and never differ.
            is_cut = pair[0].quantize(pair[1], ROUND_DOWN, _EXACT) == pair[1]
            found[row] = "as if truncated, not rounded" if is_cut else None
    has_column = any(found) or DIAGNOSIS in result.columns
    return replace(result, columns={**result.columns, DIAGNOSIS: found}) if has_column else result


def combined_se(value: Value, printed: str | None, z: float | None) -> float:
    """Recover the combined standard error of a cell from its z-score."""
    pair = _numbers(value, printed) if z else None
    return abs(float(pair[1] - pair[0]) / z) if pair and z else 0.0


def diagnose(
    value: Value, printed: str | None, se: float = 0.0, neighbours: Sequence[Neighbour] = ()
) -> str | None:
    """Name the misprint that makes the printed number of the value, if one is convincing."""
    if not (pair := _numbers(value, printed)) or not pair[1]:
        return None
    with localcontext(_EXACT):
        misprint = _MisprintSearch(*pair, Decimal(SEARCHED_ERRORS * se)).misprint(neighbours)
    return f"perhaps {misprint}" if misprint and se else misprint


def _numbers(value: Value, printed: str | None) -> tuple[Decimal, Decimal] | None:
    ours, theirs = as_number(value), as_number(printed)
    if ours is None or theirs is None:
        return None
    size = max(len(printed or ""), abs(ours.adjusted()), abs(theirs.adjusted()))
    return (ours, theirs) if size <= _LONGEST else None


class _MisprintSearch:
    """A search for the misprint in one cell. The right value lies within `margin` of ours."""

    def __init__(self, ours: Decimal, theirs: Decimal, margin: Decimal) -> None:
        self.ours, self.theirs, self.margin = ours, theirs, margin
        self.unit = last_place(theirs)
        # In units of the last printed place. At this precision a division would be slow.
        scale = Decimal(1).scaleb(-self.unit.adjusted())
        self.given, self.centre = int(theirs * scale), ours * scale
        self.radius = margin * scale + _HALF
        digits = len(str(max(abs(self.given), abs(int(self.centre)))))
        self.numbers = 9 * 10 ** (digits - 1)  # of as many digits

    def misprint(self, neighbours: Sequence[Neighbour]) -> str | None:
        if abs(self.given + self.centre) <= self.radius:
            return "a stray minus sign" if self.given < 0 else "a lost minus sign"
        if power := self._power_of_ten():
            # The paper's own simulated value is unknown, so any other that fits is as likely.
            return None if self.margin and any(self._digit_errors()) else power
        return self._neighbour(neighbours) or self._likeliest_digit_error()

    def _power_of_ten(self) -> str | None:
        size = abs(self.ours)
        if size <= self.margin:
            return None  # not even its order of magnitude is known
        if not (power := round(math.log10(abs(self.theirs)) - math.log10(size))):
            return None
        # One digit fits some power of ten of one number in nine, so then it must be a near one.
        digits = 1 if self.margin > MAX_CHANCE * float(size) else len(str(abs(self.given)))
        gap = abs(self.theirs.scaleb(-power) - self.ours) - self.margin
        if abs(power) > {1: 1, 2: 3}.get(digits, math.inf) or 2 * gap > self.unit.scaleb(-power):
            return None
        factor = f"{10 ** abs(power):,}" if abs(power) < 7 else f"1e{abs(power)}"
        return f"a power of ten: {factor} times too {'large' if power > 0 else 'small'}"

    def _neighbour(self, neighbours: Sequence[Neighbour]) -> str | None:
        if self.margin or len(neighbours) / self.numbers > MAX_CHANCE:
            return None  # two simulations round alike by chance only
        least, most = self.theirs - self.unit * _HALF, self.theirs + self.unit * _HALF
        copies = (f"{key}={label}" for key, label, other in neighbours if least <= other <= most)
        return next((f"a neighbour's value: that of {place}" for place in copies), None)

    def _likeliest_digit_error(self) -> str | None:
        chance = 2 * float(self.radius) * (1 / self.numbers)  # that any one number is the right one
        if chance > MAX_CHANCE or not (found := min(self._digit_errors(), default=None)):
            return None
        ways, _, misprint, right = found
        origin = f", from {right * self.unit:f}" if self.margin else ""
        return misprint + origin if ways * chance <= MAX_CHANCE else None

    def _digit_errors(self) -> Iterator[tuple[int, Decimal, str, int]]:
        """Yield (ways, distance, misprint, number) for each number that could be the right one."""
        centre, radius = self.centre, self.radius
        rights = range(math.ceil(centre - radius), math.floor(centre + radius) + 1)
        for right in rights if radius <= _LONGEST else ():
            if right * self.given > 0:
                for misprint, ways in _errors_between(str(abs(right)), str(abs(self.given))):
                    yield ways, abs(right - centre), misprint, right


def _errors_between(right: str, given: str) -> Iterator[tuple[str, int]]:
    """Yield each misprint that makes `given` of `right`, with the ways to make such a misprint."""
    size = max(len(right), len(given))
    ours, theirs = right.zfill(size), given.zfill(size)
    wrong = [index for index in range(size) if ours[index] != theirs[index]]
    if len(wrong) == 1:
        yield f"one wrong digit: {theirs[wrong[0]]} for {ours[wrong[0]]}", 9 * size
    if len(wrong) == 2:
        pair = ours[wrong[0] : wrong[0] + 2]
        if theirs[wrong[0] : wrong[1] + 1] == pair[::-1]:
            yield f"swapped digits: {pair[::-1]} for {pair}", size - 1
    if (ways := 10 ** (len(given) - len(given.rstrip("0")))) > 1:  # as many numbers end as this
        gap = int(right) - int(given)
        fitting = {"rounded": 2 * abs(gap) <= ways, "truncated": 0 <= gap < ways}
        if cuts := [cut for cut, fits in fitting.items() if fits]:
            yield f"{' or '.join(cuts)}, and filled with zeros", ways
    if len(right) == len(given) + 1:
        dropped = (right[i] for i in range(size) if right[:i] + right[i + 1 :] == given)
        yield from ((f"a dropped digit: {digit}", 9 * size) for digit in dropped)


class Neighbours:
    """A cell's neighbours have all its keys but one, and are within two steps in that one."""

    def __init__(self, result: Result) -> None:
        # A cell's place is one number, with a digit for each key that leaves room for the steps.
        self.places = [0] * len(result)
        self.steps, stride = [], 1
        for key in result.keys:
            ranks = {label: rank for rank, label in enumerate(dict.fromkeys(result.columns[key]))}
            labels = zip(self.places, result.columns[key], strict=True)
            self.places = [place + stride * ranks[label] for place, label in labels]
            self.steps += [(step, step * stride, key, result.columns[key]) for step in _STEPS]
            stride *= len(ranks) + max(_STEPS)
        self.steps.sort(key=lambda step: _STEPS.index(step[0]))
        self.values = list(map(as_number, result.columns[VALUE]))
        self.rows = {place: row for row, place in enumerate(self.places)}

    def of(self, row: int) -> list[Neighbour]:
        place = self.places[row]
        return [
            (key, labels[other], value)
            for _, step, key, labels in self.steps
            if (other := self.rows.get(place + step)) is not None
            and (value := self.values[other]) is not None
        ]
