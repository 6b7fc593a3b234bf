"""`lnrepro check`: its settings, and the user's own results as they are in their files."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs import numerals
from lnrepro.inputs.column import MissingWords, means_missing
from lnrepro.inputs.header import RawTable, blocks_of, column_index, is_blank, names_found, trim
from lnrepro.inputs.python_table import PythonTable
from lnrepro.inputs.reader import parse_table
from lnrepro.inputs.text import read_bytes, source_name
from lnrepro.studies.data import DECIMAL_MARKS, FILE_OR_TABLE, DataSpec
from lnrepro.studies.result import Result, Value
from lnrepro.studies.spec import (
    Distinct,
    FlagGroups,
    Named,
    Positive,
    Replications,
    as_files,
    key_error,
)
from lnrepro.studies.study import Context

Source = Annotated[Path | PythonTable, FILE_OR_TABLE]

ROW = "row"  # the key of row names or row numbers, for which a file has no name

_TRUTHS = {"true": True, "false": False}
_DOUBLE_LENGTH = 24  # characters, of the longest double
_PLAIN_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
_HUGE_EXPONENT = re.compile(r"[eE][-+]?\d{6}")
_NAMELESS_FIRST_COLUMN = re.compile(rb'(?:\xef\xbb\xbf)?(?:"")?([,;\t])([^\r\n]*)')


class CheckSpec(DataSpec):
    """Judge each cell of a printed table against results that you computed elsewhere.

    A printed number is paired with a result by the labels around it or, where those name nothing
    in the data, by values that agree far beyond chance. A cell that cannot be read or paired is
    unchecked, and makes the exit code 1. LaTeX is only read, and no code of yours is run.
    """

    flag_groups: ClassVar[FlagGroups] = {
        "Pairing": ("keys", "rename", "pairs", "pair_by_values", "scale"),
        "Simulated results": ("se", "reps", "printed_reps"),
        "Reading the printed table": ("printed_table", "printed_decimal", "stars"),
    }

    data: Annotated[tuple[Source, ...], BeforeValidator(as_files)] = ()  # type: ignore[assignment]
    """Your results: a CSV, TSV, text or xlsx file, or - for standard input. It may be repeated."""
    printed: Path | None = None
    """The printed table: LaTeX, Markdown, or any data file."""
    strict: bool = False
    """Let a cell that is only close differ, as for your own draft."""
    keys: Distinct[str] = ()
    """The columns of the data that identify a row. By default they are inferred."""
    quantities: Distinct[str] = ()
    """Compare only these columns of the data."""
    rename: Named[str] = Field(default_factory=dict)
    """Printed names and labels that the data spell otherwise, as PRINTED=DATA."""
    pairs: dict[str, dict[str, str]] = Field(default_factory=dict)
    """The keys or the quantity that printed labels stand for, as in {Ours: {method: new}}."""
    pair_by_values: bool = True
    """Whether values may settle what the names leave open."""
    scale: Named[Positive] = Field(default_factory=dict)
    """What the table multiplies a column of the data by, as in bias=100."""
    stars: Named[Positive] = Field(default_factory=dict)
    """The p-value below which each mark is printed, as in *=0.05,**=0.01, if no note says it."""
    se: Named[str] = Field(default_factory=dict)
    """The column of each simulated column's Monte Carlo standard error, as in bias=bias_se."""
    reps: Replications | None = None
    """The replications behind the data. The default is their column `reps`, or else the table's."""
    printed_reps: Replications | None = None
    """The replications behind the printed table. With it, columns such as bias_se are found."""
    printed_table: str | None = None
    """Which of a file's tables: its number, its LaTeX label, or a workbook's sheet."""
    printed_decimal: Literal["point", "comma"] | None = None
    """The printed table's decimal mark, point or comma, where it does not show it."""

    @property
    def printed_mark(self) -> str | None:
        return DECIMAL_MARKS.get(self.printed_decimal or "")

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.data:
            raise key_error("data", "is required")
        if len(set(self.data)) < len(self.data):
            raise key_error("data", "names one file twice")
        if str(self.printed) == "-" and self.printed in self.data:
            raise key_error("printed", "standard input is already the data")
        return self


@dataclass(frozen=True)
class ResultsFile:
    """One file of results. Which columns are its keys may depend on the printed table."""

    name: str  # with no more of its folder than tells it from the others, since it is stored
    lines: list[int]
    texts: dict[str, Sequence[str]]
    mark: str
    missing: MissingWords
    warnings: list[str]

    @cached_property
    def values(self) -> dict[str, list[Value]]:
        """Read each column as results, among which NA is missing and 5% is 5."""
        return {
            name: [None if means_missing(t, self.missing) else _value(t, self.mark) for t in texts]
            for name, texts in self.texts.items()
        }

    def labels(self, name: str) -> list[Value]:
        """Read a column as a key, in which all that is no number stays as it is written."""
        return [_key(text, self.mark) for text in self.texts[name]]


def run(spec: CheckSpec, context: Context) -> Result:
    """Compute nothing. The comparison reads the results, together with the printed table."""
    return Result({}, ())


def read_results(spec: CheckSpec) -> list[ResultsFile]:
    """Read each file of results. With several files, a key need only be in one of them."""
    tables = [_table(source, spec) for source in spec.data]
    for key in spec.keys:
        having = [table for table in tables if names_found(table.header, [key])]
        for table in having or tables:
            table.header[column_index(table, key)] = key
    paths, depth = [Path(str(source)) for source in spec.data], 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    names = [source_name(Path(*path.parts[-depth:])) for path in paths]
    marks = [
        "." if isinstance(source, PythonTable) else spec.dialect.decimal for source in spec.data
    ]
    return [_results_file(*each, spec) for each in zip(tables, names, marks, strict=True)]


def _results_file(table: RawTable, name: str, stated: str | None, spec: CheckSpec) -> ResultsFile:
    source, header = table.source, [trim(column) for column in table.header]
    for column, count in Counter(filter(None, header)).items():
        if count > 1:
            raise InputError(f"{source}: {count} columns are named '{column}'")
    rows: list[list[str]] = []
    lines, dropped, has_bare_errors = [], 0, False
    key_indices = [header.index(key) for key in spec.keys if key in header]
    for line, cells in (record for record in table.records if not is_blank(record[1])):
        row = [trim(cell) for cell in cells]
        if not rows and all(cell.startswith("b/") for cell in row[1:]) and not row[0]:
            has_bare_errors = True  # Stata's estout heads each column with such as b/se
            continue
        if has_bare_errors and not row[0]:
            row = [cell and f"({cell.strip('()')})" for cell in row]
        # A missing value only leaves its own cell uncomputed, so it is no reason to drop a row.
        if spec.drop_missing and any(means_missing(row[i], spec.missing) for i in key_indices):
            dropped += 1
            continue
        if rows and _holds_only_errors(row):
            rows[-1] = [
                f"{above} {cell}".strip() for above, cell in zip(rows[-1], row, strict=True)
            ]
            continue
        lines.append(line)
        rows.append(row)
        if len(rows) * len(header) > limits.CHECKED_CELLS:
            raise InputError(f"{source}: more than the limit of {limits.CHECKED_CELLS:,} cells")
    if not rows:
        raise InputError(f"{source}: no rows below the header")

    mark = stated or numerals.evident_mark(cell for row in rows for cell in row)
    columns = zip(header, zip(*rows, strict=True), strict=True)
    texts: dict[str, Sequence[str]] = {column: cells for column, cells in columns if column}
    warnings = list(table.warnings)
    for column, entries in () if stated else texts.items():
        doubted = numerals.first_ambiguous(entries, mark, table.suggests_decimal_comma)
        if doubted is not None:
            place = f"{source}, row {lines[doubted]}, column '{column}'"
            raise InputError(f"{place}: '{entries[doubted]}' {numerals.ambiguity()}")
        if mark and (warning := numerals.separator_warning(column, entries, mark)):
            warnings.append(warning)
    if dropped:
        warnings.append(f"Dropped {dropped:,} of {dropped + len(rows):,} rows for missing keys.")
    return ResultsFile(name, lines, texts, mark or ".", spec.missing, warnings)


def _holds_only_errors(row: Sequence[str]) -> bool:
    """Say whether a row has only the bracketed errors of the one above, as in a saved table."""
    return not row[0] and all(cell[0] + cell[-1] in ("()", "[]") for cell in row if cell)


def _table(path: Source, spec: CheckSpec) -> RawTable:
    """Read a file, and name the row names that R and pandas write under no name."""
    if isinstance(path, PythonTable):
        return path.as_text(spec.dialect)
    content, source = read_bytes(path, limits.DATA_BYTES), source_name(path)
    if nameless := _NAMELESS_FIRST_COLUMN.match(content):  # then no fuller row is the header
        first_line = [cell.decode(errors="replace") for cell in nameless[2].split(nameless[1])]
        wanted = ["", *(cell.strip('"') for cell in first_line)]
    else:
        wanted = list(spec.keys)
    table = parse_table(content, source, wanted, spec.dialect)
    lacks_one_key = names_found(table.header, spec.keys) == len(spec.keys) - 1
    if not nameless and lacks_one_key and len(spec.data) == 1:
        table = parse_table(content, source, [*spec.keys, ""], spec.dialect)
    table = _with_one_header_line(table)
    header, records = list(table.header), list(table.records)
    absent = [key for key in spec.keys or [ROW] if not names_found(header, [key])]
    is_counted = all(cells[0].strip().isdigit() for _, cells in records if not is_blank(cells))
    if len(absent) == 1 and not trim(header[0]) and not is_counted:
        header[0] = absent[0]
    return replace(table, header=header, blocks=blocks_of(iter(records)))


def _with_one_header_line(table: RawTable) -> RawTable:
    """Join the lines of a header as pandas writes it after `agg`: acc over mean is acc_mean."""
    header, records = table.header, table.records
    named = list(filter(None, header))
    while len(set(named)) < len(named) or (header is not table.header and not header[0]):
        line, cells = next(records, (0, []))
        if not cells or any(map(numerals.is_numeral, cells)):
            records = chain([(line, cells)], records)
            break
        header = ["_".join(filter(None, pair)) for pair in zip(header, cells, strict=True)]
        named = list(filter(None, header))
    return replace(table, header=header, blocks=blocks_of(records))


def _key(text: str, mark: str) -> Value:
    number = _number(text, mark)
    return text if number is None else number


def _value(text: str, mark: str) -> Value:
    if mark == "." and len(text) <= _DOUBLE_LENGTH and _PLAIN_DECIMAL.fullmatch(text):
        return float(text)  # most results, so it saves time
    if (number := _number(text.removesuffix("%").rstrip(), mark)) is not None:
        return number
    return _TRUTHS.get(text.lower(), text)


def _number(text: str, mark: str) -> Value:
    """A float, unless that would lose digits or range."""
    form = numerals.standard_form(text, mark)
    if form is None or _HUGE_EXPONENT.search(form):
        return None
    if len(form) > _DOUBLE_LENGTH:
        return Decimal(form)
    if form.lstrip("+-").isdigit():
        return int(form)
    number = float(form)
    if 1e-300 < abs(number) < math.inf:
        return number
    exact = Decimal(form)
    return exact if exact and exact.is_finite() else number
