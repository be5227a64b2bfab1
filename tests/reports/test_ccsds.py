"""The OEM and the AEM: read back by ccsds-ndm and by missionsim, their form, and their keys."""

import numpy as np
import pytest
from ccsds_ndm.ndm_io import NdmIo
from scipy.interpolate import BarycentricInterpolator
from scipy.spatial.transform import Rotation, Slerp
from skyfield.api import load

import missionsim
from missionsim.engine.recording import attitude_log
from missionsim.reports.ccsds import write_aem, write_oem


@pytest.fixture(scope="module")
def flown(fly, tmp_path_factory):
    nutating = (
        "separation.rate.value=[1, 0.1, 0]",
        "epoch=2016-12-31T23:50:00Z",
        "duration=20 min",
    )
    missionsim.save(
        fly(*nutating, "output.sample_period=10 min"), folder := tmp_path_factory.mktemp("ccsds")
    )
    return folder, fly(*nutating, "output.sample_period=0.7 s").telemetry


def seconds(stamps):
    def parts(text):
        return [float(x) for x in text.replace("T", "-").replace(":", "-").split("-")]

    times = load.timescale().utc(*np.transpose([parts(stamp) for stamp in stamps]))
    return ((times.whole - times.whole[0]) + (times.tt_fraction - times.tt_fraction[0])) * 86400


def test_the_orbit_interpolates_to_a_centimetre_across_a_leap_second(flown):
    folder, truth = flown
    (segment,) = NdmIo().from_path(folder / "orbit.oem").body.segment
    rows = segment.data.state_vector
    t, places = seconds([r.epoch for r in rows]), [[r.x.value, r.y.value, r.z.value] for r in rows]
    assert (segment.metadata.ref_frame, t[-1]) == ("GCRF", pytest.approx(1200))
    near = np.abs(truth["t_s"] - 630) < 30
    expected = np.transpose([truth[f"{c}_m"][near] for c in "xyz"])
    assert 1e3 * BarycentricInterpolator(t[7:15], places[7:15])(
        truth["t_s"][near]
    ) == pytest.approx(expected, abs=0.01)


def test_the_attitude_interpolates_to_a_tenth_of_a_degree(flown):
    folder, truth = flown
    (segment,) = NdmIo().from_path(folder / "attitude.aem").body.segment
    states = [row.quaternion_state for row in segment.data.attitude_state]
    turns = Rotation(
        [[s.quaternion.q1, s.quaternion.q2, s.quaternion.q3, s.quaternion.qc] for s in states]
    )
    between = Slerp(seconds([s.epoch for s in states]), turns)(truth["t_s"])
    error = between.inv() * Rotation(np.transpose([truth[f"q{c}"] for c in "xyzw"]))
    assert np.degrees(error.magnitude().max()) < 0.1


def header_and_rows(path):
    lines = [line for line in path.read_text("ascii").splitlines() if line]
    header = lines[: lines.index("META_STOP")]
    return header, [line.split() for line in lines if line[0].isdigit()]


@pytest.mark.parametrize(
    ("name", "required"),
    [
        (
            "orbit-gmat.oem",
            ["CCSDS_OEM_VERS = 1.0", "REF_FRAME = EME2000", "INTERPOLATION = LAGRANGE"],
        ),
        (
            "attitude.aem",
            [
                "CCSDS_AEM_VERS = 1.0",
                "REF_FRAME_A = EME2000",
                "REF_FRAME_B = SC_BODY_1",
                "ATTITUDE_TYPE = QUATERNION",
                "INTERPOLATION_METHOD = LINEAR",
            ],
        ),
    ],
)
def test_the_files_keep_to_what_the_readers_in_gmats_source_take(flown, name, required):
    header, rows = header_and_rows(flown[0] / name)
    assert header[0] == required[0]
    assert {*required, "TIME_SYSTEM = UTC"} <= set(header)
    comments = [line for line in header if line.startswith("COMMENT")]
    assert header[1 : 1 + len(comments)] == comments
    assert {f"START_TIME = {rows[0][0]}", f"STOP_TIME = {rows[-1][0]}"} <= set(header)
    assert np.diff(seconds([row[0] for row in rows])).min() > 0


def test_no_quaternion_changes_sign_since_gmats_slerp_would_not_notice(flown):
    _, rows = header_and_rows(flown[0] / "attitude.aem")
    quaternions = np.array([row[1:] for row in rows], float)
    assert np.sum(quaternions[:-1] * quaternions[1:], axis=1).min() > 0.5


def test_a_mission_can_follow_its_own_oem(flown, fly):
    folder, truth = flown
    settings = ("epoch=2016-12-31T23:50:00Z", "duration=19 min", "output.sample_period=0.7 s")
    again = fly("orbit=null", f"orbit={{file: {folder / 'orbit.oem'}}}", *settings).telemetry
    errors = [again[f"{c}_m"] - truth[f"{c}_m"][: len(again["t_s"])] for c in "xyz"]
    assert np.linalg.norm(errors, axis=0).max() < 0.01


@pytest.mark.slow
def test_the_drms_files_stay_within_their_sizes(fly, tmp_path):
    result = fly()
    write_oem(result, *result.ephemerides[0], tmp_path / "orbit.oem")
    write_aem(result, result.attitude, tmp_path / "attitude.aem")
    assert (tmp_path / "orbit.oem").stat().st_size <= 1_421_781
    assert (tmp_path / "attitude.aem").stat().st_size <= 31_731_588
    assert result.attitude.coarse_spans_s
    assert result.warnings == ()


def cubesat(*settings):
    return missionsim.load("cubesat.yaml", settings=["duration=1 h", *settings])


@pytest.mark.parametrize(
    ("span", "start_s", "stop_s"),
    [
        ("{from: 10.001 s, for: 30 min}", 10.001, 1810.001),
        ("{from: 2027-03-01T12:20:00Z, for: 1 ms}", 1200, 1200.001),
        ("{from: '0:45:00'}", 2700, 3600),
        ("{}", 0, 3600),
    ],
)
def test_the_fine_file_has_just_the_span_asked_for(span, start_s, stop_s):
    result = missionsim.run(cubesat(f"output.fine_attitude={span}"))
    assert result.fine_attitude.t_s[[0, -1]] == pytest.approx([start_s, stop_s], abs=1e-7)
    assert result.warnings + result.mission.warnings == ()


def test_the_fine_file_changes_no_other_and_is_repeated_from_the_folder(tmp_path):
    missionsim.save(missionsim.run(cubesat()), tmp_path / "plain")
    missionsim.save(missionsim.run(cubesat("output.fine_attitude={for: 5 min}")), tmp_path / "fine")
    repeated = missionsim.run(missionsim.load(tmp_path / "fine/mission.yaml"))
    missionsim.save(repeated, tmp_path / "repeated")
    assert not (tmp_path / "plain/attitude-fine.aem").exists()
    for name in ("telemetry.csv", "events.csv", "orbit.oem", "attitude.aem"):
        assert (tmp_path / "plain" / name).read_bytes() == (tmp_path / "fine" / name).read_bytes()
    fine = (tmp_path / "fine/attitude-fine.aem").read_bytes()
    assert (tmp_path / "repeated/attitude-fine.aem").read_bytes() == fine


def test_the_fine_file_can_be_had_alone(tmp_path):
    result = missionsim.run(cubesat("output.ccsds=false", "output.fine_attitude={for: 5 min}"))
    missionsim.save(result, tmp_path)
    assert [path.name for path in tmp_path.glob("*.?em")] == ["attitude-fine.aem"]
    assert result.ephemerides is None


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ("{from: 1 h}", "from: 1 h is not before the end of the run"),
        ("{from: 2027-03-02T00:00:00Z}", "not before the end of the run"),
        ("{from: 2027-03-01T11:00:00Z}", "before the epoch"),
        ("{from: -5 min}", "negative"),
        ("{from: first aos}", "cannot follow an event"),
        ("{from: 5 kg}", "fine_attitude.from"),
        ("{for: 0 s}", "fine_attitude.for"),
        ("{for: 30}", "fine_attitude.for"),
        ("{until: 5 min}", "until"),
        ("true", "fine_attitude"),
    ],
)
def test_a_bad_fine_span_is_refused(span, message):
    with pytest.raises(missionsim.InputError, match=message):
        cubesat(f"output.fine_attitude={span}")


def test_a_fine_span_past_the_end_gets_a_warning():
    (warning,) = cubesat("output.fine_attitude={from: 50 min, for: 30 min}").warnings
    assert warning.key == "output.fine_attitude.for"
    assert "ends 10 min into this span" in warning.message


def test_a_fine_span_that_the_run_never_reaches_is_reported():
    low = "orbit.sun_synchronous.altitude=135 km"
    result = missionsim.run(cubesat(low, "duration=12 h", "output.fine_attitude={from: 11 h}"))
    assert result.fine_attitude is None
    assert any("there is no attitude-fine.aem" in warning for warning in result.warnings)


def test_a_full_log_ends_the_file_and_says_so(fly, monkeypatch, tmp_path):
    monkeypatch.setattr(attitude_log, "MAX_KNOTS", 10)
    result = fly("duration=3 h", "output.fine_attitude={from: 2.5 h, for: 1 min}")
    write_aem(result, result.attitude, tmp_path / "attitude.aem")
    assert "attitude.aem stops at 1 h, at its limit of size" in result.warnings
    assert "stops early" in (tmp_path / "attitude.aem").read_text()
    assert result.fine_attitude.t_s[[0, -1]].tolist() == [9000, 9060]


def test_a_spin_too_fast_to_fly_leaves_the_attitude_at_separation(tmp_path):
    settings = [
        "separation.rate=[1e10 rad/s, 0 rpm, 0 rpm]",
        "separation.attitude=[0, 0, 0.6, 0.8]",
    ]
    missionsim.save(missionsim.run(cubesat(*settings)), tmp_path)
    _, rows = header_and_rows(tmp_path / "attitude.aem")
    assert rows == [["2027-03-01T12:00:00.000000", "0.000000", "0.000000", "0.600000", "0.800000"]]
