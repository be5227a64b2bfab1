"""A three-axis magnetometer."""

from typing import Annotated, Any, ClassVar

from missionsim.compiled.noise import noise
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import ZERO, add, norm, store, vector
from missionsim.mission.model import Mission
from missionsim.mission.section import key
from missionsim.mission.values import FluxDensity, Triple, Unit
from missionsim.plant.sensors.base import SensorModel


def magnetometer(truth: Record, sky: Record, io: Record, own: Record) -> None:
    if not own.frozen:
        store(own.reading, add(add(vector(truth.field), vector(own.bias)), noise(own, own.noise)))
    store(io.field, vector(own.reading))
    io.field_size = norm(vector(own.reading))


class Magnetometer(SensorModel, kind="magnetometer"):
    """Reads the Earth's field in body axes. It does not see the field of the rods."""

    sense = staticmethod(magnetometer)
    fault_units: ClassVar = {"biased": "nT", "noisy": "nT"}

    noise: FluxDensity = key("White noise of each reading on each axis, 1 sigma.", "0 nT", ge=0)
    bias: Annotated[Triple, Unit("nT")] = key("Fixed offset.", ["0 nT"] * 3)

    def record(self, mission: Mission, name: str) -> dict[str, Any]:
        return super().record(mission, name) | {
            "noise": self.noise,
            "bias": self.bias,
            "reading": ZERO,
        }
