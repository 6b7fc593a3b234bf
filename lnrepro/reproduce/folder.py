"""An output folder: adding a batch's results to it, and reading them back."""

import csv
import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from lnrepro.errors import InputError
from lnrepro.inputs.numerals import as_number
from lnrepro.inputs.text import decode
from lnrepro.reproduce.batch import Failure, ResultFiles, sha256
from lnrepro.reproduce.catalogue import reading_order
from lnrepro.reproduce.manifest import (
    MANIFEST,
    OUTPUT_FORMAT,
    Manifest,
    ManifestEntry,
    read_manifest,
)
from lnrepro.reproduce.outcome import Outcome
from lnrepro.reproduce.tally import COMPARISON_COLUMNS
from lnrepro.studies.display import Display
from lnrepro.studies.result import Result, Value
from lnrepro.system.atomic import check_writable, make_folder, temporary_files, write_files
from lnrepro.system.locks import locked

# Of a compared table: they are text even where they look like a number.
_TEXT_COLUMNS = {
    *("printed", "note", "repeats", "slip", "evidence"),
    *("claim", "place", "statement", "reading", "holds_if", "formula", "corrected"),
}
_NOT_FINITE = ("inf", "-inf", "nan")
_TAG = "run-"  # marks the temporary files that are made only while the folder is locked


@dataclass(frozen=True)
class StoredResult:
    id: str
    entry: ManifestEntry
    files: dict[str, bytes]


Reporter = Callable[[Sequence[StoredResult]], dict[str, bytes]]


def check_folder(folder: Path) -> None:
    """Fail before the work is done, if its results could not be stored."""
    check_writable(folder / MANIFEST)
    read_manifest(folder)


def store(
    folder: Path, results: Sequence[ResultFiles], report: Reporter
) -> tuple[list[Failure], list[str]]:
    """Add results beside those already in the folder, and return the failures and warnings."""
    if not results:
        return [], []
    make_folder(folder)
    with locked(folder):  # from reading the manifest to replacing it, so that two runs both count
        _finish_killed_run(folder)
        return _store(folder, results, report)


def _finish_killed_run(folder: Path) -> None:
    """Move in what a killed run had ready, and delete its temporary files.

    The manifest is written last and moved last. So if it is among them, the run had written all
    its files and may have moved some; if it is not, the folder is as it was.
    """
    temporaries = temporary_files(folder, _TAG)
    contents = [path.read_bytes() for path in temporaries if path.is_file()]
    by_hash = {sha256(content): content for content in contents}
    for content in by_hash.values():
        with suppress(ValidationError):
            _resume(folder, Manifest.model_validate_json(content), by_hash)
    for path in temporaries:
        with suppress(OSError):
            path.unlink()


def _resume(folder: Path, manifest: Manifest, by_hash: dict[str, bytes]) -> None:
    """Write a killed run's manifest and files, except where the user has since put a file."""
    ours = before.files if (before := read_manifest(folder)) else {}
    free = set()
    for name, expected in manifest.files.items():
        if Path(name).name == name:
            found = _content(folder / name, expected)
            if name in ours or found is None or sha256(found) == expected:
                free.add(name)
    manifest.results = {n: e for n, e in manifest.results.items() if free.issuperset(e.files)}
    manifest.report = {name: sha for name, sha in manifest.report.items() if name in free}
    ready = {folder / name: by_hash[sha] for name, sha in manifest.files.items() if sha in by_hash}
    write_files(ready | {folder / MANIFEST: manifest.to_bytes()}, _TAG)


def _store(
    folder: Path, results: Sequence[ResultFiles], report: Reporter
) -> tuple[list[Failure], list[str]]:
    """Write the files, the report and the manifest, and never replace a file that is not ours."""
    empty = Manifest(format_version=OUTPUT_FORMAT, results={}, report={})
    before = read_manifest(folder) or empty
    ours = before.files

    def is_foreign(name: str, content: bytes) -> bool:
        return name not in ours and _content(folder / name, sha256(content)) not in (None, content)

    failures = []
    warnings: list[str] = []
    written: dict[str, bytes] = {}
    entries = {
        name: entry
        for name, entry in before.results.items()
        if any((folder / file).exists() for file in entry.files)
    }
    for result in results:
        if taken := [name for name, content in result.files.items() if is_foreign(name, content)]:
            message = f"{folder / taken[0]} is in the way, and lnrepro did not write it"
            failures.append(Failure(result.id, message))
        else:
            entries[result.id] = result.entry
            written |= result.files
    if not written:
        return failures, warnings

    entries = {name: entries[name] for name in sorted(entries, key=reading_order)}
    shown = []
    for name, entry in entries.items():
        files = {
            file: written.get(file) or _content(folder / file, listed) or b""
            for file, listed in entry.files.items()
        }
        if {file: sha256(content) for file, content in files.items()} == entry.files:
            shown.append(StoredResult(name, entry, files))
        else:
            warnings.append(f"The files of {name} changed after its run; the report leaves it out.")
    pages = {}
    for name, content in report(shown).items():
        if is_foreign(name, content):
            warnings.append(f"{folder / name} is left alone, because lnrepro did not write it.")
        else:
            pages[name] = content

    hashes = {name: sha256(content) for name, content in pages.items()}
    after = Manifest(format_version=OUTPUT_FORMAT, results=entries, report=hashes)
    everything = written | pages | {MANIFEST: after.to_bytes()}
    write_files({folder / name: content for name, content in everything.items()}, _TAG)
    for entry in before.results.values():  # a table that became a figure leaves its .md behind
        for name in entry.files.keys() - after.files.keys():
            if sha256(_content(folder / name, ours[name]) or b"") == ours[name]:
                try:
                    (folder / name).unlink()
                except OSError as error:
                    warnings.append(f"{folder / name} is stale, but stays: {error.strerror}.")
    return failures, warnings


def parse_csv(content: bytes, source: str) -> tuple[list[str], list[list[str]]]:
    """Return the header and rows of a result's data file, as text."""
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(decode(content, source))))
    except (csv.Error, ValueError):
        raise InputError(f"{source}: empty, or not CSV") from None
    for number, row in enumerate(rows, start=2):
        if len(row) != len(header):
            raise InputError(f"{source}, row {number}: {len(row)} cells, not {len(header)}")
    return header, rows


def _content(path: Path, expected: str) -> bytes | None:
    """Read a file, undoing a checkout's CRLF line ends if it lacks the expected hash."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.exists():
        return None
    content = path.read_bytes()
    return content if sha256(content) == expected else content.replace(b"\r\n", b"\n")


def stored_outcome(stored: StoredResult, max_rows: int | None = None) -> Outcome:
    """Read a stored result back as the outcome that it was written from.

    A table with no printed values is cut to `max_rows`, with a note that says so.
    """
    entry, name = stored.entry, f"{stored.id}.csv"
    header, rows = parse_csv(stored.files[name], name)
    notes, is_compared = list(entry.notes), set(header) >= COMPARISON_COLUMNS
    known = {field.name for field in fields(Display)}
    display = Display(**{key: part for key, part in entry.display.items() if key in known})
    if max_rows and not is_compared and len(rows) > max_rows:
        kept, which = display.key_rows(
            max_rows, len(rows), lambda column: [row[header.index(column)] or "nan" for row in rows]
        )
        if f"{stored.id}.svg" not in stored.files:
            notes.append(f"{which} in {name}.")
        rows = [rows[row] for row in kept]
    as_written = {*_TEXT_COLUMNS, *entry.keys} if is_compared else set()
    columns = {
        column: [_value(row[index], column in as_written) for row in rows]
        for index, column in enumerate(header)
    }
    if is_compared and entry.keys == ("claim",) and "kind" not in header:
        # Under `printed`, release 1.0.0 also put our bounds and our values of formulas.
        columns = {"compared with" if key == "printed" else key: columns[key] for key in header}
        notes.append("Release 1.0.0 wrote this without kinds, so it is in no count. Run it again.")
    settings = {key: entry.display[key] for key in ("formats", "hidden") if key in entry.display}
    summary = _restored(entry.summary or {})
    result = Result(
        columns, entry.keys, summary, notes, entry.warnings, for_display=display, **settings
    )
    return Outcome(stored.id, result, entry.title, entry.paper, entry.layout)


def _value(text: str, as_written: bool) -> Value:
    """Convert a CSV cell back to the value that it was written from."""
    if text in _NOT_FINITE and not as_written:
        return float(text)
    if as_written or not text.isascii() or (number := as_number(text)) is None:
        is_escaped_formula = text[:1] == "'" and text[1:2] in tuple("=+-@\t\r")
        return text[1:] if is_escaped_formula else text or None
    if text.lstrip("-").isdigit():
        return int(text) if str(number) == text else text  # 007 is a label
    return float(text) if repr(float(text)) == text else number


def _restored(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _restored(item) for key, item in content.items()}
    if isinstance(content, list):
        return [_restored(item) for item in content]
    return float(content) if content in _NOT_FINITE else content
