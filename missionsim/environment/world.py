"""The environment of one mission, tabulated a chunk at a time. Times are seconds from the epoch."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from missionsim.compiled.records import Array, Block
from missionsim.compiled.vectors import Vector
from missionsim.environment.astronomy import Clock, about_z
from missionsim.environment.atmosphere import exponential_profiles, msis_profiles
from missionsim.environment.field import coefficients_of, field_at
from missionsim.environment.orbit import forces_record, period_of, propagate
from missionsim.environment.scene import fill_earth_axes
from missionsim.environment.table import SEGMENT, SEGMENT_S
from missionsim.environment.tabulate import COLUMNS, NODE, Node, evaluate, fill_nodes, fit
from missionsim.environment.trajectory import Trajectory
from missionsim.mission.model import Mission
from missionsim.mission.sections.environment import Msis
from missionsim.mission.sections.geodesy import Place, site
from missionsim.mission.sections.orbit import EARTH_RADIUS, EARTH_RATE

#: The segments in a chunk. A burn has its chunk made again, so with thrusters they are fewer.
SEGMENTS = 2160
SEGMENTS_WITH_THRUSTERS = 360
#: The chunks that were used last are kept, up to this much time in all.
KEPT_S = 4 * 86400
#: An ideal attitude takes long steps, so that one block of its trace spans over four days.
KEPT_WHEN_IDEAL_S = 7 * 86400
#: The path and the atmosphere along it are found in turn until the path moves less than this.
SETTLED_M = 3e3
#: A fall from orbit takes many turns, since each settles only a little more of it.
MAX_ATTEMPTS = 60
#: Between two nodes the orbit's radius dips by g h^2 / 8 at most, which is far less than this.
MAX_DIP_M = 2e3
#: Skyfield is called for this many spans of six hours at once, which costs little more than one.
BATCH = 32

_SINCE_START_S = SEGMENT_S * np.arange(SEGMENTS + 4)
_EARTH_TURN = about_z(EARTH_RATE * _SINCE_START_S)
#: The Sun and the Moon are found at these parts of a span, and a parabola gives the rest.
_KNOTS = np.array([0, 0.5, 1])
_KNOT_WEIGHTS = np.vander(_SINCE_START_S / _SINCE_START_S[-1], 3) @ np.linalg.inv(np.vander(_KNOTS))


@dataclass(frozen=True)
class Chunk:
    """The environment's cubics over a stretch of the run."""

    start_s: float
    stop_s: float
    #: SEGMENT records, with two spare past `stop_s`.
    segments: Block


class _Astronomy(NamedTuple):
    """What does not depend on the orbit, at each node of six hours."""

    t_s: Array
    gcrs_to_itrs: Array
    sun_gcrs_m: Array
    moon_gcrs_m: Array
    #: The Julian year in the middle.
    year: float


class _Orbit(NamedTuple):
    """The path in GCRS at each node of a chunk, with what it was found from."""

    astronomy: _Astronomy
    position_m: Array
    velocity_m_s: Array
    atmosphere: Array


class _Change(NamedTuple):
    """What acts on the orbit from a time on."""

    start_s: float
    density_factor: float
    #: The acceleration in m/s^2: outward, along the velocity and along the normal.
    thrust: Vector
    #: The area on which drag acts, over the shape's `mean_area`.
    area_factor: float = 1.0


@lru_cache(maxsize=8)
def _astronomy(epoch: datetime, number: int) -> _Astronomy:
    """It is cached because the runs of a Monte Carlo campaign usually share their epoch."""
    batch, i = divmod(number, BATCH)
    first_axes, sun_gcrs_m, moon_gcrs_m = _knots(epoch, batch)
    t_s = SEGMENT_S * number * SEGMENTS + _SINCE_START_S
    return _Astronomy(
        t_s=t_s,
        gcrs_to_itrs=(_EARTH_TURN.reshape(-1, 3) @ first_axes[i]).reshape(-1, 3, 3),
        sun_gcrs_m=_KNOT_WEIGHTS @ sun_gcrs_m[i],
        moon_gcrs_m=_KNOT_WEIGHTS @ moon_gcrs_m[i],
        year=Clock(epoch).time(t_s.mean()).J,
    )


@lru_cache(maxsize=2)
def _knots(epoch: datetime, batch: int) -> tuple[Array, Array, Array]:
    """Return the Earth's axes at the start of each span of a batch, and the Sun and the Moon.

    Polar motion, under 0.5 arcsec, is left out.
    """
    clock = Clock(epoch)
    starts_s = SEGMENT_S * SEGMENTS * (batch * BATCH + np.arange(BATCH))
    sun_gcrs_m, moon_gcrs_m = clock.sun_and_moon(starts_s[:, None] + _KNOTS * _SINCE_START_S[-1])
    return clock.frame("itrs", starts_s), sun_gcrs_m, moon_gcrs_m


class Environment:
    """The orbit, and the Sun, Moon, magnetic field and atmosphere along it."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.clock = Clock(mission.epoch)
        self.period_s = period_of(mission)
        self._segments = (
            SEGMENTS_WITH_THRUSTERS if mission.spacecraft.can_change_orbit else SEGMENTS
        )
        self.chunk_s = self._segments * SEGMENT_S
        self._trajectory = Trajectory(mission, self.clock)
        self._follows_file = mission.orbit.follows_file(mission.epoch)
        self._start_states = [self._trajectory.start()]
        self._changes = [_Change(start_s=0.0, density_factor=1.0, thrust=(0.0, 0.0, 0.0))]
        #: Changes of velocity in m/s, by the number of the segment that they are spread over.
        self._impulses: dict[int, Array] = {}
        self._chunks: dict[int, Chunk] = {}

    def chunk(self, t_s: float) -> Chunk:
        """Return the chunk that holds a time, and tabulate it if it is not kept."""
        number = int(t_s // self.chunk_s)
        # It is taken out and put back, so that the first is always the one unused for longest.
        chunk = self._chunks.pop(number, None) or self._tabulate(number)
        self._chunks[number] = chunk
        kept_s = KEPT_WHEN_IDEAL_S if self._mission.flight.is_ideal else KEPT_S
        if len(self._chunks) * self.chunk_s > kept_s:
            del self._chunks[next(iter(self._chunks))]
        return chunk

    def snapshot(self) -> "Environment":
        """Return a copy for another thread, which later changes to the orbit leave as it is."""
        other = copy(self)
        other._start_states = list(self._start_states)
        other._changes = list(self._changes)
        other._impulses = dict(self._impulses)
        other._chunks = dict(self._chunks)
        return other

    def alter(
        self,
        t_s: float,
        density: float | None = None,
        thrust: Vector | None = None,
        kick: Vector | None = None,
        drag_area: float | None = None,
    ) -> None:
        """From this time on, scale the density, or thrust outward, ahead and along the normal.

        A `kick` is a change of velocity in those axes, which is spread over the next segment.
        `drag_area` takes the place of the shape's `mean_area`.
        """
        if kick:
            segment = math.ceil(t_s / SEGMENT_S)
            self._impulses[segment] = self._impulses.get(segment, 0.0) + np.array(kick)
        before = self._changes[-1]
        shape = self._mission.spacecraft.shape
        area_factor = before.area_factor
        if drag_area is not None and shape:
            area_factor = drag_area / shape.mean_area
        self._changes.append(
            _Change(
                start_s=t_s,
                density_factor=before.density_factor if density is None else density,
                thrust=thrust or before.thrust,
                area_factor=area_factor,
            )
        )
        number = int(t_s // self.chunk_s)
        del self._start_states[number + 1 :]
        self._chunks = {n: chunk for n, chunk in self._chunks.items() if n < number}

    def mean_density_factor(self, end_s: float) -> float:
        """Return the mean of the factor that `alter` has set on the density, up to a time."""
        excesses = np.array([change.density_factor - 1 for change in self._changes])
        starts_s = np.clip([change.start_s for change in self._changes], 0.0, end_s)
        return 1 + float(excesses @ np.diff(starts_s, append=end_s)) / (end_s or 1.0)

    def sample(self, name: str, t_s: ArrayLike) -> Array:
        """Return a field of SEGMENT at these times."""
        t_s = np.array(t_s, float, copy=None, order="C", ndmin=1)
        column, width = COLUMNS[name]
        values = np.empty((len(t_s), width))
        done = 0
        while done < len(t_s):
            chunk = self.chunk(max(t_s[done], 0.0))
            rows = _floats(chunk.segments)
            start_s = chunk.start_s
            done += evaluate(rows, column, t_s[done:], start_s, values[done:])
        return values if width > 1 else values[:, 0]

    def earth_axes(self, t_s: Array) -> Array:
        """Return the matrix from GCRS to Earth-fixed axes at each of these times."""
        t_s = np.maximum(np.array(t_s, float, ndmin=1), 0.0)
        axes = np.empty((len(t_s), 3, 3))
        done = 0
        while done < len(t_s):
            chunk = self.chunk(t_s[done])
            done += fill_earth_axes(chunk.segments, chunk.start_s, t_s[done:], axes[done:])
        return axes

    def elevation(self, station: Place, t_s: Array) -> Array:
        """Return the spacecraft's elevation from a station in radians, with no refraction."""
        station_itrs_m, zenith = site(station)
        line_of_sight_m = self.sample("fixed", t_s) - station_itrs_m
        range_m = np.sqrt(np.einsum("ni,ni->n", line_of_sight_m, line_of_sight_m))
        return np.arcsin(np.minimum(line_of_sight_m @ zenith / range_m, 1))

    def stays_clear_of(self, altitude_m: float, start_s: float, stop_s: float) -> bool:
        """Return True if the orbit is well above this height over the equator's radius throughout.

        It needs only the path, which is a fifth of the work of tabulating.
        """
        clear_m = EARTH_RADIUS + altitude_m + MAX_DIP_M
        for number in range(int(start_s // self.chunk_s), int(stop_s // self.chunk_s) + 1):
            if number in self._chunks:
                position_m = self._chunks[number].segments["position"][:, 0]
            else:
                position_m = self._orbit_in(number).position_m
            if not (np.linalg.norm(position_m, axis=1) > clear_m).all():
                return False
        return True

    def _orbit_in(self, number: int) -> _Orbit:
        """Return the orbit at the nodes of a chunk, and note where the next one starts."""
        # A propagated chunk starts where the one before it ended.
        while not self._follows_file and len(self._start_states) <= number:
            self.chunk((len(self._start_states) - 1) * self.chunk_s)
        count = self._segments
        block, first = divmod(number * count, SEGMENTS)
        astronomy = _astronomy(self._mission.epoch, block)
        rows = slice(first, first + count + 4)
        astronomy = _Astronomy(
            t_s=astronomy.t_s[rows],
            gcrs_to_itrs=astronomy.gcrs_to_itrs[rows],
            sun_gcrs_m=astronomy.sun_gcrs_m[rows],
            moon_gcrs_m=astronomy.moon_gcrs_m[rows],
            year=astronomy.year,
        )
        t_s = astronomy.t_s
        r, v, atmosphere = self._path(number, t_s, astronomy.gcrs_to_itrs, self._changes_at(t_s))
        if len(self._start_states) == number + 1:
            self._start_states.append(np.array([r[count], v[count]]))
        return _Orbit(astronomy, position_m=r, velocity_m_s=v, atmosphere=atmosphere)

    def _tabulate(self, number: int) -> Chunk:
        astronomy, r, v, atmosphere = self._orbit_in(number)
        count = self._segments
        t_s = astronomy.t_s
        gcrs_to_itrs = astronomy.gcrs_to_itrs

        position_itrs_m = _transformed(gcrs_to_itrs, r)
        model = self._mission.environment.magnetic_field
        if isinstance(model, str):
            gcrs_to_field = gcrs_to_itrs
            position_in_field_m = position_itrs_m
        else:  # A dipole turns with the Earth, but about the z axis of GCRS.
            gcrs_to_field = about_z(np.arctan2(gcrs_to_itrs[:, 0, 1], gcrs_to_itrs[:, 0, 0]))
            position_in_field_m = _transformed(gcrs_to_field, r)

        nodes = np.empty(count + 4, NODE)
        nodes["position"] = r
        nodes["velocity"] = v
        nodes["fixed"] = position_itrs_m
        nodes["field"] = field_at(coefficients_of(model, astronomy.year), position_in_field_m)
        fill_nodes(
            cast(Sequence[Node], nodes),
            gcrs_to_itrs,
            astronomy.sun_gcrs_m,
            astronomy.moon_gcrs_m,
            atmosphere,
            gcrs_to_field,
        )
        segments = np.empty(count + 2, SEGMENT)
        fit(_floats(nodes), _floats(segments))
        return Chunk(start_s=t_s[0], stop_s=t_s[count], segments=segments)

    def _path(
        self, number: int, t_s: Array, gcrs_to_itrs: Array, changes: Array
    ) -> tuple[Array, Array, Array]:
        """Return the positions and velocities in GCRS, and the atmosphere, at a chunk's nodes."""
        mission = self._mission
        model = mission.environment.atmosphere
        forces = forces_record(mission, pole=gcrs_to_itrs[0, 2])
        density_factor = changes[:, 0]
        thrust = changes[:, 1:4].copy()
        atmosphere = exponential_profiles(mission, len(t_s))
        atmosphere[:, 0] *= density_factor
        reentry_radius_m = EARTH_RADIUS + mission.environment.reentry_altitude
        r = np.zeros((len(t_s), 3))
        v = np.zeros((len(t_s), 3))
        for attempt in range(MAX_ATTEMPTS):
            if self._follows_file:
                r[:], v[:] = np.moveaxis(self._trajectory.states(t_s), 1, 0)
            else:
                r[0], v[0] = self._start_states[number]
                felt = atmosphere.copy()
                felt[:, 0] *= changes[:, 4]  # More area slows the orbit as more density would.
                propagate(forces, felt, thrust, r, v)
            if not (isinstance(model, Msis) and mission.spacecraft.shape):
                break
            radii_m = np.linalg.norm(r, axis=1)
            # What follows the re-entry is no part of the run.
            flown = np.logical_and.accumulate(np.append(True, radii_m[:-1] > reentry_radius_m))
            moved_m = np.abs(radii_m - atmosphere[:, 1])[flown].max()
            if moved_m < SETTLED_M or attempt == MAX_ATTEMPTS - 1:
                break
            atmosphere = msis_profiles(mission, model, t_s, _transformed(gcrs_to_itrs, r))
            atmosphere[:, 0] *= density_factor
        return r, v, atmosphere

    def _changes_at(self, t_s: Array) -> Array:
        """Return rows of the mean density factor, thrust and area factor over each segment."""
        means = np.zeros((len(t_s), 5))
        stop_s = math.inf
        for start_s, density_factor, thrust, area_factor in reversed(self._changes):
            if start_s <= t_s[-1]:
                active_s = np.clip(stop_s - t_s, 0, SEGMENT_S) - np.clip(
                    start_s - t_s, 0, SEGMENT_S
                )
                means += np.outer(active_s / SEGMENT_S, [density_factor, *thrust, area_factor])
            if start_s <= t_s[0]:
                break
            stop_s = start_s
        first = round(t_s[0] / SEGMENT_S)
        for segment, impulse in self._impulses.items():
            if first <= segment < first + len(t_s):
                means[segment - first, 1:4] += impulse / SEGMENT_S
        return means


def _transformed(matrices: Array, vectors: Array) -> Array:
    """Return each vector multiplied by its own matrix."""
    return np.einsum("nij,nj->ni", matrices, vectors)


def _floats(records: Block) -> Array:
    """Return a view of records as rows of floats."""
    return records.view(float).reshape(len(records), -1)
