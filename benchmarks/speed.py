"""Speed and memory, beside Basilisk in the same run. Run it on a quiet machine.

    python -m benchmarks.speed                 # all, in about 30 minutes
    python -m benchmarks.speed peer commands   # only these parts

It prints the first table of docs/speed.md. A machine's speed can drift, so each ratio is the median
of several trials, in which the two programs run in turn.
"""

import os
import platform
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import missionsim
from benchmarks.references import SHARED, damper
from benchmarks.timing import Cost, command
from missionsim.reports.text import raw_table as table

TRIALS = 3
HOURS_IN_A_WEEK = 7 * 24
SHIPPED = (
    "cubesat",
    "amateur",
    "imager",
    "astronomy",
    "drag-sail",
    "lionsat",
    "wpi-6u",
    "pratham",
    "sds4",
)
IDEAL_YEARS = {
    "A year with an ideal attitude: power and passes": Path(__file__).with_name("ideal_year.yaml"),
    "The same with drag, heat, a link and data": Path(__file__).with_name("ideal_year_whole.yaml"),
}


class Row(NamedTuple):
    measure: str
    ours: str
    target: str
    is_met: bool


def machine() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.is_file() else None
    kind = name[1] if name else platform.processor()
    return f"{os.cpu_count()} cores of an {kind}, with Python {platform.python_version()}"


def within(measure: str, cost: Cost, limit_s: float) -> Row:
    return Row(measure, f"{cost.wall_s:.3g} s", f"{limit_s:g} s", cost.wall_s <= limit_s)


def beside(measure: str, ours: Callable[[], Cost], theirs_s: Callable[[], float], goal: int) -> Row:
    """Return how many times less wall time we take than Basilisk does of the processor's."""
    trials = [(ours(), theirs_s()) for _ in range(TRIALS)]
    ratio = median(peer_s / cost.wall_s for cost, peer_s in trials)
    cost, peer_s = next(trial for trial in trials if trial[1] / trial[0].wall_s == ratio)
    said = (
        f"{ratio:.0f} times less: {cost.wall_s:.3g} s against {peer_s:.3g} s."
        f" Our processor time is {cost.processor_s:.3g} s"
    )
    return Row(measure, said, f"{goal} times less", ratio >= goal)


def spin_up_hour() -> Cost:
    """Return what `missionsim.run` takes for an hour of the spin-up, with its code loaded.

    The AEM is sampled only when it is read or saved, so that is no part of this.
    """
    mission = missionsim.load(SHARED / "cases/spinup.yaml")
    missionsim.run(mission)
    runs = 20  # So that our trial lasts about as long as Basilisk's.
    start_s = time.perf_counter()
    processor_start_s = time.process_time()
    for _ in range(runs):
        missionsim.run(mission)
    hours = runs * mission.duration / 3600
    return Cost(
        wall_s=(time.perf_counter() - start_s) / hours,
        processor_s=(time.process_time() - processor_start_s) / hours,
        peak_mb=0.0,
    )


def peer_rows() -> Iterator[Row]:
    from benchmarks import peer, three_axis

    yield beside("A simulated hour of `cases/spinup.yaml`", spin_up_hour, peer.plant_cost, goal=150)
    error = next(damper()).difference
    yield Row("Error of `cases/damper.yaml`", f"{error:.1e} rad", "2.4e-4 rad", error <= 2.4e-4)
    yield beside(
        "`run drm.yaml`, with start-up and reports",
        ours=lambda: command("run", "drm.yaml", repeats=1),
        theirs_s=lambda: peer.plant_cost() * HOURS_IN_A_WEEK,
        goal=30,
    )
    yield beside(
        "A week of three-axis pointing, with an estimator",
        ours=lambda: three_axis.fly_ours(repeats=1).cost,
        theirs_s=lambda: three_axis.basilisk_hour_s() * HOURS_IN_A_WEEK,
        goal=30,
    )


def command_rows() -> Iterator[Row]:
    drm = command("run", "drm.yaml", repeats=2)
    yield within("`run drm.yaml`", drm, 10)
    yield Row("Its memory", f"{drm.peak_mb:.0f} MB", "500 MB", drm.peak_mb < 500)
    first = command("run", "drm.yaml", repeats=2, cache=False)
    yield within("The same as the very first run, which compiles", first, 30)
    for name in SHIPPED:
        yield within(f"`run {name}.yaml`", command("run", name, repeats=2), 10)
    for measure, path in IDEAL_YEARS.items():
        yield within(measure, command("run", str(path), repeats=1), 20)
    yield within("`--help`", command("--help"), 0.3)
    yield within("`check drm.yaml`, with its six cases", command("check", "drm.yaml"), 1.5)


def campaign_rows() -> Iterator[Row]:
    def spin_ups(runs: int, workers: int) -> Cost:
        words = f"campaign dande-spinup.yaml --runs {runs} --workers {workers}"
        return command(*words.split(), repeats=1)

    spin_ups(2, workers=1)  # It compiles.
    on_two = spin_ups(1000, workers=2)
    yield within("1,000 spin-ups on two workers", on_two, 20)
    gain = spin_ups(1000, workers=1).wall_s / on_two.wall_s
    yield Row("Two workers against one", f"{gain:.2f} times as fast", "1.8", gain >= 1.8)
    many = spin_ups(10_000, workers=2)
    said = f"{on_two.peak_mb:.0f} MB and {many.peak_mb:.0f} MB"
    is_flat = many.peak_mb <= 1.1 * on_two.peak_mb
    yield Row("Largest process, at 1,000 and 10,000 runs", said, "Flat, to 10 %", is_flat)
    yield within("`verify drm.yaml`", command("verify", "drm.yaml", repeats=1), 300)


#: In this order, since on Linux a command's peak memory starts from this process's.
PARTS = {"commands": command_rows, "campaigns": campaign_rows, "peer": peer_rows}


def main(wanted: list[str]) -> None:
    rows = [row for name, part in PARTS.items() if name in wanted for row in part()]
    cells = ((*row[:3], "Yes" if row.is_met else "**No**") for row in rows)
    print(f"Measured on {machine()}.\n")
    print(table(("Measure", "Ours", "Target", "Met"), cells))


if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    main(sys.argv[1:] or list(PARTS))
