"""A flag for each field of a spec. Flags stay text here; the spec types them as it does YAML."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from numbers import Number
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from lnrepro.errors import InputError
from lnrepro.inputs.yaml_tree import parse_yaml
from lnrepro.studies.spec import Spec
from lnrepro.wording import flag_name

_METAVARS: dict[Any, str] = {int: "N", float: "X", Decimal: "X", Path: "FILE"}
# A config's `id` names its result, so that key cannot be had; the flag can.
_SHORT_FLAGS = {"id_column": ["--id"]}


def spec_options(specs: Mapping[str, type[Spec]]) -> list[click.Option]:
    """Make one option for each field of any of a command's variants."""
    fields: dict[str, dict[str, FieldInfo]] = {}
    for variant, spec in specs.items():
        for name, field in spec.model_fields.items():
            fields.setdefault(name, {})[variant] = field
    options = []
    for name, owners in fields.items():
        helps = {variant: _help(field) for variant, field in owners.items()}
        text = " ".join(f"({variant}) {text}" for variant, text in helps.items())
        if len(owners) == len(specs) and len(set(helps.values())) == 1:
            text = next(iter(helps.values()))
        options.append(_option(name, next(iter(owners.values())), text))
    return options


def flag_groups(specs: Mapping[str, type[Spec]]) -> dict[str, tuple[str, ...]]:
    """Collect the headings of the help: a spec's own, and then those of its bases."""
    groups: dict[str, tuple[str, ...]] = {}
    for base in (base for spec in specs.values() for base in spec.__mro__):
        for heading, keys in vars(base).get("flag_groups", {}).items():
            groups[heading] = (*groups.get(heading, ()), *keys)
    return groups


def given_flags(values: Mapping[str, Any], spec_fields: Mapping[str, FieldInfo]) -> dict[str, Any]:
    """Return the flags that were typed. A list or mapping may be repeated, or be YAML."""
    flags = {}
    for name, value in values.items():
        if isinstance(value, tuple) and value:
            parts = set(_type_parts(spec_fields[name].annotation))
            if len(value) > 1 and not parts & {tuple, dict}:
                raise InputError(f"{flag_name(name)} is given twice")
            if name == "data" and tuple in parts:  # a file's name may have a comma
                flags[name] = list(value)
                continue
            value = ",".join(value)
            if parts & {tuple, dict, Spec} and value.lstrip().startswith(("[", "{")):
                value = parse_yaml(f"{name}: {value}", flag_name(name)).content[name]
        if value not in (None, ()):
            flags[name] = value
    return flags


def _option(name: str, field: FieldInfo, help_text: str) -> click.Option:
    """Make a switch, or a flag that takes text and may be repeated."""
    flag = flag_name(name)
    if field.annotation is bool:
        return click.Option([f"{flag}/--no-{flag[2:]}", name], default=None, help=help_text)
    parts = list(_type_parts(field.annotation))
    metavar = next((_METAVARS[part] for part in parts if part in _METAVARS), "TEXT")
    if Spec in parts or max(parts.count(tuple), parts.count(dict)) > 1:
        metavar = "YAML"
    elif name == "data":
        metavar = "FILE"
    elif dict in parts:
        metavar = f"NAME={metavar},..."
    elif tuple in parts:
        metavar += ",..."
    names = [*_SHORT_FLAGS.get(name, []), flag, name]
    return click.Option(names, metavar=metavar, multiple=True, help=help_text)


def _help(field: FieldInfo) -> str:
    """Write a flag's help: its description, any choices that this leaves out, and its default."""
    text = " ".join((field.description or "").split())
    choices = [part for part in _type_parts(field.annotation) if isinstance(part, str)]
    if not all(choice in text for choice in choices):
        text += f" [{', '.join(choices)}]"
    defaults = field.default if isinstance(field.default, tuple) else (field.default,)
    if field.default is True:
        text += " [default: yes]"
    elif defaults and field.default is not False and isinstance(defaults[0], str | Number):
        text += f" [default: {','.join(map(str, defaults))}]"
    return text


def _type_parts(annotation: Any) -> Iterator[Any]:
    """Yield the containers, types and literal choices that an annotation is made of."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin is not None:
        yield origin
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _type_parts(argument)
    else:
        yield Spec if isinstance(annotation, type) and issubclass(annotation, Spec) else annotation
