"""The numbers in a printed cell, such as `-1,234.50** (0.45)`, with their digits as written."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lnrepro.inputs import numerals
from lnrepro.inputs.column import MISSING
from lnrepro.wording import option

_SYMBOLS = str.maketrans(
    dict.fromkeys("\N{ASTERISK OPERATOR}\N{LOW ASTERISK}\N{STAR OPERATOR}", "*")
    | dict.fromkeys("\N{LESS-THAN OR EQUAL TO}\N{LESS-THAN OR SLANTED EQUAL TO}", "<=")
    | dict.fromkeys("\N{GREATER-THAN OR EQUAL TO}\N{GREATER-THAN OR SLANTED EQUAL TO}", ">=")
    | {"\N{DOT OPERATOR}": "\N{MIDDLE DOT}", "\N{INFINITY}": "inf"}
)
_RAISED = re.compile("[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_RAISED_POINT = re.compile(r"(?<=\d)\N{MIDDLE DOT}(?!10\^)(?=\d)|(?<=\^)\N{MIDDLE DOT}")
_TIGHT_PAIR = re.compile(r"([(\[]-?\d*+\.\d++),(?=-?\d*+\.\d)")  # (0.1,0.3), unlike (1,234.5)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)

_DIGITS = r"(?:\d{1,3}(?: \d{3})++(?!\d)|\d++)(?:[.,']\d++)*+\.?|[.,]\d++|(?i:inf)\b"
_MARKS = r"(?: ?(?:\^ ?[*+.†‡§¶a-z][*†‡§¶a-z,]*+|[*†‡§¶]++))*+"  # of significance, or footnotes
_NUMBER = (
    r"(?P<bound>[<>]=?)? ?(?P<sign>[-+])? ?(?P<currency>[$£€])?"
    rf"(?:10\^(?P<bare_power>[-+]?\d{{1,9}})|(?P<digits>{_DIGITS})"
    r"(?:(?:[eE]| ?[x*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}] ?10\^ ?)(?P<power>[-+]?\d{1,9}))?)"
    # R marks significance at 10% with a point, and modelsummary with a plus.
    rf"(?P<percent> ?%)?(?P<marks>(?: \.|\+)(?= |$)(?! ?[\d.])|{_MARKS})"
)
_PART = re.compile(
    r"(?P<plus_minus>_? ?(?:±|\+/?-))"
    r"|(?P<range>(?<=[\d%])(?:--?| - | to )(?=[-+]?\.?\d))"
    r"|(?P<subscript>(?<=[\d%*])_(?=\.?\d))"
    r"|(?P<separator>[;=]|(?<=\S),|,(?!\d)| )"
    rf"|(?P<number>{_NUMBER})"
    rf"|_?(?P<open>[(\[{{])|(?P<close>[)\]}}]{_MARKS})"
    # Digits after a letter belong to a name, as in R^2, GPT-4 and v1.2.
    r"|(?P<word>[^\W\d_](?:\w|[-.@^]\w)*+\.?|.)"
)
_MISLEADING = {
    re.compile(r"\\"): "has a macro that is not known",
    re.compile(r"^#[A-Z]+[/!?]"): "is an error or a number format that is not known",
    re.compile(r"[.,]\d++\(\d++\)"): "may give its error in units of the last digit",
    re.compile(r"\d[\u0300-\u036f]|\d[-:]\d++[-:]\d|(?![0-9])\d"): "cannot be read as a number",
}
_FILLERS = "-.\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{MIDDLE DOT}\N{HORIZONTAL ELLIPSIS}"
_LONGEST = 5_000  # characters of a cell that could still be numbers


class Number(NamedTuple):
    """One number of a cell, and what is written around it."""

    text: str  # as Python reads it, after any < or >
    is_percent: bool = False
    role: str = ""  # "se" after ±, as a subscript or alone in brackets; "lower" or "upper"
    stars: str = ""  # or other marks of significance: + . † ‡
    before: str = ""  # words, such as the df of "df = 3"
    after: str = ""  # words, such as a unit


class Unreadable(ValueError):
    """A cell whose digits may not mean what they seem to."""


def is_placeholder(cell: str) -> bool:
    """Say whether the cell only says that nothing is printed here, as Stata's (.) does."""
    return cell.lower() in MISSING or not cell.strip("()").removesuffix("%").strip(_FILLERS)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Find the decimal mark that the table's numbers show, if they show one."""
    numbers = (found for cell in cells for found in re.findall(r"\d*+(?:[.,]\d++)++|\d++", cell))
    return numerals.evident_mark(numbers)


def all_numbers(cell: str, mark: str | None, doubt_points: bool = False) -> list[Number]:
    """Read every number of a cell, in order. Raise Unreadable if their digits could mislead.

    `mark` is the decimal mark. Without one, 1,234 is in doubt, and with `doubt_points` 1.234 too.
    """
    if mark == "." and _PLAIN.fullmatch(cell):
        return [Number(cell)]
    text = _in_keyboard_signs(cell)
    if not re.search(r"\d|(?i:inf)|\\|^#", text):
        return []
    reasons = (reason for pattern, reason in _MISLEADING.items() if pattern.search(text))
    if reason := ("is too long" if len(text) > _LONGEST else next(reasons, None)):
        raise Unreadable(f"'{cell[:60]}' {reason}")
    reader = _CellReader(cell, mark, doubt_points)
    for part in _PART.finditer(text):
        reader.read(part)
    return reader.finish()


def _in_keyboard_signs(cell: str) -> str:
    if not cell.isascii():
        cell = _RAISED.sub(lambda power: "^" + power[0].translate(_LOWERED), cell)
        cell = _RAISED_POINT.sub(".", numerals.in_ascii(cell).translate(_SYMBOLS))
    return _TIGHT_PAIR.sub(r"\1, ", cell)


class _CellReader:
    """Takes the parts of a cell from left to right, and gives each number its role and words."""

    def __init__(self, cell: str, mark: str | None, doubt_points: bool) -> None:
        self.cell, self.mark, self.doubt_points = cell, mark, doubt_points
        self.numbers: list[Number] = []
        self.words: list[str] = []  # since the last number
        self.link = ""  # what joins the next number to the last: plus_minus, subscript or range
        self.open: list[int] = []  # for each open bracket, the count of numbers before it

    def read(self, part: re.Match[str]) -> None:
        kind = part.lastgroup or ""
        if kind == "number":
            self._add_number(part)
        elif kind == "word":
            if part[0] in "^_" and self.numbers and not self.words:  # a power, or a footnote
                raise self._unreadable()
            self.words.append(part[0])
        elif part[0] not in (" ", "="):
            self._end_words()
            if kind == "open":
                self.open.append(len(self.numbers))
            elif kind == "close":
                self._close(_stars(part[0]))
            elif kind != "separator":
                self.link = kind

    def finish(self) -> list[Number]:
        if self.open and self.numbers:
            raise self._unreadable()
        self._end_words()
        return self.numbers

    def _add_number(self, part: re.Match[str]) -> None:
        text, role = self._digits(part), "se" if self.link else ""
        if self.link in ("subscript", "range") and not self.numbers:  # it follows a name
            self.link = role = ""
        if self.link == "subscript" and "." not in text + self.numbers[-1].text:
            raise self._unreadable()
        if self.link == "range":
            self.numbers[-1], role = self.numbers[-1]._replace(role="lower"), "upper"
        if part["marks"] == "+" and "." not in text:  # 100+ is not 100
            raise self._unreadable()
        number = Number(
            text,
            is_percent=bool(part["percent"]),
            role=role,
            stars=_stars(part["marks"]),
            before=" ".join([*self.words, part["currency"] or ""]).strip(),
        )
        self.numbers.append(number)
        self.words, self.link = [], ""

    def _digits(self, part: re.Match[str]) -> str:
        digits = part["digits"] or "1"
        if (
            not self.mark
            and numerals.first_ambiguous([digits], None, self.doubt_points) is not None
        ):
            raise Unreadable(
                f"'{digits}' could have a decimal mark or a thousands separator; "
                f"give {option('printed_decimal', 'point')} or {option('printed_decimal', 'comma')}"
            )
        if (form := numerals.standard_form(digits, self.mark or ".")) is None:
            raise self._unreadable()
        power = part["power"] or part["bare_power"]
        sign = "-" if part["sign"] == "-" else ""
        return f"{part['bound'] or ''}{sign}{form.lower()}{f'e{power}' if power else ''}"

    def _end_words(self) -> None:
        """Give the last number the words that no number follows."""
        if self.words and self.numbers:
            after = " ".join([self.numbers[-1].after, *self.words]).strip()
            self.numbers[-1], self.words = self.numbers[-1]._replace(after=after), []

    def _close(self, stars: str) -> None:
        """Read one bare number in brackets as an error, and two as an interval."""
        if not self.open:
            raise self._unreadable()
        first = self.open.pop()
        inside = self.numbers[first:]
        if len(inside) <= 2 and not any(number.role or number.before for number in inside):
            roles = ("lower", "upper") if len(inside) == 2 else ("se",)
            self.numbers[first:] = [n._replace(role=r) for n, r in zip(inside, roles, strict=False)]
        if stars and self.numbers and not self.numbers[0].stars:  # they are the estimate's
            self.numbers[0] = self.numbers[0]._replace(stars=stars)

    def _unreadable(self) -> Unreadable:
        return Unreadable(f"'{self.cell[:60]}' cannot be read as a number")


def _stars(marks: str) -> str:
    return "".join(sign for sign in marks if sign in "*+.†‡")
