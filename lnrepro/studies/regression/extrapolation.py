"""Where a curve leaves its data: each level is judged against the values tried for it."""

import numpy as np

from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.design import VariableValues
from lnrepro.methods.numbers import Codes, Floats
from lnrepro.wording import listed


def level_combinations(factors: VariableValues, rows: int) -> tuple[Codes, Codes]:
    """Number the combinations of levels. Return a row of each, and each row's number."""
    combinations = np.zeros(rows, dtype=np.intp)
    first_rows = combinations[:1]
    for codes in factors.values():
        keys = combinations * (int(codes.max()) + 1) + codes
        _, first_rows, combinations = np.unique(keys, return_index=True, return_inverse=True)
    return first_rows, combinations


def level_labels(arrays: ModelArrays, factors: VariableValues, row: int) -> dict[str, str]:
    """Return the label of each factor in one row of their codes."""
    return {v.name: arrays.design.levels[v][codes[row]] for v, codes in factors.items()}


class Extrapolation:
    """New rows, each paired with the fitted rows that have the same combination of levels."""

    def __init__(self, arrays: ModelArrays, new_values: VariableValues, new_rows: int) -> None:
        self._arrays, self._has_trials = arrays, arrays.data.trials > 0
        self._factors = {v: np.append(codes, new_values[v]) for v, codes in arrays.factors.items()}
        count = len(arrays.frame)
        self._first_rows, combinations = level_combinations(self._factors, count + new_rows)
        self._fitted, self._new = combinations[:count][self._has_trials], combinations[count:]

    def untried_levels(self) -> str:
        """List the new combinations of levels that have no trials."""
        untried = np.setdiff1d(self._new, self._fitted)
        return listed([self._name(combination) for combination in untried])

    def ranges_left(self, tried: Floats, new: Floats) -> str:
        """List the ranges of a column that its new values leave, as in "1 to 8 for strain = R"."""
        tried = tried[self._has_trials]
        low, high = np.full((2, len(self._first_rows)), np.nan)
        np.fmin.at(low, self._fitted, tried)
        np.fmax.at(high, self._fitted, tried)
        is_untried = np.isnan(low)
        low[is_untried], high[is_untried] = tried.min(), tried.max()
        slack = 1e-12 * abs(tried).max()  # a mean of equal values may differ from them by rounding
        is_outside = (new < low[self._new] - slack) | (new > high[self._new] + slack)
        left = np.unique(self._new[is_outside])
        if not (np.ptp(low) or np.ptp(high)):
            return f"{low[0]:.5g} to {high[0]:.5g}" if len(left) else ""
        ranges = [
            f"{low[i]:.5g} to {high[i]:.5g} "
            + ("over all levels" if is_untried[i] else f"for {self._name(i)}")
            for i in left
        ]
        return listed(list(dict.fromkeys(ranges)))

    def _name(self, combination: int) -> str:
        labels = level_labels(self._arrays, self._factors, self._first_rows[combination])
        return " & ".join(f"{name} = {label}" for name, label in labels.items())
