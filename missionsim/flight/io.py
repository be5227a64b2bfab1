"""All that flight software can see and command. All is SI, and in body axes unless it says."""

from missionsim.compiled.records import layout
from missionsim.mission.actuators import MAX_ACTUATORS

MAX_CELLS = 16

#: Each field's shape and meaning. A flag is 1 or 0.
Fields = dict[str, tuple[int | tuple[int, ...], str]]

READINGS: Fields = {
    "t": ((), "Time since separation, by the spacecraft's clock."),
    "period": ((), "Time between runs of the laws."),
    "field": (3, "The magnetometer's reading; NaN while the rods have their turn."),
    "field_size": ((), "The size of its last reading."),
    "field_valid": ((), "Whether `field` may be used."),
    "gyro": (3, "The gyro's reading."),
    "sun": (3, "Unit vector to the Sun, from a Sun sensor or `sun_from_cells`."),
    "sun_valid": ((), "Whether there is one in this period."),
    "cells": (MAX_CELLS, "Each Sun cell's output, 1 in full light square on."),
    "stars": ((3, 3), "A star tracker's directions of the inertial x, y and z axes."),
    "stars_valid": ((), "Whether it has them."),
    "charge": ((), "The battery's state of charge, from its gauge."),
    "rod_sent": (MAX_ACTUATORS, "The command that each rod's driver was given in the last period."),
    "wheel_momentum": (3, "The wheels' momentum against the body, from their tachometers."),
    "wheel_load": ((), "The fastest wheel's measured speed over its limit."),
    "sin_latitude": ((), "Sine of the geocentric latitude, from the on-board ephemeris; else NaN."),
    "position": (3, "In GCRS, from GPS if there is one, or else from that ephemeris; else zero."),
    "velocity": (3, "Likewise."),
    "sun_model": (3, "Unit vector to the Sun in GCRS, from the on-board model; else zero."),
    "field_model": (3, "The field in GCRS, likewise."),
}
#: Laws fill these. A reset empties them, as does the end of the last law that kept one up to date:
#: to NaN if they are in UNKNOWN, or else to zero.
ESTIMATES: Fields = {
    "known_field": (3, "The last valid `field`, or what `field_rate_filter` predicts."),
    "spin_rate": ((), "Rate about the spin axis."),
    "rate": (3, "Body rate."),
    "rate_size": ((), "Its size."),
    "rate_valid": ((), "Whether the rate, or at least `spin_rate`, is known."),
    "fix": (4, "Attitude from this period's vectors alone."),
    "fix_valid": ((), "Whether there is one in this period."),
    "fix_age": ((), "Time since the attitude was last corrected by one."),
    "attitude": (4, "Attitude: a quaternion, scalar last, body to inertial."),
    "attitude_valid": ((), "Whether it is known."),
    "axis_error": ((), "Angular momentum to the orbit normal, from `shigehara`."),
    "miss": (4, "The turn from the goal of `point` to the attitude."),
    "miss_angle": ((), "Its angle."),
    "goal_rate": (3, "The goal's rate."),
    "goal_axes": ((2, 3), "The goal's two body axes; the second may be zero."),
    "goal_kinds": (2, "What each is to point at."),
    "goal_fixed": ((2, 3), "For a fixed direction, that direction in GCRS."),
    "altitude": ((), "From `navigation`: height above the equator's radius."),
    "latitude": ((), "Geocentric latitude."),
    "perigee": ((), "The lowest height in the last orbit."),
    "apogee": ((), "The highest."),
    "from_perigee": ((), "Angle from the lowest place, 0 to pi."),
}
#: Any single number may be a signal, and a zero that nothing has measured could pass a check or
#: end a mode. A flag's name ends in `_valid`, and its zero means no.
UNKNOWN = (
    "field_size",
    *(name for name, (shape, _) in ESTIMATES.items() if not shape and not name.endswith("_valid")),
)
#: The fields that a law keeps up to date if it provides each of these. `fix_age` is not among
#: them, since it goes on growing.
PRODUCT_FIELDS = {
    "rate": ("rate", "rate_size", "rate_valid", "spin_rate"),
    "fix": ("fix", "fix_valid"),
    "attitude": ("attitude", "attitude_valid"),
    "goal": ("goal_set", "miss", "miss_angle", "goal_rate"),
    "sun": ("sun_valid",),
}
#: These are zero at the start of each period, and laws add to them.
COMMANDS: Fields = {
    "rod": (MAX_ACTUATORS, "Each rod's dipole, as a fraction from -1 to 1."),
    "wheel": (MAX_ACTUATORS, "Torque on each wheel, likewise. The body gets the opposite."),
    "goal_set": ((), "Whether `point` has run."),
    "failed": ((), "Set when a user's law raises an error."),
}

IO = layout(**{name: shape for name, (shape, _) in (READINGS | ESTIMATES | COMMANDS).items()})
