"""The log-likelihood of the random-intercept model, with its first and second derivatives.

The score is the posterior mean of the score given z. The information is the posterior mean of
the information given z, less the posterior covariance of that score (Louis's identity).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.logistic import LARGEST_LOGIT
from lnrepro.methods.regression.mixed_blocks import Block, weighted_square
from lnrepro.methods.regression.mixed_nodes import Nodes, log_binomials, nodes_of

FULL_DEPTH = 30.0  # 4 exp(-30) is 4e-13

_CELLS_AT_ONCE = 2**18  # rows by nodes
_STRONG = 10  # of tau^2 n P Q: a cluster's data then say much more of its effect than tau does


@dataclass(frozen=True)
class Expansion:
    """In the coefficients and then tau."""

    value: float  # without the binomial coefficients
    score: Floats
    information: Floats


@dataclass(frozen=True)
class _Posterior:
    log_integral: Floats  # by cluster
    mass: Floats  # by node and cluster
    sums: Floats  # of x (y - n P) over the rows, by column x, node and cluster
    weights: Floats  # the means of z^j n P Q, by j, row and cluster


def expand(blocks: Sequence[Block], parameters: Floats, depth: float = FULL_DEPTH) -> Expansion:
    """Each cluster's integral has a relative error under 4 exp(-depth), but for rounding."""
    size, tau = len(parameters), float(parameters[-1])
    value, score, information = 0.0, np.zeros(size), np.zeros((size, size))
    for block in blocks:
        logits = block.logits(parameters[:-1])
        nodes = nodes_of(block, logits, tau, depth)
        is_strong = tau**2 * nodes.weights.sum() > _STRONG * len(block.members)
        given_z = _through_the_density if is_strong else _through_the_logits
        posterior, scores, mean_information = given_z(block, logits, tau, nodes)
        means = np.einsum("akc,kc->ac", scores, posterior.mass)
        value += float(posterior.log_integral.sum())
        score += means.sum(axis=1)
        scores *= np.sqrt(posterior.mass)
        scores = scores.reshape(size, -1)
        information += mean_information - scores @ scores.T + means @ means.T
    return Expansion(value, score, information)


def effect_moments(block: Block, parameters: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and s.d. of each cluster's effect, tau z."""
    logits, tau = block.logits(parameters[:-1]), float(parameters[-1])
    nodes = nodes_of(block, logits, tau, FULL_DEPTH)
    mass = _posterior(block, logits, tau, nodes, block.design[:0], 0).mass
    mean = (mass * nodes.z).sum(axis=0)
    return tau * mean, tau * np.sqrt((mass * (nodes.z - mean) ** 2).sum(axis=0))


def _through_the_logits(
    block: Block, logits: Floats, tau: float, nodes: Nodes
) -> tuple[_Posterior, Floats, Floats]:
    """The score and mean information with z held, so that tau is the coefficient of z."""
    columns = np.concatenate([block.design, np.ones_like(logits)[None]])
    posterior = _posterior(block, logits, tau, nodes, columns, 3)
    scores = posterior.sums
    scores[-1] *= nodes.z
    information = weighted_square(columns, posterior.weights[0])
    information[-1] = information[:, -1] = np.einsum("arc,rc->a", columns, posterior.weights[1])
    information[-1, -1] = posterior.weights[2].sum()
    return posterior, scores, information


def _through_the_density(
    block: Block, logits: Floats, tau: float, nodes: Nodes
) -> tuple[_Posterior, Floats, Floats]:
    """The same with the cluster's mean logit held, whose normal density then has the parameters.

    Where the data fix that logit, the other form is a small difference of terms of order n.
    """
    deviations, mean = block.within(nodes.weights)
    columns = np.concatenate([deviations, np.zeros_like(logits)[None]])
    posterior = _posterior(block, logits, tau, nodes, columns, 1)
    scores, z, mass = posterior.sums, nodes.z, posterior.mass
    scores[:-1] += mean[:, None] / tau * z
    scores[-1] = (z * z - 1) / tau
    information = weighted_square(columns, posterior.weights[0])
    information[:-1, :-1] += mean @ mean.T / tau**2
    information[-1, :-1] = information[:-1, -1] = 2 * mean @ (mass * z).sum(axis=0) / tau**2
    information[-1, -1] = (mass * (3 * z * z - 1)).sum() / tau**2
    return posterior, scores, information


def _posterior(
    block: Block, logits: Floats, tau: float, nodes: Nodes, columns: Floats, powers: int
) -> _Posterior:
    mass, sums = np.empty_like(nodes.z), np.empty((len(columns), *nodes.z.shape))
    weights = np.zeros((powers, *logits.shape))
    observed = np.einsum("arc,rc->ac", columns, block.successes)[:, None]
    by_trials = columns * block.trials
    stride = max(1, _CELLS_AT_ONCE // logits.size)
    for start in range(0, len(mass), stride):
        some = slice(start, start + stride)
        z = nodes.z[some]
        mass[some], p = _integrand(block, logits, tau * z, z * z / 2 + nodes.height)
        np.einsum("arc,rkc->akc", by_trials, p, out=sums[:, some])
        p -= 0.5
        p *= p  # 1/4 - P Q, with no new array
        factor = mass[some]
        for moment in weights:
            moment += factor.sum(axis=0) / 4 - np.einsum("rkc,kc->rc", p, factor)
            factor = factor * z
    np.subtract(observed, sums, out=sums)
    total = mass.sum(axis=0)
    log_integral = nodes.height + np.log(total * nodes.step / np.sqrt(2 * np.pi))
    mass /= total
    return _Posterior(log_integral, mass, sums, weights * (block.trials / total))


def _integrand(
    block: Block, logits: Floats, effects: Floats, log_divisor: Floats
) -> tuple[Floats, Floats]:
    """The likelihood over exp(log_divisor) at each node, and P by row, node and cluster."""
    reach = abs(logits).max() + abs(effects[[0, -1]]).max() + 1
    if not block.is_binary or max(len(logits), 3) * reach > LARGEST_LOGIT:
        total, p = log_binomials(block, np.add(logits[:, None], effects, order=block.order))
        return np.exp(total - log_divisor), p
    # Q = P / odds, so the product of the P's gives the likelihood with no exp or log for a row.
    odds = np.exp(np.where(block.trials, logits, LARGEST_LOGIT))[:, None]  # padding has P = 1
    p = np.add(odds, np.exp(-effects), order=block.order)
    np.divide(odds, p, out=p)
    failures = block.trials - block.successes
    log_odds = (failures * logits).sum(axis=0) + failures.sum(axis=0) * effects
    return p.prod(axis=0) * np.exp(-log_odds - log_divisor), p
