"""Reaction wheels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Record, record_of
from missionsim.compiled.vectors import ZERO, Vector, add_scaled, dot, row, store
from missionsim.mission.actuators import MAX_ACTUATORS
from missionsim.mission.model import Mission


def wheels_record(mission: Mission) -> NDArray[Any]:
    wheels = list(mission.spacecraft.wheels.values())

    def each(values: Any, *shape: int) -> Any:
        column = np.zeros((MAX_ACTUATORS, *shape))
        column[: len(wheels)] = np.reshape(list(values), (-1, *shape))
        return column

    return record_of(
        {
            "count": len(wheels),
            "axes": each((w.axis for w in wheels), 3),
            "inertia": each(w.inertia for w in wheels),
            "torque": each(w.torque for w in wheels),
            "limit": each(w.momentum for w in wheels),
            "friction": each(w.friction / w.momentum for w in wheels),
            "idle": each(w.idle_power for w in wheels),
            "work": each((w.max_power or math.inf) - w.idle_power for w in wheels),
            # Each wheel's whole momentum about its axis, the body's turning included.
            "momentum": each(w.initial for w in wheels),
            "commands": np.zeros(MAX_ACTUATORS),
            "stuck": np.zeros(MAX_ACTUATORS, int),
            "powered": 0,
        }
    )


@inlined
def read_wheels(wheels: Record, w: Vector, io: Record, truth: Record) -> None:
    """Give flight software their speeds."""
    whole, relative, load = ZERO, ZERO, 0.0
    for i in range(wheels.count):
        axis = row(wheels.axes, i)
        stored = wheels.momentum[i] - wheels.inertia[i] * dot(axis, w)
        whole, relative = (
            add_scaled(whole, wheels.momentum[i], axis),
            add_scaled(relative, stored, axis),
        )
        load = max(load, abs(stored) / wheels.limit[i])
    store(io.wheel_momentum, relative)
    store(truth.wheels, relative)
    io.wheel_load = load
    store(truth.rotors, whole)


@inlined
def drive_wheels(wheels: Record, w: Vector, io: Record, truth: Record) -> None:
    """Set the torque on the wheels in this tick, and add their load. Braking costs power."""
    total, power = ZERO, 0.0
    for i in range(wheels.count):
        axis = row(wheels.axes, i)
        stored = wheels.momentum[i] - wheels.inertia[i] * dot(axis, w)
        if not wheels.stuck[i]:
            wheels.commands[i] = min(1.0, max(-1.0, io.wheel[i]))
        torque = 0.0
        if wheels.powered and truth.charge > 0.0:
            speed = abs(stored) / wheels.inertia[i]
            most = wheels.work[i] / max(speed, 1e-9)
            room = (wheels.limit[i] - stored) / io.period, (wheels.limit[i] + stored) / io.period
            torque = wheels.commands[i] * wheels.torque[i]
            torque = max(min(torque, most, max(room[0], 0.0)), -most, -max(room[1], 0.0))
            power += wheels.idle[i] + abs(torque) * speed
        torque -= wheels.friction[i] * stored
        wheels.momentum[i] += torque * io.period
        total = add_scaled(total, torque, axis)
    truth.wheel_power = power
    truth.power += power
    store(truth.motors, total)
