"""Campaigns whose workers or scheduler go away."""

import errno
import json
import os
import signal
import socket
import subprocess
import sys
import time

import loky
import pytest

import missionsim
from missionsim.campaign import cluster
from missionsim.campaign.design import Design
from missionsim.campaign.record import Record
from missionsim.campaign.workers import fly_all

#: An actor that ends its process while the file `path` is there.
KILLER = """
import os

def kill(sim, path):
    yield sim.after(1)
    if os.path.exists(path):
        os._exit(1)
"""


def verdicts_in(folder):
    lines = (folder / "runs.jsonl").read_text().splitlines()[1:]
    return [json.loads(line)["verdict"] for line in lines]


class MockWorkers:
    """Three jobs are out at once, and all are lost if one of them `kills`."""

    def __init__(self, kills):
        self.kills = kills

    def fly(self, jobs, lost, alone=False):
        while batch := [job for _, job in zip(range(3), jobs, strict=False)]:
            if any(self.kills(run, alone) for run, _ in batch):
                lost += batch
                return
            yield from (Record(run, case, "pass", {}) for run, case in batch)


def fly_mock(path, kills, runs, records, control=None):
    jobs = ((run, "") for run in runs)
    for record in fly_all(MockWorkers(kills), Design(missionsim.load(path)), jobs, control, print):
        records[record.run] = record.verdict


@pytest.mark.parametrize("killers", [{0}, {0, 1, 2}, {11}, set(range(2, 12))], ids=str)
def test_only_runs_that_kill_their_worker_count_as_crashed(quick, killers):
    records = {}
    fly_mock(quick(), lambda run, alone: run in killers, range(12), records)
    assert records == {run: "crashed" if run in killers else "pass" for run in range(12)}


def test_a_resumed_campaign_can_record_its_last_run_as_crashed(quick):
    records = {}
    fly_mock(quick(), lambda run, alone: run == 7, [7], records, control=(0, ""))
    assert records == {7: "crashed"}


@pytest.mark.parametrize(("healthy", "runs"), [(0, 2), (0, 1000), (6, 1000)])
def test_workers_that_die_whatever_they_fly_stop_the_campaign(quick, healthy, runs):
    records = {}
    with pytest.raises(missionsim.InputError, match=r"keep dying.*the same command resumes"):
        fly_mock(quick(), lambda run, alone: len(records) >= healthy, range(runs), records)
    assert records == dict.fromkeys(range(healthy), "pass")


@pytest.mark.slow
def test_local_workers_that_all_die_record_nothing_and_the_campaign_resumes(quick, tmp_path):
    switch = tmp_path / "broken"
    (tmp_path / "killer.py").write_text(KILLER)
    actor = f"{{file: killer.py, function: kill, side: ground, parameters: {{path: '{switch}'}}}}"
    mission = missionsim.load(quick(f"actors: [{actor}]"))
    warnings = []
    missionsim.run_campaign(mission, 2, tmp_path / "out", workers=1)
    switch.touch()
    with pytest.raises(missionsim.InputError, match="even on a run that they flew before"):
        missionsim.run_campaign(mission, 1000, tmp_path / "out", workers=1, warn=warnings.append)
    assert len(verdicts_in(tmp_path / "out")) == 2 and "a worker died" in warnings[0]
    switch.unlink()
    missionsim.run_campaign(mission, 4, tmp_path / "out", workers=1)
    assert len(verdicts_in(tmp_path / "out")) == 4
    assert "crashed" not in verdicts_in(tmp_path / "out")


def test_a_system_that_refuses_a_process_is_explained(quick, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", refuse)
    with pytest.raises(missionsim.InputError, match=r"cannot start a worker process: cannot alloc"):
        missionsim.run_campaign(missionsim.load(quick()), 5, tmp_path / "out")
    assert verdicts_in(tmp_path / "out") == []


class Dask:
    """A scheduler, and the workers and campaigns that use it, each in a process of its own."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.card = folder / "scheduler.json"
        self.scheduler = self._server("dask_scheduler", "--port", "0")
        deadline = time.monotonic() + 60
        while not (self.card.exists() and self.card.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(self.card.read_text())["address"]

    def _server(self, module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments]
        command += ["--host", "127.0.0.1", "--scheduler-file", self.card]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self._start(command, stderr=subprocess.DEVNULL)

    def _start(self, command, **options):
        self.processes.append(subprocess.Popen(command, cwd=self.folder, **options))
        return self.processes[-1]

    def worker(self):
        return self._server("dask_worker", "--no-nanny", "--nthreads", "1")

    def campaign(self, path, runs, wait):
        command = [sys.executable, "-m", "missionsim", "campaign", path, "--runs", str(runs)]
        command += ["--scheduler", self.address, "--out", "out"]
        env = os.environ | {cluster.WAIT_VARIABLE: wait}
        return self._start(command, env=env, stderr=subprocess.PIPE, text=True)

    def campaign_under_way(self, path):
        from distributed import Client

        worker = self.worker()
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
        campaign = self.campaign(path, 100_000, wait="8 s")
        journal = self.folder / "out/runs.jsonl"
        while not journal.exists() or journal.read_bytes().count(b"\n") < 4:
            assert campaign.poll() is None, campaign.stderr.read()
            time.sleep(0.05)
        return worker, campaign


@pytest.fixture
def dask(tmp_path):
    servers = Dask(tmp_path)
    yield servers
    for process in servers.processes:
        process.kill()
        process.wait()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "how", "warning", "ending"),
    [
        ("worker", signal.SIGKILL, "has no workers. Waiting up to 8 s", "has no workers, after"),
        ("scheduler", signal.SIGSTOP, "does not answer. Waiting up to", "does not answer, after"),
        ("scheduler", signal.SIGKILL, "", "has stopped"),
        ("scheduler", signal.SIGTERM, "", "has stopped"),
    ],
    ids=["no-workers", "frozen", "killed", "shut-down"],
)
def test_a_loss_in_mid_campaign_is_told_and_ends_it(dask, quick, victim, how, warning, ending):
    worker, campaign = dask.campaign_under_way(quick())
    (worker if victim == "worker" else dask.scheduler).send_signal(how)
    printed = campaign.communicate(timeout=120)[1]
    *earlier, last = printed.splitlines()
    assert campaign.returncode == 2, printed
    assert warning in "".join(earlier)
    assert ending in last and last.endswith("the same command resumes.")
    assert "Traceback" not in printed and "Error" not in printed, printed
    saved = verdicts_in(dask.folder / "out")
    assert len(saved) >= 3 and "crashed" not in saved
    runs = len(saved) + 5
    missionsim.run_campaign(missionsim.load(quick()), runs, dask.folder / "out", workers=1)
    assert len(verdicts_in(dask.folder / "out")) == runs


@pytest.mark.slow
def test_a_cluster_that_never_has_a_worker_ends_the_campaign(dask, quick):
    campaign = dask.campaign(quick(), 3, wait="1 s")
    warning, ending = campaign.communicate(timeout=120)[1].splitlines()
    assert campaign.returncode == 2
    assert "has no workers. Waiting" in warning and cluster.WAIT_VARIABLE in ending


@pytest.mark.slow
def test_a_cluster_may_scale_up_from_zero(dask, quick):
    campaign = dask.campaign(quick(), 3, wait="5 min")
    assert "has no workers" in campaign.stderr.readline()
    dask.worker()
    assert "a worker has joined" in campaign.communicate(timeout=120)[1]
    assert campaign.returncode in (0, 1) and len(verdicts_in(dask.folder / "out")) == 3


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_with_no_scheduler_is_explained(quick, tmp_path, monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:  # It accepts and says nothing, as a frozen scheduler does.
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(missionsim.InputError, match="no Dask scheduler answers there"):
            missionsim.run_campaign(missionsim.load(quick()), 1, tmp_path / "o", scheduler=address)


@pytest.mark.parametrize("wait", ["soon", "5", "0 s"])
def test_a_wait_that_is_no_time_is_refused(monkeypatch, wait):
    monkeypatch.setenv(cluster.WAIT_VARIABLE, wait)
    with pytest.raises(missionsim.InputError, match=cluster.WAIT_VARIABLE):
        cluster._wait_asked_for()


#: A program that ends just as the thread that fed its pool is releasing the pool's semaphores.
LATE_FEEDER = """
import importlib, sys, threading, time
import missionsim
from missionsim.campaign.design import Design
from missionsim.campaign.workers import LocalWorkers

synchronize = importlib.import_module("loky.backend.synchronize")
Queue = importlib.import_module("loky.backend.queues").Queue
unlink, feed = synchronize.sem_unlink, Queue._feed

def unlink_slowly(name):
    unlink(name)
    if threading.current_thread().daemon:
        time.sleep(0.4)

def end_late(*arguments):
    feed(*arguments)
    time.sleep(0.1)

synchronize.sem_unlink = unlink_slowly
Queue._feed = staticmethod(end_late)
workers = LocalWorkers(Design(missionsim.load(sys.argv[1])), 1)
list(workers.fly(iter([(0, "")]), []))
workers.close()
time.sleep(0.15)
"""


@pytest.mark.slow
def test_closed_workers_leave_nothing_to_be_warned_of_at_exit(quick):
    done = subprocess.run(
        [sys.executable, "-c", LATE_FEEDER, quick()], capture_output=True, text=True, check=True
    )
    assert done.stderr == ""
