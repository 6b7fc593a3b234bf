"""Whether a mixture is the best one, and how it is found (Monahan and Stefanski, section 4)."""

from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from lnrepro.errors import ComputationError, InputError
from lnrepro.methods.mixture import remes
from lnrepro.methods.mixture.minimax import COARSE_DIGITS, minimax_mixture
from lnrepro.methods.mixture.proof import Bounds, error_bounds
from lnrepro.methods.numbers import DOUBLE_DIGITS
from lnrepro.papers.measure import PrintedCells, measure
from lnrepro.papers.monahan.least_squares import MAX_TERMS, least_squares_mixture, mixture_error
from lnrepro.studies.mixture.remes import Terms
from lnrepro.studies.spec import ListOf, Positive, Whole

FewTerms = Annotated[Whole, Field(ge=1, le=MAX_TERMS)]
Power = Annotated[Whole, Field(ge=1, le=4)]

_GRID = np.arange(0.01, 30, 0.01)


@measure("mixture")
def conjecture_proved(k: Terms) -> bool:
    """Say whether rigorous bounds show 2k alternating peaks that are equal in double precision.

    That they are exactly equal, for every k, is the theorem of docs/methods/proof.md.
    """
    bounds = _proved(k)
    return float(bounds.upper / bounds.lower - 1) < 10.0 ** (2 - DOUBLE_DIGITS)


@measure("mixture")
def excess_error(printed: PrintedCells, k: Terms | None = None) -> float:
    """Return a proved bound on how much more a printed set errs than the best one, rounded up.

    The cells are those of `remes`. Without k it is the largest bound of all the sets.
    """
    sets: dict[tuple[int, str], dict[str, Fraction]] = {}
    try:
        for cell in printed:
            if cell["quantity"] in ("p", "s"):
                column = sets.setdefault((int(cell["k"]), cell["quantity"]), {})
                column[cell["i"]] = Fraction(cell["printed"])
        pairs = {
            n: np.array([(p, sets[n, "s"][i]) for i, p in sets[n, "p"].items()]).T
            for n in ([k] if k else {n for n, _ in sets})
        }
    except (KeyError, ValueError):
        pairs = {}
    if not pairs:
        raise InputError("excess_error needs a table of remes, with p and s for each term")
    excess = max(
        error_bounds(p, s, minimax_mixture(n).extrema, DOUBLE_DIGITS).upper - _proved(n).lower
        for n, (p, s) in pairs.items()
    )
    return float(Context(2, ROUND_CEILING).plus(excess))


@measure("mixture")
def has_its_roots(k: FewTerms) -> bool:
    """Say whether F - F_k changes sign 2k - 1 times, and rises to 0 after its last peak."""
    best = minimax_mixture(k)
    error = mixture_error(best.weights, best.scales, _GRID)
    tail = error[best.extrema[-1] < _GRID]
    roots = np.count_nonzero(np.diff(np.sign(error)))
    return bool(roots == 2 * k - 1 and all(tail < 0) and all(np.diff(tail) > 0))


@measure("mixture")
def start_suffices(k: FewTerms, r: Power) -> bool:
    """Say whether the L_2r fit has 2k peaks, from which Remes' algorithm reaches the best."""
    start = least_squares_mixture(k, r)
    try:
        end = remes.equioscillate(start, COARSE_DIGITS) if len(start.x) == 2 * k else None
    except ComputationError:
        return False
    return bool(end and np.allclose(end.s.astype(float), minimax_mixture(k).scales, rtol=1e-4))


@measure("mixture")
def starts_improve(k: FewTerms, r: ListOf[Power]) -> bool:
    """Say whether each L_2r fit has a smaller largest error than the one before it."""
    fits = (least_squares_mixture(k, power) for power in r)
    errors = [np.abs(mixture_error(fit.p, fit.s, _GRID)).max() for fit in fits]
    return all(later < earlier for earlier, later in pairwise(errors))


@measure("mixture")
def slightly_below(divisor: Positive, share: Positive) -> bool:
    """Say whether the best single scale is below 1 / divisor, by less than this share of it."""
    return bool(0 < 1 - minimax_mixture(1).scales[0] * divisor < share)


@cache
def _proved(k: int) -> Bounds:
    return minimax_mixture(k).prove(DOUBLE_DIGITS)
