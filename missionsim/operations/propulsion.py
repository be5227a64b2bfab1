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


class Propulsion:
    """Flight software knows what it commanded, and reckons the propellant from that alone."""

    def __init__(self, engine: Engine, computer: Computer) -> None:
        self._engine = engine
        self._computer = computer
        self._steering = _Steering(engine)
        craft = engine.mission.spacecraft
        self._thrusters = craft.thrusters
        self._designed = engine.mission.designed.spacecraft.thrusters
        self._mass = craft.mass
        self._left = {name: thruster.propellant for name, thruster in self._thrusters.items()}
        self._reckoned = {name: thruster.propellant for name, thruster in self._designed.items()}
        #: How far each valve is open, from 0 to 1.
        self._levels = dict.fromkeys(self._thrusters, 0.0)
        #: The level of each that is stuck, which it takes again after a loss of power.
        self._stuck_at: dict[str, float] = {}
        self._commanded: tuple[str, ...] = ()
        #: The time for which each has been commanded, up to `_since_s`.
        self._commanded_s = dict.fromkeys(self._thrusters, 0.0)
        self._since_s = 0.0

    def commanded_s(self, name: str) -> float:
        """Return for how long a thruster has been commanded to fire."""
        firing_s = self._engine.now_s - self._since_s if name in self._commanded else 0.0
        return self._commanded_s[name] + firing_s

    def work(self) -> Procedure:
        engine = self._engine
        tests = {
            name: mode.burn.when.read(engine.scope)
            for name, mode in engine.mission.flight.modes.items()
            if mode.burn and mode.burn.when
        }
        while True:
            burn = self._computer.settings.burn
            test = tests.get(self._computer.mode)
            allowed = not self._computer.bus.shedding and (not test or test.holds(engine))
            self._commanded = burn.thrusters if burn and allowed else ()
            flows, wait_s = self._fire()
            reckoned_flows = self._reckon()
            ends_s = [self._reckoned[name] / flow for name, flow in reckoned_flows.items()]
            due = engine.after(max(1e-6, min([wait_s, *ends_s])))
            changes = map(engine.next, ("mode", "health", "actuator power"))
            yield from engine.may_change([test] if test else [], due, *changes)

            span_s = engine.now_s - self._since_s
            self._commanded_s = {name: self.commanded_s(name) for name in self._thrusters}
            self._since_s = engine.now_s
            self._mass -= _draw(self._left, flows, span_s)
            _draw(self._reckoned, reckoned_flows, span_s)

    def _level(self, name: str) -> float:
        health = self._engine.health.parts[name]
        if not health.stuck:
            self._stuck_at.pop(name, None)
        elif health.stuck_at is None:
            self._stuck_at.setdefault(name, self._levels[name])
        else:
            self._stuck_at[name] = abs(health.stuck_at)
        if health.dead or not self._left[name] or not self._computer.bus.live:
            return 0.0
        return self._stuck_at.get(name, float(name in self._commanded))

    def _fire(self) -> tuple[dict[str, float], float]:
        """Set the valves. Return the flow from each tank, and when to look again."""
        engine = self._engine
        force = np.zeros(3)
        torque = np.zeros(3)
        power_w = 0.0
        flows = {}
        for name, thruster in self._thrusters.items():
            level = self._level(name)
            if bool(level) != bool(self._levels[name]):
                # What flight software did not command, it does not know of.
                actor = "computer" if bool(level) == (name in self._commanded) else "thrusters"
                engine.log(actor, "burn" if level else "burn_end", name)
            self._levels[name] = level
            if level:
                output = level * engine.health.parts[name].gain
                push = output * thruster.thrust * np.array(thruster.axis)
                force += push
                torque += np.cross(thruster.position, push)
                power_w += level * thruster.power
                flows[name] = output * thruster.flow

        flow = sum(flows.values())
        if flow or engine.held_value("thrusting"):
            engine.interrupt_plant()
            engine.plant.thrust(torque, power_w, flow)
        look_s = self._steering.push(force / self._mass)
        engine.hold("thrusting", bool(flows))
        engine.hold("propellant", sum(self._left.values()), -flow, bound=0.0)
        acceleration = float(np.linalg.norm(force)) / self._mass
        engine.hold("delta_v", engine.held_value("delta_v"), acceleration)
        waits_s = (min(look_s, self._left[name] / flows[name]) for name in flows)
        return flows, min(waits_s, default=math.inf)

    def _reckon(self) -> dict[str, float]:
        """Give flight software its own account. Return the flows that it believes in."""
        flows = {n: self._designed[n].flow for n in self._commanded if self._reckoned[n]}
        left = sum(self._reckoned.values())
        self._engine.hold("thrust_commanded", bool(flows))
        self._engine.hold("propellant_reckoned", left, -sum(flows.values()), bound=0.0)
        return flows


def _draw(tanks: dict[str, float], flows: dict[str, float], span_s: float) -> float:
    """Take what has flowed from each tank, and return the total. Under a microsecond's is none."""
    before = sum(tanks.values())
    for name, flow in flows.items():
        left = tanks[name] - flow * span_s
        tanks[name] = left if left > flow * 1e-6 else 0.0
    return before - sum(tanks.values())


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
