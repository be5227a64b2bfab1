"""The hand calculations that come before any simulation, over the first day of the orbit."""

import math

import numpy as np

from missionsim.api import as_mission
from missionsim.compiled.records import Array
from missionsim.engine.budget import ACTUATORS, BudgetBasis, Line
from missionsim.engine.catalogue import scope_of
from missionsim.engine.subsystem import subsystems_of
from missionsim.environment.world import Environment
from missionsim.inputs.units import DAY_S
from missionsim.mission.loading.arguments import AnyPath
from missionsim.mission.model import Mission
from missionsim.mission.plausibility import fastest_rate
from missionsim.mission.sections.orbit import EARTH_RADIUS, MU_EARTH
from missionsim.operations.schedule import PassSearch, next_contact
from missionsim.plant.parameters import SOLAR_PRESSURE

#: Passes differ from day to day, so they are averaged over this many.
PASS_DAYS = 3


def budget(mission: Mission | AnyPath) -> dict[str, list[Line]]:
    """Return the lines of each table that the mission has the parts for."""
    mission = as_mission(mission)
    subsystems = subsystems_of(mission)
    world = Environment(mission)
    t_s = _first_day(mission, world)
    field = np.linalg.norm(world.sample("field", t_s), axis=1)

    torques = _disturbances(mission, world, t_s, float(field.max()))
    torques += [line for subsystem in subsystems for line in subsystem.disturbances()]
    total = sum(line.value for line in torques)
    caveat = "whether simulated or not"
    if mission.spacecraft.thrusters:
        caveat += ", on the first orbit: for one after burns, use --set"
    torques.append(Line("All together", total, "N m", caveat))

    position = world.sample("position", t_s)
    radius = np.linalg.norm(position, axis=1)
    basis = BudgetBasis(
        period_s=world.period_s,
        t_s=t_s,
        radius=radius,
        cos_sun_zenith=np.vecdot(position, world.sample("sun", t_s)) / radius,
        is_lit=world.sample("sun_height", t_s) > 0,
        flux=world.sample("flux", t_s),
        weakest_field=float(field.min()),
        disturbance=total,
        contact_fraction=_contact_fraction(mission, world),
        power_uses=lambda mode: [subsystem.power_use(mode) for subsystem in subsystems],
    )
    tables = {"Worst-case disturbance torques": torques, ACTUATORS: []}
    for subsystem in subsystems:
        for title, lines in subsystem.budget(basis).items():
            tables.setdefault(title, []).extend(lines)
    return {title: lines for title, lines in tables.items() if lines}


def _first_day(mission: Mission, world: Environment) -> Array:
    """Return times ten seconds apart over the whole orbits of a day, short of any re-entry."""
    orbits = max(1, DAY_S // world.period_s)
    t_s = np.arange(0, orbits * world.period_s, 10.0)
    radius = np.linalg.norm(world.sample("position", t_s), axis=1)
    t_s = t_s[radius > EARTH_RADIUS + mission.environment.reentry_altitude]
    return t_s if len(t_s) else np.zeros(1)


def _disturbances(mission: Mission, world: Environment, t_s: Array, field: float) -> list[Line]:
    """Return the largest torque of each kind, at the worst attitude."""
    spacecraft = mission.spacecraft
    radius = np.linalg.norm(world.sample("position", t_s), axis=1).min()
    deployed = spacecraft.as_deployed(spacecraft.deployables)
    spread = max(np.ptp(np.linalg.eigvalsh(each.inertia)) for each in (spacecraft, deployed))
    basis = f"3 mu dI / 2 r^3, at {(radius - EARTH_RADIUS) / 1e3:.0f} km"
    lines = [Line("Gravity gradient", 1.5 * MU_EARTH / radius**3 * spread, "N m", basis)]
    if shape := spacecraft.shape:
        area = shape.disc_area + math.hypot(*shape.face_areas)
        arm = math.hypot(*spacecraft.center_of_mass)
        moment = area * arm
        basis = f"on {area:.3g} m^2, {1e3 * arm:.3g} mm off"
        for subsystem in subsystems_of(mission):
            if (of_plates := subsystem.surface_moment()) is not None:
                moment = of_plates
                basis = f"on an area times arm of {moment:.3g} m^3"
        pressure = np.linalg.norm(world.sample("ram", t_s), axis=1).max()
        drag = pressure * shape.drag_coefficient * moment
        sunlight = SOLAR_PRESSURE * shape.reflectivity * moment
        lines.append(Line("Drag", drag, "N m", f"{pressure:.3g} Pa {basis}"))
        lines.append(Line("Solar pressure", sunlight, "N m", basis))
    dipole = math.hypot(*spacecraft.residual_dipole)
    basis = f"{dipole:.3g} A m^2 in {1e6 * field:.3g} uT"
    lines.append(Line("Residual dipole", dipole * field, "N m", basis))
    if spacecraft.eddy_coefficient:
        rate = fastest_rate(scope_of(mission))
        eddy = spacecraft.eddy_coefficient * rate * field**2
        lines.append(Line("Eddy currents", eddy, "N m", f"at {math.degrees(rate):.3g} deg/s"))
    return lines


def _contact_fraction(mission: Mission, world: Environment) -> float:
    end_s = PASS_DAYS * DAY_S
    total_s = 0.0
    contact = None
    search = PassSearch(world)
    while contact := next_contact(mission.ground, search, contact, 0.0, end_s):
        total_s += contact.stop_s - contact.start_s
    return total_s / end_s
