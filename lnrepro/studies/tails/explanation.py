"""An expansion, laid out as the paper lays out its examples."""

import math
from typing import Any

from lnrepro.methods.numbers import Floats
from lnrepro.methods.tails.expansion import Expansion


def arrays(expansion: Expansion) -> dict[str, Any]:
    """Entries for the summary."""
    forms = {"exponential": expansion.exponential, "location": expansion.location}
    return {
        "taylor_array": _records(expansion.taylor),
        "standardized_array": _records(expansion.standardized),
        **{f"{name}_array": _records(form.array) for name, form in forms.items()},
        "forms": [
            {"form": name, "alpha3": form.alpha3, "alpha4": form.alpha4, "gamma": form.gamma}
            | dict(zip(("x2", "x3", "p2", "p3"), (*form.variable, *form.parameter), strict=True))
            for name, form in forms.items()
        ],
        "theta_scale": expansion.theta_scale,
        "y_scale": expansion.y_scale,
    }


def transformations(expansion: Expansion) -> list[str]:
    """Sentences for under the tables."""
    exponential, location = expansion.exponential, expansion.location
    return [
        "Row i and column j of an array hold the derivative i times in the parameter and j times "
        "in the variable: (2.1), (2.5), (2.6) and (2.8) in turn.",
        f"Standardized: thetabar = {_linear(expansion.theta_scale, 'theta', expansion.mle)}, "
        f"ybar = {_linear(expansion.y_scale, 'y', expansion.y0)}",
        f"Exponential form: x = {_cubic('ybar', *exponential.variable)}, "
        f"phi = {_cubic('thetabar', *exponential.parameter)}",
        f"Location form: x = {_cubic('ybar', *location.variable)}, "
        f"beta = {_cubic('thetabar', *location.parameter)}",
    ]


def _records(array: Floats) -> list[dict[str, Any]]:
    return [
        {"i": i} | {f"j={j}": None if math.isnan(entry) else entry for j, entry in enumerate(row)}
        for i, row in enumerate(array.tolist())
    ]


def _times(factor: float) -> str:
    text = f"{factor:.7g} "
    return {"1 ": "", "-1 ": "-"}.get(text, text)


def _linear(scale: float, name: str, centre: float) -> str:
    return f"{_times(scale)}({name} {'+' if centre < 0 else '-'} {abs(centre):.7g})"


def _cubic(name: str, c2: float, c3: float) -> str:
    terms = ((c2, f"{name}^2/2"), (c3, f"{name}^3/6"))
    return name + "".join(
        f" {'-' if c < 0 else '+'} {_times(abs(c))}{term}" for c, term in terms if c
    )
