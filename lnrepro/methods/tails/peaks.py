"""All the modes of a density that a scan can find, and the troughs between them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import gmpy2

from lnrepro import limits
from lnrepro.errors import ConvergenceError
from lnrepro.methods.tails.differences import Big, natural_scale
from lnrepro.methods.tails.maximum import Search

_DIP = 0.1  # a trough in the log density that is shallower than this parts no peaks
_FAINT = 600  # further below the highest peak, a double has only the noise of underflow
_ROUNDS = 5


def ladder(origin: Big, unit: Big, decades: int, per_decade: int) -> list[Big]:
    """Points on both sides of the origin, at distances that grow evenly in the logarithm."""
    rungs = (unit * 10 ** (k / per_decade) for k in range(decades * per_decade + 1))
    return [gmpy2.mpfr(origin) + side * rung for rung in rungs for side in (-1, 1)]


def peaks_and_troughs(search: Search, points: Iterable[Big]) -> list[Big]:
    """In order along the axis: a peak, then a trough and a peak for each further mode.

    What looks like one peak from afar may be several, so the scan is repeated about each.
    """
    search, scanned = replace(search, curve=cache(search.curve)), set(points)
    found = _scan(search, sorted(scanned))
    for _ in range(_ROUNDS if len(found) > 1 else 0):
        for peak in found[::2]:
            scanned.update(ladder(peak, natural_scale(search.curve, peak), 4, 16))
        before, found = found, _scan(search, sorted(scanned))
        if len(found) == len(before):
            break
    return found


def _scan(search: Search, x: list[Big]) -> list[Big]:
    heights = [search.curve(point) for point in x]
    turns = _turns(heights)
    if len(turns) > 2 * limits.DENSITY_PEAKS:
        raise ConvergenceError("the density has too many peaks to integrate; give the d.f.")

    def refined(along: Search, i: int) -> Big:
        return along.narrow(x[max(i - 1, 0)], x[i], x[min(i + 1, len(x) - 1)], _DIP)[1]

    peaks = {i: refined(search, i) for i in turns[::2]}
    floor = max(map(search.curve, peaks.values())) - _FAINT
    first, *others = (i for i, peak in peaks.items() if search.curve(peak) >= floor)
    upside_down = replace(search, curve=lambda point: -search.curve(point))
    found = [peaks[first]]
    for left, right in zip([first, *others], others, strict=False):
        lowest = min(range(left, right), key=heights.__getitem__)
        found += [refined(upside_down, lowest), peaks[right]]
    return sorted(found)


def _turns(heights: list[Big]) -> list[int]:
    """Where the heights reverse by more than a dip, from the first peak to the last."""
    turns, sign = [0], 1
    for i, height in enumerate(heights):
        rise = sign * (height - heights[turns[-1]])
        if rise > 0:
            turns[-1] = i
        elif rise < -_DIP:
            turns, sign = [*turns, i], -sign
    return turns if sign > 0 else turns[:-1]
