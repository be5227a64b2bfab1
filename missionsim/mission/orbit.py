"""The `orbit` section."""

from collections.abc import Iterator
from typing import Literal

from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import Angle, Length, Number

EARTH_RADIUS = 6378137.0  # m, WGS-84


class Elements(Section):
    """Osculating Keplerian elements in GCRS at the epoch."""

    semi_major_axis: Length = key("Semi-major axis.")
    eccentricity: Number = key("Eccentricity.", 0, ge=0, lt=1)
    inclination: Angle = key("Inclination.")
    raan: Angle = key("Right ascension of the ascending node.", "0 deg")
    argument_of_perigee: Angle = key("Argument of perigee.", "0 deg")
    true_anomaly: Angle = key("True anomaly.", "0 deg")

    def findings(self, scope: Scope) -> Iterator[Finding]:
        height = self.semi_major_axis * (1 - self.eccentricity) - EARTH_RADIUS
        if height <= 0:
            yield Finding(
                f"perigee is {-height / 1e3:.0f} km inside the Earth", ("semi_major_axis",)
            )


class Orbit(Section):
    """Where the spacecraft flies."""

    elements: Elements = key("The orbit at the epoch.")
    gravity: Literal["point_mass", "j2", "j4"] = key("Zonal harmonics to include.", "j4")
