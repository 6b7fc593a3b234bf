"""`tail-prob` on one statistic: rows of probabilities or of intervals, and which row to use."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from lnrepro import limits
from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.intervals import Interval
from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails import ScalarModel
from lnrepro.methods.tails.probabilities import NOT_MONOTONE, Caveat, union
from lnrepro.methods.tails.scalar.expansion import PARAMETER_FREE, Expansion
from lnrepro.methods.tails.scalar.likelihood import LIKELIHOOD_METHODS
from lnrepro.methods.tails.scalar.model import Probability
from lnrepro.studies.chart import Chart
from lnrepro.studies.display import Display, p_text
from lnrepro.studies.result import NOTE, VALUE, Result, Row
from lnrepro.studies.study import Context, Study
from lnrepro.studies.tails import curves
from lnrepro.studies.tails.spec import TailProbSpec
from lnrepro.wording import option

T = TypeVar("T")
Caveats = Mapping[str, Caveat]  # for each method, those of all its rows together

_DEFAULT_METHODS = ("exponential", "location", *LIKELIHOOD_METHODS, "exact")
_TAILS = {"lower": "P(Y <= y)", "upper": "P(Y > y)", "two-sided": "Two-sided p-values"}


def run(spec: TailProbSpec, context: Context) -> Result:
    """Answer `tail-prob`, from a sample or from one statistic."""
    if spec.sample is not None:
        from lnrepro.studies.tails.sample import sample_rows  # one statistic needs none of it

        return sample_rows(spec, spec.sample)
    request = _Request(spec, context)
    expansion, summary = request.expansion(), dict[str, Any]()
    if request.wants_intervals:
        rows, caveats = request.intervals()
        result = Result.from_rows(rows, ("method",), chart=request.p_value_chart)
    else:
        theta = spec.theta or [expansion.mle if expansion else None]
        result, caveats = request.probabilities(theta)
        if spec.level:
            summary["intervals"] = request.intervals()[0]
    # Someone who chose the methods needs advice only if one of them is far from r*.
    notes, finding = [], ""
    is_far_off = any(Caveat.DISAGREES_WITH_RSTAR in found for found in caveats.values())
    if request.has_parameter and (is_far_off or not spec.method):
        summary["use"], advice = _advice(result, caveats)
        notes, finding = [advice], _answer(result, summary["use"], caveats) + advice
    display = Display(_asked(spec, request.wants_intervals), finding, hidden_notes=notes)
    result = replace(result, summary=summary, notes=notes, for_display=display)
    return _with_expansion(result, expansion, spec.explain) if expansion else result


def _asked(spec: TailProbSpec, wants_intervals: bool) -> list[str]:
    what = _TAILS[spec.tail]
    if wants_intervals:
        what = f"{100 * spec.interval_level:g}% confidence limits for theta"
    model = f"the {spec.model} model" if spec.model else f"the log density {spec.log_density}"
    constants = "".join(f", {name} = {value:.10g}" for name, value in spec.constants.items())
    observed = [] if spec.observed is None else [f"Observed: y = {spec.observed:.10g}"]
    return [f"{what}, for {model}{constants}", *observed]


STUDY = Study(
    TailProbSpec,
    run,
    (
        "lnrepro tail-prob --data pumps.csv --sample hours --family gamma --null 200",
        "lnrepro tail-prob --log-density 'log(theta) - theta*y' --y0 1 --y 1.2 --theta 1",
        "lnrepro tail-prob --model cauchy --y0 1.32 --theta 0 --tail two-sided",
        "lnrepro tail-prob --model exponential --constants n=5 --y0 0.8 --explain",
        "lnrepro tail-prob afw41",
    ),
    plots=True,
)


class _Request:
    """One question about a scalar model, with the methods that are to answer it."""

    def __init__(self, spec: TailProbSpec, context: Context) -> None:
        self.spec, self.context = spec, context
        self.model: ScalarModel = spec.scalar_model()
        usable = self.model.methods
        self.has_parameter = "rstar" in usable
        self.wants_intervals = self.has_parameter and not (spec.y or spec.theta or spec.tangent)
        default = [name for name in _DEFAULT_METHODS if name in usable]
        asked = spec.method or (default if self.has_parameter else usable)
        self.methods = usable if "all" in asked else tuple(dict.fromkeys(asked))
        if spec.theta and not self.has_parameter:
            raise InputError(f"the log density has no theta; leave out {option('theta')}")

    def expansion(self) -> Expansion | None:
        """Expand about y0 if the rows rest on the estimate, which the summary should then show."""
        spec = self.spec
        is_at_estimate = self.has_parameter and spec.y and not spec.theta
        if spec.explain or spec.tangent or is_at_estimate:
            return self.model.expansion(self._y0)
        uses_mle = spec.observed is not None and set(self.methods) - {"exact", *PARAMETER_FREE}
        try:
            if self.wants_intervals or spec.level or uses_mle:
                return self.model.expansion(self._y0)
        except ComputationError:
            if "exact" not in self.methods:  # which needs no regular estimate
                raise
        return None

    @property
    def _y0(self) -> float:
        if self.spec.observed is None:
            raise InputError(
                f"with several y, {option('explain')}, {option('tangent')}, {option('level')} "
                f"and a missing {option('theta')} all need {option('y0')}"
            )
        return self.spec.observed

    def probabilities(self, theta: Sequence[Any]) -> tuple[Result, Caveats]:
        y = self.spec.y or [self._y0]
        grids = self._grids(y, theta)
        size = len(grids)
        columns = {
            "y": np.repeat(y, len(theta) * size),
            "theta": np.tile(np.repeat(theta, size), len(y)),
            "method": list(grids) * (len(y) * len(theta)),
            VALUE: np.stack([grid.value for grid in grids.values()], axis=-1).ravel(),
            NOTE: np.stack([grid.note for grid in grids.values()], axis=-1).ravel(),
        }
        if self.spec.tangent:
            columns |= {name: np.repeat(v, size) for name, v in self._tangent(y, theta).items()}
        chart = partial(self._chart, y, theta, grids)
        result = Result(columns, ("y", "theta", "method"), formats={VALUE: "<.7g"}, chart=chart)
        return result, {method: union(grid.caveats) for method, grid in grids.items()}

    def intervals(self) -> tuple[list[Row], Caveats]:
        level = self.spec.interval_level
        found = self._by_method(
            lambda method: self.model.interval_with_caveats(self._y0, level, method),
            lambda reason: (Interval(math.nan, math.nan, reason), Caveat.NONE),
        )
        rows = [{"method": m, "level": level} | asdict(each) for m, (each, _) in found.items()]
        return rows, {method: caveats for method, (_, caveats) in found.items()}

    def _chart(
        self, y: Sequence[float], theta: Sequence[Any], grids: Mapping[str, Probability]
    ) -> Chart:
        if len(y) * len(theta) > 1:
            return curves.chart(y, theta, grids, self.spec.tail)
        if not self.has_parameter:
            raise InputError("a plot needs several values of y")
        return self.p_value_chart(y[0])

    def p_value_chart(self, y: float | None = None) -> Chart:
        points = [self._y0 if y is None else y]
        theta = curves.plausible_thetas(self.model, points[0]).tolist()
        return curves.chart(points, theta, self._grids(points, theta), self.spec.tail)

    def _grids(self, y: Sequence[float], theta: Sequence[Any]) -> dict[str, Probability]:
        """Compute each method's values, with y down and theta across."""
        spec, shape = self.spec, (len(y), len(theta))
        column, row = np.array(y)[:, None], theta if self.has_parameter else None
        has_rstar = "rstar" in self.methods
        return self._by_method(
            lambda method: self.model.probability(
                column, row, method=method, tail=spec.tail, y0=spec.y0, compare_every_y=has_rstar
            ),
            lambda reason: Probability(
                np.full(shape, np.nan), np.full(shape, reason, object), np.zeros(shape, int)
            ),
        )

    def _by_method(self, compute: Callable[[str], T], failed: Callable[[str], T]) -> dict[str, T]:
        """Run each method. One that fails gets rows that say why, unless all of them fail."""
        results, errors = {}, []
        for done, method in enumerate(self.methods):
            self.context.progress(method, done, len(self.methods))
            try:
                results[method] = compute(method)
            except ComputationError as error:
                results[method] = failed(str(error))
                errors.append(error)
        if len(errors) == len(results):
            raise errors[0]
        return results

    def _tangent(self, y: Sequence[float], theta: Sequence[float]) -> dict[str, Any]:
        if len(y) * len(theta) > limits.TAIL_SEARCHES:
            raise InputError(f"{option('tangent')} takes at most {limits.TAIL_SEARCHES:,} points")
        tangent = self.model.tangent(self._y0)
        x = tangent.x(y)[:, None]
        values = np.broadcast_arrays(
            x, tangent.phi(theta), tangent.density(x, theta), tangent.beta(theta)
        )
        return dict(zip(("x", "phi", "density", "beta"), map(np.ravel, values), strict=True))


def _advice(result: Result, caveats: Caveats) -> tuple[str, str]:
    """Choose the method whose row to use, and say so in a sentence."""
    if _has_values(result, "exact") and Caveat.CDF_MISMATCH not in caveats["exact"]:
        rows = zip(result.columns["method"], result.columns[NOTE], strict=True)
        advice = "Use the row exact."
        if _has_values(result, "rstar") and not any(note for m, note in rows if m == "rstar"):
            advice += " Of the approximations, use rstar: r and Wald are rough."
        return "exact", advice
    of_rstar = caveats.get("rstar", Caveat.NONE)
    for_exact = f"{option('support')} or {option('cdf')}"
    if Caveat.MASS_FUNCTION in of_rstar:
        return "rstar", "Use the row rstar. For a mass function it is near the mid-p-value."
    if Caveat.ONE_BRANCH in of_rstar:
        return "exact", f"No row here is safe: use exact, with the right {for_exact}."
    if of_rstar & NOT_MONOTONE:
        return "exact", f"r* has broken down here: use exact, with {for_exact}."
    return "rstar", "Use the row rstar: the expansions are local, and r and Wald are rough."


def _answer(result: Result, method: str, caveats: Caveats) -> str:
    """Give the method's numbers in a sentence, if it has one row and there is no doubt of it."""
    if len(result) > len(caveats) or caveats.get(method) != Caveat.NONE:
        return ""
    row = next(row for row in result.rows() if row["method"] == method)
    if row[NOTE] or not _has_values(result, method):
        return ""
    if VALUE in row:
        return f"By {method}: {p_text(row[VALUE], 4)}. "
    return f"By {method}: theta from {row['lower']:.5g} to {row['upper']:.5g}. "


def _has_values(result: Result, method: str) -> bool:
    numbers = [result.columns[name] for name in (VALUE, "lower", "upper") if name in result.columns]
    return not np.isnan(np.array(numbers)[:, np.array(result.columns["method"]) == method]).all()


def _with_expansion(result: Result, expansion: Expansion, explain: bool) -> Result:
    """Add the estimate to the summary and, if asked to explain, the arrays of Section 2."""
    summary = {**result.summary, "mle": expansion.mle, "information": expansion.information}
    warnings = [
        f"the likelihood has another maximum at theta = {theta:.6g}, and the methods assume "
        f"one only; {option('theta_bounds')} or {option('start')} chooses between them"
        for theta in expansion.other_maxima
    ]
    estimate = f"Estimate of theta {expansion.mle:.7g}; information {expansion.information:.7g}"
    display, notes = replace(result.for_display, statistics=[estimate]), result.notes
    if explain:
        summary, notes = summary | _arrays(expansion), [*_transformations(expansion), *notes]
    return replace(result, summary=summary, notes=notes, warnings=warnings, for_display=display)


def _arrays(expansion: Expansion) -> dict[str, Any]:
    """Return the expansion's arrays and coefficients, as entries for the summary."""
    forms = {"exponential": expansion.exponential, "location": expansion.location}
    return {
        "taylor_array": _records(expansion.taylor),
        "standardized_array": _records(expansion.standardized),
        **{f"{name}_array": _records(form.array) for name, form in forms.items()},
        "forms": [
            {"form": name, "alpha3": form.alpha3, "alpha4": form.alpha4, "gamma": form.gamma}
            | dict(zip(("x2", "x3", "p2", "p3"), (*form.variable, *form.parameter), strict=True))
            for name, form in forms.items()
        ],
        "theta_scale": expansion.theta_scale,
        "y_scale": expansion.y_scale,
    }


def _transformations(expansion: Expansion) -> list[str]:
    """Describe the changes of variable and parameter, in sentences for under the tables."""
    exponential, location = expansion.exponential, expansion.location
    return [
        "Row i and column j of an array hold the derivative i times in the parameter and j times "
        "in the variable: (2.1), (2.5), (2.6) and (2.8) in turn.",
        f"Standardized: thetabar = {_linear(expansion.theta_scale, 'theta', expansion.mle)}, "
        f"ybar = {_linear(expansion.y_scale, 'y', expansion.y0)}",
        f"Exponential form: x = {_cubic('ybar', *exponential.variable)}, "
        f"phi = {_cubic('thetabar', *exponential.parameter)}",
        f"Location form: x = {_cubic('ybar', *location.variable)}, "
        f"beta = {_cubic('thetabar', *location.parameter)}",
    ]


def _records(array: Floats) -> list[dict[str, Any]]:
    return [
        {"i": i} | {f"j={j}": None if math.isnan(entry) else entry for j, entry in enumerate(row)}
        for i, row in enumerate(array.tolist())
    ]


def _times(factor: float) -> str:
    text = f"{factor:.7g} "
    return {"1 ": "", "-1 ": "-"}.get(text, text)


def _linear(scale: float, name: str, centre: float) -> str:
    return f"{_times(scale)}({name} {'+' if centre < 0 else '-'} {abs(centre):.7g})"


def _cubic(name: str, c2: float, c3: float) -> str:
    terms = ((c2, f"{name}^2/2"), (c3, f"{name}^3/6"))
    return name + "".join(
        f" {'-' if c < 0 else '+'} {_times(abs(c))}{term}" for c, term in terms if c
    )
