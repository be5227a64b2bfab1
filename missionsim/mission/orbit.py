"""The `orbit` section."""

from typing import Literal

from missionsim.mission.section import Section, key
from missionsim.mission.values import Angle, Length, Number


class Elements(Section):
    """Osculating Keplerian elements in GCRS at the epoch."""

    semi_major_axis: Length = key("Semi-major axis.")
    eccentricity: Number = key("Eccentricity.", 0, ge=0, lt=1)
    inclination: Angle = key("Inclination.")
    raan: Angle = key("Right ascension of the ascending node.", "0 deg")
    argument_of_perigee: Angle = key("Argument of perigee.", "0 deg")
    true_anomaly: Angle = key("True anomaly.", "0 deg")


class Orbit(Section):
    """Where the spacecraft flies."""

    elements: Elements = key("The orbit at the epoch.")
    gravity: Literal["point_mass", "j2", "j4"] = key("Zonal harmonics to include.", "j4")
