"""The types of value in a mission file: quantities, vectors, axes, times and files."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WithJsonSchema
from pydantic_core import core_schema

from missionsim.mission.files import InputFile
from missionsim.mission.problems import InputError
from missionsim.mission.units import in_si

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class Unit:
    """Marks a number, or nested lists of them, as written with a unit like this one.

    Lists are written `[1 m, 2 m]` or `{value: [1, 2], unit: m}`. A file's values arrive as text;
    a Python float is taken to be in SI units already.
    """

    like: str

    def convert(self, value: Any, unit: str = "") -> Any:
        if isinstance(value, dict):
            if set(value) != {"value", "unit"}:
                raise ValueError(f"expected the keys 'value' and 'unit', found {list(value)}")
            return self.convert(value["value"], f" {value['unit']}")
        if isinstance(value, list | tuple):
            return [self.convert(item, unit) for item in value]
        return in_si(value + unit, self.like) if isinstance(value, str) else value

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(self.convert, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        scalar = handler(schema).get("type") == "number"
        kinds = ["string", "object"] if scalar else ["array", "object"]
        return {"type": kinds + ["number"] * (scalar and not self.like), "x-unit": self.like}


Size = Annotated[float, Field(gt=0)]
Number = Annotated[float, Unit("")]
Fraction = Annotated[float, Field(ge=0, le=1), Unit("")]
Duration = Annotated[float, Field(ge=0), Unit("s")]
Period = Annotated[float, Field(ge=1e-3), Unit("s")]
Length = Annotated[float, Unit("m")]
Mass = Annotated[float, Field(gt=0), Unit("kg")]
Angle = Annotated[float, Unit("deg")]
Latitude = Annotated[float, Field(ge=-math.pi / 2, le=math.pi / 2), Unit("deg")]
Rate = Annotated[float, Unit("deg/s")]
Power = Annotated[float, Field(ge=0), Unit("W")]
FluxDensity = Annotated[float, Unit("nT")]
DataRate = Annotated[float, Field(gt=0), Unit("bps")]


def normalized(values: tuple[float, ...]) -> tuple[float, ...]:
    size = math.hypot(*values)
    if not 1e-9 < size < math.inf:
        raise ValueError(f"{list(values)} has no direction")
    return tuple(value / size for value in values)


def _named_axis(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(r"([-+−]?)([xyz])", value.strip().lower())):
        raise ValueError(f"expected x, -y, ... or three numbers, found {value!r}")
    return [(-1.0 if match[1] in ("-", "−") else 1.0) if a == match[2] else 0.0 for a in "xyz"]


Axis = Annotated[
    Triple,
    BeforeValidator(_named_axis),
    AfterValidator(normalized),
    WithJsonSchema({"type": ["string", "array"], "x-kind": "axis"}),
]


def parse_instant(value: Any) -> datetime:
    """Read an ISO 8601 time, by date or by day of year. With no offset it is UTC."""
    if not isinstance(value, datetime):
        text = re.sub(r"\s*(UTC|Z)$", "", str(value).strip().upper())
        try:
            if match := re.fullmatch(r"(\d{4})[-/:](\d{3})(?:[T :/-](.+))?", text):
                day = datetime(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
                if day.year != int(match[1]):
                    raise ValueError
                text = f"{day:%Y-%m-%d}T{match[3] or '00:00'}"
            value = datetime.fromisoformat(text)
        except (ValueError, OverflowError):
            raise ValueError(
                f"expected a time like 2026-07-01T12:00:00Z or 2026-182T12:00, found {value!r}"
            ) from None
    if not 1957 <= value.year <= 2200:
        raise ValueError(f"the year {value.year} is not between 1957 and 2200")
    return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


Instant = Annotated[
    datetime, PlainValidator(parse_instant), WithJsonSchema({"type": "string", "x-kind": "time"})
]


def _named_file(value: Any) -> InputFile:
    if isinstance(value, InputFile):
        return value
    if not isinstance(value, str):
        raise ValueError(f"expected the name of a file, found {value!r}")
    try:
        return InputFile.read(getattr(value, "folder", Path()) / value.replace("\\", "/"))
    except InputError as error:
        raise ValueError(str(error)) from None


#: A file, named by its path from the mission file that names it.
File = Annotated[
    InputFile, PlainValidator(_named_file), WithJsonSchema({"type": "string", "x-kind": "file"})
]
