"""A three-axis mission with an estimator, beside Basilisk with its own flight modules in the loop.

    python -m benchmarks.three_axis

It prints the wall time of the whole `missionsim run three_axis.yaml`, which flies seven days, and
Basilisk's processor time for two hours, scaled to seven days. It raises unless both point.

Both have the same orbit, inertia, tip-off, reaction wheels, gravity gradient, star tracker accuracy
and target. On both, the motion, the sensors, the filter and the control all run every 0.1 s.

    Job          Ours                   Basilisk
    Sensing      star_tracker, gyro     starTracker, stComm
    Estimation   q_method, mekf         inertialUKF
    Guidance     point                  inertial3D, attTrackingError
    Control      wheel_pd               mrpFeedback, rwMotorTorque

They differ in these ways:

- Both filters have six states, and are updated in every period. Our MEKF estimates the attitude and
  the gyro's bias. Basilisk's square-root UKF estimates the attitude and the rate, from the wheels'
  speeds and 13 sigma points, which is more arithmetic.
- Our q-method starts the MEKF and watches it for divergence, every 5 s as in the `imager` template.
- That UKF reads a gyro only when it has no star tracker, so Basilisk is spared simulating one.
- Our tracker gives three directions, and Basilisk's a quaternion. Each errs alike about every axis.
- mrpFeedback acts on modified Rodrigues parameters, theta / 4 for a small error, and wheel_pd on a
  quaternion's vector part, theta / 2. So K = 2 Kp, and the two differ only in the first slew.
- Basilisk integrates the orbit with the attitude. We integrate it apart, and interpolate.
- Our time includes start-up, eclipses, the requirement's check at every step, telemetry, the
  ephemerides and the reports. Basilisk's has no import, set-up or log: it only stops once a minute,
  off the clock, to have its pointing read.

The target is inertial, because one that follows the orbit passes 180 deg from the inertial axes in
each revolution. There the measured parameters switch to their shadow set, and in this set-up the
UKF of Basilisk 2.12 loses the attitude for some minutes.
"""

import json
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import (
    attTrackingError,
    inertial3D,
    inertialUKF,
    mrpFeedback,
    rwMotorTorque,
    stComm,
)
from Basilisk.simulation import starTracker
from scipy.spatial.transform import Rotation

import missionsim
from benchmarks import peer, timing
from missionsim.compiled.records import Array
from missionsim.mission.model import Mission
from missionsim.subsystems.wheels.section import wheels_of

MISSION = Path(__file__).resolve().with_name("three_axis.yaml")
#: As in the mission's requirement: from this time on, the error must be within this limit.
SETTLED_S = 600.0
LIMIT_RAD = math.radians(0.02)
#: Basilisk's pointing is read as often as our telemetry is written.
SAMPLE_S = 60
ARCSEC_PER_RAD = math.degrees(3600)
#: The UKF's process noise in one period, 1 sigma: of each MRP, and of each rate in rad/s.
UKF_PROCESS_SIGMAS = (1e-7, 1e-6)
#: Its uncertainty at the start, when it takes the body to be at rest in the inertial axes.
UKF_INITIAL_SIGMAS = (0.3, 0.03)


@dataclass(frozen=True)
class BasiliskFlight:
    #: The processor's seconds for a simulated hour.
    hour_s: float
    steady_error_rad: float


@dataclass(frozen=True)
class OurFlight:
    cost: timing.Cost
    steady_error_rad: float


def steady_error_rad(who: str, t_s: Array, attitudes: Rotation) -> float:
    """Return the RMS angle from the inertial axes once settled. Raise if any is over the limit."""
    errors_rad = attitudes.magnitude()[t_s >= SETTLED_S]
    if not errors_rad.max() <= LIMIT_RAD:
        raise RuntimeError(f"{who} is off its target by {math.degrees(errors_rad.max()):.3g} deg")
    return math.sqrt(np.mean(errors_rad**2))


class ClosedLoop:
    """The mission in Basilisk. Modules run in the order in which they are added."""

    def __init__(self, mission: Mission) -> None:
        if round(mission.flight.period * 1e9) != peer.TICK_NS:
            raise RuntimeError("the mission's flight period is not Basilisk's step")
        elements = mission.orbit.elements
        orbit = (elements.semi_major_axis, elements.inclination, elements.eccentricity)
        if not np.allclose(orbit, (peer.RADIUS, peer.INCLINATION, 0.0)):
            raise RuntimeError("the mission's orbit is not the one that Basilisk flies")
        self._mission = mission
        inertia = np.array(mission.spacecraft.inertia)
        self.spacecraft = peer.PeerSpacecraft(
            inertia, Rotation.from_quat(mission.separation.attitude), mission.separation.rate
        )
        self._wheels, self._wheel_layout = self.spacecraft.mount_wheels(
            [
                (wheel.axis, {"Js": wheel.inertia, "u_max": wheel.torque, "useMaxTorque": True})
                for wheel in wheels_of(mission).values()
            ]
        )
        vehicle = messaging.VehicleConfigMsgPayload(ISCPntB_B=inertia.ravel().tolist())
        self._vehicle = messaging.VehicleConfigMsg().write(vehicle)
        self._no_gyro = messaging.AccDataMsg().write(messaging.AccDataMsgPayload())

        # The best fit to our tracker's three stars errs by this much about each axis.
        tracker_sigma_rad = mission.spacecraft.sensors["tracker"].noise / math.sqrt(2)
        measured = self._add_star_tracker(tracker_sigma_rad)
        estimated = self._add_filter(measured, tracker_sigma_rad)
        tracking_error = self._add_guidance(estimated)
        motor_torques = self._add_control(tracking_error)
        self.spacecraft.add(self._wheels).rwMotorCmdInMsg.subscribeTo(motor_torques)
        self.spacecraft.start()

    def _add_star_tracker(self, sigma_rad: float) -> Any:
        tracker = self.spacecraft.add(starTracker.StarTracker())
        tracker.scStateInMsg.subscribeTo(self.spacecraft.body.scStateOutMsg)
        tracker.PMatrix = (sigma_rad * np.eye(3)).tolist()
        tracker.setAMatrix(np.zeros((3, 3)).tolist())  # White noise, and not a random walk.
        reader = self.spacecraft.add(stComm.stComm())
        reader.dcm_BP = np.eye(3).ravel().tolist()
        reader.stSensorInMsg.subscribeTo(tracker.sensorOutMsg)
        # Basilisk complains of a message that is read before it is first written.
        reader.stAttOutMsg.write(messaging.STAttMsgPayload())
        return reader.stAttOutMsg

    def _add_filter(self, measured: Any, sigma_rad: float) -> Any:
        ukf = self.spacecraft.add(inertialUKF.inertialUKF())
        ukf.alpha = 0.02
        ukf.beta = 2.0
        ukf.kappa = 0.0
        ukf.switchMag = 1.2
        ukf.stateInit = [0.0] * 6
        ukf.covarInit = _covariance(*UKF_INITIAL_SIGMAS)
        ukf.qNoise = _covariance(*UKF_PROCESS_SIGMAS)
        source = inertialUKF.STMessage()
        source.noise = _covariance(sigma_rad / 4)
        ukf.STDatasStruct.STMessages = [source]
        ukf.STDatasStruct.numST = 1
        ukf.STDatasStruct.STMessages[0].stInMsg.subscribeTo(measured)
        ukf.massPropsInMsg.subscribeTo(self._vehicle)
        ukf.rwParamsInMsg.subscribeTo(self._wheel_layout)
        ukf.rwSpeedsInMsg.subscribeTo(self._wheels.rwSpeedOutMsg)
        ukf.gyrBuffInMsg.subscribeTo(self._no_gyro)
        ukf.navStateOutMsg.write(messaging.NavAttMsgPayload())
        return ukf.navStateOutMsg

    def _add_guidance(self, estimated: Any) -> Any:
        target = self.spacecraft.add(inertial3D.inertial3D())
        target.sigma_R0N = [0.0, 0.0, 0.0]
        error = self.spacecraft.add(attTrackingError.attTrackingError())
        error.attRefInMsg.subscribeTo(target.attRefOutMsg)
        error.attNavInMsg.subscribeTo(estimated)
        return error.attGuidOutMsg

    def _add_control(self, tracking_error: Any) -> Any:
        _, wheel_pd = self._mission.flight.modes["hold"].control
        feedback = self.spacecraft.add(mrpFeedback.mrpFeedback())
        feedback.K = 2 * wheel_pd.stiffness
        feedback.P = wheel_pd.damping
        feedback.Ki = -1.0  # No integral term.
        feedback.guidInMsg.subscribeTo(tracking_error)
        feedback.vehConfigInMsg.subscribeTo(self._vehicle)
        feedback.rwParamsInMsg.subscribeTo(self._wheel_layout)
        feedback.rwSpeedsInMsg.subscribeTo(self._wheels.rwSpeedOutMsg)
        allocation = self.spacecraft.add(rwMotorTorque.rwMotorTorque())
        allocation.controlAxes_B = np.eye(3).ravel().tolist()
        allocation.vehControlInMsg.subscribeTo(feedback.cmdTorqueOutMsg)
        allocation.rwParamsInMsg.subscribeTo(self._wheel_layout)
        return allocation.rwMotorTorqueOutMsg


def _covariance(*sigmas: float) -> list[float]:
    """Return a diagonal covariance, row after row, with three axes for each standard deviation."""
    return np.diag(np.repeat(sigmas, 3) ** 2).ravel().tolist()


def fly_basilisk(hours: float = 2.0) -> BasiliskFlight:
    """Fly the mission's first hours in Basilisk. Raise RuntimeError unless it points."""
    loop = ClosedLoop(missionsim.load(MISSION))
    processor_s = 0.0
    times_s = range(SAMPLE_S, round(hours * 3600) + 1, SAMPLE_S)
    mrps = []
    for t_s in times_s:
        start_s = time.process_time()
        state = loop.spacecraft.fly(t_s * 10**9)
        processor_s += time.process_time() - start_s
        mrps.append(state.sigma_BN)
    return BasiliskFlight(
        hour_s=processor_s / hours,
        steady_error_rad=steady_error_rad("Basilisk", np.array(times_s), Rotation.from_mrp(mrps)),
    )


def basilisk_hour_s() -> float:
    """Return the processor's seconds for an hour in Basilisk, having checked that it points."""
    return fly_basilisk().hour_s


def fly_ours(repeats: int = 2) -> OurFlight:
    """Time the whole command. Raise RuntimeError unless it points, and flies to the end."""
    duration_s = missionsim.load(MISSION).duration
    errors_rad = []

    def check(results: Path) -> None:
        timing.check_flown_to(duration_s, results)
        verdict = json.loads((results / "results.json").read_text("utf-8"))["verdict"]
        if verdict != "pass":
            raise RuntimeError(f"missionsim's verdict is {verdict}")
        telemetry = np.genfromtxt(results / "telemetry.csv", delimiter=",", names=True)
        quaternions = np.column_stack([telemetry[name] for name in ("qx", "qy", "qz", "qw")])
        attitudes = Rotation.from_quat(quaternions)
        errors_rad.append(steady_error_rad("missionsim", telemetry["t_s"], attitudes))

    cost = timing.command("run", str(MISSION), repeats=repeats, check=check)
    return OurFlight(cost=cost, steady_error_rad=max(errors_rad))


def main() -> None:
    ours = fly_ours()
    theirs = min((fly_basilisk() for _ in range(3)), key=lambda flight: flight.hour_s)
    theirs_s = theirs.hour_s * missionsim.load(MISSION).duration / 3600
    print(
        f"missionsim: {ours.cost.wall_s:.1f} s, or {ours.cost.processor_s:.1f} s of the processor,"
        f" in {ours.cost.peak_mb:.0f} MB."
        f" It points to {ours.steady_error_rad * ARCSEC_PER_RAD:.1f} arcsec RMS."
    )
    print(
        f"Basilisk: {theirs_s:.0f} s of the processor, at {theirs.hour_s:.2f} s for each hour."
        f" It points to {theirs.steady_error_rad * ARCSEC_PER_RAD:.1f} arcsec RMS."
    )
    print(f"Ours takes {theirs_s / ours.cost.wall_s:.1f} times less.")


if __name__ == "__main__":
    main()
