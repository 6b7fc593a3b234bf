"""Measures: small functions, named in configs as `subject.function`, that each give one value."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib import import_module
from inspect import Parameter, signature
from itertools import product
from typing import Annotated, Any, Literal, SupportsFloat, TypeVar, get_type_hints

from pydantic import Field, ValidationInfo, create_model, field_validator

from lnrepro.errors import InputError, suggestion
from lnrepro.studies.result import Value
from lnrepro.studies.spec import ListOf, Spec, check_grid
from lnrepro.studies.study import Context


@dataclass
class FormulaValues:
    """A formula at one point: its right value, and its value as the paper prints it."""

    right: float
    as_printed: float

    def __init__(self, right: SupportsFloat, as_printed: SupportsFloat) -> None:
        self.right, self.as_printed = float(right), float(as_printed)


@dataclass(frozen=True)
class SimulatedValue:
    """A simulated value with its Monte Carlo standard error."""

    value: float
    se: float


# A table's cells, each with its keys and "printed", for a measure that examines them.
PrintedCells = tuple[dict[str, str], ...]
Measured = Value | FormulaValues | SimulatedValue
MeasureT = TypeVar("MeasureT", bound=Callable[..., Measured])

# The modules that hold each subject's measures. They load only when a config names the subject.
SUBJECTS = {
    "mixture": ("monahan.formulas", "monahan.claims"),
    "integral": ("integral_accuracy", "zhao.formulas", "zhao.claims"),
    "regression": ("berkson_fits",),
    "residuals": ("jaber.formulas", "jaber.claims"),
    "convolution": ("george",),
    "tails": ("afw.formulas", "afw.claims"),
}
# What configs of release 1.0.0 call the subjects.
_ALIASES = {
    "scale_mixture": "mixture",
    "integral_accuracy": "integral",
    "integral_formulas": "integral",
    "berkson_fits": "regression",
    "extreme_residuals": "residuals",
    "logistic_sum": "convolution",
}

_MEASURES: dict[str, Callable[..., Measured]] = {}


def measure(subject: str) -> Callable[[MeasureT], MeasureT]:
    """Offer a function to configs as `subject.function`, a name that stored configs rely on.

    The function's annotations give the types of `with`, and its `context` is filled in.
    """

    def register(function: MeasureT) -> MeasureT:
        _MEASURES[f"{subject}.{function.__name__}"] = function
        return function

    return register


def find_measure(name: str) -> Callable[..., Measured]:
    """Return the measure with this name, importing its subject's modules if need be."""
    prefix, _, function = name.partition(".")
    wanted = _ALIASES.get(prefix, prefix)
    for subject in [wanted] if wanted in SUBJECTS else SUBJECTS:
        for module in SUBJECTS[subject]:
            import_module(f"lnrepro.papers.{module}")
    if (key := f"{wanted}.{function}") not in _MEASURES:
        raise InputError(f"unknown measure '{name}'; {suggestion(key, _MEASURES)}")
    return _MEASURES[key]


@cache
def arguments_spec(name: str) -> type[Spec]:
    """Build a spec for a measure's arguments from the annotations of its function."""
    function = find_measure(name)
    types = get_type_hints(function, include_extras=True)
    fields: dict[str, Any] = {
        key: (types[key], ... if parameter.default is Parameter.empty else parameter.default)
        for key, parameter in signature(function).parameters.items()
        if key != "context"
    }
    if "printed" in fields:
        fields["printed"] = (PrintedCells, ())
    return create_model(function.__name__, __base__=Spec, **fields)


class Measurement(Spec):
    measure: str | None = None
    """The function that computes the value, as subject.function."""
    over: dict[str, ListOf[str]] = Field(default_factory=dict)
    """Arguments to vary. The measure is taken at every combination of their values."""
    take: Literal["largest", "least"] = "largest"
    """Which of those values counts."""
    # One set of typed arguments for each combination.
    arguments: Annotated[Any, Field(alias="with", validate_default=True)] = {}  # noqa: RUF012
    """The measure's other arguments."""

    @field_validator("measure")
    @classmethod
    def _exists(cls, name: str | None) -> str | None:
        if name is not None:
            arguments_spec(name)
        return name

    @field_validator("arguments")
    @classmethod
    def _typed(cls, arguments: Any, info: ValidationInfo) -> list[dict[str, Any]]:
        if not isinstance(arguments, dict):
            raise ValueError("expected keys with values")
        if info.data.get("measure") is None:
            return []
        spec, over = arguments_spec(info.data["measure"]), info.data.get("over", {})
        check_grid(*over.values())
        return [
            dict(spec.model_validate(arguments | dict(zip(over, values, strict=True))))
            for values in product(*over.values())
        ]

    def evaluate(self, context: Context, printed: PrintedCells = ()) -> Measured:
        """Compute the measure, or its largest or least value over the varied arguments.

        `printed` is for a measure that examines printed cells, if its arguments name none.
        """
        values = [self._at(dict(arguments), context, printed) for arguments in self.arguments]
        if len(values) < 2:
            return values[0] if values else None
        sizes: list[Any] = [v.value if isinstance(v, SimulatedValue) else v for v in values]
        if not all(isinstance(size, int | float | Decimal) and size == size for size in sizes):
            raise InputError(f"'over' needs numbers, which {self.measure} does not always give")
        return values[sizes.index(max(sizes) if self.take == "largest" else min(sizes))]

    def _at(self, arguments: dict[str, Any], context: Context, printed: PrintedCells) -> Measured:
        function = find_measure(self.measure or "")
        if "context" in signature(function).parameters:
            arguments["context"] = context
        if arguments.get("printed") == ():
            if not printed:
                raise InputError(f"the measure {self.measure} needs a table: give 'examines'")
            arguments["printed"] = printed
        return function(**arguments)
