"""G, its logarithm and its derivatives, as users call them."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lnrepro.methods.integral import auto
from lnrepro.methods.integral.choices import method_named
from lnrepro.methods.integral.points import checked_points, in_blocks, with_limits
from lnrepro.methods.numbers import Floats


@dataclass(frozen=True)
class Derivatives:
    """G with its first and second derivatives, each in the broadcast shape."""

    value: Floats
    d_eta: Floats
    d_tau: Floats
    d_eta_eta: Floats
    d_eta_tau: Floats
    d_tau_tau: Floats


def logistic_normal(
    eta: ArrayLike, tau: ArrayLike, method: str = "auto", *, seed: int = 1
) -> Floats:
    """G(eta, tau), with eta broadcast against tau >= 0.

    The default's relative error is below 5e-14 for |eta| <= 30, and 1e-12 down to eta = -700.
    Other methods are named as in `lnrepro integral --help`; `seed` is for the random ones.
    NaN gives NaN, an infinite eta gives 0 or 1, and an infinite tau gives 1/2.
    """
    return method_named(method, seed).values(*checked_points(eta, tau))


def log_logistic_normal(eta: ArrayLike, tau: ArrayLike) -> Floats:
    """log G(eta, tau), accurate where G underflows or rounds to 1. log(1 - G) is log G(-eta)."""
    return in_blocks(with_limits(auto.log_value, np.log), *checked_points(eta, tau), 1)[0]


def logistic_normal_derivatives(eta: ArrayLike, tau: ArrayLike) -> Derivatives:
    """G(eta, tau) with its first and second derivatives in eta and tau, all analytic."""
    function = with_limits(auto.derivatives, np.asarray)
    return Derivatives(*in_blocks(function, *checked_points(eta, tau), 6))
