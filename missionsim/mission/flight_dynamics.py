"""The `ground.determination` and `ground.alignment` sections."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from missionsim.mission.names import ModeName, RodName
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import Angle, Fraction, Period, Rate


class Determination(Section):
    """Finding the spin axis and rate on the ground, from horizon crossings."""

    modes: tuple[ModeName, ...] = key("The modes in which crossings are recorded.", min_length=1)
    burst: Period = key("Length of each recording: six revolutions or more.", "70 s", le=600)
    spacing: Angle = key("Orbit angle between recordings.", "40 deg", ge=0.01, le=math.pi / 2)
    max_uncertainty: Angle = key(
        "A state is withheld if its own 3 sigma error, plus the nutation seen, exceeds this.",
        "3 deg",
        gt=0,
    )

    def findings(self, scope: Scope) -> Iterator[Finding]:
        types = {sensor.type for sensor in scope.mission.spacecraft.sensors.values()}
        for needed in ("horizon", "magnetometer"):
            if needed not in types:
                yield Finding(f"determination needs a sensor of type {needed}")


class Alignment(Section):
    """Turning the spin axis to the orbit normal by time-tagged commands, and keeping it there."""

    rod: RodName = key("The rod along the spin axis.")
    mode: ModeName = key("The mode in which alignment starts.")
    science_mode: ModeName = key("The mode to command once aligned. Trimming goes on in it.")
    spin_rod: RodName | None = key("The transverse rod. Without one the rate is left alone.", None)
    rate: Annotated[Rate, Field(gt=0)] = key("The spin rate to keep, in either sense.", "10 rpm")
    rate_deadband: Rate = key("A smaller error in the rate is left alone.", "3 deg/s", ge=0)
    axis_deadband: Angle = key("A smaller error in the axis is left alone.", "0.5 deg", ge=0)
    science_error: Angle = key("Science needs a believed axis error below this.", "3 deg", gt=0)
    science_nutation: Angle = key("Science needs a believed nutation below this.", "0.5 deg", gt=0)
    budget: Fraction = key("Largest part of each orbit that the rods may be on.", "50 %", gt=0)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        craft = scope.mission.spacecraft

        def along(name: str) -> float:
            return abs(
                sum(a * b for a, b in zip(craft.rods[name].axis, craft.spin_axis, strict=True))
            )

        if self.rod in craft.rods and along(self.rod) < 0.9:
            yield Finding("this rod must lie along the spin axis", ("rod",))
        if self.spin_rod and self.spin_rod in craft.rods and along(self.spin_rod) > 0.5:
            yield Finding("this rod must lie across the spin axis", ("spin_rod",))
