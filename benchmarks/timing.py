"""What a whole `missionsim` command costs, start-up and files included."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

#: `ru_maxrss` is in bytes on macOS, and in kB elsewhere.
RSS_UNITS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True)
class Cost:
    wall_s: float
    #: User and system time, of all its threads and of the workers that it waited for.
    processor_s: float
    #: The most that any one process held.
    peak_mb: float


def command(
    *words: str,
    repeats: int = 3,
    cache: bool = True,
    check: Callable[[Path], None] | None = None,
) -> Cost:
    """Run `missionsim` with these words. Return the least times and the most memory of the repeats.

    It runs in an empty folder, so give any file by its absolute path. Without `cache`, it compiles
    everything afresh. `check` is given each folder of results, before that is deleted. A command
    that fails, or a flight that ends in a re-entry, raises RuntimeError.

    On Linux a child's peak memory starts from its parent's, so call this before the calling
    process has flown anything itself.
    """
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            costs.append(_run_once(words, folder, cache))
            results = [log.parent for log in folder.glob("results/*/events.csv")]
            if words[0] == "run" and not results:
                raise RuntimeError(f"{words} wrote no results")
            for result in results:
                if ",reentry," in (result / "events.csv").read_text("utf-8"):
                    raise RuntimeError(f"{words} was cut short by a re-entry")
                if words[0] == "run":
                    _check_balances(result)
                if check:
                    check(result)
    return Cost(
        wall_s=min(cost.wall_s for cost in costs),
        processor_s=min(cost.processor_s for cost in costs),
        peak_mb=max(cost.peak_mb for cost in costs),
    )


def _check_balances(results: Path) -> None:
    """Raise RuntimeError if a run broke down, and so may have ended early."""
    reservations = json.loads((results / "results.json").read_text("utf-8"))["reservations"]
    if reservations:
        raise RuntimeError(f"{results.name}: {reservations}")


def check_flown_to(end_s: float, results: Path) -> None:
    """Raise RuntimeError unless the run in this folder of results ended at `end_s`."""
    flown_s = json.loads((results / "results.json").read_text("utf-8"))["end_s"]
    if flown_s != end_s:
        raise RuntimeError(f"{results.name} ended at {flown_s} s, and not at {end_s} s")


def _run_once(words: Sequence[str], folder: Path, cache: bool) -> Cost:
    environment = dict(os.environ)
    if not cache:
        environment["MISSIONSIM_CACHE"] = str(folder / "cache")
    line = [sys.executable, "-m", "missionsim", *words]
    start_s = time.perf_counter()
    child = subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    wall_s = time.perf_counter() - start_s
    child.returncode = os.waitstatus_to_exitcode(status)
    # A mission that misses a requirement exits with 1, and has still been flown.
    if child.returncode not in (0, 1):
        raise RuntimeError(f"{words} exited with {child.returncode}")
    return Cost(
        wall_s=wall_s,
        processor_s=usage.ru_utime + usage.ru_stime,
        peak_mb=usage.ru_maxrss / RSS_UNITS_PER_MB,
    )
