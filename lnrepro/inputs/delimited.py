"""Text tables: CSV, TSV, space-separated, and R's write.table with its row names."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice, pairwise
from typing import NamedTuple

from lnrepro.errors import InputError
from lnrepro.inputs.header import (
    HEADER_SEARCH_ROWS,
    ROWS_PER_BLOCK,
    Block,
    Dialect,
    RawTable,
    Record,
    find_header,
    is_blank,
    records_of,
)
from lnrepro.inputs.numerals import is_numeral
from lnrepro.wording import option

# In order of preference. Where the header is a single name, a comma can only be a decimal mark.
DELIMITERS = {"semicolon": ";", "tab": "\t", "comma": ",", "pipe": "|", "space": " "}

_ESCAPED_QUOTE = re.compile(r'\\"(?![,;|\t\n]|$)')  # as write.table has it, inside a cell
_NUMBERS_ONLY = re.compile(r"[-+\d.,eE\s]*\d[-+\d.,eE\s]*")


class _TextLayout(NamedTuple):
    """How the start of a file reads with one delimiter."""

    score: tuple[int, ...]  # the highest wins
    delimiter: str
    rows: list[Record]  # the first few that are not blank
    header_index: int
    has_row_names: bool | None  # None if that cannot be told


def read_delimited(text: str, source: str, wanted: Sequence[str], dialect: Dialect) -> RawTable:
    """Split text into a header and rows, by the delimiter that best reveals the wanted columns."""
    text = _with_doubled_quotes(text)
    layout = _best_layout(text, source, wanted, dialect.delimiter)
    header_line, header = layout.rows[layout.header_index]
    for number, above in layout.rows[: layout.header_index]:
        if len(above) == len(header) and all(map(_NUMBERS_ONLY.fullmatch, above)):
            raise InputError(f"{source}, row {number}: numbers above the header")
    if layout.has_row_names is None:
        raise InputError(
            f"{source}: each row has one cell more than the header. If the first is a row name, "
            "give that column a name; if the rows end in a spare delimiter, add one to the header"
        )
    if layout.has_row_names:
        header = ["", *header]
    skipped = header_line + sum(cell.count("\n") for cell in header)
    body = _blocks(islice(_lines(text), skipped, None), layout.delimiter, source, skipped)
    warnings: list[str] = []
    if '"' in text:
        body = _warn_of_stray_quotes(body, layout.delimiter, warnings)
    suggests_comma = layout.delimiter == ";" and len(header) > 1
    body = _fit_to_header(header, body, source, dialect.keep_rows)
    return RawTable(source, header, body, suggests_comma, warnings)


def read_ragged(text: str, source: str, wanted: Sequence[str]) -> tuple[list[Record], str]:
    """Return all the rows of a text, whatever their widths, and the delimiter that splits them."""
    text = _with_doubled_quotes(text)
    layout = _best_layout(text, source, wanted, None)
    rows = list(records_of(_blocks(_lines(text), layout.delimiter, source)))
    if layout.has_row_names:
        header_line = layout.rows[layout.header_index][0]
        rows = [(line, ["", *cells] if line == header_line else cells) for line, cells in rows]
    return rows, layout.delimiter


def _with_doubled_quotes(text: str) -> str:
    return _ESCAPED_QUOTE.sub('""', text) if '\\"' in text else text


def _best_layout(
    text: str, source: str, wanted: Sequence[str], delimiter_name: str | None
) -> _TextLayout:
    lines = list(islice(_lines(text), 5 * HEADER_SEARCH_ROWS))
    layouts = []
    for delimiter in [DELIMITERS[delimiter_name]] if delimiter_name else DELIMITERS.values():
        records = records_of(_blocks(lines, delimiter, source))
        filled = (record for record in records if not is_blank(record[1]))
        rows: list[Record] = []
        with suppress(InputError):  # a wrong delimiter may well make nonsense of the quotes
            rows.extend(islice(filled, HEADER_SEARCH_ROWS))
        if not rows:
            continue
        (names_found, *tie_breakers), index = find_header(rows, wanted)
        is_split = len(rows[index][1]) > 1
        is_surely_split = is_split and delimiter != " "  # spaces occur in cells and titles too
        # A lone name splits the same by any delimiter; R's row names then show which it is.
        has_row_names = _has_row_names(rows[index:], lines, delimiter)
        score = names_found, is_surely_split, *tie_breakers, is_split or bool(has_row_names)
        layouts.append(_TextLayout(score, delimiter, rows, index, has_row_names))
    if not layouts:
        list(_blocks(lines, ",", source))  # raises, if the cause is an open quote
        raise InputError(f"{source}: the file is empty")
    return max(layouts, key=lambda layout: layout.score)


def _lines(text: str) -> Iterator[str]:
    """Iterate over the lines, a piece of the text at a time: StringIO takes 4 bytes a character."""
    ends = [0]
    while ends[-1] < len(text):
        ends.append(text.find("\n", ends[-1] + 1_000_000) + 1 or len(text))
    return chain.from_iterable(io.StringIO(text[start:end]) for start, end in pairwise(ends))


def _blocks(lines: Iterable[str], delimiter: str, source: str, skipped: int = 0) -> Iterator[Block]:
    """Split lines into blocks of rows. Row numbers are a range unless a cell has a line break."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The reader lets an open quote swallow the rest of the file. A sentinel line reveals that.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=delimiter, skipinitialspace=True)
    is_last = is_faulty = False
    while not (is_last or is_faulty):
        rows: list[list[str]] = []
        first = skipped + reader.line_num + 1
        try:
            rows.extend(islice(reader, ROWS_PER_BLOCK))
        except csv.Error:
            is_faulty = True
        numbers: Sequence[int] = range(first, skipped + reader.line_num + 2)
        if len(numbers) != len(rows) + 1:  # some cell has a line break
            line_counts = (1 + sum(cell.count("\n") for cell in cells) for cells in rows)
            numbers = list(accumulate(line_counts, initial=first))
        is_last = bool(rows and rows[-1] and rows[-1][-1].endswith("\0"))
        if is_last:
            is_faulty = rows.pop() != ["\0"]
        yield numbers[: len(rows)], rows
    if is_faulty:
        message = "a quote is never closed, or a cell is far too long"
        raise InputError(f"{source}, row {numbers[len(rows)]}: {message}")


def _has_row_names(rows: Sequence[Record], lines: Sequence[str], delimiter: str) -> bool | None:
    """Tell whether the rows start with R's unnamed row names. None means that it is unclear."""
    (_, header), *body = rows
    names = [cells[0] for _, cells in body]
    if {len(cells) for _, cells in body} != {len(header) + 1} or len(set(names)) < len(names):
        return False
    line = lines[body[0][0] - 1]
    is_quoted = line.startswith('"')
    if delimiter == "," and not is_quoted:
        return False  # an unquoted decimal comma also makes one cell too many
    if len(header) == 1 and not is_quoted and not any(is_numeral(cells[1]) for _, cells in body):
        return False  # one column of cells such as `15 mg`
    if any(cells[-1].strip() for _, cells in body):
        return True
    # The last column is empty, or is only a spare delimiter.
    are_integers = all(map(str.isdigit, names))
    if is_quoted and are_integers and re.search(rf"[{delimiter}][-\d]", line):
        return True  # only R quotes a number beside others that it does not
    may_be_row_names = is_quoted or (are_integers and names[:2] == ["1", "2"])
    return None if may_be_row_names else False


def _warn_of_stray_quotes(
    blocks: Iterator[Block], delimiter: str, warnings: list[str]
) -> Iterator[Block]:
    """Pass the blocks on, and warn once if two quotes, such as ditto marks, enclose whole rows."""
    for numbers, rows in blocks:
        has_line_breaks = not isinstance(numbers, range)  # see _blocks
        if has_line_breaks and not warnings:
            for number, cells in zip(numbers, rows, strict=True):
                if any("\n" in cell and cell.count(delimiter) >= len(cells) - 1 for cell in cells):
                    warnings.append(
                        f"A quoted cell in row {number} runs over what look like other rows."
                    )
                    break
        yield numbers, rows


def _fit_to_header(
    header: list[str], blocks: Iterator[Block], source: str, keep_rows: bool
) -> Iterator[Block]:
    """Give each row the header's width, or no cells if it is blank or a comment to leave out."""
    width = len(header)
    named = max(i for i, cell in enumerate(header, start=1) if cell.strip())

    def fit_row(number: int, cells: list[str]) -> list[str]:
        if len(cells) == width:
            return cells
        if is_blank(cells):
            return []
        is_comment = cells[0].split()[:1] == ["#"]
        if is_comment and not keep_rows:
            return []
        if len(cells) >= named and is_blank(cells[width:]):
            return (cells + [""] * width)[:width]
        if is_comment:
            advice = f"if it is a remark, remove it, since {option('keep_rows', True)} skips no row"
        elif len(cells) > width:
            advice = (
                "row names need a column name, and a cell that holds the delimiter needs quotes"
            )
        elif keep_rows:
            advice = "if it is a remark, remove it"
        else:
            advice = "if it is a remark, remove it or start it with '# '"
        message = f"the header has {named} cells, and this row {len(cells)}"
        raise InputError(f"{source}, row {number}: {message}; {advice}")

    for numbers, rows in blocks:
        all_fit = set(map(len, rows)) == {width}
        yield numbers, rows if all_fit else list(map(fit_row, numbers, rows))
