"""The parts of a scalar model's methods, each against an identity or a closed form."""

import math

import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, ScalarModel
from lnrepro.methods.tails.probabilities import Caveat, Tails
from lnrepro.methods.tails.scalar import expansion, formulas
from lnrepro.methods.tails.scalar import model as scalar_model
from lnrepro.methods.tails.scalar.expansion import LocalDistribution, cubic
from lnrepro.papers.afw.formulas import _location_exponent

NORMAL = "-(y - theta)^2/2"
ALPHAS = {"alpha3": 0.7, "alpha4": -0.4, "gamma": 0.3}


def test_the_chain_rule_inverts_a_cubic_to_third_order():
    """In the new variable x, the array of x(t)^k / k! must be that of x^k / k!."""
    to_new = expansion._chain_rule(0.6, -1.7)
    factorials = np.array([math.factorial(k) for k in range(5)])
    for k in range(5):
        in_t = np.append((cubic(0.6, -1.7) ** k).coef, np.zeros(5))[:5] * factorials / factorials[k]
        assert_allclose((in_t @ to_new)[: k + 3], np.eye(5)[k, : k + 3], atol=1e-13)


@pytest.mark.parametrize("name", ["exponential", "location"])
@pytest.mark.parametrize("kind", ["series", "shift"])
def test_the_slope_polynomials_are_the_derivatives_over_the_normal_density(name, kind):
    def correction(x, p):
        return getattr(formulas, f"{name}_{kind}")(x, p, **ALPHAS)

    local = LocalDistribution(correction, kind == "series", (0, 0), (1, 1))
    x, p, h = 0.8, -0.5, 1e-5
    lower = local.tails(x + h * np.array([1, -1, 0, 0]), p + h * np.array([0, 0, 1, -1])).lower
    density = stats.norm.pdf(x - p + (0 if kind == "series" else correction(x, p)))
    found = [polynomial.polyval2d(x, p, slope) * density for slope in local._slopes]
    assert_allclose(found, (lower[::2] - lower[1::2]) / (2 * h), rtol=1e-7)


def test_a_cubic_that_turns_back_is_not_monotone_and_a_huge_argument_does_not_overflow():
    cubics = cubic(-1, 0), cubic(0.5, 0)  # they turn at 1 and at -2
    local = LocalDistribution(lambda x, p: 0 * x, False, (10, 20), (2, -4), cubics)
    y, theta = np.array([[10.49, 10.51, 10, 10, 11, -1e300], [20, 20, 20.49, 20.51, 21, 20]])
    found = local.tails(y, theta)
    in_y, in_theta = Caveat.NOT_MONOTONE_IN_Y, Caveat.NOT_MONOTONE_IN_THETA
    assert found.caveats.tolist() == [0, in_y, 0, in_theta, in_theta, 0]
    assert found.lower[[0, -1]] == pytest.approx([stats.norm.cdf(0.98 - 0.98**2 / 2), 0])


@pytest.mark.parametrize("unit", [1e-40, 1e40])
def test_an_estimate_is_0_only_if_it_is_lost_in_the_error_of_the_search(unit):
    model = ScalarModel(
        f"-log1p((y - theta/{unit})^2) + (y - theta/{unit})^3/(9 + (y - theta/{unit})^4)",
        start=unit / 3,
    )
    assert model.expansion(0).mle == 0
    assert model.expansion(1e-25).mle == pytest.approx(1e-25 * unit, rel=1e-6, abs=0)


def test_the_location_forms_fourth_derivative_in_x_is_that_of_the_papers_density():
    form = ScalarModel("gamma", start=2).expansion(2).location
    exponent = _location_exponent(
        polynomial.Polynomial([0, 1]), 0, form.alpha3, form.alpha4, form.gamma
    )
    assert abs(form.gamma) > 0.01
    assert form.array[0, 4] == pytest.approx(exponent.deriv(4)(0))


@pytest.mark.parametrize("form", ["exponential", "location"])
def test_a_tangent_expansion_differs_only_by_gammas_term_which_is_0_at_y0(form):
    model = ScalarModel("-log1p((y - theta)^2) + y*theta^2/9", start=0)
    at = model.expansion(0)
    reexpression, y = getattr(at, form), np.array([0, 0.3])
    x = cubic(*reexpression.variable)(y * at.y_scale)
    own, tangent = (
        stats.norm.ppf(model.probability(y, at.mle, method=method, y0=0).value)
        for method in (form, f"tangent-{form}")
    )
    assert abs(reexpression.gamma) > 1e-3
    assert_allclose(own - tangent, reexpression.gamma * (x**3 - 2 * x) / 4, atol=1e-12)


def test_the_arrays_of_a_normal_location_are_exact_and_have_no_negative_0():
    found = ScalarModel(f"4*({NORMAL})", start=0).expansion(3)
    expected = np.where(np.add.outer(range(5), range(5)) < 5, 0.0, np.nan)
    expected[[0, 1, 2], [2, 1, 0]] = -1, 1, -1
    np.testing.assert_equal(found.taylor, 4 * expected)
    expected[0, 0] = -math.log(2)
    for array in (found.standardized, found.exponential.array, found.location.array):
        np.testing.assert_equal(array, expected)
        assert not np.signbit(array[array == 0]).any()


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_estimate_must_move_with_y_by_more_than_rounding_in_any_unit(unit):
    def model(slope):
        return ScalarModel(f"-(y/{unit})^2 - (theta*{unit} - {slope}*y/{unit})^2", start=0)

    assert model(1e-14).cdf(0, 0, method="wald") == 0.5
    with pytest.raises(ComputationError, match="a11 is zero"):
        model(1e-18).cdf(0, 0, method="wald")


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_tangent_models_of_an_exponential_rate_in_any_unit(unit):
    tangent = ScalarModel("exponential", start=1 / unit).tangent(unit)
    assert_allclose(tangent.beta(np.array([1 + 1e-9, 1.5]) / unit), -np.log([1 + 1e-9, 1.5]), 1e-6)
    assert tangent.beta(1 / unit) == pytest.approx(0, abs=1e-15)
    for y in (0.02, 30):  # far enough for Newton's steps to need shortening
        expected = stats.expon.pdf(y, scale=1 / 2) * math.e / math.sqrt(2 * math.pi)
        assert tangent.density(y - 1, 2 / unit) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_mode_expansion_of_a_normal_is_exact_in_any_unit():
    model = ScalarModel("-((y - theta)/1e6)^2/2")
    assert model.cdf(3e6, 1e6, method="parameter-free") == pytest.approx(stats.norm.cdf(2))


@pytest.mark.parametrize(
    ("y", "keys", "compared"),
    [
        ([0, 1], {"y0": 0}, [True, True]),
        ([0, 1, 1], {"y0": 0}, [True] * 3),
        ([0, 1, 2], {"y0": 0}, [True, False, False]),
        ([0, 1, 2], {"y0": 0, "compare_every_y": True}, [True] * 3),
        ([0, 1, 2], {}, [True] * 3),
        ([0, 1, 2], {"method": "parameter-free"}, [False] * 3),
    ],
)
def test_with_many_y_an_expansion_is_compared_with_rstar_only_where_that_is_cheap(
    monkeypatch, y, keys, compared
):
    monkeypatch.setattr(scalar_model, "_FEW_Y", 2)
    monkeypatch.setattr("lnrepro.methods.tails.scalar.diagnostics._rstar", lambda *_: 9.0)
    found = ScalarModel("logistic", start=0).probability(y, 0.5, **{"method": "location"} | keys)
    assert ["parted from r*" in note for note in found.note] == compared


@pytest.mark.usefixtures("working_precision")
@pytest.mark.parametrize("theta", [-1.0, 1.0])
def test_the_smaller_tail_is_held_against_that_of_rstar_on_either_side(theta):
    checks = ScalarModel(NORMAL, start=0)._diagnostics
    smaller = stats.norm.sf(1) * np.array([0.79, 0.81, 1.24, 1.26, 2, math.nan])
    caveats = np.array([0, 0, 0, 0, Caveat.NOT_MONOTONE_IN_Y, 0])
    tails = Tails(*(smaller, 1 - smaller)[:: int(theta)], caveats)
    checks.check_against_rstar(tails, np.zeros(6), np.full(6, theta), True)
    far = Caveat.DISAGREES_WITH_RSTAR
    assert caveats.tolist() == [far, 0, 0, far, Caveat.NOT_MONOTONE_IN_Y, 0]


def test_a_tail_of_exactly_0_is_in_range_and_a_two_sided_value_is_at_most_1():
    found = ScalarModel("logistic").probability([0, 9e9], 0, method="exact", tail="two-sided")
    assert (found.value.tolist(), found.note.tolist()) == ([1, 0], ["", ""])


def test_a_failure_is_the_note_of_its_own_row_and_the_first_is_raised_if_all_fail():
    model = ScalarModel("-(theta - y^3)^2", theta_bounds=(-9, 9))
    notes = model.probability([0, 1, 5], 1, method="wald").note
    assert [note[:11] for note in notes] == ["a11 is zero", "", "the likelih"]
    with pytest.raises(ComputationError, match="a11 is zero"):
        model.probability([0, 5], 1, method="wald")


def test_the_tangent_model_reaches_only_the_x_that_some_y_has():
    tangent = ScalarModel("exponential", start=1).tangent(1)
    assert np.isnan(tangent.density([-1.5, -1], 1)).all()
    assert not np.signbit([tangent.x(1), tangent.phi(1), tangent.beta(1)]).any()


def test_the_tangent_model_of_a_cauchy_is_followed_only_while_its_parameter_is_monotone():
    tangent = ScalarModel("cauchy", start=5).tangent(5)
    # phi is sqrt(2) u / (1 + u^2) in u = theta - 5, so l + phi x is greatest where this is 0.
    u, x = 0.5, 1.25 / 0.75 / math.sqrt(2)
    assert -2 * u / (1 + u**2) + x * math.sqrt(2) * (1 - u**2) / (1 + u**2) ** 2 == pytest.approx(0)
    ratio = tangent.density(x, 5 + u) / tangent.density(x, 5)
    assert ratio == pytest.approx(math.exp(x * math.sqrt(2) * 0.4) / 1.25)


def test_an_interval_is_checked_at_its_estimate_at_a_limit_and_just_inside_a_bound(monkeypatch):
    checked = []
    rstar = "lnrepro.methods.tails.scalar.diagnostics._rstar"
    monkeypatch.setattr(rstar, lambda _, theta: checked.append(theta) or 9.0)
    model = ScalarModel("-((y - theta)/1e-9)^2/2", theta_bounds=(4e-9, 1), start=5e-9)
    found, caveats = model.interval_with_caveats(5e-9, 0.95, "location")
    assert found.upper / 1e-9 == pytest.approx(5 + stats.norm.isf(0.025))
    assert 4e-9 == found.lower < checked[0] < 4.1e-9
    assert checked[1:] == [pytest.approx(5e-9, abs=1e-20), found.upper]
    assert caveats == Caveat.DISAGREES_WITH_RSTAR
    assert model.interval_with_caveats(5e-9, 0.95, "wald")[1] == Caveat.NONE


def test_only_an_expansion_is_made_about_y0():
    model = ScalarModel("gamma", start=2)
    about_y0, about_y = (
        [model.probability(2.5, 2, method=m, y0=y0).value for m in ("location", "rstar")]
        for y0 in (2, None)
    )
    assert about_y0[0] != about_y[0]
    assert about_y0[1] == about_y[1]
