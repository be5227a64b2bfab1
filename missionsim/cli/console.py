"""The rehearsal's live console."""

import math
import time
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.suggester import SuggestFromList
from textual.widgets import Footer, Input, RichLog, Static

from missionsim.ground.checks import CALLS
from missionsim.mission.problems import InputError
from missionsim.mission.timeline import CommandEntry
from missionsim.rehearsal import GroundView, Rehearsal
from missionsim.reports.passes import reading
from missionsim.reports.text import elapsed, printable

SPEEDS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600)
#: Skipping stops this long before AOS, to leave time to look at the proposed upload.
LEAD_S = 120.0
_COLOURS = dict(zip(CALLS, ("green", "yellow", "bold red"), strict=True))
_QUIET = ("burst", "mode_end", "pass_end", "aos", "los")
_ALARMS = ("command_rejected", "protection", "contact_missed", "reset", "overflow", "shed")
_USAGE = "COMMAND [TARGET [VALUE]] [for 5 min] [at +10 min]; Tab completes; help lists them"


class CommandLine(Input):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab", "app.complete", show=False)]


class Console(App[None]):
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #clock { padding: 0 1; background: $panel; height: auto; }
    #panels { height: 3fr; min-height: 8; }
    .panel, RichLog { border: round $primary; padding: 0 1; scrollbar-size-vertical: 1; }
    #left, #right { width: 1fr; }
    #estimate { height: auto; }
    RichLog { height: 1fr; min-height: 5; overflow-x: hidden; background: $background; }
    Input, Input:focus { border: none; height: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2,ctrl+p", "pause", "Pause", priority=True),
        Binding("f3", "speed(-1)", "Slower"),
        Binding("f4", "speed(1)", "Faster"),
        Binding("f5,ctrl+n", "skip", "Next pass"),
        Binding("f6", "order('approve_upload')", "Approve"),
        Binding("f7", "order('hold_upload')", "Hold"),
        Binding("ctrl+c,ctrl+q", "quit", "End", priority=True),
    ]

    def __init__(self, rehearsal: Rehearsal, speed: float) -> None:
        super().__init__()
        self.rehearsal, self.speed, self.paused = rehearsal, speed, False
        self._ticked = time.monotonic()
        self._words = {
            "pause": self.action_pause,
            "next": self.action_skip,
            "help": self._help,
            "quit": self.exit,
        }
        self._completions = [*rehearsal.completions(), *self._words, "speed "]

    def compose(self) -> ComposeResult:
        yield Static(id="clock")
        with Horizontal(id="panels"):
            yield VerticalScroll(
                Static(id="telemetry"), id="left", classes="panel", can_focus=False
            )
            with Vertical(id="right"):
                yield Static(id="estimate", classes="panel")
                yield VerticalScroll(
                    Static(id="upload"), id="plan", classes="panel", can_focus=False
                )
        yield RichLog(wrap=True, max_lines=2000, min_width=40)
        yield CommandLine(placeholder=_USAGE, suggester=SuggestFromList(self._completions))
        yield Footer()

    def on_mount(self) -> None:
        self.query_one("#estimate").border_title = "The ground's estimate"
        self.query_one(RichLog).border_title = "Log"
        self.query_one(RichLog).can_focus = False
        self.query_one(Input).focus()
        self._ticked = time.monotonic()
        self.set_interval(0.25, self._tick)
        self._show()

    def on_input_submitted(self, message: Input.Submitted) -> None:
        line, message.input.value = message.value.strip(), ""
        word, _, rest = line.partition(" ")
        if line in self._words:
            self._words[line]()
        elif word == "speed":
            if rest.replace(".", "", 1).isdecimal() and 0 < float(rest) <= 1e5:
                self.speed = float(rest)
            else:
                self._say("speed takes a number from 1 to 100000, like: speed 300", "red")
        elif line and not self.action_order(line):
            message.input.value, message.input.cursor_position = line, len(line)
        self._show()

    def action_order(self, line: str) -> bool:
        try:
            self.rehearsal.act(line)
        except (InputError, OSError) as error:
            self._say(f"Not taken: {error}", "red")
            return False
        self._show()
        return True

    def action_complete(self) -> None:
        box = self.query_one(Input)
        if not (found := [line for line in self._completions if line.startswith(box.value)]):
            return
        common = min(found, key=len)
        while not all(line.startswith(common) for line in found):
            common = common[:-1]
        if common == box.value and len(found) > 1:
            depth = box.value.count(" ") + (box.value in found)
            self._say(
                "  ".join(dict.fromkeys(w for f in found for w in f.split()[depth : depth + 1])),
                "dim",
            )
        box.value = common + " " * (common in found and not common.endswith(" "))
        box.cursor_position = len(box.value)

    def action_pause(self) -> None:
        self.paused = not self.paused
        self._show()

    def action_speed(self, step: int) -> None:
        self.speed = next((s for s in SPEEDS[::step] if (s - self.speed) * step > 0), self.speed)
        self._show()

    def action_skip(self) -> None:
        rehearsal = self.rehearsal
        if (
            aos_s := rehearsal.next_pass_s()
        ) >= rehearsal.mission.duration or aos_s - rehearsal.now_s <= LEAD_S + 1:
            rehearsal.advance(aos_s + 1e-3)
        else:
            rehearsal.advance(aos_s - LEAD_S)
        self.paused = True
        self._show()

    def _help(self) -> None:
        for name, kind in CommandEntry.kinds.items():
            self._say(f"{name}: {kind.__doc__}", "dim")
        self._say("Also: note TEXT, pause, speed N, next, quit", "dim")

    def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        if not self.paused and not self.rehearsal.over:
            self.rehearsal.advance(
                self.rehearsal.now_s + self.speed * min(self._ticked - before, 1)
            )
            self._show()

    def _say(self, text: str, style: str = "") -> None:
        self.query_one(RichLog).write(Text(printable(text), style))

    def _show(self) -> None:
        view = self.rehearsal.view()
        for e in (event for event in self.rehearsal.news() if event.event not in _QUIET):
            subject = "" if e.subject in e.detail else e.subject
            words = " ".join(filter(None, (e.event.replace("_", " "), subject, e.detail)))
            self._say(f"{elapsed(e.t_s):>9}  {words}", "red" if e.event in _ALARMS else "")
        age = f", {elapsed(view.now_s - view.heard.t_s)} old" if view.heard else ""
        self.query_one("#left").border_title = f"Telemetry{age}"
        self.query_one("#plan").border_title = "Upload: " + ("HELD" if view.held else "approved")
        panels = {
            "clock": self._clock,
            "telemetry": self._telemetry,
            "estimate": _estimate,
            "upload": _upload,
        }
        for name, content in panels.items():
            self.query_one(f"#{name}", Static).update(content(view))

    def _clock(self, view: GroundView) -> Text:
        utc = self.rehearsal.clock.utc([view.now_s])[0][:19].replace("T", " ")
        pace = ("PAUSED", "bold yellow") if self.paused else (f"x{self.speed:g}", "")
        link, contact = ("no more passes", ""), view.contact
        if self.rehearsal.over:
            pace = ("ENDED: Ctrl-C for the debrief", "bold yellow")
        elif contact and view.now_s < contact.start_s:
            link = (f"AOS {contact.station} in {elapsed(contact.start_s - view.now_s)}", "bold")
        elif contact:
            state = ("IN CONTACT", "bold green") if view.linked else ("NO SIGNAL", "bold red")
            link = (
                f"{state[0]} {contact.station}, LOS in {elapsed(contact.stop_s - view.now_s)}",
                state[1],
            )
        return Text.assemble(
            f"{utc} UTC  T+{elapsed(view.now_s)}  ", pace, "  ", (printable(link[0]), link[1])
        )

    def _telemetry(self, view: GroundView) -> Table | Text:
        if not view.heard:
            return Text("Nothing has come down yet.", "dim")
        grid = Table.grid(padding=(0, 1))
        checked = {name for call in view.calls for name in call.signals}
        for name, value in sorted(
            view.heard.values.items(), key=lambda item: item[0] not in checked
        ):
            if name not in ("elapsed", "in_contact"):
                call = max(
                    (c.call for c in view.calls if name in c.signals), key=CALLS.index, default=""
                )
                text = reading(value, self.rehearsal.scope.signals[name]) + f" {call.upper()}" * (
                    call in CALLS[1:]
                )
                grid.add_row(Text(name), Text(printable(text), _COLOURS.get(call, "")))
        return grid


def _estimate(view: GroundView) -> Text:
    if not (fix := view.belief):
        return Text("No state has been determined.", "dim")
    error, sigma, rate = map(math.degrees, (fix.axis_error, fix.sigma, fix.spin_rate))
    age, rough = elapsed(view.now_s - fix.epoch_s), "\nToo rough to issue" * (not fix.issued)
    return Text(
        f"Axis error {error:.2f} +- {sigma:.2f} deg\nSpin {rate:.2f} deg/s, {age} old{rough}"
    )


def _upload(view: GroundView) -> Text:
    lines = [f"Waiting: {order}" for order in view.waiting]
    lines += [
        f"{call.name}: {call.check.otherwise}"
        for call in view.calls
        if call.call == "no-go" and call.check.otherwise
    ]
    if view.proposal:
        note, commands = view.proposal
        lines.append(f"Proposed: {note}")
        lines += [f"{'arrival' if t is None else elapsed(t):>9} {words}" for words, t in commands]
    return Text(printable("\n".join(lines))) if lines else Text("Nothing is proposed.", "dim")
