"""The upper tail of Z in double precision, by a contour through the saddle point.

With K(t) = log(pi t / sin pi t), P(Z > z) is the integral of exp(n K(t) - t z) / (2 pi i t)
along any upward path that crosses the real axis in (0, 1). Near the saddle point c nothing
cancels, so the trapezoid rule keeps its relative accuracy however small the tail.

Nearby z can share a path. The axis is cut into cells; in each, the integral is expanded in
powers of z - centre, so that a cell costs one quadrature and a point costs one polynomial.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lnrepro import limits
from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Floats

Complexes = NDArray[np.complex128]

LOGISTIC_SD = np.pi / np.sqrt(3)
LOG_HALF = np.log(0.5)

_CELL_WIDTH = 0.25  # in standard deviations of Z, tilted to have its mean in the cell
_DEGREE = 14
_FAR = 1e9  # past z / n = _FAR the pole at t = 1 gives the log tail to (n / z)^2
_POINTS_AT_ONCE = 2**15
_CELLS_AT_ONCE = 2**7
_SADDLE_STEPS = 6  # enough to come within a hundredth of the peak's width
_QUANTILE_STEPS = 50

# The upper half of the path, in widths of the peak: a hyperbola that leans towards large t,
# where exp(-t z) decays. The lower half is its mirror image.
_STEP, _LEAN = 1 / 20, 0.5
_V = np.arange(0, 6, _STEP)
_PATH = _LEAN * (np.cosh(_V) - 1) + 1j * np.sinh(_V)
_WEIGHTS = (_LEAN * np.sinh(_V) + 1j * np.cosh(_V)) * np.where(_V, 1, 0.5) * _STEP / np.pi
_ORDERS = np.arange(_DEGREE + 1)[:, None]
_MOMENT_WEIGHTS = _WEIGHTS * (-_PATH) ** _ORDERS / special.factorial(_ORDERS)

# sin(y) / y - 1 as a polynomial in y^2, highest power first, to rounding for |y| < 2.
_SINC_SERIES = np.array([(-1) ** k / special.factorial(2 * k + 1) for k in range(12, 0, -1)] + [0])


class Tail(NamedTuple):
    log_sf: Floats
    hazard: Floats  # pdf / sf

    @property
    def log_pdf(self) -> Floats:
        return np.asarray(self.log_sf + np.log(self.hazard))


def upper_tail(n: ArrayLike, z: ArrayLike) -> Tail:
    """log P(Z > z) and the hazard for z >= 0, broadcast. No value depends on the other points."""
    n, z = np.broadcast_arrays(np.asarray(n, dtype=float), np.asarray(z, dtype=float))
    log_sf, hazard = np.empty(z.size), np.empty(z.size)
    for start in range(0, z.size, _POINTS_AT_ONCE):
        block = slice(start, start + _POINTS_AT_ONCE)
        log_sf[block], hazard[block] = _tail_of_block(n.flat[block], z.flat[block])
    return Tail(log_sf.reshape(z.shape), hazard.reshape(z.shape))


def upper_quantile(n: ArrayLike, log_sf: ArrayLike) -> Floats:
    """The z >= 0 with this log tail. The log tail is concave, so Newton's method cannot fail."""
    n, target = np.broadcast_arrays(np.asarray(n, dtype=float), np.asarray(log_sf, dtype=float))
    shape, n, target = target.shape, n.ravel(), target.ravel()
    z = np.where(target >= LOG_HALF, 0, -special.ndtri_exp(target) * LOGISTIC_SD * np.sqrt(n))
    moving = np.flatnonzero((z > 0) & (z < np.inf))
    for _ in range(_QUANTILE_STEPS):
        if not moving.size:
            return z.reshape(shape)
        tail = upper_tail(n[moving], z[moving])
        step = (tail.log_sf - target[moving]) / tail.hazard
        z[moving] = np.maximum(z[moving] + step, 0)
        moving = moving[abs(step) > 1e-9 * (1 + z[moving])]  # the next step would be its square
    raise ConvergenceError("a quantile of the logistic sum did not settle")


def _tail_of_block(n: Floats, z: Floats) -> Tail:
    log_sf, hazard = -z, np.ones_like(z)  # right as it stands for infinity and NaN
    near = z <= _FAR * n
    far = ~near & np.isfinite(z)
    log_sf[far] += (n[far] - 1) * np.log(z[far]) - special.gammaln(n[far])
    log_sf[near], hazard[near] = _tail_by_cells(n[near], z[near])
    # Rounding must not let the two tails cross at the median.
    return Tail(np.where(z == 0, LOG_HALF, np.minimum(log_sf, LOG_HALF)), hazard)


def _tail_by_cells(n: Floats, z: Floats) -> Tail:
    # The tilted variance is near n LOGISTIC_SD^2 + z^2 / n, which this map makes constant.
    position = np.rint(np.sqrt(n) * np.arcsinh(z / (n * LOGISTIC_SD)) / _CELL_WIDTH)
    keys, cell = np.unique(position * (limits.SUMMANDS + 1) + n, return_inverse=True)
    position, n = np.divmod(keys, limits.SUMMANDS + 1)
    centre = n * LOGISTIC_SD * np.sinh(position * _CELL_WIDTH / np.sqrt(n))
    c, width = _saddle_point(n, centre)
    peak = n * _cumulant_function(c, np.zeros_like(c, dtype=complex)).real
    series = np.empty((_DEGREE + 1, 2, len(keys)))
    for start in range(0, len(keys), _CELLS_AT_ONCE):
        block = slice(start, start + _CELLS_AT_ONCE)
        series[..., block] = _taylor_series(*(v[block, None] for v in (n, centre, c, width, peak)))
    offset = width[cell] * (z - centre[cell])
    sums = np.zeros((2, len(z)))
    for coefficients in series[::-1]:
        sums *= offset
        sums += coefficients.take(cell, axis=1)
    sf, pdf = sums
    return Tail(peak[cell] - c[cell] * z + np.log(sf), pdf / sf)


def _saddle_point(n: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The root c of n K'(c) - 1/c = z, and the width of the integrand's peak there."""
    # c times the equation is convex in c, and c K'(c) >= c^2 / (1 - c) starts right of the root.
    c = (z - 1 + np.sqrt((z + 1) ** 2 + 4 * n)) / (2 * (n + z))
    for _ in range(_SADDLE_STEPS):
        cotangent = np.pi / np.tan(np.pi * c)
        slope = n * (1 / c - cotangent)
        curvature = n * (np.pi**2 + cotangent**2 - 1 / c**2)
        c = c - (c * (slope - z) - 1) / (slope - z + c * curvature)
    return c, 1 / np.sqrt(curvature + 1 / c**2)


def _taylor_series(n: Floats, centre: Floats, c: Floats, width: Floats, peak: Floats) -> Floats:
    """sf and pdf over exp(peak - c z), in powers of width (z - centre): by power, kind and cell."""
    step = width * _PATH
    density = width * np.exp(n * _cumulant_function(c, step) - peak - step * centre)
    integrands = np.stack([density / (c + step), density])
    return np.asarray(np.einsum("pv,kcv->pkc", _MOMENT_WEIGHTS, integrands).imag)


def _cumulant_function(c: Floats, step: Complexes) -> Complexes:
    """K(c + step), keeping its relative accuracy at the zero t = 0 and at the pole t = 1."""
    y, from_pole = np.pi * (c + step), np.pi * ((1 - c) - step)
    small = abs(y) < 2
    values = np.empty_like(y)
    # NumPy's complex log1p is log(1 + x), which loses the digits that n then magnifies.
    values[small] = -special.log1p(np.polyval(_SINC_SERIES, y[small] ** 2))
    values[~small] = np.log(y[~small] / np.sin(from_pole[~small]))
    return values
