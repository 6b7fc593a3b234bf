"""From bytes to a header and numbered rows."""

import codecs
import io
import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from lnrepro import InputError, limits
from lnrepro.inputs.delimited import read_ragged
from lnrepro.inputs.header import Dialect, column_index
from lnrepro.inputs.reader import parse_table
from lnrepro.inputs.text import decode, is_encoding_guessed, read_bytes
from lnrepro.inputs.workbook import XlsxFile


def split(content, wanted="x", **dialect):
    content = content if isinstance(content, bytes) else content.encode()
    return parse_table(content, "t", wanted.split(), Dialect(**dialect))


def lines(table):
    """Return the header and the rows, with a bar between cells."""
    return ["|".join(cells) for cells in [table.header, *(cells for _, cells in table.records)]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('x, y\n1, "a,b"', ["x|y", "1|a,b"]),
        ("x   y\n1 \t 2", ["x|y", "1|2"]),
        ("Trial,3\nx,y\n1,2", ["x|y", "1|2"]),
        ("x y,z\nx,y\n1,2", ["x|y", "1|2"]),
        ("x,,\nx,y,z\n1,2,3", ["x|y|z", "1|2|3"]),  # the header is the one above the data
        ("x\n15 mg\n20 mg", ["x", "15 mg", "20 mg"]),
        ("x\na 1\nb NA", ["|x", "a|1", "b|NA"]),
        ("x;y\na;1;\nb;2;3", ["|x|y", "a|1|", "b|2|3"]),
        ("x;y\n1;5;\n2;6;\nc;7;", ["x|y", "1|5", "2|6", "c|7"]),
        ("x;y\n1;5;\n3;6;", ["x|y", "1|5", "3|6"]),
    ],
)
def test_how_a_text_is_split(text, expected):
    assert lines(split(text)) == expected


def test_a_first_column_that_counts_from_1_may_be_row_names():
    with pytest.raises(InputError, match="one cell more than the header"):
        split("x;y\n1;5;\n2;6;\n7;7;")


def test_rows_are_numbered_by_the_line_on_which_they_start():
    text = 'Title\n"a\nb",x\n' + "c,1\n" * 600 + '"d\n\ne",2\nf,3'
    numbers = [number for number, _ in split(text).records]
    assert numbers == [*range(4, 605), 607]


@pytest.mark.parametrize("cell", ['"open', "9" * 200_000])
def test_an_open_quote_or_an_endless_cell_is_named_by_its_row(cell):
    with pytest.raises(InputError, match="row 1203: a quote is never closed, or a cell is far"):
        lines(split("x,y\n" + "1,2\n" * 1201 + f"3,{cell}\n4,5\n"))


def test_quotes_that_swallow_rows_are_pointed_out_once():
    table = split("x,y\n" + ('1,"\n2,"\n' + "3,a\n" * 500) * 2)
    assert len(lines(table)) == 1003
    assert table.warnings == ["A quoted cell in row 2 runs over what look like other rows."]


def test_the_header_is_sought_in_the_first_200_rows_that_are_not_blank():
    assert split("remark\n\n" * 199 + "x\n1").header == ["x"]
    assert split("remark\n" * 200 + "x\n1").header == ["remark"]
    assert split("Title,,\na,b,c\n1,2,").header == ["a", "b", "c"]  # for the message, the fullest


def test_only_semicolons_between_names_suggest_a_decimal_comma():
    found = [split(text).suggests_decimal_comma for text in ("x;y\n1;2", "x,y\n1,2", "x\n1")]
    assert found == [True, False, False]


def test_rows_of_any_width_keep_their_titles_and_rs_row_names_get_a_column():
    rows, delimiter = read_ragged('Title\n"x";"y"\n"a";1;2\n"b";3;4', "t", ["x"])
    assert (delimiter, rows[:3]) == (
        ";",
        [(1, ["Title"]), (2, ["", "x", "y"]), (3, ["a", "1", "2"])],
    )


def test_a_list_of_columns_has_short_names_and_advice_only_where_it_helps():
    with pytest.raises(InputError, match=f"the columns are xy, a,b, {'c' * 40}$"):
        column_index(split(f"xy;a,b;{'c' * 41}"), "x")


def test_garbled_text_is_pointed_out_unless_its_encoding_is_given():
    content = "Доза,x\n1,2".encode("cp1251")
    assert split(content).warnings == ["If 'Äîçà' is garbled, give the file's `encoding`."]
    assert split(content, encoding="cp1252").warnings == []
    assert "'€€€€'" in split("€€€€,x\n1,2".encode("cp1252")).warnings[0]


@pytest.mark.parametrize(
    ("content", "is_guessed"),
    [(b"a", False), ("é".encode(), False), (b"\xe9", True), ("é".encode("utf-16"), False)],
)
def test_only_a_code_page_is_a_guess(content, is_guessed):
    assert is_encoding_guessed(content) == is_guessed


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_mark_must_be_mostly_ascii(encoding):
    assert decode("x".encode(encoding), "t") == "x"
    assert decode("xy用".encode(encoding), "t") == "xy用"
    with pytest.raises(InputError, match="not text in utf-8 or windows-1252"):
        decode("x用".encode(encoding), "t")
    with pytest.raises(InputError, match="not text in utf-16"):
        decode(codecs.BOM_UTF16_LE + b"x", "t")


def test_a_stream_that_runs_past_the_limit_is_never_cut_there(monkeypatch):
    pieces = [b"", b"c", b"ab"]  # as a pipe gives them, from the last
    stream = SimpleNamespace(read=lambda _: pieces.pop())
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=stream))
    with pytest.raises(InputError, match=r"^standard input: larger than the limit of 2 bytes"):
        read_bytes(Path("-"), 2)


def test_a_file_that_is_not_there_may_be_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("larvae.csv").mkdir()
    for name, is_example in (("beetles.csv", True), ("mine.csv", False), ("larvae.csv", False)):
        with pytest.raises(InputError, match=f"cannot read {name}") as refusal:
            read_bytes(Path(name), 10**6)
        assert ("lnrepro examples" in str(refusal.value)) == is_example


def workbook(*rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, pattern, new, without=None):
    """Return a workbook with its XML edited, and perhaps without one of its parts."""
    usual = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(changed := io.BytesIO(), "w") as copy:
        for name in set(usual.namelist()) - {without}:
            copy.writestr(name, re.sub(pattern, new, usual.read(name)))
    return changed.getvalue()


STORED = [1.234, 0.25, 1.2345, 1.25e-30, 7, True, datetime(2024, 1, 2), timedelta(hours=36), "a.b"]
CELLS = workbook(["Title"], [], ["y", "x"], *([None, value, "aside"] for value in STORED), [], [1])


def test_a_workbooks_cells_are_written_with_all_their_digits_and_the_headers_width():
    rows = list(split(CELLS, decimal=",").records)
    assert [cells[1] for _, cells in rows[:-2]] == [
        *("1,2340", "0,25", "1,2345", "1,25e-30", "7", "TRUE"),
        *("2024-01-02 00:00:00", "1 day, 12:00:00", "a.b"),
    ]
    assert (rows[0], rows[-2:]) == ((4, ["", "1,2340"]), [(13, []), (14, ["1", ""])])


def test_a_date_is_known_only_by_its_format():
    assert "|45293" in lines(split(edited(CELLS, b"^$", b"", without="xl/styles.xml")))
    assert "|#VALUE!" in lines(split(edited(CELLS, b"45293", b"1e30")))


@pytest.mark.parametrize("limit", ["DATA_ROWS", "DATA_BYTES"])
def test_a_workbook_may_reach_a_limit_but_not_pass_it(monkeypatch, limit):
    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(CELLS)).infolist())
    size = 14 if limit == "DATA_ROWS" else unpacked
    monkeypatch.setattr(limits, limit, size)
    assert len(lines(split(CELLS))) == 12
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match=f"more than (the limit of )?{size - 1:,} "):
        lines(split(CELLS))


def test_a_sheet_knows_what_is_hidden_and_what_is_merged():
    def change(sheet):
        sheet.merge_cells("B1:C2")
        sheet.column_dimensions["A"].width = 30
        sheet.column_dimensions["D"].hidden = True
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[4].hidden = True

    content = workbook(["x"], [1], [2], [3], change=change)
    (sheet,) = XlsxFile(content, "t").sheets.values()
    assert [row.is_hidden for row in sheet.rows()] == [False, False, True, True]
    assert (sheet.hidden_columns, sheet.merged) == ([range(3, 4)], [(range(1, 3), range(1, 3))])
    table = split(content, hidden_rows="skip")
    assert (lines(table), table.warnings) == (["x", "1"], ["Left out 2 hidden rows."])


def test_the_sheet_with_most_of_the_columns_is_read_and_any_may_have_an_unsaved_formula():
    def change(sheet):
        sheet.parent.create_sheet().append(["x", "y"])
        sheet.parent.create_sheet().append(["=1+1"])

    table = split(workbook(["x"], change=change), "x y z")
    assert (table.header, len(table.warnings)) == (["x", "y"], 1)


def test_a_short_first_row_does_not_move_a_workbooks_header():
    assert split(workbook(["x", "y", "z"], [1], ["x"], [2])).header == ["x", "y", "z"]


def test_a_formula_gives_its_saved_value_and_a_chart_is_no_sheet():
    content = workbook(["x"], ["=1+1"], change=lambda sheet: sheet.parent.create_chartsheet())
    table = split(edited(content, rb"</f><v ?(/|></v)>", b"</f><v>2</v>"))
    assert (lines(table), table.warnings) == (["x", "2"], [])
    assert list(XlsxFile(content, "t").sheets) == ["Sheet"]
