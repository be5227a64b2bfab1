"""The heat that each node takes in. A surface of area A and normal n absorbs

    A (alpha S (s max(0, n . u) + a F max(0, cos z)) + epsilon F E)

S is the solar flux, s the part of the Sun's disc in view and u its direction. F is the view factor
to the Earth, a the albedo, z the Sun's zenith angle and E the Earth's infrared. For a sphere, 1/4
stands for n . u.
"""

import math

from missionsim.compiled.jit import inlined
from missionsim.compiled.vectors import apply, dot, matrix, row
from missionsim.environment.table import Segment, scalar_at, vector_at
from missionsim.flight.io import FlightIO
from missionsim.plant.physics import Step
from missionsim.plant.radiation import earth_as_seen, plate_view_factor, sphere_view_factor
from missionsim.plant.truth import Truth
from missionsim.subsystems.thermal.network import Network
from missionsim.subsystems.thermal.solver import solve_step

SOLVE_PERIOD_S = 0.5
ROUNDING_S = 1e-7


def read_thermistors(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: Network
) -> None:
    for i in range(own.node_count):
        if not own.measured_frozen[i]:
            own.measured[i] = own.temperature[i] + own.measured_bias[i]


def advance_network(
    step: Step, truth: Truth, environment: Segment, io: FlightIO, own: Network
) -> None:
    """Gather the heat of each step, and solve for the temperatures every SOLVE_PERIOD_S."""
    dt_s = step.dt_s
    if not dt_s:
        return
    _gather_heat(truth, environment, own, dt_s)
    # The solutions keep to a fixed grid, so a step that an event cuts short shifts no later one.
    now_s = truth.t + ROUNDING_S
    since_grid_s = now_s - SOLVE_PERIOD_S * math.floor(now_s / SOLVE_PERIOD_S)  # `%` is slow.
    if since_grid_s > own.gathered_s:
        return

    for i in range(own.node_count):
        own.heat_in[i] = own.gathered_j[i] / own.gathered_s
        own.gathered_j[i] = 0.0
    solve_step(own, own.gathered_s)
    for i in range(own.node_count):
        t = own.temperature[i]
        own.emitted_j += own.emission[i] * (t * t) * (t * t) * own.gathered_s
        if not own.alarm_below[i] <= t <= own.alarm_above[i]:
            step.alarm = 1
    own.gathered_s = 0.0
    for part in range(own.part_count):
        truth.temperature[own.part_slot[part]] = own.temperature[own.part_node[part]]


@inlined
def _gather_heat(truth: Truth, environment: Segment, own: Network, dt_s: float) -> None:
    _absorb(truth, environment, own)
    absorbed_w = 0.0
    dissipated_w = 0.0
    taken_w = 0.0
    for i in range(own.node_count):
        absorbed_w += own.heat_in[i]
        own.heat_in[i] += own.switched_heat[i]
        dissipated_w += own.switched_heat[i]
        own.taken[i] = 0.0
    for part in range(own.part_count):
        heat_w = truth.heat[own.part_slot[part]]
        if own.part_is_panel[part]:
            own.taken[own.part_node[part]] -= heat_w
        else:
            own.heat_in[own.part_node[part]] += heat_w
            dissipated_w += heat_w
    for i in range(own.node_count):
        from_node_w = min(own.taken[i], own.light[i])
        taken_w += from_node_w
        own.gathered_j[i] += (own.heat_in[i] - from_node_w) * dt_s
    own.gathered_s += dt_s
    own.absorbed_j += absorbed_w * dt_s
    own.dissipated_j += dissipated_w * dt_s
    own.taken_j += taken_w * dt_s


@inlined
def _absorb(truth: Truth, environment: Segment, own: Network) -> None:
    """Set `light` to the sunlight and albedo on each node, and `heat_in` to that and infrared."""
    for i in range(own.node_count):
        own.light[i] = 0.0
        own.heat_in[i] = 0.0
    sun = apply(matrix(truth.to_body), vector_at(environment.sun, truth.u))
    nadir, sin_radius, cos_zenith = earth_as_seen(truth, environment)
    flux = own.solar_flux * scalar_at(environment.flux, truth.u)
    for k in range(own.surface_count):
        normal = row(own.surface_normal, k)
        if dot(normal, normal):
            facing = max(0.0, dot(normal, sun))
            view = plate_view_factor(dot(normal, nadir), sin_radius)
        else:
            facing = 0.25
            view = sphere_view_factor(sin_radius)
        facing *= 1.0 - truth.shaded[own.shade_slot[k]]
        lit = truth.sunlight * facing + own.albedo * cos_zenith * view
        light_w = own.absorbing_area[k] * flux * lit
        own.light[own.surface_node[k]] += light_w
        infrared_w = own.emitting_area[k] * own.earth_infrared * view
        own.heat_in[own.surface_node[k]] += light_w + infrared_w
