"""The true state, as sensors and the trace see it. All is SI."""

from missionsim.compiled.records import layout

TRUTH = layout(
    t=(),
    attitude=4,
    to_body=(3, 3),  # Takes inertial vectors to body axes.
    rate=3,
    field=3,  # The Earth's, in body axes.
    position=3,  # GCRS.
    momentum=3,  # Of the whole craft, in body axes.
    fluid=3,  # The dampers' axial momentum, in body axes.
    torque=3,  # Of gravity, air and light, in body axes.
    wheels=3,  # Their momentum against the body.
    rotors=3,  # Their whole momentum, the body's turning included.
    motors=3,  # The torque on them.
    dipole=3,  # Of the rods.
    # Where `t` falls in its segment of the environment table, from 0 to 1.
    u=(),
    at_tick=(),  # Whether flight software ran at `t`.
    sunlight=(),
    rod_on=(),
    rod_power=(),
    power=(),
    generated=(),
    charge=(),
    wheel_power=(),
    wheel_load=(),
    # Running totals, for the balances.
    impulse=3,  # Of the outside torques, in GCRS.
    energy_lost=(),
    propellant_used=(),
    # From `monitor`.
    goal=(2, 3),  # The first body axis of `point`, and the unit vector to its true target.
    attitude_error=(),
    attitude_estimate_error=(),
    azimuth_estimate_error=(),
    rate_estimate_error=(),
    sun_estimate_error=(),
)
