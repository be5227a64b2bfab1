"""A stretch of the run at every step of the integrator, from which signals are computed."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from missionsim.compiled.jit import kernel
from missionsim.compiled.records import Array
from missionsim.compiled.rotations import to_body
from missionsim.compiled.vectors import cross, dot, norm, row
from missionsim.environment.world import Environment
from missionsim.mission.model import Mission
from missionsim.operations.events import Event


class Held:
    """A value that actors set, with its history. Between settings it changes at a steady rate."""

    def __init__(self) -> None:
        self._times, self._lines = [0.0], [(0.0, 0.0)]

    @property
    def slope(self) -> float:
        return self._lines[-1][1]

    def value(self, now_s: float) -> float:
        return self._lines[-1][0] + self.slope * (now_s - self._times[-1])

    def set(self, t_s: float, value: float, slope: float) -> None:
        self._times.append(t_s)
        self._lines.append((value, slope))

    def at(self, t_s: Array) -> Array:
        """Return its value at each of these times, which are in order."""
        span = slice(bisect_right(self._times, t_s[0]) - 1, bisect_right(self._times, t_s[-1]))
        times, (values, slopes) = self._times[span], np.array(self._lines[span], float).T
        counts = np.diff(np.searchsorted(t_s, times), append=len(t_s))
        if not slopes.any():
            return values.repeat(counts)
        return values.repeat(counts) + slopes.repeat(counts) * (t_s - np.repeat(times, counts))


@dataclass
class Block:
    """`block[name]` is a signal in SI units. Each value holds until the next step."""

    mission: Mission
    world: Environment
    formulas: Mapping[str, Callable[["Block"], Array]]
    held: Mapping[str, Held]
    events: Sequence[Event]
    trace: dict[str, Array]
    stop_s: float

    t: Array = field(init=False)
    _values: dict[str, Array] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.t = self.trace["t"]

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            self._values[name] = self.formulas[name](self)
        return self._values[name]

    def until(self, end_s: float) -> "Block":
        if self.stop_s <= end_s:
            return self
        count = np.searchsorted(self.t, end_s, "right")
        trace = {name: values[..., :count] for name, values in self.trace.items()}
        return replace(self, trace=trace, stop_s=end_s)

    @cached_property
    def sparse(self) -> "Block":
        """Every fourth step, which is enough to draw the motion: it turns 0.5 rad at most."""
        trace = {name: values[..., ::4] for name, values in self.trace.items()}
        dense = {name: trace[name].copy() for name in ("t", "attitude", "rate", "momentum")}
        return replace(self, trace=trace | dense)

    def sky(self, name: str) -> Array:
        """Return a field of the environment's table, a row to a step."""
        if (key := f"sky.{name}") not in self._values:
            self._values[key] = self.world.sample(name, self.t)
        return self._values[key]

    def cosine(self, axis: Sequence[float], directions: Array) -> Array:
        """Return the cosine from a body axis to an inertial vector at each step.

        A step in which it peaks gives that peak, so that a spin cannot skip over a narrow cone.
        """
        out, edges = np.empty(len(self.t)), np.append(self.t, self.stop_s)
        _cosines(edges, self.trace["attitude"], self.trace["rate"], tuple(axis), directions, out)
        return out


@kernel
def _cosines(t: Array, q: Array, rate: Array, axis: Any, directions: Array, out: Array) -> None:
    for i in range(len(out)):
        turn = (q[0, i], q[1, i], q[2, i], q[3, i])
        target, w = to_body(turn, row(directions, i)), (rate[0, i], rate[1, i], rate[2, i])
        along, speed2, span = dot(axis, target), dot(w, w), t[i + 1] - t[i]
        # After a turn by x it is `middle + b cos x + c sin x`, which peaks where tan x = c / b.
        middle_by_speed2, c_by_speed = dot(axis, w) * dot(target, w), dot(target, cross(w, axis))
        b_by_speed2 = along * speed2 - middle_by_speed2
        reach = abs(b_by_speed2) * span * (1.0 + 0.5 * speed2 * span * span)
        if abs(c_by_speed) < reach and b_by_speed2 * c_by_speed >= 0.0:
            swing = math.sqrt(b_by_speed2**2 + c_by_speed**2 * speed2)
            along = (middle_by_speed2 + math.copysign(swing, b_by_speed2)) / speed2
        cosine = along / norm(target)
        out[i] = math.copysign(1.0, cosine) if abs(cosine) > 1.0 else cosine
