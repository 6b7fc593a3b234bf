"""The `rules` key of `lnrepro integral`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lnrepro.methods.integral.choices import Method
from lnrepro.methods.integral.own_rules import quadpack, tabulated_rule
from lnrepro.methods.numbers import DOUBLE_DIGITS
from lnrepro.studies.spec import Finite, Level, ListOf, NonNegative, Spec, Whole, key_error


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

    def method(self, name: str) -> Method:
        if self.quadpack:
            return quadpack(name, self.quadpack, self.eta_decimals)
        return tabulated_rule(name, self.nodes, self.weights, self.eta_decimals)
