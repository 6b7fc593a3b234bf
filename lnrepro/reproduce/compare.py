"""A study's rows, turned into cells and set beside the printed values."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Self

from lnrepro.inputs.numerals import as_number, in_ascii
from lnrepro.inputs.yaml_tree import KeyPath
from lnrepro.reproduce.config import Config
from lnrepro.reproduce.printed import FORMULA, PrintedCell, cell_name, key_identity
from lnrepro.reproduce.sections import Allowance, Erratum, Kind, Repeat, Uncheckable
from lnrepro.reproduce.verdicts import (
    Judgement,
    StandardErrors,
    Verdict,
    decimals_held,
    holds,
    is_beyond_bound_in_size,
    is_comparable,
    judge,
)
from lnrepro.studies.result import AS_PRINTED, NOTE, SD, SE, VALUE, Result, Row, Value

QUANTITY = "quantity"
CELL_COLUMNS = (VALUE, SE, "printed", "verdict", NOTE)


class PrintedFloat(float):
    """A numeric key that is written as the paper writes it: 0.10, not 0.1."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, in_ascii(text))
        number.text = text
        return number

    def __getnewargs__(self) -> tuple[Any]:  # for pickle
        return (self.text,)

    def __str__(self) -> str:
        return self.text


def compare(result: Result, config: Config) -> Result:
    """Judge the result, and return a row for each cell: those printed first, in their order."""
    keys, computed = _computed_cells(result, config)
    rows, seen, left_out = [], set(), 0
    for printed in config.printed:
        identity = _identity_of(printed, keys, config)
        if identity in seen:
            raise _error(printed, config, "this cell is printed twice")
        seen.add(identity)
        if identity in computed:
            rows.append(_row_with_verdict(computed.pop(identity), printed, config))
        elif config.overridden:
            left_out += 1
        elif printed.remark(Uncheckable):
            rows.append(_row_with_verdict({}, printed, config))
        else:
            raise _error(printed, config, "the command computes no such cell")
    if not rows:
        warning = "The flags leave out every printed cell."
        return replace(result, warnings=(*result.warnings, warning))
    rows += computed.values()
    extras = [name for name in dict.fromkeys(chain.from_iterable(rows)) if name != SD]
    names = dict.fromkeys([*keys, *CELL_COLUMNS, *extras])
    notes = list(result.notes)
    if left_out:
        notes.append(f"The flags leave out {left_out} of the printed cells.")
    if config.overridden and any(row.get("verdict") == Verdict.DIFFERS for row in rows):
        notes.append("The flags change the config, so they may be why a cell differs.")
    columns = {name: [row.get(name) for row in rows] for name in names}
    return replace(result, columns=columns, keys=keys, notes=notes, depends_on={})


def _computed_cells(
    result: Result, config: Config
) -> tuple[tuple[str, ...], dict[tuple[Any, ...], Row]]:
    """Return the key columns of the cells, and each computed cell by its keys."""
    quantities = config.sections.quantities
    if quantities is None and VALUE in result.columns:
        keys, cells = result.keys, result.rows()
    else:
        available = [name for name in result.columns if name not in result.keys]
        for name in quantities or ():
            if name not in available:
                raise config.no_column(("quantities",), name, available)
        keys, cells = (*result.keys, QUANTITY), _melt(result, quantities or tuple(available))
    by_identity: dict[tuple[Any, ...], Row] = {}
    for cell in cells:
        if by_identity.setdefault(tuple([key_identity(cell[k]) for k in keys]), cell) is not cell:
            name = cell_name({key: cell[key] for key in keys})
            raise config.document.error((), f"the cell {name} is asked for twice")
    return keys, by_identity


def _melt(result: Result, quantities: tuple[str, ...]) -> Iterator[Row]:
    """Reshape the rows from wide to long, with one cell for each row and quantity."""
    seen = set()
    for row in result.rows():
        for name in quantities:
            if name in result.depends_on:
                owner = (name, *(row[key] for key in result.depends_on[name]))
                if owner in seen:
                    continue
                seen.add(owner)
            if row[name] is not None:
                yield {key: row[key] for key in result.keys} | {QUANTITY: name, VALUE: row[name]}


def _identity_of(printed: PrintedCell, keys: tuple[str, ...], config: Config) -> tuple[Any, ...]:
    if printed.keys.keys() == set(keys):
        return tuple([key_identity(printed.keys[key]) for key in keys])
    if config.overridden:
        return (id(printed),)  # the flags ask for another kind of row, which no printed cell is
    message = f"a cell's keys are {', '.join(keys)}, not {', '.join(printed.keys)}"
    raise config.document.error(printed.path, message)


def _row_with_verdict(cell: Row, printed: PrintedCell, config: Config) -> Row:
    """Return a computed cell's row with the printed value, the verdict and its note."""
    value, text = cell.get(VALUE), printed.text
    if text == FORMULA and cell.get(AS_PRINTED) is not None:
        text = f"{cell[AS_PRINTED]:#.8g}"
    elif printed.kind is Kind.FORMULA and value is not None:
        raise _error(printed, config, "its measure gives no formula to compare")
    errors = _standard_errors(cell, config.sections.printed_reps)
    judgement = judge(value, text, [remark for remark, _ in printed.remarks], errors)
    if judgement.verdict is Verdict.DIFFERS and not is_comparable(value, text):
        raise _error(printed, config, f"'{text}' is neither a number nor a bound such as < 0.01")
    if value is not None and config.pair:
        judgement = _with_stricter_rules(judgement, value, printed, errors)
    if judgement.verdict is Verdict.MATCH and errors is None and not config.overridden:
        for remark, path in printed.remarks:
            if isinstance(remark, Erratum):
                message = f"{cell_name(printed.keys)} matches the printed {text}: it is no erratum"
                raise config.document.error(path, message)
    row = dict(cell)
    for key, given in printed.keys.items():
        row[key] = _key_as_printed(cell.get(key), given)
    row["printed"] = (text or None) if printed.is_quoted else None
    row["verdict"] = str(judgement.verdict)
    row[NOTE] = "; ".join(filter(None, [judgement.note, cell.get(NOTE)]))
    if errors:
        row["z"] = judgement.z
    if config.sections.layout.decimals:
        row["decimals"] = decimals_held(value, text)
    for name, entry in _columns_on_record(printed, judgement.verdict, config.id).items():
        if name not in printed.keys:
            row[name] = entry
    return row


def _with_stricter_rules(
    judgement: Judgement, value: Value, printed: PrintedCell, errors: StandardErrors | None
) -> Judgement:
    """Fail a cell of a user's table for what rounding cannot excuse, unless it is on record."""
    if judgement.verdict is Verdict.DIFFERS and printed.fault:
        return judgement._replace(note="; ".join(filter(None, [judgement.note, printed.fault])))
    if judgement.verdict not in (Verdict.MATCH, Verdict.CLOSE):
        return judgement
    fault = printed.fault
    if is_beyond_bound_in_size(value, printed.text):
        fault = "it is within the bound only by its sign"
    elif judgement.verdict is Verdict.CLOSE and printed.is_strict:
        fault = f"{judgement.note}, which is not enough in a strict check"
    elif judgement.verdict is Verdict.CLOSE and not (errors or printed.remark(Allowance)):
        is_whole = printed.is_count and printed.text.lstrip("-").isdigit()
        fault = "a whole count is not rounded" if is_whole else fault
    if not fault:
        return judgement
    if (erratum := printed.remark(Erratum)) and holds(value, erratum.right):
        return Judgement(Verdict.ERRATUM, erratum.cause, judgement.z)
    return Judgement(Verdict.DIFFERS, fault, judgement.z)


def _columns_on_record(printed: PrintedCell, verdict: Verdict, result_id: str) -> Row:
    added: Row = {"kind": str(printed.kind), **printed.wording}
    if printed.kind is Kind.STATEMENT:
        added["holds_if"] = printed.text or None
    for remark, path in printed.remarks:
        if isinstance(remark, Erratum) and verdict is Verdict.ERRATUM:
            added |= erratum_columns(remark, path, printed, result_id)
        elif isinstance(remark, Repeat):
            added["repeats"] = remark.reason
    return added


def erratum_columns(erratum: Erratum, path: KeyPath, cell: PrintedCell, result_id: str) -> Row:
    """Return the columns that an erratum adds. One that names no slip is a slip of its own."""
    name = cell.keys["claim"] if path[0] == "claims" else int(path[1]) + 1
    stated = {"corrected", "source", "consequence", "evidence"}
    slip = erratum.slip or f"{result_id}/{name}"
    return {"slip": slip} | erratum.model_dump(include=stated, exclude_none=True)


def _standard_errors(cell: Row, printed_reps: int | None) -> StandardErrors | None:
    if cell.get(SE) is None:
        return None
    papers = cell[SD] / math.sqrt(printed_reps) if printed_reps and cell.get(SD) else 0.0
    return StandardErrors(cell[SE], papers)


def _key_as_printed(computed: Any, printed: str) -> Any:
    """Return a key's value, which keeps the paper's spelling if it is a float."""
    if isinstance(computed, float) or (computed is None and as_number(printed) is not None):
        return PrintedFloat(printed)
    return computed if computed is not None else printed or None


def _error(printed: PrintedCell, config: Config, message: str) -> Exception:
    message = f"{cell_name(printed.keys)}: {message}"
    return config.document.error(printed.path, message, printed.lines_below)
