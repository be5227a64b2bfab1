"""The signals that requirements can name, and the block of steps that they are computed from."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.world import Environment
from missionsim.mission.flight import OFF
from missionsim.mission.model import Mission
from missionsim.mission.section import Scope, SignalInfo

EVENTS = (
    *(
        "separation",
        "activation",
        "mode",
        "watchdog",
        "aos",
        "los",
        "contact",
        "downlink",
        "upload",
    ),
    *("determination", "umbra_entry", "umbra_exit", "penumbra_entry", "penumbra_exit"),
    *("shed", "restore", "reentry"),
)
#: The on-board signals, and their places on the plant's board.
ON_BOARD = {"estimated_spin_rate": "io.spin_rate", "state_of_charge": "charge"}


class Block:
    """Every step of the integrator over a span. `block[name]` is a signal in SI units."""

    def __init__(
        self, mission: Mission, world: Environment, trace: dict[str, Array], held: dict[str, Any]
    ) -> None:
        self.craft, self.world, self.trace, self._held = mission.spacecraft, world, trace, held
        self.t = trace["t"]
        self._values: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            self._values[name] = _SIGNALS[name][1](self)
        return self._values[name]

    def held(self, name: str) -> Array:
        """Return a value that actors set."""
        times, values = np.array(self._held[name]).T
        return np.repeat(values, np.diff(np.searchsorted(self.t, times), append=len(self.t)))

    def along_axis(self, vectors: Array) -> Array:
        return np.einsum("i,in->n", self.craft.spin_axis, vectors)

    @cached_property
    def momentum(self) -> Array:
        body = np.einsum("ij,jn->in", self.craft.platform_inertia(), self.trace["rate"])
        return body + self.trace["fluid"]


def rotated(q: Array, a: Any) -> Array:
    """Return the body vector a in inertial axes, for quaternions along the last axis."""
    (x, y, z, w), (i, j, k) = q, a
    u, v, s = 2 * (y * k - z * j), 2 * (z * i - x * k), 2 * (x * j - y * i)
    return np.array(
        [i + w * u + y * s - z * v, j + w * v + z * u - x * s, k + w * s + x * v - y * u]
    )


def _size(vectors: Array) -> Array:
    return np.sqrt(np.einsum("in,in->n", vectors, vectors))


def _axis_error(block: Block) -> Array:
    # The normal moves by under 0.001 deg in a second, and smoothly.
    coarse = np.append(block.t[::20], block.t[-1])
    normal = [np.interp(block.t, coarse, n) for n in block.world.sample("normal", coarse).T]
    cosine = np.einsum("in,in->n", rotated(block.trace["attitude"], block.craft.spin_axis), normal)
    sense = {"either": np.abs, "normal": np.positive, "antinormal": np.negative}
    return np.arccos(np.clip(sense[block.craft.axis_sense](cosine), -1, 1))


def _nutation(block: Block) -> Array:
    with np.errstate(invalid="ignore"):
        cosine = np.abs(block.along_axis(block.momentum)) / _size(block.momentum)
    return np.arccos(np.minimum(cosine, 1))


def _traced(name: str) -> Callable[[Block], Array]:
    return lambda block: block.trace[name]


_SIGNALS: dict[str, tuple[SignalInfo, Callable[[Block], Array]]] = {
    "mode": (SignalInfo("The mode."), lambda b: b.held("mode")),
    "rate": (SignalInfo("Size of the body rate.", "deg/s"), lambda b: _size(b.trace["rate"])),
    "spin_rate": (
        SignalInfo("Rate about the spin axis.", "deg/s"),
        lambda b: b.along_axis(b.trace["rate"]),
    ),
    "axis_error": (SignalInfo("Spin axis to orbit normal.", "deg"), _axis_error),
    "nutation": (SignalInfo("Spin axis to angular momentum.", "deg"), _nutation),
    "sunlight": (SignalInfo("Part of the Sun's disc in view."), _traced("sunlight")),
    "power": (SignalInfo("All loads.", "W"), _traced("power")),
    "rod_power": (SignalInfo("The rods' load.", "W"), _traced("rod_power")),
    "adc_power": (
        SignalInfo("Rods, sensors and loads marked adc.", "W"),
        lambda b: b["rod_power"] + b.held("adc_load"),
    ),
    "generated_power": (SignalInfo("The array's power.", "W"), _traced("generated")),
    "state_of_charge": (SignalInfo("Of the battery.", on_board=True), _traced("charge")),
    "estimated_spin_rate": (
        SignalInfo("On-board estimate.", "deg/s", on_board=True),
        _traced("io.spin_rate"),
    ),
}


def scope_of(mission: Mission) -> Scope:
    """Return the signals and events that this mission has."""
    signals = {name: info for name, (info, _) in _SIGNALS.items()}
    signals["mode"] = SignalInfo("The mode.", choices=(OFF, *mission.flight.modes))
    if not mission.power.battery:
        del signals["state_of_charge"]
    if not any(law.law == "field_spin_rate" for law in mission.flight.estimation):
        del signals["estimated_spin_rate"]
    for name, unit in (("axis", "deg"), ("rate", "deg/s")):
        doc = f"Determined against true spin {name}."
        signals[f"{name}_knowledge_error"] = SignalInfo(doc, unit, event="determination")
    return Scope(mission, signals, dict.fromkeys(EVENTS, ()))
