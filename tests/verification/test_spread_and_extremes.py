"""`std`, `min` and `max` over time, and windows of a day, against brute force and closed forms."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import missionsim
from missionsim.engine.events import Event

DAY = 86400
#: Each is of the values in a window, which all last equally long.
STATISTICS = {
    "std({})": statistics.pstdev,
    "min({})": min,
    "max({})": max,
    "max({0}) - min({0})": lambda values: max(values) - min(values),
    "max(abs({} - 1 W))": lambda values: max(abs(value - 1) for value in values),
    "max(min({0}), std({0}))": lambda values: max(min(values), statistics.pstdev(values)),
}
#: The brute force has this many rows in a second.
FINE = 20
operators = st.sampled_from(["<=", ">="])


def margin_of(values, operator):
    return 2 - max(values) if operator == "<=" else min(values) - 2


@pytest.mark.slow
@settings(max_examples=400)
@given(
    steps=st.lists(
        st.tuples(st.integers(1, 3), st.integers(-1, 5), st.booleans()), min_size=1, max_size=12
    ),
    statistic=st.sampled_from(list(STATISTICS)[:5]),
    operator=operators,
    over=st.sampled_from(["run", "orbit", 1, 3, 7]),
    during=st.sampled_from([None, "part", "whole"]),
    block=st.integers(1, 6),
)
def test_against_every_window_of_a_fine_table(
    judge, steps, statistic, operator, over, during, block
):
    lengths, a, b = (list(column) for column in zip(*steps, strict=True))
    rule = {"statistic": f"{statistic.format('a')} {operator} 2 W", "over": str(over)}
    if isinstance(over, int):
        rule["over"] += " s"
    if during:
        rule |= {"during": "b > 0 W", "whole_windows": during == "whole"}
    t = np.cumsum([0, *lengths])
    (outcome,) = judge([rule], t, {"a": [*a, a[-1]], "b": [*b, b[-1]]}, block=block)

    rows = np.repeat(a, np.multiply(lengths, FINE))
    applies = np.repeat(b, np.multiply(lengths, FINE)) | (not during)
    length = {"run": t[-1], "orbit": 4}.get(over, over) * FINE
    stops = [*range(length, len(rows), length if over == "orbit" else 1), len(rows)]
    windows = [slice(stop - length, stop) for stop in stops if stop >= length]
    is_judged = np.all if during == "whole" else np.any
    values = [
        np.std(seen) if statistic == "std({})" else STATISTICS[statistic](seen.tolist())
        for seen in (rows[w][applies[w]] for w in windows if is_judged(applies[w]))
    ]
    if not values:
        assert outcome.verdict == "inconclusive"
        return
    margin = margin_of(values, operator)
    # The widest window can lie between two rows of the table, but none of those is worse.
    slack = 2e-3 if statistic == "std({})" and operator == "<=" else 1e-9
    assert margin - slack <= outcome.margin <= margin + 1e-9
    assert outcome.verdict == ("pass" if outcome.margin >= 0 else "fail")


@settings(max_examples=150)
@given(
    fixes=st.dictionaries(st.integers(0, 19), st.integers(-1, 5), min_size=1),
    statistic=st.sampled_from(list(STATISTICS)),
    operator=operators,
    over=st.sampled_from(["run", "orbit", "7 s"]),
)
def test_of_an_events_signal_each_event_counts_once(judge, fixes, statistic, operator, over):
    events = [Event(float(t), "", "fix", values={"error": float(x)}) for t, x in fixes.items()]
    rule = {"statistic": f"{statistic.format('error')} {operator} 2 W", "over": over}
    (outcome,) = judge([rule], [0, 20], {}, events)
    length, stride = {"run": (20, 20), "orbit": (4, 4), "7 s": (7, 0.5)}[over]
    starts = np.arange(0, 20 - length + 0.1, stride)
    windows = [[x for t, x in fixes.items() if start <= t < start + length] for start in starts]
    if not all(windows):
        assert outcome.verdict == "fail"
        return
    margin = margin_of([STATISTICS[statistic](window) for window in windows], operator)
    assert outcome.margin == approx(margin, abs=1e-9)


def test_a_window_astride_a_jump_is_found_though_no_step_ends_with_it(judge):
    rule = {"statistic": "std(a) <= 1 W", "over": "1 s"}
    (outcome,) = judge([rule], [0, 10, 20], {"a": [0, 6, 6]})
    assert (outcome.verdict, outcome.measured, outcome.time_s) == ("fail", approx(3), approx(10.5))


@pytest.mark.parametrize("over", ["run", "orbit", "3 s"])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_value_that_is_not_finite_never_passes(judge, over, bad):
    texts = ["std(a) < 9 W", "min(a) > -9 W", "min(a) < 9 W", "max(a) < 9 W", "not max(a) < -9 W"]
    signals = {"a": [1, 2, bad, 2, 1, 1], "b": [1, 1, 0, 1, 1, 1]}
    t = [0, 2, 4, 4.001, 6, 8]
    for text in texts:
        rule = {"statistic": text, "over": over}
        assert judge([rule], t, signals)[0].verdict == "fail"
        assert judge([rule | {"during": "b > 0 W"}], t, signals)[0].verdict == "pass"
        events = [Event(s, "", "fix", values={"error": x}) for s, x in ((1.0, 1.0), (2.0, bad))]
        on_events = {"statistic": text.replace("(a)", "(error)")}
        assert judge([on_events], t, signals, events)[0].verdict == "fail"


@pytest.mark.parametrize("over", ["run", "orbit", "3 s"])
def test_the_state_at_the_very_end_is_judged_as_always_judges_it(judge, over):
    rules = [{"statistic": "max(a) < 5 W", "over": over}, {"id": "2", "always": "a < 5 W"}]
    assert [each.measured for each in judge(rules, [0, 4, 8], {"a": [1, 2, 7]})] == [7, 7]


@pytest.mark.parametrize("over", ["run", "day", "10 min"])
def test_a_tiny_spread_on_a_large_mean_keeps_its_digits(judge, over):
    """The square of the mean is 1e20 times the variance, so a sum of squares would show none."""
    t = np.arange(4 * DAY + 1)
    a = 2.0**23 + 2.0**-10 * (-1) ** t
    rule = {"statistic": "std(a) <= 0.9 mW", "over": over}
    (outcome,) = judge([rule], t, {"a": a}, block=30000)
    assert (outcome.verdict, outcome.measured) == ("fail", approx(1000 / 1024, rel=1e-6))


def test_a_huge_excursion_leaves_nothing_behind_in_later_windows(judge):
    t = np.arange(2001)
    a = np.where(t < 500, 1e12 * (t % 7), 1 + 1e-6 * (-1) ** t)
    rule = {"statistic": "std(a) >= 2 uW", "over": "100 s"}
    assert judge([rule], t, {"a": a}, block=700)[0].measured == approx(1, rel=1e-6)


def test_days_are_counted_from_separation_and_one_more_ends_with_the_run(judge):
    def least_per_day(days_of_pings, days, over="day"):
        events = [Event(day * DAY, "", "ping") for day in days_of_pings]
        rule = {"statistic": "count(ping) >= 1", "over": over}
        return judge([rule], np.arange(0, days * DAY + 1, 3600), {}, events, block=10)[0]

    assert least_per_day([0.1, 1.9], 2).verdict == "pass"
    assert least_per_day([0.1, 1.9], 2, over="24 h").verdict == "fail"
    assert least_per_day([0.1, 2.1], 3, over="each day").violations[0].start_s == DAY
    assert least_per_day([0.1, 1.1], 2.5).violations[0].start_s == 1.5 * DAY
    assert least_per_day([0.1], 0.5).verdict == "inconclusive"


SPINNER = """
epoch: 2026-03-20T12:00:00Z
duration: 60 s
orbit: {elements: {altitude: 600 km, inclination: 60 deg}}
environment: {torques: []}
spacecraft:
  mass: 1 kg
  inertia: {value: [1, 1, 1], unit: kg m^2}
  boresights: {nose: x}
separation: {attitude: [0, 0, 0.3, 1], rate: [0 deg/s, 0 deg/s, 12 deg/s]}
flight: {period: 0.5 s}
"""


@pytest.fixture
def spun(tmp_path):
    (tmp_path / "spinner.yaml").write_text(SPINNER)

    def outcomes(*rules):
        listed = ", ".join(f"{{id: R{i}, {rule}}}" for i, rule in enumerate(rules))
        mission = missionsim.load(tmp_path / "spinner.yaml", settings=[f"requirements=[{listed}]"])
        return missionsim.run(mission).requirements

    return outcomes


def test_what_happens_inside_a_step_is_seen(spun):
    """The Sun is within 0.2 deg of the plane of the spin, and a step turns the body by 6 deg."""
    peak, trough, sine, ramp, short, end, start = spun(
        "statistic: max(sun_x) <= 0.9999",
        "statistic: min(nose.sun_angle) >= 0.5 deg, over: 10 s",
        "statistic: std(sun_x) <= 1, over: 30 s",
        "statistic: std(elapsed) <= 1 ks",
        "statistic: std(elapsed) <= 1 s, over: 0.2 s",
        "statistic: max(elapsed) <= 20.2 s, during: elapsed < 20.3 s",
        "statistic: min(elapsed) >= 1 s, during: elapsed > 7.7 s",
    )
    assert (peak.verdict, peak.measured) == ("fail", approx(1, abs=1e-5))
    assert (trough.verdict, trough.measured) == ("fail", approx(0.1, abs=0.1))
    assert sine.measured == approx(math.sqrt(0.5), rel=2e-5)
    assert (ramp.measured, ramp.unit) == (approx(0.06 / math.sqrt(12), rel=1e-6), "ks")
    assert short.measured == approx(0.2 / math.sqrt(12), rel=1e-4)
    assert (end.verdict, end.measured) == ("fail", approx(20.3, abs=1e-5))
    assert start.measured == approx(7.7, abs=1e-5)


def test_a_window_that_only_just_misses_every_peak_fails(spun):
    """The boresight is over 60 deg from the Sun for 240 deg of each turn, which takes 20 s."""
    shorter, longer = spun(
        "statistic: min(nose.sun_angle) <= 216000 arcsec, over: 19.99 s",
        "statistic: min(nose.sun_angle) <= 216000 arcsec, over: 20.01 s",
    )
    assert (shorter.verdict, longer.verdict, longer.unit) == ("fail", "pass", "arcsec")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("always: max(rate) < 1 deg/s", "goes under the key 'statistic'"),
        ("always: std(rate) < 1 deg/s", "goes under the key 'statistic'"),
        ("statistic: mean(max(rate)) < 1 deg/s", "not inside another"),
        ("statistic: max(mean(rate)) < 1 deg/s", "use 'over'"),
        ("statistic: min(2 deg/s) < mean(rate)", "names no signal"),
        ("statistic: 'max(rate_x, rate_y) < 1 deg/s'", "put each signal inside a statistic"),
        ("statistic: std(rate) < 1 deg", "the units differ"),
        ("statistic: std(rate) < 1 deg/s, over: week", "expected run, orbit, day or a time"),
    ],
)
def test_what_has_no_meaning_is_refused(spun, rule, message):
    with pytest.raises(missionsim.InputError, match=message):
        spun(rule)
