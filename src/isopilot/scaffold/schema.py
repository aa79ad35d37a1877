"""The JSON Schemas of campaign and fit files, made from the models that read them, for editors."""

from __future__ import annotations

import json
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from isopilot.campaign.settings import DEFAULT_ENGINE, Settings
from isopilot.engine.discovery import usable_adapters
from isopilot.files.settings import as_list

Json = dict[str, Any]


class _AsWritten(GenerateJsonSchema):
    """Describes what a user writes, rather than what it is turned into."""

    def function_before_schema(
        self, schema: core_schema.BeforeValidatorFunctionSchema
    ) -> JsonSchemaValue:
        found = super().function_before_schema(schema)
        is_list = schema["function"]["function"] is as_list and "items" in found
        return {"anyOf": [found, found["items"]]} if is_list else found

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        found = super().default_schema(schema)
        if not isinstance(found.get("default"), str | int | float):
            found.pop("default", None)  # an empty list or a whole section tells nobody anything
        elif unit := found.get("anyOf", [found])[0].get("x-base-unit"):
            found["default"] = f"{found['default']:g} {unit}"
        return found


def campaign_schema() -> Json:
    """The JSON Schema of a campaign file, with the options of every installed engine."""
    engines = {name: adapter.options_model for name, adapter in usable_adapters()}
    models: dict[type[BaseModel], None] = dict.fromkeys([Settings, *engines.values()])
    references, found = models_json_schema(
        [(model, "validation") for model in models], schema_generator=_AsWritten
    )
    definitions = found["$defs"]

    def definition(model: type[BaseModel]) -> Json:
        return dict(definitions[references[model, "validation"]["$ref"].rpartition("/")[2]])

    root = definition(Settings)
    options = {name: definition(model) for name, model in engines.items()}
    engine = _engine(options, root["properties"]["engine"]["description"])
    root |= {"title": "isopilot campaign", "properties": root["properties"] | {"engine": engine}}
    return {"$schema": _AsWritten.schema_dialect, **root, "$defs": _used(definitions, root)}


def fit_schema() -> Json:
    """The JSON Schema of a fit file."""
    from isopilot.fitting.settings import FitSettings

    found = FitSettings.model_json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **found, "title": "isopilot fit"}


def schema_text(*, fit: bool = False) -> str:
    """The schema of a campaign file, or of a fit file, as JSON text."""
    schema = fit_schema() if fit else campaign_schema()
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


def _engine(options: dict[str, Json], description: str) -> Json:
    """A bare name, or a mapping whose name chooses the other keys."""
    names = {"enum": list(options), "description": "The engine.", "default": DEFAULT_ENGINE}
    choices = [
        {
            "if": {
                "type": "object",
                "properties": {"name": {"const": name}},
                "required": [] if name == DEFAULT_ENGINE else ["name"],
            },
            "then": each | {"properties": {"name": {}, **each.get("properties", {})}},
        }
        for name, each in options.items()
    ]
    either = [names, {"type": "object", "properties": {"name": names}}]
    return {
        "description": description,
        "default": DEFAULT_ENGINE,
        "anyOf": either,
        "allOf": choices,
    }


def _used(definitions: Json, root: Json) -> Json:
    text = json.dumps([root, definitions])
    return {name: each for name, each in definitions.items() if f'"#/$defs/{name}"' in text}
