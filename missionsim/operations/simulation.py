"""One flight of a mission: every actor started, and the record that they leave."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.compiled.vectors import apply_transposed, inertial_to_body, quaternion
from missionsim.environment.geometry import angle_between
from missionsim.environment.windows import passes
from missionsim.ground.data import Burst
from missionsim.mission.flight import OFF
from missionsim.mission.model import Mission
from missionsim.operations import geometry
from missionsim.operations.block import Block
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine
from missionsim.operations.events import Event
from missionsim.operations.power import shedding
from missionsim.operations.recorder import recorder
from missionsim.operations.schedule import contacts
from missionsim.operations.separation import separation
from missionsim.operations.team import Team
from missionsim.operations.telemetry import Sampler
from missionsim.operations.watchdog import watchdog

#: Determined states have their epochs on this grid, so the truth is kept on it.
EPOCH_GRID_S = 10.0
TRACK_POINTS = 12_000


@dataclass(frozen=True)
class Flown:
    end_s: float
    events: tuple[Event, ...]
    telemetry: dict[str, Any]
    #: Rows of time, geocentric latitude and longitude.
    track: Array


def fly(mission: Mission, observe: Callable[[Block], None]) -> Flown:
    engine = Engine(mission)
    computer, start = Computer(engine), engine.simpy.process
    start(separation(engine, computer))
    if mission.flight.watchdog:
        start(watchdog(engine, computer, mission.flight.watchdog))
    if mission.power.shedding:
        start(shedding(engine, computer, mission.power.shedding))
    for kind in ("penumbra", "umbra"):
        start(geometry.eclipse(engine, kind))
    seen = {n: passes(engine.world, s, 0, engine.end_s) for n, s in mission.ground.stations.items()}
    for name in mission.ground.stations:
        start(geometry.station(engine, name))
    store: deque[Burst] = deque()
    if mission.ground.determination:
        start(recorder(engine, computer, mission.ground.determination, store))
    start(Team(engine, computer, store).work(contacts(mission.ground, seen, engine.end_s)))
    start(geometry.reentry(engine))
    state = ("attitude", "rate")
    samples = Sampler(mission.output.sample_period, (*state, "charge"), ("position", "velocity"))
    truth = Sampler(EPOCH_GRID_S, state if mission.ground.determination else ())
    track = Sampler(max(30.0, mission.duration / TRACK_POINTS), (), ("fixed",))

    def hand_over(block: Block) -> None:
        for sampler in (samples, truth, track):
            sampler.observe(block, engine.end_s)
        if block.t[0] <= engine.end_s:
            observe(block.until(engine.end_s))

    engine.fly(hand_over)
    x, y, z = track["fixed"]
    path = np.array([track["t"], np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return Flown(engine.end_s, _scored(engine, truth), _telemetry(engine, samples), path)


def _scored(engine: Engine, truth: Sampler) -> tuple[Event, ...]:
    """Return the events, each determined state with its errors against the truth at its epoch."""
    if not engine.mission.ground.determination:
        return tuple(engine.events)
    attitude, rate = truth["attitude"], truth["rate"]
    spin_axis, events = engine.mission.spacecraft.spin_axis, list(engine.events)
    for n, event in enumerate(events):
        if event.event == "determination":
            i, believed = round(event.moment_s / EPOCH_GRID_S), event.values
            i = min(max(i, 0), rate.shape[1] - 1)
            axis = np.array([believed[f"axis_{c}"] for c in "xyz"])
            true = apply_transposed(inertial_to_body(quaternion(attitude[:, i])), spin_axis)
            errors: dict[str, float] = {
                "axis_knowledge_error": float(angle_between(axis, np.array(true))),
                "rate_knowledge_error": abs(believed["spin_rate"] - float(rate[:, i] @ spin_axis)),
            }
            events[n] = replace(event, values={**believed, **errors})
    return tuple(events)


def _telemetry(engine: Engine, samples: Sampler) -> dict[str, Any]:
    t = samples["t"]
    columns = {"t_s": t, "utc": np.array(engine.world.clock.utc(t))}
    modes = np.array([OFF, *engine.mission.flight.modes])
    columns["mode"] = modes[engine.held["mode"].at(t).astype(int)]
    patterns = {"attitude": "q{}", "rate": "w{}_rad_s", "position": "{}_m", "velocity": "v{}_m_s"}
    for name, pattern in patterns.items():
        columns |= {pattern.format(c): row for c, row in zip("xyzw", samples[name], strict=False)}
    if engine.mission.power.battery:
        columns["state_of_charge"] = samples["charge"]
    return columns
