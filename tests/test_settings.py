"""The types of settings, as flags and configs write them, and the rows of a result."""

import numpy as np
import pytest

from lnrepro import InputError, limits
from lnrepro.reproduce.validation import validate
from lnrepro.studies import spec
from lnrepro.studies.data import DataSpec, as_data
from lnrepro.studies.result import Result, plain, with_data_columns


class Settings(spec.Spec):
    values: spec.ListOf[float] = ()
    distinct: spec.Distinct[spec.Whole] = ()
    named: spec.Named[str] = {}  # noqa: RUF012
    pair: tuple[int, int] = (0, 0)
    whole: spec.Whole = 0
    positive: spec.Positive = 1
    non_negative: spec.NonNegative = 0
    level: spec.Level = 0.5
    exact: spec.Exact = 0
    digits: spec.Digits = 1
    seed: spec.Seed = 0
    reps: spec.Replications = 1


def read(key, given):
    return getattr(validate(Settings, {key: given}, None), key)


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("values", "1, \N{MINUS SIGN}2", (1, -2)),
        ("values", 7, (7,)),
        ("values", ["2..4", 9], (2, 3, 4, 9)),
        ("values", "3..3", (3,)),
        ("values", "-.1..0.25 by 0.1", (-0.1, 0, 0.1, 0.2)),
        ("distinct", "2,1e1,2", (2, 10)),
        ("named", "a = 1,f(x, y)=2,p=0=z", {"a": "1", "f(x, y)": "2", "p=0": "z"}),
        ("whole", "1.5e1", 15),
        ("whole", "1e39", 10**39),
        ("positive", "1e-300", 1e-300),
        ("non_negative", "0", 0),
        ("exact", "-inf", -np.inf),
        ("digits", "1", 1),
        ("digits", limits.DIGITS, limits.DIGITS),
        ("seed", "0", 0),
        ("seed", str(2**64 - 1), 2**64 - 1),
        ("reps", "1", 1),
    ],
)
def test_what_a_setting_may_be(key, given, expected):
    assert read(key, given) == expected


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("values", "3..2", "a range runs upward"),
        ("values", "1..2 by 0", "a range runs upward"),
        ("values", [], "must not be empty"),
        ("named", "a", "expected name=value, not 'a'"),
        ("named", "a=1,a=2", "'a' is given twice"),
        ("pair", [1, 2, 3], "takes at most 2 values"),
        ("whole", "1.5", "expected a whole number, not '1.5'"),
        ("whole", "1e999999999", "expected a whole number"),
        ("whole", "inf", "expected a whole number"),
        ("positive", "0", "out of range: must be above 0"),
        ("positive", "inf", "expected a finite number"),
        ("non_negative", "-1e-9", "must be at least 0"),
        ("level", "0", "must be above 0"),
        ("level", "1", "must be below 1"),
        ("digits", "0", "must be at least 1"),
        ("seed", str(2**64), "must be below"),
        ("reps", "0", "must be at least 1"),
        ("levle", "0.5", "unknown key; did you mean 'level'"),
    ],
)
def test_what_a_setting_may_not_be(key, given, message):
    with pytest.raises(InputError, match=f"^{key}: .*{message}"):
        read(key, given)


def test_a_fault_inside_a_mapping_is_named_by_its_key():
    with pytest.raises(InputError, match=r"^named a: expected text, not a list"):
        read("named", {"a": []})


def test_a_list_or_a_grid_may_reach_the_limit_but_not_pass_it(monkeypatch):
    monkeypatch.setattr(limits, "GRID_POINTS", 6)
    assert len(read("values", "10..20 by 2")) == 6
    spec.check_grid("ab", "abc")
    for given, message in (("10..22 by 2", "the range has more"), ("1..6,7", "7 grid points")):
        with pytest.raises(InputError, match=message):
            read("values", given)


def test_of_two_keys_that_exclude_each_other_the_later_is_blamed():
    Settings(values="1").at_most_one_of("whole", "values", "distinct")
    with pytest.raises(ValueError, match="cannot go with whole") as refusal:
        Settings(whole=1, distinct="1").at_most_one_of("whole", "values", "distinct")
    assert refusal.value.context["key"] == "distinct"


def test_files_are_a_list_whatever_commas_they_have():
    assert [spec.as_files(given) for given in (None, "a,b", ["a"])] == [[], ["a,b"], ["a"]]
    assert [as_data(given) for given in (None, "a.csv")] == [None, "a.csv"]


def test_a_file_is_read_strictly_unless_a_setting_says_otherwise():
    assert (DataSpec().drop_missing, DataSpec(data=None).dialect.keep_rows) == (False, False)
    marks = [DataSpec(decimal=name).dialect.decimal for name in (None, "comma", ",", "point")]
    assert marks == [None, ",", ",", "."]
    with pytest.raises(InputError, match="`data` is required"):
        DataSpec().read("x")


def test_rows_are_pythons_own_values_however_many_there_are():
    rows = list(Result({"k": np.arange(10_003), "x": [np.float64(0.5)] * 10_003}, ("k",)).rows())
    assert [row["k"] for row in rows] == list(range(10_003))
    assert repr(rows[-1]) == "{'k': 10002, 'x': 0.5}"
    assert repr(plain({"a": (np.int8(1), [np.ones(1)])})) == "{'a': [1, [[1.0]]]}"
    assert Result.from_rows([], ("k",)).columns == {"k": []}


def test_a_users_column_that_has_one_of_our_names_is_marked():
    row = with_data_columns({"x": 1, "fitted": 2, "row": 3}, {"fitted": 4})
    assert row == {"x": 1, "fitted (data)": 2, "row (data)": 3, "fitted": 4}
