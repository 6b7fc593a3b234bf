import math

import gmpy2
import numpy as np
import pytest

from lnrepro.methods.tails.precision import BITS
from lnrepro.methods.tails.sample.models import SampleModel


@pytest.fixture
def working_precision():
    """The settings under which the public methods call their parts."""
    with gmpy2.context(precision=BITS), np.errstate(all="ignore"):
        yield


class Surface(SampleModel):
    """A model whose log-likelihood is any formula, and whose canonical parameters are its own.

    Its sample is 1, 2, ..., with an observation for each parameter, and at least two.
    """

    def __init__(self, formula, *starts, positive="", support=(-math.inf, math.inf), **attributes):
        names = "abc"[: len(starts[0])]
        super().__init__(names, {}, support)
        vars(self).update(attributes)
        self._chosen = list(np.array(starts, dtype=float)), [name in positive for name in names]
        sample = np.arange(1.0, max(2, len(names)) + 1)
        # The second term is 0 at each observation, and its slope there is linear in the parameters.
        powers = " + ".join(f"{name}*y^{k}" for k, name in enumerate(names))
        zeros = "*".join(f"(y - {y})" for y in sample)
        text = f"({formula})/{len(sample)} + ({powers})*({zeros})"
        self.log_density = self.record(text, y=len(names))
        self.observe(sample)

    def _choose_starts(self):
        return self._chosen

    def ancillary_directions(self, theta):
        return np.eye(len(self.y), len(theta))


@pytest.fixture
def surface(working_precision):
    return Surface
