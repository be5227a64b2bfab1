"""What the forms of check share. Each sees every step of the run, and keeps what decides it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Protocol

import numpy as np

from missionsim.compiled.records import Array
from missionsim.mission.requirements import Requirement
from missionsim.mission.section import Scope
from missionsim.mission.terms import SURE, Compare, Constant, Signal, Term, Test
from missionsim.operations.events import Event
from missionsim.verification.outcome import Panel
from missionsim.verification.series import Series, Spans

#: Times closer than this are the same: the clock counts microseconds.
INSTANT_S = 1e-7


class Steps(Protocol):
    """A stretch of the run. Each step's values hold from its time until the next one's."""

    t: Array
    #: The end of the last step.
    stop_s: float
    #: All that have been logged so far.
    events: Sequence[Event]

    @property
    def sparse(self) -> "Steps": ...

    def __getitem__(self, name: str) -> Array: ...


@dataclass(frozen=True)
class Setting:
    """What a check knows before the run."""

    scope: Scope
    duration_s: float
    orbit_s: float
    #: The flight period. What an event changes shows at the next tick.
    tick_s: float
    #: Asks for a term's envelope to be kept, and returns it.
    envelope: Callable[[Term], Series]
    #: The spans in each envelope.
    resolution: int


@dataclass(frozen=True)
class Figures:
    """In SI units, to be shown in `unit`."""

    quantity: str = ""
    measured: float = math.nan
    limit: float = math.nan
    margin: float = math.nan
    unit: str = ""
    time_s: float | None = None


@dataclass(frozen=True)
class Judgement:
    verdict: str
    figures: Figures = Figures()
    note: str = ""
    violations: Sequence[tuple[float, float]] = ()
    panels: Sequence[Panel] = field(default=(), compare=False)
    deadline_s: float | None = None


class Check:
    def __init__(self, rule: Requirement, setting: Setting) -> None:
        self.rule, self.setting, self.scope = rule, setting, setting.scope
        self._during = rule.during.read(self.scope) if rule.during else None
        #: When it applies. Where a NaN leaves that in doubt, it does.
        self.applies = Spans()
        self.surely_applied = False

    @property
    def decided(self) -> bool:
        """Whether nothing later in the run can change the verdict or its figures."""
        return False

    def observe(self, steps: Steps) -> None:
        self.where_it_applies(steps)

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        raise NotImplementedError

    def where_it_applies(self, steps: Steps) -> Any:
        applies = np.ones(len(steps.t), bool)
        if self._during:
            applies = ~self._during.negated().holds(steps)
        if not self.surely_applied:
            self.surely_applied = not self._during or bool(self._during.holds(steps).any())
        self.applies.observe(steps.t, applies)
        return applies

    def applied_at(self, t_s: Any) -> Any:
        """Return whether it applied at the moments of events, once each had taken effect."""
        tick_s = self.setting.tick_s
        ticks = np.ceil(np.asarray(t_s, float) / tick_s - INSTANT_S) * tick_s + INSTANT_S
        return np.searchsorted(self.applies.edges, ticks, "right") % 2 == 1

    def unbroken(self, end_s: float) -> tuple[str, str]:
        """Return the verdict and the note of a check that was to hold throughout, and did."""
        if not self.surely_applied:
            return "inconclusive", "a NaN left it in doubt whether this ever applied"
        if end_s < self.setting.duration_s:
            return "inconclusive", "the run was cut short"
        return "pass", ""

    def unjudged(self, reason: str) -> str:
        return reason if self.applies.edges else f"'{self.rule.during}' never held"

    def carried(self, kind: str, events: Sequence[Event]) -> list[Event]:
        """Return the events of a kind whose epochs fall where the check applies, by epoch."""
        found = sorted((e for e in events if e.event == kind), key=lambda event: event.moment_s)
        return list(compress(found, self.applied_at([event.moment_s for event in found])))


class Extreme:
    """The moment at which a test came nearest to failing or, if `sign` is -1, to holding."""

    def __init__(self, test: Test, sign: int = 1) -> None:
        self._test, self._sign, self._rank = test, sign, math.inf
        self.figures: Figures | None = None

    def consider(self, t_s: Array, values: Any, among: Any = True) -> None:
        if not np.any(among) or not len(t_s):
            return
        rank = self._test.rank(values)
        rank = rank if self._sign > 0 else np.fmin(-rank, 2 * SURE)
        i = int((rank if np.all(among) else np.where(among, rank, np.inf)).argmin())
        if rank[i] < self._rank:
            self._rank, part = rank[i], self._test.deciding(values, i)
            self.figures = Figures(time_s=float(t_s[i]))
            if isinstance(part, Compare):
                self.figures = Figures(
                    part.measured.text, *part.figures(values, i), part.unit, float(t_s[i])
                )


def signals_of(events: Sequence[Event], test: Test) -> dict[Any, Array]:
    return {name: np.array([e.values.get(name, np.nan) for e in events]) for name in test.signals}


def panels_of(test: Test, series: Callable[[Term], Series]) -> list[Panel]:
    """Return a panel for each quantity that a test compares, with all of its limits."""
    groups: dict[str, list[Compare]] = {}
    for part in test.parts():
        if isinstance(part, Compare):
            groups.setdefault(part.measured.text, []).append(part)
    if not groups:
        signals = (Signal(name, (), None, name) for name in test.signals)
        return [Panel(signal.name, "", series(signal), ()) for signal in signals]
    return [
        Panel(
            text,
            parts[0].unit,
            series(parts[0].measured),
            tuple(
                p.limit.number if isinstance(p.limit, Constant) else series(p.limit) for p in parts
            ),
        )
        for text, parts in groups.items()
    ]
