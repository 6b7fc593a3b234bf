"""The Monte Carlo standard errors of the user's results, and of the table that they repeat."""

import math
from functools import cache

from lnrepro.errors import InputError
from lnrepro.reproduce.check.result_cells import ResultCell, ResultCells
from lnrepro.reproduce.printed import cell_name
from lnrepro.studies.proportions import FEWEST_EVENTS, binomial_se
from lnrepro.studies.result import SD, SE, VALUE
from lnrepro.wording import option

_REPS = "reps"


class MonteCarloErrors:
    """The column of standard errors of each simulated quantity."""

    def __init__(self, data: ResultCells) -> None:
        self.data, self.spec = data, data.spec
        spec = data.spec
        self.columns = spec.se or (self._usual_columns() if spec.printed_reps else {})
        if spec.printed_reps and not self.columns:
            raise InputError(
                f"needs standard errors in the data; see {option('se')}", key="printed_reps"
            )
        if spec.reps and not spec.printed_reps:
            raise InputError(
                f"needs {option('printed_reps')}, the replications behind the table", key="reps"
            )
        self.error_columns = {*self.columns.values(), _REPS} if self.columns else set()
        self._scales = cache(self._binomial_scale)
        self.has_rare_events = False

    @property
    def notes(self) -> list[str]:
        pairs = ", ".join(f"{error} for {name}" for name, error in sorted(self.columns.items()))
        notes = [f"Monte Carlo standard errors: {pairs}."] if pairs else []
        if pairs and not self.spec.printed_reps:
            notes.append(
                f"Without {option('printed_reps')}, the printed values are taken to have no error."
            )
        elif pairs and not (self.spec.reps or _REPS in self.data.columns):
            notes.append(
                f"Without {option('reps')}, the data are taken to have as many as the table."
            )
        if self.has_rare_events:
            notes.append(f"A proportion has at least the error of {FEWEST_EVENTS} events.")
        return notes

    def of(self, cell: ResultCell) -> dict[str, float]:
        """Return our standard error, and the spread of one replication, which gives the table's."""
        row, column = cell.rows[0], self.columns.get(cell.quantity)
        if column is None or self.data.columns[column][row] is None:
            return {}
        se = self._size(row, column)
        if not (theirs := self.spec.printed_reps):
            return {SE: se}
        ours = self._reps(row)
        sd = se * math.sqrt(ours)
        if scale := self._scales(cell.quantity):
            # A power of 1.000 has a standard error of 0, and another run may still have 0.998.
            proportion = self._size(row, cell.quantity) / scale
            if min(proportion, 1 - proportion) * min(ours, theirs) < FEWEST_EVENTS:
                self.has_rare_events = True
                se = scale * binomial_se(proportion, ours)
                sd = scale * binomial_se(proportion, theirs) * math.sqrt(theirs)
        return {SE: se, SD: sd}

    def _binomial_scale(self, quantity: str) -> int | None:
        """Return 1 for proportions or 100 for percents, if all of their errors are binomial."""
        values, errors = self.data.columns[quantity], self.data.columns[self.columns[quantity]]

        def is_binomial(row: int, scale: int) -> bool:
            value, se = values[row], errors[row]
            if not (isinstance(value, float | int) and isinstance(se, float | int)):
                return value is None or se is None
            variance = value * (scale - value) / self._reps(row)
            return math.isclose(se * se, variance, rel_tol=0.5)  # the errors may be rounded

        rows = range(self.data.size)
        return next((w for w in (1, 100) if all(is_binomial(row, w) for row in rows)), None)

    def _reps(self, row: int) -> float:
        own = self.spec.reps or (_REPS in self.data.columns and self._size(row, _REPS))
        return own or self.spec.printed_reps or 1

    def _size(self, row: int, name: str) -> float:
        entry = self.data.columns[name][row]
        if isinstance(entry, str | bool) or entry is None or not 0 <= float(entry) < math.inf:
            place = cell_name(self.data.keys_of([row]))
            message = f"expected a number of at least 0, not '{entry}'"
            raise InputError(f"{self.data.source}: {place}, column '{name}': {message}")
        return float(entry)

    def _usual_columns(self) -> dict[str, str]:
        """Find Monte Carlo errors by their names. A bare `se` must have only one possible owner."""
        errors = {}
        others = [name for name in self.data.columns if name not in (SE, _REPS)]
        for name in others:
            spellings = [f"{name}_mcse", f"mcse_{name}", f"{name}_se", f"{name}.se", f"se_{name}"]
            if name == VALUE or len(others) == 1:
                spellings.append(SE)
            if found := [spelling for spelling in spellings if spelling in self.data.columns]:
                errors[name] = found[0]
        return errors
