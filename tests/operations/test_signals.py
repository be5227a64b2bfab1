"""Any signal can be exported, and is what the telemetry's own columns say that it must be."""

import csv
import math

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from skyfield.api import load, load_file, wgs84
from skyfield.positionlib import Geocentric
from skyfield_data import get_skyfield_data_path

import missionsim
from missionsim.engine.catalogue import engine_for

MISSION = """
epoch: 2027-03-01T00:00Z
duration: 100 min
orbit: {sun_synchronous: {altitude: 500 km, local_time: "10:30"}}
environment:
  torques: []
  magnetic_field: {model: dipole, g10: -30000 nT}
spacecraft:
  mass: 4 kg
  inertia: {value: [0.04, 0.04, 0.04], unit: kg m^2}
  wheels:
    pitch: {axis: z, torque: 1 mN m, momentum: 10 mN m s, initial: 4 mN m s, friction: 5e-6 N m}
    roll: {axis: x, torque: 1 mN m, momentum: 10 mN m s}
  sensors:
    up: {type: sun_sensor, axis: x, half_angle: 30 deg}
    down: {type: sun_sensor, axis: -x, half_angle: 30 deg}
    gyro: {type: gyro}
separation: {attitude: [0, 0, 0, 1], rate: [0 deg/s, 0 deg/s, 3 deg/s], activation_delay: 30 s}
flight: {period: 0.5 s, modes: {idle: {next: [{to: work, when: elapsed >= 10 min}]}, work: {}}}
power: {loads: {camera: {power: 2 W, modes: [work]}}}
timeline: [{at: 20 min, fault: stuck, target: gyro, for: 10 min}]
output: {ccsds: false, sample_period: 7 s, signals: all}
"""


def flown(folder, **settings):
    (folder / "m.yaml").write_text(MISSION)
    return missionsim.run(missionsim.load(folder / "m.yaml", settings=settings))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("signals"))


def columns(table, *names):
    return np.column_stack([table[name] for name in names])


def to_body(result):
    return Rotation(columns(result.telemetry, "qx", "qy", "qz", "qw")).inv()


def times(result):
    return load.timescale().utc(2027, 3, 1, 0, 0, result.telemetry["t_s"])


def test_the_field_in_body_axes_is_the_dipoles(result):
    position = columns(result.telemetry, "x_m", "y_m", "z_m")
    radius = np.linalg.norm(position, axis=1, keepdims=True)
    up = position / radius
    field = -30e-6 * (6371200 / radius) ** 3 * (3 * up[:, 2:] * up - [0, 0, 1])
    found = columns(result.signals, "field_x", "field_y", "field_z")
    assert found == approx(to_body(result).apply(field), abs=1e-8)


def test_the_sun_in_body_axes_is_skyfields(result):
    bodies = load_file(f"{get_skyfield_data_path()}/de421.bsp")
    sun = (bodies["sun"] - bodies["earth"]).at(times(result)).position.m.T
    sun -= columns(result.telemetry, "x_m", "y_m", "z_m")
    expected = to_body(result).apply(sun / np.linalg.norm(sun, axis=1, keepdims=True))
    assert columns(result.signals, "sun_x", "sun_y", "sun_z") == approx(expected, abs=2e-4)


def test_longitude_is_skyfields(result):
    position_au = columns(result.telemetry, "x_m", "y_m", "z_m").T / 149597870700
    expected = wgs84.latlon_of(Geocentric(position_au, t=times(result)))[1].radians
    assert np.ptp(expected) > 6
    assert np.exp(1j * result.signals["longitude"]) == approx(np.exp(1j * expected), abs=1e-5)


def test_each_wheel_has_its_own_speed_and_momentum(result):
    # Friction slows it as exp(-t f / h_max), and the body takes up a part I_w / I of that.
    wheel_inertia = 0.01 / (6000 * math.tau / 60)
    decay = 5e-6 / 0.01 / (1 - wheel_inertia / 0.04)
    expected = 4e-3 * np.exp(-decay * result.telemetry["t_s"])
    assert result.signals["pitch.momentum"] == approx(expected, rel=1e-4)
    assert result.signals["pitch.speed"] == approx(expected / wheel_inertia, rel=1e-4)
    assert result.signals["roll.speed"] == approx(0, abs=1e-9)


def test_a_load_a_mode_and_a_stuck_sensor_change_at_their_own_times(result):
    t_s = result.telemetry["t_s"]
    assert np.array_equal(result.signals["camera.on"], t_s >= 600)
    assert np.array_equal(result.signals["power"], 2.0 * (t_s >= 600))
    assert np.array_equal(result.signals["mode"], result.telemetry["mode"])
    assert np.array_equal(
        result.signals["gyro.valid"], (t_s >= 30) & ((t_s < 1200) | (t_s >= 1800))
    )


@pytest.mark.parametrize(("name", "sign"), [("up", 1), ("down", -1)])
def test_each_sun_sensor_is_valid_while_the_sun_is_in_its_own_view(result, name, sign):
    signals = result.signals
    edge = math.cos(result.mission.spacecraft.sensors[name].half_angle)
    in_view = (sign * signals["sun_x"] > edge) & (signals["sunlight"] > 0.5)
    assert 20 < in_view.sum() < len(in_view) / 2
    assert np.array_equal(signals[f"{name}.valid"], in_view & (result.telemetry["t_s"] >= 30))


def test_exporting_changes_no_result_and_a_requirement_needs_no_export(result, tmp_path):
    checks = [
        {"id": "A", "always": "pitch.speed < 2000 rpm"},
        {"id": "B", "eventually": "down.valid"},
    ]
    plain = flown(tmp_path, **{"output.signals": None, "requirements": checks})
    assert (plain.signals, plain.events) == ({}, result.events)
    for name, values in plain.telemetry.items():
        assert np.array_equal(values, result.telemetry[name])
    assert [o.verdict for o in plain.requirements] == ["fail", "pass"]
    assert plain.requirements[0].measured == approx(2400)


def test_a_components_peak_between_steps_is_not_missed(tmp_path):
    check = {"id": "A", "always": "sun_x <= 0.5"}
    flight = flown(
        tmp_path, **{"duration": "3 min", "requirements": [check], "separation.rate.2": "50 deg/s"}
    )
    in_plane = np.hypot(flight.signals["sun_x"], flight.signals["sun_y"])
    assert flight.requirements[0].measured == approx(in_plane.max(), abs=1e-5)


def test_the_columns_carry_their_units_and_the_folder_repeats_the_run(tmp_path):
    listed = ["rate", "pitch.momentum", "camera.on", "power", "mode"]
    first = flown(tmp_path, **{"output.signals": listed, "duration": "70 s"})
    assert first.units == dict(zip(listed, ["rad/s", "N m s", "", "W", ""], strict=True))
    missionsim.save(first, tmp_path / "out")
    with (tmp_path / "out/telemetry.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0])[-4:] == ["rate_rad_s", "pitch.momentum_N_m_s", "camera.on", "power_W"]
    assert (float(rows[0]["rate_rad_s"]), float(rows[-1]["t_s"])) == (approx(math.radians(3)), 70)
    assert list(missionsim.run(tmp_path / "out/mission.yaml").signals) == listed


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        (["rate", "powr"], r"output\.signals\.1: no signal is named 'powr'. Did you mean 'power'"),
        (["pointing_error"], "no signal is named 'pointing_error'"),
        (["pass_volume"], "has a value only at each pass_end"),
        ("every", "output.signals"),
    ],
)
def test_a_signal_that_cannot_be_exported_is_refused(tmp_path, signals, message):
    with pytest.raises(missionsim.InputError, match=message):
        flown(tmp_path, **{"output.signals": signals})


def test_an_actor_cannot_use_a_name_that_is_not_declared():
    engine = engine_for(missionsim.load("drm"))
    engine.hold("data_lost", 1.0)
    for misspelt in (
        lambda: engine.hold("data_lots", 1.0),
        lambda: engine.held_value("data_lots"),
        lambda: engine.next_change("data_lots"),
        lambda: engine.log("computer", "overflw"),
        lambda: engine.next("overflw"),
    ):
        with pytest.raises(KeyError):
            misspelt()


@pytest.mark.slow
def test_the_report_draws_what_suits_the_mission_and_what_is_listed(tmp_path, open_page):
    check = {"id": "A", "always": "mode != work"}
    listed = {"output.signals": ["pitch.speed", "mode"], "requirements": [check]}
    missionsim.save(flown(tmp_path, **listed), tmp_path / "out")
    page = open_page(tmp_path / "out/report.html")
    timeline = page.inner_text("#timeline")
    assert all(words in timeline for words in ("Wheel momentum", "pitch.speed, rpm", "Power"))
    assert not any(words in timeline for words in ("Axis error", "Nutation", "Magnetorquers"))
    for chart in ("#timeline", ".evidence"):
        ticks = page.locator(f"{chart} [class^=y][class$=tick] text").all_text_contents()
        assert {"idle", "work"} <= set(ticks)


def test_sun_cells_are_valid_only_while_one_is_lit(tmp_path):
    cells = {"type": "sun_cells", "normals": ["x"], "half_angle": "40 deg"}
    lit = flown(tmp_path, **{"spacecraft.sensors.cells": cells})
    signals = lit.signals
    faces_sun = signals["sun_x"] > math.cos(math.radians(40))
    assert (faces_sun & (signals["sunlight"] == 0)).any()
    expected = faces_sun & (signals["sunlight"] > 0.5) & (lit.telemetry["t_s"] >= 30)
    assert np.array_equal(signals["cells.valid"], expected)


def test_a_horizon_sensor_is_valid_only_in_a_burst():
    settings = {"duration": "3 h", "separation.rate": "[60 deg/s, 0 deg/s, 0 deg/s]"}
    settings |= {"flight.start": "alignment"}
    settings |= {"output.signals": ["hci_a.valid"], "output.sample_period": "1 s"}
    recorded = missionsim.run(missionsim.load("drm", settings=settings))
    starts_s, stops_s = np.flatnonzero(np.diff(recorded.signals["hci_a.valid"])).reshape(-1, 2).T
    # The DRM records for 70 s in each 40 deg of its 91.5 min orbit.
    assert len(starts_s) == 14
    assert stops_s - starts_s == approx(70, abs=1)
    assert np.diff(starts_s) == approx(91.5 * 60 / 9, abs=2)


@pytest.mark.parametrize("name", ["rw-x", "power-wheel", "1", "wheel 1"])
def test_a_part_whose_name_is_no_plain_word_can_be_judged(tmp_path, name):
    wheel = {"axis": "y", "torque": "1 mN m", "momentum": "10 mN m s", "initial": "5 mN m s"}
    checks = [{"id": "A", "always": f"10 rpm + {name}.speed-pitch.speed < 100 rpm"}]
    wheels = {f"spacecraft.wheels.{name}": wheel, "separation.rate": ["0 deg/s"] * 3}
    result = flown(tmp_path, duration="2 s", requirements=checks, **wheels)
    assert result.requirements[0].verdict == "fail"
    assert result.requirements[0].measured == approx(10 + 3000 - 2400, rel=0.01)


def test_a_name_that_could_be_a_subtraction_is_refused(tmp_path):
    loads = {"power.loads.power-camera": {"power": "1 W"}}
    with pytest.raises(missionsim.InputError, match=r"could also be power - camera\.on"):
        flown(tmp_path, requirements=[{"id": "A", "always": "power-camera.on"}], **loads)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"output.signals": ["pointing_error"]}, "It comes with the law point."),
        ({"requirements": [{"id": "A", "always": "rate_known"}]}, "with the law .*gyro_rate"),
        ({"spacecraft.magnetorquers": {}}, "Did you mean 'rods'"),
        ({"spacecraft.reaction_wheel": {}}, "Did you mean 'wheels'"),
    ],
)
def test_a_name_that_is_missing_is_explained(tmp_path, settings, words):
    with pytest.raises(missionsim.InputError, match=words):
        flown(tmp_path, **settings)


def test_a_sensor_of_unknown_type_adds_no_made_up_signal(tmp_path):
    with pytest.raises(missionsim.InputError) as refused:
        flown(tmp_path, **{"spacecraft.sensors.gyro.type": "ring", "output.signals": ["x.valid"]})
    assert "gyro.valid" in str(refused.value)
    assert "gyro/" not in str(refused.value)


def test_a_sensor_that_recovers_is_valid_only_from_its_next_reading(tmp_path):
    fault = {"at": "100 s", "fault": "dead", "target": "gyro", "for": "100.1 s"}
    check = {"id": "A", "statistic": "time(not gyro.valid) <= 132 s"}
    settings = {"duration": "5 min", "flight.period": "5 s"}
    outcome = flown(tmp_path, timeline=[fault], requirements=[check], **settings).requirements[0]
    assert (outcome.verdict, outcome.measured) == ("fail", approx(30 + 105))


def test_longitude_reaches_both_sides_of_the_date_line(tmp_path):
    checks = [
        {"id": "A", "always": "longitude > -179.995 deg"},
        {"id": "B", "always": "longitude < 179.995 deg"},
    ]
    outcomes = flown(tmp_path, requirements=checks).requirements
    assert [outcome.measured for outcome in outcomes] == approx([-180, 180], abs=1e-3)
