"""The mission file's JSON Schema, for editors."""

from typing import Any

from pydantic.json_schema import models_json_schema

import missionsim.api  # noqa: F401
from missionsim.mission.environment import Atmosphere
from missionsim.mission.flight import LawSettings
from missionsim.mission.model import Mission
from missionsim.mission.section import Variant
from missionsim.mission.spacecraft import Sensor
from missionsim.mission.timeline import CommandEntry, Entry, FaultEntry

FAMILIES: dict[str, type[Variant]] = {
    "Laws": LawSettings,
    "Sensors": Sensor,
    "Atmospheres": Atmosphere,
    "Commands": CommandEntry,
    "Faults": FaultEntry,
}


def schema() -> dict[str, Any]:
    """Return the schema.

    No key is required in it, since a file that extends another gives only some; `x-required` lists
    those that the whole mission needs. Units and cross-references are left to `missionsim check`.
    """
    kinds = [kind for family in FAMILIES.values() for kind in family.kinds.values()]
    definitions = models_json_schema([(model, "validation") for model in (Mission, *kinds)])[1][
        "$defs"
    ]
    for family in FAMILIES.values():
        for name, kind in family.kinds.items():
            definitions[kind.__name__]["properties"][family.tag] = {"const": name}
    for definition in definitions.values():
        definition["x-required"] = definition.pop("required", [])
        definition["properties"] = {
            name: _lenient(key) for name, key in definition["properties"].items()
        }
    definitions["Note"] = definitions[Entry.__name__]
    for root in (LawSettings, Sensor, Atmosphere, Entry):
        families: list[type[Variant]] = [CommandEntry, FaultEntry] if root is Entry else [root]
        names = ["Note"] * (root is Entry) + [
            kind.__name__ for f in families for kind in f.kinds.values()
        ]
        definitions[root.__name__] = {"anyOf": [{"$ref": f"#/$defs/{name}"} for name in names]}
    mission, sheets = definitions.pop("Mission"), {"$ref": "#/$defs/RequirementSheet"}
    extends = {"type": "string", "description": "A mission to lay this one over."}
    mission["properties"] = {"extends": extends} | mission["properties"]
    one = [{"type": "string", "x-kind": "file"}, sheets]
    mission["properties"]["requirement_sheets"]["anyOf"] = [
        {"type": "array", "items": {"anyOf": one}}
    ]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **mission,
        "$defs": definitions,
    }


def _lenient(key: dict[str, Any]) -> dict[str, Any]:
    """Let a key be null, and text be what an editor's YAML takes for a number or a boolean."""
    if "const" in key and "description" not in key:
        return key
    notes = {name: key.pop(name) for name in ("description", "default") if name in key}
    forms = [_widened(form) for form in key.get("anyOf", [key]) if form != {"type": "null"}]
    return notes | {"anyOf": [*forms, {"type": "null"}]}


def _widened(form: Any) -> Any:
    if isinstance(form, list):
        return [_widened(item) for item in form]
    if not isinstance(form, dict):
        return form
    # Limits are in SI units, which the file is not.
    form = {
        name: _widened(item)
        for name, item in form.items()
        if name not in ("title", "gt", "ge", "lt", "le")
    }
    if form.get("type") == "string" and "enum" not in form:
        form["type"] = ["string", "number", "boolean"]
    return form
