"""Text tables: CSV, TSV, space-separated, and R's write.table with its row names."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice, pairwise

from lnrepro.errors import InputError
from lnrepro.inputs.header import (
    ROWS_A_BLOCK,
    ROWS_SEARCHED,
    Block,
    RawTable,
    Record,
    header_index,
    is_blank,
    records_of,
)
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
            filled = (
                r for r in records_of(_blocks(lines, delimiter, source)) if not is_blank(r[1])
            )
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
        list(_blocks(lines, ",", source))  # says what is wrong, if it is more than emptiness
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
    skipped = header_line + sum(cell.count("\n") for cell in header)
    body = _blocks(islice(_lines(text), skipped, None), delimiter, source, skipped)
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


def _blocks(lines: Iterable[str], delimiter: str, source: str, skipped: int = 0) -> Iterator[Block]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The reader lets an open quote swallow the rest of the file. A last line of our own shows it.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=delimiter, skipinitialspace=True)
    is_last = is_faulty = False
    while not (is_last or is_faulty):
        rows: list[list[str]] = []
        first = skipped + reader.line_num + 1
        try:
            rows.extend(islice(reader, ROWS_A_BLOCK))
        except csv.Error:
            is_faulty = True
        numbers: Sequence[int] = range(first, skipped + reader.line_num + 2)
        if len(numbers) != len(rows) + 1:  # some cell has a line break
            heights = (1 + sum(cell.count("\n") for cell in cells) for cells in rows)
            numbers = list(accumulate(heights, initial=first))
        if is_last := bool(rows and rows[-1] and rows[-1][-1].endswith("\0")):
            is_faulty = rows.pop() != ["\0"]
        yield numbers[: len(rows)], rows
    if is_faulty:
        message = "a quote is never closed, or a cell is far too long"
        raise InputError(f"{source}, row {numbers[len(rows)]}: {message}")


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
    blocks: Iterator[Block], delimiter: str, warnings: list[str]
) -> Iterator[Block]:
    """Two stray quotes, such as ditto marks, make one cell of the rows between them."""
    for block in blocks:
        for number, cells in () if isinstance(block[0], range) else records_of([block]):
            if not warnings and any(
                "\n" in c and c.count(delimiter) >= len(cells) - 1 for c in cells
            ):
                warnings.append(
                    f"A quoted cell in row {number} runs over what look like other rows."
                )
        yield block


def _as_wide_as(header: list[str], blocks: Iterator[Block], source: str) -> Iterator[Block]:
    width = len(header)
    named = max((i for i, cell in enumerate(header, start=1) if cell.strip()), default=0)

    def fitted(number: int, cells: list[str]) -> list[str]:
        if len(cells) == width:
            return cells
        if is_blank(cells) or cells[0].split()[:1] == ["#"]:
            return []
        if len(cells) >= named and is_blank(cells[width:]):
            return (cells + [""] * width)[:width]
        advice = (
            "row names need a column name, and a cell that holds the delimiter needs quotes"
            if len(cells) > width
            else "if it is a remark, remove it or start it with '# '"
        )
        message = f"the header has {named} cells, and this row {len(cells)}"
        raise InputError(f"{source}, row {number}: {message}; {advice}")

    for numbers, rows in blocks:
        yield numbers, rows if set(map(len, rows)) == {width} else list(map(fitted, numbers, rows))
