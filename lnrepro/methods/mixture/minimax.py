"""The minimax normal mixtures for the logistic distribution function, and their starting values.

Equation numbers are those of Monahan and Stefanski (1989).
"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import ConvergenceError
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.mixture import remes
from lnrepro.methods.mixture.proof import Bounds, prove_best
from lnrepro.methods.numbers import DOUBLE_DIGITS, Floats, real_array, whole_number

# A round that changes nothing by 10^-d leaves about 2d digits right; these are on top of that.
GUARD_DIGITS = 3
COARSE_DIGITS = 2
PROVED_DIGITS = 10  # as many as a table shows of max_error


@dataclass(frozen=True)
class PreciseMixture:
    """A mixture's numbers, rounded to the significant digits that were asked for."""

    weights: tuple[Decimal, ...]
    scales: tuple[Decimal, ...]
    max_error: Decimal
    extrema: tuple[Decimal, ...]


@dataclass(frozen=True, eq=False)
class MinimaxMixture(ComparedByValue):
    """The best mixture F_k(t) = sum of weights * Phi(t * scales), with the evidence that it is.

    Attributes
    ----------
    weights, scales : ndarray
        The k terms, with the largest scale first.
    max_error : float
        The largest |F - F_k|, which is D*_k of (1.2).
    extrema : ndarray
        The 2k points t > 0 where F - F_k peaks, with signs +, -, ...
    deviation : float
        1 - smallest / largest magnitude at the extrema, in working precision.
    iterations : int
        The number of Remes exchanges.
    precise : PreciseMixture or None
        If digits were asked for, the first four attributes as Decimals.
    """

    weights: Floats
    scales: Floats
    max_error: float
    extrema: Floats
    deviation: float
    iterations: int
    precise: PreciseMixture | None
    _solution: remes.RemesIterate = field(repr=False, compare=False)

    @property
    def condition(self) -> float:
        """How far an error in F - F_k can move a coefficient: about sevenfold with each term."""
        with remes.working_precision(len(self.weights), COARSE_DIGITS):
            return remes.condition(self._solution)

    def prove(self, digits: int = PROVED_DIGITS) -> Bounds:
        """Prove bounds on the least error of any k-term mixture, in interval arithmetic.

        Parameters
        ----------
        digits : int, default 10
            The significant digits of the bounds. For more than 17, ask `minimax_mixture` for them.

        Returns
        -------
        Bounds
            `lower` and `upper`, as Decimals rounded outward.
        """
        digits = whole_number("digits", digits, 1, limits.DIGITS)
        return prove_best(self._solution.p, self._solution.s, self._solution.x, digits)

    def error(self, t: ArrayLike) -> Floats:
        """Return D_k(t) = F(t) - F_k(t), free of the cancellation that doubles would suffer.

        Parameters
        ----------
        t : array_like
            The points.
        """
        points = real_array("t", t)
        with remes.working_precision(len(self.weights), DOUBLE_DIGITS):
            exact = np.array([gmpy2.mpfr(point) for point in points.flat], dtype=object)
            errors = remes.difference(self._solution.p, self._solution.s, exact)
        return errors.astype(float).reshape(points.shape)


def minimax_mixture(k: int, digits: int | None = None) -> MinimaxMixture:
    """Find the k-term normal mixture F_k that is nearest to the logistic distribution function F.

    It minimizes sup |F - F_k|, by Remes' algorithm from a cold start.

    Parameters
    ----------
    k : int
        The number of terms.
    digits : int, optional
        Also give the numbers to this many significant digits, as `precise`.

    Returns
    -------
    MinimaxMixture
        `weights`, `scales`, `max_error` and `extrema`, with `error()` and `prove()`.

    Raises
    ------
    InputError
        If k or digits is out of range.
    ConvergenceError
        Unless the error has 2k alternating extrema of equal size.

    References
    ----------
    Monahan and Stefanski (1989), equation (1.1) and section 4.

    Examples
    --------
    >>> best = lnrepro.minimax_mixture(2)
    >>> print(best.weights.round(5), best.scales.round(5))
    [0.56442 0.43558] [0.76862 0.43526]
    >>> best.prove(digits=4)
    Bounds(lower=Decimal('0.0005101'), upper=Decimal('0.0005102'))
    """
    k = whole_number("k", k, 1, limits.MIXTURE_TERMS)
    if digits is not None:
        digits = whole_number("digits", digits, 1, limits.DIGITS)
    return _refined_mixture(k, digits)


@cache
def _refined_mixture(k: int, digits: int | None) -> MinimaxMixture:
    """Refine the coarse solution to the digits wanted, and check that it equioscillates."""
    needed = max(digits or 0, DOUBLE_DIGITS) + GUARD_DIGITS
    best = remes.equioscillate(_coarse(k), needed)
    with remes.working_precision(k, needed):
        peaks = remes.difference(best.p, best.s, best.x) * np.resize([1, -1], 2 * k)
        max_error, deviation = max(peaks), 1 - min(peaks) / max(peaks)
        # By Descartes' rule D_k' has at most 2k positive zeros, so none can have been missed.
        if not (min(peaks) > 0 and deviation < gmpy2.exp10(-needed) and all(np.diff(best.x) > 0)):
            raise ConvergenceError(f"the error of the {k}-term mixture does not equioscillate")
    precise = None
    if digits is not None:
        p, s, x, (error,) = (_decimals(v, digits) for v in (best.p, best.s, best.x, [max_error]))
        precise = PreciseMixture(p, s, error, x)
    weights, scales, extrema = (_read_only(v) for v in (best.p, best.s, best.x))
    return MinimaxMixture(
        weights, scales, float(max_error), extrema, float(deviation), best.exchanges, precise, best
    )


@cache
def _coarse(k: int) -> remes.RemesIterate:
    """Solve to a few digits, from a start that for k > 3 rests on the solutions before it."""
    start = _gauss_start(k) if k <= 3 else _extrapolated_start(_coarse(k - 2), _coarse(k - 1))
    return remes.equioscillate(start, COARSE_DIGITS)


def _gauss_start(k: int) -> remes.RemesIterate:
    """Start from the mixing density's Gauss rule and even points, which will do for few terms."""
    p, sigma = mixing_gauss_rule(k)
    return remes.RemesIterate(p, 1 / sigma, (np.arange(2 * k) + 0.5) * 1.5)


def _extrapolated_start(older: remes.RemesIterate, newer: remes.RemesIterate) -> remes.RemesIterate:
    """Extrapolate the scales and extrema in k, and take the weights from the mixing density."""
    k = len(newer.s) + 1

    def continued(first: Floats, second: Floats, size: int) -> Floats:
        logs = 2 * _resample(np.log(second), size) - _resample(np.log(first), size)
        return np.asarray(np.exp(logs))

    def spacing(x: remes.Mpfrs) -> Floats:
        return np.asarray(x.astype(float) / (np.arange(len(x)) + 0.5))

    s = continued(older.s.astype(float), newer.s.astype(float), k)
    x = continued(spacing(older.x), spacing(newer.x), 2 * k) * (np.arange(2 * k) + 0.5)
    p = mixing_density(1 / s) / s * abs(np.gradient(np.log(s)))
    return remes.RemesIterate(p / p.sum(), s, x)


def _resample(values: Floats, size: int) -> Floats:
    """Interpolate values at the midpoints of equal parts of (0, 1) to `size` such parts."""
    ends = [2 * values[0] - values[1]], [2 * values[-1] - values[-2]]
    positions = (np.arange(-1, len(values) + 1) + 0.5) / len(values)
    extended = np.concatenate([ends[0], values, ends[1]])
    return np.asarray(np.interp((np.arange(size) + 0.5) / size, positions, extended))


def _decimals(values: remes.Mpfrs | list[object], digits: int) -> tuple[Decimal, ...]:
    parts = (gmpy2.digits(value, 10, digits + 10) for value in values)
    return tuple(Decimal(f"{Decimal(f'0.{m}e{e}'):.{digits - 1}e}") for m, e, _ in parts)


def _read_only(values: remes.Mpfrs) -> Floats:
    doubles = values.astype(float)
    doubles.flags.writeable = False
    return doubles


def mixing_density(sigma: ArrayLike) -> Floats:
    """Return q(sigma) of (1.3): the density of twice a Kolmogorov variable, for sigma > 0.

    The series (1.4) cancels for small sigma, where its Jacobi transform takes over.
    """
    sigma = np.asarray(sigma, dtype=float)
    s, j = sigma[..., None], np.arange(1, 9)
    large = 2 * s * (-1.0) ** (j + 1) * j**2 * np.exp(-((j * s) ** 2) / 2)
    a = ((2 * j - 1) * np.pi / s) ** 2
    small = 2 * np.sqrt(2 * np.pi) * (a - 1) * np.exp(-a / 2) / s**2
    return np.asarray(np.where(sigma < 2, small.sum(axis=-1), large.sum(axis=-1)))


def mixing_gauss_rule(k: int) -> tuple[Floats, Floats]:
    """Return the weights and rising sigmas of q's k-point Gauss rule in 1 / (sigma^2 + 2)."""
    sigma = np.linspace(0.2, 12, 600)
    mass = mixing_density(sigma)
    u = 1 / (sigma**2 + 2)
    # Golub-Welsch: multiplication by u, in the polynomials orthonormal under q.
    basis, _ = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(u, k, increasing=True))
    nodes, vectors = np.linalg.eigh(basis.T @ (u[:, None] * basis))
    return vectors[0, ::-1] ** 2, np.sqrt(1 / nodes[::-1] - 2)
