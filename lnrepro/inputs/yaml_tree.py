"""YAML as lists, dicts and text, with the line of every key.

Scalars stay text, as flags are, and the specs give them their types. So `1e-8` is a number
wherever one is wanted, `0.10` keeps its digits, and no tag can construct an object.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from lnrepro import limits
from lnrepro.errors import InputError

KeyPath = tuple[str | int, ...]

_PLAIN_WORDS = {"": None, "~": None, "null": None, ".inf": "inf", "-.inf": "-inf", ".nan": "nan"}
_PLAIN_TAGS = {None, *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool"))}


@dataclass
class Document:
    source: str
    content: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def error(self, path: KeyPath, message: str, lines_below: int = 0) -> InputError:
        """An error that names the file, the line and the key."""
        known = path
        while known and known not in self.lines:
            known = known[:-1]
        key = ".".join(part for part in path if isinstance(part, str))
        place = f"{self.source}, line {self.lines.get(known, 1) + lines_below}"
        return InputError(f"{place}: {key}: {message}" if key else f"{place}: {message}")


def parse_yaml(text: str, source: str) -> Document:
    document = Document(source)
    events = yaml.parse(text, Loader=yaml.SafeLoader)
    builder, documents = _Builder(document, events), 0
    try:
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                content = builder.build(next(events), ())
                if content is not None:
                    document.content, documents = content, documents + 1
                if documents > 1:
                    raise InputError(f"{source}, line {_line(event)}: a second YAML document")
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        start = f" (from line {error.context_mark.line + 1})" if error.context_mark else ""
        raise InputError(f"{source}, line {line}: broken YAML: {error.problem}{start}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: broken YAML: a control character") from None
    except (UnicodeError, OverflowError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}: broken YAML: {error}") from None
    return document


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


@dataclass
class _Builder:
    document: Document
    events: Iterator[Any]
    anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)
    values: int = 0

    def build(self, event: Any, path: KeyPath) -> Any:
        self.document.lines.setdefault(path, _line(event))
        if len(path) > limits.CONFIG_DEPTH:
            raise self.document.error(path[:1], f"nested more than {limits.CONFIG_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.document.error(
                    path, f"the alias *{event.anchor} has no anchor before it"
                )
            content, size = self.anchors[event.anchor]
            self._count(size, path)
            return content
        if event.tag not in _PLAIN_TAGS:
            raise self.document.error(path, f"the YAML tag {event.tag} is not allowed")
        before = self.values
        self._count(1, path)
        if isinstance(event, yaml.ScalarEvent):
            content = event.value
            if event.style is None:
                content = _PLAIN_WORDS.get(content.lower(), content)
        elif isinstance(event, yaml.SequenceStartEvent):
            content = [self.build(item, (*path, i)) for i, item in enumerate(self._children())]
        else:
            content = self._mapping(path)
        if event.anchor:
            self.anchors[event.anchor] = content, self.values - before
        return content

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        content: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.document.error(path, "a key must be plain text")
            key = event.value if path else event.value.replace("-", "_")  # as flags spell it
            first = self.document.lines.get((*path, key))
            self.document.lines[*path, key] = _line(event)
            if key in content:
                raise self.document.error((*path, key), f"duplicate key (first on line {first})")
            content[key] = self.build(next(self.events), (*path, key))
        merged = content.pop("<<", {})
        if not isinstance(merged, dict):
            raise self.document.error((*path, "<<"), "can merge one mapping only")
        return merged | content

    def _count(self, size: int, path: KeyPath) -> None:
        self.values += size
        if self.values > limits.CONFIG_VALUES:
            limit = f"{limits.CONFIG_VALUES:,}"
            raise self.document.error(path, f"more than {limit} values, with aliases expanded")
