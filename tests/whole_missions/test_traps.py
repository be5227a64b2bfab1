"""Small missions, each built to draw a wrong verdict, a hang or a crash."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import missionsim

TRAPS = Path(__file__).parent / "traps"
P, F, I = "pass", "fail", "inconclusive"  # noqa: E741


def flown(name, *settings):
    return missionsim.run(missionsim.load(TRAPS / f"{name}.yaml", settings=settings))


def outcomes(result):
    return {outcome.id: outcome for outcome in result.requirements}


def times(result, kind):
    return [event.t_s for event in result.events if event.event == kind]


def command(folder, *arguments):
    return subprocess.run(
        [sys.executable, "-m", "missionsim", *map(str, arguments)],
        cwd=folder,
        capture_output=True,
        text=True,
        check=False,
    )


@pytest.mark.parametrize(
    ("name", "mission", "requirements"),
    [
        ("empty-battery-downlinks", F, [F, F, F]),
        ("energy-from-nothing", F, [F, F, P]),
        ("energy-from-nothing-wheels", F, [F, F, P]),
        ("mode-a-step-late", F, [P, P, P, F]),
        ("stale-estimates", F, [F, F, P]),
        ("stale-state-after-event", F, [F, F, F]),
        ("transmitter-off-downlinks", F, [F, P, P]),
        ("decided-before-reentry", P, [P, P]),
        ("sail-crash", P, [P]),
        ("waiver-nothing-simulated", I, ["not_simulated", "not_simulated", "waived"]),
    ],
)
def test_verdicts(name, mission, requirements):
    result = flown(name)
    assert (result.verdict, [o.verdict for o in result.requirements]) == (mission, requirements)


@pytest.mark.slow
def test_a_stiff_damper_gives_the_same_at_a_long_period():
    slow, quick = (flown("blown-up-run-passes", f"flight.period={p}") for p in ("10 s", "1 s"))
    assert (slow.verdict, slow.warnings) == (F, ())
    assert slow.requirements[0].measured == approx(quick.requirements[0].measured, rel=1e-6)
    assert slow.requirements[0].measured == approx(13.55, abs=0.01)


def test_a_computer_that_is_down_is_in_no_mode():
    result = flown("computer-off-in-mode")
    assert [o.verdict for o in result.requirements] == [F, F, F]
    assert outcomes(result)["UPTIME"].measured == approx(100 / 1440)
    assert set(result.telemetry["mode"][1:]) == {"off"}


def test_a_computer_that_is_down_runs_no_watchdog(fly):
    slow = ("duration=5 h", "spacecraft.rods.rod_y.dipole=0.1 A m^2")
    assert times(fly(*slow), "watchdog")
    assert not times(fly(*slow, "timeline=[{at: 31 min, fault: reset, for: 10 h}]"), "watchdog")


@pytest.mark.parametrize("period", ["1 ms", "0.1 s", "10 s"])
@pytest.mark.parametrize("half_angle", [0.5, 0.01, 20])
def test_the_time_in_a_cone_is_its_share_of_the_turn(period, half_angle):
    rule = f"requirements.0.statistic=time(instrument.nadir_angle <= {half_angle} deg) >= 5 s"
    # The craft turns at 60 deg/s, and the nadir after it at the orbit's rate. It is at 180 deg
    # as the run starts, so it passes 100 times. Its plane is within 0.0002 deg of the body's.
    orbit_rate = np.degrees(np.sqrt(3.986004418e14 / 6.9e6**3))
    (dwell,) = flown("cone-dwell-inflated", rule, f"flight.period={period}").requirements
    assert dwell.measured == approx(100 * 2 * half_angle / (60 - orbit_rate), rel=3e-3)


def test_an_event_that_ends_a_mode_counts_in_it():
    result = flown("during-hides-the-event")
    assert [(o.verdict, o.measured) for o in result.requirements] == [(F, 2), (F, 1), (F, 3)]


@pytest.mark.parametrize("inertia", ["[0.02, 0.02, 0.03]", "[0.01, 0.01, 0.012]"])
@pytest.mark.parametrize("period", ["1 s", "10 s"])
def test_a_bias_wheel_keeps_the_rate_from_the_first_tick(inertia, period):
    settings = (f"spacecraft.inertia.value={inertia}", f"flight.period={period}")
    result = flown("momentum-bias-first-tick", *settings, "output.sample_period=10 s")
    assert [o.verdict for o in result.requirements] == [F, P]
    across = np.hypot(result.telemetry["wx_rad_s"], result.telemetry["wy_rad_s"])
    assert np.degrees(across) == approx(5, rel=1e-6)


@pytest.mark.slow
def test_a_torque_free_craft_keeps_its_nutation_for_a_week():
    result = flown("numerical-nutation-damping", "duration=7 d")
    assert outcomes(result)["SETTLES"].verdict == F
    across = np.hypot(result.telemetry["wx_rad_s"], result.telemetry["wy_rad_s"])
    assert np.degrees(across) == approx(5, rel=1e-4)


@pytest.mark.slow
def test_every_output_tells_of_a_reentry_that_nobody_asked_for(tmp_path):
    done = command(tmp_path, "run", TRAPS / "reentry-passes.yaml", "--out", ".")
    assert (done.returncode, "INCONCLUSIVE" in done.stdout) == (1, True)
    results = json.loads((tmp_path / "results.json").read_text())
    assert (results["verdict"], results["requirements"][0]["verdict"]) == (I, P)
    assert "re-entered" in results["warnings"][0]
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("errors") == "1"
    for name in ("junit.xml", "matrix.md", "matrix.csv", "report.html", "operations.md"):
        assert "re-entered after 5.4" in (tmp_path / name).read_text("utf-8"), name


def test_a_fault_in_a_sensor_that_nothing_reads_is_told():
    (warning,) = missionsim.load(TRAPS / "spare-sensor-fault.yaml").warnings
    assert (warning.key, "reads mag_a" in warning.message) == ("timeline.0.target", True)
    first = flown("spare-sensor-fault", "timeline.0.target=mag_a")
    assert (first.verdict, first.mission.warnings) == (F, ())


def test_a_stuck_rod_blinds_the_magnetometer_in_both_turns():
    result = flown("stuck-rod-unseen")
    assert [(o.verdict, o.measured) for o in result.requirements] == [(P, 1), (F, 0)]


@pytest.mark.parametrize("work", ["all", "highest"])
def test_each_missed_pass_of_three_stations_is_logged_once(work):
    result = flown("three-stations-hang", f"ground.work={work}")
    missed = [e for e in result.events if e.event == "contact_missed"]
    ends = [(e.subject, e.t_s) for e in result.events if e.event == "los"]
    assert missed and all((e.subject, e.t_s) in ends for e in missed)
    assert len({(e.subject, e.t_s) for e in missed}) == len(missed)


def test_a_violation_lies_in_the_judged_time():
    rms = outcomes(flown("violation-outside-during"))["RMS"]
    ((start_s, stop_s, mode),) = [(v.start_s, v.stop_s, v.mode) for v in rms.violations]
    assert (start_s, stop_s, mode) == (approx(7200), 10800, "image")


@pytest.mark.slow
def test_a_campaign_that_varies_nothing_shows_no_probability(tmp_path):
    done = command(
        tmp_path, "campaign", TRAPS / "campaign-identical-runs.yaml", "--runs", 30, "--out", "."
    )
    assert (done.returncode, "varied nothing" in done.stdout, "90.497" in done.stdout) == (
        1,
        True,
        False,
    )
    (case,) = json.loads((tmp_path / "campaign.json").read_text())["cases"]
    assert (case["verdict"], case["requirements"][0]["interval"]) == (I, [0, 1])
    assert "varied nothing" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_worst_run_is_the_failure_with_the_least_margin(tmp_path):
    mission = missionsim.load(TRAPS / "campaign-worst-run.yaml")
    result = missionsim.run_campaign(mission, 10, tmp_path, workers=1)
    alone = [
        missionsim.run(missionsim.drawn_mission(mission, k)).requirements[0] for k in range(10)
    ]
    assert {o.verdict for o in alone} >= {F, I}
    failures = sorted((o.margin, k) for k, o in enumerate(alone) if o.verdict == F)
    assert list(result.cases[0].requirements[0].worst) == [k for _, k in failures[:5]]
    assert result.worst == (failures[0][1], "")
