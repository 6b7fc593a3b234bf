"""The keys of `convolution`, and which of them go together."""

import math
import sys
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

import mpmath
from pydantic import AfterValidator, Field, model_validator

from lnrepro import limits
from lnrepro.methods.convolution.distribution import LogisticSum
from lnrepro.studies.data import DataSpec
from lnrepro.studies.spec import Digits, FlagGroups, ListOf, Whole, check_grid, key_error

PRECISE_METHODS = ("closed-form", "inversion")
METHODS = (*PRECISE_METHODS, "contour", "goel", "normal", "edgeworth", "t")
Method = Literal[
    "auto", "all", "closed-form", "inversion", "contour", "goel", "normal", "edgeworth", "t"
]


def _within_doubles(number: Decimal) -> Decimal:
    if number and not sys.float_info.min <= abs(float(number)) < math.inf:
        raise ValueError(f"{number} is outside the range of double precision")
    return number


def _moderate(scale: Decimal) -> Decimal:
    if not 1 / limits.SUM_SCALE <= float(scale) <= limits.SUM_SCALE:
        raise ValueError(f"must be from {1 / limits.SUM_SCALE:g} to {limits.SUM_SCALE:g}")
    return scale


def _both_tails_within_doubles(probability: Decimal) -> Decimal:
    if 0 < 1 - probability < sys.float_info.min:
        raise ValueError("a probability is too near 1 for double precision")
    return probability


Summands = Annotated[Whole, Field(ge=1, le=limits.SUMMANDS)]
# A Decimal, so that 0.1 reaches --digits unrounded, and 1 - 0.999999999999 is exact.
Number = Annotated[Decimal, AfterValidator(_within_doubles)]
Probability = Annotated[Number, Field(ge=0, le=1), AfterValidator(_both_tails_within_doubles)]


class ConvolutionSpec(DataSpec):
    """The distribution of the sum of n logistic variables, and p-values combined by it.

    Gives cdf, sf and pdf at --x, critical values at --quantile, or the exact logit combination
    of --p-values. Several methods are shown with their errors. --plot draws the errors of the
    approximations.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "Method and precision": ("method", "digits", "terms", "log"),
        "Combining p-values": ("p_values", "data"),
    }

    n: Annotated[ListOf[Summands], Field(max_length=limits.SUMS)] = ()
    """The number of variables in the sum, up to 1e6."""
    x: ListOf[Number] = ()
    """The points. The default is nine, from the centre to about 4 standard deviations."""
    quantile: ListOf[Probability] = ()
    """Give the x at which the cdf has these values."""
    standardized: bool = False
    """Divide the sum by its standard deviation."""
    mean: bool = False
    """Divide the sum by n. --loc and --scale are then those of each variable."""
    loc: Number = Decimal(0)
    """The centre: the distribution is that of loc + scale * sum."""
    scale: Annotated[Number, Field(gt=0), AfterValidator(_moderate)] = Decimal(1)
    """The scale of each variable."""
    method: ListOf[Method] = ("auto",)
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
    """Combine these p-values, or those in this column of --data."""

    @property
    def is_auto(self) -> bool:
        return self.method == ("auto",)

    def distribution(self, n: int) -> LogisticSum:
        return LogisticSum(n, loc=float(self.loc), scale=float(self.unit(n)))

    def unit(self, n: int) -> mpmath.mpf:
        """What the sum is multiplied by, at mpmath's working precision."""
        scale = mpmath.mpf(str(self.scale))
        if self.standardized:
            return scale * mpmath.sqrt(mpmath.mpf(3) / n) / mpmath.pi  # equation (3.1)
        return scale / n if self.mean else scale

    @model_validator(mode="after")
    def _one_task(self) -> Self:
        data_keys = list(DataSpec.model_fields)
        if self.p_values:
            own = [key for key in type(self).model_fields if key not in (*data_keys, "p_values")]
            self._refuse(own, "cannot go with p-values")
            if self.data is None:
                self._refuse(data_keys, "applies only to a data file")
            return self
        self._refuse(data_keys, "needs --p-values, to name the column to combine")
        if not self.n:
            raise key_error("n", "is required, unless --p-values is given")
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
            limit = (
                f"{limits.CLOSED_FORM_SUMMANDS}; inversion and contour go to {limits.SUMMANDS:,}"
            )
            raise key_error("n", f"the limit of closed-form is {limit}")
        if set(self.method) - {"auto", "all", *PRECISE_METHODS}:
            self._refuse(["digits"], "needs the method closed-form or inversion")
        if not {"goel", "all"} & set(self.method) or self.digits:
            self._refuse(["terms"], "applies only to the method goel")
        if self.digits or not self.is_auto:
            self._refuse(["log"], "cannot go with method or digits")
        return self

    def _refuse(self, keys: list[str], reason: str) -> None:
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise key_error(key, reason)
