import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.expressions.occurrence import Occurrence
from missionsim.expressions.phrases import Condition, Statistic, Trigger

SCOPE = scope_of(missionsim.load("drm"))
VALUES = {"power": 6.0, "rod_power": 1.0, "rate": math.radians(60), "mode": 3, "eclipse": 0}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("power - 2 * rod_power < 4.1 W", True),
        ("power - rod_power - rod_power > 4.1 W", False),
        ("12 W / power >= 200 %", True),
        ("-power^2 <= -36 W^2", True),
        ("power * 2d 6h > 323 Wh", True),
        ("9.9 RPM ≤ rate <= 60.1 °/s", True),
        ("rate <= 61 deg / s", True),
        ("power * 1 min > min(300 J, 1 Wh)", True),
        ("not eclipse and mode == science", True),
        ("mode == 'spinup' or eclipse and power > 1 W", False),
        ("not (mode != science or power > 7 W)", True),
    ],
)
def test_meaning(text, holds):
    assert bool(Condition(text).read(SCOPE).holds(VALUES)) is holds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("power <= 5", "'5' needs a unit, as in '5 W'"),
        ("power + rate < 1 W", "the units differ"),
        ("rate < 1 Hz", "the units differ"),
        ("power < 5 Wat", "'Wat' is not a known unit"),
        ("power < 5,5 W", "decimal point"),
        ("powr < 5 W", "Did you mean 'power'"),
        ("mode == sience", "Did you mean 'science'"),
        ("power", "compare 'power' with something"),
        ("power = 5 W", "expected <=, >="),
        ("1 W < 2 W", "names no signal"),
        ("mean(power) < 1 W", "goes under the key 'statistic'"),
        ("__import__('os') < 1", "no function is named"),
        ("(" * 99 + "eclipse" + ")" * 99, "brackets may be"),
        ("axis_knowledge_error < axis_error", "cannot be mixed"),
    ],
)
def test_errors(text, message):
    with pytest.raises(ValueError, match=message):
        Condition(text).read(SCOPE)


@pytest.mark.parametrize(
    ("text", "occurrence"),
    [
        ("the third AOS", Occurrence("aos", "", 3)),
        ("12th los at Boulder", Occurrence("los", "boulder", 12)),
        ("spin-up ends", Occurrence("mode_end", "spinup")),
        ("each umbra entry", Occurrence("umbra_entry", "", 0)),
    ],
)
def test_events(text, occurrence):
    assert Trigger(text).read(SCOPE) == occurrence


WORDS = "power rate mode eclipse science aos abs( min( mean( count( percentile( "
WORDS += "time( ( ) , + - * / ^ < >= == and or not 0 2 1e999 5 W deg % ends"


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_is_read_or_refused(text):
    for kind in (Condition, Statistic, Trigger):
        with suppress(ValueError):
            assert kind(text).read(SCOPE) is not None


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("powr < 5 W and rat < 1 deg/s or powr > 9 W", ["no signal is named 'powr'", "no signal is named 'rat'"]),
        ("abs(up - down) < 2 * side", ["no signal is named 'up'", "no signal is named 'down'", "no signal is named 'side'"]),
        ("rate < 5 and not eclips", ["'5' needs a unit", "no signal is named 'eclips'"]),
        ("mod == science and mode == sience", ["no signal is named 'mod'", "'sience' is no mode"]),
        ("power < 5 Wat and eclipse == true", ["'Wat' is not a known unit"]),
        ("mode = science", ["compare mode with =="]),
        ("power is less than 5 W", ["expected <=, >="]),
        ("powr < 5 N m / s and rate < 1e-3 deg/s", ["no signal is named 'powr'"]),
    ],
)  # fmt: skip
def test_every_unknown_name_is_listed_and_nothing_that_follows(text, starts):
    messages = [finding.message for finding in Condition(text).findings(SCOPE)]
    assert len(messages) == len(starts)
    assert all(map(str.startswith, messages, starts))


def test_unknown_events_and_signals_in_a_statistic_are_all_listed():
    text = "count(sunrize) > 1 and percentile(powr, 95) < 1 W and count(each aos) > count(rat > 1)"
    findings = Statistic(text).findings(SCOPE)
    assert [finding.message.split("'")[1] for finding in findings] == ["sunrize", "powr", "rat"]
