"""The entries of a timeline. The kinds of command and of fault are in `operations`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import model_validator

from missionsim.expressions.occurrence import Occurrence, parse_occurrence
from missionsim.expressions.phrases import Phrase
from missionsim.expressions.scope import Scope
from missionsim.inputs.instants import is_date, parse_instant
from missionsim.inputs.problems import Finding
from missionsim.inputs.units import YEAR_S, in_si
from missionsim.mission.section import Name, Variant, key, kind_named, misspelt_tag
from missionsim.mission.values import Period

MAX_REPEATS = 100_000
LONGEST_SPAN_S = 1000 * YEAR_S
#: Entries log these themselves, so one that followed each of them would never end.
_OWN_EVENTS = (
    "note",
    "fault",
    "fault_end",
    "command_queued",
    "reset",
    "upload_held",
    "upload_approved",
)
#: `DELAY after EVENT`, `when EVENT`, or an event by itself, which starts with a word or an ordinal.
_AFTER_EVENT = re.compile(
    r"(?i)(?:(?P<delay>.+?) after |(?:when|at|on|after) |(?=[a-z]{2}|\d+(?:st|nd|rd|th) ))"
    r"(?P<event>.+)"
)


@dataclass(frozen=True)
class When:
    """A time after separation, after an event or after a moment in UTC."""

    after_s: float = 0.0
    event: Occurrence | None = None
    utc: datetime | None = None
    #: Whether it counts from the entry's own time instead.
    relative: bool = False

    def fixed_s(self, epoch: datetime) -> float | None:
        """Return the time since separation, leap seconds aside, unless it depends on the run."""
        if self.event or self.relative:
            return None
        return (self.utc - epoch).total_seconds() if self.utc else self.after_s


def _span(text: str) -> float:
    """Return the seconds in a span such as `36 h` or `36:00:00`. Raises ValueError."""
    if clock := re.fullmatch(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
    span_s = in_si(text, "h")
    if span_s < 0:
        raise ValueError(f"{text!r} is negative")
    if span_s > LONGEST_SPAN_S:
        raise ValueError(f"{text!r} is more than 1000 years")
    return span_s


class Moment(Phrase):
    """`36 h`, `36:00:00`, a time in UTC, `when spinup ends` or `2 min after the third aos`."""

    def read(self, scope: Scope) -> When:
        text = " ".join(self.split())
        if is_date(text):
            utc = parse_instant(text)
            if utc < scope.mission.epoch:
                raise ValueError(f"{text} is before the epoch")
            return When(utc=utc)
        if re.search(r"(?i)\bbefore\b", text):
            raise ValueError("a time can follow an event, but cannot come before it")
        if match := _AFTER_EVENT.fullmatch(text):
            event = parse_occurrence(match["event"], scope.events)
            if event.ordinal == 0 and event.kind in _OWN_EVENTS:
                raise ValueError(f"an entry cannot follow each {event.kind}. Use 'every'.")
            delay_s = _span(match["delay"]) if match["delay"] else 0.0
            return When(after_s=delay_s, event=event)
        return When(after_s=_span(re.sub(r"^T ?\+ ?", "", text)))

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Check that it can be read, and warn if it is after the end of the run."""
        try:
            when = self.read(scope)
        except ValueError as error:
            yield Finding(str(error))
            return
        since_s = (when.utc - scope.mission.epoch).total_seconds() if when.utc else when.after_s
        if since_s > scope.mission.duration:
            yield Finding(f"{self} is after the end of the run", is_warning=True)


class TimeTag(Moment):
    """A time on the spacecraft's clock: elapsed, UTC, or `+10 min` from when it is queued."""

    def read(self, scope: Scope) -> When:
        if self.strip().startswith("+"):
            return When(_span(self.strip()[1:].strip()), relative=True)
        when = super().read(scope)
        if when.event:
            raise ValueError("a time tag is a time: elapsed, in UTC, or like '+10 min'")
        return when


class Entry(Variant):
    """An entry of a timeline: a note, a command or a fault."""

    at: Moment = key(
        "Time of the entry: elapsed, in UTC, or relative to an event. `each aos` repeats the"
        " entry at every such event."
    )
    every: Period | None = key("Interval at which the entry repeats.", None, ge=1)
    times: int | None = key(
        "Number of times that a repeating entry happens in all. If left out, it repeats until the"
        " run ends.",
        None,
        ge=1,
    )
    enabled: bool = key("If false, the entry stays in the timeline but does nothing.", True)
    note: str = key("Text to write in the event log.", "")

    @classmethod
    def choose(cls, data: Mapping[str, Any]) -> Any:
        """Return the kind of command or of fault that `data` names, or else `Entry` for a note."""
        families = (CommandEntry, FaultEntry)
        for family in families:
            if family.tag in data:
                return kind_named(family, data)
        for family in families:
            if misspelt_tag(family, data):
                return kind_named(family, data)
        return Entry

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if type(self) is Entry and not self.note:
            raise ValueError("give a 'note', a 'command' or a 'fault'")
        return self

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Check how it repeats."""
        if self.times and not self.every:
            yield Finding("this needs 'every'", ("times",))
        if self.every and min(self.times or 1e9, scope.mission.duration / self.every) > MAX_REPEATS:
            yield Finding(f"this repeats more than {MAX_REPEATS:,} times", ("every",))

    def words(self) -> str:
        """Return what it does, as an operator would type it."""
        return self.note


class CommandEntry(Entry):
    """A command. It is queued on the ground at `at`, and goes up at the next worked pass."""

    tag = "command"
    kinds: ClassVar[dict[str, Any]] = {}

    command: str = key("Name of the command, such as `set_mode`.")
    run_at: TimeTag | None = key(
        "Time tag at which the spacecraft runs the command. If left out, the command runs on"
        " arrival.",
        None,
    )

    def findings(self, scope: Scope) -> Iterator[Finding]:
        """Warn of a time tag that has passed before the command is even queued."""
        yield from super().findings(scope)
        if not self.run_at:
            return
        try:
            queued_s = self.at.read(scope).fixed_s(scope.mission.epoch)
            tag_s = self.run_at.read(scope).fixed_s(scope.mission.epoch)
        except ValueError:
            return  # Each reports that itself.
        if queued_s is not None and tag_s is not None and tag_s < queued_s:
            message = f"this is before 'at', {self.at}, so the spacecraft will reject the command"
            yield Finding(message, ("run_at",), is_warning=True)

    @classmethod
    def choices(cls, argument: str, mission: Any) -> list[str] | None:
        """Return the words that an argument can be, or None if it is not one of a few."""
        if argument not in cls.model_fields:
            return None
        annotation: Any = cls.model_fields[argument].annotation
        for each in (annotation, *get_args(annotation)):
            if get_origin(each) is Literal:
                return list(get_args(each))
            if isinstance(each, type) and issubclass(each, Name):
                return list(each.among(mission))
        return None


class FaultEntry(Entry):
    """A fault that a timeline injects."""

    tag = "fault"
    kinds: ClassVar[dict[str, Any]] = {}

    fault: str = key("Kind of fault, such as `dead` or `stuck`.")
    span: Period | None = key(
        "Duration of the fault. If left out, it lasts to the end of the run.", None, alias="for"
    )
