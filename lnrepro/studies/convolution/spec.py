"""The keys of `convolution`, and which of them go together."""

import math
import sys
from collections import Counter
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lnrepro import limits
from lnrepro.methods.convolution.combination import PScale, canonical_scale
from lnrepro.methods.multiprecision import mp, working_digits
from lnrepro.studies.data import DataSpec
from lnrepro.studies.spec import Digits, FlagGroups, ListOf, Whole, check_grid, key_error
from lnrepro.wording import option

Method = Literal["closed-form", "inversion", "contour", "goel", "normal", "edgeworth", "t"]
METHODS = get_args(Method)
PRECISE_METHODS = ("closed-form", "inversion")


def _within_doubles(number: Decimal) -> Decimal:
    if number and not sys.float_info.min <= abs(float(number)) < math.inf:
        raise ValueError(f"{number} is outside the range of double precision")
    return number


def _scale_in_range(scale: Decimal) -> Decimal:
    if not 1 / limits.SUM_SCALE <= float(scale) <= limits.SUM_SCALE:
        raise ValueError(f"must be from {1 / limits.SUM_SCALE:g} to {limits.SUM_SCALE:g}")
    return scale


def _both_tails_within_doubles(probability: Decimal) -> Decimal:
    if 0 < 1 - probability < sys.float_info.min:
        raise ValueError("a probability is too near 1 for double precision")
    return probability


def _positive_weight(weight: float | str) -> float | str:
    if isinstance(weight, float) and not 0 < weight < math.inf:
        raise ValueError(f"must be positive and finite, not {weight:g}")
    return weight


Weight = Annotated[float | str, Field(union_mode="left_to_right"), AfterValidator(_positive_weight)]
Summands = Annotated[Whole, Field(ge=1, le=limits.SUMMANDS)]
# A Decimal, so that 0.1 reaches --digits unrounded, and 1 - 0.999999999999 is exact.
ExactNumber = Annotated[Decimal, AfterValidator(_within_doubles)]
QuantileLevel = Annotated[
    ExactNumber, Field(ge=0, le=1), AfterValidator(_both_tails_within_doubles)
]


class ConvolutionSpec(DataSpec):
    """The distribution of the sum of n logistic variables, and p-values combined by it.

    Gives cdf, sf and pdf at --x, critical values at --quantile, or the exact logit combination
    of --p-values, for one set or for each row of a file. Several methods are shown with their
    errors. --plot draws the errors of the approximations.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "Method and precision": ("method", "digits", "terms", "log"),
        "Combining p-values": ("p_values", "data", "id_column", "weights", "p_scale"),
    }

    n: Annotated[ListOf[Summands], Field(max_length=limits.SUMS)] = ()
    """The number of variables in the sum, up to 1e6."""
    x: ListOf[ExactNumber] = ()
    """The points. The default is nine, from the centre to about 4 standard deviations."""
    quantile: ListOf[QuantileLevel] = ()
    """Give the x at which the cdf has these values."""
    standardized: bool = False
    """Divide the sum by its standard deviation."""
    mean: bool = False
    """Divide the sum by n. --loc and --scale are then those of each variable."""
    loc: ExactNumber = Decimal(0)
    """The centre: the distribution is that of loc + scale * sum."""
    scale: Annotated[ExactNumber, Field(gt=0), AfterValidator(_scale_in_range)] = Decimal(1)
    """The scale of each variable."""
    method: ListOf[Literal["auto", "all", Method]] = ("auto",)
    """closed-form (n up to 500) and inversion give any digits; contour is fast and good to 1e-12;
    goel is a slow series; normal, edgeworth and t approximate. auto is contour, or with --digits
    the quicker of the first two; all is every one that applies."""
    digits: Digits | None = None
    """Give this many significant digits, all of them right."""
    terms: Annotated[Whole, Field(ge=1, le=limits.GOEL_TERMS)] = 1000
    """The number of terms of Goel's series."""
    log: bool = False
    """Add logcdf, logsf and logpdf, which go on where the values underflow."""
    p_values: ListOf[str] = ()
    """Combine these p-values. With --data, name one column to combine all of it, or several to
    combine each row."""
    id_column: str | None = None
    """The column that names each row, such as the gene."""
    weights: Annotated[ListOf[Weight], Field(max_length=limits.WEIGHTS)] = ()
    """A positive weight for each p-value, such as the root of its study's size; or, for each column
    of p-values, the column of its weights, in which a 0 leaves the study out."""
    p_scale: Annotated[PScale, BeforeValidator(canonical_scale)] = "linear"
    """How the p-values are given: as they are, or as log p, log10 p or -log10 p."""
    drop_missing: bool = False
    """Combine the values that are there, and report how many."""

    @property
    def is_by_row(self) -> bool:
        return self.data is not None and (len(self.p_values) > 1 or self.id_column is not None)

    @property
    def weight_columns(self) -> list[str]:
        return [weight for weight in self.weights if isinstance(weight, str)]

    @property
    def is_auto(self) -> bool:
        return self.method == ("auto",)

    @working_digits()
    def unit(self, n: int) -> float:
        """Return what the sum is multiplied by."""
        return float(self.precise_unit(n))

    def precise_unit(self, n: int) -> Any:
        """Return what the sum is multiplied by, as an mpmath number, within `working_digits`."""
        scale = mp.mpf(str(self.scale))
        if self.standardized:
            return scale * mp.sqrt(mp.mpf(3) / n) / mp.pi  # equation (3.1)
        return scale / n if self.mean else scale

    @model_validator(mode="after")
    def _one_task(self) -> Self:
        data_keys = [*DataSpec.model_fields, "id_column"]
        combining = [*data_keys, "p_values", "weights", "p_scale"]
        if self.p_values:
            others = [key for key in type(self).model_fields if key not in combining]
            self._refuse(others, "cannot go with p-values")
            if self.data is None:
                self._refuse(data_keys, "applies only to a data file")
            self._check_columns()
            return self
        self._refuse(combining, f"needs {option('p_values')}, to say what to combine")
        if not self.n:
            raise key_error("n", f"is required, unless {option('p_values')} is given")
        if self.quantile:
            self._refuse(["x", "method", "digits", "terms", "log"], "cannot go with quantile")
        if self.standardized:
            self._refuse(["mean"], "cannot go with standardized")
        check_grid(self.n, self.x or self.quantile)
        return self

    @model_validator(mode="after")
    def _methods_apply(self) -> Self:
        if len(self.method) > 1 and {"auto", "all"} & set(self.method):
            raise key_error("method", "auto and all each stand alone")
        if "closed-form" in self.method and max(self.n) > limits.CLOSED_FORM_SUMMANDS:
            others = f"inversion and contour go to {limits.SUMMANDS:,}"
            limit = limits.CLOSED_FORM_SUMMANDS
            raise key_error("n", f"the limit of closed-form is {limit}; {others}")
        if set(self.method) - {"auto", "all", *PRECISE_METHODS}:
            self._refuse(["digits"], "needs the method closed-form or inversion")
        if not {"goel", "all"} & set(self.method) or self.digits:
            self._refuse(["terms"], "applies only to the method goel")
        if self.digits or not self.is_auto:
            self._refuse(["log"], "cannot go with method or digits")
        return self

    def _check_columns(self) -> None:
        if names := self.weight_columns:
            if self.data is None or len(names) < len(self.weights):
                reason = f"give all numbers, or with {option('data')} all columns"
                raise key_error("weights", f"'{names[0]}' is not a number; {reason}")
            if len(names) != len(self.p_values):
                raise key_error("weights", "name one column for each column of p-values")
        for name, count in Counter(self.p_values if self.data else ()).items():
            if count > 1:
                raise key_error("p_values", f"the column '{name}' is used twice")

    def _refuse(self, keys: list[str], reason: str) -> None:
        """Raise an error for the first of these keys that is not at its default."""
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise key_error(key, reason)
