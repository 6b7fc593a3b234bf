import math

import gmpy2
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lnrepro import ComputationError, InputError, ScalarModel
from lnrepro.errors import NoMaximumError
from lnrepro.expressions.evaluation import MpfrFunction
from lnrepro.expressions.parser import parse

# Neither exponential nor location, and with no symmetry to hide a wrong term.
CURVED = "log(n/(2*pi*(1 + theta^2)))/2 - n*(y - theta)^2/(2*(1 + theta^2))"
CURVED_CDF = "Phi(sqrt(n/(1 + theta^2))*(y - theta))"
THIRD_ORDER = [
    *(f"{form}{v}" for form in ("exponential", "location") for v in ("", "-series")),
    "rstar",
    "lugannani-rice",
]


def curved(n):
    return ScalarModel(
        CURVED, constants={"n": n}, cdf=CURVED_CDF, start=0
    )  # a low peak lies far left


SEQUENCES = {
    "curved": (curved, lambda n: 0.7),
    "exponential": (lambda n: ScalarModel("exponential", constants={"n": n}), lambda n: 0.7),
    "gamma": (lambda n: ScalarModel("gamma"), lambda n: n),
    "student-t": (lambda n: ScalarModel("student-t", constants={"df": n}), lambda n: 0.7),
    "normal-cv": (lambda n: ScalarModel("normal-cv", constants={"cv": n**-0.5}), lambda n: 0.7),
}


def order_of_error(sequence, method):
    model_at, y0_at = SEQUENCES[sequence]
    errors = []
    for n in (1000, 4000):
        model, y0, z = model_at(n), y0_at(n), np.array([-1, -0.4, 0, 0.9])
        at = model.expansion(y0)
        y, theta = y0 + z[:, None] / at.y_scale, at.mle + z / at.theta_scale
        gap = model.cdf(y, theta, method=method, y0=y0) - model.cdf(y, theta, method="exact")
        errors.append(np.abs(gap).max())
    return math.log(errors[0] / errors[1], 4)


@pytest.mark.parametrize("method", THIRD_ORDER)
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_the_error_falls_as_n_to_the_three_halves(sequence, method):
    assert order_of_error(sequence, method) > 1.45


@pytest.mark.parametrize(
    ("method", "order"),
    [
        ("wald", 0.5),
        ("likelihood-root", 0.5),
        ("tangent-exponential", 1),
        ("tangent-location", 1),
        ("parameter-free", 1.5),
        ("parameter-free-series", 1.5),
    ],
)
def test_the_other_methods_have_their_own_orders(method, order):
    sequence = "gamma" if method.startswith("parameter") else "curved"
    assert order_of_error(sequence, method) == pytest.approx(order, abs=0.15)


def test_the_taylor_array_is_that_of_mpmath():
    def log_density(theta, y):
        variance = (1 + theta**2) / 3
        return mpmath.log(mpmath.npdf(y, theta, mpmath.sqrt(variance)))

    at = curved(3).expansion(0.7)
    with mpmath.workdps(30):
        mle = mpmath.findroot(lambda t: mpmath.diff(log_density, (t, 0.7), (1, 0)), 0.5)
        expected = [
            [
                mpmath.diff(log_density, (mle, 0.7), (i, j)) if i + j < 5 else np.nan
                for j in range(5)
            ]
            for i in range(5)
        ]
    assert at.mle == pytest.approx(float(mle), rel=1e-15)
    assert_allclose(at.taylor, np.array(expected, dtype=float), rtol=1e-14, atol=1e-20)


def test_the_forms_have_the_patterns_and_invariants_of_computer_algebra():
    at = curved(3).expansion(0.7)
    b, exponential, location = at.standardized, at.exponential, at.location
    m, q = (b[3, 0] + 3 * b[2, 1]) / 2, (b[4, 0] + 4 * b[3, 1]) / 3
    gamma = b[2, 2] - b[1, 2] * b[2, 1]
    assert_allclose(
        [
            exponential.alpha3,
            exponential.alpha4,
            exponential.gamma,
            location.alpha3,
            location.gamma,
        ],
        [
            -2 * m,
            -3 * q + 6 * b[2, 1] * b[3, 0] + 15 * b[2, 1] ** 2,
            gamma,
            m,
            gamma + q + b[2, 1] * b[3, 0] + (b[3, 0] ** 2 - b[2, 1] ** 2) / 2,
        ],
    )
    assert_allclose(exponential.array[[1, 1, 2, 3], [2, 3, 1, 1]], 0, atol=1e-13)
    assert_allclose(location.array[[2, 1], [1, 2]], np.array([1, -1]) * location.alpha3)
    assert_allclose(location.array[[3, 1], [1, 3]], location.alpha4)


def test_the_top_rows_approach_those_that_norming_implies():
    at = curved(1e6).expansion(0.7)
    a3, a4, gamma = at.exponential.alpha3, at.exponential.alpha4, at.exponential.gamma
    a00 = -math.log(2 * math.pi) / 2 + (3 * a4 - 5 * a3**2 - 12 * gamma) / 24
    top = [a00, -a3 / 2, -1 - (a4 - 2 * a3**2 - 5 * gamma) / 2, a3, a4 - 3 * a3**2 - 6 * gamma]
    assert_allclose(at.exponential.array[0], top, rtol=0, atol=3e-8)  # (2.6); 1/n is 1e-6
    top = [0, -1 + 5 * at.location.gamma / 2, at.location.alpha3]
    assert_allclose(at.location.array[0, 1:4], top, rtol=0, atol=3e-8)  # (2.8)


def test_the_errata_of_the_cauchy_example():
    model = ScalarModel("cauchy")
    at = model.expansion(1)
    # The density of sqrt(2) (y - 1) at 0.
    a00 = stats.cauchy(scale=math.sqrt(2)).logpdf(0)
    assert_allclose([at.exponential.array[0, 0], at.location.array[0, 0]], a00)
    # (2.9), by quadrature, has no cubic term either.
    assert model.tangent(1).beta(1.5) == pytest.approx(0.5 * math.sqrt(2), rel=1e-12)
    assert at.location.parameter == (0, 0)


@pytest.mark.parametrize(("a", "c"), [(3, 0.2), (-3, 0.2), (1e-9, -1e7), (-1e6, -1e-8)])
def test_affine_changes_of_y_and_theta_change_nothing(a, c):
    def changed(text):
        return text.replace("y", "((y - 5*a)/a)").replace("theta", "((theta + 2*c)/c)")

    plain = ScalarModel(CURVED, constants={"n": 8}, start=0)
    moved = ScalarModel(f"{changed(CURVED)} - log(abs(a))", constants={"n": 8, "a": a, "c": c})
    y, theta = np.array([[0.6], [0.7], [0.9]]), np.array([0.5, 0.8])
    point = {"y": a * (y + 5), "theta": c * (theta - 2), "y0": a * 5.7}
    for method in plain.methods:
        same_tail = moved.probability(**point, method=method, tail="lower" if a > 0 else "upper")
        assert_allclose(same_tail.value, plain.cdf(y, theta, method=method, y0=0.7), rtol=1e-11)


@pytest.mark.parametrize(("method", "edge"), [("exponential", 1.58), ("location", 1.91)])
def test_the_cauchy_expansions_say_where_they_turn(method, edge):
    y = [2 - edge - 0.01, 2 - edge + 0.01, edge - 0.01, edge + 0.01, 1e3]
    notes = ScalarModel("cauchy").probability(y, 1, method=method, y0=1).note
    assert [note == "not monotone in y" for note in notes] == [True, False, False, True, True]


@pytest.mark.parametrize("method", THIRD_ORDER[:4])
@pytest.mark.parametrize("axis", ["y", "theta"])
def test_the_first_note_is_at_the_first_turn_of_a_fine_grid(method, axis):
    model = ScalarModel("-log1p((y - theta - theta^2/9)^2) + theta/5", theta_bounds=(-4, 6))
    mle, turns = model.expansion(0.7).mle, 0
    for steps in np.linspace(0, [-4, 4], 2000).T:
        y, theta = (0.7 + steps, mle + 0.1) if axis == "y" else (0.7, mle + steps)
        tail = "lower" if (steps[1] > 0) != (axis == "y") else "upper"
        shrinking = model.probability(y, theta, method=method, y0=0.7, tail=tail)
        is_noted = np.array(["monotone" in note for note in shrinking.note])
        has_turned = np.diff(shrinking.value) > 0
        turns += has_turned.any()
        # Both are in force from some step on, or never.
        assert abs(is_noted.sum() - np.maximum.accumulate(has_turned).sum()) <= 1
    assert turns or (method, axis) == ("location-series", "theta")  # the one that holds up


def test_a_value_outside_the_unit_interval_is_noted_and_warned_of():
    model, y = ScalarModel("cauchy"), np.linspace(-1, 3, 80)
    found = model.probability(y, 1, method="exponential-series", y0=1)
    is_outside = (found.value < 0) | (found.value > 1)
    assert is_outside.any()
    assert [("outside [0, 1]" in note) for note in found.note] == is_outside.tolist()
    with pytest.warns(UserWarning, match="outside"):
        model.cdf(y, 1, method="exponential-series", y0=1)


def as_function(text):
    evaluate = MpfrFunction(parse(text, ["y", "theta"]), ["y", "theta"], {}, 53)
    return lambda y, theta: float(evaluate(gmpy2.mpfr(y), gmpy2.mpfr(theta)))


@pytest.mark.parametrize("kind", [str, as_function])
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("log(theta) - theta*y", {"theta_bounds": (2, 5)}, "on the boundary, at theta = 2"),
        ("log(theta) - theta*y", {"theta_bounds": (1, 5)}, "on the boundary, at theta = 1"),
        ("-sqrt(theta - y)", {}, "on the boundary, at theta = 1"),
        ("theta*y", {}, "no maximum: it keeps rising as theta grows"),
        ("-exp(theta*y)", {}, "no maximum: it keeps rising as theta falls"),
        ("-log(abs(y - theta))", {}, "unbounded"),
        ("log(-y) - theta^2", {}, "undefined at every theta"),
        ("log(theta) - theta*y", {"start": -1}, "undefined at the start"),
        ("-(y - 2.3*theta)^4", {}, "zero information"),
        ("-y^2 + 0*theta", {}, "zero information"),
        ("-(theta - (y - 1)^2)^2", {}, "a11 is zero"),
        ("-abs(y - 1.7*theta)", {}, "not smooth"),
        ("-(y - theta)^2 - abs(y - theta)^3", {}, "not smooth"),
    ],
)
def test_an_irregular_model_is_refused_with_its_reason(kind, text, options, message):
    with pytest.raises(ComputationError, match=message):
        ScalarModel(kind(text), **options).expansion(1)


@pytest.mark.parametrize("kind", [str, as_function])
@pytest.mark.parametrize(
    ("text", "y0", "mle", "alpha4"),
    [
        ("log(theta) - theta*y", 1e-30, 1e30, 6),
        ("log(theta) - theta*y", 1e30, 1e-30, 6),
        ("-log(theta - 1000) - y/(theta - 1000)", 0.01, 1000.01, 6),
        ("log(theta) + (theta - 1)*log(y)", math.exp(-1), 1, 6),
        ("log(theta) + (theta - 1)*log(y)", math.exp(-1 / 1.001), 1.001, 6),
        ("-log1p((y - theta/1e12)^2)", 0, 0, 9),
        ("-log1p((y - theta*1e12)^2)", 0.3, 3e-13, 9),
    ],
)
def test_the_maximum_is_found_at_any_scale(kind, text, y0, mle, alpha4):
    at = ScalarModel(kind(text)).expansion(y0)
    assert abs(at.mle - mle) * abs(at.theta_scale) < 1e-9
    assert at.exponential.alpha4 == pytest.approx(alpha4, abs=1e-5)


def test_a_second_maximum_is_reported_and_a_start_chooses():
    text = "-log(theta^2)/2 - y^2/(2*theta^2)"
    assert ScalarModel(text).expansion(2).other_maxima == pytest.approx([-2])
    assert "several maxima" in ScalarModel(text).probability(2, 1).note
    assert ScalarModel(text, start=-50).expansion(2).mle == pytest.approx(-2)
    with pytest.raises(NoMaximumError, match="many maxima"):
        ScalarModel("cos(y - theta)").expansion(1)


def test_a_density_with_no_parameter_has_only_its_own_methods():
    model = ScalarModel("49*log(y) - y")
    y = [40, 49, 60]
    assert_allclose(model.cdf(y, method="parameter-free"), stats.gamma(50).cdf(y), atol=1e-3)
    with pytest.raises(InputError, match="no theta"):
        model.cdf(y)
    with pytest.raises(NoMaximumError, match="density has its maximum on the boundary"):
        ScalarModel("exponential").cdf(1, 1, method="parameter-free")
