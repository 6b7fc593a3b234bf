"""The peaks of the likelihood in tau, and the limits of tau's profile interval."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lnrepro import limits
from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import probabilities
from lnrepro.methods.regression.mixed_blocks import Block, weighted_square
from lnrepro.methods.regression.mixed_climb import ROUGH_DEPTH, Peak, Surface

PROFILE_DEPTHS = (20.0, 20.0)  # a maximum's height needs half the digits of its place

_ATTENUATION = 0.346  # G(eta, tau) is near the logistic of eta / sqrt(1 + 0.346 tau^2)
_FEW_CLUSTERS = 30  # with both successes and failures
_SCAN_STEP = 0.5
_MAX_STEPS = 100


@dataclass(frozen=True)
class Survey:
    """What the residuals of the plain fit say about the clusters."""

    coefficients: Floats
    information: Floats  # the sum of n P Q, by cluster
    variance: float  # a moment estimate of tau^2, before attenuation
    conflict: float  # the score statistic for other slopes within clusters than between them


def survey(blocks: Sequence[Block], coefficients: Floats) -> Survey:
    size = len(coefficients)
    totals, excess, pairs, score, within = [], 0.0, 0.0, np.zeros(size), np.zeros((size, size))
    for block in blocks:
        p, q = probabilities(block.logits(coefficients))
        residuals, weights = block.successes - block.trials * p, block.trials * p * q
        totals.append(weights.sum(axis=0))
        excess += (residuals.sum(axis=0) ** 2 - totals[-1]).sum()
        pairs += totals[-1] @ totals[-1] - (weights * p * q).sum()
        deviations = block.within(weights)[0]
        score += np.einsum("arc,rc->a", deviations, residuals)
        within += weighted_square(deviations, weights)
    information = np.concatenate(totals)
    within += (1e-9 * information.sum() + 1e-100) * np.eye(size)
    conflict = float(score @ np.linalg.solve(within, score))
    return Survey(coefficients, information, max(0.0, excess / max(pairs, 1e-100)), conflict)


def peaks(surface: Surface, plain: Survey) -> list[Peak]:
    """Every peak found, the highest first. One that is not settled may be no peak at all.

    Large clusters may agree while small ones scatter, or the slopes within clusters may differ
    from those between them. Each side can then have its own peak, so tau is scanned for more.
    """
    # The moment estimate levels off near 4.5 as tau grows.
    variance = min(50, plain.variance / max(0.1, 1 - plain.variance / 4.5))
    start = np.append(plain.coefficients * math.sqrt(1 + _ATTENUATION * variance), variance**0.5)
    found = [surface.climb(start)]
    with_both = sum(int(block.has_both.sum()) for block in surface.blocks)
    is_torn = with_both < _FEW_CLUSTERS or plain.conflict > surface.clusters / 10
    if is_torn or 1 + plain.information.max() > 4 * (1 + plain.information.min()):
        ridge = list(_scan(surface, plain.coefficients, 50 if is_torn else 4, found[0].value - 10))
        for before, after in pairwise([None, *ridge, None]):
            if (before and before.slope <= 0) or (after and after.slope > 0):
                continue
            low, high = before.tau if before else 0, after.tau if after else math.inf
            if not any(low <= peak.tau <= high for peak in found):
                near = max(filter(None, (before, after)), key=lambda point: point.value)
                peak = surface.climb(near.parameters)
                if all(abs(peak.tau - other.tau) > 1e-3 * surface.unit for other in found):
                    found.append(peak)
    return sorted(found, key=lambda peak: -peak.value)


def _scan(surface: Surface, coefficients: Floats, far: float, floor: float) -> Iterator[Peak]:
    """The ridge, roughly, from near 0 until tau is `far` and the ridge is under `floor`."""
    point = None
    for stretched in np.arange(0.1, surface.stretched(limits.CLUSTER_TAU), _SCAN_STEP):
        tau = surface.tau_at(stretched)
        start = point.moved(tau) if point else np.append(coefficients, tau)
        depth = ROUGH_DEPTH + 2 * math.log(max(1, tau / 4))  # far out, the ridge is nearly level
        yield (point := surface.climb(start, (depth, depth), holds_tau=True))
        if tau > far and point.value < floor:
            return


def tau_limit(surface: Surface, peak: Peak, floor: float, side: int) -> float:
    """Where the profile first falls to `floor`, below the peak (side -1) or above it (1).

    Newton's method on the root of the fall, which is nearly straight in the stretched tau.
    """
    goal = math.sqrt(2 * (peak.value - floor))
    here = inside = surface.stretched(peak.tau)
    outside = surface.stretched(limits.CLUSTER_TAU) if side > 0 else 0.0
    rate = math.sqrt(abs(peak.information[-1] @ peak.drift)) * math.hypot(surface.unit, peak.tau)
    move, point, is_bracketed = goal / max(rate, goal), peak, False
    for steps in range(_MAX_STEPS):
        low, high = sorted((inside, outside))
        here += side * move
        if steps > 1 and (abs(move) < 1e-4 * min(1, here) or high - low < 1e-8):
            return surface.tau_at(min(max(here, low), high))
        if not low <= here <= high:
            here = (low + high) / 2 if is_bracketed else outside
        tau, depths = surface.tau_at(here), PROFILE_DEPTHS if steps else (ROUGH_DEPTH, ROUGH_DEPTH)
        point = surface.climb(point.moved(tau), depths, holds_tau=True)
        if steps and point.value < floor:  # the first point is too rough to bracket by
            outside, is_bracketed = here, True
        elif steps and here == outside:
            return math.inf if side > 0 else 0.0
        elif steps:
            inside = here
        root = math.sqrt(max(0, 2 * (peak.value - point.value)))
        rate = -side * point.slope * math.hypot(surface.unit, tau)
        move = min(1, (goal - root) * root / rate) if rate * root > 0 else 1
    raise ConvergenceError("a limit of tau's profile interval could not be located")
