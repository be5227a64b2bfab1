import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import missionsim
from missionsim.reports import folder

RELEASED = Path(__file__).parent / "format1"
HOSTILE = "=1+1 <script>throw 1</script> | *x* \x07"
RULES = [
    {"id": "+A", "text": HOSTILE, "always": "power <= 5 W"},
    {"id": "B", "always": "power <= 50 W"},
    {"id": "C", "eventually": "mode == science", "within": "9 h"},
    {"id": "D", "method": "test"},
]
SETTINGS = ("duration=1 h", f"name={json.dumps(HOSTILE)}", f"requirements={json.dumps(RULES)}")


@pytest.fixture(scope="module")
def result(fly):
    return fly(*SETTINGS)


def contents(path):
    return {p.relative_to(path): p.read_bytes() for p in path.rglob("*") if p.is_file()}


def test_the_matrix_in_three_formats_keeps_text_as_text(result, tmp_path):
    missionsim.save(result, tmp_path)
    with (tmp_path / "matrix.csv").open(encoding="utf-8") as stream:
        first, *_ = rows = list(csv.DictReader(stream))
    assert [r["verdict"] for r in rows] == ["fail", "pass", "inconclusive", "not_simulated"]
    assert (first["id"], first["text"][:5], float(first["margin"]) < 0) == ("'+A", "'=1+1", True)
    assert r"&lt;script>throw 1&lt;/script> \| \*x\*" in (tmp_path / "matrix.md").read_text("utf-8")
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(n) for n in ("tests", "failures", "errors", "skipped")] == list("4111")
    assert [case[0].tag for case in suite] == ["failure", "system-out", "error", "skipped"]


@pytest.mark.parametrize("fault", [OSError("disk full"), KeyboardInterrupt()])
@pytest.mark.parametrize("swapping", [False, True])
def test_a_failed_save_leaves_the_earlier_run(result, fly, tmp_path, monkeypatch, fault, swapping):
    missionsim.save(fly("duration=1 min"), tmp_path)
    before, replace, calls = contents(tmp_path), Path.replace, []

    def failing(*arguments):
        calls.append(1)
        if not swapping or len(calls) == len(before) + 3:
            raise fault
        return replace(*arguments)

    monkeypatch.setattr(*((Path, "replace") if swapping else (folder, "write_junit")), failing)
    with pytest.raises(type(fault)):
        missionsim.save(result, tmp_path)
    assert contents(tmp_path) == before


def test_a_users_file_beside_an_earlier_run_is_kept(result, tmp_path):
    shutil.copytree(RELEASED, tmp_path / "out")
    (tmp_path / "out/report.html").write_text("mine")
    with pytest.raises(missionsim.InputError, match=r"report\.html here is not from"):
        missionsim.save(result, tmp_path / "out")
    (tmp_path / "out/report.html").rename(tmp_path / "out/mine.html")
    missionsim.save(result, tmp_path / "out")
    assert (tmp_path / "out/mine.html").read_text() == "mine"


def test_compare_gives_inputs_flips_and_margins(result, fly, tmp_path):
    missionsim.save(result, tmp_path / "a")
    missionsim.save(fly(*SETTINGS, "power.loads.bus.power=1 W", "duration=60 min"), tmp_path / "b")
    found = missionsim.compare(tmp_path / "a", tmp_path / "b")
    assert found.inputs == (("power.loads.bus.power", "4 W", "1 W"),)
    assert [c.id for c in found.requirements if c.flipped] == ["+A"]
    assert [c.moved for c in found.requirements] == [pytest.approx(3), pytest.approx(3), None, None]


def test_results_of_the_first_release_still_open_and_fly(tmp_path):
    missionsim.save(missionsim.run(missionsim.load(RELEASED / "mission.yaml")), tmp_path)
    found = missionsim.compare(RELEASED, tmp_path)
    assert [change.verdicts for change in found.requirements] == [("pass", "pass")] * 13
    assert [name for name, _, _ in found.inputs if name != "missionsim"] == []
