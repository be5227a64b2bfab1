"""The environment of one mission, tabulated a chunk at a time. Times are seconds from the epoch."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from missionsim.compiled.jit import kernel
from missionsim.compiled.records import Array
from missionsim.compiled.vectors import Vector
from missionsim.environment.field import field_at, igrf_coefficients
from missionsim.environment.geometry import above_limb, directions, site
from missionsim.environment.orbit import forces_record, initial_state, period_of, propagate
from missionsim.environment.sky import Clock, about_z
from missionsim.environment.table import SEGMENT, SEGMENT_S
from missionsim.mission.ground import Station
from missionsim.mission.model import Mission

SEGMENTS, KEPT_CHUNKS = 2160, 24
CHUNK_S = SEGMENTS * SEGMENT_S
AU, SUN_RADIUS = 149597870700.0, 695.7e6  # m


@dataclass(frozen=True)
class Chunk:
    start_s: float
    stop_s: float
    #: SEGMENT records, with two spare past `stop_s`.
    segments: Any
    #: The cubics of the Earth-fixed position.
    fixed: Array


#: The cubic through four nodes, for the first segment and for the middle one.
_FIRST, _MIDDLE = (np.linalg.inv(np.vander(np.arange(4.0) - k, 4, True)) for k in (0, 1))


def _cubics(nodes: Array) -> Array:
    """Return the cubic of each segment through the four nearest nodes, but for the last two."""
    out = np.empty((len(nodes) - 2, 4, nodes[0].size))
    _fit(np.ascontiguousarray(nodes).reshape(len(nodes), -1), out)
    return out.reshape(-1, 4, *nodes.shape[1:])


@kernel
def _fit(nodes: Array, out: Array) -> None:
    for i in range(len(out)):
        weights, first = _MIDDLE if i else _FIRST, max(i - 1, 0)
        for power in range(4):
            for j in range(nodes.shape[1]):
                total = 0.0
                for k in range(4):
                    total += weights[power, k] * nodes[first + k, j]
                out[i, power, j] = total


@kernel
def _evaluate(rows: Array, column: int, since_s: Array, out: Array) -> None:
    """Evaluate the cubics that start at this column of a table."""
    width = out.shape[1]
    for i in range(len(out)):
        segment = int(since_s[i] / SEGMENT_S)
        u = since_s[i] / SEGMENT_S - segment
        for j in range(width):
            total = 0.0
            for power in range(3, -1, -1):
                total = total * u + rows[segment, column + power * width + j]
            out[i, j] = total


@lru_cache(maxsize=8)
def _sky(epoch: datetime, number: int) -> tuple[Array, Array, Array, Array, float]:
    """Return the times of a chunk's nodes, the sky at each, and the year. Many runs share it."""
    clock, t = Clock(epoch), number * CHUNK_S + SEGMENT_S * np.arange(SEGMENTS + 4)
    return t, *clock.sky(t), clock.time(t.mean()).J


class Environment:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.clock = Clock(mission.epoch)
        self.period_s = period_of(mission)
        self._starts = [initial_state(mission.orbit.elements)]
        #: Rows of a time, and from then on the factor on the density and the thrust.
        self._changes = [(0.0, 1.0, 0.0, 0.0, 0.0)]
        self._chunks: dict[int, Chunk] = {}

    def chunk(self, t_s: float) -> Chunk:
        number = int(t_s // CHUNK_S)
        chunk = self._chunks.pop(number, None) or self._tabulate(number)
        self._chunks[number] = chunk
        if len(self._chunks) > KEPT_CHUNKS:
            del self._chunks[next(iter(self._chunks))]
        return chunk

    def alter(self, t_s: float, density: float | None = None, thrust: Vector | None = None) -> None:
        """From this time on, scale the density, or thrust outward, ahead and along the normal."""
        _, usual, *push = self._changes[-1]
        x, y, z = thrust or push
        self._changes.append((t_s, usual if density is None else density, x, y, z))
        number = int(t_s // CHUNK_S)
        del self._starts[number + 1 :]
        self._chunks = {n: chunk for n, chunk in self._chunks.items() if n < number}

    def sample(self, name: str, t_s: Any) -> Array:
        """Return a field of SEGMENT, or the `fixed` position, at these times."""
        t_s = np.atleast_1d(np.asarray(t_s, float))
        shape = SEGMENT["position" if name == "fixed" else name].shape[1:]
        values, t_s, starts = np.empty((len(t_s), math.prod(shape))), np.maximum(t_s, 0.0), [0]
        if len(t_s) and t_s.min() // CHUNK_S != t_s.max() // CHUNK_S:
            starts += (1 + np.flatnonzero(np.diff(t_s // CHUNK_S))).tolist()
        for a, b in pairwise([*starts, len(t_s)] if len(t_s) else []):
            chunk = self.chunk(t_s[a])
            table, column = chunk.fixed, 0
            if name != "fixed":
                table, column = (
                    chunk.segments.view(float),
                    chunk.segments.dtype.fields[name][1] // 8,
                )
            _evaluate(
                table.reshape(SEGMENTS + 2, -1), column, t_s[a:b] - chunk.start_s, values[a:b]
            )
        return values.reshape(-1, *shape)

    def elevation(self, station: Station, t_s: Array) -> Array:
        place, up = site(station)
        return np.arcsin(directions(self.sample("fixed", t_s) - place) @ up)

    def _tabulate(self, number: int) -> Chunk:
        while len(self._starts) <= number:
            self.chunk((len(self._starts) - 1) * CHUNK_S)
        t, to_fixed, sun, moon, year = _sky(self._mission.epoch, number)
        pole = to_fixed[:, 2]
        r, v, ram = np.empty((3, len(t), 3))
        r[0], v[0] = self._starts[number]
        propagate(forces_record(self._mission, pole[0]), self._changes_at(t), r, v, ram)
        if len(self._starts) == number + 1:
            self._starts.append(np.array([r[SEGMENTS], v[SEGMENTS]]))
        distance = np.linalg.norm(sun - r, axis=1)
        nodes = {
            "position": r,
            "velocity": v,
            "field": self._field(year, r, to_fixed),
            "ram": ram,
            "sun": directions(sun - r),
            "moon": directions(moon - r),
            "normal": directions(np.cross(r, v)),
            "pole": pole,
            "flux": (AU / distance) ** 2,
            "sun_height": above_limb(r, sun - r, pole) * distance / SUN_RADIUS,
        }
        segments = np.empty(SEGMENTS + 2, SEGMENT)
        for name, values in nodes.items():
            segments[name] = _cubics(values)
        return Chunk(t[0], t[SEGMENTS], segments, _cubics(np.einsum("nij,nj->ni", to_fixed, r)))

    def _changes_at(self, t: Array) -> Array:
        """Return the mean of the changes over the segment that starts at each of these times."""
        means = np.zeros((len(t), 4))
        ends = [change[0] for change in self._changes[1:]] + [math.inf]
        for (start_s, *values), stop_s in zip(self._changes, ends, strict=True):
            if stop_s > t[0] and start_s <= t[-1]:
                part = np.clip(stop_s - t, 0, SEGMENT_S) - np.clip(start_s - t, 0, SEGMENT_S)
                means += np.outer(part / SEGMENT_S, values)
        return means

    def _field(self, year: float, r: Array, to_fixed: Array) -> Array:
        if dipole := self._mission.environment.magnetic_field:
            to_fixed = about_z(np.arctan2(to_fixed[:, 0, 1], to_fixed[:, 0, 0]))
            coefficients = np.array([[[0, 0], [dipole.g10, dipole.g11]], [[0, 0], [0, dipole.h11]]])
        else:
            coefficients = igrf_coefficients(year)
        field = field_at(coefficients, np.einsum("nij,nj->ni", to_fixed, r))
        return np.einsum("nij,ni->nj", to_fixed, field)
