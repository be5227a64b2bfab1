"""Basilisk, set up as our peer.

    python -m benchmarks.peer > tests/wheels.csv

prints its flight of wheels.yaml, which the tests keep so that they need no Basilisk.
"""

import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    GravityGradientEffector,
    MtbEffector,
    gravityEffector,
    magneticFieldCenteredDipole,
    magnetometer,
    reactionWheelStateEffector,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, simIncludeRW
from scipy.spatial.transform import Rotation

from missionsim.compiled.records import Array

TICK_NS = 100_000_000
MU, RADIUS, INCLINATION = 3.986004418e14, 6728.14e3, np.radians(96.86)
#: The axis of each reaction wheel, and its options for Basilisk's factory.
Wheels = Sequence[tuple[Sequence[float], dict[str, Any]]]


class PeerSpacecraft:
    """A body on a circular orbit under gravity gradient, at Basilisk's usual RK4 step of 0.1 s."""

    def __init__(self, inertia: Array, attitude: Rotation, rate: Sequence[float]) -> None:
        self._sim = SimulationBaseClass.SimBaseClass()
        self._sim.CreateNewProcess("process").addTask(self._sim.CreateNewTask("task", TICK_NS))
        self.body, self._kept = spacecraft.Spacecraft(), []
        hub, speed = self.body.hub, np.sqrt(MU / RADIUS)
        hub.IHubPntBc_B, hub.mHub = inertia.tolist(), 50.0
        hub.sigma_BNInit, hub.omega_BN_BInit = attitude.as_mrp(), list(rate)
        hub.r_CN_NInit = [RADIUS, 0, 0]
        hub.v_CN_NInit = [0, speed * np.cos(INCLINATION), speed * np.sin(INCLINATION)]
        self._earth = earth = gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.isCentralBody = "earth", MU, True
        self.body.gravField.addGravBody(earth)
        gradient = self.add(GravityGradientEffector.GravityGradientEffector())
        gradient.addPlanetName("earth")
        self.body.addDynamicEffector(gradient)

    def add(self, module: Any) -> Any:
        """Run this before the body in each step, so that a command acts with no delay."""
        self._sim.AddModelToTask("task", module)
        return module

    def mount_wheels(self, wheels: Wheels) -> tuple[Any, Any]:
        """Return the wheels' effector, still to be added, and a message of their layout."""
        effector = reactionWheelStateEffector.ReactionWheelStateEffector()
        self._kept.append(factory := simIncludeRW.rwFactory())
        for axis, options in wheels:
            factory.create("custom", list(axis), **{"useMaxTorque": False, **options})
        factory.addToSpacecraft("wheels", effector, self.body)
        return effector, factory.getConfigMessage()

    def fit_wheels(self, wheels: Wheels) -> Any:
        effector, _ = self.mount_wheels(wheels)
        return self.add(effector)

    def start(self) -> None:
        self.add(self.body)
        self._sim.InitializeSimulation()
        self.fly(0)

    def fly(self, until_ns: int) -> Any:
        self._sim.ConfigureStopTime(until_ns)
        self._sim.ExecuteSimulation()
        return self.body.scStateOutMsg.read()


def plant_cost(hours: float = 2.0) -> float:
    """Return the processor's seconds for an hour of the spin-up's plant, with no law and no log."""
    peer = PeerSpacecraft(np.diag([1.14, 0.99, 0.99]), Rotation.identity(), (0.03, 0.05, -0.04))
    peer.fit_wheels([((0, 0, 1), {"Js": 0.00156, "cViscous": 0.001})])
    field = peer.add(magneticFieldCenteredDipole.MagneticFieldCenteredDipole())
    field.g10, field.g11, field.h11, field.planetRadius = -29404.8e-9, 0.0, 0.0, 6371.2e3
    field.addSpacecraftToModel(peer.body.scStateOutMsg)
    sensor = peer.add(magnetometer.Magnetometer())
    sensor.stateInMsg.subscribeTo(peer.body.scStateOutMsg)
    sensor.magInMsg.subscribeTo(field.envOutMsgs[0])
    rod = peer.add(MtbEffector.MtbEffector())
    shape = messaging.MTBArrayConfigMsgPayload(numMTB=1, GtMatrix_B=[0, 1, 0], maxMtbDipoles=[5])
    layout = messaging.MTBArrayConfigMsg().write(shape)
    command = messaging.MTBCmdMsg().write(messaging.MTBCmdMsgPayload(mtbDipoleCmds=[5]))
    rod.mtbParamsInMsg.subscribeTo(layout)
    rod.mtbCmdInMsg.subscribeTo(command)
    rod.magInMsg.subscribeTo(field.envOutMsgs[0])
    peer.body.addDynamicEffector(rod)
    peer.start()
    start = time.process_time()
    peer.fly(round(hours * 3600e9))
    return (time.process_time() - start) / hours


def wheel_slew() -> Array:
    """Fly wheels.yaml. Return a row of time, quaternion and rate for each 20 s."""
    inertia = np.array([[1.14, 0.01, -0.02], [0.01, 0.99, 0.015], [-0.02, 0.015, 0.93]])
    peer, rotor = PeerSpacecraft(inertia, Rotation([0.5] * 4), (0.02, -0.01, 0.015)), 1 / 500
    rpm = np.array([0.1, -0.05, 0.02]) / rotor * 30 / np.pi
    wheels = peer.fit_wheels(
        [(axis, {"Js": rotor, "Omega": float(n)}) for axis, n in zip(np.eye(3), rpm, strict=True)]
    )
    command = messaging.ArrayMotorTorqueMsg().write(messaging.ArrayMotorTorqueMsgPayload())
    wheels.rwMotorCmdInMsg.subscribeTo(command)
    peer.start()
    # The wheels' messages are a step old, so this reads their state.
    speeds, rows = peer.body.dynManager.getStateObject(wheels.nameOfReactionWheelOmegasState), []
    for tick in range(6001):
        state = peer.fly(tick * TICK_NS)
        q, w = Rotation.from_mrp(state.sigma_BN).as_quat(canonical=True), np.array(state.omega_BN_B)
        stored = rotor * np.ravel(speeds.getState())
        motors = 0.01 * q[:3] + 0.05 * w - np.cross(w, inertia @ w + stored)
        motors /= max(1, np.abs(motors).max() / 0.004)
        command.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=motors.tolist()))
        rows.append([tick / 10, *q, *w])
    return np.array(rows[::200])


if __name__ == "__main__":
    columns = "t_s,qx,qy,qz,qw,wx_rad_s,wy_rad_s,wz_rad_s"
    np.savetxt(sys.stdout, wheel_slew(), "%.12g", ",", header=columns, comments="")
