"""A multiplicative extended Kalman filter for the attitude and the gyro's bias."""

from dataclasses import dataclass
from typing import Annotated, Any

from missionsim.compiled.jit import inlined
from missionsim.compiled.rotations import about, angle_of, between, to_body
from missionsim.compiled.vectors import (
    ZERO,
    Quaternion,
    Vector,
    add,
    compose,
    quaternion,
    scale,
    store,
    sub,
    vector,
)
from missionsim.flight import kalman
from missionsim.flight.estimation import (
    ATTITUDE_SIGNALS,
    AXES,
    RATE_SIGNALS,
    VectorLaw,
    VectorRecord,
    publish_attitude,
    publish_rate,
    update_with_directions,
)
from missionsim.flight.io import FlightIO
from missionsim.mission.model import Mission
from missionsim.mission.section import key
from missionsim.mission.values import Rate, Size, Unit

#: Initial attitude uncertainty, 1 sigma per axis.
INITIAL_ATTITUDE_SIGMA_RAD = 0.3
#: The filter restarts after this many consecutive fixes that differ from its prediction by more
#: than DIVERGENCE_ANGLE_RAD.
DIVERGENCE_COUNT = 30
DIVERGENCE_ANGLE_RAD = 0.3


@dataclass(kw_only=True)
class MekfRecord(VectorRecord, kalman.KalmanRecord):
    """The error states are a small rotation in body axes, and then the gyro's bias."""

    #: The process noise of one period: in rad^2 for the attitude, and (rad/s)^2 for the bias.
    attitude_process_variance: float
    bias_process_variance: float
    #: In (rad/s)^2.
    initial_bias_variance: float
    bias_rad_s: Vector = ZERO
    #: The number of consecutive fixes that were far from the prediction.
    divergent_fixes: int = 0


@inlined
def _predict(io: FlightIO, own: MekfRecord) -> Quaternion:
    """Propagate the covariance over one period, and return the predicted attitude."""
    rate = sub(vector(io.gyro), vector(own.bias_rad_s))
    turn = about(scale(0.5 * io.period, add(vector(io.rate), rate)))
    predicted = compose(quaternion(io.attitude), turn)
    for j in range(3):
        kalman.set_transition(own, top_row=0, column=j, values=to_body(turn, AXES[j]))
        kalman.set_transition(own, top_row=0, column=3 + j, values=scale(-io.period, AXES[j]))
    kalman.predict(
        own,
        first_variance=own.attitude_process_variance,
        second_variance=own.bias_process_variance,
    )
    return predicted


@inlined
def _update(io: FlightIO, own: MekfRecord, predicted: Quaternion) -> None:
    """Correct the attitude and the bias with each component of each measured direction."""
    update_with_directions(io, own, predicted)
    publish_attitude(io, compose(predicted, about(kalman.first_correction(own))))
    store(own.bias_rad_s, add(vector(own.bias_rad_s), kalman.second_correction(own)))


def mekf(io: FlightIO, own: MekfRecord) -> None:
    """Run the filter for one period. Start it from a fix if it is new or has diverged."""
    if own.started:
        predicted = _predict(io, own)
        _update(io, own, predicted)
        if io.fix_valid:
            if angle_of(between(predicted, quaternion(io.fix))) > DIVERGENCE_ANGLE_RAD:
                own.divergent_fixes += 1
            else:
                own.divergent_fixes = 0
    if io.fix_valid and (not own.started or own.divergent_fixes >= DIVERGENCE_COUNT):
        kalman.start(
            own,
            first_variance=INITIAL_ATTITUDE_SIGMA_RAD * INITIAL_ATTITUDE_SIGMA_RAD,
            second_variance=own.initial_bias_variance,
        )
        publish_attitude(io, quaternion(io.fix))
        store(own.bias_rad_s, ZERO)
        own.divergent_fixes = 0
    publish_rate(io, own, sub(vector(io.gyro), vector(own.bias_rad_s)))


class Mekf(VectorLaw, kind="mekf"):
    """A multiplicative extended Kalman filter (MEKF) for the attitude and the gyro's bias.

    The error states are a small rotation in body axes, in rad, and the bias, in rad/s. The rate w
    is the gyro's reading less the estimated bias. In each flight period dt the attitude is
    propagated with the mean of the last two rates, and every measured direction updates it:

        F = [exp(-[w x] dt), -I dt; 0, I]
        Q = diag(sigma_v^2 I, sigma_u^2 I) dt
        innovation = b - A r,   H = [[(A r) x], 0],   R = sigma^2 I

    F is the state transition matrix, H the measurement's Jacobian, and Q and R the covariances of
    the process and measurement noise. [w x] is the cross-product matrix of w. b is a measured unit
    vector in body axes, r its model in GCRS, and A takes GCRS to body axes. sigma_v is
    `angle_walk`, sigma_u is `bias_walk`, and sigma is `sun_error`, `field_error` or `star_error`.
    For a variance Q_ii per step of t seconds, enter sqrt(Q_ii / t). If a paper's error state is
    the vector part of a quaternion, first multiply its attitude variance by 4.

    It starts from a fix, with an uncertainty of 0.3 rad, and starts again after 30 consecutive
    fixes that are more than 0.3 rad from its prediction. It takes each direction's error to be
    white, so for a biased sensor give a larger one.
    """

    needs = ("gyro",)
    uses = ("fix",)
    makes = ("rate", "attitude")
    signals = RATE_SIGNALS | ATTITUDE_SIGNALS
    step = staticmethod(mekf)

    angle_walk: Annotated[Size, Unit("deg/s^0.5")] = key(
        "Gyro angle random walk sigma_v assumed by the filter.", "0.01 deg/s^0.5"
    )
    bias_walk: Annotated[Size, Unit("deg/s^1.5")] = key(
        "Gyro rate random walk sigma_u assumed by the filter.", "1e-5 deg/s^1.5"
    )
    bias: Rate = key("Initial gyro bias uncertainty, 1 sigma per axis.", "0.1 deg/s", gt=0)

    def record(self, mission: Mission) -> dict[str, Any]:
        period_s = mission.flight.period
        record = MekfRecord(
            **super().record(mission),
            attitude_process_variance=self.angle_walk**2 * period_s,
            bias_process_variance=self.bias_walk**2 * period_s,
            initial_bias_variance=self.bias**2,
        )
        return vars(record)
