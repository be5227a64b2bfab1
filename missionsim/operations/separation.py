"""Release from the launcher, and activation."""

import numpy as np

from missionsim.compiled.noise import generator
from missionsim.environment.geometry import directions
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure


def separation(engine: Engine, computer: Computer) -> Procedure:
    given, random = engine.mission.separation, generator(engine.mission.seed, "separation")
    attitude = directions(random.normal(size=4))
    rate = directions(random.normal(size=3)) * random.uniform(0, given.max_rate)
    tip_off = given.rate or tuple(rate)
    engine.plant.release(given.attitude or tuple(attitude), tip_off)
    engine.log("separation", "separation", "", f"{np.degrees(np.linalg.norm(tip_off)):.2f} deg/s")
    yield engine.after(given.activation_delay)
    computer.activate()
