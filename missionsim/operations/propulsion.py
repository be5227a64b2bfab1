"""Fires the thrusters that the mode asks for, and tells the orbit."""

import math

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.table import SEGMENT_S
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure

#: The longest between looks at a burn. The orbit is told if the acceleration has changed by CHANGE
#: of itself, or if it is owed that much for SETTLE_S.
LOOK_S, CHANGE, SETTLE_S = 60.0, 0.02, 600.0
TURNING = 0.2  # rad


def propulsion(engine: Engine, computer: Computer) -> Procedure:
    mission, steering = engine.mission, _Steering(engine)
    thrusters = mission.spacecraft.thrusters
    left = {name: thruster.propellant for name, thruster in thrusters.items()}
    tests = {
        n: m.burn.when.read(engine.scope)
        for n, m in mission.flight.modes.items()
        if m.burn and m.burn.when
    }
    levels, mass = dict.fromkeys(thrusters, 0.0), mission.spacecraft.mass
    while True:
        burn, test = computer.settings.burn, tests.get(computer.mode)
        allowed = computer.running and not computer.shedding and (not test or test.holds(engine))
        powered = "state_of_charge" not in engine.scope.signals or engine["state_of_charge"] > 0
        for name, before in levels.items():
            health, wanted = (
                engine.health.parts[name],
                bool(burn and allowed and name in burn.thrusters),
            )
            level = (
                (before if health.stuck_at is None else abs(health.stuck_at))
                if health.stuck
                else float(wanted)
            )
            levels[name] = level * (left[name] > 1e-12 and powered and not health.dead)
            if bool(levels[name]) != bool(before):
                engine.log("computer", "burn" if levels[name] else "burn_end", name)
        rates = {n: levels[n] * engine.health.parts[n].gain for n in thrusters}
        forces = [rates[n] * t.thrust * np.array(t.axis) for n, t in thrusters.items()]
        torque = sum(
            np.cross(t.position, f) for t, f in zip(thrusters.values(), forces, strict=True)
        )
        flows = {name: abs(rates[name]) * thruster.flow for name, thruster in thrusters.items()}
        engine.plant.thrust(torque, sum(levels[n] * t.power for n, t in thrusters.items()))
        force = np.sum(forces, axis=0)
        look_s = steering.push(force / mass)
        engine.hold("thrusting", any(flows.values()))
        engine.hold("propellant", sum(left.values()), -sum(flows.values()))
        engine.hold("delta_v", engine["delta_v"], float(np.linalg.norm(force)) / mass)
        waits = [min(look_s, left[name] / flow + 1e-6) for name, flow in flows.items() if flow]
        changes = map(engine.next, ("mode", "link", "shed", "restore"))
        start_s, due = (
            engine.now_s,
            engine.after(min(waits, default=math.inf if powered else LOOK_S)),
        )
        yield from engine.may_change([test] if test else [], due, *changes)
        for name, flow in flows.items():
            used = min(left[name], flow * (engine.now_s - start_s))
            left[name], mass = left[name] - used, mass - used


class _Steering:
    """Tells the orbit what thrust to expect, and later makes up what the body really gave."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._since_s = engine, 0.0
        self._acceleration: Array = np.zeros(3)
        self._told: Array = np.zeros(3)
        self._owed: Array = np.zeros(3)

    def push(self, acceleration: Array) -> float:
        """Thrust thus from now on, in body axes. Return when to call again at the latest."""
        engine, size = self._engine, np.linalg.norm(acceleration)
        assert engine.plant.heading
        (mean, now), span_s = engine.plant.heading.take(), engine.now_s - self._since_s
        self._owed = self._owed + (mean @ self._acceleration - self._told) * span_s
        # A body that has been turning is expected to go on doing so.
        steady = now.any() and np.abs(mean - now).max() < TURNING
        expected = (now if steady or not self._acceleration.any() else mean) @ acceleration
        errors = np.linalg.norm(expected - self._told), np.linalg.norm(self._owed) / SETTLE_S
        if max(errors) > CHANGE * size:
            engine.alter_orbit(thrust=tuple(expected), kick=tuple(self._owed))
            self._told, self._owed = expected, np.zeros(3)
        starting = not self._acceleration.any()
        self._acceleration, self._since_s = acceleration, engine.now_s
        return LOOK_S if steady and not starting else SEGMENT_S
