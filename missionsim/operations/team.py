"""The ground team: at each worked pass it takes the data down and sends a plan up."""

import math
from collections import deque

from missionsim.environment.geometry import angle_between
from missionsim.flight.laws.bdot import BdotDamping, BdotSpinup
from missionsim.flight.laws.fixed_dipole import FixedDipole
from missionsim.ground.data import Burst, Downlink, Plan, RodActivity
from missionsim.ground.dynamics import FlightDynamics
from missionsim.mission.flight_dynamics import Alignment
from missionsim.operations.computer import Command, Computer
from missionsim.operations.engine import Engine, Procedure
from missionsim.operations.recorder import burst_bits
from missionsim.operations.schedule import Contact
from missionsim.plant.sensors.horizon import Horizon

COMMAND_BITS = 128


class Team:
    def __init__(self, engine: Engine, computer: Computer, store: deque[Burst]) -> None:
        self._engine, self._computer, self._store = engine, computer, store
        self._ground = engine.mission.ground
        sensors = engine.mission.spacecraft.sensors.items()
        boresights = {name: s.axis for name, s in sensors if isinstance(s, Horizon)}
        self._dynamics = (
            FlightDynamics(engine.mission, engine.world, boresights)
            if self._ground.determination
            else None
        )
        #: Downlinks that are still being worked on.
        self._inbox: deque[Downlink] = deque()

    def work(self, contacts: list[Contact]) -> Procedure:
        engine, computer = self._engine, self._computer
        for n, contact in enumerate(contacts):
            yield engine.at(contact.start_s)
            if not computer.active:
                continue
            computer.in_contact = True
            computer.switch_loads()
            engine.log("team", "contact", contact.station)
            yield from self._downlink(contact)
            ready_s = engine.now_s + self._ground.turnaround
            if ready_s < contact.stop_s:
                yield engine.at(ready_s)
            self._process(engine.now_s)
            if self._ground.alignment:
                later = contacts[n + 1 : n + 2]
                until_s = later[0].start_s if later else engine.now_s + self._ground.work_every
                yield from self._upload(contact, until_s, self._ground.alignment)
            yield engine.at(contact.stop_s)
            computer.in_contact = False
            computer.switch_loads()
            if self._inbox and all(ready_s < c.start_s for c in contacts[n + 1 : n + 2]):
                yield engine.at(ready_s)
                self._process(ready_s)

    def _downlink(self, contact: Contact) -> Procedure:
        """Take the oldest bursts that the pass has room for, and the log of the rod."""
        engine, computer, rate = self._engine, self._computer, self._ground.downlink
        start_s, bits, bursts = engine.now_s, 0, []
        while self._store and bits + burst_bits(self._store[0]) <= rate * (
            contact.stop_s - start_s
        ):
            bursts.append(self._store.popleft())
            bits += burst_bits(bursts[-1])
        yield engine.after(bits / rate)
        rods = engine.mission.spacecraft.rods
        log = [
            RodActivity(c.start_s, c.stop_s, part * c.law.strength * rods[c.law.rod].dipole)
            for c, part in computer.history
            if isinstance(c.law, FixedDipole) and c.start_s < start_s
        ]
        computer.history[:] = [item for item in computer.history if item[0].start_s >= start_s]
        self._inbox.append(Downlink(engine.now_s, bursts, log, start_s, computer.mode))
        detail = f"{len(bursts)} bursts, {len(self._store)} left on board"
        engine.log("team", "downlink", contact.station, detail)

    def _process(self, now_s: float) -> None:
        while self._inbox and self._inbox[0].t_s + self._ground.turnaround <= now_s:
            downlink = self._inbox.popleft()
            if not self._dynamics:
                continue
            for start_s, chords in self._dynamics.chords(downlink):
                detail, count = f"from {start_s:.0f} s: {chords} chords", {"chords": chords}
                self._engine.log("team", "burst", "", detail, epoch_s=start_s, values=count)
            for fix in self._dynamics.receive(downlink):
                values = {f"axis_{c}": float(a) for c, a in zip("xyz", fix.axis, strict=True)}
                values |= {"spin_rate": fix.spin_rate, "axis_error": fix.axis_error}
                values["believed_axis_error"] = fix.axis_error
                apart = float(angle_between(fix.axis, fix.two_cone_axis))
                values |= {"two_cone_offset": apart, "rejected": fix.rejected}
                detail = (
                    f"at {fix.epoch_s:.0f} s the axis was {math.degrees(fix.axis_error):.2f}"
                    f" +- {math.degrees(fix.sigma):.2f} deg from the orbit normal;"
                    f" two cones differ by {math.degrees(apart):.2f} deg;"
                    f" {fix.used} crossings used, {fix.rejected} rejected"
                )
                self._engine.log(
                    "team", "determination", "", detail, epoch_s=fix.epoch_s, values=values
                )

    def _upload(self, contact: Contact, until_s: float, rules: Alignment) -> Procedure:
        engine, computer, rate = self._engine, self._computer, self._ground.uplink
        room = int(rate * (contact.stop_s - engine.now_s) / COMMAND_BITS) - 1
        slots = min(engine.mission.flight.queue, room)
        assert self._dynamics
        if slots < 1 or until_s <= contact.stop_s:
            return
        if not (plan := self._dynamics.plan(contact.stop_s, until_s, slots)):
            return
        commands = _commands(plan, rules)
        yield engine.after((len(commands) + 1) * COMMAND_BITS / rate)
        computer.load_queue(commands)
        self._dynamics.sent(plan)
        engine.log("team", "upload", contact.station, f"{len(commands)} commands; {plan.note}")
        if plan.enter_science and computer.mode == rules.mode:
            computer.enter(rules.science_mode, "by ground command")


def _commands(plan: Plan, rules: Alignment) -> list[Command]:
    commands = []
    for firing in plan.firings:
        held = {"law": "fixed_dipole", "rod": rules.rod, "strength": float(firing.sign)}
        commands.append(Command(firing.start_s, firing.stop_s, FixedDipole.model_validate(held)))
    for trim in plan.trims:
        kind, name = (
            (BdotSpinup, "bdot_spinup") if trim.direction > 0 else (BdotDamping, "bdot_damping")
        )
        law = kind.model_validate({"law": name, "rod": rules.spin_rod})
        commands.append(Command(trim.start_s, trim.stop_s, law))
    return sorted(commands, key=lambda command: command.start_s)
