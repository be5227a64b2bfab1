"""The signals and events that a mission's conditions can name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from missionsim.compiled.records import Array
from missionsim.flight.estimation import ATTITUDE_SIGNALS, RATE_SIGNALS
from missionsim.flight.law import laws_of, on_board
from missionsim.mission.flight import OFF
from missionsim.mission.model import Mission
from missionsim.mission.orbit import EARTH_RADIUS, EARTH_RATE
from missionsim.mission.section import Scope, SignalInfo
from missionsim.mission.timeline import CommandEntry
from missionsim.mission.values import Triple
from missionsim.operations.block import Continuous, Formula, Samples
from missionsim.operations.events import KINDS
from missionsim.operations.interpolation import cosines, turning_times

Entry: TypeAlias = tuple[str, SignalInfo, Formula]

#: The signals that exist only at the epochs of an event, which carries them in its `values`.
CARRIED = {
    "axis_knowledge_error": SignalInfo(
        "Determined against true spin axis.", "deg", event="determination", delayed=True
    ),
    "rate_knowledge_error": SignalInfo(
        "Determined against true spin rate.", "deg/s", event="determination", delayed=True
    ),
    "believed_axis_error": SignalInfo(
        "`axis_error` as the ground determined it.", "deg", event="determination", delayed=True
    ),
    "pass_volume": SignalInfo(
        "Data that came down in a pass that was to be worked.", "kB", event="pass_end"
    ),
    "chords": SignalInfo(
        "Earth chords that the ground found in a burst.", event="burst", delayed=True
    ),
}


def _size(vectors: Array) -> Array:
    return np.sqrt(np.einsum("in,in->n", vectors, vectors))


def _along_axis(samples: Samples, vectors: Array) -> Array:
    return np.einsum("i,in->n", samples.sources.mission.spacecraft.spin_axis, vectors)


def _nutation(samples: Samples) -> Array:
    momentum = samples.trace["momentum"]
    with np.errstate(invalid="ignore"):
        return np.arccos(np.minimum(np.abs(_along_axis(samples, momentum)) / _size(momentum), 1))


def _latitude(samples: Samples) -> Array:
    position = samples.sky("position").T
    return np.arcsin(np.einsum("in,ni->n", position, samples.sky("pole")) / _size(position))


def _traced(name: str, row: int | None = None) -> Formula:
    return lambda samples: samples.trace[name] if row is None else samples.trace[name][row]


def _held(name: str) -> Formula:
    return lambda samples: samples.held(name)


def _placed(name: str, unit: str, doc: str, sampled: bool = True) -> Entry:
    return name, SignalInfo(doc, unit, place=name, sampled=sampled), _traced(name)


@dataclass(frozen=True)
class _Ramp(Continuous):
    """A signal that an actor holds, and that changes steadily in between."""

    name: str

    def __call__(self, samples: Samples) -> Array:
        return samples.held(self.name)


@dataclass(frozen=True)
class _Angle(Continuous):
    """The angle from a body axis to an inertial vector. `sense` is applied to its cosine."""

    axis: Formula
    toward: Formula
    sense: Callable[[Array], Array] = np.positive

    def _cosines(self, samples: Samples) -> Array:
        return cosines(samples.attitude, self.axis(samples), self.toward(samples))

    def __call__(self, samples: Samples) -> Array:
        return np.arccos(self.sense(self._cosines(samples)))

    def turning_times(self, rows: Samples) -> Array:
        rate = rows.trace["rate"]
        times = turning_times(rows.t, rows.attitude, rate, self.axis(rows), self.toward(rows))
        if self.sense is not np.abs:
            return times
        # The angle to a line, either way along it, also peaks at a right angle.
        cosine = self._cosines(rows)
        i = np.flatnonzero(cosine[:-1] * cosine[1:] < 0)
        parts = cosine[i] / (cosine[i] - cosine[i + 1])
        return np.append(times, rows.t[i] + parts * (rows.t[i + 1] - rows.t[i]))


def _fixed(axis: Triple) -> Formula:
    return lambda samples: np.broadcast_to(np.array(axis, float), (len(samples.t), 3))


def _axis_error(mission: Mission) -> Formula:
    craft = mission.spacecraft
    sense = {"either": np.abs, "normal": np.positive, "antinormal": np.negative}[craft.axis_sense]
    return _Angle(_fixed(craft.spin_axis), lambda samples: samples.sky("normal"), sense)


def _through_the_air(samples: Samples) -> Array:
    turning = EARTH_RATE * np.cross(samples.sky("pole"), samples.sky("position"))
    return samples.sky("velocity") - turning


def _motion(mission: Mission) -> Iterator[Entry]:
    yield "rate", SignalInfo("Size of the body rate.", "deg/s"), lambda b: _size(b.trace["rate"])
    for i, axis in enumerate("xyz"):
        yield f"rate_{axis}", SignalInfo(f"Body rate about {axis}.", "deg/s"), _traced("rate", i)
    spin = SignalInfo("Signed rate about the spin axis.", "deg/s")
    yield "spin_rate", spin, lambda b: _along_axis(b, b.trace["rate"])
    yield "axis_error", SignalInfo("Spin axis to orbit normal.", "deg"), _axis_error(mission)
    yield "nutation", SignalInfo("Spin axis to angular momentum.", "deg"), _nutation
    targets = {
        "ram": ("inertial velocity", lambda b: b.sky("velocity")),
        "wind": ("velocity through the air, which turns with the Earth", _through_the_air),
        "nadir": ("Earth's centre", lambda b: -b.sky("position")),
        "sun": ("Sun", lambda b: b.sky("sun")),
    }
    for name, boresight in mission.spacecraft.boresights.items():
        for target, (words, toward) in targets.items():
            info = SignalInfo(f"From this boresight to the {words}.", "deg")
            yield f"{name}.{target}_angle", info, _Angle(_fixed(boresight), toward)


def _flight(mission: Mission) -> Iterator[Entry]:
    laws = laws_of(mission)
    made = {thing for law in laws for thing in law.provides()}
    given = {name: info for law in laws for name, info in law.signals.items()}
    given |= (RATE_SIGNALS if "rate" in made else {}) | (
        ATTITUDE_SIGNALS if "attitude" in made else {}
    )
    if any(sensor.type == "magnetometer" for sensor in mission.spacecraft.sensors.values()):
        given["measured_field"] = on_board(
            "field_size", "uT", "Size of the magnetometer's reading."
        )
    if "sun" in made:
        given["sun_seen"] = on_board("sun_valid", None, "`sun_from_cells` has a direction.")
    if mission.spacecraft.wheels:
        fullest = SignalInfo(
            "The fullest wheel's momentum over its limit. On board, from the tachometers.",
            "%",
            on_board=True,
            place="wheel_load",
            reading="io.wheel_load",
        )
        yield "wheel_load", fullest, _traced("wheel_load")
        stored = SignalInfo("Size of the wheels' momentum.", "N m s", place="wheels")
        yield "wheel_momentum", stored, lambda b: _size(b.trace["wheels"])
        yield _placed("wheel_power", "W", "The wheels' load.")
    for name, info in given.items():
        yield name, info, _traced(info.place or "")
    if "goal" in made:
        doc = "First axis of `point` to its true target; else NaN."
        error = _Angle(lambda samples: samples.goal[:3].T, lambda samples: samples.goal[3:].T)
        yield "pointing_error", SignalInfo(doc, "deg", place="goal", sampled=True), error
    for name, source, unit, doc in (
        ("attitude_error", "goal", "deg", "The whole turn from the true goal; else NaN."),
        ("attitude_estimate_error", "attitude", "deg", "Estimate to truth; NaN with none."),
        ("azimuth_estimate_error", "attitude", "deg", "The part of that about the spin axis."),
        ("rate_estimate_error", "rate", "deg/s", "Estimate to truth; NaN with none."),
        ("sun_estimate_error", "sun", "deg", "From that of `sun_from_cells`; NaN with none."),
    ):
        if source in made:
            yield _placed(name, unit, doc)
    if mission.spacecraft.thrusters:
        firing = SignalInfo(
            "A thruster fires. On board, one is commanded to.",
            flag=True,
            on_board=True,
            reading="thrust_commanded",
        )
        yield "thrusting", firing, _held("thrusting")
        left = SignalInfo(
            "Propellant left. On board, as reckoned from the commanded burns.",
            "g",
            on_board=True,
            reading="propellant_reckoned",
        )
        yield "propellant", left, _Ramp("propellant")
        yield "delta_v", SignalInfo("Given by the thrusters so far.", "m/s"), _Ramp("delta_v")


def _orbit() -> Iterator[Entry]:
    height = SignalInfo("Height above the equator's radius.", "km")
    yield "altitude", height, lambda b: _size(b.sky("position").T) - EARTH_RADIUS
    yield "latitude", SignalInfo("Geocentric latitude.", "deg"), _latitude
    yield _placed("sunlight", "%", "Part of the Sun's disc in view.", sampled=False)
    for name, doc in (("eclipse", "In the umbra."), ("in_view", "A station is above its mask.")):
        info = SignalInfo(
            f"{doc} On board, by the ephemeris.",
            flag=True,
            on_board=True,
            reading=f"{name}_predicted",
        )
        yield name, info, _held(name)


def _power(mission: Mission) -> Iterator[Entry]:
    yield _placed("power", "W", "All loads.")
    yield _placed("rod_power", "W", "The rods' load.")
    driven = SignalInfo("A rod is driven.", flag=True, place="rod_on", sampled=True)
    yield "rod_on", driven, _traced("rod_on")
    adc = SignalInfo("Rods, wheels, sensors and loads marked `adc`.", "W", sampled=True)
    yield (
        "adc_power",
        adc,
        lambda b: b["rod_power"] + b.trace.get("wheel_power", 0) + b.held("adc_load"),
    )
    yield (
        "generated_power",
        SignalInfo("The array's power.", "W", place="generated"),
        _traced("generated"),
    )
    if mission.power.battery:
        charge = SignalInfo(
            "Of the battery, from 0 to 1. On board, from its gauge.",
            "%",
            on_board=True,
            place="charge",
            reading="io.charge",
        )
        yield "state_of_charge", charge, _traced("charge")


def _operations(mission: Mission) -> Iterator[Entry]:
    modes = (OFF, *mission.flight.modes)
    mode = SignalInfo(
        "A mode, or `off` while the computer is not running.", choices=modes, on_board=True
    )
    yield "mode", mode, _held("mode")
    for name, doc in (
        ("in_contact", "The ground hears the spacecraft."),
        ("shedding", "Loads are shed."),
    ):
        yield name, SignalInfo(doc, flag=True, on_board=True), _held(name)
    yield "powered", SignalInfo("Activated, and not in a brown-out.", flag=True), _held("powered")
    yield "computer_on", SignalInfo("Flight software runs.", flag=True), _held("computer_on")
    queued = SignalInfo("Time-tagged commands that wait on board.", on_board=True)
    yield "queued_commands", queued, _held("queued_commands")
    for name, unit, reading, doc in (
        ("elapsed", "h", "clock", "Time since separation. On board, by the spacecraft's clock."),
        ("time_in_mode", "min", None, "Time since the mode was entered."),
        ("clock_error", "s", "zero", "How far that clock is ahead. Only the ground can tell."),
    ):
        yield name, SignalInfo(doc, unit, on_board=True, reading=reading), _Ramp(name)


def _data(mission: Mission) -> Iterator[Entry]:
    if not (mission.recorder.streams or mission.ground.determination):
        return
    for name, unit, doc in (
        ("data_stored", "kB", "Data in the recorder."),
        ("data_lost", "kB", "Data lost so far to a full recorder."),
        ("data_latency", "h", "Age of the oldest data that has not come down."),
    ):
        yield name, SignalInfo(doc, unit, on_board=True), _Ramp(name)
    for name in (
        "data_downlinked",
        *(f"{stream}.downlinked" for stream in mission.recorder.streams),
    ):
        yield name, SignalInfo("Data that has come down so far.", "kB"), _held(name)


def _entries(mission: Mission) -> list[Entry]:
    return [
        *_operations(mission),
        *_motion(mission),
        *_flight(mission),
        *_orbit(),
        *_power(mission),
        *_data(mission),
    ]


def formulas_of(mission: Mission) -> dict[str, Formula]:
    return {name: formula for name, _, formula in _entries(mission)}


def scope_of(mission: Mission) -> Scope:
    """Return the signals and events that this mission has."""
    subjects = {
        "mode": (*mission.flight.modes, OFF),
        "station": mission.ground.station_names,
        "protection": tuple(mission.flight.protection),
        "thruster": tuple(mission.spacecraft.thrusters),
        "command": tuple(CommandEntry.kinds),
    }
    events = {kind: subjects.get(subject, ()) for kind, (subject, _) in KINDS.items()}
    return Scope(mission, {name: info for name, info, _ in _entries(mission)} | CARRIED, events)
