"""ScalarModel: tail probabilities, p-value functions and intervals from a log density."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError, suggestion
from lnrepro.methods.caching import Cached
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.intervals import ConfidenceLimits, Interval, critical_value, invert
from lnrepro.methods.numbers import Floats, real_array
from lnrepro.methods.tails.arguments import finite, finite_constants, standard_method
from lnrepro.methods.tails.domain import parameter_range
from lnrepro.methods.tails.precision import with_mpfr_precision
from lnrepro.methods.tails.probabilities import (
    Caveat,
    NotMonotoneError,
    Tails,
    describe_caveats,
    normal_deviate,
    remarks_on,
    union,
)
from lnrepro.methods.tails.scalar.definition import define
from lnrepro.methods.tails.scalar.diagnostics import Diagnostics
from lnrepro.methods.tails.scalar.exact_interval import ExactInversion
from lnrepro.methods.tails.scalar.expansion import (
    EXPANSIONS,
    PARAMETER_FREE,
    Expansion,
    about_mode,
    about_observation,
    expand,
    positions_by_value,
)
from lnrepro.methods.tails.scalar.likelihood import LIKELIHOOD_METHODS, Likelihood, TangentModels

Tail = Literal["lower", "upper", "two-sided"]
_Failures = list[tuple[Any, ComputationError]]  # rows that have no value, and why

_USE_LIKELIHOOD = (*EXPANSIONS, *LIKELIHOOD_METHODS)
_APPROXIMATIONS = (*_USE_LIKELIHOOD, *PARAMETER_FREE)
METHODS = (*_APPROXIMATIONS, "exact")

_FEW_Y = 100  # up to this many, an expansion is compared with r* at every y


@dataclass(frozen=True, eq=False, unsafe_hash=True)
class Probability(ComparedByValue):
    """Tail probabilities with the reasons to doubt each, from `ScalarModel.probability`.

    Attributes
    ----------
    value : float or ndarray
        The probabilities, in the shape to which y and theta broadcast.
    note : str or ndarray of str
        For each value, why it is NaN or not to be trusted, or "".
    """

    value: Any
    note: Any
    caveats: Any = field(default=Caveat.NONE, repr=False, compare=False)  # the notes, as flags


class ScalarModel:
    """A model for one continuous y with one parameter theta, for tail probabilities and intervals.

    Parameters
    ----------
    log_density : str or callable
        A name (exponential, cauchy, gamma, student-t, logistic, normal-cv), an expression such as
        "log(theta) - theta*y", or a function of two floats, y and theta.
    constants : mapping, optional
        The values of other names, or keyword arguments to the function.
    support : pair of float or str, optional
        The range of y, such as (0, "inf"). The method "exact" needs this or `cdf`.
    theta_bounds : pair of float or str, optional
        The range of theta. By default it is wherever the log density is defined.
    start : float, optional
        Maximize the likelihood from this theta, in place of a scan.
    cdf : str or callable, optional
        The distribution function, as an expression, or as a function together with `sf`.
    sf : callable, optional
        The upper tail, as a function of y and theta.

    Attributes
    ----------
    methods : tuple of str
        The methods that the model has enough information for.

    Raises
    ------
    InputError
        If the arguments define no model.

    References
    ----------
    Andrews, Fraser and Wong; `lnrepro.table("afw41")` recomputes their first example.

    Examples
    --------
    >>> round(ScalarModel("cauchy").probability(1.32, 0, tail="two-sided").value, 3)
    0.367
    """

    @with_mpfr_precision
    def __init__(
        self,
        log_density: str | Callable[..., Any],
        *,
        constants: Mapping[str, float] | None = None,
        support: Sequence[float | str] | None = None,
        theta_bounds: Sequence[float | str] | None = None,
        start: float | None = None,
        cdf: str | Callable[..., Any] | None = None,
        sf: Callable[..., Any] | None = None,
    ) -> None:
        constants = finite_constants(constants)
        self._definition = define(log_density, constants, support, theta_bounds, cdf, sf)
        self._start = start = None if start is None else finite("start", start)
        likelihood_at = partial(Likelihood, self._definition.density, start=start)
        self._likelihood_at = Cached(likelihood_at, 4096)  # the methods share one maximization
        self._diagnostics = Diagnostics(self._definition, self._likelihood_at)

    @property
    def methods(self) -> tuple[str, ...]:
        """List the methods that this model has enough information for."""
        model = self._definition
        usable = _APPROXIMATIONS if model.has_parameter else tuple(PARAMETER_FREE)
        return (*usable, "exact") if model.known_tails or model.has_support else usable

    @with_mpfr_precision
    def probability(
        self,
        y: ArrayLike,
        theta: ArrayLike | None = None,
        *,
        method: str = "rstar",
        tail: Tail = "lower",
        y0: float | None = None,
        compare_every_y: bool = False,
    ) -> Probability:
        """Compute P(Y <= y; theta), P(Y > y; theta) or twice the smaller, each with a note.

        Parameters
        ----------
        y : array_like
            Values of the variable.
        theta : array_like, optional
            Values of the parameter, which broadcast with y. At one y and many theta the result is
            the p-value function. It is required unless the log density has no theta.
        method : str, default "rstar"
            One of `methods`. "profile" is another name for "likelihood-root".
        tail : {"lower", "upper", "two-sided"}, default "lower"
            Which probability to give.
        y0 : float, optional
            The observed y, about which the expansions are made. By default it is each y itself.
        compare_every_y : bool, default False
            An expansion is compared with r*, which needs a maximization for each y. If there are
            over 100, that is done only at y0, unless this is True.

        Returns
        -------
        Probability
            `value` and `note`. A point at which the method fails is NaN.

        Raises
        ------
        InputError
            If a point is outside the model, or the model does not have the method.
        ComputationError
            If the method fails at every point.

        Examples
        --------
        >>> ScalarModel("exponential").probability(1, [0.1, 3], method="exact").value.round(4)
        array([0.0952, 0.9502])
        """
        if tail not in get_args(Tail):
            raise InputError(f"unknown tail '{tail}'; {suggestion(str(tail), get_args(Tail))}")
        method = self._checked_method(method)
        ys, thetas = self._points(y, theta)
        y0 = None if y0 is None else self._checked_y0(y0)
        shape, ys, thetas = ys.shape, ys.ravel(), thetas.ravel()
        expands_about_each_y = y0 is None and method in EXPANSIONS
        compares_all = compare_every_y or expands_about_each_y or len(np.unique(ys)) <= _FEW_Y
        tails, failures = self._diagnosed_tails(method, ys, thetas, y0, compares_all or ys == y0)
        lower, upper, caveats = tails
        smaller = np.minimum(lower, upper)
        caveats[smaller < 0] |= Caveat.OUT_OF_RANGE
        value = {"lower": lower, "upper": upper, "two-sided": np.minimum(2 * smaller, 1)}[tail]
        note = np.array([describe_caveats(flags) for flags in caveats.tolist()], dtype=object)
        for rows, error in failures:
            note[rows] = str(error)
        if not shape:
            return Probability(value.item(), note.item(), Caveat(caveats.item()))
        return Probability(value.reshape(shape), note.reshape(shape), caveats.reshape(shape))

    def cdf(
        self,
        y: ArrayLike,
        theta: ArrayLike | None = None,
        *,
        method: str = "rstar",
        y0: float | None = None,
    ) -> Any:
        """Compute P(Y <= y; theta). Any note becomes a warning.

        Parameters
        ----------
        y : array_like
        theta : array_like, optional
        method : str, default "rstar"
        y0 : float, optional
            All are as for `probability`, which raises in the same way.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> round(ScalarModel("exponential").cdf(1, 3), 3)
        0.949
        """
        return _warn_of_notes(self.probability(y, theta, method=method, y0=y0), method)

    def sf(
        self,
        y: ArrayLike,
        theta: ArrayLike | None = None,
        *,
        method: str = "rstar",
        y0: float | None = None,
    ) -> Any:
        """Compute P(Y > y; theta) directly, and not as 1 - cdf. Any note becomes a warning.

        Parameters
        ----------
        y : array_like
        theta : array_like, optional
        method : str, default "rstar"
        y0 : float, optional
            All are as for `probability`, which raises in the same way.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> ScalarModel("exponential").sf(1, 100, method="exact")
        3.72...e-44
        """
        upper = self.probability(y, theta, method=method, tail="upper", y0=y0)
        return _warn_of_notes(upper, method)

    def interval(self, y0: float, *, level: float = 0.95, method: str = "rstar") -> Interval:
        """Find the equal-tailed confidence interval for theta, by inverting the p-value.

        Parameters
        ----------
        y0 : float
            The observed y.
        level : float, default 0.95
            The confidence level.
        method : str, default "rstar"
            As for `probability`.

        Returns
        -------
        Interval
            `lower`, `upper` and `note`.

        Raises
        ------
        InputError
            If y0 is outside the support, or the level or the method is not valid.
        ComputationError
            If the method needs a regular maximum of the likelihood, and there is none.

        Examples
        --------
        >>> ScalarModel("exponential", constants={"n": 5}).interval(0.8)
        Interval(lower=0.4059..., upper=2.5611..., note='')
        """
        return self.interval_with_caveats(y0, level, method)[0]

    @with_mpfr_precision
    def interval_with_caveats(
        self, y0: float, level: float, method: str
    ) -> tuple[Interval, Caveat]:
        """Return `interval`, and as flags the caveats that its note puts into words.

        Parameters
        ----------
        y0 : float
        level : float
        method : str
            All are as for `interval`.
        """
        critical_value(level)
        method = self._checked_method(method)
        if not self._definition.has_parameter:
            raise InputError("the log density has no theta, so it has no interval")
        y0 = self._checked_y0(y0)
        if method == "exact":
            found, at_points = ExactInversion(self._definition, y0, self._start).limits(level)
        else:
            found, at_points = self._approximate_limits(y0, level, method)
        found, caveats = found.with_remarks(*remarks_on(*at_points)), union(at_points)
        if any(isinstance(failure, NotMonotoneError) for failure in found.failures):
            caveats |= Caveat.NOT_MONOTONE_IN_THETA
        return Interval(found.lower, found.upper, found.note), caveats

    def expansion(self, y0: float) -> Expansion:
        """Compute the estimate, the Taylor array at it, and the exponential and location forms.

        Parameters
        ----------
        y0 : float
            The observed y.

        Returns
        -------
        Expansion

        Raises
        ------
        ComputationError
            If the likelihood at y0 has no regular maximum.

        Examples
        --------
        >>> round(ScalarModel("exponential").expansion(1).exponential.alpha3, 6)
        2.0
        """
        self._checked_method("exponential")
        return expand(self._likelihood_at(self._checked_y0(y0)))

    def tangent(self, y0: float) -> TangentModels:
        """Build the tangent exponential and location models at y0, (2.7) and (2.9).

        Parameters
        ----------
        y0 : float
            The observed y.

        Returns
        -------
        TangentModels
            The functions `phi(theta)`, `x(y)`, `density(x, theta)` and `beta(theta)`.

        Raises
        ------
        ComputationError
            If the likelihood at y0 has no regular maximum.

        Examples
        --------
        >>> float(ScalarModel("exponential").tangent(1).phi(3).round(6))
        -2.0
        """
        self._checked_method("exponential")
        return TangentModels(self._likelihood_at(self._checked_y0(y0)))

    def _approximate_limits(
        self, y0: float, level: float, method: str
    ) -> tuple[ConfidenceLimits, list[int]]:
        """Invert an approximation, and return its caveats at the estimate and the limits too."""
        expansion = self.expansion(y0)
        y, mle, unit = np.array([y0]), expansion.mle, 1 / expansion.theta_scale
        bounds = parameter_range(partial(self._definition.density.admits, y0), mle, unit)

        def deviate(theta: float) -> float:
            tails, _ = self._tails(method, y, np.array([theta]), y)
            return normal_deviate(Tails(*(column.item() for column in tails)))

        found = invert(deviate, mle, unit, level, bounds, "theta", tolerance=1e-14)
        # A limit at a bound is outside the model, so the checks are made just inside it.
        ends = [t + (mle - t) / 100 if t in bounds else t for t in (found.lower, found.upper)]
        theta = np.array([mle, *filter(math.isfinite, ends)])
        tails, _ = self._diagnosed_tails(method, y.repeat(len(theta)), theta)
        return found, tails.caveats[~np.isnan(tails.lower)].tolist()

    def _diagnosed_tails(
        self, method: str, y: Floats, theta: Floats, y0: float | None = None, compared: Any = True
    ) -> tuple[Tails, _Failures]:
        """Compute `_tails`, and add the slower checks. The rows `compared` are held against r*."""
        model = self._definition
        centres = np.full_like(y, y0) if method in EXPANSIONS and y0 is not None else y
        tails, failures = self._tails(method, y, theta, centres)
        if model.has_parameter and method in (*EXPANSIONS, *PARAMETER_FREE):
            self._diagnostics.check_against_rstar(tails, y, theta, compared)
        if model.is_discrete:
            tails.caveats[~np.isnan(tails.lower)] |= Caveat.MASS_FUNCTION
        elif model.estimate_may_turn and method in _USE_LIKELIHOOD:
            self._diagnostics.check_branches(tails, theta, centres)
        return tails, failures

    def _tails(
        self, method: str, y: Floats, theta: Floats, centres: Floats
    ) -> tuple[Tails, _Failures]:
        """Compute the tails at each point, with the caveats that a search for a limit must heed.

        `centres` has, for each y, the one whose likelihood is used. A point that fails is NaN,
        unless all of them fail, which raises.
        """
        lower, upper = np.full((2, len(y)), np.nan)
        caveats, failures = np.zeros(len(y), dtype=int), []
        for shared, rows in self._batches(method, theta, centres):
            try:
                found = self._batch_tails(method, shared, y[rows], theta[rows])
                lower[rows], upper[rows], caveats[rows] = found
            except ComputationError as error:
                failures.append((rows, error))
        if failures and np.isnan(lower).all():
            raise failures[0][1]
        return Tails(lower, upper, caveats), failures

    def _batches(self, method: str, theta: Floats, centres: Floats) -> list[tuple[float, Any]]:
        """Group the rows that succeed or fail together, by the centre or theta that they share."""
        batches = positions_by_value(centres if method in _USE_LIKELIHOOD else theta)
        searches = len(batches)
        if method == "exact":
            searches = 0 if self._definition.known_tails else len(theta)
        if searches > limits.TAIL_SEARCHES:
            raise InputError(
                f"'{method}' would need {searches:,} maximisations or integrals; "
                f"the limit is {limits.TAIL_SEARCHES:,}"
            )
        if method in LIKELIHOOD_METHODS:  # these can fail at one theta and not at another
            return [(centre, row) for centre, rows in batches for row in rows.tolist()]
        return batches

    def _batch_tails(self, method: str, shared: float, y: Any, theta: Any) -> Tails:
        """Compute the tails of rows that share a centre or, with no likelihood, a theta."""
        if method == "exact":
            at_each_y = map(self._definition.exact_tails(shared), y.tolist())
            return Tails(*zip(*at_each_y, strict=True))
        if method in PARAMETER_FREE:
            return about_mode(self._definition.density, shared, method).tails(y, theta)
        likelihood = self._likelihood_at(shared)
        if method in EXPANSIONS:
            tails = about_observation(likelihood, method).tails(y, theta)
        else:
            tails = likelihood.tails(method, float(theta))
        several = Caveat.SEVERAL_MAXIMA if likelihood.maximum.other_maxima else Caveat.NONE
        return tails._replace(caveats=tails.caveats | several)

    def _checked_method(self, method: str) -> str:
        if (method := standard_method(method)) not in METHODS:
            raise InputError(f"unknown method '{method}'; {suggestion(str(method), METHODS)}")
        if method == "exact" and method not in self.methods:
            raise InputError(
                "the method 'exact' needs the support of y, or the distribution function"
            )
        if method not in self.methods:
            usable = ", ".join(self.methods)
            raise InputError(f"the log density has no theta, so it has only the methods {usable}")
        return method

    def _checked_y0(self, y0: float) -> float:
        low, high = self._definition.density.support
        if not low < finite("y0", y0) < high:
            raise InputError(f"y0 = {y0:g} is not inside the support, ({low:g}, {high:g})")
        return float(y0)

    def _points(self, y: ArrayLike, theta: ArrayLike | None) -> tuple[Floats, Floats]:
        if theta is None and self._definition.has_parameter:
            raise InputError("theta is required")
        given = real_array("y", y), real_array("theta", 0.0 if theta is None else theta)
        try:
            ys, thetas = np.broadcast_arrays(*given)
        except ValueError as error:
            raise InputError(f"y and theta do not broadcast: {error}") from None
        for point in zip(ys.ravel().tolist(), thetas.ravel().tolist(), strict=True):
            self._definition.check_point(*point)
        return ys, thetas


def _warn_of_notes(probability: Probability, method: str) -> Any:
    if notes := sorted(set(np.ravel(probability.note).tolist()) - {""}):
        warnings.warn(f"{method}: {'; '.join(notes)}", UserWarning, stacklevel=3)
    return probability.value
