"""Rows for programs: CSV and JSON, at full precision and a block at a time."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain
from types import SimpleNamespace
from typing import Any

from lnrepro.inputs.numerals import as_number
from lnrepro.reproduce.outcome import Outcome
from lnrepro.studies.result import Value, plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: Value) -> str:
    """Write a value with all its digits, a truth value as yes or no, and None as nothing."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:g}" if value.is_finite() else str(float(value))
    return str(value)


def to_csv(outcome: Outcome) -> Iterator[str]:
    header: list[list[Value]] = [[name] for name in outcome.result.columns]
    for block in chain([header], outcome.result.blocks()):
        lines: list[str] = []
        # Python 3.11 quotes a carriage return only if its lines end in one, so ours do at first.
        writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
        writer.writerows(zip(*map(_csv_column, block), strict=True))
        yield "".join([line.removesuffix("\r\n") + "\n" for line in lines])


def summary_of(outcome: Outcome) -> dict[str, Any]:
    """Collect all of an outcome but its rows: the summary, verdicts, notes and warnings."""
    result = outcome.result
    summary: dict[str, Any] = plain(dict(result.summary))
    if outcome.is_compared:
        tally = outcome.tally
        verdicts = {str(verdict): count for verdict, count in outcome.verdict_counts.items()}
        summary |= {"verdicts": verdicts, "kinds": tally.as_data(), "slips": len(tally.slips)}
    return summary | {"notes": list(result.notes), "warnings": list(result.warnings)}


def to_json(outcome: Outcome) -> Iterator[str]:
    summary = summary_of(outcome)
    yield '{\n  "rows": ['
    for index, row in enumerate(outcome.result.rows()):
        yield f"{',' if index else ''}\n    {json.dumps(_json_ready(row))}"
    yield '\n  ],\n  "summary": '
    yield json.dumps(_json_ready(summary), indent=2).replace("\n", "\n  ") + "\n}\n"


def _csv_column(values: list[Value]) -> Iterable[Value]:
    return values if set(map(type, values)) <= {int, float} else map(_csv_cell, values)


def _csv_cell(value: Value) -> str:
    # A spreadsheet would run such text as a formula; a leading quote makes it show it.
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS) and as_number(value) is None:
        return "'" + value
    return as_text(value)


def _json_ready(content: Any) -> Any:
    """Replace what JSON lacks: NaN by null, infinity by "inf", and a Decimal by its text."""
    if isinstance(content, float):
        if math.isfinite(content):
            return content
        return None if math.isnan(content) else str(content)
    if isinstance(content, dict):
        return {key: _json_ready(item) for key, item in content.items()}
    if isinstance(content, list):
        return [_json_ready(item) for item in content]
    return as_text(content) if isinstance(content, Decimal) else content
