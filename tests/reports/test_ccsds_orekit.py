"""What Orekit finds between the samples of our files, against closed forms and the telemetry."""

import re
from datetime import datetime

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

import missionsim
from missionsim.engine.recording import attitude_ephemeris
from missionsim.engine.recording.attitude_polynomial import midpoint_errors
from missionsim.reports.ccsds import write_aem, write_oem, write_oem_for_gmat
from tests.reports.orekit_reader import Orekit

pytestmark = pytest.mark.slow

#: A body that is symmetric about x, and free of torque.
SPINNER = """
epoch: 2027-03-01T12:00:00Z
duration: 10 min
orbit: {sun_synchronous: {altitude: 525 km, local_time: "10:30"}}
environment: {torques: []}
spacecraft: {mass: 50 kg, inertia: {value: [1.14, 0.99, 0.99], unit: kg m^2}}
separation: {attitude: [0.3517, 0.3058, 0.6136, 0.674], rate: [10 rpm, 0 rpm, 0 rpm]}
"""
#: It slews hard to a new target at each change of mode, and those fall between ticks.
AGILE = """
epoch: 2027-03-20T12:00:00Z
duration: 30 min
orbit: {sun_synchronous: {altitude: 900 km, local_time: "06:00"}}
spacecraft:
  mass: 10 kg
  inertia: {value: [0.1, 0.12, 0.14], unit: kg m^2}
  wheels:
    wx: {axis: x, torque: 0.01 N m, momentum: 1 N m s}
    wy: {axis: y, torque: 0.01 N m, momentum: 1 N m s}
    wz: {axis: z, torque: 0.01 N m, momentum: 1 N m s}
  sensors:
    gyro: {type: gyro}
    stars: {type: star_tracker, max_rate: 90 deg/s}
separation: {attitude: [0, 0, 0, 1], rate: [0 deg/s, 0 deg/s, 0 deg/s]}
flight:
  period: 0.5 s
  estimation: [{law: gyro_rate}, {law: quest}, {law: propagate_attitude}]
  modes:
    rest:
      next: [{to: image, when: time_in_mode > 400.123 s}]
    image:
      control: [{law: point, axis: z, toward: nadir}, &pd {law: wheel_pd, stiffness: 0.02 N m, damping: 0.06 N m s}]
      next: [{to: charge, when: time_in_mode > 433.37 s}]
    charge:
      control: [{law: point, axis: z, toward: sun}, *pd]
      next: [{to: image, when: time_in_mode > 377.71 s}]
output: {sample_period: 0.5 s}
"""
#: With the spin axis opposite to its place in the body, Orekit's polynomial errs the most.
WORST_ATTITUDE = "separation.attitude=[0, 0, 1, 0]"


@pytest.fixture(scope="module")
def orekit():
    with Orekit() as reader:
        yield reader


def flown(folder, text, *settings):
    (folder / "input.yaml").write_text(text)
    return missionsim.run(missionsim.load(folder / "input.yaml", settings=settings))


def written(result, folder):
    """Write the two files alone, which is quicker than the whole folder."""
    write_oem(result, *result.ephemerides[0], folder / "orbit.oem")
    write_aem(result, result.attitude, folder / "attitude.aem")
    return folder / "orbit.oem", folder / "attitude.aem"


def free_symmetric_motion(mission, t_s):
    """Return the attitude in closed form, for the moments A about x and B across it.

    The body turns about its momentum H at |H| / B, and about its own x at (1 - A / B) w_x.
    """
    axial, transverse, _ = np.diag(mission.spacecraft.platform_inertia())
    start = Rotation.from_quat(mission.separation.attitude)
    rate = np.array(mission.separation.rate)
    momentum = start.apply([axial, transverse, transverse] * rate)
    precession = Rotation.from_rotvec(np.outer(t_s, momentum / transverse))
    spin = Rotation.from_rotvec(np.outer(t_s, [(1 - axial / transverse) * rate[0], 0, 0]))
    return precession * start * spin


def columns(telemetry, *names):
    return np.column_stack([telemetry[name] for name in names])


def orekit_errors_deg(orekit, path, mission, t_s, truth):
    found = Rotation.from_quat(orekit.attitudes(path, mission.epoch, t_s))
    return np.degrees((found.inv() * truth).magnitude())


def slerp_errors_deg(attitude, t_s, truth):
    found = Slerp(attitude.t_s, Rotation.from_quat(attitude.quaternions.T))(t_s)
    return np.degrees((found.inv() * truth).magnitude())


def comments(path):
    with path.open() as lines:
        header = [next(lines, "") for _ in range(60)]
    return " ".join(line[8:].strip() for line in header if line.startswith("COMMENT "))


def coarse_spans_s(path, mission):
    """Return the spans that the header gives as coarse."""
    spans = re.findall(r"Coarse from (\S+) to (\S+)", comments(path))
    return [
        [(datetime.fromisoformat(f"{stamp}Z") - mission.epoch).total_seconds() for stamp in span]
        for span in spans
    ]


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param([], id="10 rpm"),
        pytest.param([WORST_ATTITUDE], id="worst axis"),
        pytest.param([WORST_ATTITUDE, "separation.rate=[10 rpm, 0.5 rpm, 0 rpm]"], id="nutation"),
        pytest.param(["separation.rate=[4 rpm, 3 rpm, -2 rpm]"], id="tumble"),
        pytest.param(
            [WORST_ATTITUDE, "spacecraft.inertia.value=[1.9, 1, 1]", "separation.rate=[10 rpm, 0.1 rpm, 0 rpm]"],
            id="disc",
        ),
        pytest.param(["separation.rate=[60 rpm, 1 rpm, 0 rpm]", "flight.period=10 s", "duration=95 s"], id="long period"),
        pytest.param([WORST_ATTITUDE, "epoch=2016-12-31T23:55:00Z"], id="leap second"),
        pytest.param([WORST_ATTITUDE, "duration=1.234 s"], id="a moment"),
        pytest.param(["separation.rate=[0 rpm, 0 rpm, 0 rpm]"], id="at rest"),
    ],
)  # fmt: skip
def test_a_free_body_is_right_between_samples(orekit, tmp_path, settings):
    result = flown(tmp_path, SPINNER, *settings)
    _, aem = written(result, tmp_path)
    t_s = np.linspace(0, result.end_s, 4001)
    truth = free_symmetric_motion(result.mission, t_s)
    assert orekit_errors_deg(orekit, aem, result.mission, t_s, truth).max() < 0.1
    assert slerp_errors_deg(result.attitude, t_s, truth).max() < 0.1
    assert "WARNING" not in comments(aem)


def check_against_telemetry(orekit, result, folder):
    """The telemetry must be at ticks, where it is the integrator's own state."""
    _, aem = written(result, folder)
    t_s = result.telemetry["t_s"]
    truth = Rotation.from_quat(columns(result.telemetry, "qx", "qy", "qz", "qw"))
    assert orekit_errors_deg(orekit, aem, result.mission, t_s, truth).max() < 0.1
    assert slerp_errors_deg(result.attitude, t_s, truth).max() < 0.1
    assert "WARNING" not in comments(aem)


def test_slews_that_start_between_ticks_are_right(orekit, tmp_path):
    result = flown(tmp_path, AGILE)
    rates = np.linalg.norm(columns(result.telemetry, "wx_rad_s", "wy_rad_s", "wz_rad_s"), axis=1)
    assert np.degrees(rates.max()) > 5
    assert np.degrees(np.median(rates)) < 0.1
    assert any(event.t_s % 0.5 > 0.01 for event in result.events if event.event == "mode")
    check_against_telemetry(orekit, result, tmp_path)


def test_a_detumbling_cubesat_is_right(orekit, tmp_path):
    settings = ["duration=2 h", "output.sample_period=1 s", "separation.max_rate=30 deg/s"]
    result = missionsim.run(missionsim.load("cubesat.yaml", settings=settings))
    check_against_telemetry(orekit, result, tmp_path)


def test_the_files_reach_a_reentry(orekit, tmp_path):
    settings = [
        "orbit.sun_synchronous.altitude=135 km",
        "output.sample_period=1 s",
        "output.fine_attitude={from: 5 min, for: 10 h}",
    ]
    result = missionsim.run(missionsim.load("cubesat.yaml", settings=settings))
    assert "re-entry" in result.reservations
    check_against_telemetry(orekit, result, tmp_path)
    assert result.attitude.t_s[-1] == pytest.approx(result.end_s, abs=1e-6)
    assert result.fine_attitude.t_s[-1] == pytest.approx(result.end_s, abs=1e-6)
    assert any("attitude-fine.aem stops" in warning for warning in result.warnings)
    assert "re-entry" in comments(tmp_path / "orbit.oem")


@pytest.mark.parametrize(
    ("duration", "allowed_m"), [("2 h", 0.01), ("1202 s", 0.01), ("100 s", 0.05)]
)
@pytest.mark.parametrize("write", [write_oem, write_oem_for_gmat])
def test_the_orbit_is_right_in_gcrf_across_a_leap_second(
    orekit, tmp_path, write, duration, allowed_m
):
    """Without the frame bias, that for GMAT would be off by 0.8 m."""
    settings = [f"duration={duration}", "epoch=2016-12-31T23:59:00Z", "output.sample_period=3 s"]
    result = flown(tmp_path, SPINNER, *settings)
    write(result, *result.ephemerides[0], oem := tmp_path / "orbit.oem")
    telemetry = result.telemetry
    states = orekit.states(oem, result.mission.epoch, telemetry["t_s"])
    position_errors = states[:, :3] - columns(telemetry, "x_m", "y_m", "z_m")
    velocity_errors = states[:, 3:] - columns(telemetry, "vx_m_s", "vy_m_s", "vz_m_s")
    assert np.linalg.norm(position_errors, axis=1).max() < allowed_m
    assert np.linalg.norm(velocity_errors, axis=1).max() < allowed_m


def test_a_long_fast_spin_is_flagged_as_coarse_and_the_key_mends_it(orekit, tmp_path):
    settings = [
        WORST_ATTITUDE,
        "separation.rate=[600 rpm, 0 rpm, 0 rpm]",
        "duration=3 h",
        "output.fine_attitude={from: 2 h, for: 1 min}",
    ]
    result = flown(tmp_path, SPINNER, *settings)
    mission = result.mission
    missionsim.save(result, tmp_path / "out")
    default = tmp_path / "out/attitude.aem"
    fine = tmp_path / "out/attitude-fine.aem"
    assert default.stat().st_size < 31_700_000
    assert result.warnings == ()

    ((start_s, stop_s),) = coarse_spans_s(default, mission)
    assert 0 < start_s < 7200
    assert stop_s == 3 * 3600
    assert "output.fine_attitude" in comments(default)
    before_s = np.append(np.linspace(0, start_s, 2000), np.linspace(start_s - 1, start_s, 500))
    chosen_s = np.linspace(7200, 7260, 4999)
    t_s = np.append(before_s, chosen_s)
    truth = free_symmetric_motion(mission, t_s)
    errors = orekit_errors_deg(orekit, default, mission, t_s, truth)
    assert errors[: len(before_s)].max() < 0.1
    assert errors[len(before_s) :].max() > 1
    assert slerp_errors_deg(result.attitude, t_s, truth).max() < 0.1

    truth = free_symmetric_motion(mission, chosen_s)
    assert orekit_errors_deg(orekit, fine, mission, chosen_s, truth).max() < 0.1
    assert "WARNING" not in comments(fine)


def test_a_fine_file_that_meets_its_limit_says_so_and_is_right(orekit, tmp_path, monkeypatch):
    monkeypatch.setattr(attitude_ephemeris, "MAX_FINE_SAMPLES", 400)
    result = flown(tmp_path, SPINNER, WORST_ATTITUDE, "output.fine_attitude={from: 1 min}")
    fine = result.fine_attitude
    write_aem(result, fine, path := tmp_path / "fine.aem")
    assert 300 <= len(fine.t_s) <= 400
    assert "limit of size" in comments(path)
    assert "limit of size" in result.warnings[0]
    t_s = np.linspace(60, fine.t_s[-1], 3000)
    truth = free_symmetric_motion(result.mission, t_s)
    assert orekit_errors_deg(orekit, path, result.mission, t_s, truth).max() < 0.1


def test_samples_that_fail_their_check_are_moved_closer_or_flagged(orekit, tmp_path, monkeypatch):
    monkeypatch.setattr(attitude_ephemeris, "FINE_TURN_RAD", 1.3)
    result = flown(tmp_path, SPINNER, WORST_ATTITUDE)
    _, aem = written(result, tmp_path)
    t_s = np.linspace(0, 600, 4001)
    truth = free_symmetric_motion(result.mission, t_s)
    assert orekit_errors_deg(orekit, aem, result.mission, t_s, truth).max() < 0.1
    assert coarse_spans_s(aem, result.mission) == []

    monkeypatch.setattr(attitude_ephemeris, "MAX_REFINEMENTS", 0)
    _, aem = written(flown(tmp_path, SPINNER, WORST_ATTITUDE), tmp_path)
    errors = orekit_errors_deg(orekit, aem, result.mission, t_s, truth)
    ((start_s, stop_s),) = coarse_spans_s(aem, result.mission)
    assert errors.max() > 0.1
    assert start_s <= t_s[errors > 0.1].min() <= t_s[errors > 0.1].max() <= stop_s


def test_our_model_of_orekit_finds_the_errors_that_orekit_makes(orekit, tmp_path):
    result = flown(tmp_path, SPINNER, "separation.rate=[10 rpm, 2 rpm, 0 rpm]", "duration=2 min")
    t_s = np.cumsum(np.random.default_rng(1).uniform(0.8, 1.3, 80)).round(6)
    quaternions = free_symmetric_motion(result.mission, t_s).as_quat().T.astype("f4", order="C")
    uneven = attitude_ephemeris.AttitudeEphemeris(t_s, quaternions, (), cut_short=False)
    write_aem(result, uneven, path := tmp_path / "uneven.aem")
    middles_s = (t_s[:-1] + t_s[1:]) / 2
    truth = free_symmetric_motion(result.mission, middles_s)
    real = orekit_errors_deg(orekit, path, result.mission, middles_s, truth)
    modelled = midpoint_errors(t_s, quaternions, truth.as_quat().T.astype("f4", order="C"))
    assert real.max() > 0.5
    assert np.degrees(modelled) == pytest.approx(real, abs=0.002)
