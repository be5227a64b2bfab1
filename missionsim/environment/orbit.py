"""The orbit under zonal gravity, drag and thrust."""

import math
from typing import Any

from missionsim.compiled.jit import inlined, kernel
from missionsim.compiled.records import Array, Record, record_of
from missionsim.compiled.vectors import (
    ZERO,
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
from missionsim.environment.table import SEGMENT_S
from missionsim.mission.model import Mission
from missionsim.mission.orbit import EARTH_RADIUS, EARTH_RATE, MU_EARTH

ZONALS = (1.08262668e-3, -2.53265649e-6, -1.61962159e-6)  # J2 to J4 of EGM96
STEP_S = 5.0
#: Drag takes at most about this part of the speed in one step, however thick the air.
MAX_SLOWING = 0.02
SEA_LEVEL_DENSITY = 1.225  # kg/m^3


def period_of(mission: Mission) -> float:
    """Return the Keplerian period at the epoch."""
    return math.tau * math.sqrt(mission.orbit.shape(mission.epoch)[0] ** 3 / MU_EARTH)


def forces_record(mission: Mission, pole: Array) -> Any:
    craft = mission.spacecraft
    area = craft.shape.drag_coefficient * craft.shape.mean_area if craft.shape else 0.0
    degree = {"point_mass": 1, "j2": 2, "j4": 4}[mission.orbit.gravity]
    return record_of({"pole": pole, "degree": degree, "ballistic": area / craft.mass})


@inlined
def _density(air: Vector, r: Vector) -> float:
    return min(SEA_LEVEL_DENSITY, air[0] * math.exp(min((air[1] - norm(r)) / air[2], 700.0)))


@inlined
def ram(pole: Vector, air: Vector, r: Vector, v: Vector) -> Vector:
    """Return the dynamic pressure. `air` is a density, its radius and a scale height."""
    if not air[0]:
        return ZERO
    wind = add_scaled(v, -EARTH_RATE, cross(pole, r))
    return scale(0.5 * _density(air, r) * norm(wind), wind)


@inlined
def _acceleration(model: Record, air: Vector, thrust: Vector, r: Vector, v: Vector) -> Vector:
    pole, inverse = vector(model.pole), 1.0 / norm(r)
    s, ratio = dot(r, pole) * inverse, EARTH_RADIUS * inverse
    outward, northward = -1.0, 0.0
    older, legendre, slope, power = 1.0, s, 1.0, ratio
    for n in range(2, 5):
        slope, power = s * slope + n * legendre, power * ratio
        older, legendre = legendre, ((2 * n - 1) * s * legendre - (n - 1) * older) * (1 / n)
        if n <= model.degree:
            outward += ZONALS[n - 2] * power * ((n + 1) * legendre + s * slope)
            northward -= ZONALS[n - 2] * power * slope
    gravity = scale(MU_EARTH * inverse**2, add_scaled(scale(outward * inverse, r), northward, pole))
    total = add_scaled(gravity, -model.ballistic, ram(pole, air, r, v))
    if thrust[0] or thrust[1] or thrust[2]:
        ahead, normal = unit(v), unit(cross(r, v))
        total = add_scaled(add_scaled(total, thrust[1], ahead), thrust[2], normal)
        total = add_scaled(total, thrust[0], cross(ahead, normal))
    return total


@inlined
def _flown(
    model: Record, air: Vector, thrust: Vector, r: Vector, v: Vector, span_s: float
) -> tuple[Vector, Vector]:
    """Return the state this much later, by Runge-Kutta steps. The orbit stops at the surface."""
    while span_s and norm(r) > EARTH_RADIUS:
        frequency = 1 / STEP_S
        if air[0]:
            wind = add_scaled(v, -EARTH_RATE, cross(vector(model.pole), r))
            slowing_rate = 0.5 * model.ballistic * _density(air, r) * norm(wind)
            frequency = max(frequency, slowing_rate / MAX_SLOWING)
        h = span_s / max(1, math.ceil(abs(span_s) * frequency - 1e-9))
        span_s -= h
        a, u, dr, dv = ZERO, v, ZERO, ZERO
        for lead, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
            place, u = add_scaled(r, lead * h, u), add_scaled(v, lead * h, a)
            a = _acceleration(model, air, thrust, place, u)
            dr, dv = add_scaled(dr, weight * h, u), add_scaled(dv, weight * h, a)
        r, v = add(r, dr), add(v, dv)
    return r, v


@kernel
def propagate(models: Any, air: Array, thrust: Array, position: Array, velocity: Array) -> None:
    """Fill each row from the one before, a segment later.

    `thrust` has each segment's acceleration: outward, along the velocity and along the normal.
    """
    r, v = row(position, 0), row(velocity, 0)
    for i in range(1, len(position)):
        r, v = _flown(models[0], row(air, i - 1), row(thrust, i - 1), r, v, SEGMENT_S)
        store(position[i], r)
        store(velocity[i], v)


@kernel
def coast(models: Any, times: Array, states: Array, origins: Any, t: Array, out: Array) -> None:
    """Carry the state `origins[i]` to the time `t[i]` by gravity alone, for each i in turn."""
    r, v, now, origin = ZERO, ZERO, 0.0, -1
    for i in range(len(t)):
        if origins[i] != origin:
            origin = origins[i]
            r, v, now = row(states[origin], 0), row(states[origin], 1), times[origin]
        r, v = _flown(models[0], ZERO, ZERO, r, v, t[i] - now)
        now = t[i]
        store(out[i, 0], r)
        store(out[i, 1], v)
