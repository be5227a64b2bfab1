"""The orbit under zonal gravity and drag."""

import math
from typing import Any

import numpy as np

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array, Record, record_of
from missionsim.compiled.vectors import (
    Vector,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    row,
    scale,
    store,
    unit,
    vector,
)
from missionsim.environment.sky import EARTH_RATE, about_z
from missionsim.environment.table import SEGMENT_S
from missionsim.mission.model import Mission
from missionsim.mission.orbit import EARTH_RADIUS, Elements

MU_EARTH = 3.986004418e14  # m^3/s^2
ZONALS = (1.08262668e-3, -2.53265649e-6, -1.61962159e-6)  # J2 to J4 of EGM96
STEPS = 4


def period_of(mission: Mission) -> float:
    """Return the Keplerian period at the epoch."""
    return math.tau * math.sqrt(mission.orbit.elements.semi_major_axis**3 / MU_EARTH)


def initial_state(orbit: Elements) -> Array:
    """Return position and velocity."""
    e, c, s = orbit.eccentricity, math.cos(orbit.true_anomaly), math.sin(orbit.true_anomaly)
    p = orbit.semi_major_axis * (1 - e * e)
    node, perigee = about_z(np.array([orbit.raan, orbit.argument_of_perigee]))
    ci, si = math.cos(orbit.inclination), math.sin(orbit.inclination)
    axes = perigee @ np.array([[1, 0, 0], [0, ci, si], [0, -si, ci]]) @ node
    r, v = p / (1 + e * c), math.sqrt(MU_EARTH / p)
    return np.array([[r * c, r * s, 0], [-v * s, v * (e + c), 0]]) @ axes


def forces_record(mission: Mission, pole: Array) -> Any:
    air, craft = mission.environment.atmosphere, mission.spacecraft
    area = craft.shape.drag_coefficient * craft.shape.mean_area if craft.shape else 0.0
    return record_of(
        {
            "pole": pole,
            "degree": {"point_mass": 1, "j2": 2, "j4": 4}[mission.orbit.gravity],
            "density": air.density if air else 0.0,
            "radius": air.radius if air else 0.0,
            "scale_height": air.scale_height if air else math.inf,
            "ballistic": area / craft.mass,
        }
    )


@inlined
def _ram(model: Record, r: Vector, v: Vector) -> Vector:
    wind = add_scaled(v, -EARTH_RATE, cross(vector(model.pole), r))
    density = model.density * math.exp((model.radius - norm(r)) / model.scale_height)
    return scale(0.5 * density * norm(wind), wind)


@inlined
def _acceleration(model: Record, change: Array, r: Vector, v: Vector) -> Vector:
    pole, distance = vector(model.pole), norm(r)
    s, ratio = dot(r, pole) / distance, EARTH_RADIUS / distance
    outward, northward = -1.0, 0.0
    older, legendre, slope, power = 1.0, s, 1.0, ratio
    for n in range(2, model.degree + 1):
        slope, power = s * slope + n * legendre, power * ratio
        older, legendre = legendre, ((2 * n - 1) * s * legendre - (n - 1) * older) / n
        outward += ZONALS[n - 2] * power * ((n + 1) * legendre + s * slope)
        northward -= ZONALS[n - 2] * power * slope
    gravity = scale(
        MU_EARTH / distance**2, add_scaled(scale(outward / distance, r), northward, pole)
    )
    total = add_scaled(gravity, -model.ballistic * change[0], _ram(model, r, v))
    if change[1] or change[2] or change[3]:
        up, normal = unit(r), unit(cross(r, v))
        total = add_scaled(add_scaled(total, change[1], up), change[3], normal)
        total = add_scaled(total, change[2], cross(normal, up))
    return total


@kernel
def propagate(models: Any, changes: Array, position: Array, velocity: Array, ram: Array) -> None:
    """Fill each row from the one before, a segment later. The orbit stops at the surface.

    `changes` has, for each segment, a factor on the density and the acceleration from thrust:
    outward, along the track and along the orbit normal.
    """
    model, h = models[0], SEGMENT_S / STEPS
    r, v = row(position, 0), row(velocity, 0)
    for i in range(len(position)):
        store(position[i], r)
        store(velocity[i], v)
        store(ram[i], scale(changes[i, 0], _ram(model, r, v)))
        for _ in range(STEPS if norm(r) > EARTH_RADIUS else 0):
            a, u, dr, dv = (0.0, 0.0, 0.0), v, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
            for lead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
                place, u = add_scaled(r, lead * h, u), add_scaled(v, lead * h, a)
                a = _acceleration(model, changes[i], place, u)
                dr, dv = add_scaled(dr, weight * h / 6, u), add_scaled(dv, weight * h / 6, a)
            r, v = add(r, dr), add(v, dv)
