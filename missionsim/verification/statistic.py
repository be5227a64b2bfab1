"""A `statistic` over the run, each orbit or a rolling window."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from missionsim.compiled.records import Array
from missionsim.mission.expression import carrier_of
from missionsim.mission.occurrence import Occurrence
from missionsim.mission.requirements import Requirement
from missionsim.mission.terms import Aggregate, Compare, Constant, Term, Test
from missionsim.operations.events import Event
from missionsim.verification.accumulators import History, Percentile
from missionsim.verification.check import (
    Check,
    Extreme,
    Judgement,
    Setting,
    Steps,
    panels_of,
    signals_of,
)
from missionsim.verification.cut_short import stays_met
from missionsim.verification.series import Envelope, Series, Spans

#: Sums are not exact, so a statistic this near its limit, in proportion, is taken to equal it.
ROUNDING = 1e-9


def _us(t_s: Any) -> Any:
    return np.round(np.asarray(t_s, float) * 1e6).astype(np.int64)


class Windowed(Check):
    """Judges windows, given the value of each statistic in each.

    Orbits are counted from separation, and one more ends with the run so that none of it is
    missed. A rolling window is tried wherever either of its ends meets a step or an event, which
    is where its extremes lie.
    """

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        assert rule.statistic
        self.test, self.over = rule.statistic.read(self.scope), rule.over or "run"
        self.aggregates = {node for node in self.test.walk() if isinstance(node, Aggregate)}
        for aggregate in self.aggregates:
            if isinstance(aggregate.operand, Occurrence):
                self.watch(aggregate.operand.kind)
        length_s = {"run": 0.0, "orbit": setting.orbit_s}.get(str(self.over), self.over)
        self.length_us, self._judged_us = int(_us(length_s)), 0
        self._worst, self._broken = Extreme(self.test), np.zeros((0, 2), np.int64)
        self._envelopes: dict[Term, Envelope] = {}
        self._panels = panels_of(self.test, self._envelope)

    def _envelope(self, term: Term) -> Series:
        envelope = Envelope(self.setting.duration_s, self.setting.resolution)
        return self._envelopes.setdefault(term, envelope).series

    def due(self, now_us: int, moments_us: Any, last: bool) -> tuple[Any, Any]:
        """Return the starts and stops of the windows that have closed since the last call."""
        before_us, length_us, self._judged_us = self._judged_us, self.length_us, now_us
        stops: Any = np.full(int(last), now_us)
        if self.over == "run":
            return 0 * stops, stops
        if self.over == "orbit":
            whole = length_us * np.arange(before_us // length_us + 1, now_us // length_us + 1)
            stops = np.union1d(whole, stops)
        else:
            turns = _us(self.applies.edges)
            moments_us = np.concatenate([moments_us, turns - 1, turns, turns + 1])
            ends = np.concatenate([moments_us, moments_us + length_us, [length_us]])
            stops = np.union1d(ends[(ends > before_us) & (ends <= now_us)], stops)
        stops = stops[stops >= length_us]
        return stops - length_us, stops

    def judge(self, starts_us: Any, stops_us: Any, values: dict[Any, Array]) -> None:
        edges = _us(self.applies.edges)
        opened = np.searchsorted(edges, starts_us, "right")
        turns = np.searchsorted(edges, stops_us) > opened
        judged = (
            (opened % 2 == 1) & ~turns if self.rule.whole_windows else (opened % 2 == 1) | turns
        )
        if not judged.any():
            return
        starts_us, stops_us = starts_us[judged], stops_us[judged]
        values = {name: value[judged] for name, value in values.items()}
        for part in self.test.parts():
            assert isinstance(part, Compare)
            if part.measured in values and isinstance(part.limit, Constant):
                value, limit = values[part.measured], part.limit.number
                value[np.abs(value - limit) <= ROUNDING * abs(limit)] = limit
        self._worst.consider(stops_us / 1e6, values)
        for term, envelope in self._envelopes.items():
            envelope.add(stops_us / 1e6, term.value(values))
        bad = np.column_stack([starts_us, stops_us])[~self.test.holds(values)]
        if len(bad := np.vstack([self._broken, bad])):
            first = np.append(True, bad[1:, 0] > bad[:-1, 1])
            self._broken = np.column_stack([bad[first, 0], bad[np.roll(first, -1), 1]])

    def finding(self, end_s: float) -> Judgement:
        if not self._worst.figures:
            return Judgement(
                "inconclusive", note=self.unjudged("there was no whole window to judge")
            )
        windows = self._broken.tolist()
        verdict, note = ("fail", "") if windows else self.unbroken(end_s, self._needed_after_s())
        if not windows and self.surely_applied and self.over == "run" and stays_met(self.test):
            verdict, note = "pass", ""  # No more of the run could have changed it.
        # Of a window, only the part in which the check applied can be broken.
        broken = [span for a, b in windows for span in self.applies.within(a / 1e6, b / 1e6)]
        figures = self._worst.figures
        stop_s = figures.time_s or 0.0
        judged = self.applies.within(0.0, stop_s)
        figures = replace(figures, time_s=judged[-1][1] if judged else stop_s)
        return Judgement(verdict, figures, note, broken, self._panels)

    def _needed_after_s(self) -> float:
        """Return for how long after `during` has ended a window may still be open."""
        return self.length_us / 1e6

    def times_of(self, counted: Occurrence, events: Sequence[Event]) -> Any:
        """Return the microseconds of the events that a `count` takes."""
        return np.sort(_us([self.counted_at(events[i]) for i in self.occurrences(counted, events)]))


class OverTime(Windowed):
    """Statistics of signals that exist at every moment, weighted by time."""

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        self.tests.append(self.test)
        self._history = History()
        self._counted = {a: Spans() for a in self.aggregates if a.kind == "count"}
        #: Whether any statistic changes from step to step, as a count does not.
        self._smooth = len(self._counted) < len(self.aggregates)
        self._percentiles = {
            a: Percentile(a.level, a.limit) for a in self.aggregates if a.limit is not None
        }

    def observe(self, steps: Steps) -> None:
        applies, history = self.where_it_applies(steps), self._history
        history.extend(_us(np.append(steps.t[1:], steps.stop_s)))
        history.add("applies", applies)
        for a in self.aggregates:
            if isinstance(a.operand, Test):
                value = a.operand.holds(steps)
                known = value | a.operand.negated().holds(steps)
            elif isinstance(a.operand, Term):
                # A percentile, as of 100, must see the peaks, and those are at the steps' starts.
                is_sum = a not in self._percentiles
                value = steps.middles(a.operand) if is_sum else a.operand.value(steps)
                known = np.isfinite(value)
            else:
                continue
            history.add((a, "unknown"), unknown := applies & ~known)
            self._smooth |= unknown.any()
            if a in self._counted:
                self._counted[a].observe(steps.t, applies & value)
            elif a in self._percentiles:
                history.keep(a, self._percentiles[a].keys(value, applies & known))
            else:
                history.add(a, np.where(applies & known, value**2 if a.kind == "rms" else value, 0))
        self._advance(steps.events, last=False)
        if self.over == "run":  # For the plot of the statistic so far.
            now = history.edges[-1:]
            values = self._values(0 * now, now, self._times(steps.events))
            for term, envelope in self._envelopes.items():
                envelope.add(now / 1e6, term.value(values))
        history.forget(history.edges[-1] - 2 * self.length_us)

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        self._advance(events, last=True)
        return self.finding(end_s)

    def _advance(self, events: Sequence[Event], last: bool) -> None:
        edges, times = self._history.edges, self._times(events)
        steps = edges if self._smooth else edges[:1]
        moments = np.concatenate([steps, *times.values(), *(t + 1 for t in times.values())])
        # A window that ends with these steps waits for the next, which tell of the events there.
        starts, stops = self.due(int(edges[-1]) - (0 if last else 1), moments, last)
        if last:  # What happens at the very end counts in the last window.
            times = {a: np.minimum(t, edges[-1] - 1) for a, t in times.items()}
        if len(stops):
            self.judge(starts, stops, self._values(starts, stops, times))

    def _times(self, events: Sequence[Event]) -> dict[Aggregate, Any]:
        """Return the times of all that is counted."""
        found = {}
        for a, spans in self._counted.items():
            since_s = self._history.edges[0] / 1e6 - 1 if self.length_us else 0.0
            times = spans.edges[bisect_left(spans.edges, since_s) // 2 * 2 :: 2]
            if isinstance(a.operand, Occurrence):
                found[a] = self.times_of(a.operand, events)
            else:
                found[a] = _us(times)
        return found

    def _values(self, starts: Any, stops: Any, times: dict[Aggregate, Any]) -> dict[Any, Array]:
        history, values = self._history, {}
        applied = history.total("applies", starts, stops)
        for a in self.aggregates:
            if a in times:
                value = 1.0 * (np.searchsorted(times[a], stops) - np.searchsorted(times[a], starts))
            elif a in self._percentiles:
                value = self._percentiles[a].over(history.edges, history.keys(a), starts, stops)
            else:
                span = 1e6 if a.kind in ("time", "integral") else np.where(applied, applied, np.nan)
                value = history.total(a, starts, stops) / span
                value = np.sqrt(np.abs(value)) if a.kind == "rms" else value
            if not isinstance(a.operand, Occurrence):
                value[history.total((a, "unknown"), starts, stops) > 0] = np.nan
            values[a] = value
        return values


class OverEvents(Windowed):
    """Statistics of an event's signals, each event counting once, at its epoch.

    A window with no event has no mean, and so fails.
    """

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        self._carrier = carrier_of(self.test, self.scope) or ""
        self.watch(self._carrier)

    def _needed_after_s(self) -> float:
        delayed = any(self.scope.signals[name].delayed for name in self.test.signals)
        on_its_way_s = (self.rule.delivered_within or math.inf) if delayed else 0.0
        return super()._needed_after_s() + on_its_way_s

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        carried = self.carried(self._carrier, events)
        allowed_s = self.rule.delivered_within
        carried = [e for e in carried if e.t_s - e.moment_s <= (allowed_s or end_s)]
        if not carried:
            return Judgement("inconclusive", note=self.unjudged("there was no event to judge"))
        t, end_us = _us([self.counted_at(e) for e in carried]), int(_us(end_s - (allowed_s or 0)))
        starts, stops = self.due(end_us, np.concatenate([t, t + 1]), last=True)
        first, after = np.searchsorted(t, starts), np.searchsorted(t, stops + (stops == end_us))
        signals, values = signals_of(carried, self.test), {}
        for a in self.aggregates:
            if isinstance(a.operand, Occurrence):
                times = self.times_of(a.operand, events)
                values[a] = 1.0 * np.diff(np.searchsorted(times, [starts, stops]), axis=0)[0]
                continue
            if isinstance(a.operand, Test):
                true, false = (x.holds(signals) for x in (a.operand, a.operand.negated()))
                each = np.where(true | false, true, np.nan)
            else:
                each = a.operand.value(signals)
            values[a] = np.array([_of(a, each[i:j]) for i, j in zip(first, after, strict=True)])
        self.judge(starts, stops, values)
        return self.finding(end_s)


def _of(aggregate: Aggregate, values: Array) -> float:
    if aggregate.kind == "count":
        return float(values.sum())
    if not len(values):
        return np.nan
    if aggregate.kind == "percentile":
        return float(np.quantile(values, aggregate.level, method="inverted_cdf"))
    return float(np.sqrt(np.mean(values**2)) if aggregate.kind == "rms" else np.mean(values))


def statistic(rule: Requirement, setting: Setting) -> Check:
    assert rule.statistic
    sampled = carrier_of(rule.statistic.read(setting.scope), setting.scope)
    return (OverEvents if sampled else OverTime)(rule, setting)
