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
    size = float(np.linalg.norm(tip_off))
    values = dict(zip("xyz", map(float, tip_off), strict=True)) | {"size": size}
    engine.log("separation", "separation", "", f"{np.degrees(size):.2f} deg/s", values=values)
    yield engine.after(given.activation_delay)
    computer.activate()
