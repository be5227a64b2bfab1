"""The ellipsoidal Earth: its limb, and a station's view."""

import numpy as np

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Array
from missionsim.compiled.vectors import Vector, add_scaled, dot
from missionsim.mission.ground import Station
from missionsim.mission.orbit import EARTH_RADIUS

FLATTENING = 1 / 298.257223563
#: Stretching space along the pole by one plus this makes the Earth a sphere.
STRETCH = FLATTENING / (1 - FLATTENING)


def directions(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_between(a: Array, b: Array) -> Array:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b))


@inlined
def stretched(a: Vector, pole: Vector, stretch: float) -> Vector:
    return add_scaled(a, stretch * dot(a, pole), pole)


def site(station: Station) -> tuple[Array, Array]:
    """Return the Earth-fixed place of a station, and its zenith."""
    assert station.latitude is not None and station.longitude is not None
    c, s, squash = np.cos(station.latitude), np.sin(station.latitude), (1 - FLATTENING) ** 2
    up = np.array([c * np.cos(station.longitude), c * np.sin(station.longitude), s])
    radius = EARTH_RADIUS / np.sqrt(c * c + squash * s * s)
    return radius * up * [1, 1, squash] + station.altitude * up, up
