"""The keys of every command that reads the user's data."""

from pathlib import Path
from typing import Literal

from lnrepro.errors import InputError
from lnrepro.inputs.dialect import Dialect
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.reader import read_frame
from lnrepro.studies.spec import Spec


class DataSpec(Spec):
    data: Path | None = None
    """A CSV, TSV, text or xlsx file with a header row, or - for standard input."""
    drop_missing: bool = False
    """Leave out the rows that lack a value in a column in use, and report how many."""
    decimal: Literal["point", "comma", ".", ","] | None = None
    """The decimal mark, point or comma, where the file does not show it."""
    delimiter: Literal["comma", "semicolon", "tab", "space", "pipe"] | None = None
    """What separates the cells, where the file does not show it."""
    encoding: str | None = None
    """The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several with these columns."""

    def read(self, *columns: str) -> Frame:
        """These columns of the data, complete in every row."""
        if self.data is None:
            raise InputError("--data is required")
        decimal = {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)
        dialect = Dialect(self.delimiter, decimal, self.encoding, self.sheet)
        return read_frame(self.data, columns, dialect, self.drop_missing)
