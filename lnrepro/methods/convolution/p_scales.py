"""P-values as they are reported, turned into logits with no underflow on the way."""

import math
import re
import sys
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lnrepro.errors import InputError
from lnrepro.methods.numbers import Floats

PScale = Literal["linear", "log", "log10", "minus-log10"]

BOUND = re.compile(r"\s*(p\s*)?[<>\N{LESS-THAN OR EQUAL TO}\N{GREATER-THAN OR EQUAL TO}]", re.I)

# What turns a value into log p, and the values that can be.
_LOG_SCALES = {
    "log": (1.0, "log p must be 0 or less"),
    "log10": (math.log(10), "log10 p must be 0 or less"),
    "minus-log10": (-math.log(10), "-log10 p must be 0 or more"),
}
_NEAR_ONE = 1 - 1e-6  # from here a double has lost six digits of 1 - p
_DECIMALS = Context(prec=20, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])


class PValues(NamedTuple):
    """Both are NaN where a value is missing."""

    p: Floats
    logits: Floats  # log((1 - p) / p)


def scale_named(name: Any) -> Any:
    """-log10 is how people write it, and its nearest name, log10, is the wrong one."""
    return "minus-log10" if name == "-log10" else name


@np.errstate(all="ignore")
def on_scale(
    values: Floats,
    scale: PScale,
    refusal: Callable[[tuple[int, ...], str], InputError],
    written: NDArray[Any] | None = None,
) -> PValues:
    """`written` holds the same values as text or decimals, for those that a double cannot hold.

    `refusal` makes the error for the first impossible value, from its index and the rule broken.
    """
    if scale == "linear":
        p, rule = values, "a p-value must be between 0 and 1"
        logits = np.log1p(-p)
        logits -= np.log(p)
        if written is not None:
            is_edge = (abs(p) < sys.float_info.min) | (p > _NEAR_ONE)
            logits[is_edge] = [_exact_logit(str(text)) for text in written[is_edge]]
    else:
        factor, rule = _LOG_SCALES[scale]
        log_p = factor * values
        p, logits = np.exp(log_p), np.log(-np.expm1(log_p)) - log_p
    if np.count_nonzero(is_impossible := np.isnan(logits) > np.isnan(values)):
        raise refusal(tuple(np.argwhere(is_impossible)[0].tolist()), rule)
    return PValues(p, logits)


@lru_cache(maxsize=1024)
def _exact_logit(text: str) -> float:
    """NaN outside [0, 1]."""
    try:
        p = Decimal(text)
    except InvalidOperation:
        raise InputError(f"cannot read the p-value {text[:60]}; give its logarithm") from None
    return float(_DECIMALS.subtract(_DECIMALS.ln(_DECIMALS.subtract(1, p)), _DECIMALS.ln(p)))
