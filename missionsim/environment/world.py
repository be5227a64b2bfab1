"""The environment of one mission, tabulated a chunk at a time. Times are seconds from the epoch."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.field import field_at, igrf_coefficients
from missionsim.environment.geometry import above_limb, directions, site
from missionsim.environment.orbit import MU_EARTH, forces_record, initial_state, propagate
from missionsim.environment.sky import Clock, about_z
from missionsim.environment.table import SEGMENT, SEGMENT_S
from missionsim.mission.ground import Station
from missionsim.mission.model import Mission

SEGMENTS = 2160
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


def _cubics(nodes: Array) -> Array:
    """Return the cubic of each segment through the four nearest nodes, but for the last two."""
    first, later = (np.linalg.inv(np.vander(np.arange(4.0) - k, 4, True)) for k in (0, 1))
    windows = np.lib.stride_tricks.sliding_window_view(nodes, 4, axis=0)
    return np.moveaxis(np.concatenate([windows[:1] @ first.T, windows @ later.T]), -1, 1)


class Environment:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.clock = Clock(mission.epoch)
        self.period_s = math.tau * math.sqrt(mission.orbit.elements.semi_major_axis**3 / MU_EARTH)
        self._starts = [initial_state(mission.orbit.elements)]
        self._chunk = lru_cache(maxsize=16)(self._tabulate)

    def chunk(self, t_s: float) -> Chunk:
        return self._chunk(int(t_s // CHUNK_S))

    def sample(self, name: str, t_s: Any) -> Array:
        """Return a field of SEGMENT, or the `fixed` position, at these times."""
        t_s = np.atleast_1d(t_s)
        numbers = t_s // CHUNK_S
        values = np.empty((len(t_s), *SEGMENT["position" if name == "fixed" else name].shape[1:]))
        for number in np.unique(numbers):
            chunk, inside = self._chunk(int(number)), numbers == number
            index, u = np.divmod((t_s[inside] - chunk.start_s) / SEGMENT_S, 1)
            c = (chunk.fixed if name == "fixed" else chunk.segments[name])[index.astype(int)].T
            values[inside] = (
                c[..., 0, :] + u * (c[..., 1, :] + u * (c[..., 2, :] + u * c[..., 3, :]))
            ).T
        return values

    def elevation(self, station: Station, t_s: Array) -> Array:
        place, up = site(station)
        return np.arcsin(directions(self.sample("fixed", t_s) - place) @ up)

    def _tabulate(self, number: int) -> Chunk:
        while len(self._starts) <= number:
            self._chunk(len(self._starts) - 1)
        t = number * CHUNK_S + SEGMENT_S * np.arange(SEGMENTS + 4)
        to_fixed, sun, moon = self.clock.sky(t)
        pole = to_fixed[:, 2]
        r, v, ram = np.empty((3, len(t), 3))
        r[0], v[0] = self._starts[number]
        propagate(forces_record(self._mission, pole[0]), r, v, ram)
        if len(self._starts) == number + 1:
            self._starts.append(np.array([r[SEGMENTS], v[SEGMENTS]]))
        distance = np.linalg.norm(sun - r, axis=1)
        nodes = {
            "position": r,
            "velocity": v,
            "field": self._field(t, r, to_fixed),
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

    def _field(self, t: Array, r: Array, to_fixed: Array) -> Array:
        if dipole := self._mission.environment.magnetic_field:
            to_fixed = about_z(np.arctan2(to_fixed[:, 0, 1], to_fixed[:, 0, 0]))
            coefficients = np.array([[[0, 0], [dipole.g10, dipole.g11]], [[0, 0], [0, dipole.h11]]])
        else:
            coefficients = igrf_coefficients(self.clock.time(t.mean()).J)
        field = field_at(coefficients, np.einsum("nij,nj->ni", to_fixed, r))
        return np.einsum("nij,ni->nj", to_fixed, field)
