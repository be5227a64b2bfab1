"""The operator's pass sheets: a procedure for each pass, from a run that has no fault."""

import math

from missionsim.api import Result
from missionsim.engine.catalogue import scope_of
from missionsim.engine.events import Event
from missionsim.environment.astronomy import Clock
from missionsim.expressions.scope import SignalInfo
from missionsim.operations.pass_frames import MAX_PASSES
from missionsim.reports.document import Chapter, Document, Part
from missionsim.reports.expected import expected_in, expected_number
from missionsim.reports.operations import tracking_table
from missionsim.reports.passes import Pass, passes_of, utc_words
from missionsim.reports.text import elapsed
from missionsim.subsystems.recorder.housekeeping import frame_period_s

#: These only count time, or say what the operator has just confirmed.
_NOT_COMPARED = ("elapsed", "time_in_mode", "in_contact", "in_view")
#: A pass whose data differs from another's by more than this part has another length or backlog,
#: and so says nothing of how much that one may vary.
_ALIKE_PART = 0.5
_BOX = "☐"
_BLANK = ""


def procedures_document(nominal: Result) -> Document:
    """Return the sheets of a run. It must be one with no fault, since operators read them."""
    sheets = _Sheets(nominal)
    subtitle = (
        f"Separation at {sheets.utc(0)} UTC. Expected values are those of a run in which nothing"
        " fails. A value outside its tolerance is worth a note, and only a failed check is a no-go."
    )
    if len(sheets.passes) > MAX_PASSES:
        subtitle += f" These are the first {MAX_PASSES} of {len(sheets.passes)} passes."
    chapters = [Chapter("Passes", [sheets.schedule()])]
    chapters += [sheets.sheet(pass_) for pass_ in sheets.passes[:MAX_PASSES]]
    return Document("Pass procedures, operator's copy", nominal.mission.name, subtitle, chapters)


class _Sheets:
    def __init__(self, nominal: Result) -> None:
        self._mission = nominal.mission
        self._scope = scope_of(nominal.mission)
        self._clock = Clock(nominal.mission.epoch)
        self.passes = [pass_ for pass_ in passes_of(nominal) if pass_.number]
        self._summaries = nominal.pass_summaries
        self._ranges = {number: each.ranges for number, each in self._summaries.items()}
        self._volumes = {each.number: _volume(each) for each in self.passes if each.of("contact")}

    def utc(self, t_s: float) -> str:
        return utc_words(self._clock, t_s)

    def _time_of_day(self, t_s: float) -> str:
        return f"{self._clock.datetime_at(t_s + 0.5):%H:%M:%S}Z"

    def schedule(self) -> Part:
        rows = [
            [
                str(pass_.number),
                pass_.window.station,
                self.utc(pass_.window.start_s),
                elapsed(pass_.window.start_s),
                elapsed(pass_.window.stop_s - pass_.window.start_s),
                _BLANK,
            ]
            for pass_ in self.passes[:MAX_PASSES]
        ]
        header = ["Pass", "Station", "AOS, UTC", "Elapsed", "Length", "Operator"]
        return Part("", header, rows, text="No pass is worked.", is_form=True)

    def sheet(self, pass_: Pass) -> Chapter:
        window = pass_.window
        parts = [self._steps(pass_)]
        if pass_.plan:
            parts.append(tracking_table(pass_, narrow=False))
        if pass_.of("contact"):
            parts += [self._readings(pass_), *self._go_no_go(pass_)]
        if commands := pass_.of("command_sent"):
            parts.append(self._commands(commands))
        parts += [self._contingencies(), _sign_off(self._mission.name, pass_)]
        title = f"Pass {pass_.number} of {len(self.passes)}: {window.station}"
        return Chapter(f"{title}, {self.utc(window.start_s)} UTC", parts, starts_page=True)

    def _steps(self, pass_: Pass) -> Part:
        window = pass_.window
        contacts = pass_.of("contact")
        commands = len(pass_.of("command_sent"))
        before_s = max(0.0, window.start_s - 120)
        steps = [(before_s, "Review the commands that wait, and any proposed upload.", "")]
        if contacts:
            heard_s = contacts[0].t_s
            steps += [
                (
                    window.start_s,
                    "Confirm that telemetry comes.",
                    f"by {self._time_of_day(heard_s + 60)}",
                ),
                (heard_s, "Write down the readings, and make the go/no-go checks.", ""),
            ]
            if frame_period_s(self._scope):
                steps.append((heard_s, "Review the recorded housekeeping, and its alarms.", ""))
            if commands:
                steps.append(
                    (heard_s, "Confirm that each command has run or is on board.", f"{commands}")
                )
            if math.isfinite(window.peak):
                highest = f"{math.degrees(window.peak):.0f} deg"
                steps.append((max(heard_s, window.peak_s), "Check the highest elevation.", highest))
        else:
            steps.append((window.start_s, "Listen.", "no signal"))
        steps.append(
            (window.stop_s, "At LOS, write down the data received.", self._expected_volume(pass_))
        )
        rows = [
            [str(number), self._time_of_day(t_s), step, expected, _BLANK, _BOX]
            for number, (t_s, step, expected) in enumerate(steps, start=1)
        ]
        return Part("Steps", ["Step", "At", "Do", "Expected", "Actual", "Done"], rows, is_form=True)

    def _expected_volume(self, pass_: Pass) -> str:
        volume = _volume(pass_)
        alike = [
            (other, other)
            for number, other in self._volumes.items()
            if number != pass_.number and abs(other - volume) <= _ALIKE_PART * volume
        ]
        info = SignalInfo("", "kB")
        return " ".join(expected_number(volume, volume, alike, info).words(info))

    def _readings(self, pass_: Pass) -> Part:
        housekeeping = self._scope.housekeeping
        signals = {name: info for name, info in housekeeping.items() if name not in _NOT_COMPARED}
        expected = expected_in(pass_.number, self._ranges, signals)
        rows = [[name, *expected[name].words(info), _BLANK, _BOX] for name, info in signals.items()]
        header = ["Signal", "Expected", "Tolerance", "Actual", "Within"]
        return Part("Readings, at any time in the contact", header, rows, is_form=True)

    def _go_no_go(self, pass_: Pass) -> list[Part]:
        rows = [
            [
                call.name,
                call.check.go,
                call.call.upper(),
                _BLANK,
                call.check.otherwise or "Call the flight director.",
            ]
            for call in self._summaries[pass_.number].calls
        ]
        header = ["Check", "Go if", "Expected", "Actual", "On a no-go"]
        return [Part("Go/no-go", header, rows, is_form=True)] if rows else []

    def _commands(self, commands: list[Event]) -> Part:
        rows = []
        for command in commands:
            tag_s = command.values.get("tag_s")
            _, _, words = command.detail.partition(" ")  # Its number depends on what else is sent.
            rows.append([words, "on arrival" if tag_s is None else self.utc(tag_s), _BOX, _BOX])
        return Part("Commands", ["Command", "To run, UTC", "Sent", "Confirmed"], rows, is_form=True)

    def _contingencies(self) -> Part:
        rows = [[when, then] for when, then in self._mission.ground.contingencies.items()]
        rows += [
            ["No signal", "Keep listening until LOS. Commands still go up, unconfirmed."],
            [
                "A reading is out of tolerance",
                "Plot its history, and note when it left its course.",
            ],
            [
                "A command is rejected or lost",
                "Read the reason. Send it again if that is put right.",
            ],
        ]
        return Part("Contingencies", ["If", "Then"], rows)


def _volume(pass_: Pass) -> float:
    return sum(event.values["pass_volume"] for event in pass_.of("pass_end"))


def _sign_off(name: str, pass_: Pass) -> Part:
    rows = [[role, _BLANK, _BLANK, _BLANK] for role in ("Operator", "Flight director")]
    return Part(
        f"Sign-off of pass {pass_.number}: {name}",
        ["Role", "Name", "Signature", "Time, UTC"],
        rows,
        is_form=True,
    )
