"""What users made with version 0.1 still opens, resumes and runs. See the README beside this."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import missionsim
from tests.compatibility import surface

RELEASE = Path(__file__).parent / "v0_1"
ROOT = Path(__file__).parents[2]


def stored(name):
    return json.loads((RELEASE / name).read_text())


def released(name):
    lines = (RELEASE / f"lists/{name}.txt").read_text().splitlines()
    assert lines
    return lines


def lost(name, present):
    """Return the lines of a released list that are no longer there. New ones are welcome."""
    return sorted(set(released(name)) - set(present))


def run_script(script, folder):
    """Run a script as a user would, in a process of its own, and return what it printed."""
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, script], cwd=folder, env=env, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("compatibility")


@pytest.fixture(scope="module")
def returned(scratch):
    """What each public function returns. Their folders are `results` and `campaign` in scratch."""
    return surface.returned_objects(RELEASE, scratch)


@pytest.mark.parametrize("name", ["commands", "file_keys", "reference_names", "python_names"])
def test_every_released_name_is_still_there(name):
    assert lost(name, getattr(surface, name)()) == []


@pytest.mark.slow
def test_returned_objects_keep_their_attributes(returned):
    lines = released("attributes")
    assert [line for line in lines if not surface.has_attribute(returned, line)] == []


@pytest.mark.slow
def test_folders_keep_their_files_columns_and_keys(returned, scratch):
    assert lost("run_files", surface.output_files(scratch / "results")) == []
    assert lost("campaign_files", surface.output_files(scratch / "campaign")) == []


@pytest.mark.slow
def test_a_results_folder_opens_and_its_mission_flies_to_the_same_verdicts(returned, scratch):
    comparison = missionsim.compare(RELEASE / "results", scratch / "results")
    then = stored("results/results.json")["requirements"]
    assert [(change.id, change.verdicts) for change in comparison.requirements] == [
        (row["id"], (row["verdict"], row["verdict"])) for row in then
    ]
    assert [name for name, _, _ in comparison.inputs] == ["missionsim"]


def test_a_new_run_can_replace_a_results_folder(tmp_path):
    folder = shutil.copytree(RELEASE / "results", tmp_path / "out")
    (folder / "report.html").write_text("The old report, which results.json lists.")
    mission = missionsim.load(folder / "mission.yaml", settings=["duration=10 min"])
    missionsim.save(missionsim.run(mission), folder)
    assert json.loads((folder / "results.json").read_text())["end_s"] == 600
    assert "The old report" not in (folder / "report.html").read_text("utf-8")


def journal(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()[1:]]


def margins(runs):
    return [run["requirements"]["SLOW"][4] for run in runs]


def test_a_campaign_is_reported_snapshot(tmp_path):
    folder = shutil.copytree(RELEASE / "campaign", tmp_path / "out")
    old_runs = journal(folder)
    result = missionsim.run_campaign(folder / "mission.yaml", 3, folder, workers=1)
    assert journal(folder) == old_runs
    assert "another version" in result.warnings[0]
    assert result.cases[0].requirements[0].margins.tolist() == margins(old_runs)


@pytest.mark.slow
def test_a_half_finished_campaign_resumes_and_never_mixes_two_versions(tmp_path):
    folder = shutil.copytree(RELEASE / "campaign", tmp_path / "out")
    old_runs = journal(folder)
    result = missionsim.run_campaign(folder / "mission.yaml", 6, folder, workers=1)
    assert journal(folder)[:3] == old_runs
    assert "flown again" in result.warnings[0]
    new_runs = sorted(journal(folder)[3:], key=lambda run: run["run"])
    assert [run["run"] for run in new_runs] == list(range(6))
    assert [run["drawn"] for run in new_runs[:3]] == [approx(run["drawn"]) for run in old_runs]
    assert margins(new_runs[:3]) == approx(margins(old_runs))
    provenance = json.loads((folder / "campaign.json").read_text())["provenance"]
    assert provenance["missionsim"] == missionsim.__version__


def test_a_rehearsals_actions_repeat_it(tmp_path):
    folder = RELEASE / "rehearsal"
    surface.command_line(
        "run", folder / "mission.yaml", "--timeline", folder / "actions.yaml", "--out", tmp_path
    )
    then = stored("rehearsal/events.json")
    kinds = {kind for _, kind, _, _ in then}
    with (tmp_path / "events.csv").open(encoding="utf-8-sig") as stream:
        now = [row for row in csv.DictReader(stream) if row["event"] in kinds]
    assert [[row["event"], row["subject"]] for row in now] == [row[1:3] for row in then]
    assert [float(row["t_s"]) for row in now] == approx([row[0] for row in then], abs=1e-3)


def test_a_users_law_and_actor_do_what_they_did():
    result = missionsim.run(RELEASE / "own_code/own-code.yaml")
    assert {o.id: [o.verdict, o.measured] for o in result.requirements} == {
        name: [verdict, approx(measured, rel=0.01)]
        for name, (verdict, measured) in stored("own_code/outcomes.json").items()
    }
    then = stored("own_code/events.json")
    now = [event for event in result.events if event.event in ("note", "command_run")]
    assert [[e.event, e.subject, e.detail] for e in now] == [row[1:] for row in then]
    assert [e.t_s for e in now] == approx([row[0] for row in then], abs=0.5)


@pytest.mark.slow
def test_the_manuals_python_example_runs(tmp_path):
    *outcomes, fastest_spin = run_script(RELEASE / "examples/in_python.py", tmp_path).splitlines()
    saved = json.loads((tmp_path / "half-a-day/results.json").read_text())["requirements"]
    assert [line.split()[:2] for line in outcomes] == [[r["id"], r["verdict"]] for r in saved]
    assert outcomes and abs(float(fastest_spin)) < 2


#: The law and the sensor add themselves to the schema, so they are kept out of this process.
WITH_THE_GUIDES_CODE = """
import json, missionsim, new_law, new_sensor

result = missionsim.run(missionsim.load("cubesat.yaml", settings=[
    "duration=5 s",
    "environment.torques=[]",
    "separation={rate: [3 deg/s, 0 deg/s, 0 deg/s], attitude: [0, 0, 0, 1]}",
    "spacecraft.sensors.meter={type: rate_meter}",
    "flight.estimation=[{law: gyro_rate}]",
    "flight.modes.detumble.control=[{law: push, rod: rod_x, level: 0.5}]",
    "timeline=[{at: 2 s, fault: biased, target: meter, value: 2 deg/s}]",
    "requirements=[{id: A, always: rod_power < 1 W}, {id: B, always: rate_estimate_error < 9 deg/s}]",
]))
print(json.dumps([outcome.measured for outcome in result.requirements]))
"""


@pytest.mark.slow
def test_the_guides_law_and_sensor_import_and_act(tmp_path):
    for name in ("examples/new_law.py", "examples/new_sensor.py", "own_code/cubesat.yaml"):
        shutil.copy(RELEASE / name, tmp_path)
    (tmp_path / "script.py").write_text(WITH_THE_GUIDES_CODE)
    power_w, error_deg_s = json.loads(run_script("script.py", tmp_path))
    assert power_w == approx(0.2 * 0.5**2)
    assert error_deg_s == approx(2 * 3**0.5, rel=0.01)  # The bias is on each axis.
