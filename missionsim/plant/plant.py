"""The plant as Python sees it: its state, the parts plugged into it, and the call that runs it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from missionsim.compiled.jit import routine
from missionsim.compiled.records import Array, Record, record_of
from missionsim.environment.table import SEGMENT
from missionsim.environment.world import Environment
from missionsim.flight.io import ESTIMATES, IO, UNKNOWN
from missionsim.flight.law import Law, laws_of
from missionsim.flight.laws.own import PythonLaw, complete_estimates
from missionsim.mission.flight import Alternation, LawSettings
from missionsim.mission.model import Mission
from missionsim.plant import loop
from missionsim.plant.heading import Heading
from missionsim.plant.health import PartHealth
from missionsim.plant.monitor import models, monitor
from missionsim.plant.parameters import body_record, duty_ticks, electrics_record
from missionsim.plant.sensors.base import SensorModel
from missionsim.plant.truth import TRUTH
from missionsim.plant.user_code import OwnLaw, failure_of, fresh_module
from missionsim.plant.wheels import wheels_record

# Not a power of two, so that the rows of the trace do not share cache sets.
TRACE_STEPS = 40_008
TRACED = (
    "t",
    "attitude",
    "rate",
    "momentum",
    "charge",
)


@dataclass(frozen=True, eq=False)
class Part:
    """A compiled law or sensor, with its own record."""

    address: int
    own: NDArray[Any]
    user: OwnLaw | None = None
    #: What runs straight after it.
    sequel: "Part | None" = None


def _part(step: Callable[..., None], fields: dict[str, Any], *sees: np.dtype[Any]) -> Part:
    """Compile a function of these records and then its own."""
    own = record_of(fields)
    return Part(routine(step, *sees, own.dtype), own)


def _calls(parts: Sequence[Part]) -> NDArray[np.int64]:
    each = [(p.address, p.own.ctypes.data) for part in parts for p in (part, part.sequel) if p]
    return np.array(each, np.int64).reshape(-1, 2)


@cache
def _places(name: str) -> range:
    """Return where a field of the truth, or of `io`, lies on the board."""
    record, base = (IO, TRUTH.itemsize) if name.startswith("io.") else (TRUTH, 0)
    assert record.fields
    kind, offset = record.fields[name.removeprefix("io.")][:2]
    return range((base + offset) // 8, (base + offset + kind.itemsize) // 8)


class Plant:
    """The spacecraft's hardware. It stops only at ticks of the flight period."""

    def __init__(
        self, mission: Mission, environment: Environment, traced: Sequence[str] = ()
    ) -> None:
        self._mission, self._environment = mission, environment
        self._names = list(dict.fromkeys([*TRACED, *traced]))
        self._board = np.zeros((TRUTH.itemsize + IO.itemsize) // 8)
        truth, io = np.split(self._board, [TRUTH.itemsize // 8])
        clock, bus = np.zeros(1, loop.CLOCK), electrics_record(mission)
        self._records = (
            clock,
            body_record(mission),
            bus,
            truth.view(TRUTH),
            io.view(IO),
            wheels_record(mission),
        )
        self._wheels: Record = self._records[5][0]
        self._clock: Record = clock[0]
        self._bus: Record = bus[0]
        self._truth: Record = self._records[3][0]
        #: What flight software sees.
        self.io: Record = self._records[4][0]
        self._clock["period_us"] = round(mission.flight.period * 1e6)
        self.io["period"] = self._clock["period_us"] / 1e6
        self.forget_estimates()
        battery = mission.power.battery
        self._truth["charge"] = self.io["charge"] = battery.initial if battery else 1.0
        self._duty = np.zeros(duty_ticks(mission), np.int8)
        self._traced = np.array(
            [place for name in self._names for place in _places(name)], np.uint64
        )
        self._rows = np.zeros((len(self._traced), TRACE_STEPS))
        self._chunk = environment.chunk(0.0)
        self._sensors: dict[str, tuple[SensorModel, Part]] = {}
        for name, sensor in mission.spacecraft.sensors.items():
            assert isinstance(sensor, SensorModel)
            part = _part(type(sensor).sense, sensor.record(mission, name), TRUTH, SEGMENT, IO)
            self._sensors[name] = sensor, part
        self._loggers = {name: part for name, (s, part) in self._sensors.items() if s.logs}
        self._laws: Sequence[Part] = ()
        self._models: list[Part] = []
        self._monitors: list[Part] = []
        if any(law.uses_models or law.provides() for law in laws_of(mission)):
            ephemeris = all(sensor.type != "gps" for sensor in mission.spacecraft.sensors.values())
            fields = {"ephemeris": ephemeris, "spin_axis": mission.spacecraft.spin_axis}
            self._models = [_part(models, fields, TRUTH, SEGMENT, IO)]
            self._monitors = [_part(monitor, fields, TRUTH, SEGMENT, IO)]
        self.heading = Heading() if mission.spacecraft.thrusters else None
        if self.heading:
            self._monitors.append(Part(self.heading.address, self.heading.own))
        #: Users' files run anew for each flight, so that none remembers another.
        self.module_of = cache(fresh_module)
        self._routines = [_calls(()), _calls(self._monitors), _calls(())]
        self.guard([])

    @property
    def now_us(self) -> int:
        """The time of the next tick to run."""
        return int(self._clock["now_us"])

    @property
    def full(self) -> bool:
        """Whether the trace must be taken before the plant can go on."""
        return bool(self._clock["rows"] + loop.MAX_STEPS > TRACE_STEPS)

    @property
    def rod_time_s(self) -> float:
        """The rod driver's count of the time for which it has driven any rod."""
        return float(self._bus["on_ticks"] * self.io["period"])

    def release(self, attitude: Sequence[float], rate: Sequence[float]) -> None:
        """Set the motion, with the dampers' fluid at rest in the body."""
        craft = self._mission.spacecraft
        self._truth["attitude"], self._truth["rate"] = attitude, rate
        self._truth["fluid"] = sum(
            r.rotor_inertia * np.outer(r.axis, r.axis) @ rate for r in craft.dampers.values()
        )
        self._wheels["momentum"] += self._wheels["inertia"] * (self._wheels["axes"] @ rate)
        rotors = self._truth["fluid"] + self._wheels["momentum"] @ self._wheels["axes"]
        self._truth["momentum"] = craft.platform_inertia() @ rate + rotors

    def start_sensors(self) -> None:
        sensors = [part for sensor, part in self._sensors.values() if not sensor.logs]
        # Flight software reads the first sensor of each type, so that one writes last.
        self._routines[0] = _calls([*self._models, *sensors[::-1]])
        self._wheels["powered"] = 1

    def degrade(self, parts: Mapping[str, PartHealth]) -> None:
        """Set every part to its design, but for these faults."""
        mission, bus, well = self._mission, self._bus, PartHealth()
        design = electrics_record(mission)[0]
        for i, name in enumerate(mission.spacecraft.rods):
            health = parts.get(name, well)
            bus["dipoles"][i] = design["dipoles"][i] * health.gain * (not health.dead)
            bus["watts"][i], bus["stuck"][i] = design["watts"][i] * (not health.dead), health.stuck
            if health.stuck_at is not None:
                bus["commands"][i] = health.stuck_at
        wheels, made = self._wheels, wheels_record(mission)[0]
        for i, name in enumerate(mission.spacecraft.wheels):
            health = parts.get(name, well)
            wheels["torque"][i] = made["torque"][i] * health.gain * (not health.dead)
            wheels["idle"][i], wheels["stuck"][i] = (
                made["idle"][i] * (not health.dead),
                health.stuck,
            )
            if health.stuck_at is not None:
                wheels["commands"][i] = health.stuck_at
        for name in ("array", "panels"):
            bus[name] = design[name] * parts.get("array", well).gain
        bus["per_joule"] = design["per_joule"] / parts.get("battery", well).gain
        for name, (sensor, part) in self._sensors.items():
            sensor.degrade(part.own[0], mission, parts.get(name, well))

    def forget_estimates(self) -> None:
        for name in (*ESTIMATES, *UNKNOWN):
            self.io[name] = np.nan if name in UNKNOWN else 0.0

    def reread_environment(self) -> None:
        self._chunk = self._environment.chunk(self.now_us / 1e6)

    def start_logging(self) -> None:
        for part in self._loggers.values():
            part.own["started"] = part.own["logged"] = 0
        self._routines[1] = _calls([*self._monitors, *self._loggers.values()])

    def stop_logging(self) -> dict[str, Array]:
        """Return the entries of each sensor that logs."""
        self._routines[1] = _calls(self._monitors)
        records = {name: part.own[0] for name, part in self._loggers.items()}
        return {name: own["entries"][: own["logged"]].copy() for name, own in records.items()}

    def load_law(self, law: LawSettings) -> Part:
        """Return a law with fresh memory, ready for `run_laws`."""
        assert isinstance(law, Law)
        known = self._mission.designed
        if not isinstance(law, PythonLaw):
            return _part(type(law).step, law.record(known), IO)
        own, completion = record_of(law.record(known)), law.completion(known)
        user = OwnLaw(law, self.module_of(law.file), self.io, own[0])
        sequel = _part(complete_estimates, completion, IO) if completion else None
        return Part(user.address, own, user, sequel)

    def run_laws(self, laws: Sequence[Part]) -> None:
        self._laws = laws  # Keeps their records alive.
        self._routines[2] = _calls(laws)

    def alternate(self, turns: Alternation | None) -> None:
        spans = (turns.sense, turns.torque) if turns else ()
        ticks = [max(1, round(span / self.io["period"])) for span in spans]
        self._clock["cycle"], self._clock["sensing"] = sum(ticks), sum(ticks[:1])
        self._clock["cycle_start"] = self.now_us

    def switch(self, load_w: float, rods_inhibited: bool) -> None:
        self._bus["load"], self._bus["inhibited"] = load_w, rods_inhibited

    def thrust(self, torque: Any, power_w: float) -> None:
        self._records[1][0]["thrust_torque"], self._bus["thrusters"] = torque, power_w

    def read(self, name: str) -> float:
        return float(self._board[_places(name)[0]])

    def guard(self, bands: Sequence[tuple[str, float, float]]) -> None:
        """Stop after any tick at which one of these fields is outside its band."""
        bands = [*bands, ("io.failed", 0.0, 0.0)]
        self._guards = (
            np.array([_places(name)[0] for name, _, _ in bands], np.uint64),
            np.array([band[1:] for band in bands], float).reshape(-1, 2),
        )

    def advance(self, until_us: int) -> bool:
        """Run ticks toward this time, perhaps not all the way. Return whether a guard tripped."""
        if self.now_us >= round(self._chunk.stop_s * 1e6):
            self.reread_environment()
        self._clock["table_us"] = round(self._chunk.start_s * 1e6)
        sensors, loggers, laws = self._routines
        tripped = loop.advance(
            min(until_us, round(self._chunk.stop_s * 1e6)),
            self._records,
            (sensors, loggers, laws),
            self._chunk.segments,
            self._duty,
            self._board,
            self._guards,
            (self._traced, self._rows),
        )
        if self.io["failed"]:
            raise failure_of([law.user for law in self._laws if law.user])
        return tripped >= 0

    def take_trace(self) -> dict[str, Array]:
        """Return every step since the last call, along the last axis. It lasts until `advance`."""
        count, self._clock["rows"] = self._clock["rows"], 0
        trace, first = {}, 0
        for name in self._names:
            width = len(_places(name))
            rows = self._rows[first : first + width, :count]
            trace[name], first = rows[0] if width == 1 else rows, first + width
        return trace
