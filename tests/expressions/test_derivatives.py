import pickle

import gmpy2
import mpmath
import numpy as np
import pytest

from lnrepro.expressions.derivatives import Tape
from lnrepro.expressions.evaluation import MpfrFunction, evaluate_on_arrays
from lnrepro.expressions.functions import FUNCTIONS
from lnrepro.expressions.parser import parse
from lnrepro.expressions.stable_forms import in_stable_form


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}({'1 + ' if name == 'acosh' else ''}x^2/2)" for name in FUNCTIONS),
        "x^x/(1 - x) - 2^-x*x^1 + 0*x",
    ],
)
@pytest.mark.parametrize("in_log", [False, True])
def test_two_derivatives_are_those_of_precise_differences(text, in_log):
    tree, tape = parse(text, ["x"]), Tape(1)
    first = tape.derivatives([tape.record(tree, {"x": 0})], 0, in_log)
    found = tape.program([*first, *tape.derivatives(first, 0, in_log)])(np.float64(0.7))
    with gmpy2.context(precision=300):
        f, x, h = MpfrFunction(tree, ["x"], {}, 300), gmpy2.mpfr(0.7), gmpy2.mpfr(1e-20)
        below, at, above = (f(x * gmpy2.exp(k * h) if in_log else x + k * h) for k in (-1, 0, 1))
        expected = [float((above - below) / (2 * h)), float((above - 2 * at + below) / h**2)]
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "x", "reference"),
    [
        ("log(1 - Phi(x))", 1e6, lambda x: mpmath.log(mpmath.ncdf(-x))),
        ("log(erfc(x))", 50, lambda x: mpmath.log(mpmath.erfc(x))),
        ("1 - erf(x)", 20, mpmath.erfc),
        ("erf(x) + 1", -20, lambda x: mpmath.erfc(-x)),
        ("log(I0(x))", -900, lambda x: mpmath.log(mpmath.besseli(0, x))),
        ("ln(I1(x))", 900, lambda x: mpmath.log(mpmath.besseli(1, x))),
        ("2 - Phi(x)", 1, lambda x: 2 - mpmath.ncdf(x)),
        ("1 + erf(x)", -20, lambda x: mpmath.erfc(-x)),
        ("Phi(x + 1) - Phi(x)", 30, lambda x: mpmath.ncdf(-x) - mpmath.ncdf(-x - 1)),
        ("Phi(x + 1) - Phi(x)", -30, lambda x: mpmath.ncdf(x + 1) - mpmath.ncdf(x)),
        ("I0(x) + I1(x)", -3, lambda x: mpmath.besseli(0, x) + mpmath.besseli(1, x)),
    ],
)
def test_far_tails_keep_their_digits(text, x, reference):
    tree = in_stable_form(parse(text, ["x"]))
    with gmpy2.context(precision=200), mpmath.workprec(200):
        precise = mpmath.mpf(str(MpfrFunction(tree, ["x"], {}, 200)(gmpy2.mpfr(x))))
        assert abs(precise / reference(mpmath.mpf(x)) - 1) < 1e-50
    assert evaluate_on_arrays(tree, {"x": np.float64(x)}) == pytest.approx(
        float(precise), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("bits", [53, 320, 1200])
@pytest.mark.parametrize("order", [0, 1])
def test_the_bessel_functions_are_mpmaths_by_either_series(order, bits):
    for x in (0, 1e-9, -3, bits / 2, bits / 2 + 1, -1e4):
        with gmpy2.context(precision=bits), mpmath.workprec(bits + 20):
            ours = mpmath.mpf(str(FUNCTIONS[f"I{order}"].precise(gmpy2.mpfr(x))))
            assert abs(ours - mpmath.besseli(order, x)) <= abs(ours) * mpmath.ldexp(1, 9 - bits)


def test_compiled_expressions_pickle():
    tree, tape = parse("lgamma(x) + k*abs(x)", ["x", "k"]), Tape(1)
    value = tape.record(tree, {"x": 0, "k": np.float64(2)})
    program = tape.program([value, *tape.derivatives([value], 0)])
    tape, program, precise = pickle.loads(
        pickle.dumps((tape, program, MpfrFunction(tree, ["x"], {"k": 2.0}, 53)))
    )
    assert program(np.float64(1)) == pytest.approx([2, 2 - np.euler_gamma], rel=1e-14)
    assert tape.program([value])(np.float64(2)) == [4]
    assert precise(gmpy2.mpfr(2)) == 4


@pytest.mark.parametrize(
    "text", ["0/x + x*0", "x - 0", "0 - x", "0 + x", "x/1", "1/x", "1*x", "x^1", "1^x", "x*y + x*1"]
)
def test_folding_zeros_and_ones_keeps_the_value(text):
    tree, tape = parse(text, ["x", "y"]), Tape(2)
    x, y = np.float64(3), np.float64(5)
    program = tape.program([tape.record(tree, {"x": 0, "y": 1})])
    assert program(x, y) == [evaluate_on_arrays(tree, {"x": x, "y": y})]
