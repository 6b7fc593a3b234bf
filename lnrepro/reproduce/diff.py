"""The differences between two output folders, found in their data files."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from pathlib import Path
from statistics import NormalDist
from typing import Any

from lnrepro.errors import InputError
from lnrepro.reproduce.catalogue import reading_order
from lnrepro.reproduce.folder import parse_csv
from lnrepro.reproduce.manifest import MANIFEST, RESULT_SUFFIXES, Entry, Manifest, read_manifest
from lnrepro.reproduce.printed import cell_name, key_identity
from lnrepro.reproduce.sections import Tolerance
from lnrepro.reproduce.verdicts import Verdict, as_number
from lnrepro.studies.result import SE, VALUE

FALSE_ALARM_RATE = 0.001  # of --statistical, over all the simulated cells together
OTHER_FILES = "(folder)"
PRESENT, MISSING = "present", "missing"

# z is a difference of near-equal numbers, so last bits of the value move it by more than that.
_Z_TOLERANCE = Tolerance(absolute=1e-6)

TextRow = dict[str, str]


@dataclass(frozen=True)
class Difference:
    cell: str
    column: str
    old: str
    new: str
    z: float | None = None


@dataclass(frozen=True)
class FolderDiff:
    results: dict[str, list[Difference]]  # every result, the unchanged ones too
    simulated_cells: int
    z_limit: float | None


@dataclass(frozen=True)
class _Side:
    """One folder's version of a result."""

    entry: Entry
    header: list[str]
    rows: dict[tuple[Any, ...], TextRow]


def diff_folders(old: Path, new: Path, statistical: bool = False) -> FolderDiff:
    """The old folder is the baseline, so its tolerances apply."""
    old_manifest, new_manifest = _manifest(old), _manifest(new)
    old_files, new_files = _file_names(old), _file_names(new)
    names = sorted(old_manifest.results | new_manifest.results, key=reading_order)
    results: dict[str, list[Difference]] = {name: [] for name in names}

    # A file that both folders have lost is no less missing.
    expected = old_files | new_files | old_manifest.files.keys() | new_manifest.files.keys()
    for file in sorted(expected - (old_files & new_files)):
        stem, suffix = Path(file).stem, Path(file).suffix
        owner = stem if stem in results and suffix in RESULT_SUFFIXES else OTHER_FILES
        difference = _presence(f"file {file}", file in old_files, file in new_files)
        results.setdefault(owner, []).append(difference)

    pairs = {}
    for name in names:
        before, after = old_manifest.results.get(name), new_manifest.results.get(name)
        if before and after and f"{name}.csv" in old_files & new_files:
            keys = before.keys
            pairs[name] = _read(old, name, before, keys), _read(new, name, after, keys)
        elif not results[name]:
            results[name].append(_presence("manifest entry", bool(before), bool(after)))

    cells = sum(bool(row.get(SE)) for side, _ in pairs.values() for row in side.rows.values())
    z_limit = -NormalDist().inv_cdf(FALSE_ALARM_RATE / 2 / max(cells, 1)) if statistical else None
    for name, (before_side, after_side) in pairs.items():
        results[name] += _table_differences(before_side, after_side, z_limit)
    return FolderDiff(results, cells, z_limit)


def _manifest(folder: Path) -> Manifest:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    manifest = read_manifest(folder)
    if manifest is None or not manifest.results:
        raise InputError(f"{folder} holds no results: no {MANIFEST} of 'lnrepro run' lists any")
    return manifest


def _file_names(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir() if not path.name.startswith(".")}


def _presence(what: str, in_old: bool, in_new: bool) -> Difference:
    return Difference(what, "", PRESENT if in_old else MISSING, PRESENT if in_new else MISSING)


def _read(folder: Path, name: str, entry: Entry, keys: tuple[str, ...]) -> _Side:
    path = folder / f"{name}.csv"
    header, lines = parse_csv(path.read_bytes(), str(path))
    rows, seen = {}, Counter[tuple[Any, ...]]()
    for line in lines:
        row = dict(zip(header, line, strict=True))
        identity = tuple(key_identity(row.get(key)) for key in keys)
        seen[identity] += 1  # a user's points may repeat, and a repeated row is still a row
        rows[*identity, seen[identity]] = row
    return _Side(entry, header, rows)


def _table_differences(old: _Side, new: _Side, z_limit: float | None) -> Iterator[Difference]:
    # An exact run and a simulated one describe their errors in different columns.
    is_simulated = z_limit and any(row.get(SE) for row in old.rows.values())
    for column in (VALUE, SE) if is_simulated else dict.fromkeys(old.header + new.header):
        if old.header.count(column) != new.header.count(column):
            yield _presence(f"column {column}", column in old.header, column in new.header)
    columns = [column for column in old.header if column in new.header]
    for identity, either in (old.rows | new.rows).items():
        before, after = old.rows.get(identity), new.rows.get(identity)
        if before == after:
            continue
        cell = cell_name({key: either.get(key) for key in old.entry.keys}) or f"row {identity[-1]}"
        if before is None or after is None:
            yield _presence(cell, bool(before), bool(after))
        elif z_limit and (z := _z_score(before, after)) is not None:
            yield from _simulated_differences(cell, before, after, z, z_limit)
        else:
            for column in columns:
                tolerance = _Z_TOLERANCE if column == "z" else old.entry.tolerance
                if before[column] != after[column] and (
                    column == "printed" or not _agree(before[column], after[column], tolerance)
                ):
                    yield Difference(cell, column, before[column], after[column])


def _agree(old: str, new: str, tolerance: Tolerance) -> bool:
    """In decimal arithmetic, which holds values with more digits or range than a double."""
    a, b = as_number(old), as_number(new)
    if a is None or b is None:
        return False
    with localcontext(Emin=MIN_EMIN, Emax=MAX_EMAX):
        allowed = Decimal(tolerance.absolute) + Decimal(tolerance.relative) * max(abs(a), abs(b))
        return abs(a - b) <= allowed


def _z_score(old: TextRow, new: TextRow) -> float | None:
    numbers = [as_number(row.get(column)) for row in (old, new) for column in (VALUE, SE)]
    if None in numbers:
        return None
    old_value, old_se, new_value, new_se = (float(number or 0) for number in numbers)
    old_reps, new_reps = (float(as_number(row.get("reps")) or 0) for row in (old, new))
    if old_reps > 0 and new_reps > 0:
        # A short run that saw few rare events understates its spread, so both take the larger.
        sd = max(old_se * math.sqrt(old_reps), new_se * math.sqrt(new_reps))
        old_se, new_se = sd / math.sqrt(old_reps), sd / math.sqrt(new_reps)
    spread = math.hypot(old_se, new_se)
    return (new_value - old_value) / spread if spread else None


def _simulated_differences(
    cell: str, old: TextRow, new: TextRow, z: float, z_limit: float
) -> Iterator[Difference]:
    """The other columns, and a verdict's moves between match and close, are noise too."""
    if abs(z) > z_limit:
        yield Difference(cell, VALUE, old[VALUE], new[VALUE], z)
    if old.get("printed") != new.get("printed"):
        yield Difference(cell, "printed", old.get("printed", ""), new.get("printed", ""))
    verdicts = old.get("verdict", ""), new.get("verdict", "")
    if verdicts.count(Verdict.DIFFERS) == 1:
        yield Difference(cell, "verdict", *verdicts)
