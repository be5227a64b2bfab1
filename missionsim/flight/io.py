"""All that flight software can see and command. Vectors are in body axes, and all is SI."""

from missionsim.compiled.records import layout
from missionsim.mission.spacecraft import MAX_ACTUATORS

#: The fields that laws fill, and a reset empties.
ESTIMATES = ("spin_rate",)

IO = layout(
    period=(),
    # Readings.
    field=3,
    field_size=(),
    field_valid=(),
    sin_latitude=(),  # Geocentric, from the on-board ephemeris.
    charge=(),
    # Estimates.
    spin_rate=(),
    # Commands: a fraction from -1 to 1 of each rod's dipole. They are cleared before every tick.
    rod=MAX_ACTUATORS,
)
