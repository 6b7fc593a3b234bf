"""A block of a Berkson simulation: its samples, fitted by each method."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lnrepro.errors import CollinearityError, ComputationError
from lnrepro.methods.integral.choices import deterministic_method
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.berkson import BerksonModel
from lnrepro.methods.regression.berkson_batch import BerksonBatch
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.logistic import fit_logistic
from lnrepro.studies.engine import Recorded
from lnrepro.studies.regression.berkson_design import Design, Sample

NAIVE = "naive"
TERMS = ("intercept", "slope")


@dataclass(frozen=True)
class Fits:
    """Totals by method and term: powers 0 to 4 of the error, and intervals that cover.

    A replication's record is its error and whether it covers, or NaN if it has no estimate.
    """

    design: Design
    methods: tuple[str, ...]
    margin: float  # in standard errors

    def __call__(self, generator: np.random.Generator, size: int) -> Recorded:
        samples = [self.design.draw(generator) for _ in range(size)]
        fits = self._all_at_once(samples)
        for number in np.flatnonzero(np.isnan(fits).any(axis=(0, 1, 3))):
            fits[:, :, number] = self._alone(samples[number].data)
        estimates, se = fits.transpose(1, 0, 3, 2)
        error = estimates - np.array(self.design.beta)[:, None]
        covers = np.where(np.isnan(error), np.nan, abs(error) <= self.margin * se)
        averaged = np.stack([*(error**power + 0 * error for power in range(5)), covers], axis=2)
        return Recorded(np.nansum(averaged, axis=-1), np.stack([error, covers], axis=2))

    def _all_at_once(self, samples: list[Sample]) -> Floats:
        """By method, the estimates and the standard errors of each sample."""
        w, y = np.array([s.w for s in samples]), np.array([s.y for s in samples])
        batch, sd = BerksonBatch(w, y, self.design.beta), self.design.error_sd
        exact, _ = batch.fit(auto := deterministic_method("auto"), sd, batch.start)
        return np.array(
            [
                batch.fit(auto, 0, batch.start)
                if name == NAIVE
                else batch.fit(deterministic_method(name), sd, exact)
                for name in self.methods
            ]
        )

    def _alone(self, data: BinomialData) -> Floats:
        fits, model = np.full((len(self.methods), 2, len(TERMS)), np.nan), None
        for found, method in zip(fits, self.methods, strict=True):
            with suppress(ComputationError, CollinearityError):
                if method != NAIVE:
                    model = model or BerksonModel(data, self.design.error_sd)
                fit = model.fit(method) if model and method != NAIVE else fit_logistic(data)
                found[:] = fit.coefficients, fit.se
        return fits
