"""A mission as the numbers that the compiled loop reads."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from missionsim.compiled.records import record_of
from missionsim.mission.model import Mission
from missionsim.mission.orbit import MU_EARTH
from missionsim.mission.power import MAX_PANELS
from missionsim.mission.spacecraft import Spacecraft

SOLAR_PRESSURE = 1361.0 / 299792458.0  # N/m^2 at 1 au
#: No step turns the body further than this, in radians, or lasts longer than this, in seconds.
MAX_TURN, MAX_STEP_S = 0.125, 0.5
#: A motion that needs shorter steps than this ends the run, which could otherwise go on for ever.
MIN_STEP_S = 1e-5
#: The Earth's field is nowhere stronger than this.
STRONGEST_FIELD_T = 7e-5


def body_record(mission: Mission) -> NDArray[Any]:
    """Return the constants of the motion. A torque that does not act has a coefficient of 0."""
    craft, acting = mission.spacecraft, mission.environment.torques
    shape, platform = craft.shape, craft.platform_inertia()
    drive, decay = damper_matrices(mission)
    pushed = shape is not None and any(craft.center_of_mass)
    return record_of(
        {
            "inertia": craft.inertia,
            "inverse": np.linalg.inv(platform),
            "drive": drive,
            "decay": decay,
            "least_frequency": least_frequency(mission),
            "damper_rate": damper_rate(mission),
            "asymmetry": asymmetry(craft),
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
            "inverse_least_moment": 1 / np.linalg.eigvalsh(platform)[0],
            "thrust_torque": np.zeros(3),
        }
    )


def least_frequency(mission: Mission) -> float:
    """Return the fewest steps in a second that follow the spacecraft, however slowly it turns.

    A step lasts at most half the time constant of a damper, of a wheel's friction or of the eddy
    currents, and at most MAX_TURN of a swing about the field.
    """
    craft = mission.spacecraft
    least_moment = np.linalg.eigvalsh(craft.platform_inertia())[0]
    decay_rates = [
        damper_rate(mission),
        craft.eddy_coefficient * STRONGEST_FIELD_T**2 / least_moment,
        *(wheel.friction / wheel.momentum for wheel in craft.wheels.values()),
    ]
    dipole = math.hypot(*craft.residual_dipole) + sum(rod.strength for rod in craft.rods.values())
    swing_rate = math.sqrt(dipole * STRONGEST_FIELD_T / least_moment)
    return max(1 / MAX_STEP_S, 2 * max(decay_rates), swing_rate / MAX_TURN)


def damper_rate(mission: Mission) -> float:
    """Return the fastest rate at which a slip between fluid and body decays, in 1/s."""
    drive, decay = damper_matrices(mission)
    slip = decay + drive @ np.linalg.inv(mission.spacecraft.platform_inertia())
    return float(np.abs(np.linalg.eigvals(slip)).max())


def asymmetry(craft: Spacecraft) -> float:
    """Return a bound on the nutation frequency in body axes, over the body rate.

    Euler's equations give |I_j - I_k| / I_i for the platform, and the fluid adds its inertia.
    """
    moments = np.linalg.eigvalsh(craft.platform_inertia())
    differences = np.abs(np.roll(moments, 1) - np.roll(moments, 2))
    fluid = sum(ring.rotor_inertia for ring in craft.dampers.values())
    return float(((differences + fluid) / moments).max())


def damper_matrices(mission: Mission) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return C and D in dh/dt = C w - D h, where h is the sum of the rings' axial momenta."""
    rings = mission.spacecraft.dampers.values()
    if not rings:
        return np.zeros((3, 3)), np.zeros((3, 3))
    axes = np.array([ring.axis for ring in rings]).T
    friction = np.array([mission.damper_friction(name) for name in mission.spacecraft.dampers])
    inertia = np.array([ring.rotor_inertia for ring in rings])
    return (axes * friction) @ axes.T, (axes * friction / inertia) @ np.linalg.pinv(axes)


def electrics_record(mission: Mission) -> NDArray[Any]:
    """Return the constants of the power system, and the loads that actors set."""
    array = mission.power.array
    battery = mission.power.battery
    panels = np.zeros((MAX_PANELS, 3))
    fitted = list(array.panels.values()) if array else []
    for i, panel in enumerate(fitted):
        panels[i] = panel.power * np.array(panel.normal)
    return record_of(
        {
            "array": array.power if array else 0.0,
            "panel_count": len(fitted),
            "panels": panels,
            "capacity": battery.capacity if battery else 0.0,
            "efficiency": float(battery.efficiency) if battery else 1.0,
            "load": 0.0,
            "thrusting": 0,
            "thrusters": 0.0,
            "propellant_flow": 0.0,
        }
    )
