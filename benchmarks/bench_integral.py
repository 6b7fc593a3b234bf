"""The logistic-normal integral, against vectorised 20-point Gauss-Hermite and SciPy's quad."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Comparison, best_times, time_and_megabytes
from scipy import integrate
from scipy.special import expit, roots_hermitenorm

from lnrepro import logistic_normal, logistic_normal_derivatives

POINTS = 200_000
CHECKED = 100  # of the points, against the mpmath reference
HERMITE = "20-point Gauss-Hermite"

NODES, WEIGHTS = roots_hermitenorm(20)
WEIGHTS /= WEIGHTS.sum()


def hermite(eta, tau):
    return (
        expit(eta[:, None] + (tau if isinstance(tau, float | int) else tau[:, None]) * NODES)
        @ WEIGHTS
    )


def quad(eta, tau):
    def integrand(z, mean):
        return expit(mean + tau * z) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return np.array([integrate.quad(integrand, -np.inf, np.inf, (mean,))[0] for mean in eta])


def compare(name, ours, peer_name, peer, eta, tau, at_most=None) -> Comparison:
    few = eta[:CHECKED], tau[:CHECKED] if np.ndim(tau) else tau
    exact = logistic_normal(*few, "reference")
    errors = [abs(method(*few) / exact - 1).max() for method in (ours, peer)]
    times = best_times(partial(ours, eta, tau), partial(peer, eta, tau))
    accuracy = "relative error {:.0e}, peer's {:.0e}".format(*errors)
    return Comparison(name, times[0], peer_name, times[1], at_most, "s", accuracy)


def comparisons() -> Iterator[Comparison]:
    generator = np.random.default_rng(1)
    eta = generator.uniform(-10, 10, POINTS)
    cases = {f"tau = {tau}": tau for tau in (0.3, 1, 1.1, 2, 5, 1000)}
    cases |= {f"each tau in (0, {top})": generator.uniform(0, top, POINTS) for top in (1, 3, 1000)}
    for name, tau in cases.items():
        at_most = 0.67 if np.ndim(tau) == 0 and tau <= 1 else 5
        yield compare(f"G, {name}", logistic_normal, HERMITE, hermite, eta, tau, at_most)

    def with_derivatives(eta, tau):
        return logistic_normal_derivatives(eta, tau).value

    yield compare("G and 5 derivatives, tau = 2", with_derivatives, HERMITE, hermite, eta, 2)
    yield compare("G, 1,000 points, tau = 5", logistic_normal, "scipy quad", quad, eta[:1000], 5)

    # Zhao's headline is that this ratio is below 1.
    contour = partial(logistic_normal, method="crouch-spiegelman")
    for tau in (0.3, 0.8):
        yield compare(f"Crouch-Spiegelman, tau = {tau}", contour, HERMITE, hermite, eta, tau)

    script = (
        "import numpy as np; from lnrepro.methods.integral import logistic_normal;"
        "logistic_normal(np.linspace(-30, 30, 10**7), np.linspace(0, 5, 10**7))"
    )
    megabytes = time_and_megabytes("-c", script)[1]
    yield Comparison("G, 1e7 points, memory", megabytes, "the limit", 500, 1, "MB")
