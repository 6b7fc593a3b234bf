"""What release 1.0.0 offered to programs is still offered. Never regenerate interface.json."""

import inspect
import json
import pkgutil
from pathlib import Path

import click
import pytest

import lnrepro
from lnrepro.cli.main import cli
from lnrepro.reproduce.sections import Sections
from lnrepro.studies.measure import arguments_spec

RELEASED = json.loads((Path(__file__).parent / "formats/1/interface.json").read_text())


@pytest.mark.parametrize(("name", "released"), RELEASED["calls"].items())
def test_a_call_takes_its_arguments_in_their_order(name, released):
    function = pkgutil.resolve_name(name)
    assert callable(function)
    if released:
        names = [name for name in inspect.signature(function).parameters if name != "self"]
        positional = [name for name in released if not name.startswith("*")]
        assert names[: len(positional)] == positional
        assert {name.lstrip("*") for name in released} <= set(names)


@pytest.mark.parametrize(("call", "attributes"), RELEASED["results"].items())
def test_a_result_has_its_attributes(call, attributes):
    result = eval(f"lnrepro.{call}", {"lnrepro": lnrepro})
    assert [name for name in attributes if not hasattr(result, name)] == []


@pytest.mark.parametrize(("name", "flags"), RELEASED["flags"].items())
def test_a_command_has_its_flags(name, flags):
    options = cli.get_command(click.Context(cli), name).params
    assert set(flags) <= {flag for o in options for flag in (*o.opts, *o.secondary_opts)}


def test_a_config_has_its_keys():
    assert set(RELEASED["config_keys"]["any"]) <= set(Sections.model_fields)


@pytest.mark.parametrize(("name", "arguments"), RELEASED["measures"].items())
def test_a_measure_takes_its_arguments(name, arguments):
    fields = arguments_spec(name).model_fields
    assert set(arguments) <= set(fields)
    assert {key for key, field in fields.items() if field.is_required()} <= set(arguments)
