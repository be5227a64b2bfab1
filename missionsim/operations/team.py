"""The ground team: at each worked pass it takes the data down and sends commands up."""

from collections import Counter
from collections.abc import Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import simpy

from missionsim.ground.data import Burst, Downlink, Plan
from missionsim.operations.analysts import Analysts
from missionsim.operations.computer import Computer
from missionsim.operations.engine import Engine, Procedure
from missionsim.operations.recorder import burst_bits
from missionsim.operations.schedule import Contact, fallback, next_contact
from missionsim.operations.uplink import COMMAND_BITS, Uplink

HOUSEKEEPING_S = 20.0
#: This long before a pass, it is found again if the orbit has changed.
PREPARE_S = 1800.0


class Link(Enum):
    NONE = auto()
    #: The transmitter is off. The team sends its commands blind, but no plan.
    UP_ONLY = auto()
    TWO_WAY = auto()


@dataclass(frozen=True)
class Housekeeping:
    """The on-board signals, as they came down."""

    t_s: float
    values: dict[str, float]


class Team:
    def __init__(self, engine: Engine, computer: Computer, uplink: Uplink) -> None:
        self._engine, self._computer, self.uplink = engine, computer, uplink
        self._ground = engine.mission.ground
        self.analysts = Analysts(engine) if self._ground.determination else None
        #: The passes that it set out to work, and the one that it is at or waiting for.
        self.contacts: list[Contact] = []
        self.coming: Contact | None = None
        self.heard: Housekeeping | None = None
        self.linked = self._plan_due = self._uploaded = False
        self._after: tuple[Contact | None, int, Contact | None] | None = None

    def work(self) -> Procedure:
        engine = self._engine
        last: Contact | None = None
        missed = False
        while True:
            contact = self._following(last)
            if last and missed:
                until_s = contact.start_s if contact else engine.end_s
                spare = fallback(self._ground, engine.world, last, until_s, engine.end_s)
                contact = spare or contact
            self.coming = contact
            altered = engine.next("orbit")
            if not contact:
                yield altered
                continue
            yield engine.at(contact.start_s - PREPARE_S)
            yield engine.at(contact.start_s) | altered
            if not altered.triggered or engine.now_s >= contact.start_s - 1e-6:
                self.contacts.append(last := contact)
                missed = not (yield from self._pass(contact))

    def proposal(self) -> Plan | None:
        """Return the plan that would go up at the coming pass, on what is known now."""
        contact, engine = self.coming, self._engine
        if not (contact and self.analysts and self._ground.alignment) or self._uploaded:
            return None
        later, start_s = self._following(contact), max(engine.now_s, contact.start_s)
        until_s = later.start_s if later else start_s + self._ground.work_every
        room = int(self._ground.uplink * (contact.stop_s - start_s) / COMMAND_BITS) - 2
        slots = min(engine.mission.flight.queue, room)
        if slots < 1 or until_s <= contact.stop_s:
            return None
        return self.analysts.dynamics.plan(contact.stop_s, until_s, slots)

    def _following(self, last: Contact | None) -> Contact | None:
        engine = self._engine
        if not self._after or self._after[:2] != (last, engine.orbit_changes):
            found = next_contact(self._ground, engine.world, last, engine.now_s, engine.end_s)
            self._after = last, engine.orbit_changes, found
        return self._after[2]

    def _pass(self, contact: Contact) -> Generator[simpy.Event, Any, bool]:
        """Work a pass. Return whether the spacecraft was heard."""
        engine = self._engine
        recorder = self._computer.recorder
        los = engine.at(contact.stop_s)
        at_aos = recorder.downlinked
        heard = False
        while not los.processed:
            link = self._link_to(contact.station)
            if link is Link.TWO_WAY:
                yield from self._contact(contact, los, "contact_resumed" if heard else "contact")
                heard = True
            elif link is Link.UP_ONLY:
                self._computer.bus.set_hailed(True)
                yield from self._while_link_is(link, contact, los, [self._command(contact)])
                self._computer.bus.set_hailed(False)
            else:
                yield los | engine.next("link")
        self._uploaded = False
        if not heard:
            out = contact.station in engine.health.stations_out
            reason = "the station is out" if out else "no signal from the spacecraft"
            engine.log("team", "contact_missed", contact.station, reason)
        volume = {"pass_volume": recorder.downlinked - at_aos}
        engine.log("team", "pass_end", contact.station, values=volume)
        return heard

    def _link_to(self, station: str) -> Link:
        if not self._computer.running or station in self._engine.health.stations_out:
            return Link.NONE
        return Link.TWO_WAY if self._computer.bus.can_transmit else Link.UP_ONLY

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
        engine = self._engine
        recorder = self._computer.recorder
        before = recorder.downlinked
        self._listen()
        assert self.heard
        engine.log("team", kind, contact.station, values=self.heard.values)
        self._set_linked(True)
        jobs = (self._housekeeping(), self._downlink(contact), self._command(contact))
        yield from self._while_link_is(Link.TWO_WAY, contact, los, jobs)
        detail = f"{(recorder.downlinked - before) / 8e3:.1f} kB came down"
        if not los.processed:
            detail += "; the link dropped"
        engine.log("team", "contact_end", contact.station, detail)
        self._set_linked(False)

    def _set_linked(self, linked: bool) -> None:
        self.linked = linked
        self._plan_due = False
        self._engine.hold("in_contact", linked)
        self._computer.bus.set_hailed(linked)

    def _listen(self) -> None:
        engine = self._engine
        values = {
            name: engine[name] for name, info in engine.scope.signals.items() if info.on_board
        }
        values["in_contact"] = 1.0
        # The ground finds this by setting the frame's time stamp beside its own clock.
        values["clock_error"] = round(values["elapsed"] - engine.now_s, 9)
        self.heard = Housekeeping(engine.now_s, values)

    def _housekeeping(self) -> Procedure:
        while True:
            yield self._engine.after(HOUSEKEEPING_S) | self._engine.next("command_run")
            if self._computer.running and self._computer.bus.can_transmit:
                self._listen()

    def _downlink(self, contact: Contact) -> Procedure:
        """Take the oldest bursts that the pass has room for, the rod's log, and the streams."""
        engine, recorder, rate = self._engine, self._computer.recorder, self._ground.downlink
        start_s, bits, count = engine.now_s, 0, 0
        for _, burst in recorder.bursts:
            if bits + burst_bits(burst) >= rate * (contact.stop_s - start_s):
                break
            bits, count = bits + burst_bits(burst), count + 1
        yield engine.after(bits / rate)
        bursts = [recorder.take_burst() for _ in range(count)]
        if self.analysts:
            self._hand_over(self.analysts, contact, start_s, bursts)
            engine.simpy.process(self._plan_when_ready(contact))
        yield from recorder.play(rate, contact.stop_s)

    def _hand_over(
        self, analysts: Analysts, contact: Contact, start_s: float, bursts: list[Burst]
    ) -> None:
        engine, computer, rules = self._engine, self._computer, self._ground.alignment
        log, computer.sequencer.rod_log = computer.sequencer.rod_log, []
        firings = [activity for rod, activity in log if rules and rod == rules.rod]
        analysts.hand(Downlink(engine.now_s, bursts, firings, start_s, computer.mode))
        crossings: Counter[str] = Counter()
        for burst in bursts:
            crossings.update({name: len(times) for name, times in burst.crossings.items()})
        detail = f"{len(bursts)} bursts, {len(computer.recorder.bursts)} left on board"
        detail += "".join(f"; {count} crossings from {name}" for name, count in crossings.items())
        engine.log("team", "downlink", contact.station, detail)

    def _plan_when_ready(self, contact: Contact) -> Procedure:
        """Wait for this pass's own data, if it can be turned round before the pass ends."""
        engine = self._engine
        if (ready_s := engine.now_s + self._ground.turnaround) < contact.stop_s:
            yield engine.at(ready_s + 1e-6)
        self._plan_due = self.linked
        engine.wake("uplink")

    def _command(self, contact: Contact) -> Procedure:
        engine, uplink = self._engine, self.uplink
        while True:
            if uplink.waiting:
                yield from uplink.send_next()
            elif self._plan_due and not uplink.held:
                self._plan_due = False
                if self.analysts and (plan := self.proposal()):
                    yield from self._upload(self.analysts, contact, plan)
            else:
                yield engine.next("uplink")

    def _upload(self, analysts: Analysts, contact: Contact, plan: Plan) -> Procedure:
        engine, uplink = self._engine, self.uplink
        orders = [uplink.order(*timed, planned=True) for timed in analysts.commands(plan)]
        try:
            yield engine.after(
                (len(plan.firings) + len(plan.trims) + 1) * COMMAND_BITS / self._ground.uplink
            )
        except simpy.Interrupt:
            for order in orders:
                uplink.reject(order, "the link dropped during the upload")
            raise
        self._uploaded = True
        analysts.dynamics.sent(plan)
        engine.log("team", "upload", contact.station, f"{len(orders)} commands; {plan.note}")
        uplink.deliver(orders, plan=True)


def _until_interrupted(job: Procedure) -> Procedure:
    with suppress(simpy.Interrupt):
        yield from job
