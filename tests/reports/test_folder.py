import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import missionsim
from missionsim.reports import folder
from missionsim.reports.folder import check_folder
from missionsim.reports.publish import publish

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


@pytest.mark.slow
def test_results_of_the_first_release_still_open_and_fly(tmp_path):
    missionsim.save(missionsim.run(missionsim.load(RELEASED / "mission.yaml")), tmp_path)
    found = missionsim.compare(RELEASED, tmp_path)
    assert [change.verdicts for change in found.requirements] == [("pass", "pass")] * 13
    assert [name for name, _, _ in found.inputs if name != "missionsim"] == []


#: Publishes three files, and at a given move either dies as if killed or waits for a line.
PUBLISHER = """
import os, sys
from pathlib import Path
from missionsim.reports.publish import publish

folder, stop_at, how = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
replace, moves = Path.replace, []

def counted(source, target):
    replace(source, target)
    moves.append(target)
    if len(moves) == stop_at:
        stop()

def stop():
    if how == "die":
        os._exit(9)
    print(flush=True)
    input()

def write(stage):
    for name in ("report.html", "only-new.csv", "commands/pass-001.csv"):
        (stage / name).parent.mkdir(exist_ok=True)
        (stage / name).write_text("new")
    if stop_at == 0:
        stop()

Path.replace = counted
publish(folder, "results.json", {"provenance": {"missionsim": "new"}}, write)
"""


def publisher(path, stop_at, how):
    command = [sys.executable, "-c", PUBLISHER, path, str(stop_at), how]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def kill_while_publishing(path, moves):
    with publisher(path, moves, "die") as process:
        assert process.wait() == 9
    assert list(path.glob(".writing-*"))


def publish_earlier(path):
    def write(stage):
        (stage / "report.html").write_text("old")
        (stage / "only-old.csv").write_text("old")

    publish(path, "results.json", {"provenance": {"missionsim": "old"}}, write)
    return contents(path)


@pytest.mark.parametrize("moves", range(7))  # Three files leave, and the fourth to come ends it.
def test_the_earlier_results_come_back_after_a_kill_at_any_point(tmp_path, moves):
    before = publish_earlier(tmp_path)
    kill_while_publishing(tmp_path, moves)
    folder.check_folder(tmp_path)
    assert contents(tmp_path) == before
    assert not list(tmp_path.glob(".*"))


def test_a_swap_that_was_complete_at_the_kill_stands(tmp_path):
    publish_earlier(tmp_path)
    kill_while_publishing(tmp_path, 7)
    folder.check_folder(tmp_path)
    names = {"report.html", "only-new.csv", "commands/pass-001.csv", "results.json"}
    assert {path.as_posix() for path in contents(tmp_path)} == names
    assert (tmp_path / "report.html").read_text() == "new"


def test_a_first_run_killed_in_mid_swap_does_not_bar_the_next(result, tmp_path):
    kill_while_publishing(tmp_path, 3)
    missionsim.save(result, tmp_path)
    assert not (tmp_path / "only-new.csv").exists()
    assert not list(tmp_path.glob(".*"))


def test_another_command_puts_the_results_back_too(tmp_path):
    before = publish_earlier(tmp_path)
    kill_while_publishing(tmp_path, 5)
    with pytest.raises(missionsim.InputError, match="not from a campaign"):
        missionsim.run_campaign(missionsim.load("dande-spinup"), 1, tmp_path)
    assert contents(tmp_path) == before


def test_a_file_edited_since_the_kill_is_kept_and_so_are_the_earlier_results(tmp_path):
    before = publish_earlier(tmp_path)
    kill_while_publishing(tmp_path, 6)
    (tmp_path / "report.html").write_text("mine")
    os.utime(tmp_path / "report.html", (time.time() + 5,) * 2)
    with pytest.raises(missionsim.InputError, match=r"earlier results in .*report\.html here"):
        folder.check_folder(tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"
    (tmp_path / "report.html").unlink()
    folder.check_folder(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves", [0, 3])
def test_the_staging_folder_of_a_live_process_is_left_alone(tmp_path, moves):
    publish_earlier(tmp_path)
    with publisher(tmp_path, moves, "wait") as process:
        process.stdout.readline()
        during = contents(tmp_path)
        folder.check_folder(tmp_path)
        assert contents(tmp_path) == during
        process.communicate(b"\n")
    assert (process.returncode, (tmp_path / "report.html").read_text()) == (0, "new")


def test_a_users_folder_with_a_name_like_a_staging_folder_is_kept(tmp_path):
    (tmp_path / ".writing-notes").mkdir()
    (tmp_path / ".writing-notes/draft.md").write_text("mine")
    folder.check_folder(tmp_path)
    assert contents(tmp_path) == {Path(".writing-notes/draft.md"): b"mine"}


@pytest.mark.parametrize("name", ["commands", "inputs"])
def test_a_file_in_the_place_of_a_subfolder_is_found_before_the_run(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(missionsim.InputError, match=name):
        check_folder(tmp_path)
