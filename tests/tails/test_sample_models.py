"""What a sample's model knows of itself: its starts, its domain and its ancillary directions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, InputError
from lnrepro.methods.tails.sample.expression_model import (
    ExpressionModel,
    _candidate_starts,
    _end_shares,
    _grid,
)
from lnrepro.methods.tails.sample.likelihood import LikelihoodPoint, Newton
from lnrepro.methods.tails.sample.models import NamedModel

pytestmark = pytest.mark.usefixtures("working_precision")

LINE, POSITIVE = (-math.inf, math.inf), (0, math.inf)
Y = np.array([3.4, 21.2, 9.6, 5.8, 17.1, 1.9, 30.5, 12.7])
NORMAL = "-log(s) - ((y - m)/s)^2/2"
THRESHOLD = "(k - 1)*log({gap}) - ({gap}) - lgamma(k)"


def observed(text, y=Y, support=LINE, **starts):
    model = ExpressionModel(text, starts, {}, support)
    model.observe(y)
    return model


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("family", "distribution"),
    [
        ("normal", stats.norm(5, 3)),
        ("lognormal", stats.lognorm(2)),
        ("exponential", stats.expon()),
        ("gamma", stats.gamma(30)),
        ("weibull", stats.weibull_min(0.7)),
        ("weibull", stats.weibull_min(9)),
        ("logistic", stats.logistic(5, 3)),
        ("student-t", stats.t(2, 5, 3)),
    ],
)
def test_a_family_starts_near_its_estimate(family, distribution, unit):
    model = NamedModel(family, {"df": 2} if family == "student-t" else {})
    model.observe(unit * distribution.ppf(np.linspace(0.025, 0.975, 20)))
    start = model.likelihood.at(model.starts[0])
    end = Newton(model.likelihood).maximize(model.starts[0]).point
    closed_form = family in ("normal", "lognormal", "exponential")
    assert end.log_likelihood - start.log_likelihood < (1e-9 if closed_form else 1.5)


@pytest.mark.parametrize("y", [[*np.linspace(1, 1.001, 9999), 1e9], [1, 5, 5, 5]])
def test_a_weibull_start_does_not_overflow_at_an_outlier_or_with_ties_at_the_top(y):
    model = NamedModel("weibull", {})
    model.observe(y)
    shape, scale = model.starts[0]
    assert 0.5 < shape < 2
    assert np.mean((model.y / scale) ** shape) == pytest.approx(1)  # the scale's own equation


def test_students_t_starts_on_both_sides_of_the_median_and_looks_further_if_its_tails_are_heavy():
    model = NamedModel("student-t", {"df": 2.9})
    model.observe(np.arange(21.0))
    middle, low, high = (location for location, _ in model.starts)
    assert 0 < low < 5 < middle == 10 < 15 < high < 20
    assert model.may_have_several_maxima
    assert not NamedModel("student-t", {"df": 3}).may_have_several_maxima
    assert not NamedModel("normal", {}).may_have_several_maxima


def test_a_quantile_has_one_name_for_each_probability():
    model = NamedModel("exponential", {})
    term = model.interest("quantile(0.75) - 10*quantile(1/4) + 100*median")
    expected = stats.expon.ppf([0.75, 0.25, 0.5], scale=1 / 2) @ [1, -10, 100]
    assert model.tape.program([term])(2.0) == pytest.approx([expected])


def test_the_gamma_quantile_has_the_derivatives_of_scipys():
    model = NamedModel("gamma", {})
    terms = [model.interest("quantile(0.1)")]
    for _ in range(2):
        terms += model.tape.derivatives(terms[-1:], 0)
    below, at, above = (stats.gamma.ppf(0.1, a, scale=5 / a) for a in (2.999, 3, 3.001))
    expected = [at, (above - below) / 2e-3, (above - 2 * at + below) / 1e-6]
    assert model.tape.program(terms)(3.0, 5.0) == pytest.approx(expected, rel=1e-6)


def test_the_candidate_starts_hold_the_moment_estimates_of_the_usual_parameters():
    y = 1e3 * Y
    mean, variance, logs = y.mean(), y.var(), np.log(y)
    scales = np.array(
        [mean, variance**0.5, variance, variance / mean, mean**2 / variance, logs.std()]
    )
    wanted = [*scales, *1 / scales, np.median(y), logs.mean(), -logs.mean()]
    wanted += [k * math.log(variance) for k in (-0.5, 0.5, 1)]
    found = _candidate_starts(y)
    assert [value for value in wanted if not np.isclose(found, value, atol=0).any()] == []
    assert found[(found > y.min()) & (found < np.quantile(y, 0.3))].size
    plain = np.intersect1d(found, _candidate_starts(Y))
    assert np.histogram(plain, [-2, -1, 0.05, 0.2, 0.9, 1.5, 3, 20])[0].all()
    assert (plain != plain.round()).all()
    assert np.isfinite(_candidate_starts(np.array([-2.0, 0, 0.5, 1.5]))).all()
    assert np.isclose(_candidate_starts(np.array([0, 1, math.e**2])), 1, rtol=1e-9).any()


def test_a_grid_has_every_combination_unless_they_are_too_many():
    assert _grid([[1, 2], [3, 4, 5]], 6).tolist() == [[a, b] for a in (1, 2) for b in (3, 4, 5)]
    chosen = _grid([range(9), range(10, 19)], 80)
    assert chosen.shape == (80, 2)
    assert (set(chosen[:, 0]), set(chosen[:, 1])) == (set(range(9)), set(range(10, 19)))


@pytest.mark.parametrize(
    ("text", "y", "support", "first", "positive"),
    [
        (NORMAL, Y, LINE, [Y.std(), Y.mean()], [True, False]),
        (NORMAL, Y + 1e7, LINE, [Y.std(), Y.mean() + 1e7], [True, False]),
        ("-log(s^2)/2 - (y/s)^2/2", Y - Y.mean(), LINE, [Y.std()], [True]),
        ("log(r) - r*y", Y, POSITIVE, [1 / Y.mean()], [True]),
        ("log(-r) + r*y", Y / 13, POSITIVE, [-1.01], [False]),
        ("-u - y*exp(-u)", Y, POSITIVE, [np.log(Y).mean()], [False]),
    ],
)
def test_the_first_start_is_likeliest_and_a_scale_is_positive(text, y, support, first, positive):
    model = observed(text, y, support)
    assert_allclose(model.starts[0], first, rtol=0.1)
    assert model.likelihood.positive.tolist() == positive
    assert (np.array(model.starts)[:, positive] > 0).all()
    assert 3 < len({start.tobytes() for start in model.starts}) == len(model.starts) < 45


def test_the_starts_include_the_best_few_and_extremes_of_each_parameter():
    model = observed(NORMAL)
    sd, mean = np.transpose(model.starts)
    assert len(sd) < 10
    assert sd.min() < Y.std() < sd.max() / 2
    assert mean.min() < Y.mean() < mean.max()
    values = [model.likelihood.at(start).log_likelihood for start in model.starts]
    assert values[:3] == sorted(values)[:-4:-1]


def test_a_given_start_is_the_only_one_and_may_be_undefined():
    model = observed(NORMAL, s=2.0, m=-1.0)
    assert (np.array(model.starts).tolist(), model.has_given_start) == ([[2, -1]], True)
    assert observed(NORMAL, s=2.0, m=None).has_given_start
    assert not observed("-(y - m)^2", m=None).has_given_start
    with pytest.raises(InputError, match="undefined on the sample at every start"):
        observed(NORMAL, s=-2.0, m=1.0)


def test_a_weight_is_started_at_each_value_between_0_and_1_with_distinct_locations():
    text = "log(w*exp(-(y - a)^2/2) + (1 - w)*exp(-(y - b)^2/2))"
    model = observed(text, Y / 9, a=1.0, w=0.5, b=2.0)
    thetas = _grid([[3, 1.5], [1.5, 0.7, -1, 0.2], [3, 1.5]], 99)
    assert model._best_for_each_safe_value(thetas).tolist() == [[3, 0.7, 1.5], [3, 0.2, 1.5]]


@pytest.mark.parametrize(
    ("text", "support", "start", "bounded", "unbounded"),
    [
        ("-a*y", POSITIVE, 1.0, [1e-3, 1], [-1e-9, 0]),
        ("(a - 1)*log(y) - y", POSITIVE, 1.0, [0.01, 3], [-1]),
        ("a*y", LINE, 1.0, [], [-1, 1]),
        ("-a*log1p(y^2)", LINE, 1.0, [0.6, 1], [0.3]),
    ],
)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_formula_whose_mass_grows_toward_an_end_is_unbounded(
    text, support, start, bounded, unbounded, unit
):
    model = observed(text.replace("y", f"(y/{unit})"), Y * unit, support, a=start)
    found = model._are_bounded(np.array([*bounded, *unbounded])[:, None], model.y)
    assert found.tolist() == [True] * len(bounded) + [False] * len(unbounded)


def test_the_rounding_error_is_that_of_the_worst_observation_times_their_number():
    y = np.array([0.25, 2**60, 0.25, 0.25] * 3)[[1, 0, 2, 3, 4, 6, 7, 8, 10, 11]]
    model = observed("(y + a) - y", y, a=1.0)  # at 2^60 it is 0 in doubles
    assert model.rounding_error(np.array([3.0])) == 3 * len(y)
    assert model.rounding_error(np.array([math.nan])) == math.inf


@pytest.mark.parametrize(
    ("text", "support", "theta", "is_above"),
    [
        ("-a*y", POSITIVE, 1, True),
        ("-a*y", POSITIVE, -1, False),
        ("-y^2 + log(abs(y - a) - 1e-3)", LINE, 7, False),
        ("-y^2 + log(abs(y - a) - 1e-3)", (1, 40), 50, True),
        ("-y^2 + log(exp(-1/(y - a)^2))/log(exp(-1/(y - a)^2))", LINE, 7, False),
    ],
)
def test_a_higher_point_counts_only_if_it_is_clearly_a_density(text, support, theta, is_above):
    model = observed(text, Y, support, a=1.0)
    higher, lower = (LikelihoodPoint(np.array([theta], float), value, 0, 0, 0) for value in (1, 0))
    assert model.is_above(higher, lower) == is_above


@pytest.mark.parametrize(("gap", "end"), [("y - m", -3.0), ("m - y", 50.0)])
@pytest.mark.parametrize(("power", "is_smooth"), [(0.5, False), (1, False), (1.02, True)])
def test_a_density_must_vanish_faster_than_linearly_at_a_moving_end(gap, end, power, is_smooth):
    model = observed(THRESHOLD.format(gap=gap), k=2.0, m=end)
    theta = np.array([power + 1, end])
    reason = model.why_no_density(theta)
    assert reason.startswith(f"'log({gap.replace(' ', '')})' is undefined at y") != is_smooth
    assert model.ends_abruptly(theta) != is_smooth
    assert (model.fault_at(theta) == "") == is_smooth


def test_an_end_that_does_not_move_calls_for_the_support():
    model = observed("log(a) + 3*log(y) + 3*log(a) - a*y", a=1.0)
    assert model.why_no_density(np.ones(1)).endswith("give the right support")
    assert model.fault_at(np.ones(1)) == "the model is no density"


@pytest.mark.parametrize(
    ("text", "y", "support", "starts", "expected"),
    [
        (NORMAL, Y, LINE, {"m": 9.0, "s": 4.0}, lambda y: [1 + 0 * y, y - 9]),
        (NORMAL, [-170, -1, 0.5, 180], LINE, {"m": 0.0, "s": 4.0}, lambda y: [1 + 0 * y, y]),
        (NORMAL, [40, 41, 45], LINE, {"m": 0.0, "s": 20.0}, lambda y: [1 + 0 * y, y]),
        ("log(r) - r*y", [1e-9, 1, 300], POSITIVE, {"r": 3.0}, lambda y: [-y]),
        (
            "log(a) + (a - 1)*log(y)",
            [0.1, 0.5, 0.9],
            (0, 1),
            {"a": 0.3},
            lambda y: [-y * np.log(y)],
        ),
        ("3*log(y - m) - (y - m)", Y / 3, LINE, {"m": -2.0}, lambda y: [1 + 0 * y]),
        ("3*log(-m - y) + m + y", -Y / 3, LINE, {"m": -2.0}, lambda y: [-1 + 0 * y]),
    ],
)
def test_the_ancillary_directions_hold_the_distribution_function_fixed(
    text, y, support, starts, expected
):
    """They are dy/dtheta at a fixed pivot, with a positive parameter in its logarithm."""
    model = observed(text, y, support, **starts)
    found = model.ancillary_directions(np.array(list(starts.values())))
    assert_allclose(found.T, expected(model.y), rtol=1e-8)


@pytest.mark.parametrize(
    ("pieces", "is_constant"),
    [
        ([0, 1, -1 + 1e-6, 0], True),
        ([0, 1, -1 + 3e-6, 0], False),
        ([1e-4, 1, -0.99, 1e-4], True),  # what lies beyond the ends may make up the difference
        ([1e-4, 1, -0.9, 1e-4], False),
        ([0.015, 1, -1, -0.015], False),
    ],
)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_score_must_have_mean_0_in_every_parameter(pieces, is_constant, unit):
    scores = unit * np.array([[0, 3, -3, 0], pieces])
    if is_constant:
        assert_allclose(_end_shares(scores)[:, 1, 0], np.abs(pieces)[[0, 3]] / 2, rtol=0.01)
    else:
        with pytest.raises(ComputationError, match="integral is not a constant"):
            _end_shares(scores)


def test_a_negative_start_wins_by_a_small_margin_and_a_small_positive_one_is_not_penalized():
    assert observed("-(y + 3*m - 1e-3*m^2)^2/1e4", np.array([-1.0, 7]), m=None).starts[0][0] < 0
    assert observed("-log(s^2)/2 - (y/s)^2/2", Y / 1e3, s=None).starts[0][0] > 0


def test_where_weights_above_1_crowd_the_best_starts_some_within_the_model_are_added():
    text = "log(w*exp(-(y - a)^2/2) + (1 - w)*exp(-(y - 5)^2/8)/2)"
    model = observed(text, np.array([-0.3, 0.1, 0.4, 0.2]))
    weights = np.array(model.starts)[:, 0]
    assert {0.01, 0.1, 0.5} <= set(weights)


@pytest.mark.parametrize(
    "text",
    [
        "log(y - m) - (y - m) + m",  # its integral is not constant
        "log(y - m) - (y - m) + 1e-30*log(900 - y)",  # its other end does not move
    ],
)
def test_only_a_density_can_be_said_to_end_abruptly(text):
    assert observed(text, m=-1.0).fault_at(-np.ones(1)) == "the model is no density"


def test_a_pole_at_an_end_other_than_0_is_bounded_if_it_has_an_integral():
    model = observed("(a - 1)*log(y - 1) - y", Y, (1, math.inf), a=1.0)
    assert model._are_bounded(np.array([[0.1], [-1]]), Y).tolist() == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        "-900 - (y - m)^2/2",
        "log(exp(-(y - m)^2/2) + exp(-50*(y - m - 0.7)^2))",  # a spike, and then an underflow
        "(y - m) - exp(exp(y - m))",
    ],
)
def test_the_direction_of_a_location_is_1_whatever_the_shape_of_the_density(text):
    model = observed(text, [-1.2, -0.1, 1.3], m=0.0)
    assert_allclose(model.ancillary_directions(np.zeros(1)), 1, rtol=1e-10)
