"""The logistic-normal integral G(eta, tau) = E[F(eta + tau Z)], F logistic and Z normal.

It is the mean of the logit-normal distribution.
"""

from lnrepro.methods.integral.functions import (
    Derivatives,
    log_logistic_normal,
    logistic_normal,
    logistic_normal_derivatives,
)

__all__ = ["Derivatives", "log_logistic_normal", "logistic_normal", "logistic_normal_derivatives"]
