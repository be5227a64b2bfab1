"""Fires the thrusters that the mode asks for, and tells the orbit."""

import math

import numpy as np

from missionsim.compiled.records import Array
from missionsim.environment.geometry import directions
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure

#: In a burn, its direction is looked at this often, and the orbit is told if the acceleration has
#: changed by this part of itself.
LOOK_S, CHANGE = 60.0, 0.02


def propulsion(engine: Engine, computer: Computer) -> Procedure:
    mission = engine.mission
    told: Array = np.zeros(3)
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
        push = _along_the_orbit(engine, force) / mass if force.any() else force
        if np.linalg.norm(push - told) > CHANGE * np.linalg.norm(told):
            engine.alter_orbit(thrust=tuple(told := push))
        engine.hold("thrusting", any(flows.values()))
        engine.hold("propellant", sum(left.values()), -sum(flows.values()))
        engine.hold("delta_v", engine["delta_v"], float(np.linalg.norm(force)) / mass)
        waits = [min(LOOK_S, left[name] / flow + 1e-6) for name, flow in flows.items() if flow]
        changes = map(engine.next, ("mode", "link", "shed", "restore"))
        start_s, due = (
            engine.now_s,
            engine.after(min(waits, default=math.inf if powered else LOOK_S)),
        )
        yield from engine.may_change([test] if test else [], due, *changes)
        for name, flow in flows.items():
            used = min(left[name], flow * (engine.now_s - start_s))
            left[name], mass = left[name] - used, mass - used


def _along_the_orbit(engine: Engine, force: Array) -> Array:
    """Return a body force as its parts outward, along the velocity and along the orbit normal."""
    to_body, rate = engine.plant.motion()
    if np.linalg.norm(rate) * LOOK_S > math.pi:  # A spin averages out all but its axial part.
        force = (force @ directions(rate)) * directions(rate)
    ahead, normal = (
        directions(engine.world.sample(n, engine.now_s)[0]) for n in ("velocity", "normal")
    )
    return np.array([np.cross(ahead, normal), ahead, normal]) @ (force @ to_body)
