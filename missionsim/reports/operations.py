"""The operations document: each pass as the team should find it."""

import math
from collections import Counter
from collections.abc import Sequence

from missionsim.api import Result
from missionsim.environment.sky import Clock
from missionsim.ground.checks import CALLS, calls
from missionsim.mission.section import Scope
from missionsim.operations.events import Event
from missionsim.operations.signals import scope_of
from missionsim.reports.document import Chapter, Document, Part
from missionsim.reports.passes import Pass, reading
from missionsim.reports.text import elapsed

#: The events that are told one by one.
TOLD = (
    *("separation", "activation", "mode", "watchdog", "protection", "recovery", "reset", "shed"),
    *("boot", "brownout", "brownout_end"),
    *(
        "restore",
        "overflow",
        "reentry",
        "note",
        "fault",
        "fault_end",
        "command_rejected",
        "command_stopped",
    ),
    *("upload", "upload_held", "upload_approved", "upload_lost", "contact_missed"),
)
#: The events between two passes that are only counted.
COUNTED = {
    "command_run": "Commands run",
    "umbra_entry": "Eclipses",
    "aos": "Passes not worked",
    "determination": "States determined",
}
MAX_TOLD = 40


def operations_document(result: Result, passes: list[Pass]) -> Document:
    mission, worked = result.mission, [p for p in passes if p.number]
    writer = _Writer(Clock(mission.epoch), scope_of(mission))
    subtitle = (
        f"Separation at {writer.utc(0)} UTC · seed {mission.seed} · elapsed times are h:min:s"
    )
    subtitle += "".join(f" · {reason}" for reason in result.reservations.values())
    first_s = worked[0].window.start_s if worked else math.inf
    header = [
        "Pass",
        "Station",
        "AOS, UTC",
        "Elapsed",
        "Local time",
        "Length",
        "Mode",
        "Commands",
        "Call",
    ]
    chapters = [
        Chapter(
            "Schedule", [Part("", header, list(map(writer.line, worked)), "No pass is worked.")]
        ),
        Chapter(
            "Before the first pass",
            writer.interval("", [e for e in result.events if e.t_s < first_s]),
        ),
        *map(writer.chapter, worked),
    ]
    return Document("Operations plan", mission.name, subtitle, chapters)


class _Writer:
    def __init__(self, clock: Clock, scope: Scope) -> None:
        self._clock, self._scope = clock, scope

    def utc(self, t_s: float) -> str:
        return self._clock.utc([t_s + 0.5])[0][:19].replace("T", " ")

    def _local(self, p: Pass, t_s: float) -> str:
        return f"{self._clock.datetime_at(t_s + 0.5).astimezone(p.zone):%a %H:%M:%S %Z}"

    def _call(self, p: Pass) -> str:
        if not (contacts := p.of("contact")):
            return "MISSED"
        made = [call.call for call in calls(contacts[0].values, self._scope)]
        return max(made, key=CALLS.index, default="–").upper()

    def line(self, p: Pass) -> list[str]:
        w, modes = p.window, self._scope.signals["mode"]
        return [
            *(str(p.number), w.station, self.utc(w.start_s), elapsed(w.start_s)),
            *(self._local(p, w.start_s), elapsed(w.stop_s - w.start_s)),
            next((reading(e.values["mode"], modes) for e in p.of("contact")), "–"),
            *(str(len(p.of("command_sent"))), self._call(p)),
        ]

    def chapter(self, p: Pass) -> Chapter:
        w = p.window
        moments = {
            "AOS": w.start_s,
            f"Highest, {math.degrees(w.peak):.1f} deg": w.peak_s,
            "LOS": w.stop_s,
        }
        times = [
            [name, self.utc(t_s), elapsed(t_s), self._local(p, t_s)]
            for name, t_s in moments.items()
            if not math.isnan(t_s)
        ]
        parts = [Part("", ["", "UTC", "Elapsed", "Local time"], times)]
        if contacts := p.of("contact"):
            parts += self._contact(p, contacts[0])
        if told := self._told(p.events):
            parts.append(Part("During the pass", ["UTC", "Elapsed", "Event", ""], told))
        parts += self.interval("Before the next pass", p.later)
        tone = {"GO": "pass", "CAUTION": "inconclusive", "–": "not_simulated"}.get(
            self._call(p), "fail"
        )
        return Chapter(f"Pass {p.number}: {w.station}" + ", missed" * (not contacts), parts, tone)

    def _contact(self, p: Pass, first: Event) -> list[Part]:
        signals = self._scope.signals
        telemetry = [
            [n, reading(v, signals[n])]
            for n, v in first.values.items()
            if n not in ("elapsed", "in_contact")
        ]
        down = [[e.detail] for e in p.of("downlink", "contact_end")]
        checks = [
            ["☐", call.name, call.check.go, call.call.upper(), call.check.otherwise]
            for call in calls(first.values, self._scope)
        ]
        commands = [
            [
                "☐",
                e.detail,
                *(
                    [self.utc(t), elapsed(t)]
                    if (t := e.values.get("tag_s")) is not None
                    else ["on arrival", ""]
                ),
            ]
            for e in p.of("command_sent")
        ]
        title = "Commands that go up" + f" ({p.load_name})" * bool(commands)
        return [
            Part("Telemetry to expect at AOS", ["Signal", "Value"], telemetry, narrow=True),
            Part("What comes down", ["Data"], down, "Nothing.", narrow=True),
            Part(
                "Go/no-go",
                ["", "Check", "Go if", "Expected", "Otherwise"],
                checks,
                "The mission has no ground.checks for this mode.",
            ),
            Part(title, ["", "Command", "Time tag, UTC", "Elapsed"], commands, "None."),
        ]

    def _told(self, events: Sequence[Event]) -> list[list[str]]:
        told = [e for e in events if e.event in TOLD]
        rows = [
            [
                self.utc(e.t_s),
                elapsed(e.t_s),
                f"{e.event.replace('_', ' ')} {e.subject}".strip(),
                e.detail,
            ]
            for e in told[:MAX_TOLD]
        ]
        return rows + [["", "", f"and {len(told) - MAX_TOLD} more", "see events.csv"]] * (
            len(told) > MAX_TOLD
        )

    def interval(self, title: str, events: Sequence[Event]) -> list[Part]:
        counts = Counter(event.event for event in events)
        sentences = [f"{name}: {counts[kind]}." for kind, name in COUNTED.items() if counts[kind]]
        fixes = [event.detail for event in events if event.event == "determination"]
        sentences += [f"The last: {detail.partition(';')[0]}." for detail in fixes[-1:]]
        parts = [Part(title, text=" ".join(sentences) or "A quiet spell.")]
        return parts + [
            Part("", ["UTC", "Elapsed", "Event", ""], rows) for rows in [self._told(events)] if rows
        ]
