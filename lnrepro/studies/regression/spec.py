"""The keys of `lnrepro fit`."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from lnrepro.studies.data import RegressionSpec
from lnrepro.studies.integral.method_key import Methods
from lnrepro.studies.regression.berkson_design import SimulatedSample
from lnrepro.studies.spec import Finite, FlagGroups, Level, ListOf, Named, Seed, key_error

_ERROR_KEYS = ("error_sd", "error_covariance", "random_effect")
_COLUMN_KEYS = ("response", "successes", "trials", "failures", "predictors", "factors", "cluster")


def _row_after_row(matrix: Any) -> Any:
    if not (isinstance(matrix, list) and all(isinstance(row, list) for row in matrix)):
        return matrix
    if any(len(row) != len(matrix) for row in matrix):
        raise ValueError("the matrix must be square")
    return [entry for row in matrix for entry in row]


class FitSpec(RegressionSpec):
    """Logistic regression with normal Berkson error in the predictors, or with a random effect.

    This is Berkson error, not classical error: the true value scatters about the recorded one, as
    a dose received does about the dose prescribed. If instead the record is a noisy measurement
    of the true value, the error is classical, and this fit does not correct for it.

    With --random-effect, each row of counts is a cluster with its own normal shift on the logit
    scale, and the fit is by quasi-likelihood.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "Berkson error": ("error_sd", "error_covariance", "error_in", "method"),
        "A random effect": ("random_effect", "cluster"),
        "What to report": ("level", "terms"),
        "Simulated samples": ("samples", "seed"),
    }

    error_sd: Named[str] | None = None
    """Each inexact predictor's error s.d.: a number, as in w=0.3, or a column, as in w=w_sd."""
    error_covariance: Annotated[ListOf[Finite], BeforeValidator(_row_after_row)] | None = None
    """The errors' covariance matrix, row after row, in place of error_sd."""
    error_in: ListOf[str] | None = None
    """The predictors that the covariance matrix is about, if not all of them."""
    random_effect: bool = False
    """Fit a random effect for each cluster, in place of error in the predictors."""
    cluster: str | None = None
    """The column that names the clusters, where a cluster has several rows."""
    method: Methods = ("auto",)
    """How to compute the integral: a deterministic method of `lnrepro integral`, or all."""
    level: Level = 0.95
    """The intervals' confidence level."""
    terms: ListOf[str] | None = None
    """Show only these terms."""
    samples: Named[SimulatedSample] | None = None
    """In place of data, named samples to simulate, with the keys of `lnrepro berkson-sample`."""
    seed: Seed = 1
    """The seed of the samples."""

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if self.samples:
            for key in ("data", *_COLUMN_KEYS, *_ERROR_KEYS, "error_in"):
                if getattr(self, key):
                    raise key_error(key, "cannot go with samples")
            return self
        if not self.data:
            raise key_error("data", "is required")
        self.check_columns()
        self.at_most_one_of(*_ERROR_KEYS)
        for key, needed in (("error_in", "error_covariance"), ("cluster", "random_effect")):
            if getattr(self, key) and not getattr(self, needed):
                raise key_error(key, f"needs {needed}")
        if self.error_in and len(set(self.error_in)) < len(self.error_in):
            raise key_error("error_in", "a column is used twice")
        return self

    @property
    def is_plain(self) -> bool:
        return not any(getattr(self, key) for key in (*_ERROR_KEYS, "samples"))
