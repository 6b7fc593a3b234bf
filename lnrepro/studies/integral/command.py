"""`lnrepro integral`: G(eta, tau) by any method, or Crouch and Spiegelman's I and J."""

from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.integral import log_logistic_normal, logistic_normal_derivatives
from lnrepro.methods.integral.choices import (
    METHODS,
    IntegralMethod,
    method_named,
    quadpack,
    tabulated_rule,
)
from lnrepro.methods.integral.contour import contour_integral
from lnrepro.methods.integral.points import check_work
from lnrepro.methods.integral.reference import evaluation_count, precise_value
from lnrepro.methods.multiprecision import to_digits
from lnrepro.methods.numbers import DOUBLE_DIGITS, Floats
from lnrepro.studies.data import DataSpec
from lnrepro.studies.display import Display
from lnrepro.studies.integral.method_key import ALL, Methods, expand_all
from lnrepro.studies.result import VALUE, Result
from lnrepro.studies.spec import (
    Digits,
    Exact,
    Finite,
    FlagGroups,
    Level,
    ListOf,
    Named,
    NonNegative,
    Seed,
    Spec,
    Whole,
    check_grid,
    key_error,
)
from lnrepro.studies.study import Context, Study
from lnrepro.wording import option

_CONTOUR_FORMATS = {VALUE: ".15g", "x": ".10g", "y": ".10g", "step": ".3g", "error_bound": ".1e"}

_FORMATS = (
    dict.fromkeys((VALUE, "log_value"), ".15g")
    | dict.fromkeys(("error", "relative_error"), ".1e")
    | dict.fromkeys(("eta", "tau"), ".10g")
)


class OwnRule(Spec):
    nodes: ListOf[NonNegative] = ()
    """The nodes t >= 0 of a symmetric rule for the weight exp(-t^2), as `hermite` lists them."""
    weights: ListOf[Finite] = ()
    """Their weights."""
    quadpack: Annotated[Level, Field(ge=1e-13)] | None = None
    """In place of nodes, the tolerance of QUADPACK's adaptive rule."""
    eta_decimals: Annotated[Whole, Field(ge=0, le=DOUBLE_DIGITS)] | None = None
    """Round eta to this many decimals first."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.at_most_one_of("nodes", "quadpack")
        if not (self.nodes or self.quadpack):
            raise key_error("nodes", "is required, unless quadpack is given")
        if len(self.weights) != len(self.nodes):
            raise key_error("weights", f"needs one for each of the {len(self.nodes)} nodes")
        return self

    def method(self, name: str) -> IntegralMethod:
        if self.quadpack:
            return quadpack(name, self.quadpack, self.eta_decimals)
        return tabulated_rule(name, self.nodes, self.weights, self.eta_decimals)


class IntegralSpec(DataSpec):
    """G(eta, tau) = E[F(eta + tau Z)], for the logistic distribution function F and Z ~ N(0, 1).

    The default method has a relative error below 5e-14 for |eta| <= 30 and any tau. Lists of eta
    and tau give every pair. With several methods, each one's error is shown.

    With --x and --y it gives Crouch and Spiegelman's I(x, y; n) or J(x, y; n) by their rule, with
    its step and error bound. J(x, y; 0) is G(-x, |y| / sqrt 2).
    """

    flag_groups: ClassVar[FlagGroups] = {
        "Crouch and Spiegelman's I and J": ("x", "y", "n", "function"),
        "Points from a file": ("data", "eta_column", "tau_column"),
    }

    eta: ListOf[Exact] | None = None
    """The mean on the logit scale."""
    tau: ListOf[Exact] | None = None
    """The standard deviation on the logit scale."""
    method: Methods = ("auto",)
    """auto, mixture[:TERMS], taylor, range-preserving, one-probit, two-probit, laplace,
    gauss-hermite[:NODES], monte-carlo[:POINTS], sobol[:POINTS], halton[:POINTS], goodwin[:STEP],
    crouch-spiegelman[:ACCURACY], simpson[:TOLERANCE], reference, or all."""
    rules: Named[OwnRule] | None = None
    """Rules of your own to show beside the methods, by name. Each has nodes and weights, as
    `lnrepro hermite` lists them, or a tolerance for quadpack; and may have eta_decimals."""
    digits: Digits | None = None
    """Give this many significant digits, all of them right, by the reference method."""
    log: bool = False
    """Give log G too, which goes on where G underflows."""
    derivatives: bool = False
    """Give the first and second derivatives too."""
    seed: Seed = 1
    """The seed of monte-carlo, sobol and halton."""
    eta_column: str = "eta"
    """The data's column of eta."""
    tau_column: str = "tau"
    """The data's column of tau, which is read unless --tau is given."""
    x: ListOf[Finite] | None = None
    """The first argument of I or J."""
    y: ListOf[Finite] | None = None
    """The second argument of I or J."""
    n: ListOf[Annotated[Whole, Field(ge=0, le=limits.CONTOUR_POWER)]] = (0,)
    """The power in I or J."""
    function: Literal["I", "J"] = "J"
    """Which of I and J to compute."""

    @model_validator(mode="after")
    def _one_kind_of_point(self) -> Self:
        given = self.model_fields_set
        if given & {"x", "y", "n", "function"}:
            for key in sorted(given & {"eta", "tau", "data", "digits", "log", "rules"}):
                raise key_error(key, "is for G, so it cannot go with x, y, n or function")
            if self.method not in (("auto",), ("crouch-spiegelman",)):
                raise key_error("method", "I and J are computed by crouch-spiegelman alone")
            needed = ["x", "y"]
        elif self.data and self.eta:
            raise key_error("eta", "cannot go with data, which holds the points")
        else:
            needed = [] if self.data else ["eta", "tau"]
        for key in needed:
            if getattr(self, key) is None:
                raise key_error(key, "is required")
        for tau in self.tau or ():
            if not tau.is_nan() and tau < 0:
                raise key_error("tau", f"is a standard deviation, so it cannot be {tau}")
        for name in self.rules or ():
            if name.partition(":")[0] in METHODS:
                raise key_error("rules", f"'{name}' is a method's name; choose another")
        if self.digits and "reference" not in self.methods:
            raise key_error("digits", "needs the method reference")
        if self.derivatives and self.methods != ["auto"] and not self.x:
            raise key_error("derivatives", "come from the method auto alone, in double precision")
        if self.log and self.methods not in (["auto"], ["reference"]):
            raise key_error("log", "comes from the method auto or reference alone")
        return self

    @property
    def methods(self) -> list[str]:
        names = ("reference",) if self.digits and self.method == ("auto",) else self.method
        return [*expand_all(names, METHODS), *(self.rules or ())]


def run(spec: IntegralSpec, context: Context) -> Result:
    if spec.x and spec.y:
        return _contour_result(spec, spec.x, spec.y)
    points, warnings = _requested_points(spec)
    eta, tau = points["eta"].astype(float), points["tau"].astype(float)
    if len(spec.methods) > 1:
        check_grid(eta, spec.methods)
    methods, left_out = _methods_to_run(spec, tau)
    values: list[Any] = []
    for method in methods:
        context.progress(method.name, len(values), len(methods))
        is_precise = spec.digits and method.name == "reference"
        values.append(
            _with_digits(points, spec, context) if is_precise else method.values(eta, tau)
        )
    columns: dict[str, Any] = {
        name: np.repeat(column, len(methods))
        for name, column in (points | {"eta": eta, "tau": tau}).items()
    }
    columns["method"] = [method.name for method in methods] * len(eta)
    keys, notes = tuple(columns), []
    columns[VALUE] = np.column_stack(values).ravel()
    if len(spec.methods) > 1:
        by_name = dict(zip(columns["method"], values, strict=False))
        standard = "reference" if "reference" in by_name else "auto"
        exact = by_name[standard] if standard in by_name else method_named("auto").values(eta, tau)
        columns |= _errors(columns[VALUE], np.repeat(exact, len(methods)))
        notes.append(f"Errors are measured from the method {standard}, in double precision.")
    elif spec.log and spec.digits:
        columns["log_value"] = _with_digits(points, spec, context, log=True)
    elif spec.log:
        columns["log_value"] = log_logistic_normal(eta, tau)
    elif spec.methods == ["auto"] and (np.isfinite(eta) & (values[0] < 2.3e-308)).any():
        remedy = f"{option('log', True)} or {option('digits')}"
        notes.append(f"Values below 2e-308 underflow; {remedy} gives them in full.")
    if spec.derivatives:
        columns |= asdict(logistic_normal_derivatives(eta, tau))
    display = Display(
        ["G(eta, tau), the mean of 1 / (1 + exp(-eta - tau Z)) for a standard normal Z"],
        ranking=("relative_error", "most extreme") if "error" in columns else None,
    )
    # A 0 is an underflow, unless eta is infinite or another method has failed.
    is_positive = spec.methods == ["auto"] and np.isfinite(eta).all()
    formats = _FORMATS | ({VALUE: "<.15g"} if is_positive else {})
    return Result(columns, keys, {}, notes, warnings + left_out, formats, for_display=display)


def _requested_points(spec: IntegralSpec) -> tuple[dict[str, Any], list[str]]:
    """Return columns of eta and tau, as Decimals if digits are wanted, and the file's warnings."""
    kind = object if spec.digits else float
    shared_tau = np.array([_quiet_nan(tau) for tau in spec.tau or ()], kind)
    if spec.eta:
        check_grid(spec.eta, shared_tau)
        points, warnings = {"eta": np.array([_quiet_nan(eta) for eta in spec.eta], kind)}, []
    else:
        columns = {"eta": spec.eta_column} | ({} if spec.tau else {"tau": spec.tau_column})
        frame = spec.read(*columns.values())
        points, warnings = {"i": np.arange(1, len(frame) + 1)}, frame.warnings
        for key, name in columns.items():
            numbers = frame.exact(name) if spec.digits else frame.numbers(name, finite=False)
            points[key] = np.array(numbers, kind)
        if not spec.tau:
            for row in np.flatnonzero(points["tau"].astype(float) < 0):
                raise InputError(f"{frame.place(int(row))}: tau cannot be negative")
            return points, warnings
        if len(shared_tau) > 1:
            check_grid(frame, shared_tau)
    pairs = {name: np.repeat(column, len(shared_tau)) for name, column in points.items()}
    return pairs | {"tau": np.tile(shared_tau, len(points["eta"]))}, warnings


def _quiet_nan(number: Decimal) -> Decimal:
    """Replace a signalling NaN, which cannot become a float."""
    return Decimal("nan") if number.is_nan() else number


def _methods_to_run(spec: IntegralSpec, tau: Floats) -> tuple[list[IntegralMethod], list[str]]:
    """Return the methods, and a warning for each that `all` leaves out because it would refuse."""
    methods, warnings = [], []
    for name in spec.methods:
        try:
            rule = (spec.rules or {}).get(name)
            method = rule.method(name) if rule else method_named(name, spec.seed)
            method.check_size(len(tau), tau)
            methods.append(method)
        except InputError as error:
            if ALL not in spec.method:
                raise
            warnings.append(f"Left out: {error}.")
    return methods, warnings


def _with_digits(
    points: dict[str, Any], spec: IntegralSpec, context: Context, log: bool = False
) -> Any:
    digits = spec.digits or 0
    values: list[Decimal] = []
    check_work("reference", len(points["eta"]) * evaluation_count(digits))
    for eta, tau in zip(points["eta"], points["tau"], strict=True):
        context.progress("reference", len(values), len(points["eta"]))
        if not (eta.is_finite() and tau.is_finite()):
            limit = log_logistic_normal(float(eta), float(tau))
            values.append(Decimal(float(limit if log else np.exp(limit))))
        elif max(abs(number.adjusted()) for number in (eta, tau)) > limits.DECIMAL_EXPONENT:
            raise InputError(
                f"with {option('digits')}, exponents must lie within +-{limits.DECIMAL_EXPONENT}"
            )
        else:
            values.append(to_digits(precise_value(eta, tau, digits, log=log), digits))
    return np.array(values, object)


def _errors(values: Any, exact: Any) -> dict[str, Floats]:
    values, exact = values.astype(float), exact.astype(float)
    with np.errstate(all="ignore"):
        relative = np.where(values == exact, 0, (values - exact) / exact)
    return {"error": values - exact, "relative_error": relative}


def _contour_result(spec: IntegralSpec, xs: Sequence[float], ys: Sequence[float]) -> Result:
    check_grid(xs, ys, spec.n)
    x, y = (axis.ravel() for axis in np.meshgrid(xs, ys, indexing="ij"))
    answers = [asdict(contour_integral(spec.function, x, y, n)) for n in spec.n]
    columns = {
        "function": [spec.function] * (len(x) * len(spec.n)),
        "x": np.repeat(x, len(spec.n)),
        "y": np.repeat(y, len(spec.n)),
        "n": np.tile(spec.n, len(x)),
    }
    keys = tuple(columns)
    for name in answers[0]:
        if spec.derivatives or not name.startswith("d_"):
            columns[name] = np.column_stack([answer[name] for answer in answers]).ravel()
    asked = [f"Crouch and Spiegelman's integral {spec.function}(x, y), by the trapezoidal rule"]
    return Result(columns, keys, formats=_CONTOUR_FORMATS, for_display=Display(asked))


STUDY = Study(
    IntegralSpec,
    run,
    (
        "lnrepro integral --eta -3 --tau 2 --digits 50",
        "lnrepro integral --eta 1 --tau 5 --method all",
        "lnrepro integral --eta -2..2 --tau 1 --method mixture:3,gauss-hermite:10",
        "lnrepro integral --x 0.5 --y 1.2 --n 0..2",
    ),
)
