"""When things begin and end: shadows, passes and re-entry. Each is sought in 2 s steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.world import CHUNK_S, Environment
from missionsim.mission.ground import Station
from missionsim.mission.orbit import EARTH_RADIUS

STEP_S = 2.0


@dataclass(frozen=True)
class Window:
    start_s: float
    #: Infinite if it is still open at the end of the search.
    stop_s: float
    peak: float


def windows(height: Callable[[Array], Array], end_s: float) -> list[Window]:
    """Return the spans up to `end_s` in which a smooth function is positive."""
    t = np.append(np.arange(0, end_s, STEP_S), end_s)
    y = np.concatenate([height(part) for part in np.array_split(t, 1 + int(end_s / CHUNK_S))])
    edges = np.flatnonzero(np.diff(y > 0, prepend=False, append=False))

    def crossing(i: int) -> float:
        if i in (0, len(t)):
            return np.inf if i else 0.0
        return float(t[i - 1] + (t[i] - t[i - 1]) * y[i - 1] / (y[i - 1] - y[i]))

    return [Window(crossing(a), crossing(b), y[a:b].max()) for a, b in edges.reshape(-1, 2)]


def passes(world: Environment, station: Station, end_s: float) -> list[Window]:
    found = windows(lambda t: world.elevation(station, t) - station.mask, end_s)
    return [Window(w.start_s, w.stop_s, w.peak + station.mask) for w in found]


def shadows(world: Environment, kind: str, end_s: float) -> list[Window]:
    edge = {"umbra": -1, "penumbra": 1}[kind]
    return windows(lambda t: edge - world.sample("sun_height", t), end_s)


def reentry(world: Environment, altitude: float, end_s: float) -> float | None:
    for start in np.arange(0, end_s, CHUNK_S):
        t = np.arange(start, min(start + CHUNK_S, end_s), STEP_S)
        low = ~(np.linalg.norm(world.sample("position", t), axis=1) > EARTH_RADIUS + altitude)
        if low.any():
            return max(STEP_S, float(t[low][0]))
    return None
