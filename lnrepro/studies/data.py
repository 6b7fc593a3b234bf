"""The keys of every command that reads the user's data."""

from collections import Counter
from pathlib import Path
from typing import ClassVar, Literal

from lnrepro.errors import InputError
from lnrepro.inputs.dialect import Dialect
from lnrepro.inputs.frame import Frame
from lnrepro.inputs.reader import read_frame
from lnrepro.studies.spec import FlagGroups, ListOf, Spec, key_error


class DataSpec(Spec):
    flag_groups: ClassVar[FlagGroups] = {
        "Reading the file": ("drop_missing", "decimal", "delimiter", "encoding", "sheet"),
    }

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


class RegressionSpec(DataSpec):
    """The columns of a logistic regression."""

    response: str | None = None
    """The column of 0/1, yes/no or TRUE/FALSE."""
    successes: str | None = None
    """The column of successes, with trials or failures."""
    trials: str | None = None
    """The column of trials."""
    failures: str | None = None
    """The column of failures, in place of trials."""
    predictors: ListOf[str] = ()
    """The columns of predictors. A column of text is a factor."""
    factors: ListOf[str] = ()
    """Predictors to take as factors although they are numbers."""

    @property
    def outcome(self) -> str:
        return self.response or self.successes or ""

    @property
    def model_columns(self) -> list[str]:
        return [self.outcome, *filter(None, [self.trials, self.failures]), *self.predictors]

    def check_columns(self) -> None:
        """For the validator of a subclass to call."""
        if not self.outcome:
            raise key_error("response", "is required, or else successes with trials")
        self.at_most_one_of("successes", "response")
        self.at_most_one_of("trials", "failures")
        for key in ("trials", "failures"):
            if getattr(self, key) == self.outcome:
                raise key_error(key, "is the column of successes")
        if self.outcome in self.predictors:
            raise key_error("predictors", f"'{self.outcome}' is the response")
        for name, count in Counter(self.predictors).items():
            if count > 1:
                raise key_error("predictors", f"the column '{name}' is used twice")
