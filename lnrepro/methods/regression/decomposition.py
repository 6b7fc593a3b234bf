"""The R factor, with R'R = X'WX, as accurate as by QR, and changes of the design's basis.

Cholesky's method needs only X'WX, but its error grows with a column's variance inflation factor
(VIF), where QR's grows with the root of that. So a column that the others nearly determine is
regressed on them, and the QR decomposition is taken of such columns' residuals alone.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lnrepro.methods.numbers import Codes, Floats
from lnrepro.methods.regression.design_matrix import DesignMatrix, check_cells, row_blocks

# Up to these VIFs, Cholesky's method leaves the twelve digits of a result, or enough for a check.
PRECISE = 1e4
ROUGH = 1e8

_SMALL = 50  # up to this many columns, scipy.linalg would take longer to import than it saves


@dataclass(frozen=True, eq=False)
class TransformedDesign:
    """The product of a well-conditioned design and a matrix, which is never multiplied out."""

    design: DesignMatrix
    basis: Floats

    __array_ufunc__ = None  # so that NumPy leaves `v @ X` to this class

    @property
    def width(self) -> int:
        return int(self.basis.shape[1])

    def __len__(self) -> int:
        return len(self.design)

    def __matmul__(self, coefficients: Floats) -> Floats:
        return self.design @ (self.basis @ coefficients)

    def __rmatmul__(self, by_row: Floats) -> Floats:
        return np.asarray(self.design.__rmatmul__(by_row) @ self.basis)

    def cross_product(self, weights: Floats) -> Floats:
        factor = qr_triangle(self.design, weights) @ self.basis
        return np.asarray(factor.T @ factor)

    def take(self, rows: Any) -> "TransformedDesign":
        return TransformedDesign(self.design.take(rows), self.basis)

    def scale_rows(self, factors: Floats) -> "TransformedDesign":
        return TransformedDesign(self.design.scale_rows(factors), self.basis)

    def toarray(self) -> Floats:
        check_cells(len(self), self.width)
        return self.design @ self.basis


Design = DesignMatrix | TransformedDesign


def change_basis(design: Design, basis: Floats) -> Design:
    """Return the design times a matrix, in which coded terms stay coded.

    Nearly dependent columns give way to their residuals, so that later products do not cancel.
    """
    if isinstance(design, TransformedDesign):
        return TransformedDesign(design.design, design.basis @ basis)
    if not design.coded:
        return DesignMatrix.of((basis.T @ design.dense.T).T)
    weights = np.ones(len(design))
    parts = _partition(design, weights, design.cross_product(weights))
    if not len(parts.dependent) or _is_singular(parts.residual_triangle):
        return TransformedDesign(design, basis)
    check_cells(len(design), len(parts.dependent))
    residuals = design @ (parts.to_residuals @ _invert(parts.residual_triangle))
    new_basis = basis - parts.to_residuals @ basis[parts.dependent]
    new_basis[parts.dependent] = parts.residual_triangle @ basis[parts.dependent]
    return TransformedDesign(design.with_columns(parts.dependent, residuals), new_basis)


def squared_row_lengths(design: Design) -> Floats:
    """Return x'x for each row x."""
    blocks = (design.take(rows).toarray() for rows in row_blocks(len(design), design.width))
    return np.concatenate([np.einsum("ij,ij->i", block, block) for block in blocks])


def qr_triangle(design: Design, weights: Floats | None = None, vif: float = PRECISE) -> Floats:
    """Return the square R of the QR decomposition of the design, with its rows weighted."""
    return _decompose(design, np.ones(len(design)) if weights is None else weights, vif)[0]


def inverse_information_root(design: Design, weights: Floats) -> Floats:
    """Return S with S S' = (X'WX)^-1, or NaN if there is none."""
    return _decompose(design, weights, PRECISE)[1]


def information_solver(design: Design, weights: Floats) -> Callable[[Floats], Floats]:
    """Return a function that multiplies by (X'WX)^-1, accurately enough for a Newton step."""
    if isinstance(design, DesignMatrix) and design.width > _SMALL:
        from scipy.linalg.lapack import dpotrf, dpotrs

        product = design.cross_product(weights)
        triangle, failure = dpotrf(product.T)
        if not failure and (triangle.diagonal() ** 2 > 1e-6 * product.diagonal() + 1e-200).all():
            return lambda score: np.asarray(dpotrs(triangle, score)[0])
    root = _decompose(design, weights, ROUGH)[1]
    return lambda score: root @ (score @ root)


def _decompose(design: Design, weights: Floats, vif: float) -> tuple[Floats, Floats]:
    """Return R and its inverse, which is NaN if there is none."""
    if not design.width:
        return np.empty((0, 0)), np.empty((0, 0))
    if isinstance(design, TransformedDesign):
        factor = qr_triangle(design.design, weights, vif) @ design.basis
    else:
        product = design.cross_product(weights)
        with suppress(np.linalg.LinAlgError):
            triangle: Floats = np.asarray(np.linalg.cholesky(product), dtype=float).T
            if triangle.diagonal().min() > 1e-100:
                inverse = _invert(triangle)
                if (np.vecdot(inverse, inverse) * product.diagonal()).max() <= vif:
                    return triangle, inverse
        factor = _partition(design, weights, product).factor()
    triangle = _householder(factor)
    return triangle, np.full_like(triangle, np.nan) if _is_singular(triangle) else _invert(triangle)


def _householder(array: Floats) -> Floats:
    return np.asarray(np.linalg.qr(array, mode="r"))


def _is_singular(triangle: Floats) -> bool:
    return bool((abs(triangle.diagonal()) <= 1e-14 * abs(triangle).max(axis=0) + 1e-100).any())


def _invert(triangle: Floats) -> Floats:
    if len(triangle) <= _SMALL:
        return np.asarray(np.linalg.inv(triangle))
    from scipy.linalg.lapack import dtrtri

    return np.asarray(dtrtri(triangle)[0])


class _Partition(NamedTuple):
    """A design's columns, as a well-conditioned set and those that nearly depend on that."""

    independent: Codes
    triangle: Floats  # R of those
    dependent: Codes
    to_residuals: Floats  # the design times this is what the first set leaves of the second
    residual_triangle: Floats

    def factor(self) -> Floats:
        """Return a square F with F'F = X'WX."""
        rank, size = len(self.independent), len(self.to_residuals)
        factor = np.zeros((size, size))
        factor[:rank, self.independent] = self.triangle
        factor[:rank, self.dependent] = -self.triangle @ self.to_residuals[self.independent]
        factor[rank:, self.dependent] = self.residual_triangle
        return factor


def _partition(design: DesignMatrix, weights: Floats, product: Floats) -> _Partition:
    """Split the columns by Cholesky's method with pivoting. `product` is X'WX."""
    from scipy.linalg import cho_solve
    from scipy.linalg.lapack import dpstrf

    lengths = np.sqrt(product.diagonal())
    lengths[lengths == 0] = 1
    pivoted, order, rank, _ = dpstrf(product / lengths / lengths[:, None], tol=1 / PRECISE)
    independent, dependent = np.split(order.astype(np.intp) - 1, [rank])
    triangle, count = np.triu(pivoted[:rank, :rank]) * lengths[independent], len(dependent)
    to_residuals = np.zeros((design.width, count))
    residual_triangle: Floats = np.zeros((count, count))
    to_residuals[dependent, np.arange(count)] = 1

    def subtract_regression(cross_products: Floats) -> None:
        slopes = cho_solve((triangle, False), cross_products[independent], check_finite=False)
        to_residuals[independent] -= slopes

    if count and rank:
        subtract_regression(product[:, dependent])
        # One step of iterative refinement, from the rows, restores the digits that X'WX lost.
        left = np.zeros((count, design.width))
        for rows, block in design.blocks(count):
            left += ((block @ to_residuals).T * weights[rows]) @ block
        subtract_regression(left.T)
    for rows, block in design.blocks(count) if count else ():
        residuals = (block @ to_residuals) * np.sqrt(weights[rows, None])
        residual_triangle = _householder(np.vstack([residual_triangle, residuals]))
    return _Partition(independent, triangle, dependent, to_residuals, residual_triangle)
