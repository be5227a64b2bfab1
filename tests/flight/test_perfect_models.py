"""The warning that a requirement is judged with perfect models, and what it names."""

import json
import re
import subprocess
import sys

import pytest

import missionsim

NADIR = "{law: point, axis: z, toward: nadir}, {law: wheel_pd, stiffness: 0.2 Nm, damping: 0.5 Nms}"
STARS_ONLY = "spacecraft.sensors={gyro: {type: gyro}, stars: {type: star_tracker}}"
VECTORS = {"the on-board field model", "the on-board Sun model", "the on-board orbit"}
SENSORS = {f"the sensor {name}" for name in ("magnetometer", "gyro", "sun", "stars")}
TACHOMETERS = "the reaction wheels' speeds"


def named(mission):
    warnings = [w for w in missionsim.run(mission).warnings if "perfect models" in w]
    return {name for warning in warnings for name in re.findall(r"[:;] (the .*?) \(set", warning)}


@pytest.mark.parametrize(
    ("check", "settings", "control", "expected"),
    [
        ("rate < 9 deg/s", [], NADIR, set()),
        ("rate < 9 deg/s, during: pointing_error < 9 deg", [], NADIR, set()),
        ("camera.nadir_angle < 9 deg", [], None, set()),
        ("rate_estimate_error < 1 deg/s", [], NADIR, {"the sensor gyro"}),
        ("attitude_estimate_error < 1 deg", [], NADIR, VECTORS | SENSORS),
        ("pointing_error < 1 deg", [], NADIR, VECTORS | SENSORS | {TACHOMETERS}),
        ("camera.nadir_angle < 1 deg", [], NADIR, VECTORS | SENSORS | {TACHOMETERS}),
        (
            "attitude_estimate_error < 1 deg",
            [STARS_ONLY],
            NADIR,
            {"the sensor gyro", "the sensor stars"},
        ),
        (
            "pointing_error < 1 deg",
            [STARS_ONLY],
            "{law: point, axis: z, toward: sun}",
            {"the sensor gyro", "the sensor stars", "the on-board Sun model"},
        ),
        (
            "pointing_error < 1 deg",
            [STARS_ONLY, "spacecraft.sensors.gps={type: gps}"],
            "{law: point, axis: z, toward: nadir}",
            {"the sensor gyro", "the sensor stars", "the sensor gps"},
        ),
        ("position_estimate_error < 1 km", [], None, {"the on-board orbit"}),
        (
            "position_estimate_error < 1 km",
            ["flight.ephemeris={initial_age: 1 d}"],
            None,
            {"the on-board orbit"},
        ),
        ("field_estimate_error < 1 deg", [], None, {"the sensor magnetometer"}),
    ],
)
def test_it_names_only_what_the_requirement_rests_on(bench, check, settings, control, expected):
    common = ("duration=2 s", "spacecraft.boresights={camera: z}")
    rule = f"requirements=[{{id: A, always: {check}}}]"
    assert named(bench(*common, *settings, rule, control=control)) == expected


def test_the_keys_that_it_names_clear_it(bench):
    turn = "misalignment: [0.1 deg, 0 deg, 0 deg]"
    sensors = (
        f"magnetometer: {{type: magnetometer, noise: 9 nT, bias: [9 nT, 0 nT, 0 nT], {turn}}}",
        f"gyro: {{type: gyro, angle_walk: 0.1 deg/h^0.5, bias_instability: 3 deg/h, {turn}}}",
        f"sun: {{type: sun_sensor, noise: 0.1 deg, {turn}}}",
    )
    mission = bench(
        "duration=2 s",
        f"spacecraft.sensors={{{', '.join(sensors)}}}",
        *(f"spacecraft.wheels.{name}.tachometer.noise=1 rpm" for name in "abc"),
        "flight.field_model.degree=8",
        "flight.sun_model.error=0.01 deg",
        "flight.ephemeris.along_track=2 km",
        "requirements=[{id: A, always: pointing_error < 1 deg}]",
        control=NADIR,
    )
    assert (mission.warnings, missionsim.run(mission).warnings) == ((), ())


def test_the_grounds_fit_has_its_own():
    def drm(*settings):
        return missionsim.load("drm", settings=["duration=1 min", *settings])

    assert missionsim.run(drm()).warnings == ()
    assert named(drm("ground.ephemeris=null")) == {"the ground's orbit"}
    assert named(drm("ground.determination.field_model=null")) == {"the ground's field model"}
    level = "spacecraft.sensors.magnetometer.misalignment=[0 deg, 0 deg, 0 deg]"
    assert named(drm(level)) == {"the sensor magnetometer"}
    narrow = missionsim.run(drm("ground.determination.priors={}")).warnings
    assert [re.search(r"priors\.(\w+) does not allow", warning)[1] for warning in narrow] == [
        "magnetometer_misalignment",
        "magnetometer_latency_sigma",
        "field_model",
    ]


@pytest.mark.slow
def test_it_is_in_the_output_the_results_and_the_report_and_changes_no_verdict(tmp_path):
    exact = ["--set", "flight.ephemeris=null", "--set", "duration=3 h"]
    command = [sys.executable, "-m", "missionsim", "run", "cubesat", *exact, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    words = "KNOWLEDGE is judged with perfect models"
    assert done.returncode == 0
    assert words in done.stdout + done.stderr
    (warning,) = json.loads((tmp_path / "results.json").read_text())["warnings"]
    assert warning.startswith(words) and "flight.ephemeris" in warning
    assert words in (tmp_path / "report.html").read_text()


def test_a_gps_that_fails_leaves_a_perfect_orbit_and_a_stuck_one_spoils_the_field_model(bench):
    sensors = "{magnetometer: {type: magnetometer}, sun: {type: sun_sensor}, gps: {type: gps}, gyro: {type: gyro}}"
    check = "requirements=[{id: A, always: attitude_estimate_error < 1 deg}]"
    settings = (f"spacecraft.sensors={sensors}", check)
    stuck = bench(*settings, "timeline=[{at: 1 min, fault: stuck, target: gps}]")
    assert "the on-board orbit" in named(stuck) - named(bench(*settings))
    assert [missionsim.run(each).verdict for each in (bench(*settings), stuck)] == ["pass", "fail"]


def test_an_estimate_that_is_set_beside_the_truth_is_knowledge(bench):
    check = "requirements=[{id: A, always: abs(estimated_rate - rate) < 1 deg/s}]"
    assert named(bench("duration=2 s", check)) == {"the sensor gyro"}


@pytest.mark.slow
def test_a_campaign_gives_the_warning(bench, tmp_path):
    mission = bench("duration=2 s", "requirements=[{id: A, always: rate_estimate_error < 1 deg/s}]")
    result = missionsim.run_campaign(mission, folder=tmp_path / "out", runs=1, workers=1)
    assert any("perfect models" in warning for warning in result.warnings)


@pytest.mark.slow
def test_an_error_that_is_dispersed_is_not_called_missing(bench, tmp_path):
    def warned(*settings):
        check = "requirements=[{id: A, always: rate_estimate_error < 1 deg/s}]"
        mission = bench("duration=2 s", check, "verification.cases={built: {runs: 1}}", *settings)
        result = missionsim.verify(mission, tmp_path / str(len(settings)), workers=1)
        return " ".join(result.warnings)

    assert "angle_walk" in warned()
    draw = "{spacecraft.sensors.gyro.angle_walk: {uniform: [0.1 deg/h^0.5, 0.2 deg/h^0.5]}}"
    assert "angle_walk" not in warned(f"campaign.dispersions={draw}")
