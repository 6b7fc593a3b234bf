"""r*, r and Wald for one function of the parameters, from a sample of continuous values."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike
from scipy.special import ndtr

from lnrepro.errors import InputError
from lnrepro.methods.intervals import Interval, join_remarks
from lnrepro.methods.tails.arguments import checked_bounds, finite, finite_constants
from lnrepro.methods.tails.precision import with_mpfr_precision
from lnrepro.methods.tails.sample.expression_model import ExpressionModel
from lnrepro.methods.tails.sample.fit import SampleFit
from lnrepro.methods.tails.sample.models import NamedModel, SampleModel
from lnrepro.methods.tails.sample.pvalue_function import PValueFunction


class SampleTest(NamedTuple):
    """A test of one value of the interest, from `SampleInference.test`.

    Attributes
    ----------
    statistic : float
        r*, r or Wald's statistic. It is positive if the evidence is for a value above the null.
    p_less, p_greater : float
        The p-values against the alternatives that the interest is below, and above, the null.
    pvalue : float
        The two-sided p-value.
    note : str
        Any reason to doubt them, or "".
    """

    statistic: float
    p_less: float
    p_greater: float
    note: str = ""

    @property
    def pvalue(self) -> float:
        """Return the two-sided p-value, which is twice the smaller one-sided one."""
        return 2 * min(self.p_less, self.p_greater)


class SampleInference:
    """A model fitted to a sample by maximum likelihood, as `sample_inference` returns it.

    Attributes
    ----------
    interest : str
        The quantity that the limits and tests are for.
    estimate, se : float
        Its maximum likelihood estimate, and the standard error from the observed information.
    bounds : tuple of float
        Its range.
    parameters : dict
        The estimate of each parameter, by name.
    log_likelihood : float
        The log-likelihood at the estimate.
    n : int
        The number of observations.
    """

    @with_mpfr_precision
    def __init__(self, model: SampleModel, sample: ArrayLike, interest: str) -> None:
        term = model.interest(interest)
        if not isinstance(term, int):
            raise InputError(f"the interest '{interest[:40]}' does not depend on a parameter")
        model.observe(sample)
        self._fit = fit = SampleFit(model, term)
        self.interest, self.n, self.log_likelihood = interest, len(model.y), fit.log_likelihood
        self.parameters = dict(zip(model.parameters, fit.interest.mle.theta.tolist(), strict=True))
        self.estimate, self.se = fit.interest.estimate, fit.interest.se
        self.bounds = fit.interest.bounds

    def __repr__(self) -> str:
        return f"<{self.interest} = {self.estimate:.7g}, se {self.se:.7g}, from {self.n:,} values>"

    def interval(self, level: float = 0.95, method: str = "rstar") -> Interval:
        """Find the equal-tailed confidence interval for the interest.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.
        method : {"rstar", "likelihood-root", "wald"}, default "rstar"
            The statistic to invert. "profile" is another name for "likelihood-root".

        Returns
        -------
        Interval
            `lower`, `upper` and `note`. A limit that is never reached is infinite, or a bound of
            the interest. One that the method cannot give is NaN, and the note says why.

        Raises
        ------
        InputError
            If the level or the method is not valid.

        Examples
        --------
        >>> lnrepro.sample_inference([34, 212, 96, 58, 171, 19, 305, 127], "gamma").interval()
        Interval(lower=72.68..., upper=285.42..., note='')
        """
        found = pvalue_function(self, method).limits(level)
        return Interval(found.lower, found.upper, found.note)

    def test(self, null: float, method: str = "rstar") -> SampleTest:
        """Test one value of the interest.

        Parameters
        ----------
        null : float
            The value under the null hypothesis.
        method : {"rstar", "likelihood-root", "wald"}, default "rstar"
            As for `interval`.

        Returns
        -------
        SampleTest
            `statistic`, `p_less`, `p_greater`, the two-sided `pvalue`, and `note`.

        Raises
        ------
        InputError
            If the null is outside the interest's range.
        ComputationError
            If the method has no value at the null.

        Examples
        --------
        >>> lnrepro.sample_inference([34, 212, 96, 58, 171, 19, 305, 127], "gamma").test(200)
        SampleTest(statistic=-1.21..., p_less=0.11..., p_greater=0.88..., note='')
        """
        z, remarks = pvalue_function(self, method).test(null)
        return SampleTest(z, float(ndtr(z)), float(ndtr(-z)), join_remarks(remarks))

    def statistic(self, value: float, method: str = "rstar") -> float:
        """Compute the statistic of `test` alone. It raises as `test` does.

        Parameters
        ----------
        value : float
            The value of the interest.
        method : {"rstar", "likelihood-root", "wald"}, default "rstar"
            As for `interval`.

        Returns
        -------
        float
            A normal deviate, which falls as the value grows.

        Examples
        --------
        >>> fit = lnrepro.sample_inference([1, 3], "normal")
        >>> round(fit.statistic(1, "wald"), 4)
        1.4142
        """
        return self.test(value, method).statistic


def pvalue_function(fit: SampleInference, method: str) -> PValueFunction:
    """Make a new p-value function, whose answers do not depend on what was asked before."""
    return PValueFunction(fit._fit, method)


def sample_inference(
    sample: ArrayLike,
    family: str | None = None,
    interest: str | None = None,
    *,
    log_density: str | None = None,
    parameters: Mapping[str, float | None] | Sequence[str] | None = None,
    support: Sequence[float | str] | None = None,
    constants: Mapping[str, float] | None = None,
) -> SampleInference:
    """Fit a sample, for third-order inference on one quantity with the other parameters unknown.

    Parameters
    ----------
    sample : array_like
        Independent observations of a continuous variable. Durations and dates must first be
        converted to numbers.
    family : str, optional
        normal, lognormal, exponential, gamma, weibull, logistic, or student-t with the constant
        df. Give this or `log_density`.
    interest : str, optional
        A parameter, or an expression in the parameters. A family also has "mean", its default,
        "median" and "quantile(0.9)". A log density with one parameter has that as its default.
    log_density : str, optional
        The log density of one observation, as an expression in y. Its other names are parameters
        or constants.
    parameters : sequence of str, or mapping, optional
        The parameters of `log_density`, listed, or mapped to a starting value or None. By
        default they are all its other names, and a scan chooses the starts.
    support : pair of float or str, optional
        The range of y under `log_density`, such as (0, "inf") or ("-pi", "pi"). The default is
        the whole line.
    constants : mapping, optional
        The values of the names that are not estimated.

    Returns
    -------
    SampleInference
        The estimates, with the methods `interval`, `test` and `statistic`.

    Raises
    ------
    InputError
        If the sample or the model cannot be used.
    ComputationError
        If the likelihood has no regular maximum, or `log_density` is no density.

    References
    ----------
    Fraser, Reid and Wu (1999), Biometrika 86, 249-264.

    Examples
    --------
    >>> times = sample_inference([34, 212, 96, 58, 171, 19, 305, 127], "gamma")
    >>> round(times.interval().upper), round(times.test(200).p_less, 3)
    (285, 0.112)
    """
    values = finite_constants(constants)
    model: SampleModel
    if family is not None and log_density is None:
        if support is not None or parameters is not None:
            raise InputError("a named family has its own support and parameters")
        model = NamedModel(family, values)
    elif family is None and isinstance(log_density, str):
        starts = _starting_values(parameters or {})
        model = ExpressionModel(log_density, starts, values, checked_bounds("support", support))
    else:
        raise InputError("give either a family by name, or a log density as an expression")
    if not isinstance(interest := interest or model.default_interest, str):
        names = ", ".join(model.parameters)
        raise InputError(f"give the interest: one of {names}, or an expression in them")
    return SampleInference(model, sample, interest.strip())


def _starting_values(parameters: Any) -> dict[str, float | None]:
    pairs = parameters if isinstance(parameters, Mapping) else dict.fromkeys(parameters)
    return {n: v if v is None else finite(f"the start of '{n}'", v) for n, v in pairs.items()}
