"""The hybrid loop: SimPy owns time, and the compiled plant runs between its events.

The clock counts integer microseconds, so that equal times are equal. Events at one instant run in
the order in which they were scheduled, the timeline's first, and before the plant's tick at that
instant. What an actor changes takes effect at the next tick.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

import simpy

from missionsim.compiled.vectors import Vector
from missionsim.environment.world import Environment
from missionsim.mission.expression import thresholds
from missionsim.mission.model import Mission
from missionsim.mission.terms import Compare, Test
from missionsim.mission.timeline import When
from missionsim.operations.block import Block, Held
from missionsim.operations.events import Event
from missionsim.operations.faults import Health
from missionsim.operations.signals import formulas_of, scope_of
from missionsim.plant.plant import Plant

Procedure: TypeAlias = Generator[simpy.Event, Any, None]


class _Appointment(simpy.Event):
    def __init__(
        self, env: simpy.Environment, delay_us: float, rank: int, action: Callable[[], None]
    ):
        super().__init__(env)
        self._ok, self._value = True, None  # As simpy.Timeout does.
        self.callbacks.append(lambda _: action())
        env.schedule(self, simpy.events.EventPriority(rank - 2**31), delay_us)


class Engine:
    """What every actor shares: the clock, the log, the plant and the environment."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.scope = mission, scope_of(mission)
        self._formulas = formulas_of(mission)
        self._places = {n: info.place for n, info in self.scope.signals.items() if info.place}
        self.world = Environment(mission)
        self.plant = Plant(mission, self.world, list(self._places.values()))
        self.simpy = simpy.Environment()
        #: Re-entry brings this forward.
        self.end_s = mission.duration
        self.events: list[Event] = []
        self.held: dict[str, Held] = defaultdict(Held)
        self.listeners: list[Callable[[Event], None]] = []
        self.health, self.orbit_changes, self.in_view = Health(), 0, 0
        self._next: dict[str, simpy.Event] = {}
        self._guards: dict[simpy.Event, list[tuple[str, float, float]]] = {}
        self.hold("elapsed", 0.0, 1.0)

    @property
    def now_s(self) -> float:
        return self.simpy.now / 1e6

    def at(self, t_s: float) -> simpy.Event:
        """Return an event at this time, or now if that is past."""
        if t_s > self.end_s:
            return self.simpy.event()
        return self.simpy.timeout(max(0, round(t_s * 1e6) - self.simpy.now))

    def after(self, span_s: float) -> simpy.Event:
        return self.at(self.now_s + span_s)

    def seconds(self, when: When) -> float:
        return self.world.clock.since_epoch(when.utc) if when.utc else when.after_s

    def next(self, kind: str) -> simpy.Event:
        """Return an event for the next time that this kind is logged."""
        return self._next.setdefault(kind, self.simpy.event())

    def first_at(self, t_s: float, rank: int, action: Callable[[], None]) -> None:
        """Act at this time, before any actor does, and in the order of `rank`."""
        if t_s <= self.end_s:
            _Appointment(self.simpy, max(0, round(t_s * 1e6) - self.simpy.now), rank, action)

    def wake(self, kind: str) -> None:
        """Trigger `next(kind)` with nothing logged."""
        if kind in self._next:
            self._next.pop(kind).succeed()

    def log(self, actor: str, kind: str, subject: str = "", detail: str = "", **more: Any) -> None:
        self.events.append(event := Event(self.now_s, actor, kind, subject, detail, **more))
        self.wake(kind)
        for listener in self.listeners:
            listener(event)

    def hold(self, name: str, value: float, slope: float = 0.0) -> None:
        """Set a signal that is not the plant's."""
        if (value, slope) != (self[name], self.held[name].slope):
            self.held[name].set(self.now_s, value, slope)
            self.wake(f"signal {name}")

    def __getitem__(self, name: str) -> float:
        """Return an on-board signal."""
        if name in self._places:
            return self.plant.read(self._places[name])
        return self.held[name].value(self.now_s)

    def alter_orbit(
        self, density: float | None = None, thrust: Vector | None = None, kick: Vector | None = None
    ) -> None:
        self.world.alter(self.now_s, density, thrust, kick)
        self.plant.reread_environment()
        self.orbit_changes += 1
        self.wake("orbit")

    def leaves(self, bands: list[tuple[str, float, float]]) -> simpy.Event:
        """Return an event for when an on-board signal is outside its band."""
        event = self.simpy.event()
        self._guards[event] = [(self._places[name], low, high) for name, low, high in bands]
        self._set_guards()
        return event

    def may_change(self, tests: list[Test], *others: simpy.Event) -> Procedure:
        """Wait until any of these on-board tests may have turned, or for one of these events."""
        bands, held = (
            [],
            {name for test in tests for name in test.signals if name not in self._places},
        )
        for part in (part for test in tests for part in test.parts() if isinstance(part, Compare)):
            name, edges = thresholds(part)
            if name not in self._places and (slope := self.held[name].slope):
                waits = ((edge - self[name]) / slope for edge in edges)
                others += tuple(self.after(wait_s + 1e-6) for wait_s in waits if wait_s >= 0)
            for edge in edges if name in self._places else ():
                low = math.nextafter(edge, math.inf) if self[name] > edge else -math.inf
                high = math.nextafter(edge, -math.inf) if self[name] < edge else math.inf
                if math.isnan(self[name]):  # Any value at all is then a change.
                    low, high = math.inf, -math.inf
                bands.append((name, *((edge, edge) if self[name] == edge else (low, high))))
        guard = self.leaves(bands)
        yield self.simpy.any_of([guard, *(self.next(f"signal {n}") for n in sorted(held)), *others])
        self.forget(guard)

    def forget(self, guard: simpy.Event) -> None:
        self._guards.pop(guard, None)
        self._set_guards()

    def fly(self, observe: Callable[[Block], None], until_s: float = math.inf) -> None:
        """Run to the end, or pause just before `until_s`, handing over every step in blocks.

        The last tick may lie just past the end. A pause changes nothing.
        """
        period_us = round(self.mission.flight.period * 1e6)
        pause_us = round(until_s * 1e6) if until_s < self.end_s else math.inf
        while self.plant.now_us < (last_us := (end_us := round(self.end_s * 1e6)) + period_us):
            due = self.simpy.peek()
            if due <= min(self.plant.now_us, end_us) and due < pause_us:
                self.simpy.step()
                continue
            if self.plant.now_us >= pause_us:
                return
            if self.plant.advance(int(min(pause_us, due if due <= end_us else last_us))):
                self._wake_guards()
            if self.plant.full or self.plant.now_us >= last_us:
                known = (self.mission, self.world, self._formulas, self.held, self.events)
                observe(Block(*known, self.plant.take_trace(), self.plant.now_us / 1e6))

    def _set_guards(self) -> None:
        self.plant.guard([band for bands in self._guards.values() for band in bands])

    def _wake_guards(self) -> None:
        for event, bands in list(self._guards.items()):
            values = [(self.plant.read(name), low, high) for name, low, high in bands]
            if any(value < low or value > high for value, low, high in values):
                self.forget(event)
                self.at(self.plant.now_us / 1e6).callbacks.append(event.trigger)
