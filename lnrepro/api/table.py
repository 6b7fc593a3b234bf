"""`lnrepro.table`: what a command gives, for a Python program or a notebook."""

import decimal
import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from numbers import Number
from typing import Any

from lnrepro import limits
from lnrepro.api.docstrings import key_entries, lists_keys_lazily
from lnrepro.errors import InputError
from lnrepro.methods.equality import are_equal
from lnrepro.methods.numbers import is_real, refuse_times
from lnrepro.render.formats import render
from lnrepro.render.layout import format_result
from lnrepro.render.notebook import NOTEBOOK_LIMIT, to_html
from lnrepro.render.records import summary_of
from lnrepro.reproduce.catalogue import find_config
from lnrepro.reproduce.compare import PrintedFloat
from lnrepro.reproduce.config import config_from_flags, load_config
from lnrepro.reproduce.outcome import Outcome, compute
from lnrepro.studies.data import DataSpec, as_data
from lnrepro.studies.registry import COMMANDS, VARIANT_KEY
from lnrepro.studies.result import plain
from lnrepro.studies.study import Context


class Table:
    """A computed table, as `table` returns it.

    It prints as in the terminal, and shows as a table in a notebook. Two tables are equal if their
    columns and summaries are.

    Attributes
    ----------
    columns : dict of list
        Each column's values, by name, as `pandas.DataFrame` takes them. An empty cell is None, and
        a value asked for with `digits` is a Decimal.
    rows : list of dict
        The same values, with a dict for each row.
    summary : dict
        What the JSON output has under "summary": the notes, the warnings, and such entries as the
        count of each verdict.

    Examples
    --------
    >>> lnrepro.table("integral", eta=0, tau=1).rows
    [{'eta': 0.0, 'tau': 1.0, 'method': 'auto', 'value': 0.5}]
    """

    def __init__(self, outcome: Outcome) -> None:
        # Only the command line draws charts. These two hold on to the whole run, and do not pickle.
        result = replace(outcome.result, chart=None, covariance=None)
        self._outcome = replace(outcome, result=result)

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """Give each column's values, by name, as `pandas.DataFrame` takes them."""
        return {
            name: [float(x) if isinstance(x, PrintedFloat) else x for x in plain(column)]
            for name, column in self._outcome.result.columns.items()
        }

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Give the same values, with a dict for each row."""
        rows = zip(*self.columns.values(), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in rows]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Give what `--format json` has under `summary`, such as the count of each verdict."""
        return summary_of(self._outcome)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        return are_equal((self.columns, self.summary), (other.columns, other.summary))

    def __hash__(self) -> int:
        return hash(frozenset(self._outcome.result.columns))

    def __repr__(self) -> str:
        with default_decimals():
            return "".join(render(self._outcome, "table")).removesuffix("\n")

    def _repr_html_(self) -> str:
        with default_decimals():
            return to_html(format_result(self._outcome, limit=NOTEBOOK_LIMIT))


def _keys_of_every_command() -> str:
    sections = [("Every command that reads data", key_entries(DataSpec))]
    for name, command in COMMANDS.items():
        for variant in command.variants:
            spec = command.study(variant).spec
            # A key that a command describes in its own words is listed again.
            shared = [
                key
                for key, field in DataSpec.model_fields.items()
                if issubclass(spec, DataSpec)
                and spec.model_fields[key].description == field.description
            ]
            choice = f', {VARIANT_KEY}="{variant}"' if variant else ""
            sections.append((f'table("{name}"{choice})', key_entries(spec, shared)))
    return "\n\n".join(f"{call}:\n\n{textwrap.indent(keys, '    ')}" for call, keys in sections)


@lists_keys_lazily(_keys_of_every_command)
def table(id_or_config: str | os.PathLike[str], *, jobs: int = 1, **keys: Any) -> Table:
    """Compute a table of the catalogue, a config file, or the result of a command.

    Parameters
    ----------
    id_or_config : str or path
        An id such as "afw42", the path of a YAML config, or a command such as "check".
    jobs : int, default 1
        The number of processes for a simulation. It changes no number.
    **keys
        The command's keys, listed below. They override the config's. A key that takes several
        values takes a list, an array, or text such as "0..4 by 0.5". None leaves a key unset.
        `data` is a file's name, a pandas, polars or Arrow table, or a dict of columns.

    Returns
    -------
    Table
        With `rows`, `columns` and `summary`. A cell that differs from its printed value raises
        nothing, and is counted in `summary["verdicts"]`.

    Raises
    ------
    InputError
        If a key, the config or the data cannot be used.
    ComputationError
        If the computation has no trustworthy answer.

    Examples
    --------
    >>> afw42 = lnrepro.table("afw42")
    >>> afw42.summary["verdicts"]["match"], afw42.rows[0]["printed"]
    (20, '0.4297')
    >>> lnrepro.table("integral", eta=1, tau=[1, 2], digits=20).columns["value"]
    [Decimal('0.69673467014368328820'), Decimal('0.64772643852586868508')]

    Notes
    -----
    {keys}
    """
    name = os.fspath(id_or_config)
    if not (is_real(jobs) and jobs in range(1, limits.JOBS + 1)):
        raise InputError(
            f"expected a whole number from 1 to {limits.JOBS}, not {jobs!r}", key="jobs"
        )
    flags = as_flags(keys)
    with default_decimals():
        if isinstance(id_or_config, str) and name in COMMANDS:
            config = config_from_flags(name, flags)
        else:
            config = load_config(find_config(name), flags=flags)
        outcome = compute(config, Context(int(jobs)))
    for warning in outcome.result.warnings:
        warnings.warn(warning, stacklevel=3)  # past the wrapper that lists the keys
    return Table(outcome)


def default_decimals() -> AbstractContextManager[decimal.Context]:
    """Keep the caller's decimal precision and traps out of a block's arithmetic."""
    return decimal.localcontext(decimal.DefaultContext)


def as_flags(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Convert keyword arguments to what the same flags would give. None leaves a key unset."""
    given = {**keys, "data": as_data(keys.get("data"))}
    if isinstance(success := plain(given.get("success")), bool):  # a label, and not a switch
        given["success"] = str(success).upper()
    return {key: _as_config_value(value) for key, value in given.items() if value is not None}


def _as_config_value(value: Any) -> Any:
    """Convert a Python value to a config's, in which a number is text until its key types it."""
    refuse_times("an argument", value)
    value = plain(value)
    if isinstance(value, Mapping):
        return {str(name): _as_config_value(item) for name, item in value.items()}
    if isinstance(value, Number) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_config_value(item) for item in value]
    return value
