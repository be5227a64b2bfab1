"""The signals and events that a mission's conditions can name."""

from collections.abc import Callable, Iterator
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
from missionsim.operations.block import Block
from missionsim.operations.events import KINDS

Formula: TypeAlias = Callable[[Block], Array]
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


def _along_axis(block: Block, vectors: Array) -> Array:
    return np.einsum("i,in->n", block.mission.spacecraft.spin_axis, vectors)


def _axis_error(block: Block) -> Array:
    craft = block.mission.spacecraft
    sense = {"either": np.abs, "normal": np.positive, "antinormal": np.negative}[craft.axis_sense]
    return np.arccos(sense(block.cosine(craft.spin_axis, block.sky("normal"))))


def _nutation(block: Block) -> Array:
    momentum = block.trace["momentum"]
    with np.errstate(invalid="ignore"):
        return np.arccos(np.minimum(np.abs(_along_axis(block, momentum)) / _size(momentum), 1))


def _latitude(block: Block) -> Array:
    position = block.sky("position").T
    return np.arcsin(np.einsum("in,ni->n", position, block.sky("pole")) / _size(position))


def _traced(name: str, row: int | None = None) -> Formula:
    return lambda block: block.trace[name] if row is None else block.trace[name][row]


def _held(name: str) -> Formula:
    return lambda block: block.held[name].at(block.t)


def _placed(name: str, unit: str, doc: str) -> Entry:
    return name, SignalInfo(doc, unit, place=name), _traced(name)


def _angle(axis: Triple, toward: Formula) -> Formula:
    return lambda block: np.arccos(block.cosine(axis, toward(block)))


def _through_the_air(block: Block) -> Array:
    return block.sky("velocity") - EARTH_RATE * np.cross(block.sky("pole"), block.sky("position"))


def _motion(mission: Mission) -> Iterator[Entry]:
    yield "rate", SignalInfo("Size of the body rate.", "deg/s"), lambda b: _size(b.trace["rate"])
    for i, axis in enumerate("xyz"):
        yield f"rate_{axis}", SignalInfo(f"Body rate about {axis}.", "deg/s"), _traced("rate", i)
    spin = SignalInfo("Signed rate about the spin axis.", "deg/s")
    yield "spin_rate", spin, lambda b: _along_axis(b, b.trace["rate"])
    yield "axis_error", SignalInfo("Spin axis to orbit normal.", "deg"), _axis_error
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
            yield f"{name}.{target}_angle", info, _angle(boresight, toward)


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
        given["wheel_load"] = on_board(
            "wheel_load", "%", "The fullest wheel's momentum over its limit."
        )
        stored = SignalInfo("Size of the wheels' momentum.", "N m s", place="wheels")
        yield "wheel_momentum", stored, lambda b: _size(b.trace["wheels"])
        yield _placed("wheel_power", "W", "The wheels' load.")
    for name, info in given.items():
        yield name, info, _traced(info.place or "")
    for name, source, unit, doc in (
        ("pointing_error", "goal", "deg", "First axis of `point` to its true target; else NaN."),
        ("attitude_error", "goal", "deg", "The whole turn from the true goal; else NaN."),
        ("attitude_estimate_error", "attitude", "deg", "Estimate to truth; NaN with none."),
        ("azimuth_estimate_error", "attitude", "deg", "The part of that about the spin axis."),
        ("rate_estimate_error", "rate", "deg/s", "Estimate to truth; NaN with none."),
        ("sun_estimate_error", "sun", "deg", "From that of `sun_from_cells`; NaN with none."),
    ):
        if source in made:
            yield _placed(name, unit, doc)
    if mission.spacecraft.thrusters:
        yield (
            "thrusting",
            SignalInfo("A thruster fires.", flag=True, on_board=True),
            _held("thrusting"),
        )
        yield "propellant", SignalInfo("Propellant left.", "g", on_board=True), _held("propellant")
        yield "delta_v", SignalInfo("Given by the thrusters so far.", "m/s"), _held("delta_v")


def _orbit() -> Iterator[Entry]:
    height = SignalInfo("Height above the equator's radius.", "km")
    yield "altitude", height, lambda b: _size(b.sky("position").T) - EARTH_RADIUS
    yield "latitude", SignalInfo("Geocentric latitude.", "deg"), _latitude
    yield _placed("sunlight", "%", "Part of the Sun's disc in view.")
    yield "eclipse", SignalInfo("In the umbra.", flag=True, on_board=True), _held("eclipse")


def _power(mission: Mission) -> Iterator[Entry]:
    yield _placed("power", "W", "All loads.")
    yield _placed("rod_power", "W", "The rods' load.")
    yield "rod_on", SignalInfo("A rod is driven.", flag=True, place="rod_on"), _traced("rod_on")
    adc = SignalInfo("Rods, wheels, sensors and loads marked `adc`.", "W")
    yield (
        "adc_power",
        adc,
        lambda b: b["rod_power"] + b.trace.get("wheel_power", 0) + _held("adc_load")(b),
    )
    yield (
        "generated_power",
        SignalInfo("The array's power.", "W", place="generated"),
        _traced("generated"),
    )
    if mission.power.battery:
        charge = SignalInfo("Of the battery, from 0 to 1.", "%", on_board=True, place="charge")
        yield "state_of_charge", charge, _traced("charge")


def _operations(mission: Mission) -> Iterator[Entry]:
    modes = (OFF, *mission.flight.modes)
    mode = SignalInfo("`off` until activation, then a mode.", choices=modes, on_board=True)
    yield "mode", mode, _held("mode")
    for name, doc in (
        ("in_contact", "A pass is being worked."),
        ("in_view", "A station is above its mask."),
        ("shedding", "Loads are shed."),
    ):
        yield name, SignalInfo(doc, flag=True, on_board=True), _held(name)
    for name, unit, doc in (
        ("elapsed", "h", "Time since separation."),
        ("time_in_mode", "min", "Time since the mode was entered."),
        ("queued_commands", "", "Time-tagged commands that wait on board."),
        ("clock_error", "s", "How far the spacecraft's clock is ahead."),
    ):
        yield name, SignalInfo(doc, unit, on_board=True), _held(name)


def _data(mission: Mission) -> Iterator[Entry]:
    if not (mission.recorder.streams or mission.ground.determination):
        return
    for name, unit, doc in (
        ("data_stored", "kB", "Data in the recorder."),
        ("data_lost", "kB", "Data lost so far to a full recorder."),
        ("data_latency", "h", "Age of the oldest data that has not come down."),
    ):
        yield name, SignalInfo(doc, unit, on_board=True), _held(name)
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
        "mode": tuple(mission.flight.modes),
        "station": mission.ground.station_names,
        "protection": tuple(mission.flight.protection),
        "thruster": tuple(mission.spacecraft.thrusters),
        "command": tuple(CommandEntry.kinds),
    }
    events = {kind: subjects.get(subject, ()) for kind, (subject, _) in KINDS.items()}
    return Scope(mission, {name: info for name, info, _ in _entries(mission)} | CARRIED, events)
