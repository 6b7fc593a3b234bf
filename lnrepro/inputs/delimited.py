"""Text tables: CSV, TSV, space-separated, and R's write.table with its row names."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, dropwhile, islice, pairwise

from lnrepro.errors import InputError
from lnrepro.inputs.header import ROWS_SEARCHED, RawTable, Record, header_index, is_blank
from lnrepro.inputs.numerals import is_numeral

# In order of preference. Where the header is a single name, a comma can only be a decimal mark.
DELIMITERS = {"semicolon": ";", "tab": "\t", "comma": ",", "pipe": "|", "space": " "}

_ESCAPED_QUOTE = re.compile(r'\\"(?![,;|\t\n]|$)')  # as write.table has it, inside a cell
_NUMBERS_ONLY = re.compile(r"[-+\d.,eE\s]*\d[-+\d.,eE\s]*")


def read_delimited(text: str, source: str, wanted: Sequence[str], name: str | None) -> RawTable:
    if '\\"' in text:
        text = _ESCAPED_QUOTE.sub('""', text)
    lines = list(islice(_lines(text), 5 * ROWS_SEARCHED))
    candidates = []
    for delimiter in [DELIMITERS[name]] if name else DELIMITERS.values():
        rows: list[Record] = []
        with suppress(InputError):  # a wrong delimiter may well make nonsense of the quotes
            filled = (row for row in _records(lines, delimiter, source) if not is_blank(row[1]))
            rows.extend(islice(filled, ROWS_SEARCHED))
        if rows:
            (found, *likeness), index = header_index(rows, wanted)
            cells = len(rows[index][1])
            is_marked = cells > 1 and delimiter != " "  # spaces occur inside cells and titles too
            # A lone name splits the same by any delimiter; R's row names then show which it is.
            has_row_names = _has_row_names(rows[index:], lines, delimiter)
            rank = found, is_marked, *likeness, cells > 1 or bool(has_row_names)
            candidates.append((rank, delimiter, rows, index, has_row_names))
    if not candidates:
        list(_records(lines, ",", source))  # says what is wrong, if it is more than emptiness
        raise InputError(f"{source}: the file is empty")
    _, delimiter, rows, index, has_row_names = max(candidates, key=lambda c: c[0])
    header_line, header = rows[index]
    for number, above in rows[:index]:
        if len(above) == len(header) and all(map(_NUMBERS_ONLY.fullmatch, above)):
            raise InputError(f"{source}, row {number}: numbers above the header")
    if has_row_names is None:
        raise InputError(
            f"{source}: each row has one cell more than the header. If the first is a row name, "
            "give that column a name; if the rows end in a spare delimiter, add one to the header"
        )
    header = ["", *header] if has_row_names else header
    body: Iterator[Record]
    body = dropwhile(lambda row: row[0] <= header_line, _records(_lines(text), delimiter, source))
    warnings: list[str] = []
    if '"' in text:
        body = _watching_for_swallowed_rows(body, delimiter, warnings)
    suggests_comma = delimiter == ";" and len(header) > 1
    return RawTable(source, header, _as_wide_as(header, body, source), suggests_comma, warnings)


def _lines(text: str) -> Iterator[str]:
    """In pieces, since StringIO takes four bytes for each character."""
    ends = [0]
    while ends[-1] < len(text):
        ends.append(text.find("\n", ends[-1] + 1_000_000) + 1 or len(text))
    return chain.from_iterable(io.StringIO(text[start:end]) for start, end in pairwise(ends))


def _records(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Record]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The reader lets an open quote swallow the rest of the file. A last line of our own shows it.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells != ["\0"]:
                    raise csv.Error
                return
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        message = "a quote is never closed, or a cell is far too long"
        raise InputError(f"{source}, row {number}: {message}") from None


def _has_row_names(rows: Sequence[Record], lines: Sequence[str], delimiter: str) -> bool | None:
    """R's write.table does not name its column of row names. None means that we cannot tell."""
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
    is_counted = all(map(str.isdigit, names))
    if is_quoted and is_counted and re.search(rf"[{delimiter}][-\d]", line):
        return True  # only R quotes a number beside others that it does not
    return None if is_quoted or (is_counted and names[:2] == ["1", "2"]) else False


def _watching_for_swallowed_rows(
    records: Iterator[Record], delimiter: str, warnings: list[str]
) -> Iterator[Record]:
    """Two stray quotes, such as ditto marks, make one cell of the rows between them."""
    for number, cells in records:
        for cell in cells:
            if "\n" in cell and not warnings and cell.count(delimiter) >= len(cells) - 1:
                warnings.append(
                    f"A quoted cell in row {number} runs over what look like other rows."
                )
        yield number, cells


def _as_wide_as(header: list[str], records: Iterator[Record], source: str) -> Iterator[Record]:
    width = len(header)
    named = max((i for i, cell in enumerate(header, start=1) if cell.strip()), default=0)
    for number, cells in records:
        if len(cells) == width:
            yield number, cells
        elif is_blank(cells) or cells[0].split()[:1] == ["#"]:
            yield number, []
        elif len(cells) >= named and is_blank(cells[width:]):
            yield number, (cells + [""] * width)[:width]
        else:
            advice = (
                "row names need a column name, and a cell that holds the delimiter needs quotes"
                if len(cells) > width
                else "if it is a remark, remove it or start it with '# '"
            )
            message = f"the header has {named} cells, and this row {len(cells)}"
            raise InputError(f"{source}, row {number}: {message}; {advice}")
