"""The ground team: at each worked pass it takes the data down and sends commands up."""

from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import simpy

from missionsim.engine.behaviour import Procedure
from missionsim.engine.contact import Contact
from missionsim.engine.onboard.commands import Order
from missionsim.engine.onboard.computer import Computer
from missionsim.engine.onboard.sequencer import Sequencer
from missionsim.engine.planning import Planner, Upload
from missionsim.operations.schedule import PassSearch, fallback, next_contact
from missionsim.operations.uplink import COMMAND_BITS, Uplink

HOUSEKEEPING_S = 20.0
#: This long before a pass, it is found again if the orbit has changed.
PREPARE_S = 1800.0
#: The one reason for a missed pass that the team itself can tell.
STATION_OUT = "the station is out"


class Link(Enum):
    NONE = auto()
    #: Nothing is heard. The team sends its commands blind, but no plan.
    UP_ONLY = auto()
    TWO_WAY = auto()


@dataclass(frozen=True)
class Housekeeping:
    """A frame of readings, as it came down."""

    t_s: float
    values: dict[str, float]
    #: The time-tagged commands on board. A frame that was recorded does not list them.
    queue: tuple[Order, ...] = ()


class Team:
    def __init__(self, computer: Computer) -> None:
        self._engine = computer.engine
        self._computer = computer
        self._supply = computer.supply
        self._ground = self._engine.mission.ground
        self._planners = self._engine.find_all(Planner)
        for planner in self._planners:
            planner.passes_until = self._passes_until
        self.uplink = Uplink(self._engine, computer.uplink)
        #: The passes that it set out to work, and the one that it is at or waiting for.
        self.contacts: list[Contact] = []
        self.coming: Contact | None = None
        self.heard: Housekeeping | None = None
        #: Each is called with every frame of a contact, as it arrives.
        self.frame_listeners: list[Callable[[Housekeeping], None]] = []
        #: Whether the spacecraft is heard now, and whether it is heard or only in a fade.
        self.linked = False
        self._has_acquired = False
        self._bits_at_contact = 0.0
        #: The planners whose plans have gone up in this pass.
        self._uploaded: list[Planner] = []
        #: The last search for a pass: the one before, the count of orbit changes, and the answer.
        self._last_search: tuple[Contact | None, int, Contact | None] | None = None
        #: What is known of the passes, and the count of orbit changes for which that holds.
        self._pass_search = PassSearch(self._engine.world)
        self._searched_orbit = self._engine.orbit_changes

    def work(self) -> Procedure:
        """Work one pass after another. After one that is missed, try another station's."""
        engine = self._engine
        last: Contact | None = None
        missed = False
        while True:
            contact = self._following(last)
            if last and missed:
                until_s = contact.start_s if contact else engine.end_s
                spare = fallback(self._ground, self._search(), last, until_s, engine.end_s)
                contact = spare or contact
            self.coming = contact
            altered = engine.next("orbit")
            if not contact:
                yield altered
                continue
            yield engine.at(contact.start_s - PREPARE_S)
            yield engine.at(contact.start_s) | altered
            if not altered.triggered or engine.now_s >= contact.start_s - 1e-6:
                self.contacts.append(contact)
                last = contact
                missed = not (yield from self._pass(contact))

    def proposal(self) -> Upload | None:
        """Return the plan that would go up at the coming pass, on what is known now."""
        return next(filter(None, map(self._plan_of, self._planners)), None)

    def _plan_of(self, planner: Planner) -> Upload | None:
        engine = self._engine
        contact = self.coming
        if not contact or planner in self._uploaded:
            return None
        later = self._following(contact)
        start_s = max(engine.now_s, contact.start_s)
        until_s = later.start_s if later else start_s + self._ground.work_every
        frames = int(self._ground.uplink * (contact.stop_s - start_s) / COMMAND_BITS) - 2
        slots = min(engine.mission.flight.queue, frames)
        if slots < 1 or until_s <= contact.stop_s:
            return None
        return planner.plan(contact.stop_s, until_s, slots)

    def _passes_until(self, until_s: float) -> list[Contact]:
        engine = self._engine
        found = []
        contact = self.coming
        while contact and contact.start_s < until_s:
            found.append(contact)
            contact = next_contact(
                self._ground, self._search(), contact, engine.now_s, engine.end_s
            )
        return found

    def _search(self) -> PassSearch:
        """Return the search for passes. It starts afresh once the orbit has changed."""
        if self._searched_orbit != self._engine.orbit_changes:
            self._searched_orbit = self._engine.orbit_changes
            self._pass_search = PassSearch(self._engine.world)
        return self._pass_search

    def _following(self, last: Contact | None) -> Contact | None:
        engine = self._engine
        if not self._last_search or self._last_search[:2] != (last, engine.orbit_changes):
            found = next_contact(self._ground, self._search(), last, engine.now_s, engine.end_s)
            self._last_search = last, engine.orbit_changes, found
        return self._last_search[2]

    def _pass(self, contact: Contact) -> Generator[simpy.Event, Any, bool]:
        """Work a pass. Return whether the spacecraft was heard."""
        engine = self._engine
        los = engine.at(contact.stop_s)
        at_aos = self._downlinked_bits()
        heard = False
        self._announce(contact)
        while not los.processed:
            link = self._link_to(contact.station)
            if link is Link.TWO_WAY and any(each.trips_if_hailed() for each in engine.behaviours):
                # The transmitter comes on, and the power fails before it has sent a frame.
                self._supply.set_hailed(True)
                yield los | engine.next("link") | engine.after(engine.mission.flight.period)
                self._supply.set_hailed(False)
            elif link is Link.TWO_WAY:
                yield from self._contact(contact, los, "contact_resumed" if heard else "contact")
                heard = True
            elif link is Link.UP_ONLY:
                self._supply.set_hailed(True)
                yield from self._while_link_is(link, contact, los, [self._command(contact)])
                self._supply.set_hailed(False)
            else:
                yield los | engine.next("link")
        self._uploaded = []
        self._announce(None)
        if not heard:
            engine.log("team", "contact_missed", contact.station, self._why_unheard(contact))
        volume = {"pass_volume": self._downlinked_bits() - at_aos}
        engine.log("team", "pass_end", contact.station, values=volume)
        return heard

    def _announce(self, contact: Contact | None) -> None:
        for behaviour in self._engine.behaviours:
            behaviour.follow_pass(contact)

    def _why_unheard(self, contact: Contact) -> str:
        if contact.station in self._engine.health.stations_out:
            return STATION_OUT
        if self._computer.running and self._supply.can_transmit:
            return "the downlink never closed"
        return "no signal from the spacecraft"

    def _link_to(self, station: str) -> Link:
        if not self._computer.running or station in self._engine.health.stations_out:
            return Link.NONE
        is_heard = self._has_acquired or self._computer.downlink.is_open
        return Link.TWO_WAY if self._supply.can_transmit and is_heard else Link.UP_ONLY

    def _while_link_is(
        self, link: Link, contact: Contact, los: simpy.Event, jobs: Iterable[Procedure]
    ) -> Procedure:
        """Do these jobs until the link changes or the pass ends."""
        engine = self._engine
        processes = [engine.simpy.process(_until_interrupted(job)) for job in jobs]
        while self._link_to(contact.station) is link and not los.processed:
            yield los | engine.next("link")
        for process in processes:
            if process.is_alive:
                process.interrupt()

    def _contact(self, contact: Contact, los: simpy.Event, kind: str) -> Procedure:
        """Work the link. The transmitter stays on through a fade, and the jobs wait."""
        self._begin_hearing(contact, kind)
        jobs = (
            self._housekeeping(),
            self._downlink(contact),
            self._command(contact),
            self._follow_fades(contact),
        )
        yield from self._while_link_is(Link.TWO_WAY, contact, los, jobs)
        if self.linked:
            self._stop_hearing(contact, "" if los.processed else "; the link dropped")
        self._set_acquired(False)

    def _follow_fades(self, contact: Contact) -> Procedure:
        channel = self._computer.downlink
        while True:
            yield channel.next_change()
            yield self._engine.after(0.0)  # What was on its way down arrives first.
            if self._link_to(contact.station) is not Link.TWO_WAY:
                return
            if channel.is_open and not self.linked:
                self._begin_hearing(contact, "contact_resumed")
            elif self.linked and not channel.is_open:
                self._stop_hearing(contact, "; the downlink faded")

    def _begin_hearing(self, contact: Contact, kind: str) -> None:
        self._bits_at_contact = self._downlinked_bits()
        engine = self._engine
        values = self._readings()
        engine.log("team", kind, contact.station, values=values)
        self.linked = True
        engine.hold("in_contact", True)
        if not self._has_acquired:
            self._set_acquired(True)
        # The frame is sent by a transmitter that is on, so it has the loads as they now are.
        # The event had to be logged before they changed, and is completed within its instant.
        housekeeping = engine.scope.housekeeping.items()
        values.update({name: engine[name] for name, info in housekeeping if info.telemetered})
        self._receive(values)

    def _stop_hearing(self, contact: Contact, reason: str) -> None:
        volume_kb = (self._downlinked_bits() - self._bits_at_contact) / 8e3
        detail = f"{volume_kb:.1f} kB came down{reason}"
        self._engine.log("team", "contact_end", contact.station, detail)
        self.linked = False
        self._engine.hold("in_contact", False)

    def _set_acquired(self, has_acquired: bool) -> None:
        self._has_acquired = has_acquired
        self._no_plan_is_due()
        self._supply.set_hailed(has_acquired)

    def _readings(self) -> dict[str, float]:
        engine = self._engine
        values = {name: engine[name] for name in engine.scope.housekeeping}
        values["in_contact"] = 1.0
        # The ground finds this by setting the frame's time stamp beside its own clock.
        values["clock_error"] = round(values["elapsed"] - engine.now_s, 9)
        return values

    def _receive(self, values: dict[str, float]) -> None:
        engine = self._engine
        self.heard = Housekeeping(engine.now_s, values, engine.find(Sequencer).queued)
        for listener in self.frame_listeners:
            listener(self.heard)

    def _housekeeping(self) -> Procedure:
        while True:
            yield self._engine.after(HOUSEKEEPING_S) | self._engine.next("command_run")
            if self._computer.running and self._supply.can_transmit and self.linked:
                self._receive(self._readings())

    def _downlink(self, contact: Contact) -> Procedure:
        for behaviour in self._engine.behaviours:
            yield from behaviour.downlink(contact)

    def _downlinked_bits(self) -> float:
        return sum(behaviour.downlinked_bits for behaviour in self._engine.behaviours)

    def _command(self, contact: Contact) -> Procedure:
        """Send the commands that wait, and then a plan once one is due."""
        uplink = self.uplink
        while True:
            due = next((planner for planner in self._planners if planner.is_due), None)
            if uplink.waiting:
                yield from uplink.send_next()
            elif due and not uplink.held:
                due.is_due = False
                if upload := self._plan_of(due):
                    yield from self._upload(contact, upload)
                    self._uploaded.append(due)
            else:
                yield self._engine.next("uplink")

    def _no_plan_is_due(self) -> None:
        for planner in self._planners:
            planner.is_due = False

    def _upload(self, contact: Contact, upload: Upload) -> Procedure:
        engine = self._engine
        uplink = self.uplink
        orders = [uplink.order(command, tag_s, upload.modes) for command, tag_s in upload.commands]
        try:
            yield from uplink.channel.send(upload.frames * COMMAND_BITS)
        except simpy.Interrupt:
            for order in orders:
                uplink.reject(order, "the link dropped during the upload")
            raise
        upload.on_sent()
        engine.log("team", "upload", contact.station, f"{len(orders)} commands; {upload.note}")
        uplink.deliver(orders, plan_modes=upload.modes)


def _until_interrupted(job: Procedure) -> Procedure:
    with suppress(simpy.Interrupt):
        yield from job
