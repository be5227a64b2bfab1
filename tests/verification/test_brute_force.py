"""The streaming checks against plain loops over a table with a row for every second."""

import math
from itertools import accumulate, groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from missionsim.engine.events import Event

CONDITIONS = {
    "a <= 2 W": lambda a, b: a <= 2,
    "abs(a - b) < 2 W": lambda a, b: abs(a - b) < 2,
    "a >= 1 W and not (b > 3 W or a > 4 W)": lambda a, b: a >= 1 and not (b > 3 or a > 4),
    "max(a, 2 * b) > 3 W or a * b <= 0 W^2": lambda a, b: max(a, 2 * b) > 3 or a * b <= 0,
}
conditions, seconds = st.sampled_from(list(CONDITIONS)), st.integers(0, 8)
many = settings(max_examples=250)


class Run:
    """Steps of whole seconds. `rows[s]` holds the signals in second s, and the last at the end."""

    def __init__(self, steps, pings, block):
        lengths, a, b = zip(*steps, strict=True)
        self.t = [0, *accumulate(lengths[:-1])]
        self.end, self.signals, self.block = self.t[-1], {"a": a, "b": b}, block
        self.rows = [row[1:] for row in steps[:-1] for _ in range(row[0])] + [steps[-1][1:]]
        self.pings = sorted(p for p in pings if p <= self.end)

    def true(self, condition):
        return [CONDITIONS[condition](*row) if condition else True for row in self.rows]

    def judged(self, judge, **rule):
        rule = {k: f"{v} s" if type(v) is int else v for k, v in rule.items() if v is not None}
        events = [Event(float(p), "", "ping") for p in self.pings]
        return judge([rule], self.t, self.signals, events, self.block)[0]


runs = st.builds(
    Run,
    st.lists(
        st.tuples(st.integers(1, 3), st.integers(-1, 5), st.integers(0, 5)), min_size=2, max_size=16
    ),
    st.sets(st.integers(0, 30), max_size=6),
    st.integers(1, 6),
)


def stretches(flags):
    """Return the first second, and the one after the last, of each stretch that is true."""
    groups = [list(g) for on, g in groupby(range(len(flags)), flags.__getitem__) if on]
    return [(g[0], g[-1] + 1) for g in groups]


@many
@given(runs, conditions, st.none() | conditions)
def test_always(judge, run, condition, during):
    o, applies = run.judged(judge, always=condition, during=during), run.true(during)
    broken = stretches([on and not ok for on, ok in zip(applies, run.true(condition), strict=True)])
    assert o.verdict == ("fail" if broken else "pass" if any(applies) else "inconclusive")
    assert [(v.start_s, v.stop_s) for v in o.violations] == [
        (a, min(b, run.end)) for a, b in broken
    ]
    if any(applies):
        assert o.margin <= 0 if broken else o.margin >= 0


@many
@given(runs, conditions, st.integers(1, 8))
def test_always_after_a_time_of_grace(judge, run, during, grace):
    o = run.judged(judge, always="a <= 2 W", during=during, grace=grace)
    spans = [(a + grace, b) for a, b in stretches(run.true(during))]
    values = [run.rows[s][0] for a, b in spans if a < run.end for s in range(a, b)]
    assert o.margin == (2 - max(values) if values else None)


@many
@given(runs, conditions, st.integers(1, 20), seconds, st.booleans())
def test_eventually(judge, run, condition, within, hold, after):
    rule = {"eventually": condition, "within": within, "held_for": hold}
    o, true = run.judged(judge, **rule, after="ping" if after else None), run.true(condition)
    if after and not run.pings:
        assert o.verdict == "inconclusive"
        return
    start = run.pings[0] if after else 0
    holding = [s for s in range(start, run.end + 1) if all(true[s : s + max(hold, 1)])]
    if met := [s for s in holding if s + hold <= run.end]:
        assert (o.time_s, o.margin * 3600) == pytest.approx((met[0], start + within - met[0]))
        assert o.verdict == ("pass" if met[0] <= start + within else "fail")
    else:
        hope = run.end < start + within or any(s <= start + within for s in holding)
        assert o.verdict == ("inconclusive" if hope else "fail")


@pytest.mark.slow
@many
@given(runs, st.integers(1, 12), st.none() | conditions)
def test_every(judge, run, every, during):
    o = run.judged(judge, every=every, event="ping", during=during)
    spans = [(a, min(b, run.end)) for a, b in stretches(run.true(during))]
    if all(b - a <= every for a, b in spans):
        assert o.verdict == "inconclusive"
        return
    quiet = [
        y - x
        for a, b in spans
        for x in range(a, b + 1)
        for y in range(x, b + 1)
        if not any(x < p < y for p in run.pings)
    ]
    assert o.measured * 3600 == pytest.approx(max(quiet))
    assert o.verdict == ("pass" if max(quiet) <= every else "fail")


@many
@given(runs, st.just("ping") | conditions, conditions, st.integers(1, 8))
def test_response(judge, run, trigger, answer, within):
    o, true = run.judged(judge, whenever=trigger, then=answer, within=within), run.true(answer)
    starts = run.pings if trigger == "ping" else [a for a, _ in stretches(run.true(trigger))]
    late = any(s + within <= run.end and not any(true[s : s + within + 1]) for s in starts)
    answered = starts and all(any(true[s:]) for s in starts)
    assert o.verdict == ("fail" if late else "pass" if answered else "inconclusive")
    if answered:
        assert o.measured == max(true[s:].index(True) for s in starts)


STATISTICS = {
    "mean(a) {} 2 W": lambda a, pings: sum(a) / len(a),
    "rms(a) {} 2 W": lambda a, pings: math.sqrt(sum(x * x for x in a) / len(a)),
    "integral(a) {} 2 J": lambda a, pings: sum(a),
    "time(a > 2 W) {} 2 s": lambda a, pings: sum(x > 2 for x in a),
    "fraction(a > 2 W) * 4 {} 2": lambda a, pings: 4 * sum(x > 2 for x in a) / len(a),
    "percentile(a, 75) {} 2 W": lambda a, pings: sorted(a)[math.ceil(0.75 * len(a)) - 1],
    "count(ping) {} 2": lambda a, pings: pings,
}


@pytest.mark.slow
@settings(max_examples=1000)
@given(
    runs,
    st.sampled_from(list(STATISTICS)),
    st.sampled_from(["<=", ">="]),
    st.sampled_from(["run", "orbit", 1, 3, 7]),
    st.none() | conditions,
)
def test_statistics(judge, run, statistic, operator, over, during):
    run.pings = [p for p in run.pings if p < run.end]
    whole = during is not None and over not in ("run", "orbit")
    rule = {"statistic": statistic.format(operator), "over": over, "during": during}
    o, applies = run.judged(judge, **rule, whole_windows=whole), run.true(during)
    length = {"run": run.end, "orbit": 4}.get(over, over)
    stops = [*range(length, run.end, length if over == "orbit" else 1), run.end]
    values = []
    for stop in (stop for stop in stops if stop >= length):
        inside = [s for s in range(stop - length, stop) if applies[s]]
        if len(inside) >= (length if whole else 1):
            pings = sum(p in inside for p in run.pings)
            values.append(STATISTICS[statistic]([run.rows[s][0] for s in inside], pings))
    if not values:
        assert o.verdict == "inconclusive"
        return
    margin = 2 - max(values) if operator == "<=" else min(values) - 2
    assert o.margin == pytest.approx(margin, abs=1e-9)
    assert o.verdict == ("pass" if margin >= -1e-12 else "fail")
