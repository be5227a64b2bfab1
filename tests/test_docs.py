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


@pytest.mark.slow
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


GUIDED = """
import pytest, missionsim, new_law, new_sensor

def flown(*settings):
    return missionsim.run(missionsim.load("cubesat", settings=[*{settings}, *settings]))

def spin_up(result):
    return result.telemetry["wy_rad_s"][-1] - result.telemetry["wy_rad_s"][0]

whole, halved = flown(), flown("timeline=[{{at: 0 s, fault: weak, target: rod_x, value: 0.5}}]")
assert spin_up(whole) and spin_up(halved) == pytest.approx(spin_up(whole) / 2, rel=0.01)
power, error = (o.measured for o in whole.requirements)
assert (round(power, 9), error) == (0.2 * 0.5**2, 0)
dead = flown("separation.rate=[3 deg/s, 0 deg/s, 0 deg/s]", "timeline=[{{at: 2 s, fault: dead, target: meter}}]")
assert dead.requirements[1].measured == pytest.approx(3, rel=0.01)
"""


@pytest.mark.slow
def test_the_guides_law_and_sensor_work_as_written(tmp_path):
    law, sensor = (text for name, _, text in blocks(ROOT / "docs/architecture.md") if not name)
    settings = [
        "duration=5 s",
        "output.sample_period=1 s",
        "environment.torques=[]",
        "separation={rate: [0 deg/s, 0 deg/s, 0 deg/s], attitude: [0, 0, 0, 1]}",
        "flight.modes.detumble.control=[{law: push, rod: rod_x, level: 0.5}, {law: push, rod: rod_x, level: 0}]",
        "spacecraft.sensors.meter={type: rate_meter}",
        "flight.estimation=[{law: gyro_rate}]",
        "requirements=[{id: A, always: rod_power < 1 W}, {id: B, always: rate_estimate_error < 1 deg/s}]",
    ]
    script = GUIDED.format(settings=settings)
    for name, text in (("new_law", law), ("new_sensor", sensor), ("script", script)):
        (tmp_path / f"{name}.py").write_text(text)
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=env, check=False)
    assert done.returncode == 0


def test_the_index_lists_every_page_once():
    parts = (ROOT / "docs/README.md").read_text().partition("\n## Tutorials\n")[2]
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", parts)
    assert sorted([*listed, "README.md"]) == sorted(p.name for p in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [re.sub(r"[^\w-]", "", t.lower().replace(" ", "-")) for t in titles]


@pytest.mark.slow
def test_the_reference_page_is_up_to_date():
    assert (ROOT / "docs/reference.md").read_text() == reference.reference()


@pytest.mark.slow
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
