"""The design matrix X, and the operations through which every likelihood uses it.

A factor's dummies, alone or times a number or other dummies, have at most one entry in a row that
is not 0. Such a sparse term is coded as each row's level, so more levels cost no more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.numbers import Codes, Floats, block_slices

_ROWS_A_BLOCK = 16_384  # a few columns of these stay in the processor's cache
_CELLS_A_BLOCK = 1_000_000


class CodedTerm(NamedTuple):
    """Columns that are 0 but for one entry in a row: `values[i]`, at `columns[codes[i]]`."""

    codes: Codes  # each row's level
    columns: Codes  # each level's column, or -1 if it has none, like a baseline
    values: Floats | None = None  # None stands for ones

    def take(self, rows: Any) -> "CodedTerm":
        values = None if self.values is None else self.values[rows]
        return CodedTerm(self.codes[rows], self.columns, values)

    def times(self, by_row: Floats) -> Floats:
        """Multiply by each row's entry, along the last axis."""
        return by_row if self.values is None else by_row * self.values

    def sums(self, by_row: Floats) -> Floats:
        """Sum the entries times `by_row` within each level, along the last axis."""
        sums, cells = np.zeros((*by_row.shape[:-1], len(self.columns))), self.codes
        if by_row.ndim > 1:
            cells = cells + len(self.columns) * np.arange(len(by_row))[:, None]
        np.add.at(sums.ravel(), cells.ravel(), self.times(by_row).ravel())
        return sums


@dataclass(eq=False)  # not frozen, which would slow the many that a small fit makes
class DesignMatrix(ComparedByValue):
    """A matrix of dense columns and coded terms. `X @ b` and `v @ X` are as for an array.

    Here an array by column often has a spare last entry, which the column -1 picks.
    """

    dense: Floats
    dense_columns: Codes  # where those stand in the matrix, in rising order
    coded: tuple[CodedTerm, ...]
    width: int

    __array_ufunc__ = None  # so that NumPy leaves `v @ X` to this class

    @classmethod
    def of(cls, array: Floats) -> "DesignMatrix":
        return cls(array, np.arange(array.shape[1]), (), array.shape[1])

    def __len__(self) -> int:
        return len(self.dense)

    def __matmul__(self, coefficients: Floats) -> Floats:
        """Return X b, for a vector or a matrix b."""
        if not self.coded:
            return np.asarray(self.dense.dot(coefficients))
        product = np.empty((len(self), *coefficients.shape[1:]))
        padded = np.concatenate([coefficients, np.zeros((1, *coefficients.shape[1:]))])
        of_dense = coefficients[self.dense_columns]
        of_levels = [padded[term.columns] for term in self.coded]
        for rows, block in self.blocks():
            np.matmul(block.dense, of_dense, out=product[rows])
            for term, by_level in zip(block.coded, of_levels, strict=True):
                product[rows] += term.times(by_level.take(term.codes, axis=0).T).T
        return product

    def __rmatmul__(self, by_row: Floats) -> Floats:
        """Return v'X, for a vector v or for each row of a matrix."""
        of_dense: Floats = self.dense.T @ by_row.T
        if not self.coded:
            return of_dense.T
        product = np.zeros((self.width + 1, *by_row.shape[:-1]))
        product[self.dense_columns] = of_dense
        for term in self.coded:
            product[term.columns] = term.sums(by_row).T
        return product[:-1].T

    def cross_product(self, weights: Floats) -> Floats:
        """Return X'WX, where W has the weights on its diagonal."""
        size = len(self.dense_columns)
        if not self.coded and self.dense.size <= _ROWS_A_BLOCK:  # there is nothing to assemble
            return np.asarray((self.dense.T * weights) @ self.dense)
        corner = np.zeros((size, size))
        # A coded term's own part is diagonal, and follows its sums with each dense column.
        tables = [np.zeros((size + 1, len(term.columns))) for term in self.coded]
        for rows in row_blocks(len(self), size):
            block = self.dense[rows]
            weighted = block.T * weights[rows]
            corner += weighted @ block
            for whole, table in zip(self.coded, tables, strict=True):
                term = whole.take(rows)
                for sums, by_row in zip(table, [*weighted, term.times(weights[rows])], strict=True):
                    np.add.at(sums, term.codes, term.times(by_row))
        if not self.coded:
            return corner
        product, dense = np.zeros((self.width + 1, self.width + 1)), self.dense_columns
        product[np.ix_(dense, dense)] = corner

        def fill(first: Codes, second: Codes, table: Floats) -> None:
            product[np.ix_(first, second)], product[np.ix_(second, first)] = table, table.T

        for term, table in zip(self.coded, tables, strict=True):
            fill(dense, term.columns, table[:-1])
            product[term.columns, term.columns] = table[-1]
        for a, b in combinations(self.coded, 2):
            shape = len(a.columns), len(b.columns)
            cells = a.codes * shape[1] + b.codes
            table = np.zeros(shape)
            np.add.at(table.ravel(), cells, a.times(b.times(weights)))
            fill(a.columns, b.columns, table)
        return product[:-1, :-1]

    def quadratic_forms(self, matrix: Floats) -> Floats:
        """Return x'Mx for each row x, where M is symmetric."""
        forms, dense, padded = np.empty(len(self)), self.dense_columns, np.pad(matrix, (0, 1))
        for rows, block in self.blocks(len(dense)):
            total = np.einsum("ij,ij->i", block.dense @ matrix[np.ix_(dense, dense)], block.dense)
            for a in block.coded:
                columns = a.columns[a.codes]
                with_dense = np.einsum("ij,ij->i", padded[:, dense][columns], block.dense)
                with_coded = sum(b.times(padded[columns, b.columns[b.codes]]) for b in block.coded)
                total += a.times(2 * with_dense + with_coded)
            forms[rows] = total
        return forms

    def column_ranges(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest entry of each column."""
        low, high = np.zeros((2, self.width + 1))
        low[self.dense_columns] = self.dense.min(axis=0, initial=np.inf)
        high[self.dense_columns] = self.dense.max(axis=0, initial=-np.inf)
        for term in self.coded:
            counts = np.bincount(term.codes, minlength=len(term.columns))
            for ends, extreme, empty in ((low, np.minimum, np.inf), (high, np.maximum, -np.inf)):
                by_level = np.where(counts < len(self), 0, empty)  # other levels' rows hold 0
                if term.values is None:
                    by_level = extreme(by_level, counts > 0)
                else:
                    with np.errstate(invalid="ignore"):  # a NaN is passed on
                        extreme.at(by_level, term.codes, term.values)
                ends[term.columns] = by_level
        return low[:-1], high[:-1]

    def row_keys(self) -> Floats:
        """Return a few columns in which two rows are equal just if they are so in the matrix."""
        keys = [self.dense]
        for term in self.coded:
            columns = term.columns[term.codes]
            entries = term.times((columns >= 0).astype(float))
            keys += [np.where(entries, columns, -1), entries]
        return np.column_stack(keys)

    def blocks(self, width: int = 1) -> Iterator[tuple[slice, "DesignMatrix"]]:
        """Yield the rows in blocks, small enough for work on this many numbers a row."""
        for rows in row_blocks(len(self), width):
            yield rows, self if rows.stop - rows.start >= len(self) else self.take(rows)

    def take(self, rows: Any) -> "DesignMatrix":
        """Return the rows that a slice, an index or a mask picks."""
        if isinstance(rows, slice):
            dense = self.dense[rows]
        else:
            rows = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else rows
            dense = np.empty((len(rows), len(self.dense_columns)), order="F")
            for taken, column in zip(dense.T, self.dense.T, strict=True):
                taken[:] = column[rows]
        coded = tuple(term.take(rows) for term in self.coded)
        return DesignMatrix(dense, self.dense_columns, coded, self.width)

    def select(self, columns: Any) -> "DesignMatrix":
        """Return the columns that a mask or a rising index picks."""
        kept, new = np.arange(self.width)[columns], np.full(self.width + 1, -1)
        new[kept] = np.arange(len(kept))
        places = new[self.dense_columns]
        terms = [term._replace(columns=new[term.columns]) for term in self.coded]
        coded = tuple(term for term in terms if term.columns.max() >= 0)
        return DesignMatrix(self.dense.T[places >= 0].T, places[places >= 0], coded, len(kept))

    def with_columns(self, columns: Sequence[int] | Codes, array: Floats) -> "DesignMatrix":
        """Return the matrix with these columns replaced by those of an array, and so dense."""
        places = np.union1d(self.dense_columns, columns).astype(np.intp)
        dense = np.empty((len(self), len(places)), order="F")
        dense[:, places.searchsorted(self.dense_columns)] = self.dense
        dense[:, places.searchsorted(columns)] = array
        coded = tuple(
            term._replace(columns=np.where(np.isin(term.columns, columns), -1, term.columns))
            for term in self.coded
        )
        return DesignMatrix(dense, places, coded, self.width)

    def with_intercept(self) -> "DesignMatrix":
        """Return a copy with a column of ones in front."""
        dense = np.empty((len(self), 1 + len(self.dense_columns)), order="F")
        dense[:, 0], dense[:, 1:] = 1, self.dense
        coded = tuple(t._replace(columns=t.columns + (t.columns >= 0)) for t in self.coded)
        places = np.concatenate([[0], self.dense_columns + 1])
        return DesignMatrix(dense, places, coded, self.width + 1)

    def scale_rows(self, factors: Floats) -> "DesignMatrix":
        """Return a copy with each row multiplied by its factor."""
        coded = tuple([term._replace(values=term.times(factors)) for term in self.coded])
        return DesignMatrix((self.dense.T * factors).T, self.dense_columns, coded, self.width)

    def toarray(self) -> Floats:
        """Return every entry, which takes memory for rows times columns."""
        if not self.coded:
            return self.dense
        check_cells(len(self), self.width)
        array, rows = np.zeros((len(self), self.width + 1), order="F"), np.arange(len(self))
        array[:, self.dense_columns] = self.dense
        for term in self.coded:
            array[rows, term.columns[term.codes]] = 1 if term.values is None else term.values
        return array[:, :-1]


def row_blocks(rows: int, width: int = 1) -> Iterator[slice]:
    """Cut the rows into blocks, small enough for work on this many numbers a row."""
    size = min(_ROWS_A_BLOCK, max(_CELLS_A_BLOCK // max(width, 1), 2 * width))
    return block_slices(rows, size)


def check_cells(rows: int, columns: int) -> None:
    """Refuse to hold more dense columns than the limit allows."""
    if rows * columns > limits.MODEL_CELLS:
        raise InputError(
            f"this needs {columns:,} terms written out for each of {rows:,} rows; the limit is "
            f"{limits.MODEL_CELLS:,} rows times terms"
        )
