"""The architecture guide's dose counter works as it is written, as one new folder."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.test_docs import ROOT, blocks


def write_guide(package, folder):
    """Save the guide's modules as a package, and its mission in a folder."""
    package.mkdir()
    (package / "__init__.py").touch()
    for name, _, text in blocks(ROOT / "docs/architecture.md"):
        if name:
            (package if name.endswith(".py") else folder).joinpath(name).write_text(text)


def python(*arguments, cwd, path):
    env = os.environ | {"PYTHONPATH": str(path)}
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_it_counts_and_fails_and_changes_nothing_else(tmp_path):
    """Its keys cannot be taken out of the mission again, so it has an interpreter of its own."""
    write_guide(tmp_path / "dose", tmp_path)
    python(str(Path(__file__).with_name("fly_dose.py")), cwd=tmp_path, path=f"{ROOT}{os.pathsep}.")


@pytest.mark.slow
def test_in_a_copy_of_the_package_it_needs_no_edit_elsewhere(tmp_path):
    for name in ("missionsim", "configs", "timelines"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    write_guide(tmp_path / "missionsim/subsystems/dose", tmp_path)

    def missionsim(*arguments):
        return python("-m", "missionsim", *arguments, cwd=tmp_path, path=tmp_path)

    missionsim("run", "dose.yaml", "--out", "out")
    assert json.loads((tmp_path / "out/results.json").read_text())["verdict"] == "pass"
    assert "dose_J_kg" in (tmp_path / "out/telemetry.csv").read_text().partition("\n")[0]
    assert "Radiation" in (tmp_path / "out/report.html").read_text("utf-8")
    reference = missionsim("schema", "--markdown")
    assert "### `spacecraft.dosimeter`" in reference and "### `solar_storm`" in reference

    spread = "campaign.dispersions={spacecraft.dosimeter.rate: {uniform: [1 mGy/h, 2 mGy/h]}}"
    missionsim("campaign", "dose.yaml", "--set", spread, "--runs", "4", "--out", "many")
    assert "spacecraft.dosimeter.rate" in (tmp_path / "many/runs.csv").read_text()
