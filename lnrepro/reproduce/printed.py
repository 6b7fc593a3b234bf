"""What a paper printed, and what its config says about those cells."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

from lnrepro.errors import suggestion
from lnrepro.inputs.numerals import in_ascii
from lnrepro.inputs.yaml_tree import Document, KeyPath
from lnrepro.papers.measure import PrintedCells
from lnrepro.reproduce.sections import Kind, Remark, Sections

RemarkT = TypeVar("RemarkT", bound=Remark)

FORMULA = "formula"  # as a cell's text: compare with the printed formula's value, from the study


@dataclass
class PrintedCell:
    """One printed value, with its place in the config and all that the config says of it."""

    keys: dict[str, str]
    text: str
    path: KeyPath
    lines_below: int = 0
    remarks: list[tuple[Remark, KeyPath]] = field(default_factory=list)
    kind: Kind = Kind.NUMBER
    is_quoted: bool = True  # the text goes into the column `printed`
    wording: dict[str, str] = field(default_factory=dict)  # a formula's LaTeX, or our reading
    citation: dict[str, str] = field(default_factory=dict)  # a claim's place and statement
    is_count: bool = False  # the result is a whole number, so a printed one is not rounded
    is_strict: bool = False  # what would be close differs
    fault: str = ""  # what is wrong with the cell, other than its number

    def remark(self, kind: type[RemarkT]) -> RemarkT | None:
        """Return the cell's last remark of this kind, if it has one."""
        return next((remark for remark, _ in self.remarks[::-1] if isinstance(remark, kind)), None)


@lru_cache(maxsize=1024, typed=True)  # a word costs an exception, and most keys repeat
def key_identity(value: Any) -> float | str:
    """Reduce a key to what it is compared by: 0.10 is 0.1, and an absent key is empty."""
    try:
        number = float(in_ascii(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return "" if value is None else str(value)
    return number if number == number else "nan"


def cell_name(keys: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in keys.items() if value not in (None, ""))


def printed_cells(sections: Sections, document: Document) -> list[PrintedCell]:
    """Read the cells of the `printed` block, each with the remarks that select it."""
    cells = _read_block(sections, document) if sections.printed is not None else []
    attach_remarks(cells, sections, document)
    return cells


def attach_remarks(cells: list[PrintedCell], sections: Sections, document: Document) -> None:
    for section in ("errata", "close", "uncheckable", "repeats"):
        for index, remark in enumerate(getattr(sections, section)):
            for cell in _selected(cells, remark, document, (section, index, "where")):
                cell.remarks.append((remark, (section, index)))


def as_rows(cells: list[PrintedCell]) -> PrintedCells:
    return tuple(cell.keys | {"printed": cell.text} for cell in cells)


def _read_block(sections: Sections, document: Document) -> list[PrintedCell]:
    """Parse the block: key columns, then `printed` or a column for each of the layout's."""
    lines = []
    for number, line in enumerate((sections.printed or "").splitlines(), start=1):
        if len(line) >= csv.field_size_limit():
            raise document.error(("printed",), "the line is far too long", number)
        if line.strip() and line.lstrip()[0] != "#":
            values = next(csv.reader([line], skipinitialspace=True))
            lines.append((number, [value.strip() for value in values]))
    if len(lines) < 2:
        raise document.error(("printed",), "needs a header line and at least one line of values")
    (header_line, header), *body = lines
    is_long = header[-1] == "printed"
    key_names = header[:-1] if is_long else [n for n in header if n in sections.layout.rows]
    spread = () if is_long else sections.layout.columns
    value_columns = {}
    for index, name in enumerate(header):
        if name not in key_names:
            parts = [] if is_long else name.split("/", len(spread) - 1)
            if len(parts) != len(spread):
                wanted = "/".join(spread) or "'printed'"
                message = f"the column '{name}' is neither in layout.rows nor of the form {wanted}"
                raise document.error(("printed",), message, header_line)
            value_columns[index] = dict(zip(spread, parts, strict=True))
    cells = []
    for number, values in body:
        if len(values) != len(header):
            message = f"{len(values)} values under a header of {len(header)}"
            raise document.error(("printed",), message, number)
        keys = {name: values[header.index(name)] for name in key_names}
        cells += [
            PrintedCell(keys | column_keys, values[index], ("printed",), number)
            for index, column_keys in value_columns.items()
            if values[index]
        ]
    return cells


def _selected(
    cells: list[PrintedCell], remark: Remark, document: Document, path: KeyPath
) -> list[PrintedCell]:
    for key, values in remark.where.items():
        if cells and key not in cells[0].keys:
            raise document.error((*path, key), f"unknown key; {suggestion(key, cells[0].keys)}")
        wanted = {key_identity(value) for value in values}
        cells = [cell for cell in cells if key_identity(cell.keys[key]) in wanted]
    if not cells:
        raise document.error(path, "selects no printed cell")
    return cells
