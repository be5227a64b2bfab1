"""The layout of a mission's packets, from which both their bytes and their XTCE follow.

Every packet is a CCSDS space packet (CCSDS 133.0-B-2), and every number is big-endian. Telemetry
has a secondary header of 64 bits: Unix time in milliseconds. A command starts with its code.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from missionsim.expressions.scope import SignalInfo
from missionsim.mission.model import Mission, MissionScope
from missionsim.mission.sections.timeline import CommandEntry
from missionsim.rehearsal.alarms import alarm_kinds

LIVE_APID = 1
RECORDED_APID = 2
STATUS_APID = 3
LOG_APID = 4
ALARM_APID = 5
COMMAND_APID = 16

#: The choice that leaves an optional argument out.
NONE = "-"
LOG_LEVELS = ("info", "warning", "critical")
LINK_STATES = ("no pass", "no signal", "in contact")
#: The names of the header's fields, with their bits.
HEADER = {
    "ccsds_version": 3,
    "ccsds_type": 1,
    "ccsds_secondary_header": 1,
    "ccsds_apid": 11,
    "ccsds_sequence_flags": 2,
    "ccsds_sequence_count": 14,
    "ccsds_length": 16,
}
TIME = "packet_time"
_ARGUMENT_BYTES = 64
TEXT_BYTES = 240


@dataclass(frozen=True)
class Field:
    """A number of 32 bits, unless it has `choices` or `text_bytes`."""

    #: Its name in the XTCE, and in the simulator.
    name: str
    key: str
    doc: str
    unit: str = ""
    choices: tuple[str, ...] = ()
    #: Text is UTF-8, padded to this length with zeros, of which there is at least one.
    text_bytes: int = 0
    #: Of an argument: what a form starts with, and its bounds.
    default: str | float | None = None
    least: float | None = None
    most: float | None = None

    @property
    def format(self) -> str:
        """Its code for `struct`."""
        if self.text_bytes:
            return f"{self.text_bytes}s"
        if self.choices:
            return "B" if len(self.choices) <= 256 else "H"
        return "f"

    @property
    def bits(self) -> int:
        return 8 * struct.calcsize(self.format)


@dataclass(frozen=True)
class Layout:
    """A kind of packet. `code` is the APID of telemetry, or the code of a command."""

    name: str
    code: int
    doc: str
    fields: tuple[Field, ...]
    #: Why a command must be confirmed, if it must.
    hazard: str = ""

    @property
    def format(self) -> str:
        return ">" + "".join(field.format for field in self.fields)


STATUS = Layout(
    "station_status",
    STATUS_APID,
    "The station's clock and link. It does not come from the spacecraft.",
    (
        Field("station_link", "link", "Whether the spacecraft is heard.", choices=LINK_STATES),
        Field(
            "station_time_to_aos", "aos", "Time to the next AOS; 0 in a pass, or with none.", "s"
        ),
        Field("station_time_to_los", "los", "Time to the LOS of this pass, or else 0.", "s"),
        Field("station_speed", "speed", "Times real time. It is 0 in a pause."),
    ),
)
LOG = Layout(
    "station_log",
    LOG_APID,
    "A line of the ground's log: an event, a step of a command, or an alarm.",
    (
        Field("log_level", "level", "How much it matters.", choices=LOG_LEVELS),
        Field("log_text", "text", "The line.", text_bytes=TEXT_BYTES),
    ),
)


class Dictionary:
    """Readings are in the units in which the console shows them."""

    def __init__(self, scope: MissionScope) -> None:
        self.scope = scope
        doc = "An alarm that is not of a reading. It turns to yes, and at once back to no."
        flags = (Field(f"alarm_{kind}", kind, doc, choices=("no", "yes")) for kind in alarm_kinds())
        self.alarms = Layout("station_alarms", ALARM_APID, doc, tuple(flags))
        of_the_station = (*STATUS.fields, *LOG.fields, *self.alarms.fields)
        self._taken = {*HEADER, TIME, *(field.name for field in of_the_station)}
        live = self._readings(scope.housekeeping, prefix="")
        recorded = self._readings(scope.recorded_housekeeping, prefix="recorded_")
        doc = "Housekeeping as it is taken, during a contact."
        self.live = Layout("live", LIVE_APID, doc, live)
        doc = "Housekeeping from the recorder, with the time at which it was taken."
        self.recorded = Layout("recorded", RECORDED_APID, doc, recorded)
        self.commands = {layout.code: layout for layout in _commands(scope.mission)}

    def _readings(self, signals: Mapping[str, SignalInfo], prefix: str) -> tuple[Field, ...]:
        return tuple(
            Field(self._unique(prefix + name), name, info.doc, info.unit, tuple(info.levels))
            for name, info in signals.items()
        )

    def _unique(self, name: str) -> str:
        """Return a name that XTCE allows, and that no other parameter has."""
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _commands(mission: Mission) -> Iterator[Layout]:
    text = Field("text", "note", "The text.", text_bytes=TEXT_BYTES)
    yield Layout("note", 0, "Write in the log. It goes no further than the ground.", (text,))
    for code, (name, kind) in enumerate(sorted(CommandEntry.kinds.items()), start=1):
        if kind.suits(mission):
            arguments = tuple(_arguments(kind, mission))
            yield Layout(name, code, kind.__doc__, arguments, kind.any_hazard(mission))


def _arguments(kind: Any, mission: Mission) -> Iterator[Field]:
    for name, declared in kind.model_fields.items():
        if name in CommandEntry.model_fields:
            continue
        key = declared.alias or name
        doc = declared.description
        is_needed = declared.is_required()
        types = [declared.annotation, *get_args(declared.annotation)]
        choices = kind.targets(mission) if name == "target" else kind.choices(name, mission)
        if choices is not None:
            listed = tuple(choices) if is_needed else (NONE, *choices)
            yield Field(name, key, doc, choices=listed, default=None if is_needed else NONE)
        elif name in ("span", "slew"):
            doc = doc if is_needed else f"{doc} 0 leaves it out."
            yield Field(name, key, doc, unit="s", default=None if is_needed else 0.0, least=0.0)
        elif float in types:
            yield Field(name, key, doc, default=declared.default, **_bounds(declared.metadata))
        else:
            yield Field(name, key, doc, text_bytes=_ARGUMENT_BYTES)
    if kind.goes_up:
        doc = "The time tag: now, +10 min, 19:05Z, 2027-03-01T19:05Z or T+36:00:00."
        yield Field("run_at", "run_at", doc, text_bytes=_ARGUMENT_BYTES, default="now")


def _bounds(markers: Iterable[Any]) -> dict[str, Any]:
    bounds = {}
    for marker in markers:
        if (least := getattr(marker, "ge", None)) is not None:
            bounds["least"] = float(least)
        if (most := getattr(marker, "le", None)) is not None:
            bounds["most"] = float(most)
    return bounds
