import math

import pytest

import missionsim
from missionsim.engine.events import Event
from missionsim.verification.outcome import mission_verdict

NAN = math.nan


@pytest.fixture
def hourly(judge):
    def judged(a, events=(), duration=None, **rule):
        return judge([rule], [3600 * i for i in range(len(a))], {"a": a}, events, 2, duration)[0]

    return judged


def test_a_violation_has_its_margin_moment_mode_and_lead_up(hourly):
    events = [
        Event(t, "", kind, "science") for t, kind in ((10, "mode"), (7000, "ping"), (7300, "pong"))
    ]
    o = hourly([1, 2, 9, 3, 8, 1], events, always="a <= 7 W")
    assert (o.verdict, o.measured, o.limit, o.margin, o.time_s) == ("fail", 9, 7, -2, 7200)
    assert [(v.start_s, v.stop_s) for v in o.violations] == [(7200, 10800), (14400, 18000)]
    assert (o.violations[0].mode, o.violations[0].events[-1].event) == ("science", "ping")


@pytest.mark.parametrize(
    ("a", "rule", "verdict"),
    [
        ([1, NAN, 1], {"always": "a <= 7 W"}, "fail"),
        ([1, NAN, 1], {"always": "not a > 7 W"}, "fail"),
        ([1, NAN, 1], {"always": "min(a, 2 W) <= 7 W"}, "fail"),
        ([1, 0, 1], {"always": "1 W / a >= 0.1"}, "fail"),
        ([1, NAN, 1], {"statistic": "percentile(a, 10) <= 7 W"}, "fail"),
        ([1, NAN, 1], {"statistic": "time(a > 7 W) <= 9 h"}, "fail"),
        ([1, NAN, 1], {"statistic": "count(a > 7 W) <= 9", "over": "1 min"}, "fail"),
        ([NAN, NAN], {"eventually": "not a < 7 W"}, "fail"),
        ([1, 7], {"always": "a < 7 W"}, "fail"),
        ([1, 1], {"always": "a <= 7 W", "during": "a > 2 W"}, "inconclusive"),
        ([1, 1], {"always": "a <= 7 W", "grace": "2 h"}, "inconclusive"),
        ([1, 1], {"statistic": "mean(a) <= 7 W", "during": "a > 2 W"}, "inconclusive"),
        ([1, 1], {"statistic": "mean(a) <= 7 W", "over": "2 h"}, "inconclusive"),
        ([1, 1], {"whenever": "a > 2 W", "then": "ping", "within": "1 s"}, "inconclusive"),
        ([1, 1, 9], {"eventually": "a > 7 W", "within": "2 h"}, "pass"),
        ([1, 1, 9], {"eventually": "a > 7 W", "within": "1 h"}, "fail"),
        ([1, 9, 9], {"eventually": "a > 7 W", "held_for": "2 h"}, "inconclusive"),
        ([1, 1, 1], {"eventually": "a > 7 W", "within": "3 h"}, "inconclusive"),
        ([9, 9, 9], {"eventually": "a > 7 W", "after": "activation"}, "inconclusive"),
    ],
)
def test_verdicts_are_not_flattering(hourly, a, rule, verdict):
    assert hourly(a, **rule).verdict == verdict


@pytest.mark.parametrize("rule", [{"always": "a < 7 W"}, {"statistic": "mean(a) < 7 W"}])
def test_a_run_cut_short_passes_nothing_that_was_to_hold_throughout(hourly, rule):
    assert hourly([1, 1], duration=9999, **rule).verdict == "inconclusive"


def fix(epoch_h, wait_h, error=0.0):
    t_s = (epoch_h + wait_h) * 3600
    return Event(t_s, "", "fix", epoch_s=epoch_h * 3600, values={"error": error})


def test_every_goes_by_epochs_and_skips_bad_or_late_states(hourly):
    rule = {"every": "3 h", "where": "error <= 1 W", "delivered_within": "4 h"}
    o = hourly([0] * 11, [fix(2, 4), fix(4, 2)], **rule)
    assert (o.verdict, o.measured, o.note) == ("pass", 2, "longest wait for delivery 4.0 h")
    assert hourly([0] * 11, [fix(2, 4), fix(4, 2, error=2)], **rule).verdict == "fail"
    assert hourly([0] * 11, [fix(2, 5), fix(4, 2)], **rule).verdict == "fail"


def test_statistics_of_an_events_signals_count_each_event_once(hourly):
    events = [fix(1, 1, 3.0), fix(1.1, 1, 4.0), fix(7, 1, 0.0)]
    rms = hourly([0] * 9, events, statistic="rms(error) <= 3 W")
    assert rms.measured == pytest.approx(math.sqrt(25 / 3))
    assert hourly([0] * 9, events, statistic="percentile(error, 50) <= 1 W").measured == 3
    assert (
        hourly([0] * 9, events, statistic="count(error > 1 W) >= 1", over="3 h").verdict == "fail"
    )


def test_parents_methods_and_waivers(judge):
    good, bad = {"always": "a < 7 W"}, {"always": "a > 7 W"}
    rules = [
        {"id": "good"},
        {"id": "g1", "parent": "good", **good},
        {"id": "partly"},
        {"id": "p1", "parent": "partly", **good},
        {"id": "p2", "parent": "partly", "method": "Test"},
        {"id": "deep"},
        {"id": "d1", "parent": "deep", **good},
        {"id": "d2", "parent": "d1", **bad},
        {"id": "excused"},
        {"id": "e1", "parent": "excused", **bad, "waiver": {"by": "the board", "reason": "brief"}},
        {"id": "bare"},
        {"id": "owed", "method": "simulation"},
    ]
    found = {o.id: o for o in judge(rules, [0, 1], {"a": [1, 1]})}
    assert {name: o.verdict for name, o in found.items() if not o.parent} == {
        "good": "pass",
        "partly": "not_simulated",
        "deep": "fail",
        "excused": "waived",
        "bare": "not_simulated",
        "owed": "inconclusive",
    }
    assert (found["e1"].margin, "the board: brief" in found["e1"].note) == (-6, True)
    assert [name for name, o in found.items() if o.uncovered] == ["bare", "owed"]
    assert mission_verdict([found["bare"]]) == "inconclusive"
    assert mission_verdict([found[name] for name in ("bare", "e1", "g1")]) == "pass"


def test_a_short_peak_is_caught_whatever_the_sample_period(fly):
    # The transmitter is on for two seconds, between two samples.
    peak = (
        "duration=2 h",
        "ground={cadence: {every: 3700 s, length: 2 s}}",
        "requirements=[{id: A, always: power <= 10 W}, {id: B, statistic: time(power>10 W) < 1 s}]",
    )
    coarse, fine = (fly(*peak, f"output.sample_period={p}").requirements for p in ("1 h", "0.7 s"))
    assert coarse == fine
    assert [(v.start_s, v.stop_s) for v in coarse[0].violations] == [(3700, 3702)]
    assert coarse[1].measured == pytest.approx(2)


@pytest.mark.parametrize(
    ("check", "message"),
    [
        ("eventually: eclipse, after: each aos", "use 'whenever'"),
        ("statistic: fraction(rod_on) <= 10", "Write '10 %'"),
        ("statistic: mean(power) < 1 W, over: half orbit", "expected run, orbit"),
        ("statistic: 'percentile(power, 0.95) < 1 W'", "from 0 to 100"),
        ("every: 1 h, event: contact, delivered_within: 1 h", "events that come late"),
        ("always: null", "'always' is empty"),
        ("waiver: {by: ' ', reason: x}", "waiver.by"),
        ("parent: A", "the parents loop"),
    ],
)
def test_a_check_that_would_flatter_is_refused(check, message):
    with pytest.raises(missionsim.InputError, match=message):
        missionsim.load("drm", settings=[f"requirements=[{{id: A, {check}}}]"])


@pytest.mark.slow
def test_a_spin_cannot_skip_over_a_narrow_cone(fly):
    spinning = (
        "duration=7 s",
        "separation.rate.value=[1.0472, 0, 0]",
        "spacecraft.boresights.instrument=[-0.16, 0.0517, 0.986]",
        "requirements=[{id: A, always: instrument.sun_angle >= 1 deg}]",
    )
    coarse, fine = (fly(*spinning, f"flight.period={p}").requirements[0] for p in ("0.1 s", "1 ms"))
    assert coarse.verdict == "fail"
    assert coarse.measured == pytest.approx(fine.measured, abs=1e-3)


def test_an_event_that_names_the_start_of_a_state_counts_in_it(fly):
    counted = "[{id: A, statistic: count(umbra_entry) == 0, during: eclipse}]"
    assert fly("duration=3 h", f"requirements={counted}").requirements[0].measured == 2


def test_a_check_on_an_events_signal_says_how_much_went_unjudged(hourly):
    o = hourly([0] * 11, [fix(1, 1), fix(2, 1)], always="error <= 1 W")
    assert (o.verdict, o.note) == ("pass", "judged only at 2 moments, with up to 8 h unjudged")


def test_a_waived_check_that_judged_nothing_is_nothing_simulated(hourly):
    waived = {"always": "a < 7 W", "waiver": {"by": "A", "reason": "B"}}
    assert mission_verdict([hourly([9, 9], **waived)]) == "pass"
    assert mission_verdict([hourly([9, 9], **waived, during="a < 0 W")]) == "inconclusive"


@pytest.mark.parametrize(("a", "verdict"), [(3, "pass"), (NAN, "inconclusive")])
def test_an_answered_single_event_passes_only_if_the_requirement_surely_applied(hourly, a, verdict):
    events = [Event(10, "", "activation", ""), Event(20, "", "separation", "")]
    rule = {"whenever": "activation", "then": "separation", "within": "1 min", "during": "a > 2 W"}
    assert hourly([a, a], events, **rule).verdict == verdict


def test_events_with_a_reading_that_has_no_value_can_be_compared():
    def contact(margin):
        return Event(1.0, "team", "contact", values={"downlink_margin": float(margin)})

    assert contact("nan") == contact("nan")
    assert contact("nan") != contact(0)
    assert contact(1) != contact(0)
