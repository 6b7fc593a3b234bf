"""The rules of verdicts, diagnoses and `diff`, on both sides of each of their thresholds."""

import math
from decimal import Decimal

import pytest
from scipy import stats

from lnrepro.reproduce.diagnosis import combined_se, diagnose
from lnrepro.reproduce.diff import agreement
from lnrepro.reproduce.diff.agreement import SimulatedCell, SimulatedPair, simulated_cell_in
from lnrepro.reproduce.sections import Allowance, Erratum, Tolerance, safe_id
from lnrepro.reproduce.verdicts import StandardErrors, decimals_held, holds, judge


@pytest.mark.parametrize(
    ("value", "printed", "expected"),
    [
        (0.125, "0.12", True),  # a tie rounds either way
        (0.125, "0.13", True),
        (0.12501, "0.12", False),
        (Decimal("0.126"), "0.12", False),
        (3, "2", False),
        (0.1 + 6e-15, "0.10000000000000", False),
        (0.1 + 4e-15, "0.10000000000000", True),
        (0.01, "< 0.01", False),
        (0.01, "<= 0.01", True),
        (4e-4, "0e-3", True),
        (1.4e3, "1e3", True),
        (False, "No", True),
        ("left", "left", True),
        ("left", "right", False),
        (None, "0", False),
        (0.5, "half", False),
    ],
)
def test_what_holds(value, printed, expected):
    assert holds(value, printed) is expected


@pytest.mark.parametrize(
    ("value", "printed", "expected"),
    [(0.25, "0.20", 1), (0.251, "0.20", 0), (7.0, "2.0", 0), (0.2, "0.20", 2), (0.2, "2e-1", None)],
)
def test_how_many_decimals_hold(value, printed, expected):
    assert decimals_held(value, printed) == expected


def test_a_gap_of_just_the_allowance_or_four_standard_errors_is_close():
    allowance = Allowance(within=0.25, reason="r")
    assert judge(0.5, "0.750", [allowance], None).verdict == "close"
    assert judge(0.5, "0.750", [], StandardErrors(0.0625, 0)).verdict == "close"
    assert judge(0.5, "0.751", [], StandardErrors(0.0625, 0)).verdict == "differs"


def test_a_value_with_no_noise_has_no_z():
    assert judge(0.5, "0.5", [], StandardErrors(0, 0)).z is None
    assert judge(0.5, "0.9", [Allowance(within=0.1, reason="r")], None).z is None


@pytest.mark.parametrize(("value", "verdict"), [(0.5204, "erratum"), (0.5206, "differs")])
def test_a_simulated_erratum_allows_for_both_errors_and_for_rounding(value, verdict):
    erratum = Erratum(right="0.500", se=0.004, cause="c")
    assert judge(value, "0.900", [erratum], StandardErrors(0.003, 0.01)).verdict == verdict


@pytest.mark.parametrize(
    ("value", "printed", "expected"),
    [
        (-0.125, "0.12", "a lost minus sign"),
        (-0.126, "0.12", None),
        (0.01, "-0.01", "a stray minus sign"),
        (-1.0, "1", "a lost minus sign"),
        (0.7, "7", "a power of ten: 10 times too large"),
        (0.07, "7", None),  # one digit fits a far power of ten by chance
        (0.073, "73", "a power of ten: 1,000 times too large"),
        (0.0073, "73", None),
        (7.31e-4, "731", "a power of ten: 1,000,000 times too large"),
        (7.31e-5, "731", "a power of ten: 1e7 times too large"),
        (73.15, "731", "a power of ten: 10 times too large"),
        (73.16, "731", None),
        (1251, "1200", "truncated, and filled with zeros"),
        (1150, "1200", "rounded, and filled with zeros"),
        (1149, "1200", None),
        (1231, "1230", "rounded or truncated, and filled with zeros"),
        (1239, "1230", "truncated, and filled with zeros"),
        (1234, "1432", None),  # the digits swapped are not neighbours
        (-0.598, "-0.591", "one wrong digit: 1 for 8"),
        (-0.598, "0.591", None),
        (0.34, "0.43", "swapped digits: 43 for 34"),
        (1234, "134", "a dropped digit: 2"),
    ],
)
def test_a_slip_is_named_only_if_it_fits_and_seldom_would_by_chance(value, printed, expected):
    assert diagnose(value, printed) == expected


@pytest.mark.parametrize(
    ("other", "is_copy"), [("0.565", True), ("0.575", True), ("0.5649", False), ("0.5751", False)]
)
def test_a_neighbour_must_round_to_the_printed_value(other, is_copy):
    found = diagnose(0.21, "0.57", 0, [("n", 5, Decimal(other))])
    assert found == ("a neighbour's value: that of n=5" if is_copy else None)


def test_one_digit_or_a_simulation_agrees_with_a_neighbour_by_chance():
    assert diagnose(0.2, "0.6", 0, [("n", 5, Decimal("0.6"))]) is None
    assert diagnose(0.21, "0.57", 0.001, [("n", 5, Decimal("0.57"))]) is None


def test_a_simulated_value_is_sought_within_two_standard_errors():
    assert diagnose(-0.519, "0.500", 0.01) == "perhaps a lost minus sign"
    assert diagnose(-0.521, "0.500", 0.01) is None
    assert combined_se(0.5, "0.2", -6) == pytest.approx(0.05)
    assert combined_se(0.5, "0.2", None) == 0


@pytest.mark.parametrize(
    ("new", "tolerance", "agree"),
    [
        ("8", Tolerance(relative=0.25), True),  # of the larger
        ("8.01", Tolerance(relative=0.25), False),
        ("6.5", Tolerance(relative=0, absolute=0.5), True),
        ("6.51", Tolerance(relative=0, absolute=0.5), False),
        ("6.000000005", Tolerance(), True),
        ("6.000000007", Tolerance(), False),
    ],
)
def test_the_tolerance_of_diff(new, tolerance, agree):
    assert agreement.numbers_agree("6", new, tolerance) == agree


@pytest.mark.parametrize(
    ("name", "row", "noise", "change"),
    [
        ("error", {}, "1e-15", "1e-13"),
        ("error_bound", {"cdf": "1", "sf": "1e-6"}, "9e-16", "2e-15"),
        ("relative_error", {"value": "1e-6"}, "9e-10", "2e-9"),
        ("relative_error", {"value": "0"}, "9e-10", "2e-9"),
        ("max_error", {"tau": "1"}, "1e-15", "1e-13"),
        ("max_error", {"k": "1"}, "0", "1e-30"),
        ("bound", {}, "9e-10", "2e-9"),
        ("z", {}, "1e-7", "1e-5"),
        ("value", {}, "0", "1e-30"),
    ],
)
def test_a_difference_of_larger_numbers_may_move_by_their_rounding(name, row, noise, change):
    slack = agreement.extra_tolerance(name, row, Tolerance())
    assert agreement.numbers_agree("0", noise, Tolerance(), slack)
    assert not agreement.numbers_agree("0", change, Tolerance(), slack)


def test_the_error_of_an_iterated_fit_reaches_its_other_columns():
    row = {"fitted": "0.2", "odds_ratio": "5", "se": "3"}
    assert agreement.fit_error("fitted", row, 0.01) == pytest.approx(0.002)
    assert agreement.fit_error("odds_ratio", row, 0.01) == pytest.approx(0.2)
    assert agreement.fit_error("upper", {"upper": "-7"}, 0.01) == pytest.approx(0.07)


def test_both_numbers_must_be_noise_to_count_as_0():
    assert agreement.both_zero("bias", "1e-13", "-1e-13")
    assert not agreement.both_zero("bias", "1e-13", "1e-11")


def test_sentences_are_paired_by_their_words():
    old, new = ["It has 3 rows.", "Gone.", "Same."], ["Same.", "New.", "It has 4 rows.", "More."]
    assert list(agreement.unmatched(old, new)) == [
        ("It has 3 rows.", "It has 4 rows."),
        ("Gone.", "New."),
        ("", "More."),
    ]
    assert [agreement.has_number(text) for text in ("In 1 row.", "In x1.")] == [True, False]
    assert [agreement.is_sentence(text) for text in ("a b c d", "a b c")] == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "old_se", "new_se"),
    [
        ((5, 0.3, 0), (6, 0.3, 0), 0.3, 0.3),
        ((5, 0.3, 400), (6, 0.1, 100), 0.3, 0.6),  # a quarter of the replications
        ((5, 0.3, 0), (6, 0.45, 0), 0.45, 0.45),  # both take the larger spread
        ((5, 0.3, 0), (6, 9, 0), 0.6, 0.6),  # but at most twice the baseline's is believed
        ((5, 0.3, 100), (6, 0, 0), 0.3, 0),
        ((0.4, 0, 0), (0.5, 9, 100), 0, 0.05),  # a proportion has its binomial error
        ((0.1, 0.03, 100), (0.5, 9, 100), 0.05, 0.05),
        ((0, 0.03, 100), (1, 9, 100), 0.03, 0.03),
        ((1, 0.03, 100), (0, 9, 100), 0.03, 0.03),
        ((0.1, 0.01, 100), (0.5, 9, 100), 0.02, 0.02),  # these are no proportions
        ((0.1, 0.04, 100), (0.5, 9, 100), 0.08, 0.08),
        ((0.1, 0.03, 100), (1.5, 9, 100), 0.06, 0.06),
        ((1.5, 0.03, 100), (0.5, 9, 100), 0.06, 0.06),
    ],
)
def test_the_z_of_two_simulations(old, new, old_se, new_se):
    pair = SimulatedPair(SimulatedCell(*old), SimulatedCell(*new))
    assert pair.z == pytest.approx((new[0] - old[0]) / math.hypot(old_se, new_se))


def test_a_new_standard_error_is_credible_within_a_factor_of_ten():
    pairs = [
        SimulatedPair(SimulatedCell(5, 10, 0), SimulatedCell(5, se, 0))
        for se in (0, 0.99, 1, 100, 101)
    ]
    assert [pair.has_credible_se for pair in pairs] == [True, False, True, True, False]
    assert SimulatedPair(SimulatedCell(1, 0, 0), SimulatedCell(2, 0, 0)).z is None
    binomial = stats.binom(100, 0.5).std() / 100
    against_exact = SimulatedPair(SimulatedCell(0.5, 0, 0), SimulatedCell(0.5, binomial, 100))
    assert against_exact.has_credible_se


def test_a_simulated_cell_has_its_own_replications_or_its_runs():
    row = {"value": "-1", "se": "0"}
    assert simulated_cell_in(row | {"reps": "7"}, 9) == SimulatedCell(-1, 0, 7)
    assert [simulated_cell_in(row, reps).reps for reps in (9, None)] == [9, 0]
    for spoiled in ({"se": "-1"}, {"value": "1e999"}, {"se": ""}):
        assert simulated_cell_in(row | spoiled, 9) is None


def test_an_id_has_from_1_to_100_characters_and_starts_with_no_sign():
    for name in ("a", "a" * 100, "1.x_y-z"):
        assert safe_id(name) == name
    for name in ("", "a" * 101, "-a", "a/b"):
        with pytest.raises(ValueError, match="cannot be an id"):
            safe_id(name)


def test_the_bound_on_z_is_reached_when_the_estimate_and_its_error_are_both_off():
    estimate, se, precision = 6, 2, 1e-6
    worst = (estimate + precision * se) / (se * (1 - precision)) - estimate / se
    assert agreement.fit_error("z", {"z": "3"}, precision) == pytest.approx(worst, rel=1e-4)
