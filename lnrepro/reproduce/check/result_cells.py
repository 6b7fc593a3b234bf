"""The user's results as cells, each with an address: its keys' values and its column's name."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from lnrepro.errors import InputError, suggestion
from lnrepro.inputs.numerals import as_number
from lnrepro.inputs.printed.numbers import Unreadable, all_numbers
from lnrepro.reproduce.check.keys import inferred_keys
from lnrepro.reproduce.check.spellings import Renaming, Spellings, normalized
from lnrepro.reproduce.compare import CELL_COLUMNS, QUANTITY
from lnrepro.reproduce.diagnosis import DIAGNOSIS
from lnrepro.studies.check import ROW, CheckSpec, ResultsFile
from lnrepro.studies.result import AS_PRINTED, SD, Value
from lnrepro.wording import listed, option

Address = dict[str, Value]  # the values of some keys, and perhaps the quantity
Position = tuple[int, str]  # a row of the data, and a quantity

FILE = "file"  # the key that tells apart files with the same columns

# A key of such a name gets an underscore, since the comparison has its own use for the name.
_RESERVED = {*CELL_COLUMNS, QUANTITY, SD, AS_PRINTED, DIAGNOSIS, "z", "decimals"}
_RESERVED |= {"slip", "source", "consequence", "evidence", "repeats"}
_NUMBER = re.compile(r"-?[\d.]+")
# A result that was saved as text: 0.12**, 0.12 (0.03), 12 (34.5%) or [0.06, 0.18].
_FORMATTED = re.compile(
    r"(?=.*\d\.\d)(?:[-\N{MINUS SIGN}]?[\d.]+%?\** ?(?:\*|(?:[(\[±]|\+/?-).*\d.*)|[(\[][^a-z]+)"
)


class ResultCell(NamedTuple):
    """A result. It has several rows if the data repeat it, as they do a model's N for each term."""

    rows: tuple[int, ...]
    quantity: str

    @property
    def position(self) -> Position:
        return self.rows[0], self.quantity


class _Part(NamedTuple):
    rows: range
    keys: list[str]


class ResultCells:
    """The rows of all the files, one below another. A key that a file lacks is None there."""

    def __init__(
        self, files: Sequence[ResultsFile], spec: CheckSpec, printed: Sequence[Sequence[str]]
    ) -> None:
        self.spec, self.rename = spec, Renaming(spec.rename)
        self.source = listed([file.name for file in files])
        self.key_columns: dict[str, list[Value]] = {}
        self.columns: dict[str, list[Value]] = {}
        self.in_percent: set[str] = set()  # the columns that have percent signs
        self.parts: list[_Part] = []
        self.size = sum(len(file.lines) for file in files)
        self._has_repeats = False  # rows that their keys do not tell apart
        self._own_keys: dict[str, str] = {}  # by the name that the file gives them
        self._owners: dict[str, list[_Part]] = defaultdict(list)  # of each quantity
        self._repeated: dict[frozenset[tuple[str, Value]], ResultCell | None] = {}
        self._indexes: dict[tuple[int, tuple[str, ...]], dict[tuple[Value, ...], list[int]]] = {}
        stubs = {row[0] for row in printed}
        files = [_with_formatted_cells_split(file, spec.keys, stubs) for file in files]
        keys = _keys_by_file(files, spec, printed)
        addresses = {
            file.name: [(n, *sorted(keys[file.name])) for n in file.texts.keys() - keys[file.name]]
            for file in files
        }
        counts = Counter(chain.from_iterable(addresses.values()))
        for file in files:
            self._add(file, keys[file.name], any(counts[a] > 1 for a in addresses[file.name]))
        # As a setting, the keys could not say that a column is a key of some files only.
        union = list(dict.fromkeys(chain.from_iterable(keys.values())))
        is_plain = not self._has_repeats and self.columns.keys().isdisjoint(union)
        self.reusable_keys = union if is_plain and (ROW not in union or len(files) == 1) else []
        self.keys = tuple(self.key_columns)
        # A table may also print a key among its results.
        in_files = (self._own_keys[name] for name in union)
        self.printable = {key: self.key_columns[key] for key in in_files} | self.columns
        self.levels = {
            key: dict.fromkeys(value for value in column if value is not None)
            for key, column in self.key_columns.items()
        }
        self._key_names = Spellings(self._own_keys, self.rename)
        self._quantity_names = Spellings(self.columns, self.rename)
        self._key_values = Spellings(chain.from_iterable(self.levels.values()), self.rename)
        named = {"quantities": spec.quantities, "scale": spec.scale}
        for key, names in (named | {"se": [*spec.se, *spec.se.values()]}).items():
            for name in names:
                if name not in self.columns:
                    advice = suggestion(name, self.columns)
                    raise InputError(f"{self.lack(f'column {name!r}')}; {advice}", key=key)

    @cached_property
    def words(self) -> set[str]:
        """Return the results that are text, and not numbers."""
        return {v for column in self.printable.values() for v in column if isinstance(v, str)}

    def key_named(self, label: str) -> str | None:
        name = self._key_names.find(label) if label else None
        return None if name is None else self._own_keys[str(name)]

    def is_quantity(self, label: str) -> bool:
        return self._quantity_names.find(label) is not None

    def is_key_value(self, label: str, readings: Sequence[float] = ()) -> bool:
        is_number = any(n in levels for n in readings for levels in self.levels.values())
        return is_number or (bool(label) and self._key_values.find(label) is not None)

    def lack(self, what: str) -> str:
        return f"{self.source} {'has' if len(self.parts) == 1 else 'have'} no {what}"

    def rows_at(self, address: Mapping[str, Value]) -> Sequence[int]:
        """Return the rows that have these values of their keys."""
        found: list[int] = []
        for number, part in enumerate(self.parts):
            keys = tuple([key for key in part.keys if key in address])
            if rows := self._index(number, keys).get(tuple([address[key] for key in keys])):
                found = found + rows if found else rows
        return found

    def cell_at(self, address: Mapping[str, Value]) -> ResultCell | None:
        """Return the result at an address, if all the rows that it leaves open have the same."""
        quantity = str(address.get(QUANTITY))
        if (column := self.printable.get(quantity)) is None:
            return None
        rows = self.rows_at(address)
        if len(owners := self._owners[quantity]) > 1:  # as tidy and glance both have `statistic`
            fit = [len(address.keys() ^ part.keys) for part in owners]
            best = [part.rows for part, own in zip(owners, fit, strict=True) if own == min(fit)]
            rows = [row for row in rows if any(row in own for own in best)]
        if len(rows) == 1:
            return None if column[rows[0]] is None else ResultCell((rows[0],), quantity)
        if (key := frozenset(address.items())) not in self._repeated:
            filled = tuple(row for row in rows if column[row] is not None)
            is_one_value = filled and all(is_same(column[row], column[filled[0]]) for row in filled)
            self._repeated[key] = ResultCell(filled, quantity) if is_one_value else None
        return self._repeated[key]

    def value(self, cell: ResultCell) -> Value:
        return self.printable[cell.quantity][cell.rows[0]]

    def label(self, place: Position, key: str) -> Value:
        """Return a key's value, or the quantity, of the result in this row and column."""
        return place[1] if key == QUANTITY else self.key_columns[key][place[0]]

    def keys_of(self, rows: Sequence[int]) -> Address:
        """Return the keys that all of these rows share."""
        first, *others = rows
        keys = {key: own[first] for key, own in self.key_columns.items() if own[first] is not None}
        for row in others:
            keys = {key: own for key, own in keys.items() if self.key_columns[key][row] == own}
        return keys

    def is_complete(self, address: Mapping[str, Value]) -> bool:
        """Say whether an address has every key of some file."""
        return any(part.keys and all(key in address for key in part.keys) for part in self.parts)

    def _index(self, part: int, keys: tuple[str, ...]) -> dict[tuple[Value, ...], list[int]]:
        if (part, keys) not in self._indexes:
            index, columns = defaultdict(list), [self.key_columns[key] for key in keys]
            for row in self.parts[part].rows:
                index[tuple([column[row] for column in columns])].append(row)
            self._indexes[part, keys] = dict(index)
        return self._indexes[part, keys]

    def _add(self, file: ResultsFile, keys: list[str], needs_name: bool) -> None:
        """Add a file's rows. Its name is a key too if another has its keys and a quantity."""
        start = self.parts[-1].rows.stop if self.parts else 0
        rows = range(start, start + len(file.lines))
        labels = {key: file.labels(key) for key in keys}
        if repeat := _first_repeat(file, labels):
            if self.spec.keys:
                raise InputError(
                    f"{file.name}: rows {repeat[0]} and {repeat[1]} have the same {', '.join(keys)}"
                    f"; {option('keys')} must name enough columns to tell the rows apart"
                )
            self._has_repeats = True
            labels[_unused(ROW, file.texts)] = [*range(1, len(rows) + 1)]
        if needs_name:
            name: Value = str(Path(file.name).with_suffix(""))
            labels = {_unused(FILE, file.texts): [name] * len(rows)} | labels
        for name, column in labels.items():
            key = self._own_keys.setdefault(name, _unused(name, _RESERVED))
            self.key_columns.setdefault(key, [None] * self.size)[start : rows.stop] = column
        for name, column in file.values.items():
            if name not in keys:
                self.columns.setdefault(name, [None] * self.size)[start : rows.stop] = column
                if any(text.endswith("%") for text in file.texts[name]):
                    self.in_percent.add(name)
        self.parts.append(_Part(rows, [self._own_keys[name] for name in labels]))
        for name in file.texts.keys() - keys:
            self._owners[name].append(self.parts[-1])


def without(address: Address, key: str) -> Address:
    return {name: value for name, value in address.items() if name != key}


def is_same(one: Value, other: Value) -> bool:
    """Say whether two results are equal, but for rounding error."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-12)
    return one == other


def multiplied(value: Value, scale: float) -> Value:
    """Multiply in decimal arithmetic, so that 0.285 is 28.5 and not 28.499999999999996."""
    if scale == 1 or (number := as_number(value)) is None:
        return value
    product = number * Decimal(str(scale))
    return product if isinstance(value, Decimal) else float(product)


def _keys_by_file(
    files: Sequence[ResultsFile], spec: CheckSpec, printed: Sequence[Sequence[str]]
) -> dict[str, list[str]]:
    """Return each file's keys, as given or inferred. Files with the same columns get the same."""
    if spec.keys:
        return {file.name: [key for key in spec.keys if key in file.texts] for file in files}
    # A number is taken for a label only along the top and the left of the table.
    texts = {text for row in printed for text in row if not _NUMBER.fullmatch(text)}
    texts.update(*printed[:2], (row[0] for row in printed), spec.rename.values())
    labels = set(map(normalized, texts))
    keys: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for file in files:
        keys[tuple(file.texts)].update(inferred_keys(file, labels))
    return {file.name: [n for n in file.texts if n in keys[tuple(file.texts)]] for file in files}


def _unused(name: str, taken: Container[str]) -> str:
    return f"{name}_" if name in taken else name


def _first_repeat(file: ResultsFile, labels: Mapping[str, list[Value]]) -> tuple[int, int] | None:
    """Return the lines of the first two rows that have the same keys."""
    first_lines: dict[tuple[Value, ...], int] = {}
    for line, *row in zip(file.lines, *labels.values(), strict=True):
        if (first := first_lines.setdefault(tuple(row), line)) != line:
            return first, line
    return None


def _with_formatted_cells_split(
    file: ResultsFile, keys: Sequence[str], stubs: set[str]
) -> ResultsFile:
    """Make two columns, acc and acc_se, of one that was saved as text such as `73.4 ± 0.8`."""
    texts = dict(file.texts)
    for name, cells in file.texts.items():
        if name in keys or not any(_FORMATTED.fullmatch(cell) for cell in {*cells} - stubs):
            continue
        try:
            numbers = [all_numbers(cell, file.mark) for cell in cells]
        except Unreadable:
            continue
        numbers = [[row[0]._replace(role="")] if len(row) == 1 else row for row in numbers]
        for role in dict.fromkeys(number.role for row in numbers for number in row):
            column = f"{name}_{role}" if role else name
            if column == name or column not in texts:
                texts[column] = [
                    next((n.text for n in row if n.role == role), "" if row or role else cell)
                    for row, cell in zip(numbers, cells, strict=True)
                ]
    return replace(file, texts=texts)
