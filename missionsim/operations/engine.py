"""The hybrid loop: SimPy owns time, and the compiled plant runs between its events.

The clock counts integer microseconds, so that equal times are equal. Events at one instant run in
the order in which they were scheduled, and before the plant's tick at that instant. What an actor
changes takes effect at the next tick.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Generator
from typing import Any, TypeAlias

import simpy

from missionsim.environment.world import Environment
from missionsim.mission.expression import thresholds
from missionsim.mission.model import Mission
from missionsim.mission.terms import Compare, Test
from missionsim.operations.block import Block, Held
from missionsim.operations.events import Event
from missionsim.operations.signals import ON_BOARD, formulas_of, scope_of
from missionsim.plant.plant import Plant

Procedure: TypeAlias = Generator[simpy.Event, Any, None]


class Engine:
    """What every actor shares: the clock, the log, the plant and the environment."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.scope = mission, scope_of(mission)
        self._formulas = formulas_of(mission)
        self.world = Environment(mission)
        self.plant = Plant(mission, self.world)
        self.simpy = simpy.Environment()
        #: Re-entry brings this forward.
        self.end_s = mission.duration
        self.events: list[Event] = []
        self.held: dict[str, Held] = defaultdict(Held)
        self._next: dict[str, simpy.Event] = {}
        self._guards: dict[simpy.Event, list[tuple[str, float, float]]] = {}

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

    def next(self, kind: str) -> simpy.Event:
        """Return an event for the next time that this kind is logged."""
        return self._next.setdefault(kind, self.simpy.event())

    def log(self, actor: str, kind: str, subject: str = "", detail: str = "", **more: Any) -> None:
        self.events.append(Event(self.now_s, actor, kind, subject, detail, **more))
        self._wake(kind)

    def hold(self, name: str, value: float) -> None:
        """Set a signal that is not the plant's."""
        if value != self.held[name].value:
            self.held[name].set(self.now_s, value)
            self._wake(f"signal {name}")

    def __getitem__(self, name: str) -> float:
        """Return an on-board signal."""
        return self.plant.read(ON_BOARD[name]) if name in ON_BOARD else self.held[name].value

    def leaves(self, bands: list[tuple[str, float, float]]) -> simpy.Event:
        """Return an event for when an on-board signal is outside its band."""
        event = self.simpy.event()
        self._guards[event] = [(ON_BOARD[name], low, high) for name, low, high in bands]
        self._set_guards()
        return event

    def may_change(self, tests: list[Test], *others: simpy.Event) -> Procedure:
        """Wait until any of these on-board tests may have turned, or for one of these events."""
        bands, held = [], {name for test in tests for name in test.signals if name not in ON_BOARD}
        for part in (part for test in tests for part in test.parts() if isinstance(part, Compare)):
            name, edges = thresholds(part)
            for edge in edges if name in ON_BOARD else ():
                low = math.nextafter(edge, math.inf) if self[name] > edge else -math.inf
                high = math.nextafter(edge, -math.inf) if self[name] < edge else math.inf
                bands.append((name, *((edge, edge) if self[name] == edge else (low, high))))
        guard = self.leaves(bands)
        yield self.simpy.any_of([guard, *(self.next(f"signal {n}") for n in sorted(held)), *others])
        self.forget(guard)

    def forget(self, guard: simpy.Event) -> None:
        self._guards.pop(guard, None)
        self._set_guards()

    def fly(self, observe: Callable[[Block], None]) -> None:
        """Run to the end, handing over every step. The last tick may lie just past the end."""
        period_us = round(self.mission.flight.period * 1e6)
        while self.plant.now_us < (last_us := (end_us := round(self.end_s * 1e6)) + period_us):
            due = self.simpy.peek()
            if due <= min(self.plant.now_us, end_us):
                self.simpy.step()
                continue
            if self.plant.advance(int(due) if due <= end_us else last_us):
                self._wake_guards()
            if self.plant.full or self.plant.now_us >= last_us:
                known = (self.mission, self.world, self._formulas, self.held, self.events)
                observe(Block(*known, self.plant.take_trace(), self.plant.now_us / 1e6))

    def _wake(self, kind: str) -> None:
        if kind in self._next:
            self._next.pop(kind).succeed()

    def _set_guards(self) -> None:
        self.plant.guard([band for bands in self._guards.values() for band in bands])

    def _wake_guards(self) -> None:
        for event, bands in list(self._guards.items()):
            values = [(self.plant.read(name), low, high) for name, low, high in bands]
            if any(value < low or value > high for value, low, high in values):
                self.forget(event)
                self.at(self.plant.now_us / 1e6).callbacks.append(event.trigger)
