"""What a reading should be in a pass, and by how much it may differ, from a run with no fault.

    expected = (least + greatest) / 2
    tolerance = (greatest - least) / 2 + max(spread, floor)

The least and the greatest are over the pass. The spread is how far its expected value is from
that of the second most similar pass in the same mode. A reading that is never negative in the
passes that are compared is not expected to be, so its range stops at zero.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from missionsim.expressions.scope import SignalInfo
from missionsim.inputs.units import difference_from_si, from_si, is_celsius
from missionsim.reports.passes import reading

#: The floor is this part of the value, or these kelvins, or these decibels.
FLOOR_PART = 0.05
FLOOR_KELVINS = 3.0
FLOOR_DECIBELS = 3.0

Range: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Expected:
    """In SI units. A state that varies, or a reading with no value, has an infinite tolerance."""

    value: float
    tolerance: float
    stops_at_zero: bool = False

    def words(self, info: SignalInfo) -> tuple[str, str]:
        """Return the value and the tolerance, as a sheet shows them."""
        if math.isinf(self.tolerance):
            return "any", "–"
        value = reading(self.value, info)
        size = round(difference_from_si(self.tolerance, info.unit), 10)
        if not size:
            return value, "exactly"
        unit = "K" if is_celsius(info.unit) else info.unit
        size = _rounded_up(size)
        middle = from_si(self.value, info.unit)
        if self.stops_at_zero and size > middle:
            greatest = from_si(self.value + self.tolerance, info.unit)
            return value, f"0 to {_rounded_up(greatest):g} {unit}".strip()
        return value, f"± {size:g} {unit}".strip()


def _rounded_up(size: float) -> float:
    """Return it to two significant digits."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.ceil(size / step - 1e-9) * step


def expected_in(
    number: int, passes: Mapping[int, Mapping[str, Range]], signals: Mapping[str, SignalInfo]
) -> dict[str, Expected]:
    """Return what to expect of these signals in the pass of this number."""
    this = passes[number]
    others = [ranges for other, ranges in passes.items() if other != number]
    alike = [other for other in others if other["mode"] == this["mode"]]
    expected = {}
    for name, info in signals.items():
        low, high = this[name]
        if info.levels:
            is_steady = low == high and all(other[name] == this[name] for other in alike)
            expected[name] = Expected(low, 0.0 if is_steady else math.inf)
        else:
            elsewhere = [other[name] for other in alike or others]
            expected[name] = expected_number(low, high, elsewhere, info)
    return expected


def expected_number(low: float, high: float, elsewhere: list[Range], info: SignalInfo) -> Expected:
    """Return what to expect of a number that has this range in a pass, and these in others."""
    middle = (low + high) / 2
    if not math.isfinite(middle):
        return Expected(middle, math.inf)
    differences = (abs((least + greatest) / 2 - middle) for least, greatest in elsewhere)
    spread = max(sorted(filter(math.isfinite, differences))[:2], default=0.0)
    floor = FLOOR_DECIBELS if info.unit == "dB" else FLOOR_PART * abs(middle)
    if is_celsius(info.unit):
        floor = FLOOR_KELVINS
    stops_at_zero = _is_never_negative([(low, high), *elsewhere], info)
    return Expected(middle, (high - low) / 2 + max(spread, floor), stops_at_zero)


def _is_never_negative(ranges: list[Range], info: SignalInfo) -> bool:
    """Zero is no bound in decibels or in degrees Celsius."""
    if info.unit == "dB" or is_celsius(info.unit):
        return False
    # The rounding drops what is left of a sum that should have come to zero.
    return not any(round(from_si(least, info.unit), 10) < 0 for least, _ in ranges)
