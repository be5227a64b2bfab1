"""One step of the rigid body, its dampers and wheels under the torques of the environment.

Rates take a classical Runge-Kutta step. The attitude turns by the Magnus expansion of the same
stages, which is exact for a steady spin. Torques are found at the start, middle and end of the
step; the middle attitude is predicted from the rate and acceleration at the start.
"""

import math
from typing import NamedTuple

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import (
    ZERO,
    Matrix,
    Quaternion,
    Vector,
    add,
    add_scaled,
    apply,
    compose,
    cross,
    dot,
    inertial_to_body,
    matrix,
    norm,
    scale,
    sub,
    vector,
)
from missionsim.environment.table import SEGMENT_S, scalar_at, vector_at


class Surroundings(NamedTuple):
    """The environment as the body meets it at one attitude and time."""

    to_body: Matrix
    position: Vector
    field: Vector
    #: All but the magnetic torques.
    torque: Vector
    sunlight: float


class Drive(NamedTuple):
    """What the actuators do through one tick."""

    dipole: Vector
    #: Whether there are wheels or thrusters. The wheels' momentum is that at the tick.
    mechanical: bool
    wheel_momentum: Vector
    wheel_torque: Vector


@inlined
def surroundings(body: Record, sky: Record, u: float, q: Quaternion) -> Surroundings:
    to_body = inertial_to_body(q)
    position = vector_at(sky.position, u)
    light = sunlight(scalar_at(sky.sun_height, u))
    torque = ZERO
    if body.gradient:
        r, r2 = apply(to_body, position), dot(position, position)
        strength = body.gradient / (r2 * r2 * math.sqrt(r2))
        torque = scale(strength, cross(r, apply(matrix(body.inertia), r)))
    if body.drag or body.pressure:
        # Air and light push along their flow, through the centre of the shape.
        ram = scale(body.drag, apply(to_body, vector_at(sky.ram, u)))
        sun = apply(to_body, vector_at(sky.sun, u))
        shine = body.pressure * light * scalar_at(sky.flux, u)
        push = add_scaled(scale(area(body, ram), ram), shine * area(body, sun), sun)
        torque = add(torque, cross(vector(body.offset), push))
    return Surroundings(to_body, position, apply(to_body, vector_at(sky.field, u)), torque, light)


@inlined
def area(body: Record, a: Vector) -> float:
    """Return the area seen along a."""
    if body.disc:
        return body.disc
    return dot(vector(body.faces), (abs(a[0]), abs(a[1]), abs(a[2]))) / (norm(a) + 1e-300)


@inlined
def sunlight(height: float) -> float:
    """Return the part of the Sun's disc above a straight limb, given its height in radii."""
    if abs(height) >= 1.0:
        return 1.0 if height > 0.0 else 0.0
    return 0.5 + (math.asin(height) + height * math.sqrt(1.0 - height * height)) / math.pi


@inlined
def slopes(
    body: Record, around: Surroundings, drive: Drive, since_s: float, w: Vector, fluid: Vector
) -> tuple[Vector, Vector]:
    """Return the rates of change of the body rate and of the fluid's momentum."""
    dipole = drive.dipole
    if body.eddy:
        dipole = add_scaled(dipole, body.eddy, cross(w, around.field))
    external = add(around.torque, cross(dipole, around.field))
    friction = sub(apply(matrix(body.drive), w), apply(matrix(body.decay), fluid))
    momentum = add(apply(matrix(body.platform), w), fluid)
    if drive.mechanical:
        external = sub(add(external, vector(body.thrust_torque)), drive.wheel_torque)
        momentum = add(momentum, add_scaled(drive.wheel_momentum, since_s, drive.wheel_torque))
    return apply(matrix(body.inverse), add(sub(external, friction), cross(momentum, w))), friction


@inlined
def turned(q: Quaternion, angle: Vector) -> Quaternion:
    """Return q turned by a small rotation vector in body axes, and brought back to unit length."""
    a2 = dot(angle, angle)
    length = 1.5 - 0.5 * (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    sine = length * (0.5 + a2 * (-1 / 48 + a2 * (1 / 3840 - a2 * (1 / 645120))))
    cosine = length * (1.0 + a2 * (-1 / 8 + a2 * (1 / 384 - a2 * (1 / 46080))))
    return compose(q, (sine * angle[0], sine * angle[1], sine * angle[2], cosine))


@inlined
def step(
    body: Record,
    sky: Record,
    u: float,
    h: float,
    start: Surroundings,
    drive: Drive,
    since_s: float,
    q: Quaternion,
    w: Vector,
    fluid: Vector,
) -> tuple[Surroundings, Quaternion, Vector, Vector]:
    """Advance by h seconds from the point u of the segment `sky`, `since_s` after the tick."""
    half, du = 0.5 * h, h * (1 / SEGMENT_S)
    a1, f1 = slopes(body, start, drive, since_s, w, fluid)
    q_middle = turned(q, add_scaled(scale(half, w), 0.125 * h * h, a1))
    middle = surroundings(body, sky, u + 0.5 * du, q_middle)
    a2, f2 = slopes(
        body, middle, drive, since_s + half, add_scaled(w, half, a1), add_scaled(fluid, half, f1)
    )
    a3, f3 = slopes(
        body, middle, drive, since_s + half, add_scaled(w, half, a2), add_scaled(fluid, half, f2)
    )
    w4 = add_scaled(w, h, a3)
    curving = add_scaled(add(add(a1, a2), a3), 0.5, cross(w, w4))
    q = turned(q, add_scaled(scale(h, w), h * h * (1 / 6), curving))
    end = surroundings(body, sky, u + du, q)
    a4, f4 = slopes(body, end, drive, since_s + h, w4, add_scaled(fluid, h, f3))
    w = add_scaled(w, h * (1 / 6), add_scaled(add(a1, a4), 2.0, add(a2, a3)))
    fluid = add_scaled(fluid, h * (1 / 6), add_scaled(add(f1, f4), 2.0, add(f2, f3)))
    return end, q, w, fluid
