"""What a campaign may claim: of which code, with what varied, and which run was the worst."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

import missionsim
from missionsim.campaign import fingerprint, record
from missionsim.campaign.design import Design
from missionsim.campaign.running import CampaignResult
from missionsim.campaign.summary import summarize
from missionsim.subsystems.dampers.section import friction_of

STILL = "separation: {rate: [1 deg/s, 0 deg/s, 0 deg/s]}\ncampaign: {dispersions: null}\n"


@pytest.mark.slow
def test_other_code_under_the_same_version_number_is_not_mixed_in(quick, tmp_path):
    mission, folder = missionsim.load(quick()), tmp_path / "out"
    honest = missionsim.run_campaign(mission, 8, folder, workers=1)
    header, *lines = (folder / "runs.jsonl").read_text().splitlines()
    forged = [
        line.replace(fingerprint.code_fingerprint(), "0" * 12).replace('"fail"', '"pass"')
        for line in lines
    ]
    (folder / "runs.jsonl").write_text("\n".join([header, *forged[:7], ""]))
    again = missionsim.run_campaign(mission, 8, folder, workers=1)
    assert again.cases[0].runs == honest.cases[0].runs and again.verdict == "fail"


def test_the_fingerprint_follows_the_physics_and_not_the_line_ends(tmp_path, monkeypatch):
    package = shutil.copytree(Path(missionsim.__file__).parent, tmp_path / "missionsim")
    monkeypatch.setattr(fingerprint, "__file__", str(package / "campaign/fingerprint.py"))
    motion = package / "plant/motion.py"
    found = [fingerprint.code_fingerprint.__wrapped__()]
    for old, new in ((b"\n", b"\r\n"), (b"0.5 * h", b"0.6 * h")):
        motion.write_bytes(motion.read_bytes().replace(old, new))
        found.append(fingerprint.code_fingerprint.__wrapped__())
    assert found[0] == found[1] != found[2]


def summary(path, runs, *settings):
    mission = missionsim.load(path, settings=settings)
    design = Design.checked(mission)
    cases = tuple(
        summarize(mission, case, (record.fly_one(design, k, case) for k in range(runs)), runs)
        for case in design.cases
    )
    return CampaignResult("", runs, cases)


@pytest.mark.parametrize(("noise", "verdict"), [("0 nT", "inconclusive"), ("5000 nT", "pass")])
def test_noise_alone_is_a_variation_if_it_reaches_the_flight(quick, noise, verdict):
    (case,) = summary(
        quick(STILL),
        5,
        "separation={attitude: [0, 0, 0, 1], rate: [1 deg/s, 0 deg/s, 0 deg/s]}",
        "flight.modes={spin: {control: [{law: bdot_spinup, rod: rod_y}]}}",
        f"spacecraft.sensors.magnetometer.noise={noise}",
        "requirements=[{id: A, always: power < 99 W, probability: 50 %}]",
    ).cases
    assert (case.verdict, case.varied) == (verdict, verdict == "pass")


def test_of_cases_that_all_pass_the_worst_has_the_least_margin(quick):
    cases = "{slow: {separation.rate.0: 1 deg/s}, fast: {separation.rate.0: 4 deg/s}, middling: {separation.rate.0: 2 deg/s}}"
    assert summary(quick(STILL), 1, f"campaign.sweep={cases}").worst == (0, "fast")


def test_a_run_that_is_decided_early_still_re_enters(quick):
    (case,) = summary(
        quick(),
        2,
        "duration=2 d",
        "environment.atmosphere={model: exponential, density: 3e-9 kg/m^3, radius: 6728 km, scale_height: 60 km}",
        "requirements=[{id: A, eventually: elapsed > 1 min}]",
    ).cases
    assert (case.verdict, case.requirements[0].outcome.verdict) == ("inconclusive", "pass")
    assert "2 of the runs re-entered" in case.warnings[0]


def test_our_crash_is_an_internal_error_and_a_users_is_not(quick, monkeypatch, tmp_path):
    (tmp_path / "a.py").write_text("def act(sim):\n    yield sim.after(1 / 0)\n")
    theirs = summary(quick("actors: [{file: a.py, function: act}]"), 1)
    monkeypatch.setattr(record.JudgedRun, "outcomes", lambda self: 1 / 0)
    ours = summary(quick(), 1)
    assert theirs.cases[0].runs == ours.cases[0].runs == {"crashed": 1}
    assert (theirs.internal_errors, ours.internal_errors) == (0, 1)


@pytest.mark.parametrize(
    ("key", "spread", "retunes"),
    [
        ("inertia.0", "{uniform: [5 %, 9 %], relative: true}", False),
        # Here the spin axis is no longer the major one, and nutation has no time constant at all.
        ("inertia.1", "{uniform: [16 %, 19 %], relative: true}", False),
        ("dampers.ring.inertia", "{uniform: [5 %, 9 %], relative: true}", False),
        ("dampers.ring.time_constant", "{uniform: [5 %, 9 %], relative: true}", True),
    ],
)
def test_an_error_of_the_build_does_not_retune_a_damper(key, spread, retunes):
    mission = missionsim.load(
        "drm", settings=[f"campaign.dispersions={{spacecraft.{key}: {spread}}}"]
    )
    built = missionsim.drawn_mission(mission, 0)
    assert (friction_of(built, "ring") != friction_of(mission, "ring")) == retunes


def test_flight_software_is_not_told_how_the_panels_were_mounted():
    mission = missionsim.load("lionsat")
    name, panel = next(iter(mission.power.array.panels.items()))
    spread = f"campaign.dispersions={{power.array.panels.{name}.normal: {{direction: random}}}}"
    built = missionsim.drawn_mission(missionsim.load("lionsat", settings=[spread]), 0)
    (cells,) = (s for s in built.designed.spacecraft.sensors.values() if s.type == "sun_cells")
    assert built.power.array.panels[name].normal != approx(panel.normal, abs=0.01)
    assert cells.normals_in(built.designed)[0] == approx(panel.normal)


def test_a_dispersion_that_changes_no_flight_shows_no_probability(quick):
    still = "separation={attitude: [0, 0, 0, 1], rate: [1 deg/s, 0 deg/s, 0 deg/s]}"
    (case,) = summary(
        quick(STILL), 6, still, "campaign.dispersions={flight.queue: {choice: [8, 64]}}"
    ).cases
    assert len(set(case.inputs["flight.queue"])) == 2 and not case.varied


@pytest.mark.slow
def test_a_run_that_is_decided_early_still_runs_into_debt(quick):
    (case,) = summary(
        quick(),
        1,
        "duration=6 h",
        "power={array: {power: 5 W}, loads: {bus: {power: 99 W}}}",
        "separation.activation_delay=4 h",
        "requirements=[{id: A, eventually: elapsed > 1 min}]",
    ).cases
    assert case.verdict == "inconclusive"
