"""How far a method can be from G at one tau: Monahan and Stefanski's D** of section 5.1."""

import numpy as np

from lnrepro.methods.integral.choices import IntegralMethod, method_named

_GRID = 801
_MAX_PEAKS = 24  # the highest are all refined, since a mixture's are nearly equal
_REFINEMENT = np.linspace(-1, 1, 17)
_ROUNDS = 4

EVALUATIONS = _GRID + _ROUNDS * _MAX_PEAKS * len(_REFINEMENT)


def worst_error(method: IntegralMethod, tau: float) -> float:
    """Find sup over eta of |method - G|, on a grid and then on finer ones about its peaks."""
    exact, sd = method_named("auto"), np.array(tau)
    # Dense near 0, where the closed forms err however large tau is, and sparse in the tails.
    end = np.arcsinh(40 + 8 * tau + min(tau, 1e3) ** 2)
    grid = np.sinh(np.linspace(-end, end, _GRID))
    errors = np.abs(method.values(grid, sd) - exact.values(grid, sd))
    peaks = 1 + np.flatnonzero((errors[1:-1] >= errors[:-2]) & (errors[1:-1] >= errors[2:]))
    peaks = peaks[np.argsort(-errors[peaks])[:_MAX_PEAKS]]
    peaks = peaks[errors[peaks] >= errors.max() / 2]  # the grid sees far more than half of each
    centres, radius, worst = grid[peaks], np.gradient(grid)[peaks], errors.max()
    for _ in range(_ROUNDS):
        near = centres[:, None] + radius[:, None] * _REFINEMENT
        errors = np.abs(method.values(near, sd) - exact.values(near, sd))
        centres, radius = near[np.arange(len(near)), errors.argmax(axis=1)], radius / 8
        worst = errors.max(initial=worst)
    return float(worst)
