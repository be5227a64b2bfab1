"""The keys of a mission that nothing in its flight reads."""

from missionsim.mission.model import Mission

_WATCHDOG = {
    "mit6": ("orbits", "min_rate", "polar_latitude"),
    "mit2": ("rod", "span", "min_gain", "kick"),
    "mit3": ("rod", "orbits"),
}


def why_unused(mission: Mission, path: str) -> str | None:
    """Return why the value at a dotted key can change no result, if that is known."""
    craft, ground, torques = mission.spacecraft, mission.ground, mission.environment.torques
    air = bool(craft.shape and mission.environment.atmosphere)
    pushed = craft.shape and ((air and "drag" in torques) or "solar_pressure" in torques)
    reasons = {
        "name format output campaign requirements": "it is no part of the flight",
        "seed": "each run has its own seed",
        "separation.max_rate": mission.separation.rate and "separation.rate is given",
        "spacecraft.residual_dipole": "residual_dipole" not in torques and "its torque is off",
        "spacecraft.eddy_coefficient": "eddy_current" not in torques and "its torque is off",
        "spacecraft.center_of_mass": not pushed and "neither air nor light pushes on a shape",
        "spacecraft.mass": not (air or craft.thrusters) and "there is neither drag nor thrust",
        "spacecraft.shape.drag_coefficient spacecraft.shape.orbit_area": not air
        and "there is no air",
        "spacecraft.shape.reflectivity": "solar_pressure" not in torques and "its torque is off",
        "environment.atmosphere": not craft.shape and "the spacecraft has no shape",
        "ground": not ground.station_names and "there is no station",
        "ground.work_every": ground.cadence and "the contacts have a fixed cadence",
        "ground.turnaround": not ground.determination and "there is no determination",
    }
    if watchdog := mission.flight.watchdog:
        idle = {k for keys in _WATCHDOG.values() for k in keys} - {
            *_WATCHDOG.get(watchdog.mitigation, ())
        }
        keys = " ".join(f"flight.watchdog.{name}" for name in idle)
        reasons[keys] = f"the mitigation is {watchdog.mitigation}"
    for keys, reason in reasons.items():
        if reason and any(f"{path}.".startswith(f"{name}.") for name in keys.split()):
            return str(reason)
    return None
