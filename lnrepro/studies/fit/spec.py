"""The keys of `lnrepro fit`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from lnrepro.studies.berkson_design import SimulatedSample
from lnrepro.studies.data import DataSpec
from lnrepro.studies.integral_methods import Methods
from lnrepro.studies.spec import Finite, Level, ListOf, Named, Seed, key_error

_ERROR_KEYS = ("error_sd", "error_covariance", "random_effect")
_COLUMN_KEYS = ("response", "successes", "trials", "failures", "predictors", "factors", "cluster")


def _row_after_row(matrix: Any) -> Any:
    if not (isinstance(matrix, list) and all(isinstance(row, list) for row in matrix)):
        return matrix
    if any(len(row) != len(matrix) for row in matrix):
        raise ValueError("the matrix must be square")
    return [entry for row in matrix for entry in row]


class FitSpec(DataSpec):
    """Logistic regression with normal Berkson error in the predictors, or with a random effect.

    This is Berkson error, not classical error: the true value scatters about the recorded one, as
    a dose received does about the dose prescribed. If instead the record is a noisy measurement
    of the true value, the error is classical, and this fit does not correct for it.

    With --random-effect, each row of counts is a cluster with its own normal shift on the logit
    scale, and the fit is by quasi-likelihood.
    """

    response: str | None = None
    """The column of 0/1, yes/no or TRUE/FALSE."""
    successes: str | None = None
    """The column of successes, with trials or failures."""
    trials: str | None = None
    """The column of trials."""
    failures: str | None = None
    """The column of failures, in place of trials."""
    predictors: ListOf[str] = ()
    """The columns of predictors. A column of text is a factor."""
    factors: ListOf[str] = ()
    """Predictors to take as factors although they are numbers."""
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
        self._one_of("response", "successes", missing="is required, or else successes and trials")
        self._one_of("trials", "failures")
        self._one_of(
            *_ERROR_KEYS,
            missing="is required, as in w=0.3, or else --error-covariance or --random-effect",
        )
        for key, needed in (("error_in", "error_covariance"), ("cluster", "random_effect")):
            if getattr(self, key) and not getattr(self, needed):
                raise key_error(key, f"needs {needed}")
        columns = [self.outcome, *filter(None, [self.trials, self.failures]), *self.predictors]
        for key, names in (("predictors", columns), ("error_in", self.error_in or ())):
            for name in names:
                if names.count(name) > 1:
                    raise key_error(key, f"the column '{name}' is used twice")
        return self

    def _one_of(self, *keys: str, missing: str = "") -> None:
        given = [key for key in keys if getattr(self, key)]
        if len(given) > 1:
            raise key_error(given[1], f"cannot go with {given[0]}")
        if missing and not given:
            raise key_error(keys[0], missing)

    @property
    def outcome(self) -> str:
        return self.response or self.successes or ""
