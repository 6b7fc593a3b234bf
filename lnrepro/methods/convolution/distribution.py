"""A sum of logistic variables as a distribution, in the manner of scipy.stats."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.convolution.expectation import entropy, expectation, moment
from lnrepro.methods.convolution.sums import Sums, Tail, check_weight_count, checked_weights
from lnrepro.methods.numbers import Floats, broadcast_size, real_array, whole_number

_may_overflow = np.errstate(over="ignore", invalid="ignore")  # at extreme locations and scales


class LogisticSum:
    """The distribution of loc + scale Z, where Z is the sum of n standard logistic variables.

    With `standardized`, Z is first divided by its standard deviation, pi sqrt(n / 3). The mean
    of n logistic variables of location m and scale s is LogisticSum(n, loc=m, scale=s / n).

    cdf, sf and pdf have a relative error below 1e-12 down to 1e-300, for n up to 1e6, and their
    logarithms go on from there. Parameters and arguments broadcast. As in scipy.stats, NaN
    gives NaN, and so does a probability outside [0, 1].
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
        self._place(Sums.plain(n), 1.0, loc, scale, standardized)

    @classmethod
    def weighted(
        cls,
        weights: ArrayLike,
        *,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        standardized: bool = False,
    ) -> Self:
        """The same for Z = w_1 L_1 + w_2 L_2 + ..., with up to 10,000 positive weights.

        The relative error is below 1e-12 down to 1e-200, whether the weights are tied or far apart.
        """
        w = checked_weights(weights)
        if w.ndim != 1:
            raise InputError(f"weights must be a list of numbers, not of the shape {w.shape}")
        check_weight_count(len(w))
        law = cls.__new__(cls)
        law._call = "LogisticSum.weighted", w.copy()
        law._place(Sums.weighted(w[None]), w.max(), loc, scale, standardized)
        return law

    @_may_overflow
    def _place(
        self, sums: Sums, largest: float, loc: ArrayLike, scale: ArrayLike, standardized: bool
    ) -> None:
        """`sums` has the weights over the `largest` of them."""
        loc, scale = real_array("loc", loc), real_array("scale", scale)
        if not np.isfinite(loc).all():
            raise InputError("loc must be finite")
        which, self._loc, scale = map(np.array, _broadcast(np.asarray(sums.which), loc, scale))
        self._sums, self._largest = Sums(sums.contours, which), largest
        self._unit = scale / self._sums.sd if standardized else scale * largest
        if not (np.isfinite(self._unit) & (self._unit > 0)).all():
            raise InputError("scale must be positive and finite")

    def __repr__(self) -> str:
        (name, terms), scale = self._call, self._unit / self._largest
        return f"{name}({terms.tolist()}, loc={self._loc.tolist()}, scale={scale.tolist()})"

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return self._sf(-self._z(x))

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return self._sf(self._z(x))

    @_may_overflow
    def pdf(self, x: ArrayLike) -> Floats:
        """The density."""
        return np.exp(self.logpdf(x))

    def logcdf(self, x: ArrayLike) -> Floats:
        """log P(X <= x), accurate in both tails."""
        return self._logsf(-self._z(x))

    def logsf(self, x: ArrayLike) -> Floats:
        """log P(X > x), accurate in both tails."""
        return self._logsf(self._z(x))

    def logpdf(self, x: ArrayLike) -> Floats:
        """The log of the density."""
        return _result(self._tail(self._z(x)).log_pdf - np.log(self._unit))

    def ppf(self, q: ArrayLike) -> Floats:
        """The x with cdf(x) = q."""
        return self._x(-self._isf(q))

    def isf(self, q: ArrayLike) -> Floats:
        """The x with sf(x) = q."""
        return self._x(self._isf(q))

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """The central interval that holds this share of the probability."""
        share = real_array("confidence", confidence)
        if ((share < 0) | (share > 1)).any():
            raise InputError("confidence must be between 0 and 1")
        z = self._isf((1 - share) / 2)
        return self._x(-z), self._x(z)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats:
        """Random values, by inversion. `random_state` is a seed or a NumPy generator."""
        try:
            generator = np.random.default_rng(random_state)
            cells = generator.integers(2**52, size=self._loc.shape if size is None else size)
            np.broadcast_to(self._loc, np.shape(cells))
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot use this size or random_state: {error}") from None
        return self.ppf((cells + 0.5) / 2**52)  # midpoints, so never 0 or 1

    def support(self) -> tuple[Floats, Floats]:
        """The whole line."""
        return self.interval(1)

    def mean(self) -> Floats:
        """The mean, which is loc."""
        return _result(self._loc.copy())

    median = mean

    @_may_overflow
    def std(self) -> Floats:
        """The standard deviation."""
        return _result(self._unit * self._sums.sd)

    @_may_overflow
    def var(self) -> Floats:
        """The variance."""
        return self.std() ** 2

    def stats(self, moments: str = "mv") -> Floats | tuple[Floats, ...]:
        """Any of the mean, variance, skewness and excess kurtosis, named by the letters mvsk."""
        n = self._sums.effective_n
        values = {"m": self.mean(), "v": self.var(), "s": 0 * n, "k": 1.2 / n}
        if not moments or set(moments) - set(values):
            raise InputError(f"moments must be letters from 'mvsk', not '{moments}'")
        chosen = tuple(value for letter, value in values.items() if letter in moments)
        return chosen if len(chosen) > 1 else chosen[0]

    @_may_overflow
    def moment(self, order: int) -> Floats:
        """E(X^order), from the cumulants."""
        order = whole_number("order", order, 0, limits.MOMENT_ORDER)
        return _result(moment(self._sums, self._loc, self._unit, order))

    def entropy(self) -> Floats:
        """The differential entropy, in nats."""
        return _result(entropy(self._sums) + np.log(self._unit))

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: Any,
    ) -> Any:
        """E(func(X)) over lb < X < ub, or with `conditional` given that. `options` go to quad."""
        low, high = self._z(-np.inf if lb is None else lb), self._z(np.inf if ub is None else ub)
        if low.ndim or high.ndim or not low <= high:
            raise InputError("expect needs lb <= ub, and one number for each bound and parameter")
        if "points" in options:
            options["points"] = self._z(options["points"])

        def of_z(z: float) -> Any:
            return (func or float)(float(self._x(np.asarray(z))))

        return expectation(self._sums, of_z, (float(low), float(high)), conditional, **options)

    @_may_overflow
    def _z(self, x: ArrayLike) -> Floats:
        points, loc = _broadcast(real_array("x", x), self._loc)
        return (points - loc) / self._unit

    @_may_overflow
    def _x(self, z: Floats) -> Floats:
        return _result(self._loc + self._unit * z)

    def _tail(self, z: Floats) -> Tail:
        return self._sums.upper_tail(abs(z))

    def _sf(self, z: Floats) -> Floats:
        smaller = np.exp(self._tail(z).log_sf)
        return _result(np.where(z < 0, 1 - smaller, smaller))

    def _logsf(self, z: Floats) -> Floats:
        log_smaller = self._tail(z).log_sf
        return _result(np.where(z < 0, np.log1p(-np.exp(log_smaller)), log_smaller) + 0.0)  # no -0

    def _isf(self, q: ArrayLike) -> Floats:
        upper, _ = _broadcast(real_array("q", q), self._loc)
        with np.errstate(divide="ignore", invalid="ignore"):
            log_smaller = np.log(np.minimum(upper, 1 - upper))
        return np.copysign(self._sums.upper_quantile(log_smaller), 0.5 - upper)


def _broadcast(*arrays: Any) -> tuple[Floats, ...]:
    broadcast_size(*arrays)
    return np.broadcast_arrays(*arrays)


def _result(values: Any) -> Floats:
    """A scalar for scalar input, as from a ufunc."""
    result: Floats = np.asarray(values)[()]
    return result
