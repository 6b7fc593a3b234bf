"""Whether two stored numbers or sentences differ by more than rounding, or than chance."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from itertools import zip_longest

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.sections import ColumnTolerance
from lnrepro.reproduce.verdicts import last_place
from lnrepro.studies.proportions import binomial_se
from lnrepro.studies.result import SE, VALUE

TextRow = Mapping[str, str]

_ZERO = 1e-12  # in a summary or a sentence, what is smaller is the rounding noise of a 0
_PROBABILITY_ROUNDING = 2e-15
_Z_ROUNDING = 1e-6  # z is a difference of near-equal numbers, over a small one
_P_VALUE = re.compile(r"(^|_)[pq](_|$)")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3})")
_NUMERAL = re.compile(r"((?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]?\d{1,5})?)")

# A baseline that met few of a heavy tail's large values understates the spread.
_BELIEVED_SE_RATIO = 2
_POSSIBLE_SE_RATIO = 10

_DEPENDS_ON_SEED = re.compile(
    r"(?<![a-z])(seed|reps|no_estimate|bootstrap|simulated|bound)(?![a-z])|^exact$"
)


def numbers_agree(
    old: str, new: str, tolerance: ColumnTolerance, extra: Decimal | float = 0
) -> bool:
    """Compare two numbers in decimal arithmetic, since they may not fit in doubles."""
    a, b = as_number(old), as_number(new)
    if a is None or b is None:
        return False
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        return abs(a - b) <= _allowed(max(abs(a), abs(b)), tolerance) + Decimal(extra)


def extra_tolerance(name: str, row: TextRow, tolerance: ColumnTolerance) -> Decimal | float:
    """Return how much further a number may move because it is a difference of larger ones.

    An error may move as far as the value in its row may. It is known by its name, since the
    oldest baselines say nothing more about it.
    """
    sizes = [as_number(row.get(column)) for column in (VALUE, "cdf", "sf", "exact_cdf")]
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        size = min((abs(number) for number in sizes if number is not None), default=None)
        match name:
            case "error" | "error_bound":
                return _PROBABILITY_ROUNDING if size is None else _allowed(size, tolerance)
            case "relative_error":
                return _allowed(size, tolerance) / size if size else tolerance.relative
            case "max_error" if "tau" in row:  # without tau it is a mixture's, which is exact
                return _PROBABILITY_ROUNDING
            case "bound":
                return tolerance.relative
    return _Z_ROUNDING if name == "z" else 0


def noise_below_printed(row: TextRow, tolerance: ColumnTolerance) -> Decimal:
    """Return how far a value may move because it is printed as 0, and so may be rounding noise."""
    printed = as_number(row.get("printed"))
    return Decimal(tolerance.relative) * last_place(printed) if printed == 0 else Decimal(0)


def fit_error(name: str, row: TextRow, precision: float) -> float:
    """Bound the error in a number of a fit that was iterated to this precision.

    Its estimates are off by less than `precision` standard errors, and its standard errors by less
    than that fraction of themselves. The other bounds follow from these two.
    """
    value, se, z = (abs(float(as_number(row.get(key)) or 0)) for key in (name, SE, "z"))
    match name:
        case "estimate" | "lower" | "upper" | "se":
            scale = se or value  # a prediction or an effective dose has no standard error
        case "fitted":
            scale = value
        case "z":
            scale = 1 + z
        case "p_value":
            scale = (1 + z**2) * value
        case "odds_ratio" | "odds_lower" | "odds_upper":
            scale = (1 + se) * value
        case _:
            scale = 0
    return precision * scale


def both_zero(name: str, old: str, new: str) -> bool:
    """Say whether both are the rounding noise of a 0. A tiny p-value never is."""
    numbers = as_number(old), as_number(new)
    are_tiny = all(number is not None and number.copy_abs() < _ZERO for number in numbers)
    return are_tiny and not _P_VALUE.search(name)


def _allowed(size: Decimal, tolerance: ColumnTolerance) -> Decimal:
    return Decimal(tolerance.absolute) + Decimal(tolerance.relative) * size


def is_sentence(text: str) -> bool:
    return text.count(" ") >= 3


def has_number(sentence: str) -> bool:
    return len(_parts(sentence)) > 1


def worded_alike(old: str, new: str) -> bool:
    """Say whether two sentences differ in nothing but their numbers."""
    return _parts(old)[::2] == _parts(new)[::2]


def sentences_agree(old: str, new: str, tolerance: ColumnTolerance) -> bool:
    """Say whether the words and counts agree. A rounded number may be one unit off."""
    return worded_alike(old, new) and all(
        # The longer one sets the unit, since 0.1 may stand for 0.100.
        numbers_agree(a, b, tolerance, shown_unit(max(a, b, key=len))) or both_zero("", a, b)
        for a, b in zip(_parts(old)[1::2], _parts(new)[1::2], strict=True)
    )


def shown_unit(numeral: str) -> Decimal:
    """Return one unit in the last digit, or 0 for a whole number: a count is not rounded."""
    return Decimal(0) if numeral.lstrip("-+").isdigit() else last_place(Decimal(numeral))


def unmatched(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pair the sentences that are on one side only. One with no partner is paired with ''."""
    lost = list((Counter(old) - Counter(new)).elements())
    gained = list((Counter(new) - Counter(old)).elements())
    for before in lost.copy():
        if after := next((other for other in gained if worded_alike(before, other)), None):
            lost.remove(before)
            gained.remove(after)
            yield before, after
    yield from zip_longest(lost, gained, fillvalue="")


def _parts(sentence: str) -> list[str]:
    """Split a sentence into words and numbers, by turns."""
    return _NUMERAL.split(_THOUSANDS.sub("", sentence))


@dataclass(frozen=True)
class SimulatedCell:
    value: float
    se: float  # 0 for an exact value
    reps: float  # 0 where it is not known


@dataclass(frozen=True)
class SimulatedPair:
    """Two simulations of one cell.

    The baseline is the accepted run, so it says how large chance is. The new run's standard error
    is under test like its value, and is believed only as far as the baseline can explain it.
    """

    old: SimulatedCell
    new: SimulatedCell

    @property
    def z(self) -> float | None:
        """Return the z-score of the change, or None if neither value has a standard error."""
        expected, believed = self._expected_se, min(self.new.se, self._largest_se)
        # A short run that saw few rare events understates its spread, so both take the larger.
        widening = max(1, believed / expected) if expected else 1
        new_se = max(expected, believed) if self.new.se else 0
        combined_se = math.hypot(self.old.se * widening, new_se)
        return (self.new.value - self.old.value) / combined_se if combined_se else None

    @property
    def has_credible_se(self) -> bool:
        least = min(self._expected_se, self._binomial_se or math.inf) / _POSSIBLE_SE_RATIO
        most = max(self._expected_se, self._binomial_se) * _POSSIBLE_SE_RATIO
        return self.new.se == 0 or least <= self.new.se <= most

    @property
    def _expected_se(self) -> float:
        """Scale the baseline's standard error to the new run's replications."""
        has_reps = self.old.reps and self.new.reps
        return self.old.se * (math.sqrt(self.old.reps / self.new.reps) if has_reps else 1)

    @property
    def _largest_se(self) -> float:
        return self._binomial_se or _BELIEVED_SE_RATIO * self._expected_se

    @property
    def _binomial_se(self) -> float:
        """Return the new value's binomial standard error if the baseline's is binomial, or 0."""
        old, new = self.old, self.new
        if not (new.reps and 0 <= old.value <= 1 and 0 <= new.value <= 1):
            return 0
        if old.se and not (old.reps and 0.5 <= old.se / binomial_se(old.value, old.reps) <= 1.1):
            return 0
        return binomial_se(new.value, new.reps)


def simulated_cell_in(row: TextRow, reps: int | None) -> SimulatedCell | None:
    value, se = as_number(row.get(VALUE)), as_number(row.get(SE))
    if value is None or se is None:
        return None
    numbers = float(value), float(se), float(as_number(row.get("reps")) or reps or 0)
    is_usable = math.isfinite(sum(numbers)) and min(numbers[1:]) >= 0
    return SimulatedCell(*numbers) if is_usable else None


def depends_on_seed(name: str) -> bool:
    """Say whether this names a simulation's setting or count, or a value with no `se`."""
    return bool(_DEPENDS_ON_SEED.search(name))
