"""The upper tail of Z in double precision, by a contour through the saddlepoint.

The cumulant generating function K(t) of Z is the sum over the weights of log(pi w t / sin pi w t).
P(Z > z) is the integral of exp(K(t) - t z) / (2 pi i t) along any upward path that crosses the
real axis in (0, 1). Near the saddle point c nothing cancels, so the trapezoid rule keeps its
relative accuracy however small the tail. The largest weight is 1, so K has its first pole at
t = 1; c is held as its `gap` from there, which keeps its digits however far out the tail.

Nearby z can share a path. The axis is cut into segments; in each, the integral is expanded in
powers of z - centre, so that a segment costs one quadrature and a point costs one polynomial.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats, block_slices

LOGISTIC_SD = np.pi / np.sqrt(3)

_SEGMENT_WIDTH = 0.25  # in standard deviations of Z, tilted to have its mean in the segment
_DEGREE = 14
_CACHED_SEGMENTS = 2**15
_TERMS_AT_ONCE = 2**9  # segments times weights

# The upper half of the path, in widths of the peak: a hyperbola that leans towards large t,
# where exp(-t z) decays. The lower half is its mirror image.
_STEP, _SLANT = 1 / 20, 0.5
_V = np.arange(0, 6, _STEP)
_PATH = _SLANT * (np.cosh(_V) - 1) + 1j * np.sinh(_V)
_WEIGHTS = (_SLANT * np.sinh(_V) + 1j * np.cosh(_V)) * np.where(_V, 1, 0.5) * _STEP / np.pi
_ORDERS = np.arange(_DEGREE + 1)[:, None]
_MOMENT_WEIGHTS = _WEIGHTS * (-_PATH) ** _ORDERS / special.factorial(_ORDERS)
_NODES_AT_ONCE = 12  # few, so as to leave the path early; more where a node is cheap
_NEGLIGIBLE = -50  # the log of the integrand, over its peak

Complexes = NDArray[np.complex128]

_FEW_WEIGHTS = 32  # up to here, it is quickest to take them one by one

_SADDLE_STEPS = 60
# sin(y) / y - 1 over y^2, as a polynomial in y^2, highest power first, to rounding for |y| < 2.
_SINC_SERIES = [(-1) ** k / special.factorial(2 * k + 1) for k in range(12, 0, -1)]
# log(pi x / sin pi x) in powers of x^2 from the first, to rounding for |x| <= 1/2.
_LOG_SERIES = [special.zeta(2 * k) / k for k in range(1, 27)]


class Contours:
    """Some sums of w L, with L standard logistic, and a cache of their segments' expansions."""

    def __init__(self, weights: Floats, counts: Floats) -> None:
        self.weights = weights  # by sum and term, falling from 1
        self.counts = counts  # how many variables have each weight
        self.sd = LOGISTIC_SD * np.sqrt(self.power_sum(2))
        self.effective_n = self.power_sum(2) ** 2 / self.power_sum(4)  # by the kurtosis
        # The tilted variance is at least about sd^2 + z^2 / n, which arcsinh makes constant.
        self._unit = np.sqrt(self.effective_n) * self.sd
        self._spacing = _SEGMENT_WIDTH / np.sqrt(self.effective_n)
        # Sorted keys and their segments. The last is a dummy, so that every search lands on one.
        self._cache = np.array([np.inf]), np.zeros((4 + _DEGREE + 1, 1))

    def power_sum(self, power: int) -> Floats:
        """Return the sum of w^power, to which the cumulant of that order is proportional."""
        return np.asarray((self.counts * self.weights**power).sum(axis=1))

    def tail(self, which: int | NDArray[np.intp], z: Floats) -> tuple[Floats, Floats]:
        """Return the log tail and the hazard of these sums, at a flat array of finite z >= 0."""
        position = np.rint(np.arcsinh(z / self._unit[which]) / self._spacing[which])
        centre, c, width, log_peak, *series, slope = self._look_up(position * len(self.sd) + which)
        offset = width * (z - centre)
        total = slope * offset + series.pop()
        for coefficient in reversed(series):
            slope *= offset
            slope += total
            total *= offset
            total += coefficient
        return log_peak - c * z + np.log(total), c - width * slope / total

    def _look_up(self, wanted: Floats) -> Floats:
        """Return the expansions of the wanted segments, computing those that are not cached."""
        keys, segments = self._cache
        places = keys.searchsorted(wanted)
        if np.count_nonzero(is_new := keys[places] != wanted):
            new = np.unique(wanted[is_new])
            if len(keys) > _CACHED_SEGMENTS:
                kept = np.union1d(places[~is_new], len(keys) - 1)
                keys, segments = keys[kept], segments[:, kept]
            places = keys.searchsorted(new)
            keys = np.insert(keys, places, new)
            segments = np.insert(segments, places, self._expand(new), 1)
            self._cache, places = (keys, segments), keys.searchsorted(wanted)
        return segments.take(places, axis=1)

    def _expand(self, keys: Floats) -> Floats:
        position, which = np.divmod(keys.astype(np.intp), len(self.sd))
        centre = self._unit[which] * np.sinh(position * self._spacing[which])
        groups = block_slices(len(keys), max(1, _TERMS_AT_ONCE // self.weights.shape[1]))
        return np.hstack(
            [_expansion(self.weights[which[g]], self.counts[which[g]], centre[g]) for g in groups]
        )


def _expansion(weights: Floats, counts: Floats, centre: Floats) -> Floats:
    """Return by segment its centre, c, the width, K(c), and then the Taylor series of the tail.

    That is the series of sf over exp(K(c) - c z), in powers of width (z - centre).
    """
    gap, width = saddle_point(weights, counts, centre)
    c, step = 1 - gap, width[:, None] * _PATH
    exponent = np.empty_like(step)
    at_once = _NODES_AT_ONCE * (6 if weights.shape[1] <= _FEW_WEIGHTS else 1)
    for run in block_slices(len(_PATH), at_once):
        exponent[:, run] = cumulant_function(weights, counts, gap[:, None], step[:, run])
        exponent[:, run] -= step[:, run] * centre[:, None]
        if (exponent[:, run][:, -1] - exponent[:, 0]).real.max() < _NEGLIGIBLE:
            break
    log_peak, used = exponent[:, 0].real, slice(run.stop)
    integrand = np.exp(exponent[:, used] - log_peak[:, None]) / (c[:, None] + step[:, used])
    series = np.einsum("pv,cv->pc", _MOMENT_WEIGHTS[:, used], integrand).imag * width
    return np.concatenate([[centre, c, width, log_peak], series])


def saddle_point(weights: Floats, counts: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Solve K'(c) - 1/c = z. Return the gap 1 - c, and the width of the integrand's peak."""
    # c times the equation is convex in c, and c K'(c) >= n c^2 / (1 - c) if n weights are 1.
    # So Newton's method starts right of the root, and moves to it without overshooting.
    n, total, angles = counts[:, 0], counts.sum(axis=1), np.pi * weights
    gap = 2 * n / (2 * n + z + 1 + np.sqrt((z + 1) ** 2 + 4 * n))
    to_pole, constant = np.pi * (1 - weights), np.vecdot(counts, angles**2)
    for _ in range(_SADDLE_STEPS):
        c = 1 - gap
        near, far = angles * c[:, None], to_pole + angles * gap[:, None]
        cotangents = np.copysign(angles / np.tan(np.minimum(near, far)), far - near)
        excess = total / c - np.vecdot(counts, cotangents) - z
        curvature = constant + np.vecdot(counts, cotangents**2) - total / c**2
        step, width = (c * excess - 1) / (excess + c * curvature), (curvature + c**-2) ** -0.5
        if not np.count_nonzero(is_active := step > 0.02 * width):
            return gap.astype(np.float32).astype(float), width  # few bits, so that c is exact
        gap = gap + step * is_active
    raise ConvergenceError("the saddle point of the logistic sum was not found")


def cumulant_function(weights: Floats, counts: Floats, gap: Floats, step: Complexes) -> Complexes:
    """Return K(1 - gap + step), by segment and step."""
    t = (1 - gap) + step
    if weights.shape[1] <= _FEW_WEIGHTS:
        return _term_by_term(weights, counts, t, gap - step)
    large = np.count_nonzero(weights.max(axis=0) * abs(t).max() > 0.5)
    values = _term_by_term(weights[:, :large], counts[:, :large], t, gap - step)
    return values + _by_power_sums(weights[:, large:], counts[:, large:], t)


def _term_by_term(weights: Floats, counts: Floats, t: Complexes, rest: Complexes) -> Complexes:
    """Sum K's terms, each accurate both at the zero t = 0 and at the pole `rest` = 0."""
    w = weights[:, None]
    y, from_pole = np.pi * w * t[..., None], np.pi * ((1 - w) + w * rest[..., None])
    small = abs(y) < 2
    terms, squares, large = np.empty_like(y), y[small] ** 2, ~small
    # NumPy's complex log1p is log(1 + x), which loses the digits that the counts then magnify.
    terms[small] = -special.log1p(_horner(_SINC_SERIES, squares))
    terms[large] = np.log(y[large] / np.sin(from_pole[large]))
    return np.asarray((counts[:, None] * terms).sum(axis=-1))


def _by_power_sums(weights: Floats, counts: Floats, t: Complexes) -> Complexes:
    """Sum K as one power series, which serves any number of weights with |w t| <= 1/2."""
    squares, coefficients = weights**2, []
    for factor in _LOG_SERIES:
        counts = counts * squares
        coefficients.append(factor * counts.sum(axis=1, keepdims=True))
    return _horner(coefficients[::-1], t * t)


def _horner(coefficients: list[Floats], x: Complexes) -> Complexes:
    """Evaluate a polynomial with no constant term, given from the highest power down."""
    total = np.asarray(coefficients[0] * x)
    for coefficient in coefficients[1:]:
        total += coefficient
        total *= x
    return total
