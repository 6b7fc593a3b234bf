"""Data that just do, and just do not, set off each guess, warning and refusal of the reader."""

import re

import pytest

from lnrepro import InputError, limits
from lnrepro.inputs import numerals
from lnrepro.inputs.text import decode


def said(found):
    return " ".join(found.frame.warnings)


@pytest.mark.parametrize(
    ("name", "cells", "n", "counts", "reading"),
    [
        ("p", "0 0.25 1", 20, [0, 5, 20], None),
        ("p", "0 1.5 100", 200, [0, 3, 200], "percents"),
        ("p", "0.5% 1%", 200, [1, 2], None),
        ("pct", "0.25 0.5", 20, [5, 10], "fractions"),
        ("pct", "0.5 1.0", 201, [1, 2], "percents"),
        ("p", "0.33 0.667", 3, [1, 2], None),
        ("p", "12 38", 8, [1, 3], "percents"),  # ties, rounded either way
        ("p", "33.3 5", 20, None, "of 20 trials is no whole count"),
        ("p", "0.5 0.33", 350, None, "of 350 trials may be 114 to 117"),
        ("p", "50 33", 350, None, "of 350 trials may be 114 to 117"),
        ("p", "5 101", 20, None, "'101' is not a proportion"),
        ("p", "0.5 -0.05", 20, None, "'-0.05' is not a proportion"),
        ("p", "5mg 10mg", 20, None, "row 2, column 'p': '5mg' is not a proportion"),
    ],
)
def test_a_proportion_gives_the_one_count_that_rounds_to_it(
    arrays, name, cells, n, counts, reading
):
    def read():
        return arrays("~ 1", f"{name} {cells}", proportion=name, trials=str(n))

    if counts is None:
        with pytest.raises(InputError, match=re.escape(reading)):
            read()
    else:
        assert read().data.successes.tolist() == counts
        assert re.findall(r"as (percents|fractions)", said(read())) == [reading] * bool(reading)
        assert ("If they are percents" in said(read())) == (reading == "fractions")


@pytest.mark.parametrize(
    ("rows", "warns"), [("0,1 1,2", True), ("0,1 1,1", False), ("0,2 2,2", False)]
)
def test_counts_of_0_and_1_in_several_trials_may_be_a_frequency_table(arrays, rows, warns):
    assert ("is a frequency" in said(arrays("y/n ~ 1", f"y,n {rows}"))) == warns


@pytest.mark.parametrize(("labels", "warns"), [("a b a", False), ("a b c", True)])
def test_several_labels_for_a_failure_are_listed(arrays, labels, warns):
    found = arrays("y ~ 1", f"y {labels}", success="b")
    assert found.data.successes.tolist() == [0, 1, 0]
    assert ("each of 'a' and 'c' counts as a failure" in said(found)) == warns


@pytest.mark.parametrize(
    ("formula", "rows", "message"),
    [
        ("y ~ 1", "y 5% 10%", "row 2, column 'y': '5%' is no count"),
        ("y/n ~ 1", "y,n 1,5 some,5", "'some' is not a number"),
        ("y/n ~ 1", "y,n no,5 yes,5", "row 2, column 'y': 'no' is an answer"),
        ("y/n ~ 1", f"y,n 1,{limits.TRIALS} 1,{limits.TRIALS + 2}", "row 3.*too large a count"),
        ("I(y*0.5)/9 ~ 1", "y 2 3", r"row 3: .* is fractional"),
        ("y ~ x", "y,x 0,a 1,2020-01-05", "row 3.*as a spreadsheet makes"),
        ("y ~ x", "y,x 0,2020-01-04 1,2020-01-05", r"row 2.* a date or a time \("),
        ("y ~ x", "y,x 0,$1 1,$5", "row 2.*remove the sign"),
        ("y ~ log(x - 1)", "y,x 0,2 1,1", "row 3: .* at x = 1; .* with `subset`$"),
        ("y ~ log(x)", "y,x 0,0 1,-1", "row 2: .* with `subset`$"),
        ("y ~ log(x)", "y,x 0,0.5 1,0", "subset='x > 0'$"),
    ],
)
def test_the_first_bad_cell_is_named(arrays, formula, rows, message):
    with pytest.raises(InputError, match=message):
        arrays(formula, rows)


def test_rounding_in_arithmetic_leaves_a_whole_count(arrays):
    assert arrays("I(p*100)/200 ~ 1", "p 0.07 0.57").data.successes.tolist() == [7, 57]


@pytest.mark.parametrize(
    ("rows", "warns"), [("1,1,3 0,1,1", False), ("1,2,1 0,1,1", False), ("1,2,1 0,1,2", True)]
)
def test_weights_beside_counts_are_pointed_out(arrays, rows, warns):
    found = arrays("cbind(y, n - y) ~ 1", f"y,n,w {rows}", weights="w")
    assert ("is counted 'w' times" in said(found)) == warns


def test_weighted_trials_may_reach_their_limit(arrays):
    half, formula = limits.TRIALS // 2, "cbind(y, f) ~ 1"
    assert arrays(formula, f"y,f,w 1,1,{half} 1,1,1", weights="w").data.trials[0] == 2 * half
    with pytest.raises(InputError, match="too large a count"):
        arrays(formula, f"y,f,w 1,2,{half} 1,1,1", weights="w")


def test_a_ratio_is_a_percentage_only_if_every_row_is_out_of_100(arrays):
    found = arrays("k/n ~ 1", "k,n,w 33,100,7 5,20,7 0,0,2", weights="w")
    assert found.data.trials.tolist() == [700, 140, 0]
    with pytest.raises(InputError, match="two readings"):
        arrays("k/n ~ 1", "k,n,w 1,2,4 1,1,1", weights="w")


@pytest.mark.parametrize(
    ("rows", "is_pointed_out"), [("0,1 1,1 0,0 1,2", True), ("0,0 1,1 0,0 1,1", False)]
)
def test_a_single_trial_is_never_taken_for_a_total(arrays, rows, is_pointed_out):
    assert ("Row 5 has the sums" in said(arrays("y/n ~ 1", f"y,n {rows}"))) == is_pointed_out


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ("a,1,4 Total,1,4", [2, 3]),  # one row has no total
        ("a,1,4 b,2,5 Total,3,9", [2, 3]),
        ("a,1,4 b,2,5 Total,3,9 c,1,3 d,1,4 Total,2,7", [2, 3, 5, 6]),
        ("a,1,4 b,2,5 total,1,2 c,1,3 total,5,14", [2, 3, 4, 5]),
        ("a,1,4 b,2,5 All,3,8", [2, 3, 4]),
        ("a,0,4 b,0,5 Total,0,8", [2, 3, 4]),  # zeros sum to zero by chance
        ("a,1,4 b,3,6 Mean,2,5", [2, 3]),
        ("a,1,4 b,3,6 Mean,2,6", [2, 3, 4]),
    ],
)
def test_which_rows_are_totals(arrays, rows, kept):
    assert arrays("y/n ~ g", f"g,y,n {rows}").frame.lines.tolist() == kept


def test_a_total_and_a_comment_are_found_in_a_later_block_of_rows(arrays):
    rows = "g,y,n " + "a,1,2 b,0,2 " * 300 + "#c,1,2 Total,300,1200"
    assert arrays("y/n ~ g", rows).frame.lines.tolist() == list(range(2, 602))


def test_a_hash_marks_a_comment_only_in_the_first_column(arrays):
    assert len(arrays("y ~ g", "y,g 0,a 1,#b 0,c").frame) == 3
    assert len(arrays("y ~ g", "g,y #_a,0 #_b,1").frame) == 2


@pytest.mark.parametrize(
    ("labels", "levels"),
    [
        ("b B B a", ["a", "B"]),  # the commonest spelling names the level
        ("10 b 9 a", ["9", "10", "a", "b"]),
        ("AA aa BB", ["AA", "BB"]),
        ("AABB aabb AaBb", ["AABB", "AaBb", "aabb"]),
        ("Aa aa Ab", ["Aa", "Ab"]),
    ],
)
def test_the_levels_of_a_factor(arrays, labels, levels):
    rows = "y,g " + " ".join(f"1,{label}" for label in labels.split())
    assert list(arrays("y ~ (1 | g)", rows).groups.labels) == levels


def test_the_repeated_id_is_the_one_named(arrays):
    assert "'2.1' and '2.10' are" in said(arrays("y ~ (1 | g)", "y,g 0,1.5 1,2.1 0,2.10"))
    assert not said(arrays("y ~ (1 | g)", "y,g 0,1.5 1,2.1"))


@pytest.mark.parametrize(("labels", "warns"), [("1a 2b", True), ("1a b", False)])
def test_labels_that_all_start_with_a_number_are_pointed_out(arrays, labels, warns):
    rows = "y,g " + " ".join(f"1,{label}" for label in labels.split())
    assert ("holds text such as '1a'" in said(arrays("y ~ g", rows))) == warns


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0", "5 mg"], (["0", "5"], ["", "mg"])),
        (["1 day", "2 days."], (["1", "2"], ["days", "days"])),
        (["1 m", "2 ms"], (["1", "2"], ["m", "ms"])),
        (["1 hr", "2 hrs"], (["1", "2"], ["hr", "hrs"])),
        (["1", "5 mg"], None),
        (["0", "0.0"], None),
        (["1.2.3 mg"], None),
        (["mg"], None),
    ],
)
def test_numbers_with_units(cells, expected):
    assert numerals.split_units(cells) == expected


@pytest.mark.parametrize(
    ("cells", "mark", "index"),
    [
        (["7", "1,234"], None, 1),
        (["1.234"], None, None),
        (["0,123", "1234,567"], None, None),
        (["7", "1,234"], ".", None),
        (["0.5", "1,234"], ".", 1),
        (["0.5", "1,234", "1,234,567"], ".", None),
    ],
)
def test_which_numbers_have_two_readings(cells, mark, index):
    assert numerals.first_ambiguous(cells, mark, doubt_points=False) == index


def test_the_decimal_mark_is_that_of_the_majority():
    assert numerals.evident_mark(["0.5", "0,5", "1,25", "1.234", "2.345"]) == ","


def test_a_decimal_comma_far_down_a_file_is_found(arrays):
    found = arrays("y ~ x", "y;x " + "0;1 " * 5000 + "1;0,5")
    assert found.data.predictors[-1, 0] == 0.5


@pytest.mark.parametrize(
    ("content", "line"),
    [(b"\n\xc3\xa9\n\n\xe9", 4), (b"\xe9\n\xc3\xa9", 1), (b"\xc3\xa9\xe9\xe9", None)],
)
def test_a_few_bad_bytes_are_damage_and_many_are_another_code_page(content, line):
    if line:
        with pytest.raises(InputError, match=f"line {line}: a stray byte"):
            decode(content, "t")
    else:
        assert decode(content, "t") == content.decode("cp1252")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32"])
def test_wide_encodings_are_known_by_their_zeros_or_their_mark(encoding):
    assert decode("x,y\n用,1".encode(encoding), "t") == "x,y\n用,1"


def test_no_row_is_lost_or_split_where_a_long_text_is_cut(arrays):
    note = "n" * 100_000
    found = arrays("y ~ x", "x,note,y " + " ".join(f"{x},{note},1" for x in range(100, 125)))
    assert found.data.predictors[:, 0].tolist() == list(range(100, 125))
    assert found.frame.lines.tolist() == list(range(2, 27))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,y 1,0 2,1,7", "row 3: the header has 2 cells, and this row 3; row names need"),
        ("x,y, 1,0, 2", "row 3: the header has 2 cells, and this row 1; if it is a remark"),
        ('x;y "a";1; "b";0;', "one cell more than the header"),
        ('"x,z",y 1,0', "write a name that has a comma"),
    ],
)
def test_the_advice_fits_the_row(arrays, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        arrays("y ~ x", rows)


@pytest.mark.parametrize("rows", ["x;y 5;1; 6;0;", "x;y a;5;1 b;6;0", "x,y 5,1 #_remark,a,b 6,0"])
def test_spare_delimiters_row_names_and_remarks_move_no_column(arrays, rows):
    data = arrays("y ~ x", rows).data
    assert (data.predictors[:, 0].tolist(), data.successes.tolist()) == ([5, 6], [1, 0])


def test_a_blank_line_before_the_first_value_is_no_gap(arrays):
    assert not said(arrays("y ~ 1", "y  0 1"))
    assert "first at row 4" in said(arrays("y ~ 1", "y 0 1  1  0"))


def test_a_proportion_of_the_weights_is_doubted_even_if_one_row_is_over_1(arrays):
    with pytest.raises(InputError, match="two readings"):
        arrays("k/n ~ 1", "k,n,w 1,1,6 5,20,8", weights="w")


def test_an_answer_is_no_count_of_trials(arrays):
    with pytest.raises(InputError, match="is an answer, not a count"):
        arrays("y/n ~ 1", "y,n yes,5 no,7")
