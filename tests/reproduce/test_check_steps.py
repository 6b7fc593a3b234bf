"""Each step of `check` by itself: the keys, the entries, their names, and the evidence."""

import math

import pytest

from lnrepro import InputError
from lnrepro.inputs.printed.latex_table import read_latex
from lnrepro.reproduce.check.by_names import Names
from lnrepro.reproduce.check.candidates import ResultIndex
from lnrepro.reproduce.check.evidence import Evidence
from lnrepro.reproduce.check.monte_carlo import MonteCarloErrors
from lnrepro.reproduce.check.pairing import Pairing
from lnrepro.reproduce.check.result_cells import ResultCell, ResultCells
from lnrepro.reproduce.check.search import Search
from lnrepro.reproduce.check.stars import Stars
from lnrepro.reproduce.check.swaps import swapped_labels
from lnrepro.reproduce.check.table_cells import TableCells
from lnrepro.studies.check import CheckSpec, ResultsFile

DATA = "n,method,bias,rmse;20,wald,0.12345,1.54321;20,score,0.23456,2.54321;50,wald,0.34567,3.54321"
OTHER = "k,z;p,0.1234567"  # results with none of a table's names


def results(data, printed=(), **keys):
    """Read files of results. Their lines are separated by semicolons, and the files by bars."""
    files = []
    for number, text in enumerate(data.split("|")):
        header, *rows = (line.split(",") for line in text.split(";"))
        texts = dict(zip(header, zip(*rows, strict=True), strict=True))
        files.append(
            ResultsFile(f"d{number}.csv", [*range(2, len(rows) + 2)], texts, ".", None, [])
        )
    return ResultCells(files, CheckSpec(data="d.csv", **keys), printed)


def read(table, data=DATA, caption="", **keys):
    """Read LaTeX rows that are separated by semicolons. == is a rule, and a row in <> a heading."""
    body = table.replace(";", r" \\ ").replace("==", r"\midrule ")
    body = body.replace("<", r"\multicolumn{9}{l}{").replace(">", "}")
    latex = rf"\begin{{table}}\caption{{{caption}}}\begin{{tabular}}{{l}}{body}\end{{tabular}}"
    text = read_latex(latex, "t.tex", None)
    return TableCells(text, results(data, [cells for _, cells in text.rows], **keys), None, ())


def names(table, data=DATA, **keys):
    return Names(read(table, data, **keys), (), {})


def entries(table, data):
    """Write each entry as its labels and then its text."""
    found = read(table, data).entries
    return ", ".join(
        " ".join([*(own for own in e.labels if own not in ("", "(value)")), e.text]) for e in found
    )


def addresses(table, data=DATA, **keys):
    """Write each entry's address. A ~ marks a usual quantity, and ? a label that names nothing."""
    return ", ".join(
        " ".join(
            [
                *map(str, (own.address[key] for key in sorted(own.address))),
                *(f"~{name}" for name in own.usual),
                *(["?"] if own.unmatched else []),
            ]
        )
        for own in names(table, data, **keys).namings
    )


@pytest.mark.parametrize(
    ("data", "printed", "keys"),
    [
        ("id,m,x;r1,a,.1234567;r2,b,.2345678", [["a"], ["b"]], "m"),  # the one that is shown
        ("id,m,x;r1,a,.1234567;r2,b,.2345678", [["c"]], "id"),  # or else the first
        ("id,m,n,x;r1,a,1,.1234567;r2,a,2,.2345678;r3,b,1,.3456789", [["a"]], "m n"),
        ("id,m,n,x;r1,a,1,.1234567;r2,a,2,.2345678;r3,b,1,.3456789", [["c"]], "id"),
        ("u,v,x;a,p,.1234567;b,q,.2345678;c,r,.3456789", [["a"], ["p"], ["q"]], "v"),
        ("x,n,m;.1234567,1,a;.2345678,2,b", [], "m"),  # a count after a result comes last
        ("n,x,m;1,.1234567,a;2,.2345678,b", [], "n"),
        ("n,k,x;1,5,.1234567;2,6,.2345678", [["", ""], ["", ""], ["5", "1"], ["6", "2"]], "k"),
        ("n,k,x;1,5,.1234567;2,6,.2345678", [["", ""], ["", ""], ["5", "6"]], "n"),
        ("n,k,x;1,5,.1234567;2,6,.2345678", [["", ""], ["", "5", "6"]], "k"),
        ("family,m,x;u,a,.1234567;u,b,.2345678;v,c,.3456789", [], "m"),
        ("family,m,x;u,a,.1234567;u,b,.2345678;v,c,.3456789", [["u"], ["v"]], "family m"),
        ("family,m,x;u,a,.1234567;u,b,.2345678;v,c,.3456789", [["family"]], "family m"),
        ("m,x,family;a,.1234567,u;b,.2345678,u;c,.3456789,v", [["family"]], "m"),
        ("m,n,x;a,1,.1234567;a,2,.2345678;b,3,.3456789", [], "m n"),  # words stay beside a count
        ("p,n,x;1,1,.1234567;1,2,.2345678;2,3,.3456789", [], "n"),
        ("m,set,x;a,test,.1234567;b,test,.2345678", [["a"], ["b"], ["test"]], "m set"),
        ("m,set,x;a,test,.1234567;b,test,.2345678", [["a"], ["b"]], "m"),
        ("m,x,set;a,.1234567,test;b,.2345678,test", [["a"], ["b"], ["test"]], "m"),
        ("m,set,x;a,test,.1234567", [], "m"),
        ("m,set,x;a,test,.1234567", [["test"]], "set"),
        ("x,m;.1234567,a", [], ""),
        ("h,x;0.0125,.1234567;0.025,.2345678", [], "h"),  # short, and first
        ("h,x;0.01251,.1234567;0.025,.2345678", [], "row"),
        ("h,n;0.01251,1;0.01251,2;0.02501,1;0.02501,2", [], "h n"),  # repeated, and first
        ("n,h;1,0.5;2,0.5;1,0.75;2,0.75", [], "n h"),  # short and repeated
        ("n,h;1,0.5;2,0.5;1,0.75;2,0.25", [], "n row"),
        ("n,h;1,0.50001;2,0.50001;1,0.75;2,0.75", [], "n row"),
        ("n,se;1,1;1,2", [], "row"),
        ("n,stars;1,*;1,**;1,***;1,.;1,", [], "row"),
        ("x,k;.1234567,1;.2345678,2.5", [], "row"),
        ("x,k;.1234567,a;.2345678,b;.3456789,1.5;.4567891,", [], "k"),  # most of it is words
        ("x,k;.1234567,a;.2345678,1.5", [], "row"),
    ],
)
def test_the_keys_that_are_inferred(data, printed, keys):
    assert results(data, printed).keys == tuple(keys.split())


@pytest.mark.parametrize(
    ("design", "printed", "keys"),
    [
        ("ap aq bp bq cp cq", [], "id u v"),
        ("ap aq bp bq cp", [], "id"),  # too few runs
        ("ap aq bp bq cp cp", [], "id"),  # two runs have the same factors
        ("ap aq bp br cq dr", [], "id u v"),  # half of the 12 combinations
        ("ap aq bp cr dq er", [], "id"),
        ("ap bp cp dp ep fp", [], "id"),
        ("ap aq bp bq cp cq", [[f"r{run}"] for run in range(6)], "id"),
    ],
)
def test_the_factors_of_a_design_are_keys_beside_the_runs_name(design, printed, keys):
    runs = (f"r{run},{u},{v},.{run}234567" for run, (u, v) in enumerate(design.split()))
    assert results(";".join(["id,u,v,x", *runs]), printed).keys == tuple(keys.split())


@pytest.mark.parametrize(
    ("data", "keys", "reusable"),
    [
        ("m,x;a,.1234567|m,y;a,.2345678", "m", "m"),
        ("m,x;a,.1234567|m,x,y;a,.2345678,.3456789", "file m", "m"),
        ("m,x;a,.1234567;a,.2345678", "m row", ""),
        ("m,x;a,.1234567|k,x,m;b,.2345678,1.5", "m k", ""),  # m is a result in the second
        ("row,x;a,.1234567", "row", "row"),
        ("row,x;a,.1234567|row,y;a,.2345678", "row", ""),
    ],
)
def test_the_keys_of_several_files(data, keys, reusable):
    found = results(data)
    assert (list(found.keys), found.reusable_keys) == (keys.split(), reusable.split())


def test_an_address_finds_its_result_in_the_file_that_it_fits_best():
    data = results("m,term,t,n;a,x,1.1,9;a,y,2.2,9;b,x,3.3,8|m,t;a,4.4;b,5.5", keys=["m", "term"])
    assert data.cell_at({"m": "a", "term": "y", "quantity": "t"}) == ((1,), "t")
    assert data.cell_at({"m": "a", "quantity": "t"}) == ((3,), "t")
    assert data.cell_at({"m": "a", "quantity": "n"}) == ((0, 1), "n")
    assert data.cell_at({"quantity": "n"}) is None
    assert (data.keys_of([0, 1]), data.keys_of([0, 2])) == ({"m": "a"}, {"term": "x"})
    assert [data.is_complete(own) for own in ({"m": 1}, {"term": 1}, {})] == [True, False, False]
    one = results("m,term,t;a,x,1.1;a,y,2.2;b,x,3.3")
    assert [one.is_complete(own) for own in ({"m": 1}, {"m": 1, "term": 1})] == [False, True]
    assert not results("x;.1234567").is_complete({})
    assert results("x;.1234567;.2345678").key_columns == {"row": [1, 2]}


def test_what_the_results_have():
    data = results("n,m,x,share;20,a,.5,5%;50,a,.25,;20,b,.125,7%")
    assert [data.is_quantity(label) for label in ("X", "m", "y")] == [True, False, False]
    assert [data.is_key_value(*own) for own in (("A",), ("c",), ("", [20]), ("", [30]))] == [
        True,
        False,
        True,
        False,
    ]
    assert data.in_percent == {"share"}
    split = results("m,x;a,0.5 (0.1);b,none;c,0.7").columns
    assert split == {"x": [0.5, "none", 0.7], "x_se": [0.1, None, None]}
    assert results("m,x;0.5 (0.1),1", keys=["m"]).key_columns == {"m": ["0.5 (0.1)"]}


@pytest.mark.parametrize(
    ("table", "data", "found"),
    [
        # Where the header ends
        ("& A; & x; a & 1.5; b & 2.5", OTHER, "a A x 1.5, b A x 2.5"),
        ("& A; y & x; == a & 1.5", OTHER, "a A x 1.5"),
        ("& A; y & (1); a & 1.5", OTHER, "a A (1) 1.5"),
        ("& A & B; y & (1) & no; a & 1.5 & 2.5", OTHER, "y A 1, y B no, a A 1.5, a B 2.5"),
        ("x & A; method & bias; wald & 1.5", DATA, "wald A bias 1.5"),
        ("x & A; y & B; method & bias; wald & 1.5", DATA, "wald A B bias 1.5"),
        ("& A; a & 1.5; method & 2.5; b & 3.5", DATA, "a A 1.5, method A 2.5, b A 3.5"),
        ("& A; == method & 2.5; b & 3.5", DATA, "method A 2.5, b A 3.5"),
        ("& A; == method & bias; b & 3.5", DATA, "b A bias 3.5"),
        ("& A; a & 1.5; method & 2.5", DATA, "a A 1.5, method A 2.5"),
        ("& bias; wald & 1.5; == score & 2.5", DATA, "wald bias 1.5, score bias 2.5"),
        ("& A; & 1.5; b & 2.5", OTHER, "A 1.5, b A 2.5"),
        ("& A; & 50; wald & 2.5", DATA, "wald A 50 2.5"),
        ("& A & B; & 7 & 50; wald & 2.5 & 3.5", DATA, "wald A 7 2.5, wald B 50 3.5"),
        ("& A & B; & 50 & 7; wald & 2.5 & 3.5", DATA, "A 50, B 7, wald A 2.5, wald B 3.5"),
        ("& A; == & x; & 7; == b & 2.5", OTHER, "b A x 7 2.5"),
        ("& A; == & 7; == b & 2.5", OTHER, "A 7, b A 2.5"),
        ("m & A; a & 1.5; b & 2.5; == c & 3.5", OTHER, "a A 1.5, b A 2.5, c A 3.5"),
        ("m & A & A; h & 0.5 & 0.7; == c & 3.5 & 4.5", OTHER, "c A 0.5 3.5, c A 0.7 4.5"),
        ("m & A &; h & 0.5 & 0.7; == c & 3.5 &", OTHER, "c A 0.5 3.5"),
        ("m & A; h & 0.5; == c & 3.5", "k,x;0.5,.1234567;0.7,.2", "c A 0.5 3.5"),
        ("m & A; & 0.5; == c & 3.5", OTHER, "c A 0.5 3.5"),
        ("m & A; k &; == c & 3.5", OTHER, "c A 3.5"),
        ("& A; & no", OTHER, "A no"),
        ("<Title>; & A; a & 1.5", OTHER, "Title a A 1.5"),
        # Rows with no header
        (
            "a & 1.5 & 7; b & 2.5 & 8",
            OTHER,
            "a column 2 1.5, a column 3 7, b column 2 2.5, b column 3 8",
        ),
        ("<T>; a & 1.5 & -; b & 2.5 & -", OTHER, "T a 1.5, T b 2.5"),
        ("a & 1.5 & no; b & 2.5 &", OTHER, "a column 2 1.5, a column 3 no, b column 2 2.5"),
        ("a & 1.5 & x & y; b & 2.5 & &", OTHER, "b 1.5 2.5"),
        ("a & 7; b & 2.5", OTHER, "b 7 2.5"),
        ("a & v1.2; b & 2.5", OTHER, "b v1.2 2.5"),
        ("& 1.5; b & 2.5", OTHER, "b 1.5 2.5"),
        ("a & 0.5; b & 2.5", "h,x;0.5,.1234567;0.7,.2", "b 0.5 2.5"),
        # Which columns are labels
        ("& A; 1.234 & 2.5", OTHER, "1.234 A 2.5"),
        ("i & A; == 0 & 2.5; 1 & 3.5", "k,i;p,.1234567", "0 A 2.5, 1 A 3.5"),
        (
            "i & A; == 1 & 2.5; 2 & 3.5",
            "k,i;p,.1234567",
            "row 1 i 1, row 1 A 2.5, row 2 i 2, row 2 A 3.5",
        ),
        ("T & A; == 10 & 2.5", OTHER, "10 A 2.5"),
        ("T & A; == 1.234 & 2.5", OTHER, "T 1.234, A 2.5"),
        (
            "T & A; == 1.234 & 2.5; 1 & 3.5",
            OTHER,
            "row 1 T 1.234, row 1 A 2.5, row 2 T 1, row 2 A 3.5",
        ),
        ("p & A; == 10 & 2.5", OTHER, "p p 10, p A 2.5"),
        ("& T & A; a & 10 & 2.5", OTHER, "a T 10, a A 2.5"),
        ("& T & A; a & 20 & 2.5; b & 50 & 3.5", DATA, "a 20 A 2.5, b 50 A 3.5"),
        ("& T & A; a & 20 & 2.5; b & 51 & 3.5", DATA, "a T 20, a A 2.5, b T 51, b A 3.5"),
        ("& T & A; a & x & 2.5; b & 51 & 3.5", DATA, "a x A 2.5, b 51 A 3.5"),
        ("& T & A; a & x & 2.5; b & 5.1 & 3.5", DATA, "a T x, a A 2.5, b T 5.1, b A 3.5"),
        (
            "& T & A; a & x & 2.5; b & 0.5 & 3.5",
            "h,z;0.5,.1234567;0.7,.2",
            "a x A 2.5, b 0.5 A 3.5",
        ),
        ("& z & A; a & x & 2.5", OTHER, "a z x, a A 2.5"),
        ("z & A; == x & 2.5", OTHER, "x A 2.5"),
        ("& T; a & x", OTHER, "a T x"),
        ("& A & method; a & 2.5 & wald", DATA, "a wald A 2.5"),
        # Columns
        ("m & u/x & v/y; a & 1.5 & 2.5", OTHER, "a u x 1.5, a v y 2.5"),
        ("m & u/x & y; a & 1.5 & 2.5", OTHER, "a u/x 1.5, a y 2.5"),
        ("m & z (u/x); a & 1.5", OTHER, "a z (u/x) 1.5"),
        ("m & u/x & v/y; a & 1.5 & 2.5", "k,u/x;p,.1234567", "a u/x 1.5, a v/y 2.5"),
        ("& u/x; m & y; == a & 1.5", OTHER, "a u/x y 1.5"),
        ("m & A & & B; a & 1.5 & (0.2) & 2.5", OTHER, "a A 1.5, a A (error) 0.2, a B 2.5"),
        ("m & A & A; a & 1.5 & 2.5", OTHER, "a A column 2 1.5, a A column 3 2.5"),
        ("m & A & A; a & 1.5 & (0.2); b & 2.5 & -", OTHER, "a A 1.5, a A (error) 0.2, b A 2.5"),
        ("m & A & B; a & 1.5 & (0.2)", OTHER, "a A 1.5, a B 0.2"),
        ("m & printed; a & 1.5", OTHER, "a 1.5"),
        # Several numbers in a cell
        ("m & A; a & 1.5 [1.2, 1.9]", OTHER, "a A 1.5, a A (lower) 1.2, a A (upper) 1.9"),
        ("m & A; a & -1.2 to +1.9", OTHER, "a A (lower) -1.2, a A (upper) 1.9"),
        ("m & A; a & 1.5 (0.2) (0.3)", OTHER, "a A 1.5, a A (error) 0.2, a A (#3) 0.3"),
        ("m & A; a & 1.5 (df = 3)", OTHER, "a A 1.5, a A (df) 3"),
        ("m & A; a & 1.5 [0.2]", OTHER, "a A 1.5, a A (error) 0.2"),
        (
            "m & A; a & 1.5 [0.2]; b & 2.5 (0.3)",
            OTHER,
            "a A 1.5, a A [error] 0.2, b A 2.5, b A (error) 0.3",
        ),
        ("m & A; a & 16/65", OTHER, "a A 16, a A (#2) 65"),
        ("m & A; a & 16/65", "k,x,z;p,.1234567,16/65", "a A 16/65"),
        # Rows that continue the one above
        ("m & A; a & 1.5; & (0.2)", OTHER, "a A 1.5, a A (error) 0.2"),
        ("m & A; a & 1.5; & 0.2", OTHER, "a A 1.5, a A (#2) 0.2"),
        ("m & A; a & 1.5; SE & (0.2)", OTHER, "a A 1.5, a A (error) 0.2"),
        ("m & A; a & 1.5; more & (0.2)", OTHER, "a A 1.5, a A (error) 0.2"),
        ("m & A; a & 1.5; p & (0.2)", "k,z;q,.1234567", "a A 1.5, a A (error) 0.2"),
        ("m & A; a & 1.5; z & (0.2)", "k,z,y;q,.1234567,1.5", "a A 1.5, a A (error) 0.2"),
        ("m & A; a & 1.5; y & (0.2)", "k,z,y;q,.1234567,1.5", "a A 1.5, y A 0.2"),
        ("m & A; a & 1.5; q & (0.2)", "k,z;q,.1234567", "a A 1.5, q A 0.2"),
        ("m & A; a & 1.5 (0.1); b & (0.2)", OTHER, "a A 1.5, a A (error) 0.1, b A 0.2"),
        ("m & A; a & (0.1); b & (0.2)", OTHER, "a A 0.1, b A 0.2"),
        ("m & A & B; a & 1.5 & 2.5; b & (0.2) & 3.5", OTHER, "a A 1.5, a B 2.5, b A 0.2, b B 3.5"),
        ("m & k & A; a & x & 1.5; & y & 2.5", OTHER, "a x A 1.5, a y A 2.5"),
        ("m & k & A; a & x & 1.5; b & & 2.5", OTHER, "a x A 1.5, b x A 2.5"),
        ("m & k & A; a & x & 1.5; b & & 2.5", "k,z;x,.1234567;,.2345678", "a x A 1.5, b A 2.5"),
        ("k & m & A; x & a & 1.5; & b & 2.5", "k,z;x,.1234567;,.2345678", "x a A 1.5, x b A 2.5"),
        ("m & k & A; a & + & 1.5; b & & 2.5", OTHER, "a + A 1.5, b A 2.5"),
        ("m & A; a & 1.5; a & 2.5; b & 3.5", OTHER, "a row 1 A 1.5, a row 2 A 2.5, b A 3.5"),
        # Headings
        ("m & A; <U>; a & 1.5; <V>; a & 2.5", OTHER, "U a A 1.5, V a A 2.5"),
        ("m & A; <U>; <V>; a & 1.5; <W>; a & 2.5", OTHER, "U V a A 1.5, U W a A 2.5"),
        (
            "m & A; <Panel A: U>; a & 1.5; <W>; a & 2.5",
            OTHER,
            "Panel A: U a A 1.5, Panel A: U W a A 2.5",
        ),
        ("m & A; == U &; a & 1.5", OTHER, "U a A 1.5"),
        (r"m & A & B; a & 1.5 &; & \multicolumn{2}{c}{U}; a & 2.5 &", OTHER, "a A 1.5, U a A 2.5"),
        ("wald & A; == a & 1.5", DATA, "wald a A 1.5"),
        ("m & A; a & 1.5; == m & B; a & 2.5", OTHER, "a A 1.5, a B 2.5"),
        ("m & A; a & 1.5; <U>; & B; a & 2.5", OTHER, "a A 1.5, U a B 2.5"),
        ("m & A; a & 1.5; m & B; b & 2.5", OTHER, "a A 1.5, m A B, b A 2.5"),
        ("m & A; == a & 1.5; == FE & yes; b & 2.5", OTHER, "a A 1.5, FE A yes, b A 2.5"),
        ("m & A; == a & 1.5; == m & yes", OTHER, "a A 1.5, m A yes"),
        ("m & A; == a & 1.5; <U>; k & B; == b & 2.5", OTHER, "a A 1.5, U b B 2.5"),
        ("m & A; == a & 1.5; <U>; k & 7; == b & 2.5", OTHER, "a A 1.5, U k A 7, U b A 2.5"),
        ("m & A; a & 1.5; Note: & by us", OTHER, "a A 1.5"),
        # A number that spans columns
        (r"m & A & C; N & \multicolumn{2}{c}{12}", OTHER, "N A 12, N C 12"),
        (r"m & A & SE; N & \multicolumn{2}{c}{12}", OTHER, "N A 12"),
        (r"m & A & A; N & \multicolumn{2}{c}{12}", OTHER, "N A column 2 12"),
    ],
)
def test_the_entries_of_a_table_and_their_labels(table, data, found):
    assert entries(table, data) == found


def test_an_entry_knows_its_row_and_column_and_a_table_its_remarks():
    table = read("m & A & B; a & 1.5 & 2.5; & (0.2) &; b & & 3.5; Source: & us; <F = 2>", OTHER)
    assert [(e.row, e.column) for e in table.entries] == [(1, 1), (1, 2), (1, 1), (2, 2)]
    assert table.remarks == ["Source:", "us", "F = 2"]


def test_the_labels_that_entries_share():
    table = read(
        "& (1) & (2); & A & A; m & x & y; == <U>; a & 1.5 (0.1) & 2.5; b & 3.5 & 4.5", OTHER
    )
    assert table.shared_labels([0, 3]) == ["U", "A", "x"]
    assert table.shared_labels([0, 2]) == ["U", "a", "A"]
    assert table.own_labels(1) == ("a", "(1)", "A", "x", "(error)")
    assert table.titles[2] == ["m"]


@pytest.mark.parametrize(
    ("table", "message"), [("m & A", "no rows"), ("n & method; 20 & a", "every")]
)
def test_a_table_with_nothing_to_check(table, message):
    with pytest.raises(InputError, match=message):
        read(table)


@pytest.mark.parametrize(
    ("label", "numbers"),
    [("20", [20]), ("5%", [5, 0.05]), ("n 20", []), ("20 kg", []), ("1, 2", []), ("<5", [])],
)
def test_the_numbers_that_a_label_may_mean(label, numbers):
    assert read("m & A; a & 1.5", OTHER).readings(label) == numbers


TIDY = "model,term,estimate,se,n;1,x,.1234567,.2345678,9;2,x,.3456789,.4567891,8;2,y,.5,.25,8"
WIDE = "m,test_acc,test_acc_sd,test_acc_se,loss_mean,loss_sd;a,.1234567,.2,.3,.4,.5"


@pytest.mark.parametrize(
    ("table", "data", "found"),
    [
        # Which axis has which key
        ("& bias; 20 & 1.5; 50 & 2.5", DATA, "20 bias, 50 bias"),
        ("& bias; 20 & 1.5; 99 & 2.5", DATA, "20 bias, 99 bias"),
        ("& bias; 20 & 1.5; 98 & 2.5; 99 & 3.5", DATA, "bias ?, bias ?, bias ?"),
        ("& bias; Wald & 1.5; D & 2.5; C & 3.5", DATA, "wald bias, bias ?, bias ?"),
        ("n & bias; 99 & 1.5", DATA, "99 bias"),
        ("n & bias; 2.5 & 1.5", DATA, "2.5 bias"),
        ("method & bias; 99 & 1.5", DATA, "bias ?"),
        ("& (1) & (2); x & 1.5 & 2.5", TIDY, "1 x ~estimate, 2 x ~estimate"),
        ("& (2) & (3); x & 1.5 & 2.5", TIDY, "x ~estimate ?, x ~estimate ?"),
        ("& (2) & 3; x & 1.5 & 2.5", TIDY, "2 x ~estimate, 3 x ~estimate"),
        ("& se; 1 & 1.5; 2 & 2.5; 3 & 3.5", TIDY, "se ?, se ?, se ?"),
        ("& se; 0 & 1.5; 1 & 2.5; 2 & 3.5", TIDY, "se ?, se ?, se ?"),
        ("& se; 2 & 1.5; 1 & 2.5; 3 & 3.5", TIDY, "2 se, 1 se, 3 se"),
        ("& (1) & (2); & 2 & 1; == x & 1.5 & 2.5", TIDY, "2 x ~estimate, 1 x ~estimate"),
        ("& Model 2; x & 1.5", TIDY, "2 x ~estimate"),
        ("& Stage 2; x & 1.5", TIDY, "x ~estimate ?"),
        ("& bias; <Panel A: n = 20>; Wald & 1.5", DATA, "wald 20 bias"),
        ("& bias; <Panel A: 20>; Wald & 1.5", DATA, "wald 20 bias"),
        ("& bias; n = 20, method = wald & 1.5", DATA, "wald 20 bias"),
        ("& bias; n = 20, weekly & 1.5", DATA, "20 bias ?"),
        ("& bias; n = 20, method = x & 1.5", DATA, "x 20 bias"),
        ("m & k & y; c & x & 1.5; d & & 2.5", "k,y;x,.1234567;,.2345678", "x y,  y"),
        # Labels that name nothing
        ("method & note & bias; wald & big & 1.5", DATA, "wald bias"),
        ("method & Other; wald & 1.5", DATA, "wald ?"),
        ("& Wage & Wage; & (1) & (2); x & 1.5 & 2.5", TIDY, "1 x ~estimate, 2 x ~estimate"),
        ("& Wage & Hours; & (1) & (2); x & 1.5 & 2.5", TIDY, "1 x ~estimate ?, 2 x ~estimate ?"),
        ("& Wage & Wage; & a & b; x & 1.5 & 2.5", "m,z;a,.1234567;b,.2345678", "a ~z ?, b ~z ?"),
        ("& (1) & (2); & a & b; & 1.5 & 2.5", "m,z;a,.1234567;b,.2345678", "a ~z, b ~z"),
        ("& Train & Test; m & loss & loss; a & 1.5 & 2.5", WIDE, "a ~loss_mean ?, a ~loss_mean ?"),
        ("& Train & Test; & bias & bias; wald & 1.5 & 2.5", DATA, "wald bias ?, wald bias ?"),
        # The quantity
        ("& Test; m & Acc; a & 1.5", WIDE, "a test_acc"),
        ("& Acc; m & Test; a & 1.5", WIDE, "a test_acc"),
        ("& All; & Test; m & Acc; a & 1.5", WIDE, "a test_acc"),
        ("& Test; & (1); m & Acc; a & 1.5", WIDE, "a test_acc"),
        ("& Acc; Test & 1.5", WIDE, "test_acc"),
        ("& Mean; & Loss; Final & 1.5", WIDE, "loss_mean ?"),
        ("& Acc; & SD; Test & 1.5", WIDE, "test_acc_sd"),
        (r"& a; Test acc (\%) & 1.5", WIDE, "a test_acc"),
        ("m & Loss; a & 1.5", WIDE, "a loss_mean"),
        ("& Loss; m & SD; a & 1.5", WIDE, "a loss_sd"),
        ("& Loss; m & Average; a & 1.5", WIDE, "a ~loss_mean"),
        ("& Test acc; m & Average; a & 1.5", WIDE, "a ~test_acc"),
        ("& Test acc; m & Lower; a & 1.5", WIDE, "a ?"),
        ("m & Std. Dev.; a & 1.5", "m,sd,std;a,.1234567,.2", "a ~sd ~std"),
        ("& (1); x & 1.5; Observations & 9", TIDY, "1 x ~estimate, 1 n"),
        ("& Estimate; x & 1.5; N & 9", TIDY, "estimate x, ~n"),
        ("term & se; x & 1.5; N & 9", TIDY, "se x, n ?"),
        ("& rmse; bias & 1.5", DATA, "rmse ?"),
        ("& Estimate; bias & 1.5", "bias,estimate;.1234567,.2", "~bias"),
        ("& Value; bias & 1.5", "bias,value;.1234567,.2", "bias ?"),
        ("& & Other; All & bias & 1.5", DATA, "bias ?"),
        # Errors and intervals
        ("m & Test acc; a & 1.5 (0.1)", WIDE, "a test_acc, a ~test_acc_se ~test_acc_sd"),
        ("m & Test acc (SD); a & 1.5", WIDE, "a test_acc_sd"),
        ("m & Test acc (SD); a & 1.5 (0.1)", WIDE, "a test_acc, a ~test_acc_sd"),
        (r"m & Test acc $\pm$ SD; a & 1.5 (0.1)", WIDE, "a test_acc, a ~test_acc_sd"),
        ("m & Loss; a & 1.5 (0.1)", WIDE, "a loss_mean, a ~loss_sd"),
        ("& a (t); x & 1.5 (0.1)", "k,b,se,t;x,.1234567,.2,.3", "x ~b ?, x ~t ~se ?"),
        (r"& a $\pm$ t; x & 1.5 (0.1)", "k,b,se,t;x,.1234567,.2,.3", "x ~b ?, x ~t ~se ?"),
        ("& a; & 1.5 (0.1)", "m,b,b_se,se;a,.1234567,.2,.3", "a ~b, a ~b_se"),
        ("m & F; a & 1.5 (df = 3)", "m,F,F_df;a,.1234567,3", "a F, a ~F_df"),
        (
            "m & b (t); a & 1.5 [1.2, 1.9]",
            "m,b,t,low,high;a,.1234567,.2,.3,.4",
            "a b, a ~low, a ~high",
        ),
    ],
)
def test_what_the_labels_say_of_each_entry(table, data, found):
    assert addresses(table, data) == found


@pytest.mark.parametrize(
    ("caption", "errors"),
    [
        ("Standard deviations in brackets", "~test_acc_sd"),
        ("Standard errors in brackets", "~test_acc_se"),
        ("Standard errors or standard deviations", "~test_acc_se ~test_acc_sd"),
    ],
)
def test_a_caption_says_which_errors_are_printed(caption, errors):
    found = addresses("m & Test acc; a & 1.5 (0.1)", WIDE, caption=caption)
    assert found == f"a test_acc, a {errors}"


def test_settings_name_the_quantity():
    assert addresses("& wald; 20 & 1.5", quantities=["rmse"]) == "wald 20 rmse"
    assert addresses("n & Loss; 20 & 1.5", quantities=["rmse"]) == "20 ~rmse ?"
    assert addresses("& wald; Loss & 1.5", rename={"Loss": "rmse"}) == "wald rmse"
    only = Names(read("& a; & 1.5", "m,value,z;a,.1234567,.2"), ["value"], {})
    assert only.namings[0].usual == ("z",)


@pytest.mark.parametrize(
    ("table", "title", "unknown"),
    [
        ("& All; & (1); method & Loss; <U>; Ours & 1.5", ("All", "Loss"), {"method": "Ours"}),
        ("& (7); Ours & 1.5", ("Ours",), {}),
        ("& (7); wald & 1.5", ("(7)",), {}),
        ("& All; bias & 1.5", ("bias", "All"), {}),
    ],
)
def test_the_tables_own_words_for_an_entry(table, title, unknown):
    naming = names(table).namings[0]
    assert (naming.title, naming.unknown) == (title, unknown)


def test_the_results_that_agree_with_an_entry():
    data = "m,x;a,0.05;b,0.055;c,0.07;d,5;e,1;f,1.2;g,0.1;h,12.5;i,13.5"
    table = read(r"& A; a & 5; b & 5.0; c & 5\%; d & 100; e & 120; f & 10; g & 13", data)
    pool = ResultIndex(table.data).at({"quantity": "x"})
    found = ["".join("abcdefghi"[row] for row, _ in pool.agreeing(e, 2)) for e in table.entries]
    assert found == ["d", "da", "dab", "e", "", "g", "hi"]
    assert pool.agreeing(table.entries[-1], 1) == []
    assert [row for row, _ in pool.of_similar_size(table.entries[0])] == [4, 5, 3, 7, 8]


def test_the_chance_of_agreeing_is_a_nearest_neighbour_estimate_of_the_density():
    def chance(values):
        data = ";".join(["m,x", *(f"r{row},{value}" for row, value in enumerate(values))])
        table = read("& A; a & 500.0", data)
        return ResultIndex(table.data).at({"quantity": "x"}).chance(table.entries[0], 500)

    assert chance([500, 500]) == 0
    assert chance([500, 502]) == pytest.approx(0.1 / 4)
    assert chance([500, 500.01]) == 1
    # Five of the ten others lie within 5 of it, on either side.
    assert chance(range(500, 511)) == chance(range(490, 501)) == pytest.approx(0.5 * 0.1 / 10)


TWO_ROWS = "m & {}; a & 0.617; b & 0.702"
TWO_ALIKE = "m,u,{},w,x;a,.6171,.6172,5,6;b,.7021,.7022,7,8"


def evidence_for(table, data):
    own = names(table, data)
    given = {index: naming.address for index, naming in enumerate(own.namings)}
    search = Search(own, ResultIndex(own.data), given, {})
    search.run()
    return Evidence(search)


@pytest.mark.parametrize(
    ("printed", "one_in"),
    [
        ((101, 203, 409, 811), 102 * 204 * 410 * 812),
        ((101, 203, 409, 999), 102 * 204 * 410 / 4),  # any of the four may be the wrong one
        ((101, 203, 998, 999), 102 * 204 / 6),
        ((101, 997, 998, 999), 1),
    ],
)
def test_the_chance_that_as_many_of_a_column_agree(printed, one_in):
    rows = (f"{m} & {count}" for m, count in zip("abcd", printed, strict=True))
    evidence = evidence_for(";".join(["m & k", *rows]), "m,k;a,101;b,203;c,409;d,811")
    evidence.cells = evidence.search.cells
    assert math.exp(-evidence._log_agreement(range(4), "quantity")) == pytest.approx(one_in)


def test_a_repeated_number_counts_by_its_share():
    evidence = evidence_for(
        "m & k; a & 101; b & 101; c & 101; d & 203", "m,k;a,101;b,101;c,101;d,203"
    )
    one_in = 102 * 204 * (4 / 3) ** 2
    assert math.exp(-evidence._log_agreement(range(4), "quantity")) == pytest.approx(one_in)


@pytest.mark.parametrize(
    ("table", "data", "found"),
    [
        (TWO_ROWS.format("Prec"), TWO_ALIKE.format("precision"), ["precision"] * 2),
        (TWO_ROWS.format("Score"), TWO_ALIKE.format("v_mean"), ["v_mean"] * 2),
        (TWO_ROWS.format("Score"), TWO_ALIKE.format("v"), [None] * 2),
        ("& A; One & 0.6172; Two & 0.6172", "m,u;a,.61721;b,.5", [None, None]),  # a copy
        ("& A; One & 0.6172; Two & 0.6172; Three & 0.6172", "m,u;a,.61721;b,.5", [None] * 3),
        ("& A; R2 & 0.6172", "rsq,n;.61721,12", ["rsq"]),
        ("& A; Adj. R2 & 0.6172", "rsq,n;.61721,12", [None]),
        ("& A; Fit & 0.6172", "rsq,n;.61721,12", ["rsq"]),
        ("& A; N & 0.6172", "u,v;.61721,12", ["u"]),
        ("& u; Run 2 & 0.6172; Run 1 & 0.7021", "u;.6172131;.7021131", ["u", "u"]),
        ("& u; Run 2 & 0.6172; Run 1 & 0.7021", "k,u;1,.6172131;2,.7021131", [None, None]),
        ("m & b; a & 0.62 (0.31); b & 0.7 (0.9)", "m,b,se,sd;a,.62,.2,.31;b,.7,.9,.9", "b sd b sd"),
        (
            "m & b; a & 0.62 (0.31); b & 0.7 (0.9); c & 0.5 (0.4)",
            "m,b,se,sd;a,.62,.2,.31;b,.7,.9,.9;c,.5,.4,.4",
            "b se b se b se",
        ),
    ],
)
def test_the_quantities_that_are_paired(table, data, found):
    paired = [own.cell and own.cell.quantity for own in Pairing(names(table, data)).paired]
    assert paired == (found.split() if isinstance(found, str) else found)


@pytest.mark.parametrize(
    ("table", "data", "keys", "scales"),
    [
        (r"m & x (\%); a & 50", "m,x;a,0.4", {}, [100]),
        (r"m & x; a & 50\%; b & 50\%", "m,x;a,-1;b,1", {}, [100, 100]),
        (r"m & x; a & 50\%; b & 50\%", "m,x;a,0.4;b,1.5", {}, [1, 1]),
        (r"m & x; a & 50\%; b & 50\%", "m,x;a,0.4;b,-1.5", {}, [1, 1]),
        (r"m & x; a & 50\%", "m,x;a,0.4%", {}, [1]),
        (r"m & x; 5\% & 50", "m,x;0.05,0.4;0.1,0.3", {"rename": {"5%": "0.05"}}, [1]),
        ("m & x; a & 50", "m,x;a,0.4", {"scale": {"x": 7}}, [7]),
        ("m & x; a & 61.7; b & 70.2", "m,x;a,.617;b,.702", {"pair_by_values": False}, [1, 1]),
        (r"m & x; a & 61.7\% (1.2)", "m,x,x_se;a,.617,.012", {}, [100, 100]),
        ("m & x; a & 0.617 (1.2)", "m,x,x_se;a,.617,.012", {}, [1, 1]),
        (r"m & x; a & 0.4\%; b & 0.5\%", "m,x;a,0.4;b,0.5", {}, [1, 1]),
        (r"m & x; a & 0.4\%; b & 50\%", "m,x;a,0.4;b,0.5", {}, [100, 100]),
        ("m & x; a & 1.000; b & 0.617", "m,x;a,100;b,61.7", {}, [0.01, 0.01]),
        ("m & x; a & 1.234; b & 0.617", "m,x;a,123.4;b,61.7", {}, [1, 1]),
        ("m & x (ms); a & 617; b & 9", "m,x;a,.617;b,.7", {}, [1000, 1000]),
        ("m & x (ms); a & 617; b & 9; c & 9", "m,x;a,.617;b,.7;c,.8", {}, [1, 1, 1]),
    ],
)
def test_the_scale_of_each_entry(table, data, keys, scales):
    assert Pairing(names(table, data, **keys)).scales == scales


def test_a_label_that_two_axes_have_is_named_with_its_axis():
    table = "True & Cat & Dog; == Cat & 912.3 & 41.7; Dog & 57.1 & 803.9"
    pairing = Pairing(names(table, "m,u,v;a,912.31,41.71;b,57.11,803.91"))
    assert pairing.pairs == {
        "True: Cat": {"m": "a"},
        "True: Dog": {"m": "b"},
        "axis 4: Cat": {"quantity": "u"},
        "axis 4: Dog": {"quantity": "v"},
    }


@pytest.mark.parametrize(
    ("row", "indices"),
    [
        ("0.71 & 0.63 & 0.29", [0, 1, 2]),
        ("0.71 & 0.63 & 0.31", [0, 1]),
        ("0.71 & 0.55 & 0.31", []),
        ("0.71 & 0.55 &", []),
        ("0.71 & 0.63 & 0.99", []),
        ("0.7 & 0.6 &", []),  # 1 in 8 * 7 is not rare enough
        ("0.7 & 0.6 & 0.3", []),
    ],
)
def test_a_row_is_diagnosed_as_anothers_if_most_of_it_is(row, indices):
    table = f"m & u & v & w; a & {row}; c & 1.5 & 2.5 & 3.5"
    own = names(table, "m,u,v,w;a,.62,.55,.31;b,.71,.63,.29;c,1.5,2.5,3.5")
    found = swapped_labels(Pairing(own))
    assert sorted(found) == indices


@pytest.mark.parametrize(
    ("table", "data", "against", "wrong"),
    [
        ("m & x; a & 1.5*", "m,x,pval;a,1.5,0.5", "pval", [0]),
        ("m & x; a & 1.5*", "m,x,wild_p_boot;a,1.5,0.01", "wild_p_boot", []),
        ("m & x; a & 1.5*; b & 2.5", "m,x,p;a,1.5,0.01;b,2.5,1.5", None, []),
        ("m & x; a & 1.5*; b & 2.5*", "m,x,p;a,1.5,0.5;b,2.5,", "p", [0]),
        ("m & x; a & 1.5*", "m,x,p,x_p;a,1.5,0.01,0.01", "x_p", []),
        ("m & x; a & 1.5*", "m,x,p,pval;a,1.5,0.5,0.01", "pval", []),
        ("m & x & y; a & 1.5* & 2.5*", "m,x,y,p;a,1.5,2.5,0.5", None, []),
        ("m & b & y; a & 1.5* & 2.5*", "m,b,y,p;a,1.5,2.5,0.5", "p", [0]),
        ("m & x & y; a & 1.5* &; b & & 2.5*", "m,x,y,p;a,1.5,,0.5;b,,2.5,0.01", "p", [0]),
        ("m & p & y; a & 0.5* & 2.5*", "m,p,y;a,0.5,2.5", "p", [0]),
        ("m & x; a & 1.5*; b & 2.5*", "m,x,p_any;a,1.5,0.5;b,2.5,0.01", "p_any", [0]),
        ("m & x; a & 1.5*; b & 2.5*; c & 1*", "m,x,p_any;a,1.5,.5;b,2.5,.5;c,1,0", None, []),
        ("m & x; a & 1.5**", "m,x,p;a,1.5,0.01", "p", [0]),
        ("m & x; a & 1.5*†", "m,x,p;a,1.5,0.01", "p", []),  # a footnote
        ("m & x; a & 1.5+", "m,x,p;a,1.5,0.07", "p", []),
        ("m & x; a & 1.5*", "m,k,x,p;a,u,1.5,0.5;a,v,1.5,0.01", "p", []),  # of several rows
    ],
)
def test_which_p_values_the_stars_are_checked_against(table, data, against, wrong):
    stars = Stars(Pairing(names(table, data, stars={"*": 0.05, "+": 0.1})))
    assert sorted(stars.wrong) == wrong
    checked = [note.split()[4].rstrip(":") for note in stars.notes if "checked against" in note]
    assert checked == ([against] if against else [])


@pytest.mark.parametrize("whole", [1, 100])
@pytest.mark.parametrize(
    ("p", "is_rare"), [(0.02, True), (0.025, False), (0.98, True), (0.5, False)]
)
def test_a_rare_event_has_the_error_of_ten_in_the_shorter_run(p, is_rare, whole):
    """Of 400 replications, 2% is 8 events, and 2.5% is 10. Of 4,000, both are many."""
    se = math.sqrt(p * (1 - p) / 4000)
    data = results(f"m,x,se;a,{p * whole},{se * whole};b,,;c,0.5,", reps=4000, printed_reps=400)
    errors = MonteCarloErrors(data)
    found = errors.of(ResultCell((0,), "x"))
    sd = math.sqrt(0.025 * 0.975 if is_rare else p * (1 - p))
    assert found == pytest.approx({"se": whole * se, "sd": whole * sd})
    assert any("10 events" in note for note in errors.notes) == is_rare
    assert not any("as many as the table" in note for note in errors.notes)


def test_a_pair_may_spell_a_keys_value_as_the_table_would():
    own = names("& bias; First & 0.123", pairs={"First": {"n": "20.0", "method": "Wald"}})
    assert Pairing(own).paired[0].cell == ((0,), "bias")


def test_a_stub_column_has_the_title_that_is_nearest_above_it():
    assert read("All & A; method & bias; wald & 1.5").titles[2] == ["method"]


def test_of_two_columns_that_would_do_as_well_the_later_is_no_key():
    assert results("u,v,w,x;a,p,d,.1234567;a,q,e,.2;b,p,e,.3;b,p,f,.4;b,q,d,.5").keys == ("u", "w")
