"""A column's cells as numbers, as levels and as a design matrix, on tables of a few cells."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from lnrepro import InputError, limits
from lnrepro.expressions.formula import parse_formula
from lnrepro.expressions.parser import parse_columns
from lnrepro.expressions.tree import Name
from lnrepro.inputs import numerals
from lnrepro.inputs.arrays import ModelDescription, model_arrays, without_rows
from lnrepro.inputs.column import Column, DeclaredType
from lnrepro.inputs.design import build_design
from lnrepro.inputs.factors import factor_of, is_categorical
from lnrepro.inputs.header import Dialect
from lnrepro.inputs.python_table import PythonTable
from lnrepro.inputs.reader import read_frame
from lnrepro.inputs.response import Response
from lnrepro.inputs.values import truth_values


def table(words=None, **columns):
    return PythonTable(columns).frame(None, Dialect(missing_words=words))


@pytest.fixture
def read(tmp_path):
    """Reads rows that are written with a space between them, and _ for a space."""

    def read(rows, names="x", labels=(), drop=False, **dialect):
        (path := tmp_path / "d.csv").write_text(rows.replace(" ", "\n").replace("_", " "), "utf-8")
        kept = () if drop else names.split()
        return read_frame(path, names.split(), Dialect(**dialect), drop, kept, labels=labels)

    return read


def test_a_missing_cell_is_nan_and_has_no_level(read):
    for frame in (read("x,y 1,a ,b 2,c"), table(["-9"], x=[1, -9, 2]), table(x=["1", None, "2"])):
        assert np.array_equal(frame.numbers("x"), [1, np.nan, 2], equal_nan=True)
        assert frame.columns["x"].distinct[1].tolist() == [0, -1, 1]
        assert factor_of(frame, "x").codes.tolist() == [0, -1, 1]


def test_infinity_is_refused_by_its_row_unless_it_is_allowed(read):
    assert read("x 1 -Inf").numbers("x", finite=False)[1] == -np.inf
    with pytest.raises(InputError, match="row 3, column 'x': '-Inf' is not finite"):
        read("x 1 -Inf").numbers("x")


def test_a_long_column_is_one_column(read):
    frame = read("x " + "1 " * 600 + "1,5")
    assert (frame.columns["x"].looks_numeric, frame.numbers("x")[-1]) == (False, 1.5)
    cells, codes = Column.of_texts(["a", "b", "c"] * 20_000).distinct
    assert (cells, codes[-3:].tolist()) == (["a", "b", "c"], [0, 1, 2])


def test_zero_is_one_level_whatever_its_sign():
    assert factor_of(table(x=[-0.0, 0.0, 1]), "x").labels == ["0", "1"]


@pytest.mark.parametrize(
    ("cells", "words", "missing"),
    [
        ("Na K 1 NA", None, [3]),
        ("Na 1,5 2", None, [0]),
        ("Na K", ("Na",), [0]),
        ("-9 . 1", ("-9",), [0]),
    ],
)
def test_which_words_are_missing_in_a_file_and_in_a_list(read, cells, words, missing):
    for frame in (read(f"x {cells}", missing_words=words), table(words, x=cells.split())):
        assert np.flatnonzero(frame.missing("x")).tolist() == missing


@pytest.mark.parametrize(
    ("cells", "words", "is_shown"),
    [
        ("NA a 1", None, True),
        ("NA 0,5 1", None, False),
        ("NA a", ("NA",), False),
        (". a", None, False),
    ],
)
def test_a_word_for_missing_is_shown_only_if_it_could_be_a_label(read, cells, words, is_shown):
    assert len(read(f"x {cells}", drop=True, missing_words=words).warnings) == 1 + is_shown


def test_a_column_of_labels_has_its_own_decimal_mark_unless_one_is_given(read):
    rows = "x;id;plain 0,5;1.25;a"
    frame = read(rows, "x id plain", labels=["id", "plain"])
    assert [frame.decimal_mark(name) for name in ("x", "id", "plain")] == [",", ".", ","]
    assert read(rows, "x id", labels=["id"], decimal=",").decimal_mark("id") == ","
    assert table(x=["1"] * 5001 + ["2"], z=[*map(str, range(5001)), "0,5"]).numbers("z")[-1] == 0.5


def test_a_blank_row_is_skipped_though_it_has_its_delimiters(read):
    assert read("x,y 1,a _, 2,b").lines.tolist() == [2, 4]


def test_full_width_digits_and_units_that_are_all_known():
    assert numerals.as_number("\uff10\uff0e\uff19") == Decimal("0.9")
    assert [numerals.are_measurements(["1 mg", x]) for x in ("2 g", "2nd")] == [True, False]


@pytest.mark.parametrize(
    ("cells", "declared"),
    [
        ([None, 1, datetime.timedelta(1)], DeclaredType.DURATION),
        ([None, "a", datetime.date(2024, 1, 1)], DeclaredType.DATE),
        ([None, "a", 1], None),
        ([None, "a"], DeclaredType.TEXT),
    ],
)
def test_one_date_or_duration_makes_a_list_no_column_of_numbers(cells, declared):
    frame = table(x=cells)
    assert frame.columns["x"].declared is declared
    if declared in (DeclaredType.DURATION, DeclaredType.DATE):
        with pytest.raises(InputError, match=r"row 2, column 'x': .* for numbers"):
            frame.numbers("x")


def test_a_list_of_numbers_is_numbers_unless_a_double_would_round_them():
    assert table(x=[0.5, np.nan]).columns["x"].is_stored_as_numbers
    assert table(x=[2**53 + 1, np.nan]).texts("x")[0] == str(2**53 + 1)


def test_texts_that_differ_by_their_spaces_are_one_cell():
    cells, codes = table(x=["a", "a ", "b"]).columns["x"].distinct
    assert (cells, codes.tolist()) == (["a", "b"], [0, 0, 1])


def test_a_table_has_its_number_of_rows_though_no_column_is_in_use():
    for columns, rows in (({"a": 1, "b": [1, 2, 3]}, 3), ({"a": 1}, 1)):
        assert len(PythonTable(columns).frame([], Dialect())) == rows
    with pytest.raises(InputError, match="there are no rows"):
        PythonTable({}).frame([], Dialect())


def test_an_index_adds_the_levels_that_have_a_name_of_their_own():
    index = pd.MultiIndex.from_tuples([(1, 2, 3)], names=[None, "x", "n"])
    frame = read_frame(
        PythonTable(pd.DataFrame({"x": 4}, index)), ["x"], Dialect(), False, (), "nz"
    )
    assert (frame.header, frame.texts("x"), frame.texts("n")) == (["n", "x"], ["4"], ["3"])


@pytest.mark.parametrize(
    ("labels", "levels"),
    [
        ("AA Aa BB aa", 4),  # one heterozygote shows that they are genotypes
        ("1234567890123456 1234567890123456.0", 2),  # too long to be taken for one number
        ("123456789012345 123456789012345.0", 1),
    ],
)
def test_which_labels_are_one_level(labels, levels):
    assert len(factor_of(table(x=labels.split()), "x").labels) == levels


def test_a_price_among_labels_is_a_label():
    assert is_categorical(table(x=["$1", "free"]), "x")


@pytest.mark.parametrize(("levels", "advice"), [(40, "choose from"), (41, "check it")])
def test_a_long_list_of_levels_is_not_shown(levels, advice):
    with pytest.raises(InputError, match=advice):
        factor_of(table(x=range(levels)), "x").code_of("none")


def columns_of(formula, frame):
    design, values = build_design(parse_formula(formula), frame)
    matrix = design.matrix(values, len(frame)).toarray()
    return dict(zip(design.columns, matrix.T.tolist(), strict=True))


A, B = np.array(list("pqr" * 4)), np.repeat(list("stu"), 4)
X, Z = np.arange(1.0, 13), np.arange(12.0) ** 2 + 2


@pytest.mark.parametrize("dense_cells", [0, 10**6])
@pytest.mark.parametrize(
    ("formula", "a_levels", "b_levels", "numbers"),
    [
        ("y ~ a * b", "qr", "tu", 1),
        ("y ~ x + a + a:b", "pqr", "tu", 1),
        ("y ~ a:b:x:z", "pqr", "stu", X * Z),
        ("y ~ a:x + b:x + a:b:x", "qr", "tu", X),
    ],
)
def test_an_interaction_is_the_products_of_its_dummies_with_the_first_varying_fastest(
    monkeypatch, dense_cells, formula, a_levels, b_levels, numbers
):
    monkeypatch.setattr("lnrepro.inputs.design._DENSE_CELLS", dense_cells)
    found = columns_of(formula, table(a=A, b=B, x=X, z=Z))
    crossed = {name: column for name, column in found.items() if "a[" in name and "b[" in name}
    pairs = [(a, b) for b in b_levels for a in a_levels]
    assert [name.replace(":x", "").replace(":z", "") for name in crossed] == [
        f"a[{a}]:b[{b}]" for a, b in pairs
    ]
    assert list(crossed.values()) == [((a == A) * (b == B) * numbers).tolist() for a, b in pairs]


@pytest.mark.parametrize(
    ("levels", "rows", "stored"), [(4, 9000, 3), (5, 100, 4), (5, 9000, 2), (60, 60, 2)]
)
def test_a_large_factor_is_stored_as_codes_and_counts_so_against_the_limit(
    monkeypatch, levels, rows, stored
):
    design, values = build_design(
        parse_formula("y ~ factor(g) + g"), table(g=np.arange(rows) % levels)
    )
    monkeypatch.setattr(limits, "MODEL_TERMS", levels)
    monkeypatch.setattr(limits, "MODEL_CELLS", (stored + 1) * rows)
    assert design.matrix(values, rows).width == levels
    for limit in ("MODEL_TERMS", "MODEL_CELLS"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, getattr(limits, limit) - 1)
            with pytest.raises(InputError, match=f"with 'g' the model has {levels} terms"):
                design.matrix(values, rows)


def test_a_condition_is_a_factor_and_must_have_a_value_in_each_row():
    frame = table(a=[4, 1, 0], b=[2, 2, 0])
    assert columns_of("y ~ I(a > b)", frame) == {"I(a>b)[TRUE]": [1, 0, 0]}
    with pytest.raises(InputError, match=r"row 3: .* is not finite at a = 0 and b = 0"):
        columns_of("y ~ I(a/b > 1)", frame)


def test_two_columns_cannot_have_one_name():
    with pytest.raises(InputError, match=r"two terms are named 'g\[b\]'"):
        columns_of("y ~ g + `g[b]`", table(**{"g": ["a", "b"], "g[b]": [1, 2]}))


def test_new_data_are_coded_by_the_levels_of_the_fit():
    design, _ = build_design(parse_formula("y ~ g + factor(k)"), table(g=["a", "b"], k=[1, 2]))
    new = table(g=["B", "a"], k=["2.0", "1"])
    assert [codes.tolist() for codes in design.values_in(new).values()] == [[1, 0], [1, 0]]
    assert new.warnings == ["In 'g', read 'B' as the fit's 'b'."]
    with pytest.raises(InputError, match="row 3: in the fit, 'g' has no level 'c'"):
        design.values_in(table(g=["a", "a", "c"], k=1))


@pytest.mark.parametrize(
    ("condition", "x", "holds"),
    [
        ("x == 1", ["1.0", "2"], [1, 0]),
        ("x == 1.10", ["1.1", "1.10"], [0, 1]),  # a declared type makes it a label
        (f"x == {2**53}", [2**53, 2**53 + 1], [1, 0]),
        ("x > 0.3", np.float32([0.3, 0.4]), [0, 1]),
        ("x", ["TRUE", "FALSE", "T", "F", "1", "0"], [1, 0] * 3),
        ("x == 3", ["1", "2"], [0, 0]),  # no error, as it would be for a label
        ("x > 1", [np.inf, 0], [1, 0]),
        ("x %in% c(1, 3)", [1, 2, 3], [1, 0, 1]),
    ],
)
def test_a_number_in_a_condition_may_be_a_label(condition, x, holds):
    frame = table(x=pd.Categorical(x) if "1.10" in condition else x)
    assert truth_values(parse_columns(condition), frame).tolist() == holds


def arrays(formula, response, **columns):
    return model_arrays(ModelDescription(parse_formula(formula), response), table(**columns), False)


def test_the_trials_of_every_row_are_held_to_the_limit():
    response = Response(Name("y"), failures=Name("f"))
    assert arrays("y ~ 1", response, y=[0, 0], f=[1, 2**53]).data.trials[1] == 2**53
    with pytest.raises(InputError, match=r"row 2: trials must be at most 2\^53"):
        arrays("y ~ 1", response, y=[0, 2], f=[1, 2**53])


def test_a_chosen_baseline_stays_for_as_long_as_it_has_rows():
    columns = {"y": [0, 1] * 3, "g": list("aabbcc"), "h": list("uvuvuv")}
    whole = arrays("y ~ relevel(g, ref = 'c') + h", Response(Name("y")), **columns)
    rows = np.arange(6)
    assert without_rows(whole, rows < 2).data.terms == ("g[b]", "h[v]")
    assert without_rows(whole, rows > 3).data.terms == ("g[b]", "h[v]")
    assert without_rows(whole, rows % 2 == 0) is None


@pytest.mark.parametrize(
    ("proportion", "trials", "count"),
    [
        (repr(float(np.float32(1 / 7))), 7, 1),
        ("0.1428600", 7, None),  # too far off to have been stored in single precision
        ("0.500000005", 10**6, None),
    ],
)
def test_a_proportion_may_have_the_rounding_of_single_precision(proportion, trials, count):
    response, frame = (
        Response(Name("p"), Name("n"), is_proportion=True),
        table(p=[proportion], n=trials),
    )
    if count:
        assert response.counts(frame)[0] == count
    else:
        with pytest.raises(InputError, match="is no whole count"):
            response.counts(frame)


def test_a_column_of_one_answer_is_no_count():
    with pytest.raises(InputError, match="'yes' is an answer, not a count"):
        Response(Name("y"), Name("n")).counts(table(y=["yes", "yes"], n=5))


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("g,x,y ,mg,% a,1,2 b,2,3", [3, 4]),
        ("g,x,y ,mg,7 a,1,2 b,2,3", [2, 3, 4]),
        ("g,x,y c,mg,% c,1,2 b,2,3", [2, 3, 4]),  # c is a label of the rows below
        ("g,x,y #a,mg,% ,mg,% a,1,2 b,2,3", [3, 4, 5]),
        ("g,x,y ,(mg),a a,1,b b,2,3", [3, 4]),
        ("g,x,y ,mg,% a,,2 b,2,3", [3, 4]),
        ("g,x,y ,,(mg) a,1,2 b,2,3", [3, 4]),
        ("g,x,y c,NA,NA a,1,2 b,2,3", [2, 3, 4]),
        ("g,x,y c,NA,mg a,1,2 b,2,3", [3, 4]),
        ("g,x,y ,mg,% a,1,b b,c,3", [2, 3, 4]),
        ("g,x,y #_a,1,2 #_a,1,2 #b,1,2 c,1,2 d,1,2", [5, 6]),
        ("g,x,y All,9,9 a,1,2 b,2,3 Total,12,14 c,1,1 d,2,2 Total,3,3", [2, 3, 4, 6, 7]),
        ("g,x,y a,1,2 b,2,3 All,3,4 c,1,1", [2, 3, 4, 5]),
        ("g,x,y a,0,2 b,3,3 All,3,", [2, 3, 4]),  # it may as well repeat one row
        ("g,x,y Total,3,5 a,1,2 b,2,3", [3, 4]),
        ("g,x,y all,9,9 a,1,2 b,2,3 Total,12,14", [2, 3, 4]),
        ("g,x,y a,1,2 b,2,3 Total,,5", [2, 3]),
        ("g,x,y a,1,2 b,2,3 All,,5", [2, 3]),
        ("g,x,y a,1,2 b,2,3 All,3.000001,5", [2, 3]),
        ("g,x,y a,1,2 b,2,3 All,3.0001,5", [2, 3, 4]),
        ("g,x,y a,1,2 b,2,3 Mean,1.5001,2.5", [2, 3, 4]),
        ("g,x,y a,1e-9,2e-9 b,2e-9,3e-9 All,4e-9,9e-9", [2, 3, 4]),
        ("g,x,y a,1,2 b,,4 c,3,9 Mean,2,5", [2, 3, 4]),
        ("g,x,y #N/A,1,2 #REF!,2,3 a,1,2 b,1,2 c,1,2", [2, 3, 4, 5, 6]),
    ],
)
def test_which_rows_hold_units_or_totals(read, rows, kept):
    assert read(rows, "g x y").lines.tolist() == kept


@pytest.mark.parametrize(
    ("rows", "kept", "words"),
    [
        ("3,5,Total 1,2,a 2,3,b", [3, 4], "Left out row 2"),
        ("1,2,a 2,3,b 3,5,Total", [2, 3], "Left out row 4"),
        ("1,2,a 2,3,b 4,6,Total", [2, 3, 4], "Row 4 is labelled 'Total', but does not sum up"),
    ],
)
def test_a_total_at_either_end_may_be_labelled_in_a_column_not_in_use(read, rows, kept, words):
    frame = read(f"x,y,g {rows}", "x y")
    (warning,) = frame.warnings
    assert (frame.lines.tolist(), warning.startswith(words)) == (kept, True)
