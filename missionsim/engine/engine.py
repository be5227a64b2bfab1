"""The hybrid loop: SimPy owns time, and the compiled plant runs between its events.

The clock counts integer microseconds, so that equal times are equal. Events at one instant run in
the order in which they were scheduled, the timeline's first, then the orbit's, and all before the
plant's tick at that instant.

An actor logs an event before it changes anything, so the log's order is that of cause and effect.
What it changes has its new value from that instant. The trace gets two rows there: the old state
as it ended, a microsecond earlier, and the new state once all the instant's events are over.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import simpy

from missionsim.compiled.records import Array
from missionsim.compiled.vectors import Vector
from missionsim.engine.behaviour import Behaviour, Procedure
from missionsim.engine.events import KINDS, NOTICES, Event
from missionsim.engine.health import Health
from missionsim.engine.signals.block import BeforeEvents, Block, Samples, Sources
from missionsim.engine.signals.formulas import Declaration, formulas_of, held_names_of
from missionsim.engine.signals.held import Held
from missionsim.environment.world import Environment
from missionsim.expressions.phrases import thresholds
from missionsim.expressions.terms import Compare, Test
from missionsim.mission.model import MissionScope
from missionsim.mission.sections.timeline import When
from missionsim.plant.clock import ALARM, GUARD_TRIPPED, NOT_FINITE, REACHED, TOO_FAST, outside_band
from missionsim.plant.parameters import MIN_STEP_S
from missionsim.plant.physics import Physics
from missionsim.plant.plant import Band, Plant

Kind = TypeVar("Kind", bound=Behaviour)

#: Ranks for `appointment`. The timeline's entries are numbered from 1, and so lie between these.
PLANT_RANK = 0
ORBIT_RANK = 2**30
COMPUTER_RANK = ORBIT_RANK + 1

_BREAKDOWNS = {
    NOT_FINITE: "the state stopped being finite",
    TOO_FAST: f"the motion needed steps shorter than {MIN_STEP_S * 1e6:g} microseconds",
}


class _Appointment(simpy.Event):
    """A timeout that comes before every ordinary event of its instant."""

    def __init__(self, env: simpy.Environment, delay_us: float, rank: int) -> None:
        super().__init__(env)
        # SimPy has no public way to schedule an event by a priority of one's own. These two are
        # set as its Timeout sets them, so pyproject.toml bounds its version.
        self._ok = True
        self._value = None
        env.schedule(self, simpy.events.EventPriority(rank - 2**31), delay_us)


class Engine:
    """What every actor shares: the clock, the log, the plant and the environment.

    For each event of a `watched` kind, it keeps the state in which that happened. The signals in
    `followed` can be computed, even if nothing in the mission names them.
    """

    def __init__(
        self,
        scope: MissionScope,
        declarations: Sequence[Declaration],
        physics: Mapping[str, Physics],
        watched: Collection[str],
        followed: Collection[str] = (),
    ) -> None:
        self.scope = scope
        self.mission = scope.mission
        self.world = Environment(self.mission)
        self.plant = Plant(self.mission, self.world, physics, _traced_places(scope, followed))
        #: What acts for each subsystem.
        self.behaviours: list[Behaviour] = []
        self.simpy = simpy.Environment()
        #: Re-entry or a breakdown brings this forward.
        self.end_s = self.mission.duration
        #: Why the plant could not be integrated to the end, if it could not.
        self.breakdown: str | None = None
        self.events: list[Event] = []
        #: What actors hold. A name that no signal declares is an error.
        self.held = {name: Held() for name in held_names_of(declarations)}
        self.health = Health()
        #: A behaviour calls this when what it `impair`s has changed.
        self.health_changed: Callable[[], None] = lambda: None
        self.orbit_changes = 0
        self._sources = Sources(self.mission, self.world, formulas_of(declarations), self.held)
        #: Where each reading is found: the name of a held signal, or else a field of the plant.
        self._readings = {
            name: info.reading or info.place or name for name, info in scope.housekeeping.items()
        }
        self._next: dict[str, simpy.Event] = {}
        self._changes: dict[Held, simpy.Event] = {}
        self._listeners: dict[str, list[Callable[[Event], None]]] = defaultdict(list)
        self._guards: dict[simpy.Event, list[Band]] = {}
        self._watched = watched
        self._before_events: dict[int, Array] = {}
        self._changed_us = -1
        self.has_finished = False
        self.held["elapsed"].set(0.0, 0, 0.0, 1.0, None)

    def find_all(self, kind: type[Kind]) -> list[Kind]:
        """Return the behaviours of this class."""
        return [behaviour for behaviour in self.behaviours if isinstance(behaviour, kind)]

    def find(self, kind: type[Kind]) -> Kind:
        """Return the one behaviour of this class, which the mission must have."""
        (found,) = self.find_all(kind)
        return found

    # Time.

    @property
    def now_us(self) -> int:
        return int(self.simpy.now)

    @property
    def now_s(self) -> float:
        return self.simpy.now / 1e6

    def at(self, t_s: float) -> simpy.Event:
        """Return an event at this time, or now if that is past."""
        return self.simpy.timeout(self._delay_us(t_s)) if self._comes(t_s) else self.simpy.event()

    def after(self, span_s: float) -> simpy.Event:
        return self.at(self.now_s + span_s)

    def appointment(self, t_s: float, rank: int) -> simpy.Event:
        """Return an event at this time that comes before those of `at`, in the order of `rank`."""
        if not self._comes(t_s):
            return self.simpy.event()
        return _Appointment(self.simpy, self._delay_us(t_s), rank)

    def _comes(self, t_s: float) -> bool:
        return not t_s > self.end_s + 1e-7

    def _delay_us(self, t_s: float) -> float:
        return max(0, round(t_s * 1e6) - self.simpy.now)

    def first_at(self, t_s: float, rank: int, action: Callable[[], None]) -> None:
        """Act at an appointment."""
        self.appointment(t_s, rank).callbacks.append(lambda _: action())

    def seconds(self, when: When) -> float:
        return self.world.clock.since_epoch(when.utc) if when.utc else when.after_s

    # The log, and the signals.

    def next(self, kind: str) -> simpy.Event:
        """Return an event for the next time that this kind is logged, or this notice is given."""
        _check_declared(kind)
        return self._next.setdefault(kind, self.simpy.event())

    def next_change(self, name: str) -> simpy.Event:
        """Return an event for the next time that an actor changes what it holds by this name."""
        return self._changes.setdefault(self.held[name], self.simpy.event())

    def wake(self, kind: str) -> None:
        """Trigger `next(kind)` with nothing logged."""
        _check_declared(kind)
        if kind in self._next:
            self._next.pop(kind).succeed()

    def listen(self, kinds: Collection[str], listener: Callable[[Event], None]) -> None:
        """Call `listener` with every event of these kinds, as it is logged."""
        for kind in kinds:
            _check_declared(kind)
            self._listeners[kind].append(listener)

    def log(self, actor: str, kind: str, subject: str = "", detail: str = "", **more: Any) -> None:
        """Add an event to the log, before anything that it causes. `more` are its other fields."""
        if kind in self._watched and not self.has_finished:
            self._before_events[len(self.events)] = self.plant.row_at(self.now_us)
        event = Event(self.now_s, actor, kind, subject, detail, **more)
        self.events.append(event)
        self.wake(kind)
        for listener in self._listeners[kind]:
            listener(event)

    def hold(self, name: str, value: float, slope: float = 0.0, bound: float | None = None) -> None:
        """Set a signal that is not the plant's. It changes by `slope` until it meets `bound`."""
        held = self.held[name]
        if (value, slope) != (held.value(self.now_s), held.slope):
            self.before_change()
            held.set(self.now_s, len(self.events), value, slope, bound)
            if held in self._changes:
                self._changes.pop(held).succeed()

    def held_value(self, name: str) -> float:
        """Return the true value of a signal that an actor holds."""
        return self.held[name].value(self.now_s)

    def __getitem__(self, name: str) -> float:
        """Return a signal as flight software, or its housekeeping, has it."""
        reading = self._readings[name]
        return self.held_value(reading) if reading in self.held else self.plant.read(reading)

    def truth_now(self) -> Samples:
        """Return every signal's true value at this instant, for a trainer. It changes nothing."""
        row = self.plant.row_at(max(self.now_us, self.plant.now_us))
        return Samples(self._sources, self.plant.trace.by_name(row[:, None]))

    # Changing the plant and the orbit.

    def before_change(self) -> None:
        """Record the state that now ends. Call this before a load is switched."""
        if self._changed_us != self.now_us:
            self._changed_us = self.now_us
            self.plant.trace.add(self.plant.settle_loads(self.now_us), self.now_us - 1)
            self._pass_on_alarm()

    def interrupt_plant(self) -> None:
        """Call this before any other change to the plant that is to act at once."""
        self.before_change()
        self.plant.cut_step(self.now_us)
        self._pass_on_alarm()

    def refresh_plant(self) -> None:
        """Have a change to a subsystem's state show at once. Call `interrupt_plant` before it."""
        self.plant.refresh()
        self._pass_on_alarm()

    def _pass_on_alarm(self) -> None:
        if self.plant.take_alarm():
            t_s = max(self.now_us, self.plant.now_us) / 1e6
            self.first_at(t_s, PLANT_RANK, lambda: self.wake("alarm"))

    def alter_orbit(
        self,
        density: float | None = None,
        thrust: Vector | None = None,
        kick: Vector | None = None,
        drag_area: float | None = None,
    ) -> None:
        """Change the density factor, the thrust or the area from now on, or add a velocity."""
        self.world.alter(self.now_s, density, thrust, kick, drag_area)
        self.plant.reread_environment()
        self.orbit_changes += 1
        self.wake("orbit")

    # Waiting on the plant.

    def leaves(self, bands: list[Band]) -> simpy.Event:
        """Return an event for when a field of the plant is outside its band."""
        event = self.simpy.event()
        if bands:
            self._guards[event] = bands
            self._set_guards()
        return event

    def forget(self, guard: simpy.Event) -> None:
        if guard in self._guards:
            del self._guards[guard]
            self._set_guards()

    def may_change(self, tests: list[Test], *others: simpy.Event) -> Procedure:
        """Wait until any of these on-board tests may have turned, or for one of these events."""
        waits = list(others)
        bands: list[Band] = []
        for part in (part for test in tests for part in test.parts()):
            name, edges = thresholds(part) if isinstance(part, Compare) else (part.signals[0], ())
            reading = self._readings[name]
            value = self[name]
            if reading not in self.held:
                # A flag turns wherever it leaves its value.
                bands += [(reading, *_band_about(value, edge)) for edge in edges or (value,)]
                continue
            waits.append(self.next_change(reading))
            if slope := self.held[reading].slope:
                times_s = ((edge - value) / slope for edge in edges)
                waits += [self.after(time_s + 1e-6) for time_s in times_s if time_s >= 0]
        guard = self.leaves(bands)
        yield self.simpy.any_of([guard, *waits])
        self.forget(guard)

    def _set_guards(self) -> None:
        self.plant.guard([band for bands in self._guards.values() for band in bands])

    def _wake_guards(self) -> None:
        for event, bands in list(self._guards.items()):
            if any(outside_band(self.plant.read(name), *band) for name, *band in bands):
                self.forget(event)
                self.at(self.plant.now_us / 1e6).callbacks.append(event.trigger)

    # Running.

    def fly(self, observe: Callable[[Block], None], until_s: float = math.inf) -> None:
        """Run to the end, or pause just before `until_s`, handing over every step in blocks.

        A pause changes nothing.
        """
        pause_us = round(until_s * 1e6) if until_s < self.end_s else math.inf
        while not self.has_finished:
            if self.plant.trace.full:
                observe(self._block(self.plant.rows()))
                self.plant.trace.restart()
            end_us = round(self.end_s * 1e6)
            due_us = self.simpy.peek()
            target_us = int(min(due_us, pause_us, end_us))
            if not self._advance(target_us):
                if self.breakdown:
                    self._finish(observe)
            elif target_us == pause_us:
                return
            elif due_us <= end_us:
                self._run_instant(target_us)
            elif self.plant.trace.last_us < end_us:
                # The state at the very end gets a row, with the tick that falls there if one does.
                self.plant.cut_step(end_us)
                if self.plant.take_alarm():
                    self.first_at(self.end_s, PLANT_RANK, lambda: self.wake("alarm"))
                elif not self.plant.trace.full:
                    self.plant.advance(end_us + 1)
            else:
                self._finish(observe)

    def stop_soon(self) -> None:
        """End the run as early as it can be."""
        self.end_s = min(self.end_s, max(self.now_us, self.plant.now_us) / 1e6)

    def _advance(self, until_us: int) -> bool:
        """Run the plant toward this time. Return whether it got there with nothing to report."""
        if self.plant.now_us >= until_us:
            return True
        reason = self.plant.advance(until_us)
        if reason == GUARD_TRIPPED:
            self._wake_guards()
        elif reason == ALARM:
            self._pass_on_alarm()
        elif reason in _BREAKDOWNS:
            self.breakdown = _BREAKDOWNS[reason]
            self.end_s = max(self.now_us, self.plant.trace.last_us) / 1e6
        return reason == REACHED

    def _run_instant(self, t_us: int) -> None:
        """Run all the events at this time, and record the state that they leave."""
        while self.simpy.peek() == t_us:
            self.simpy.step()
        # A step that starts here writes its own row, as does the end of the run.
        ended = t_us >= round(self.end_s * 1e6)
        if self._changed_us == t_us and self.plant.inside_step(t_us) and not ended:
            self.plant.trace.add(self.plant.row_at(t_us), t_us)

    def _finish(self, observe: Callable[[Block], None]) -> None:
        """Hand over the last block, in which the last row is a step too, if of no length."""
        rows = self.plant.rows()
        rows = {name: np.append(values, values[..., -1:], -1) for name, values in rows.items()}
        rows["t"][-1] = max(rows["t"][-1], round(self.end_s * 1e6) / 1e6)
        self.has_finished = True
        observe(self._block(rows))

    def _block(self, rows: dict[str, Array]) -> Block:
        # A block may be read while the run goes on, so it shares nothing that will change.
        sources = self._sources.snapshot(float(rows["t"][0]))
        states = self._before_events
        self._before_events = {}
        before = None
        if states:
            trace = self.plant.trace.by_name(np.column_stack(list(states.values())))
            before = BeforeEvents(sources, trace, list(states))
        return Block(Samples(sources, rows), list(self.events), before)


def _check_declared(kind: str) -> None:
    """An actor that waited for a misspelt event would wait for ever, and say nothing."""
    if kind not in KINDS and kind not in NOTICES:
        raise KeyError(f"no event or notice is named {kind!r}")


def _traced_places(scope: MissionScope, followed: Collection[str]) -> list[str]:
    """Return the fields of the plant that signals need. Some cost time, and so wait to be named."""
    mission = scope.mission
    checks = mission.judged_text
    exported = {*mission.output.signal_names(scope), *followed}
    return [
        info.place
        for name, info in scope.signals.items()
        if info.place and (not info.traced_on_demand or name in checks or name in exported)
    ]


def _band_about(value: float, edge: float) -> tuple[float, float]:
    """Return the values that lie on the same side of an edge as this one."""
    if math.isnan(value) or value == edge:
        return value, value
    if value > edge:
        return math.nextafter(edge, math.inf), math.inf
    return -math.inf, math.nextafter(edge, -math.inf)
