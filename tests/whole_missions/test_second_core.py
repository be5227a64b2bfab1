"""The checks may follow the plant on another thread, and nothing may show that they did."""

import dataclasses
import pickle
import subprocess
import sys
import threading
from collections import deque

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import missionsim
from missionsim import simulation
from missionsim.api import JudgedRun
from missionsim.engine.second_core import MAX_BEHIND, ONE_BLAS_THREAD, has_second_core


class AsLateAsAllowed:
    """A follower that does each job at the last moment, by when the run has changed most."""

    def __init__(self):
        self.jobs = deque()

    def add(self, job):
        self.jobs.append(job)
        if len(self.jobs) > MAX_BEHIND:
            self.jobs.popleft()()

    def catch_up(self):
        while self.jobs:
            self.jobs.popleft()()

    def close(self):
        assert not self.jobs


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(simulation, "has_second_core", lambda: True)


def saved(result, folder):
    missionsim.save(result, folder)
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize(
    ("name", "duration"),
    [
        ("cubesat", "5 h"),
        pytest.param("drm", "30 h", marks=pytest.mark.slow),
        pytest.param("wpi-6u", "8 h", marks=pytest.mark.slow),  # Its burns change the orbit.
        pytest.param("imager", "36 h", marks=pytest.mark.slow),
    ],
)
def test_every_file_is_the_same_however_late_the_checks(
    name, duration, tmp_path, monkeypatch, two_cores
):
    mission = missionsim.load(name, settings=[f"duration={duration}", "output.signals=all"])
    with threadpool_limits(2):
        on_one = saved(JudgedRun(mission).finish(), tmp_path / "one")
    assert saved(missionsim.run(mission), tmp_path / "two") == on_one
    monkeypatch.setattr(simulation, "Follower", AsLateAsAllowed)
    assert saved(missionsim.run(mission), tmp_path / "late") == on_one


@pytest.fixture(scope="module")
def mission():
    return missionsim.load("dande-spinup", settings=["duration=6 h"])


def test_an_error_in_a_check_stops_the_run_and_leaves_no_thread(mission, two_cores):
    flight = JudgedRun(mission, on_two_cores=True)
    callers = []

    def broken(block):
        callers.append(threading.current_thread())
        raise ZeroDivisionError

    flight.judge.observe = broken
    with pytest.raises(ZeroDivisionError):
        flight.finish()
    assert not flight.simulation.engine.has_finished
    assert not callers[0].is_alive()


def test_progress_is_told_on_the_callers_thread(mission, two_cores):
    callers = []
    missionsim.run(mission, progress=lambda _: callers.append(threading.current_thread()))
    assert len(callers) >= 6
    assert set(callers) == {threading.current_thread()}


@pytest.mark.slow
def test_a_run_goes_on_after_the_programs_main_thread_has_ended():
    script = """
import threading, missionsim, missionsim.simulation
missionsim.simulation.has_second_core = lambda: True
mission = missionsim.load("dande-spinup", settings=["duration=3 h"])
missionsim.run(mission)
threading.Timer(0.2, lambda: print(missionsim.run(mission).end_s)).start()
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == 3 * 3600


def test_overlapping_runs_give_back_the_threads_of_linear_algebra():
    def most_threads():
        return max(pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"])

    with threadpool_limits(2):
        before = most_threads()
        ONE_BLAS_THREAD.__enter__()
        with ONE_BLAS_THREAD:
            ONE_BLAS_THREAD.__exit__()  # The first run ends while the second goes on.
            assert most_threads() == 1
        assert most_threads() == before


def test_a_user_can_keep_it_to_one_core(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert not has_second_core()


def test_a_result_is_copied_and_pickled_whole_before_its_attitude_is_sampled(mission):
    result = missionsim.run(mission)
    copies = [pickle.loads(pickle.dumps(result)), missionsim.Result(**vars(result))]
    copies.append(dataclasses.replace(result))
    for copy in copies:
        assert np.array_equal(copy.attitude.quaternions, result.attitude.quaternions)
        assert np.array_equal(copy.ephemerides[1][0], result.attitude.t_s)
