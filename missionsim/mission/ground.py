"""The `ground` section."""

import math
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from missionsim.mission.expression import OnBoardCondition
from missionsim.mission.flight_dynamics import Alignment, Determination
from missionsim.mission.names import ModeName
from missionsim.mission.problems import Finding, suggest
from missionsim.mission.section import Scope, Section, key
from missionsim.mission.values import (
    Angle,
    DataRate,
    Duration,
    Latitude,
    Length,
    Period,
)

#: The name of the station of fixed contacts.
CADENCE = "cadence"


class Station(Section):
    """A ground station."""

    latitude: Latitude = key("Geodetic latitude on WGS-84.")
    longitude: Angle = key("Longitude, east positive.")
    altitude: Length = key("Height above the ellipsoid.", "0 m")
    mask: Latitude = key("Lowest usable elevation.", "0 deg")
    timezone: str | None = key("Like `America/Denver`. Left out, that of its longitude.", None)

    @property
    def zone(self) -> tzinfo:
        hours = round(math.remainder(self.longitude, math.tau) * 12 / math.pi)
        return ZoneInfo(self.timezone) if self.timezone else timezone(timedelta(hours=hours))

    def findings(self, scope: Scope) -> Iterator[Finding]:
        try:
            _ = self.zone
        except (KeyError, ValueError, OSError):
            hint = suggest(self.timezone or "", sorted(available_timezones()))
            yield Finding(f"{self.timezone!r} is no time zone. {hint}", ("timezone",))


class GoCheck(Section):
    """A go/no-go check on telemetry. It also colours the signals that it names."""

    go: OnBoardCondition = key("No-go, and red, if this fails.")
    nominal: OnBoardCondition | None = key("Caution, and yellow, if this fails.", None)
    modes: tuple[ModeName, ...] | None = key("The modes in which it applies. Left out, all.", None)
    otherwise: str = key("What to do on a no-go.", "")


class Cadence(Section):
    """Contacts at fixed times, in place of the stations' passes."""

    every: Period = key("Time between contacts, and to the first.", ge=60)
    length: Period = key("Length of each.", "8 min")


class Ground(Section):
    """The stations, and the team that works them."""

    stations: dict[str, Station] = key("Stations, by name.", {})
    work: Literal["highest", "all"] = key("Work the highest pass of each shift, or all.", "highest")
    work_every: Period = key("The team works the highest pass about this often.", "12 h", ge=60)
    cadence: Cadence | None = key("Fixed contacts instead.", None)
    turnaround: Duration = key("Time from a downlink until its plan can go up.", "2 h")
    downlink: DataRate = key("Rate of the link down.", "9600 bps")
    uplink: DataRate = key("Rate of the link up.", "1200 bps")
    checks: dict[str, GoCheck] = key("Go/no-go checks for each pass, by name.", {})
    determination: Determination | None = key("Spin-axis determination.", None)
    alignment: Alignment | None = key("Spin-axis steering.", None)

    @property
    def station_names(self) -> tuple[str, ...]:
        return (*self.stations, *([CADENCE] if self.cadence else []))

    def findings(self, scope: Scope) -> Iterator[Finding]:
        if self.alignment and not self.determination:
            yield Finding("alignment needs ground.determination", ("alignment",))
