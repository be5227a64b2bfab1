"""What the estimators share: vector observations, their outputs, and Euler's equation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Array
from missionsim.compiled.rotations import normalized, to_body
from missionsim.compiled.vectors import (
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    matrix,
    norm,
    row,
    store,
    store_quaternion,
    sub,
    unit,
    vector,
)
from missionsim.flight import kalman
from missionsim.flight.actuation import rod_dipoles
from missionsim.flight.io import FlightIO
from missionsim.flight.law import Law, made_before, on_board
from missionsim.inputs.problems import Finding
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.section import key
from missionsim.mission.sections.spacecraft import MAX_ACTUATORS
from missionsim.mission.values import Angle

#: The vector observations are numbered: the Sun, the magnetic field, and then three stars.
SUN_OBSERVATION = 0
FIELD_OBSERVATION = 1
FIRST_STAR_OBSERVATION = 2
OBSERVATIONS = 5

AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

RATE_SIGNALS = {
    "estimated_rate": on_board("rate_size", "deg/s", "The on-board estimate of `rate`."),
    "estimated_spin_rate": on_board("spin_rate", "deg/s", "The on-board estimate of `spin_rate`."),
    "rate_known": on_board("rate_valid", None, "There is an on-board estimate of the rate."),
}
ATTITUDE_SIGNALS = {
    "attitude_known": on_board(
        "attitude_valid", None, "There is an on-board estimate of the attitude."
    ),
    "fix_age": on_board(
        "fix_age", "s", "Time since the on-board attitude was last corrected by two directions."
    ),
}


@dataclass(kw_only=True)
class VectorRecord:
    """The fields that `VectorLaw.record` gives."""

    #: The inverse variance of each observation, in 1/rad^2.
    weights: Array
    spin_axis: Vector


class HasWeights(Protocol):
    weights: Array


class HasSpinAxis(Protocol):
    spin_axis: Vector


class VectorLaw(Law):
    """An estimator that compares measured directions with their on-board models."""

    uses_models = True
    may_read = ("sun_sensor", "star_tracker", "magnetometer")

    sun_error: Angle = key(
        "Assumed error of the measured Sun direction, 1 sigma per axis.", "1 deg", gt=0
    )
    field_error: Angle = key(
        "Assumed error of the measured magnetic field direction, 1 sigma per axis.", "1 deg", gt=0
    )
    star_error: Angle = key(
        "Assumed error of each measured star direction, 1 sigma per axis.", "0.01 deg", gt=0
    )

    def findings(self, scope: MissionScope) -> Iterator[Finding]:
        yield from super().findings(scope)
        made = made_before(self, scope.mission)
        if "stars" not in made and not {"sun", "field"} <= made:
            message = "a star tracker, or a magnetometer and a Sun sensor or sun_from_cells"
            yield Finding(f"{self.law} needs {message}", ("law",))

    def record(self, mission: Mission) -> dict[str, Any]:
        sigmas_rad = np.empty(OBSERVATIONS)
        sigmas_rad[SUN_OBSERVATION] = self.sun_error
        sigmas_rad[FIELD_OBSERVATION] = self.field_error
        sigmas_rad[FIRST_STAR_OBSERVATION:] = self.star_error
        return vars(VectorRecord(weights=sigmas_rad**-2.0, spin_axis=mission.spacecraft.spin_axis))


@inlined
def observation(io: FlightIO, own: HasWeights, i: int) -> tuple[float, Vector, Vector]:
    """Return an observation's weight, and its unit vector in body axes and in GCRS.

    The weight is 0 if it is not available in this period.
    """
    if i == SUN_OBSERVATION and io.sun_valid and norm(vector(io.sun_model)) > 0.0:
        return own.weights[i], vector(io.sun), vector(io.sun_model)
    if (
        i == FIELD_OBSERVATION
        and io.field_valid
        and io.field_size * norm(vector(io.field_model)) > 0.0
    ):
        return own.weights[i], unit(vector(io.field)), unit(vector(io.field_model))
    if i >= FIRST_STAR_OBSERVATION and io.stars_valid:
        star = i - FIRST_STAR_OBSERVATION
        return own.weights[i], row(io.stars, star), AXES[star]
    return 0.0, ZERO, ZERO


class AttitudeKalman(kalman.Kalman, HasWeights, Protocol):
    """A Kalman filter whose first three error states are a small rotation in body axes."""


@inlined
def update_with_directions(io: FlightIO, own: AttitudeKalman, predicted: Quaternion) -> None:
    """Update a filter with each component of each measured direction, about this attitude."""
    for i in range(OBSERVATIONS):
        weight, measured_body, model_gcrs = observation(io, own, i)
        if weight:
            expected_body = to_body(predicted, model_gcrs)
            for j in range(3):
                kalman.update(
                    own,
                    jacobian=cross(AXES[j], expected_body),
                    residual=measured_body[j] - expected_body[j],
                    variance=1.0 / weight,
                )


@inlined
def publish_rate(io: FlightIO, own: HasSpinAxis, rate_body: Vector) -> None:
    """Set the estimate of the body rate, in rad/s, and the fields of `io` that follow from it."""
    store(io.rate, rate_body)
    io.rate_size = norm(rate_body)
    io.spin_rate = dot(rate_body, vector(own.spin_axis))
    io.rate_valid = 1.0


@inlined
def forget_rate(io: FlightIO) -> None:
    """Mark the body rate as unknown."""
    store(io.rate, ZERO)
    io.rate_size = math.nan
    io.spin_rate = math.nan
    io.rate_valid = 0.0


@inlined
def publish_attitude(io: FlightIO, attitude: Quaternion) -> None:
    """Set the estimate of the attitude. If this period has a fix, `fix_age` starts again."""
    store_quaternion(io.attitude, normalized(attitude))
    io.attitude_valid = 1.0
    if io.fix_valid:
        io.fix_age = 0.0


@dataclass(kw_only=True)
class DynamicsRecord:
    """The on-board model of the rigid body, as designed. All is SI, in body axes."""

    inertia: Array
    inverse_inertia: Array
    #: Each magnetorquer's dipole at full command.
    rod_dipoles: Array
    #: NaN until the first period, in which no change is known.
    previous_wheel_momentum: Vector = (math.nan, math.nan, math.nan)


class HasDynamics(Protocol):
    inertia: Array
    inverse_inertia: Array
    rod_dipoles: Array
    previous_wheel_momentum: Vector


def dynamics_record(mission: Mission) -> dict[str, Any]:
    """Return the fields that `propagate_rate` needs."""
    inertia = np.array(mission.spacecraft.inertia)
    record = DynamicsRecord(
        inertia=inertia,
        inverse_inertia=np.linalg.inv(inertia),
        rod_dipoles=rod_dipoles(mission),
    )
    return vars(record)


@inlined
def propagate_rate(io: FlightIO, own: HasDynamics, rate_body: Vector) -> Vector:
    """Return the body rate one period later, by a midpoint step of Euler's equation.

        J dw/dt = m x B - dh/dt - w x (J w + h)

    m is the dipole that was commanded, and h the measured momentum of the reaction wheels.
    """
    wheel_momentum = vector(io.wheel_momentum)
    if math.isnan(own.previous_wheel_momentum[0]):
        store(own.previous_wheel_momentum, wheel_momentum)
    dipole = ZERO
    for i in range(MAX_ACTUATORS):
        dipole = add_scaled(dipole, io.rod_sent[i], row(own.rod_dipoles, i))
    magnetic_torque = cross(dipole, vector(io.known_field))
    wheel_change = sub(wheel_momentum, vector(own.previous_wheel_momentum))
    control_torque = add_scaled(magnetic_torque, -1 / io.period, wheel_change)
    store(own.previous_wheel_momentum, wheel_momentum)

    later_rate = rate_body
    for fraction in (0.5, 1.0):
        momentum = add(apply(matrix(own.inertia), later_rate), wheel_momentum)
        torque = add(control_torque, cross(momentum, later_rate))
        acceleration = apply(matrix(own.inverse_inertia), torque)
        later_rate = add_scaled(rate_body, fraction * io.period, acceleration)
    return later_rate
