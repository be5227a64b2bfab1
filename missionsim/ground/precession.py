"""The ground's model of how the rods move the spin axis and change the rate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np

from missionsim.compiled.jit import kernel
from missionsim.compiled.records import Array
from missionsim.compiled.vectors import add_scaled, cross, dot, row
from missionsim.ground.data import Downlink, Firing, Plan, RodActivity, Trim
from missionsim.mission.flight_dynamics import Alignment
from missionsim.mission.spacecraft import Spacecraft

STEP_S = 10.0
#: How late the on-board B-dot law switches its rod.
TRIM_LAG_S = 0.45

Command = TypeVar("Command", Firing, Trim)
#: A start, a stop, and the value between them.
Span = tuple[float, float, float]


class Ephemeris(Protocol):
    """The orbit and the field, as the ground knows them."""

    @property
    def period_s(self) -> float: ...

    def sample(self, name: str, t: Array, /) -> Array: ...


@kernel
def _accumulate(turns: Array, out: Array) -> None:
    for j in range(3):
        a = row(out[0], j)
        for i in range(len(turns)):
            turn = row(turns, i)
            # Cayley's form of the rotation keeps the length of the vector.
            first = cross(turn, a)
            a = add_scaled(
                a, 1 / (1 + 0.25 * dot(turn, turn)), add_scaled(first, 0.5, cross(turn, first))
            )
            out[i + 1, j, 0], out[i + 1, j, 1], out[i + 1, j, 2] = a


def rotations(turns: Array) -> Array:
    """Return matrices such that `axis @ result[i]` is the axis after i of these small turns."""
    out = np.empty((len(turns) + 1, 3, 3))
    out[0] = np.eye(3)
    _accumulate(np.ascontiguousarray(turns), out)
    return out


def crossing(axis: Array) -> Array:
    """Return the matrix for which `v @ matrix` is `v` cross `axis`."""
    x, y, z = axis
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


class Precession:
    """What the rods did and will do: the log as far as it goes, and then the plans sent."""

    def __init__(self, craft: Spacecraft, alignment: Alignment | None, ephemeris: Ephemeris):
        axis = np.array(craft.spin_axis)
        self.ephemeris = ephemeris
        self.inertia = float(axis @ np.array(craft.inertia) @ axis)
        self.dipole = self.along = self.spin_dipole = 0.0
        if alignment:
            rod = craft.rods[alignment.rod]
            self.dipole, self.along = rod.strength, float(axis @ rod.axis)
            self.spin_dipole = (
                craft.rods[alignment.spin_rod].strength if alignment.spin_rod else 0.0
            )
        self._log: list[RodActivity] = []
        self._log_until_s = 0.0
        self._firings: list[Firing] = []
        self._trims: list[Trim] = []

    def logged(self, downlink: Downlink) -> None:
        self._log += downlink.rod_log
        self._log_until_s = max(self._log_until_s, downlink.log_until_s)

    def sent(self, plan: Plan) -> None:
        self._firings = _replaced(self._firings, plan.firings, plan.start_s)
        self._trims = _replaced(self._trims, plan.trims, plan.start_s)

    def span(self, start_s: float, stop_s: float) -> tuple[Array, Array, Array]:
        """Return the field, the rod's axial dipole and the direction of trim in each step."""
        edges = start_s + STEP_S * np.arange(round((stop_s - start_s) / STEP_S) + 1)
        field = self.ephemeris.sample("field", edges[:-1] + STEP_S / 2)
        rod, trims = self._commands()
        return field, self.along * _step_means(rod, edges), _step_means(trims, edges)

    def busy(self, stop_s: float, steps: int) -> Array:
        """Return the part of each of the steps before `stop_s` for which a rod was on."""
        rod, trims = self._commands()
        spans = [(start_s, end_s, 1.0) for start_s, end_s, value in rod + trims if value]
        return _step_means(spans, stop_s + STEP_S * np.arange(-steps, 1))

    def _commands(self) -> tuple[list[Span], list[Span]]:
        known = self._log_until_s
        rod = [(a.start_s, min(a.stop_s, known), a.dipole) for a in self._log]
        rod += [(max(f.start_s, known), f.stop_s, f.sign * self.dipole) for f in self._firings]
        return rod, [(trim.start_s, trim.stop_s, trim.direction) for trim in self._trims]

    def per_dipole(self, field: Array, rate: float) -> Array:
        """Return the turn of the axis in each step for a unit dipole along it."""
        return field * (-STEP_S / (self.inertia * rate))

    def trimming(self, field: Array, trim: Any, axis: Array, rate: float) -> tuple[Array, Array]:
        """Return the turn of the axis and the gain of speed in each step of a trim."""
        ahead = field @ crossing(axis)
        across = np.maximum(np.linalg.norm(ahead, axis=1), 1e-30)
        lag = TRIM_LAG_S * rate
        impulse = 2 / math.pi * self.spin_dipole * STEP_S / self.inertia * trim
        dipole = math.cos(lag) * ahead - math.sin(lag) * ahead @ crossing(axis)
        turns = dipole * (impulse * (field @ axis) / (across * abs(rate)))[:, None]
        return turns, impulse * across * math.cos(lag)


def _replaced(old: Sequence[Command], new: Sequence[Command], t_s: float) -> list[Command]:
    begun = [replace(c, stop_s=min(c.stop_s, t_s)) for c in old if c.start_s < t_s]
    return begun + list(new)


def _step_means(spans: Sequence[Span], edges: Array) -> Array:
    first, last = float(edges[0]), float(edges[-1])
    inside = [s for s in spans if s[1] > first and s[0] < last and s[1] > s[0]]
    start, stop, value = np.reshape(inside, (-1, 3)).T
    times = np.concatenate([[first], start, stop, [last]])
    order = np.argsort(times)
    level = np.cumsum(np.concatenate([[0.0], value, -value, [0.0]])[order])
    total = np.cumsum(np.append(0.0, level[:-1] * np.diff(times[order])))
    return np.diff(np.interp(edges, times[order], total)) / STEP_S
