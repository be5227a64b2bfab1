"""A Kalman filter for a spinner's attitude and angular momentum, with no gyro."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from missionsim.compiled.jit import called, inlined
from missionsim.compiled.records import Array
from missionsim.compiled.rotations import (
    IDENTITY,
    about,
    angle,
    normalized,
    to_body,
    to_inertial,
)
from missionsim.compiled.vectors import (
    ZERO,
    Quaternion,
    Vector,
    add,
    add_scaled,
    apply,
    compose,
    cross,
    dot,
    matrix,
    norm,
    quaternion,
    row,
    scale,
    store,
    store_quaternion,
    sub,
    vector,
)
from missionsim.flight import kalman
from missionsim.flight.actuation import rod_dipoles
from missionsim.flight.estimation import (
    ATTITUDE_SIGNALS,
    AXES,
    OBSERVATIONS,
    RATE_SIGNALS,
    VectorLaw,
    VectorRecord,
    forget_rate,
    observation,
    publish_attitude,
    publish_rate,
    update_with_directions,
)
from missionsim.flight.io import FlightIO
from missionsim.mission.model import Mission
from missionsim.mission.section import key
from missionsim.mission.sections.spacecraft import MAX_ACTUATORS
from missionsim.mission.values import Fraction, Period, Rate, Size, Unit

#: Initial attitude uncertainty, 1 sigma per axis.
INITIAL_ATTITUDE_SIGMA_RAD = 0.3
#: The filter stops when the attitude's uncertainty about any body axis is above this.
LOST_SIGMA_RAD = 0.5
#: It gives no estimate until the rate's uncertainty has fallen below this.
SETTLED_SIGMA_RAD_S = math.radians(0.5)
#: It stops after this many consecutive fixes at which a measured direction is far from its
#: estimate: by more than DIVERGENCE_ANGLE_RAD, and DIVERGENCE_SIGMAS times its assumed error.
DIVERGENCE_COUNT = 10
DIVERGENCE_ANGLE_RAD = 0.15
DIVERGENCE_SIGMAS = 4.0
#: A period is predicted in steps, in each of which the body turns by no more than this.
MAX_TURN_RAD = 0.15
MAX_STEPS = 32


@dataclass(kw_only=True)
class SpinnerFilterRecord(VectorRecord, kalman.KalmanRecord):
    """The error states are a small rotation in body axes, and then the momentum in GCRS."""

    inverse_inertia: Array
    #: Each magnetorquer's dipole at full command.
    rod_dipoles: Array
    #: The growth of the variances: in rad^2/s for the attitude, and (N m s)^2/s for the momentum.
    attitude_noise_density: float
    momentum_noise_density: float
    #: What the square of the magnetorquers' torque is multiplied by, to add to the latter.
    torque_noise_s: float
    #: In (N m s)^2.
    initial_momentum_variance: float
    settled_momentum_variance: float
    attitude: Quaternion = IDENTITY
    #: Of the whole spacecraft, with its reaction wheels.
    momentum_gcrs: Vector = ZERO
    settled: bool = False
    #: The number of consecutive fixes at which a direction was far from the estimate.
    divergent_fixes: int = 0


@inlined
def _rate(io: FlightIO, own: SpinnerFilterRecord, momentum_body: Vector) -> Vector:
    """Return the body rate that goes with this total angular momentum."""
    return apply(matrix(own.inverse_inertia), sub(momentum_body, vector(io.wheel_momentum)))


@inlined
def _error_rate(
    io: FlightIO, own: SpinnerFilterRecord, momentum_body: Vector, error_rad: Vector
) -> Vector:
    """Return the rate of change of an error in the attitude, if the momentum has none."""
    rate_error = apply(matrix(own.inverse_inertia), cross(momentum_body, error_rad))
    return add(cross(error_rad, _rate(io, own, momentum_body)), rate_error)


@called
def _predict(io: FlightIO, own: SpinnerFilterRecord, dipole_body: Vector, dt_s: float) -> None:
    """Advance the state and its covariance by one step of the implicit midpoint rule."""
    attitude = quaternion(own.attitude)
    field_gcrs = vector(io.field_model)
    middle = attitude
    momentum_gcrs = vector(own.momentum_gcrs)
    momentum_body = to_body(attitude, momentum_gcrs)
    half_turn = IDENTITY
    torque_gcrs = ZERO
    for _ in range(3):
        half_turn = about(scale(0.5 * dt_s, _rate(io, own, momentum_body)))
        middle = compose(attitude, half_turn)
        torque_gcrs = cross(to_inertial(middle, dipole_body), field_gcrs)
        momentum_body = to_body(middle, add_scaled(momentum_gcrs, 0.5 * dt_s, torque_gcrs))
    store_quaternion(own.attitude, normalized(compose(middle, half_turn)))
    store(own.momentum_gcrs, add_scaled(momentum_gcrs, dt_s, torque_gcrs))

    for j in range(3):
        # Each column is a midpoint step of the errors' equations, from a unit error.
        change = _error_rate(io, own, momentum_body, AXES[j])
        middle_error = add_scaled(AXES[j], 0.5 * dt_s, change)
        change = _error_rate(io, own, momentum_body, middle_error)
        kalman.set_transition(own, top_row=0, column=j, values=add_scaled(AXES[j], dt_s, change))

        torque_error = cross(to_inertial(middle, cross(middle_error, dipole_body)), field_gcrs)
        kalman.set_transition(own, top_row=3, column=j, values=scale(dt_s, torque_error))

        rate_error = apply(matrix(own.inverse_inertia), to_body(middle, AXES[j]))
        change = add(rate_error, _error_rate(io, own, momentum_body, scale(0.5 * dt_s, rate_error)))
        kalman.set_transition(own, top_row=0, column=3 + j, values=scale(dt_s, change))
    rod_noise_density = own.torque_noise_s * dot(torque_gcrs, torque_gcrs)
    kalman.predict(
        own,
        first_variance=own.attitude_noise_density * dt_s,
        second_variance=(own.momentum_noise_density + rod_noise_density) * dt_s,
    )


@inlined
def _predict_period(io: FlightIO, own: SpinnerFilterRecord) -> None:
    """Advance the state over one flight period, under the dipole that was commanded."""
    dipole_body = ZERO
    for i in range(MAX_ACTUATORS):
        dipole_body = add_scaled(dipole_body, io.rod_sent[i], row(own.rod_dipoles, i))
    rate = _rate(io, own, to_body(quaternion(own.attitude), vector(own.momentum_gcrs)))
    steps = 1
    while steps < MAX_STEPS and norm(rate) * io.period > steps * MAX_TURN_RAD:
        steps += 1
    for _ in range(steps):
        _predict(io, own, dipole_body, io.period / steps)


@inlined
def _update(io: FlightIO, own: SpinnerFilterRecord) -> None:
    """Correct the state with each component of each measured direction."""
    predicted = quaternion(own.attitude)
    update_with_directions(io, own, predicted)
    store_quaternion(own.attitude, compose(predicted, about(kalman.first_correction(own))))
    store(own.momentum_gcrs, add(vector(own.momentum_gcrs), kalman.second_correction(own)))


@inlined
def _disagrees(io: FlightIO, own: SpinnerFilterRecord) -> bool:
    """Return whether any measured direction is far from where the estimate has it.

    The fix itself is no test: its error is large whenever two directions are nearly in line.
    """
    for i in range(OBSERVATIONS):
        weight, measured_body, model_gcrs = observation(io, own, i)
        if weight:
            limit_rad = max(DIVERGENCE_ANGLE_RAD, DIVERGENCE_SIGMAS / math.sqrt(weight))
            if angle(measured_body, to_body(quaternion(own.attitude), model_gcrs)) > limit_rad:
                return True
    return False


@inlined
def _is_lost(io: FlightIO, own: SpinnerFilterRecord) -> bool:
    """Count the fixes that disagree. Return whether they, or the covariance, say it is lost."""
    if io.fix_valid:
        if _disagrees(io, own):
            own.divergent_fixes += 1
        else:
            own.divergent_fixes = 0
    variance = max(own.covariance[0, 0], own.covariance[1, 1], own.covariance[2, 2])
    is_bounded = variance < LOST_SIGMA_RAD * LOST_SIGMA_RAD  # False for NaN too.
    return own.divergent_fixes >= DIVERGENCE_COUNT or not is_bounded


@inlined
def _start(io: FlightIO, own: SpinnerFilterRecord) -> None:
    """Start from this period's fix, with the body at rest."""
    kalman.start(
        own,
        first_variance=INITIAL_ATTITUDE_SIGMA_RAD * INITIAL_ATTITUDE_SIGMA_RAD,
        second_variance=own.initial_momentum_variance,
    )
    store_quaternion(own.attitude, quaternion(io.fix))
    store(own.momentum_gcrs, to_inertial(quaternion(io.fix), vector(io.wheel_momentum)))
    own.divergent_fixes = 0


def spinner_filter(io: FlightIO, own: SpinnerFilterRecord) -> None:
    """Run the filter for one period, and publish its estimates if it has settled."""
    if own.started:
        _predict_period(io, own)
        _update(io, own)
        variance = max(own.covariance[3, 3], own.covariance[4, 4], own.covariance[5, 5])
        if _is_lost(io, own):
            own.started = False
            own.settled = False
        elif variance < own.settled_momentum_variance:
            own.settled = True
    elif io.fix_valid:
        _start(io, own)
    if not own.settled:
        io.attitude_valid = 0.0
        forget_rate(io)
        return
    attitude = quaternion(own.attitude)
    publish_attitude(io, attitude)
    publish_rate(io, own, _rate(io, own, to_body(attitude, vector(own.momentum_gcrs))))
    if not io.field_valid:
        store(io.known_field, to_body(attitude, vector(io.field_model)))


class SpinnerFilter(VectorLaw, kind="spinner_filter"):
    """An extended Kalman filter for a spinner's attitude and body rate, with no gyro.

    Its states are the attitude q and the angular momentum H in GCRS, which only a torque changes.
    The error states are a small rotation e in body axes, and the error dH of the momentum.

        w = J^-1 (A H - h),   dq/dt = q w / 2,   dH/dt = T = (A' m) x B
        de/dt = e x w + J^-1 ((A H) x e + A dH),   d(dH)/dt = (A' (e x m)) x B
        Q = diag(angle_walk^2 I, ((J_max rate_walk)^2 + (dipole_error |T|)^2 t_m) I) dt
        innovation = b - A r,   R = sigma^2 I

    w is the body rate, and A takes GCRS to body axes. J is the design inertia and J_max its largest
    moment, h the measured momentum of the reaction wheels, m the commanded dipole, and B the
    on-board model of the field. Q is the covariance of the process noise in the time dt, and t_m is
    `torque_time`. b is a measured unit vector in body axes and r its model in GCRS. sigma is
    `sun_error`, `field_error` or `star_error`.

    Each direction updates it alone. In eclipse the field gives the azimuth, unless it lies along
    the spin axis, and the momentum holds that axis. While the magnetorquers blind the magnetometer
    it goes on with the Sun or with nothing, and predicts the field for the control laws. `fix_age`
    still counts from the last fix.

    It starts from a fix, and gives no estimate until the rate is known to 0.5 deg/s. For that the
    body must turn by less than about 30 deg in a flight period. It withdraws its estimates, and
    waits for a fix, if its uncertainty passes 0.5 rad, or if at 10 consecutive fixes a direction is
    off by more than both 0.15 rad and 4 sigma. It takes each direction's error to be white, so for
    a biased sensor give a larger one. It estimates no bias and no inertia, and rejects no outlier.
    """

    uses = ("fix",)
    makes = ("rate", "attitude")
    signals = RATE_SIGNALS | ATTITUDE_SIGNALS
    step = staticmethod(spinner_filter)

    angle_walk: Annotated[Size, Unit("deg/s^0.5")] = key(
        "Process noise on the attitude, which allows for errors of the inertia.", "0.1 deg/s^0.5"
    )
    rate_walk: Annotated[Size, Unit("deg/s^1.5")] = key(
        "Process noise on the momentum, as a body rate, which allows for unknown torques.",
        "0.005 deg/s^1.5",
    )
    dipole_error: Fraction = key("Assumed error of the magnetorquers' torque, 1 sigma.", "10 %")
    torque_time: Period = key(
        "The time t_m over which that error adds up: the length of the magnetorquers' turn.", "50 s"
    )
    rate: Rate = key("Initial body rate uncertainty, 1 sigma per axis.", "60 deg/s", gt=0)

    @property
    def reads_tachometers(self) -> bool:
        return True

    def record(self, mission: Mission) -> dict[str, Any]:
        inertia = np.array(mission.spacecraft.inertia)
        moments = np.linalg.eigvalsh(inertia)
        least_moment = float(moments[0])
        largest_moment = float(moments[-1])
        record = SpinnerFilterRecord(
            **super().record(mission),
            inverse_inertia=np.linalg.inv(inertia),
            rod_dipoles=rod_dipoles(mission),
            attitude_noise_density=self.angle_walk**2,
            momentum_noise_density=(largest_moment * self.rate_walk) ** 2,
            torque_noise_s=float(self.dipole_error) ** 2 * self.torque_time,
            initial_momentum_variance=(largest_moment * self.rate) ** 2,
            settled_momentum_variance=(least_moment * SETTLED_SIGMA_RAD_S) ** 2,
        )
        return vars(record)
