"""manifest.json: what an output folder holds, and how each result in it is to be compared."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError, field_serializer, model_validator

from lnrepro.errors import InputError
from lnrepro.reproduce.sections import Id, Layout, Tolerance

OUTPUT_FORMAT = 1
MANIFEST = "manifest.json"
RESULT_SUFFIXES = (".csv", ".md", ".svg")


class ManifestEntry(BaseModel):
    title: str
    paper: str | None
    command: str  # the command line that regenerates the result
    config_sha256: str
    seed: int | None
    reps: int | None
    tolerance: Tolerance
    keys: tuple[str, ...]
    layout: Layout
    summary: dict[str, Any] | None = None  # release 1.0.0 stored none
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # release 1.0.0 put them among the notes
    display: dict[str, Any] = {}  # number formats and the text round the rows; `diff` ignores it
    files: dict[str, str]  # name to SHA-256
    versions: dict[str, str]  # per result, since one folder can hold the work of several runs

    def is_newer_than(self, other: "ManifestEntry") -> bool:
        """Say whether a later release wrote this, by what it holds and by its version."""
        has_summary, other_has_summary = self.summary is not None, other.summary is not None
        return (has_summary, self.release) > (other_has_summary, other.release)

    @property
    def release(self) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", self.versions.get("lnrepro", ""))[:3]]

    @field_serializer("tolerance")
    def _in_full(self, tolerance: Tolerance) -> dict[str, object]:
        settings = tolerance.model_dump()
        return {key: setting for key, setting in settings.items() if setting not in ({}, ())}

    @field_serializer("layout")
    def _as_in_the_config(self, layout: Layout) -> dict[str, object]:
        return layout.model_dump(exclude_defaults=True)


class Manifest(BaseModel):
    format_version: Annotated[int, Field(ge=1, le=OUTPUT_FORMAT)]
    results: dict[Id, ManifestEntry]
    report: dict[str, str]  # name to SHA-256

    @model_validator(mode="after")
    def _names_only_its_own_files(self) -> "Manifest":
        for name, entry in self.results.items():
            if not set(entry.files) <= {name + suffix for suffix in RESULT_SUFFIXES}:
                raise ValueError(f"the result {name} lists a file that cannot be its own")
        return self

    @property
    def files(self) -> dict[str, str]:
        listed = {name: sha for e in self.results.values() for name, sha in e.files.items()}
        return listed | self.report

    def to_bytes(self) -> bytes:
        content = self.model_dump(mode="json", exclude_unset=True)  # older entries stay as they are
        return (json.dumps(content, indent=2) + "\n").encode()


def read_manifest(folder: Path) -> Manifest | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        return Manifest.model_validate_json(path.read_bytes())
    except ValidationError as failure:
        error = failure.errors()[0]
    if error["loc"] == ("format_version",) and error["type"] == "less_than_equal":
        raise InputError(f"{path}: format {error['input']} needs a newer lnrepro")
    place = ".".join(map(str, error["loc"])) or "content"
    raise InputError(f"{path}: damaged, or not written by lnrepro ({place}: {error['msg']})")
