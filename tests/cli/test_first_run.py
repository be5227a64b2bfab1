import os
import subprocess
import sys
import tempfile
import threading

import pytest

from missionsim.cli import first_run
from missionsim.compiled import cache
from missionsim.compiled.jit import is_cached, kernel
from missionsim.plant.loop import advance


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes that are started, on a machine with two cores."""
    processes = []
    start = subprocess.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(first_run, "has_second_core", lambda: True)
    monkeypatch.setattr(subprocess, "Popen", noted)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return processes


@pytest.mark.slow
def test_the_second_process_compiles_the_loop_and_is_then_not_needed(started, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(first_run, "is_cached", lambda _: False)
        with first_run.compiling_ahead():
            assert started[0].wait() in (0, 1)
    assert is_cached(advance)
    with first_run.compiling_ahead():
        assert len(started) == 1


def test_a_run_that_fails_leaves_no_process_and_no_file(started, monkeypatch, tmp_path):
    monkeypatch.setattr(first_run, "is_cached", lambda _: False)
    with pytest.raises(KeyboardInterrupt), first_run.compiling_ahead():
        raise KeyboardInterrupt
    assert started[0].returncode is not None
    assert not list(tmp_path.iterdir())


def test_a_second_process_that_cannot_start_is_done_without(started, monkeypatch, tmp_path):
    monkeypatch.setattr(first_run, "is_cached", lambda _: False)
    monkeypatch.setattr(sys, "executable", os.fspath(tmp_path / "absent"))
    with first_run.compiling_ahead():
        assert not started


def test_a_kernel_is_cached_only_once_it_is_compiled(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)

    @kernel
    def twice(x):
        return 2 * x

    assert not is_cached(twice)
    assert twice(3) == 6
    assert is_cached(twice)


def test_one_compiles_at_a_time_but_none_waits_for_ever(monkeypatch, tmp_path):
    has_entered = threading.Event()

    def enter():
        with cache.turn_to_compile(tmp_path):
            has_entered.set()

    with cache.turn_to_compile(tmp_path):
        patient = threading.Thread(target=enter)
        patient.start()
        assert not has_entered.wait(0.2)
    patient.join()
    assert has_entered.is_set()

    has_entered.clear()
    monkeypatch.setattr(cache, "MAX_WAIT_S", 0.05)
    with cache.turn_to_compile(tmp_path):
        enter()
        assert has_entered.is_set()
