"""The kinds of fault. Each says how it changes a Health; faults that overlap add up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import ClassVar

from missionsim.mission.model import Mission
from missionsim.mission.names import StationName
from missionsim.mission.problems import Finding, InputError, suggest
from missionsim.mission.section import Scope, key
from missionsim.mission.timeline import FaultEntry
from missionsim.mission.units import in_si
from missionsim.mission.values import Fraction, Number
from missionsim.plant.health import PartHealth
from missionsim.plant.sensors.base import SensorModel


@dataclass
class Health:
    """The state of everything that can fail."""

    parts: dict[str, PartHealth] = field(default_factory=lambda: defaultdict(PartHealth))
    stations_out: set[str] = field(default_factory=set)
    uplink_lost: bool = False
    computer_down: bool = False
    clock_drift: float = 0.0
    density: float = 1.0


class Fault(FaultEntry):
    #: Whether, with no `for`, it ends at once.
    momentary: ClassVar[bool] = False

    def words(self) -> str:
        parts = [self.fault, getattr(self, "target", None), getattr(self, "value", None)]
        return " ".join(f"{p:g}" if isinstance(p, float) else p for p in parts if p is not None)

    def spoil(self, health: Health) -> None:
        raise NotImplementedError


class Outage(Fault, kind="outage"):
    """A station cannot work passes. The team falls back on the next pass of another."""

    target: StationName = key("The station.")

    def spoil(self, health: Health) -> None:
        health.stations_out.add(self.target)


class LostUpload(Fault, kind="lost_upload"):
    """Nothing that is sent arrives, and the ground is not told. With no `for`, for one pass."""

    def spoil(self, health: Health) -> None:
        health.uplink_lost = True


class PartFault(Fault):
    target: str = key("The part.")

    def among(self, mission: Mission) -> Iterable[str]:
        return [*mission.spacecraft.actuators, *mission.spacecraft.sensors]

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if self.target not in (names := list(self.among(scope.mission))):
            message = f"no part named {self.target!r} can be {self.fault}."
            yield Finding(f"{message} {suggest(self.target, names)}", ("target",))


class Dead(PartFault, kind="dead"):
    """An actuator does nothing and draws nothing; a sensor reads zero or nothing."""

    def spoil(self, health: Health) -> None:
        health.parts[self.target].dead = True


class Stuck(PartFault, kind="stuck"):
    """An actuator keeps one command, or a sensor its last reading."""

    value: Number | None = key("An actuator's command. Left out, its last.", None, ge=-1, le=1)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if self.value is not None and self.target in scope.mission.spacecraft.sensors:
            yield Finding("a sensor sticks at its last reading", ("value",))

    def spoil(self, health: Health) -> None:
        part = health.parts[self.target]
        part.stuck, part.stuck_at = True, self.value


class Weak(PartFault, kind="weak"):
    """An actuator, the `array` or the `battery` keeps only part of its strength or capacity."""

    value: Fraction = key("The part that is left.", gt=0)

    def among(self, mission: Mission) -> Iterable[str]:
        fitted = (name for name in ("array", "battery") if getattr(mission.power, name))
        return [*mission.spacecraft.actuators, *fitted]

    def spoil(self, health: Health) -> None:
        health.parts[self.target].gain *= self.value


class Reversed(PartFault, kind="reversed"):
    """A rod or a wheel is wired the wrong way round."""

    def among(self, mission: Mission) -> Iterable[str]:
        return [*mission.spacecraft.rods, *mission.spacecraft.wheels]

    def spoil(self, health: Health) -> None:
        health.parts[self.target].gain *= -1


class SensorFault(PartFault):
    value: str = key("How much, in the unit of the sensor's own bias or noise.")

    def among(self, mission: Mission) -> Iterable[str]:
        return mission.spacecraft.sensors

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if isinstance(sensor := scope.mission.spacecraft.sensors.get(self.target), SensorModel):
            try:
                if in_si(self.value, sensor.fault_units[self.fault]) < 0 and self.fault == "noisy":
                    yield Finding("noise cannot be negative", ("value",))
            except ValueError as error:
                yield Finding(str(error), ("value",))


class Biased(SensorFault, kind="biased"):
    """A sensor gains an offset on each axis. A horizon sensor tilts toward the spin axis."""

    def spoil(self, health: Health) -> None:
        health.parts[self.target].add_bias(self.value)


class Noisy(SensorFault, kind="noisy"):
    """A sensor gains white noise, 1 sigma."""

    def spoil(self, health: Health) -> None:
        health.parts[self.target].add_noise(self.value)


class ClockDrift(Fault, kind="clock_drift"):
    """The clock of time tags and stamps gains or loses. Its error stays until `set_clock`."""

    value: Number = key("What it gains, as `50 ppm` or `-4 s/day`.", ge=-0.1, le=0.1)

    def spoil(self, health: Health) -> None:
        health.clock_drift = max(-0.5, health.clock_drift + self.value)


class Reset(Fault, kind="reset"):
    """The computer restarts, after `for` if given. The queue and commanded settings are lost."""

    momentary = True

    def spoil(self, health: Health) -> None:
        health.computer_down = True


class DensityStorm(Fault, kind="density_storm"):
    """The air thickens, for both the drag torque and the orbit."""

    value: Number = key("Factor on the density.", gt=0, le=1000)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if not (scope.mission.environment.atmosphere and scope.mission.spacecraft.shape):
            yield Finding("a storm needs an atmosphere, and a spacecraft with a shape", ("fault",))
        with suppress(ValueError, InputError):  # The orbit reports its own faults.
            if scope.mission.orbit.follows_file(scope.mission.epoch):
                yield Finding(
                    "this will not move the orbit unless orbit.propagate is true", doubt=True
                )

    def spoil(self, health: Health) -> None:
        health.density *= self.value
