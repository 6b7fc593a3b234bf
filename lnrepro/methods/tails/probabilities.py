"""The two tail probabilities at a point, and the caveats that go with them."""

import math
from enum import IntFlag, auto
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lnrepro.errors import ComputationError
from lnrepro.methods.intervals import Remarks, join_remarks


class Caveat(IntFlag):
    """Reasons to doubt a value. They are integers, so that an array can hold a set for each row."""

    NONE = 0
    NOT_NORMALIZED = auto()
    CDF_MISMATCH = auto()
    CDF_PROPORTIONAL = auto()
    NOT_MONOTONE_IN_Y = auto()
    NOT_MONOTONE_IN_THETA = auto()
    SEVERAL_MAXIMA = auto()
    DISAGREES_WITH_RSTAR = auto()
    MASS_FUNCTION = auto()
    ONE_BRANCH = auto()
    OUT_OF_RANGE = auto()
    LOCAL_MAXIMUM = auto()


NOT_MONOTONE = Caveat.NOT_MONOTONE_IN_Y | Caveat.NOT_MONOTONE_IN_THETA

_WORDS = {
    Caveat.NOT_NORMALIZED: (
        "the density does not integrate to 1: a constant was left out, or mass was missed"
    ),
    # "d.f." is the distribution function. To reword it would fail the diff of stored baselines.
    Caveat.CDF_MISMATCH: "the d.f. does not match the density",
    Caveat.CDF_PROPORTIONAL: "the d.f. matches the density only up to a factor",
    Caveat.NOT_MONOTONE_IN_Y: "not monotone in y",
    Caveat.NOT_MONOTONE_IN_THETA: "not monotone in theta",
    Caveat.SEVERAL_MAXIMA: "the likelihood has several maxima",
    Caveat.DISAGREES_WITH_RSTAR: "has parted from r*, the better guide",
    Caveat.MASS_FUNCTION: "a mass function on the whole numbers, not a density",
    Caveat.ONE_BRANCH: "conditional on one branch of y: the estimate of theta turns back",
    Caveat.OUT_OF_RANGE: "outside [0, 1]",
    Caveat.LOCAL_MAXIMUM: "this maximum is only local",
}


def remarks_on(*caveats: int) -> Remarks:
    """Put sets of caveats into words, with a remark for each caveat."""
    return tuple(_WORDS[caveat] for flags in caveats for caveat in Caveat(flags))


@cache
def describe_caveats(caveats: int) -> str:
    """Return the note for one set of caveats."""
    return join_remarks(remarks_on(caveats))


def union(caveats: Any) -> Caveat:
    """Return the caveats that are in any of these sets."""
    return Caveat(int(np.bitwise_or.reduce(np.asarray(caveats, dtype=int), axis=None)))


class Tails(NamedTuple):
    """P(Y <= y) and P(Y > y), each from its own formula: numbers, or arrays of one shape."""

    lower: Any
    upper: Any
    caveats: Any = Caveat.NONE


class NotMonotoneError(ComputationError):
    """An approximation that has stopped being monotone, so that it cannot be inverted."""


def normal_tails(z: Any, series: Any = 0.0, caveats: Any = Caveat.NONE) -> Tails:
    """Return Phi(z) + phi(z) * series, and its complement."""
    with np.errstate(over="ignore", invalid="ignore"):
        density = np.exp(-np.square(z) / 2) / math.sqrt(2 * math.pi)
        term = np.where(density > 0, density * series, 0.0)
    return Tails(ndtr(z) + term, ndtr(-z) - term, caveats)


def normal_deviate(tails: Tails) -> float:
    """Return the z that has these tails, or raise if the method has broken down."""
    if tails.caveats & NOT_MONOTONE:
        raise NotMonotoneError(*remarks_on(tails.caveats))
    if math.isnan(tails.lower):
        raise ComputationError("the p-value is undefined")
    smaller = float(ndtri(max(min(tails.lower, tails.upper), 0)))
    return smaller if tails.lower < tails.upper else -smaller
