"""The upper tail of Z in double precision, by a contour through the saddle point.

With K the cumulant function of Z, P(Z > z) is the integral of exp(K(t) - t z) / (2 pi i t)
along any upward path that crosses the real axis in (0, 1). Near the saddle point c nothing
cancels, so the trapezoid rule keeps its relative accuracy however small the tail.

Nearby z can share a path. The axis is cut into cells; in each, the integral is expanded in
powers of z - centre, so that a cell costs one quadrature and a point costs one polynomial.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lnrepro.methods.convolution.cumulants import FEW_WEIGHTS, cumulant_function, saddle_point
from lnrepro.methods.numbers import Floats, runs

LOGISTIC_SD = np.pi / np.sqrt(3)

_CELL_WIDTH = 0.25  # in standard deviations of Z, tilted to have its mean in the cell
_DEGREE = 14
_CELLS_KEPT = 2**15
_TERMS_AT_ONCE = 2**9  # cells times weights

# The upper half of the path, in widths of the peak: a hyperbola that leans towards large t,
# where exp(-t z) decays. The lower half is its mirror image.
_STEP, _LEAN = 1 / 20, 0.5
_V = np.arange(0, 6, _STEP)
_PATH = _LEAN * (np.cosh(_V) - 1) + 1j * np.sinh(_V)
_WEIGHTS = (_LEAN * np.sinh(_V) + 1j * np.cosh(_V)) * np.where(_V, 1, 0.5) * _STEP / np.pi
_ORDERS = np.arange(_DEGREE + 1)[:, None]
_MOMENT_WEIGHTS = _WEIGHTS * (-_PATH) ** _ORDERS / special.factorial(_ORDERS)
_STRETCH = 12  # nodes at a time, so as to leave the path early; more where a node is cheap
_NEGLIGIBLE = -50  # the log of the integrand, over its peak


class Contours:
    """Some sums of w L, with L standard logistic, and the cells that they have needed so far."""

    def __init__(self, weights: Floats, counts: Floats) -> None:
        self.weights = weights  # by sum and term, falling from 1
        self.counts = counts  # how many variables have each weight
        self.sd = LOGISTIC_SD * np.sqrt(self.power_sum(2))
        self.effective_n = self.power_sum(2) ** 2 / self.power_sum(4)  # by the kurtosis
        # The tilted variance is at least about sd^2 + z^2 / n, which arcsinh makes constant.
        self._unit = np.sqrt(self.effective_n) * self.sd
        self._spacing = _CELL_WIDTH / np.sqrt(self.effective_n)
        # Sorted keys and their cells. The last is a dummy, so that every search lands on one.
        self._known = np.array([np.inf]), np.zeros((4 + _DEGREE + 1, 1))

    def power_sum(self, power: int) -> Floats:
        """The sum of w^power, to which the cumulant of that order is proportional."""
        return np.asarray((self.counts * self.weights**power).sum(axis=1))

    def tail(self, which: int | NDArray[np.intp], z: Floats) -> tuple[Floats, Floats]:
        """The log tail and the hazard of these sums, at a flat array of finite z >= 0."""
        position = np.rint(np.arcsinh(z / self._unit[which]) / self._spacing[which])
        centre, c, width, peak, *series, slope = self._cells(position * len(self.sd) + which)
        offset = width * (z - centre)
        total = slope * offset + series.pop()
        for coefficient in reversed(series):
            slope *= offset
            slope += total
            total *= offset
            total += coefficient
        return peak - c * z + np.log(total), c - width * slope / total

    def _cells(self, wanted: Floats) -> Floats:
        keys, cells = self._known
        places = keys.searchsorted(wanted)
        if np.count_nonzero(is_new := keys[places] != wanted):
            new = np.unique(wanted[is_new])
            if len(keys) > _CELLS_KEPT:
                kept = np.union1d(places[~is_new], len(keys) - 1)
                keys, cells = keys[kept], cells[:, kept]
            places = keys.searchsorted(new)
            keys, cells = np.insert(keys, places, new), np.insert(cells, places, self._new(new), 1)
            self._known, places = (keys, cells), keys.searchsorted(wanted)
        return cells.take(places, axis=1)

    def _new(self, keys: Floats) -> Floats:
        position, which = np.divmod(keys.astype(np.intp), len(self.sd))
        centre = self._unit[which] * np.sinh(position * self._spacing[which])
        groups = runs(len(keys), max(1, _TERMS_AT_ONCE // self.weights.shape[1]))
        return np.hstack(
            [_expansion(self.weights[which[g]], self.counts[which[g]], centre[g]) for g in groups]
        )


def _expansion(weights: Floats, counts: Floats, centre: Floats) -> Floats:
    """By cell: its centre, c, the width, K(c), and then the Taylor series of the tail.

    That is the series of sf over exp(K(c) - c z), in powers of width (z - centre).
    """
    gap, width = saddle_point(weights, counts, centre)
    c, step = 1 - gap, width[:, None] * _PATH
    exponent = np.empty_like(step)
    for run in runs(len(_PATH), _STRETCH * (6 if weights.shape[1] <= FEW_WEIGHTS else 1)):
        exponent[:, run] = cumulant_function(weights, counts, gap[:, None], step[:, run])
        exponent[:, run] -= step[:, run] * centre[:, None]
        if (exponent[:, run][:, -1] - exponent[:, 0]).real.max() < _NEGLIGIBLE:
            break
    peak, used = exponent[:, 0].real, slice(run.stop)
    integrand = np.exp(exponent[:, used] - peak[:, None]) / (c[:, None] + step[:, used])
    series = np.einsum("pv,cv->pc", _MOMENT_WEIGHTS[:, used], integrand).imag * width
    return np.concatenate([[centre, c, width, peak], series])
