"""`lnrepro check`: a printed table paired with the user's results, ready for the comparison."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import product
from pathlib import Path

from lnrepro import limits
from lnrepro.errors import InputError
from lnrepro.inputs.printed.reader import parse_printed_table
from lnrepro.inputs.printed.text_table import SeveralTables, TextTable
from lnrepro.inputs.text import read_bytes, source_name
from lnrepro.inputs.yaml_tree import Document
from lnrepro.reproduce.check.by_names import Names
from lnrepro.reproduce.check.candidates import agrees
from lnrepro.reproduce.check.monte_carlo import MonteCarloErrors
from lnrepro.reproduce.check.pairing import SCALE, Pairing
from lnrepro.reproduce.check.result_cells import ResultCell, ResultCells, multiplied
from lnrepro.reproduce.check.stars import Stars
from lnrepro.reproduce.check.swaps import swapped_labels
from lnrepro.reproduce.check.table_cells import ERROR, FIRST, PERCENT, Entry, TableCells
from lnrepro.reproduce.compare import QUANTITY
from lnrepro.reproduce.config import ComparingStudy, Config, Settings
from lnrepro.reproduce.diagnosis import DIAGNOSIS
from lnrepro.reproduce.printed import PrintedCell, attach_remarks, cell_name, key_identity
from lnrepro.reproduce.sections import Layout, Sections, Uncheckable
from lnrepro.reproduce.tally import PRINTED_REMARKS, PRINTED_STARS, UNCHECKED
from lnrepro.studies.check import CheckSpec, ResultsFile, read_results, run
from lnrepro.studies.result import NOTE, VALUE, Result, Row, Value
from lnrepro.wording import MANY, listed, option

_MOST_TABLES = 30  # of one file, that are each tried against the data
_ANOTHER_RUN = Uncheckable(reason="the Monte Carlo error of another run")


def paired(result: Result, config: Config) -> tuple[Result, Config]:
    """Return a row for each cell of either side, and the config with its printed cells."""
    spec = config.spec
    assert isinstance(spec, CheckSpec)
    files = read_results(spec)
    pairing, errors, guessed_table = _paired_table(spec, files, config)
    table, data, text = pairing.table, pairing.data, pairing.table.table
    # A macro is no label once the file defines it, since it is then expanded.
    if label := next((name for name in data.rename.unused if "\\" not in name), None):
        raise InputError(f"{text.source} has no label '{label}'; write PRINTED=DATA", key="rename")

    rows = _Rows(pairing, errors)
    attach_remarks(rows.printed, config.sections, config.document)  # also for columns left out
    chosen = rows.chosen()
    if not any(pairing.paired[index].cell for index in chosen):
        raise InputError(_nothing_in_common(pairing))
    printed = [rows.printed[index] for index in chosen]
    unchecked = [index for index in chosen if rows.is_unchecked(index)]
    unprinted = rows.unprinted(chosen)
    notes = [*rows.notes(chosen, unprinted), *errors.notes]
    inferred = _settings_to_repeat(pairing, [rows.printed[index] for index in unchecked])
    if guessed_table:
        inferred["printed_table"] = guessed_table
        notes.append(
            f"Of the file's tables, only table {guessed_table} fits the data. The others are not "
            f"checked (see {option('printed_table')})."
        )
    summary: dict[str, object] = {UNCHECKED: len(unchecked)}
    if remarks := [remark for remark in table.remarks if any(map(str.isdigit, remark))]:
        summary[PRINTED_REMARKS] = remarks

    layout = config.sections.layout
    if not (layout.rows or layout.columns):
        layout = _as_printed(layout, rows, chosen)
    settled = {"layout": layout, "quantities": None, "printed_reps": spec.printed_reps}
    config = replace(
        config,
        printed=printed,
        sections=config.sections.model_copy(update=settled),
        inferred=inferred,
    )
    result = Result.from_rows(
        [*(rows.rows[index] for index in chosen), *unprinted],
        rows.keys,
        summary=summary,
        hidden=tuple(summary),
        notes=notes,
        warnings=(*(warning for file in files for warning in file.warnings), *text.warnings),
    )
    return result, config


def _paired_table(
    spec: CheckSpec, files: Sequence[ResultsFile], config: Config
) -> tuple[Pairing, MonteCarloErrors, str | None]:
    """Pair the table. Of a file's several, take the only one that fits, and return which it is."""
    read = _table_reader(spec, files, config)
    try:
        return *_pairing(read(spec.printed_table), spec, files, config), None
    except SeveralTables as error:
        if len(error.choices) > _MOST_TABLES:
            raise
        fitting = []
        for choice in error.choices:
            with suppress(InputError):
                pairing, errors = _pairing(read(choice), spec, files, config)
                if any(own.cell for own in pairing.paired):
                    fitting.append((pairing, errors, choice))
        if len(fitting) != 1:
            raise
        return fitting[0]


def _pairing(
    text: TextTable, spec: CheckSpec, files: Sequence[ResultsFile], config: Config
) -> tuple[Pairing, MonteCarloErrors]:
    data = ResultCells(files, spec, [cells for _, cells in text.rows])
    errors, acknowledged = MonteCarloErrors(data), _acknowledged(config.sections)
    table = TableCells(text, data, spec.printed_mark, acknowledged.get(QUANTITY, ()))
    if not table.entries:
        raise InputError(f"{text.source}: the table has no values")
    names = Names(table, errors.error_columns, acknowledged if spec.pair_by_values else {})
    return Pairing(names), errors


def _table_reader(
    spec: CheckSpec, files: Sequence[ResultsFile], config: Config
) -> Callable[[str | None], TextTable]:
    """Return a function that reads one of the printed tables. Standard input is read only once."""
    if spec.printed:
        content, source = read_bytes(spec.printed, limits.PRINTED_BYTES), source_name(spec.printed)
    elif config.sections.printed:
        content, source = config.sections.printed.encode(), f"'printed' of {config.document.source}"
    else:
        raise InputError("is required", key="printed")
    suffix, mark = (spec.printed or Path()).suffix, spec.printed_mark
    names = [*(name for file in files for name in file.texts), *spec.rename]
    return lambda choice: parse_printed_table(content, source, suffix, names, choice, mark)


def _acknowledged(sections: Sections) -> dict[str, list[Value]]:
    """Collect the labels that a config records as uncheckable, for which no result is sought."""
    labels: dict[str, list[Value]] = defaultdict(list)
    for remark in sections.uncheckable:
        for key, values in remark.where.items():
            labels[key] += [
                value if key == QUANTITY else key_identity(value) for value in values if value
            ]
    return labels


class _Rows:
    """The computed side and the printed side of each entry, under the same keys."""

    def __init__(self, pairing: Pairing, errors: MonteCarloErrors) -> None:
        self.pairing, self.data, self.errors = pairing, pairing.data, errors
        self.keys = (*self.data.keys, QUANTITY)
        self.stars, self.swaps = Stars(pairing), swapped_labels(pairing)
        self.counts = {
            name
            for name, values in self.data.printable.items()
            if all(
                isinstance(v, int | None) or (type(v) is float and v.is_integer()) for v in values
            )
        }
        self.rows: list[Row] = []
        self.printed: list[PrintedCell] = []
        self.quantities: list[str] = []
        self._keys_at = cache(self._keys_of_rows)
        seen = Counter[tuple[float | str, ...]]()
        for index, entry in enumerate(pairing.entries):
            row = self._row(index, entry)
            self.quantities.append(row[QUANTITY])
            seen[identity := tuple([key_identity(row[key]) for key in self.keys])] += 1
            if seen[identity] > 1:  # a table may print one result twice
                row[QUANTITY] += f" #{seen[identity]}"
            self.rows.append(row)
            self.printed.append(self._printed(index, entry, row))

    def chosen(self) -> list[int]:
        wanted = self.data.spec.quantities
        return [i for i, name in enumerate(self.quantities) if not wanted or name in wanted]

    def is_unchecked(self, index: int) -> bool:
        return self.rows[index][VALUE] is None and not any(
            isinstance(remark, Uncheckable) for remark, _ in self.printed[index].remarks
        )

    def _row(self, index: int, entry: Entry) -> Row:
        own, naming = self.pairing.paired[index], self.pairing.names.namings[index]
        if own.cell:
            row = self._computed(own.cell, self.pairing.scales[index])
            row[VALUE], problem = _comparable(row[VALUE], entry)
            row[DIAGNOSIS] = self.swaps.get(index)
            if problem:
                row[NOTE] = problem
        else:
            row = dict.fromkeys(self.keys) | naming.unknown | own.address
            row |= {QUANTITY: self._title(index), VALUE: None}
            lack = (
                (entry.problem, None) if entry.problem else self._why_unpaired(index, row[QUANTITY])
            )
            row[NOTE], row[DIAGNOSIS] = lack
        return row | {PRINTED_STARS: self.stars.printed.get(index)} if self.stars.printed else row

    def _computed(self, cell: ResultCell, scale: float) -> Row:
        value = multiplied(self.data.value(cell), scale)
        row = {**self._keys_at(cell.rows), QUANTITY: cell.quantity, VALUE: value}
        for name, size in self.errors.of(cell).items():
            row[name] = size * scale
        return row

    def _keys_of_rows(self, rows: tuple[int, ...]) -> Row:
        return dict.fromkeys(self.data.keys) | self.data.keys_of(rows)

    def _title(self, index: int) -> str:
        """Name the quantity of an entry that has no result, in the table's own words if need be."""
        own, naming = self.pairing.paired[index], self.pairing.names.namings[index]
        labels = [label for label in dict.fromkeys(naming.title) if label not in own.explained]
        is_guess = QUANTITY not in naming.address and labels and naming.unmatched
        is_row_known = self.pairing.table.row_axes not in naming.unmatched or naming.unknown
        if QUANTITY in own.address and is_row_known and not (is_guess and not naming.unknown):
            return str(own.address[QUANTITY])
        name = self.data.rename("/".join(labels)) or VALUE
        place = self.pairing.entries[index].place
        return name if place == FIRST else f"{name}_{'se' if place == ERROR else place.strip('()')}"

    def _why_unpaired(self, index: int, quantity: str) -> tuple[str, str | None]:
        """Say why an entry has no result, and which setting would help if that does not."""
        address, naming = self.pairing.paired[index].address, self.pairing.names.namings[index]
        unknown = {key: label for key, label in naming.unknown.items() if key not in address}
        advice = f"see {option('rename')}, or give one more {option('data')}"
        if unknown:
            return self.data.lack("such row"), advice
        if quantity not in self.data.columns:
            return f"{self.data.lack(f'column {quantity!r}')} (see {option('rename')})", None
        rows = self.data.rows_at(address)
        if all(self.data.columns[quantity][row] is None for row in rows):
            return self.data.lack("value for it" if rows else "such row"), advice
        keys = [key for key in self.data.keys if key not in address] if len(rows) > 1 else []
        reason = f"no label says which {listed(keys) or 'result'} of {self.data.source} it is"
        return reason, f"see {option('pairs')}"

    def _printed(self, index: int, entry: Entry, row: Row) -> PrintedCell:
        keys = {key: "" if row[key] is None else str(row[key]) for key in self.keys}
        is_word = isinstance(row[VALUE], str) and row[VALUE] == entry.cell
        printed = PrintedCell(keys, entry.cell if is_word else entry.text, ("printed",))
        printed.is_count = self.quantities[index] in self.counts and self.pairing.scales[index] == 1
        printed.is_strict, printed.fault = self.data.spec.strict, self.stars.wrong.get(index, "")
        if self.data.spec.printed_reps and row[QUANTITY] in self.errors.columns.values():
            printed.remarks.append((_ANOTHER_RUN, ("printed_reps",)))
        return printed

    def unprinted(self, chosen: Sequence[int]) -> list[Row]:
        """Return a row for each result that the table lacks, of the quantities that it has."""
        scales: dict[str, set[float]] = defaultdict(set)
        used: dict[str, set[int]] = defaultdict(set)
        for index in chosen:
            if (cell := self.pairing.paired[index].cell) and cell.quantity in self.data.columns:
                scales[cell.quantity].add(self.pairing.scales[index])
                used[cell.quantity].update(cell.rows)
            elif (name := self.quantities[index]) in self.data.columns:
                scales.setdefault(name, set())
        rows = []
        for row, name in product(range(self.data.size), scales):
            if row not in used[name] and self.data.columns[name][row] is not None:
                own = scales[name]
                scale = min(own) if len(own) == 1 else self.data.spec.scale.get(name, 1)
                rows.append(self._computed(ResultCell((row,), name), scale) | {NOTE: "not printed"})
        unpaired = (self.rows[index] for index in chosen if not self.pairing.paired[index].cell)
        shown = {tuple([row[key] for key in self.keys]) for row in unpaired}
        return [row for row in rows if tuple([row[key] for key in self.keys]) not in shown]

    def notes(self, chosen: Sequence[int], unprinted: Sequence[Row]) -> Iterator[str]:
        """Yield the notes. Lists are sorted, so that the order of the data changes none."""
        pairing, compared = self.pairing, {self.quantities[index] for index in chosen}
        yield from _guesses(pairing)
        for scale in sorted(set(pairing.scales) - {1}):
            scaled = {self.quantities[i] for i in chosen if pairing.scales[i] == scale}
            title = "Read as proportions, and multiplied" if scale == PERCENT else "Multiplied"
            yield from _listing(f"{title} by {scale:g}", scaled - set(self.data.spec.scale))
        yield from self.stars.notes
        places = (cell_name({key: row[key] for key in self.keys}) for row in unprinted)
        yield from _listing("Not printed", places, "; ", most=5)
        unused = self.data.columns.keys() - compared - self.errors.error_columns
        yield from _listing(f"Columns only in {self.data.source}", unused)
        table, names = pairing.table, pairing.names
        guessed = {label for own in pairing.paired for label in own.explained}
        keyless = (a for a in table.stubs if a not in names.keys_of and names.labels[a])
        titles = (
            t for a in keyless if guessed.isdisjoint(names.labels[a]) for t in table.titles[a]
        )
        yield from _listing("Read as labels, and not compared", titles)
        left_out = set(self.quantities) - compared
        yield from _listing(f"Printed columns that {option('quantities')} leaves out", left_out)


def _guesses(pairing: Pairing) -> Iterator[str]:
    """Yield a note for each key that labels were paired with by their values."""
    keys = sorted({key for pair in pairing.inferred.values() for key in pair} - {SCALE})
    for key in keys:
        each = (
            f"'{name}' is {pair[key]}" for name, pair in pairing.inferred.items() if key in pair
        )
        yield f"Paired by values, for {key}: {'; '.join(each)}."
    if keys:
        yield (
            f"Values cannot show that a label is right: read those pairs. {option('pairs')} "
            f"overrides one, and {option('pair_by_values', False)} all."
        )


def _comparable(value: Value, entry: Entry) -> tuple[Value, str]:
    """Return a result in the form to compare, or else None and why it cannot be compared."""
    if entry.number is None:
        if isinstance(value, str | bool) and agrees(entry, value):
            return entry.cell, ""
        if isinstance(value, str | bool):
            return value, ""
        return None, f"'{entry.cell[:60]}' cannot be read as a number"
    if isinstance(value, str) and value != entry.cell:
        if value.replace(" ", "") != entry.text and not value.startswith(("<", ">")):
            return None, f"the result '{value[:60]}' is not a number"
        return value.replace(" ", ""), ""
    if isinstance(value, bool):
        return int(value), ""
    if entry.text.endswith("inf") and isinstance(value, float | int | Decimal):
        return str(value), ""  # infinity has no digits, so it is compared as a word
    return value, ""


def _as_printed(layout: Layout, rows: _Rows, chosen: Sequence[int]) -> Layout:
    """Put across the page the keys that change along most printed lines, and the others down it."""
    lines = defaultdict(list)
    for index in (index for index in chosen if rows.pairing.paired[index].cell):
        lines[rows.pairing.entries[index].line].append(rows.rows[index])
    changes = Counter(
        key for line in lines.values() for key in rows.keys if len({row[key] for row in line}) > 1
    )
    across = {key for key, count in changes.items() if 2 * count >= len(lines)}
    if len({line[0][QUANTITY] for line in lines.values()}) == 1:
        across.add(QUANTITY)
    axes = {key: axis for axis, keys in rows.pairing.names.keys_of.items() for key in keys}
    keys = sorted(rows.keys, key=lambda key: (key == QUANTITY, axes.get(key, 0)))
    down = tuple(key for key in keys if key not in across)
    columns = tuple(key for key in keys if key in across)
    return layout.model_copy(update={"rows": down, "columns": columns})


def _settings_to_repeat(pairing: Pairing, unchecked: Sequence[PrintedCell]) -> Settings:
    """Return the keys with which a config repeats this pairing, and lists what it left out."""
    pairs = {name: {k: str(v) for k, v in pair.items()} for name, pair in pairing.pairs.items()}
    keys = pairing.data.spec.keys or pairing.data.reusable_keys
    inferred = {"keys": list(keys), "pairs": pairs, "pair_by_values": False}
    return inferred | {UNCHECKED: [cell.keys for cell in unchecked]}


def _nothing_in_common(pairing: Pairing) -> str:
    """Say what each side has, when not one cell could be paired."""
    table, data = pairing.table, pairing.data
    if entry := next((entry for entry in table.entries if entry.problem), None):
        return str(table.table.error(entry.line, entry.problem))

    def names(axes: Sequence[int]) -> str:
        paths = ("/".join(filter(None, (e.labels[axis] for axis in axes))) for e in table.entries)
        return listed(list(dict.fromkeys(filter(None, paths))) or ["nameless"], MANY)

    rows, columns = names(table.stubs), names(table.levels)
    first = cell_name(data.keys_of([0]))
    return (
        f"no cell of {table.table.source} has a value in {data.source}, by its labels or by its "
        f"digits. Its rows are {rows}, and its columns are {columns}. The data's first row is "
        f"{first or 'nameless'}, and their columns are {listed(list(data.columns), MANY)} "
        f"(see {option('rename')})"
    )


def _listing(
    title: str, names: Iterable[str], separator: str = ", ", most: int = MANY
) -> list[str]:
    ordered = sorted(names)
    return [f"{title}: {listed(ordered, most, separator)}."] if ordered else []


def _settings_from_sections(
    settings: Settings, sections: Sections, document: Document, folder: Path
) -> tuple[Settings, list[PrintedCell]]:
    """Give the spec the keys that it shares with the sections. No cell can be read yet."""
    shared = ["quantities", "printed_reps"]
    if "\n" not in (sections.printed or ""):  # it names a file
        shared.append("printed")
    return settings | {key: document.content[key] for key in shared if key in document.content}, []


STUDY = ComparingStudy(
    CheckSpec,
    run,
    (
        "lnrepro check coverage",
        "lnrepro check --printed coverage.tex --data coverage.csv --quantities coverage",
    ),
    read_printed=_settings_from_sections,
    pair=paired,
)
