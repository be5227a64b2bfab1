import csv

import pytest

#: A minute of tumbling. It passes if the drawn rate is under 0.08 rad/s.
QUICK = """
extends: dande-spinup.yaml
duration: 100 s
flight: {modes: null}
requirements: [{id: SLOW, always: rate <= 0.08 rad/s}]
"""


@pytest.fixture
def quick(tmp_path):
    def written(more=""):
        (tmp_path / "base.yaml").write_text(QUICK)
        (tmp_path / "m.yaml").write_text(f"extends: base.yaml\n{more}")
        return tmp_path / "m.yaml"

    return written


@pytest.fixture(scope="session")
def rows():
    def read(folder):
        with (folder / "runs.csv").open(encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    return read
