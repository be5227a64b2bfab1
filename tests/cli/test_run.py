import json
import re
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest


def missionsim(folder, *arguments):
    command = [sys.executable, "-m", "missionsim", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_the_drm_passes_and_its_resolved_mission_gives_the_same_bytes(tmp_path):
    assert missionsim(tmp_path, "run", "drm.yaml", "--out", "a").returncode == 0
    assert missionsim(tmp_path, "run", "a/mission.yaml", "--out", "b").returncode == 0
    for path in (tmp_path / "a").rglob("*.*"):
        assert path.read_bytes() == (tmp_path / "b" / path.relative_to(tmp_path / "a")).read_bytes()
    results = json.loads((tmp_path / "a/results.json").read_text())
    assert {r["verdict"] for r in results["requirements"] if r["check"]} == {"pass"}
    assert (tmp_path / "a/report.html").stat().st_size < 8e6


@pytest.mark.slow
def test_a_short_run_is_inconclusive_and_exits_1(tmp_path):
    done = missionsim(tmp_path, "run", "drm.yaml", "--set", "duration=1 h")
    assert (done.returncode, "INCONCLUSIVE" in done.stdout) == (1, True)


@pytest.mark.slow
def test_bad_input_exits_2_and_a_users_file_is_never_replaced(tmp_path):
    (tmp_path / "mission.yaml").write_text("extends: drm.yaml\n")
    for arguments in (["absent.yaml"], ["mission.yaml", "--out", "."]):
        done = missionsim(tmp_path, "run", *arguments)
        assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert (tmp_path / "mission.yaml").read_text() == "extends: drm.yaml\n"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["drm", "minimal", "own-code", "dande-axial"])
def test_init_writes_a_mission_that_reads_and_never_replaces_one(tmp_path, source):
    assert missionsim(tmp_path, "init", "my sat", "--from", source).returncode == 0
    assert "my sat: no problems found" in missionsim(tmp_path, "check", "my sat.yaml").stdout
    (tmp_path / "my sat.yaml").write_text("mine")
    assert missionsim(tmp_path, "init", "my sat", "--from", source).returncode == 2
    assert (tmp_path / "my sat.yaml").read_text() == "mine"


def test_the_version_is_that_of_the_package(tmp_path):
    assert missionsim(tmp_path, "--version").stdout == f"missionsim {version('missionsim')}\n"


@pytest.mark.slow
def test_check_says_what_the_manual_says_it_does(tmp_path):
    page = (Path(__file__).parents[2] / "docs/files.md").read_text()
    table, command, shown = re.findall(r"(?ms)^```\w+\n(.*?)^```", page)[:3]
    (tmp_path / "passes.csv").write_text(table)
    done = missionsim(tmp_path, *shlex.split(command)[1:])
    assert set(shown.splitlines()) <= set((done.stderr + done.stdout).splitlines())
