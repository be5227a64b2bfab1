"""A wanted dipole or torque, shared among the rods or the wheels."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Array, Record
from missionsim.compiled.vectors import Vector, dot, row
from missionsim.flight.law import Law
from missionsim.mission.actuators import MAX_ACTUATORS
from missionsim.mission.model import Mission
from missionsim.mission.names import RodName, WheelName
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, key


def rod_dipoles(mission: Mission) -> Array:
    """Return each rod's dipole at full command, as designed."""
    dipoles = np.zeros((MAX_ACTUATORS, 3))
    for i, rod in enumerate(mission.spacecraft.rods.values()):
        dipoles[i] = rod.strength * np.array(rod.axis)
    return dipoles


def _shares(effects: Array, parts: Any, chosen: Any, clip: bool) -> dict[str, Any]:
    used = [name in (chosen or parts) for name in parts] + [False] * (MAX_ACTUATORS - len(parts))
    return {
        "shares": np.linalg.pinv(effects * np.array(used)[:, None]).T,
        "count": len(parts),
        "clip": clip,
    }


@inlined
def share(commands: Any, own: Record, wanted: Vector) -> None:
    """Add the least commands that give this. If one saturates, all are cut alike or it clips."""
    largest = 1.0
    for i in range(0 if own.clip else own.count):
        largest = max(largest, abs(dot(row(own.shares, i), wanted)))
    for i in range(own.count):
        commands[i] += dot(row(own.shares, i), wanted) / largest


class _Sharing(Law):
    clip: bool = key("Saturate each actuator alone: stronger, but it bends the direction.", False)


class DipoleLaw(_Sharing):
    """A law that asks for a dipole."""

    needs = ("magnetometer",)

    rods: tuple[RodName, ...] = key("The rods to use. Left out, all.", [])

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if not scope.mission.spacecraft.rods:
            yield Finding(f"{self.law} needs rods", ("law",))

    def record(self, mission: Mission) -> dict[str, Any]:
        return _shares(rod_dipoles(mission), mission.spacecraft.rods, self.rods, self.clip)


class TorqueLaw(_Sharing):
    """A law that asks the wheels for a torque on the body."""

    wheels: tuple[WheelName, ...] = key("The wheels to use. Left out, all.", [])

    def findings(self, scope: Scope) -> Iterator[Finding]:
        yield from super().findings(scope)
        if not scope.mission.spacecraft.wheels:
            yield Finding(f"{self.law} needs wheels", ("law",))

    def record(self, mission: Mission) -> dict[str, Any]:
        wheels, torques = mission.spacecraft.wheels, np.zeros((MAX_ACTUATORS, 3))
        torques[: len(wheels)] = [-wheel.torque * np.array(wheel.axis) for wheel in wheels.values()]
        return _shares(torques, wheels, self.wheels, self.clip)
