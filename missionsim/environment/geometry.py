"""The ellipsoidal Earth: its limb, and a station's view."""

import numpy as np

from missionsim.compiled.records import Array
from missionsim.mission.ground import Station
from missionsim.mission.orbit import EARTH_RADIUS

FLATTENING = 1 / 298.257223563
#: Stretching space along the pole by one plus this makes the Earth a sphere.
STRETCH = FLATTENING / (1 - FLATTENING)


def directions(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_between(a: Array, b: Array) -> Array:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b))


def above_limb(position: Array, look: Array, pole: Array, height: float = 0.0) -> Array:
    """Return the angle of `look` above the limb of the Earth grown by `height`."""
    r, d = (v + STRETCH * np.vecdot(v, pole)[..., None] * pole for v in (position, look))
    sine = np.minimum(1.0, (EARTH_RADIUS + height) / np.linalg.norm(r, axis=-1))
    return angle_between(d, -r) - np.arcsin(sine)


def site(station: Station) -> tuple[Array, Array]:
    """Return the Earth-fixed place of a station, and its zenith."""
    c, s, squash = np.cos(station.latitude), np.sin(station.latitude), (1 - FLATTENING) ** 2
    up = np.array([c * np.cos(station.longitude), c * np.sin(station.longitude), s])
    radius = EARTH_RADIUS / np.sqrt(c * c + squash * s * s)
    return radius * up * [1, 1, squash] + station.altitude * up, up
