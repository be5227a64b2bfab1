"""A `statistic` over the run, each orbit, each day or a rolling window."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from missionsim.compiled.arrays import sorted_union
from missionsim.compiled.records import Array, IntegerArray
from missionsim.engine.events import Event
from missionsim.expressions.occurrence import Occurrence
from missionsim.expressions.phrases import carrier_of
from missionsim.expressions.terms import Aggregate, Compare, Constant, Signal, Term, Test
from missionsim.inputs.units import DAY_S
from missionsim.mission.sections.requirements import Requirement
from missionsim.verification.accumulators import History, Percentile
from missionsim.verification.check import (
    MICROSECOND_S,
    Check,
    Extreme,
    Judgement,
    Setting,
    Steps,
    panels_of,
    signals_of,
)
from missionsim.verification.cut_short import stays_met
from missionsim.verification.series import Envelope, Mask, Series, Spans
from missionsim.verification.summaries import (
    SUMMARY_STATISTICS,
    Summaries,
    statistic_of_summaries,
)

#: Sums are not exact, so a statistic this near its limit, in proportion, is taken to equal it.
ROUNDING = 1e-9


def _microseconds(t_s: ArrayLike) -> IntegerArray:
    return np.round(np.asarray(t_s, float) * 1e6).astype(np.int64)


class Windowed(Check):
    """Judges windows, given the value of each statistic in each.

    Orbits and days are counted from separation, and one more ends with the run so that none of it
    is missed. A rolling window is tried wherever either of its ends meets a step or an event, which
    is where its extremes lie. Those of a standard deviation can lie between, and are tried too.
    """

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        assert rule.statistic
        self.test = rule.statistic.read(self.scope)
        self.over = rule.over or "run"
        self.aggregates = {node for node in self.test.walk() if isinstance(node, Aggregate)}
        for aggregate in self.aggregates:
            if isinstance(aggregate.operand, Occurrence):
                self.watch(aggregate.operand.kind)
        named_lengths_s = {"run": 0.0, "orbit": setting.orbit_s, "day": DAY_S}
        length_s = named_lengths_s.get(str(self.over), self.over)
        self.is_rolling = self.over not in named_lengths_s
        #: The length of a window, or 0 if the only window is the whole run.
        self.length_us = int(_microseconds(length_s))
        self._judged_us = 0
        self._worst = Extreme(self.test)
        self._broken = np.zeros((0, 2), np.int64)
        self._envelopes: dict[Term, Envelope] = {}
        self._panels = panels_of(self.test, self._envelope)

    def _envelope(self, term: Term) -> Series:
        envelope = Envelope(self.setting.duration_s, self.setting.resolution)
        return self._envelopes.setdefault(term, envelope).series

    def due(
        self, now_us: int, moments_us: IntegerArray, last: bool
    ) -> tuple[IntegerArray, IntegerArray]:
        """Return the starts and stops of the windows that have closed since the last call."""
        before_us = self._judged_us
        length_us = self.length_us
        self._judged_us = now_us
        stops_us = np.array([now_us] if last else [], np.int64)
        if self.over == "run":
            return np.zeros_like(stops_us), stops_us
        if not self.is_rolling:
            ends_us = length_us * np.arange(before_us // length_us + 1, now_us // length_us + 1)
            stops_us = sorted_union(ends_us, stops_us)
        else:
            turns_us = _microseconds(self.applies.edges)
            moments_us = np.concatenate([moments_us, turns_us - 1, turns_us, turns_us + 1])
            ends_us = np.concatenate([moments_us, moments_us + length_us, [length_us]])
            stops_us = sorted_union(ends_us[(ends_us > before_us) & (ends_us <= now_us)], stops_us)
        stops_us = stops_us[stops_us >= length_us]
        return stops_us - length_us, stops_us

    def judge(
        self, starts_us: IntegerArray, stops_us: IntegerArray, values: dict[Term, Array]
    ) -> None:
        """Test the windows in which the check applied, given each statistic in each window."""
        edges_us = _microseconds(self.applies.edges)
        edges_before = np.searchsorted(edges_us, starts_us, "right")
        applies_at_start = edges_before % 2 == 1
        changes_inside = np.searchsorted(edges_us, stops_us) > edges_before
        if self.rule.whole_windows:
            judged = applies_at_start & ~changes_inside
        else:
            judged = applies_at_start | changes_inside
        if not judged.any():
            return
        starts_us = starts_us[judged]
        stops_us = stops_us[judged]
        values = {name: value[judged] for name, value in values.items()}
        for part in self.test.parts():
            assert isinstance(part, Compare)
            if part.measured in values and isinstance(part.limit, Constant):
                value = values[part.measured]
                limit = part.limit.number
                value[np.abs(value - limit) <= ROUNDING * abs(limit)] = limit
        self._worst.consider(stops_us / 1e6, values)
        for term, envelope in self._envelopes.items():
            envelope.add(stops_us / 1e6, term.value(values))
        bad = np.column_stack([starts_us, stops_us])[~self.test.holds(values)]
        bad = np.vstack([self._broken, bad])
        if len(bad):
            # Windows that overlap become one.
            first = np.append(True, bad[1:, 0] > bad[:-1, 1])
            self._broken = np.column_stack([bad[first, 0], bad[np.roll(first, -1), 1]])

    def finding(self, end_s: float) -> Judgement:
        """Return the judgement, once every window has been tested."""
        if not self._worst.figures:
            return Judgement(
                "inconclusive", note=self.unjudged("there was no whole window to judge")
            )
        windows = self._broken.tolist()
        verdict, note = ("fail", "") if windows else self.unbroken(end_s, self._needed_after_s())
        if not windows and self.surely_applied and self.over == "run" and stays_met(self.test):
            verdict = "pass"
            note = ""
        # Of a window, only the part in which the check applied can be broken.
        broken = [
            span
            for start_us, stop_us in windows
            for span in self.applies.within(start_us / 1e6, stop_us / 1e6)
        ]
        figures = self._worst.figures
        stop_s = figures.time_s or 0.0
        judged = self.applies.within(0.0, stop_s)
        figures = replace(figures, time_s=judged[-1][1] if judged else stop_s)
        return Judgement(verdict, figures, note=note, violations=broken, panels=self._panels)

    def _needed_after_s(self) -> float:
        """Return for how long after `during` has ended a window may still be open."""
        return self.length_us / 1e6

    def times_of(self, counted: Occurrence, events: Sequence[Event]) -> IntegerArray:
        """Return the microseconds of the events that a `count` takes."""
        return np.sort(
            _microseconds([self.counted_at(events[i]) for i in self.occurrences(counted, events)])
        )


class OverTime(Windowed):
    """Statistics of signals that exist at every moment, weighted by time."""

    def __init__(self, rule: Requirement, setting: Setting) -> None:
        super().__init__(rule, setting)
        # It resolves the steps itself, since it also samples inside them as they were.
        self._resolved_for = [*self.tests, self.test, *_crossings(self.test)]
        self.tests = []
        self._history = History()
        self._counted = {
            aggregate: Spans() for aggregate in self.aggregates if aggregate.kind == "count"
        }
        #: Whether any statistic changes from step to step, as a count does not.
        self._smooth = len(self._counted) < len(self.aggregates)
        self._percentiles = {
            aggregate: Percentile(aggregate.level, aggregate.limit)
            for aggregate in self.aggregates
            if aggregate.limit is not None
        }
        #: By operand, so that `max(x) - min(x)` keeps x once.
        self._summaries = {
            aggregate.operand: Summaries()
            for aggregate in self.aggregates
            if aggregate.kind in SUMMARY_STATISTICS and isinstance(aggregate.operand, Term)
        }

    def observe(self, steps: Steps) -> None:
        """Add the steps to the running totals, and test the windows that they close."""
        unresolved = steps
        steps = unresolved.resolved(self._resolved_for)
        applies = self.where_it_applies(steps)
        stops_us = _microseconds(np.append(steps.t[1:], steps.stop_s))
        history = self._history
        history.extend(stops_us)
        history.add("applies", applies)
        for aggregate in self.aggregates:
            if aggregate.kind not in SUMMARY_STATISTICS:
                self._accumulate(aggregate, steps, applies)
        for term, summaries in self._summaries.items():
            summaries.extend(stops_us, _through_steps(term, steps, unresolved), applies)
            if self.over == "run":
                summaries.fold()
        self._advance(steps.events, last=False)
        if self.over == "run":  # For the plot of the statistic so far.
            now_us = history.edges[-1:]
            values = self._values(np.zeros_like(now_us), now_us, self._counted_times(steps.events))
            for term, envelope in self._envelopes.items():
                envelope.add(now_us / 1e6, term.value(values))
        needed_from_us = history.edges[-1] - 2 * self.length_us
        history.forget(needed_from_us)
        for summaries in self._summaries.values():
            summaries.forget(needed_from_us)

    def _accumulate(self, aggregate: Aggregate, steps: Steps, applies: Mask) -> None:
        operand = aggregate.operand
        if isinstance(operand, Test):
            value = operand.holds(steps)
            known = value | operand.negated().holds(steps)
        elif isinstance(operand, Term):
            # A percentile, as of 100, must see the peaks, and those are at the steps' starts.
            is_sum = aggregate not in self._percentiles
            value = steps.middles(operand) if is_sum else operand.value(steps)
            known = np.isfinite(value)
        else:  # Events are counted from the log.
            return
        unknown = applies & ~known
        self._history.add((aggregate, "unknown"), unknown)
        self._smooth |= bool(unknown.any())
        if aggregate in self._counted:
            self._counted[aggregate].observe(steps.t, applies & value)
        elif aggregate in self._percentiles:
            self._history.keep(aggregate, self._percentiles[aggregate].keys(value, applies & known))
        else:
            integrand = value**2 if aggregate.kind == "rms" else value
            self._history.add(aggregate, np.where(applies & known, integrand, 0))

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        """Test the last windows, and fail if any window did."""
        self._advance(events, last=True)
        return self.finding(end_s)

    def _advance(self, events: Sequence[Event], last: bool) -> None:
        edges_us = self._history.edges
        counted_us = self._counted_times(events)
        steps_us = edges_us if self._smooth else edges_us[:1]
        just_after_us = [times_us + 1 for times_us in counted_us.values()]
        if self._summaries:  # A window takes in a step's extreme as soon as it touches the step.
            just_after_us.append(edges_us + 1)
        moments_us = np.concatenate([steps_us, *counted_us.values(), *just_after_us])
        now_us = int(edges_us[-1])
        if last:
            # What happens at the very end counts in the last window.
            counted_us = {
                aggregate: np.minimum(times_us, now_us - 1)
                for aggregate, times_us in counted_us.items()
            }
        else:
            # A window that ends with these steps waits for the next, which tell of events there.
            now_us -= 1
        before_us = self._judged_us
        starts_us, stops_us = self.due(now_us, moments_us, last=last)
        if self.is_rolling:
            stops_us = self._with_widest(stops_us, before_us, now_us)
            starts_us = stops_us - self.length_us
        if len(stops_us):
            values = self._values(starts_us, stops_us, counted_us)
            if last:
                values |= self._from_summaries(starts_us, stops_us + (stops_us == now_us))
            self.judge(starts_us, stops_us, values)

    def _with_widest(self, stops_us: IntegerArray, before_us: int, now_us: int) -> IntegerArray:
        """Return the stops of rolling windows, with those added at which a `std` is greatest."""
        tried_us = stops_us
        for aggregate in self.aggregates:
            if aggregate.kind == "std" and isinstance(aggregate.operand, Term):
                bounds_us = sorted_union(tried_us, [before_us, now_us])
                bounds_us = bounds_us[bounds_us >= self.length_us]
                summaries = self._summaries[aggregate.operand]
                stops_us = sorted_union(stops_us, summaries.widest_stops(bounds_us, self.length_us))
        return stops_us

    def _counted_times(self, events: Sequence[Event]) -> dict[Aggregate, IntegerArray]:
        """Return the microseconds of what each `count` takes: events, or a condition's onsets."""
        counted_us = {}
        for aggregate, spans in self._counted.items():
            if isinstance(aggregate.operand, Occurrence):
                counted_us[aggregate] = self.times_of(aggregate.operand, events)
            else:
                # No window that is still open reaches back beyond the history.
                since_s = self._history.edges[0] / 1e6 - 1 if self.length_us else 0.0
                first_onset = bisect_left(spans.edges, since_s) // 2 * 2
                counted_us[aggregate] = _microseconds(spans.edges[first_onset::2])
        return counted_us

    def _values(
        self,
        starts_us: IntegerArray,
        stops_us: IntegerArray,
        counted_us: dict[Aggregate, IntegerArray],
    ) -> dict[Term, Array]:
        """Return each statistic in each window, or NaN where its operand was ever unknown."""
        history = self._history
        applied_us = history.total("applies", starts_us, stops_us)
        values = self._from_summaries(starts_us, stops_us)
        for aggregate in self.aggregates:
            if aggregate in values:
                continue
            if aggregate in counted_us:
                value = _count_in_windows(counted_us[aggregate], starts_us, stops_us)
            elif aggregate in self._percentiles:
                percentile = self._percentiles[aggregate]
                value = percentile.over(history.edges, history.keys(aggregate), starts_us, stops_us)
            elif aggregate.kind in ("time", "integral"):
                value = history.total(aggregate, starts_us, stops_us) / 1e6
            else:
                total = history.total(aggregate, starts_us, stops_us)
                value = total / np.where(applied_us, applied_us, np.nan)
                if aggregate.kind == "rms":
                    value = np.sqrt(np.abs(value))
            if not isinstance(aggregate.operand, Occurrence):
                value[history.total((aggregate, "unknown"), starts_us, stops_us) > 0] = np.nan
            values[aggregate] = value
        return values

    def _from_summaries(self, starts_us: IntegerArray, stops_us: IntegerArray) -> dict[Term, Array]:
        """Return each `std`, `min` and `max` in each window."""
        values: dict[Term, Array] = {}
        for term, summaries in self._summaries.items():
            windows = summaries.over(starts_us, stops_us)
            for aggregate in self.aggregates:
                if aggregate.kind in SUMMARY_STATISTICS and aggregate.operand == term:
                    values[aggregate] = statistic_of_summaries(aggregate.kind, windows)
        return values


def _crossings(test: Test) -> list[Test]:
    """Return each limit on a `min` or a `max` as one on its operand.

    Steps are split where the operand crosses it, so the verdict on a window is exact even if the
    window ends inside a step.
    """
    crossings: list[Test] = []
    for part in test.parts():
        match part:
            case Compare(Aggregate(kind="min" | "max", operand=Term() as term), _, Constant()):
                crossings.append(replace(part, measured=term))
    return crossings


def _through_steps(term: Term, steps: Steps, unresolved: Steps) -> Array:
    """Return a term at the start, the middle and the last microsecond of each step, as rows."""
    names = {node.name for node in term.walk() if isinstance(node, Signal)}
    stops_s = np.append(steps.t[1:], steps.stop_s)
    has_inside = stops_s - steps.t > 1.5 * MICROSECOND_S
    values = np.repeat(term.value(steps)[:, None], 3, axis=1).astype(float)
    for column, t_s in ((1, 0.5 * (steps.t + stops_s)), (2, stops_s - MICROSECOND_S)):
        inside_s = t_s[has_inside]
        signals = {name: unresolved.sample(name, inside_s, interpolate=False) for name in names}
        values[has_inside, column] = term.value(signals)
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
        on_its_way_s = 0.0
        if self.is_delayed(self.test):
            on_its_way_s = self.rule.delivered_within or math.inf
        return super()._needed_after_s() + on_its_way_s

    def finish(self, end_s: float, events: Sequence[Event]) -> Judgement:
        """Test every window on the events that were delivered in time."""
        allowed_s = self.rule.delivered_within
        carried = [
            event
            for event in self.carried(self._carrier, events)
            if event.t_s - event.moment_s <= (allowed_s or end_s)
        ]
        if not carried:
            return Judgement("inconclusive", note=self.unjudged("there was no event to judge"))
        t_us = _microseconds([self.counted_at(event) for event in carried])
        end_us = int(_microseconds(end_s - (allowed_s or 0)))
        starts_us, stops_us = self.due(end_us, np.concatenate([t_us, t_us + 1]), last=True)
        first = np.searchsorted(t_us, starts_us)
        # What happens at the very end counts in the last window.
        after = np.searchsorted(t_us, np.where(stops_us == end_us, stops_us + 1, stops_us))
        signals = signals_of(carried, self.test)
        values: dict[Term, Array] = {}
        for aggregate in self.aggregates:
            operand = aggregate.operand
            if isinstance(operand, Occurrence):
                times_us = self.times_of(operand, events)
                values[aggregate] = _count_in_windows(times_us, starts_us, stops_us)
                continue
            if isinstance(operand, Test):
                holds = operand.holds(signals)
                known = holds | operand.negated().holds(signals)
                each = np.where(known, holds, np.nan)
            else:
                each = operand.value(signals)
            windows = (each[i:j] for i, j in zip(first, after, strict=True))
            values[aggregate] = np.array([_statistic_of(aggregate, window) for window in windows])
        self.judge(starts_us, stops_us, values)
        return self.finding(end_s)


def _count_in_windows(
    times_us: IntegerArray, starts_us: IntegerArray, stops_us: IntegerArray
) -> Array:
    """Return how many of these sorted times each window holds, with its start but not its stop."""
    counts = np.searchsorted(times_us, stops_us) - np.searchsorted(times_us, starts_us)
    return counts.astype(float)


def _statistic_of(aggregate: Aggregate, values: Array) -> float:
    if aggregate.kind == "count":
        return float(values.sum())
    if not len(values):
        return np.nan
    if aggregate.kind == "percentile":
        return float(np.quantile(values, aggregate.level, method="inverted_cdf"))
    if aggregate.kind in SUMMARY_STATISTICS:
        if not np.isfinite(values).all():
            return np.nan
        if aggregate.kind == "std":
            return float(np.std(values - values[0]))
        return float(values.min() if aggregate.kind == "min" else values.max())
    return float(np.sqrt(np.mean(values**2)) if aggregate.kind == "rms" else np.mean(values))


def statistic(rule: Requirement, setting: Setting) -> Check:
    """Return the check for a statistic: over events if they carry its signals, else over time."""
    assert rule.statistic
    if carrier_of(rule.statistic.read(setting.scope), setting.scope):
        return OverEvents(rule, setting)
    return OverTime(rule, setting)
