import json
import os
import shlex
import signal
import subprocess
import sys
import time

import pytest

import missionsim
from missionsim.campaign import record
from missionsim.campaign.design import Design

COMMAND = [sys.executable, "-m", "missionsim"]


def wait_for_runs(folder, count):
    journal, deadline = folder / "runs.jsonl", time.monotonic() + 120
    while not journal.exists() or journal.read_bytes().count(b"\n") <= count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_workers_change_nothing_and_the_printed_command_replays_a_run(quick, rows, tmp_path):
    path = quick("campaign: {sweep: {spacecraft.mass: [40 kg, 50 kg]}}")
    missionsim.run_campaign(missionsim.load(path, seed=5), 20, tmp_path / "one", workers=1)
    arguments = ["campaign", path, "--runs", "20", "--seed", "5", "--workers", "2", "--out", "two"]
    done = subprocess.run(
        [*COMMAND, *arguments], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 1
    assert (tmp_path / "one/runs.csv").read_bytes() == (tmp_path / "two/runs.csv").read_bytes()
    table = rows(tmp_path / "two")
    assert [int(row["run"]) for row in table] == [k // 2 for k in range(40)]
    printed = shlex.split(done.stdout.partition("To replay a run: missionsim ")[2].splitlines()[0])
    subprocess.run([*COMMAND, *printed, "--out", "again"], cwd=tmp_path, check=False)
    (again,) = json.loads((tmp_path / "again/results.json").read_text())["requirements"]
    assert again["margin"] == min(
        float(row["SLOW.margin"]) for row in table if "40 kg" in row["case"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_campaign_resumes_with_nothing_lost_or_doubled(quick, rows, tmp_path, stop):
    path, folder = quick(), tmp_path / "out"
    arguments = ["campaign", path, "--runs", "100000", "--workers", "2", "--out", folder]
    with subprocess.Popen(
        [*COMMAND, *arguments], start_new_session=True, stderr=subprocess.PIPE
    ) as running:
        wait_for_runs(folder, 10)
        with pytest.raises(missionsim.InputError, match="another campaign is running"):
            missionsim.run_campaign(missionsim.load(path), 1, folder)
        (os.killpg if stop == signal.SIGINT else os.kill)(running.pid, stop)
        # The pipe closes only when every worker has gone too.
        assert b"Traceback" not in running.communicate(timeout=60)[1]
    before = (folder / "runs.jsonl").read_bytes()
    (folder / "runs.jsonl").write_bytes(before + b'{"run":9999,"ca')
    runs = before.count(b"\n") + 20
    missionsim.run_campaign(missionsim.load(path), runs, folder, workers=1)
    after = (folder / "runs.jsonl").read_bytes()
    assert after.startswith(before.rpartition(b"\n")[0]) and after.count(b"\n") == 1 + runs
    assert [int(row["run"]) for row in rows(folder)] == list(range(runs))
    with pytest.raises(missionsim.InputError, match="other inputs: seed differ"):
        missionsim.run_campaign(missionsim.load(path, seed=1), runs, folder)


@pytest.mark.slow
def test_impossible_draws_are_counted_and_listed(quick, rows, tmp_path):
    more = "requirements: [{id: A, always: rate < 9 rpm}]\n"
    path = quick(
        more + "campaign: {dispersions: {spacecraft.inertia.0: {uniform: [1 kg m^2, 3 kg m^2]}}}"
    )
    (case,) = missionsim.run_campaign(missionsim.load(path), 12, tmp_path / "out", workers=1).cases
    too_big = [float(row["spacecraft.inertia.0 [kg m^2]"]) > 1.98 for row in rows(tmp_path / "out")]
    assert [run for run, _, _ in case.unflown] == [k for k in range(12) if too_big[k]] != []
    assert (case.verdict, case.requirements[0].pass_rate) == (
        "inconclusive",
        too_big.count(False) / 12,
    )
    assert "no body has the principal moments" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_crash_is_a_record(quick, monkeypatch):
    monkeypatch.setattr(record.JudgedRun, "outcomes", lambda self: 1 / 0)
    found = record.fly_one(Design(missionsim.load(quick())), 0, "")
    assert (found.verdict, found.error.partition(":")[0]) == ("crashed", "ZeroDivisionError")


@pytest.mark.slow
def test_stopping_when_decided_changes_no_figure():
    design = Design(missionsim.load("dande-spinup"))
    (full,) = missionsim.run(design.mission(3)).requirements
    assert record.fly_one(design, 3, "").requirements["3.ADC5"][4] == full.margin


@pytest.mark.slow
def test_the_page_names_the_input_that_drives_failure(quick, tmp_path, open_page):
    path = quick("campaign: {sweep: {light: {spacecraft.mass: 9 kg}, '<i>heavy': {}}}")
    missionsim.run_campaign(missionsim.load(path), 80, tmp_path / "out")
    page = open_page(tmp_path / "out/report.html")
    assert page.locator(".drivers td").first.inner_text() == "separation.rate.size [rad/s]"
    assert page.locator(".js-plotly-plot").count() == 5
    assert "<i>heavy" in page.locator(".rates").text_content()


@pytest.mark.slow
def test_a_cluster_with_no_shared_folder_survives_the_loss_of_a_worker(quick, tmp_path):
    from distributed import Client

    def start(*arguments, name):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", "distributed.cli." + arguments[0], *arguments[1:]]
        return subprocess.Popen(
            [*command, "--host", "127.0.0.1"], cwd=tmp_path / name, stderr=subprocess.DEVNULL
        )

    mission, card = missionsim.load(quick()), tmp_path / "scheduler.json"
    for name in ("m.yaml", "base.yaml"):
        (tmp_path / name).unlink()
    listen = ["--dashboard-address", "127.0.0.1:0", "--no-dashboard", "--scheduler-file", card]
    processes = [start("dask_scheduler", "--port", "0", *listen, name="s")]
    try:
        processes += [
            start("dask_worker", "--no-nanny", "--nthreads", "1", *listen, name=n) for n in "ab"
        ]
        with Client(scheduler_file=card, timeout=60) as client:
            client.wait_for_workers(2)
            address = client.scheduler.address

        def progress(done, total):
            if done == 30:
                processes[1].kill()

        missionsim.run_campaign(mission, 60, tmp_path / "far", scheduler=address, progress=progress)
        assert processes[1].wait(10) == -signal.SIGKILL
    finally:
        for process in processes:
            process.kill()
    missionsim.run_campaign(mission, 60, tmp_path / "near", workers=1)
    assert (tmp_path / "far/runs.csv").read_bytes() == (tmp_path / "near/runs.csv").read_bytes()


@pytest.mark.slow
def test_no_edit_or_smaller_count_makes_old_runs_look_better(quick, rows, tmp_path):
    folder, mission = tmp_path / "out", missionsim.load(quick())
    assert missionsim.run_campaign(mission, 20, folder, workers=1).verdict == "fail"
    last = max(int(row["run"]) for row in rows(folder) if row["verdict"] == "fail")
    with pytest.raises(missionsim.InputError, match=f"run {last}, which did not pass"):
        missionsim.run_campaign(mission, last, folder)
    saved = folder / "mission.yaml"
    saved.write_text(saved.read_text().replace("0.08 rad/s", "0.01 rad/s"))
    with pytest.raises(missionsim.InputError, match="inputs were edited"):
        missionsim.run_campaign(missionsim.load(saved), 20, folder)


@pytest.mark.slow
def test_a_fault_that_never_came_is_told(quick, rows, tmp_path):
    mission = missionsim.load(
        quick("campaign: {faults: [{at: 1 s after reset, fault: dead, target: rod_y}]}")
    )
    (case,) = missionsim.run_campaign(mission, 2, tmp_path / "out", workers=1).cases
    assert case.unplayed == (0, 1) and "rod_y" in rows(tmp_path / "out")[0]["never_played"]
