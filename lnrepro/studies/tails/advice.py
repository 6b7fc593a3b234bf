"""Which of the rows for one statistic to use."""

from dataclasses import replace

import numpy as np

from lnrepro.methods.tails.both_tails import MISMATCHED, ONE_BRANCH, PARTED, has_turned
from lnrepro.methods.tails.mass_function import MASS_FUNCTION
from lnrepro.studies.result import NOTE, VALUE, Result


def with_advice(result: Result, is_default: bool) -> Result:
    """Name the row to use, unless the user chose the methods and none has gone astray."""
    remarks = set(zip(result.columns["method"], result.columns[NOTE], strict=True))
    if not is_default and not any(PARTED in note for _, note in remarks):
        return result
    notes = {
        method: " ".join(n for m, n in remarks if m == method) for method in ("exact", "rstar")
    }
    best, advice = "rstar", "Use the row rstar: the expansions are local, and r and Wald are rough."
    if _has_values(result, "exact") and MISMATCHED not in notes["exact"]:
        best, advice = "exact", "Use the row exact."
        if _has_values(result, "rstar") and not notes["rstar"]:
            advice += " Of the approximations, use rstar: r and Wald are rough."
    elif MASS_FUNCTION in notes["rstar"]:
        advice = "Use the row rstar. For a mass function it is near the mid-p-value."
    elif ONE_BRANCH in notes["rstar"]:
        best, advice = "exact", "No row here is safe: use exact, with the right --support or --cdf."
    elif has_turned(notes["rstar"]):
        best, advice = "exact", "r* has broken down here: use exact, with --support or --cdf."
    return replace(result, summary={**result.summary, "use": best}, notes=[advice])


def _has_values(result: Result, method: str) -> bool:
    numbers = [result.columns[name] for name in (VALUE, "lower", "upper") if name in result.columns]
    return not np.isnan(np.array(numbers)[:, np.array(result.columns["method"]) == method]).all()
