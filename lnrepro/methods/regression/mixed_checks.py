"""Why the random-intercept model may have no estimate."""

import numpy as np

from lnrepro import limits
from lnrepro.errors import (
    ComputationError,
    ConvergenceError,
    InputError,
    NoMaximumError,
    SeparationError,
)
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.binomial import BinomialData
from lnrepro.methods.regression.identifiability import involved
from lnrepro.methods.regression.mixed_blocks import Codes

_ADVICE = "leave out the random intercept"


def check_clusters(data: BinomialData, codes: Codes, basis: Floats) -> None:
    """Refuse clusters that cannot estimate tau. The columns of `basis` are orthogonal."""
    y, n = np.bincount(codes, data.successes), np.bincount(codes, data.trials)
    clusters = np.count_nonzero(n)
    if n.max() > limits.CLUSTER_TRIALS:
        raise InputError(
            f"a cluster has {n.max():,.0f} trials; the limit is {limits.CLUSTER_TRIALS:,}"
        )
    if clusters < 2:
        raise InputError(f"tau is not identified: there is only one cluster; {_ADVICE}")
    if n.max() < 2:
        raise InputError(f"tau is not identified: no cluster has more than one trial; {_ADVICE}")
    if clusters <= basis.shape[1]:
        is_used = data.trials > 0
        sums = np.array([np.bincount(codes, column * is_used) for column in basis.T])
        explained = (sums**2).sum() / (basis[is_used, 0] ** 2).sum()
        if explained > is_used.sum() * (1 - 1e-12):
            raise InputError(
                "tau is not identified: the terms already give each cluster its own intercept; "
                f"leave out the term that does, or {_ADVICE}"
            )
    if ((y == 0) | (y == n)).all():
        raise NoMaximumError(
            "every cluster is all successes or all failures, so the likelihood has no finite "
            "maximum in tau; fit one row for each cluster, with no random intercept"
        )


def failure(data: BinomialData, codes: Codes, coefficients: Floats, tau: float) -> ComputationError:
    """The cause of a climb that did not settle, from where it stopped."""
    slopes = coefficients[int(data.has_intercept) :]
    logits, sizes = data.predictors @ slopes, np.maximum(np.bincount(codes), 1)
    least, most = np.full(len(sizes), np.inf), np.full(len(sizes), -np.inf)
    np.minimum.at(least, codes, np.where(data.successes > 0, logits, np.inf))
    np.maximum.at(most, codes, np.where(data.successes < data.trials, logits, -np.inf))
    gaps = (least - most)[np.isfinite(least - most)]
    if gaps.max() > 1 and gaps.min() > -0.1 * gaps.max():
        spreads = [np.std(x - (np.bincount(codes, x) / sizes)[codes]) for x in data.predictors.T]
        shares = abs(slopes) * spreads
        culprit = involved(data.terms, shares * (shares > shares.max() / 5))
        return SeparationError(
            f"separation within clusters: in each, the successes are split from the failures by "
            f"{culprit}, so the likelihood has no finite maximum; leave out a predictor or add data"
        )
    if tau > limits.CLUSTER_TAU:
        return NoMaximumError(
            f"the likelihood still rises at tau = {limits.CLUSTER_TAU}, so no finite maximum was "
            "found: too few clusters have both successes and failures"
        )
    return ConvergenceError(
        f"the random-intercept fit did not converge, near tau = {tau:.3g}; the data say too "
        "little about tau, or are nearly separated"
    )
