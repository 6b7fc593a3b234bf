"""What the user has said about a data file. Whatever is None is read off the file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None = None  # by name: comma, semicolon, tab, pipe or space
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    sheet: str | None = None
    hidden_rows: str | None = None  # "read" or "skip"; otherwise they are refused
    as_shown: bool = False  # a workbook's numbers have the digits that their format shows
