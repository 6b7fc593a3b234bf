"""The marginal log-likelihood of the GLMM, with its score and Hessian, by the trapezoid rule.

The integrand is exp(f(z)), with f(z) = -z^2/2 + sum of y log P + (n - y) log Q at the logits
eta + tau z. As f'' <= -1, the mass beyond the points where f has fallen by `depth` is under
exp(-depth) of the whole. It is analytic for |Im z| < pi/tau, which gives a step as accurate.

The score is the posterior mean of the score given z. The information is the posterior mean of
the information given z, less the posterior covariance of that score (Louis's identity).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lnrepro.errors import ConvergenceError
from lnrepro.methods.numbers import Codes, Floats, Mask, block_slices
from lnrepro.methods.regression.design_matrix import DesignMatrix
from lnrepro.methods.regression.logistic import LARGEST_LOGIT, probabilities

FULL_DEPTH = 30.0  # 4 exp(-30) is 4e-13

_ROWS_A_BLOCK = 4096  # with some tens of nodes each, they stay in the processor's cache
_NUMBERS_A_BLOCK = 2**17  # of the design
_CODED_WIDTH = 256  # about the most columns of a large factor that a block should meet
_FREE_PADDING = 600  # rows that cost less than another block would
_CELLS_AT_ONCE = 2**18  # rows by nodes
_MAX_STEPS = 200
# This bounds tau Im z. Nearer the poles at pi, the integrand grows too fast to gain.
_STRIP_HALF_WIDTH = 2.75
# Where tau^2 n / 4 is under this, the integrand is nearly as wide as the normal density.
_UNINFORMATIVE = 8
# Where tau^2 n P Q is over this, a cluster's data say much more of its effect than tau does.
_INFORMATIVE = 10


@dataclass(frozen=True)
class ClusterBlock:
    """Some clusters' data, by row and cluster. A short cluster is padded with rows of no trials."""

    members: Codes
    columns: Codes  # those of the design that are not 0 in all these rows
    matrix: DesignMatrix  # those columns, with the rows in the order of memory
    offset: Floats
    successes: Floats
    trials: Floats
    total_successes: Floats  # by cluster
    total_trials: Floats
    is_binary: bool
    order: Literal["C", "F"]  # in memory, the longer of clusters and rows runs fastest

    @property
    def has_both(self) -> Mask:
        return (self.total_successes > 0) & (self.total_successes < self.total_trials)

    @property
    def design(self) -> Floats:
        """The columns by row and cluster. Coded terms are written out only while they are used."""
        (rows, clusters), columns = self.offset.shape, self.matrix.toarray().T
        if self.order == "C":
            return columns.reshape(len(columns), rows, clusters)
        return columns.reshape(len(columns), clusters, rows).transpose(0, 2, 1)

    def logits(self, coefficients: Floats) -> Floats:
        product = self.matrix @ coefficients[self.columns]
        return product.reshape(self.offset.shape, order=self.order) + self.offset

    def within(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return the design less its weighted mean in each cluster, and that mean."""
        design, total = self.design, weights.sum(axis=0) + np.finfo(float).tiny
        mean = np.einsum("arc,rc->ac", design, weights) / total
        return design - mean[:, None], mean


def cluster_blocks(
    design: DesignMatrix, offset: Floats, successes: Floats, trials: Floats, codes: Codes
) -> Iterator[ClusterBlock]:
    """Group clusters that need like nodes. `codes` numbers each row's cluster from 0."""
    sizes = np.bincount(codes)
    rows_by_cluster, starts = np.argsort(codes, kind="stable"), np.cumsum(sizes) - sizes
    total_successes, total_trials = (
        np.bincount(codes, counts).astype(float) for counts in (successes, trials)
    )
    is_concordant = (total_successes == 0) | (total_successes == total_trials)
    # Clusters of the same level go together, so that a block has few of a factor's columns.
    levels = [term.codes[rows_by_cluster.take(starts, mode="clip")] for term in design.coded]
    ranked = np.lexsort([*levels, is_concordant - 2 * sizes])[: np.count_nonzero(sizes)]
    width = max(len(design.dense_columns), min(design.width, _CODED_WIDTH), 1)
    while len(ranked):
        size = int(sizes[ranked[0]])
        most = min(_ROWS_A_BLOCK // size, _NUMBERS_A_BLOCK // (max(size, 8) * width))
        members = ranked[: max(1, most)]
        members = members[np.cumsum(0.75 * size - sizes[members]) <= _FREE_PADDING]
        ranked = ranked[len(members) :]
        order: Literal["C", "F"] = "C" if len(members) >= size else "F"
        position = np.arange(size)[:, None]
        rows = rows_by_cluster[starts[members] + np.minimum(position, sizes[members] - 1)]
        is_real = position < sizes[members]
        n = np.asarray(trials[rows] * is_real, order=order)
        matrix = design.take(rows.ravel(order))
        columns = np.flatnonzero(np.logical_or(*matrix.column_ranges()))
        yield ClusterBlock(
            members,
            columns,
            matrix.select(columns),
            np.asarray(offset[rows], order=order),
            np.asarray(successes[rows] * is_real, order=order),
            n,
            total_successes[members],
            total_trials[members],
            bool(n.max() <= 1),
            order,
        )


def weighted_cross_product(design: Floats, weights: Floats) -> Floats:
    """Return the sum of w x x' over all axes but the first, which is x's."""
    shape = len(design), weights.size
    return np.asarray((design * weights).reshape(shape) @ design.reshape(shape).T)


@dataclass(frozen=True)
class MarginalDerivatives:
    """The log-likelihood and its derivatives, in the coefficients and then tau."""

    log_likelihood: float  # without the binomial coefficients
    score: Floats
    information: Floats  # observed: minus the Hessian


def marginal_derivatives(
    blocks: Sequence[ClusterBlock], parameters: Floats, depth: float = FULL_DEPTH
) -> MarginalDerivatives:
    """Return the log-likelihood and its derivatives, to 4 exp(-depth) a cluster, plus rounding."""
    size, tau = len(parameters), float(parameters[-1])
    log_likelihood, score, information = 0.0, np.zeros(size), np.zeros((size, size))
    for block in blocks:
        logits = block.logits(parameters[:-1])
        nodes = _trapezoid_nodes(block, logits, tau, depth)
        is_informative = tau**2 * nodes.weights.sum() > _INFORMATIVE * len(block.members)
        given_z = _centred_derivatives if is_informative else _noncentred_derivatives
        posterior, scores, mean_information = given_z(block, logits, tau, nodes)
        means = np.einsum("akc,kc->ac", scores, posterior.mass)
        log_likelihood += float(posterior.log_integral.sum())
        used = np.append(block.columns, size - 1)
        score[used] += means.sum(axis=1)
        scores *= np.sqrt(posterior.mass)
        scores = scores.reshape(len(used), -1)
        information[used[:, None], used] += mean_information - scores @ scores.T + means @ means.T
    return MarginalDerivatives(log_likelihood, score, information)


def effect_moments(block: ClusterBlock, parameters: Floats) -> tuple[Floats, Floats]:
    """Return the posterior mean and s.d. of each cluster's effect, tau z."""
    logits, tau = block.logits(parameters[:-1]), float(parameters[-1])
    nodes = _trapezoid_nodes(block, logits, tau, FULL_DEPTH)
    mass = _posterior(block, logits, tau, nodes, np.empty((0, *logits.shape)), 0).mass
    mean = (mass * nodes.z).sum(axis=0)
    return tau * mean, tau * np.sqrt((mass * (nodes.z - mean) ** 2).sum(axis=0))


@dataclass(frozen=True)
class TrapezoidNodes:
    """The nodes of each cluster's integral."""

    z: Floats  # by node and cluster
    step: Floats
    log_peak: Floats  # f near its peak
    weights: Floats  # n P Q there, by row and cluster


def _trapezoid_nodes(
    block: ClusterBlock, logits: Floats, tau: float, depth: float
) -> TrapezoidNodes:
    """Choose nodes for a relative error under 4 exp(-depth)."""
    peak, slope, weights = _approximate_mode(block, logits, tau)
    log_peak = (
        _conditional_log_likelihood(block, (logits + tau * peak)[:, None])[0][0] - peak**2 / 2
    )
    sides = np.array([[-1.0], [1.0]])
    information = block.total_trials / 4
    if tau**2 * information.max() < _UNINFORMATIVE:
        ends = peak + slope + sides * np.sqrt(slope**2 + 2 * depth)
    else:
        guess = peak + sides * np.sqrt(2 * depth / (1 + tau**2 * weights.sum(axis=0)))
        ends = _integration_limits(block, logits, tau, guess, log_peak - depth, depth / 2)
        p, q = probabilities(np.clip(0, logits + tau * ends[0], logits + tau * ends[1]))
        information = (block.trials * p * q).sum(axis=0)
    width = ends[1] - ends[0]
    count = int((width / _longest_step(information, tau, depth)).max()) + 2
    step = width / (count - 1)
    return TrapezoidNodes(ends[0] + np.arange(count)[:, None] * step, step, log_peak, weights)


def _conditional_log_likelihood(block: ClusterBlock, logits: Floats) -> tuple[Floats, Floats]:
    """Return the sum of y log P + (n - y) log Q, and P, from logits by row, node and cluster."""
    y, n = block.successes, block.trials
    below = np.minimum(logits, 0)
    above = logits - below
    shared = np.log1p(np.exp(below - above))
    log_p, minus_log_q = below - shared, above + shared
    total = np.einsum("rc,rkc->kc", y, log_p) - np.einsum("rc,rkc->kc", n - y, minus_log_q)
    return total, np.exp(log_p)


def _longest_step(information: Floats, tau: float, depth: float) -> Floats:
    """Return the longest step that keeps the error under 2 exp(-depth).

    The rule's error is at most 2 exp(-2 pi a / step) times the integrand's growth at Im z = a.
    That is under exp(a^2/2 - 4 W log cos(tau a / 2)), where W bounds the sum of n P Q.
    """
    a = np.minimum(
        np.sqrt(2 * depth / (1 + tau**2 * information)), _STRIP_HALF_WIDTH / (tau + 1e-9)
    )
    log_growth = a**2 / 2 - 2 * information * np.log1p(-(np.sin(tau / 2 * a) ** 2))
    return np.asarray(2 * np.pi * a / (depth + log_growth))


def _approximate_mode(
    block: ClusterBlock, logits: Floats, tau: float
) -> tuple[Floats, Floats, Floats]:
    """Return z, f'(z) and n P Q near f's peak, by Newton's method within a bracket."""
    y, n = block.total_successes, block.total_trials
    low, high = tau * (y - n) - 1, tau * y + 1
    # The normal approximation to the cluster's own logit, shrunk towards the model's.
    successes, failures = y + 0.5, n - y + 0.5
    excess = np.log(successes / failures) - (block.trials * logits).sum(axis=0) / np.maximum(n, 1)
    z = np.clip(tau * excess / (tau**2 + 1 / successes + 1 / failures), low, high)
    for _ in range(_MAX_STEPS):
        p, q = probabilities(logits + tau * z)
        expected = block.trials * p
        weights = expected * q
        slope = tau * (y - expected.sum(axis=0)) - z
        curvature = 1 + tau**2 * weights.sum(axis=0)
        step = slope / curvature
        if (step * step * (curvature + tau**2)).max() < 2:
            return z, slope, weights
        low, high = np.where(slope > 0, z, low), np.where(slope < 0, z, high)
        z = z + np.copysign(np.minimum(abs(step), (high - low) / 2), step)
    raise ConvergenceError("the effect of a cluster could not be located; check the offsets")


def _integration_limits(
    block: ClusterBlock, logits: Floats, tau: float, ends: Floats, floor: Floats, slack: float
) -> Floats:
    """Find points on both sides with f under the floor, by about `slack` at most.

    f lies under the parabola of curvature -1 that touches it, so each step lands outside.
    """
    sides = np.array([[-1.0], [1.0]])
    for _ in range(_MAX_STEPS):
        total, p = _conditional_log_likelihood(block, logits[:, None] + tau * ends)
        excess = total - ends**2 / 2 - floor
        slope = tau * (block.total_successes - np.einsum("rc,rkc->kc", block.trials, p)) - ends
        ends = ends + slope + sides * np.sqrt(np.maximum(0, slope**2 + 2 * excess))
        if abs(excess).max() < slack:
            break
    return ends


@dataclass(frozen=True)
class _Posterior:
    log_integral: Floats  # by cluster
    mass: Floats  # by node and cluster
    sums: Floats  # of x (y - n P) over the rows, by column x, node and cluster
    weights: Floats  # the means of z^j n P Q, by j, row and cluster


def _noncentred_derivatives(
    block: ClusterBlock, logits: Floats, tau: float, nodes: TrapezoidNodes
) -> tuple[_Posterior, Floats, Floats]:
    """Return the score and mean information with z held, so that tau is the coefficient of z."""
    columns = np.concatenate([block.design, np.ones_like(logits)[None]])
    posterior = _posterior(block, logits, tau, nodes, columns, 3)
    scores = posterior.sums
    scores[-1] *= nodes.z
    information = weighted_cross_product(columns, posterior.weights[0])
    information[-1] = information[:, -1] = np.einsum("arc,rc->a", columns, posterior.weights[1])
    information[-1, -1] = posterior.weights[2].sum()
    return posterior, scores, information


def _centred_derivatives(
    block: ClusterBlock, logits: Floats, tau: float, nodes: TrapezoidNodes
) -> tuple[_Posterior, Floats, Floats]:
    """Return the score and mean information with the cluster's mean logit held, in place of z.

    Where the data fix that logit, the other form is a small difference of terms of order n.
    """
    deviations, mean = block.within(nodes.weights)
    columns = np.concatenate([deviations, np.zeros_like(logits)[None]])
    posterior = _posterior(block, logits, tau, nodes, columns, 1)
    scores, z, mass = posterior.sums, nodes.z, posterior.mass
    scores[:-1] += mean[:, None] / tau * z
    scores[-1] = (z * z - 1) / tau
    information = weighted_cross_product(columns, posterior.weights[0])
    information[:-1, :-1] += mean @ mean.T / tau**2
    information[-1, :-1] = information[:-1, -1] = 2 * mean @ (mass * z).sum(axis=0) / tau**2
    information[-1, -1] = (mass * (3 * z * z - 1)).sum() / tau**2
    return posterior, scores, information


def _posterior(
    block: ClusterBlock,
    logits: Floats,
    tau: float,
    nodes: TrapezoidNodes,
    columns: Floats,
    powers: int,
) -> _Posterior:
    """Integrate over z, taking a few nodes at a time to bound the memory."""
    mass, sums = np.empty_like(nodes.z), np.empty((len(columns), *nodes.z.shape))
    weights = np.zeros((powers, *logits.shape))
    observed = np.einsum("arc,rc->ac", columns, block.successes)[:, None]
    by_trials = columns * block.trials
    for some in block_slices(len(mass), max(1, _CELLS_AT_ONCE // logits.size)):
        z = nodes.z[some]
        mass[some], p = _integrand(block, logits, tau * z, z * z / 2 + nodes.log_peak)
        np.einsum("arc,rkc->akc", by_trials, p, out=sums[:, some])
        p -= 0.5
        p *= p  # 1/4 - P Q, with no new array
        factor = mass[some]
        for moment in weights:
            moment += factor.sum(axis=0) / 4 - np.einsum("rkc,kc->rc", p, factor)
            factor = factor * z
    np.subtract(observed, sums, out=sums)
    total = mass.sum(axis=0)
    log_integral = nodes.log_peak + np.log(total * nodes.step / np.sqrt(2 * np.pi))
    mass /= total
    return _Posterior(log_integral, mass, sums, weights * (block.trials / total))


def _integrand(
    block: ClusterBlock, logits: Floats, effects: Floats, log_divisor: Floats
) -> tuple[Floats, Floats]:
    """Return the likelihood over exp(log_divisor) at each node, and P by row, node and cluster."""
    reach = abs(logits).max() + abs(effects[[0, -1]]).max() + 1
    if not block.is_binary or max(len(logits), 3) * reach > LARGEST_LOGIT:
        total, p = _conditional_log_likelihood(
            block, np.add(logits[:, None], effects, order=block.order)
        )
        return np.exp(total - log_divisor), p
    # Q = P / odds, so the product of the P's gives the likelihood with no exp or log for a row.
    odds = np.exp(np.where(block.trials, logits, LARGEST_LOGIT))[:, None]  # padding has P = 1
    p = np.add(odds, np.exp(-effects), order=block.order)
    np.divide(odds, p, out=p)
    failures = block.trials - block.successes
    log_odds = (failures * logits).sum(axis=0) + failures.sum(axis=0) * effects
    return p.prod(axis=0) * np.exp(-log_odds - log_divisor), p
