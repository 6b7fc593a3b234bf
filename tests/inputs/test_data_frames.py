"""The types that a data frame declares are obeyed, in pandas, polars and Arrow alike."""

import datetime
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from lnrepro import InputError
from lnrepro.inputs.header import Dialect
from lnrepro.inputs.python_table import PythonTable
from lnrepro.reproduce.validation import validate
from lnrepro.studies.data import as_data
from lnrepro.studies.regression.spec import FitSpec

LIBRARIES = {
    "pandas": lambda table: table,
    "pandas on Arrow": lambda table: pa.table(table).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas arrays": lambda table: {name: column.array for name, column in table.items()},
    "polars": pl.from_pandas,
    "lazy polars": lambda table: pl.from_pandas(table).lazy(),
    "Arrow": pa.table,
    "Arrow arrays": lambda table: {name: pa.array(column) for name, column in table.items()},
}


def arrays(formula, table, **keys):
    return validate(FitSpec, {"formula": formula, "data": as_data(table), **keys}, None).arrays()


def with_response(x):
    return pd.DataFrame({"y": np.arange(len(x)) % 2, "x": x})


@pytest.fixture(params=LIBRARIES.values(), ids=LIBRARIES)
def table_of(request):
    return lambda x: request.param(with_response(x))


def levels(found):
    """Return the levels of the model's one factor, and each row's code."""
    (labels,), (codes,) = found.design.levels.values(), found.factors.values()
    return list(labels), codes.tolist()


def test_categories_of_digits_are_a_factor(table_of):
    x = pd.Categorical(["3", None, "1", "2", "3"], ["1", "2", "3", "4"])
    found = arrays("y ~ x", table_of(x), drop_missing=True)
    assert levels(found) == (["1", "2", "3"], [2, 0, 1, 2])
    assert found.frame.warnings == ["Dropped 1 of 5 rows for missing values."]


def test_categories_are_neither_merged_nor_missing(table_of):
    x = pd.Categorical(["NA", "a", "A", "a "], ["A", "a", "a ", "NA"])
    assert levels(arrays("y ~ x", table_of(x))) == (["A", "a", "a ", "NA"], [3, 1, 0, 2])
    found = arrays("y ~ x", table_of(x), missing="NA", drop_missing=True)
    assert levels(found) == (["A", "a", "a "], [1, 0, 2])


@pytest.mark.parametrize(
    "x",
    [
        pd.Categorical(["hi", "lo ", "mid"], ["lo ", "mid", "hi"]),
        pl.Series(["hi", "lo ", "mid"], dtype=pl.Enum(["lo ", "none", "mid", "hi"])),
        pa.chunked_array(
            [
                pa.DictionaryArray.from_arrays([1], ["lo", "hi"]),
                pa.DictionaryArray.from_arrays([1, 0], ["mid", "lo"]),
            ]
        ),
    ],
)
def test_categories_keep_their_order(x):
    labels, codes = levels(arrays("y ~ x", {"y": [0, 1, 1], "x": x}))
    assert [labels[code] for code in codes] == ["hi", "lo", "mid"]
    assert labels == (
        ["lo", "hi", "mid"] if isinstance(x, pa.ChunkedArray) else ["lo", "mid", "hi"]
    )


def test_categories_that_are_dates_keep_their_order():
    days = pd.to_datetime(["2024-03-01", "2024-01-01"])
    found = arrays("y ~ x", with_response(pd.Categorical(days[::-1], days)))
    assert levels(found) == (["2024-03-01", "2024-01-01"], [1, 0])


def test_digits_as_text_are_numbers_with_a_warning(table_of):
    table = table_of(["1", "2", "3"])
    found = arrays("y ~ x", table)
    assert found.data.terms == ("x",)
    assert found.frame.warnings == [
        "'x' is text, and is read as numbers; for a factor, write factor(x)."
    ]
    assert arrays("y ~ factor(x)", table).frame.warnings == []
    assert arrays("y ~ x", table_of([1, 2, 3])).frame.warnings == []


def test_a_decimal_mark_is_for_text_alone():
    table = {"y": [0, 1], "text": ["1,234", "2"], "mixed": np.array([1.234, 2], dtype=object)}
    with pytest.raises(InputError, match="could have a decimal mark or a thousands separator"):
        arrays("y ~ text + mixed", table)
    for keys, first in ({"decimal": "comma"}, "1,234"), ({}, "1,2340"):
        frame = arrays("y ~ text + mixed", table | {"text": [first, "2"]}, **keys).frame
        assert frame.numbers("text").tolist() == frame.numbers("mixed").tolist() == [1.234, 2]


@pytest.mark.parametrize("unit", ["ms", "ns"])
def test_durations_are_no_numbers_in_any_resolution(table_of, unit):
    table = table_of(pd.to_timedelta([None, 10, 2], unit="D").as_unit(unit))
    with pytest.raises(InputError, match=r"row 1, column 'x': the value is missing \("):
        arrays("y ~ x", table)
    for formula in "y ~ x", "y ~ log(x)", "y/x ~ 1":
        with pytest.raises(InputError, match=r"row 2.* is a duration; .*timedelta\(days=1\)"):
            arrays(formula, table, drop_missing=True)
    found = arrays("y ~ factor(x)", table, drop_missing=True)
    assert levels(found) == (["2 days, 0:00:00", "10 days, 0:00:00"], [1, 0])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_dates_are_no_numbers_but_may_be_levels(table_of, zone):
    table = table_of(pd.to_datetime(["2024-03-01", None, "2024-01-01"]).tz_localize(zone))
    with pytest.raises(InputError, match="'2024-03-01' is a date or a time; for numbers, subtract"):
        arrays("y ~ x", table, drop_missing=True)
    found = arrays("y ~ factor(x)", table, drop_missing=True)
    assert levels(found) == (["2024-01-01", "2024-03-01"], [1, 0])


@pytest.mark.parametrize(
    ("value", "kind"), [(datetime.timedelta(1), "duration"), (datetime.date(2024, 1, 1), "date")]
)
def test_times_in_a_list_are_no_numbers(value, kind):
    with pytest.raises(InputError, match=f"is a {kind}.*; for numbers"):
        arrays("y ~ x", {"y": [0], "x": [value]})


def test_single_precision_is_compared_and_shown_as_such(table_of):
    table = table_of(np.array([0.1, 0.3, 0.7, 0.9], dtype=np.float32))
    for subset, rows in {"x <= 0.3": [1, 2], "x >= 0.7": [3, 4], "x %in% c(0.1)": [1]}.items():
        assert arrays("y ~ 1", table, subset=subset).frame.lines.tolist() == rows
    assert levels(arrays("y ~ factor(x)", table))[0] == ["0.1", "0.3", "0.7", "0.9"]
    doubles = table_of([0.3, 0.3 + 1e-12])
    assert arrays("y ~ 1", doubles, subset="x <= 0.3").frame.lines.tolist() == [1]


def test_long_ids_stay_distinct_beside_a_missing_one(table_of):
    ids = [2**60 + i for i in range(6)]
    others = [*ids, np.nan], pl.Series([*ids, None], dtype=pl.Int128)
    nullable = table_of(pd.array([*ids, None], dtype="Int64"))
    for table in nullable, *({"y": 0, "x": x} for x in others):
        found = arrays("y ~ factor(x)", table, drop_missing=True)
        assert levels(found) == (list(map(str, ids)), list(range(6)))


@pytest.mark.parametrize(
    ("cells", "dtype"),
    [
        ([1, 2], "Int8"),
        ([0.5, 2], "Float32"),
        ([True, False], "boolean"),
        (["null", "b"], "string"),
    ],
)
def test_each_librarys_own_missing_value_is_always_missing(table_of, cells, dtype):
    table = table_of(pd.array([None, *cells], dtype=dtype))
    assert arrays("y ~ x", table, missing=[], drop_missing=True).frame.lines.tolist() == [2, 3]


def test_a_nan_among_labels_is_missing_and_so_is_a_number_that_is_said_to_be():
    table = {"y": [0, 1, 0, 1], "g": [np.nan, "a", "b", "a"], "x": [1, 2, 3, -99]}
    found = arrays("y ~ g + x", table, missing="-99", drop_missing=True)
    assert found.frame.lines.tolist() == [2, 3]


def test_a_response_whose_categories_r_would_reverse_is_pointed_out():
    def warnings(order, **keys):
        return arrays("y ~ 1", {"y": pd.Categorical(["no", "yes"], order)}, **keys).frame.warnings

    assert "'yes' is the success" in warnings(["yes", "no"])[0]
    assert warnings(["no", "yes"]) == warnings(["yes", "no"], success="yes") == []


def test_numbers_are_not_copied_and_categories_stay_codes():
    table = pd.DataFrame({"x": np.arange(4.0), "g": pd.Categorical(list("abab"))})
    frame = PythonTable(table).frame(["x", "g"], Dialect())
    assert np.shares_memory(frame.numbers("x"), table["x"].to_numpy())
    assert np.shares_memory(frame.columns["g"].codes, table["g"].array.codes)


def test_a_whole_table_as_text_has_its_index_and_all_its_digits():
    table = pd.DataFrame({"n": [10, 20], "bias": [0.1 + 0.2, None], 5: [True, False]})
    raw = as_data(table.set_index("n")).as_text(Dialect())
    assert raw.header == ["n", "bias", "5"]
    assert list(raw.records) == [
        (1, ["10", "0.30000000000000004", "TRUE"]),
        (2, ["20", "", "FALSE"]),
    ]
    assert as_data(table.set_axis(["a", "b"])).as_text(Dialect()).header[0] == ""
    assert as_data(table).as_text(Dialect()).header[0] == "n"


def test_a_list_of_data_may_mix_files_and_tables():
    path, table = as_data([Path("a.csv"), {"x": [1]}])
    assert (path, table.name) == (Path("a.csv"), "table 2")


def test_files_and_dicts_need_no_library_of_data_frames():
    program = (
        "import sys; from lnrepro.inputs.reader import Dialect, PythonTable;"
        "PythonTable({'y': [0, 1]}).frame(['y'], Dialect());"
        "sys.exit(any(name in sys.modules for name in ('narwhals', 'pandas')))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
