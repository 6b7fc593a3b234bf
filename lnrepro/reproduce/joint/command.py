"""`lnrepro joint`: tables that share their samples, tested together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from lnrepro.errors import ComputationError, InputError
from lnrepro.inputs.numerals import as_number
from lnrepro.methods import agreement
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.config import Config, load_config
from lnrepro.reproduce.joint.calibration import (
    FALSE_ALARM_RATE,
    MIN_PAPERS,
    THRESHOLDS,
    Calibration,
    calibrate,
)
from lnrepro.reproduce.joint.whole_table import printed_numbers
from lnrepro.reproduce.printed import PrintedCell, cell_name
from lnrepro.reproduce.sections import Erratum
from lnrepro.reproduce.verdicts import Verdict, holds
from lnrepro.studies.differences import CellDifferences, cell_differences
from lnrepro.studies.display import P_VALUE, Display, Ranking
from lnrepro.studies.result import NOTE, VALUE, Result, Row
from lnrepro.studies.spec import Distinct, Finite, Replications, Seed, Spec, Whole, key_error
from lnrepro.studies.study import Context, Study
from lnrepro.wording import MANY, listed

Threshold = Annotated[Finite, Field(ge=1, le=THRESHOLDS[-1]), AfterValidator(lambda z: round(z, 1))]
Size = Annotated[Whole, Field(ge=1, le=10**15)]

_RIGHT_WITHIN = 2  # standard errors of its prediction, for the right value on record
_FORMATS = {"chi_square": ".1f", "p_value": P_VALUE, "z": "+z.1f"}
_FORMATS |= dict.fromkeys(["ours", "predicted", "se"], ".4f")
_FORMATS |= dict.fromkeys(["missed", "wrong_cell", "missed_alone"], ".1%")


class JointSpec(Spec):
    """Find slips in simulated tables that were computed from the same samples.

    Such cells move together, so each can be predicted from the others far more closely than its
    own standard error suggests. A group of cells differs if the slips found are not the errata on
    record in the tables, or if its other cells fail a chi-square test. Fresh papers, simulated as
    the printed one was, measure how often the test errs.
    """

    tables: Distinct[Path]
    """The tables, by id or file: configs of simulate, with printed and printed_reps."""
    threshold: Threshold | None = None
    """The z, to one decimal, beyond which a cell is a slip. The default is the least that accuses
    1% of the fresh papers."""
    papers: Replications = MIN_PAPERS
    """The number of fresh papers."""
    planted: Annotated[Distinct[Size], Field(max_length=20)] = (3, 5, 10, 20)
    """The sizes of the slips to plant in them, in units of the last printed digit."""
    seed: Seed = 1
    """The seed of the fresh papers. The tables keep their own."""
    cells: bool = False
    """Give every cell with its prediction, in place of the groups."""

    @model_validator(mode="after")
    def _can_calibrate(self) -> Self:
        if self.threshold is None and self.papers < MIN_PAPERS:
            raise key_error("papers", f"needs {MIN_PAPERS} or more, unless threshold is given")
        return self


@dataclass(frozen=True)
class PrintedNumber:
    table: str
    number: Decimal
    printed: PrintedCell


@dataclass(frozen=True)
class SharedTables:
    study: Study
    spec: Spec  # asks for the cells of all the tables
    printed_reps: int
    result: Result
    cells: dict[int, PrintedNumber]  # by their rows in the result


def run(spec: JointSpec, context: Context) -> Result:
    """Simulate the tables, calibrate the threshold, and judge each group of cells."""
    tables = shared_tables(spec.tables, replace(context, checkpoint=None))
    numbers = {row: cell.number for row, cell in tables.cells.items()}
    if not (groups := list(cell_differences(tables.result, numbers, tables.printed_reps))):
        raise InputError("the tables print no number that their simulation gives")
    as_printed = tables.spec.model_copy(update={"reps": tables.printed_reps, "exact": False})
    calibration = calibrate(
        tables.study, as_printed, groups, spec.planted, spec.papers, spec.seed, context
    )
    if (threshold := spec.threshold or calibration.threshold) is None:
        raise ComputationError("no threshold clears the fresh papers; raise the tables' reps")
    shared = _shared_keys(tables.result, groups)
    rows, cells = [], []
    for group in groups:
        labels = {key: tables.result.columns[key][group.rows[0]] for key in shared}
        row, of_cells = _test_group(group, tables, threshold)
        rows.append(labels | row)
        cells += of_cells
    order = list(dict.fromkeys(cell.table for cell in tables.cells.values()))
    cells.sort(key=lambda cell: order.index(cell["table"]))
    slips = [
        {name: cell[name] for name in ("table", "cell", "paper", "ours", "predicted", "se", "z")}
        for cell in cells
        if cell["slip"]
    ]
    summary: Row = {"slips": slips, "planted_slips": list(calibration.planted(threshold))}
    summary |= {"calibration": _calibration_summary(calibration, threshold, spec.seed)}
    notes = list(_notes(rows, calibration, threshold))
    asked = [f"Tested together: {listed(order, MANY)}"]
    ranking: Ranking | None = ("z", "most extreme") if spec.cells else None
    return Result.from_rows(
        cells if spec.cells else rows,
        ("table", "cell") if spec.cells else shared,
        summary=summary,
        notes=notes,
        formats=_FORMATS,
        hidden=("df",),
        for_display=Display(asked, notes[0], ranking=ranking, hidden_notes=notes[:1]),
    )


def _shared_keys(result: Result, groups: list[CellDifferences]) -> tuple[str, ...]:
    """Return the keys that name a group, which all of its cells have in common."""
    return tuple(
        key
        for key in result.keys
        if all(len({result.columns[key][row] for row in group.rows}) == 1 for group in groups)
    )


def _test_group(
    group: CellDifferences, tables: SharedTables, threshold: float
) -> tuple[Row, list[Row]]:
    """Return a group's row and those of its cells. The search ignores the errata on record."""
    differences, covariance = group.values, group.covariance
    trusted = agreement.without_outliers(differences, covariance, threshold)
    predicted, se = agreement.leave_one_out_predictions(differences, covariance, trusted)
    cells, problems = [], []
    for i, number in enumerate(group.rows):
        cell, ours = tables.cells[number], tables.result.columns[VALUE][number]
        row: Row = {"table": cell.table, "cell": " ".join(filter(None, cell.printed.keys.values()))}
        row |= {"paper": cell.printed.text, "ours": ours, "predicted": ours + float(predicted[i])}
        row |= {"se": float(se[i]), "z": float((differences - predicted)[i] / se[i])}
        row |= {"slip": i not in trusted}
        problem = _disagreement(cell, row)
        cells.append(row | _verdict([problem] if problem else []))
        if problem:
            problems.append(f"{cell.table}, {cell_name(cell.printed.keys)}: {problem}")
    chi_square = float(differences @ agreement.precision_matrix(covariance, trusted) @ differences)
    if trusted and agreement.chi_square_z(chi_square, len(trusted)) > threshold:
        problems.append("the chi-square is too large")
    row = {"cells": len(cells), "slips": len(cells) - len(trusted), "chi_square": chi_square}
    p_value = agreement.chi_square_p(chi_square, len(trusted)) if trusted else None
    return row | {"df": len(trusted), "p_value": p_value} | _verdict(problems), cells


def _disagreement(cell: PrintedNumber, row: Row) -> str:
    """Say how the finding and the record disagree, or return "" if they do not."""
    if (erratum := cell.printed.remark(Erratum)) is None:
        return "a slip that is not on record" if row["slip"] else ""
    if not row["slip"]:
        return "on record as an erratum, but not found here"
    # With no evidence, the record's right value is the true one, and not that of these samples.
    if erratum.evidence and not _is_predicted(erratum.right, row["predicted"], row["se"]):
        return f"the erratum on record expects {erratum.right}"
    return ""


def _is_predicted(right: str, predicted: float, se: float) -> bool:
    number = as_number(right)
    is_near = number is not None and abs(float(number) - predicted) <= _RIGHT_WITHIN * se
    return is_near or holds(predicted, right)


def _verdict(problems: list[str]) -> Row:
    verdict = Verdict.DIFFERS if problems else Verdict.CLOSE
    return {"verdict": str(verdict), NOTE: "; ".join(problems)}


def _calibration_summary(calibration: Calibration, threshold: float, seed: int) -> Row:
    return {
        "threshold": threshold,
        "papers": calibration.papers,
        "seed": seed,
        "false_alarms": calibration.false_alarms(threshold),
        "calibrated_threshold": calibration.threshold,
        "chi_square_per_df": calibration.chi_square_per_df,
    }


def _notes(rows: list[Row], calibration: Calibration, threshold: float) -> Iterator[str]:
    chi_square, df, slips = (sum(row[key] for row in rows) for key in ("chi_square", "df", "slips"))
    any_differs = any(row["verdict"] == Verdict.DIFFERS for row in rows)
    yield (
        f"A slip lies beyond z = {threshold:g} of what the other cells from its samples predict. "
        f"Slips found: {slips:,}{'' if any_differs or not slips else ', all on record as errata'}. "
        f"The other cells have a chi-square of {chi_square:,.1f} on {df:,} degrees of freedom."
    )
    false_alarms = (
        f"Fresh papers without a slip that the test accused: "
        f"{calibration.false_alarms(threshold):,} of {calibration.papers:,}. Their chi-square was "
        f"{calibration.chi_square_per_df:.2f} for each degree of freedom."
    )
    if least := calibration.threshold:
        false_alarms += f" The least threshold that accuses {FALSE_ALARM_RATE:.0%} is {least:g}."
    yield false_alarms
    yield (
        "A planted slip moves one cell of a fresh paper by `size` units of its last digit. The "
        "test misses it, perhaps blaming a wrong cell; `missed_alone` judges the cell by itself."
    )


def shared_tables(paths: Sequence[Path], context: Context) -> SharedTables:
    """Run several tables as one simulation. They may differ only in what they report of it."""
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
    cells: dict[int, PrintedNumber] = {}
    for table in tables:
        # A key that a table has one value of is in its settings, and not in its cells.
        settings = {k: v[0] for k, v in table.spec if isinstance(v, tuple) and len(v) == 1}
        for row, number, printed in printed_numbers(result, table.printed, settings):
            cell = PrintedNumber(table.id, number, printed)
            if cells.setdefault(row, cell) is not cell:
                name = cell_name(printed.keys)
                raise InputError(f"{cells[row].table} and {table.id} both print the cell {name}")
    return SharedTables(first.study, spec, reps, result, cells)


def _load(path: Path) -> Config:
    """Load a table from a file, with or without its suffix, or else by its id."""
    files = (file for file in (path, Path(f"{path}.yaml")) if file.is_file())
    return load_config(next(files, None) or find_config(str(path) if path.suffix else path.name))


def _merged(tables: list[Config], context: Context) -> Spec:
    """Merge the specs. Lists that differ are joined, if each value gives rows of its own."""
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


STUDY = Study(
    JointSpec,
    run,
    ("lnrepro joint jaber-joint --papers 2 --cells --out predictions.csv",),
    parallel=True,
)
