"""Each pairing of a fault and a target shows in the run, or is refused, or is warned of."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import missionsim
from missionsim.engine.catalogue import scope_of
from missionsim.flight import io
from missionsim.mission.sections.spacecraft import Sensor
from missionsim.mission.sections.timeline import FaultEntry
from tests.whole_missions.reading import heard, measured, times

WORKING = (
    "flight.start=work",
    "duration=3 min",
    "power.array.power=20 W",
    "ground.cadence={every: 60 s, length: 1 s}",
)
SEEN_BY_CELLS = (
    "spacecraft.sensors.stars={type: sun_cells, normals: [x, y, z, -x, -y, -z]}",
    "flight.estimation=[{law: sun_from_cells}, {law: gyro_rate}, {law: quest}, {law: propagate_attitude}]",
)
#: For each kind of target: its name, what fits it, a signal that shows it, and a bias and a noise.
TARGETS = {
    "rod": ("rod", (), "wheel_momentum", None),
    "wheel": ("wy", (), "pointing_error", None),
    "thruster": ("jet", (), "delta_v", None),
    "magnetometer": ("mag", (), "measured_field", ("5 uT", "5 uT")),
    "gyro": ("gyro", (), "rate_estimate_error", ("1 deg/s", "1 deg/s")),
    "star_tracker": ("stars", (), "attitude_estimate_error", ("1 deg", "1 deg")),
    "sun_sensor": (
        "stars",
        ("spacecraft.sensors.stars={type: sun_sensor}",),
        "attitude_estimate_error",
        ("1 deg", "1 deg"),
    ),
    "sun_cells": ("stars", SEEN_BY_CELLS, "attitude_estimate_error", ("0.2", "0.05")),
    "gps": ("gps", ("spacecraft.sensors.gps={type: gps}",), "attitude_error", ("500 km", "500 km")),
    "array": ("array", (), "generated_power", None),
    "battery": (
        "battery",
        ("power.array.power=0 W", "power.battery.capacity=9 Wh"),
        "state_of_charge",
        None,
    ),
    "gauge": (
        "battery.gauge",
        (
            "power.array.power=0 W",
            "power.battery.capacity=2 Wh",
            "power.shedding={below: 80 %, resume: 95 %}",
        ),
        "delta_v",
        ("-10 %", "1 %"),
    ),
    "tachometer": (
        "wy.tachometer",
        (
            "spacecraft.wheels.wy.initial=0.3 N m s",
            "flight.modes.work.control.0={law: unload_wheels, time_constant: 1000 s}",
        ),
        "rod_power",
        ("-3000 rpm", "1 rpm"),
    ),
    "ephemeris": ("ephemeris", (), "attitude_error", ("1 s", "1 s")),
}
ACTUATORS = {"rod", "wheel", "thruster"}
SENSORS = {"magnetometer", "gyro", "star_tracker", "sun_sensor", "sun_cells", "gps"}
GAUGES = {"gauge", "tachometer", "ephemeris"}
#: The kinds of target that each fault takes. It must refuse the others.
TAKES = {
    "dead": ACTUATORS | SENSORS | GAUGES,
    "stuck": ACTUATORS | SENSORS | GAUGES,
    "weak": ACTUATORS | {"array", "battery"},
    "reversed": {"rod", "wheel"},
    "biased": SENSORS | {"gauge", "tachometer"},
    "noisy": SENSORS,
}


def test_no_fault_or_sensor_is_left_out_of_these_tests():
    elsewhere = {
        "outage",
        "lost_upload",
        "reset",
        "clock_drift",
        "density_storm",
        "high_resistance",
        "premature",
    }
    assert set(FaultEntry.kinds) == set(TAKES) | elsewhere
    assert set(Sensor.kinds) == SENSORS | {"horizon"}


@pytest.mark.parametrize("kind", TARGETS)
@pytest.mark.parametrize("fault", TAKES)
def test_a_fault_in_a_part(satellite, fault, kind):
    target, fitting, signal, sizes = TARGETS[kind]
    bias, noise = sizes or ("1", "1")
    value = {
        "weak": "30 %",
        "biased": bias,
        "noisy": noise,
        "stuck": "0.3" if kind in ACTUATORS else None,
    }.get(fault)
    entry = f"at: 2.5 s, fault: {fault}, target: {target}" + (f", value: {value}" if value else "")

    def flown(*timeline):
        rule = f"statistic: mean({signal}) >= 2 * mean({signal}), during: elapsed > 10 s"
        return satellite(*WORKING, *fitting, timeline=timeline, A=rule)

    if kind not in TAKES[fault]:
        with pytest.raises(missionsim.InputError, match=f"no part named '{target}' can be {fault}"):
            flown(entry)
        return
    faulty = flown(entry)
    (good,), (bad,) = measured(flown()), measured(faulty)
    assert bad is None or abs(bad - good) > 0.01 * abs(good) + 1e-4
    assert faulty.mission.warnings == ()
    assert all("perfect models" in warning for warning in faulty.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["dead", "stuck", "biased, value: 10 deg", "noisy, value: 50 ms"])
def test_a_fault_in_a_horizon_sensor_changes_what_the_ground_finds(fly, fault):
    def found(*entries):
        result = fly(
            *("duration=5 h", "flight.start=alignment", "separation.rate.value=[1.05, 0, 0]"),
            *("ground.cadence={every: 2 h}", "ground.turnaround=0 s", "ground.alignment=null"),
            f"timeline=[{', '.join(entries)}]",
        )
        states = [e.values for e in result.events if e.event == "determination"]
        return np.array([[s["axis_x"], s["axis_y"], s["two_cone_offset"]] for s in states])

    good = found()
    bad = found(*(f"{{at: 0 s, target: hci_{n}, fault: {fault}}}" for n in "ab"))
    assert len(good) and (bad.shape != good.shape or np.nanmax(np.abs(bad - good)) > 1e-3)


@pytest.mark.parametrize(
    ("settings", "entry", "words"),
    [
        (["spacecraft.sensors.spare={type: gyro}"], "fault: dead, target: spare", "reads gyro"),
        (
            ["spacecraft.sensors.spare={type: star_tracker}"],
            "fault: dead, target: spare",
            "reads stars",
        ),
        (
            ["spacecraft.sensors.eye={type: horizon, axis: x}"],
            "fault: dead, target: eye",
            "no ground.determination",
        ),
        (["flight={}"], "fault: stuck, target: gyro", "no law reads gyro"),
        (["flight={}"], "fault: dead, target: ephemeris", "reads ephemeris"),
        (["flight={}"], "fault: dead, target: wx.tachometer", "reads wx.tachometer"),
        ([], "fault: dead, target: battery.gauge", "reads battery.gauge"),
        ([], "fault: reversed, target: rod", "never commanded"),
        ([], "fault: weak, target: wx, value: 0.5", "never commanded"),
        ([], "fault: dead, target: jet", "never commanded"),
        (["flight={}"], "fault: dead, target: mag", "no law reads mag"),
        (
            ["flight.period=10 s"],
            "fault: biased, target: gyro, value: 50 deg/s, for: 1 s",
            "never read",
        ),
        (
            ["flight={modes: {a: {}, b: {control: [{law: gyro_rate}]}}}"],
            "fault: dead, target: gyro",
            "never read",
        ),
        (
            ["flight={modes: {a: {}, b: {control: [{law: bdot}]}}}"],
            "fault: dead, target: mag",
            "never read",
        ),
        ([], "fault: lost_upload", "nothing was sent"),
        (["separation.activation_delay=1 min"], "fault: reset", "not been activated"),
        (
            ["separation.activation_delay=1 min"],
            "fault: dead, target: gyro, for: 9 s",
            "not been activated",
        ),
        (
            [
                "ground={stations: {home: {latitude: 0 deg, longitude: 0 deg}}, cadence: {every: 1 min}}"
            ],
            "fault: outage, target: home",
            "no pass there",
        ),
    ],
)
def test_a_fault_that_reaches_nothing_is_told(satellite, settings, entry, words):
    result = satellite(*settings, timeline=[f"at: 5 s, {entry}"])
    (warning,) = (*result.mission.warnings, *result.warnings)
    assert words in str(warning)


def test_a_second_star_tracker_takes_over_and_can_fail_too(satellite):
    faults = ["at: 0 s, fault: dead, target: stars", "at: 5 min, fault: dead, target: spare"]
    spare = "spacecraft.sensors.spare={type: star_tracker, max_rate: 90 deg/s}"
    result = satellite(spare, timeline=faults, A="always: fix_age < 1 s")
    assert (measured(result), result.mission.warnings) == ([301], ())


def test_a_target_that_could_mean_two_things_is_refused(satellite):
    with pytest.raises(missionsim.InputError, match="could mean two things"):
        satellite(
            "spacecraft.sensors.ephemeris={type: gps}",
            timeline=["at: 0 s, fault: dead, target: ephemeris"],
        )


@pytest.fixture(params=["all", "highest", "cadence", "report"])
def contacts(request, tmp_path):
    """Settings that give a few contacts at the station whose name follows them."""
    pole = "{latitude: 89 deg, longitude: 0 deg}"
    if request.param == "cadence":
        return ["duration=6 h", "ground={cadence: {every: 100 min}}"], "cadence"
    if request.param == "report":
        starts = [
            datetime(2027, 3, 20, 12, tzinfo=UTC) + timedelta(minutes=100 * n) for n in (1, 2, 3)
        ]
        rows = [
            f"{t:%Y-%m-%dT%H:%M:%SZ},{t + timedelta(minutes=9):%Y-%m-%dT%H:%M:%SZ}\n"
            for t in starts
        ]
        (tmp_path / "passes.csv").write_text("AOS,LOS\n" + "".join(rows))
        pole = f"{{passes: {tmp_path / 'passes.csv'}}}"
    work = "highest" if request.param == "highest" else "all"
    return [
        "duration=6 h",
        f"ground={{work: {work}, work_every: 100 min, stations: {{home: {pole}}}}}",
    ], "home"


@pytest.mark.parametrize(
    ("fault", "is_heard", "is_commanded"),
    [
        ("note: nothing", True, True),
        ("fault: outage, target: STATION", False, False),
        ("fault: lost_upload, for: 9 h", True, False),
        ("fault: reset, for: 9 h", False, False),
        ("fault: weak, target: battery, value: 0.1 %", False, False),
    ],
)
def test_each_way_of_getting_contacts_feels_a_fault(
    satellite, contacts, fault, is_heard, is_commanded
):
    settings, station = contacts
    entries = [f"at: 1 s, {fault.replace('STATION', station)}", "at: 2 s, command: set_clock"]
    result = satellite(*settings, timeline=entries, A="eventually: data_downlinked > 1 kB")
    assert len(result.contacts) >= 3
    assert len(times(result, "contact" if is_heard else "contact_missed")) == len(result.contacts)
    assert (result.verdict == "pass", bool(times(result, "command_run"))) == (
        is_heard,
        is_commanded,
    )


@pytest.mark.parametrize("work", ["all", "highest"])
def test_many_stations_with_missed_and_overlapping_passes(satellite, work):
    places = [(80, 0), (80, 0), (80, 0.001), (75, 40), (70, -30), (85, 170), (60, 10), (-80, 0)]
    stations = ", ".join(
        f"s{i}: {{latitude: {a} deg, longitude: {b} deg}}" for i, (a, b) in enumerate(places)
    )
    result = satellite(
        "duration=12 h",
        f"ground={{work: {work}, work_every: 2 h, stations: {{{stations}}}}}",
        timeline=[
            "at: 1 h, fault: reset, for: 5 h",
            *(f"at: 7 h, fault: outage, target: s{i}, for: 3 h" for i in range(4)),
        ],
    )
    planned = result.contacts
    assert all(a.stop_s < b.start_s < b.stop_s for a, b in pairwise(planned))
    assert len(planned) == len(times(result, "pass_end")) <= len(times(result, "aos"))
    assert times(result, "contact_missed") and max(times(result, "contact")) > 10 * 3600


#: How each reading of flight software, and each signal that it has without a law, can go wrong.
#: A new one has to be entered here, after asking whether it carries the truth.
SOURCES = {
    "sensor": "field field_size field_valid gyro sun sun_valid cells stars stars_valid measured_field",
    "clock": "t elapsed clock_error",
    "gauge": "charge state_of_charge wheel_momentum wheel_load",
    "ephemeris": "sin_latitude position velocity sun_model field_model moon_model moon_rate earth_axes eclipse in_view",
    "own commands": "rod_sent thrusting propellant",
    "own state": "period mode time_in_mode queued_commands shedding in_contact data_stored data_lost data_latency",
}


def test_every_reading_has_a_source_that_is_not_the_truth(satellite):
    signals = scope_of(satellite("flight={}", "duration=1 s").mission).signals
    names = {*io.READINGS, *(name for name, info in signals.items() if info.on_board)}
    assert names == {name for names in SOURCES.values() for name in names.split()}


def test_flight_software_is_deceived_where_requirements_are_not(satellite):
    result = satellite(
        *WORKING,
        "power.array.power=0 W",
        "spacecraft.wheels.wy.initial=0.5 N m s",
        timeline=[
            "at: 0 s, fault: dead, target: jet",
            "at: 0 s, fault: stuck, target: battery.gauge",
            *(f"at: 0 s, fault: dead, target: w{axis}.tachometer" for axis in "xyz"),
            "at: 0 s, fault: clock_drift, value: 10 %",
        ],
        BURNT="always: propellant >= 100 g and not thrusting",
        DRAINED="eventually: state_of_charge < 100 %",
        FULL="eventually: wheel_load > 45 %",
    )
    assert result.verdict == "pass"
    assert heard(result, "wheel_load") == [0, 0]
    assert heard(result, "thrusting") == heard(result, "state_of_charge") == [1, 1]
    assert heard(result, "propellant") == approx(0.1 - np.array([60, 120]) * 0.01 / 980.665)
    assert (heard(result, "elapsed"), heard(result, "clock_error")) == (
        approx([66, 132]),
        approx([6, 12]),
    )


def test_modes_go_by_the_clock_and_the_ephemeris(satellite):
    def left_s(when, *timeline):
        noon = "orbit.sun_synchronous.local_time='12:00'"
        way = f"flight.modes.idle.next=[{{to: work, when: {when}}}]"
        return times(satellite("duration=1 h", noon, way, timeline=timeline), "mode", "work")

    assert left_s("elapsed > 110 s", "at: 0 s, fault: clock_drift, value: 10 %") == approx([100])
    assert left_s("clock_error > 1 s", "at: 0 s, fault: clock_drift, value: 10 %") == []
    assert left_s("eclipse") and not left_s("eclipse", "at: 1 s, fault: stuck, target: ephemeris")


def test_a_law_is_not_told_that_its_rod_is_stuck(satellite, tmp_path):
    (tmp_path / "spy.py").write_text("def spy(io, own):\n    io.wheel[0] = io.rod_sent[0]\n")
    law = f"{{law: python, file: {tmp_path / 'spy.py'}, function: spy, compiled: false}}"
    result = satellite(
        f"flight.modes.idle.control=[{law}]",
        timeline=["at: 0 s, fault: stuck, target: rod, value: 1"],
        A="always: rod_on and wheel_load < 1 %",
    )
    assert result.verdict == "pass"
