"""What the laws share. A law is a section of settings and a function `step(io, own)`."""

import math
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Record
from missionsim.mission.flight import LawSettings
from missionsim.mission.model import Mission
from missionsim.mission.names import RodName
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, key
from missionsim.mission.values import Latitude


class Law(LawSettings):
    """A law, which runs once in each flight period."""

    #: The types of sensor that it reads.
    needs: ClassVar[tuple[str, ...]] = ()
    step: ClassVar[Callable[..., None]]

    def record(self, mission: Mission) -> dict[str, Any]:
        """Return the fields of `own` as the law starts: its parameters and its memory."""
        raise NotImplementedError

    def findings(self, scope: Scope) -> Iterator[Finding]:
        fitted = {sensor.type for sensor in scope.mission.spacecraft.sensors.values()}
        for kind in self.needs:
            if kind not in fitted:
                yield Finding(f"{self.law} needs a sensor of type {kind!r}", ("law",))


class RodLaw(Law):
    """A law that drives one rod inside a band of latitude."""

    rod: RodName = key("The rod to drive.")
    latitude_below: Latitude = key("Act only this near the equator, geocentric.", "90 deg", ge=0)
    latitude_above: Latitude = key("Act only this far from the equator.", "0 deg", ge=0)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if self.latitude_above >= self.latitude_below:
            yield Finding("the law would never act: raise 'latitude_below'", ("latitude_above",))

    def record(self, mission: Mission) -> dict[str, Any]:
        return {
            "rod": self.rod.number(mission),
            "sin_low": math.sin(self.latitude_above),
            "sin_high": math.sin(self.latitude_below),
        }


@inlined
def in_band(io: Record, own: Record) -> bool:
    return bool(own.sin_low <= abs(io.sin_latitude) <= own.sin_high)


@inlined
def drive(io: Record, own: Record, command: float) -> None:
    """Command the rod of a RodLaw, if the spacecraft is inside its band."""
    if in_band(io, own):
        io.rod[own.rod] += command
