"""The environment of one mission, tabulated a chunk at a time. Times are seconds from the epoch."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.compiled.vectors import Vector
from missionsim.environment.air import msis_air, still_air
from missionsim.environment.field import coefficients_of, field_at
from missionsim.environment.geometry import site
from missionsim.environment.orbit import forces_record, period_of, propagate
from missionsim.environment.sky import Clock, about_z
from missionsim.environment.table import SEGMENT, SEGMENT_S
from missionsim.environment.tabulate import COLUMNS, NODE, evaluate, fill_nodes, fit
from missionsim.environment.trajectory import Trajectory
from missionsim.mission.environment import Msis
from missionsim.mission.ground import Station
from missionsim.mission.model import Mission
from missionsim.mission.orbit import EARTH_RADIUS

#: The segments in a chunk. A burn has its chunk made again, so with thrusters they are fewer.
SEGMENTS, WITH_THRUSTERS = 2160, 360
KEPT_S = 4 * 86400
#: The path and the air along it are found in turn until the path moves less than this.
SETTLED = 3e3
#: A fall from orbit takes many turns, since each settles only a little more of it.
MAX_ATTEMPTS = 60


@dataclass(frozen=True)
class Chunk:
    start_s: float
    stop_s: float
    #: SEGMENT records, with two spare past `stop_s`.
    segments: Any


@lru_cache(maxsize=8)
def _sky(epoch: datetime, number: int) -> tuple[Array, Array, Array, Array, float]:
    """Return six hours of nodes' times, the sky at each, and the year. Many runs share it."""
    clock, t = Clock(epoch), SEGMENT_S * (number * SEGMENTS + np.arange(SEGMENTS + 4))
    return t, *clock.sky(t), clock.time(t.mean()).J


class Environment:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.clock = Clock(mission.epoch)
        self.period_s = period_of(mission)
        self._segments = WITH_THRUSTERS if mission.spacecraft.thrusters else SEGMENTS
        self.chunk_s = self._segments * SEGMENT_S
        self._trajectory = Trajectory(mission, self.clock)
        self._given = mission.orbit.follows_file(mission.epoch)
        self._starts = [self._trajectory.start()]
        #: Rows of a time, and from then on the factor on the density and the thrust.
        self._changes = [(0.0, 1.0, 0.0, 0.0, 0.0)]
        self._kicks: dict[int, Array] = {}
        self._chunks: dict[int, Chunk] = {}

    def chunk(self, t_s: float) -> Chunk:
        number = int(t_s // self.chunk_s)
        chunk = self._chunks.pop(number, None) or self._tabulate(number)
        self._chunks[number] = chunk
        if len(self._chunks) * self.chunk_s > KEPT_S:
            del self._chunks[next(iter(self._chunks))]
        return chunk

    def alter(
        self,
        t_s: float,
        density: float | None = None,
        thrust: Vector | None = None,
        kick: Vector | None = None,
    ) -> None:
        """From this time on, scale the density, or thrust outward, ahead and along the normal.

        A `kick` is a change of velocity in those axes, which is spread over the next segment.
        """
        if kick:
            segment = math.ceil(t_s / SEGMENT_S)
            self._kicks[segment] = self._kicks.get(segment, 0.0) + np.array(kick)
        _, usual, *push = self._changes[-1]
        x, y, z = thrust or push
        self._changes.append((t_s, usual if density is None else density, x, y, z))
        number = int(t_s // self.chunk_s)
        del self._starts[number + 1 :]
        self._chunks = {n: chunk for n, chunk in self._chunks.items() if n < number}

    def sample(self, name: str, t_s: Any) -> Array:
        """Return a field of SEGMENT at these times."""
        t_s, (column, width) = np.array(t_s, float, copy=None, order="C", ndmin=1), COLUMNS[name]
        values, done = np.empty((len(t_s), width)), 0
        while done < len(t_s):
            chunk = self.chunk(max(t_s[done], 0.0))
            rows, start_s = _floats(chunk.segments), chunk.start_s
            done += evaluate(rows, column, t_s[done:], start_s, values[done:])
        return values if width > 1 else values[:, 0]

    def elevation(self, station: Station, t_s: Array) -> Array:
        place, up = site(station)
        sight = self.sample("fixed", t_s) - place
        return np.arcsin(np.minimum(sight @ up / np.sqrt(np.einsum("ni,ni->n", sight, sight)), 1))

    def _tabulate(self, number: int) -> Chunk:
        while not self._given and len(self._starts) <= number:
            self.chunk((len(self._starts) - 1) * self.chunk_s)
        count, (block, first) = self._segments, divmod(number * self._segments, SEGMENTS)
        *sky, year = _sky(self._mission.epoch, block)
        t, to_fixed, sun, moon = (column[first : first + count + 4] for column in sky)
        nodes, changes = np.empty(count + 4, NODE), self._changes_at(t)
        r, v, air = self._path(number, t, to_fixed, changes)
        if len(self._starts) == number + 1:
            self._starts.append(np.array([r[count], v[count]]))
        nodes["position"], nodes["velocity"] = r, v
        nodes["fixed"] = place = np.einsum("nij,nj->ni", to_fixed, r)
        to_field, model = to_fixed, self._mission.environment.magnetic_field
        if not isinstance(model, str):
            to_field = about_z(np.arctan2(to_fixed[:, 0, 1], to_fixed[:, 0, 0]))
            place = np.einsum("nij,nj->ni", to_field, r)
        nodes["field"] = field_at(coefficients_of(model, year), place)
        fill_nodes(nodes, to_fixed, sun, moon, air, to_field)
        fit(_floats(nodes), _floats(segments := np.empty(count + 2, SEGMENT)))
        return Chunk(t[0], t[count], segments)

    def _path(
        self, number: int, t: Array, to_fixed: Array, changes: Array
    ) -> tuple[Array, Array, Array]:
        """Return the positions, the velocities and the air at a chunk's nodes."""
        mission, (r, v) = self._mission, np.zeros((2, len(t), 3))
        model, forces = mission.environment.atmosphere, forces_record(mission, to_fixed[0, 2])
        air, thrust = still_air(mission, len(t)), changes[:, 1:].copy()
        air[:, 0] *= changes[:, 0]
        lowest = EARTH_RADIUS + mission.environment.reentry_altitude
        for attempt in range(MAX_ATTEMPTS):
            if self._given:
                r[:], v[:] = np.moveaxis(self._trajectory.states(t), 1, 0)
            else:
                r[0], v[0] = self._starts[number]
                propagate(forces, air, thrust, r, v)
            radii = np.linalg.norm(r, axis=1)
            # What follows the re-entry is no part of the run.
            flown = np.logical_and.accumulate(np.append(True, radii[:-1] > lowest))
            moved = np.abs(radii - air[:, 1])[flown].max()
            if (
                not (isinstance(model, Msis) and mission.spacecraft.shape)
                or moved < SETTLED
                or attempt == MAX_ATTEMPTS - 1
            ):
                break
            air = msis_air(mission, model, t, np.einsum("nij,nj->ni", to_fixed, r))
            air[:, 0] *= changes[:, 0]
        return r, v, air

    def _changes_at(self, t: Array) -> Array:
        """Return the mean of the changes over the segment that starts at each of these times."""
        means, stop_s = np.zeros((len(t), 4)), math.inf
        for start_s, *values in reversed(self._changes):
            if start_s <= t[-1]:
                part = np.clip(stop_s - t, 0, SEGMENT_S) - np.clip(start_s - t, 0, SEGMENT_S)
                means += np.outer(part / SEGMENT_S, values)
            if (stop_s := start_s) <= t[0]:
                break
        first = round(t[0] / SEGMENT_S)
        for segment in self._kicks.keys() & range(first, first + len(t)) if self._kicks else ():
            means[segment - first, 1:] += self._kicks[segment] / SEGMENT_S
        return means


def _floats(records: Any) -> Array:
    return records.view(float).reshape(len(records), -1)
