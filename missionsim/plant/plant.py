"""The plant as Python sees it: its state, what is plugged into it, and the call that runs it."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import TypeAlias, TypeVar

import numpy as np

from missionsim.compiled.jit import routine
from missionsim.compiled.records import Array, record_of, view_of
from missionsim.compiled.rotations import to_inertial
from missionsim.compiled.vectors import ZERO, Vector, quaternion, vector
from missionsim.environment.table import SEGMENT
from missionsim.environment.world import Environment
from missionsim.flight.guidance import kind_and_vector
from missionsim.flight.io import ESTIMATES, IO, UNKNOWN, FlightIO
from missionsim.flight.law import Law
from missionsim.flight.laws.point import Point, PointRecord
from missionsim.mission.model import Mission
from missionsim.mission.sections.flight import Alternation, LawSettings
from missionsim.plant import routines as groups
from missionsim.plant.clock import LOOP_CLOCK, LoopClock
from missionsim.plant.gauges import Gauges, degrade_gauges
from missionsim.plant.health import PartHealth
from missionsim.plant.laws import LoadedLaw, load_law
from missionsim.plant.parameters import body_record
from missionsim.plant.physics import STATE_TIME, STEP, Physics, Stage, Step
from missionsim.plant.routines import Routine, RoutineTable
from missionsim.plant.sensing import SensorSuite
from missionsim.plant.slow_states import interpolated, slow_fields
from missionsim.plant.state_buffer import TRUTH_NAME, StateBuffer
from missionsim.plant.trace import MAX_ROWS, Trace
from missionsim.plant.truth import TRUTH, Truth
from missionsim.plant.user_code import failure_of, fresh_module

#: A field of the state buffer, and the lowest and highest values that it may have.
Band: TypeAlias = tuple[str, float, float]
State = TypeVar("State")


class Plant:
    """The spacecraft's hardware. `physics` is that of each subsystem, by name.

    Before an actor changes it inside a step, it must be brought to that moment: by `settle_loads`
    for a change of load, and by `cut_step` for anything else.
    """

    def __init__(
        self,
        mission: Mission,
        environment: Environment,
        physics: Mapping[str, Physics],
        traced: Sequence[str] = (),
    ) -> None:
        from missionsim.plant import loop  # It imports Numba, which reading a mission can spare.

        self._loop = loop
        self._mission = mission
        #: The mission as flight software knows it, with what has been deployed.
        self.designed = mission.designed
        #: The inertia less that of each rotor about its own axis.
        self.platform_inertia = mission.spacecraft.platform_inertia()
        self._environment = environment
        self._physics = physics
        states = {name: each.first_record() for name, each in physics.items() if each.state}
        self._buffer = StateBuffer({TRUTH_NAME: np.zeros(1, TRUTH), "io": np.zeros(1, IO)} | states)
        clock = np.zeros(1, LOOP_CLOCK)
        step = np.zeros(1, STEP)
        gauges = record_of(vars(Gauges()))
        truth = self._buffer.blocks[TRUTH_NAME]
        io = self._buffer.blocks["io"]
        self._body = body_record(mission, list(physics.values()))
        #: The memory of each record, in the order in which the loop takes them.
        self._blocks = (clock, step, self._body, gauges, truth, io)
        self._clock = view_of(LoopClock, clock)
        self._step = view_of(Step, step)
        self._gauges = view_of(Gauges, gauges)
        self.truth = view_of(Truth, truth)
        #: What flight software sees.
        self.io = view_of(FlightIO, io)
        self._clock.period_us = round(mission.flight.period * 1e6)
        self.io.period = self._clock.period_us / 1e6
        self.forget([*ESTIMATES, *UNKNOWN])
        self._slow_fields = slow_fields(physics, traced)
        self.trace = Trace([*traced, *self._slow_fields.values()], self._buffer, self._clock)
        is_finite = np.isfinite(self._buffer.values) & self._buffer.is_float
        self._finite_at_first = {name: is_finite[self._buffer.spans[name]] for name in states}

        self._routines = RoutineTable()
        self._plug_in_subsystems()
        self._sensors = SensorSuite(mission, self.truth, marks_validity="sensor_valid" in traced)
        self._routines.set(groups.MONITORS, self._sensors.monitors)
        self._routines.set(groups.OBSERVERS, self._sensors.monitors)
        self._laws: Sequence[LoadedLaw] = ()
        self._entry_laws: Sequence[LoadedLaw] = ()
        #: The kind and the vector of the selected target.
        self._selected: tuple[float, Vector] = (math.nan, ZERO)
        #: Users' files run anew for each flight, so that none remembers another.
        self.module_of = cache(fresh_module)
        self.guard([])
        self.reread_environment()

    def _plug_in_subsystems(self) -> None:
        found: dict[int, list[Routine]] = {}
        for name, physics in self._physics.items():
            stages: dict[int, Stage | None] = {
                groups.REFRESH: physics.refresh,
                groups.SENSE: physics.sense,
                groups.MODELS: physics.models,
                groups.COMMAND: physics.command,
                groups.DRIVE: physics.drive,
                groups.RESPOND: physics.respond,
                groups.LIMIT: physics.limit,
                groups.SLOW if physics.period_s else groups.ADVANCE: physics.advance,
            }
            period_us = round((physics.period_s or 0.0) * 1e6)
            for group, function in stages.items():
                if function:
                    own = self._buffer.blocks[name]
                    address = routine(function, STEP, TRUTH, SEGMENT, IO, own.dtype)
                    time_place = self._buffer.places_of(f"{name}.{STATE_TIME}")[0]
                    entry = Routine(address, own, period_us, time_place)
                    found.setdefault(group, []).append(entry)
        for group, routines in found.items():
            self._routines.set(group, routines)

    # What can be read of it.

    @property
    def now_us(self) -> int:
        """The time up to which the motion has been integrated."""
        return int(self._clock.now_us)

    @property
    def tick_us(self) -> int:
        """The time of the next tick to run."""
        return int(self._clock.tick_us)

    def state(self, kind: type[State]) -> State:
        """Return the record of the subsystem whose `Physics.state` is of this class."""
        (name,) = (name for name, p in self._physics.items() if isinstance(p.state, kind))
        return view_of(kind, self._buffer.blocks[name])

    def read(self, name: str) -> float:
        """Return a number of the truth, of `io` or of a subsystem's state."""
        return self._buffer.read(name)

    def rows(self) -> dict[str, Array]:
        """Return the rows of the trace, with each slow state interpolated to their times."""
        rows = self.trace.rows()
        if self._slow_fields:
            ahead = self.trace.by_name(self.row_at(self.now_us)[:, None])
            for name, time_name in self._slow_fields.items():
                values = np.append(rows[name], ahead[name], -1)
                known_s = np.append(rows[time_name], ahead[time_name]) / 1e6
                rows[name] = interpolated(values, known_s, rows["t"])
        return rows

    def states_are_finite(self) -> bool:
        """Return whether each number of a subsystem's state that began finite still is."""
        for name, was_finite in self._finite_at_first.items():
            if not np.isfinite(self._buffer.values[self._buffer.spans[name]][was_finite]).all():
                return False
        return True

    def take_alarm(self) -> bool:
        """Return whether a subsystem has raised an alarm since this was last called."""
        if not self._step.alarm:
            return False
        self._step.alarm = 0
        return True

    def truth_bytes(self) -> bytes:
        """Return the true state, and all that is traced, to tell one run from another."""
        traced = self._buffer.values[self.trace.places]
        return bytes(self._buffer.blocks[TRUTH_NAME].tobytes() + traced.tobytes())

    @property
    def momentum_capacity(self) -> float:
        return sum(physics.momentum_capacity for physics in self._physics.values())

    def angular_momentum(self, rotors: Iterable[Array]) -> tuple[Array, float]:
        """Return the momentum in GCRS, and the sum of the sizes of its parts.

        It is summed from the body's rate and the momentum of each of these motors' rotors, not
        taken from the integrator's state.
        """
        truth = self.truth
        platform = self.platform_inertia @ truth.rate
        parts = np.vstack([platform, truth.fluid, *rotors])
        total = to_inertial(quaternion(truth.attitude), vector(parts.sum(axis=0)))
        return np.array(total), float(np.linalg.norm(parts, axis=1).sum())

    # What actors change.

    def release(self, attitude: Sequence[float], rate: Sequence[float]) -> None:
        """Set the motion, with the viscous rotors at rest in the body."""
        truth = self.truth
        viscous = [rotor for physics in self._physics.values() for rotor in physics.viscous_rotors]
        truth.attitude[:] = attitude
        truth.rate[:] = rate
        truth.fluid[:] = sum(r.inertia * np.outer(r.axis, r.axis) @ rate for r in viscous)
        platform = self.platform_inertia @ rate
        truth.momentum = platform + (truth.fluid + truth.rotors)
        self._run(0)

    def deploy(self, deployed: Collection[str]) -> None:
        """Give the body the mass properties that it has with these out. It keeps its momentum."""
        truth = self.truth
        mission = _as_deployed(self._mission, deployed)
        self.designed = _as_deployed(self._mission.designed, deployed)
        self.platform_inertia = mission.spacecraft.platform_inertia()
        self._body[:] = body_record(mission, list(self._physics.values()))
        of_platform = truth.momentum - truth.fluid - truth.rotors
        truth.rate[:] = np.linalg.solve(self.platform_inertia, of_platform)

    def start_sensors(self) -> None:
        self._routines.set(groups.SENSORS, self._sensors.each_tick)

    def stop_sensors(self) -> None:
        """Read no sensor, and forget every reading and estimate."""
        self._routines.set(groups.SENSORS, ())
        self.truth.sensor_valid[:] = 0.0
        self.forget([*ESTIMATES, *UNKNOWN, "goal_set", "sun_valid", "stars_valid"])

    def forget(self, fields: Iterable[str]) -> None:
        for name in fields:
            self._buffer.blocks["io"][name] = np.nan if name in UNKNOWN else 0.0

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        """Set the sensors and the ephemeris as they were built, but for these faults."""
        degrade_gauges(self._gauges, self.io, parts)
        self._sensors.degrade(parts)
        self._clock.health_changed = 1

    def set_clock(self, offset_s: float, drift: float) -> None:
        """Have the laws see the time t as t + offset + drift t."""
        self._gauges.clock_offset = offset_s
        self._gauges.clock_drift = drift

    def reread_environment(self) -> None:
        self._chunk = self._environment.chunk(self.now_us / 1e6)
        self._clock.table_us = round(self._chunk.start_s * 1e6)
        self._clock.table_end_us = round(self._chunk.stop_s * 1e6)

    def start_logging(self) -> None:
        """Run the sensors that log, at every step from now on."""
        sensors = self._sensors
        sensors.start_logs()
        self._routines.set(groups.OBSERVERS, [*sensors.monitors, *sensors.loggers.values()])

    def stop_logging(self) -> dict[str, Array]:
        """Return the entries of each sensor that logs."""
        self._routines.set(groups.OBSERVERS, self._sensors.monitors)
        return self._sensors.stop_logs()

    def load_law(self, law: LawSettings) -> LoadedLaw:
        """Return a law with fresh memory, ready for `run_laws`."""
        assert isinstance(law, Law)
        return load_law(law, self.designed, self._buffer.blocks["io"], self.module_of)

    def run_laws(self, laws: Sequence[LoadedLaw]) -> None:
        """Run these from the next tick on. Estimates that only the others kept are forgotten."""
        before = {name for law in self._laws for name in law.maintains}
        self.forget(before.difference(*(law.maintains for law in laws)))
        self._laws = laws
        self._routines.set(groups.LAWS, _routines_of(laws))
        self._watch_goal()

    def select_target(self, name: str | None) -> None:
        """Choose what a `point` toward `target` aims at."""
        self._selected = kind_and_vector(name, self._mission) if name else (math.nan, ZERO)
        self.io.target_kind, self.io.target[:] = self._selected
        self._watch_goal()

    @property
    def point(self) -> Point | None:
        """The `point` that runs. Of several, the last decides."""
        return next((law.point for law in reversed(self._laws) if law.point), None)

    def true_goal(self) -> PointRecord | None:
        """Return the goal of `point` as the mission file has it, with the selected target."""
        goal = self.point.goal(self._mission) if self.point else None
        if goal and goal.selected_axis >= 0:
            kind, vector = self._selected
            goal.target_kinds[goal.selected_axis] = kind
            goal.target_vectors[goal.selected_axis] = vector
        return goal

    def _watch_goal(self) -> None:
        self._sensors.watch_goal(self.true_goal())

    def enter_mode(self, turns: Alternation | None, laws: Sequence[LoadedLaw]) -> None:
        """Drop the last mode's commands.

        Between two ticks, those of these laws that are not estimators run at once, on the readings
        of the last tick.
        """
        sensing_ticks = max(1, round(turns.sense / self.io.period)) if turns else 0
        torquing_ticks = max(1, round(turns.torque / self.io.period)) if turns else 0
        self._clock.cycle = sensing_ticks + torquing_ticks
        self._clock.sensing = sensing_ticks
        self._clock.cycle_start = self.tick_us
        self._clock.mode_changed = 1
        self._entry_laws = [law for law in laws if not law.estimator]  # It keeps users' code alive.
        self._routines.set(groups.ENTRY_LAWS, _routines_of(self._entry_laws))

    def set_load(self, load_w: float) -> None:
        """Set the power of all but the actuators."""
        self.truth.switched_power = load_w
        self.truth.power = self.truth.actuator_power + load_w

    # Running it.

    def guard(self, bands: Sequence[Band]) -> None:
        """Stop at the end of any flight period in which one of these is outside its band."""
        bands = [*bands, ("io.failed", 0.0, 0.0)]
        self._guards = (
            np.array([self._buffer.places_of(name)[0] for name, _, _ in bands], np.uint64),
            np.array([band[1:] for band in bands], float).reshape(-1, 2),
        )

    def advance(self, until_us: int) -> int:
        """Run toward this time, perhaps not all the way. Return the loop's reason to stop."""
        if self.now_us >= self._clock.table_end_us:
            self.reread_environment()
        reason = self._run(until_us)
        if self.io.failed:
            raise failure_of([law.user for law in self._laws if law.user])
        return reason

    def inside_step(self, t_us: int) -> bool:
        """Return whether a step is open that began before this time."""
        return bool(self.now_us < t_us < self._clock.step_end_us)

    def cut_step(self, t_us: int) -> None:
        """End the open step at this time, if the time lies inside it. Slow states catch up."""
        if self.inside_step(t_us):
            self._clock.step_end_us = t_us
            self._run(t_us)
        self._run_between_steps(groups.SLOW)

    def refresh(self) -> None:
        """Have the subsystems work out what follows from a change. No step may be open."""
        self._run_between_steps(groups.REFRESH)

    def row_at(self, t_us: int) -> Array:
        """Return a row of the trace for a time that the plant has reached. It changes nothing."""
        alarm = self._step.alarm
        row = self._look_ahead(t_us)[self.trace.places]
        self._step.alarm = alarm
        return row

    def settle_loads(self, t_us: int) -> Array:
        """Bring the subsystems to such a time, but not the motion, and return the same row."""
        state = self._look_ahead(t_us)
        for name, physics in self._physics.items():
            if physics.advance and not physics.moves_with_body:
                span = self._buffer.spans[name]
                self._buffer.values[span] = state[span]
        self.truth.generated = state[self._buffer.places_of("generated")[0]]
        return state[self.trace.places]

    def _look_ahead(self, t_us: int) -> Array:
        """Return the state buffer as it would be if the open step were cut at this time.

        The monitors bring the true goal, and the errors from it, to that time.
        """
        if not (self.inside_step(t_us) or self._routines.has(groups.SLOW)):
            self._run_between_steps(groups.MONITORS)
            return self._buffer.values
        changed = (self._buffer.values, self._blocks[0].view(np.int64))
        saved = [array.copy() for array in changed]
        self.cut_step(t_us)
        self._run_between_steps(groups.MONITORS)
        state = self._buffer.values.copy()
        for array, before in zip(changed, saved, strict=True):
            array[:] = before
        return state

    def _run_between_steps(self, group: int) -> None:
        responds = group == groups.MONITORS and self._routines.has(groups.RESPOND)
        if responds or self._routines.has(group):
            routines = self._routines.arrays
            table = self._chunk.segments
            self._loop.run_between_steps(group, self._blocks, routines, table, self._buffer.values)

    def _run(self, until_us: int) -> int:
        return self._loop.advance(
            until_us,
            self._blocks,
            self._routines.arrays,
            self._chunk.segments,
            self._buffer.values,
            self._guards,
            (self.trace.places, self.trace.values, MAX_ROWS),
        )


def _as_deployed(mission: Mission, deployed: Collection[str]) -> Mission:
    return mission.model_copy(update={"spacecraft": mission.spacecraft.as_deployed(deployed)})


def _routines_of(laws: Iterable[LoadedLaw]) -> list[Routine]:
    return [each for law in laws for each in law.routines]
