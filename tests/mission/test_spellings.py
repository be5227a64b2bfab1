"""Quantities and times as they are typed."""

import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import missionsim
from missionsim.inputs.instants import parse_instant
from missionsim.inputs.units import in_si

SPELLINGS = [
    ("rad/s", math.pi / 3, "10 RPM|10rpm|10 r/min|10 rev/min|60 °/s|60 Deg/sec|60 degrees per second|60 deg·s⁻¹"),
    ("A m^2", 5, "5 Am2|5 A·m²|5 A-m^2|5 A.m2|5 A*m**2|5000 mAm2|5 J/T"),
    ("kg m^2", 1.14, "1.14 kg*m^2|1.14 kgm2|1.14 Kg m²|1.14e6 kgmm2|1.14e7 gcm2"),
    ("N m s", 1e-3, "0.001 Nms|1e-3 N m s|1 mNms|1000 µNms|1 mN-m-s"),
    ("N m s/rad", 2, "2 Nm/(rad/s)"),
    ("s", 194400, "2d 6h|2d6h|2 days, 6 hours|54 Hours|53h 60m|54:00:00|2.25 d"),
    ("J", 144000, "40 Wh|40 WH|40 Whr|40 W·h|0.04 kWh"),
    ("bps", 9600, "9600 bps|9.6 kbps|9.6 Kb/s|1200 Bps|1.2 kB/s|9600 baud"),
    ("m", 5e5, "500 km|500 KM"),
    ("rad/s^0.5", math.pi / 180 / 60, "1 deg/h^0.5|1 °/√h|1 deg/sqrt(hr)"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "like", "value"),
    [(text, like, value) for like, value, texts in SPELLINGS for text in texts.split("|")],
)
def test_a_unit(text, like, value):
    assert in_si(text, like) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "like", "message"),
    [
        ("1 Hz", "rad/s", "turns or radians"),
        ("1 1/s", "rad/s", "turns or radians"),
        ("1 mbps", "bps", "Write M for mega"),
        ("2 H", "s", "did you mean '2 h'"),
        ("5 m", "s", "expected a unit like 's'"),
        ("1h -30m", "s", "only the first part"),
        ("1,5 kg", "kg", "decimal point"),
        ("NaN kg", "kg", "found 'NaN kg'. It is written like '1.5 kg'"),
        ("1e999 kg", "kg", "not a finite number"),
        ("4 kgg", "kg", "not a known unit, in '4 kgg'"),
        ("01/03/2027 12:00", "s", "looks like a date"),
    ],
)
def test_a_doubtful_quantity_is_refused(text, like, message):
    with pytest.raises(ValueError, match=message):
        in_si(text, like)


@pytest.mark.parametrize(
    "text",
    [
        "2028-03-01T13:00:00Z",
        "2028-03-01t13:00z",
        "2028-03-01 13:00",
        "2028-03-01 13:00:00.000 UTC",
        "2028-03-01 15:00 +02:00",
        "2028-02-29T23:30-1330",
        "2028/3/1 1:00 PM",
        "20280301T130000Z",
        "2028-061T13:00:00Z",
        "2028-061-13:00",
        "2028:061:13:00:00",
        "1 Mar 2028 13:00:00.000",
        "01-March-2028 13:00 GMT",
    ],
)
def test_a_time(text):
    assert parse_instant(text) == datetime(2028, 3, 1, 13, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/03/2027", "Put the year first"),
        ("2027-366", "expected a time"),
        ("2027-02-29", "expected a time"),
        ("2027-03-01T12.5", "expected a time"),
        ("2027-03-01+02:00", "expected a time"),
        ("2027-03-01 12:00 EST", "expected a time"),
        ("2016-12-31T23:59:60Z", "in a leap second"),
        ("2016-12-31T12:00:60Z", "no 60th second"),
        ("1900-01-01", "not between 1957 and 2200"),
    ],
)
def test_a_doubtful_time_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_instant(text)


def pieced(pieces):
    return st.lists(st.sampled_from(pieces.split("|")), max_size=10).map("".join) | st.text()


QUANTITIES = pieced("1|0|2.5|e|e308|-| |/|(|)|^|^-9|^9|*|²|⁻|°|%|,|:|d|h|m|s|Ym|ym|kg|Nms|rpm|sqrt|√|nan|_")  # fmt: skip
TIMES = pieced("2027-03-01|0001-001|9999-12-31|2027-|366|1 Mar 2027|T| |12|24|:00|:60|.5|Z|+|-|02:00|99|PM|/")  # fmt: skip


@settings(max_examples=400)
@given(st.sampled_from(["", "1 "]), QUANTITIES, st.sampled_from(["", "s", "deg/s", "N m s"]))
def test_any_quantity_is_finite_or_refused(number, text, like):
    with suppress(ValueError):
        assert math.isfinite(in_si(number + text, like))


@settings(max_examples=400)
@given(TIMES)
def test_any_time_is_utc_or_refused(text):
    with suppress(ValueError):
        assert parse_instant(text).utcoffset() == timedelta(0)


@given(st.datetimes(datetime(1958, 1, 1), datetime(2199, 1, 1)), st.integers(-720, 840))
def test_a_time_comes_back_from_each_way_of_writing_it(naive, minutes):
    time = naive.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    for form in ("%Y-%m-%dT%H:%M:%S.%f%z", "%Y-%jT%H:%M:%S.%f%z", "%Y/%m/%d %H:%M:%S,%f %z"):
        assert parse_instant(time.strftime(form)) == time


@pytest.mark.slow
@settings(max_examples=60)
@given(QUANTITIES, TIMES)
def test_a_mission_with_any_quantity_and_time_loads_or_raises_input_error(quantity, time):
    entry = f"timeline=[{{at: {time!r}, note: a}}]"
    with suppress(missionsim.InputError):
        missionsim.load("cubesat", settings=[f"duration={quantity}", f"epoch={time}"])
    with suppress(missionsim.InputError):
        missionsim.load("cubesat", settings=[entry])


def test_a_time_in_utc_is_a_second_later_after_a_leap_second():
    changes = [
        "epoch=2016-12-31T23:58:00Z",
        "duration=5 min",
        "timeline=[{at: 2017-01-01T00:01:00Z, note: Look}]",
    ]
    events = missionsim.run(missionsim.load("cubesat", settings=changes)).events
    assert [e.t_s for e in events if e.event == "note"] == [pytest.approx(181)]
