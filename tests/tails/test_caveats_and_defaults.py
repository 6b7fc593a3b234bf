"""Scalar models: their defaults, the edges of their caveats, and the search for a limit."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from lnrepro import ComputationError, InputError, ScalarModel, limits
from lnrepro.methods.intervals import critical_value, find_root, invert
from lnrepro.methods.likelihood_root import rstar_warning
from lnrepro.methods.tails.scalar import formulas

INF, Z = math.inf, stats.norm.isf(0.025)
NORMAL = "-(y - theta)^2/2 - log(2*pi)/2"


@pytest.mark.parametrize(
    ("name", "constants", "distribution"),
    [
        ("exponential", {}, stats.expon(scale=1 / 2)),
        ("gamma", {}, stats.gamma(2)),
        ("Student_T", {"df": 0.5}, stats.t(0.5, 2)),
        ("logistic", {}, stats.logistic(2)),
    ],
)
def test_a_constant_that_is_left_out_is_1(name, constants, distribution):
    found = ScalarModel(name, constants=constants).cdf(0.7, 2, method="exact")
    assert found == pytest.approx(distribution.cdf(0.7))


def test_bounds_narrow_those_of_a_named_model():
    model = ScalarModel("gamma", theta_bounds=(-1, 5))
    for theta in (0, 5):
        with pytest.raises(InputError, match=r"not inside its bounds, \(0, 5\)"):
            model.cdf(1, theta)
    with pytest.raises(InputError, match="outside those of the model"):
        ScalarModel("gamma", theta_bounds=(-1, 0))


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: ScalarModel("cauchy", constants={"scale": 0}), "positive value"),
        (lambda: ScalarModel(NORMAL, support=(1, 1)), "the lower first"),
        (lambda: ScalarModel(NORMAL, support=(0, 1)).interval(1), "not inside the support"),
        (lambda: ScalarModel(NORMAL, sf=lambda y, theta: y), "both cdf and sf"),
        (lambda: ScalarModel(NORMAL, cdf="y", sf=lambda y, theta: y), "both cdf and sf"),
        (lambda: ScalarModel(NORMAL).probability(1, 0, tail="left"), "unknown tail"),
        (lambda: ScalarModel("-y^2", support=(-INF, INF)).interval(1, method="exact"), "no theta"),
        (lambda: critical_value(0), "between 0 and 1"),
        (lambda: critical_value(1), "between 0 and 1"),
    ],
)
def test_refusals(use, message):
    with pytest.raises(InputError, match=message):
        use()


def test_the_searches_may_reach_their_limit_and_known_tails_need_none(monkeypatch):
    monkeypatch.setattr(limits, "TAIL_SEARCHES", 2)
    named, typed = ScalarModel("cauchy"), ScalarModel(NORMAL, support=(-INF, INF))
    assert named.cdf([0, 0, 1], 0, method="wald")[0] == 0.5
    assert_allclose(named.cdf([-1, 0, 1], 0, method="exact"), [0.25, 0.5, 0.75])
    with pytest.raises(InputError, match="would need 3"):
        typed.cdf([-1, 0, 1], 0, method="exact")


def test_two_functions_give_both_tails_and_must_add_to_1():
    def exact(cdf, sf):
        return ScalarModel(NORMAL, cdf=cdf, sf=sf).probability(9, 0, method="exact", tail="upper")

    found = exact(stats.norm.cdf, stats.norm.sf)
    assert (found.value, found.note) == (pytest.approx(special.ndtr(-9), rel=1e-12, abs=0), "")
    with pytest.raises(InputError, match="no probability"):
        exact(stats.norm.cdf, stats.norm.cdf)


@pytest.mark.parametrize(
    ("log_density", "note"),
    [
        (f"{NORMAL} + 0.0005", ""),
        (f"{NORMAL} + 0.002", "up to a factor"),
        (f"{NORMAL} - 3", "up to a factor"),
        (f"{NORMAL} + y/50", "does not match"),
    ],
)
def test_a_distribution_function_must_match_the_density_to_three_digits(log_density, note):
    model = ScalarModel(log_density, cdf="Phi(y - theta)")
    for found in model.probability([-1, 2], 0, method="exact").note:
        assert (note in found, bool(found)) == (True, bool(note))


@pytest.mark.parametrize(("constant", "is_noted"), [(1e-8, False), (1e-6, True), (-1e-6, True)])
def test_a_total_within_rounding_of_1_is_not_noted(constant, is_noted):
    model = ScalarModel(f"{NORMAL} + {constant}", support=(-INF, INF))
    found = model.interval(1, method="exact")
    assert (found.lower, found.upper) == pytest.approx((1 - Z, 1 + Z))
    assert ("does not integrate" in found.note) == is_noted


def test_an_expansion_is_noted_where_its_tail_is_a_quarter_off_that_of_rstar():
    model, theta = ScalarModel("gamma"), np.geomspace(0.6, 6, 60)
    ours, rstar = (
        model.probability(2, theta, method=m, tail="two-sided") for m in ("exponential", "rstar")
    )
    is_monotone = np.array(["monotone" not in note for note in ours.note])
    is_far = is_monotone & (abs(np.log(ours.value / rstar.value)) > math.log(1.25))
    assert 0 < is_far.sum() < is_monotone.sum()
    assert ["parted from r*" in note for note in ours.note] == is_far.tolist()


def test_rstar_is_doubted_where_it_corrects_r_by_too_much():
    doubts = [bool(rstar_warning(rstar, 3)) for rstar in (1.5, 1.7, 4.3, 4.5)]
    assert doubts == [True, False, False, True]


def test_of_two_equal_branches_the_side_of_the_start_is_kept():
    model = ScalarModel("-(y - theta^2)^2/2", support=(-INF, INF), start=-2)
    found = model.interval(9, method="exact")
    assert (found.lower, found.upper) == pytest.approx((-math.sqrt(9 + Z), -math.sqrt(9 - Z)))


def test_a_note_is_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match="wald: the likelihood has several maxima") as caught:
        ScalarModel("-log(theta^2)/2 - y^2/(2*theta^2)").sf(2, 1, method="wald")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("form", ["parameter_free", "exponential", "location"])
def test_each_series_is_its_shift_expanded_to_second_order(form):
    """Phi(z + s) is Phi(z) + phi(z) (s - z s^2 / 2), where alpha3 is of first order."""
    series, shift = (getattr(formulas, f"{form}_{kind}") for kind in ("series", "shift"))
    x, parameter = np.random.default_rng(1).normal(size=(2, 9))

    def at(formula, alpha3):
        if form == "parameter_free":
            return formula(x - parameter, alpha3, 0.7)
        return formula(x, parameter, alpha3, 0.7, -1.3)

    first_order = (at(shift, 2.5) - at(shift, -2.5)) / 2
    assert_allclose(at(series, 2.5), at(shift, 2.5) - (x - parameter) * first_order**2 / 2)


@pytest.mark.parametrize("unit", [2, -2])
def test_limits_are_in_order_whichever_way_the_deviate_runs(unit):
    found = invert(lambda x: math.sinh((5 - x) / unit), 5, unit, 0.95)
    assert (found.lower, found.upper) == pytest.approx(5 + 2 * np.arcsinh([-Z, Z]), rel=1e-10)


@pytest.mark.parametrize("gap", [1e-9, 1e3, 1e40])
def test_a_limit_is_found_however_wrong_the_unit(gap):
    found = invert(lambda x: -x / gap, 0, 1, 0.95)
    assert (found.lower / gap, found.upper / gap) == pytest.approx((-Z, Z), rel=1e-9)


def test_a_limit_close_to_a_bound_keeps_its_digits():
    found = invert(lambda x: -math.log(x) / 20, 1, 1, 0.95, (0, INF))
    assert np.log([found.lower, found.upper]) == pytest.approx([-20 * Z, 20 * Z], rel=1e-9)


def test_a_limit_just_short_of_an_obstacle_is_found_and_one_beyond_it_is_not():
    def deviate(x):
        return -x if -1.97 < x < 1.95 else math.nan

    found = invert(deviate, 0, 3, 0.95)
    assert (found.lower, found.note) == (pytest.approx(-Z), "upper: the p-value is undefined")


def test_a_deviate_that_stops_short_reaches_the_bounds():
    found = invert(lambda x: -math.tanh(x), 0, 1, 0.95, (-4, INF), "b")
    assert (found.lower, found.upper) == (-4, INF)
    assert found.note == "lower: at the bound of b; upper: never reached"


def test_a_limit_that_fails_its_verification_is_missing():
    def verify(limit, z):
        if z < 0:
            raise ComputationError("wrong")
        return limit + z

    found = invert(lambda x: -x, 0, 1, 0.95, verify=verify)
    assert (found.upper, found.note) == (pytest.approx(2 * Z), "lower: wrong")


@pytest.mark.parametrize(
    ("f", "root", "most"),
    [
        (lambda x: x**3 - 2, 2 ** (1 / 3), 14),
        (lambda x: math.expm1(9 * (x - 1)), 1, 30),
        (lambda x: math.copysign(1, x - 0.7), 0.7, 120),
    ],
)
def test_a_root_takes_few_steps_if_smooth_and_is_found_even_at_a_jump(f, root, most):
    tried = []
    found = find_root(lambda x: tried.append(x) or f(x), (0, f(0)), (3, f(3)), 1e-14)
    assert found == pytest.approx(root, rel=1e-13)
    assert len(tried) <= most


def output(cli, line):
    return cli.json("tail-prob", *line.split())


@pytest.mark.parametrize(
    ("flags", "has_estimate"),
    [
        ("--y 1 --theta 0 --method exact", False),
        ("--y 1 --theta 0 --method wald", True),
        ("--y 1,2 --theta 0 --method wald", False),
        ("--y 1 --theta 0 --method exact --explain", True),
        ("--y 1 --theta 0 --method exact --tangent", True),
        ("--y 1 --theta 0 --method exact --level 0.9", True),
        ("--y 1 --method exact", True),
    ],
)
def test_the_summary_has_the_estimate_if_the_rows_rest_on_it(cli, flags, has_estimate):
    summary = output(cli, f"--model cauchy {flags}")["summary"]
    assert (summary.get("mle"), summary.get("information")) == (
        (1, 2) if has_estimate else (None, None)
    )


def test_a_missing_theta_is_the_estimate_and_needs_a_regular_one(cli):
    (row,) = output(cli, "--model cauchy --y0 1 --y 2 --method exact")["rows"]
    assert (row["theta"], row["value"]) == (1, 0.75)
    laplace = "--log-density -abs(y-theta) --support -inf,inf --y 1"
    assert "not smooth" in cli.error("tail-prob", *laplace.split())


def test_the_tangent_columns_follow_each_y_and_theta(cli):
    line = "--log-density -(y-theta)^2/2 --y0 0 --y 1,2 --theta 0,0.5 --tangent --method wald,rstar"
    for row in output(cli, line)["rows"]:
        y, theta = row["y"], row["theta"]
        found = [row[name] for name in ("x", "phi", "beta", "density")]
        assert found == pytest.approx([y, theta, theta, stats.norm.pdf(y, theta)])


def test_explain_writes_each_sign_and_leaves_out_terms_of_0(cli):
    notes = output(cli, "--log-density -2*(y-theta)^2 --y0 -3 --explain")["summary"]["notes"]
    assert "Standardized: thetabar = 2 (theta + 3), ybar = 2 (y + 3)" in notes
    assert "Location form: x = ybar, beta = thetabar" in notes


@pytest.mark.parametrize(
    ("flags", "recommends_rstar"),
    [("--model cauchy --y0 1", True), ("--model normal-cv --constants cv=0.5 --y0 1", False)],
)
def test_rstar_is_recommended_beside_exact_only_if_it_has_no_note(cli, flags, recommends_rstar):
    (advice,) = output(cli, f"{flags} --theta 2")["summary"]["notes"]
    assert advice.startswith("Use the row exact.")
    assert ("use rstar" in advice) == recommends_rstar


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_the_tangent_model_of_a_normal_location_is_that_model_in_any_unit(unit):
    tangent = ScalarModel(log_density=f"-((y - theta)/{unit})^2/2").tangent(0)
    assert tangent.density(0.5, -unit) == pytest.approx(stats.norm.pdf(1.5))


def test_an_exact_limit_stops_where_the_formula_ceases_to_be_a_density():
    model = ScalarModel(log_density="log((1 + theta*y)/2)", support=(-1, 1))
    found = model.interval(0.5, method="exact")  # F is 9/16 at theta = 1, and 15/16 at -1
    assert (found.lower, found.upper) == pytest.approx((-1, 1))


def test_a_note_stays_with_its_y_theta_and_method(cli):
    line = "--model cauchy --y0 0 --method exact,rstar,exponential --y {} --theta {}"
    together = output(cli, line.format("0.5,30", "0,1,200"))["rows"]
    apart = [output(cli, line.format(y, t))["rows"] for y in (0.5, 30) for t in (0, 1, 200)]
    notes = [row.get("note") for row in together]
    assert notes == [row.get("note") for rows in apart for row in rows]
    assert len(set(notes)) > 1
