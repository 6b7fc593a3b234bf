"""A stored summary as named rows of text, which `diff` compares as it does a table's."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

from lnrepro.reproduce.diff.agreement import TextRow
from lnrepro.reproduce.diff.sentences import is_sentence
from lnrepro.reproduce.printed import cell_name
from lnrepro.reproduce.verdicts import as_number

SUMMARY = "summary"

_PAGE_TABLE = re.compile(r"(?:^(.+):\n\n)?^(\| .*)\n\| [-:].*\n((?:\| .*\n)*)", re.MULTILINE)


def summary_rows(summary: Mapping[str, Any]) -> dict[str, TextRow]:
    """Each mapping in it is a row, named by the way to it. What is empty is left out."""
    return {name: row for name, row in _rows(SUMMARY, summary) if row}


def summary_on_page(page: str) -> dict[str, Any]:
    """The rounded summary on a Markdown page of release 1.0.0, which stored it nowhere else."""
    summary: dict[str, Any] = {}
    for caption, header, body in _PAGE_TABLE.findall(page):
        names, *rows = (_cells(line) for line in [header, *body.splitlines()])
        if caption:
            summary[_key(caption.lower())] = [dict(zip(names, row, strict=False)) for row in rows]
        elif names == ["", ""]:
            summary |= {_key(row[0]): row[-1] for row in rows}
    return summary


def _rows(name: str, content: Mapping[str, Any]) -> Iterator[tuple[str, TextRow]]:
    row: dict[str, str] = {}
    inner: list[tuple[str, TextRow]] = []
    for key, item in content.items():
        if isinstance(item, dict):
            inner += _rows(f"{name} {key}", item)
        elif isinstance(item, list):
            inner += _rows(f"{name} {key}", dict(_labelled(item)))
        elif item is not None:
            row[key] = _text(item)
    yield from [(name, row), *inner]


def _labelled(items: list[Any]) -> Iterator[tuple[str, Any]]:
    """A record goes by the words that it starts with, and anything else by its place."""
    seen = Counter[str]()
    for item in items:
        fields = item.items() if isinstance(item, dict) else ()
        label = cell_name(dict(takewhile(lambda field: _is_word(field[1]), fields)))
        seen[label] += 1
        yield label if label and seen[label] == 1 else f"{label} #{seen[label]}".lstrip(), item


def _is_word(item: Any) -> bool:
    return isinstance(item, str) and as_number(item) is None and not is_sentence(item)


def _text(item: Any) -> str:
    return item if isinstance(item, str) else json.dumps(item)


def _cells(line: str) -> list[str]:
    cells = (re.sub(r"\\(.)", r"\1", cell) for cell in line[2:-2].split(" | "))
    return [c.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&") for c in cells]


def _key(label: str) -> str:
    return label.replace(" ", "_")
