"""`lnrepro.fit`: a logistic model from a formula and a table, for a program or a notebook."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, get_args

from lnrepro.api.docstrings import key_entries, lists_keys
from lnrepro.api.table import Table, as_flags, default_decimals
from lnrepro.errors import InputError, suggestion
from lnrepro.methods.intervals import critical_value
from lnrepro.methods.numbers import Floats
from lnrepro.methods.regression.coefficient_tests import (
    CoefficientTests,
    IntervalKind,
    coefficient_tests,
)
from lnrepro.methods.regression.random_effects import RandomEffectsFit
from lnrepro.methods.residuals.outliers import OutlierTest
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.validation import SpecT, validate
from lnrepro.studies.regression.doses import dose_table
from lnrepro.studies.regression.fit import FitReport, fit_and_report
from lnrepro.studies.regression.predictions import cluster_effects, prediction_result
from lnrepro.studies.regression.spec import FitSpec
from lnrepro.studies.regression.term_tests import term_tests
from lnrepro.studies.residuals.outliers import OutlierKeys, outlier_test_of_arrays
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Distinct, Finite, Level, Named, Spec
from lnrepro.studies.study import Context


class Fit(Table):
    """The result of `fit`. It prints as the table of the command, whose rows and summary it has.

    Attributes
    ----------
    terms : tuple of str
        The coefficients' names, in R's order, with the intercept first.
    coefficients, se, covariance : ndarray
        The estimates on the logit scale, their standard errors and their covariance matrix.
    z, pvalue : ndarray
        The two-sided test that each coefficient is 0, by the fit's `interval`, as it is printed.
    tau : float
        The s.d. on the logit scale of the random effect or the Berkson error, or else 0. It is the
        root mean square if the error's size differs by row.
    log_likelihood, aic : float or None
        With the binomial coefficients, as in R. The quasi-likelihood of `random_effect` has none.
    df : int or None
        With `random_effect`, the degrees of freedom of Pearson's statistic.

    Examples
    --------
    >>> data = {"dose": [1, 2, 4, 8], "dead": [2, 5, 11, 17], "n": 20}
    >>> fit = lnrepro.fit("dead/n ~ log2(dose)", data)
    >>> fit.terms, fit.z.round(2)
    (('intercept', 'log2(dose)'), array([-4.18,  4.5 ]))
    """

    def __init__(self, spec: FitSpec, report: FitReport) -> None:
        self._all_rows, self._arrays, model, result = report
        super().__init__(Outcome("fit", result))
        self._spec, self._model = spec, model
        self.terms: tuple[str, ...] = model.terms
        self.coefficients: Floats = model.coefficients
        self.se: Floats = model.se
        self.covariance: Floats = model.covariance
        self.tau: float = model.overall_tau
        self.log_likelihood: float | None = model.log_likelihood
        self.aic: float | None = model.aic
        self.df: int | None = model.df if isinstance(model, RandomEffectsFit) else None

    @property
    def z(self) -> Floats:
        """Each coefficient's test statistic: Wald's, r or r*, by the fit's `interval`."""
        return self._own_tests.z

    @property
    def pvalue(self) -> Floats:
        """The two-sided p-values of `z`."""
        return self._own_tests.pvalue

    p_values = pvalue

    def intervals(
        self, level: float | None = None, interval: IntervalKind | None = None
    ) -> tuple[Floats, Floats]:
        """Compute the coefficients' confidence limits.

        Parameters
        ----------
        level : float, optional
            The confidence level. The default is the fit's.
        interval : {"wald", "profile", "likelihood-root", "rstar"}, optional
            The method; the middle two are the same. The default is the fit's.

        Returns
        -------
        lower, upper : ndarray
            In the order of `terms`. A limit that is never reached is infinite, and one that cannot
            be found is NaN; each comes with a warning.

        Raises
        ------
        InputError
            If this likelihood has no such interval.

        Examples
        --------
        >>> fit = lnrepro.fit("y/20 ~ x", {"x": [0, 1, 2, 3], "y": [2, 5, 11, 17]})
        >>> np.round(fit.intervals(0.9, "profile"), 2)
        array([[-3.38,  0.87],
               [-1.5 ,  1.85]])
        """
        kind, kinds = interval or self._spec.interval, get_args(IntervalKind)
        if kind not in kinds:
            raise InputError(f"unknown interval '{kind}'; {suggestion(str(kind), kinds)}")
        tests = self._tests(kind, self._level(level))
        _warn([*tests.notes, *tests.warnings])
        return tests.lower, tests.upper

    def term_tests(self) -> Table:
        """Test each whole term by the likelihood ratio, as R's ``drop1(test = "LRT")`` does.

        A term that is part of an interaction is not tested. All else, tau included, is estimated
        anew without the term.

        Returns
        -------
        Table
            A row for each `term`, with `df`, `statistic` and `p_value`.

        Raises
        ------
        InputError
            With `random_effect`, which has no likelihood.

        Examples
        --------
        >>> fit = lnrepro.fit("y/20 ~ g", {"g": ["a", "b", "c"], "y": [4, 9, 14]})
        >>> [(row["term"], row["df"], round(row["p_value"], 4)) for row in fit.term_tests().rows]
        [('g', 2, 0.005)]
        """
        return _table(term_tests(self._all_rows, self._model, Context()))

    def predict(self, data: Any = None, level: float | None = None) -> Table:
        """Predict probabilities, with Wald limits from the logit scale.

        Parameters
        ----------
        data : dict, data frame or path, optional
            The predictors. The default is the fitted rows.
        level : float, optional
            The confidence level. The default is the fit's.

        Returns
        -------
        Table
            The predictors, then `fitted`, `lower` and `upper`. With a random effect or Berkson
            error, `averaged` and its limits are over that. A note points out extrapolation.

        Raises
        ------
        InputError
            If a column or a value is missing, or a level is not among the fit's.

        Examples
        --------
        >>> fit = lnrepro.fit("y/20 ~ x", {"x": [0, 1, 2, 3], "y": [2, 5, 11, 17]})
        >>> round(fit.predict({"x": [1.5]}).rows[0]["fitted"], 2)
        0.41
        """
        result = prediction_result(self._spec, self._arrays, self._model, data, self._level(level))
        _warn(result.warnings)
        return _table(result)

    def effective_doses(
        self,
        p: float | Sequence[float] = 0.5,
        dose: str | None = None,
        level: float | None = None,
        at: Mapping[str, float] | None = None,
    ) -> Table:
        """Find the doses that give these probabilities, with Fieller's limits.

        Parameters
        ----------
        p : float or sequence of float, default 0.5
            The probabilities.
        dose : str, optional
            The column of doses, where the model has several columns of numbers.
        level : float, optional
            The confidence level. The default is the fit's.
        at : dict, optional
            Where to hold other columns of numbers, as in ``{"temp": 20}``. The default for each is
            the fit's `at`, or else its mean over the rows.

        Returns
        -------
        Table
            `p`, `estimate`, `lower` and `upper` for each combination of levels. The values held
            are in ``summary["at"]``. A note points out extrapolation.

        Raises
        ------
        InputError
            If the dose is not clear, or the model cannot be solved for it.

        Examples
        --------
        >>> fit = lnrepro.fit("y/20 ~ log(dose)", {"dose": [1, 2, 4, 8], "y": [2, 5, 11, 17]})
        >>> round(fit.effective_doses(0.5).rows[0]["estimate"], 2)
        3.45
        """
        asked, dose = _validated(_DoseKeys, p=p, at=at), dose or self._spec.dose
        held = {name: x for name, x in (self._spec.at or {}).items() if name != dose}
        held |= asked.at or {}
        level = self._level(level)
        return _table(dose_table(self._arrays, self._model, asked.p, dose, held, level))

    def cluster_effects(self, level: float | None = None) -> Table:
        """Predict each cluster's effect on the logit, given its data and the estimates.

        Parameters
        ----------
        level : float, optional
            The confidence level. The default is the fit's.

        Returns
        -------
        Table
            A row for each `cluster`: its counts, the mean `effect`, `effect_sd`, and limits.

        Raises
        ------
        InputError
            If the formula has no ``(1 | g)``.

        Examples
        --------
        >>> data = {"g": range(10), "y": [1, 3, 4, 6, 9, 11, 14, 16, 17, 19]}
        >>> effects = lnrepro.fit("y/20 ~ (1 | g)", data).cluster_effects()
        >>> round(effects.columns["effect"][0], 1)
        -2.4
        """
        return _table(cluster_effects(self._arrays, self._model, self._level(level)))

    @lists_keys(key_entries(OutlierKeys))
    def outlier_test(self, **keys: Any) -> OutlierTest:
        """Test whether any group is an outlier, by Jaber and Al-Sarraf's extreme residuals.

        Parameters
        ----------
        **keys
            Those under Other Parameters.

        Returns
        -------
        OutlierTest
            Its `finding` is "outlier", "lack-of-fit" or "none".

        Other Parameters
        ----------------
        {keys}

        Raises
        ------
        InputError
            Unless this is a plain fit.

        Examples
        --------
        >>> fit = lnrepro.fit("y/20 ~ x", {"x": range(6), "y": [2, 5, 8, 12, 15, 18]})
        >>> fit.outlier_test(reps=99).finding
        'none'
        """
        if not self._spec.is_plain:
            raise InputError("the outlier test is for the plain fit")
        return outlier_test_of_arrays(self._arrays, _validated(OutlierKeys, **keys), Context())

    @cached_property
    def _own_tests(self) -> CoefficientTests:
        """The tests of all coefficients, of which the printed rows may be only some."""
        return self._tests(self._spec.interval, self._spec.level)

    def _tests(self, kind: IntervalKind, level: float) -> CoefficientTests:
        return coefficient_tests(self._model, kind, level, list(range(len(self.terms))))

    def _level(self, level: float | None) -> float:
        critical_value(level := self._spec.level if level is None else level)
        return float(level)


def _table(result: Result) -> Table:
    return Table(Outcome("fit", result))


class _DoseKeys(Spec):
    p: Distinct[Level]
    at: Named[Finite] | None = None


@lists_keys(key_entries(FitSpec, without=("formula", "data", "samples", "seed")))
def fit(formula: str, data: Any, **keys: Any) -> Fit:
    """Fit a logistic regression: plain, with a random intercept, or with Berkson error.

    The fit is by maximum likelihood, with any integral computed to full accuracy. Only
    `random_effect` is by the quasi-likelihood of Monahan and Stefanski (1989).

    Parameters
    ----------
    formula : str
        The model in R's notation, as in ``"dead/n ~ log10(dose) * strain"`` or
        ``"y ~ time + (1 | patient)"``.
    data : dict, data frame or path
        The columns. In a dict, a single value serves every row.
    **keys
        Those under Other Parameters, which are the keys of the command ``lnrepro fit``.

    Returns
    -------
    Fit

    Other Parameters
    ----------------
    {keys}

    Raises
    ------
    InputError
        If the formula, the data or a key cannot be used.
    CollinearityError, SeparationError, NoMaximumError, ConvergenceError
        If there is no estimate.

    Warns
    -----
    UserWarning
        Of each guess about the data, and of any result that is not to be trusted.

    Examples
    --------
    >>> data = {"dose": [0, 1, 2, 4, 8], "dead": [0, 2, 5, 11, 17], "n": 20}
    >>> lnrepro.fit("dead/n ~ log2(dose)", data, subset="dose > 0").coefficients.round(3)
    array([-2.364,  1.323])
    """
    if data is None:
        raise InputError("data is required")
    spec = _validated(FitSpec, formula=formula, data=data, **keys)
    with default_decimals():
        report = fit_and_report(spec, Context())
    _warn(report.result.warnings)
    # Without `data`, the fit neither keeps nor pickles the columns that it does not use.
    return Fit(spec.model_copy(update={"data": None}), report)


def _validated(kind: type[SpecT], **keys: Any) -> SpecT:
    with default_decimals():
        return validate(kind, as_flags(keys), None)


def _warn(sentences: Iterable[str]) -> None:
    """Issue each warning at the line of the user's program that called the public function."""
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=3)
