"""What a maximised likelihood hands on to the inference, and the plain likelihood's version."""

from collections.abc import Callable
from dataclasses import dataclass

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.estimates import Estimates, log_binomial_coefficients
from lnrepro.methods.regression.logistic import LogisticFit, log_likelihood, newton


@dataclass(frozen=True)
class Spread:
    """A normal term of the logit, over which a probability can be averaged."""

    tau: float  # its s.d.
    variance: float  # of the estimate of tau
    covariances: Floats  # of that estimate with each coefficient


@dataclass(frozen=True)
class Maximum:
    estimates: Estimates
    log_likelihood: float | None  # with the binomial coefficients; a quasi-likelihood has none
    # profile(j)(value) is the largest log-likelihood that has coefficient j at that value.
    profile: Callable[[int], Callable[[float], float]] | None
    spread: Spread | None = None
    other_parameters: int = 0  # estimated beside the coefficients

    @property
    def aic(self) -> float | None:
        size = len(self.estimates.terms) + self.other_parameters
        return None if self.log_likelihood is None else 2 * (size - self.log_likelihood)


def plain_maximum(data: BinomialData, fit: LogisticFit) -> Maximum:
    y, n, constant = data.successes, data.trials, log_binomial_coefficients(data)

    def profile(j: int) -> Callable[[float], float]:
        free, unit = fit.standardized.holding(j)
        design, held = fit.standardized.design @ free, fit.standardized.design @ unit
        # The others start on the line that they would follow if the likelihood were normal.
        drift = fit.standardized.inverse(fit.covariance[j] / fit.covariance[j, j])

        def height(value: float) -> float:
            start = (fit.standardized_coefficients + drift * (value - fit.coefficients[j])) @ free
            best = newton(design, y, n, data.fixed_logits + held * value, start)
            return log_likelihood(best.logits, y, n) + constant

        return height

    estimates = Estimates(fit.terms, fit.coefficients, fit.covariance)
    return Maximum(estimates, fit.log_likelihood + constant, profile)
