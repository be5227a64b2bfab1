"""A mission as the numbers that the compiled loop reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from missionsim.compiled.records import record_of
from missionsim.flight.actuation import rod_dipoles
from missionsim.mission.actuators import MAX_ACTUATORS
from missionsim.mission.model import Mission
from missionsim.mission.orbit import MU_EARTH
from missionsim.mission.power import MAX_PANELS
from missionsim.mission.spacecraft import Spacecraft

SOLAR_PRESSURE = 1361.0 / 299792458.0  # N/m^2 at 1 au
#: No step turns the body further than this, in radians, or lasts longer than this, in seconds.
MAX_TURN, MAX_STEP_S = 0.125, 0.5


def body_record(mission: Mission) -> NDArray[Any]:
    """Return the constants of the motion. A torque that does not act has a coefficient of 0."""
    craft, acting = mission.spacecraft, mission.environment.torques
    shape, platform = craft.shape, craft.platform_inertia()
    drive, decay = damper_matrices(craft)
    pushed = shape is not None and any(craft.center_of_mass)
    return record_of(
        {
            "inertia": craft.inertia,
            "inverse": np.linalg.inv(platform),
            "drive": drive,
            "decay": decay,
            "least_frequency": max(1 / MAX_STEP_S, 2 * np.abs(np.linalg.eigvals(decay)).max()),
            "gradient": 3 * MU_EARTH * ("gravity_gradient" in acting),
            "residual": np.array(craft.residual_dipole) * ("residual_dipole" in acting),
            "eddy": craft.eddy_coefficient * ("eddy_current" in acting),
            "drag": shape.drag_coefficient * ("drag" in acting) * pushed if shape else 0.0,
            "pressure": SOLAR_PRESSURE * shape.reflectivity * ("solar_pressure" in acting) * pushed
            if shape
            else 0.0,
            "disc": shape.disc_area if shape else 0.0,
            "faces": shape.face_areas if shape else np.zeros(3),
            "offset": craft.center_of_mass,
            "nimbleness": 1 / np.linalg.eigvalsh(platform)[0],
            "thrust_torque": np.zeros(3),
        }
    )


def damper_matrices(craft: Spacecraft) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return C and D in dh/dt = C w - D h, where h is the sum of the rings' axial momenta."""
    rings = craft.dampers.values()
    if not rings:
        return np.zeros((3, 3)), np.zeros((3, 3))
    axes = np.array([ring.axis for ring in rings]).T
    friction = np.array([ring.friction_in(craft) for ring in rings])
    inertia = np.array([ring.rotor_inertia for ring in rings])
    return (axes * friction) @ axes.T, (axes * friction / inertia) @ np.linalg.pinv(axes)


def electrics_record(mission: Mission) -> NDArray[Any]:
    """Return the constants of the rods and the power system, and the switches that actors set."""
    power, rods = mission.power, list(mission.spacecraft.rods.values())
    watts, panels = np.zeros(MAX_ACTUATORS), np.zeros((MAX_PANELS, 3))
    watts[: len(rods)] = [rod.watts for rod in rods]
    fitted = list(power.array.panels.values()) if power.array else []
    for i, panel in enumerate(fitted):
        panels[i] = panel.power * np.array(panel.normal)
    duty, battery = power.rod_duty, power.battery
    window = duty_ticks(mission)
    return record_of(
        {
            "rods": len(rods),
            "dipoles": rod_dipoles(mission),
            "panel_count": len(fitted),
            "panels": panels,
            "thrusters": 0.0,
            "watts": watts,
            "commands": np.zeros(MAX_ACTUATORS),
            "stuck": np.zeros(MAX_ACTUATORS, int),
            "array": power.array.power if power.array else 0.0,
            "per_joule": 1 / battery.capacity if battery else 0.0,
            "efficiency": float(battery.efficiency) if battery else 1.0,
            "duty_allowed": int(duty.limit * window) if duty else window,
            "duty_used": 0,
            "duty_slot": 0,
            "on_ticks": 0,
            "load": 0.0,
            "inhibited": 0,
        }
    )


def duty_ticks(mission: Mission) -> int:
    duty = mission.power.rod_duty
    return max(1, round(duty.window / mission.flight.period)) if duty else 1
