"""One step of the rigid body, its dampers and wheels under the torques of the environment.

The state is the whole angular momentum in body axes, which dampers and wheels only pass around.
Their motion and the body's take a classical Runge-Kutta step, and the attitude turns by the Magnus
expansion of the same stages, which is exact for a steady spin. The outside torques are small, and
act as half an impulse before the step and half after (Strang's splitting), so the environment is
read once a step. The relative error of their effect is a twelfth of the square of the step's turn.
"""

import math

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import (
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
    quaternion,
    scale,
    store,
    store_quaternion,
    sub,
    vector,
)
from missionsim.environment.table import SEGMENT_S, scalar_at, vector_at


@inlined
def surround(body: Record, sky: Record, u: float, truth: Record) -> None:
    """Give the truth the environment, as the body meets it at its attitude."""
    to_body = inertial_to_body(quaternion(truth.attitude))
    position = vector_at(sky.position, u)
    light = sunlight(scalar_at(sky.sun_height, u))
    torque = vector(body.thrust_torque)
    if body.gradient:
        r, r2 = apply(to_body, position), dot(position, position)
        strength = body.gradient / (r2 * r2 * math.sqrt(r2))
        torque = add_scaled(torque, strength, cross(r, apply(matrix(body.inertia), r)))
    if body.drag or body.pressure:
        # Air and light push along their flow, through the centre of the shape.
        ram = scale(body.drag, apply(to_body, vector_at(sky.ram, u)))
        sun = apply(to_body, vector_at(sky.sun, u))
        shine = body.pressure * light * scalar_at(sky.flux, u)
        push = add_scaled(scale(area(body, ram), ram), shine * area(body, sun), sun)
        torque = add(torque, cross(vector(body.offset), push))
    store(truth.field, apply(to_body, vector_at(sky.field, u)))
    store(truth.position, position)
    store(truth.torque, torque)
    for i in range(3):
        store(truth.to_body[i], to_body[i])
    truth.sunlight = light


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
def outside_torque(body: Record, truth: Record, w: Vector) -> Vector:
    dipole, field = add(vector(truth.dipole), vector(body.residual)), vector(truth.field)
    if body.eddy:
        dipole = add_scaled(dipole, body.eddy, cross(w, field))
    return add(vector(truth.torque), cross(dipole, field))


@inlined
def rate_of(body: Record, momentum: Vector, in_rotors: Vector) -> Vector:
    return apply(matrix(body.inverse), sub(momentum, in_rotors))


@inlined
def slopes(
    body: Record, momentum: Vector, fluid: Vector, wheels: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return the body's rate, and the rates of change of the whole momentum and the fluid's."""
    w = rate_of(body, momentum, add(fluid, wheels))
    friction = sub(apply(matrix(body.drive), w), apply(matrix(body.decay), fluid))
    return w, cross(momentum, w), friction


@inlined
def turned(q: Quaternion, angle: Vector) -> Quaternion:
    """Return q turned by a small rotation vector in body axes, and brought back to unit length."""
    a2 = dot(angle, angle)
    length = 1.5 - 0.5 * (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    sine = length * (0.5 + a2 * (-1 / 48 + a2 * (1 / 3840 - a2 * (1 / 645120))))
    cosine = length * (1.0 + a2 * (-1 / 8 + a2 * (1 / 384 - a2 * (1 / 46080))))
    return compose(q, (sine * angle[0], sine * angle[1], sine * angle[2], cosine))


@inlined
def step(body: Record, sky: Record, h: float, truth: Record) -> None:
    """Advance the truth by h seconds in the segment `sky`."""
    half, sixth, f = 0.5 * h, h * (1 / 6), vector(truth.fluid)
    first, motors = vector(truth.rotors), vector(truth.motors)
    middle, last = add_scaled(first, half, motors), add_scaled(first, h, motors)
    p = add_scaled(vector(truth.momentum), half, outside_torque(body, truth, vector(truth.rate)))
    w1, p1, f1 = slopes(body, p, f, first)
    w2, p2, f2 = slopes(body, add_scaled(p, half, p1), add_scaled(f, half, f1), middle)
    w3, p3, f3 = slopes(body, add_scaled(p, half, p2), add_scaled(f, half, f2), middle)
    w4, p4, f4 = slopes(body, add_scaled(p, h, p3), add_scaled(f, h, f3), last)
    turn = add_scaled(weighted(w1, w2, w3, w4), half, cross(w1, w4))
    f = add_scaled(f, sixth, weighted(f1, f2, f3, f4))
    p = add_scaled(p, sixth, weighted(p1, p2, p3, p4))
    store(truth.fluid, f)
    store(truth.rotors, last)
    store_quaternion(truth.attitude, turned(quaternion(truth.attitude), scale(sixth, turn)))
    surround(body, sky, truth.u + h * (1 / SEGMENT_S), truth)
    p = add_scaled(p, half, outside_torque(body, truth, w4))
    store(truth.momentum, p)
    store(truth.rate, rate_of(body, p, add(f, last)))


@inlined
def weighted(k1: Vector, k2: Vector, k3: Vector, k4: Vector) -> Vector:
    return add(add_scaled(k1, 2.0, add(k2, k3)), k4)
