"""The design matrix of a formula, with R's treatment contrasts for factors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.expressions.formula import Formula, Variable, variable_of
from lnrepro.expressions.tree import Chain, Name, is_condition, written_name
from lnrepro.inputs.column import Column, DeclaredType
from lnrepro.inputs.factors import Factor, factor_of, interaction, is_categorical
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.numerals import is_numeral
from lnrepro.inputs.values import finite_numbers
from lnrepro.methods.numbers import Codes, Floats
from lnrepro.methods.regression.design_matrix import CodedTerm, DesignMatrix
from lnrepro.wording import option

# By variable: its numbers, or for a factor the code of each row's level.
VariableValues = dict[Variable, NDArray[Any]]
# A numeric variable with None, or a factor with the code of the level that a dummy indicates.
_Regressor = tuple[Variable, int | None]

# A term with so few columns, or so few cells, is quicker written out than coded.
_DENSE_COLUMNS = 3
_DENSE_CELLS = 20_000


@dataclass(frozen=True)
class DesignInfo:
    """A formula with the levels found in the data, so that new data are coded in the same way."""

    formula: Formula
    levels: Mapping[Variable, Sequence[str]]  # of the factors

    @cached_property
    def columns(self) -> dict[str, tuple[_Regressor, ...]]:
        """The regressors whose product is each column, by its name. The intercept is left out."""
        columns = {}
        for coding in self._term_codings():
            for backwards in product(*coding[::-1]):  # as in R, the first factor varies fastest
                regressors = backwards[::-1]
                names = [
                    variable.name + ("" if code is None else f"[{self.levels[variable][code]}]")
                    for variable, code in regressors
                ]
                if (name := ":".join(names)) in columns:
                    raise InputError(f"two terms are named '{name}'; rename a column")
                columns[name] = regressors
        return columns

    def _check_size(self, rows: int) -> None:
        size = stored = 0
        for term, coding in zip(self.formula.terms, self._term_codings(), strict=True):
            width = math.prod(map(len, coding))
            size, stored = size + width, stored + (width if _is_dense(rows, width) else 2)
            if size > limits.MODEL_TERMS or stored * rows > limits.MODEL_CELLS:
                raise InputError(
                    f"with '{':'.join(v.name for v in term)}' the model has {size:,} terms; the "
                    f"limits are {limits.MODEL_TERMS:,} terms and {limits.MODEL_CELLS:,} numbers "
                    "in the design matrix"
                )

    def matrix(self, values: VariableValues, rows: int) -> DesignMatrix:
        """Build the design matrix without the intercept's column."""
        self._check_size(rows)
        dense: dict[int, Floats] = {}
        coded, start = [], 0
        for coding in self._term_codings():
            width = math.prod(map(len, coding))
            codes, numbers = _term_entries(coding, values)
            if codes is None:
                dense[start] = np.ones(rows) if numbers is None else numbers
            elif _is_dense(rows, width):
                entries = 1.0 if numbers is None else numbers
                dense |= {start + j: np.where(codes == j + 1, entries, 0) for j in range(width)}
            else:
                coded.append(CodedTerm(codes, np.append(-1, start + np.arange(width)), numbers))
            start += width
        array = np.array(list(dense.values()), dtype=float).reshape(len(dense), rows).T
        return DesignMatrix(array, np.array(list(dense), dtype=np.intp), tuple(coded), start)

    def model_matrix(self, values: VariableValues, rows: int) -> DesignMatrix:
        """Build the design matrix with the intercept's column, if the model has one."""
        matrix = self.matrix(values, rows)
        return matrix.with_intercept() if self.formula.has_intercept else matrix

    def offset(self, frame: Frame) -> Floats | None:
        offsets = [finite_numbers(node, frame) for node in self.formula.offsets]
        return np.sum(offsets, axis=0) if offsets else None

    def values_in(self, frame: Frame) -> VariableValues:
        """Evaluate the variables in new data, whose levels must be among those of the fit."""
        values: VariableValues = {}
        for variable in self.formula.variables:
            if variable in self.levels:
                values[variable] = self._fitted_codes(variable, frame)
            else:
                values[variable] = finite_numbers(variable.node, frame)
        return values

    def _fitted_codes(self, variable: Variable, frame: Frame) -> Codes:
        new = variable_as_factor(variable, frame)
        fitted, codes = replace(new, labels=self.levels[variable]), []
        for code, label in enumerate(new.labels):
            try:
                codes.append(fitted.code_of(label))
            except InputError as error:
                place = frame.place(int((new.codes == code).argmax()))
                raise InputError(f"{place}: in the fit, {error}") from None
            level = fitted.labels[codes[-1]]
            if label != level and not is_numeral(label):
                frame.warn(f"In '{variable.name}', read '{label}' as the fit's '{level}'.")
        return np.array(codes)[new.codes]

    def _term_codings(self) -> Iterator[list[list[_Regressor]]]:
        """Yield, for each term, the regressors that each of its variables brings.

        A factor loses its baseline if an earlier term holds the rest of this one. With no
        intercept, the first factor keeps it.
        """
        terms, has_constant = self.formula.terms, self.formula.has_intercept
        for index, term in enumerate(terms):
            coding: list[list[_Regressor]] = []
            for variable in term:
                if variable not in self.levels:
                    coding.append([(variable, None)])
                    continue
                rest = set(term) - {variable}
                has_margin = not rest or any(rest <= set(other) for other in terms[:index])
                first_code = 1 if has_margin and has_constant else 0
                codes = range(first_code, len(self.levels[variable]))
                coding.append([(variable, code) for code in codes])
                has_constant = True
            yield coding


def _is_dense(rows: int, columns: int) -> bool:
    return columns <= _DENSE_COLUMNS or columns * max(rows, columns**2) <= _DENSE_CELLS


@np.errstate(over="ignore", invalid="ignore")
def _term_entries(
    coding: list[list[_Regressor]], values: VariableValues
) -> tuple[Codes | None, Floats | None]:
    """Find the one column of a term in which each row is not 0, and its entry there.

    Columns count from 1, and 0 stands for a baseline. They are None if the term has no factor, and
    the entries are None if it has no numeric variable.
    """
    codes, numbers, width = None, None, 1
    for regressors in coding:
        variable, first_code = regressors[0]
        x = values[variable]
        if first_code is None:
            numbers = x if numbers is None else numbers * x
            continue
        own = x.astype(np.intp, copy=False) if first_code else x.astype(np.intp) + 1
        codes = own if codes is None else np.where(codes * own, codes + width * (own - 1), 0)
        width *= len(regressors)
    if codes is not None and numbers is not None:
        numbers = np.where(codes, numbers, 0)
    return codes, numbers


def build_design(formula: Formula, frame: Frame) -> tuple[DesignInfo, VariableValues]:
    """Find the levels of the formula's factors, and evaluate its variables in each row."""
    levels, values = {}, VariableValues()
    for variable in formula.variables:
        node = variable.node
        is_factor = variable.is_factor or (
            isinstance(node, Name) and is_categorical(frame, node.text)
        )
        if not is_factor:
            if variable.baseline is not None:
                problem = f"'{variable.name}' is not a factor; see {option('factors')}"
                raise InputError(problem, key="baseline")
            if isinstance(node, Name):
                _warn_of_text_as_numbers(node.text, frame)
            values[variable] = finite_numbers(node, frame)
            continue
        factor = variable_as_factor(variable, frame)
        if len(factor.labels) == 1:
            problem = f"the factor '{variable.name}' has one level, '{factor.labels[0]}'"
            message = f"{frame.source}: {problem}; leave it out of the model"
            # The cause may be rows that were dropped, or spellings that were merged.
            raise InputError(f"{message}. {' '.join(frame.warnings)}".removesuffix(". "))
        if variable.baseline is not None:
            factor = factor.with_baseline(factor.code_of(variable.baseline))
        levels[variable], values[variable] = factor.labels, factor.codes
    return DesignInfo(formula, levels), values


def _warn_of_text_as_numbers(name: str, frame: Frame) -> None:
    """Say that a predictor is given one slope, if it has units or its declared type is text."""
    advice = f"; for a factor, write factor({written_name(name)})"
    frame.without_unit(name, advice)
    if frame.columns[name].declared is DeclaredType.TEXT and name not in frame.units:
        frame.warn(f"'{name}' is text, and is read as numbers{advice}.")


def variable_as_factor(variable: Variable, frame: Frame) -> Factor:
    """Make a factor of a variable, whether it is a column, a condition or a number."""
    node = variable.node
    if isinstance(node, Name):
        return factor_of(frame, node.text)
    if isinstance(node, Chain) and node.operators[0] == ":":  # as in (1 | site:plot)
        return interaction(
            variable.name, [variable_as_factor(variable_of(x), frame) for x in node.operands]
        )
    values = finite_numbers(node, frame)
    column = Column.of_truths(values == 1) if is_condition(node) else Column.of_numbers(values)
    return factor_of(frame, variable.name, column)
