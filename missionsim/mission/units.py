"""Text such as `10 rpm` to a number in SI units and its dimension.

An angle counts as a dimension of its own, so hertz is never taken for radians per second.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

#: Powers of the base units, sorted by name. Empty for a pure number.
Dimension: TypeAlias = tuple[tuple[str, float], ...]

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

# What engineers mean by these differs from what Pint would make of them, or Pint lacks them.
_SPELLINGS = {
    "Nm": "N*m", "mNm": "mN*m", "uNm": "uN*m", "Nms": "N*m*s", "mNms": "mN*m*s",
    "RPM": "rpm", "Rpm": "rpm", "dps": "deg/s", "rev": "turn", "hrs": "h",
    "mins": "min", "secs": "s", "b": "bit", "kb": "kbit", "Mb": "Mbit", "Gb": "Gbit",
    "KB": "kB", "Kbps": "kbps", "G": "(1e-4*T)", "gauss": "(1e-4*T)", "mG": "(1e-7*T)",
}  # fmt: skip
# In `Am2` the power belongs to the last unit alone.
_RUN_TOGETHER = {"Am": ["A", "m"], "kgm": ["kg", "m"]}
_SYMBOLS = str.maketrans(
    {"²": "^2", "³": "^3", "⁴": "^4", "¹": "^1", "⁻": "^-", "·": " ", "⋅": " ", "×": " ",
     "°": "deg", "º": "deg", "µ": "u", "μ": "u", "−": "-", "\xa0": " ", "\u202f": " ",
     "%": "percent"}
)  # fmt: skip
_FACTOR = re.compile(r"\s*([*/.]?)\s*([A-Za-z_Ω]+)(?:\s*(?:\^|\*\*)?(-?\d(?:\.\d)?)(?!\d))?")
_SPAN = re.compile(rf"({NUMBER})\s*(d|days?|h|hr|hours?|min|m|s|sec)(?![A-Za-z])\s*")


@dataclass(frozen=True)
class Quantity:
    """A value in SI units, and the unit that it was written in."""

    value: float
    dimension: Dimension
    unit: str


def parse_quantity(text: str) -> Quantity:
    """Read a number with its unit, or a span such as `2d 6h`. Raises ValueError."""
    text = text.strip().replace("−", "-")
    if len(spans := _SPAN.findall(text)) > 1 and not _SPAN.sub("", text):
        parts = [abs(float(n)) * parse_unit("min" if u == "m" else u)[0] for n, u in spans]
        value, dimension, unit = (
            math.copysign(sum(parts), float(spans[0][0])),
            dimension_of("s"),
            "h",
        )
    elif match := re.fullmatch(rf"({NUMBER})\s*(.*)", text, re.DOTALL):
        if re.match(r"[,']?\d(?!/)", match[2]):
            raise ValueError(f"write {text!r} with a decimal point and no other separator")
        unit = match[2]
        factor, dimension = parse_unit(unit)
        value = float(match[1]) * factor
    else:
        raise ValueError(f"expected a number, found {text!r}")
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a finite number")
    return Quantity(value, dimension, unit)


def in_si(text: str, like: str) -> float:
    """Return the SI value of `text`, which must have the dimension of the unit `like`."""
    quantity = parse_quantity(text)
    if quantity.dimension == dimension_of(like):
        return quantity.value
    if not quantity.unit:
        raise ValueError(f"{text!r} needs a unit, as in '{text} {like}'")
    if not like:
        raise ValueError(f"expected a pure number or a percentage, found {text!r}")
    raise ValueError(f"expected a unit like {like!r}, found {text!r}")


def dimension_of(unit: str) -> Dimension:
    return parse_unit(unit)[1]


def multiply(a: Dimension, b: Dimension, power: float = 1.0) -> Dimension:
    """Return the dimension of a times b to this power."""
    powers = dict(a)
    for base, exponent in b:
        powers[base] = powers.get(base, 0.0) + power * exponent
    return tuple(sorted((base, p) for base, p in powers.items() if p))


@cache
def parse_unit(unit: str) -> tuple[float, Dimension]:
    """Return the SI value of one of this unit, and its dimension. Raises ValueError.

    All that follows a slash divides: `W/m^2 s` is `W/(m^2 s)`.
    """
    text = re.sub(r"\^-\^", "^-", unit.translate(_SYMBOLS))
    text = re.sub(r"(?<=[A-Za-z\d])-(?=[A-Za-z])", " ", text)
    text = re.sub(r"/\s*\(([^()/]*)\)\s*$", r"/\1", text).strip().removeprefix("1/")
    sign = -1.0 if unit.strip().startswith("1/") else 1.0
    factor, position = 1.0, 0
    dimension: Dimension = ()
    while position < len(text):
        if len(text) > 60 or not (match := _FACTOR.match(text, position)):
            raise ValueError(f"cannot read the unit {unit!r}")
        sign = -1.0 if match[1] == "/" else sign
        *leading, last = _RUN_TOGETHER.get(match[2], [match[2]])
        for name, power in [*((name, 1.0) for name in leading), (last, float(match[3] or 1))]:
            size, base = _named_unit(name)
            try:
                factor *= size ** (sign * power)
            except OverflowError:
                raise ValueError(f"cannot read the unit {unit!r}") from None
            dimension = multiply(dimension, base, sign * power)
        position = match.end()
    return factor, dimension


@cache
def _named_unit(name: str) -> tuple[float, Dimension]:
    try:
        one = _registry().Quantity(f"1 * {_SPELLINGS.get(name, name)}").to_base_units()
    except Exception:  # Pint raises many kinds for text that is no unit.
        raise ValueError(f"{name!r} is not a known unit") from None
    if not math.isfinite(one.magnitude):
        raise ValueError(f"{name!r} is not a known unit")
    return float(one.magnitude), tuple(sorted((k, float(p)) for k, p in one.unit_items()))


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def unit_for(dimension: Dimension) -> str:
    """Return a unit in which to show a value of this dimension."""
    usual = ("", "s", "deg", "deg/s", "W", "Wh", "km", "N m s", "A m^2", "nT", "MB", "bps")
    spelt = " ".join(base if power == 1 else f"{base}^{power:g}" for base, power in dimension)
    return next((unit for unit in usual if dimension_of(unit) == dimension), spelt)


def time_unit(span_s: float) -> str:
    return "h" if span_s >= 3600 else "min" if span_s >= 120 else "s"
