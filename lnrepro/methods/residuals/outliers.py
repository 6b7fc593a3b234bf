"""The outlier test of a logistic regression.

The extreme residual is first tested by binomial standards, with a Bonferroni and a bootstrap
p-value. If it is significant, a studentized test tells an outlier from a general lack of fit.
"""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, chdtri, expit, stdtr, xlogy

from lnrepro import limits
from lnrepro.errors import InputError, LnreproError
from lnrepro.methods.equality import ComparedByValue
from lnrepro.methods.numbers import Floats, Mask, check_choice, checked_seed, is_real, whole_number
from lnrepro.methods.regression.binomial import BinomialData, binomial_data
from lnrepro.methods.regression.decomposition import inverse_information_root
from lnrepro.methods.regression.logistic import fit_logistic, probabilities
from lnrepro.methods.residuals.definitions import Residual, residuals
from lnrepro.methods.residuals.estimators import EmptyCells, Estimator
from lnrepro.methods.residuals.extremes import (
    STATISTICS,
    Extreme,
    bonferroni_p_value,
    critical_value,
    extremes_of,
    fitted_extremes,
    number_of_tests,
)
from lnrepro.methods.residuals.groups import (
    TestableFit,
    count_small_groups,
    fit_testable,
    pool_binary_rows,
)
from lnrepro.methods.residuals.model import BinomialModel
from lnrepro.wording import option

OutlierFinding = Literal["outlier", "lack-of-fit", "none"]

# In units of BinomialModel.cost, of which a core does some five million a second.
QUICK_WORK = 10_000_000
MAX_DEFAULT_WORK = 30_000_000

_WORK_PER_BATCH = 200_000
# Counts are discrete, so samples tie with the data; rounding must not break those ties.
_TIE_TOLERANCE = 1e-8

_VARIANCE_ALPHA = 0.1  # the weights use the upper 90% confidence limit of the extra variance
_MAX_STEPS = 50


class PValueMethod(StrEnum):
    BONFERRONI = "Bonferroni"
    BOOTSTRAP = "bootstrap"


@dataclass(frozen=True)
class ExtremeTest:
    """The test of one extreme of one kind of residual.

    Attributes
    ----------
    value : float
        The residual; for the extreme "absolute", its magnitude.
    index : int
        Its group, from 0.
    critical : float
        The critical value, by (3.7) to (3.12). It is negative for "min".
    p_bonferroni : float
        The p-value by Bonferroni's bound and the normal approximation.
    p_bootstrap : float or None
        The p-value by the parametric bootstrap, if there was one.
    """

    value: float
    index: int
    critical: float
    p_bonferroni: float
    p_bootstrap: float | None

    def evidence(self, reps: int, alpha: float) -> tuple[PValueMethod, float]:
        """Choose the bootstrap's p-value, unless its samples are too few to reject at alpha.

        Parameters
        ----------
        reps : int
            The number of bootstrap samples that had an estimate.
        alpha : float
            The size of the test.
        """
        if self.p_bootstrap is None or 1 / (1 + reps) > alpha:
            return PValueMethod.BONFERRONI, self.p_bonferroni
        return PValueMethod.BOOTSTRAP, self.p_bootstrap


@dataclass(frozen=True)
class StudentizedTest:
    """The test of one group against the scatter of the others, which may be overdispersed.

    Attributes
    ----------
    studentized : float
        The group's externally studentized residual.
    df : int
        Its degrees of freedom.
    pvalue : float
        Its p-value, with Bonferroni's correction.
    dispersion, dispersion_pvalue : float
        The other groups' Pearson statistic over df, and its p-value.
    """

    studentized: float
    df: int
    p_bonferroni: float
    dispersion: float
    dispersion_p_value: float

    @property
    def pvalue(self) -> float:
        """The p-value, with Bonferroni's correction."""
        return self.p_bonferroni

    @property
    def dispersion_pvalue(self) -> float:
        """The p-value of the other groups' Pearson statistic."""
        return self.dispersion_p_value


@dataclass(frozen=True, eq=False)
class OutlierTest(ComparedByValue):
    """A fit, its residuals by group, and the test of each extreme residual.

    Attributes
    ----------
    finding : {"outlier", "lack-of-fit", "none"}
        "outlier" if the extreme group also stands out from the scatter of the others, and
        "lack-of-fit" if it is extreme by binomial standards alone.
    pvalue : float
        The extreme group's p-value by binomial standards: the bootstrap's, or Bonferroni's if
        there are too few samples to reject.
    extremes : dict of ExtremeTest
        By residual and extreme. The usual test is `extremes["adjusted", "absolute"]`.
    scatter : StudentizedTest or None
        The test against the other groups, if `pvalue` is significant.
    terms, coefficients, se
        The fit, with the intercept first.
    rows, successes, trials, fitted, leverage : ndarray
        By group. `rows` is each one's first row in the data, from 0. A group that cannot be tested
        has NaN for what is fitted, and a note says why.
    residuals : dict of ndarray
        Under "pearson", "deviance", "adjusted" and "corrected".
    pearson_statistic, deviance, df
        The goodness of fit, (1.8) and (1.9), with its degrees of freedom.
    has_small_groups : bool
        Whether groups are too small for the critical values and the Bonferroni p-values.
    reps, no_estimate : int
        The numbers of bootstrap samples with an estimate and without.
    warnings, notes : tuple of str
        What to know before trusting the result.
    """

    terms: tuple[str, ...]
    coefficients: Floats
    se: Floats
    rows: NDArray[np.intp]
    successes: Floats
    trials: Floats
    fitted: Floats
    leverage: Floats
    residuals: dict[Residual, Floats]
    pearson_statistic: float
    deviance: float
    df: int
    has_small_groups: bool
    extremes: dict[tuple[Residual, Extreme], ExtremeTest]
    reps: int
    no_estimate: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    scatter: StudentizedTest | None = None
    finding: OutlierFinding = "none"
    pvalue: float = np.nan


def outlier_test(
    predictors: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    *,
    terms: Sequence[str] | None = None,
    estimator: Estimator = "ml",
    empty_cells: EmptyCells = "zero-weight",
    alpha: float = 0.05,
    reps: int | None = None,
    seed: int = 1,
) -> OutlierTest:
    """Fit a logistic regression, and test whether its most extreme group is an outlier.

    Parameters
    ----------
    predictors : array_like
        A row for each group, with no column for the intercept.
    successes : array_like
        The number of successes in each row.
    trials : array_like, default 1
        The number of trials. Rows of one trial each are grouped by equal predictors.
    terms : sequence of str, optional
        The predictors' names. The default is x1, x2, ...
    estimator : {"ml", "mcs", "wls", "mwls"}, default "ml"
        Maximum likelihood, minimum chi-square, weighted least squares, or modified WLS.
    empty_cells : {"zero-weight", "half"}, default "zero-weight"
        Whether WLS leaves out a group of no successes or no failures, or counts half of one.
    alpha : float, default 0.05
        The size of the test.
    reps : int, optional
        The number of bootstrap samples, or 0 for none. The default is 9,999, or fewer for large
        data.
    seed : int, default 1
        The seed of the bootstrap.

    Returns
    -------
    OutlierTest
        The `finding` and `pvalue`, with the fit, `residuals` and `extremes`.

    Raises
    ------
    InputError
        For impossible counts, a saturated model or collinear predictors.
    SeparationError
        If the predictors split the successes from the failures.

    References
    ----------
    Jaber and Al-Sarraf.

    Examples
    --------
    >>> test = lnrepro.outlier_test([0, 1, 2, 3, 4], [1, 2, 9, 4, 8], trials=10)
    >>> test.extremes["adjusted", "absolute"].index, test.pvalue < 0.01
    (2, True)
    """
    data = binomial_data(predictors, successes, trials, terms)
    check_choice("estimator", estimator, Estimator)
    check_choice("empty_cells", empty_cells, EmptyCells)
    if not (is_real(alpha) and 0 < alpha < 1):
        raise InputError(f"alpha must lie between 0 and 1, not {alpha}")
    reps = None if reps is None else whole_number("reps", reps, 0, limits.REPLICATIONS)
    return run_outlier_test(data, estimator, empty_cells, float(alpha), reps, checked_seed(seed))


def run_outlier_test(
    data: BinomialData,
    estimator: Estimator,
    empty_cells: EmptyCells,
    alpha: float,
    reps: int | None,
    seed: int,
    place: Callable[[int], str] = lambda row: f"row {row + 1}",
    progress: Callable[[int, int], None] | None = None,
    is_separated: Mask | None = None,
    choice: tuple[Residual, Extreme] = ("adjusted", "absolute"),
) -> OutlierTest:
    """Fit any binomial data and test its most extreme group, with options that are checked.

    `place` names a row in messages, `is_separated` marks the rows of levels with one outcome, and
    the finding rests on the statistic that `choice` names.
    """
    data, rows = pool_binary_rows(data)
    is_separated = np.zeros(len(rows), dtype=bool) if is_separated is None else is_separated[rows]
    fit = fit_testable(data, is_separated, estimator, empty_cells, lambda group: place(rows[group]))
    model, groups = fit.model, np.flatnonzero(fit.tested)
    by_kind = residuals(model.true_fit, fit.data.successes[:, None], estimator)
    observed = extremes_of(by_kind)[:, 0]
    is_skipped = reps is None and not default_reps(model)
    reps = default_reps(model) if reps is None else reps
    p_values, no_estimate = bootstrap_p_values(
        model, observed, estimator, empty_cells, reps, seed, progress
    )
    extremes = {}
    for (kind, extreme), statistic, p_value in zip(STATISTICS, observed, p_values, strict=True):
        sign = -1 if extreme == "min" else 1
        signed = abs(by_kind[kind]) if extreme == "absolute" else sign * by_kind[kind]
        extremes[kind, extreme] = ExtremeTest(
            sign * float(statistic),
            int(groups[np.argmax(signed)]),
            sign * critical_value(model, kind, extreme, alpha),
            bonferroni_p_value(model, kind, extreme, statistic),
            float(p_value) if reps > no_estimate else None,
        )

    def by_group(values: Floats) -> Floats:
        padded = np.full(len(rows), np.nan)
        padded[groups] = values[:, 0]
        return padded

    finding: OutlierFinding = "none"
    scatter = None
    _, pvalue = extremes[choice].evidence(reps - no_estimate, alpha)
    if pvalue <= alpha:
        scatter = _studentized_test(fit, extremes[choice].index, by_kind[choice[0]], choice[1])
        finding = "outlier" if scatter and scatter.p_bonferroni <= alpha else "lack-of-fit"
    return OutlierTest(
        terms=fit.data.names,
        coefficients=fit.coefficients,
        se=np.linalg.norm(model.to_coefficients, axis=1),
        rows=rows,
        successes=data.successes,
        trials=data.trials,
        fitted=by_group(expit(model.logits)),
        leverage=by_group(model.true_fit.leverage),
        residuals={kind: by_group(values) for kind, values in by_kind.items()},
        pearson_statistic=float((by_kind["pearson"] ** 2).sum()),
        deviance=float((by_kind["deviance"] ** 2).sum()),
        df=model.n_groups - model.n_coefficients,
        has_small_groups=count_small_groups(model) > 0,
        extremes=extremes,
        reps=reps - no_estimate,
        no_estimate=no_estimate,
        warnings=tuple(_warnings(model, reps, no_estimate, is_skipped)),
        notes=fit.notes,
        scatter=scatter,
        finding=finding,
        pvalue=float(pvalue),
    )


def _warnings(model: BinomialModel, reps: int, no_estimate: int, is_skipped: bool) -> Iterator[str]:
    if small := count_small_groups(model):
        yield (
            f"Groups are too small for the normal approximation: {small:,} of {model.n_groups:,} "
            "expect fewer than 5 successes or failures. Trust only a bootstrap p-value."
        )
    if model.n_groups - model.n_coefficients == 1:
        yield (
            "With one degree of freedom the adjusted residuals are alike in size, so a test "
            "cannot tell which group is at fault."
        )
    if is_skipped:
        yield (
            f"The data are large, so there is no bootstrap unless {option('reps')} asks for one; "
            "99 will do."
        )
    if no_estimate:
        yield (
            f"{no_estimate:,} of {reps:,} bootstrap samples had no estimate; "
            "the p-values are among the others."
        )


def default_reps(model: BinomialModel) -> int:
    """Return 9,999, or fewer as the data grow, or 0 where even 99 would keep the user waiting."""
    budgets = {9_999: QUICK_WORK, 999: QUICK_WORK, 99: MAX_DEFAULT_WORK}
    return next((reps for reps, work in budgets.items() if reps * model.cost <= work), 0)


def bootstrap_p_values(
    model: BinomialModel,
    observed: Floats,
    estimator: Estimator,
    empty_cells: EmptyCells,
    reps: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> tuple[Floats, int]:
    """Return each statistic's parametric-bootstrap p-value, and how many samples had no estimate.

    A p-value is (1 + samples as extreme) / (1 + samples). The data had an estimate, so only the
    samples that have one too are counted.
    """
    if reps * model.cost > limits.BOOTSTRAP_WORK:
        most = int(limits.BOOTSTRAP_WORK / model.cost)
        raise InputError(f"{reps:,} bootstrap samples of these data are too many; at most {most:,}")
    generator = np.random.Generator(np.random.PCG64(seed))
    threshold = observed - _TIE_TOLERANCE * (1 + abs(observed))
    as_extreme, no_estimate = np.zeros(len(observed)), 0
    batch = max(1, int(_WORK_PER_BATCH / model.cost), min(16, 1_000_000 // model.n_groups))
    for done in range(0, reps, batch):
        if progress:
            progress(done, reps)
        samples = model.sample(generator, min(batch, reps - done))
        statistics = fitted_extremes(model, samples, estimator, empty_cells)
        as_extreme += (statistics >= threshold[:, None]).sum(axis=1)
        no_estimate += int(np.isnan(statistics[0]).sum())
    return (1 + as_extreme) / (1 + reps - no_estimate), no_estimate


def _studentized_test(
    whole: TestableFit, index: int, values: Floats, extreme: Extreme
) -> StudentizedTest | None:
    """Test the group's externally studentized residual on the logit scale.

    Overdispersion adds one variance to every logit, so it counts for most in large groups. The
    weights allow for its upper confidence limit. `index` counts the untested groups too, and
    `values` are the residuals of the tested ones. With no degree of freedom left it is None.
    """
    data, logits, group = whole.data, whole.model.logits[:, 0], int(whole.tested[:index].sum())
    y, n, design = data.successes, data.trials, data.standardized().design
    if (df := len(y) - 1 - design.width) < 1:
        return None
    others = np.arange(len(y)) != group
    with suppress(LnreproError):  # if the others have no fit of their own, the whole one will do
        fit = fit_logistic(data.take(others))
        slopes = fit.coefficients[int(data.has_intercept) :]
        shifts = data.matrix @ slopes + data.fixed_logits
        logits = shifts + (fit.logits[0] - shifts[others][0])
    errors, variances = _logit_errors(y, n, logits)
    extra_variance, target = 0.0, float(chdtri(df, 1 - _VARIANCE_ALPHA))
    for _ in range(_MAX_STEPS):
        weights = others / (variances + extra_variance)
        if np.isnan(root := inverse_information_root(design, weights)).any():
            return None
        remainders = errors - design @ (root @ ((weights * errors) @ design @ root))
        if (total := weights @ remainders**2) < 1.001 * target:
            break
        # Newton's step for 1 / total, which is nearly linear in the extra variance.
        extra_variance += (total / target - 1) * total / ((weights * remainders) ** 2).sum()
    variance = variances[group] + extra_variance + ((design.take([group]) @ root) ** 2).sum()
    studentized = remainders[group] / np.sqrt(variance * max(total / df, 1e-30))
    p, q = probabilities(logits)
    pearson = float(((y * q - (n - y) * p)[others] ** 2 / (n * p * q)[others]).sum())
    side = {"max": 1.0, "min": -1.0, "absolute": np.sign(values[group, 0])}[extreme]
    p_value = min(
        1.0, number_of_tests(whole.model, extreme) * float(stdtr(df, -side * studentized))
    )
    dispersion_p_value = float(chdtrc(df, pearson))
    return StudentizedTest(float(studentized), df, p_value, pearson / df, dispersion_p_value)


def _logit_errors(y: Floats, n: Floats, logits: Floats) -> tuple[Floats, Floats]:
    """Return the empirical logits (1.6) less the fitted ones, and their binomial variances.

    Pearson's residuals will not do: near P = 0 or 1 a normal group effect makes them very skew.
    The variance is taken between the fitted and the observed proportion, and no standardized
    error may exceed its deviance residual.
    """
    p, q = probabilities(logits)
    variances = 4 / (n * (p + (y + 0.5) / (n + 1)) * (q + (n - y + 0.5) / (n + 1)))
    deviances = 2 * abs(xlogy(y, y / n / p) + xlogy(n - y, (n - y) / n / q))
    bound = np.sqrt(deviances * variances)
    return np.clip(np.log((y + 0.5) / (n - y + 0.5)) - logits, -bound, bound), variances
