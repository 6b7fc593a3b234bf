"""The JSON Schema of configs, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from lnrepro.reproduce.claims import PrintedClaim
from lnrepro.reproduce.sections import Sections
from lnrepro.studies.registry import COMMANDS, VARIANT_KEY
from lnrepro.studies.spec import Spec, as_files, as_list, as_mapping

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_TEXT = {"type": "string"}
# YAML 1.1 takes 1e-8 for text, and lnrepro takes such text for the number.
_NUMBER_AS_TEXT = {"type": "string", "pattern": r"^[-+]?([0-9.]+([eE][-+]?[0-9]+)?|inf|nan)$"}


class _ConfigSchemaGenerator(GenerateJsonSchema):
    """A schema generator that also allows the short forms of lists and mappings."""

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """Rename the bounds, which Pydantic leaves as ge or lt on a type with a validator."""
        described = super().generate_inner(schema)
        return {_BOUNDS.get(key, key): value for key, value in described.items()}

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        described = super().function_before_schema(schema)
        function = schema["function"]["function"]
        if function in (as_list, as_files):
            item = {"anyOf": [described.get("items", {}), _TEXT]}
            return {"anyOf": [described | {"items": item}, *item["anyOf"]]}
        return {"anyOf": [described, _TEXT]} if function is as_mapping else described

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": ["string", "number", "boolean"]}

    def float_schema(self, schema: Any) -> JsonSchemaValue:
        return {"anyOf": [super().float_schema(schema), _NUMBER_AS_TEXT]}

    def int_schema(self, schema: Any) -> JsonSchemaValue:
        return {"anyOf": [super().int_schema(schema), _NUMBER_AS_TEXT]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def config_schema() -> dict[str, Any]:
    """Build the schema, with a branch for each command and variant."""
    specs = {
        (name, variant): command.study(variant).spec
        for name, command in COMMANDS.items()
        for variant in command.variants
    }
    models: list[type[Spec]] = [Sections, *specs.values(), PrintedClaim]
    references, schema = models_json_schema(
        [(model, "validation") for model in dict.fromkeys(models)],
        schema_generator=_ConfigSchemaGenerator,
    )
    definitions = schema["$defs"]

    def properties(model: Any) -> dict[str, Any]:
        name = references[model, "validation"]["$ref"].rpartition("/")[2]
        return dict(definitions[name]["properties"])

    definitions["Claim"]["properties"] |= properties(PrintedClaim)
    shared = properties(Sections) | {"command": {"enum": list(COMMANDS)}}
    branches = []
    for (name, variant), spec in specs.items():
        variants = COMMANDS[name].variants
        condition: dict[str, Any] = {"properties": {"command": {"const": name}}}
        own = dict.fromkeys(shared, True) | properties(spec)
        condition["required"] = ["command"] if variant == variants[0] else ["command", VARIANT_KEY]
        if len(variants) > 1:
            condition["properties"][VARIANT_KEY] = {"const": variant}
            own[VARIANT_KEY] = {"enum": variants}
        consequence = {"properties": own, "additionalProperties": False}
        branches.append({"if": condition, "then": consequence})
    return {
        "$schema": _ConfigSchemaGenerator.schema_dialect,
        "title": "lnrepro config",
        "type": "object",
        "required": ["command"],
        "properties": shared,
        "allOf": branches,
        "$defs": definitions,
    }
