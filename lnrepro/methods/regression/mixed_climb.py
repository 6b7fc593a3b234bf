"""Newton's method on the random-intercept likelihood, with some parameters held or none."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lnrepro import limits
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.mixed_blocks import Block
from lnrepro.methods.regression.mixed_integral import FULL_DEPTH, Expansion, expand

ROUGH_DEPTH = 9.0

_MAX_STEPS = 80
_MAX_HALVINGS = 30
_LONGEST = 0.7  # step in asinh(tau / unit): about a doubling


@dataclass(frozen=True)
class Peak:
    parameters: Floats  # the coefficients, then tau
    value: float
    information: Floats
    slope: float  # in tau, of the likelihood maximised over the free coefficients
    drift: Floats  # of the parameters with tau, along that ridge
    is_settled: bool

    @property
    def tau(self) -> float:
        return float(self.parameters[-1])

    def moved(self, tau: float) -> Floats:
        """A guess at the ridge at another tau."""
        return np.append((self.parameters + self.drift * (tau - self.tau))[:-1], tau)


@dataclass(frozen=True)
class Surface:
    """The likelihood, in coefficients of which 1 moves a typical logit by about 1.

    Steps in tau are taken in asinh(tau / unit). Like the likelihood, that passes smoothly through
    0, so tau = 0 needs no boundary; far from 0 it is a logarithm, in which peaks are nearly normal.
    """

    blocks: Sequence[Block]
    clusters: int  # with trials
    unit: float  # the least tau that any cluster would notice
    rounding: float  # of the log-likelihood of the largest cluster
    tick: Callable[[], None]  # called for each evaluation

    def stretched(self, tau: float) -> float:
        return math.asinh(tau / self.unit)

    def tau_at(self, stretched: float) -> float:
        return self.unit * math.sinh(stretched)

    def climb(
        self,
        start: Floats,
        depths: tuple[float, float] = (ROUGH_DEPTH, FULL_DEPTH),
        free: Floats | None = None,
        holds_tau: bool = False,
    ) -> Peak:
        """The peak above `start`, moving the coefficients only along the columns of `free`.

        The integrals go from the first of `depths` to the second as the steps shrink: an early
        step gains nothing from digits that it cannot use. The last step is under exp(-depth / 2).
        """
        (depth, last_depth), parameters = depths, start
        free = np.eye(len(start) - 1) if free is None else free
        here = self._expand(parameters, depth)
        for steps in range(_MAX_STEPS):
            step, slope, drift = self._step(here, float(parameters[-1]), free, holds_tau)
            scales = np.append(1 + abs(parameters[:-1]), self.unit + parameters[-1])
            size = float(abs(step / scales).max())
            if depth >= last_depth and size < math.exp(-depth / 2) + self.rounding:
                value = here.value + float(step @ (here.score - here.information @ step / 2))
                parameters = _folded(parameters + step)
                parameters[-1] *= parameters[-1] > 1e-6 * self.unit
                return Peak(parameters, value, here.information, slope, drift, True)
            if parameters[-1] > limits.CLUSTER_TAU and step[-1] > 0:
                break
            error = 4 * math.exp(-depth) + self.rounding
            floor = here.value - self.clusters * error - 1e-13 * abs(here.value)
            digits = -math.log(size + 1e-9)  # the next step will have twice as many
            depth = max(depth + 2 * (steps > 4), 2.75 * digits)
            depth = last_depth if 4 * digits > last_depth else min(depth, last_depth)
            step /= max(1, size / 3)  # or a flat likelihood would throw the coefficients far out
            for _ in range(_MAX_HALVINGS):
                if (there := self._expand(_folded(parameters + step), depth)).value >= floor:
                    break
                step /= 2
            else:
                break
            parameters, here = _folded(parameters + step), there
        return Peak(parameters, here.value, here.information, slope, drift, False)

    def _expand(self, parameters: Floats, depth: float) -> Expansion:
        self.tick()
        return expand(self.blocks, parameters, depth)

    def _step(
        self, here: Expansion, tau: float, free: Floats, holds_tau: bool
    ) -> tuple[Floats, float, Floats]:
        """Newton's step, with the ridge's slope and drift.

        For a given tau the log-likelihood is concave, so only tau can be at a saddle. It always
        is stationary at 0, so where the ridge curves upward the step is a long one, uphill or out.
        """
        sizes, axes = np.linalg.eigh(free.T @ here.information[:-1, :-1] @ free)
        axes = free @ axes
        inverse = axes / (abs(sizes) + 1e-15 * abs(sizes).max(initial=0) + 1e-100) @ axes.T
        drift = np.append(-inverse @ here.information[-1, :-1], 1)
        slope, step = float(here.score @ drift), np.append(inverse @ here.score[:-1], 0)
        if holds_tau:
            return step, slope, drift
        rate = math.hypot(self.unit, tau)
        curvature = float(here.information[-1] @ drift) * rate**2 - slope * tau
        move = slope * rate / curvature if curvature > 0 else math.inf if slope >= 0 else -math.inf
        stretched = self.stretched(tau)
        stretched += min(max(move, -_LONGEST), _LONGEST)
        return step + drift * (self.tau_at(stretched) - tau), slope, drift


def _folded(parameters: Floats) -> Floats:
    return np.append(parameters[:-1], abs(parameters[-1]))
