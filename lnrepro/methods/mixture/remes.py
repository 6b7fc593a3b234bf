"""Remes' second algorithm for normal scale mixtures (Monahan and Stefanski, 1989, section 4).

This is the Remez exchange, which ends in equioscillation of the error. The equations lose about one
digit for each term, so the arithmetic is MPFR's, in NumPy object arrays. It is correctly rounded,
and several times faster here than mpmath.
"""

from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import ConvergenceError

Mpfrs = NDArray[Any]

MAX_EXCHANGES = 30
MAX_NEWTON_STEPS = 40
LARGEST_LOG_STEP = 0.5

real, exp, erf, tanh = (
    np.frompyfunc(function, 1, 1) for function in (gmpy2.mpfr, gmpy2.exp, gmpy2.erf, gmpy2.tanh)
)


@dataclass(frozen=True)
class RemesIterate:
    """A mixture (weights p, scales s) and the 2k points x where its error peaks."""

    p: Mpfrs
    s: Mpfrs
    x: Mpfrs
    exchanges: int = 0


def working_precision(k: int, digits: int) -> Any:
    """Make a context with room for `digits` after the conditioning of a k-term problem."""
    return gmpy2.context(precision=int(3.33 * (digits + 1.5 * k + 8)))


def difference(p: Mpfrs, s: Mpfrs, t: Mpfrs) -> Mpfrs:
    """Return D_k(t) = F(t) - F_k(t) of (1.1), for weights that sum to one."""
    error: Mpfrs = tanh(t / 2) / 2 - _centred_normal(np.outer(t, s)) @ p
    return error


def equioscillate(start: RemesIterate, digits: int) -> RemesIterate:
    """Exchange until a round changes no weight, scale or extremum by a relative 10^-digits."""
    k = len(start.p)
    with working_precision(k, digits):
        p, s, x = real(start.p), real(start.s), real(start.x)
        target, tolerance = gmpy2.exp10(-digits), gmpy2.mpfr("1e-2")
        for exchanges in range(start.exchanges + 1, start.exchanges + MAX_EXCHANGES + 1):
            before = np.concatenate([p, s, x])
            p, s = _solve_levelled_error(p, s, x, tolerance)
            x = locate_extrema(p, s, x, tolerance)
            change = max(abs(np.concatenate([p, s, x]) / before - 1))
            if change < target:
                return RemesIterate(p, s, x, exchanges)
            # Convergence is quadratic, so more care than this in a round would be wasted.
            tolerance = max(min(tolerance, change), target)
    raise ConvergenceError(f"Remes' algorithm did not settle in {MAX_EXCHANGES} rounds for k = {k}")


def condition(solution: RemesIterate) -> float:
    """Return the most that a weight or scale moves, per unit of error in each equation of (4.1)."""
    jacobian = _newton_system(solution.p, solution.s, solution.x)[:, :-1]
    inverse = _gaussian_elimination(np.hstack([jacobian, real(np.eye(len(jacobian)))]))
    return float(max(abs(inverse[:-1, :-1]).sum(axis=1) * np.concatenate([solution.p, solution.s])))


def _centred_normal(z: Mpfrs) -> Mpfrs:
    values: Mpfrs = erf(z / gmpy2.sqrt(2)) / 2
    return values


def _normal_density(z: Mpfrs) -> Mpfrs:
    values: Mpfrs = exp(z * z / -2) / gmpy2.sqrt(2 * gmpy2.const_pi())
    return values


def _newton_system(p: Mpfrs, s: Mpfrs, x: Mpfrs) -> Mpfrs:
    """Return the Jacobian of (4.1) and sum p = 1 in (log p, log s, D), then the residuals."""
    k, z = len(p), np.outer(x, s)
    terms = _centred_normal(z) * p
    signs = real(np.resize([1.0, -1.0], 2 * k))
    errors = tanh(x / 2) / 2 - terms.sum(axis=1)
    equations = np.column_stack([terms, z * _normal_density(z) * p, signs, errors])
    return np.vstack([equations, np.concatenate([p, real(np.zeros(k + 1)), [1 - p.sum()]])])


def _solve_levelled_error(p: Mpfrs, s: Mpfrs, x: Mpfrs, tolerance: Any) -> tuple[Mpfrs, Mpfrs]:
    """Solve (4.1), D_k(x_i) = +D, -D, ..., by Newton's method in (log p, log s, D)."""
    k = len(p)
    for _ in range(MAX_NEWTON_STEPS):
        step = _gaussian_elimination(_newton_system(p, s, x))[:-1, 0]
        size = max(abs(step))
        factors = exp(step * (LARGEST_LOG_STEP / max(size, LARGEST_LOG_STEP)))
        p, s = p * factors[:k], s * factors[k:]
        # The error left is about size^2, and must be small beside D, which is near 10^(-0.8 k).
        if size < tolerance * 10 ** (-0.4 * k):
            return p / p.sum(), s
    raise ConvergenceError(f"the levelling equations (4.1) did not converge for k = {k}")


def locate_extrema(p: Mpfrs, s: Mpfrs, x: Mpfrs, tolerance: Any) -> Mpfrs:
    """Move each point to the zero of D_k' beside it, by Newton's method without overtaking."""
    for _ in range(MAX_NEWTON_STEPS):
        normal, centred = _normal_density(np.outer(x, s)), tanh(x / 2)
        density = (1 - centred * centred) / 4
        slope = density - normal @ (p * s)
        curvature = x * (normal @ (p * s**3)) - density * centred
        max_step = np.diff(x, prepend=0) / 3
        # Peaks and troughs alternate: going by that, not by the curvature's sign, is always uphill.
        step = np.clip(np.resize([1, -1], len(x)) * slope / abs(curvature), -max_step, max_step)
        x = x + step
        if max(abs(step / x)) < tolerance:
            return x
    raise ConvergenceError(f"the extrema of the error were not found for k = {len(p)}")


def _gaussian_elimination(augmented: Mpfrs) -> Mpfrs:
    """Solve an augmented system, with row pivoting. LAPACK stops at double precision."""
    n = len(augmented)
    for i in range(n):
        pivot = i + int(np.argmax(abs(augmented[i:, i])))
        augmented[[i, pivot]] = augmented[[pivot, i]]
        augmented[i, i:] /= augmented[i, i]
        augmented[i + 1 :, i + 1 :] -= np.outer(augmented[i + 1 :, i], augmented[i, i + 1 :])
    solution = augmented[:, n:]
    for i in range(n - 1, 0, -1):
        solution[:i] -= np.outer(augmented[:i, i], solution[i])
    return solution
