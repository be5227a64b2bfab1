import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

import missionsim
from missionsim.mission.units import in_si, parse_quantity
from missionsim.mission.values import parse_instant


@pytest.mark.parametrize(
    ("text", "like", "value"),
    [
        ("10 RPM", "rad/s", math.pi / 3),
        ("60 °/s", "rad/s", math.pi / 3),
        ("5 Am2", "A m^2", 5),
        ("5 A·m²", "A m^2", 5),
        ("0.05 Nms", "N m s", 0.05),
        ("2d 6h", "s", 194400),
        ("40 Wh", "J", 144000),
        ("40 WH", "J", 144000),
        ("1.14 kg*m^2", "kg m^2", 1.14),
        ("1e-3 N m s", "N m s", 0.001),
        ("9600 bps", "bps", 9600),
        ("9.6 Kbps", "bps", 9600),
        ("2 days, 6 hours", "s", 194400),
        ("1 °/√h", "deg/s^0.5", math.pi / 180 / 60),
    ],
)
def test_units_as_engineers_spell_them(text, like, value):
    assert in_si(text, like) == pytest.approx(value)


@given(st.text("0123456789.e-+ */^()degsmhAW%°²"))
def test_a_quantity_is_finite_or_refused(text):
    with suppress(ValueError):
        assert math.isfinite(parse_quantity(text).value)


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-01T12:00:00Z",
        "2027-03-01 12:00",
        "2027-03-01T14:00+02:00",
        "2027-060T12:00",
        "2027/060 12:00",
        "1 Mar 2027 12:00:00.000",
        "2027-03-01t12:00z",
    ],
)
def test_times_as_engineers_write_them(text):
    assert parse_instant(text) == datetime(2027, 3, 1, 12, tzinfo=UTC)


@given(st.datetimes(datetime(1958, 1, 1), datetime(2199, 1, 1)), st.integers(-12 * 4, 14 * 4))
def test_any_time_reads_back_by_date_and_by_day_of_year(time, quarters):
    time = time.replace(tzinfo=timezone(timedelta(minutes=15 * quarters)))
    assert parse_instant(time.isoformat()) == parse_instant(f"{time:%Y-%jT%H:%M:%S.%f%z}") == time


@given(
    st.lists(
        st.sampled_from(
            [
                *"0123456789-:/.TZ+ ",
                "2016",
                "0001",
                "9999",
                "-12-31",
                "T23:59:",
                "60",
                "24",
                "Feb",
                "PM",
                "W5",
            ]
        )
    ).map("".join)
)
def test_a_time_is_in_range_or_refused(text):
    with suppress(ValueError):
        assert 1956 <= parse_instant(text).year <= 2201


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("duration: 5", "duration: '5' needs a unit"),
        ("duraton: 5 h", "duraton: this key is not known"),
        ("extends: drm.yaml", "extends: this key is repeated"),
        ("separation: {max_rate: 1 Hz}", "separation.max_rate: expected a unit like"),
        ("flight: {start: spinnup}", "flight.start: there is no mode named 'spinnup'"),
        ("requirements: [{id: 1, always: powr < 1 W}]", "requirements.0.always: no signal"),
        ("spacecraft: {inertia: {value: [1, 1, 3]}}", "spacecraft.inertia: no body has"),
    ],
)
def test_errors_name_file_line_and_key(tmp_path, line, expected):
    path = tmp_path / "bad.yaml"
    path.write_text(f"extends: drm.yaml\n{line}\n")
    with pytest.raises(missionsim.InputError) as caught:
        missionsim.load(path)
    assert f"{path}:2: {expected}" in str(caught.value)


def test_flight_software_cannot_act_on_the_truth():
    with pytest.raises(missionsim.InputError, match="cannot see spin_rate"):
        missionsim.load("drm", settings=["flight.modes.spinup.next.0.when=spin_rate > 1 rpm"])
