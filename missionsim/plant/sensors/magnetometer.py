"""A three-axis magnetometer."""

from typing import Annotated, Any

from missionsim.compiled.noise import normal
from missionsim.compiled.records import Record
from missionsim.mission.model import Mission
from missionsim.mission.section import key
from missionsim.mission.values import FluxDensity, Triple, Unit
from missionsim.plant.sensors.base import SensorModel


def magnetometer(truth: Record, sky: Record, io: Record, own: Record) -> None:
    for i in range(3):
        noise = own.noise * normal(own) if own.noise else 0.0
        io.field[i] = truth.field[i] + own.bias[i] + noise


class Magnetometer(SensorModel, kind="magnetometer"):
    """Reads the Earth's field in body axes. It does not see the field of the rods."""

    sense = staticmethod(magnetometer)

    noise: FluxDensity = key("White noise of each reading on each axis, 1 sigma.", "0 nT", ge=0)
    bias: Annotated[Triple, Unit("nT")] = key("Fixed offset.", ["0 nT"] * 3)

    def record(self, mission: Mission, name: str) -> dict[str, Any]:
        return super().record(mission, name) | {"noise": self.noise, "bias": self.bias}
