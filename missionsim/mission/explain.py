"""Pydantic's complaints in a user's words: what was found, and what would do."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from missionsim.mission.problems import suggest
from missionsim.mission.units import parse_unit
from missionsim.mission.values import Unit

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_SHAPES = {
    "model_type": "expected a mapping of keys",
    "dict_type": "expected a mapping of names",
    "tuple_type": "expected a list, like [a, b]",
    "string_type": "expected text",
    "float_type": "expected one value",
    "int_parsing": "expected a whole number",
    "int_parsing_size": "expected a smaller number",
    "bool_parsing": "expected true or false",
    "string_pattern_mismatch": "this must not be blank",
}


def explained(detail: Mapping[str, Any], fields: Mapping[str, Any], data: Any) -> dict[str, Any]:
    """Return the `reason` for one error in a section, and any `example` for its key."""
    kind, context, name = detail["type"], detail.get("ctx", {}), next(iter(detail["loc"]), None)
    field = fields.get(str(name))
    parts = list(_parts([field.annotation, *field.metadata])) if field else []
    unit = next((part.like for part in parts if isinstance(part, Unit)), None)
    example = _example(parts, unit)
    written = (
        data.get(name)
        if isinstance(data, Mapping) and (unit is not None or kind == "missing")
        else None
    )
    found = f"found {detail['input'] if written is None else written!r:.80}".replace(
        "found None", "found nothing"
    )
    if kind == "extra_forbidden":
        reason = f"this key is not known. {suggest(str(name), fields)}"
    elif kind == "missing" and len(detail["loc"]) > 1:
        reason = f"this has too few values; {found}"
    elif kind == "missing":
        reason = "this is missing" + f". It is written like {example!r}." * bool(example)
    elif kind == "value_error":
        reason = detail["msg"].removeprefix("Value error, ")
    elif bound := next((bound for bound in _BOUNDS if bound in context), None):
        unit = "d" if unit == "s" and context[bound] >= 86400 else unit or ""
        limit = f"{context[bound] / parse_unit(unit)[0]:g} {unit}".strip()
        reason = f"this must be {_BOUNDS[bound]} {limit}; {found}"
    else:
        reason = (
            f"{_SHAPES.get(kind) or detail['msg'].replace('Input should be', 'expected')}; {found}"
        )
    return {"reason": reason, "example": example}


def _parts(annotations: Any) -> Iterator[Any]:
    for annotation in annotations:
        yield annotation
        if get_origin(annotation) is not dict:
            yield from _parts(get_args(annotation))


def _example(parts: list[Any], unit: str | None) -> Any:
    if unit is not None:
        sizes = [len(get_args(part)) for part in parts if get_origin(part) is tuple]
        return [f"1 {unit}"] * sizes[0] if sizes else f"1 {unit}".strip()
    kinds = (getattr(part, "json_schema", {}).get("x-kind") for part in parts)
    return {"axis": "x", "time": "2027-01-01T12:00:00Z"}.get(next(filter(None, kinds), ""))
