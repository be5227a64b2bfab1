"""The `ground` section."""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo
from typing import TYPE_CHECKING, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from missionsim.expressions.phrases import TelemetryCondition
from missionsim.expressions.scope import Scope
from missionsim.formats.passes import ChoiceError, PassList, read_passes
from missionsim.formats.reading import Reading
from missionsim.inputs.problems import Finding, InputError, suggest
from missionsim.mission.names import ModeName
from missionsim.mission.section import Section, key
from missionsim.mission.sections.coverage import reach, why_unseen
from missionsim.mission.sections.table_source import (
    LAYOUT_KEYS,
    columns_key,
    layout_of,
    sheets_key,
    skip_columns_key,
)
from missionsim.mission.sections.timeline import CommandEntry
from missionsim.mission.values import (
    Angle,
    DataRate,
    Duration,
    File,
    Latitude,
    Length,
    Period,
)

#: The name of the station of fixed contacts.
CADENCE = "cadence"
MAX_CONTACTS = 100_000

PassColumn = Literal[
    "start", "stop", "date", "stop_date", "duration", "station", "satellite", "status", "timezone"
]


class Station(Section):
    """A ground station."""

    latitude: Latitude | None = key("Geodetic latitude of the ground station, on WGS-84.", None)
    longitude: Angle | None = key("Longitude of the ground station, positive to the east.", None)
    altitude: Length = key("Height of the ground station above the WGS-84 ellipsoid.", "0 m")
    mask: Latitude = key(
        "Elevation mask: the lowest elevation at which the station can be used.", "0 deg"
    )
    passes: File | None = key(
        "File of passes to use in place of computed ones: a report of STK, GMAT or gpredict, or a"
        " table.",
        None,
    )
    observer: str | None = key(
        "Name of the station whose passes to take, if the file in `passes` has several stations.",
        None,
    )
    satellite: str | None = key(
        "Name of the spacecraft whose passes to take, if the file in `passes` has several"
        " spacecraft.",
        None,
    )
    columns: dict[PassColumn, str] | None = columns_key()
    skip_columns: tuple[str, ...] | None = skip_columns_key()
    sheets: tuple[str, ...] | None = sheets_key()
    timezone: str | None = key(
        "Time zone of the station, like `America/Denver`. If left out, it follows from the"
        " longitude.",
        None,
    )

    @property
    def zone(self) -> tzinfo:
        """Its time zone: that which is named, or else the whole hour nearest its longitude."""
        hours = round(math.remainder(self.longitude or 0.0, math.tau) * 12 / math.pi)
        return ZoneInfo(self.timezone) if self.timezone else timezone(timedelta(hours=hours))

    def listed_passes(self) -> PassList:
        """Return what the file in `passes` gives. Raises ChoiceError or InputError."""
        assert self.passes
        return read_passes(self.passes, self.observer, self.satellite, layout_of(self))

    def file_reading(self, scope: Scope) -> Reading | None:
        """Return what was understood of the file in `passes`, if there is one."""
        return self.listed_passes().reading if self.passes else None

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Check its time zone and its position, and that it can have passes in the run."""
        try:
            _ = self.zone
        except (KeyError, ValueError, OSError):
            hint = suggest(self.timezone or "", sorted(available_timezones()))
            yield Finding(f"{self.timezone!r} is no time zone. {hint}", ("timezone",))
        # A station with a list of passes needs no position, but may not give half of one.
        needs_position = not self.passes or self.latitude is not None or self.longitude is not None
        for name in ("latitude", "longitude"):
            if needs_position and getattr(self, name) is None:
                yield Finding("this is missing", (name,))
        if self.passes:
            yield from self._span_of_list(scope)
            return
        yield from self._out_of_reach(scope)
        for name in ("observer", "satellite", *LAYOUT_KEYS):
            if getattr(self, name):
                yield Finding("this does nothing without 'passes'", (name,), is_warning=True)

    def _span_of_list(self, scope: Scope) -> Iterator[Finding]:
        mission = scope.mission
        try:
            spans = self.listed_passes().spans
        except ChoiceError as error:
            yield Finding(str(error), (error.key,))
            return
        if not spans:
            yield Finding("the file lists no pass for this station", ("passes",), is_warning=True)
            return
        first_start, _ = spans[0]
        _, last_stop = spans[-1]
        if not any(start < mission.end and stop > mission.epoch for start, stop in spans):
            yield Finding("none of these passes is in the run", ("passes",), is_warning=True)
        elif last_stop + timedelta(days=1) < mission.end:
            yield Finding(f"the last pass is on {last_stop:%Y-%m-%d}", ("passes",), is_warning=True)
        elif first_start - timedelta(days=1) > mission.epoch:
            yield Finding(
                f"the first pass is on {first_start:%Y-%m-%d}", ("passes",), is_warning=True
            )

    def _out_of_reach(self, scope: Scope) -> Iterator[Finding]:
        mission = scope.mission
        if self.latitude is None or self.longitude is None:
            return
        with suppress(ValueError, ArithmeticError, InputError):  # The orbit reports its own faults.
            unseen = why_unseen(
                mission.orbit,
                mission.epoch,
                mission.duration,
                latitude=self.latitude,
                longitude=self.longitude,
                mask=self.mask,
            )
            if unseen:
                coordinate, message = unseen
                yield Finding(message, (coordinate,), is_warning=True)

    def reach(self, radius: float) -> float:
        """Return the Earth-central angle within which it sees a spacecraft at this radius."""
        return reach(radius, self.mask)


class GoCheck(Section):
    """A go/no-go check on housekeeping. It also gives a rehearsal its limits and alarms."""

    go: TelemetryCondition = key(
        "Condition on telemetry for a go. If it fails, the check is a no-go and shows red."
    )
    nominal: TelemetryCondition | None = key(
        "Condition on telemetry for a nominal state. If it fails, the check is a caution and"
        " shows yellow.",
        None,
    )
    modes: tuple[ModeName, ...] | None = key(
        "Modes in which the go/no-go check applies. If left out, it applies in all.", None
    )
    otherwise: str = key("Instruction to the operator on a no-go.", "")


class Cadence(Section):
    """Contacts at fixed times, in place of the stations' passes."""

    every: Period = key(
        "Time between the starts of fixed contacts, and from separation to the first.", ge=10
    )
    length: Period = key("Duration of each fixed contact.", "8 min")

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Check that the contacts are not too many."""
        if scope.mission.duration / self.every > MAX_CONTACTS:
            yield Finding(f"this gives more than {MAX_CONTACTS:,} contacts", ("every",))


class Ground(Section):
    """The ground stations, and the team that works their passes."""

    stations: dict[str, Station] = key("Ground stations, by name.", {})
    work: Literal["highest", "all"] = key(
        "Which passes the ground team works: the highest of each shift, or all.", "highest"
    )
    work_every: Period = key(
        "Length of a shift: the ground team works the highest pass about this often.", "12 h"
    )
    cadence: Cadence | None = key(
        "Contacts at fixed intervals, in place of the stations' passes.", None
    )
    turnaround: Duration = key(
        "Time from a downlink until a plan made from its data can be uplinked.", "2 h"
    )
    downlink: DataRate = key(
        "Data rate of the downlink, from the spacecraft to the ground.", "9600 bps"
    )
    uplink: DataRate = key(
        "Data rate of the uplink, from the ground to the spacecraft.", "1200 bps"
    )
    checks: dict[str, GoCheck] = key("Go/no-go checks for each pass, by name.", {})
    contingencies: dict[str, str] = key(
        "What the operator is to do in each of some situations, for the pass sheets.", {}
    )
    hazardous: dict[str, str] = key(
        "Commands that a console asks the operator to confirm, each with the reason. Give a"
        " command's first words, as `set_mode safe`.",
        {},
    )

    if TYPE_CHECKING:  # A subsystem adds these. Users' programs read them from here.
        determination: Any
        alignment: Any

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Check that each hazardous command is one that the mission has."""
        for start in self.hazardous:
            name, target, value, *_ = (*start.split(), "", "", "")
            kind = CommandEntry.kinds.get(name)
            if kind is None:
                hint = suggest(name, CommandEntry.kinds)
                yield Finding(f"there is no command {name!r}. {hint}", ("hazardous", start))
            elif target and target not in (targets := kind.targets(scope.mission)):
                message = f"{name} has no target {target!r}. {suggest(target, targets)}"
                yield Finding(message, ("hazardous", start))
            elif value and (values := kind.choices("value", scope.mission)) and value not in values:
                message = f"{name} has no value {value!r}. {suggest(value, values)}"
                yield Finding(message, ("hazardous", start))

    @property
    def station_names(self) -> tuple[str, ...]:
        """The names of the stations, and that of the fixed contacts if there are any."""
        names = list(self.stations)
        if self.cadence:
            names.append(CADENCE)
        return tuple(names)
