"""The methods of five papers on the logistic and normal distributions.

Names load on first use, so that `lnrepro --help` does not wait for NumPy and SciPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lnrepro.errors import ComputationError, InputError, LnreproError

if TYPE_CHECKING:
    from lnrepro.methods.minimax import minimax_mixture

__version__ = "1.0.0"

__all__ = [
    "ComputationError",
    "InputError",
    "LnreproError",
    "minimax_mixture",
]

_HOMES = {
    "minimax_mixture": "minimax",
    "logistic_normal": "integral",
    "log_logistic_normal": "integral",
    "logistic_normal_derivatives": "integral",
    "fit_berkson": "regression.berkson",
    "fit_random_effects": "regression.random_effects",
    "outlier_test": "residuals.outliers",
    "LogisticSum": "convolution.distribution",
    "combine_pvalues": "convolution.combination",
    "ScalarModel": "tails",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lnrepro' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lnrepro.methods.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
