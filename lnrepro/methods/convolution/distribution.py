"""A sum of logistic variables as a distribution, in the manner of scipy.stats."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from collections.abc import Callable
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.convolution.sums import SumArray, check_weight_count, checked_weights
from lnrepro.methods.numbers import Floats, broadcast_shape, real_array, whole_number

_may_overflow = np.errstate(over="ignore", invalid="ignore")  # at extreme locations and scales

# In standard deviations. The density is analytic, so the trapezoid rule is exact to rounding.
_STEP = 1 / 8
_NODES = np.arange(0, 26, _STEP)
_LOG_RANGE = 690  # the density is followed until it has fallen by so much
_BREAKS = np.array([1, 3, 9, 27, 81])


class LogisticSum:
    """The distribution of loc + scale Z, where Z is the sum of n standard logistic variables.

    It has the methods of a frozen distribution of scipy.stats. Parameters and arguments broadcast.
    NaN gives NaN, and so does a probability outside [0, 1]. cdf, sf and pdf have a relative error
    below 1e-12 down to 1e-300, and their logarithms go on from there.

    Parameters
    ----------
    n : int or array_like
        The number of variables, up to 1e6.
    loc : array_like, default 0
        The centre.
    scale : array_like, default 1
        The scale. The mean of n variables of scale s has the scale s / n.
    standardized : bool, default False
        Whether Z is first divided by its standard deviation, pi sqrt(n / 3).

    Raises
    ------
    InputError
        If a parameter is out of range, or the shapes do not broadcast.

    References
    ----------
    George and Mudholkar (1977).

    Examples
    --------
    >>> print(lnrepro.LogisticSum(1).ppf(0.75).round(6), lnrepro.LogisticSum(2).pdf(0).round(6))
    1.098612 0.166667
    """

    def __init__(
        self,
        n: ArrayLike,
        *,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        standardized: bool = False,
    ) -> None:
        for count in np.unique(n) if np.asarray(n).dtype.kind in "iuf" else [n]:
            whole_number("n", count, 1, limits.SUMMANDS)
        self._call = "LogisticSum", np.asarray(n).astype(int)
        self._set_parameters(SumArray.plain(n), 1.0, loc, scale, standardized)

    @classmethod
    def weighted(
        cls,
        weights: ArrayLike,
        *,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        standardized: bool = False,
    ) -> Self:
        """Make the distribution of Z = w_1 L_1 + w_2 L_2 + ..., for standard logistic L.

        The relative error is below 1e-12 down to 1e-200, for tied weights or very unequal ones.

        Parameters
        ----------
        weights : array_like
            Up to 10,000 positive numbers.
        loc, scale : array_like, default 0 and 1
            The distribution is that of loc + scale Z.
        standardized : bool, default False
            Whether Z is first divided by its standard deviation.

        Examples
        --------
        >>> print(lnrepro.LogisticSum.weighted([3, 4]).std() / lnrepro.LogisticSum(1).std())
        5.0...
        """
        w = checked_weights(weights)
        if w.ndim != 1:
            raise InputError(f"weights must be a list of numbers, not of the shape {w.shape}")
        check_weight_count(len(w))
        distribution = cls.__new__(cls)
        distribution._call = "LogisticSum.weighted", w.copy()
        distribution._set_parameters(SumArray.weighted(w[None]), w.max(), loc, scale, standardized)
        return distribution

    @_may_overflow
    def _set_parameters(
        self, sums: SumArray, largest: float, loc: ArrayLike, scale: ArrayLike, standardized: bool
    ) -> None:
        """Check and store the parameters. `sums` has the weights over the `largest` of them."""
        loc, scale = real_array("loc", loc), real_array("scale", scale)
        if not np.isfinite(loc).all():
            raise InputError("loc must be finite")
        which, self._loc, scale = map(np.array, _broadcast(np.asarray(sums.which), loc, scale))
        self._sums, self._largest = SumArray(sums.contours, which), largest
        self._unit = scale / self._sums.sd if standardized else scale * largest
        if not (np.isfinite(self._unit) & (self._unit > 0)).all():
            raise InputError("scale must be positive and finite")

    def __repr__(self) -> str:
        (name, terms), scale = self._call, self._unit / self._largest
        return f"{name}({terms.tolist()}, loc={self._loc.tolist()}, scale={scale.tolist()})"

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x).

        Parameters
        ----------
        x : array_like
            The points.
        """
        return self._sf(-self._z(x))

    def sf(self, x: ArrayLike) -> Floats:
        """Return P(X > x).

        Parameters
        ----------
        x : array_like
            The points.
        """
        return self._sf(self._z(x))

    @_may_overflow
    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density.

        Parameters
        ----------
        x : array_like
            The points.
        """
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike) -> Floats:
        """Return log P(X <= x), accurate in both tails.

        Parameters
        ----------
        x : array_like
            The points.
        """
        return self._logsf(-self._z(x))

    def logsf(self, x: ArrayLike) -> Floats:
        """Return log P(X > x), accurate in both tails.

        Parameters
        ----------
        x : array_like
            The points.
        """
        return self._logsf(self._z(x))

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log of the density.

        Parameters
        ----------
        x : array_like
            The points.
        """
        return _result(self._sums.upper_tail(abs(self._z(x))).log_pdf - np.log(self._unit))

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the x with cdf(x) = q.

        Parameters
        ----------
        q : array_like
            The probabilities.
        """
        return self._x(-self._isf(q))

    def isf(self, q: ArrayLike) -> Floats:
        """Return the x with sf(x) = q.

        Parameters
        ----------
        q : array_like
            The probabilities.
        """
        return self._x(self._isf(q))

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """Return the lower and upper ends of the central interval.

        Parameters
        ----------
        confidence : array_like
            The interval's probability.
        """
        probability = real_array("confidence", confidence)
        if ((probability < 0) | (probability > 1)).any():
            raise InputError("confidence must be between 0 and 1")
        z = self._isf((1 - probability) / 2)
        return self._x(-z), self._x(z)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Draw random values, by inversion.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. The default is that of the parameters.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator. NumPy's global state is never used.
        """
        try:
            generator = np.random.default_rng(random_state)
            integers = generator.integers(2**52, size=self._loc.shape if size is None else size)
            np.broadcast_to(self._loc, np.shape(integers))
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot use this size or random_state: {error}") from None
        return self.ppf((integers + 0.5) / 2**52)  # midpoints, so never 0 or 1

    def support(self) -> tuple[Floats, Floats]:
        """Return the whole line."""
        return self.interval(1)

    def mean(self) -> Floats:
        """Return the mean, which is loc."""
        return _result(self._loc.copy())

    median = mean

    @_may_overflow
    def std(self) -> Floats:
        """Return the standard deviation."""
        return _result(self._unit * self._sums.sd)

    @_may_overflow
    def var(self) -> Floats:
        """Return the variance."""
        return self.std() ** 2

    def stats(self, moments: str = "mv") -> Floats | tuple[Floats, ...]:
        """Return any of the mean, variance, skewness and excess kurtosis, in that order.

        Parameters
        ----------
        moments : str, default "mv"
            Letters from "mvsk".
        """
        n = self._sums.effective_n
        values = {"m": self.mean(), "v": self.var(), "s": 0 * n, "k": 1.2 / n}
        if not moments or set(moments) - set(values):
            raise InputError(f"moments must be letters from 'mvsk', not '{moments}'")
        chosen = tuple(value for letter, value in values.items() if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]

    @_may_overflow
    def moment(self, order: int) -> Floats:
        """Return E(X^order), from the cumulants.

        Parameters
        ----------
        order : int
            The power, 0 or more.
        """
        order = whole_number("order", order, 0, limits.MOMENT_ORDER)
        contours, which = self._sums
        cumulants, moments = {1: self._loc}, [np.ones_like(self._loc)]
        for k in range(2, order + 1, 2):
            of_one = 2.0 * math.factorial(k - 1) * special.zeta(k)
            cumulants[k] = of_one * contours.power_sum(k)[which] * self._unit**k
        for m in range(1, order + 1):
            terms = (
                math.comb(m - 1, k - 1) * cumulants[k] * moments[m - k] for k in cumulants if k <= m
            )
            moments.append(np.asarray(sum(terms)))
        return _result(moments[order])

    def entropy(self) -> Floats:
        """Return the differential entropy, in nats."""
        contours, which = self._sums
        every = SumArray(contours, np.arange(len(contours.sd))[:, None])
        log_pdf = every.upper_tail(every.sd * _NODES).log_pdf
        terms = -np.exp(log_pdf) * log_pdf * every.sd * np.where(_NODES, 2 * _STEP, _STEP)
        return _result(terms.sum(axis=1)[which] + np.log(self._unit))

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> Any:
        """Return E(func(X)) over lb < X < ub, by quadrature.

        Parameters
        ----------
        func : callable, optional
            A function of one number. The default is the identity.
        lb, ub : float, optional
            The bounds. The default is the whole line.
        conditional : bool, default False
            Whether to divide by P(lb < X < ub).
        **options
            Arguments for `scipy.integrate.quad`.

        Raises
        ------
        ComputationError
            If the function grows so fast that the expectation may not exist.
        """
        low, high = self._z(-np.inf if lb is None else lb), self._z(np.inf if ub is None else ub)
        if low.ndim or high.ndim or not low <= high:
            raise InputError("expect needs lb <= ub, and one number for each bound and parameter")
        if "points" in options:
            options["points"] = self._z(options["points"])

        def of_z(z: float) -> Any:
            return (func or float)(float(self._x(np.asarray(z))))

        return _expectation(self._sums, of_z, (float(low), float(high)), conditional, **options)

    @_may_overflow
    def _z(self, x: ArrayLike) -> Floats:
        points, loc = _broadcast(real_array("x", x), self._loc)
        return (points - loc) / self._unit

    @_may_overflow
    def _x(self, z: Floats) -> Floats:
        return _result(self._loc + self._unit * z)

    def _sf(self, z: Floats) -> Floats:
        smaller = np.exp(self._sums.upper_tail(abs(z)).log_sf)
        return _result(np.where(z < 0, 1 - smaller, smaller))

    def _logsf(self, z: Floats) -> Floats:
        log_smaller = self._sums.upper_tail(abs(z)).log_sf
        return _result(np.where(z < 0, np.log1p(-np.exp(log_smaller)), log_smaller) + 0.0)  # no -0

    def _isf(self, q: ArrayLike) -> Floats:
        upper, _ = _broadcast(real_array("q", q), self._loc)
        with np.errstate(divide="ignore", invalid="ignore"):
            log_smaller = np.log(np.minimum(upper, 1 - upper))
        return np.copysign(self._sums.upper_quantile(log_smaller), 0.5 - upper)


def _broadcast(*arrays: Any) -> tuple[Floats, ...]:
    broadcast_shape(*arrays)  # which words the refusal
    return np.broadcast_arrays(*arrays)


def _result(values: Any) -> Floats:
    """Return a scalar for scalar input, as from a ufunc."""
    return np.asarray(values)[()]


def _expectation(
    single: SumArray,
    function: Callable[[float], Any],
    bounds: tuple[float, float],
    conditional: bool,
    **options: Any,
) -> Any:
    """Integrate the function times the density; `options` are for SciPy's quad.

    It runs outward from the highest density within the bounds, and in units of that density, so
    that quad can miss neither a narrow peak nor a far tail.
    """
    from scipy.integrate import quad

    @cache
    def log_pdf(distance: float) -> float:
        return float(single.upper_tail(distance).log_pdf)

    z_mode = min(max(0.0, bounds[0]), bounds[1])
    log_mode = log_pdf(abs(z_mode))
    cutoff = float(single.upper_quantile(log_mode - _LOG_RANGE))
    ends = max(bounds[0], -cutoff), min(bounds[1], cutoff)
    if ends[0] >= ends[1]:
        return math.nan if conditional else 0.0
    breaks = [*(z_mode + single.sd * np.r_[-_BREAKS, _BREAKS]), *options.pop("points", ())]
    options = {"epsabs": 1e-13, "epsrel": 1e-11, "limit": 200, "points": breaks} | options

    def integral(factor: Callable[[float], Any]) -> Any:
        def integrand(z: float) -> Any:
            return factor(z) * math.exp(log_pdf(abs(z)) - log_mode)

        halves = (ends[0], z_mode), (z_mode, ends[1])
        sides = [quad(integrand, *half, **options)[0] for half in halves]
        size = abs(sides[0]) + abs(sides[1])
        if np.isinf(size):
            raise ComputationError("the expectation may not exist: the function overflows")
        if any(abs(integrand(end)) > 1e-12 * size + 1e-100 for end in ends if abs(end) == cutoff):
            raise ComputationError("the expectation may not exist: the function outgrows the tail")
        return sum(sides)

    return integral(function) * (1 / integral(lambda _: 1) if conditional else math.exp(log_mode))
