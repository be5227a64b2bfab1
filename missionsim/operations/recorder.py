"""The recorder of horizon crossings."""

import math
from collections import deque

import numpy as np

from missionsim.ground.data import Burst
from missionsim.mission.flight_dynamics import Determination
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure


def burst_bits(burst: Burst) -> int:
    return 512 + 48 * sum(map(len, burst.crossings.values()))


def recorder(
    engine: Engine, computer: Computer, rules: Determination, store: deque[Burst]
) -> Procedure:
    plant, period_s = engine.plant, engine.mission.flight.period
    pause_s = max(0.0, engine.world.period_s * rules.spacing / math.tau - rules.burst)

    def reading() -> list[float]:
        """Return the time of the last tick, and the field that was read at it."""
        return [plant.now_us / 1e6 - period_s, *plant.io["field"]]

    while True:
        while computer.mode not in rules.modes:
            yield engine.next("mode")
        yield engine.after(pause_s + period_s)
        start_s, first = engine.now_s, reading()
        plant.start_logging()
        yield engine.after(rules.burst)
        field, rate = np.array([first, reading()]), float(plant.io["spin_rate"]) or math.nan
        store.append(
            Burst(start_s, engine.now_s, plant.stop_logging(), field[:, 0], field[:, 1:], rate)
        )
