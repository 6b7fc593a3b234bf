"""Typed densities with saddles, several maxima, limiting models and removable singularities."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from lnrepro import ComputationError, sample_inference
from lnrepro.methods.tails.sample.expression_model import ExpressionModel

FOLDER = Path(__file__).parent / "samples"
POSITIVE = (0, math.inf)
Z = stats.norm.isf(0.025)

SKEW_NORMAL = "-log(w) - ((y - xi)/w)^2/2 + log(Phi(al*(y - xi)/w))"
PARETO = "-log(s) - (1 + 1/xi)*log(1 + xi*y/s)"
EXTREME_VALUE = "-log(s) - (1 + 1/xi)*log(1 + xi*(y - m)/s) - (1 + xi*(y - m)/s)^(-1/xi)"
STUDENT = (
    "lgamma((nu + 1)/2) - lgamma(nu/2) - log(pi*nu)/2 - log(s)"
    " - (nu + 1)/2*log(1 + ((y - m)/s)^2/nu)"
)


def read(name):
    return np.loadtxt(FOLDER / f"{name}.csv", skiprows=1)


def typed(y, log_density, interest, support=None, **others):
    return sample_inference(y, None, interest, log_density=log_density, support=support, **others)


def root(fit, log_likelihood):
    return math.sqrt(2 * (fit.log_likelihood - log_likelihood))


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-5, -1e3)])
def test_a_saddle_is_passed_in_any_unit(unit, origin):
    """The reference is scipy.stats.skewnorm.fit, and the start is on the far side of al = 0."""
    y = (read("skew-normal") + origin) * unit
    start = {"al": 1.0, "xi": y.mean(), "w": y.std()} if origin else None
    found = typed(y, SKEW_NORMAL, "al", parameters=start).parameters
    al, xi, w = found["al"], found["xi"], found["w"]
    assert (al, xi / unit - origin, w / unit) == pytest.approx((-2.142, 644.9, 28.58), rel=1e-4)


@pytest.mark.parametrize("is_scanned", [True, False])
def test_every_row_says_that_a_maximum_is_only_local(cli, monkeypatch, is_scanned):
    """Without the scan of the profiles, only the search for r's upper limit meets the evidence."""
    monkeypatch.setattr(ExpressionModel, "may_have_several_maxima", is_scanned)
    data = "--data", FOLDER / "skew-normal-edge.csv", "--sample", "y"
    model = "--log-density", SKEW_NORMAL, "--parameters", "al=3,xi=20,w=5", "--interest", "al"
    rows = cli.json("tail-prob", *data, *model)["rows"]
    assert ["only local" in row["note"] for row in rows] == [True] * 3
    assert ("the likelihood is higher at al = " in rows[2]["note"]) == is_scanned
    assert "upper: never reached" in rows[1]["note"]


def test_an_equally_high_maximum_is_reported_if_the_interest_differs_there():
    angles, density, circle = read("von-mises"), "k*cos(y - mu) - log(I0(k))", ("-pi", "pi")
    note = typed(angles, density, "mu", circle).interval(method="wald").note
    assert "an equally high one lies at k = 3.155, mu = -2.361" in note
    assert typed(angles, density, "k^2", circle).test(9, "wald").note == ""
    # Whole turns are the same angle.
    assert typed(angles, "exp(c)*cos(y - mu) - log(I0(exp(c)))", "mu", circle).test(-2).note == ""


def test_the_search_starts_again_from_a_higher_maximum_unless_the_start_was_given(monkeypatch):
    y, cauchy = np.array([-3, -3.1, 3, 3.2, 3.1]), "-log(1 + (y - m)^2)"
    given = typed(y, cauchy, "m", parameters={"m": -3})
    assert given.estimate < 0
    assert "only local; the likelihood is higher at m = 2.989" in given.interval().note
    monkeypatch.setattr(
        ExpressionModel, "_choose_starts", lambda self: ([np.array([-3.0])], [False])
    )
    highest = optimize.minimize_scalar(lambda m: np.log1p((y - m) ** 2).sum(), (2, 3, 4)).x
    restarted = typed(y, cauchy, "m")
    assert restarted.estimate == pytest.approx(highest, abs=1e-6)
    assert restarted.interval(method="wald").note == "the likelihood has several maxima"


@pytest.mark.parametrize(
    "model",
    [{"log_density": "-log(pi*scale) - log(1 + ((y - m)/scale)^2)"}, {"family": "student-t"}],
)
def test_the_profile_is_the_highest_maximum_over_the_nuisance(model):
    """At the lower limit of the scale, the location has a second and higher peak."""
    y = 2000 + np.array([0.53307485, -0.01966824, 0.90193966, 1.32160064, -0.04447832])
    constants = {"df": 1} if "family" in model else None
    fit = sample_inference(y, interest="scale", constants=constants, **model)
    found = fit.interval(0.9, "likelihood-root")
    locations = np.linspace(1999.9, 2001.4, 15_001)[:, None]
    highest = stats.cauchy.logpdf(y, locations, found.lower).sum(axis=1).max()
    assert root(fit, highest) == pytest.approx(stats.norm.isf(0.05), abs=1e-5)
    assert found.note == "the likelihood has several maxima"
    assert fit.statistic(found.lower, "likelihood-root") == pytest.approx(stats.norm.isf(0.05))


@pytest.mark.parametrize("method", ["rstar", "likelihood-root"])
def test_a_limit_that_runs_to_a_limiting_model_is_infinite(method):
    fits = [
        typed(read("excess"), f"log(a/lam) - (a + 1)*{logarithm}", "a", POSITIVE)
        for logarithm in ("log(1 + y/lam)", "log1p(y/lam)")
    ]
    plain, stable = (fit.interval(method=method) for fit in fits)
    assert (plain.upper, plain.note) == (math.inf, "upper: never reached")
    assert plain.lower == pytest.approx(stable.lower, rel=1e-10)


def test_a_null_at_a_removable_singularity_has_the_limiting_value():
    y = read("excess")
    fit = typed(y, PARETO, "xi", POSITIVE)
    exponential = root(fit, stats.expon.logpdf(y, scale=y.mean()).sum())
    for null in (0, 1e-13):
        assert fit.statistic(null, "likelihood-root") == pytest.approx(exponential, abs=1e-9)
    either_side = (fit.statistic(1e-4) + fit.statistic(-1e-4)) / 2
    assert fit.statistic(0) == pytest.approx(either_side, abs=1e-7)
    assert fit.statistic(0) == pytest.approx(1.5164, abs=5e-5)


def test_the_box_cox_power_0_is_the_lognormal():
    y = np.exp(stats.norm.ppf((np.arange(20) + 0.5) / 20, 1, 0.1))
    y[-1] += 0.01
    fit = typed(y, "(p - 1)*log(y) - log(s) - (((y^p - 1)/p - m)/s)^2/2", "p", POSITIVE)
    lognormal = -np.log(y).sum() - len(y) * (np.log(np.log(y).std()) + 0.5)
    assert fit.estimate == pytest.approx(stats.boxcox_normmax(y, method="mle"), abs=1e-5)
    assert -fit.statistic(0, "likelihood-root") == pytest.approx(root(fit, lognormal), abs=1e-7)


def test_an_end_of_the_support_may_move_if_the_density_vanishes_fast_enough():
    y = stats.genextreme.ppf((np.arange(20) + 0.5) / 20, 0.2, 1000, 3)
    start = {"s": 3, "xi": -0.1, "m": None}
    fit = typed(y, EXTREME_VALUE, "xi", parameters=start)
    shape, location, scale = stats.genextreme.fit(y, 0.2, loc=1000, scale=3)
    assert fit.parameters == pytest.approx({"s": scale, "xi": -shape, "m": location}, abs=1e-3)
    assert fit.test(-0.45).note == ""
    assert "the density ends too abruptly" in fit.test(-0.55).note


def test_a_location_far_from_0_is_not_taken_to_be_positive():
    fit = typed(1000 + read("excess") / 100, "(y - m)/s - exp((y - m)/s) - log(s)", "m")
    assert fit.bounds == (-math.inf, math.inf)


def test_r_has_its_limit_where_a_nuisance_parameter_runs_off_and_rstar_has_a_reason():
    y = stats.t.ppf((np.arange(14) + 0.5) / 14, 2)
    fit = typed(y, STUDENT, "m")
    normal = stats.norm.logpdf(y, 4, np.sqrt(np.mean((y - 4) ** 2))).sum()
    assert -fit.statistic(4, "likelihood-root") == pytest.approx(root(fit, normal), abs=1e-5)
    with pytest.raises(ComputationError, match=r"runs off to a limiting model \(nu = "):
        fit.statistic(4)


def test_a_limiting_model_beyond_the_range_of_doubles():
    """As p goes to 0, the generalized gamma nears the lognormal, and its scale underflows."""
    y = np.random.default_rng(1).gamma(3, 2, 40)
    density = "log(p) + (k*p - 1)*log(y) - k*p*log(a) - (y/a)^p - lgamma(k)"
    fit = typed(y, density, "p", POSITIVE, parameters={"p": 0.25, "k": 67, "a": 3e-7})
    assert root(fit, stats.lognorm.logpdf(y, *stats.lognorm.fit(y, floc=0)).sum()) < Z
    assert fit.interval(method="likelihood-root").lower == 0


def test_a_mixture_is_found_far_from_0_where_a_weight_above_1_looks_better():
    centres = np.repeat([0, 5], [8, 5])
    y = 1e6 + 1e3 * (centres + np.random.default_rng(0).normal(size=13))
    density = "log(w*exp(-((y - a)/s)^2/2) + (1 - w)*exp(-((y - b)/s)^2/2)) - log(s)"
    fit = typed(y, density, "w")
    assert min(fit.estimate, 1 - fit.estimate) == pytest.approx(5 / 13, abs=0.01)
    assert "an equally high one" in fit.test(0.5, "wald").note


def test_an_estimate_at_which_the_density_ends_abruptly_is_given_and_every_row_says_so():
    y = [78, 141, 151, 364, 479, 481, 737, 745, 805, 975]
    y = np.array([*y, 1013, 1077, 1160, 1390, 1565, 2241, 2433, 2843, 2942, 3121]) / 1000
    fit = typed(y, PARETO, "xi", POSITIVE)
    shape, _, scale = stats.genpareto.fit(y, -0.5, floc=0, scale=2)
    assert fit.parameters == pytest.approx({"s": scale, "xi": shape}, abs=1e-3)
    for method in ("rstar", "likelihood-root", "wald"):
        assert "at the estimate the density ends too abruptly" in fit.test(-0.3, method).note
    note = fit.test(-0.77).note
    assert "at -0.77 the density ends too abruptly" in note
    assert "r* is too far from r" in note
