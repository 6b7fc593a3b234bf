"""Levels in which all trials have one outcome. They say nothing of the other terms."""

from dataclasses import replace

import numpy as np

from lnrepro.expressions.formula import Variable
from lnrepro.inputs.arrays import ModelArrays, arrays_of
from lnrepro.inputs.column import Mask


def idle_levels(arrays: ModelArrays) -> tuple[Mask, list[str]]:
    """The rows and the names of such levels, or cells of factors."""
    y, n, factors = arrays.data.successes, arrays.data.trials, arrays.factors
    found, names = np.zeros(len(y), dtype=bool), list[str]()
    terms = [term for term in arrays.model.formula.terms if set(term) <= set(factors)]
    while True:  # without those found, another level may have one outcome
        count = len(names)
        for term in terms:
            levels = [arrays.design.levels[variable] for variable in term]
            shape = [len(labels) for labels in levels]
            cells = np.ravel_multi_index([factors[v].astype(int) for v in term], shape)
            successes, trials = (np.bincount(cells, counts * ~found) for counts in (y, n))
            is_pure = (trials > 0) & ((successes == 0) | (successes == trials))
            found |= is_pure[cells]
            for codes in zip(*np.unravel_index(np.flatnonzero(is_pure), shape), strict=True):
                parts = zip(term, levels, codes, strict=True)
                names.append(" & ".join(f"{v.name} = {labels[i]}" for v, labels, i in parts))
        if len(names) == count:
            return found, names


def without_rows(arrays: ModelArrays, is_idle: Mask) -> ModelArrays | None:
    """The same model on the other rows, or None if a factor would be left with one level."""
    left = {variable: codes[~is_idle] for variable, codes in arrays.factors.items()}
    if any(len(np.unique(codes)) < 2 for codes in left.values()):
        return None

    def in_place_of(variable: Variable) -> Variable:
        is_baseline_gone = variable in left and 0 not in left[variable]
        return replace(variable, baseline=None) if is_baseline_gone else variable

    model = replace(arrays.model, formula=arrays.model.formula.with_variables(in_place_of))
    return arrays_of(model, arrays.frame.take(~is_idle))
