"""The signals and events that a mission's conditions can name."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from missionsim.compiled.records import Array
from missionsim.mission.flight import OFF
from missionsim.mission.model import Mission
from missionsim.mission.orbit import EARTH_RADIUS
from missionsim.mission.section import Scope, SignalInfo
from missionsim.mission.timeline import CommandEntry
from missionsim.mission.values import Triple
from missionsim.operations.block import Block
from missionsim.operations.events import KINDS

Formula: TypeAlias = Callable[[Block], Array]
Entry: TypeAlias = tuple[str, SignalInfo, Formula]

#: The places on the plant's board of the on-board signals that no actor holds.
ON_BOARD = {
    "estimated_spin_rate": "io.spin_rate",
    "state_of_charge": "charge",
    "measured_field": "io.field_size",
}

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
    platform = block.mission.spacecraft.platform_inertia()
    momentum = np.einsum("ij,jn->in", platform, block.trace["rate"]) + block.trace["fluid"]
    with np.errstate(invalid="ignore"):
        return np.arccos(np.minimum(np.abs(_along_axis(block, momentum)) / _size(momentum), 1))


def _latitude(block: Block) -> Array:
    position = block.sky("position").T
    return np.arcsin(np.einsum("in,ni->n", position, block.sky("pole")) / _size(position))


def _traced(name: str, row: int | None = None) -> Formula:
    return lambda block: block.trace[name] if row is None else block.trace[name][row]


def _held(name: str) -> Formula:
    return lambda block: block.held[name].at(block.t)


def _angle(axis: Triple, sky: str, sign: float) -> Formula:
    return lambda block: np.arccos(sign * block.cosine(axis, block.sky(sky)))


def _motion(mission: Mission) -> Iterator[Entry]:
    yield "rate", SignalInfo("Size of the body rate.", "deg/s"), lambda b: _size(b.trace["rate"])
    for i, axis in enumerate("xyz"):
        yield f"rate_{axis}", SignalInfo(f"Body rate about {axis}.", "deg/s"), _traced("rate", i)
    spin = SignalInfo("Signed rate about the spin axis.", "deg/s")
    yield "spin_rate", spin, lambda b: _along_axis(b, b.trace["rate"])
    yield "axis_error", SignalInfo("Spin axis to orbit normal.", "deg"), _axis_error
    yield "nutation", SignalInfo("Spin axis to angular momentum.", "deg"), _nutation
    targets = (("ram", "velocity", 1), ("nadir", "position", -1), ("sun", "sun", 1))
    for name, boresight in mission.spacecraft.boresights.items():
        for target, sky, sign in targets:
            info = SignalInfo(f"From this boresight to the {target} direction.", "deg")
            yield f"{name}.{target}_angle", info, _angle(boresight, sky, sign)
    if any(law.law == "field_spin_rate" for law in mission.flight.estimation):
        info = SignalInfo("The on-board estimate of `spin_rate`.", "deg/s", on_board=True)
        yield "estimated_spin_rate", info, _traced("io.spin_rate")
    if any(sensor.type == "magnetometer" for sensor in mission.spacecraft.sensors.values()):
        info = SignalInfo("Size of the magnetometer's reading.", "uT", on_board=True)
        yield "measured_field", info, _traced("io.field_size")


def _orbit() -> Iterator[Entry]:
    height = SignalInfo("Height above the equator's radius.", "km")
    yield "altitude", height, lambda b: _size(b.sky("position").T) - EARTH_RADIUS
    yield "latitude", SignalInfo("Geocentric latitude.", "deg"), _latitude
    yield "sunlight", SignalInfo("Part of the Sun's disc in view.", "%"), _traced("sunlight")
    yield "eclipse", SignalInfo("In the umbra.", flag=True, on_board=True), _held("eclipse")


def _power(mission: Mission) -> Iterator[Entry]:
    yield "power", SignalInfo("All loads.", "W"), _traced("power")
    yield "rod_power", SignalInfo("The rods' load.", "W"), _traced("rod_power")
    yield "rod_on", SignalInfo("A rod is driven.", flag=True), _traced("rod_on")
    adc = SignalInfo("Rods, sensors and loads marked `adc`.", "W")
    yield "adc_power", adc, lambda b: b["rod_power"] + _held("adc_load")(b)
    yield "generated_power", SignalInfo("The array's power.", "W"), _traced("generated")
    if mission.power.battery:
        charge = SignalInfo("Of the battery, from 0 to 1.", "%", on_board=True)
        yield "state_of_charge", charge, _traced("charge")


def _operations(mission: Mission) -> Iterator[Entry]:
    modes = (OFF, *mission.flight.modes)
    mode = SignalInfo("`off` until activation, then a mode.", choices=modes, on_board=True)
    yield "mode", mode, _held("mode")
    for name, doc in (("in_contact", "A pass is being worked."), ("shedding", "Loads are shed.")):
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
    return [*_operations(mission), *_motion(mission), *_orbit(), *_power(mission), *_data(mission)]


def formulas_of(mission: Mission) -> dict[str, Formula]:
    return {name: formula for name, _, formula in _entries(mission)}


def scope_of(mission: Mission) -> Scope:
    """Return the signals and events that this mission has."""
    subjects = {
        "mode": tuple(mission.flight.modes),
        "station": mission.ground.station_names,
        "protection": tuple(mission.flight.protection),
        "command": tuple(CommandEntry.kinds),
    }
    events = {kind: subjects.get(subject, ()) for kind, (subject, _) in KINDS.items()}
    return Scope(mission, {name: info for name, info, _ in _entries(mission)} | CARRIED, events)
