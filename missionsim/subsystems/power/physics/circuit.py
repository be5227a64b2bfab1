"""The battery as a Thevenin equivalent circuit. The current I is positive in a discharge.

    V = E(q) - I R - U        dq/dt = -I / Q        dU/dt = (I R1 - U) / tau

E is the open-circuit voltage at the state of charge q, and Q the capacity in coulombs. R is the
series resistance, and U the voltage over the polarization's resistance R1.

The current is steady through a step. The mean voltage in it is then still linear in the current,
as an EMF behind a resistance, and the current is that which gives the power wanted. So the step
conserves energy, and is stable for any resistance.
"""

import math

from missionsim.compiled.jit import inlined
from missionsim.environment.table import Segment
from missionsim.flight.io import FlightIO
from missionsim.plant.physics import Step
from missionsim.plant.truth import Truth
from missionsim.subsystems.power.cells import RATED_TEMPERATURE_K
from missionsim.subsystems.power.physics.array import generate, give_heat
from missionsim.subsystems.power.physics.state import BATTERY, PowerState
from missionsim.subsystems.power.physics.store import end_step_at_none_left


@inlined
def refresh_circuit(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: PowerState
) -> None:
    """Set what follows from the state of charge and the temperature, and the array's power."""
    i = own.curve_index
    while i > 0 and own.charge < own.curve_charge[i]:
        i -= 1
    while i < own.curve_points - 2 and own.charge >= own.curve_charge[i + 1]:
        i += 1
    own.curve_index = i
    rise_v = own.curve_voltage[i + 1] - own.curve_voltage[i]
    own.curve_slope = rise_v / (own.curve_charge[i + 1] - own.curve_charge[i])
    own.open_circuit = own.curve_voltage[i] + own.curve_slope * (own.charge - own.curve_charge[i])

    own.resistance = own.rated_resistance
    temperature = truth.temperature[own.heat_slot + BATTERY]
    if temperature:
        if own.cold_coefficient:
            colder = max(RATED_TEMPERATURE_K - temperature, -100.0)
            own.resistance *= math.exp(own.cold_coefficient * colder)
        may_charge = own.coldest_charge <= temperature <= own.warmest_charge
        own.charging_blocked = 0.0 if may_charge else 1.0
    generate(step, truth, environment, io, own)


@inlined
def _coulombs(own: PowerState) -> float:
    return own.capacity / own.mean_voltage


@inlined
def _deficit_w(truth: Truth, own: PowerState) -> float:
    return truth.power * own.demand_factor - truth.generated


@inlined
def _current_for(power_w: float, emf: float, resistance: float) -> float:
    """Return the lesser root of (emf - I R) I = P, or the current of the most power if none."""
    discriminant = emf * emf - 4.0 * resistance * power_w
    if discriminant <= 0.0:
        return 0.5 * emf / resistance
    return 2.0 * power_w / (emf + math.sqrt(discriminant))


@inlined
def _current(own: PowerState, deficit_w: float, emf: float, resistance: float) -> float:
    """Return the current that makes up a deficit, or that the charger makes of a surplus."""
    if deficit_w >= 0.0:
        return _current_for(deficit_w, emf, resistance)
    if own.charging_blocked or own.charge >= 1.0:
        return 0.0
    offered = -_current_for(deficit_w * own.efficiency, emf, resistance)
    at_constant_voltage = max(0.0, (own.charge_voltage - emf) / resistance)
    return -min(offered, at_constant_voltage, own.charge_current)


@inlined
def set_terminals(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: PowerState
) -> None:
    """Set the voltage and the current at this instant."""
    emf = own.open_circuit - own.polarization
    own.current = _current(own, _deficit_w(truth, own), emf, own.resistance)
    own.voltage = emf - own.current * own.resistance


@inlined
def discharge(own: PowerState, deficit_w: float) -> tuple[float, bool]:
    """Return the current that a deficit draws, and whether that trips the cut-off at once."""
    if not deficit_w > 0.0:
        return 0.0, False
    emf = own.open_circuit - own.polarization
    current = _current_for(deficit_w, emf, own.resistance)
    voltage = emf - current * own.resistance
    return current, voltage <= max(own.cutoff, 0.5 * emf * (1.0 + 1e-9))


def end_step_at_cutoff(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: PowerState
) -> None:
    """End the step at once if the voltage is too low or the loads too great, or else when empty."""
    current, own.will_trip = discharge(own, _deficit_w(truth, own))
    left = 0.0 if own.will_trip else own.charge * _coulombs(own)
    end_step_at_none_left(step, own, left, current)


def advance_circuit(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: PowerState
) -> None:
    if step.dt_s:
        _integrate(step.dt_s, truth, own)
    own.charge_us = step.end_us
    if step.end_us == own.empty_us:
        step.alarm = 1
        if own.will_trip:
            own.has_tripped = True
        else:  # What is left would not carry the loads for a microsecond.
            own.energy_lost += own.charge * _coulombs(own) * own.open_circuit
            own.charge = 0.0
    refresh_circuit(step, truth, environment, io, own)


@inlined
def _integrate(dt_s: float, truth: Truth, own: PowerState) -> None:
    coulombs = _coulombs(own)
    # U decays toward I R1. This is the part of the way that it goes, and the mean of that part.
    settled = 0.0
    mean_settled = 0.0
    if own.polarization_resistance:
        settled = -math.expm1(-dt_s / own.polarization_time)
        mean_settled = 1.0 - settled * own.polarization_time / dt_s
    mean_polarization = own.polarization * (1.0 - mean_settled)
    ohmic = own.resistance + mean_settled * own.polarization_resistance
    emf = own.open_circuit - mean_polarization
    resistance = ohmic + 0.5 * own.curve_slope * dt_s / coulombs

    deficit_w = _deficit_w(truth, own)
    current = _current(own, deficit_w, emf, resistance)
    current = max(current, -(1.0 - own.charge) * coulombs / dt_s)
    voltage = emf - current * resistance
    own.step_current = current
    own.step_voltage = voltage
    own.charge = min(1.0, max(0.0, own.charge - current * dt_s / coulombs))
    own.polarization += settled * (current * own.polarization_resistance - own.polarization)

    heat_w = current * (current * ohmic + mean_polarization)
    charger_w = 0.0
    unused_w = max(0.0, -deficit_w)
    if current < 0.0:
        taken_w = -current * voltage / own.efficiency
        charger_w = taken_w * (1.0 - own.efficiency)
        unused_w -= taken_w
    converter_w = truth.power * (own.demand_factor - 1.0)
    own.energy_lost += (heat_w + charger_w + unused_w + converter_w) * dt_s
    if own.gives_heat:
        give_heat(truth, own, unused_w, charger_w)
        truth.heat[own.heat_slot + BATTERY] = heat_w
