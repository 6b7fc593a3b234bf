"""The logistic distribution as a scale mixture of normals (Monahan and Stefanski, 1989)."""

import numpy as np
from numpy.typing import ArrayLike

from lnrepro.methods.numbers import Floats


def mixing_density(sigma: ArrayLike) -> Floats:
    """q(sigma) of (1.3): the density of twice a Kolmogorov variable, for sigma > 0.

    The series (1.4) cancels for small sigma, where its Jacobi transform takes over.
    """
    sigma = np.asarray(sigma, dtype=float)
    s, j = sigma[..., None], np.arange(1, 9)
    large = 2 * s * (-1.0) ** (j + 1) * j**2 * np.exp(-((j * s) ** 2) / 2)
    a = ((2 * j - 1) * np.pi / s) ** 2
    small = 2 * np.sqrt(2 * np.pi) * (a - 1) * np.exp(-a / 2) / s**2
    return np.asarray(np.where(sigma < 2, small.sum(axis=-1), large.sum(axis=-1)))


def mixing_gauss_rule(k: int) -> tuple[Floats, Floats]:
    """Weights and sigmas, smallest first, of the law's k-point Gauss rule in 1/(sigma^2 + 2)."""
    sigma = np.linspace(0.2, 12, 600)
    mass = mixing_density(sigma)
    u = 1 / (sigma**2 + 2)
    # Golub-Welsch: multiplication by u, in the polynomials orthonormal under the law.
    basis, _ = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(u, k, increasing=True))
    nodes, vectors = np.linalg.eigh(basis.T @ (u[:, None] * basis))
    return vectors[0, ::-1] ** 2, np.sqrt(1 / nodes[::-1] - 2)
