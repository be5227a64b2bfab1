"""Every command and script of the manual runs as written, page by page, in an empty folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

import missionsim
from missionsim.reports import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:as `([\w.-]+)`:\s+)?^```(\w*)\n(.*?)^```", re.M | re.S)


def blocks(page):
    return BLOCK.findall(page.read_text())


def commands(text):
    return [line for line in text.splitlines() if line.startswith("missionsim ")]


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(kind == "sh" and commands(text) for _, kind, text in blocks(p))],
    ids=lambda page: page.name,
)
def test_commands_and_scripts_run(page, tmp_path):
    def run(line, status):
        line = f'missionsim() {{ "{sys.executable}" -m missionsim "$@"; }}; {line}'
        env = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(
            ["bash", "-c", line], cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), line + done.stderr

    for name, kind, text in blocks(page):
        if name:
            (tmp_path / name).write_text(text)
        elif kind == "python":
            (tmp_path / "script.py").write_text(text)
            run(f'"{sys.executable}" script.py', 0)
        for line in commands(text) if kind == "sh" else ():
            run(line, int("# exits 1" in line))


def test_the_guides_law_sensor_and_fault_work_together(tmp_path):
    law, sensor, fault, _ = (text for _, _, text in blocks(ROOT / "docs/architecture.md"))
    homes = "operations.faults plant.sensors.gyro flight.laws.fixed_dipole mission.names"
    script = "".join(f"from missionsim.{home} import *\n" for home in homes.split())
    settings = [
        "duration=1 h",
        "flight.modes.detumble.control=[{law: push, rod: rod_x, level: 0.5}]",
        "spacecraft.sensors.meter={type: rate_meter}",
        "flight.estimation=[{law: python, file: own.py, function: copy, reads: [gyro], gives: [rate]}]",
        "timeline=[{at: 0 s, fault: halved, target: rod_x}]",
        "requirements=[{id: A, always: rod_power < 1 W}, {id: B, always: rate_estimate_error < 1 deg/s, grace: 31 min}]",
    ]
    script += f"""import missionsim
from missionsim.flight.law import Law
{law}\n{sensor}\n{fault}
power, error = missionsim.run(missionsim.load("cubesat", settings={settings})).requirements
assert (round(power.measured, 9), error.measured) == (0.2 * 0.5**2, 0)
"""
    (tmp_path / "script.py").write_text(script)
    (tmp_path / "own.py").write_text("def copy(io, own):\n    io.rate[:] = io.gyro\n")
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    assert (
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=env, check=False).returncode
        == 0
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]


def test_the_reference_page_is_up_to_date():
    assert (ROOT / "docs/reference.md").read_text() == reference.reference()


def test_the_schema_takes_every_shipped_mission_and_refuses_a_wrong_key():
    validator = jsonschema.Draft202012Validator(
        schema := json.loads(json.dumps(reference.schema()))
    )
    validator.check_schema(schema)
    for path in (ROOT / "configs").glob("*.yaml"):
        for text in (path.read_text(), missionsim.load(path).text):
            mission = json.loads(json.dumps(yaml.safe_load(text), default=str))
            assert [f"{path.name}: {e.message}" for e in validator.iter_errors(mission)] == []
    assert not validator.is_valid(mission | {"powr": {}})
