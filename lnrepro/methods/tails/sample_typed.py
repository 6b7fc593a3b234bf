"""A log density that the user typed: its starts, its faults, and its directions by quadrature."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.expressions.evaluation import in_mpfr
from lnrepro.expressions.functions import CONSTANTS
from lnrepro.expressions.normal_tails import with_stable_tails
from lnrepro.expressions.parser import parse
from lnrepro.expressions.tree import Node, names_in, walk
from lnrepro.methods.intervals import Bounds
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails import domain
from lnrepro.methods.tails.differences import BITS
from lnrepro.methods.tails.panels import between_knots, tail_knots
from lnrepro.methods.tails.sample_likelihood import SampleLikelihood
from lnrepro.methods.tails.sample_models import SampleModel

_VARIABLE = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\s*\()")
_STARTS = 4
_SCANNED_ROWS = 30
_MOVING_SUPPORT = "the support depends on a parameter, so r* does not apply"


class TypedModel(SampleModel):
    causes_of_no_maximum = (
        "; a parameter may run off, be redundant, lie at a kink, or be an end of the support. "
        "If not, give starting values with --parameters"
    )

    def __init__(
        self,
        text: str,
        given: Mapping[str, float | None],
        constants: Mapping[str, float],
        support: Bounds,
    ) -> None:
        found = [n for n in _VARIABLE.findall(text) if n not in ("y", *constants, *CONSTANTS)]
        self._given = given or dict.fromkeys(found)
        super().__init__(list(self._given), constants, support)
        if len(known := [*self._given, *constants, "y"]) > len(set(known)):
            raise InputError("y, the parameters and the constants must all have different names")
        if not 0 < len(self._given) <= limits.SAMPLE_PARAMETERS:
            raise InputError(f"the log density needs 1 to {limits.SAMPLE_PARAMETERS} parameters")
        self._tree = with_stable_tails(parse(text, known))
        if "y" not in names_in(self._tree):
            raise InputError(
                f"the log density does not depend on y; if it is uniform, {_MOVING_SUPPORT}"
            )
        if unused := set(known) - names_in(self._tree):
            raise InputError(f"the log density does not use '{min(unused)}'")
        self._precise(self._tree)  # it refuses a constant part that is no number
        self.log_density = self.record(text, y=len(self.parameters))
        self._values = self.tape.program([self.log_density])
        self.default_interest = self.parameters[0] if len(self.parameters) == 1 else None

    def _precise(self, node: Node) -> Any:
        return in_mpfr(node, [*self.parameters, "y"], self.constants, BITS)

    def _table(self, thetas: Floats, y: Floats) -> Floats:
        """A row for each set of parameters, and a column for each y."""
        return np.asarray(self._values(*thetas.T[:, :, None], y)[0])

    def check_sample(self, y: Floats) -> None:
        if (y == y.round()).all():
            thetas = _grid([domain.TRIAL_VALUES] * len(self.parameters), 1024)
            if domain.is_mass_function(lambda y: self._table(thetas, y), self.support):
                raise InputError(f"this is {domain.MASS_FUNCTION}; a sample must be continuous")

    def starts(self, y: Floats) -> tuple[list[Floats], list[bool]]:
        """The best of a scan over numbers that parameters tend to be near."""
        few = np.quantile(y, np.linspace(0, 1, min(len(y), _SCANNED_ROWS)), method="nearest")
        usual = _usual_values(y)
        thetas = _grid([usual if v is None else [v] for v in self._given.values()], 30_000)
        # Of two mirror images, the positive one is meant.
        heights = self._table(thetas, few).sum(axis=1) - 1e-6 * (thetas < 0).sum(axis=1)
        order = [i for i in np.argsort(-heights) if np.isfinite(heights[i])]
        if not order:
            raise InputError(
                "the log density is undefined on the sample at every start tried; check it and "
                "the support, or give starting values, as in --parameters shape=2,scale=100"
            )
        best = thetas[order[0]]
        below_zero = self._table(best * (1 - np.eye(len(best)) * (1 + 1e-9)), few).sum(axis=1)
        positive = (best > 0) & ~(below_zero > heights[order[0]] - 1e9)
        starts = [thetas[i] for i in order[: 4 * _STARTS] if (thetas[i][positive] > 0).all()]
        return starts[:_STARTS], positive.tolist()

    def fault(self, theta: Floats, y: Floats) -> str:
        whole = self._precise(self._tree)
        for point in domain.probes(self.support, float(np.median(y))):
            if domain.is_undefined(whole, *theta, point):
                failing = (
                    n
                    for n in walk(self._tree)
                    if domain.is_undefined(self._precise(n), *theta, point)
                )
                part = min(failing, key=lambda node: len(node.text))
                is_moving = names_in(part) & set(self.parameters)
                cause = _MOVING_SUPPORT if is_moving else "give the right support"
                return f"'{part.text[:60]}' is undefined at y = {point:.4g}: {cause}"
        return ""

    def directions(self, likelihood: SampleLikelihood, theta: Floats) -> Floats:
        """-(dF/dtheta) / f, where dF/dtheta is the integral of the score over either tail."""

        def curve(y: Floats) -> Floats:
            return np.asarray(self._values(*theta, y)[0])

        y, position = np.unique(likelihood.y, return_inverse=True)
        below, above = (
            tail_knots(curve, *pair) for pair in zip(y[[0, -1]], self.support, strict=True)
        )
        knots, own = (
            np.concatenate([below[:0:-1], y, above[1:]]),
            np.arange(len(y)) + len(below) - 1,
        )
        heights = np.nan_to_num(curve(knots), nan=-1e300, posinf=-1e300, neginf=-1e300)
        # Each gap has a level of its own, since the density at an outlier may underflow.
        levels = np.maximum(heights[:-1], heights[1:])

        def integrand(points: Floats, gap: Any) -> Floats:
            height, *scores = likelihood.scores(*theta, points)
            return np.array([score * np.exp(height - levels[gap]) for score in scores])

        pieces = between_knots(integrand, knots, 1e-10)
        weighted = pieces * np.exp(levels - levels.max())
        size, lost = abs(weighted).sum(axis=1), abs(weighted[:, [0, -1]])
        if not (
            abs(weighted.sum(axis=1)) <= 1e-6 * size + np.minimum(100 * lost.sum(axis=1), size / 20)
        ).all():
            raise ComputationError(
                "the density's integral changes with the parameters: a term in them is missing, "
                f"the support given is wrong, or {_MOVING_SUPPORT}"
            )

        def running(pieces: Floats, levels: Floats, count: Any) -> Any:
            """The sum of the first `count` pieces, over the density at each observation."""
            logs = np.log(np.maximum([pieces, -pieces], 0)) + levels
            plus, minus = np.exp(
                np.logaddexp.accumulate(logs, axis=-1)[..., count - 1] - heights[own]
            )
            return plus - minus

        from_below = -running(pieces, levels, own)
        from_above = running(pieces[:, ::-1], levels[::-1], len(levels) - own)
        # The shorter tail is the more accurate, unless doubles stop short of its end.
        shares = np.arange(0.5, len(y)) / len(y)
        is_below = lost[:, :1] + 1e-13 * size[:, None] * (2 * shares - 1) < lost[:, 1:]
        return np.asarray(np.where(is_below, from_below, from_above).T[position])


def _usual_values(y: Floats) -> Floats:
    """Plain numbers, and centres, spreads, rates and shapes of the sample and of its logarithm."""
    mean, sd, logs = y.mean(), y.std(), np.log(abs(y[y != 0]))
    spreads = [sd, sd**2, abs(mean), sd**2 / abs(mean), (mean / sd) ** 2, logs.std()]
    centres = [mean, *np.quantile(y, [0.2, 0.5, 0.8]), logs.mean()]
    values = np.concatenate([[-1, 0, 0.1, 0.5, 1, 2, 10], centres, spreads, np.reciprocal(spreads)])
    values = np.concatenate([values, np.log([sd, 1 / sd, sd**2]), [-logs.mean()]])
    return np.unique(values[np.isfinite(values)])


def _grid(axes: Sequence[Any], most: int) -> Floats:
    """Every combination, or a fixed random choice of them if they are too many."""
    if np.prod([float(len(axis)) for axis in axes]) <= most:
        return np.array(list(product(*axes)), dtype=float)
    generator = np.random.default_rng(0)
    return np.column_stack([generator.choice(axis, most) for axis in axes])
