"""Check that missionsim works with every direct dependency at its lower bound in pyproject.toml.

    python3.11 .ci/lower_bounds.py        # a smoke check, and the tests that lean most on libraries
    python3.11 .ci/lower_bounds.py tests  # or these arguments for pytest

It installs into a temporary environment. What is needed only indirectly is left to pip, which
takes the newest that fits, as it does for a user.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: These hold only data, and the newest is always right.
UNBOUNDED = ("tzdata",)
#: Between them these use the console, a browser, the CCSDS reader, space packets and Dask.
TESTS = (
    "tests/rehearsal/test_console.py",
    "tests/rehearsal/test_serve.py",
    "tests/reports/test_ccsds.py",
    "tests/reports/test_operations.py",
    "tests/reports/test_report.py",
    "tests/campaign/test_lost_workers.py::test_a_cluster_may_scale_up_from_zero",
)


def pinned(requirement: str) -> str:
    """Return `name==1.2` for `name>=1.2`."""
    if requirement in UNBOUNDED:
        return requirement
    match = re.fullmatch(r"([\w.\[\],-]+)>=([\w.]+)(,[^;]*)?(;.*)?", requirement)
    if not match:
        sys.exit(f"pyproject.toml: give {requirement!r} a lower bound, as in 'name>=1.2'.")
    name, version, _upper_bound, marker = match.groups("")
    return f"{name}=={version}{marker}"


def check(folder: Path, tests: list[str]) -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    extras = project["optional-dependencies"]
    required = settings["build-system"]["requires"] + project["dependencies"]
    with_extras = required + extras["cluster"] + extras["test"]

    venv.create(folder / "venv", with_pip=True)
    environment = os.environ | {"MISSIONSIM_CACHE": str(folder / "cache")}
    environment.pop("PYTHONPATH", None)

    def python(arguments: list[str], cwd: Path = folder) -> None:
        command = [str(folder / "venv/bin/python"), *arguments]
        if subprocess.run(command, cwd=cwd, env=environment, check=False).returncode:
            sys.exit(f"At the lower bounds, this failed: python {' '.join(arguments)}")

    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    python(install + [pinned(requirement) for requirement in required])
    python([*install, "--no-deps", "--no-build-isolation", str(ROOT)])
    # This comes before the extras, so that none of them can supply what a user would lack.
    python([str(ROOT / ".ci/smoke.py")])
    python(install + [pinned(requirement) for requirement in with_extras])
    pytest = ["-m", "pytest", "--quiet", "-p", "no:cacheprovider", "-m", ""]  # Slow ones too.
    python([*pytest, "--collect-only", "-qqq"], cwd=ROOT)
    python([*pytest, "-k", "not stay_within_their_sizes", *tests], cwd=ROOT)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="missionsim-lower-bounds-") as temporary:
        check(Path(temporary), sys.argv[1:] or list(TESTS))
