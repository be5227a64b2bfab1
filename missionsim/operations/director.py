"""Plays the timeline: notes to the log, commands to the team, and faults into everything."""

from missionsim.mission.timeline import Entry
from missionsim.operations.commands import FlightCommand, GroundCommand
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine
from missionsim.operations.events import ON_THE_GROUND, Event
from missionsim.operations.faults import Fault, Health, LostUpload
from missionsim.operations.uplink import Uplink


class Director:
    def __init__(self, engine: Engine, computer: Computer, uplink: Uplink) -> None:
        self._engine, self._computer, self._uplink = engine, computer, uplink
        self._active: list[Fault] = []
        self._entries = 0
        self._unplayed: dict[int, Entry] = {}

    def add(self, entry: Entry) -> None:
        """Take an entry, before the run or in a pause. At one instant they act in this order."""
        self._entries += 1
        if not entry.enabled:
            return
        self._unplayed[self._entries] = entry
        when, rank, seen = entry.at.read(self._engine.scope), self._entries, 0
        if not (awaited := when.event):
            self._book(entry, rank, self._engine.seconds(when))
            return

        def notice(event: Event) -> None:
            nonlocal seen
            seen += (match := awaited.matches(event))
            if match and (awaited.ordinal == 0 or seen == (awaited.ordinal or 1)):
                self._book(entry, rank, event.t_s + when.after_s)

        self._engine.listeners.append(notice)

    def close(self) -> None:
        """Log the entries that never acted, so that nobody takes a fault for survived."""
        for entry in self._unplayed.values():
            self._engine.log("faults", "never_played", "", f"'{entry.words()}' at '{entry.at}'")
        self._unplayed = {}

    def _book(self, entry: Entry, rank: int, first_s: float, done: int = 0) -> None:
        shift_s = done * (entry.every or 0)

        def act() -> None:
            self._act(entry, rank, shift_s)
            if entry.every and done + 1 != entry.times:
                self._book(entry, rank, first_s, done + 1)

        self._engine.first_at(first_s + shift_s, rank, act)

    def _act(self, entry: Entry, rank: int, shift_s: float) -> None:
        engine = self._engine
        self._unplayed.pop(rank, None)
        if isinstance(entry, Fault):
            self._begin(entry, rank)
            return
        if entry.note:
            # A note that follows something on board is no news on the ground until that is.
            awaited = entry.at.read(engine.scope).event
            cause = awaited and next(e.actor for e in reversed(engine.events) if awaited.matches(e))
            actor = "timeline" if cause in (None, *ON_THE_GROUND) else "script"
            engine.log(actor, "note", "", entry.note)
        if isinstance(entry, GroundCommand):
            entry.tell(self._uplink)
        elif isinstance(entry, FlightCommand):
            self._uplink.queue(entry, entry.tag_s(engine, shift_s))

    def _begin(self, fault: Fault, rank: int) -> None:
        engine, ended = self._engine, False

        def end() -> None:
            nonlocal ended
            ended = True
            self._active.remove(fault)
            engine.log("faults", "fault_end", fault.words(), values={"entry": rank})
            self._apply()

        def after_a_loss(event: Event) -> None:
            if event.event == "contact_end" and self._uplink.lost_s >= start_s and not ended:
                end()

        self._active.append(fault)
        start_s = engine.now_s
        engine.log("faults", "fault", fault.words(), fault.note, values={"entry": rank})
        self._apply()
        if fault.span or fault.momentary:
            engine.first_at(start_s + (fault.span or 0), rank, end)
        elif isinstance(fault, LostUpload):
            engine.listeners.append(after_a_loss)

    def _apply(self) -> None:
        engine, computer, health = self._engine, self._computer, Health()
        for fault in self._active:
            fault.spoil(health)
        before, engine.health = engine.health, health
        engine.plant.degrade(health.parts)
        if health.clock_drift != before.clock_drift:
            computer.set_clock(computer.clock_error_s, health.clock_drift)
        if health.density != before.density:
            engine.alter_orbit(density=health.density)
        if health.computer_down != before.computer_down:
            computer.restart()
        engine.wake("link")
