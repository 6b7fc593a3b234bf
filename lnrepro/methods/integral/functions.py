"""G, its logarithm and its derivatives, as users call them."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.integral import auto
from lnrepro.methods.integral.choices import method_named
from lnrepro.methods.integral.points import (
    Arrays,
    checked_points,
    extended_to_infinity,
    in_blocks,
    largest,
    least,
)
from lnrepro.methods.numbers import Floats, real_array

_FEW_POINTS = 1_024


@dataclass(frozen=True, eq=False)
class Derivatives(ComparedByValue):
    """G with its derivatives, as `logistic_normal_derivatives` returns them.

    Attributes
    ----------
    value : ndarray
        G(eta, tau). Like the others, it has the broadcast shape.
    d_eta, d_tau : ndarray
        The first derivatives.
    d_eta_eta, d_eta_tau, d_tau_tau : ndarray
        The second derivatives.
    """

    value: Floats
    d_eta: Floats
    d_tau: Floats
    d_eta_eta: Floats
    d_eta_tau: Floats
    d_tau_tau: Floats


def logistic_normal(
    eta: ArrayLike, tau: ArrayLike, method: str = "auto", *, seed: int = 1
) -> Floats:
    """Compute G(eta, tau) = E[F(eta + tau Z)], for F logistic and Z standard normal.

    Parameters
    ----------
    eta : array_like
        The mean on the logit scale.
    tau : array_like
        The standard deviation, 0 or more. It broadcasts against `eta`.
    method : str, default "auto"
        The default's relative error is below 5e-14 for |eta| <= 30, and 1e-12 down to eta = -700.
        The others, such as "mixture:8" or "gauss-hermite:40", are those of `table("integral")`.
    seed : int, default 1
        The seed of a Monte Carlo method.

    Returns
    -------
    ndarray or float
        G, in the broadcast shape. NaN gives NaN, an infinite eta gives 0 or 1, and an infinite
        tau gives 1/2.

    Raises
    ------
    InputError
        If tau is negative, the shapes do not broadcast, or the method is unknown or too costly.

    References
    ----------
    Monahan and Stefanski (1989); Zhao (2014).

    Examples
    --------
    >>> lnrepro.logistic_normal([-3, 0, 1], 2).round(6)
    array([0.129594, 0.5     , 0.647726])
    """
    if isinstance(method, str) and method == "auto":
        return _evaluate(auto.value, np.asarray, eta, tau, 1)[0]
    return method_named(method, seed).values(*checked_points(eta, tau))


def log_logistic_normal(eta: ArrayLike, tau: ArrayLike) -> Floats:
    """Compute log G(eta, tau), accurately even where G underflows or rounds to 1.

    Parameters
    ----------
    eta : array_like
        The mean on the logit scale.
    tau : array_like
        The standard deviation, 0 or more. It broadcasts against `eta`.

    Returns
    -------
    ndarray or float
        The logarithm of `logistic_normal`. For log(1 - G), give -eta.

    Raises
    ------
    InputError
        If tau is negative, or the shapes do not broadcast.

    Examples
    --------
    >>> float(lnrepro.log_logistic_normal(-1000, 2))
    -998.0
    """
    return _evaluate(auto.log_value, np.log, eta, tau, 1)[0]


def logistic_normal_derivatives(eta: ArrayLike, tau: ArrayLike) -> Derivatives:
    """Compute G(eta, tau) with its first and second derivatives, all analytic.

    Parameters
    ----------
    eta : array_like
        The mean on the logit scale.
    tau : array_like
        The standard deviation, 0 or more. It broadcasts against `eta`.

    Returns
    -------
    Derivatives
        `value`, `d_eta`, `d_tau`, `d_eta_eta`, `d_eta_tau` and `d_tau_tau`.

    Raises
    ------
    InputError
        If tau is negative, or the shapes do not broadcast.

    Examples
    --------
    >>> print(lnrepro.logistic_normal_derivatives(0, [0, 1]).d_eta.round(6))
    [0.25     0.206621]
    """
    return Derivatives(*_evaluate(auto.derivatives, np.asarray, eta, tau, 6))


@np.errstate(all="ignore")
def _evaluate(
    function: Callable[..., Arrays],
    of_limit: Callable[[Floats], Floats],
    eta: ArrayLike,
    tau: ArrayLike,
    outputs: int,
) -> Arrays:
    """Apply a function of the default method. A few finite points skip the blocks, for speed."""
    eta, tau = real_array("eta", eta), real_array("tau", tau)
    is_shared = tau.size == 1 and tau.ndim <= eta.ndim
    if 1 <= eta.size <= _FEW_POINTS and (is_shared or tau.shape == eta.shape):
        means = eta.ravel() if eta.size > 1 else eta.flat[0]
        sd = tau.flat[0] if is_shared else tau.ravel()
        if largest(abs(means)) < math.inf and least(sd) >= 0 and largest(sd) < math.inf:
            rows = function(means, sd)
            return [np.asarray(row).reshape(eta.shape) for row in rows] if eta.ndim else rows
    return in_blocks(extended_to_infinity(function, of_limit), *checked_points(eta, tau), outputs)
