"""The method commands, by name. A module is imported only when its command is used."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lnrepro.studies.study import Study

VARIANT_KEY = "experiment"


@dataclass(frozen=True)
class Command:
    """A command's line in the help, and the module that defines its STUDY."""

    summary: str
    modules: str | dict[str, str]  # one, or one for each value of VARIANT_KEY, the default first
    layer: str = "studies"  # the package that holds the modules

    @property
    def variants(self) -> list[str]:
        return list(self.modules) if isinstance(self.modules, dict) else [""]

    def study(self, variant: str | None = None) -> "Study":
        modules = self.modules
        module = modules if isinstance(modules, str) else modules[variant or self.variants[0]]
        study: Study = import_module(f"lnrepro.{self.layer}.{module}").STUDY
        return study


COMMANDS = {
    "remes": Command(
        "Best normal mixtures for the logistic distribution function.", "mixture.remes"
    ),
    "integral": Command("The logistic-normal integral G(eta, tau).", "integral.command"),
    "integral-error": Command("The largest error of each method for G.", "integral.worst_error"),
    "hermite": Command("Gauss-Hermite nodes and weights.", "integral.hermite"),
    "fit": Command(
        "Logistic regression: dose-response, Berkson error, random effects.", "regression.fit"
    ),
    "berkson-sample": Command("A seeded sample from a Berkson model.", "regression.berkson_sample"),
    "residuals": Command("Test whether any group is an outlier.", "residuals.outliers"),
    "design": Command("Probabilities and residual moments of a design.", "residuals.design"),
    "simulate": Command(
        "Simulate outlier tests or Berkson fits.",
        {"residual-levels": "residuals.levels", "berkson": "regression.berkson_simulation"},
    ),
    "convolution": Command("Sums of logistic variables; combined p-values.", "convolution.command"),
    "tail-prob": Command("Third-order inference from a sample or a scalar model.", "tails.rows"),
    "joint": Command(
        "Find slips in tables that share their samples.", "joint.command", "reproduce"
    ),
    "check": Command(
        "Judge any printed table against results of your own.", "check.command", "reproduce"
    ),
    "claims": Command("Check the statements in a paper's text.", "claims", "reproduce"),
}
