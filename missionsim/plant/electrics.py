"""Rods, array and battery."""

from typing import Any

from missionsim.compiled.jit import inlined
from missionsim.compiled.records import Record
from missionsim.compiled.vectors import ZERO, add_scaled, apply, dot, matrix, row, store
from missionsim.environment.table import scalar_at, vector_at


@inlined
def drive_rods(bus: Record, duty: Any, io: Record, truth: Record) -> None:
    """Turn this tick's commands into a dipole and a load. `duty` has the window's past ticks."""
    bus.duty_used -= duty[bus.duty_slot]
    blocked = bus.inhibited or bus.duty_used >= bus.duty_allowed or truth.charge <= 0.0
    dipole, power, on = ZERO, 0.0, False
    for i in range(bus.rods):
        if not bus.stuck[i]:
            bus.commands[i] = min(1.0, max(-1.0, io.rod[i]))
        io.rod_sent[i] = command = 0.0 if blocked else bus.commands[i]
        dipole = add_scaled(dipole, command, row(bus.dipoles, i))
        power += command * command * bus.watts[i]
        on |= command != 0.0
    duty[bus.duty_slot] = on
    bus.duty_used += on
    bus.on_ticks += on
    bus.duty_slot = bus.duty_slot + 1 if bus.duty_slot + 1 < len(duty) else 0
    store(truth.dipole, dipole)
    truth.rod_on, truth.rod_power, truth.power = 1.0 * on, power, power + bus.load + bus.thrusters


@inlined
def generate(bus: Record, sky: Record, truth: Record) -> None:
    power = bus.array
    if bus.panel_count and truth.sunlight:
        sun = apply(matrix(truth.to_body), vector_at(sky.sun, truth.u))
        for i in range(bus.panel_count):
            power += max(0.0, dot(row(bus.panels, i), sun))
    truth.generated = power * truth.sunlight * scalar_at(sky.flux, truth.u)


@inlined
def charge(bus: Record, truth: Record, h: float) -> None:
    surplus = truth.generated - truth.power
    stored = surplus * bus.efficiency if surplus > 0.0 else surplus
    truth.charge = min(1.0, max(0.0, truth.charge + stored * h * bus.per_joule))
