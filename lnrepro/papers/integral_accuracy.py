"""Measures that compare methods for the logistic-normal integral, for the papers on it."""

from itertools import pairwise

import numpy as np

from lnrepro.methods.integral import logistic_normal
from lnrepro.methods.integral.choices import method_named
from lnrepro.methods.integral.worst_error import worst_error
from lnrepro.papers.measure import measure
from lnrepro.studies.spec import Finite, ListOf, NonNegative, Positive


@measure("integral")
def largest_error(methods: ListOf[str], tau: NonNegative) -> float:
    """Return the largest error over all eta, and over the methods."""
    return max(worst_error(method_named(name), tau) for name in methods)


@measure("integral")
def error_ratio(methods: ListOf[str], beside: str, tau: NonNegative) -> float:
    return largest_error(methods, tau) / largest_error((beside,), tau)


@measure("integral")
def errors_fall(methods: ListOf[str], tau: ListOf[NonNegative]) -> bool:
    """Say whether each method is more accurate than the one before it, at every tau."""
    errors = ([largest_error((name,), sd) for name in methods] for sd in tau)
    return all(later < earlier for row in errors for earlier, later in pairwise(row))


@measure("integral")
def largest_gap(methods: tuple[str, str], eta: ListOf[Finite], tau: ListOf[NonNegative]) -> float:
    first, second = (logistic_normal(np.array(eta)[:, None], tau, name) for name in methods)
    return float(np.abs(first - second).max())


@measure("integral")
def logit_gap(eta: ListOf[Finite], tau: Positive) -> float:
    """Return the largest distance between logit G(eta, tau) and eta."""
    return float(np.abs(method_named("auto").logits(np.array(eta), np.array(tau))[0] - eta).max())
