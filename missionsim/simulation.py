"""One flight of a mission: every actor started, and the record that they leave."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.engine.accounts import Accounts
from missionsim.engine.behaviour import Procedure
from missionsim.engine.catalogue import engine_for
from missionsim.engine.engine import Engine
from missionsim.engine.events import Event
from missionsim.engine.onboard.computer import Computer
from missionsim.engine.onboard.sequencer import Sequencer
from missionsim.engine.recording.attitude_ephemeris import AttitudeEphemeris, fine_span
from missionsim.engine.recording.attitude_log import AttitudeHistory, AttitudeLog
from missionsim.engine.recording.exported import SignalSampler
from missionsim.engine.recording.telemetry import Sampler
from missionsim.engine.second_core import MAX_BEHIND, ONE_BLAS_THREAD, Follower, has_second_core
from missionsim.engine.signals.block import Block
from missionsim.engine.subsystem import subsystems_of
from missionsim.environment.table import SEGMENT_S
from missionsim.environment.windows import below
from missionsim.mission.model import Mission
from missionsim.mission.sections.flight import OFF
from missionsim.operations.director import Director
from missionsim.operations.faults import DensityStorm
from missionsim.operations.own_actor import own_actor
from missionsim.operations.pass_frames import PassFrames
from missionsim.operations.protection import protection
from missionsim.operations.routine import send_routine_commands
from missionsim.operations.separation import activation, release
from missionsim.operations.team import Team
from missionsim.operations.windows import Windows, reentry

TRACK_POINTS = 12_000
ORBIT_STEP_S = 60.0
#: A short run has shorter steps in its OEM, so that there are enough states to interpolate.
MIN_ORBIT_STEPS = 7


class Simulation:
    """It can be paused, and given more entries of the timeline while it is.

    With `verdicts_only` it keeps no telemetry or track. The blocks that `observe` gets have the
    state in which each event of a `watched` kind happened. With `may_lag`, `observe` is called on
    another thread, while the run goes on.
    """

    def __init__(
        self,
        mission: Mission,
        observe: Callable[[Block], None],
        verdicts_only: bool,
        watched: Collection[str],
        followed: Collection[str] = (),
        progress: Callable[[float], None] | None = None,
        may_lag: bool = False,
    ) -> None:
        engine = engine_for(mission, watched, followed)
        self.engine = engine
        computer = Computer(engine)
        engine.behaviours.append(Sequencer(computer))
        for subsystem in subsystems_of(mission):
            engine.behaviours += subsystem.start(computer)
        windows = Windows(engine)
        self.team = Team(computer)
        self.pass_frames = PassFrames(self.team, engine.scope)
        send_routine_commands(engine, self.team.uplink)
        self.director = Director(computer, self.team, windows)
        for entry in mission.timeline:
            self.director.add(entry)
        release(engine)
        self.accounts = Accounts(engine)
        for procedure in self._actors(computer, windows):
            engine.simpy.process(procedure)

        orbit = ("position", "velocity")
        self._samples = Sampler(mission.output.sample_period, ("attitude", "rate"), orbit)
        self._signals = SignalSampler(engine.scope)
        self._track = Sampler(max(30.0, mission.duration / TRACK_POINTS), tabulated=("fixed",))
        self._orbit = Sampler(ORBIT_STEP_S, tabulated=orbit)
        self._attitude = AttitudeLog()
        self._fine_attitude = _fine_attitude_log(engine)
        #: These read the state of the run as a block ends, so the plant waits for them.
        self._prompt_observers = [self.accounts.observe]
        self._prompt_observers += [behaviour.observe for behaviour in engine.behaviours]
        #: These read only the block.
        self._observers: list[Callable[[Block], None]] = []
        if not verdicts_only:
            self._observers += [self._samples.observe, self._signals.observe, self._track.observe]
            if mission.output.ccsds:
                self._observers += [self._orbit.observe, self._attitude.observe]
            if self._fine_attitude:
                self._observers.append(self._fine_attitude.observe)
        self._observers.append(observe)
        self._progress = progress
        self._lags = may_lag and has_second_core()
        engine.plant.trace.kept_stretches = MAX_BEHIND if self._lags else 0

    def _actors(self, computer: Computer, windows: Windows) -> Iterator[Procedure]:
        engine = self.engine
        mission = engine.mission
        yield activation(computer)
        yield computer.transitions()
        for behaviour in engine.behaviours:
            yield from behaviour.actors()
        for name, rule in mission.flight.protection.items():
            yield protection(computer, name, rule)
        for kind in ("penumbra", "umbra"):
            yield windows.eclipse(kind)
        for name in mission.ground.stations:
            yield windows.station(name)
        yield self.team.work()
        for actor in mission.actors:
            yield own_actor(computer, self.team, actor)
        yield reentry(engine)

    def advance(self, until_s: float = math.inf) -> None:
        """Fly to the end, or pause just before this time."""
        with ONE_BLAS_THREAD, closing(Follower()) as follower:
            self.engine.fly(partial(self._hand_over, follower), until_s)
            follower.catch_up()

    def finish(self) -> tuple[Event, ...]:
        """Fly to the end, and return the log."""
        self.advance()
        self.director.close()
        events: Sequence[Event] = self.engine.events
        for behaviour in self.engine.behaviours:
            events = behaviour.annotate(events)
        return tuple(events)

    def rest_is_safe(self) -> bool:
        """Return whether the rest of the run can bring no re-entry, and no breach of a balance."""
        engine = self.engine
        mission = engine.mission
        if any(isinstance(entry, DensityStorm) for entry in mission.timeline):
            return False
        if not all(behaviour.rest_is_safe() for behaviour in engine.behaviours):
            return False
        altitude = mission.environment.reentry_altitude
        if engine.world.stays_clear_of(altitude, engine.now_s, engine.end_s):
            return True
        starts_s = np.arange(engine.now_s, engine.end_s, engine.world.chunk_s)
        stops_s = np.minimum(starts_s + engine.world.chunk_s, engine.end_s)
        spans = zip(starts_s, stops_s, strict=True)
        return not any(below(engine.world, altitude, a, b) for a, b in spans)

    def telemetry(self) -> dict[str, Any]:
        """Return the columns that every telemetry.csv has."""
        return _telemetry(self.engine, self._samples)

    def signals(self) -> dict[str, Array]:
        """Return the signals that are exported, at the times of the telemetry."""
        return self._signals.signals(len(self._samples["t"]))

    def orbit_ephemeris(self) -> tuple[Array, Array]:
        """Return the times of orbit.oem, and rows of position and velocity in GCRS."""
        end_s = self.engine.end_s
        if end_s < MIN_ORBIT_STEPS * ORBIT_STEP_S:
            even_s = np.unique(np.linspace(0.0, end_s, MIN_ORBIT_STEPS + 1).round(6))
            return even_s, self._states_at(even_s)
        kept = self._orbit["t"] < end_s - ORBIT_STEP_S
        t_s = self._orbit["t"][kept]
        states = np.vstack([self._orbit["position"], self._orbit["velocity"]])[:, kept]
        # The last two steps share what is left. After a very short one Orekit errs by metres.
        halfway_s = SEGMENT_S * round((t_s[-1] + end_s) / 2 / SEGMENT_S)
        last_s = np.array([halfway_s, round(end_s, 6)])
        return np.append(t_s, last_s), np.hstack([states, self._states_at(last_s)])

    def _states_at(self, t_s: Array) -> Array:
        world = self.engine.world
        return np.vstack([world.sample("position", t_s).T, world.sample("velocity", t_s).T])

    def attitude_history(self) -> AttitudeHistory:
        """Return what the samples of attitude.aem are made from."""
        return self._attitude.history()

    def fine_attitude_ephemeris(self) -> AttitudeEphemeris | None:
        """Return the samples of attitude-fine.aem, if it is asked for and the run reached it."""
        log = self._fine_attitude
        return fine_span(log.history(), log.start_s, log.stop_s) if log else None

    def track(self) -> Array:
        """Return rows of time, geocentric latitude and longitude."""
        x, y, z = self._track["fixed"]
        return np.array([self._track["t"], np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])

    def _hand_over(self, follower: Follower, block: Block) -> None:
        for observe in self._prompt_observers:
            observe(block)
        if self._lags and not self.engine.has_finished:
            follower.add(partial(self._show_observers, block))
        else:
            follower.catch_up()
            self._show_observers(block)
        if self._progress:
            self._progress(block.t[-1])

    def _show_observers(self, block: Block) -> None:
        for observe in self._observers:
            observe(block)


def _fine_attitude_log(engine: Engine) -> AttitudeLog | None:
    """Return a log for the span of `output.fine_attitude`, if the mission has one."""
    wanted = engine.mission.output.fine_attitude
    if wanted is None:
        return None
    start_s = round(engine.seconds(wanted.start.read(engine.scope)), 6)
    stop_s = round(start_s + wanted.span, 6) if wanted.span else math.inf
    return AttitudeLog(start_s, stop_s)


def _telemetry(engine: Engine, samples: Sampler) -> dict[str, Any]:
    t = samples["t"]
    columns = {"t_s": t, "utc": np.array(engine.world.clock.utc(t))}
    modes = np.array([OFF, *engine.mission.flight.modes])
    columns["mode"] = modes[engine.held["mode"].at(t).astype(int)]
    patterns = {"attitude": "q{}", "rate": "w{}_rad_s", "position": "{}_m", "velocity": "v{}_m_s"}
    for name, pattern in patterns.items():
        columns |= {pattern.format(c): row for c, row in zip("xyzw", samples[name], strict=False)}
    return columns
