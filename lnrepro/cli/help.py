"""How a command's help is laid out."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

_OTHERS = "What to compute"
_COMMON_GROUPS = {
    "Running": ("jobs", "scheduler", "checkpoint"),
    "Output": ("plot", "format_name", "out", "help"),
}


def epilog(*lines: str) -> str:
    """Format example command lines for the end of a command's help."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


class GroupedCommand(click.Command):
    """A command whose flags stand under headings. Those under no other heading come first."""

    def __init__(self, name: str, groups: Mapping[str, Sequence[str]], **others: Any) -> None:
        super().__init__(name, **others)
        self.groups = {_OTHERS: (), **groups, **_COMMON_GROUPS}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {key: heading for heading, keys in self.groups.items() for key in keys}
        records: dict[str, list[tuple[str, str]]] = {heading: [] for heading in self.groups}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                key = "help" if "--help" in parameter.opts else parameter.name or ""
                records[headings.get(key, _OTHERS)].append(record)
        for heading in filter(records.get, records):
            with formatter.section(heading):
                formatter.write_dl(records[heading])
