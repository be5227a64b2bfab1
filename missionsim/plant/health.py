"""What is wrong with one part."""

import math
from dataclasses import dataclass

from missionsim.mission.units import parse_quantity


@dataclass
class PartHealth:
    dead: bool = False
    stuck: bool = False
    #: The command at which an actuator is stuck, if not its last.
    stuck_at: float | None = None
    gain: float = 1.0
    bias: float = 0.0
    noise: float = 0.0

    @property
    def frozen(self) -> bool:
        """Whether, as a sensor, it takes no new reading."""
        return self.dead or self.stuck

    def add_bias(self, text: str) -> None:
        self.bias += parse_quantity(text).value

    def add_noise(self, text: str) -> None:
        self.noise = math.hypot(self.noise, parse_quantity(text).value)
