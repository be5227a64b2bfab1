"""The ellipsoidal Earth: its limb, and the angles between directions."""

import math

import numpy as np

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array
from missionsim.compiled.rotations import angle
from missionsim.compiled.vectors import Vector, add_scaled, dot, norm, row, scale, unit
from missionsim.mission.sections.geodesy import FLATTENING
from missionsim.mission.sections.orbit import EARTH_RADIUS

#: Stretching space along the pole by one plus this makes the Earth a sphere.
STRETCH = FLATTENING / (1 - FLATTENING)


def directions(vectors: Array) -> Array:
    """Return unit vectors along the last axis."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_between(a: Array, b: Array) -> Array:
    """Return atan2(|a x b|, a . b) in radians, which stays accurate near 0 and pi."""
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b))


@inlined
def stretched(a: Vector, pole: Vector, stretch: float) -> Vector:
    """Return a vector with its part along the unit vector `pole` scaled by 1 + `stretch`."""
    return add_scaled(a, stretch * dot(a, pole), pole)


def limb_angle(direction: Array, position: Array, pole: Array) -> Array:
    """Return each direction's angle above the limb, in its own vertical plane. All are in GCRS.

    Stretching along the pole makes the Earth a sphere, whose tangent in that plane is known.
    """
    out = np.empty(len(position))
    # Numba compiles anew for each layout of an array, so all are given the same.
    direction = np.broadcast_to(direction, position.shape).copy()
    pole = np.broadcast_to(pole, position.shape).copy()
    _limb_angles(direction, np.ascontiguousarray(position), pole, out)
    return out


@kernel
def _limb_angles(direction: Array, position: Array, poles: Array, out: Array) -> None:
    for i in range(len(out)):
        pole = row(poles, i)
        nadir = scale(-1.0, row(position, i))
        to_centre = stretched(nadir, pole, STRETCH)
        down = unit(to_centre)
        # Straight down, any vertical plane will do.
        aside = add_scaled(stretched(row(direction, i), pole, STRETCH), 1e-9, (0.6, 0.48, 0.64))
        aside = unit(add_scaled(aside, -dot(aside, down), down))
        sin_radius = min(EARTH_RADIUS / norm(to_centre), 1.0)
        on_sphere = add_scaled(scale(math.sqrt(1 - sin_radius**2), down), sin_radius, aside)
        tangent = stretched(on_sphere, pole, -FLATTENING)
        out[i] = angle(row(direction, i), nadir) - angle(tangent, nadir)
