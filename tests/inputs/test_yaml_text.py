"""Configs as other editors save them, and as pasting leaves them."""

import pytest

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs.yaml_tree import parse_yaml, read_yaml
from lnrepro.notices import Notice

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "command: remes  # c\nk: [1, 2]\nfigure:\n  x: t\nnotes:\n  - Table 1\n"


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u3000"])
@pytest.mark.parametrize("place", ["d: r", "  #", ", 2", "  x", "  -", "- T"])
def test_a_no_break_space_that_breaks_the_structure_is_mended(place, space):
    with pytest.warns(Notice, match=r"c, line \d: an? [a-z -]+ space"):
        document = parse_yaml(CLEAN.replace(place, place.replace(" ", space)), "c")
    assert document.content == parse_yaml(CLEAN, "c").content


@pytest.mark.parametrize("stray", ["\xa0", "\u200b"])
def test_an_invisible_character_after_a_value_is_dropped(stray):
    with pytest.warns(Notice, match="line 2"):
        assert parse_yaml(f"k: 1\nx: t{stray}\ny: u", "c").content["x"] == "t"


@pytest.mark.parametrize("text", ["Table\xa01", "Note:\xa0this"])
def test_a_no_break_space_in_a_text_stays(text):
    assert parse_yaml(f"title: {text}  # a\xa0b", "c").content == {"title": text}


def test_one_that_cannot_be_mended_is_named():
    with pytest.raises(InputError, match="line 2 has a no-break space"):
        parse_yaml("k: 1\nx:\xa0[t\ny: u", "c")


def saved(tmp_path, text, encoding):
    (path := tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    return read_yaml(path).content


@pytest.mark.parametrize("title", ["Käfer, Größe", "Créée à 20 °C ± 1", "Informação “já”", "Hæðir"])
def test_windows_1252_is_read_with_a_word(tmp_path, title):
    with pytest.warns(Notice, match="is not UTF-8. As Windows-1252 it has"):
        assert saved(tmp_path, f"title: {title}", "cp1252") == {"title": title}


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Доза", "cp1251"), ("Δόση", "cp1253"), ("Dawka mała", "cp1250"), ("用量反応", "shift_jis")],
)
def test_another_code_page_is_refused(tmp_path, title, encoding):
    with pytest.raises(InputError, match="save it as UTF-8"):
        saved(tmp_path, f"title: {title}", encoding)


def test_a_comment_in_another_code_page_does_no_harm(tmp_path):
    assert saved(tmp_path, "k: 1  # Доза", "cp1251") == {"k": "1"}


def test_the_command_line_says_once_what_it_mended(cli, tmp_path):
    (tmp_path / "c.yaml").write_bytes("command: remes\nk:\xa01\n".encode())
    finished = cli("run", "c.yaml", "--out", "o")
    assert finished.code == 0
    assert finished.err.count("Warning: c.yaml, line 2: a no-break space") == 1


def test_scalars_stay_text_and_only_top_level_keys_lose_their_hyphens():
    text = "a-b: {c-d: 0.10}\nnone: [~, NULL, 'null']\ninf: -.Inf"
    expected = {"a_b": {"c-d": "0.10"}, "none": [None, None, "null"], "inf": "-inf"}
    assert parse_yaml(text, "c").content == expected


def test_a_mappings_own_keys_override_those_that_it_merges():
    content = parse_yaml("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", "c").content
    assert content["b"] == {"x": "1", "y": "3"}


def test_an_error_has_the_line_of_the_nearest_key_that_is_there():
    document = parse_yaml(CLEAN, "c")
    assert str(document.error(("figure", "x"), "m")) == "c, line 4: figure.x: m"
    assert str(document.error(("figure", "y"), "m", lines_below=2)) == "c, line 5: figure.y: m"


@pytest.mark.parametrize(("limit", "size"), [("CONFIG_VALUES", 8), ("CONFIG_DEPTH", 2)])
def test_a_limit_may_be_reached_but_not_passed(monkeypatch, limit, size):
    text = "k: 0\na: &a [1, 2]\nb: *a"
    monkeypatch.setattr(limits, limit, size)
    assert parse_yaml(text, "c").content["b"] == ["1", "2"]
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match=f"more than {size - 1}"):
        parse_yaml(text, "c")


def test_a_control_character_is_found_on_its_line():
    with pytest.raises(InputError, match="line 2: broken YAML: a control character"):
        parse_yaml("k: 1\nx: \x01", "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nk: \x01", "line 2: broken YAML: a control character"),
        ("\nk:\xa0[t\ny: u", "line 2 has a no-break space"),
        ("k: 1\n---\n---\nk: 2", "line 3: a second YAML document"),
        ("a: {b: " + "[" * 30, "line 1: a: nested more than"),
    ],
)
def test_a_fault_is_named_by_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "c")
