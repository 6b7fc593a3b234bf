"""The keys of `lnrepro fit`."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from lnrepro.methods.regression.coefficient_tests import IntervalKind
from lnrepro.studies.data import DataSpec
from lnrepro.studies.integral.method_key import DETERMINISTIC, Methods, expand_all
from lnrepro.studies.regression.berkson_sample import SimulatedSample
from lnrepro.studies.regression.model_spec import RegressionSpec
from lnrepro.studies.spec import Distinct, Finite, FlagGroups, Level, ListOf, Named, Seed, key_error

_ERROR_KEYS = ("error_sd", "error_covariance", "random_effect")
_MODEL_KEYS = [key for key in RegressionSpec.model_fields if key not in DataSpec.model_fields]
_ANSWER_KEYS = ("effective_dose", "predict", "fitted", "term_tests")


def _row_after_row(matrix: Any) -> Any:
    if not (isinstance(matrix, list) and all(isinstance(row, list) for row in matrix)):
        return matrix
    if any(len(row) != len(matrix) for row in matrix):
        raise ValueError("the matrix must be square")
    return [entry for row in matrix for entry in row]


class FitSpec(RegressionSpec):
    """Logistic regression: plain, with a random intercept, or with Berkson error.

    Write the model as a --formula in R's notation. With (1 | g) in it, each cluster g has its own
    normal shift on the logit scale, and the fit is by exact likelihood. With --random-effect, each
    row of counts has such a shift, and the fit is by quasi-likelihood.

    --error-sd is for Berkson error, not classical error: the true value scatters about the recorded
    one, as a dose received does about the dose prescribed. If instead the record is a noisy
    measurement of the true value, the error is classical, and this fit does not correct for it.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "What to report": (
            "interval",
            "level",
            "odds_ratios",
            "terms",
            "dose",
            "at",
            *_ANSWER_KEYS,
        ),
        "Berkson error": ("error_sd", "error_covariance", "error_in", "method"),
        "A random effect": ("cluster_effects", "random_effect", "cluster"),
        "Simulated samples": ("samples", "seed"),
    }

    error_sd: Named[str] | None = None
    """Each inexact predictor's error s.d.: a number, as in w=0.3, or a column, as in w=w_sd."""
    error_covariance: Annotated[ListOf[Finite], BeforeValidator(_row_after_row)] | None = None
    """The errors' covariance matrix, row after row, in place of error_sd."""
    error_in: ListOf[str] | None = None
    """The predictors that the covariance matrix is about, if not all of them."""
    cluster_effects: bool = False
    """With (1 | g), give each cluster's effect as the rows and the plot."""
    random_effect: bool = False
    """Fit a random effect for each cluster, in place of error in the predictors."""
    cluster: str | None = None
    """The column that names the clusters, where a cluster has several rows."""
    method: Methods = ("auto",)
    """How to compute the integral: a deterministic method of `lnrepro integral`, or all."""
    interval: IntervalKind = "wald"
    """The coefficients' limits and p-values: wald, profile (also called likelihood-root), or
    rstar for small samples."""
    odds_ratios: bool = False
    """Add each term's odds ratio, with its limits."""
    term_tests: bool = False
    """Add a likelihood-ratio test of each term, such as a whole factor, as R's drop1 does."""
    effective_dose: Distinct[Level] | None = None
    """Probabilities, such as 0.5,0.9, whose doses to estimate."""
    dose: str | None = None
    """The column of doses, where the model has several columns of numbers."""
    at: Named[Finite] | None = None
    """Where to hold the other columns of numbers for effective doses and the plot, as in temp=20.
    The default is their means."""
    predict: Path | None = None
    """A file of predictors. The rows are then its probabilities, with limits."""
    fitted: bool = False
    """The same for the rows of the data."""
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
        """Refuse keys that ask for different models, or for what the model cannot give."""
        if self.samples:
            for key in (
                "data",
                *_MODEL_KEYS,
                *_ERROR_KEYS,
                *_ANSWER_KEYS,
                "at",
                "error_in",
                "cluster",
                "cluster_effects",
            ):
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
        self.at_most_one_of("predict", "fitted", "cluster_effects")
        if self.has_groups:
            for key in (*_ERROR_KEYS, "method"):
                if getattr(self, key) not in (None, False, ("auto",)):
                    raise key_error(key, "cannot go with (1 | g)")
        elif self.cluster_effects:
            raise key_error("cluster_effects", "needs (1 | g) in the formula")
        for key in _ANSWER_KEYS:
            if getattr(self, key) and len(self.methods) > 1:
                raise key_error(key, "takes one method")
        if self.interval == "rstar" and not self.is_plain:
            raise key_error("interval", "rstar is for the plain fit")
        if self.term_tests and self.random_effect:
            raise key_error("term_tests", "random_effect has no likelihood to test; try (1 | g)")
        if self.interval != "wald" and self.random_effect:
            raise key_error("interval", "random_effect has no likelihood to profile; try (1 | g)")
        return self

    @property
    def methods(self) -> list[str]:
        return expand_all(self.method, [name for name in DETERMINISTIC if name != "reference"])

    @property
    def is_plain(self) -> bool:
        return not any(getattr(self, key) for key in (*_ERROR_KEYS, "samples", "has_groups"))
