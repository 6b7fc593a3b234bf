"""Berkson fits of many samples at once, each with one predictor and one trial a row.

A fit needs only sums, over the rows, of smooth functions of the predictor. Such a function is its
interpolant at a few Chebyshev points, so the rows can be condensed to counts at those points.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from lnrepro.methods.integral.choices import IntegralMethod
from lnrepro.methods.numbers import Codes, Floats, Mask
from lnrepro.methods.regression.logistic import probabilities

_INTERPOLATION_ERROR = 1e-11
_STEP_TOLERANCE = 1e-10  # a step, in logits
_MAX_STEPS = 20
_LARGEST_TAU = 4.0
_ROWS_A_POINT = 4  # with fewer, condensing does not pay
_FEWEST_ROWS = 100  # a smaller sample's likelihood may have a second maximum


class BerksonBatch:
    """Many samples, as counts at Chebyshev points. A fit in any doubt is NaN.

    `w` and `y` have a row for each sample. `start` is an intercept and a slope near the fits.
    """

    def __init__(self, w: Floats, y: Floats, start: Sequence[float]) -> None:
        low, high = w.min(axis=1), w.max(axis=1)
        self._centre, self._scale = (low + high) / 2, (high - low) / 2
        self.start = np.tile(np.array(start, float), (len(w), 1))
        # F's poles at logits of +-i pi set the rate of convergence. A fit may be the steeper.
        rate = math.asinh(math.pi / (1 + abs(start[1]) * float(self._scale.max())))
        count = 4 + math.ceil(-math.log(_INTERPOLATION_ERROR) / rate)
        if w.shape[1] < max(_FEWEST_ROWS, _ROWS_A_POINT * count) or not self._scale.all():
            self.start[:] = np.nan
            return
        self._points = chebpts1(count)
        self._to_series = np.linalg.inv(chebvander(self._points, count - 1))
        sums = _chebyshev_sums((w - self._centre[:, None]) / self._scale[:, None], y, count)
        self._trials, self._successes = sums @ self._to_series

    @np.errstate(all="ignore")
    def fit(self, method: IntegralMethod, error_sd: float, start: Floats) -> tuple[Floats, Floats]:
        """Return each sample's coefficients and their standard errors, by Fisher scoring."""
        beta, fits = start.copy(), np.full((2, *start.shape), np.nan)
        moving = np.arange(len(beta))
        for _ in range(_MAX_STEPS):
            moving = moving[abs(beta[moving, 1]) * error_sd <= _LARGEST_TAU]  # and is not NaN
            if not len(moving):
                break
            step, se, largest_change, is_smooth = self._step(method, error_sd, beta[moving], moving)
            beta[moving] += step
            done = (largest_change <= _STEP_TOLERANCE) & is_smooth
            fits[:, moving[done]] = beta[moving[done]], se[done]
            moving = moving[(largest_change > _STEP_TOLERANCE) & (largest_change < 10)]
        return fits[0], fits[1]

    def _step(
        self, method: IntegralMethod, error_sd: float, beta: Floats, samples: Codes
    ) -> tuple[Floats, Floats, Floats, Mask]:
        """Return the step, s.e.s, largest change of a logit, and whether interpolation holds."""
        intercept, slope = beta.T[:, :, None]
        centre, scale = self._centre[samples], self._scale[samples]
        eta = intercept + slope * (centre[:, None] + scale[:, None] * self._points)
        logits, d_eta, d_tau = method.logits(eta, abs(slope) * error_sd)
        # The derivatives are in the coefficients of 1 and of the predictor scaled to [-1, 1].
        d_slope = d_eta * self._points + d_tau * (np.sign(slope) * error_sd / scale[:, None])
        (p, q), gradients = probabilities(logits), np.array([d_eta, d_slope])
        y, n = self._successes[samples], self._trials[samples]
        first, second = (gradients * (y - n * p)).sum(axis=-1)
        (a, b), (_, c) = np.einsum("isk,jsk->ijs", gradients * (n * p * q), gradients)
        determinant = np.where((a > 1) & (a * c > 1.001 * b * b), a * c - b * b, np.nan)
        centre_step = (c * first - b * second) / determinant
        slope_step = (a * second - b * first) / determinant
        offset = centre / scale
        step = np.array([centre_step - offset * slope_step, slope_step / scale])
        variances = np.array([c + offset * (2 * b + offset * a), a / scale**2]) / determinant
        last_terms = np.array([gradients * p, gradients * q]) @ self._to_series[-2:].T
        is_smooth = abs(last_terms).max(axis=(0, 1, 3)) <= _INTERPOLATION_ERROR
        return step.T, np.sqrt(variances).T, abs(centre_step) + abs(slope_step), is_smooth


def _chebyshev_sums(u: Floats, y: Floats, count: int) -> Floats:
    """Return the sums of T_k(u) and of y T_k(u), by sample and k."""
    sums = np.empty((2, len(u), count))
    ones, twice = np.ones_like(u), 2 * u
    last, term = u, ones  # T_-1 is T_1
    for k in range(count):
        sums[:, :, k] = np.vecdot(term, ones), np.vecdot(term, y)
        last, term = term, twice * term - last
    return sums
