"""Checks on whole runs against a plain reading of the log, with events on every kind of edge.

The reference below knows nothing of steps or blocks. It replays `result.events` one by one, so that
each event has the state before it, and each instant the state that its last event left.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import missionsim
from missionsim.plant import plant, trace

pytestmark = pytest.mark.slow

MISSION = """
epoch: 2027-03-01T12:00:00Z
duration: 80 s
orbit: {sun_synchronous: {altitude: 525 km, local_time: "10:30"}}
spacecraft: {mass: 4 kg, inertia: {value: [0.04, 0.04, 0.01], unit: kg m^2}}
flight: {modes: {a: {}, b: {}, c: {}}}
power:
  battery: {capacity: 100 Wh}
  loads: {heater: {power: 3 W, modes: [b]}}
ground: {cadence: {every: 60 s, length: 20 s}, uplink: 1e8 bps}
output: {ccsds: false}
"""
END_US = 80_000_000
#: Each condition, and the mode and the time in which it holds.
CONDITIONS = {
    "mode == a": lambda mode, t_us: mode == "a",
    "mode != c": lambda mode, t_us: mode != "c",
    "power > 1 W": lambda mode, t_us: mode == "b",
    "computer_on": lambda mode, t_us: mode != "off",
    "elapsed >= 65.25 s and mode != b": lambda mode, t_us: t_us >= 65_250_000 and mode != "b",
}
EVENTS = {
    "note": ("note", ""),
    "reset": ("reset", ""),
    "command_run": ("command_run", ""),
    "a ends": ("mode_end", "a"),
    "b starts": ("mode", "b"),
}

# A quarter of a second is on a tick of the first period below, and between those of the others.
moments = st.integers(4 * 61, 4 * 72).map(lambda n: n / 4)
actions = st.sampled_from(["a", "b", "b", "c", "note", "reset", "long reset"])
scenarios = st.tuples(
    st.lists(st.tuples(moments | st.sampled_from([65.25, 66.0, 80.0]), actions), max_size=9),
    st.sampled_from(["0.25 s", "1 s", "0.7 s", "3 s"]),
    st.sampled_from([7, 36_000]),
)
conditions = st.sampled_from(list(CONDITIONS))
events = st.sampled_from(list(EVENTS))
seconds = st.integers(1, 24).map(lambda n: n / 4)
many = settings(max_examples=60)


@dataclass
class Replay:
    """The mode from each instant on, and the mode in which each event happened."""

    log: list
    settled: dict
    before: list

    @classmethod
    def of(cls, result):
        mode, settled, before = "off", {0: "off"}, []
        log = [(round(e.t_s * 1e6), e.event, e.subject) for e in result.events]
        for t_us, kind, subject in log:
            before.append(mode)
            mode = subject if kind == "mode" else mode
            settled[t_us] = mode
        return cls(log, settled, before)

    def holds(self, condition, t_us):
        mode = self.settled[max(t for t in self.settled if t <= t_us)]
        return condition is None or CONDITIONS[condition](mode, t_us)

    def spans(self, true):
        """Return the spans in which a function of the time is true. The last may have no length."""
        found = []
        for a, b in pairwise([*sorted({*self.settled, 65_250_000, END_US}), END_US]):
            if true(a):
                found.append((found.pop()[0] if found and found[-1][1] == a else a, b))
        return found

    def places(self, event, during=None):
        kind, subject = EVENTS[event]
        return [
            i
            for i, (t_us, logged, about) in enumerate(self.log)
            if logged == kind and subject in ("", about)
            if during is None
            or CONDITIONS[during](self.before[i], t_us)
            or (kind == "mode" and self.holds(during, t_us))
        ]


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    path = tmp_path_factory.mktemp("timeline") / "mission.yaml"
    path.write_text(MISSION)

    def entry(t_s, action):
        if action in "abc":
            return f"{{at: 0 s, command: set_mode, target: {action}, run_at: {t_s} s}}"
        keys = {
            "note": "note: x",
            "reset": "fault: reset",
            "long reset": "fault: reset, for: 2.5 s",
        }
        return f"{{at: {t_s} s, {keys[action]}}}"

    def flown(scenario, **rule):
        timeline, period, rows = scenario
        keys = ", ".join(
            f"{k}: {v}{' s' * isinstance(v, float)}" for k, v in rule.items() if v is not None
        )
        changes = [
            f"flight.period={period}",
            f"timeline=[{', '.join(entry(*item) for item in timeline)}]",
            f"requirements=[{{id: A, {keys}}}]",
        ]
        with (
            pytest.MonkeyPatch.context() as patch
        ):  # Small blocks put their edges among the events.
            patch.setattr(plant, "MAX_ROWS", rows)
            patch.setattr(trace, "MAX_ROWS", rows)
            result = missionsim.run(missionsim.load(path, settings=changes))
        return result.requirements[0], Replay.of(result)

    return flown


def in_us(outcome):
    return [(round(v.start_s * 1e6), round(v.stop_s * 1e6)) for v in outcome.violations]


@many
@given(scenarios, conditions, st.none() | conditions)
def test_always_is_broken_exactly_when_the_log_says(judged, scenario, condition, during):
    o, log = judged(scenario, always=condition, during=during)
    assert in_us(o) == log.spans(lambda t: log.holds(during, t) and not log.holds(condition, t))


@many
@given(scenarios, conditions, st.none() | conditions)
def test_the_time_in_a_state_is_that_of_the_log(judged, scenario, condition, during):
    o, log = judged(scenario, statistic=f"time({condition}) <= 999 s", during=during)
    spans = log.spans(lambda t: log.holds(during, t) and log.holds(condition, t))
    assert (o.measured or 0) == approx(sum(b - a for a, b in spans) / 1e6, abs=1e-9)


@many
@given(scenarios, events, conditions, st.sampled_from(["run", "80 s"]))
def test_an_event_counts_in_the_state_before_it(judged, scenario, event, during, over):
    o, log = judged(scenario, statistic=f"count({event}) == 0", during=during, over=over)
    assert (o.measured or 0) == len(log.places(event, during))


@many
@given(scenarios, events, events, st.none() | conditions, seconds)
def test_only_a_later_event_answers(judged, scenario, trigger, answer, during, within):
    o, log = judged(scenario, whenever=trigger, then=answer, during=during, within=within)
    waits = [
        (log.log[i][0], next((log.log[j][0] for j in log.places(answer) if j > i), math.inf))
        for i in log.places(trigger, during)
    ]
    assert_waits(o, waits, within)


@many
@given(scenarios, events, conditions.filter(lambda c: "power" not in c), seconds)
def test_only_the_state_after_an_event_answers_it(judged, scenario, trigger, answer, within):
    o, log = judged(scenario, whenever=trigger, then=answer, within=within)
    spans = log.spans(lambda t: log.holds(answer, t))
    times = [log.log[i][0] for i in log.places(trigger)]
    waits = [
        (t, t if log.holds(answer, t) else next((a for a, _ in spans if a > t), math.inf))
        for t in times
    ]
    assert_waits(o, waits, within)


@many
@given(scenarios, conditions.filter(lambda c: "power" not in c), events, seconds)
def test_a_condition_is_not_answered_by_its_cause(judged, scenario, trigger, answer, within):
    o, log = judged(scenario, whenever=trigger, then=answer, within=within)

    def answered(t_us):
        for j in log.places(answer):
            at_us = log.log[j][0]
            if at_us > t_us or (at_us == t_us and CONDITIONS[trigger](log.before[j], t_us)):
                return at_us
        return math.inf

    assert_waits(
        o, [(a, answered(a)) for a, _ in log.spans(lambda t: log.holds(trigger, t))], within
    )


def assert_waits(outcome, waits, within_s):
    within_us = round(within_s * 1e6)
    late = any(b - a > within_us and a + within_us <= END_US for a, b in waits)
    answered = waits and all(b < math.inf for _, b in waits)
    assert outcome.verdict == ("fail" if late else "pass" if answered else "inconclusive")
    if answered:
        assert outcome.measured == approx(max(b - a for a, b in waits) / 1e6, abs=1e-9)


@many
@given(scenarios, events, conditions.filter(lambda c: "power" not in c), st.none() | seconds)
def test_eventually_starts_from_the_state_after_its_event(judged, scenario, after, condition, hold):
    o, log = judged(scenario, eventually=condition, after=after, held_for=hold, within=99.0)
    starts = [log.log[i][0] for i in log.places(after)][:1]
    spans = [
        (max(a, t), b) for t in starts for a, b in log.spans(lambda t: log.holds(condition, t))
    ]
    met = [a for a, b in spans if b - a >= 1e6 * (hold or 0) and log.holds(condition, a)]
    assert (o.verdict, o.margin and o.time_s) == (
        ("pass", met[0] / 1e6) if met else ("inconclusive", None)
    )


@many
@given(scenarios)
def test_every_mode_in_the_log_lasts_and_so_is_seen(judged, scenario):
    _, log = judged(scenario, always="computer_on")
    starts = [t_us for t_us, kind, _ in log.log if kind == "mode"]
    assert len(set(starts)) == len(starts)
