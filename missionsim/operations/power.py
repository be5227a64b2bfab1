"""Load shedding, with hysteresis."""

import math

from missionsim.mission.power import Shedding
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure


def shedding(engine: Engine, computer: Computer, rules: Shedding) -> Procedure:
    while True:
        for kind, band in (("shed", (rules.below, math.inf)), ("restore", (0.0, rules.resume))):
            yield engine.leaves([("state_of_charge", *band)])
            computer.shedding = kind == "shed"
            computer.switch_loads()
            engine.log("power", kind, "", f"battery at {engine.plant.read('charge'):.1%}")
