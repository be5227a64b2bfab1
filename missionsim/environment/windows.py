"""When things begin and end: shadows, passes and re-entry. Each is sought in 2 s steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.world import Environment
from missionsim.mission.ground import Station
from missionsim.mission.orbit import EARTH_RADIUS

STEP_S = 2.0


@dataclass(frozen=True)
class Window:
    start_s: float
    #: Infinite if it is still open at the end of the search.
    stop_s: float
    peak: float
    peak_s: float


def windows(height: Callable[[Array], Array], start_s: float, end_s: float) -> list[Window]:
    """Return the spans between two times in which a smooth function is positive."""
    t = np.append(np.arange(start_s // STEP_S * STEP_S, end_s, STEP_S), end_s)
    y = np.concatenate([height(part) for part in np.array_split(t, 1 + len(t) // 2**15)])
    edges = np.flatnonzero(np.diff(y > 0, prepend=False, append=False))

    def crossing(i: int) -> float:
        if i in (0, len(t)):
            return np.inf if i else start_s
        return max(start_s, float(t[i - 1] + (t[i] - t[i - 1]) * y[i - 1] / (y[i - 1] - y[i])))

    found = [
        Window(crossing(a), crossing(b), float(y[a:b].max()), float(t[a + y[a:b].argmax()]))
        for a, b in edges.reshape(-1, 2)
    ]
    return [window for window in found if window.stop_s > start_s]


def passes(world: Environment, station: Station, start_s: float, end_s: float) -> list[Window]:
    found = windows(lambda t: world.elevation(station, t) - station.mask, start_s, end_s)
    return [replace(w, peak=w.peak + station.mask) for w in found]


def shadows(world: Environment, kind: str, start_s: float, end_s: float) -> list[Window]:
    edge = {"umbra": -1, "penumbra": 1}[kind]
    return windows(lambda t: edge - world.sample("sun_height", t), start_s, end_s)


def below(world: Environment, altitude: float, start_s: float, end_s: float) -> list[Window]:
    """Return the spans spent under this height above the equator's radius."""

    def depth(t: Array) -> Array:
        position = world.sample("position", t)
        return np.nan_to_num(EARTH_RADIUS + altitude - np.vecdot(position, position) ** 0.5, nan=1)

    return windows(depth, start_s, end_s)
