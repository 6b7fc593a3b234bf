"""G by quadrature: Gauss-Hermite, Goodwin's trapezoid rule, Monte Carlo, and adaptive Simpson."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import log_expit, ndtri, roots_hermite

from lnrepro import limits
from lnrepro.methods.integral.approximations import mode
from lnrepro.methods.integral.points import LogScaled, chunks
from lnrepro.methods.multiprecision import mp, to_digits, working_digits
from lnrepro.methods.numbers import Floats, whole_number

# Zhao's (3.2) solved for an error of 1e-16. It is enough only where F has no pole nearby.
GOODWIN_STEP = math.pi / math.sqrt(math.log(2 / 1e-16))
_GOODWIN_HALF_WIDTH = 6.5  # exp(-t^2) is 4e-19 here

_HALF_WIDTH = 9  # from its mode the integrand falls at least as fast as exp(-z^2 / 2)
_MAX_DEPTH = 45

_ABSCISSAE = np.linspace(0, 1, 5)  # within an interval
_COARSE, _FINE = np.array([1, 0, 4, 0, 1]) / 6, np.array([1, 4, 2, 4, 1]) / 12
_EXTRAPOLATED = _FINE + (_FINE - _COARSE) / 15
_SIMPSON_RULES = np.array([_FINE - _COARSE, _EXTRAPOLATED, _EXTRAPOLATED * _ABSCISSAE])


@dataclass(frozen=True)
class QuadratureRule:
    """Nodes and weights for the standard normal distribution: G = sum of w F(eta + tau z)."""

    z: Floats
    weights: Floats

    @cached_property
    def _basis(self) -> Floats:
        return np.array([np.ones_like(self.z), self.z])

    def __call__(self, eta: Floats, tau: Floats, gradient: bool) -> LogScaled:
        rows, negated = np.empty((3 if gradient else 1, len(eta))), np.empty((len(eta), 2))
        negated[:, 0], negated[:, 1] = -eta, -tau
        for chunk in chunks(len(eta), len(self.z)):
            p = negated[chunk].dot(self._basis)
            np.exp(p, out=p)  # SciPy's expit does these three steps several times more slowly
            p += 1
            np.divide(1.0, p, out=p)
            rows[0, chunk] = p.dot(self.weights)
            if gradient:
                p *= 1 - p
                rows[1:, chunk] = p.dot(self.weights), p.dot(self.weights * self.z)
        return np.zeros(len(eta)), rows


def hermite_rule(n: int) -> tuple[Floats, Floats]:
    """Return the n nodes and weights of Zhao's (2.19), for the weight function exp(-t^2)."""
    nodes, weights = roots_hermite(whole_number("the number of nodes", n, 1, limits.HERMITE_NODES))
    return nodes, weights


def scaled_hermite_weights(n: int, nodes: Floats) -> Floats:
    """Return w exp(x^2) at nodes of the n-point rule, even where w underflows.

    It is 1 over the sum of the squares of the first n orthonormal Hermite functions.
    """
    older, newer = np.zeros_like(nodes), np.ones_like(nodes)
    log_sum = -nodes * nodes - math.log(math.pi) / 2
    for k in range(1, n):
        older, newer = newer, math.sqrt(2 / k) * nodes * newer - math.sqrt(1 - 1 / k) * older
        growth = np.hypot(1, newer)  # the two are held in units of the sum's root
        older, newer, log_sum = older / growth, newer / growth, log_sum + 2 * np.log(growth)
    return np.exp(-log_sum)


def precise_hermite(n: int, near: float, digits: int) -> tuple[Decimal, ...]:
    """Refine a node by Newton's method on H_n. Return it, its weight w, and w exp(x^2)."""
    with working_digits(digits + 20):
        x = mp.mpf(near)
        for _ in range(2 + digits.bit_length()):
            older, newer = mp.mpf(0), mp.mpf(1)
            for k in range(n):
                older, newer = newer, 2 * (x * newer - k * older)
            x -= newer / (2 * n * older)
        weight = 2 ** (n - 1) * math.factorial(n) * mp.sqrt(mp.pi) / (n * older) ** 2
        return tuple(to_digits(value, digits) for value in (x, weight, weight * mp.exp(x * x)))


@lru_cache(maxsize=16)
def gauss_hermite(n: int) -> QuadratureRule:
    """Make the n-point Gauss-Hermite rule, rescaled for the standard normal distribution."""
    nodes, weights = hermite_rule(n)
    return QuadratureRule(math.sqrt(2) * nodes, weights / math.sqrt(math.pi))


def goodwin(step: float) -> QuadratureRule:
    """Make the trapezoid rule of Zhao's (2.21): nodes t = j * step, whatever the integrand."""
    count = math.ceil(_GOODWIN_HALF_WIDTH / step)
    t = step * np.arange(-count, count + 1, dtype=np.float64)
    return QuadratureRule(math.sqrt(2) * t, step / math.sqrt(math.pi) * np.exp(-t * t))


def monte_carlo(sequence: str, points: int, seed: int) -> QuadratureRule:
    """Make a Monte Carlo rule (2.20), on random points or a scrambled Sobol or Halton sequence."""
    if sequence == "monte-carlo":
        z = np.random.default_rng(seed).standard_normal(points)
    else:
        from scipy.stats import qmc

        # SciPy warns unless Sobol's points number a power of 2. Any count is allowed here.
        drawn = 2 ** (points - 1).bit_length() if sequence == "sobol" else points
        uniform = getattr(qmc, sequence.capitalize())(1, rng=seed).random(drawn)[:points, 0]
        z = ndtri(np.maximum(uniform, 2.0**-53))
    return QuadratureRule(z, np.full(points, 1 / points))


def simpson_evaluations(tolerance: float) -> int:
    """Estimate, to a factor of about 3, how often the integrand is evaluated for one point."""
    return 100 + int(2 * tolerance**-0.25)


def simpson(eta: Floats, tau: Floats, gradient: bool, tolerance: float) -> LogScaled:
    """Apply adaptive Simpson's rule, refining the open intervals of many points together.

    `tolerance` bounds the estimated error, over the integrand's maximum.
    """
    log_scale, rows = np.empty_like(eta), np.empty((3 if gradient else 1, len(eta)))
    tau = np.broadcast_to(tau, eta.shape)
    for run in chunks(len(eta), simpson_evaluations(tolerance)):
        log_scale[run], rows[:, run] = _adaptive_simpson(eta[run], tau[run], gradient, tolerance)
    return log_scale, rows


def _adaptive_simpson(
    eta: Floats, tau: Floats, gradient: bool, tolerance: float
) -> tuple[Floats, Floats]:
    z_mode = mode(eta, tau)
    u_mode = eta + tau * z_mode
    log_p = log_expit(u_mode)
    parameters = np.array([log_p, log_expit(-u_mode), z_mode, z_mode - tau])

    width = 1.0
    point = np.repeat(np.arange(len(eta)), 2 * _HALF_WIDTH)
    start = np.tile(np.arange(-_HALF_WIDTH, _HALF_WIDTH, width), len(eta))
    # By integrand, abscissa and interval.
    values = np.empty((2 if gradient else 1, len(_ABSCISSAE), len(start)))
    unknown = slice(None)
    totals = np.zeros((3 if gradient else 1, len(eta)))
    for depth in range(1, _MAX_DEPTH + 1):
        offset = start + width * _ABSCISSAE[unknown, None]
        _evaluate_integrand(parameters.take(point, axis=1), offset, values[:, unknown])
        sums = _SIMPSON_RULES @ values
        # Each interval gets its share of the tolerance, but cannot do better than rounding.
        allowed = 15 * tolerance / (2 * _HALF_WIDTH) + 2e-15 * sums[0, 1]
        is_open = (np.abs(sums[0, 0]) > allowed) & (depth < _MAX_DEPTH)
        (done,), (split,) = (~is_open).nonzero(), is_open.nonzero()
        areas = list(sums[:, 1].take(done, axis=1))
        if gradient:
            areas.append(areas[1] * start[done] + width * sums[1, 2, done])
        totals += width * np.array([np.bincount(point[done], area, len(eta)) for area in areas])
        if not len(split):
            break
        width /= 2
        point, start, halved = point[split], start[split], values.take(split, axis=2)
        point, start = np.concatenate([point, point]), np.concatenate([start, start + width])
        values, unknown = np.empty((*values.shape[:2], len(start))), slice(1, None, 2)
        np.concatenate([halved[:, :3], halved[:, 2:]], axis=2, out=values[:, ::2])
    if gradient:
        totals[2] += z_mode * totals[1]
    return log_p - z_mode**2 / 2, totals / math.sqrt(2 * math.pi)


def _evaluate_integrand(parameters: Floats, offset: Floats, out: Floats) -> None:
    """Put the integrand into `out`, and its derivative in eta if there is room for that.

    Values and distances are relative to the mode, so that rounding cannot pass for curvature:
    F(u + r) / F(u) = 1 / (F(u) + F(-u) e^-r).
    """
    log_p, log_q, z_mode, beyond = parameters
    success, failure = np.exp(log_p + offset * z_mode), np.exp(log_q + offset * beyond)
    np.divide(np.exp(-0.5 * offset * offset), success + failure, out=out[0])
    if len(out) > 1:
        np.divide(out[0], 1 + success / failure, out=out[1])
