"""A config file and flags, loaded as a typed spec and the sections around it."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args, get_origin

from lnrepro.errors import InputError, nearest_choice, suggestion
from lnrepro.inputs.yaml_tree import Document, KeyPath, read_yaml
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.printed import PrintedCell, printed_cells
from lnrepro.reproduce.sections import Sections, safe_id
from lnrepro.reproduce.validation import validate
from lnrepro.studies.registry import COMMANDS, VARIANT_KEY
from lnrepro.studies.result import Result
from lnrepro.studies.spec import Spec, as_list
from lnrepro.studies.study import Study

Settings = dict[str, Any]  # a command's own keys, before its spec types them
PrintedReader = Callable[[Settings, Sections, Document, Path], tuple[Settings, list[PrintedCell]]]
PairingHook = Callable[[Result, "Config"], tuple[Result, "Config"]]


@dataclass(frozen=True, kw_only=True)
class ComparingStudy(Study):
    """A study with its own way to find its printed values, in place of the `printed` block.

    `read_printed(settings, sections, document, folder)` runs as a config loads. It returns the
    settings that the study may see, and the printed cells. If those take their names from the
    result, then `pair(result, config)` finds them after the run, and returns both made ready for
    the comparison.
    """

    read_printed: PrintedReader
    pair: PairingHook | None = None


@dataclass(frozen=True)
class Config:
    """All that was asked for: a study with its settings, and any printed values to judge."""

    id: str
    command: str
    study: Study
    spec: Spec
    sections: Sections = field(default_factory=Sections)
    printed: list[PrintedCell] = field(default_factory=list)
    document: Document = field(default_factory=lambda: Document("the command line"))
    overridden: bool = False  # flags have changed what the file asks for
    inferred: Settings = field(default_factory=dict)  # the keys that would fix what was guessed

    @property
    def pair(self) -> PairingHook | None:
        return self.study.pair if isinstance(self.study, ComparingStudy) else None

    @property
    def sha256(self) -> str:
        """Hash the content, so that comments, encoding and line ends do not count."""
        canonical = json.dumps(self.document.content, sort_keys=True)
        return hashlib.sha256(canonical.encode()).hexdigest()

    def no_column(self, path: KeyPath, name: str, columns: Iterable[str]) -> InputError:
        """Make the error for a key that names a column which the result does not have."""
        return self.document.error(path, f"no column '{name}'; {suggestion(name, columns)}")


def read_document(path: Path) -> Document:
    document = read_yaml(path)
    if not isinstance(document.content, dict):
        raise document.error((), "a config is keys with values, such as 'command: remes'")
    return document


def config_from_flags(command: str, flags: Mapping[str, Any]) -> Config:
    """Make the config of a command that was given no file."""
    study, settings = _choose_study(command, {}, flags, None), _with_flags({}, flags)
    return Config(command, command, study, validate(study.spec, settings, None))


def load_config(
    path: Path, command: str | None = None, flags: Mapping[str, Any] | None = None
) -> Config:
    """Load a config file, with flags over its keys. `command` is the one that the user typed."""
    flags = flags or {}
    document = read_document(path)
    sections = _sections(document)
    settings = {k: v for k, v in document.content.items() if k not in Sections.model_fields}
    command = _choose_command(sections.command, command, settings, document)
    study = _choose_study(command, settings, flags, document)
    if isinstance(study, ComparingStudy):
        settings, printed = study.read_printed(settings, sections, document, path.parent)
        has_printed = bool(printed or study.pair)
    else:
        printed = printed_cells(sections, document)
        has_printed = bool(printed)
    for key in ("layout", "quantities", "printed_reps"):
        if key in document.content and not has_printed:
            raise document.error((key,), "describes printed values, and this config has none")
    settings = _with_flags(settings, flags)
    for key, info in study.spec.model_fields.items():
        if key in settings and key not in flags and _has_path(info.annotation):
            is_list = get_origin(info.annotation) is tuple and key != "data"  # which keeps commas
            given = as_list(settings[key]) if is_list else settings[key]
            settings[key] = _relative_to(path.parent, given)
    spec = validate(study.spec, settings, document, flags)
    try:
        name = sections.id or safe_id(path.stem)
    except ValueError as error:
        raise document.error(("id",), f"is required, because the file name {error}") from None
    return Config(name, command, study, spec, sections, printed, document, bool(flags))


def printed_in(name: str, folder: Path) -> list[PrintedCell]:
    """Read the printed cells of another config: one in this folder, or one of the catalogue."""
    beside = (path for path in (folder / name, folder / f"{name}.yaml") if path.is_file())
    document = read_document(next(beside, None) or find_config(name))
    if not (cells := printed_cells(_sections(document), document)):
        raise InputError(f"'{name}' has no table of printed values to examine")
    return cells


def _has_path(annotation: Any) -> bool:
    return annotation is Path or any(map(_has_path, get_args(annotation)))


def _relative_to(folder: Path, given: Any) -> Any:
    """Resolve a config's paths against its own folder."""
    if isinstance(given, list):
        return [_relative_to(folder, item) for item in given]
    return folder / given if isinstance(given, str) and given != "-" else given


def _sections(document: Document) -> Sections:
    own = {k: v for k, v in document.content.items() if k in Sections.model_fields}
    return validate(Sections, own, document)


def _choose_command(
    named: str | None, typed: str | None, settings: Mapping[str, Any], document: Document
) -> str:
    """Return the command that the config names or the user typed, which must agree."""
    command = named or typed
    if command is None:
        for key in settings:
            if nearest_choice(key, ["command"]):
                raise document.error((key,), "unknown key; did you mean 'command'?")
        raise document.error(("command",), f"is required; choose from {', '.join(COMMANDS)}")
    if command not in COMMANDS:
        message = f"unknown command '{command}'; {suggestion(command, COMMANDS)}"
        raise document.error(("command",), message)
    if typed and typed != command:
        raise document.error(("command",), f"this config is for '{command}', not '{typed}'")
    return command


def _choose_study(
    name: str, settings: Settings, flags: Mapping[str, Any], document: Document | None
) -> Study:
    """Return the command's study, and refuse any key or flag that it does not take."""

    def error(key: str, message: str) -> InputError:
        if document and key not in flags:
            return document.error((key,), message)
        return InputError(message, key=key)

    command, given = COMMANDS[name], {**settings, **flags}
    variant = given.pop(VARIANT_KEY, None) if len(command.variants) > 1 else None
    if variant is not None and variant not in command.variants:
        message = f"unknown value '{variant}'; {suggestion(str(variant), command.variants)}"
        raise error(VARIANT_KEY, message)
    study = command.study(variant)
    for key in given:
        if key not in study.spec.model_fields:
            if key in flags and len(command.variants) > 1:
                chosen = variant or command.variants[0]
                raise error(key, f"does not apply to the {chosen} experiment")
            known = [*study.spec.model_fields, *Sections.model_fields]
            raise error(key, f"unknown key; {suggestion(key, known)}")
    return study


def _with_flags(settings: Settings, flags: Mapping[str, Any]) -> Settings:
    """Lay the flags over a config's keys, and drop the key that only chooses the study."""
    return {key: value for key, value in {**settings, **flags}.items() if key != VARIANT_KEY}
