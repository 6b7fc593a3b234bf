"""The method commands, by name. A module is imported only when its command is used."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lnrepro.studies.study import Study

VARIANT_KEY = "experiment"


@dataclass(frozen=True)
class Command:
    """Each module defines STUDY. Of several, VARIANT_KEY chooses; the first is the default."""

    summary: str
    modules: tuple[str, ...]

    @property
    def variants(self) -> list[str]:
        return [module.rpartition(".")[2].replace("_", "-") for module in self.modules]

    def study(self, variant: str | None = None) -> "Study":
        module = self.modules[self.variants.index(variant) if variant else 0]
        study: Study = import_module(f"lnrepro.studies.{module}").STUDY
        return study


COMMANDS = {
    "remes": Command("Best normal mixtures for the logistic d.f.", ("remes",)),
    "integral": Command("The logistic-normal integral G(eta, tau).", ("integral",)),
    "integral-error": Command("The largest error of each method for G.", ("integral_error",)),
    "hermite": Command("Gauss-Hermite nodes and weights.", ("hermite",)),
    "fit": Command("Logistic regression with Berkson error or a random effect.", ("fit",)),
    "berkson-sample": Command("A seeded sample from a Berkson model.", ("berkson_sample",)),
    "residuals": Command("Test whether any group is an outlier.", ("residuals",)),
    "design": Command("Probabilities and residual moments of a design.", ("design",)),
    "simulate": Command(
        "Simulate outlier tests or Berkson fits.",
        ("simulation.residual_levels", "simulation.berkson"),
    ),
    "convolution": Command("Sums of logistic variables; combined p-values.", ("convolution",)),
    "tail-prob": Command("Third-order tail probabilities for a scalar model.", ("tail_prob",)),
    "claims": Command("Check the statements in a paper's text.", ("claims.table",)),
}
