"""Folders that cannot be written, and disks that fill. The causes are ones that stop root too."""

import errno
import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import missionsim
from missionsim.cli import main, rehearse
from missionsim.rehearsal import Rehearsal
from missionsim.reports.folder import check_folder
from missionsim.reports.starter import start_mission

SHORT = ["dande-spinup", "--set", "duration=1 min"]
COMMANDS = {"run": [], "campaign": ["--runs", "2"], "rehearse": []}


def error_of(code):
    return OSError(code, os.strerror(code))


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """Run a command that must exit with 2 before any flight, and return what it printed."""

    def flown(*arguments, **options):
        pytest.fail("the flight began")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("missionsim.api.JudgedRun.__init__", flown)
    monkeypatch.setattr("missionsim.reports.campaign.complete", flown)
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(main.gc, "set_threshold", lambda _: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["missionsim", *arguments])
        before = set(tmp_path.rglob("*"))
        with pytest.raises(SystemExit) as stop:
            main.main()
        message = capsys.readouterr().err
        assert stop.value.code == 2, message
        assert "Errno" not in message
        assert set(tmp_path.rglob("*")) == before
        return message

    return run


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("out", "expected"),
    [
        ("file", "this is a file, not a folder. Choose another"),
        ("file/a/b", "file is a file, not a folder. Choose another"),
        ("link/a", "link is a broken link, not a folder. Choose another"),
        ("x" * 300, "too long. Choose a shorter name"),
        ("new/" + "x" * 300 + "/a", "too long. Choose a shorter name"),
    ],
    ids=["file", "parent", "link", "long", "long-parent"],
)
def test_a_path_that_can_be_no_folder_is_refused_first(refusal, tmp_path, command, out, expected):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "link").symlink_to("nowhere")
    message = refusal(command, *SHORT, *COMMANDS[command], "--out", out)
    assert f"{out}: " in message and expected in message


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("code", "advice"),
    [(errno.EACCES, "Change its permissions"), (errno.EROFS, "on another disk")],
)
def test_a_read_only_folder_is_refused_first(refusal, tmp_path, monkeypatch, command, code, advice):
    (tmp_path / "locked").mkdir()
    mkdir = os.mkdir

    def read_only(path, *arguments):
        if Path(path).parent.name == "locked":
            raise error_of(code)
        mkdir(path, *arguments)

    monkeypatch.setattr(os, "mkdir", read_only)
    message = refusal(command, *SHORT, *COMMANDS[command], "--out", "locked")
    assert "locked: cannot write here" in message and advice in message


def test_the_check_of_a_good_folder_leaves_nothing(tmp_path):
    check_folder(tmp_path / "a/../b/c")
    check_folder(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_rehearsal_stopped_on_its_way_to_the_start_leaves_nothing(tmp_path, monkeypatch):
    def interrupted(self, to_s):
        raise KeyboardInterrupt

    monkeypatch.setattr(Rehearsal, "advance", interrupted)
    command = ["missionsim", "run", "dande-spinup"]
    with pytest.raises(KeyboardInterrupt):
        rehearse.rehearse(missionsim.load("dande-spinup"), 0, command, "1 h", 1, tmp_path / "a/b")
    assert list(tmp_path.iterdir()) == []


def test_an_action_that_cannot_be_saved_is_not_taken(tmp_path, monkeypatch):
    def full(descriptor):
        raise error_of(errno.ENOSPC)

    rehearsal = Rehearsal(missionsim.load("dande-spinup"), tmp_path / "actions.yaml")
    before = rehearsal.path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"^\S*actions\.yaml: cannot write here: no space.*Free"):
        rehearsal.act("note hello")
    assert (rehearsal.path.read_bytes(), rehearsal.actions) == (before, [])


@pytest.mark.parametrize("name", ["file/sat", "x" * 300, "new/" + "x" * 300], ids=len)
def test_init_names_a_path_that_it_cannot_write(refusal, tmp_path, name):
    (tmp_path / "file").write_text("mine")
    message = refusal("init", name)
    assert message.startswith(name[:4]) and "Choose" in message


def test_init_writes_all_of_its_files_or_none(tmp_path, monkeypatch):
    opened = Path.open

    def full_at_the_second(path, mode="r", *arguments, **options):
        if mode == "xb" and path.suffix == ".py":
            raise error_of(errno.ENOSPC)
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", full_at_the_second)
    with pytest.raises(missionsim.InputError, match=r"\.py: cannot write here: no space"):
        start_mission(str(tmp_path / "new/sat"), "own-code")
    assert list(tmp_path.iterdir()) == []


def command(folder, *arguments, max_bytes=resource.RLIM_INFINITY, stdout=subprocess.DEVNULL):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (max_bytes, max_bytes))

    return subprocess.run(
        [sys.executable, "-m", "missionsim", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONUNBUFFERED": ""},
        preexec_fn=limit,
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )


@pytest.mark.slow
def test_a_disk_that_fills_after_the_flight_is_named_and_the_earlier_run_stays(tmp_path):
    arguments = ["run", *SHORT, "--out", "out"]
    assert command(tmp_path, *arguments).returncode == 1
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    done = command(tmp_path, *arguments, "--seed", "1", max_bytes=100_000)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("out: cannot write here: file too large. Raise")
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.slow
def test_a_campaign_that_fills_the_disk_says_so_and_resumes(tmp_path):
    arguments = ["campaign", *SHORT, "--workers", "1", "--out", "out", "--runs"]
    assert command(tmp_path, *arguments, "1").returncode == 1
    journal = tmp_path / "out/runs.jsonl"
    done = command(tmp_path, *arguments, "9", max_bytes=journal.stat().st_size + 3000)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("out/runs.jsonl: cannot write here: file too")
    assert command(tmp_path, *arguments, "9").returncode == 1
    assert journal.read_bytes().count(b"\n") == 1 + 9


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["schema"], ["check", "cubesat"], ["--help"]], ids=str)
def test_standard_output_that_cannot_be_written_is_named(tmp_path, arguments):
    assert command(tmp_path, *arguments).returncode == 0
    with (tmp_path / "output").open("w") as output:
        done = command(tmp_path, *arguments, max_bytes=10, stdout=output)
    assert done.returncode == 2
    assert done.stderr.startswith("standard output") and done.stderr.count("\n") == 1
