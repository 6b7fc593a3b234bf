"""A model seen along one column, the dose: a curve for each combination of the factors' levels."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from lnrepro.errors import InputError, suggestion
from lnrepro.expressions.formula import Variable
from lnrepro.expressions.tree import Name, ordered_names
from lnrepro.inputs.arrays import ModelArrays
from lnrepro.inputs.column import Codes, Column
from lnrepro.inputs.design import Values
from lnrepro.inputs.values import finite_numbers
from lnrepro.methods.numbers import Floats


def dose_columns(arrays: ModelArrays) -> list[str]:
    """The columns of numbers, any of which could be the dose."""
    return ordered_names(*(variable.node for variable in _measured(arrays)))


@dataclass(frozen=True)
class DoseAxis:
    arrays: ModelArrays
    name: str
    doses: Floats  # of the data's rows
    curves: Codes  # the curve of each of those rows
    firsts: Codes  # a row of each curve
    held: dict[str, float]  # the other columns of numbers, at their means

    @classmethod
    def of(cls, arrays: ModelArrays, name: str) -> Self:
        columns = dose_columns(arrays)
        if name not in columns:
            advice = f"; {suggestion(name, columns)}" if columns else ""
            raise InputError(f"--dose: '{name}' is not a numeric column of the model{advice}")
        curves = np.zeros(len(arrays.frame), dtype=np.intp)
        firsts = curves[:1]
        for codes in arrays.factors.values():
            keys = curves * (codes.max() + 1) + codes
            _, firsts, curves = np.unique(keys, return_index=True, return_inverse=True)
        values = {
            column: finite_numbers(Name(column), arrays.frame)
            for column in (*columns, *ordered_names(*arrays.model.formula.offsets))
        }
        doses, weights = values.pop(name), arrays.data.weights
        held = {column: float(np.average(x, weights=weights)) for column, x in values.items()}
        return cls(arrays, name, doses, curves, firsts, held)

    @property
    def variables(self) -> list[Variable]:
        """Those through which the dose enters."""
        return [
            v for v in self.arrays.model.formula.variables if self.name in ordered_names(v.node)
        ]

    @property
    def label(self) -> str:
        unit = self.arrays.frame.units.get(self.name)
        return f"{self.name} ({unit})" if unit else self.name

    def levels(self, curve: int) -> dict[str, str]:
        row, labels = self.firsts[curve], self.arrays.design.levels
        return {v.name: labels[v][codes[row]] for v, codes in self.arrays.factors.items()}

    def at(self, curves: Any, doses: Floats) -> tuple[Values, Floats | float]:
        """The variables and the offset, for these curves at these doses."""
        rows = self.firsts[np.broadcast_to(curves, len(doses))]
        numbers = {name: np.full(len(doses), mean) for name, mean in self.held.items()}
        columns = {n: Column.of_numbers(x) for n, x in (numbers | {self.name: doses}).items()}
        source = self.arrays.frame
        frame = replace(source, columns=columns, lines=source.lines[rows])
        values = {variable: codes[rows] for variable, codes in self.arrays.factors.items()}
        values |= {v: finite_numbers(v.node, frame) for v in _measured(self.arrays)}
        offset = self.arrays.design.offset(frame)
        return values, 0.0 if offset is None else offset


def _measured(arrays: ModelArrays) -> list[Variable]:
    return [v for v in arrays.model.formula.variables if v not in arrays.factors]
