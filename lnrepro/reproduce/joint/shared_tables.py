"""Several configs' tables as one simulation, if they differ only in what they report of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from lnrepro.errors import InputError
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.config import Config, load_config
from lnrepro.reproduce.joint.whole_table import printed_numbers
from lnrepro.reproduce.printed import PrintedCell, cell_name
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Spec
from lnrepro.studies.study import Context, Study


@dataclass(frozen=True)
class Cell:
    table: str
    number: Decimal
    printed: PrintedCell


@dataclass(frozen=True)
class SharedTables:
    study: Study
    spec: Spec  # asks for the cells of all the tables
    printed_reps: int
    result: Result
    cells: dict[int, Cell]  # by their rows in the result


def shared_tables(paths: Sequence[Path], context: Context) -> SharedTables:
    tables = [_load(path) for path in paths]
    first, reps = tables[0], tables[0].sections.printed_reps
    for table in tables:
        if "reps" not in table.study.spec.model_fields or not table.sections.printed_reps:
            raise InputError(f"{table.id} is no simulated table with printed_reps")
        if table.study is not first.study or table.sections.printed_reps != reps:
            raise InputError(f"{first.id} and {table.id} differ in experiment or printed_reps")
    assert reps is not None
    spec = _merged(tables, context)
    result = first.study.run(spec, context)
    cells: dict[int, Cell] = {}
    for table in tables:
        # A key that a table has one value of is in its settings, and not in its cells.
        settings = {k: v[0] for k, v in table.spec if isinstance(v, tuple) and len(v) == 1}
        keyed = [replace(cell, keys=settings | cell.keys) for cell in table.printed]
        originals = {id(copy): cell for copy, cell in zip(keyed, table.printed, strict=True)}
        for row, number, copy in printed_numbers(result, keyed):
            cell = Cell(table.id, number, originals[id(copy)])
            if cells.setdefault(row, cell) is not cell:
                name = cell_name(cell.printed.keys)
                raise InputError(f"{cells[row].table} and {table.id} both print the cell {name}")
    return SharedTables(first.study, spec, reps, result, cells)


def _load(path: Path) -> Config:
    """A file, with or without its suffix, or else an id."""
    files = (file for file in (path, Path(f"{path}.yaml")) if file.is_file())
    return load_config(next(files, None) or find_config(str(path) if path.suffix else path.name))


def _merged(tables: list[Config], context: Context) -> Spec:
    """Lists that differ are joined, if each of their values gives rows of its own."""
    first, joined = tables[0], {}
    for key, value in first.spec:
        values = [getattr(table.spec, key) for table in tables]
        for table, other in zip(tables, values, strict=True):
            if other != value and not (isinstance(value, tuple) and isinstance(other, tuple)):
                raise InputError(f"{first.id} and {table.id} share no samples: {key} differs")
        if any(other != value for other in values):
            joined[key] = tuple(dict.fromkeys(item for other in values for item in other))
    if joined and (others := joined.keys() - first.study.run(first.spec, context).columns.keys()):
        raise InputError(f"the tables share no samples: {min(others)} differs")
    return first.spec.model_copy(update=joined)
