import math

import pytest

from lnrepro.inputs.numerals import as_number, standard_form
from lnrepro.inputs.printed.numbers import all_numbers
from lnrepro.reproduce.printed import key_identity
from lnrepro.reproduce.sections import Allowance, Erratum, Uncheckable
from lnrepro.reproduce.verdicts import StandardErrors, decimals_held, judge

ERRATUM = Erratum(right="0.125", cause="a slip")


@pytest.mark.parametrize(
    ("value", "printed", "remarks", "verdict"),
    [
        (0.1049, "0.10", [], "match"),
        (0.1051, "0.10", [], "close"),
        (0.1151, "0.10", [], "differs"),
        (0.1049, "0.100", [], "differs"),
        (-0.001, "0.00", [], "match"),
        (2.14e-9, "2.1e-9", [], "match"),
        (6e-9, "2.1e-9", [], "differs"),
        (9.6e-4, "1e-3", [], "match"),
        (9.0e-4, "1e-3", [], "close"),
        (6.0e-4, "1e-3", [], "differs"),
        (0.0, "1e-3", [], "differs"),
        (0.7, "1e999999999", [], "differs"),
        (0.7, "1e-99999999", [], "differs"),
        (math.nan, "0.1", [], "differs"),
        (math.inf, "0.1", [], "differs"),
        (3e-15, "< 1e-14", [], "match"),
        (3e-14, "< 1e-14", [], "differs"),
        (True, "yes", [], "match"),
        (False, "yes", [], "differs"),
        (0.13, "0.100", [Allowance(within=0.04, reason="r")], "close"),
        (0.15, "0.100", [Allowance(within=0.04, reason="r")], "differs"),
        (0.13, "< 0.1", [Allowance(within=0.04, reason="r")], "differs"),
        (0.1252, "0.152", [ERRATUM], "erratum"),
        (0.1258, "0.152", [ERRATUM], "differs"),
        (None, "12.5", [Uncheckable(reason="a timing")], "uncheckable"),
    ],
)
def test_deterministic_cells(value, printed, remarks, verdict):
    assert judge(value, printed, remarks, None).verdict == verdict


def test_simulated_cells_use_both_standard_errors():
    noise = StandardErrors(ours=0.003, papers=0.004)
    near, far = (judge(value, "0.152", [], noise) for value in (0.133, 0.131))
    assert (near.verdict, near.z) == ("close", pytest.approx(3.8))
    assert (far.verdict, far.z) == ("differs", pytest.approx(4.2))
    assert judge(0.131, "0.152", [ERRATUM], noise).verdict == "erratum"
    assert judge(0.110, "0.152", [ERRATUM], noise).verdict == "differs"


def test_decimals_held():
    assert decimals_held(0.123456, "0.12346") == 5
    assert decimals_held(0.123456, "0.12349") == 4
    assert decimals_held(0.2000001, "0.1999999") == 6


@pytest.mark.parametrize("typeset", ["\u22121.5", "\u20131.5", "\u20141.5", "-\uff11.\uff15"])
def test_every_reader_of_numbers_knows_the_same_typography(typeset):
    assert as_number(typeset) == key_identity(typeset) == -1.5
    assert standard_form(typeset, ".") == all_numbers(typeset, ".")[0].text == "-1.5"
