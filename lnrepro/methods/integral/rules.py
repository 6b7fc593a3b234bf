"""Fixed rules, G = sum of w F(eta + tau z): Gauss-Hermite, Goodwin's, and sampled points."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri

from lnrepro.methods.integral.hermite import hermite_rule
from lnrepro.methods.integral.points import Scaled, parts
from lnrepro.methods.numbers import Floats

# Zhao's (3.2) solved for an error of 1e-16. It is enough only where F has no pole nearby.
GOODWIN_STEP = math.pi / math.sqrt(math.log(2 / 1e-16))
_GOODWIN_REACH = 6.5  # exp(-t^2) is 4e-19 here


@dataclass(frozen=True)
class Rule:
    """Nodes and weights for the standard normal law."""

    z: Floats
    weights: Floats

    @cached_property
    def _basis(self) -> Floats:
        return np.array([np.ones_like(self.z), self.z])

    def __call__(self, eta: Floats, tau: Floats, slopes: bool) -> Scaled:
        rows, negated = np.empty((3 if slopes else 1, len(eta))), np.empty((len(eta), 2))
        negated[:, 0], negated[:, 1] = -eta, -tau
        for part in parts(len(eta), len(self.z)):
            p = negated[part].dot(self._basis)
            np.exp(p, out=p)  # SciPy's expit does these three steps several times more slowly
            p += 1
            np.divide(1.0, p, out=p)
            rows[0, part] = p.dot(self.weights)
            if slopes:
                p *= 1 - p
                rows[1:, part] = p.dot(self.weights), p.dot(self.weights * self.z)
        return np.zeros(len(eta)), rows


@lru_cache(maxsize=16)
def gauss_hermite(n: int) -> Rule:
    nodes, weights = hermite_rule(n)
    return Rule(math.sqrt(2) * nodes, weights / math.sqrt(math.pi))


def goodwin(step: float) -> Rule:
    """The trapezoid rule of Zhao's (2.21): nodes t = j * step, whatever the integrand."""
    count = math.ceil(_GOODWIN_REACH / step)
    t = step * np.arange(-count, count + 1, dtype=np.float64)
    return Rule(math.sqrt(2) * t, step / math.sqrt(math.pi) * np.exp(-t * t))


def monte_carlo(points: int, seed: int) -> Rule:
    """Zhao's (2.20), with random points."""
    return _equal_weights(np.random.default_rng(seed).standard_normal(points))


def quasi_monte_carlo(sequence: str, points: int, seed: int) -> Rule:
    """Zhao's (2.20), with the scrambled "Sobol" or "Halton" sequence."""
    from scipy.stats import qmc

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any count is allowed
        uniform = getattr(qmc, sequence)(1, rng=seed).random(points)[:, 0]
    return _equal_weights(ndtri(np.maximum(uniform, 2.0**-53)))


def _equal_weights(z: Floats) -> Rule:
    return Rule(z, np.full(len(z), 1 / len(z)))
