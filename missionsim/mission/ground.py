"""The `ground` section."""

from collections.abc import Iterator

from missionsim.mission.flight_dynamics import Alignment, Determination
from missionsim.mission.problems import Finding
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import (
    Angle,
    DataRate,
    Duration,
    Latitude,
    Length,
    Period,
)


class Station(Section):
    """A ground station."""

    latitude: Latitude = key("Geodetic latitude on WGS-84.")
    longitude: Angle = key("Longitude, east positive.")
    altitude: Length = key("Height above the ellipsoid.", "0 m")
    mask: Latitude = key("Lowest usable elevation.", "0 deg")


class Cadence(Section):
    """Contacts at fixed times, in place of the stations' passes."""

    every: Period = key("Time between contacts, and to the first.", ge=60)
    length: Period = key("Length of each.", "8 min")


class Ground(Section):
    """The stations, and the team that works them."""

    stations: dict[str, Station] = key("Stations, by name.", {})
    work_every: Period = key("The team works the highest pass about this often.", "12 h", ge=60)
    cadence: Cadence | None = key("Fixed contacts instead.", None)
    turnaround: Duration = key("Time from a downlink until its plan can go up.", "2 h")
    downlink: DataRate = key("Rate of the link down.", "9600 bps")
    uplink: DataRate = key("Rate of the link up.", "1200 bps")
    determination: Determination | None = key("Spin-axis determination.", None)
    alignment: Alignment | None = key("Spin-axis steering.", None)

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if self.alignment and not self.determination:
            yield Finding("alignment needs ground.determination", ("alignment",))
