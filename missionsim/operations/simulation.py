"""One flight of a mission: every actor started, and the record that they leave."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from missionsim.environment.geometry import angle_between
from missionsim.environment.windows import passes
from missionsim.ground.data import Burst
from missionsim.mission.flight import OFF
from missionsim.mission.model import Mission
from missionsim.operations import geometry
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine
from missionsim.operations.events import Event
from missionsim.operations.power import shedding
from missionsim.operations.recorder import recorder
from missionsim.operations.schedule import contacts
from missionsim.operations.separation import separation
from missionsim.operations.signals import Block, rotated
from missionsim.operations.team import Team
from missionsim.operations.telemetry import Sampler
from missionsim.operations.watchdog import watchdog

#: Determined states have their epochs on this grid, so the truth is kept on it.
EPOCH_GRID_S = 10.0


@dataclass(frozen=True)
class Flown:
    end_s: float
    events: tuple[Event, ...]
    telemetry: dict[str, Any]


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
    samples, truth = (
        Sampler(p, engine.end_s) for p in (mission.output.sample_period, EPOCH_GRID_S)
    )

    def hand_over(block: Block) -> None:
        for observer in (samples.observe, truth.observe, observe):
            observer(block)

    engine.fly(hand_over)
    return Flown(engine.end_s, _scored(engine, truth), _telemetry(engine, samples))


def _scored(engine: Engine, truth: Sampler) -> tuple[Event, ...]:
    """Return the events, each determined state with its errors against the truth at its epoch."""
    attitude, rate, _ = truth.states()
    spin_axis, events = engine.mission.spacecraft.spin_axis, list(engine.events)
    for n, event in enumerate(events):
        if event.event == "determination" and event.epoch_s is not None:
            i, believed = round(event.epoch_s / EPOCH_GRID_S), event.values
            axis = np.array([believed[f"axis_{c}"] for c in "xyz"])
            errors: dict[str, float] = {
                "axis_knowledge_error": float(
                    angle_between(axis, rotated(attitude[:, i], spin_axis))
                ),
                "rate_knowledge_error": abs(believed["spin_rate"] - float(rate[:, i] @ spin_axis)),
            }
            events[n] = replace(event, values={**believed, **errors})
    return tuple(events)


def _telemetry(engine: Engine, samples: Sampler) -> dict[str, Any]:
    (attitude, rate, charge), t = samples.states(), samples.t[: samples.taken]
    times, modes = np.array(engine.held["mode"]).T
    mode = modes[np.searchsorted(times, t, "right") - 1].astype(int)
    columns = {"t_s": t, "utc": np.array(engine.world.clock.utc(t))}
    columns["mode"] = np.array([OFF, *engine.mission.flight.modes])[mode]
    columns |= {f"q{c}": values for c, values in zip("xyzw", attitude, strict=True)}
    position, velocity = (engine.world.sample(name, t).T for name in ("position", "velocity"))
    for pattern, vectors in (("w{}_rad_s", rate), ("{}_m", position), ("v{}_m_s", velocity)):
        columns |= {pattern.format(c): values for c, values in zip("xyz", vectors, strict=True)}
    if engine.mission.power.battery:
        columns["state_of_charge"] = charge
    return columns
