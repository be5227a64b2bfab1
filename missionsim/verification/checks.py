"""The forms of requirement. Each sees every step of the run and keeps only what decides it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from missionsim.mission.expression import Condition, Signals
from missionsim.mission.requirements import Requirement
from missionsim.mission.units import parse_unit
from missionsim.operations.events import Event


@dataclass(frozen=True)
class Outcome:
    """A verdict. The figures are in `unit`, and a positive margin is good."""

    id: str
    text: str
    verdict: str
    measured: float | None = None
    limit: float | None = None
    margin: float | None = None
    unit: str = ""
    time_s: float | None = None
    note: str = ""


class Spans:
    """The times at which a condition is true. Each step's value holds until the next."""

    def __init__(self) -> None:
        self._edges: list[float] = []

    def observe(self, t: Any, true: Any) -> None:
        self._edges += t[np.diff(true, prepend=len(self._edges) % 2 == 1)].tolist()

    def list(self) -> Sequence[tuple[float, float]]:
        return tuple(zip(self._edges[::2], [*self._edges[1::2], math.inf], strict=False))

    def covers(self, t_s: float) -> bool:
        return bool(np.searchsorted(self._edges, t_s, "right") % 2)


class Check:
    def __init__(self, rule: Requirement, signals: Signals, duration_s: float) -> None:
        self.rule, self.signals, self.duration_s = rule, signals, duration_s
        self.spans = Spans()

    def observe(self, block: Any) -> None:
        self.spans.observe(block.t, self.where(self.rule.during, block))

    def finish(self, end_s: float, events: Sequence[Event]) -> Outcome:
        raise NotImplementedError

    def where(self, condition: Condition | None, block: Any) -> Any:
        true = condition.holds(block, self.signals) if condition else np.ones(len(block.t), bool)
        return true & (block.t <= self.duration_s)

    def carriers(self, condition: Condition, events: Sequence[Event]) -> list[tuple[float, Event]]:
        """Return the events that carry the condition's signals, each after its epoch."""
        kind = self.signals[condition.comparisons[0].signal].event
        return [(e.epoch_s, e) for e in events if e.event == kind and e.epoch_s is not None]

    def outcome(self, verdict: str, *figures: Any, note: str = "") -> Outcome:
        """Return an outcome from the measured value, limit and margin in SI, a unit and a time."""
        if figures:
            *values, unit, time_s = figures
            scaled = [float(v) / parse_unit(unit)[0] if math.isfinite(v) else None for v in values]
            figures = (*scaled, unit, time_s)
        return replace(Outcome(self.rule.id, self.rule.text, verdict, *figures), note=note)


class Eventually(Check):
    def observe(self, block: Any) -> None:
        self.spans.observe(block.t, self.where(self.rule.eventually, block))

    def finish(self, end_s: float, events: Sequence[Event]) -> Outcome:
        after, within = self.rule.after or "separation", self.rule.within or self.duration_s
        start = next((event.t_s for event in events if event.event == after), None)
        if start is None:
            return self.outcome("inconclusive", note=f"there was no {after}")
        met = next((max(a, start) for a, b in self.spans.list() if b > start), math.inf)
        if met > end_s:
            verdict = "fail" if end_s >= start + within else "inconclusive"
            return self.outcome(verdict, math.nan, within, math.nan, "h", None, note="never met")
        taken = met - start
        return self.outcome(
            "pass" if taken <= within else "fail", taken, within, within - taken, "h", met
        )


class Always(Check):
    """Reports the comparison that came nearest its limit, as a part of that limit."""

    violated = False
    worst: tuple[float, tuple[Any, ...]] | None = None

    def observe(self, block: Any) -> None:
        assert self.rule.always
        applies = self.where(self.rule.during, block)
        self.spans.observe(block.t, applies)
        comparisons = self.rule.always.comparisons
        if applies.any() and not self.signals[comparisons[0].signal].event:
            rows = slice(None) if applies.all() else applies
            self._judge(block.t[rows], {c.signal: block[c.signal][rows] for c in comparisons})

    def _judge(self, t: Any, values: Any) -> None:
        assert self.rule.always
        self.violated |= not np.all(self.rule.always.holds(values, self.signals))
        for c in self.rule.always.comparisons:
            measured, limit = c.measured(values), c.limit(self.signals)
            margin = c.margin(measured, limit)
            i = np.argmin(margin)  # The first NaN, if there is one.
            rank = -math.inf if np.isnan(margin[i]) else margin[i] / (abs(limit) or 1.0)
            if self.worst is None or rank < self.worst[0]:
                self.worst = (
                    rank,
                    (measured[i], limit, margin[i], c.unit(self.signals), float(t[i])),
                )

    def finish(self, end_s: float, events: Sequence[Event]) -> Outcome:
        assert self.rule.always
        for epoch_s, event in self.carriers(self.rule.always, events):
            if self.spans.covers(epoch_s):
                self._judge([epoch_s], {name: np.array([v]) for name, v in event.values.items()})
        if self.worst is None:
            return self.outcome("inconclusive", note="there was no moment to judge")
        if end_s < self.duration_s and not self.violated:
            return self.outcome("inconclusive", *self.worst[1], note="the run was cut short")
        return self.outcome("fail" if self.violated else "pass", *self.worst[1])


class Every(Check):
    def finish(self, end_s: float, events: Sequence[Event]) -> Outcome:
        where, every, allowed = self.rule.where, self.rule.every, self.rule.delivered_within
        assert where and every
        good = [
            (epoch_s, event.t_s - epoch_s)
            for epoch_s, event in self.carriers(where, events)
            if where.holds(event.values, self.signals) and event.t_s - epoch_s <= (allowed or end_s)
        ]
        gaps: list[tuple[float, float]] = []
        waits, longest_span = [], 0.0
        for start, stop in self.spans.list():
            stop = min(stop, end_s - (allowed or 0))
            inside = sorted(item for item in good if start <= item[0] <= stop)
            times = [start, *(epoch_s for epoch_s, _ in inside), stop]
            gaps += zip(np.diff(times), times[1:], strict=True)
            waits += [wait for _, wait in inside]
            longest_span = max(longest_span, stop - start)
        if longest_span <= every:
            return self.outcome("inconclusive", note="it never applied for long enough to judge")
        gap, when = max(gaps)
        verdict = "fail" if gap > every else "inconclusive" if end_s < self.duration_s else "pass"
        note = f"longest wait for delivery {max(waits) / 3600:.1f} h" if waits else ""
        return self.outcome(verdict, gap, every, every - gap, "h", float(when), note=note)


def check_of(rule: Requirement, signals: Signals, duration_s: float) -> Check:
    form = Eventually if rule.eventually else Always if rule.always else Every
    return form(rule, signals, duration_s)
