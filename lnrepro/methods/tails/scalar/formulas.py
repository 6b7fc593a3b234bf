"""The distribution functions of Sections 1 and 3, with n = 1.

Each comes in two versions that agree to third order: Phi(z + shift), and Phi(z) + phi(z) * series.
The functions here give the shift or the series, of numbers, arrays or polynomials alike.
At x = 0 they give the p-value functions.
"""

from typing import Any


def parameter_free_series(z: Any, a3: float, a4: float) -> Any:
    """Return the series about the mode: the first version of (1.2)."""
    return -(
        a3 / 6 * (2 + z**2) + a4 / 24 * (3 * z + z**3) + a3**2 / 72 * (15 * z + 5 * z**3 + z**5)
    )


def parameter_free_shift(z: Any, a3: float, a4: float) -> Any:
    """Return the shift about the mode: the second version of (1.2)."""
    return -(a3 / 6 * (2 + z**2) + a4 / 24 * (3 * z + z**3) + a3**2 / 72 * (11 * z + z**3))


def exponential_series(x: Any, phi: Any, alpha3: float, alpha4: float, gamma: float) -> Any:
    """Return the exponential form's series, (3.3), which is (3.5) at x = 0."""
    squared = (
        (-3 * phi - phi**3 + phi**5)
        + (-15 + 3 * phi**2 + phi**4) * x
        + (6 * phi + phi**3) * x**2
        + (10 - phi**2) * x**3
        - phi * x**4
        - x**5
    )
    return _linear_terms(x, phi, alpha3, alpha4, gamma) + alpha3**2 / 72 * squared


def exponential_shift(x: Any, phi: Any, alpha3: float, alpha4: float, gamma: float) -> Any:
    """Return the exponential form's shift, (3.4), which is (3.6) at x = 0."""
    squared = (-4 * phi + phi**3) + (-14 + 3 * phi**2) * x + 6 * phi * x**2 + 8 * x**3
    return _linear_terms(x, phi, alpha3, alpha4, gamma) + alpha3**2 / 72 * squared


def location_series(x: Any, beta: Any, alpha3: float, alpha4: float, gamma: float) -> Any:
    """Return the location form's series, (3.12), which is (3.14) at x = 0."""
    return parameter_free_series(x - beta, alpha3, -alpha4) + _gamma_term(x, beta, gamma)


def location_shift(x: Any, beta: Any, alpha3: float, alpha4: float, gamma: float) -> Any:
    """Return the location form's shift, (3.13), which is (3.15) at x = 0."""
    return parameter_free_shift(x - beta, alpha3, -alpha4) + _gamma_term(x, beta, gamma)


def _linear_terms(x: Any, phi: Any, alpha3: float, alpha4: float, gamma: float) -> Any:
    """Return the terms that (3.3) and (3.4) share."""
    return (
        alpha3 / 6 * (1 - phi**2 - phi * x - x**2)
        + alpha4 / 24 * ((phi - phi**3) + (3 - phi**2) * x - phi * x**2 - x**3)
        + _gamma_term(x, phi, gamma)
    )


def _gamma_term(x: Any, parameter: Any, gamma: float) -> Any:
    return gamma / 4 * (-2 * x + parameter * x**2 + x**3)
