"""What inference from a sample needs of a model, and the families that have names."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lnrepro import limits
from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.derivatives import Primitive, Tape, TapeTerm
from lnrepro.expressions.parser import parse
from lnrepro.expressions.stable_forms import in_stable_form
from lnrepro.methods.intervals import POSITIVE, WHOLE_LINE, Range
from lnrepro.methods.numbers import Floats, real_array
from lnrepro.methods.tails.arguments import by_name, family_constants
from lnrepro.methods.tails.precision import chebyshev_rule
from lnrepro.methods.tails.sample.likelihood import (
    SAME_LOG_LIKELIHOOD,
    LikelihoodPoint,
    SampleLikelihood,
)

# A function that no expression can spell, with the parameter that it is applied to.
Special = tuple[Primitive, str]
Starts = list[tuple[float, ...]]

_STIRLING = {1: 1 / 12, 3: -1 / 360, 5: 1 / 1260, 7: -1 / 1680}  # by power of 1/a


@dataclass(frozen=True)
class SampleFamily:
    """A family that has a name, as expressions in y and its parameters."""

    log_density: str
    parameters: tuple[str, ...]  # all positive, but for the location
    derived: Mapping[str, str]  # other names for an interest
    quantile: str  # in z
    standard_quantile: Callable[..., float | Special]  # z, from p and the constants
    ancillary_directions: tuple[str, ...]  # they span dy/dtheta at a fixed F(y; theta)
    starts: Callable[[Floats], Starts]
    support: Range = WHOLE_LINE
    location: str = ""
    constants: tuple[str, ...] = ()
    parts: Mapping[str, Special] = field(default_factory=dict)  # of the log density


def _gamma_constant(order: int, a: float) -> Any:
    """Differentiate a log a - a - lgamma(a), by Stirling's series where its terms cancel."""
    if a > 30:
        leading = (np.log(a / (2 * math.pi)), 1 / a, -1 / a**2)[order] / 2
        terms = (c * math.perm(k + order - 1, order) / a**k for k, c in _STIRLING.items())
        return leading - sum(terms) / (-a) ** order
    if order == 0:
        return a * np.log(a) - a - special.gammaln(a)
    return np.log(a) - special.digamma(a) if order == 1 else 1 / a - special.zeta(2, a)


def _gamma_constant_primitive(order: int = 0) -> Primitive:
    derivative = _gamma_constant_primitive(order + 1) if order < 2 else None
    return Primitive(partial(_gamma_constant, order), "g", derivative)


def _gamma_quantile(p: float) -> Special:
    """Return the quantile of a gamma distribution of mean 1, as a function of its shape."""
    second = Primitive(partial(_log_gamma_quantile_derivative, p, 2), "")
    first = Primitive(partial(_log_gamma_quantile_derivative, p, 1), "g/x", second)
    return Primitive(partial(_unit_gamma_quantile, p), "f*g/x", first), "shape"


def _unit_gamma_quantile(p: float, shape: Any) -> Any:
    return special.gammaincinv(shape, p) / shape


def _log_gamma_quantile_derivative(p: float, order: int, shape: Any) -> Any:
    """Differentiate the quantile's logarithm in log(shape), through a Chebyshev interpolant."""
    nodes, _, weights = chebyshev_rule()
    logs = np.log(_unit_gamma_quantile(p, shape * np.exp(nodes / 2)))
    return weights[order] @ (logs - logs.mean()) * 2**order


def _moments(y: Floats) -> tuple[float, float]:
    return y.mean(), y.std()


def _robust_starts(y: Floats) -> Starts:
    """Start at the median and either side of it, where heavy tails may give other maxima."""
    centres = np.quantile(y, [0.5, 0.15, 0.85])
    return [(centre, np.median(abs(y - centre)) or y.std()) for centre in centres]


def _weibull_start(y: Floats) -> Starts:
    shape = min(1.28 / np.log(y).std(), 20 / np.log(y.max() / np.median(y) + 1e-15))
    return [(shape, y.max() * np.mean((y / y.max()) ** shape) ** (1 / shape))]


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
        POSITIVE,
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
        POSITIVE,
    ),
    "gamma": SampleFamily(
        "constant + shape*(1 - y/mean + log(y/mean)) - log(y)",
        ("shape", "mean"),
        {"scale": "mean/shape", "rate": "shape/mean"},
        "mean*z",
        _gamma_quantile,
        ("y", "y*log(y/mean)"),  # in an exponential family, any two give the same Q
        lambda y: [(1 / (y / y.mean()).var(), y.mean())],
        POSITIVE,
        parts={"constant": (_gamma_constant_primitive(), "shape")},
    ),
    "weibull": SampleFamily(
        "log(shape) - log(y) + shape*log(y/scale) - exp(shape*log(y/scale))",
        ("shape", "scale"),
        {"mean": "scale*gamma(1 + 1/shape)"},
        "scale*z^(1/shape)",
        lambda p: -math.log1p(-p),
        ("y", "y*log(y/scale)"),
        _weibull_start,
        POSITIVE,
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


_QUANTILE = re.compile(r"\b(?:median\b|quantile\s*\(([^()]*)\))")


class OutsideSupportError(InputError):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(f"observation {row + 1} {problem}")
        self.row, self.problem = row, problem


class SampleModel:
    """A log density on a tape, whose inputs are the parameters and then y, and its sample."""

    log_density: TapeTerm
    default_interest: str | None
    may_have_several_maxima = False  # besides any that its starts lead to
    has_given_start = False

    def __init__(
        self, parameters: Sequence[str], constants: Mapping[str, float], support: Range
    ) -> None:
        self.parameters, self.constants, self.support = tuple(parameters), constants, support
        self.tape = Tape(len(parameters) + 1)
        self.names: dict[str, TapeTerm] = {name: place for place, name in enumerate(parameters)}
        self.names |= {name: np.float64(value) for name, value in constants.items()}

    def record(self, text: str, **others: TapeTerm) -> TapeTerm:
        """Put an expression on the tape, with `others` as further names."""
        names = self.names | others
        return self.tape.record(in_stable_form(parse(text, names)), names)

    def interest(self, text: str, **others: TapeTerm) -> TapeTerm:
        """Put the parameter of interest on the tape, with `others` as further names."""
        if _QUANTILE.search(text) and "median" not in self.names:
            raise InputError("for a typed log density, write the quantile in its parameters")
        if text.isidentifier() and text not in (known := [*self.names, *others]):
            raise InputError(f"unknown interest '{text[:40]}'; {suggestion(text[:40], known)}")
        return self.record(text, **others)

    def observe(self, sample: ArrayLike) -> None:
        """Check the sample, and set `y`, `starts` and `likelihood`, which all that follows uses."""
        self.y = self._checked(sample)
        self.starts, positive = self._choose_starts()
        self.likelihood = SampleLikelihood(self.tape, self.log_density, positive, self.y)

    def _choose_starts(self) -> tuple[list[Floats], list[bool]]:
        """Return starting values, and which parameters are positive."""
        raise NotImplementedError

    def ancillary_directions(self, theta: Floats) -> Floats:
        """Return V = dy/dtheta, with a row for each observation and a column for each parameter."""
        raise NotImplementedError

    def _checked(self, sample: ArrayLike) -> Floats:
        y, needed = real_array("the sample", sample).copy(), max(2, len(self.parameters))
        if y.ndim != 1:
            raise InputError(f"the sample must be one column of numbers, not of shape {y.shape}")
        if len(y) < needed:
            raise InputError(f"too few observations: the model needs {needed}, and has {len(y)}")
        self._check_continuous(y)
        low, high = self.support
        if not (is_inside := (low < y) & (y < high)).all():
            row = int(is_inside.argmin())
            if np.isnan(y[row]):
                raise OutsideSupportError(row, "is missing")
            raise OutsideSupportError(row, f"is outside the support, ({low:g}, {high:g})")
        if np.ptp(y) <= 1e-13 * abs(y).max():
            raise InputError(f"the observations are identical, at {y[0]:g}, and so show no spread")
        if not 1 / limits.PREDICTOR_SIZE < abs(y).max() ** 2 < limits.PREDICTOR_SIZE:
            raise InputError("the sample is on too extreme a scale; change its unit")
        return y

    def _check_continuous(self, y: Floats) -> None:
        """Raise InputError if the model is a mass function."""

    def causes_of_no_maximum(self) -> str:
        """Suggest why the likelihood might have no regular maximum."""
        return "too many observations may be tied"

    def why_no_density(self, theta: Floats) -> str:
        """Say why the model is no density on its support at theta, or return "" if it is one."""
        return ""

    def ends_abruptly(self, theta: Floats) -> bool:
        """Tell whether the model is a density, but falls too slowly at an end that moves."""
        return False

    def fault_at(self, theta: Floats) -> str:
        """Say why the methods do not hold at an estimate, or return "" if they do."""
        if self.ends_abruptly(theta):
            return "the density ends too abruptly for these methods to hold"
        return "the model is no density" if self.why_no_density(theta) else ""

    def rounding_error(self, theta: Floats) -> float:
        """Estimate the rounding error of the log-likelihood. A named family's is negligible."""
        return 0.0

    def is_above(self, point: LikelihoodPoint, other: LikelihoodPoint) -> bool:
        """Tell whether a point is within the model, and clearly above another."""
        gain, theta = point.log_likelihood - other.log_likelihood - SAME_LOG_LIKELIHOOD, point.theta
        is_higher = gain > 0 and gain > 10 * self.rounding_error(theta)
        return is_higher and not self.why_no_density(theta)

    def describe(self, theta: Floats) -> str:
        return ", ".join(f"{n} = {v:.4g}" for n, v in zip(self.parameters, theta, strict=True))


class NamedModel(SampleModel):
    """One of the SAMPLE_FAMILIES."""

    default_interest = "mean"

    def __init__(self, name: str, constants: Mapping[str, float]) -> None:
        family = by_name("family", str(name), SAMPLE_FAMILIES)
        constants = family_constants(dict.fromkeys(family.constants), constants)
        super().__init__(family.parameters, constants, family.support)
        self._name = str(name)
        self.may_have_several_maxima = constants.get("df", math.inf) < 3  # with the scale held
        parts = {name: self._term(part) for name, part in family.parts.items()}
        self.log_density = self.record(family.log_density, y=len(family.parameters), **parts)
        self.names |= {name: self.record(text) for name, text in family.derived.items()}

    @property
    def _family(self) -> SampleFamily:
        """Look the family up. Only its name is stored, so that the model can be pickled."""
        return by_name("family", self._name, SAMPLE_FAMILIES)

    def interest(self, text: str, **others: TapeTerm) -> TapeTerm:
        if self.constants.get("df", 2) <= 1 and re.search(r"\bmean\b", text):
            raise InputError("with df of 1 or less there is no mean; take the interest 'location'")
        if re.search(r"\bquantile\b", _QUANTILE.sub("", text)):
            raise InputError("give the quantile its probability, as in 'quantile(0.9)'")
        quantiles = {"median": self._quantile("0.5")}

        def named(match: re.Match[str]) -> str:
            quantiles[name := f"quantile_{len(quantiles)}"] = self._quantile(match[1] or "0.5")
            return name

        return super().interest(_QUANTILE.sub(named, text), **quantiles, **others)

    def _quantile(self, text: str) -> TapeTerm:
        p = self.tape.record(parse(text, []), {})
        if not 0 < p < 1:
            raise InputError(f"the probability of a quantile must lie between 0 and 1, not {p:g}")
        z = self._family.standard_quantile(p, *self.constants.values())
        return self.record(self._family.quantile, z=self._term(z))

    def _term(self, part: float | Special) -> TapeTerm:
        if isinstance(part, tuple):
            return self.tape.apply(part[0], self.names[part[1]])
        return np.float64(part)

    def _choose_starts(self) -> tuple[list[Floats], list[bool]]:
        positive = [name != self._family.location for name in self.parameters]
        return [np.array(start) for start in self._family.starts(self.y)], positive

    def ancillary_directions(self, theta: Floats) -> Floats:
        terms = [self.record(text, y=len(theta)) for text in self._family.ancillary_directions]
        columns: Any = self.tape.program(terms)(*theta, self.y)
        return np.column_stack(np.broadcast_arrays(*columns))
