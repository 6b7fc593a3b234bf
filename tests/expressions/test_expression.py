import math

import gmpy2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from lnrepro import InputError, LnreproError, ScalarModel
from lnrepro.expressions.evaluation import MpfrFunction, evaluate_on_arrays
from lnrepro.expressions.functions import FUNCTIONS
from lnrepro.expressions.parser import parse


def value_of(text, y=2.0, theta=3.0, **constants):
    function = MpfrFunction(parse(text, ["y", "theta", *constants]), ["y", "theta"], constants, 53)
    return float(function(gmpy2.mpfr(y), gmpy2.mpfr(theta)))


def column_of(text, y=2.0):
    return evaluate_on_arrays(
        parse(text, ["y", "theta"]), {"y": np.full(2, y), "theta": np.full(2, 3.0)}
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + y*theta^2", 19),
        ("-y^2", -4),
        ("y^theta^2", 512),
        ("y**-1", 0.5),
        ("12/y/theta", 2),
        ("1 - y - theta", -4),
        ("1/2*y", 1),
        ("(y + 1)\n* --theta", 9),
        ("1.5e1 \N{MINUS SIGN} .5 + 2.", 16.5),
        ("log(e) + cos(pi)", 0),
        ("+".join(["y"] * 2000), 4000),
    ],
    ids=lambda case: str(case)[:20],
)
def test_arithmetic_has_the_usual_precedence(text, expected):
    assert value_of(text) == pytest.approx(expected, abs=1e-15)
    assert column_of(text) == pytest.approx(expected, abs=1e-15)


def test_a_constant_may_have_the_name_of_a_keyword_or_a_function():
    assert value_of("lambda*gamma(y + gamma)", **{"lambda": 5.0, "gamma": 2.0}) == 30


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_is_the_one_that_its_name_says(name):
    others = {"ln": math.log, "abs": abs, "loggamma": math.lgamma, "Phi": special.ndtr}
    others |= {"logPhi": special.log_ndtr, "I0": special.i0, "I1": special.i1}
    function = others.get(name) or getattr(math, name, None) or getattr(special, name)
    x = 1.3 if name == "acosh" else 0.3
    assert value_of(f"{name}(y)", x) == pytest.approx(function(x), rel=1e-14)
    assert column_of(f"{name}(y)", x) == pytest.approx([function(x)] * 2, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(thetta) - y", "unknown name 'thetta'.*did you mean 'theta'"),
        ("lgama(y)", "unknown function 'lgama'; did you mean 'lgamma'"),
        ("theta(y)", "to multiply"),
        ("2 y", "an operator.*character 3"),
        ("y.real", "an operator"),
        ("y[0]", "an operator"),
        ("y # theta", "an operator"),
        ("log(y, 2)", r"an operator or '\)'"),
        ("open('file')", "unknown function"),
        ("(y", "ends where"),
        ("", "ends where"),
        ("y + 1/0", "'1/0' is not a finite number"),
        ("y*log(-1)", "not a finite number"),
        ("y + 9^9^9^9", "exponent"),
        ("y^1e7", "exponent"),
        ("y*1e999999999999", "exponent"),
        ("(" * 60 + "y" + ")" * 60, "nested"),
        ("-" * 60 + "y", "nested"),
        ("y+" * 6000 + "y", "longer"),
    ],
    ids=lambda case: case[:20],
)
def test_a_refusal_names_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        value_of(text)


WORDS = ["y", "theta", "pi", "k", "0", "2", "1e300", ".", "log", "gamma", *"+-*/^(), ", "**"]
WELL_FORMED = st.recursive(
    st.sampled_from(["y", "theta", "(y - theta)", "0", "2", "0.5", "1e300", "1e-300"]),
    lambda parts: (
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/^"), parts)
        | st.builds("{}({})".format, st.sampled_from(["-", *FUNCTIONS]), parts)
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.text() | st.lists(st.sampled_from(WORDS)).map("".join) | WELL_FORMED)
def test_any_text_gives_a_number_or_our_own_error(text):
    try:
        value = value_of(text)
    except InputError as error:
        value = error
    assert isinstance(value, float) or (str(value).isascii() and len(str(value)) < 400)


@settings(max_examples=150)
@given(
    st.sampled_from(["{}", "-(y - theta)^2 + {}", "log(theta) - theta*y*{}"]),
    WELL_FORMED,
    st.sampled_from([0.0, 0.7, -3.0, 1e8]),
)
def test_any_log_density_gives_a_probability_or_our_own_error(frame, part, y):
    try:
        model = ScalarModel(frame.format(part))
        values = [model.probability(y, 0.5, method=m).value for m in model.methods[::2]]
    except LnreproError:
        return
    assert all(0 <= value <= 1 for value in values)


@pytest.mark.parametrize("name", ["gamma", "lgamma", "loggamma"])
@pytest.mark.parametrize("x", [0, -1.5])
def test_the_gamma_function_is_undefined_from_zero_down(name, x):
    assert math.isnan(value_of(f"{name}(y)", x))
    assert np.isnan(column_of(f"{name}(y)", x)).all()


@pytest.mark.parametrize(
    ("allowed", "refused"),
    [
        ("y*1e300", "y*1e301"),
        ("y*1e-300", "y*1e-301"),
        ("y^-1000000", "y^-1000001"),
        ("-" * 49 + "y", "-" * 50 + "y"),
        ("y" + " " * 9999, "y" + " " * 10_000),
    ],
    ids=lambda case: case[:12],
)
def test_a_limit_may_be_reached_but_not_passed(allowed, refused):
    assert math.isfinite(value_of(allowed))
    with pytest.raises(InputError, match=r"beyond|nested|longer"):
        value_of(refused)
