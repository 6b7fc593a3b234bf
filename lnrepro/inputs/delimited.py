"""Text tables: CSV, TSV, space-separated, and R's write.table with its row names."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from lnrepro.errors import InputError
from lnrepro.inputs.header import ROWS_SEARCHED, RawTable, Record, header_index, is_blank

# In order of preference. Where the header is a single name, a comma can only be a decimal mark.
DELIMITERS = {"semicolon": ";", "tab": "\t", "comma": ",", "pipe": "|", "space": " "}

_NUMBERS_ONLY = re.compile(r"[-+\d.,eE\s]*\d[-+\d.,eE\s]*")


def read_delimited(text: str, source: str, wanted: Sequence[str], name: str | None) -> RawTable:
    lines = list(islice(io.StringIO(text[:10_000_000]), 5 * ROWS_SEARCHED))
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
            rank = found, is_marked, *likeness, cells > 1 or has_row_names
            candidates.append((rank, delimiter, rows, index, has_row_names))
    if not candidates:
        list(_records(lines, ",", source))  # says what is wrong, if it is more than emptiness
        raise InputError(f"{source}: the file is empty")
    _, delimiter, rows, index, has_row_names = max(candidates, key=lambda c: c[0])
    header_line, header = rows[index]
    for number, cells_above in rows[:index]:
        if len(cells_above) == len(header) > 1 and all(map(_NUMBERS_ONLY.fullmatch, cells_above)):
            raise InputError(
                f"{source}, row {number}: numbers above the header, in row {header_line}"
            )
    header = ["", *header] if has_row_names else header
    body = (row for row in _records(io.StringIO(text), delimiter, source) if row[0] > header_line)
    suggests_comma = delimiter == ";" and len(header) > 1
    return RawTable(source, header, _as_wide_as(header, body, source), suggests_comma)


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


def _has_row_names(rows: Sequence[Record], lines: Sequence[str], delimiter: str) -> bool:
    """R's write.table gives the column of row names no name, so its header is one cell short."""
    (_, header), *body = rows
    if not body or any(len(cells) != len(header) + 1 for _, cells in body):
        return False
    names = [cells[0] for _, cells in body]
    if len(set(names)) < len(names) or not any(cells[-1].strip() for _, cells in body):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return delimiter != "," or lines[body[0][0] - 1].startswith('"')


def _as_wide_as(header: list[str], records: Iterator[Record], source: str) -> Iterator[Record]:
    width = len(header)
    named = max((i for i, cell in enumerate(header, start=1) if cell.strip()), default=0)
    for number, cells in records:
        if len(cells) == width:
            yield number, cells
        elif is_blank(cells) or cells[0].startswith("#"):
            yield number, []
        elif len(cells) >= named and is_blank(cells[width:]):
            yield number, (cells + [""] * width)[:width]
        else:
            message = f"the header has {named} cells, and this row {len(cells)}"
            raise InputError(f"{source}, row {number}: {message} (is --delimiter needed?)")
