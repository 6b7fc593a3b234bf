"""The named families for a sample: expressions, like any density that a user types."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lnrepro.expressions.derivatives import Primitive
from lnrepro.methods.intervals import WHOLE_LINE, Bounds
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.differences import chebyshev_rule

# A function that no expression can spell, with the parameter that it is applied to.
Special = tuple[Primitive, str]

_STIRLING = {1: 1 / 12, 3: -1 / 360, 5: 1 / 1260, 7: -1 / 1680}  # by power of 1/a


@dataclass(frozen=True)
class SampleFamily:
    log_density: str
    parameters: tuple[str, ...]  # all positive, but for the location
    derived: Mapping[str, str]  # other names for an interest
    quantile: str  # in z
    standard_quantile: Callable[..., float | Special]  # z, from p and the constants
    directions: tuple[str, ...]  # they span dy/dtheta at a fixed d.f.
    starts: Callable[[Floats], list[tuple[float, ...]]]
    support: Bounds = WHOLE_LINE
    location: str = ""
    constants: tuple[str, ...] = ()
    parts: Mapping[str, Special] = field(default_factory=dict)  # of the log density


def _gamma_constant(order: int) -> Primitive:
    """A derivative of a log a - a - lgamma(a), by Stirling's series where its terms cancel."""

    def value(a: float) -> Any:
        if a > 30:
            leading = (np.log(a / (2 * math.pi)), 1 / a, -1 / a**2)[order] / 2
            terms = (c * math.perm(k + order - 1, order) / a**k for k, c in _STIRLING.items())
            return leading - sum(terms) / (-a) ** order
        if order == 0:
            return a * np.log(a) - a - special.gammaln(a)
        return np.log(a) - special.digamma(a) if order == 1 else 1 / a - special.zeta(2, a)

    return Primitive(value, "g", _gamma_constant(order + 1) if order < 2 else None)


def _gamma_quantile(p: float) -> Special:
    """Its logarithm is differentiated in log(shape), through a Chebyshev interpolant."""
    nodes, _, weights = chebyshev_rule()

    def derivative(order: int, shape: Any) -> Any:
        shapes = shape * np.exp(nodes / 2)
        logs = np.log(special.gammaincinv(shapes, p) / shapes)
        return weights[order] @ (logs - logs.mean()) * 2**order

    second = Primitive(partial(derivative, 2), "")
    first = Primitive(partial(derivative, 1), "g/x", second)
    return Primitive(lambda shape: special.gammaincinv(shape, p) / shape, "f*g/x", first), "shape"


def _moments(y: Floats) -> tuple[float, float]:
    return y.mean(), y.std()


def _robust_starts(y: Floats) -> list[tuple[float, ...]]:
    """The middle, and either side of it, where a heavy-tailed likelihood may have other peaks."""
    centres = np.quantile(y, [0.5, 0.15, 0.85])
    return [(centre, np.median(abs(y - centre)) or y.std()) for centre in centres]


def _weibull_start(y: Floats) -> list[tuple[float, ...]]:
    shape = min(1.28 / np.log(y).std(), 20 / np.log(y.max() / np.median(y) + 1e-15))
    return [(shape, y.max() * np.mean((y / y.max()) ** shape) ** (1 / shape))]


_POSITIVE = (0.0, math.inf)
_LOCATION_SCALE = ("1", "(y - location)/scale")

SAMPLE_FAMILIES = {
    "normal": SampleFamily(
        "-log(sd*sqrt(2*pi)) - ((y - mean)/sd)^2/2",
        ("mean", "sd"),
        {"variance": "sd^2", "location": "mean", "scale": "sd"},
        "mean + sd*z",
        special.ndtri,
        ("1", "(y - mean)/sd"),
        lambda y: [_moments(y)],
        location="mean",
    ),
    "lognormal": SampleFamily(
        "-log(sdlog*sqrt(2*pi)) - log(y) - ((log(y) - meanlog)/sdlog)^2/2",
        ("meanlog", "sdlog"),
        {"mean": "exp(meanlog + sdlog^2/2)"},
        "exp(meanlog + sdlog*z)",
        special.ndtri,
        ("y", "y*(log(y) - meanlog)"),
        lambda y: [_moments(np.log(y))],
        _POSITIVE,
        location="meanlog",
    ),
    "exponential": SampleFamily(
        "log(rate) - rate*y",
        ("rate",),
        {"mean": "1/rate", "scale": "1/rate"},
        "z/rate",
        lambda p: -math.log1p(-p),
        ("y",),
        lambda y: [(1 / y.mean(),)],
        _POSITIVE,
    ),
    "gamma": SampleFamily(
        "constant + shape*(1 - y/mean + log(y/mean)) - log(y)",
        ("shape", "mean"),
        {"scale": "mean/shape", "rate": "shape/mean"},
        "mean*z",
        _gamma_quantile,
        ("y", "y*log(y/mean)"),  # in an exponential family, any two give the same Q
        lambda y: [(1 / (y / y.mean()).var(), y.mean())],
        _POSITIVE,
        parts={"constant": (_gamma_constant(0), "shape")},
    ),
    "weibull": SampleFamily(
        "log(shape) - log(y) + shape*log(y/scale) - exp(shape*log(y/scale))",
        ("shape", "scale"),
        {"mean": "scale*gamma(1 + 1/shape)"},
        "scale*z^(1/shape)",
        lambda p: -math.log1p(-p),
        ("y", "y*log(y/scale)"),
        _weibull_start,
        _POSITIVE,
    ),
    "logistic": SampleFamily(
        "-log(scale) - abs((y - location)/scale) - 2*log1p(exp(-abs((y - location)/scale)))",
        ("location", "scale"),
        {"mean": "location"},
        "location + scale*z",
        special.logit,
        _LOCATION_SCALE,
        lambda y: [(np.median(y), abs(y - np.median(y)).mean())],
        location="location",
    ),
    "student-t": SampleFamily(
        "lgamma((df + 1)/2) - lgamma(df/2) - log(scale*sqrt(pi*df))"
        " - (df + 1)/2*log1p(((y - location)/scale)^2/df)",
        ("location", "scale"),
        {"mean": "location"},
        "location + scale*z",
        lambda p, df: special.stdtrit(df, p),
        _LOCATION_SCALE,
        _robust_starts,
        location="location",
        constants=("df",),
    ),
}
